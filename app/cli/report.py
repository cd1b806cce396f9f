"""What the commands print: the library's explanation with its advice as flags, verdicts, and progress."""

import re
import shlex
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from app.cli.solution import solution_table
from nearfit.explanation import amount, explain, explain_plan
from nearfit.explanation.rows import is_broken
from nearfit.explanation.text import ROWS_SHOWN, aligned, as_text, more, rule_table, wrapped
from nearfit.formats.table_problem import TABLE_FIELD
from nearfit.plans import chosen_in, lines_of
from nearfit.printable import printable
from nearfit.result import Result, Verdict

_VALUE_DIGITS, _VALUES_SHOWN, _NAMES_SHOWN = 10, 30, 8
_UNNAMEABLE = re.compile(r",(?![^(\[]*[)\]])|^\s|\s$")
"""`--tolerances` splits at each comma outside brackets, and drops spaces around a name."""


def result_report(result: Result, problem: Mapping[str, Any]) -> str:
    is_table = problem["kind"] in TABLE_FIELD
    if problem["kind"] == "select" and result.solution:
        plan = wrapped(chosen_in(lines_of(problem), result.solution))
    else:
        plan = [] if is_table else _solution(result, problem)
    return as_text(explain(result, problem), is_table, plan, _flags)


def _flags(options: Mapping[str, Any]) -> str:
    flags = []
    for name, value in options.items():
        if isinstance(value, dict):
            if any(map(_UNNAMEABLE.search, value)):
                continue
            value = ",".join(f"{row}={bend}" for row, bend in value.items())
        flags.append(f"--{name.replace('_', '-')} {shlex.quote(str(value))}")
    return " ".join(flags)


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
            " ".join(map(_value, values[:_VALUES_SHOWN])) + " ..." * (len(values) > _VALUES_SHOWN),
        )
        for name, *values in lines[:ROWS_SHOWN]
    ]
    return [title, *aligned(cells, "<<"), *more(len(lines), len(cells))]


def _value(value: str | int | Fraction) -> str:
    return value if isinstance(value, str) else amount(value, digits=_VALUE_DIGITS)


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
    lines += [f"  {printable(finding)}" for finding in verdict.findings[:ROWS_SHOWN]]
    lines += more(len(verdict.findings), ROWS_SHOWN)
    past = [row.name for row in verdict.rows if row.reason and is_broken(row)]
    if not verdict.valid:
        lines.append("If it was solved with flags such as --epsilon, give verify the same ones.")
    elif verdict.objective is not None:
        if verdict.summary is None or verdict.summary.objective:
            lines.append(f"  objective  {_value(Fraction(verdict.objective))}")
        if past:
            names = ", ".join(past[:_NAMES_SHOWN]) + ", ..." * (len(past) > _NAMES_SHOWN)
            lines += wrapped(f"Warning: a solve would not let these bend as far: {names}. --scale auto refuses that.")
    if verdict.valid and not past:
        lines += [line for note in verdict.notes for line in wrapped(f"Note: {printable(note)}")]
    if verdict.summary and verdict.summary.rules:
        lines += ["", *rule_table(explain_plan(verdict, {"kind": "select"}, []))]
    return "\n".join(lines)


def progress_line(progress: Mapping[str, Any]) -> str:
    shown = {"objective": "objective", "bound": "bound", "near_bound": "near bound", "violation": "violation"}
    values = [f"{label} {progress[name]:.10g}" for name, label in shown.items() if progress.get(name) is not None]
    if progress.get("share_needed") is not None and progress.get("share_used") is not None:
        values.append(f"share {progress['share_used']:.4g}, at least {progress['share_needed']:.4g}")
    if curve := progress.get("tradeoff"):
        values.append(f"curve {sum(point['objective'] is not None for point in curve)} of {len(curve)}")
    return "  ".join([f"{progress['elapsed']:.1f} s", progress["phase"], *values])
