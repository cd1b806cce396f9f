"""The user's own table with columns added, as a frame, a CSV file or a workbook. Text stays text in each."""

import gzip
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import Column, as_cells, as_column, number_texts
from nearfit.formats.tables.frames import extended
from nearfit.formats.tables.parquet import parquet_bytes
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.table import Table
from nearfit.formats.tables.workbooks.writing import as_numbers, columns_of, new_book, with_added

Added = Mapping[str, Any]
"""Columns by heading, each a list or an array."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_MAY_BE_FORMULA = re.compile(r"\0 *[=+\-@\t\r\n]")
_CELLS_AT_ONCE = 50_000


def with_columns(table: Table, added: Added) -> Any:
    """The kind of frame that the table came from, or else a dict of columns."""
    if table.frame is not None:
        return extended(table, {table.free_heading(heading): cells for heading, cells in added.items()})
    own = table.to_json()
    if table.how.delimiter:  # a long file's whole numbers were read as such, and come back as a short one's do
        own |= {
            name: number_texts(as_cells(cells))
            for name, cells in table.columns.items()
            if isinstance(cells, np.ndarray)
        }
    return own | {heading: as_cells(cells) for heading, cells in _added(table, added).items()}


def write_csv(table: Table, added: Added, delimiter: str | None = None) -> bytes:
    """UTF-8, with the delimiter that the table came with. Excel needs the byte-order mark to read other letters."""
    columns, delimiter = table.columns | _added(table, added), delimiter or table.how.delimiter or ","
    empty = '""' if len(columns) == 1 else ""  # a line must not be blank
    line, step = delimiter.join(["%s"] * len(columns)) + "\r\n", max(1, _CELLS_AT_ONCE // len(columns))
    pieces = [line % tuple(_fields(list(columns), delimiter, empty))]
    for start in range(0, len(table), step):
        count = min(step, len(table) - start)
        fields: list[Any] = [None] * (count * len(columns))
        for position, cells in enumerate(columns.values()):
            fields[position :: len(columns)] = _fields(cells[start : start + count], delimiter, empty)
        pieces.append(line * count % tuple(fields))
    text = "".join(pieces)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def spreadsheet_text(cell: Any) -> Any:
    """A cell for a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if type(cell) is str and cell.lstrip(" ").startswith(_FORMULA_STARTS) and cell != "-":
        return cell if looks_like_number(cell) else "'" + cell
    return cell


def write_xlsx(table: Table, added: Added, name: str = "Plan") -> bytes:
    """A workbook with the table on the sheet `name`."""
    extra = {heading: as_cells(cells) for heading, cells in _added(table, added).items()}
    with new_book(out := io.BytesIO()) as book:
        book.table(name, with_added(columns_of(table), extra), marked=extra)
    return out.getvalue()


def write_table(path: str | os.PathLike[str], table: Table, added: Added) -> None:
    """Write the format that the file's name shows."""
    name = os.fspath(path).lower()
    if name.endswith(".xlsx"):
        data = write_xlsx(table, added)
    elif name.endswith(".parquet"):
        own = {
            heading: as_numbers(cells, table) if table.how.delimiter and isinstance(cells, list) else cells
            for heading, cells in table.columns.items()
        }
        types = {} if table.how.delimiter else dict.fromkeys(table.how.dates, "date") | dict(table.how.types)
        data = parquet_bytes(own | _added(table, added), types)
    elif name.removesuffix(".gz").endswith((".csv", ".tsv")):
        data = write_csv(table, added, "\t" if name.removesuffix(".gz").endswith(".tsv") else None)
        data = gzip.compress(data, 1 if len(data) > 1 << 22 else 9) if name.endswith(".gz") else data
    else:
        raise InvalidRequest("output", f"{shown(os.fspath(path))} must end in .csv, .tsv, .csv.gz, .xlsx or .parquet")
    Path(path).write_bytes(data)


def _added(table: Table, added: Added) -> dict[str, Column]:
    return {table.free_heading(heading): as_column(cells) for heading, cells in added.items()}


def _fields(column: Column, delimiter: str, empty: str) -> list[Any]:
    if isinstance(column, np.ndarray):
        return as_cells(column)
    types = set(map(type, column))
    if types == {int}:
        return column
    texts = column if types == {str} else ["" if cell is None else str(cell) for cell in column]
    if str in types:
        joined = "\0" + "\0".join(texts)
        if any(start in joined for start in _FORMULA_STARTS) and _MAY_BE_FORMULA.search(joined):
            texts = [
                spreadsheet_text(cell) if type(cell) is str else text for cell, text in zip(column, texts, strict=True)
            ]
        if any(mark in joined for mark in (delimiter, '"', "\r", "\n")):
            needs_quotes = re.compile(f'[{re.escape(delimiter)}"\r\n]').search
            texts = ['"' + text.replace('"', '""') + '"' if needs_quotes(text) else text for text in texts]
    return [text or empty for text in texts] if empty else texts
