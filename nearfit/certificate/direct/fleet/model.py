"""A placement into given bins, in whole numbers and with no entry for each line and bin.

Every limit is an upper one: a floor is a limit on negated amounts. A plan is each line's bin. The number of bins
stands for the outside, where lines go that are not placed.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, dot, holding, magnitude, total

NO_BIN = -1


def sums(keys: Indices, values: Ints, count: int) -> Ints:
    """The exact sum of the values of each key."""
    largest = magnitude(values) * (len(values) + 1)
    if largest < 2**53:
        return np.bincount(keys, values.astype(np.float64), count).astype(np.int64)
    result = holding(np.zeros(count, np.int64), largest)
    np.add.at(result, keys, holding(values, largest))
    return result


@dataclass(frozen=True, eq=False)
class Capacity:
    """In each bin, the amounts of its lines add up to at most its limit."""

    amounts: Ints
    limits: Ints
    rule: int = -1

    @cached_property
    def packs(self) -> bool:
        """A line that leaves never makes it worse."""
        return bool(self.amounts.min(initial=0) >= 0)


@dataclass(frozen=True, eq=False)
class Quota:
    """In each cell, which is a group of lines in a zone of bins, the amounts add up to at most the cell's limit."""

    lines: Indices
    groups: Indices
    amounts: Ints
    """These three have an entry for each line in each of its groups."""
    group_count: int
    zones: Indices
    """Each bin's zone, from 0, or -1 where the quota does not hold."""
    limits: Ints
    """Groups by zones. An axis along which they are equal may have the length 1."""
    rule: int = -1

    @cached_property
    def zone_count(self) -> int:
        return max(int(self.zones.max(initial=0)) + 1, self.limits.shape[1])

    @cached_property
    def packs(self) -> bool:
        return bool(self.amounts.min(initial=0) >= 0)

    @cached_property
    def by_bin(self) -> bool:
        """No two bins share a zone."""
        return bool(np.bincount(self.zones[self.zones >= 0]).max(initial=0) <= 1)

    @cached_property
    def sole_bins(self) -> Indices:
        """Each zone's bin, or -1 unless it has exactly one."""
        bins = np.zeros(self.zone_count + 1, np.int64)
        bins[self.zones] = np.arange(len(self.zones))
        return np.where(np.bincount(self.zones + 1, minlength=len(bins))[1:] == 1, bins[:-1], -1)

    def cells(self, plan: Indices, entries: Indices | slice = slice(None)) -> Indices:
        """Each entry's cell, as group × zone_count + zone, or -1."""
        zones = np.append(self.zones, -1)[plan[self.lines[entries]]]
        return np.where(zones >= 0, self.groups[entries].astype(np.int64) * self.zone_count + zones, -1)

    def limits_of(self, cells: Indices) -> Ints:
        every = np.broadcast_to(self.limits, (self.group_count, self.zone_count))
        found: Ints = every[cells // self.zone_count, cells % self.zone_count]
        return found


@dataclass(frozen=True, eq=False)
class Tally:
    """A measure of the whole plan: the sum of these parts. None is a part that is 0."""

    moving: Ints | None = None
    """For each line that is in another bin than its home."""
    weights: Ints | None = None
    prices: Ints | None = None
    """Each line's weight times its bin's price."""
    listed: Ints | None = None
    """For each listed pair that the plan has."""
    outside: Ints | None = None
    """For each line that is not placed."""
    opening: Ints | None = None
    """For each bin that has a line."""
    limit: int = 0
    """The most that it may be, as a budget."""
    rule: int = -1

    @property
    def varies(self) -> bool:
        return any(part is not None for part in (self.moving, self.prices, self.listed, self.outside, self.opening))


@dataclass(frozen=True, eq=False)
class Fleet:
    bins: int
    home: Indices
    """Each line's bin today, or NO_BIN."""
    kinds: Indices
    reach_starts: Indices
    reach: Indices
    """A line of kind k may go to the bins reach[reach_starts[k] : reach_starts[k + 1]], which ascend."""
    optional: Mask
    """The lines that may stay outside."""
    pair_lines: Indices
    pair_bins: Indices
    """The listed pairs, in ascending order."""
    capacities: tuple[Capacity, ...] = ()
    quotas: tuple[Quota, ...] = ()
    budgets: tuple[Tally, ...] = ()
    cost: Tally = Tally()
    loads: Ints | None = None
    """Where given, the plan's value is not its cost but the largest sum of these in a bin."""
    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    """The objective is the value times the unit, plus the offset."""

    @property
    def lines(self) -> int:
        return len(self.home)

    def reach_of(self, line: int) -> Indices:
        return self.reach[self.reach_starts[self.kinds[line]] : self.reach_starts[self.kinds[line] + 1]]

    def reaches(self, lines: Indices, bins: Indices) -> Mask:
        """Whether each of these lines may go to the bin beside it."""
        counts = np.diff(self.reach_starts)
        if (counts == self.bins).all():
            return np.asarray(bins >= 0)
        keys = np.append(np.repeat(np.arange(len(counts)), counts) * self.bins + self.reach, -1)
        wanted = self.kinds[lines].astype(np.int64) * self.bins + bins
        return np.asarray((bins >= 0) & (keys[np.searchsorted(keys[:-1], wanted)] == wanted))

    @cached_property
    def settled(self) -> Indices:
        """Each line's home where it may stay there, and otherwise NO_BIN."""
        return np.where(self.reaches(np.arange(self.lines), self.home), self.home, NO_BIN)

    @cached_property
    def choices(self) -> Indices:
        """How many bins each line may go to."""
        return np.asarray(np.diff(self.reach_starts)[self.kinds])

    @cached_property
    def pinned(self) -> Mask:
        """The lines that can only stay at home."""
        return np.asarray((self.settled != NO_BIN) & (self.choices == 1) & ~self.optional)

    def measure(self, tally: Tally, plan: Indices) -> int:
        placed, value = plan < self.bins, 0
        if tally.moving is not None:
            value += total(tally.moving[placed & (plan != self.home)])
        if tally.weights is not None and tally.prices is not None:
            value += dot(tally.weights[placed], tally.prices[plan[placed]])
        if tally.listed is not None:
            value += total(tally.listed[plan[self.pair_lines] == self.pair_bins])
        if tally.outside is not None:
            value += total(tally.outside[~placed])
        if tally.opening is not None:
            value += total(tally.opening[np.bincount(plan, minlength=self.bins + 1)[:-1] > 0])
        return value

    def value(self, plan: Indices) -> int:
        if self.loads is None:
            return self.measure(self.cost, plan)
        return int(sums(plan, self.loads, self.bins + 1)[:-1].max())
