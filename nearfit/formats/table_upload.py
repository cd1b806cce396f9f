"""From files and options in text to a `select` or `place` request. No option is taken for a path."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from nearfit.errors import InvalidRequest
from nearfit.formats.options import REQUEST_FIELDS, apply_options, one_of
from nearfit.formats.restoring import holds_job, restore
from nearfit.formats.table_options import FIELD_OPTIONS, ONLY_PLACE, PROBLEM_OPTIONS, count_or_names, problem_fields
from nearfit.formats.table_problem import TABLE_FIELD, sheet_instead, table_problem
from nearfit.formats.tables import TABLE_OPTIONS, Table, open_table
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

SIDE_TABLES = ("bins", "pairs")
"""The tables of `place` beside its lines."""
_COUNTS_BINS = re.compile(r"(?<![\w`.])bins(?![\w`])")


class File(NamedTuple):
    data: bytes
    name: str | None


def states_rules(options: Mapping[str, Any]) -> bool:
    """Whether a file's options make it the table of a `select` or a `place`."""
    named = str(options.get("kind")).strip().lower() in TABLE_FIELD
    return named or any(options.get(name) is not None for name in PROBLEM_OPTIONS)


def uploaded_request(
    lines: File, options: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS, max_bytes: int | None = None
) -> dict[str, Any]:
    """The request that a table's file and its options state. The options `bins` and `pairs` may be Files."""
    options = {option: value for option, value in options.items() if value is not None}
    if lines.data[:64].lstrip().startswith(b"{"):
        stated = next(option for option in (*PROBLEM_OPTIONS, "kind") if option in options)
        raise InvalidRequest(stated, "applies to a table's file; a JSON request has it as a field of problem")
    known = [*PROBLEM_OPTIONS, *TABLE_OPTIONS, *REQUEST_FIELDS]
    for option in sorted(options.keys() - {*known, "kind", "format"}):
        raise InvalidRequest(option[:60], f"is not an option of select or place; those are {', '.join(known)}")
    if not options.keys() & set(PROBLEM_OPTIONS) and not holds_job(lines.data, limits):
        raise InvalidRequest("kind", "select and place need rules; the commands nearfit select and place take them")
    return table_request(lines, options, limits, max_bytes)


def table_request(
    lines: File, options: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS, max_bytes: int | None = None
) -> dict[str, Any]:
    """Like `uploaded_request`, for options that are known to be those of a table."""
    reading = {name: options[name] for name in TABLE_OPTIONS if name in options}

    def opened(file: File, path: str, sheet: Any) -> Table:
        how: dict[str, Any] = reading | {"sheet": sheet, "units": None}  # `table_problem` applies the units
        return open_table(file.data, name=file.name, **how, limits=limits, max_bytes=max_bytes, path=path)

    kind = one_of(options, "kind", tuple(TABLE_FIELD)) or ("place" if options.keys() & set(ONLY_PLACE) else None)
    source: bytes | Table = lines.data
    if restored := restore(kind, lines.data, options, limits, name=lines.name, max_bytes=max_bytes):
        kind, source, options = restored.kind, restored.table, {**options, **restored.options}
    if kind is None:
        packs = _speaks_of_bins(options) and "bins" not in opened(lines, "problem.items", reading.get("sheet")).columns
        kind = "place" if packs else "select"
    for option in PROBLEM_OPTIONS:
        if option in options and option not in ("rules", *FIELD_OPTIONS[kind]):
            raise InvalidRequest(option, f"is not an option of {kind}")
    given = problem_fields(kind, {name: options[name] for name in PROBLEM_OPTIONS if name in options})
    shared = [side for side in SIDE_TABLES if f"{side}_sheet" in given and side not in given]
    for side in SIDE_TABLES:
        sheet, own = given.pop(f"{side}_sheet", None), given.get(side)
        if isinstance(own, File) or (own is None and sheet is not None):
            try:
                given[side] = opened(own or lines, f"problem.{side}", sheet)
            except InvalidRequest as invalid:
                if invalid.errors[0].path == "sheet":
                    raise InvalidRequest(f"{side}_sheet", invalid.errors[0].message) from None
                raise
        elif side == "pairs" and isinstance(own, str):
            raise InvalidRequest(side, "must be a file: send it as a part of a form, or name its sheet in pairs_sheet")
        elif isinstance(own, str):
            given[side] = count_or_names(own)
    if shared and not restored and "sheet" not in reading:
        taken = {given[side].sheets[0] for side in shared}
        if sheet := sheet_instead(opened(lines, "problem.items", None), taken):
            reading["sheet"] = sheet
    given |= restored.fields if restored else {}
    problem = table_problem(kind, source, given | reading, limits, name=lines.name, max_bytes=max_bytes)
    return apply_options({"problem": problem.document}, options)


def _speaks_of_bins(options: Mapping[str, Any]) -> bool:
    """As `minimize bins` does, unless a column has that name."""
    return any(_COUNTS_BINS.search(str(options.get(name, ""))) for name in ("minimize", "objectives"))
