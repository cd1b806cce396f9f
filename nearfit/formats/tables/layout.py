"""Finds the table among a sheet's lines: its header below any title, its columns, and the remarks around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import Column, is_blank, is_name_heading, label, listing, on_lines, refusal
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.table import Table, check_size
from nearfit.model.exact import Indices
from nearfit.validation.limits import Limits

LINES_SEARCHED = 100
"""The header must be among this many filled lines."""
_YEAR = re.compile(r"(19|20)[0-9]{2}")
_PROSE = re.compile(r"^[#*(©]|: |(\S+ ){4}")

Row = Sequence[Any]


class NoTable(InvalidRequest):
    """The sheet has no header with lines below it."""


@dataclass(frozen=True)
class Grid:
    """The lines of a file that are not blank."""

    rows: list[Row]
    lines: list[int]
    blank_lines: list[int]
    delimiter: str | None = None


@dataclass(frozen=True)
class Block:
    """The table in a grid. Headings may still be empty or repeated."""

    headings: list[str]
    columns: list[Column]
    lines: Indices
    notes: list[str]
    short_lines: dict[int, int]
    """The lines of a CSV file that end early, with the number of their cells."""


def find_block(grid: Grid, path: str, limits: Limits) -> Block:
    header = _header(grid, path)
    first, last, headings, notes = _headings(grid, header)
    notes = [*_titles(grid, first, len(headings), path), *notes]
    top = [label(cell) for cell in grid.rows[header]]
    rows, lines, repeated, comments = [], [], [], []
    for row, line in zip(grid.rows[last + 1 :], grid.lines[last + 1 :], strict=True):
        if len(row) == 1 < len(headings) and str(row[0]).startswith("#"):
            comments.append(line)
        elif row[-1] == grid.rows[header][-1] and len(top) > 1 and list(map(label, row)) == top:  # joined files
            repeated.append(line)
        else:
            rows.append(row)
            lines.append(line)
    if not rows:
        raise NoTable(path, f"the table has no lines below its header on line {grid.lines[header]}")
    blank = [line for line in grid.blank_lines if lines[0] < line < lines[-1]]
    for what, found in (("The repeated header", repeated), ("The comment", comments), ("The blank space", blank)):
        if found:
            notes.append(f"{what} on {on_lines(found, 30)} was set aside.")

    short_lines = _check_widths(rows, lines, headings, grid.delimiter, path) if grid.delimiter else {}
    width = len(headings)
    check_size(len(rows), width, path, limits)
    if set(map(len, rows)) != {width}:
        rows = [[*row[:width], *[""] * (width - len(row))] for row in rows]
    columns = [[row[position] for row in rows] for position in range(width)]
    used = [position for position in range(width) if headings[position] or not all(map(is_blank, columns[position]))]
    return Block([headings[at] for at in used], [columns[at] for at in used], np.array(lines), notes, short_lines)


def without_remarks(table: Table, totals: set[int], blank_lines: Sequence[int], footnotes_only: bool = False) -> Table:
    """Sets aside footnotes and section headings: lines with one cell of text, which stand apart from the others.

    Any other line with one cell stays, since it may be an item whose numbers are missing.
    """
    columns = list(table.columns.values())
    if len(columns) < 2:
        return table
    # A lone cell leaves one of any two columns empty, which rules out most lines at once.
    pairs = enumerate(zip(columns[0], columns[-1], strict=True))
    lone: dict[int, str] = {}
    for position in [at for at, (first, last) in pairs if first in ("", None) or last in ("", None)]:
        filled = (cells[position] for cells in columns if not is_blank(cells[position]))
        if isinstance(cell := next(filled, None), str) and next(filled, None) is None and not looks_like_number(cell):
            lone[position] = label(cell)
    end = len(table)
    while end - 1 in lone:
        end -= 1
    apart, remarks = {*totals, *blank_lines}, []
    for position, words in lone.items():
        line = int(table.lines[position])
        is_footnote = position >= end and (line - 1 in apart or _PROSE.search(words))
        if is_footnote or (len(columns) > 2 and line - 1 in apart and not footnotes_only):
            remarks.append(position)
            apart.add(line)
    if 0 in lone and 0 not in remarks and any(position < end for position in remarks):  # the first section's heading
        remarks.insert(0, 0)
    if not remarks or len(remarks) == len(table):
        return table
    named = listing((f"{table.lines[at]} ({shown(lone[at])})" for at in remarks), 30)
    return table.without(remarks, [f"Set aside as a heading or a remark, with no other cell: line {named}."])


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def _header(grid: Grid, path: str) -> int:
    """The widest line of text before the numbers start. A title such as `Items, May` is narrower."""
    rows = grid.rows[:LINES_SEARCHED]
    if not rows:
        raise NoTable(path, "the table is empty")
    usual = median_high(map(_filled, rows[len(rows) // 3 :]))
    best, best_width = None, 0
    for index, row in enumerate(rows):
        width, below = _filled(row), rows[index + 1 : index + 6]
        is_text = not any(map(looks_like_number, row))
        # pandas and R write the index with no heading.
        width += is_text and width > 1 and is_blank(row[0]) and any(not is_blank(other[0]) for other in below)
        settled = best is not None and best_width >= max(usual - 1, min(usual, 2))
        after_gap = index > 0 and grid.lines[index] - 1 in grid.blank_lines[:LINES_SEARCHED]
        if is_text:
            if width > best_width or (width == best_width and after_gap and best == index - 1 and _heads(row, below)):
                best, best_width = index, width
            elif settled and best_width >= usual and index > (best or 0) + 2:
                break
        elif width > best_width and width >= usual and _heads_with_numbers(row, below, settled):
            return index
        elif settled and width > 1 and (best_width >= width or not any(_is_text(other, width) for other in below)):
            break
    if best is None or (best_width < 2 <= usual):
        raise NoTable(
            path,
            "the table has no header: expected a line of headings, such as name,profit,weight, above the numbers"
            + ", parted by commas, semicolons or tabs" * bool(grid.delimiter),
        )
    return best


def _is_text(row: Row, wider_than: int) -> bool:
    return _filled(row) > wider_than and not any(map(looks_like_number, row))


def _over_numbers(row: Row, below: Sequence[Row]) -> list[Any]:
    """The row's cells in the columns that hold numbers below it."""
    counts = (sum(at < len(other) and looks_like_number(other[at]) for other in below) for at in range(len(row)))
    return [cell for cell, count in zip(row, counts, strict=True) if 2 * count > len(below)]


