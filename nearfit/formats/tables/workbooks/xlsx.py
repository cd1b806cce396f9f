"""The cells of an xlsx workbook, in one pass over a sheet's XML.

calamine, which reads the other kinds, would hold a sheet as a full rectangle. It also gives errors and formulas that
were never computed as empty cells, and tells no formula, number format or hidden line.
"""

import math
import re
from collections import Counter
from functools import cached_property
from typing import Any

from nearfit.formats.options import shown
from nearfit.formats.tables.grid import Area
from nearfit.formats.tables.workbooks.archive import DEEPEST, Archive, Attributes, local
from nearfit.formats.tables.workbooks.contents import MOST_BYTES, MOST_CELLS, Cells
from nearfit.formats.tables.workbooks.formulas import column_number, read_formula
from nearfit.formats.tables.workbooks.number_formats import BUILT_IN, Style, style_of
from nearfit.formats.text import TooLarge

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"
_TRUE = ("1", "true")
_GENERAL = Style("General")
_LAST_LINE = 2**31


def main_part(archive: Archive) -> str | None:
    """The name of the part that lists the sheets, if the archive has one."""
    with archive.reading():
        named = [part for kind, part in archive.links("").values() if kind == "officeDocument"]
    return next((part for part in (*named, "xl/workbook.xml") if part in archive), None)


class Xlsx:
    def __init__(self, archive: Archive, main: str, most_cells: int) -> None:
        self.archive, self.most_cells, self.notes = archive, min(most_cells, MOST_CELLS), list[str]()
        self._sheets: dict[str, str] = {}
        self.visible: list[str] = []
        with archive.reading():
            links = archive.links(main)
            self._parts = {"sharedStrings": "xl/sharedstrings.xml", "styles": "xl/styles.xml"} | dict(links.values())
            for sheet in archive.elements(main, "sheets/sheet"):
                kind, part = links.get(next((sheet[key] for key in sheet if key.endswith(":id")), ""), ("", ""))
                if sheet["name"] in self._sheets:
                    raise ValueError("two of its sheets have one name")
                if kind == "worksheet" and part in archive:
                    self._sheets[sheet["name"]] = part
                    self.visible += [sheet["name"]] * (sheet.get("state", "visible") == "visible")
            self.from_1904 = any(
                each.get("date1904") in _TRUE for each in archive.elements(main, "workbook/workbookPr")
            )
            self._is_stale = b"fullCalcOnLoad" in archive.read(main)
        self.names = list(self._sheets)

    def is_filled(self, name: str) -> bool:
        with self.archive.reading():
            xml = self.archive.read(self._sheets[name])
        return b"</c>" in xml or b":c>" in xml

    def cells(self, name: str) -> Cells:
        """Raises TooLarge for a sheet that is past a limit."""
        with self.archive.reading():
            scan = _Scan(self, name)
            self.archive.parse(self._sheets[name], scan.start, scan.end, scan.text)
        cells = scan.cells
        # Libraries that compute nothing leave the value out, or write 0 for all and ask Excel to compute on opening.
        if self._is_stale and not scan.has_computed:
            for (line, column), formula in scan.zeros.items():
                cells.rows[line][column - 1] = formula
        usual = {column: self.styles.get(style) for (column, style), _ in reversed(scan.styles.most_common())}
        cells.formats = {column: style.code for column, style in usual.items() if style}
        cells.types = {
            at: style.kind for at, style in usual.items() if style and style.kind not in ("number", "padded")
        }
        return cells

    @cached_property
    def styles(self) -> dict[str, Style]:
        """By the number of a cell's style."""
        forms, styles = (self.archive.elements(self._parts["styles"], tag) for tag in ("numFmts/numFmt", "cellXfs/xf"))
        codes = BUILT_IN | {form["numFmtId"]: form["formatCode"][:255] for form in forms}
        used = {str(at): codes.get(style.get("numFmtId", ""), "General") for at, style in enumerate(styles)}
        return {number: style_of(code) for number, code in used.items() if code.lower() not in ("general", "@")}

    @cached_property
    def texts(self) -> list[str]:
        """The texts that cells share, less the phonetic guides of Japanese."""
        texts, runs, tags = list[str](), list[str](), [""]

        def start(tag: str, _: Attributes) -> None:
            tags.append(local(tag))
            if len(tags) > DEEPEST:
                raise ValueError("its XML is nested too deeply")

        def end(_: str) -> None:
            if tags.pop() == "si":
                texts.append(_unescaped("".join(runs)))
                runs.clear()
                if len(texts) > MOST_CELLS:
                    raise TooLarge(self.archive.path, f"the workbook has more than the limit of {MOST_CELLS:,} texts")

        def text(run: str) -> None:
            if tags[-1] == "t" and tags[-2] != "rPh":
                runs.append(run)

        self.archive.parse(self._parts["sharedStrings"], start, end, text)
        return texts


