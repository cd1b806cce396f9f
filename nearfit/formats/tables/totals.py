"""Tells totals and subtotals from honest lines.

There are three signs: a line's numbers are the sums of the lines next to it, its label is a word such as "Total", and
it leaves cells empty that the other lines fill. Two signs set a line aside. Numbers alone do so only where chance
cannot explain them. A line with one sign stays, and gets a note.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile
from typing import Any

import numpy as np

from nearfit.formats.options import shown
from nearfit.formats.tables.cells import Column, is_name_heading, label, on_lines
from nearfit.formats.tables.total_words import Hint, hints
from nearfit.model.exact import Floats, Indices, Mask

EXACT = 1e-9
"""How far a sum of floats may be off, as a share of it."""
ROUNDED = 2e-3
"""The same for a labelled total, whose parts may have been rounded for display."""
STALE = 0.25
"""A line called "Total" that is this near to the sum is a total that nobody updated."""
CONVINCING_DIGITS = 4.0
"""Digits that must agree, over all columns, before numbers alone make a total."""
NOTABLE_DIGITS = 2.0
"""The same, before a line that stays gets a note."""
MOST_SUSPECTS = 5000
"""A column with more labels or more gaps than this is data, and no sign."""
LONGEST_GROUP = 5000
"""Lines that a subtotal with no other sign may sum."""
MOST_GROUPS = 200
"""Groups that a subtotal of a higher level may sum."""
MOST_NOTES = 30
_Start = tuple[Floats, int]
"""Where a group starts: the sums of the honest lines before it, and their number."""


def find_totals(
    columns: Mapping[str, Column], values: Mapping[str, Floats], lines: Indices, set_aside: bool
) -> tuple[list[int], list[str]]:
    """The positions of the totals, and notes. `values` holds the columns of numbers, with NaN for other cells."""
    if len(lines) < 2:
        return [], []
    search = _Search(columns, values, lines)
    with np.errstate(all="ignore"):
        for step in (search.by_signs, search.by_numbers_alone):
            for direction in (1, -1):  # totals below their lines, and then above
                step(direction)
        search.by_label_alone()
    if not set_aside:
        search.doubts |= {position: f"seems to be {why}" for position, why in search.totals.items()}
        search.totals = {}
    return sorted(search.totals), search.notes()


class _Search:
    def __init__(self, columns: Mapping[str, Column], values: Mapping[str, Floats], lines: Indices) -> None:
        self.lines, self.values, remarks = lines, _amounts(columns, values), _remarks(columns, values)
        self.lists = [cells for cells in columns.values() if isinstance(cells, list)]
        self.texts = [cells for name, cells in columns.items() if name not in values and isinstance(cells, list)]
        self.totals: dict[int, str] = {}
        self.doubts: dict[int, str] = {}
        self.hints: dict[int, Hint] = {}
        self.gaps: set[int] = set()
        most = min(MOST_SUSPECTS, (len(lines) + 1) // 2 + 1)
        for name, cells in columns.items():
            empty = np.flatnonzero(np.isnan(values[name])).tolist() if name in values else _empty(cells)
            if len(empty) <= most and 2 * len(empty) < len(lines):
                self.gaps.update(empty)
            if isinstance(cells, list) and (name not in values or empty) and len(found := hints(cells)) <= most:
                if name in remarks:  # "a total rewrite" there labels nothing
                    found = {at: hint for at, hint in found.items() if hint != Hint.AMONG_WORDS}
                self.hints |= {at: max(hint, self.hints.get(at, hint)) for at, hint in found.items()}

    def by_signs(self, direction: int) -> None:
        """Lines with a label or a gap that sum the lines since an earlier total, or since the table's edge."""
        if not self.values or not (self.hints.keys() | self.gaps) - self.totals.keys():
            return
        positions = np.array(sorted({*self.hints, *self.gaps, *self.totals})[::direction])
        ends = positions if direction == 1 else len(self.lines) - 1 - positions
        rows = np.column_stack([column[positions] for column in self.values])
        before = np.column_stack([np.r_[0, np.nancumsum(column[::direction])][ends] for column in self.values])
        starts: list[_Start] = [(np.zeros(len(self.values)), 0)]
        counted_twice = starts[0][0]
        for index, (position, end) in enumerate(zip(positions.tolist(), ends.tolist(), strict=True)):
            count = end - (len(starts) - 1)
            is_inside = count - starts[-1][1] > LONGEST_GROUP and len(self.lines) - end > LONGEST_GROUP
            if is_inside and position not in self.hints and position not in self.totals:
                continue
            running = before[index] - counted_twice
            if position in self.totals or any(
                self._is_total(position, rows[index], running - sums, count - counted)
                for sums, counted in self._likely_starts(position, starts, running)
            ):
                self.totals.setdefault(position, f"a total of the lines {'above' if direction == 1 else 'below'} it")
                starts.append((running, count))
                counted_twice = counted_twice + np.nan_to_num(rows[index])

    def _likely_starts(self, position: int, starts: list[_Start], running: Floats) -> Iterator[_Start]:
        """The last total for a subtotal, the table's edge for a grand total, and the best fit for a level between."""
        yield starts[-1]
        if len(starts) > 1:
            yield starts[0]
        if position in self.hints and len(starts) > 2:
            recent = starts[-MOST_GROUPS:]
            sums = running - np.array([before for before, _ in recent])
            yield recent[int(np.argmax(_near(self._row(position), sums, ROUNDED).sum(axis=1)))]

    def _sums_some_lines(self, position: int) -> bool:
        """Whether a line is exactly the sum of several just above it, wherever those start."""
        row, first = self._row(position), max(0, position - LONGEST_GROUP)
        fits = np.arange(position - first) > 0
        for value, column in zip(row.tolist(), self.values, strict=True):
            if not np.isnan(value) and fits.any():
                fits &= _near(value, np.nancumsum(column[first:position][::-1]), EXACT)
        return bool(fits.any() and np.isfinite(row).sum() > 1) and _digits(row) >= CONVINCING_DIGITS - 1

    def _is_total(self, position: int, row: Floats, sums: Floats, count: int) -> bool:
        hint = self.hints.get(position, Hint.NONE)
        if count < (1 if hint >= Hint.AMONG_WORDS else 2):
            return False
        summed = _near(row, sums, ROUNDED if hint else EXACT) & (row != 0)
        if not summed.any():
            return False
        telling = ~np.isnan(row) & ((row != 0) | (sums != 0))
        fitting = int((summed | (telling & _near(row, sums / count, 0.05))).sum())  # a total may average some columns
        if hint == Hint.ALONE or (hint == Hint.AMONG_WORDS and position in self.gaps and count > 1):
            return True
        if hint == Hint.AMONG_WORDS and count == 1:  # the total of one line repeats all its numbers
            return fitting == int(telling.sum())
        if hint == Hint.AMONG_WORDS:
            return 2 * fitting > int(telling.sum())
        if position not in self.gaps or 2 * fitting <= int(telling.sum()):
            return False
        # An honest line may have a gap too, so unless its name is what is missing, more must agree.
        if self.texts and not label(self.texts[0][position]):
            return True
        digits, terms = _digits(row[summed]), count * int(summed.sum())
        at_edge = position in (0, len(self.lines) - 1)
        if digits >= NOTABLE_DIGITS:
            self.doubts[position] = "equals the sum of the lines next to it, which may be chance"
        return digits + at_edge >= CONVINCING_DIGITS - 1 and terms + at_edge >= 4

    def by_label_alone(self) -> None:
        """Labelled lines that sum nothing: stale totals, averages, and honest lines with such a name."""
        for position in self.hints.keys() - self.totals.keys():
            if self.hints[position] != Hint.STATISTIC and self.values and self._sums_some_lines(position):
                self.totals[position] = "a total of the lines above it"
        labelled = [at for at, hint in self.hints.items() if at not in self.totals and hint != Hint.AMONG_WORDS]
        honest = np.delete(np.arange(len(self.lines)), [*labelled, *self.totals])
        if len(honest) and labelled and self.values:
            measures = (np.nansum, np.nanmean, np.nanmedian, np.nanmin, np.nanmax)
            sums, *statistics = (np.array([_measure(of, each[honest]) for each in self.values]) for of in measures)
            for position in labelled:
                row = self._row(position)
                filled, is_last = int((~np.isnan(row)).sum()), position > honest[-1]
                if self.hints[position] == Hint.STATISTIC:
                    fitting = [0 < filled == int(_near(row, statistic, 0.01).sum()) for statistic in statistics]
                    # Max may be a person, and some line always holds the largest number.
                    is_sure = position - 1 in self.totals or fitting[0] + (filled > 1) + (position in self.gaps) > 1
                    if is_last and len(honest) > 2 and any(fitting) and is_sure:
                        self.totals[position] = "a statistic of the lines above it"
                elif len(honest) > 1 and self._is_total(position, row, sums, len(honest)):
                    self.totals[position] = "the total of the other lines"
                elif not filled or (is_last and position in self.gaps) or self._is_stale(row, sums, len(honest)):
                    self.totals[position] = "labelled as a total" + ", though it is not the lines' sum" * bool(filled)
        for position, hint in self.hints.items():
            first_text = label(self.texts[0][position]).casefold() if self.texts else ""
            if position not in self.totals and (hint == Hint.ALONE or first_text.endswith("total")):
                self.doubts[position] = "is labelled like a total, but is not the sum of the lines next to it"

    @staticmethod
    def _is_stale(row: Floats, sums: Floats, count: int) -> bool:
        return count > 2 and bool(_near(row, sums, STALE)[~np.isnan(row)].all())

    def by_numbers_alone(self, direction: int) -> None:
        """One total at the table's edge, or subtotals that cover all of the table."""
        labelled = [*self.totals, *(position for position, hint in self.hints.items() if hint == Hint.ALONE)]
        order = np.delete(np.arange(len(self.lines)), labelled)[::direction]
        if not self.values or len(order) < 3:
            return
        columns = [column[order] if labelled else column[::direction] for column in self.values]
        if not (ends := _subtotals(columns)):
            summed = [column for column in columns if _ends_in_its_sum(column)]  # an id or a rate is not summed
            if 2 * len(summed) <= len(columns) or self._has_a_category(int(order[-1])):
                return
            ends, columns = [len(order) - 1], summed
        positions = order[ends].tolist()
        if any(map(self._is_named_like_the_others, positions)):
            return
        digits = sum(_digits(column[ends]) for column in columns)
        # One sum of two lines, or of a few lines in one column, is within the reach of chance and of a bundle.
        enough_lines = len(order) > (3 if len(columns) > 1 else 6)
        side = "above" if direction == 1 else "below"
        if enough_lines and digits >= CONVINCING_DIGITS - (len(order) > 10) and (self.texts or len(order) > 10):
            self.totals |= dict.fromkeys(positions, f"the sum of the lines {side} it")
        elif self.texts and digits >= NOTABLE_DIGITS:
            self.doubts |= dict.fromkeys(positions, f"equals the sum of the lines {side} it, which may be chance")

    def _has_a_category(self, position: int) -> bool:
        """True for a line that fills every column of text, and shares a value such as a region with other lines."""
        own = [(cells, cells[position]) for cells in self.texts]
        return all(label(cell) for _, cell in own) and any(cells.count(cell) > 1 for cells, cell in own)

    def _is_named_like_the_others(self, position: int) -> bool:
        """True for `p7` next to `p6`."""
        if not self.texts:
            return False
        own, other = (label(self.texts[0][at]) for at in (position, position - 1 if position else 1))
        return own != other and re.sub(r"\d+", "0", own) == re.sub(r"\d+", "0", other)

    def _row(self, position: int) -> Floats:
        return np.array([column[position] for column in self.values])

    def notes(self) -> list[str]:
        doubts = {position: why for position, why in self.doubts.items() if position not in self.totals}
        notes = []
        for found, verdict, rest in (
            (self.totals, "was set aside: it is {}.", "More totals were set aside, on {}."),
            (doubts, "{}. It was kept; remove it if it is a total.", "More lines like totals were kept, on {}."),
        ):
            positions = sorted(found)
            notes += [f"Line {self._named(at)} {verdict.format(found[at])}" for at in positions[:MOST_NOTES]]
            if more := self.lines[positions[MOST_NOTES:]].tolist():
                notes.append(rest.format(on_lines(more, most=MOST_SUSPECTS)))
        return notes

    def _named(self, position: int) -> str:
        words = (label(cells[position]) for cells in self.lists)
        name = next((word for word in words if any(map(str.isalpha, word))), "")
        return f"{self.lines[position]} ({shown(name)})" if name else str(self.lines[position])