def _heads(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row has a word above a column of numbers."""
    cells = _over_numbers(row, below)
    return any(not looks_like_number(cell) and any(map(str.isalpha, label(cell))) for cell in cells)


def _heads_with_numbers(row: Row, below: Sequence[Row], has_rival: bool) -> bool:
    """Years and machines may head columns: `Project,2025,2026` and `job,1,2` are headers, and `time out,4,5` is not."""
    words = [label(cell) for cell in row if not is_blank(cell)]
    numbers = [word for word in words if looks_like_number(word)]
    if is_name_heading(words[0]):
        return True
    counts_up = all(map(str.isdecimal, numbers)) and all(int(b) - int(a) == 1 for a, b in pairwise(numbers))
    if counts_up and len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers)):
        return True
    return not has_rival and (_heads(row, below) or (counts_up and len(numbers) > 2 and len(words) > len(numbers)))


def _headings(grid: Grid, header: int) -> tuple[int, int, list[str], list[str]]:
    """The header's first and last row, the headings, and notes. A header may take two lines."""
    rows, lines = grid.rows, grid.lines
    width = len(rows[header]) if grid.delimiter else max(map(len, rows))

    def words(index: int) -> list[str]:
        return [*map(label, rows[index][:width]), *[""] * (width - len(rows[index]))]

    own, below = words(header), rows[header + 2 : header + 7]
    repeats = len(set(filter(None, own))) < _filled(own)
    if header + 2 < len(rows) and lines[header + 1] == lines[header] + 1 and _is_text(rows[header + 1], 0):
        lower = words(header + 1)
        completes = any(word and not above for above, word in zip(own[1:], lower[1:], strict=True)) or repeats
        margin = next(at for at in range(width) if own[at] or lower[at])
        over_numbers = _over_numbers(lower, below)
        if any(over_numbers) and completes and (not lower[margin] or all(over_numbers)):
            return header, header + 1, _joined(own, lower), [_joined_note(lines[header])]
        if over_numbers and all(over_numbers) and not lower[margin]:
            units = listing(map(shown, filter(None, lower)))
            return header, header + 1, own, [f"Line {lines[header + 1]} ({units}) was set aside as a line of units."]
    if header and lines[header - 1] == lines[header] - 1:
        upper = words(header - 1)
        completes = any(above and not word for above, word in zip(upper, own, strict=True))
        if _filled(upper) > 1 and (repeats or completes):
            return header - 1, header, _joined(upper, own), [_joined_note(lines[header - 1])]
    return header, header, own, []


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """An upper heading spans the columns up to the next one, as a merged cell does."""
    headings, span = [], ""
    for above, below in zip(upper, lower, strict=True):
        span = above or (span if below else "")
        headings.append(span if span == below else f"{span} {below}".strip())
        span = span if below else ""
    return headings


def _joined_note(line: int) -> str:
    return f"The headings on lines {line} and {line + 1} were joined."


def _titles(grid: Grid, first: int, width: int, path: str) -> list[str]:
    titles: list[str] = []
    for row, line in zip(grid.rows[:first], grid.lines, strict=False):
        words = [label(cell) for cell in row if not is_blank(cell)]
        touches = grid.lines[first] - line == first - len(titles) and not words[0].endswith(":")
        if len(words) >= width and 2 * sum(map(looks_like_number, row)) >= width and (touches or width > 2):
            raise InvalidRequest(
                path, f"line {line} looks like data, but stands above the header on line {grid.lines[first]}"
            )
        titles.append(f"{line} ({shown(' '.join(words))})")
    return [f"Set aside as a title above the header: line {listing(titles, 30)}."] if titles else []


def _check_widths(rows: list[Row], lines: list[int], headings: list[str], delimiter: str, path: str) -> dict[int, int]:
    """Refuses lines with too many cells, whose numbers may be in the wrong columns, and returns those with too few."""
    width = max(position for position, heading in enumerate(headings, start=1) if heading)
    faults, short_lines = [], {}
    for row, line in zip(rows, lines, strict=True):
        if len(row) < width:
            short_lines[line] = len(row)
        # A trailing comma is harmless on a full line. On any other, the extra cell may come from an unquoted `1,5`.
        elif len(row) > len(headings) and (
            _filled(row[len(headings) :]) or (delimiter == "," and _filled(row) < len(headings))
        ):
            faults.append(
                f"line {line}: expected {width} cells parted by {delimiter!r}, found {len(row)}; "
                "put quotes around a name or number that holds one"
            )
    if faults:
        raise refusal(path, faults)
    return short_lines
