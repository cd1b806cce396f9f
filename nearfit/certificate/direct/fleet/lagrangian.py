"""A bound for given bins: price the limits, let each line take its cheapest bin, and let each bin keep what fits.

A line either stays at home or pays for its cheapest bin as a newcomer. The lines that stay must fit their bin, and
they stay whole, so what a bin saves by keeping lines is rounded down. docs/proofs.md has the exact rules.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nearfit.certificate.direct.fleet import listing
from nearfit.certificate.direct.fleet.model import NO_BIN, Capacity, Fleet, Quota, sums
from nearfit.certificate.direct.proof import Flaw
from nearfit.model.exact import Indices, Ints, Mask, dot, holding, integers, magnitude, times, total
from nearfit.model.matrix import spans

MOST_OFFERS = 200_000_000
"""Over all lines, the number of different prices among the bins that each may go to."""
_CHUNK = 1_000_000

Cells = tuple[Indices, Ints]
"""Some cells of a quota, in ascending order, and a multiplier for each."""


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Whole numbers of 0 or more. The keys are positions among the fleet's capacities, quotas and budgets."""

    weight: int
    """Of the cost."""
    budgets: dict[int, int] = field(default_factory=dict)
    prices: dict[int, Ints] = field(default_factory=dict)
    """For each bin. Every line in it pays these."""
    shared_cells: dict[int, Cells] = field(default_factory=dict)
    """Only lines that stay at home pay these."""
    own: dict[int, Ints] = field(default_factory=dict)
    own_cells: dict[int, Cells] = field(default_factory=dict)
    """These two bound what each bin saves by the lines that it keeps."""
    newcomer: int | None = None
    """A line that has to move, and so makes room for itself in some bin."""
    short: tuple[int, ...] = ()
    """Bins, in ascending order, in which no set of whole lines reaches the bound of their own multipliers."""


def at_level(fleet: Fleet, level: int) -> Fleet:
    """With one more capacity, the last, which holds each bin's load to the level."""
    assert fleet.loads is not None
    limits = holding(np.zeros(fleet.bins, np.int64), abs(level)) + level
    return replace(fleet, capacities=(*fleet.capacities, Capacity(fleet.loads, limits)), loads=None)


def _add(count: int, parts: Iterable[Ints]) -> Ints:
    result: Ints = np.zeros(count, np.int64)
    for part in parts:
        largest = magnitude(result) + magnitude(part)
        result = holding(result, largest) + holding(part, largest)
    return result


def classes_of(columns: Iterable[Ints], count: int) -> Indices:
    """A number for each position, from 0, which is the same where all columns agree."""
    classes = np.zeros(count, np.int64)
    for column in columns:
        classes = np.unique(classes * count + np.unique(column, return_inverse=True)[1], return_inverse=True)[1]
    return classes