def _amounts(columns: Mapping[str, Column], values: Mapping[str, Floats]) -> list[Floats]:
    """The columns that a total could sum. Ids and a first column that counts the lines are not, though 1 + 2 is 3."""
    first = next(iter(columns), "")
    counts_lines = first in values and bool((np.diff(values[first]) == 1).all())
    amounts = [name for name in values if not is_name_heading(name) and not (counts_lines and name == first)]
    return [values[name] for name in amounts or values]


def _remarks(columns: Mapping[str, Column], values: Mapping[str, Floats]) -> list[str]:
    """The columns of text after all numbers, where an earlier one can hold the labels."""
    last = list(takewhile(lambda name: name not in values, reversed(list(columns))))
    has_labels = any(name not in values or is_name_heading(name) for name in columns if name not in last)
    return last if values and has_labels else []


def _empty(cells: Column) -> list[int]:
    if isinstance(cells, np.ndarray) or all(cells):
        return []
    return [position for position, cell in enumerate(cells) if cell is None or cell == ""]


def _measure(of: Callable[[Floats], Any], values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(of(values))


def _near(values: Floats | float, targets: Floats | float, share: float) -> Mask:
    near: Mask = np.abs(values - targets) <= share * np.abs(targets)
    return near


def _digits(row: Floats) -> float:
    """About how many digits the numbers have together, which tells how unlikely they are to agree by chance."""
    spelt = (f"{abs(value):.10g}".partition("e")[0].replace(".", "") for value in row[~np.isnan(row)].tolist())
    return float(sum(np.log10(max(1, int(digits))) for digits in spelt if digits.isdigit()))


def _ends_in_its_sum(column: Floats) -> bool:
    """In 1, 1, 2, 4, 8 each number is the sum of those before, so that does not count."""
    last, before = (bool(_near(column[end], np.nansum(column[:end]), EXACT)) for end in (-1, -2))
    return last and not (before and len(column) > 3)


def _subtotals(columns: list[Floats]) -> list[int]:
    """The last line of each group, if the table is made of several groups that each end in their sum."""
    ends: list[int] = []
    start, height, singles = 0, len(columns[0]), 0
    while start < height - 1:
        fits = np.ones(min(LONGEST_GROUP, height - start - 1), bool)
        for column in columns:
            window = column[start : start + len(fits) + 1]
            fits &= _near(window[1:], np.nancumsum(window[:-1]), EXACT)
        if not fits.any():
            return []
        size = 2 + int(np.argmax(fits[1:])) if fits[1:].any() else 1
        singles += size == 1
        ends.append(start + size)
        start += size + 1
        if singles > 2 + len(ends) // 2:  # a table of repeated lines
            return []
    if len(ends) < 2 or singles == len(ends):
        return []
    if start == height:
        return ends
    is_grand_total = all(_near(column[-1], np.nansum(column[ends]), EXACT) for column in columns)
    return [*ends, height - 1] if is_grand_total else []
