"""From tables in any form to the `problem` of a `select` or `place` request."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import REQUEST_FIELDS, apply_options, one_of
from nearfit.formats.tables import TABLE_OPTIONS, Table, open_table
from nearfit.formats.tables.reading import read_units
from nearfit.validation.fields import is_list
from nearfit.validation.limits import DEFAULT_LIMITS, Limits
from nearfit.validation.numbers import describe

TABLE_FIELD = {"select": "table", "place": "items"}
"""The kinds that take a table, and the field that holds it."""
MOST_BINS = 100_000

RULE_OPTIONS: Mapping[str, str] = {
    "maximize": "select: a column, or count. place: sum(bin.COLUMN).",
    "minimize": "select: a column, or count. place: moves, moves(COLUMN), max(sum(COLUMN)) or sum(bin.COLUMN).",
    "rules": "select and place: the rules, one a line.",
    "lower": "select: how often each line must be taken, as a number, a column or floor(COLUMN). Default 0.",
    "upper": "select: how often each line may be taken, as a number, a column or ceil(COLUMN). Default 1.",
    "bins": "place: how many bins, or their names with commas between.",
    "current": "place: the column that names each line's bin today.",
}
"""The options that turn an uploaded table into a problem. Each is a field of that problem."""
UPLOAD_OPTIONS: Mapping[str, str] = {**RULE_OPTIONS, **TABLE_OPTIONS}


@dataclass(frozen=True)
class TableProblem:
    document: dict[str, Any]
    table: Table
    """The lines that a solution speaks of, with the frame that they came from."""


def table_problem(
    kind: str, source: Any, given: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS, **file: Any
) -> TableProblem:
    """`given` holds the problem's other fields, the `TABLE_OPTIONS` and `bins_sheet`. None means not given.

    Text in `source` or `bins` is a path, and is opened. `file` has further keywords of `open_table`.
    """
    fields = {name: value for name, value in given.items() if value is not None}
    how = {name: fields.pop(name) for name in TABLE_OPTIONS if name in fields}
    units = read_units(how.pop("units", None), "units")
    bin_units = {name.removeprefix("bin."): units.pop(name) for name in list(units) if name.startswith("bin.")}
    field = TABLE_FIELD[kind]
    table = open_table(source, **how, **file, units=units, limits=limits, path=f"problem.{field}")
    document = {"kind": kind, field: table.columns, "reading": table.reading()}

    sheet = fields.pop("bins_sheet", None)
    if kind == "place" and "bins" in fields and not is_count_or_names(fields["bins"]):
        how |= {"sheet": sheet, "units": bin_units}
        bins = open_table(fields["bins"], **how, limits=limits, path="problem.bins")
        fields |= {"bins": bins.columns, "bins_reading": bins.reading()}
    return TableProblem(document | fields, table)


def states_rules(options: Mapping[str, Any]) -> bool:
    """Whether a file's options make it the table of a `select` or a `place`."""
    named = str(options.get("kind")).strip().lower() in TABLE_FIELD
    return named or any(options.get(name) is not None for name in RULE_OPTIONS)


def uploaded_request(
    data: bytes, name: str | None, options: Mapping[str, Any], limits: Limits, max_bytes: int
) -> dict[str, Any]:
    """The request that a table's file and its options state. No option is taken for a path."""
    options = {option: value for option, value in options.items() if value is not None}
    if data[:64].lstrip().startswith(b"{"):
        stated = next(option for option in (*RULE_OPTIONS, "kind") if option in options)
        raise InvalidRequest(stated, "applies to a table's file; a JSON request has it as a field of problem")
    for option in sorted(options.keys() - {*UPLOAD_OPTIONS, *REQUEST_FIELDS, "kind", "format"}):
        known = ", ".join([*UPLOAD_OPTIONS, *REQUEST_FIELDS])
        raise InvalidRequest(option[:60], f"is not an option of select or place; those are {known}")
    if not options.keys() & RULE_OPTIONS.keys():
        raise InvalidRequest("kind", "select and place need rules; the commands nearfit select and place take them")
    kind = one_of(options, "kind", tuple(TABLE_FIELD)) or ("place" if "bins" in options else "select")
    given = {option: value for option, value in options.items() if option in UPLOAD_OPTIONS}
    if "bins" in given:
        given["bins"] = count_or_names(str(given["bins"]))
    problem = table_problem(kind, data, given, limits, name=name, max_bytes=max_bytes)
    return apply_options({"problem": problem.document}, options)


def count_or_names(text: str) -> int | list[str]:
    """Bins from text such as `6` or `train,dev,test`."""
    if text.strip().isdecimal() and len(text) < 20:
        return int(text)
    if "," not in text:
        raise InvalidRequest("bins", f"must be a number, or names with commas between, not {describe(text)}")
    return [name.strip() for name in text.split(",")]


def is_count_or_names(bins: Any) -> bool:
    is_frame = hasattr(bins, "columns") or hasattr(bins, "column_names")
    return isinstance(bins, int | float | np.number) or (not is_frame and is_list(bins))


def table_in(problem: Mapping[str, Any], field: str, limits: Limits = DEFAULT_LIMITS) -> Table:
    """The table in a field of a problem. Text is never taken for a path here, since the problem may be a stranger's."""
    value, path, reading = problem.get(field), f"problem.{field}", "bins_reading" if field == "bins" else "reading"
    if field == "bins" and is_count_or_names(value):
        names = list(value) if is_list(value) else _numbers_from_one(value, path)  # type: ignore[arg-type]
        return Table.from_fields({"bin": names}, {"lines": [[1, len(names)]]}, path=path, limits=limits)
    if hasattr(value, "__fspath__") or hasattr(value, "columns"):  # from Python, since JSON has no such object
        return open_table(value, limits=limits, path=path)
    return Table.from_fields(value, problem.get(reading), path=path, reading_path=f"problem.{reading}", limits=limits)


def _numbers_from_one(count: Any, path: str) -> Any:
    if isinstance(count, bool) or not 1 <= count <= MOST_BINS or count != int(count):
        raise InvalidRequest(path, f"must be a whole number from 1 to {MOST_BINS:,}, not {describe(count)}")
    return np.arange(1, int(count) + 1)
