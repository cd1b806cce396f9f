"""What a table shows about each line, for the search for totals: its label, its gaps, and how rare its numbers are."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from itertools import takewhile

import numpy as np

from nearfit.formats.options import shown
from nearfit.formats.tables.cells import Column, is_name_heading, label
from nearfit.formats.tables.total_words import Hint, hints
from nearfit.model.exact import Floats, Mask

EXACT = 1e-9
"""How far a sum of floats may be off, as a share of it."""
ROUNDED = 2e-3
"""The same for a total whose parts were rounded for display."""
MOST_SUSPECTS = 5000
"""A column with more labels or more gaps than this is data, and no sign."""
_SAMPLE = 200
"""Lines that show what a column is like."""
_DEPENDENT = 1e-3
"""A column that the earlier ones give to within this share, as a price gives the price with tax, is no new evidence."""
_RATE = re.compile(
    r"%|/|(?<![a-z])(rate|ratio|avg|average|mean|median|per|price|score|rank|priority|age|roi|irr|margin|pct)(?![a-z])",
    re.IGNORECASE,
)


class Signs:
    def __init__(self, columns: Mapping[str, Column], values: Mapping[str, Floats], height: int) -> None:
        """`values` holds the columns of numbers, with NaN for other cells."""
        first, remarks = next(iter(columns)), _remarks(columns, values)
        # Years and ids are not added up, and nor is a first column that counts the lines, though 1 + 2 is 3.
        counter = [first] if first in values and bool((np.diff(values[first]) == 1).all()) else []
        keys = [name for name in values if name not in counter and (is_name_heading(name) or _are_years(values[name]))]
        amounts = [name for name in values if name not in keys and name not in counter] or list(values)
        self.amounts = [values[name] for name in amounts]
        self.rates: Mask = np.array([bool(_RATE.search(name)) for name in amounts], bool)
        """The amounts that a total need not add up."""
        self._columns = columns
        self._texts = [
            cells
            for name, cells in columns.items()
            if name not in values and name not in remarks and type(cells) is list
        ]
        self._keys = [values[name] for name in keys if name not in amounts]
        self._ids = [columns[name] for name in keys if name not in amounts and is_name_heading(name)]
        self.hints: dict[int, Hint] = {}
        self.gaps: set[int] = set()
        """The lines that leave a cell empty which most lines fill."""
        most = min(MOST_SUSPECTS, (height + 1) // 2 + 1)
        for name, cells in columns.items():
            empty = np.flatnonzero(np.isnan(values[name])).tolist() if name in values else _empty(cells)
            if len(empty) <= most and 2 * len(empty) < height:
                self.gaps.update(empty)
            if isinstance(cells, list) and (name not in values or empty) and len(found := hints(cells)) <= most:
                if name in remarks:  # "a total rewrite" there labels nothing
                    found = {at: hint for at, hint in found.items() if hint in (Hint.ALONE, Hint.STATISTIC)}
                self.hints |= {at: max(hint, self.hints.get(at, hint)) for at, hint in found.items()}

    def row(self, position: int) -> Floats:
        return np.array([column[position] for column in self.amounts])

    def shape(self, position: int) -> tuple[bool, ...]:
        """Which cells of a line are filled, apart from its amounts."""
        texts = (bool(label(cells[position])) for cells in self._texts)
        return (*texts, *(not np.isnan(key[position]) for key in self._keys))

    def name(self, position: int) -> str:
        return name_of(self._columns, position)

    @property
    def has_names(self) -> bool:
        return bool(self._names)

    def is_nameless(self, position: int) -> bool:
        return self.has_names and position in self.gaps and not any(label(cells[position]) for cells in self._names)

    def is_like_an_item(self, position: int) -> bool:
        """True for a line that is described in full, or shares its only text with others, or is `p7` next to `p6`."""
        shape = self.shape(position)
        if len(shape) > 1 and all(shape):
            return True
        if not self._texts or not label(self._texts[0][position]):
            return False
        cells = self._texts[0]
        own, other = (label(cells[at]) for at in (position, position - 1 if position else 1))
        if position in self.hints:
            return False
        if len(shape) == 1 and list(_around(cells, position)).count(cells[position]) > 1:
            return True
        return own != other and re.sub(r"\d+", "0", own) == re.sub(r"\d+", "0", other)

    def digits(self, position: int, sums: Floats, summed: Mask, count: int) -> float:
        """The evidence that a line's numbers, in the `summed` columns, are not the sums of `count` lines by chance."""
        total = 0.0
        for index in np.flatnonzero(summed[:_SAMPLE] & self._independent).tolist():
            value, nearby = self.amounts[index][position], np.asarray(_around(self.amounts[index], position))
            own = _rarity(value, nearby)
            if not near(value, sums[index], EXACT):
                own = min(own, -math.log10(2 * ROUNDED))
            # An honest line is seldom as large as many others together, but it often repeats another's number.
            is_repeated = np.count_nonzero(nearby == value) > 1
            total += min(own, 1.0) if is_repeated else own + min(own, math.log10(count) if count > 2 else 0.0)
        return total

    @cached_property
    def _names(self) -> list[Column]:
        """The columns that tell most lines apart, or else the one that comes nearest."""
        columns = [*self._texts, *self._ids]
        counts = [len(set(map(label, cells[:_SAMPLE])) - {""}) for cells in columns]
        return [cells for cells, count in zip(columns, counts, strict=True) if 0 < count >= 0.8 * max(counts)]

    @cached_property
    def _independent(self) -> Mask:
        """For each of the first amounts, whether it says something that the earlier ones do not."""
        basis, found = np.zeros((0, min(_SAMPLE, len(self.amounts[0])))), []
        for column in self.amounts[:_SAMPLE]:
            own = np.nan_to_num(column[:_SAMPLE], posinf=0, neginf=0)
            rest = own - basis.T @ (basis @ own)
            found.append(bool(np.linalg.norm(rest) > _DEPENDENT * np.linalg.norm(own)))
            if found[-1]:
                basis = np.vstack([basis, rest / np.linalg.norm(rest)])
        return np.array(found, bool)


