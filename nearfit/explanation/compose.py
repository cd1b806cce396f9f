"""Puts the parts of an explanation together."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from nearfit.explanation import advice, figures, worth
from nearfit.explanation.headline import Wording, opening
from nearfit.explanation.parts import Explanation
from nearfit.explanation.rows import machine_lines, row_lines
from nearfit.explanation.rules import bin_lines, entries_by_rule, is_soft, rule_lines
from nearfit.model.exact import number
from nearfit.result import Result, Row, Summary, Verdict

_MOST_REMARKS = 50
_TABLE_KINDS = ("select", "place")


def explain(result: Result | Mapping[str, Any], problem: Mapping[str, Any]) -> Explanation:
    """`result` may be in its JSON form. Of `problem`, only the kind, the sense, the rules and the pins are read."""
    result = result if isinstance(result, Result) else _parsed(result)
    kind, plan = problem["kind"], result.closest if result.solution is None else result.solution
    rows = result.certificate.rows if plan is not None else []
    machines = list(result.loads or ())
    standing = _standing(result.summary, rows, machines, plan or [], kind)
    unasked = advice.unasked_bends(result.summary) if result.solution is not None else {}
    wording = Wording(standing["rules"], standing["bent_count"], kind in _TABLE_KINDS, frozenset(unasked))
    label, tone, headline, details = opening(result, wording, kind)
    aims = [each.objective for each in result.objectives or ()] or _first_aim(result.summary)
    return Explanation(
        label=label,
        tone=tone,
        usable=result.solution is not None,
        headline=headline,
        details=details,
        figures=figures.objective_figures(result, problem)
        + figures.size_figures(result.summary, plan or [], problem, aims if result.solution else ()),
        proof=figures.proof_figures(result, kind),
        **standing,
        clash=advice.clash_of(result, problem),
        cures=advice.cures_for(result, kind),
        prices=worth.price_sentences(result, figures.maximises(problem, result.summary)),
        curve=worth.curve_lines(result),
        warnings=_first(result.warnings),
        notes=_first(result.notes),
    )


def explain_plan(verdict: Verdict, problem: Mapping[str, Any], solution: list[Any]) -> Explanation:
    """A plan that comes with no proof, such as one that was edited by hand. `verdict` is its check."""
    kind = problem["kind"]
    standing = _standing(verdict.summary, verdict.rows, [], solution, kind)
    wording = Wording(standing["rules"], standing["bent_count"], kind in _TABLE_KINDS)
    usable = verdict.valid and not wording.broken
    if usable:
        headline, details = wording.usable(), wording.preferences()
    elif wording.broken:
        headline, details = f"This {wording.plan} cannot be used as it is: it misses {wording.misses()}.", []
    else:
        headline, details = f"This {wording.plan} cannot be used as it is.", _first(verdict.findings)
    value = None if verdict.objective is None else number(Fraction(verdict.objective))
    objective = [] if value is None else figures.objective_figure(value, problem, verdict.summary)
    return Explanation(
        label=f"Your {wording.plan}",
        tone="good" if usable else "bad",
        usable=usable,
        headline=headline,
        details=details,
        figures=objective + figures.size_figures(verdict.summary, solution, problem, _first_aim(verdict.summary)),
        **standing,
    )


def _first_aim(summary: Summary | None) -> list[str]:
    return [summary.objective] if summary and summary.objective else []


def _standing(
    summary: Summary | None, rows: Sequence[Row], machines: list[str], plan: list[Any], kind: str
) -> dict[str, Any]:
    """The fields on rules and bins. A schedule's loads are its objective, and no limits that bend."""
    if summary is not None:
        rules = entries_by_rule(summary).values()
        return {
            "rules": rule_lines(summary),
            "rule_count": len(rules),
            "bent_count": sum(any(entry.bent and not is_soft(entry) for entry in entries) for entries in rules),
            "bins": bin_lines(summary),
            "bin_count": len(summary.bins or ()),
        }
    limits = [] if kind in _TABLE_KINDS else rows[len(machines) :] if kind == "makespan" else rows
    return {
        "rules": row_lines(limits),
        "rule_count": len(limits),
        "bent_count": sum(row.violation != "0" for row in limits),
        "bins": machine_lines(machines, rows, plan),
        "bin_count": len(machines),
    }


def _parsed(result: Mapping[str, Any]) -> Result:
    """Without the proofs, and without those rows of a table that have no price: its summary says the rest."""
    certificate, prices = result["certificate"], result.get("prices") or {}
    rows = [row for row in certificate["rows"] if not result.get("summary") or prices.get(row["name"])]
    return Result.model_validate({**result, "certificate": {**certificate, "rows": rows, "proof": None, "near": []}})


def _first(remarks: list[str]) -> list[str]:
    left = len(remarks) - _MOST_REMARKS
    return [*remarks[:_MOST_REMARKS], f"There are {left:,} more."] if left > 0 else list(remarks)
