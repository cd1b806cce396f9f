"""The one way in for a table: a path, a file's bytes, a frame or a dict of columns."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import one_of, shown
from nearfit.formats.tables.cells import distinct_headings, label, on_lines, refusal
from nearfit.formats.tables.dates import DATE_ORDERS
from nearfit.formats.tables.delimited import read_block
from nearfit.formats.tables.frames import read_frame
from nearfit.formats.tables.layout import Block
from nearfit.formats.tables.numeric import holds_times
from nearfit.formats.tables.parquet import read_parquet
from nearfit.formats.tables.quantities import MARKS
from nearfit.formats.tables.reading import Reading, is_format, read_reading, read_units
from nearfit.formats.tables.remarks import without_footer, without_footnotes, without_section_headings
from nearfit.formats.tables.table import Table, checked_columns
from nearfit.formats.tables.workbooks.contents import Formula
from nearfit.formats.tables.workbooks.formulas import without_computed_lines
from nearfit.formats.tables.workbooks.sheets import SIGNATURES, Sheet, open_book, read_sheet
from nearfit.formats.text import gunzip, table_text
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

TABLE_OPTIONS: Mapping[str, str] = {
    "sheet": "The workbook's sheet, by name or by number from 1. Default: the first that holds a table.",
    "encoding": "The code page of a CSV file that is not Unicode, such as cp1252.",
    "decimal": "The decimal mark, point or comma, where the numbers do not show it.",
    "units": "What the m of 5m means in a column: Cost=million, cpu=milli or Length=none, with commas between.",
    "date_order": "dmy or mdy: whether the day or the month comes first, where no date shows it.",
    "totals": "auto (default) sets totals and subtotals aside, and keep reads them as lines like any other.",
}
"""The keywords of `open_table` that settle how a table is read, with a line of help for each."""
_MOST_BYTES = 2 << 30
_PARQUET = b"PAR1"


def open_table(
    source: Any,
    *,
    name: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    units: str | Mapping[str, str] | None = None,
    totals: str | None = None,
    date_order: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    max_bytes: int | None = None,
    path: str = "table",
    strict: bool = False,
) -> Table:
    """Read a table, and set its titles and totals aside. A file's format is known by its content.

    `name` is the name of the file that bytes came from, and `path` is the field that errors name. `strict` is for
    callers that use every column: it refuses a sheet's repeated and missing headings and its short lines.
    Raises InvalidRequest, or its subclass TooLarge.
    """
    words = {"decimal": decimal, "totals": totals, "date_order": date_order}
    given = {option: value for option, value in words.items() if value is not None}
    mark, keep_totals = one_of(given, "decimal", tuple(MARKS)), one_of(given, "totals", ("auto", "keep")) == "keep"
    if isinstance(source, str | os.PathLike):
        name, source = name or os.fspath(source), _file_bytes(Path(source), path)
    elif hasattr(source, "read") and hasattr(source, "seek"):
        source = source.read()
        source = source.encode() if isinstance(source, str) else source

    found = _Found(source) if isinstance(source, Table) else None
    if isinstance(source, bytes | bytearray | memoryview):
        found = _File(path, limits, max_bytes or _MOST_BYTES, strict).read(bytes(source), name or "", sheet, encoding)
    found = found or _Found((_of_columns if isinstance(source, Mapping) else read_frame)(source, path, limits))
    if sheet is not None and not found.table.sheets:
        raise InvalidRequest("sheet", "applies to workbooks, and this table is not one")
    how = found.table.how
    how = replace(how, decimal=mark or how.decimal, units={**how.units, **read_units(units, "units")})
    how = replace(how, date_order=one_of(given, "date_order", DATE_ORDERS) or how.date_order)
    if not isinstance(source, Table):
        times = (heading for heading, cells in found.table.columns.items() if holds_times(cells))
        how = replace(how, types={**dict.fromkeys(times, "duration[ms]"), **how.types})
    table = replace(found.table, how=how, path=path, limits=limits)
    table.check_units("units")
    table = _tidied(table, found, keep_totals or isinstance(source, Table))
    return _with_short_lines(table, found.short_lines, strict) if found.short_lines else table


@dataclass(frozen=True)
class _Found:
    """A table before any line is set aside."""

    table: Table
    blank_lines: list[int] | None = None
    """None unless it came from a sheet, which may have remarks among its lines."""
    short_lines: Mapping[int, int] | None = None
    formulas: Sequence[Formula] = ()
    positions: Sequence[int] = ()
    """Each column's number in its sheet."""


def _of_columns(source: Any, path: str, limits: Limits) -> Table:
    columns = checked_columns(source, path, limits)
    return Table(columns, np.arange(1, len(next(iter(columns.values()))) + 1), Reading(), path, limits)


