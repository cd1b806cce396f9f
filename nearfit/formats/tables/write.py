"""The user's own table with columns added, as a frame, a CSV file or a workbook. Text stays text in each."""

import csv
import datetime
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
from nearfit.formats.tables.cells import as_cells, as_column, label
from nearfit.formats.tables.frames import extended, parquet_library
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.table import MOST_COLUMNS, Table

Added = Mapping[str, Any]
"""Columns by heading, each a list or an array."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_EXCEL_DIGITS, _EXCEL_LINES, _EXCEL_CHARACTERS = 15, 1_048_576, 32_767
_WIDEST_COLUMN = 50


def with_columns(table: Table, added: Added) -> Any:
    """The kind of frame that the table came from, or else a dict of columns."""
    if table.frame is None:
        return _all_columns(table, added)
    return extended(table, {table.free_heading(heading): cells for heading, cells in added.items()})


def write_csv(table: Table, added: Added, delimiter: str | None = None) -> bytes:
    """UTF-8, with the delimiter that the table came with. Excel needs the byte-order mark to read other letters."""
    columns, out = _all_columns(table, added), io.StringIO()
    writer = csv.writer(out, delimiter=delimiter or table.how.delimiter or ",")
    writer.writerow(map(spreadsheet_text, columns))
    writer.writerows(zip(*(map(spreadsheet_text, cells) for cells in columns.values()), strict=True))
    text = out.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def spreadsheet_text(cell: Any) -> Any:
    """A cell for a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if type(cell) is str and cell.lstrip(" ").startswith(_FORMULA_STARTS) and cell != "-":
        return cell if looks_like_number(cell) else "'" + cell
    return cell


def write_xlsx(table: Table, added: Added, sheets: Mapping[str, Added] | None = None, name: str = "Plan") -> bytes:
    """A workbook with the table on the sheet `name`, and then `sheets`, each a dict of columns."""
    import xlsxwriter  # type: ignore[import-untyped]

    columns = _all_columns(table, added)
    for heading in table.columns:
        if heading in table.how.dates:
            columns[heading] = list(map(_as_date, columns[heading]))
        elif table.how.delimiter:
            columns[heading] = _as_numbers(columns[heading], table)
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        _write_sheet(book, name, columns, table.how.formats)
        for title, cells in (sheets or {}).items():
            _write_sheet(book, title, {heading: _cells(values) for heading, values in cells.items()}, {})
    return out.getvalue()


def write_table(
    path: str | os.PathLike[str], table: Table, added: Added, sheets: Mapping[str, Added] | None = None
) -> None:
    """Write the format that the file's name shows. Only a workbook has room for `sheets`."""
    name = os.fspath(path).lower()
    if name.endswith(".xlsx"):
        data = write_xlsx(table, added, sheets)
    elif name.endswith(".parquet"):
        data = _parquet(table, added)
    elif name.removesuffix(".gz").endswith((".csv", ".tsv")):
        data = write_csv(table, added, "\t" if name.removesuffix(".gz").endswith(".tsv") else None)
        data = gzip.compress(data) if name.endswith(".gz") else data
    else:
        raise InvalidRequest("output", f"{shown(os.fspath(path))} must end in .csv, .tsv, .csv.gz, .xlsx or .parquet")
    Path(path).write_bytes(data)


def _cells(values: Any) -> list[Any]:
    return as_cells(as_column(values)) if len(values) else []


def _all_columns(table: Table, added: Added) -> dict[str, list[Any]]:
    return table.to_json() | {table.free_heading(heading): _cells(cells) for heading, cells in added.items()}


def _as_date(cell: Any) -> Any:
    try:
        moment = datetime.datetime.fromisoformat(cell)
    except (TypeError, ValueError):
        return cell
    return moment if moment.year >= 1900 and moment.tzinfo is None and "-" in cell else cell  # Excel has no others


def _as_numbers(cells: list[Any], table: Table) -> list[Any]:
    """A CSV file's column as numbers, if no cell loses anything by that: not `007`, a long id, or version `1.10`."""
    texts = {cell for cell in cells if cell not in ("", None)}
    if not all(type(cell) is str and len(cell) <= _EXCEL_DIGITS and _PLAIN_NUMBER.fullmatch(cell) for cell in texts):
        return cells
    point_is_decimal = table.how.decimal == "point" or (table.how.delimiter == "," and not table.how.decimal)
    if len(set(map(float, texts))) < len(texts) or not (point_is_decimal or all("." not in cell for cell in texts)):
        return cells
    return [(float(cell) if "." in cell else int(cell)) if cell else None for cell in cells]


def _write_sheet(book: Any, name: str, columns: Mapping[str, list[Any]], formats: Mapping[str, str]) -> None:
    height = max(map(len, columns.values()), default=0)
    if height >= _EXCEL_LINES or len(columns) > MOST_COLUMNS:
        raise InvalidRequest("output", f"{height:,} lines of {len(columns):,} columns do not fit a sheet; write CSV")
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    day, moment = (book.add_format({"num_format": form}) for form in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
    whole = book.add_format({"num_format": "0"})  # Excel would show twelve digits as 1.2E+11
    for position, (heading, cells) in enumerate(columns.items()):
        _write_text(sheet, 0, position, heading, bold)
        own = book.add_format({"num_format": formats[heading]}) if heading in formats else None
        longest = max(len(heading) + 2, *(len(label(cell)) for cell in cells[:1000]), 0)
        longest += longest // 3 + 4 if own else 0  # separators, a sign and decimals; Excel shows ### if they do not fit
        sheet.set_column(position, position, min(longest + 2, _WIDEST_COLUMN))
        for row, cell in enumerate(cells, start=1):
            if cell is None or cell == "":
                continue
            if isinstance(cell, bool):
                sheet.write_boolean(row, position, cell)
            elif isinstance(cell, datetime.datetime):
                sheet.write_datetime(row, position, cell, day if cell.time() == datetime.time() else moment)
            elif isinstance(cell, float):
                sheet.write_number(row, position, cell, own)
            elif isinstance(cell, int) and abs(cell) < 10**_EXCEL_DIGITS:
                sheet.write_number(row, position, cell, own or (whole if abs(cell) >= 10**11 else None))
            else:
                _write_text(sheet, row, position, str(cell))
    sheet.freeze_panes(1, 0)
    if height:
        sheet.autofilter(0, 0, height, len(columns) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if len(text) > _EXCEL_CHARACTERS:
        raise InvalidRequest("output", f"a text of {len(text):,} characters does not fit a sheet's cell; write CSV")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _parquet(table: Table, added: Added) -> bytes:
    import narwhals as nw

    columns: dict[str, Any] = _all_columns(table, added)
    for heading, cells in columns.items():
        if isinstance(own := table.columns.get(heading), np.ndarray):
            columns[heading] = own
            continue
        cells = _as_numbers(cells, table) if table.how.delimiter and own is not None else cells
        types = set(map(type, cells)) - {type(None)}
        convert = float if types == {int, float} else str if len(types) > 1 else None  # a column has one type there
        columns[heading] = [None if cell is None else convert(cell) for cell in cells] if convert else cells
    out = io.BytesIO()
    library: Any = parquet_library("output")
    nw.from_dict(columns, backend=library).write_parquet(out)
    return out.getvalue()
