"""Looks inside an xlsx archive before calamine does.

calamine holds a sheet as a full rectangle and trusts the archive's sizes, so a file of a few kilobytes could take all
memory. It also gives errors, and formulas that were never computed, as empty cells. Both are found here.
"""

import html
import io
import posixpath
import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from xml.etree import ElementTree

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.text import TooLarge

MOST_BYTES = 256 << 20
"""Unpacked bytes of a workbook, and characters of a sheet's text."""
MOST_CELLS = 10_000_000
"""Cells between A1 and a sheet's last filled line and column."""

_TAG = rb"<(?:\w{1,20}:)?"
_FILLED_CELL = re.compile(_TAG + rb"c(?:\s[^<>]*+)?(?<!/)>(?!</)")
_PLACED_CELL = re.compile(_TAG + rb"""c\s(?:[^<>]*?\s)??r=["']([A-Z]{1,3})([0-9]{1,9})["'][^<>]*+(?<!/)>(?!</)""")
_ANY_CELL = re.compile(_TAG + rb"c[\s/>]")
_ROW = re.compile(_TAG + rb"row\b([^<>]*+)>")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]{1,18})""")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)""")
_VALUE = rb"(?:" + _TAG + rb"v>([^<]*+))?"
_FORMULA = re.compile(_TAG + rb"c(\s[^<>]*+)>\s*+" + _TAG + rb"f\b[^<>]*+>([^<]*+)(?:</[\w:]*f>)?\s*+" + _VALUE)
_ERROR = re.compile(_TAG + rb"c(\s[^<>]*+)>\s*+" + _TAG + rb"v>(#[^<]*+)")
_SHARED = re.compile(rb"""\st=["']s["'][^<>]*+>\s*+""" + _TAG + rb"v>([0-9]{1,9})<")
_SHARED_START = re.compile(_TAG + rb"si[\s/>]")
_UNIQUE_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]{1,30})""")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, ElementTree.ParseError)


@dataclass(frozen=True)
class Survey:
    """What calamine does not tell about a sheet."""

    valueless: dict[tuple[int, int], str]
    """By row and column from 0, the text of each error and of each formula with no value."""
    hidden_lines: list[int]


class Archive:
    def __init__(self, data: bytes, path: str, max_bytes: int) -> None:
        self.path, most = path, min(max_bytes, MOST_BYTES)
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [info for info in archive.infolist() if info.filename.lower().endswith((".xml", ".rels"))]
                if sum(info.file_size for info in members) > most:
                    raise TooLarge(path, f"the workbook unpacks to more than the limit of {most:,} bytes; use CSV")
                # zipfile stops at the stated size, and then fails on the checksum if that size was false.
                self.parts = {info.filename.lower(): archive.open(info).read(info.file_size + 1) for info in members}
            if "xl/workbook.xml" not in self.parts:
                raise InvalidRequest(path, "the file is a zip archive, but no Excel workbook; save it as xlsx or CSV")
            self.sheets = self._sheets()
        except InvalidRequest:
            raise
        except (*_DAMAGE, KeyError) as error:
            raise InvalidRequest(path, f"the file is a damaged zip archive or Excel workbook ({error})") from None
        claimed = _UNIQUE_COUNT.search(self.parts.get("xl/sharedstrings.xml", b"")[:4096])
        if claimed and int(claimed[1]) > MOST_CELLS:
            raise TooLarge(path, f"the workbook has more than the limit of {MOST_CELLS:,} texts")

    def _sheets(self) -> dict[str, bytes]:
        """Each sheet's XML, by name."""
        links = ElementTree.fromstring(self.parts["xl/_rels/workbook.xml.rels"])
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        sheets = {}
        for sheet in ElementTree.fromstring(self.parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = posixpath.normpath(targets.get(link, "")).lower().removeprefix("/").replace("xl/xl/", "xl/")
            if part in self.parts:
                sheets[sheet.get("name", "")] = self.parts[part]
        return sheets

    def survey(self, name: str, most_cells: int) -> Survey:
        """Raises TooLarge for a sheet that is past a limit."""
        xml, most_cells = self.sheets[name], min(most_cells, MOST_CELLS)
        height, width = _extent(xml)
        if height * width > most_cells:
            raise TooLarge(
                self.path,
                f"sheet {shown(name)} reaches line {height:,} and column {width:,}, which is past the limit of "
                f"{most_cells:,} cells; clear any stray cell far from the table, or use CSV",
            )
        sizes = self._text_sizes
        if max(sizes, default=0) * height * width > MOST_BYTES:
            used = (int(found[1]) for found in _SHARED.finditer(xml))
            if sum(sizes[index] for index in used if index < len(sizes)) > MOST_BYTES:
                raise TooLarge(self.path, f"sheet {shown(name)} has more than the limit of {MOST_BYTES:,} characters")
        hidden = (_PLACE.search(row) for row in _ROW.findall(xml) if _HIDDEN.search(row)) if b"hidden" in xml else ()
        return Survey(self._valueless(xml), [int(place[2]) for place in hidden if place])

    @cached_property
    def _text_sizes(self) -> list[int]:
        return list(map(len, _SHARED_START.split(self.parts.get("xl/sharedstrings.xml", b""))[1:]))

    def _valueless(self, xml: bytes) -> dict[tuple[int, int], str]:
        formulas = _FORMULA.findall(xml) if b"f>" in xml else []
        # Libraries that compute nothing leave the value out, or write 0 for all and ask Excel to compute on opening.
        all_false = b"fullCalcOnLoad" in self.parts["xl/workbook.xml"] and all(cell[2] == b"0" for cell in formulas)
        cells = _ERROR.findall(xml) if b"v>#" in xml else []
        for attributes, formula, value in formulas:
            if all_false or (not value and b'"str"' not in attributes):
                cells.append((attributes, b"=" + formula))
            elif value.startswith(b"#"):
                cells.append((attributes, value))
        places = ((_PLACE.search(attributes), text) for attributes, text in cells)
        return {
            (int(place[2]) - 1, _column_number(place[1]) - 1): html.unescape(text.decode(errors="replace"))
            for place, text in places
            if place and place[1]
        }


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[:8][::-1]))


def _extent(xml: bytes) -> tuple[int, int]:
    """The last line and column that hold anything, or more than that."""
    columns, rows, count = set(), set(), 0
    for found in _PLACED_CELL.finditer(xml):
        columns.add(found[1])
        rows.add(found[2])
        count += 1
    if count == sum(1 for _ in _FILLED_CELL.finditer(xml)):
        return max(map(int, rows), default=0), max(map(_column_number, columns), default=0)
    # A cell or a row may leave its place out, and then follows the one before.
    places, parts = _PLACE.findall(xml), _ROW.split(xml)[::2]
    longest = max(len(_ANY_CELL.findall(part)) for part in parts)
    height = max((int(row) for _, row in places), default=0) + len(parts)
    return height, max((_column_number(letters) for letters, _ in places), default=0) + longest
