"""Finds the header: below any title, on one line or two, and perhaps with years among its headings."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from statistics import median_high
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import (
    BY_MACHINE,
    NAME_HEADINGS,
    NO_VALUE,
    PROFIT_HEADINGS,
    heading_key,
    is_blank,
    is_name_heading,
    label,
    listing,
)
from nearfit.formats.tables.grid import LINES_SEARCHED, Grid, NoTable, Row, filled
from nearfit.formats.tables.quantities import looks_like_number

_YEAR = re.compile(r"(19|20)[0-9]{2}")
_MOST_HEADER_LINES = 4
_LINES_BELOW = 5
"""Lines that show which columns hold numbers."""


@dataclass(frozen=True)
class Header:
    headings: list[str]
    row: Row
    """The header's main line, as a file that was joined from several repeats it."""
    end: int
    """The index of the first row below it."""
    notes: list[str]


def find_header(grid: Grid, path: str) -> Header:
    if grid.has_header:
        padding = [""] * (max(map(len, grid.rows)) - len(grid.rows[0]))
        return Header([*map(str, grid.rows[0]), *padding], grid.rows[0], 1, [])
    main = _header(grid, path)
    first, last, headings, notes = _merged_headings(grid, main) or _headings(grid, main)
    if _names_the_index(grid, headings, last + 1):
        last += 1
        headings = [own or name for own, name in zip_longest(headings, map(label, grid.rows[last]), fillvalue="")]
    return Header(headings, grid.rows[main], last + 1, [*_titles(grid, first, len(headings), path), *notes])


