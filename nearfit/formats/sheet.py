"""Finds the table in a CSV file: its delimiter, its header below any title, and its lines."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from nearfit.errors import InvalidRequest
from nearfit.formats.cells import Cell, looks_like_number
from nearfit.formats.options import shown

NAME_HEADINGS = ("name", "item", "job", "id")
PROFIT_HEADINGS = ("profit", "value")
BY_MACHINE = re.compile(r"(cost|size|time)s?[ _:.-]+(.+)", re.IGNORECASE)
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
    key = re.sub(r"^(item|job)[ _](name|id)$", r"\2", key)
    return key[:-1] if key[:-1] in (*NAME_HEADINGS, *PROFIT_HEADINGS) and key.endswith("s") else key


def read_sheet(text: str) -> Sheet:
    """The header is known by its headings, so no line of data can be taken for it."""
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
    (header_line, headings), delimiter = max(headers, key=lambda found: _filled(found[0][1]))

    lines = []
    width = max(position for position, heading in enumerate(headings, start=1) if heading)
    for line, cells in _records(text, delimiter, strict=True):
        if line < header_line and len(cells) >= width and 2 * sum(map(looks_like_number, cells)) >= width:
            raise InvalidRequest("", f"line {line} looks like data, but stands above the header on line {header_line}")
        is_comment = cells[0].startswith("#") and len(cells) == 1
        if line <= header_line or cells == headings or is_comment:  # joined files repeat the header
            continue
        if len(cells) < width or any(cells[width:]) or (delimiter == "," and _may_be_split(cells, headings)):
            hint = "; put quotes around a name or number that holds one" if len(cells) > width else ""
            raise InvalidRequest(
                "", f"line {line}: expected {width} cells parted by {delimiter!r}, found {len(cells)}{hint}"
            )
        lines.append((line, cells))
    if not lines:
        raise InvalidRequest("", f"the CSV file has no lines below its header on line {header_line}")
    return Sheet(delimiter, _columns(headings[:width], lines))


def _columns(headings: list[str], lines: list[Record]) -> dict[str, list[Cell]]:
    columns: dict[str, list[Cell]] = {}
    has_names = any(heading_key(heading) in NAME_HEADINGS for heading in headings)
    for position, heading in enumerate(headings):
        texts = [cells[position] for _, cells in lines]
        if not heading and not any(texts):
            continue
        # pandas and R write the index first, with no heading: the lines' numbers, or their names.
        if not heading and position == 0 and has_names and all(text.isdecimal() for text in texts):
            continue
        if not heading and position == 0 and not has_names:
            heading = NAME_HEADINGS[0]
        if not heading:
            line, text = next((line, text) for (line, _), text in zip(lines, texts, strict=True) if text)
            raise InvalidRequest("", f"line {line}: column {position + 1} holds {shown(text)}, but has no heading")
        if heading in columns:
            raise InvalidRequest("", f"two columns have the heading {shown(heading)}")
        columns[heading] = [Cell(line, heading, text) for (line, _), text in zip(lines, texts, strict=True)]
    return columns


def _may_be_split(cells: list[str], headings: list[str]) -> bool:
    """A trailing comma is harmless on a full line. On any other, the extra cell may come from an unquoted `1,5`."""
    return len(cells) > len(headings) and not all(cells[: len(headings)])


def _header(text: str, delimiter: str) -> Record | None:
    """The widest line with a known heading before the numbers start. A title such as `Items, May` is narrower."""
    header = None
    for line, cells in islice(_records(text, delimiter, strict=False), _LINES_SEARCHED):
        if _filled(cells) < 2:
            continue
        if header and any(map(looks_like_number, cells)):
            break
        if _is_header(cells) and (not header or _filled(cells) > _filled(header[1])):
            header = line, cells
    return header


def _is_header(cells: list[str]) -> bool:
    """Machines may be headed by numbers, but only beside a heading for the jobs: `time out,4,5` is a job."""
    if next(filter(None, cells)).casefold() in NAME_HEADINGS:
        return True
    known = (heading_key(cell) in (*NAME_HEADINGS, *PROFIT_HEADINGS) or BY_MACHINE.fullmatch(cell) for cell in cells)
    return any(known) and not any(map(looks_like_number, cells))


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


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
