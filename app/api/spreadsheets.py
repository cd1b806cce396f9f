"""What a reader process does for the routes of `tables`: describe a table, and write a plan."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from app.cli.solution import solution_table
from nearfit.certificate.verify import verify
from nearfit.errors import InvalidRequest
from nearfit.explanation import explain, explain_plan
from nearfit.formats.json import dumps, loads
from nearfit.formats.restoring import without_decision
from nearfit.formats.table_problem import TABLE_FIELD
from nearfit.formats.tables import TABLE_OPTIONS, Table, open_table, profile, write_csv, write_xlsx
from nearfit.model.exact import number
from nearfit.plans import lines_of
from nearfit.result import Number, Record, Summary
from nearfit.saving import decision_of, plan_workbook
from nearfit.validation.limits import Limits


class NoPlan(InvalidRequest):
    """The result holds no solution to write."""


class Question(Record):
    """A column has two readings."""

    option: str
    """The parameter that settles it: `decimal` or `units`."""
    choices: list[str]


class TableColumn(Record):
    """One column, for someone who is about to write rules."""

    name: str
    type: Literal["number", "text"]
    unit: str
    """A currency sign, `%`, `bytes`, `cores`, `hours`, `minutes` or nothing. The figures here are plain: 4% is 0.04."""
    total: Number | None
    min: Number | None
    max: Number | None
    empty: int
    distinct: int
    values: list[str]
    """The first 30 distinct values."""
    numbers: list[Number | None] | None
    """What each cell stands for, rounded, where the cells are numbers written as text."""
    notes: list[str]
    """How its numbers were read."""
    fault: str | None
    """The first cell that a rule could not read as a number, such as `TBD`. Empty cells are counted apart."""
    question: Question | None


class ReadTable(Record):
    """A table as a request holds it, and what is in it."""

    table: dict[str, list[Any]]
    """The cells by heading, for a problem's `table`, `items` or `bins`."""
    reading: dict[str, Any]
    """For a problem's `reading` or `bins_reading`."""
    lines: int
    columns: list[TableColumn]
    name_column: str | None
    """The column that tells the lines apart."""
    sheets: list[str]
    """A workbook's sheets, beginning with the one that was read."""
    notes: list[str]
    """What was set aside."""
    warnings: list[str]
    """What may have been read wrongly, such as a line that may be a total."""
    job: dict[str, Any] | None
    """From a plan's workbook: the request that it answers, less this table, which has lost the old decision."""


def described(data: bytes, options: Mapping[str, str], limits: Limits, max_bytes: int) -> bytes:
    """The JSON text of a ReadTable."""
    given: dict[str, Any] = dict(options)
    name = given.pop("filename", None)
    for unknown in sorted(given.keys() - TABLE_OPTIONS.keys()):
        raise InvalidRequest(unknown[:60], f"is not an option; the options are filename, {', '.join(TABLE_OPTIONS)}")
    source = _from_json(data, limits) if data[:64].lstrip().startswith(b"{") else data
    table = open_table(source, name=name, limits=limits, max_bytes=max_bytes, **given)
    job, table = table.job and table.job.request, without_decision(table)
    about = profile(table)
    for column in about["columns"]:
        column["numbers"] = _numbers(table, column["name"]) if column["total"] is not None else None
    return dumps({**about, "table": table.to_json(), "reading": table.reading(), "job": job})


def _from_json(data: bytes, limits: Limits) -> Table:
    body = loads(data, limits)
    for unknown in sorted(body.keys() - {"table", "reading"}):
        raise InvalidRequest(unknown[:60], "is not a field; give table, and optionally reading")
    return Table.from_fields(body.get("table"), body.get("reading"), limits=limits)


def _numbers(table: Table, heading: str) -> list[float | None] | None:
    """What to sort `$1,200` or `2Gi` by."""
    cells = table.columns[heading]
    if isinstance(cells, np.ndarray) or not any(isinstance(cell, str) for cell in cells):
        return None
    read = table.try_numbers([heading], {heading: np.zeros(len(table), bool)})[0][heading]
    return [
        None if missing else value for value, missing in zip(read.values.floats().tolist(), read.missing, strict=True)
    ]


