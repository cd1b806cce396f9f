"""Looks inside an xlsx archive before calamine does.

calamine holds a sheet as a full rectangle and trusts the archive's sizes, so a file of a few kilobytes could take all
memory. It also gives errors, and formulas that were never computed, as empty cells, and it does not tell which lines
are hidden or how numbers are shown. All of that is found here.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from xml.parsers import expat

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.text import TooLarge

MOST_BYTES = 256 << 20
"""Unpacked bytes of a workbook, and characters of a sheet's text."""
MOST_CELLS = 10_000_000
"""Cells between A1 and a sheet's last filled line and column."""
_DEEPEST = 100
"""Nesting of XML elements. A workbook needs about ten levels."""

_BUILT_IN_FORMATS = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_SHARED_START = re.compile(rb"<(?:[^\s<>:]{1,100}:)?si[\s/>]")
_UNIQUE_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?0*([0-9]{1,30})""")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError, expat.ExpatError)

Attributes = dict[str, str]


@dataclass(frozen=True)
class Survey:
    """What calamine does not tell about a sheet. Lines and columns count from 1."""

    valueless: dict[tuple[int, int], str]
    """By line and column, the text of each error and of each formula with no value."""
    hidden_lines: list[int]
    formats: dict[int, str]
    """By column, the format that most of its numbers are shown in, such as `0%`."""


class Archive:
    def __init__(self, data: bytes, path: str, max_bytes: int) -> None:
        self.path = path
        with self._reading():
            self._parts = self._unpacked(data, min(max_bytes, MOST_BYTES))
            if "xl/workbook.xml" not in self._parts:
                raise InvalidRequest(path, "the file is a zip archive, but no Excel workbook; save it as xlsx or CSV")
            self.sheets, self._formats = self._sheets(), self._number_formats()
        texts = self._parts.get("xl/sharedstrings.xml", b"")
        if any(int(claimed) > MOST_CELLS for claimed in _UNIQUE_COUNT.findall(texts)):
            raise TooLarge(path, f"the workbook has more than the limit of {MOST_CELLS:,} texts")
        self._text_sizes = list(map(len, _SHARED_START.split(texts)[1:]))

    def is_filled(self, name: str) -> bool:
        return any(end in self.sheets[name] for end in (b"</c>", b":c>"))

    def survey(self, name: str, most_cells: int) -> Survey:
        """Raises TooLarge for a sheet that is past a limit."""
        scan = _Scan(self._text_sizes, min(most_cells, MOST_CELLS), self.path, name)
        with self._reading():
            _parse(self.sheets[name], scan.start, scan.end, scan.text)
        # Libraries that compute nothing leave the value out, or write 0 for all and ask Excel to compute on opening.
        if b"fullCalcOnLoad" in self._parts["xl/workbook.xml"] and not scan.has_computed:
            scan.valueless |= scan.zeros
        usual = {column: style for (column, style), _ in reversed(scan.styles.most_common())}
        formats = {column: self._formats[style] for column, style in usual.items() if style in self._formats}
        return Survey(scan.valueless, scan.hidden_lines, formats)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequest:
            raise
        except _DAMAGE as error:
            why = str(error)[:200]
            raise InvalidRequest(self.path, f"the file is a damaged zip archive or Excel workbook ({why})") from None

    def _unpacked(self, data: bytes, most: int) -> dict[str, bytes]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [info for info in archive.infolist() if info.filename.lower().endswith((".xml", ".rels"))]
            if sum(info.file_size for info in members) > most:
                raise TooLarge(self.path, f"the workbook unpacks to more than the limit of {most:,} bytes; use CSV")
            # zipfile stops at the stated size, and then fails on the checksum if that size was false.
            parts = {_part(info.filename): archive.open(info).read(info.file_size + 1) for info in members}
        if len(parts) < len(members):
            raise ValueError("two of its parts have one name")
        return parts

    def _sheets(self) -> dict[str, bytes]:
        """Each sheet's XML, by name."""
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationships/Relationship")
        targets = {link["Id"]: _part(posixpath.join("/xl", link["Target"])).replace("xl/xl/", "xl/") for link in links}
        sheets = {}
        for sheet in self._elements("xl/workbook.xml", "sheets/sheet"):
            part = next((targets.get(value) for key, value in sheet.items() if key.endswith(":id")), None)
            if sheet["name"] in sheets:
                raise ValueError("two of its sheets have one name")
            if part in self._parts:
                sheets[sheet["name"]] = self._parts[part]
        return sheets

    def _number_formats(self) -> dict[str, str]:
        """By the number of a cell's style."""
        own = {form["numFmtId"]: form["formatCode"] for form in self._elements("xl/styles.xml", "numFmts/numFmt")}
        codes, styles = _BUILT_IN_FORMATS | own, self._elements("xl/styles.xml", "cellXfs/xf")
        return {str(at): codes[style["numFmtId"]] for at, style in enumerate(styles) if style.get("numFmtId") in codes}

    def _elements(self, part: str, wanted: str) -> list[Attributes]:
        """The attributes of a part's elements `parent/child`."""
        found, tags = [], [""]

        def start(tag: str, attributes: Attributes) -> None:
            if f"{tags[-1]}/{_local(tag)}" == wanted:
                found.append(attributes)
            if len(tags) > _DEEPEST:
                raise ValueError("its XML is nested too deeply")
            tags.append(_local(tag))

        _parse(self._parts.get(part, b"<none/>"), start, lambda _: tags.pop())
        return found


