"""Multipliers for what has to leave: each bin's own LP, and a price on each cell that spans bins."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.fleet.lagrangian import Cells, Market, Multipliers, staying_entries
from nearfit.certificate.direct.fleet.model import Fleet, Quota, sums
from nearfit.direct.fleet import covering
from nearfit.direct.fleet.searcher import floats, grouped
from nearfit.engine.state.clock import SLICE
from nearfit.model.exact import Indices, Ints, from_floats, magnitude

_PRECISION = 2**14
"""Rounding a multiplier changes what any line pays by at most 1 in this many of the cost's units."""
_MOST_CELLS = 60
"""A bin's LP is dense. Where a bin has more cells over their limits, they are priced as those that span bins."""


def weight_for(fleet: Fleet) -> int:
    """A weight for the cost beside which whole multipliers are fine enough."""
    amounts = [each.amounts for each in fleet.capacities] + [each.amounts for each in fleet.quotas]
    return _PRECISION << max(map(magnitude, amounts), default=0).bit_length()


def overfull_cells(fleet: Fleet, quota: Quota) -> tuple[Indices, Ints]:
    """The cells that are over their limits if every line stays, and by how much."""
    cells, amounts = quota.cells(fleet.settled), quota.amounts
    if len(amounts) and amounts.min() == amounts.max():
        named, counts = np.unique(cells, return_counts=True)
        uses = counts * amounts[:1]
    else:
        named, positions = np.unique(cells, return_inverse=True)
        uses = sums(positions, amounts, len(named))
    named, uses = named[named >= 0], uses[named >= 0]
    excess = uses - quota.limits_of(named)
    return named[excess > 0], excess[excess > 0]


