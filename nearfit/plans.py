"""A result of `select` or `place`, as the user's own table with the decision added."""

import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from pydantic import PrivateAttr

from nearfit.errors import InvalidRequest
from nearfit.explanation import amount, explain
from nearfit.explanation.notebook import as_html
from nearfit.explanation.text import as_text, wrapped
from nearfit.formats.options import shown
from nearfit.formats.table_problem import TABLE_FIELD, UPLOAD_OPTIONS, table_in, table_problem
from nearfit.formats.tables import Table, with_columns, write_table
from nearfit.formats.tables.cells import as_cells
from nearfit.model.exact import number_or_text
from nearfit.request import request_document
from nearfit.result import Result
from nearfit.tradeoff import result_at

_Columns = dict[str, list[Any]]
_NAMES_SHOWN = 12
_DECISION = {"select": "selected", "place": "bin"}
_USE_HEADINGS = ("group", "bin", "use", "lower", "upper", "bend", "allowed")


class Plan(Result):
    """The Result of `select` or `place`. It also knows the table, and the request that it answers."""

    _request: dict[str, Any] = PrivateAttr()
    _lines: Table = PrivateAttr()

    @property
    def request(self) -> dict[str, Any]:
        """The whole request, with the table's cells in it: `nearfit.verify(plan.request, plan)` checks the plan."""
        return self._request

    @cached_property
    def table(self) -> Any:
        """The table with the column `selected` or `bin` added, or None where there is no solution.

        It is the kind of frame that was given, and a dict of columns for a file or a dict.
        """
        if self.solution is None:
            return None
        return with_columns(self._lines, decision_column(self._request["problem"], self.solution))

    def __str__(self) -> str:
        """The short report, as the command line prints it."""
        return as_text(explain(self, self._request["problem"]), True, wrapped(self._chosen()))

    def __repr__(self) -> str:
        return f"<Plan {self.outcome}: {explain(self, self._request['problem']).headline}>"

    def _repr_html_(self) -> str:
        return as_html(explain(self, self._request["problem"]), self._chosen())

    def _chosen(self) -> str:
        return chosen_in(self._lines, self.solution or []) if self._request["problem"]["kind"] == "select" else ""

    def at(self, share: float) -> "Plan":
        """The plan at one share of a `tradeoff`, with its own table and summary."""
        return as_plan(result_at(self._request, self, share), self._request, self._lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as .xlsx, .csv, .tsv, .csv.gz or .parquet. A workbook also gets the summary."""
        if self.solution is None:
            raise InvalidRequest("", f"there is no plan to save, since the outcome is {self.outcome}")
        added = decision_column(self._request["problem"], self.solution)
        write_table(path, self._lines, added, summary_sheets(self.model_dump(exclude={"solution", "certificate"})))


def as_plan(result: Result, request: dict[str, Any], lines: Table) -> Plan:
    plan = Plan.model_construct(result.model_fields_set, **dict(result))
    plan._request, plan._lines = request, lines
    return plan


def plan_by(solve: Callable[..., Result], kind: str, table: Any, keywords: Mapping[str, Any]) -> Plan:
    """Read the table, and have `solve` answer its problem, here or on a server. It gets the keywords that are left."""
    own = {name: value for name, value in keywords.items() if name in (*UPLOAD_OPTIONS, "bins_sheet")}
    options = {name: value for name, value in keywords.items() if name not in own}
    problem = table_problem(kind, table, own)
    result = solve(problem.document, **options)
    options.pop("on_progress", None)
    return as_plan(result, request_document(problem.document, **options), problem.table)


def lines_of(problem: Mapping[str, Any]) -> Table:
    """The table that a solution of this `select` or `place` problem speaks of."""
    return table_in(problem, TABLE_FIELD[problem["kind"]])


def chosen_in(table: Table, solution: list[Any]) -> str:
    """A sentence that names the first lines of a selection."""
    taken = [line for line, count in enumerate(solution) if count]
    names = []
    for line in taken[:_NAMES_SHOWN]:
        name = f"line {table.lines[line]}" if table.name_column is None else table.columns[table.name_column][line]
        names.append(str(name) if solution[line] == 1 else f"{name} ({amount(Fraction(solution[line]))} times)")
    more = f", and {len(taken) - len(names):,} more" if len(taken) > len(names) else ""
    return f"Selected: {', '.join(names)}{more}." if taken else ""


def decision_column(problem: Mapping[str, Any], solution: list[Any]) -> _Columns:
    """The column that a solution adds to the table, under its heading."""
    if problem["kind"] == "select":
        return {_DECISION["select"]: solution}
    names = as_cells(next(iter(table_in(problem, "bins").columns.values())))
    return {_DECISION["place"]: [names[index] for index in solution]}


def solution_in(plan: Table, problem: Mapping[str, Any]) -> list[Any]:
    """The inverse of `decision_column`. Where a column names the lines, the plan may have them in any order."""
    lines = lines_of(problem)
    heading, by = lines.free_heading(_DECISION[problem["kind"]]), lines.name_column
    for needed in filter(None, (heading, by)):
        if needed not in plan.columns:
            raise InvalidRequest("", f"a plan needs the column {shown(needed)}")
    if len(plan) != len(lines):
        raise InvalidRequest("", f"the plan has {len(plan):,} lines, and the table has {len(lines):,}")
    if problem["kind"] == "select":
        decisions = [number_or_text(count) for count in plan.numbers([heading])[heading].values.fractions()]
    else:
        bins = table_in(problem, "bins")
        decisions = list(_positions(plan.labels(heading), bins.labels(bins.headings[0]), "there is no bin"))
    if by is None:
        return decisions
    return [decisions[at] for at in _positions(lines.labels(by), plan.labels(by), "the plan has no line")]


def _positions(names: list[str], among: list[str], complaint: str) -> list[int]:
    """In a CSV file, an apostrophe stands before a name that looks like a formula."""
    position = {name.removeprefix("'"): index for index, name in enumerate(among)}
    position |= {f"'{name}": index for index, name in enumerate(among)}
    position |= {name: index for index, name in enumerate(among)}
    for name in names:
        if name not in position:
            raise InvalidRequest("", f"{complaint} {shown(name)}")
    return [position[name] for name in names]


def summary_sheets(result: Mapping[str, Any]) -> dict[str, _Columns]:
    """The further sheets of a workbook, from a Result in its JSON form."""
    summary = result.get("summary")
    if summary is None:
        return {}
    sheets = {"Result": _result_sheet(result, summary), "Rules": _rules_sheet(summary)}
    return sheets if summary["bins"] is None else sheets | {"Bins": _bins_sheet(summary["bins"])}


def _result_sheet(result: Mapping[str, Any], summary: Mapping[str, Any]) -> _Columns:
    facts = [("outcome", result["outcome"])]
    if summary["objective"]:
        facts += [(summary["objective"], result["objective"]), ("bound with no limit bent", result["bound"])]
    facts += [(name, summary[name]) for name in ("lines", "chosen", "moves") if summary[name] is not None]
    facts += [("clashing limit", name) for name in result.get("conflict") or ()]
    facts += [("warning", text) for text in result["warnings"]] + [("note", text) for text in result["notes"]]
    facts += [
        ("note", f"The sheet Rules has the {len(rule['uses'])} tightest of {rule['limits']:,} limits of {rule['rule']}")
        for rule in summary["rules"]
        if len(rule["uses"]) < rule["limits"]
    ]
    return {"what": [name for name, _ in facts], "value": [value for _, value in facts]}


def _rules_sheet(summary: Mapping[str, Any]) -> _Columns:
    lines = [{**rule, **use} for rule in summary["rules"] for use in rule["uses"] or [{}]]
    columns = {heading: [line.get(heading) for line in lines] for heading in ("rule", "measure", *_USE_HEADINGS)}
    return {heading: cells for heading, cells in columns.items() if heading == "rule" or set(cells) - {None}}


def _bins_sheet(bins: list[dict[str, Any]]) -> _Columns:
    columns: _Columns = {"bin": [each["bin"] for each in bins], "lines": [each["lines"] for each in bins]}
    headings: dict[tuple[int | None, str], str] = {}
    for position, each in enumerate(bins):
        for use in each["uses"]:
            key = use["index"], use["measure"]
            if key not in headings:
                source = "the objective" if use["index"] is None else f"rule {use['index'] + 1}"
                headings[key] = f"{use['measure']} in {source}"
            for part, suffix in (("use", ""), ("lower", ": lower"), ("upper", ": upper")):
                if use[part] is not None:
                    columns.setdefault(headings[key] + suffix, [None] * len(bins))[position] = use[part]
    return columns