def plan_file(
    data: bytes,
    file_format: str,
    share: float | None,
    limits: Limits,
    closest: bool = False,
    bin_word: str | None = None,
) -> bytes:
    """`data` is a request and its Job, as a JSON list of the two. `closest` accepts the plan that came closest."""
    request, job = loads(data, limits)
    problem, result = request["problem"], job["result"]
    plan = result if share is None else _point(result, share)
    is_closest = closest and plan["solution"] is None
    if (solution := plan.get("closest") if is_closest else plan["solution"]) is None:
        advice = "; closest=true gives the one that came closest" * bool(plan.get("closest"))
        raise NoPlan("", f"there is no plan; the outcome is {plan['outcome']}{advice}")
    if problem["kind"] not in TABLE_FIELD:
        return (write_csv if file_format == "csv" else write_xlsx)(_named_table(problem, solution), {})
    if share is not None:
        note = f"This is the point of the trade-off curve that uses at most {share:.0%} of what each limit may bend."
        own = {"outcome": plan["outcome"], "objective": plan["objective"], "notes": [note, *result["notes"]]}
        return _unproven_file(request, solution, file_format, limits, bin_word, result | own)
    summary = Summary.model_validate(result["summary"]) if result.get("summary") else None
    decision = decision_of(lines_of(problem), problem, solution, summary, is_closest)
    if file_format == "csv":
        return write_csv(decision.lines, decision.added)
    return plan_workbook(request, decision, explain(result, problem), summary, result, bin_word)


def given_solution(data: bytes, limits: Limits) -> tuple[dict[str, Any], list[Any], Any]:
    """`data` is a request and `{"solution": ..., "types": ...}`, as a JSON list of the two. Returns all three."""
    request, body, *rest = loads(data, limits)
    is_object = not rest and isinstance(body, dict) and body.keys() <= {"solution", "types"}
    if not is_object or not isinstance(body.get("solution"), list):
        raise InvalidRequest("", 'the body must be a JSON object: {"solution": [...]}, with "types" for a stock')
    return request, body["solution"], body.get("types")


def with_types(solution: list[Any], types: Any) -> Any:
    return solution if types is None else {"solution": solution, "types": types}


def given_plan_file(data: bytes, file_format: str, limits: Limits, bin_word: str | None = None) -> bytes:
    request, solution, types = given_solution(data, limits)
    return _unproven_file(request, solution, file_format, limits, bin_word, types=types)


def _index(given: Any) -> int:
    """A whole number that the checker has accepted, which may be written as text."""
    return int(Fraction(given))


def _as_summarised(solution: list[Any], types: list[int] | None) -> list[Any]:
    """A summary lists only those bins of a stock that are opened, by type."""
    opened = {_index(index) for entry in solution for index in (entry if isinstance(entry, list) else [entry])}
    place = {
        index: at for at, index in enumerate(sorted(opened, key=lambda at: (_index(types[at]) if types else 0, at)))
    }
    return [
        [place[_index(index)] for index in entry] if isinstance(entry, list) else place[_index(entry)]
        for entry in solution
    ]


def _unproven_file(
    request: Mapping[str, Any],
    solution: Any,
    file_format: str,
    limits: Limits,
    bin_word: str | None,
    result: Mapping[str, Any] | None = None,
    types: Any = None,
) -> bytes:
    """A plan that the job's own proof is not about. The first note of a `result` says which point it is."""
    problem, verdict = request["problem"], verify(request, {"solution": with_types(solution, types)}, limits)
    if not verdict.rows and verdict.summary is None and not verdict.valid:
        raise InvalidRequest("solution", f"is no plan for this job: {verdict.findings[0]}")
    if problem["kind"] not in TABLE_FIELD:
        return (write_csv if file_format == "csv" else write_xlsx)(_named_table(problem, solution), {})
    if verdict.summary and any(each.type is not None for each in verdict.summary.bins or ()):
        solution = _as_summarised(
            solution, types if len({each.type for each in verdict.summary.bins or ()}) > 1 else None
        )
    decision = decision_of(lines := lines_of(problem), problem, solution, verdict.summary)
    if file_format == "csv":
        return write_csv(decision.lines, decision.added)
    remarks = {name: result[name] if result else getattr(lines, name) for name in ("notes", "warnings")}
    told = explain_plan(verdict, problem, solution).model_copy(update=remarks)
    if result:
        note, *notes = result["notes"]
        told = told.model_copy(update={"label": "Trade-off", "details": [note, *told.details], "notes": notes})
    return plan_workbook(request, decision, told, verdict.summary, result, bin_word)


def _point(result: Mapping[str, Any], share: float) -> Mapping[str, Any]:
    points: dict[float, Mapping[str, Any]] = {float(point["share"]): point for point in result.get("tradeoff") or ()}
    if share not in points:
        shares = ", ".join(f"{each:g}" for each in points)
        raise InvalidRequest("share", f"must be one of {shares}" if points else "needs a job with tradeoff: true")
    return points[share]


def _named_table(problem: Mapping[str, Any], solution: list[Any]) -> Table:
    """A line for each variable, item, block or job, as the command line writes them. Blocks may differ in length."""
    headings, lines = solution_table(problem, solution)
    cells = [[number(cell) if isinstance(cell, Fraction) else cell for cell in line] for line in lines]
    columns: dict[str, Any] = {
        heading: [line[place] if place < len(line) else None for line in cells]
        for place, heading in enumerate(headings)
    }
    return Table(columns, np.arange(1, len(lines) + 1))
