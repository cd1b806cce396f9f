"""A plan's workbook, opened again: its table less the old decision, and its job where the caller states no other."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import REQUEST_FIELDS
from nearfit.formats.tables import TABLE_OPTIONS, Table, open_table
from nearfit.formats.tables.cells import listing
from nearfit.formats.tables.workbooks.saved_job import JOB_SHEET
from nearfit.formats.tables.workbooks.sheets import ZIP, open_book
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

_AIMS = {"maximize", "minimize", "objectives"}
_SIDE_TABLES = ("bins", "pairs")


@dataclass(frozen=True)
class Restored:
    kind: str
    table: Table
    fields: dict[str, Any]
    """The problem's saved fields that the caller did not give. Its other tables are Tables."""
    options: dict[str, Any]
    """Likewise, the request's."""


def holds_job(source: Any, limits: Limits = DEFAULT_LIMITS) -> bool:
    """Whether a path, an open file or its bytes are a plan's workbook. A bad file is left for its reader to refuse."""
    with suppress(InvalidRequest, OSError, ValueError):
        if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".xlsx"):
            source = Path(source).expanduser().read_bytes()
        elif hasattr(source, "read") and hasattr(source, "seekable") and source.seekable():
            file, start = source, source.tell()
            source = file.read() if file.read(len(ZIP)) == ZIP and file.seek(start) >= 0 else None
            file.seek(start)
        if isinstance(source, bytes) and source.startswith(ZIP) and b"xl/workbook.xml" in source[-(1 << 16) :]:
            return JOB_SHEET in open_book(source, "", limits, len(source) << 10).names
    return False


def restore(
    kind: str | None, source: Any, given: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS, **file: Any
) -> Restored | None:
    """None unless `source` is the workbook of a plan of this kind. `given` is all that the caller states."""
    if not holds_job(source, limits):
        return None
    given = {name: value for name, value in given.items() if value is not None and not _is_empty(value)}
    how = {name: given[name] for name in TABLE_OPTIONS if name in given and name != "units"}
    table = open_table(source, **how, **file, limits=limits, path="problem.table")
    if table.job is None or kind not in (None, (problem := table.job.request["problem"])["kind"]):
        return None
    stated = {name.removesuffix("_sheet") for name in given} | (_AIMS if given.keys() & {*_AIMS, "prefer"} else set())
    fields = {
        name: _side_table(problem, name, limits) if name in _SIDE_TABLES else value
        for name, value in problem.items()
        if name not in (*stated, "kind", *TABLE_OPTIONS) and not name.endswith(("reading", "_sheet"))
    }
    options = {
        name: value for name, value in table.job.request.items() if name in REQUEST_FIELDS and name not in stated
    }
    if "rules" in stated:  # they name the old rules
        options.pop("tolerances", None)
    lines = table if _reads_decision(table.job.decision, given) else without_decision(table)
    notes = [f"Restored from the workbook: {listing([*fields, *options], 30)}."] if fields or options else []
    return Restored(problem["kind"], lines.without([], notes), fields, options)


def without_decision(table: Table) -> Table:
    """The table that a plan's workbook was made from, with each line once."""
    if table.job is None:
        return table
    if (placement := table.job.placement) in table.columns:
        firsts = np.flatnonzero(np.isin(table.labels(placement), ("", "1")))
        table = table.at(firsts) if len(firsts) else table
    assert table.job
    columns = {name: cells for name, cells in table.columns.items() if name not in (table.job.decision, placement)}
    return replace(table, columns=columns or table.columns, job=None)


def _is_empty(value: Any) -> bool:
    return isinstance(value, str | list | tuple) and not value


def _reads_decision(heading: str, given: Mapping[str, Any]) -> bool:
    """As `current="bin"` does, to go on from the old plan. In a rule, `bin` is the new bin."""
    named = re.compile(rf"(?<![\w.]){re.escape(heading)}(?![\w.])")
    texts = (str(given.get(name, "")) for name in ("rules", "lower", "upper", *_AIMS))
    return given.get("current") == heading or (heading != "bin" and any(map(named.search, texts)))


def _side_table(problem: Mapping[str, Any], name: str, limits: Limits) -> Any:
    """Text is never taken for a path, since the workbook may be a stranger's."""
    if name == "bins" and isinstance(problem[name], int | list):
        return problem[name]
    paths = {"path": f"problem.{name}", "reading_path": f"problem.{name}_reading"}
    return Table.from_fields(problem[name], problem.get(f"{name}_reading"), **paths, limits=limits)
