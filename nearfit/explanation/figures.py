"""The headline numbers of a plan, and those of its proof."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from nearfit.explanation.numbers import DIGITS, amount, percent, plural
from nearfit.explanation.parts import Figure
from nearfit.explanation.rows import allowed_of
from nearfit.result import Number, Result, Summary

_OBJECTIVE_DIGITS = 10
"""For the kinds that are not tables, whose users compare an objective with another solver's."""
_SENSES = {"maximize": "maximised", "minimize": "minimised", "prefer": "missed"}


def objective_text(value: Number | Fraction, summary: Summary | None) -> str:
    return amount(value, summary.unit if summary else None, DIGITS if summary else _OBJECTIVE_DIGITS)


def maximises(problem: Mapping[str, Any], summary: Summary | None) -> bool:
    if summary:
        return (summary.objective or "").startswith("maximize")
    return bool(problem["kind"] == "knapsack" or problem.get("sense") == "max")


def objective_figures(result: Result, problem: Mapping[str, Any]) -> list[Figure]:
    if result.solution is None or result.objective is None:
        return []
    if stages := getattr(result, "objectives", None):
        return [_aim_figure(each["objective"], each["label"], each["value"], each["unit"]) for each in stages]
    return objective_figure(result.objective, problem, result.summary)


def objective_figure(value: Number, problem: Mapping[str, Any], summary: Summary | None) -> list[Figure]:
    if summary:
        return [_aim_figure(summary.objective, summary.label, value, summary.unit)] if summary.objective else []
    name = "makespan" if problem["kind"] == "makespan" else "objective"
    sense = "maximised" if maximises(problem, None) else "minimised"
    return [Figure(name=name, text=objective_text(value, None), value=value, remark=sense)]


def _aim_figure(objective: str, label: str | None, value: Number | None, unit: str | None) -> Figure:
    """An older result has no label, and its objective goes by its own text."""
    sense = _SENSES.get(objective.partition(" ")[0], "")
    return _figure(label, value, unit, sense) if label else _figure(objective, value, unit)


def _figure(name: str, value: Number | None, unit: str | None, remark: str = "") -> Figure:
    return Figure(name=name, text=amount(value, unit), value=value, unit=unit, remark=remark)


def size_figures(summary: Summary | None, plan: list[Any]) -> list[Figure]:
    if summary is None:
        return []
    if summary.bins is None:
        taken = len(plan) - plan.count(0)
        times = "" if summary.chosen in (taken, None) else f"{amount(summary.chosen)} in all"
        figures = [Figure(name="selected", text=f"{taken:,} of {summary.lines:,}", value=taken, remark=times)]
    else:
        used, left = sum(each.lines > 0 for each in summary.bins), summary.unplaced or 0
        where = f"in {f'{used:,} of ' * (used < len(summary.bins))}{plural(len(summary.bins), 'bin')}"
        placed = f"{summary.lines - left:,} of {summary.lines:,}" if left else f"{summary.lines:,}"
        figures = [Figure(name="placed", text=placed, value=summary.lines - left, remark=where)]
    if summary.moves is not None:
        figures.append(_figure("changed" if summary.bins is None else "moved", summary.moves, None))
    return figures


def proof_figures(result: Result, kind: str) -> list[Figure]:
    summary, figures = result.summary, []
    if (result.solution is not None and (summary is None or summary.objective)) or result.outcome == "unknown":
        bounds = [("with nothing bent", result.bound, result.bound_checked)]
        if result.near_bound or result.objective:
            bounds.append(("within the bends", result.near_bound, bool(result.near_checked)))
        figures = [
            Figure(name=f"at best, {which}", text=objective_text(bound, summary), value=bound, remark=_how(checked))
            for which, bound, checked in bounds
            if bound is not None
        ]
    for each in (getattr(result, "objectives", None) or [])[1:] if result.solution is not None else []:
        if each["bound"] is not None:
            figures.append(_figure(f"then {each['objective']}, at best", each["bound"], each["unit"]))
    if result.outcome in ("infeasible", "unbounded"):
        claim = "the clash" if result.outcome == "infeasible" else "no end"
        figures.append(Figure(name=claim, text=_how(result.bound_checked)))
    if result.gap:
        figures.append(Figure(name="gap", text=percent(result.gap), value=result.gap, unit="%"))
    if kind == "makespan" and result.loads and (rows := result.certificate.rows[: len(result.loads)]):
        most = max(Fraction(allowed_of(row)) for row in rows)
        figures.append(Figure(name="tolerance", text=objective_text(most, None), remark="above the bound"))
    seconds = result.timings["total"]
    return [*figures, *_bend_figure(result), Figure(name="time", text=f"{seconds:.2f} s", value=seconds)]


def _how(checked: bool) -> str:
    return "proof checked exactly" if checked else "from floating-point arithmetic, not checked"


def _bend_figure(result: Result) -> list[Figure]:
    """How much of what is allowed the plan uses, where the least of that was sought."""
    used, needed = result.share_used, result.share_needed
    if used is None or needed is None:
        return []
    if not used:
        return [Figure(name="bend", text="none")]
    share = f"{percent(used)} of" if used <= 1 else f"{amount(used)} times"
    floor = percent(needed) if used <= 1 else f"{amount(needed)} times"
    least = "the least possible" if used <= needed * 1.0001 else f"at least {floor} is needed" if needed else ""
    remark = f"{least}; not checked" if least and result.near_checked is False else least
    return [Figure(name="bend", text=f"{share} what is allowed", value=used, unit="%", remark=remark)]