def _header(grid: Grid, path: str) -> int:
    """The widest line of text before the numbers start. A title such as `Items, May` is narrower."""
    rows = grid.rows[:LINES_SEARCHED]
    if not rows:
        raise NoTable(path, "the table is empty")
    usual = median_high(map(filled, rows[len(rows) // 3 :]))
    best, best_width = None, 0
    for index, row in enumerate(rows):
        width, below = filled(row), rows[index + 1 : index + 1 + _LINES_BELOW]
        settled = best is not None and best_width >= max(usual - 1, min(usual, 2))
        if _is_text(row) or _has_known_heading(row):
            # pandas and R write the index with no heading.
            width += width > 1 and is_blank(row[0]) and any(not is_blank(other[0]) for other in below)
        if _is_text(row):
            if width > best_width or (best is not None and width >= usual and _outranks(grid, index, best)):
                best, best_width = index, width
            elif settled and best_width >= usual and index > (best or 0) + 2:
                break
        elif not _is_above_header(grid, index, max(width, best_width)):
            if width > best_width and width >= usual and _heads_with_numbers(row, below, settled):
                return index
            if best is not None and width >= usual and _is_fixed_header(row) and not _has_known_heading(rows[best]):
                return index
            if settled and width > 1 and width >= min(usual, best_width):
                break
    if best is None or (best_width < 2 <= usual):
        raise NoTable(
            path,
            "the table has no header: expected a line of headings, such as name,profit,weight, above the numbers"
            + ", parted by commas, semicolons or tabs" * bool(grid.delimiter),
        )
    return best


def _has_known_heading(row: Row) -> bool:
    known = (*NAME_HEADINGS, *PROFIT_HEADINGS)
    return any(heading_key(word) in known or BY_MACHINE.fullmatch(word) for word in map(label, row))


def _is_text(row: Row) -> bool:
    return not any(map(looks_like_number, row))


def _outranks(grid: Grid, index: int, rival: int) -> bool:
    """Whether a line is the header though an earlier one is as wide, as the title `Orders, May, draft` may be.

    A gap tells, or a heading such as `name`, or a length that only this line shares with the next.
    """
    row, title, below = grid.rows[index], grid.rows[rival], grid.rows[index + 1 : index + 1 + _LINES_BELOW]
    if not below or not _is_text(row) or _has_known_heading(title) > _has_known_heading(row):
        return False
    is_apart = grid.lines[index] > grid.lines[index - 1] + 1
    is_known = _has_known_heading(row) > _has_known_heading(title)
    return (is_apart or is_known or len(title) != len(row) == len(below[0])) and _heads(row, below)


def _is_above_header(grid: Grid, index: int, width: int) -> bool:
    """Whether a line with numbers, such as `Budget:,900`, belongs to a title."""
    rows = grid.rows
    if index == 0 and len(rows) > 1 and filled(rows[1]) == width and _outranks(grid, 1, 0):
        return True
    later = range(index + 1, min(len(rows), index + 1 + 2 * _LINES_BELOW))
    wider = (at for at in later if filled(rows[at]) > width and _is_text(rows[at]))
    return any(_heads(rows[at], rows[at + 1 : at + 1 + _LINES_BELOW], every=True) for at in wider)


def _over_numbers(row: Row, below: Sequence[Row]) -> list[Any]:
    """The row's cells in the columns that hold numbers below it."""

    def holds_numbers(at: int) -> bool:
        cells = [other[at] for other in below if at < len(other) and label(other[at]).lower() not in NO_VALUE]
        return 2 * sum(map(looks_like_number, cells)) > len(cells)

    return [cell for at, cell in enumerate(row) if holds_numbers(at)]


def _heads(row: Row, below: Sequence[Row], every: bool = False) -> bool:
    """Whether the row has a word above a column of numbers, or above every one. `TBD` is no such word."""
    words = [label(cell).lower() for cell in _over_numbers(row, below)]
    heads = [word not in NO_VALUE and any(map(str.isalpha, word)) and not looks_like_number(word) for word in words]
    return any(heads) and (all(heads) or not every)


def _is_fixed_header(row: Row) -> bool:
    """True for `job,1,2,3` and `item,profit,2025`, which are headers in spite of their numbers."""
    first, *others = filter(None, map(label, row))
    return is_name_heading(first) and (others[:2] == ["1", "2"] or _has_known_heading(others))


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


def _merged_headings(grid: Grid, header: int) -> tuple[int, int, list[str], list[str]] | None:
    """As `_headings`, where a cell that is merged down from the header, or into it, shows its lines."""
    line = grid.lines[header]
    tall = [area for area in grid.merges if area.top <= line <= area.bottom and area.top < area.bottom]
    tall = [area for area in tall if area.bottom - area.top < _MOST_HEADER_LINES]
    if not tall:
        return None
    top, bottom = min(area.top for area in tall), max(area.bottom for area in tall)
    first, end = bisect_left(grid.lines, top), bisect_right(grid.lines, bottom)
    if end - first < 2 or end == len(grid.rows):
        return None
    width = max(map(len, grid.rows))
    words = {
        grid.lines[at]: [*map(label, grid.rows[at]), *[""] * (width - len(grid.rows[at]))] for at in range(first, end)
    }
    for area in grid.merges:
        if area.top in words and area.left <= width:
            row, right = words[area.top], min(area.right, width)
            row[area.left - 1 : right] = [row[area.left - 1]] * (right - area.left + 1)
    headings = [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*words.values(), strict=True)]
    return first, end - 1, headings, [f"The headings on lines {listing(words)} were joined."]


def _names_the_index(grid: Grid, headings: list[str], index: int) -> bool:
    """Under a header of two lines, pandas gives the names of the index a line of their own."""
    if index + 1 >= len(grid.rows) or index < 2 or headings[0] or len(row := grid.rows[index]) > len(headings):
        return False
    names = [label(cell) for cell in row[: filled(row)]]
    is_joined = grid.lines[index] == grid.lines[index - 2] + 2 and is_blank(grid.rows[index - 2][0])
    return is_joined and all(names) and _is_text(names) and not any(headings[: len(names)]) and any(headings)


def _headings(grid: Grid, header: int) -> tuple[int, int, list[str], list[str]]:
    """The header's first and last row, the headings, and notes. A header may take two lines."""
    rows, lines = grid.rows, grid.lines
    width = len(rows[header]) if grid.delimiter else max(map(len, rows))

    def words(index: int) -> list[str]:
        return [*map(label, rows[index][:width]), *[""] * (width - len(rows[index]))]

    own, below = words(header), rows[header + 2 : header + 2 + _LINES_BELOW]
    repeats = len(set(filter(None, own))) < filled(own)
    if below and lines[header + 1] == lines[header] + 1:
        lower = words(header + 1)
        fills = [bool(word and not above) for above, word in zip(own, lower, strict=True)]
        is_indented = not lower[next(at for at in range(width) if own[at] or lower[at])]
        has_years = is_indented and all(_YEAR.fullmatch(word) for word in lower if word)
        echoes = sum(word == above != "" for above, word in zip(own, lower, strict=True)) > 1
        is_headings = _is_text(lower) and _heads(lower, below, every=not (is_indented or echoes))
        if (has_years or is_headings) and (repeats or any(fills)):
            return header, header + 1, _joined(own, lower), [_joined_note(lines[header])]
        if is_indented and _is_text(lower) and (over_numbers := _over_numbers(lower, below)) and all(over_numbers):
            units = listing(map(shown, filter(None, lower)))
            return header, header + 1, own, [f"Line {lines[header + 1]} ({units}) was set aside as a line of units."]
    if header and lines[header - 1] == lines[header] - 1 and len(rows[header - 1]) >= width:
        upper = words(header - 1)
        completes = any(above and word in ("", above) for above, word in zip(upper, own, strict=True))
        has_index = not own[0] and _has_known_heading(own) and _counts_lines(rows[header + 1 : header + 3])
        if filled(upper) > 1 and (repeats or (completes and not has_index)):
            return header - 1, header, _joined(upper, own), [_joined_note(lines[header - 1])]
    return header, header, own, []


def _counts_lines(rows: Sequence[Row]) -> bool:
    """Whether the rows begin as the index of pandas or R does."""
    return [label(row[0]) for row in rows] in (["0"], ["0", "1"], ["1", "2"])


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
