"""A plan as the rules see it, and sums over its parts."""

from dataclasses import dataclass

import numpy as np

from nearfit.model.exact import Indices, Ints, holding, magnitude, times


@dataclass(frozen=True, eq=False)
class Placed:
    """Line `line[i]` is in bin `bin[i]`, `count[i]` times. Each pair comes once, ordered by line and then by bin.

    A selection has the one bin 0. Its counts are in steps of 1 / `Setting.grain`, and over `denominator`.
    """

    line: Indices
    bin: Indices
    count: Ints
    denominator: int = 1

    @staticmethod
    def of(bin_of: Indices) -> "Placed":
        """From the one bin of each line, which is −1 for a line that stays out."""
        line = np.flatnonzero(bin_of >= 0)
        return Placed(line, np.asarray(bin_of[line], np.int64), np.ones(len(line), np.int64))

    @staticmethod
    def gathered(line: Indices, bins: Indices, count: Ints | None = None) -> "Placed":
        """From placements in any order. Repeats add up."""
        width = int(bins.max(initial=0)) + 1
        keys, which = np.unique(np.asarray(line, np.int64) * width + bins, return_inverse=True)
        counts = sums_by(which, np.ones(len(line), np.int64) if count is None else count, len(keys))
        kept = counts != 0
        return Placed(keys[kept] // width, keys[kept] % width, counts[kept])

    def __len__(self) -> int:
        return len(self.line)

    def find(self, line: Indices, bins: Indices) -> Indices:
        """Where each of these pairs is, or −1."""
        width = max(int(self.bin.max(initial=0)), int(bins.max(initial=0))) + 1
        return positions(self.line * width + self.bin, line * width + bins)

    def bin_of(self, lines: int) -> Indices:
        """The inverse of `of`."""
        bins = np.full(lines, -1)
        bins[self.line] = self.bin
        return bins


def positions(ascending: Indices, keys: Indices) -> Indices:
    """Where each key is among distinct ascending ones, or −1."""
    if not len(ascending):
        return np.full(len(keys), -1)
    at = np.minimum(np.searchsorted(ascending, keys), len(ascending) - 1)
    return np.where(ascending[at] == keys, at, -1)


def repeated(amounts: Ints, counts: Ints) -> Ints:
    """Each amount times its count. Most counts are 1, and long numbers are slow to multiply."""
    return amounts if (counts == 1).all() else times(amounts, counts)


def sums_by(keys: Indices, amounts: Ints, size: int) -> Ints:
    """The exact sum of the amounts of each key."""
    if amounts.dtype != object:
        amounts = holding(amounts, magnitude(amounts) * len(amounts))
    if size == 1:
        return np.array([amounts.sum()], amounts.dtype)
    sums = np.zeros(size, amounts.dtype)
    np.add.at(sums, keys, amounts)
    return sums


def by_first_appearance(keys: Indices) -> tuple[Indices, Indices]:
    """The keys numbered 0, 1, … as they first appear, and where each first does. Keys must not be negative."""
    if len(keys) and keys.max() > 4 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(int(keys.max(initial=-1)) + 1, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    firsts = np.sort(first[first < len(keys)])
    first[keys[firsts]] = np.arange(len(firsts))
    return first[keys], firsts
