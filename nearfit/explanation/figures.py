"""The headline numbers of a plan, and those of its proof."""

from collections.abc import Container, Mapping
from fractions import Fraction
from typing import Any

from nearfit.explanation.numbers import DIGITS, amount, percent, plural
from nearfit.explanation.parts import Figure
from nearfit.explanation.rows import allowed_of
from nearfit.explanation.rules import counts_lines, entries_by_rule
from nearfit.result import Number, ObjectiveValue, Result, Summary

_OBJECTIVE_DIGITS = 10
"""For the kinds that are not tables, whose users compare an objective with another solver's."""
_PREFERENCES_SHOWN = 3


def objective_text(value: Number | Fraction, summary: Summary | None) -> str:
    return amount(value, summary.unit if summary else None, DIGITS if summary else _OBJECTIVE_DIGITS)


def maximises(problem: Mapping[str, Any], summary: Summary | None) -> bool:
    if summary:
        return (summary.objective or "").startswith("maximize")
    return bool(problem["kind"] == "knapsack" or problem.get("sense") == "max")


def objective_figures(result: Result, problem: Mapping[str, Any]) -> list[Figure]:
    if result.solution is None or result.objective is None:
        return []
    if not result.objectives:
        return objective_figure(result.objective, problem, result.summary)
    aims = (_aim_figure(each.objective, each.label, each.value, each.unit) for each in result.objectives)
    return [figure for aim in aims for figure in aim] + _preference_figures(result.summary)


def objective_figure(value: Number, problem: Mapping[str, Any], summary: Summary | None) -> list[Figure]:
    if summary:
        aim = _aim_figure(summary.objective, summary.label, value, summary.unit) if summary.objective else []
        return aim + _preference_figures(summary)
    name = "makespan" if problem["kind"] == "makespan" else "objective"
    sense = "maximised" if maximises(problem, None) else "minimised"
    return [Figure(name=name, text=objective_text(value, None), value=value, remark=sense)]


def _aim_figure(objective: str, label: str | None, value: Number | None, unit: str | None) -> list[Figure]:
    """An older result has no label, and its objective goes by its own text."""
    if is_preference(objective):
        return []
    sense = "maximised" if objective.startswith("maximize") else "minimised"
    return [_figure(label, value, unit, sense) if label else _figure(objective, value, unit)]


def is_preference(objective: str) -> bool:
    return objective.lstrip().lower().startswith("prefer")


def _preference_figures(summary: Summary | None) -> list[Figure]:
    """A link counts the lines that get their wish. Any other preference has its miss, in its own units."""
    preferred = [entries for entries in entries_by_rule(summary).values() if entries[0].soft] if summary else []
    figures = []
    for entries in preferred[:_PREFERENCES_SHOWN]:
        first, miss = entries[0], sum(entry.miss or 0 for entry in entries)
        name = "preference" if len(preferred) == 1 else f"rule {first.index + 1}"
        if counts_lines(first):
            met = first.lines - miss
            figures.append(
                Figure(name=f"{name} met for", text=f"{met:,} of {first.lines:,}", value=met, remark="lines")
            )
        else:
            figures.append(_figure(f"{name} missed by", miss, first.unit))
    return figures


def _figure(name: str, value: Number | None, unit: str | None, remark: str = "") -> Figure:
    return Figure(name=name, text=amount(value, unit), value=value, unit=unit, remark=remark)


def size_figures(
    summary: Summary | None, plan: list[Any], problem: Mapping[str, Any], aims: Container[str]
) -> list[Figure]:
    """With `copies`, it is pieces that are placed. Moves that are among the `aims` are not told twice."""
    if summary is None:
        return []
    if summary.bins is None:
        taken = len(plan) - plan.count(0)
        times = "" if summary.chosen in (taken, None) else f"{amount(summary.chosen)} in all"
        figures = [Figure(name="selected", text=f"{taken:,} of {summary.lines:,}", value=taken, remark=times)]
    else:
        used, left = sum(each.lines > 0 for each in summary.bins), summary.unplaced or 0
        where = f"in {f'{used:,} of ' * (used < len(summary.bins))}{plural(len(summary.bins), 'bin')}"
        size = sum(each.lines for each in summary.bins) if problem.get("copies") else len(plan) - plan.count([])
        placed = f"{size:,} of {size + left:,}" if left else f"{size:,}"
        figures = [Figure(name="placed", text=placed, value=size, remark=where)]
    if summary.moves is not None and "minimize moves" not in aims:
        figures.append(_figure("changed" if summary.bins is None else "moved", summary.moves, None))
    return figures


def proof_figures(result: Result, kind: str) -> list[Figure]:
    summary, figures = result.summary, []
    if (result.solution is not None and (summary is None or summary.objective)) or result.outcome == "unknown":
        bounds = [("with nothing bent", result.bound, result.bound_checked)]
        if result.near_bound or result.objective:
            bounds.append(("within the bends", result.near_bound, bool(result.near_checked)))
        # A preference is shown by the lines that get their wish, but its bound is on the miss.
        best = "miss at best" if summary and is_preference(summary.objective or "") else "at best"
        figures = [
            Figure(name=f"{best}, {which}", text=objective_text(bound, summary), value=bound, remark=_how(checked))
            for which, bound, checked in bounds
            if bound is not None
        ]
    for each in (result.objectives or [])[1:] if result.solution is not None else []:
        if each.bound is not None:
            figures.append(_figure(f"then {_brief_label(each, summary)}, at best", each.bound, each.unit))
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


def _brief_label(aim: ObjectiveValue, summary: Summary | None) -> str | None:
    """A preference goes by its rule's number, as in the headline figures."""
    own = [entry for entry in (summary.rules if summary else []) if entry.soft and entry.rule == aim.objective]
    return f"miss of rule {own[0].index + 1}" if own else aim.label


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