def _with_short_lines(table: Table, short_lines: Mapping[int, int], strict: bool) -> Table:
    """Lines that end early, and were no remarks, get a note or are refused."""
    if not (short := table.lines[np.isin(table.lines, list(short_lines))].tolist()):
        return table
    if strict:
        expected = f"expected {len(table.columns)} cells parted by {table.how.delimiter!r}"
        raise refusal(table.path, [f"line {line}: {expected}, found {short_lines[line]}" for line in short])
    return table.without([], [f"The cells that are missing at the end of {on_lines(short)} were taken as empty."])


def _tidied(table: Table, found: _Found, keep_totals: bool) -> Table:
    """The table less its totals and, if it came from a sheet, less its remarks."""
    if table.job and table.job.height == len(table) and not found.formulas:  # each of its lines was an item
        return table
    if found.blank_lines is None:
        return table if keep_totals else table.without_totals()
    # Footnotes go first, since they would hide that a total is the last line.
    table = without_footnotes(table, gaps := set(found.blank_lines))
    if not keep_totals:
        lines = table.lines
        table = without_computed_lines(table, found.formulas, found.positions).without_totals()
        if len(table) < len(lines):
            gaps.update(np.setdiff1d(lines, table.lines, assume_unique=True).tolist())
        table = without_footer(without_footnotes(table, gaps), gaps)
    return without_section_headings(without_footnotes(table, gaps), gaps)


def _file_bytes(file: Path, path: str) -> bytes:
    try:
        return file.expanduser().read_bytes()
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InvalidRequest(path, f"cannot read {shown(str(file))}: {why}") from None


def is_packed_table(data: bytes) -> bool:
    """Whether unpacked bytes are a workbook or a Parquet file, and so no text."""
    return data.startswith(SIGNATURES) or (data.startswith(_PARQUET) and data.endswith(_PARQUET))


@dataclass(frozen=True)
class _File:
    path: str
    limits: Limits
    max_bytes: int
    strict: bool

    def read(self, data: bytes, name: str, sheet: str | int | None, encoding: Any) -> _Found:
        path, limits = self.path, self.limits
        data = gunzip(data, self.max_bytes)
        if data.startswith(SIGNATURES):
            return self._sheet(read_sheet(open_book(data, path, limits, self.max_bytes), sheet, path, limits))
        if is_packed_table(data) or (data.startswith(_PARQUET) and name.lower().endswith(".parquet")):
            frame = read_parquet(data, path, limits, self.max_bytes)
            return _Found(replace(read_frame(frame, path, limits), frame=None))
        text, warnings = table_text(data, None if encoding is None else str(encoding))
        block, grid = read_block(text, path, limits)
        table = self._table(block, grid.blank_lines, grid.delimiter).without([], [], warnings)
        return _Found(table, grid.blank_lines, block.short_lines)

    def _sheet(self, sheet: Sheet) -> _Found:
        table, cells = self._table(sheet.block, sheet.blank_lines, None), sheet.cells
        headings = dict(zip(sheet.block.positions, table.headings, strict=True))
        types = {headings[at]: name for at, name in cells.types.items() if at in headings}
        how = replace(
            table.how,
            dates=tuple(heading for heading, name in types.items() if name == "date"),
            types=types,
            formats={headings[at]: code for at, code in cells.formats.items() if at in headings and is_format(code)},
            merged={headings[at]: lines for at, lines in sheet.merged.items() if at in headings},
        )
        table = replace(table, how=how, sheets=sheet.names, job=sheet.job)
        if sheet.job:
            saved = read_reading(sheet.job.reading, "reading", len(table), self.limits)[0]
            units = {heading: meaning for heading, meaning in saved.units.items() if heading in table.columns}
            how = replace(saved, dates=how.dates, formats=how.formats, notes=how.notes, units=units)
            table = replace(table, how=replace(how, types={**types, **saved.types}))
        return _Found(table, sheet.blank_lines, formulas=cells.formulas, positions=sheet.block.positions)

    def _table(self, block: Block, blank_lines: list[int], delimiter: str | None) -> Table:
        if self.strict:
            self._check_headings(block)
        headings, notes = distinct_headings(block.headings, block.positions)
        first, last = block.lines[[0, -1]].tolist()
        if not self.strict and (blank := [line for line in blank_lines if first < line < last]):
            notes.append(f"The blank space on {on_lines(blank, 30)} was skipped.")
        how = Reading(delimiter=delimiter, notes=(*block.notes, *notes))
        return Table(dict(zip(headings, block.columns, strict=True)), block.lines, how, self.path, self.limits)

    def _check_headings(self, block: Block) -> None:
        repeated = (heading for heading, count in Counter(block.headings).items() if heading and count > 1)
        faults = [f"two columns have the heading {shown(heading)}" for heading in repeated]
        for heading, cells, position in zip(block.headings, block.columns, block.positions, strict=True):
            if not heading and position > 1:  # the first may be an index
                line, text = next(pair for pair in zip(block.lines, map(label, cells), strict=True) if pair[1])
                faults.append(f"line {line}: column {position} holds {shown(text)}, but has no heading")
        if faults:
            raise refusal(self.path, faults)
