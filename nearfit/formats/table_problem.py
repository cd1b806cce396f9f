"""From tables in any form to the `problem` of a `select` or `place` request."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import TABLE_OPTIONS, Table, open_table
from nearfit.formats.tables.cells import as_cells, as_column, label
from nearfit.formats.tables.reading import read_units
from nearfit.validation.fields import is_list
from nearfit.validation.limits import DEFAULT_LIMITS, Limits
from nearfit.validation.numbers import describe

TABLE_FIELD = {"select": "table", "place": "items"}
"""The kinds that take a table, and the field that holds it."""
MOST_BINS = 100_000

PROBLEM_KEYWORDS = (
    *("maximize", "minimize", "objectives", "rules", "id", "blanks", "current", "pin", "lower", "upper", "whole"),
    *("bins", "copies", "stock", "pairs", "choices", "unlisted", "bins_sheet", "pairs_sheet", *TABLE_OPTIONS),
)
"""What `table_problem` takes."""
_FURTHER_TABLES = {"bins": "bin.", "pairs": "pair."}
"""Their fields, and what stands before their columns' names."""


@dataclass(frozen=True)
class TableProblem:
    document: dict[str, Any]
    table: Table
    """The lines that a solution speaks of, with the frame that they came from."""


def table_problem(
    kind: str, source: Any, given: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS, **file: Any
) -> TableProblem:
    """`given` holds `PROBLEM_KEYWORDS`, where None means not given. `file` has further keywords of `open_table`.

    Text in `source`, `bins` or `pairs` is a path, and is opened. A sheet by itself is one of the workbook `source`.
    """
    fields = {name: value for name, value in given.items() if value is not None}
    how = {name: fields.pop(name) for name in TABLE_OPTIONS if name in fields}
    units = read_units(how.pop("units", None), "units")
    own_units = {name: unit for name, unit in units.items() if not name.startswith(tuple(_FURTHER_TABLES.values()))}

    def opened(origin: Any, field: str, **options: Any) -> Table:
        return open_table(origin, **how | options, limits=limits, path=f"problem.{field}")

    taken: list[str] = []
    for field, prefix in _FURTHER_TABLES.items():
        sheet = fields.pop(f"{field}_sheet", None)
        value = fields.get(field, None if sheet is None else source)
        if kind == "place" and value is not None and not (field == "bins" and is_count_or_names(value)):
            its_units = {name.removeprefix(prefix): unit for name, unit in units.items() if name.startswith(prefix)}
            further = opened(value, field, sheet=sheet, units=its_units)
            fields |= {field: further.columns, f"{field}_reading": further.reading()}
            same_file = value is source or (isinstance(value, str | PathLike) and str(value) == str(source))
            taken += further.sheets[:1] if same_file and sheet is not None else []
    field = TABLE_FIELD[kind]
    table = opened(source, field, **file, units=own_units)
    if "sheet" not in how and (sheet := sheet_instead(table, taken)):
        table = opened(source, field, **file, units=own_units, sheet=sheet)
    document = {"kind": kind, field: table.columns, "reading": table.reading()}
    for name in ("pin", "blanks"):
        if isinstance(fields.get(name), Mapping):  # JSON's keys are text
            fields[name] = {key if isinstance(key, str) else name_of(key): value for key, value in fields[name].items()}
    return TableProblem(document | fields, table)


def sheet_instead(table: Table, taken: Container[str]) -> str | None:
    """The sheet for the lines, if their `table` came from one that the bins or the pairs have taken.

    The default sheet is the first with numbers, and the lines may have none.
    """
    if not table.sheets or table.sheets[0] not in taken:
        return None
    return next((name for name in table.sheets if name not in taken), None)


def name_of(value: Any) -> str:
    """A name as a cell would give it."""
    return label(as_cells(as_column([value]))[0])


def is_count_or_names(bins: Any) -> bool:
    is_frame = hasattr(bins, "columns") or hasattr(bins, "column_names")
    return isinstance(bins, int | float | np.number) or (not is_frame and is_list(bins))


def table_in(problem: Mapping[str, Any], field: str, limits: Limits = DEFAULT_LIMITS) -> Table:
    """The table in a field of a problem. Text is never taken for a path here, since the problem may be a stranger's."""
    value, path = problem.get(field), f"problem.{field}"
    reading = f"{field}_reading" if field in _FURTHER_TABLES else "reading"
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
