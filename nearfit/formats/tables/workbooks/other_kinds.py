"""The cells of xls, xlsb and ods workbooks, through calamine.

calamine trusts a file's sizes, and ends its process where memory runs out. So it runs in a child with a limit.
"""

import datetime
import json
import subprocess
from collections import Counter
from typing import Any

from nearfit.children import child_command
from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.grid import Area
from nearfit.formats.tables.times import nanoseconds_of, time_text
from nearfit.formats.tables.workbooks.contents import MOST_BYTES, MOST_CELLS, Cells
from nearfit.formats.text import TooLarge

SECONDS = 120


class OtherBook:
    def __init__(self, data: bytes, kind: str, path: str, most_cells: int) -> None:
        self._path, self._most_cells = path, min(most_cells, MOST_CELLS)
        command = child_command("nearfit.formats.calamine_child", str(self._most_cells), str(MOST_BYTES))
        try:
            # With close_fds, subprocess forks on macOS, which can deadlock a host program that has threads.
            child = subprocess.run(command, input=data, capture_output=True, timeout=SECONDS, close_fds=False)
        except subprocess.TimeoutExpired:
            raise InvalidRequest(path, f"the {kind} workbook was not read within {SECONDS} s") from None
        if child.returncode:
            raise TooLarge(path, f"the {kind} workbook is too large, or damaged; save it as xlsx or CSV")
        answer = json.loads(child.stdout)
        if "error" in answer:
            advice = "if it has a password, save it with none"
            raise InvalidRequest(path, f"the {kind} workbook cannot be read ({answer['error']}); {advice}")
        self._sheets: dict[str, Any] = answer["sheets"]
        self.names = list(self._sheets)
        self.visible = [name for name, sheet in self._sheets.items() if sheet["visible"]]
        self.notes = [
            f"In an {kind} file, formulas and number formats are not seen, such as the zeros of a padded id. "
            "Save it as xlsx if they matter."
        ]

    def is_filled(self, name: str) -> bool:
        return bool(self._sheets[name]["rows"] != [])

    def cells(self, name: str) -> Cells:
        sheet, cells, types = self._sheets[name], Cells(), Counter[tuple[int, str]]()
        if sheet["rows"] is None:
            raise TooLarge(self._path, f"sheet {shown(name)} is past the limit of {self._most_cells:,} cells; use CSV")
        for line, row in sheet["rows"]:
            for position, value in enumerate(row):
                if type(value) is list:
                    types[position + 1, value[0]] += 1
                    row[position] = _text(*value)
                elif type(value) is float and value.is_integer() and abs(value) < 2**53:
                    row[position] = int(value)
            cells.rows[line] = row
        cells.types = dict(key for key, _ in reversed(types.most_common()))
        cells.merges = [Area(*(end + 1 for end in (*first, *last))) for first, last in sheet["merges"]]
        return cells


def _text(kind: str, value: Any) -> str:
    if kind == "duration[ms]":
        return time_text(nanoseconds_of(datetime.timedelta(*value)))
    return str(value).removesuffix(" 00:00:00")
