"""The process that reads an xls, xlsb or ods workbook, and writes its sheets as JSON. It loads calamine alone."""

import datetime
import io
import json
import resource
import sys
from contextlib import suppress
from typing import Any

import python_calamine as calamine

MOST_MEMORY = 1 << 30


def main(most_cells: str, most_characters: str) -> None:
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        about = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        answer: Any = {"sheets": {sheet.name: _sheet(book, sheet, int(most_cells)) for sheet in about}}
    except BaseException as error:
        if not isinstance(error, calamine.CalamineError) and type(error).__name__ != "PanicException":  # from Rust
            raise
        answer = {"error": str(error)[:200]}
    text = json.dumps(answer, default=_typed)
    if len(text) > int(most_characters):
        sys.exit(1)
    sys.stdout.write(text)


def _sheet(book: Any, about: Any, most_cells: int) -> dict[str, Any]:
    """Its filled rows with their numbers, or None for too many cells."""
    sheet, rows = book.get_sheet_by_name(about.name), list[Any]()
    margin = [""] * (sheet.start or (0, 0))[1]
    for line, row in enumerate(sheet.iter_rows() if sheet.start else (), start=1):  # from line 1, but not column A
        if row.count("") < len(row):
            rows.append((line, margin + row))
    is_visible = about.visible == calamine.SheetVisibleEnum.Visible
    fits = len(rows) * (len(margin) + sheet.width) <= most_cells
    return {"visible": is_visible, "rows": rows if fits else None, "merges": sheet.merged_cell_ranges or []}


def _typed(value: Any) -> list[Any]:
    if isinstance(value, datetime.timedelta):
        return ["duration[ms]", [value.days, value.seconds, value.microseconds]]
    return ["time" if isinstance(value, datetime.time) else "date", str(value)]