class _Scan:
    """One pass over a sheet's XML, which stops as soon as the sheet is past a limit."""

    def __init__(self, text_sizes: list[int], most_cells: int, path: str, name: str) -> None:
        self.valueless: dict[tuple[int, int], str] = {}
        self.zeros: dict[tuple[int, int], str] = {}
        """Formulas whose value is 0."""
        self.has_computed = False
        self.hidden_lines: list[int] = []
        self.styles: Counter[tuple[int, str]] = Counter()
        self._text_sizes, self._most_cells, self._path, self._name = text_sizes, most_cells, path, name
        self._row = self._line = self._column = self._height = self._width = self._characters = self._depth = 0
        self._cell: Attributes = {}
        self._inside: dict[str, str] = {}
        """The text of each element of the cell: v for its value, and f for its formula."""
        self._open = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        tag, self._depth = _local(tag), self._depth + 1
        if self._depth > _DEEPEST:
            raise ValueError("its XML is nested too deeply")
        if tag == "c":  # a cell or a row that leaves its place out follows the one before
            place = attributes.get("r", "")
            letters = place.rstrip("0123456789")
            self._line = int(place[len(letters) :]) if place else self._row
            self._column = _column_number(letters) if place else self._column + 1
            self._cell, self._inside = attributes, {}
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden_lines.append(self._row)
        else:
            self._inside[tag], self._open = "", tag

    def text(self, text: str) -> None:
        if self._open in ("v", "f"):
            self._inside[self._open] += text

    def end(self, tag: str) -> None:
        self._open, self._depth = "", self._depth - 1
        if self._inside and _local(tag) == "c":
            self._measure()
            self._classify(self._cell.get("t", "n"), self._inside.get("v", ""), self._inside.get("f"))

    def _measure(self) -> None:
        if self._line < 1:
            raise ValueError("a cell stands above the first line")
        if self._line > self._height or self._column > self._width:
            self._height, self._width = max(self._height, self._line), max(self._width, self._column)
            if self._height * self._width > self._most_cells:
                raise TooLarge(
                    self._path,
                    f"sheet {shown(self._name)} reaches line {self._height:,} and column {self._width:,}, which is "
                    f"past the limit of {self._most_cells:,} cells; clear any cell far from the table, or use CSV",
                )

    def _classify(self, kind: str, value: str, formula: str | None) -> None:
        place = self._line, self._column
        if kind == "s" and value:  # calamine copies a shared text into each cell that uses it
            self._characters += self._text_sizes[int(value)]
            if self._characters > MOST_BYTES:
                raise TooLarge(self._path, f"sheet {shown(self._name)} has more than {MOST_BYTES:,} characters")
        elif kind == "e" or (formula is not None and value.startswith("#")):
            self.valueless[place] = value
        elif kind == "n":
            self.styles[self._column, self._cell.get("s", "0")] += 1
        if formula is None:
            return
        if value == "0":
            self.zeros[place] = f"={formula}"
        elif value or kind == "str":
            self.has_computed = True
        else:
            self.valueless[place] = f"={formula}"


def _parse(
    xml: bytes,
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None = None,
) -> None:
    def refuse_doctype(*_: object) -> None:
        raise ValueError("its XML declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text, parser.buffer_size, parser.StartDoctypeDeclHandler = True, 1 << 20, refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.Parse(xml, True)


def _part(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lower().lstrip("/")


@lru_cache(256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(1 << 14)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"a cell is in the column {shown(letters)}")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))
