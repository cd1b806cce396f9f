"""Cuts a grid into the columns below its header."""

from dataclasses import dataclass

import numpy as np

from nearfit.formats.tables.cells import Column, is_blank, label, on_lines, refusal
from nearfit.formats.tables.grid import Grid, NoTable, Row, filled
from nearfit.formats.tables.header import find_header
from nearfit.formats.tables.table import check_size
from nearfit.model.exact import Indices
from nearfit.validation.limits import Limits


@dataclass(frozen=True)
class Block:
    """The table in a grid. Headings may still be empty or repeated."""

    headings: list[str]
    columns: list[Column]
    positions: list[int]
    """Each column's number in the file, from 1."""
    lines: Indices
    notes: list[str]
    short_lines: dict[int, int]
    """The lines of a CSV file that end early, with the number of their cells."""


def find_block(grid: Grid, path: str, limits: Limits) -> Block:
    header = find_header(grid, path)
    headings, notes, top = header.headings, list(header.notes), list(map(label, header.row))
    rows, lines, repeated, comments = [], [], [], []
    for row, line in zip(grid.rows[header.end :], grid.lines[header.end :], strict=True):
        if len(row) == 1 < len(headings) and str(row[0]).startswith("#"):
            comments.append(line)
        elif row[-1] == header.row[-1] and len(top) > 1 and list(map(label, row)) == top:  # joined files
            repeated.append(line)
        else:
            rows.append(row)
            lines.append(line)
    if not rows:
        raise NoTable(path, f"the table has no lines below its header on line {grid.lines[header.end - 1]}")
    for what, found in (("The repeated header", repeated), ("The comment", comments)):
        if found:
            notes.append(f"{what} on {on_lines(found, 30)} was set aside.")

    short_lines = _check_widths(rows, lines, headings, grid.delimiter, path) if grid.delimiter else {}
    width = len(headings)
    check_size(len(rows), width, path, limits)
    if set(map(len, rows)) != {width}:
        rows = [[*row[:width], *[""] * (width - len(row))] for row in rows]
    columns = [[row[position] for row in rows] for position in range(width)]
    used = [position for position in range(width) if headings[position] or not all(map(is_blank, columns[position]))]
    kept: list[Column] = [columns[at] for at in used]
    return Block([headings[at] for at in used], kept, [at + 1 for at in used], np.array(lines), notes, short_lines)


def _check_widths(rows: list[Row], lines: list[int], headings: list[str], delimiter: str, path: str) -> dict[int, int]:
    """Refuses lines with too many cells, whose numbers may be in the wrong columns, and returns those with too few."""
    width = max(position for position, heading in enumerate(headings, start=1) if heading)
    faults, short_lines = [], {}
    for row, line in zip(rows, lines, strict=True):
        if len(row) < width:
            short_lines[line] = len(row)
        # A trailing comma is harmless on a full line. On any other, the extra cell may come from an unquoted `1,5`.
        elif len(row) > len(headings) and (
            filled(row[len(headings) :]) or (delimiter == "," and filled(row) < len(headings))
        ):
            faults.append(
                f"line {line}: expected {width} cells parted by {delimiter!r}, found {len(row)}; "
                "put quotes around a name or number that holds one"
            )
    if faults:
        raise refusal(path, faults)
    return short_lines