class _Scan:
    """Stops as soon as the sheet is past a limit."""

    def __init__(self, book: Xlsx, name: str) -> None:
        self.cells, self.has_computed = Cells(), False
        self.zeros: dict[tuple[int, int], str] = {}
        """Formulas whose value is 0."""
        self.styles: Counter[tuple[int, str]] = Counter()
        self._book, self._name, self._texts, self._styles = book, name, book.texts, book.styles
        self._row = self._line = self._column = self._width = self._characters = self._depth = 0
        self._cell: Attributes = {}
        self._formula: Attributes | None = None
        self._shared: dict[str, tuple[str, tuple[int, int]]] = {}
        self._open = self._value = self._formula_text = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        tag, self._depth = local(tag) if ":" in tag else tag, self._depth + 1
        if tag == "c":  # a cell or a row that leaves its place out follows the one before
            place = attributes.get("r")
            self._line, self._column = _place(place) if place else (self._row, self._column + 1)
            self._cell, self._formula, self._value = attributes, None, ""
        elif tag == "v" or (tag == "t" and self._open != "rPh"):
            self._open = "v"
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in _TRUE:
                self.cells.hidden_lines.append(self._row)
        elif tag == "f":
            self._open, self._formula, self._formula_text = "f", attributes, ""
        elif tag == "rPh":
            self._open = tag
        elif tag == "mergeCell" and ":" in attributes.get("ref", ""):
            first, _, last = attributes["ref"].partition(":")
            self.cells.merges.append(Area(*_place(first), *_place(last)))
        if self._depth > DEEPEST:
            raise ValueError("its XML is nested too deeply")

    def text(self, text: str) -> None:
        if self._open == "v":
            self._value += text
        elif self._open == "f":
            self._formula_text += text

    def end(self, tag: str) -> None:
        self._open, self._depth = "", self._depth - 1
        if (tag == "c" or tag.endswith(":c")) and (self._value or self._formula is not None):
            value = self._shown(self._cell.get("t", "n"), self._value)
            self._put(value if self._formula is None else self._computed(value, self._formula))

    def _shown(self, kind: str, value: str) -> Any:
        if not value:
            return ""
        if kind == "s":
            self._characters += len(text := self._texts[int(value)])
            if self._characters > MOST_BYTES:
                raise self._too_large(f"has more than {MOST_BYTES:,} characters")
            return text
        if kind == "n":
            try:
                number = float(value)
            except ValueError:  # an error, which some libraries leave unmarked
                return value
            self.styles[self._column, (style := self._cell.get("s", "0"))] += 1
            return (
                self._styles.get(style, _GENERAL).show(number, self._book.from_1904) if math.isfinite(number) else value
            )
        if kind == "d":
            self.styles[self._column, self._cell.get("s", "0")] += 1
            return value.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00")
        return value in _TRUE if kind == "b" else _unescaped(value)

    def _computed(self, value: Any, formula: Attributes) -> Any:
        place = self._line, self._column
        text, written_at = self._formula_text, place
        if "si" in formula:
            text, written_at = self._shared.setdefault(formula["si"], (text, place))
        if found := read_formula(text, *place, written_at):
            self.cells.formulas.append(found)
        if self._value == "0":
            self.zeros[place] = f"={text[:100]}"
        elif self._value or self._cell.get("t") == "str":
            self.has_computed = True
        else:
            return f"={text[:100]}"
        return value

    def _put(self, value: Any) -> None:
        rows, column = self.cells.rows, self._column
        if (row := rows.get(self._line)) is None or column > self._width:
            if not 0 < self._line < _LAST_LINE:
                raise ValueError("a cell stands outside the sheet")
            row, self._width = rows.setdefault(self._line, []), max(self._width, column)
            if len(rows) * self._width > self._book.most_cells:
                raise self._too_large(
                    f"has {len(rows):,} lines and reaches column {self._width:,}, which is past the limit of "
                    f"{self._book.most_cells:,} cells; clear any cell far from the table, or use CSV"
                )
        if len(row) == column - 1:
            row.append(value)
        else:
            row += [""] * (column - len(row))
            row[column - 1] = value

    def _too_large(self, why: str) -> TooLarge:
        return TooLarge(self._book.archive.path, f"sheet {shown(self._name)} {why}")


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip(_DIGITS)
    return int(name[len(letters) :]), column_number(letters)


def _unescaped(text: str) -> str:
    """`_x000D_` is how a workbook writes a character that XML cannot hold."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
