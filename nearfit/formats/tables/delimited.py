"""The cells of a CSV file, whose delimiter is found from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import clean
from nearfit.formats.tables.grid import LINES_SEARCHED, Grid, Row
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.reading import DELIMITERS
from nearfit.formats.tables.table import MOST_COLUMNS, check_size
from nearfit.validation.limits import Limits

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)  # Excel's own first line
_CHARACTERS_SEARCHED = 200_000


def read_grid(text: str, path: str, limits: Limits) -> Grid:
    delimiter = None
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    if delimiter not in DELIMITERS:
        head = text[:_CHARACTERS_SEARCHED]
        absent = [candidate for candidate in ",;" if candidate not in head][:1]  # for a file of one column
        delimiter = max([*filter(head.count, DELIMITERS), *absent], key=lambda candidate: _fit(head, candidate))
    if text.count(delimiter) + text.count("\n") > limits.nonzeros:
        raise InvalidRequest(path, f"the file has more than the limit of {limits.nonzeros:,} cells")
    try:
        return _grid(text, delimiter, True, path, limits)
    except csv.Error:  # quotes as people type them, such as `"tent" , 5`
        return _grid(text, delimiter, False, path, limits)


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
