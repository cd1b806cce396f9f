"""The cells of a CSV file, whose delimiter is found from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import clean
from nearfit.formats.tables.grid import LINES_SEARCHED, Grid, Row
from nearfit.formats.tables.layout import Block, find_block
from nearfit.formats.tables.long_csv import END_LINES, middle_of, with_middle
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.reading import DELIMITERS
from nearfit.formats.tables.table import MOST_COLUMNS, check_size
from nearfit.validation.limits import Limits

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)  # Excel's own first line
_QUOTED_HEADINGS = re.compile(r'"[^"]*"(?: "[^"]*")+')
_CHARACTERS_SEARCHED = 200_000


def read_block(text: str, path: str, limits: Limits) -> tuple[Block, Grid]:
    """The table in a CSV file, and the file's blank lines and delimiter."""
    delimiter, text = _delimiter(text)
    if text.count(delimiter) + text.count("\n") > limits.nonzeros:
        raise InvalidRequest(path, f"the file has more than the limit of {limits.nonzeros:,} cells")
    if middle := middle_of(text):
        with suppress(csv.Error, InvalidRequest):  # the whole file gives the right error
            grid = _grid(middle.ends, delimiter, True, path, limits)
            lines, blank_lines = (
                [line + middle.height * (line > END_LINES) for line in each] for each in (grid.lines, grid.blank_lines)
            )
            grid = _with_row_names(Grid(grid.rows, lines, blank_lines, delimiter), text)
            if delimiter != " " and (block := with_middle(find_block(grid, path, limits), middle, delimiter)):
                return block, grid
    try:
        grid = _grid(text, delimiter, True, path, limits)
    except csv.Error:  # quotes as people type them, such as `"tent" , 5`
        grid = _grid(text, delimiter, False, path, limits)
    grid = _with_row_names(grid, text)
    return find_block(grid, path, limits), replace(grid, delimiter=",") if delimiter == " " else grid


def _delimiter(text: str) -> tuple[str, str]:
    """The delimiter, and the text less any line that declares it."""
    delimiter = None
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    if delimiter not in DELIMITERS:
        head = text[:_CHARACTERS_SEARCHED]
        absent = [candidate for candidate in ",;" if candidate not in head][:1]  # for a file of one column
        delimiter = max([*filter(head.count, DELIMITERS), *absent], key=lambda candidate: _fit(head, candidate))
        delimiter = " " if _is_parted_by_spaces(head) else delimiter
    return delimiter, text


def _is_parted_by_spaces(head: str) -> bool:
    """As R's write.table writes by default: headings in quotes, or else three or more, over lines of one length."""
    first = head.partition("\n")[0]
    if _QUOTED_HEADINGS.fullmatch(first):
        return True
    if any(mark in first for mark in (*DELIMITERS, '"')) or len(first.split()) < 3:
        return False
    header, *rows = (line.split() for line in head.split("\n")[:-1][:LINES_SEARCHED] or [first])
    if {len(row) - len(header) for row in rows} not in ({0}, {1}) or any(mark in head for mark in DELIMITERS):
        return False
    return any(all(map(looks_like_number, column)) for column in list(zip(*rows, strict=True))[1:])


def _with_row_names(grid: Grid, text: str) -> Grid:
    """R's write.table starts each line with its name, and gives those no heading."""
    header, *rows = grid.rows[:LINES_SEARCHED] or [()]
    if {len(row) for row in rows} != {len(header) + 1} or not any(row[-1] for row in rows):
        return grid
    is_quoted = grid.delimiter != "," or text.startswith('"')  # an unquoted `1,5` on each line is as long
    if is_quoted and len({row[0] for row in rows}) == len(rows) and not any(map(looks_like_number, header)):
        return replace(grid, rows=[("", *header), *grid.rows[1:]])
    return grid


def _records(text: str, delimiter: str, strict: bool) -> Iterator[tuple[list[str], int]]:
    """Each record, with the number of the line after it."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    for record in reader:
        yield record, reader.line_num + 1


def _fit(head: str, delimiter: str) -> float:
    """The right delimiter gives lines of one length, and leaves the numbers whole."""
    try:
        records = [record for record, _ in islice(_records(head, delimiter, False), LINES_SEARCHED) if any(record)]
    except csv.Error:
        return 0
    widths = Counter(len(record) for record in records if len(record) > 1)
    # A space may part thousands, but a tab inside a cell shows a wrong delimiter.
    numbers = sum(looks_like_number(cell) and "\t" not in cell.strip() for record in records for cell in record[:20])
    # In a file of one column, the header has no delimiter, and a comma is part of a number.
    if not widths or not any(len(record) > 1 and not all(map(looks_like_number, record)) for record in records):
        return 0 if widths else numbers + len(records) / 2
    return max(widths.values()) + numbers + 0.25


def _grid(text: str, delimiter: str, strict: bool, path: str, limits: Limits) -> Grid:
    rows: list[Row] = []
    lines, blank_lines, line = [], [], 1
    try:
        for record, following in _records(text, delimiter, strict):
            # A quote that is never closed swallows the lines after it.
            if not strict and any(delimiter in cell.partition("\n")[2] for cell in record):
                raise InvalidRequest(path, f"line {line}: a quote is not closed on this line")
            if len(record) > MOST_COLUMNS:
                check_size(1, len(record), path, limits)
            if record and (record[0].isalnum() or any(map(clean, record))):
                rows.append(tuple(record))  # the garbage collector soon ignores a tuple of text
                lines.append(line)
            else:
                blank_lines.append(line)
            line = following
    except csv.Error as error:
        if strict:
            raise
        raise InvalidRequest(path, f"line {line}: {error}; a quote may not be closed") from None
    return Grid(rows, lines, blank_lines, delimiter)
