"""The one way in for a table: a path, a file's bytes, a frame or a dict of columns."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import one_of, shown
from nearfit.formats.tables.cells import distinct_headings, on_lines
from nearfit.formats.tables.delimited import read_grid
from nearfit.formats.tables.frames import read_frame, read_parquet
from nearfit.formats.tables.layout import Block, find_block, without_remarks
from nearfit.formats.tables.quantities import MARKS
from nearfit.formats.tables.reading import Reading, read_units
from nearfit.formats.tables.table import Table, checked_columns
from nearfit.formats.tables.workbook import read_sheet
from nearfit.formats.text import codec_of, decode, gunzip, require_decoded, unpack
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
) -> Table:
    """Read a table, and set its titles and totals aside. A file's format is known by its content.

    `name` is the name of the file that bytes came from, and `path` is the field that errors name.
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
        table, blank_lines = _read_file(bytes(source), name, sheet, encoding, path, limits, max_bytes or _MOST_BYTES)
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
    return tidied(table, blank_lines, keep_totals)


def tidied(table: Table, blank_lines: list[int] | None, keep_totals: bool) -> Table:
    """The table less its totals and, if it came from a sheet with these blank lines, less its remarks."""
    before = table.lines
    if blank_lines is not None:  # a footnote would hide that the total is the last line
        table = without_remarks(table, set(), blank_lines, footnotes_only=True)
    if not keep_totals:
        table = table.without_totals()
    if blank_lines is None:
        return table
    return without_remarks(table, set(np.setdiff1d(before, table.lines, assume_unique=True).tolist()), blank_lines)


def table_of(block: Block, how: Reading, path: str, limits: Limits) -> Table:
    headings, renamed = distinct_headings(block.headings)
    columns = dict(zip(headings, block.columns, strict=True))
    return Table(columns, block.lines, replace(how, notes=(*block.notes, *renamed)), path, limits)


def _file_bytes(file: Path, path: str) -> bytes:
    try:
        return file.expanduser().read_bytes()
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InvalidRequest(path, f"cannot read {shown(str(file))}: {why}") from None


def _read_file(
    data: bytes, name: str | None, sheet: str | int | None, encoding: str | None, path: str, limits: Limits, most: int
) -> tuple[Table, list[int] | None]:
    """The table, and the blank lines of a file that can have them."""
    data = gunzip(data, most)
    if data.startswith(_PARQUET) and (data.endswith(_PARQUET) or (name or "").lower().endswith(".parquet")):
        return replace(read_frame(read_parquet(data, path, limits, most), path, limits), frame=None), None
    if data.startswith(_ZIP):
        found = read_sheet(data, sheet, path, limits, most)
        table = table_of(found.block, Reading(), path, limits)
        how = replace(table.how, dates=tuple(table.headings[position] for position in found.dates))
        return replace(table, how=how, sheets=found.names), found.blank_lines
    if data.startswith(b"\x1f\x8b"):
        raise InvalidRequest(path, "the file is gzipped twice; unpack it once")
    data = unpack(data, most)
    grid = read_grid(require_decoded(decode(data, codec_of(data, encoding))), path, limits)
    block = find_block(grid, path, limits)
    if short := [line for line, count in block.short_lines.items() if count > 1]:
        block.notes.append(f"The cells that are missing at the end of {on_lines(short)} were taken as empty.")
    return table_of(block, Reading(delimiter=grid.delimiter), path, limits), grid.blank_lines
