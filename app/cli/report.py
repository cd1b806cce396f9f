"""Results, verdicts and progress in plain words."""

import math
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from app.cli import goals
from app.cli.layout import aligned, wrapped
from app.cli.solution import solution_table
from app.cli.terminal import printable
from nearfit.result import Number, Result, Row, Verdict

_MOST_LINES = 15
_SHOWN_DIGITS = Context(prec=10)
_SHARE_DIGITS = Context(prec=3)
CUT_SHORT = {
    "time": "the time limit came",
    "memory": "memory ran out",
    "canceled": "the solve was stopped",
    "precision": "floating point reached its limit",
    "gap": "the gap was reached",
    None: "the search ended",
}
_WHY = {
    "pick-one": "picks exactly one",
    "at-most-one": "picks at most one",
    "at-least-one": "picks at least one",
    "on/off": "switches on or off",
    "definition": "defines a variable",
    "own units": "has its own units",
}
_NEXT_STEP = {
    "time": "Try a longer --time-limit or a larger --epsilon.",
    "precision": "Try a larger --epsilon, or numbers of more similar size.",
}


def result_report(result: Result, problem: Mapping[str, Any]) -> str:
    """The outcome, the objective against the bound, the limits and how they bend, and the start of the solution."""
    point = "solution" if result.solution is not None else "closest point" if result.closest is not None else None
    paragraphs = [
        wrapped(f"{_outcome(result, problem['kind'])} {goals.unfinished(result, CUT_SHORT[result.limit])}"),
        [line for warning in result.warnings for line in wrapped(f"Warning: {warning}")],
        _figures(result, problem),
        _limits(result.certificate.rows, point, problem["kind"]) if point else [],
        _loads(result),
        _solution(result, problem),
        _clash(result, problem["kind"]),
        goals.gentler(result),
        curve_lines(result, _shown),
        price_lines(result, _shown, _maximises(problem)),
        [line for note in result.notes for line in wrapped(f"Note: {note}")],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def curve_lines(result: Result, show: goals.Show) -> list[str]:
    cells = goals.curve_cells(result, show)
    return [goals.CURVE_TITLE, *aligned(cells, goals.CURVE_ALIGNMENTS)] if cells else []


def price_lines(result: Result, show: goals.Show, maximising: bool) -> list[str]:
    sentences = goals.price_sentences(result, show, maximising)
    return ["Prices, as estimated by the LP:", *aligned([(each,) for each in sentences], "<")] if sentences else []


def verdict_report(verdict: Verdict, is_plan: bool = False) -> str:
    """`is_plan` is for a table with a decision in it, which claims nothing about other plans."""
    if is_plan and verdict.valid:
        lines = ["Partly checked: every rule holds within its bend. A plan alone has no proof that it is best."]
    elif is_plan:
        lines = ["Not valid: this plan does not meet these rules within their bends."]
    elif not verdict.valid:
        lines = ["Not valid: the result does not hold for this request."]
    elif verdict.bound_checked:
        lines = ["Valid: the whole claim holds, checked in exact arithmetic."]
    else:
        lines = ["Partly checked: nothing is refuted, but the bound has no checkable proof."]
    lines += _cut([f"  {printable(finding)}" for finding in verdict.findings])
    if not verdict.valid:
        lines.append("If it was solved with flags such as --epsilon, give verify the same ones.")
    elif verdict.objective is not None:
        lines.append(f"  objective  {_number(verdict.objective)}")
        if past := [row.name for row in verdict.rows if row.reason and _severity(row)[0]]:
            names = ", ".join(past[:8]) + (", ..." if len(past) > 8 else "")
            lines += wrapped(f"Warning: a solve would not let these bend as far: {names}. --scale auto refuses that.")
    return "\n".join(lines)


def progress_line(progress: Mapping[str, Any]) -> str:
    shown = {"objective": "objective", "bound": "bound", "near_bound": "near bound", "violation": "violation"}
    values = [f"{label} {progress[name]:.10g}" for name, label in shown.items() if progress.get(name) is not None]
    if progress.get("share_needed") is not None and progress.get("share_used") is not None:
        values.append(f"share {progress['share_used']:.4g}, at least {progress['share_needed']:.4g}")
    if curve := progress.get("tradeoff"):
        values.append(f"curve {sum(point['objective'] is not None for point in curve)} of {len(curve)}")
    return "  ".join([f"{progress['elapsed']:.1f} s", progress["phase"], *values])


def _outcome(result: Result, kind: str) -> str:
    cause, advice = CUT_SHORT[result.limit], _NEXT_STEP.get(result.limit or "", "")
    if result.outcome == "certified" and kind == "makespan":
        return "Certified: this schedule is longer than the best possible one by no more than the tolerance."
    if result.outcome == "certified" and Fraction(result.certificate.max_violation or 0) == 0:
        return "Certified: every row holds exactly, and no exact solution is better."
    if result.outcome == "certified":
        return "Certified: every row is within its tolerance, and no exact solution is better."
    if result.outcome == "unproven":
        found = "this schedule is valid" if kind == "makespan" else "every row is within its tolerance"
        if result.limit == "gap":
            return f"Good enough: {found}, and the objective is within the gap of the bound."
        return f"Unproven: {found}, but {cause} before the objective met the bound. {advice}"
    if result.outcome == "infeasible":
        return _clashing(result)
    if result.outcome == "unbounded":
        return "Unbounded: exact solutions improve without end. A bound or a row may be missing, or the sense wrong."
    return f"Unknown: {cause} before any solution within tolerance was found. {advice}"


def _clashing(result: Result) -> str:
    if result.solution is None:
        proven = (result.share_needed or 0) > 1
        also = (
            ", nor is any within tolerance" if proven else "" if result.limit is None else ", and none was found near"
        )
        return f"Infeasible: no solution meets every row exactly{also}."
    which = "is within tolerance"
    if result.share_needed is not None and result.limit is None:
        which = "bends least"
    elif result.gap == 0 and (result.prices or result.objective):
        which = "is the best within tolerance"
    return f"Infeasible, but there is a plan: no solution meets every row exactly, and the one below {which}."


def _clash(result: Result, kind: str) -> list[str]:
    """After the plan: which limits clash and, where there is no plan, what would admit one."""
    if not result.conflict:
        return []
    more = f", and {len(result.conflict) - 8} more" if len(result.conflict) > 8 else ""
    lines = aligned([("conflict", ", ".join(result.conflict[:8]) + more)], "<<")
    lines.insert(0, "This cannot hold exactly:" if len(result.conflict) == 1 else "These cannot all hold exactly:")
    if result.solution is not None:
        return lines
    if flag := goals.loosening(result, kind):
        return [*lines, f"Change a limit, or accept the closest point by adding {printable(flag)}"]
    if result.epsilon_needed:
        return [*lines, f"Change a limit, or try an --epsilon of at least {result.epsilon_needed:g}."]
    return lines


def _maximises(problem: Mapping[str, Any]) -> bool:
    return bool(problem["kind"] == "knapsack" or problem.get("sense") == "max" or problem.get("maximize"))


def _shown(value: Number) -> str:
    return str(value) if isinstance(value, int) else f"{value:.10g}"


def _figures(result: Result, problem: Mapping[str, Any]) -> list[str]:
    certificate, figures = result.certificate, []
    maximising = _maximises(problem)
    evidence = "proof checked exactly" if result.bound_checked else "from floating-point arithmetic, not checked"
    if result.solution is not None and certificate.objective is not None:
        label = "makespan" if problem["kind"] == "makespan" else "objective"
        figures.append((label, f"{_number(certificate.objective)} ({'maximised' if maximising else 'minimised'})"))
    if certificate.bound is not None:
        figures.append(("bound", f"{_number(certificate.bound)} ({evidence})"))
    elif result.outcome in ("infeasible", "unbounded"):
        figures.append(("evidence", evidence))
    if result.near_bound is not None and result.solution is not None and (result.near_bound or result.objective):
        checked = "proof checked exactly" if result.near_checked else "from floating-point arithmetic, not checked"
        figures.append(("near bound", f"{_shown(result.near_bound)} at best within tolerance ({checked})"))
    if result.gap:
        figures.append(("gap", goals.percent(result.gap)))
    figures += goals.bend_figure(result)
    if problem["kind"] == "makespan" and certificate.rows and result.loads:
        most = max(Fraction(_allowed(row)) for row in certificate.rows[: len(result.loads)])
        figures.append(("tolerance", f"{_number(most)} above the bound"))
    figures.append(("time", f"{result.timings['total']:.2f} s"))
    return aligned(figures, "<<")


def _limits(rows: Sequence[Row], point: str, kind: str) -> list[str]:
    """The limits that bend, most first. Then, while there is room, those that could have, and those that may not."""
    if not rows or (kind == "makespan" and point == "solution"):  # a schedule's loads say it better
        return []
    bent = sorted((row for row in rows if row.violation != "0"), key=_severity, reverse=True)
    held = sorted((row for row in rows if row.violation == "0"), key=lambda row: _allowed(row) == "0")
    lines = [
        (
            *(row.name, _number(row.activity), row.relation, _number(row.rhs)),
            *(("", "") if row.violation == "0" else (_number(row.violation), _percentage(_share(row)))),
            *(_number(_allowed(row)), _WHY.get(row.reason or "", row.reason or "")),
        )
        for row in [*bent, *held][:_MOST_LINES]
    ]
    why = "why" if any(line[-1] for line in lines) else ""
    table = aligned([("name", "value", "", "limit", "off by", "of limit", "may bend", why), *lines], "<>>>>>><")
    where = "" if point == "solution" else " at the closest point"
    return [f"Limits{where} ({len(bent) or 'none'} of {len(rows)} bent):", *table, *_more(len(rows))]


def _allowed(row: Row) -> str:
    """A server of the first release states only the tolerance."""
    return row.tolerance if row.allowed is None else row.allowed


def _share(row: Row) -> Fraction | None:
    """The bend as a share of the limit, unless that is 0."""
    return None if row.rhs == "0" else Fraction(row.violation) / abs(Fraction(row.rhs))


def _severity(row: Row) -> tuple[bool, Fraction | float]:
    """A limit that bends more than it may comes before any other."""
    return Fraction(row.violation) > Fraction(_allowed(row)), _share(row) or math.inf


def _percentage(share: Fraction | None) -> str:
    if share is None:
        return "-"
    percent = _SHARE_DIGITS.divide(Decimal(100 * share.numerator), Decimal(share.denominator))
    return "<0.001%" if percent < Decimal("0.001") else ">9999%" if percent > 9999 else f"{percent:f}%"


def _loads(result: Result) -> list[str]:
    if not result.loads:
        return []
    loads = [(machine, _number(str(load))) for machine, load in result.loads.items()]
    return ["Loads:", *aligned(loads[:_MOST_LINES], "<>"), *_more(len(loads))]


def _solution(result: Result, problem: Mapping[str, Any]) -> list[str]:
    if result.solution is None:
        return []
    headings, lines = solution_table(problem, result.solution)
    title = "Solution:"
    if headings[0] in ("variable", "item"):
        lines = [line for line in lines if line[1] != 0]
        title = f"Solution ({len(lines)} of {len(result.solution)} {headings[0]}s are not 0):"
    cells = [
        (
            name if isinstance(name, str) else f"{headings[0]} {name}",
            " ".join(value if isinstance(value, str) else _number(value) for value in values[:30])
            + (" ..." if len(values) > 30 else ""),
        )
        for name, *values in lines[:_MOST_LINES]
    ]
    return [title, *aligned(cells, "<<"), *_more(len(lines))]


def _number(exact: str | int | Fraction) -> str:
    """Whole numbers in full; others to ten digits, with a mark where that rounds them."""
    number = Fraction(exact)
    if number.denominator == 1:
        return str(number.numerator)
    rounded = _SHOWN_DIGITS.divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"{'' if rounded == number else '~'}{rounded:g}"


def _more(count: int) -> list[str]:
    return [f"  ... and {count - _MOST_LINES} more; --json has them all"] if count > _MOST_LINES else []


def _cut(lines: list[str]) -> list[str]:
    return [*lines[:_MOST_LINES], *_more(len(lines))]
