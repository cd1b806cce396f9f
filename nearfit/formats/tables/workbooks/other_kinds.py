"""The cells of xls, xlsb and ods workbooks, through calamine.

calamine trusts a file's sizes, and ends its process where memory runs out. So it runs in a child with a limit.
"""

import datetime
import json
import re
import subprocess
from collections import Counter
from typing import Any

from nearfit.children import child_command
from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.grid import Area
from nearfit.formats.tables.times import nanoseconds_of, time_text
from nearfit.formats.tables.workbooks.archive import Archive, Attributes
from nearfit.formats.tables.workbooks.contents import MOST_BYTES, MOST_CELLS, Cells
from nearfit.formats.text import TooLarge

SECONDS = 120
_ODS_DURATION = re.compile(r"PT([0-9]{1,8})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")


class OtherBook:
    def __init__(self, data: bytes, kind: str, path: str, most_cells: int) -> None:
        self._path, self._most_cells = path, min(most_cells, MOST_CELLS)
        command = child_command("nearfit.formats.calamine_child", str(self._most_cells), str(MOST_BYTES))
        try:
            # With close_fds, subprocess forks on macOS, which can deadlock a host program that has threads.
            child = subprocess.run(command, input=data, capture_output=True, timeout=SECONDS, close_fds=False)
        except subprocess.TimeoutExpired:
            raise InvalidRequest(path, f"the {kind} workbook was not read within {SECONDS} s") from None
        if child.returncode or child.stdout.startswith(b'{"error": "Cell limit'):
            raise TooLarge(path, f"the {kind} workbook is too large, or damaged; save it as xlsx or CSV")
        answer = json.loads(child.stdout)
        if "error" in answer:
            advice = "if it has a password, save it with none"
            raise InvalidRequest(path, f"the {kind} workbook cannot be read ({answer['error']}); {advice}")
        self._sheets: dict[str, Any] = answer["sheets"]
        self.names = list(self._sheets)
        self.merges = {
            name: [Area(*(end + 1 for end in (*first, *last))) for first, last in sheet["merges"]]
            for name, sheet in self._sheets.items()
        }
        self.visible = [name for name, sheet in self._sheets.items() if sheet["visible"]]
        self.notes = [
            f"In an {kind} file, {'merges, ' * (kind == 'xlsb')}formulas and number formats are not seen, such as the "
            "zeros of a padded id. Save it as xlsx if they matter."
        ]

    def is_filled(self, name: str) -> bool:
        return bool(self._sheets[name]["rows"] != [])

    def cells(self, name: str) -> Cells:
        sheet, cells, types = self._sheets[name], Cells(), Counter[tuple[int, str]]()
        if sheet["rows"] is None:
            raise TooLarge(self._path, f"sheet {shown(name)} is past the limit of {self._most_cells:,} cells; use CSV")
        for line, row in sheet["rows"]:
            for position, value in enumerate(row):
                if type(value) is str and (parts := _ODS_DURATION.fullmatch(value)):  # one of a day or more
                    value = ["duration[ms]", [0, 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3])]]
                if type(value) is list:
                    types[position + 1, value[0]] += 1
                    row[position] = _text(*value)
                elif type(value) is float and value.is_integer() and abs(value) < 2**53:
                    row[position] = int(value)
            cells.rows[line] = row
        cells.types = dict(key for key, _ in reversed(types.most_common()))
        cells.merges = self.merges[name]
        return cells


def ods_book(data: bytes, archive: Archive, most_cells: int) -> OtherBook:
    """calamine does not tell an ods file's merges."""
    book, name, line, column = OtherBook(data, "ods", archive.path, most_cells), "", 0, 0
    next_line = next_column = 1

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal name, line, column, next_line, next_column
        if tag == "table:table":
            name, next_line = attributes.get("table:name", ""), 1
        elif tag == "table:table-row":
            line, next_column = next_line, 1
            next_line += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column = next_column
            next_column += int(attributes.get("table:number-columns-repeated", 1))
            height, width = (int(attributes.get(f"table:number-{what}-spanned", 1)) for what in ("rows", "columns"))
            if max(height, width) > 1 and min(line, column) > 0:
                book.merges.setdefault(name, []).append(Area(line, column, line + height - 1, column + width - 1))

    with archive.reading():
        if b"-spanned" in archive.read("content.xml"):
            archive.parse("content.xml", start, str)
    return book


def _text(kind: str, value: Any) -> str:
    if kind == "duration[ms]":
        return time_text(nanoseconds_of(datetime.timedelta(*value)))
    return str(value).removesuffix(" 00:00:00")