def name_of(columns: Mapping[str, Column], position: int) -> str:
    """A line's first words, in brackets, to follow its number in a message."""
    words = (label(cells[position]) for cells in columns.values() if isinstance(cells, list))
    name = next((word for word in words if any(map(str.isalpha, word))), "")
    return f" ({shown(name)})" if name else ""


def near(values: Floats | float, targets: Floats | float, share: float) -> Mask:
    is_near: Mask = np.abs(values - targets) <= share * np.abs(targets)
    return is_near


def _rarity(value: float, nearby: Floats) -> float:
    """The digits that a number has of its own: 375,000 has few, and fewer still among multiples of 125,000."""
    if not 1e-12 < abs(value) < 1e100:
        return 0.0
    significant = int(f"{abs(value):.9e}".partition("e")[0].replace(".", "").rstrip("0"))
    scaled = np.rint(nearby[np.abs(nearby) < 1e6 * abs(value)] * 10.0 ** (9 - math.floor(math.log10(abs(value)))))
    step = float(np.gcd.reduce(scaled.astype(np.int64))) / 10.0 ** (9 - math.floor(math.log10(abs(value))))
    return math.log10(max(1.0, min(significant, abs(value) / step)))


def _around(cells: Column, position: int) -> Column:
    return cells[max(0, position - _SAMPLE) : position + _SAMPLE]


def _are_years(values: Floats) -> bool:
    filled = values[:_SAMPLE][~np.isnan(values[:_SAMPLE])]
    return bool(3 * np.count_nonzero((filled >= 1900) & (filled <= 2100) & (filled % 1 == 0)) > 2 * len(filled))


def _remarks(columns: Mapping[str, Column], values: Mapping[str, Floats]) -> list[str]:
    """The columns of text after all numbers, where an earlier one can hold the labels."""
    last = list(takewhile(lambda name: name not in values, reversed(list(columns))))
    has_labels = any(name not in values or is_name_heading(name) for name in columns if name not in last)
    return last if values and has_labels else []


def _empty(cells: Column) -> list[int]:
    if isinstance(cells, np.ndarray) or all(cells):
        return []
    return [position for position, cell in enumerate(cells) if cell is None or cell == ""]