def staying_entries(fleet: Fleet, quota: Quota, cells: Indices) -> tuple[Indices, Indices]:
    """The quota's entries that are in those cells if their lines stay, and the position of each one's cell."""
    named = np.zeros(quota.group_count, np.bool_)
    named[cells // quota.zone_count] = True
    entries = np.flatnonzero(named[quota.groups])
    found = quota.cells(fleet.settled, entries)
    positions = np.minimum(np.searchsorted(cells, found), len(cells) - 1)
    inside = cells[positions] == found
    return entries[inside], positions[inside]


def _cell_charges(fleet: Fleet, named: dict[int, Cells]) -> Ints:
    """What each line pays for those cells if it stays."""
    parts = []
    for index, (cells, multipliers) in named.items():
        quota = fleet.quotas[index]
        if not quota.packs:
            raise Flaw("a cell with a multiplier has a negative amount")
        entries, positions = staying_entries(fleet, quota, cells)
        parts.append(sums(quota.lines[entries], times(quota.amounts[entries], multipliers[positions]), fleet.lines))
    return _add(fleet.lines, parts)


class Market:
    """What each line and bin pays under the weight, the budgets' multipliers and the prices."""

    def __init__(self, fleet: Fleet, multipliers: Multipliers) -> None:
        self.fleet, self.prices = fleet, multipliers.prices
        tallies = [(fleet.cost, multipliers.weight)] + [(fleet.budgets[i], y) for i, y in multipliers.budgets.items()]
        self.allowance = sum(fleet.budgets[index].limit * y for index, y in multipliers.budgets.items())

        def part(name: str, count: int) -> Ints:
            found = ((getattr(tally, name), y) for tally, y in tallies)
            return _add(count, (times(values, y) for values, y in found if y and values is not None))

        self.moving, self.outside = part("moving", fleet.lines), part("outside", fleet.lines)
        self.listed, self.opening = part("listed", len(fleet.pair_bins)), part("opening", fleet.bins)
        self.products = [(fleet.capacities[index].amounts, prices) for index, prices in self.prices.items()]
        """A line pays, in a bin, the sum of its number times the bin's."""
        self.products += [
            (times(tally.weights, y), tally.prices)
            for tally, y in tallies
            if y and tally.weights is not None and tally.prices is not None
        ]

    def _paid(self, lines: Indices, bins: Indices) -> Ints:
        return _add(len(lines), (times(amounts[lines], prices[bins]) for amounts, prices in self.products))

    def _least_unlisted(self, lines: Indices) -> Ints:
        """In each class of bins with the same prices, a line pays the best of its bins' numbers for each product."""
        fleet = self.fleet
        if not self.products or not len(lines):
            return np.zeros(len(lines), np.int64)
        classes = classes_of(self.prices.values(), fleet.bins)
        kinds = np.repeat(np.arange(len(fleet.reach_starts) - 1), np.diff(fleet.reach_starts))
        keys = kinds * fleet.bins + classes[fleet.reach]
        order = np.argsort(keys)
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        ranges = [
            (amounts, *(end.reduceat(prices[fleet.reach[order]], firsts) for end in (np.minimum, np.maximum)))
            for amounts, prices in self.products
        ]
        starts = np.searchsorted(kinds[order[firsts]], np.arange(len(fleet.reach_starts)))
        counts = np.diff(starts)[fleet.kinds[lines]]
        if counts.sum() > MOST_OFFERS:
            raise Flaw("its bins have too many different prices to check")
        least = []
        for chunk in np.array_split(np.arange(len(lines)), min(int(counts.sum()) // _CHUNK + 1, len(lines))):
            some = lines[chunk]
            ends, offers = spans(starts, fleet.kinds[some])
            parts = []
            for amounts, low, high in ranges:
                each = np.repeat(amounts[some], counts[chunk])
                best = low[offers] if amounts[some].min() >= 0 else np.where(each < 0, high[offers], low[offers])
                parts.append(times(each, best))
            least.append(np.minimum.reduceat(_add(len(offers), parts), ends[:-1]))
        return np.concatenate(least)

    @cached_property
    def away(self) -> Ints:
        """The least that each line pays as a newcomer or outside. Every line must have a bin or be optional."""
        fleet = self.fleet
        pairs = np.flatnonzero(fleet.reaches(fleet.pair_lines, fleet.pair_bins))
        listed = fleet.pair_lines[pairs]
        unlisted = np.flatnonzero(fleet.choices > np.bincount(listed, minlength=fleet.lines))
        offers = [
            (unlisted, _add(len(unlisted), [self._least_unlisted(unlisted), self.moving[unlisted]])),
            (
                listed,
                _add(len(pairs), [self._paid(listed, fleet.pair_bins[pairs]), self.listed[pairs], self.moving[listed]]),
            ),
            (np.flatnonzero(fleet.optional), self.outside[fleet.optional]),
        ]
        largest = max(magnitude(values) for _, values in offers)
        least = holding(np.zeros(fleet.lines, np.int64), largest) + largest
        for lines, values in offers:
            np.minimum.at(least, lines, holding(values, largest))
        return least

    @cached_property
    def _at_home(self) -> Ints:
        fleet = self.fleet
        pairs = np.flatnonzero(fleet.settled[fleet.pair_lines] == fleet.pair_bins)
        listed = sums(fleet.pair_lines[pairs], self.listed[pairs], fleet.lines)
        return _add(fleet.lines, [self._paid(np.arange(fleet.lines), fleet.settled), listed])

    def gains(self, shared_cells: dict[int, Cells]) -> Ints:
        """What each line saves by staying. It is 0 for one that cannot."""
        gains = _add(self.fleet.lines, [self.away, -self._at_home, -_cell_charges(self.fleet, shared_cells)])
        return np.where(self.fleet.settled != NO_BIN, gains, 0)


class Keeping:
    """What each bin can save by the lines that stay in it."""

    def __init__(self, fleet: Fleet, gains: Ints, multipliers: Multipliers) -> None:
        self.fleet, self.gains, self._cells = fleet, gains, multipliers.own_cells
        homes, pinned = np.where(fleet.settled < 0, fleet.bins, fleet.settled), fleet.pinned
        charges, worth = [_cell_charges(fleet, multipliers.own_cells)], []
        for index, own in multipliers.own.items():
            capacity = fleet.capacities[index]
            if not capacity.packs:
                raise Flaw("a bin's own multiplier is on a limit with a negative amount")
            charges.append(times(capacity.amounts, np.append(own, 0)[homes]))
            worth.append(times(capacity.limits, own))
        for index, (cells, own) in multipliers.own_cells.items():
            quota = fleet.quotas[index]
            if ((owners := quota.sole_bins[cells % quota.zone_count]) < 0).any():
                raise Flaw("a bin's own multiplier is on a cell that is not one bin's")
            worth.append(sums(owners, times(quota.limits_of(cells), own), fleet.bins))
        charged = _add(fleet.lines, charges)
        self._reduced = _add(fleet.lines, [gains, -charged])
        kept = np.where(pinned, -charged, np.maximum(self._reduced, 0))
        self._most = _add(fleet.bins, [sums(homes, kept, fleet.bins + 1)[:-1], *worth])

        gaining = np.flatnonzero((gains > 0) & ~pinned)
        steps = np.zeros(fleet.bins, gains.dtype)
        if len(gaining) and gains[gaining].min() == gains[gaining].max():
            steps[homes[gaining]] = gains[gaining[0]]
        else:
            np.gcd.at(steps, homes[gaining], gains[gaining])
        self._steps, self._pinned = np.maximum(steps, 1), sums(homes[pinned], gains[pinned], fleet.bins)
        self._rounded = self._most // self._steps * self._steps

    @cached_property
    def _stayers(self) -> tuple[Indices, Indices]:
        """The lines that are pinned or gain by staying, by bin, and where each bin's start."""
        lines = np.flatnonzero((self.gains > 0) | self.fleet.pinned)
        lines = lines[np.argsort(self.fleet.home[lines], kind="stable")]
        return lines, np.searchsorted(self.fleet.home[lines], np.arange(self.fleet.bins + 1))

    @cached_property
    def _cell_entries(self) -> list[tuple[Indices, Indices, Ints, Ints]]:
        """For each quota with cells: the line, the cell's position and the amount of each entry, and the limits."""
        found = []
        for index, (cells, _) in self._cells.items():
            quota = self.fleet.quotas[index]
            entries, positions = staying_entries(self.fleet, quota, cells)
            found.append((quota.lines[entries], positions, quota.amounts[entries], quota.limits_of(cells)))
        return found

    def is_reached(self, at: int) -> tuple[bool, int]:
        """Whether some lines that fit in the bin gain its whole bound, and the work of finding that out."""
        fleet, (stayers, starts) = self.fleet, self._stayers
        lines, work = stayers[starts[at] : starts[at + 1]], 0
        rows = [(each.amounts[lines], each.limits[at]) for each in fleet.capacities if each.packs]
        for owners, positions, amounts, limits in self._cell_entries:
            here, work = np.flatnonzero(fleet.home[owners] == at), work + len(owners)
            here = here[np.isin(owners[here], lines)]
            cells = np.unique(positions[here]).tolist()
            if len(cells) * len(lines) > listing.MOST_WORK // 20:
                raise Flaw("a bin has too many cells to list its sets of lines")
            for cell in cells:
                some = here[positions[here] == cell]
                rows.append((sums(np.searchsorted(lines, owners[some]), amounts[some], len(lines)), limits[cell]))
        free, wanted = ~fleet.pinned[lines], int(self._rounded[at])
        amounts = np.column_stack([np.zeros((len(lines), 0), np.int64), *(column for column, _ in rows)])[free]
        room = integers(int(limit) - total(column[~free]) for column, limit in rows)
        gains, reduced = self.gains[lines[free]], self._reduced[lines[free]]
        reached, listed = listing.reachable(gains, reduced, amounts, room, int(self._most[at]) - wanted, wanted)
        return reached, work + listed + 50_000

    def most(self, short: Sequence[int] = ()) -> Ints:
        """For each bin. Those in `short` must be unable to reach their rounded bounds, and lose a step."""
        lowered, work = np.zeros(self.fleet.bins, np.bool_), 0
        for at in short:
            reached, spent = self.is_reached(at)
            if reached:
                raise Flaw("a bin that it calls short can keep as much as its multipliers say")
            if (work := work + spent) > listing.MOST_WORK:
                raise Flaw("its short bins have too many sets of lines to list")
            lowered[at] = True
        return _add(self.fleet.bins, [self._rounded, self._pinned, np.where(lowered, -self._steps, 0)])


def may_be_empty(fleet: Fleet) -> Mask:
    empty = np.ones(fleet.bins, np.bool_)
    empty[fleet.home[fleet.pinned]] = False
    for capacity in fleet.capacities:
        empty &= capacity.limits >= 0
    return empty


def _made_room(fleet: Fleet, gains: Ints, kept: Ints, line: int) -> Ints:
    """By how much less than `kept` each bin saves once the line enters it: where it does not fit, another must go."""
    if fleet.settled[line] != NO_BIN or fleet.optional[line]:
        raise Flaw("its newcomer need not move")
    homes = np.where((gains > 0) | fleet.pinned, fleet.settled, fleet.bins)
    blocked = np.zeros(fleet.bins, np.bool_)
    for capacity in (capacity for capacity in fleet.capacities if capacity.packs):
        staying = sums(homes, capacity.amounts, fleet.bins + 1)[:-1]
        blocked |= _add(fleet.bins, [staying, capacity.amounts[[line]]]) > capacity.limits
    free = (gains > 0) & ~fleet.pinned
    least = int(gains[free].min()) if free.any() else 0
    most = _add(
        fleet.bins, [sums(homes, gains, fleet.bins + 1)[:-1], holding(np.zeros(fleet.bins, np.int64), least) - least]
    )
    return np.where(blocked, np.maximum(_add(fleet.bins, [kept, -most]), 0), 0)


def floor(fleet: Fleet, multipliers: Multipliers) -> int | None:
    """No plan's cost times the weight is lower. It is None where some line has nowhere to go."""
    if ((fleet.choices == 0) & ~fleet.optional).any():
        return None
    market = Market(fleet, multipliers)
    gains = market.gains(multipliers.shared_cells)
    kept = Keeping(fleet, gains, multipliers).most(multipliers.short)
    rents = (-times(fleet.capacities[index].limits, prices) for index, prices in multipliers.prices.items())
    opened = _add(fleet.bins, [market.opening, -kept, *rents])
    bins = np.where(may_be_empty(fleet), np.minimum(opened, 0), opened)
    cells = sum(dot(fleet.quotas[index].limits_of(named), y) for index, (named, y) in multipliers.shared_cells.items())
    entering = 0
    if (line := multipliers.newcomer) is not None:
        rises = _add(fleet.bins, [opened, -bins, _made_room(fleet, gains, kept, line)])
        entering = int(rises[fleet.reach_of(line)].min())
    return total(market.away) + total(bins) + entering - market.allowance - cells
