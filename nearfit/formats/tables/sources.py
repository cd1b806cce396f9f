"""The one way in for a table: a path, a file's bytes, a frame or a dict of columns."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import one_of, shown
from nearfit.formats.tables.cells import distinct_headings, label, on_lines, refusal
from nearfit.formats.tables.delimited import read_grid
from nearfit.formats.tables.frames import read_frame, read_parquet
from nearfit.formats.tables.layout import Block, find_block
from nearfit.formats.tables.quantities import MARKS
from nearfit.formats.tables.reading import Reading, is_format, read_units
from nearfit.formats.tables.remarks import without_footnotes, without_section_headings
from nearfit.formats.tables.table import Table, checked_columns
from nearfit.formats.tables.workbook import read_sheet
from nearfit.formats.text import codec_of, decode, gunzip, require_decoded, require_text
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

TABLE_OPTIONS: Mapping[str, str] = {
    "sheet": "The workbook's sheet, by name or by number from 1. Default: the first that holds a table.",
    "encoding": "The code page of a CSV file that is not Unicode, such as cp1252.",
    "decimal": "The decimal mark, point or comma, where the numbers do not show it.",
    "units": "What the m of 5m means in a column: Cost=million, cpu=milli or Length=none, with commas between.",
    "totals": "auto (default) sets totals and subtotals aside, and keep reads them as lines like any other.",
}
"""The keywords of `open_table` that settle how a table is read, with a line of help for each."""
_MOST_BYTES = 2 << 30
_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1"


def open_table(
    source: Any,
    *,
    name: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    units: str | Mapping[str, str] | None = None,
    totals: str | None = None,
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
    given = {option: value for option, value in (("decimal", decimal), ("totals", totals)) if value is not None}
    mark, keep_totals = one_of(given, "decimal", tuple(MARKS)), one_of(given, "totals", ("auto", "keep")) == "keep"
    if isinstance(source, str | os.PathLike):
        name, source = name or os.fspath(source), _file_bytes(Path(source), path)
    elif hasattr(source, "read") and hasattr(source, "seek"):
        source = source.read()
        source = source.encode() if isinstance(source, str) else source

    blank_lines = None
    if isinstance(source, Table):
        table, keep_totals = replace(source, path=path, limits=limits), True
    elif isinstance(source, bytes | bytearray | memoryview):
        file = _File(path, limits, max_bytes or _MOST_BYTES, strict)
        table, blank_lines = file.read(bytes(source), name or "", sheet, encoding)
    elif isinstance(source, Mapping):
        columns = checked_columns(source, path, limits)
        table = Table(columns, np.arange(1, len(next(iter(columns.values()))) + 1), Reading(), path, limits)
    else:
        table = read_frame(source, path, limits)
    if sheet is not None and not table.sheets:
        raise InvalidRequest("sheet", "applies to xlsx workbooks, and this table is not one")
    how = replace(table.how, decimal=mark or table.how.decimal, units={**table.how.units, **read_units(units, "units")})
    table = replace(table, how=how)
    table.check_units("units")
    return _tidied(table, blank_lines, keep_totals)


def _tidied(table: Table, blank_lines: list[int] | None, keep_totals: bool) -> Table:
    """The table less its totals and, if it came from a sheet with these blank lines, less its remarks."""
    if blank_lines is None:
        return table if keep_totals else table.without_totals()
    # Footnotes go first, since they would hide that a total is the last line.
    table = without_footnotes(table, gaps := set(blank_lines))
    if not keep_totals:
        lines, table = table.lines, table.without_totals()
        gaps.update(np.setdiff1d(lines, table.lines, assume_unique=True).tolist())
    return without_section_headings(without_footnotes(table, gaps), gaps)


def _file_bytes(file: Path, path: str) -> bytes:
    try:
        return file.expanduser().read_bytes()
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InvalidRequest(path, f"cannot read {shown(str(file))}: {why}") from None


def is_packed_table(data: bytes) -> bool:
    """Whether unpacked bytes are a workbook or a Parquet file, and so no text."""
    return data.startswith(_ZIP) or (data.startswith(_PARQUET) and data.endswith(_PARQUET))


@dataclass(frozen=True)
class _File:
    path: str
    limits: Limits
    max_bytes: int
    strict: bool

    def read(self, data: bytes, name: str, sheet: str | int | None, encoding: Any) -> tuple[Table, list[int] | None]:
        """The table, and the blank lines of a file that can have them."""
        path, limits = self.path, self.limits
        data = gunzip(data, self.max_bytes)
        if data.startswith(_ZIP):
            found = read_sheet(data, sheet, path, limits, self.max_bytes)
            table = self._table(found.block, found.blank_lines, None)
            headings = table.headings
            formats = {headings[at]: code for at, code in found.formats.items() if is_format(code)}
            how = replace(table.how, dates=tuple(headings[at] for at in found.dates), formats=formats)
            return replace(table, how=how, sheets=found.names), found.blank_lines
        if is_packed_table(data) or (data.startswith(_PARQUET) and name.lower().endswith(".parquet")):
            return replace(read_frame(read_parquet(data, path, limits, self.max_bytes), path, limits), frame=None), None
        require_text(data)
        text = require_decoded(decode(data, codec_of(data, None if encoding is None else str(encoding))))
        grid = read_grid(text, path, limits)
        return self._table(find_block(grid, path, limits), grid.blank_lines, grid.delimiter), grid.blank_lines

    def _table(self, block: Block, blank_lines: list[int], delimiter: str | None) -> Table:
        short = {line: count for line, count in block.short_lines.items() if count > 1}  # one cell may be a remark
        if self.strict:
            self._check(block, short, delimiter)
        headings, notes = distinct_headings(block.headings, block.positions)
        first, last = block.lines[[0, -1]].tolist()
        if not self.strict and (blank := [line for line in blank_lines if first < line < last]):
            notes.append(f"The blank space on {on_lines(blank, 30)} was skipped.")
        if short:
            notes.append(f"The cells that are missing at the end of {on_lines(list(short))} were taken as empty.")
        how = Reading(delimiter=delimiter, notes=(*block.notes, *notes))
        return Table(dict(zip(headings, block.columns, strict=True)), block.lines, how, self.path, self.limits)

    def _check(self, block: Block, short: Mapping[int, int], delimiter: str | None) -> None:
        expected = f"expected {block.positions[-1]} cells parted by {delimiter!r}"
        faults = [f"line {line}: {expected}, found {count}" for line, count in short.items()]
        repeated = (heading for heading, count in Counter(block.headings).items() if heading and count > 1)
        faults += [f"two columns have the heading {shown(heading)}" for heading in repeated]
        for heading, cells, position in zip(block.headings, block.columns, block.positions, strict=True):
            if not heading and position > 1:  # the first may be an index
                line, text = next(pair for pair in zip(block.lines, map(label, cells), strict=True) if pair[1])
                faults.append(f"line {line}: column {position} holds {shown(text)}, but has no heading")
        if faults:
            raise refusal(self.path, faults)
