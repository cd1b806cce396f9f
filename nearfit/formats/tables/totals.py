"""Tells totals and subtotals from honest lines.

A line is set aside only on firm evidence: its label, or its being the sum of its neighbours in every column that can be
added up. Evidence is counted in digits: d digits stand for a chance of about 10^-d that an honest line would look so.
A line with less stays. A doubt, in either direction, is a warning.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nearfit.formats.tables.cells import Column, on_lines
from nearfit.formats.tables.total_signs import EXACT, MOST_SUSPECTS, ROUNDED, Signs, near
from nearfit.formats.tables.total_words import Hint
from nearfit.model.exact import Floats, Indices

STALE = 0.25
"""A line called "Total" that is this near to the sum is a total that nobody updated."""
FIRM_DIGITS = 5.0
"""The evidence that sets the first or last line aside. Any other line needs one more, since there are many of them."""
NOTABLE_DIGITS = 2.0
"""The evidence for which a line that stays gets a warning."""
LABEL_DIGITS = {Hint.AMONG_WORDS: 2.5, Hint.OF_GROUP: 5.0, Hint.ALONE: 6.0}
NAMELESS_DIGITS = 3.0
"""What a label, or the lack of any name, adds to the evidence of the numbers."""
LONGEST_GROUP = 5000
"""Lines that a subtotal with no other sign may sum."""
MOST_GROUPS = 200
"""Groups that a subtotal of a higher level may sum."""
MOST_NOTES = 30
_Start = tuple[Floats, int]
"""Where a group starts: the sums of the honest lines before it, and their number."""


@dataclass(frozen=True)
class Totals:
    positions: list[int]
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class _Match:
    """How a line agrees with the sums of a group."""

    digits: float
    is_whole: bool
    """Whether it agrees well enough for a total, given enough digits."""
    is_plain: bool = True
    """Whether a person would see a total at once."""


def find_totals(columns: Mapping[str, Column], values: Mapping[str, Floats], lines: Indices, set_aside: bool) -> Totals:
    """`values` holds the columns of numbers, with NaN for other cells."""
    if len(lines) < 2:
        return Totals([], [], [])
    with np.errstate(all="ignore"):
        search = _Search(Signs(columns, values, len(lines)), lines)
        for step in (search.by_signs, search.by_signs_together, search.by_numbers_alone):
            for direction in (1, -1):  # totals below their lines, and then above
                step(direction)
        search.by_label_alone()
    return search.verdict(set_aside)


class _Search:
    def __init__(self, signs: Signs, lines: Indices) -> None:
        self.signs, self.lines, self.values, self.hints = signs, lines, signs.amounts, signs.hints
        self.totals: dict[int, str] = {}
        self.unsure: set[int] = set()
        """The totals whose owner should have a look."""
        self.doubts: dict[int, str] = {}
        self._has_weak_matches = False

    def by_signs(self, direction: int) -> None:
        """Lines with a label or a gap that sum the lines since an earlier total, or since the table's edge."""
        for position, match in self._walk(direction, self._is_firm).items():
            self._set_aside(position, match, direction)

    def by_signs_together(self, direction: int) -> None:
        """Subtotals that bear each other out, though each alone may be chance."""
        found = self._walk(direction, lambda _, match: match.is_whole) if self._has_weak_matches else {}
        alike = len({self.signs.shape(at) for at in found if self.hints.get(at) != Hint.ALONE}) == 1
        if len(found) > 1 and alike and sum(match.digits for match in found.values()) >= FIRM_DIGITS + 2:
            for position, match in found.items():
                self._set_aside(position, match, direction)

    def _set_aside(self, position: int, match: _Match, direction: int) -> None:
        self.totals[position] = f"a total of the lines {'above' if direction == 1 else 'below'} it"
        if not match.is_plain:
            self.unsure.add(position)

    def _is_firm(self, position: int, match: _Match) -> bool:
        """A match that is not firm leaves a doubt."""
        is_inside = position not in (0, len(self.lines) - 1) and position not in self.hints
        if match.is_whole and match.digits >= FIRM_DIGITS + is_inside:
            return True
        self._has_weak_matches |= match.is_whole
        if match.digits >= NOTABLE_DIGITS + is_inside:
            self.doubts[position] = "has the sums of the lines next to it, which may be chance"
        return False

    def _walk(self, direction: int, accepts: Callable[[int, _Match], bool]) -> dict[int, _Match]:
        """The further totals among the suspects. Each total ends a group, and counts in no later sum."""
        suspects = self.hints.keys() | self.signs.gaps
        if not self.values or not suspects - self.totals.keys():
            return {}
        positions = np.array(sorted({*suspects, *self.totals})[::direction])
        ends = positions if direction == 1 else len(self.lines) - 1 - positions
        rows = np.column_stack([column[positions] for column in self.values])
        before = np.column_stack([np.r_[0, np.nancumsum(column[::direction])][ends] for column in self.values])
        starts: list[_Start] = [(np.zeros(len(self.values)), 0)]
        counted_twice, found = starts[0][0], {}
        for index, (position, end) in enumerate(zip(positions.tolist(), ends.tolist(), strict=True)):
            count = end - (len(starts) - 1)
            is_inside = count - starts[-1][1] > LONGEST_GROUP and len(self.lines) - end > LONGEST_GROUP
            if is_inside and position not in self.hints and position not in self.totals:
                continue
            running = before[index] - counted_twice
            for sums, counted in () if position in self.totals else self._likely_starts(position, starts, running):
                match = self._match(position, rows[index], running - sums, count - counted)
                if match and accepts(position, match):
                    found[position] = match
                    break
            if position in self.totals or position in found:
                starts.append((running, count))
                counted_twice = counted_twice + np.nan_to_num(rows[index])
        return found

    def _likely_starts(self, position: int, starts: list[_Start], running: Floats) -> Iterator[_Start]:
        """The last total for a subtotal, the table's edge for a grand total, and the best fit for a level between."""
        yield starts[-1]
        if len(starts) > 1:
            yield starts[0]
        if position in self.hints and len(starts) > 2:
            recent = starts[-MOST_GROUPS:]
            sums = running - np.array([before for before, _ in recent])
            yield recent[int(np.argmax(near(self.signs.row(position), sums, ROUNDED).sum(axis=1)))]

    def _match(self, position: int, row: Floats, sums: Floats, count: int) -> _Match | None:
        """How a line agrees with these sums of `count` lines, or None if it is no likelier a total for that."""
        signs, label_digits = self.signs, LABEL_DIGITS.get(self.hints.get(position, Hint.NONE), 0.0)
        summed = near(row, sums, ROUNDED) & (row != 0)
        if count < (1 if label_digits else 2) or not summed.any():
            return None
        digits, exact = signs.digits(position, sums, summed, count), near(row, sums, EXACT)
        missed = ~np.isnan(row) & ~summed & ~exact & ~signs.rates
        is_item = signs.is_like_an_item(position)
        if label_digits:
            misses = int((missed & ~near(row, sums / count, 0.05)).sum())  # a total may average some columns
            is_mostly = misses < summed.sum()
            if self.hints[position] == Hint.ALONE:
                is_whole = not misses or not is_item or digits > NOTABLE_DIGITS + 1
                return _Match(digits + label_digits, is_whole, is_mostly)
            if self.hints[position] == Hint.AMONG_WORDS:
                if count == 1 and signs.shape(position)[1:].count(False) <= signs.shape(position)[1:].count(True):
                    return _Match(digits, False)  # "Total rewrite" may repeat its neighbour
                digits -= 2 * is_item
            digits += label_digits + (position in signs.gaps) - 2 * misses
            is_mostly |= self.hints[position] == Hint.OF_GROUP and not is_item
            return _Match(digits, True) if is_mostly else None
        if missed.any():
            is_notable = digits - missed.sum() >= NOTABLE_DIGITS + 1 + is_item + (count < 3)
            return _Match(digits, False) if is_notable else None
        if signs.is_nameless(position):
            shape = signs.shape(position)
            return _Match(digits + NAMELESS_DIGITS + (-1 if any(shape) else min(2, len(shape) - 1)), digits > 0)
        if is_item:
            return _Match(digits - 2, False)
        # One sum of two lines, or of a few lines in one column, may be an offer of them as a bundle.
        is_long = count > (2 if summed.sum() > 1 else 5) and (signs.has_names or count >= 10)
        is_whole = is_long and bool(exact[summed].all())
        return _Match(digits + (is_whole and summed.sum() > 1 and digits > FIRM_DIGITS - 1), is_whole, is_plain=False)

    def by_numbers_alone(self, direction: int) -> None:
        """One total at the table's edge, or subtotals that cover all of the table."""
        labelled = [*self.totals, *(position for position, hint in self.hints.items() if hint == Hint.ALONE)]
        order = np.arange(len(self.lines))
        order = (np.delete(order, labelled) if labelled else order)[::direction]
        if not self.values or len(order) < 3:
            return
        columns = [column[order] if labelled else column[::direction] for column in self.values]
        ends = _subtotals([column for column, is_rate in zip(columns, self.signs.rates, strict=True) if not is_rate])
        if ends and not any(map(self.signs.is_like_an_item, positions := order[ends].tolist())):
            counts = (np.diff([-1, *ends]) - 1).tolist()
            rows = map(self.signs.row, positions)
            digits = sum(
                self.signs.digits(position, row, (row != 0) & ~self.signs.rates, count)
                for position, row, count in zip(positions[:MOST_GROUPS], rows, counts, strict=False)
            )
            if digits >= FIRM_DIGITS + (0 if self.signs.has_names else 2):
                for position in positions:
                    self._set_aside(position, _Match(digits, True, is_plain=False), direction)
                return
            if digits >= NOTABLE_DIGITS + 1:
                self.doubts |= dict.fromkeys(positions, "has the sums of the lines next to it, which may be chance")
        last, sums = int(order[-1]), np.array([_sum(column[:-1]) for column in columns])
        match = self._match(last, self.signs.row(last), sums, len(order) - 1)
        if match and last not in self.hints and not all(map(_doubles, columns)) and self._is_firm(last, match):
            self._set_aside(last, match, direction)

    def by_label_alone(self) -> None:
        """Labelled lines that sum nothing: stale totals, averages, and honest lines with such a name."""
        for position in self.hints.keys() - self.totals.keys():
            if self.hints[position] != Hint.STATISTIC and self.values and self._sums_some_lines(position):
                self.totals[position] = "a total of the lines above it"
        labelled = [at for at, hint in self.hints.items() if hint in (Hint.ALONE, Hint.STATISTIC)]
        labelled = sorted(set(labelled) - self.totals.keys())
        honest = np.delete(np.arange(len(self.lines)), [*labelled, *self.totals]) if labelled else np.arange(0)
        if len(honest) and self.values:
            measures = (np.nansum, np.nanmean, np.nanmedian, np.nanmin, np.nanmax)
            sums, *statistics = (np.array([_measure(of, each[honest]) for each in self.values]) for of in measures)
            for position in labelled:
                if self.hints[position] == Hint.ALONE:
                    self._judge_total(position, sums, honest)
                elif position > honest[-1] and len(honest) > 2:
                    self._judge_statistic(position, statistics)
        if self.signs.has_names and not any(self.signs.shape(last := len(self.lines) - 1)):
            self.doubts.setdefault(last, "ends the table and has no name")
        for position, hint in self.hints.items():
            if hint >= Hint.OF_GROUP:
                self.doubts.setdefault(position, "is labelled like a total, but is not the sum of the lines next to it")

    def _judge_total(self, position: int, sums: Floats, honest: Indices) -> None:
        row = self.signs.row(position)
        filled = ~np.isnan(row)
        if len(honest) > 1 and (match := self._match(position, row, sums, len(honest))) and match.is_whole:
            self.totals[position] = "the total of the other lines"
            self.unsure |= set() if match.is_plain else {position}
        elif self.signs.is_like_an_item(position):  # Total is a company, and Soma a person
            return
        elif not filled.any():
            self.totals[position] = "labelled as a total"
        elif (position > honest[-1] and position in self.signs.gaps) or (
            len(honest) > 2 and near(row, sums, STALE)[filled].all()
        ):
            self.totals[position] = "labelled as a total, though it is not the lines' sum"
            self.unsure.add(position)

    def _judge_statistic(self, position: int, statistics: list[Floats]) -> None:
        """Max may be a person, and some line always holds the largest number."""
        row = self.signs.row(position)
        filled, follows_total = int((~np.isnan(row)).sum()), position - 1 in self.totals
        is_mean, *others = (0 < filled == int(near(row, statistic, 0.01).sum()) for statistic in statistics)
        is_item, has_gap = sum(self.signs.shape(position)) > 1, position in self.signs.gaps
        if (is_mean or any(others)) and (follows_total or (is_mean + (filled > 1) + has_gap > 1 and not is_item)):
            self.totals[position] = "a statistic of the lines above it"
        elif follows_total or (is_mean and not is_item):
            self.doubts[position] = "is labelled like a statistic of the lines above it"

    def _sums_some_lines(self, position: int) -> bool:
        """Whether a labelled line is exactly the sum of several just above it, wherever those start."""
        row, first = self.signs.row(position), max(0, position - LONGEST_GROUP)
        fits, filled = np.arange(position - first) > 0, ~np.isnan(row)
        for value, column in zip(row.tolist(), self.values, strict=True):
            if not np.isnan(value) and fits.any():
                fits &= near(value, np.nancumsum(column[first:position][::-1]), EXACT)
        if not fits.any() or filled.sum() < 2:
            return False
        digits = self.signs.digits(position, row, filled & (row != 0), 1 + int(np.argmax(fits)))
        return digits + LABEL_DIGITS[self.hints[position]] >= FIRM_DIGITS + 2

    def verdict(self, set_aside: bool) -> Totals:
        doubts = {position: why for position, why in self.doubts.items() if position not in self.totals}
        kept = "{}. It was kept; remove it if it is a total.", "More lines like totals were kept, on {}."
        if not set_aside:
            seeming = {position: f"seems to be {why}" for position, why in self.totals.items()}
            return Totals([], [], self._sentences(doubts | seeming, *kept))
        sure = {position: why for position, why in self.totals.items() if position not in self.unsure}
        unsure = {position: self.totals[position] for position in self.unsure}
        more, advice = "More totals were set aside, on {}.", "If it is an item, set the option totals to keep."
        warnings = self._sentences(unsure, f"was set aside: it is {{}}. {advice}", more)
        notes = self._sentences(sure, "was set aside: it is {}.", more)
        return Totals(sorted(self.totals), notes, warnings + self._sentences(doubts, *kept))

    def _sentences(self, found: Mapping[int, str], each: str, rest: str) -> list[str]:
        positions = sorted(found)
        sentences = [
            f"Line {self.lines[at]}{self.signs.name(at)} {each.format(found[at])}" for at in positions[:MOST_NOTES]
        ]
        more = self.lines[positions[MOST_NOTES:]].tolist()
        return [*sentences, rest.format(on_lines(more, most=MOST_SUSPECTS))] if more else sentences


def _sum(values: Floats) -> float:
    """Of the cells that are numbers. Most columns have no others, and so need no copy."""
    return float(np.nansum(values) if np.isnan(whole := values.sum()) else whole)


def _measure(of: Callable[[Floats], Any], values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(of(values))


def _doubles(column: Floats) -> bool:
    """In 1, 1, 2, 4, 8 each number is the sum of those before, so that does not count."""
    return len(column) > 3 and bool(near(column[-2], _sum(column[:-2]), EXACT))


def _subtotals(columns: list[Floats]) -> list[int]:
    """The last line of each group, if the table is made of several groups that each end in their sum."""
    ends: list[int] = []
    start, height, singles = 0, len(columns[0]) if columns else 0, 0
    while start < height - 1:
        fits = np.ones(min(LONGEST_GROUP, height - start - 1), bool)
        for column in columns:
            window = column[start : start + len(fits) + 1]
            fits &= near(window[1:], np.nancumsum(window[:-1]), EXACT)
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
    is_grand_total = all(near(column[-1], np.nansum(column[ends]), EXACT) for column in columns)
    return [*ends, height - 1] if is_grand_total else []