class Evictions:
    """What is over its limit if every line stays at home."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.cells = {i: overfull_cells(fleet, quota) for i, quota in enumerate(fleet.quotas) if quota.packs}
        self._homes = np.where(fleet.settled < 0, fleet.bins, fleet.settled)
        self.excess = {
            index: sums(self._homes, capacity.amounts, fleet.bins + 1)[:-1] - capacity.limits
            for index, capacity in enumerate(fleet.capacities)
            if capacity.packs
        }
        self._owners = {}
        """The bin whose LP each overfull cell is in, or -1."""
        for index, (named, _) in self.cells.items():
            quota = fleet.quotas[index]
            zones = named % quota.zone_count
            self._owners[index] = np.where(np.bincount(zones)[zones] <= _MOST_CELLS, quota.sole_bins[zones], -1)

    @property
    def spanning(self) -> bool:
        return any((owners < 0).any() for owners in self._owners.values())

    def share(self, market: Market) -> dict[int, Cells]:
        """Each cell that is in no bin's LP gets the price at which just enough of its lines would leave."""
        fleet, shared = self.fleet, dict[int, Cells]()
        for index, owners in self._owners.items():
            quota, (cells, excess) = fleet.quotas[index], (part[owners < 0] for part in self.cells[index])
            if not len(cells):
                continue
            entries, positions = staying_entries(fleet, quota, cells)
            free = ~fleet.pinned[quota.lines[entries]] & (quota.amounts[entries] > 0)
            positions, amounts = positions[free], quota.amounts[entries[free]]
            ratios = np.maximum(market.gains(shared)[quota.lines[entries[free]]], 0) // amounts
            order = np.lexsort((floats(ratios), positions))
            covered = np.concatenate([[0], np.cumsum(floats(amounts[order]))])
            starts = np.searchsorted(positions[order], np.arange(len(cells) + 1))
            last = np.searchsorted(covered, covered[starts[:-1]] + floats(excess)) - 1
            priced = np.flatnonzero(last < starts[1:])
            priced = priced[ratios[order[last[priced]]] > 0]
            if len(priced):
                shared[index] = cells[priced], ratios[order[last[priced]]]
        return shared

    def clear_of_overfull_bins(self, shared: dict[int, Cells]) -> dict[int, Cells]:
        """Without the cells that a line may leave to relieve its bin too."""
        overfull = np.any([np.zeros(self.fleet.bins, np.bool_), *(each > 0 for each in self.excess.values())], axis=0)
        clear: dict[int, Cells] = {}
        for index, (cells, prices) in shared.items():
            quota = self.fleet.quotas[index]
            entries, positions = staying_entries(self.fleet, quota, cells)
            kept = np.bincount(positions, overfull[self._homes[quota.lines[entries]]], len(cells)) == 0
            clear |= {index: (cells[kept], prices[kept])} if kept.any() else {}
        return clear

    def own(self, gains: Ints, multipliers: Multipliers) -> Generator[int, None, Multipliers]:
        """With the multipliers of each overfull bin's LP: the least gain that lines take with them as they leave."""
        fleet = self.fleet
        free = np.flatnonzero((fleet.settled >= 0) & ~fleet.pinned)
        owners: list[Indices] = []
        needs, rows, lines, amounts = [], [], [], []
        for index, excess in self.excess.items():
            over = np.append(excess > 0, False)
            some = free[over[self._homes[free]]]
            rows.append(sum(len(bins) for bins in owners) + (np.cumsum(over) - 1)[self._homes[some]])
            owners.append(np.flatnonzero(over))
            needs.append(floats(excess[over[:-1]]))
            lines.append(some)
            amounts.append(floats(fleet.capacities[index].amounts[some]))
        own_cells = {
            index: self.cells[index][0][bins >= 0] for index, bins in self._owners.items() if (bins >= 0).any()
        }
        for index, cells in own_cells.items():
            quota, inside = fleet.quotas[index], self._owners[index] >= 0
            entries, positions = staying_entries(fleet, quota, cells)
            movable = ~fleet.pinned[quota.lines[entries]]
            rows.append(sum(len(bins) for bins in owners) + positions[movable])
            owners.append(self._owners[index][inside])
            needs.append(floats(self.cells[index][1][inside]))
            lines.append(quota.lines[entries[movable]])
            amounts.append(floats(quota.amounts[entries[movable]]))
        if not sum(map(len, lines)):
            return multipliers
        yield 30 * fleet.lines
        costs = np.maximum(floats(gains), 0)
        duals = yield from self._solve(costs, *(np.concatenate(each) for each in (owners, needs, rows, lines, amounts)))
        parts = np.split(from_floats(duals), np.cumsum([len(bins) for bins in owners])[:-1])
        own = {}
        for index, bins, values in zip(self.excess, owners, parts, strict=False):
            if values.any():
                own[index] = np.zeros(fleet.bins, values.dtype)
                own[index][bins] = values
        named = zip(own_cells.items(), parts[len(self.excess) :], strict=True)
        return replace(multipliers, own=own, own_cells={index: (cells, values) for (index, cells), values in named})

    def _solve(
        self, costs: Ints, owners: Indices, needs: Ints, rows: Indices, lines: Indices, amounts: Ints
    ) -> Generator[int, None, Ints]:
        bins = self.fleet.bins
        involved = np.zeros(self.fleet.lines, np.bool_)
        involved[lines] = True
        columns = np.flatnonzero(involved)
        by_column, column_starts = grouped(self._homes[columns], bins)
        by_row, row_starts = grouped(owners, bins)
        by_entry, entry_starts = grouped(owners[rows], bins)
        column_of, row_of = np.zeros(self.fleet.lines, np.int64), np.zeros(len(owners), np.int64)
        column_of[columns[by_column]], row_of[by_row] = np.arange(len(columns)), np.arange(len(owners))
        starts = np.column_stack([column_starts, row_starts, entry_starts])
        entries, amounts = np.column_stack([row_of[rows], column_of[lines]])[by_entry], amounts[by_entry]
        scale = costs.max() or 1.0
        costs, needs, duals = costs[columns[by_column]] / scale, needs[by_row], np.zeros(len(owners))
        tableau = covering.tableau(int(np.diff(row_starts).max()), int(np.diff(column_starts).max()))
        yield 40 * len(lines)
        count = max(1, bins * SLICE // (100 * len(lines)))
        for first in range(0, bins, count):
            yield covering.solve_many(tableau, starts[first : first + count + 1], costs, needs, entries, amounts, duals)
        return np.asarray(duals[row_of] * scale)
