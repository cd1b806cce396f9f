"""Finds the table in a CSV file: its delimiter, its header below any title, and its lines."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from nearfit.errors import InvalidRequest
from nearfit.formats.cells import Cell
from nearfit.formats.options import shown

NAME_HEADINGS = ("name", "item", "job", "id")
PROFIT_HEADINGS = ("profit", "value")
_DELIMITERS = "\t;,|"
_LINES_SEARCHED = 50
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)  # Excel's own first line
Record = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    delimiter: str
    columns: dict[str, list[Cell]]
    """The cells under each heading. There is at least one line."""


def heading_key(heading: str) -> str:
    """A heading as it is compared with the known ones: `Profits (EUR)` is `profit`."""
    key = re.sub(r" ?[(\[][^(\[]*[)\]]$", "", heading).casefold()
    return key[:-1] if key[:-1] in (*NAME_HEADINGS, *PROFIT_HEADINGS) and key.endswith("s") else key


def read_sheet(text: str) -> Sheet:
    """The header is the first line with a heading for names or profits, so no line of data can be taken for it."""
    delimiters = _DELIMITERS
    if declared := _DECLARED_DELIMITER.match(text):
        delimiters, text = declared[1] if declared[1] in _DELIMITERS else _DELIMITERS, text[declared.end() - 1 :]
    headers = [(header, delimiter) for delimiter in delimiters if (header := _header(text[:1_000_000], delimiter))]
    if not headers:
        raise InvalidRequest(
            "",
            "the CSV file has no header: expected a line of headings such as name,profit,weight or "
            "job,time A,time B, parted by commas, semicolons or tabs",
        )
    (header_line, headings), delimiter = min(headers, key=lambda found: found[0][0])

    columns: dict[str, list[Cell]] = {}
    for heading in filter(None, headings):
        if heading in columns:
            raise InvalidRequest("", f"line {header_line}: two columns have the heading {shown(heading)}")
        columns[heading] = []
    width = max(position for position, heading in enumerate(headings) if heading) + 1
    for line, cells in _records(text, delimiter, strict=True):
        if line <= header_line or cells == headings:  # joined files repeat the header
            continue
        if cells[0].startswith("#") and not any(cells[1:]):
            continue
        # A line that is longer than the header, even by an empty cell, may hold a number split at its comma.
        if len(cells) < width or any(cells[len(headings) :]) or (delimiter == "," and _may_be_split(cells, headings)):
            hint = "; put quotes around a name or number that holds one" if len(cells) > width else ""
            raise InvalidRequest(
                "", f"line {line} has {len(cells)} cells parted by {delimiter!r}, but the header has {width}{hint}"
            )
        for position, (heading, cell) in enumerate(zip(headings, cells, strict=False), start=1):
            if heading:
                columns[heading].append(Cell(line, heading, cell))
            elif cell:
                raise InvalidRequest("", f"line {line}: column {position} holds {shown(cell)}, but has no heading")
    if not any(columns.values()):
        raise InvalidRequest("", f"the CSV file has no lines below its header on line {header_line}")
    return Sheet(delimiter, columns)


def _may_be_split(cells: list[str], headings: list[str]) -> bool:
    """One trailing comma is harmless on a full line; elsewhere the extra cell may come from `1,5`."""
    return len(cells) > len(headings) and not all(cells[: len(headings)])


def _header(text: str, delimiter: str) -> Record | None:
    for line, cells in islice(_records(text, delimiter, strict=False), _LINES_SEARCHED):
        keys = [heading_key(cell) for cell in cells if cell]
        if len(keys) > 1 and any(key in NAME_HEADINGS or key in PROFIT_HEADINGS for key in keys):
            return line, cells
    return None


def _records(text: str, delimiter: str, strict: bool) -> Iterator[Record]:
    """Each line that is not blank, with its number and its trimmed cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [" ".join(cell.replace("\u200b", "").replace("\ufeff", "").split()) for cell in record]
            # A quote that is never closed swallows the lines after it.
            if strict and any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in record):
                raise InvalidRequest("", f"line {line}: a quote is not closed on this line")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InvalidRequest("", f"line {line}: {error}; a quote may not be closed") from None
