"""Which bins to open, where that costs something and the lines in a closed bin have to move.

An LP has a share of each bin. An open bin saves the moves of the lines that it can keep, and the open bins must hold
all lines between them. Its multipliers give a bound, and its rounded solution the bins for a search to fill.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.fleet.lagrangian import Keeping, Market, Multipliers, classes_of, may_be_empty
from nearfit.certificate.direct.fleet.model import Fleet, Tally, sums
from nearfit.direct.fleet import covering
from nearfit.direct.fleet.pricing import reach_signature
from nearfit.direct.fleet.searcher import floats
from nearfit.engine.state.clock import CALL_WORK
from nearfit.model.exact import Floats, Indices, Mask, from_floats, total

_REGIONS = 24
"""The most sets of bins, each of which must hold the lines that can go nowhere else."""
_NODES, _MOST_NODES = 60, 400
"""The most LPs that one rounding solves, with a choice in hand and without."""
_WHOLE = 1e-6


def matters(fleet: Fleet) -> bool:
    return any(tally.opening is not None for tally in (fleet.cost, *fleet.budgets))


def _regions(fleet: Fleet) -> Iterator[tuple[Mask, Mask]]:
    """Sets of bins, each with the lines that must go to one of them."""
    counts, sizes = np.bincount(fleet.kinds, minlength=len(fleet.reach_starts) - 1), np.diff(fleet.reach_starts)
    yield np.ones(fleet.bins, np.bool_), ~fleet.optional
    counts[(sizes == fleet.bins) | (sizes <= 1)] = 0
    kinds = np.repeat(np.arange(len(sizes)), sizes)
    for kind in np.argsort(-counts, kind="stable")[: min(_REGIONS, np.count_nonzero(counts))]:
        bins = np.bincount(fleet.reach[kinds == kind], minlength=fleet.bins) > 0
        inside = np.bincount(kinds, bins[fleet.reach], len(sizes)) == sizes
        yield bins, inside[fleet.kinds] & ~fleet.optional


class Choice:
    """The LP. Its rows are the budgets, and then each region's capacities."""

    def __init__(self, fleet: Fleet, multipliers: Multipliers) -> None:
        self.fleet, weight = fleet, multipliers.weight
        market = Market(fleet, multipliers)
        kept = Keeping(fleet, market.gains(multipliers.shared_cells), multipliers).most()
        self.costs = (floats(market.opening) - floats(kept)) / float(weight)
        self.forced = ~may_be_empty(fleet)
        rows, needs = [], []
        homes = np.where(fleet.settled < 0, fleet.bins, fleet.settled)
        for budget in fleet.budgets:
            alone = Market(replace(fleet, cost=budget), Multipliers(1))
            saved = sums(homes, np.maximum(alone.gains({}), 0), fleet.bins + 1)[:-1]
            rows.append(floats(saved) - floats(alone.opening))
            needs.append(float(total(alone.away) - budget.limit))
        self.regions = list(_regions(fleet))
        self.packing = [index for index, capacity in enumerate(fleet.capacities) if capacity.packs]
        for bins, lines in self.regions:
            for capacity in (fleet.capacities[index] for index in self.packing):
                rows.append(floats(capacity.limits) * bins)
                needs.append(float(total(capacity.amounts[lines])))
        self.rows, self.needs = np.reshape(rows, (len(rows), fleet.bins)), np.array(needs)

    def solve(self, costs: Floats, needs: Floats, opened: Mask, closed: Mask) -> tuple[Floats, Floats] | None:
        """Each bin's share, and the rows' multipliers."""
        free = ~opened & ~closed
        solved = covering.minimise(costs[free], self.rows[:, free], needs - self.rows @ opened)
        if solved is None:
            return None
        shares = opened.astype(np.float64)
        shares[free] = solved[0]
        return shares, solved[1]


def priced(fleet: Fleet, start: Multipliers) -> Iterator[Multipliers]:
    """`start` with the LP's multipliers, if it has a solution."""
    choice = Choice(fleet, start)
    solved = choice.solve(choice.costs, choice.needs, choice.forced, np.zeros(fleet.bins, np.bool_))
    if solved is not None:
        duals, count = solved[1] * float(start.weight), len(fleet.budgets)
        by_region = duals[count:].reshape(len(choice.regions), len(choice.packing))
        prices = from_floats(by_region.T) @ np.array([bins for bins, _ in choice.regions], np.int64)
        yield replace(
            start,
            budgets={index: y for index, y in enumerate(from_floats(duals[:count]).tolist()) if y},
            prices={index: column for index, column in zip(choice.packing, prices, strict=True) if column.any()},
        )


class Rounding:
    """Whole choices of bins."""

    def __init__(self, fleet: Fleet, multipliers: Multipliers) -> None:
        self.choice = choice = Choice(fleet, multipliers)
        self._room = np.arange(len(choice.needs)) >= len(fleet.budgets)
        choice.forced[fleet.reach[fleet.reach_starts[fleet.kinds[(fleet.choices == 1) & ~fleet.optional]]]] = True
        for bins, lines in choice.regions:
            self._require(bins, float(lines.any()))
        # Where a group may have only so much in a bin, its largest part in a region needs that many bins there.
        for quota in (quota for quota in fleet.quotas if quota.packs and quota.by_bin and quota.zones.min() >= 0):
            most = np.maximum(floats(quota.limits).max(axis=1), 1)
            for bins, lines in choice.regions:
                totals = np.bincount(quota.groups, floats(quota.amounts) * lines[quota.lines], quota.group_count)
                self._require(bins, np.ceil(totals / most).max(initial=0))
        columns = [floats(capacity.limits) for capacity in fleet.capacities] + [reach_signature(fleet)]
        columns += [floats(tally.opening) for tally in (fleet.cost, *fleet.budgets) if tally.opening is not None]
        self.types = classes_of(columns, fleet.bins)
        self.work = 0
        """Of the last rounding."""

    def _require(self, bins: Mask, count: float) -> None:
        choice = self.choice
        choice.rows, choice.needs = np.vstack([choice.rows, bins]), np.append(choice.needs, count)
        self._room = np.append(self._room, False)

    def like(self, plan: Indices) -> Mask:
        """As many bins of each type as the plan has, but the best ones."""
        used = np.bincount(plan, minlength=len(self.types) + 1)[:-1] > 0
        order = np.lexsort((self.choice.costs, ~self.choice.forced, self.types))
        rank = np.arange(len(order)) - np.searchsorted(self.types[order], self.types[order])
        chosen = np.zeros(len(order), np.bool_)
        chosen[order] = rank < np.bincount(self.types, used)[self.types[order]]
        return chosen

    def whole(self, margin: float, noise: Floats) -> Mask | None:
        """The best of a brief branching on how many of a type are open. The bins have that share of room to spare."""
        choice = self.choice
        costs, needs = choice.costs + noise, choice.needs * (1 + margin * self._room)
        best, least, self.work = None, np.inf, 0
        waiting = [(choice.forced, np.zeros_like(choice.forced))]
        for node in range(_MOST_NODES):
            if not waiting or (best is not None and node >= _NODES):
                break
            opened, closed = waiting.pop()
            self.work += 5 * CALL_WORK + 50 * choice.rows.size
            solved = choice.solve(costs, needs, opened, closed)
            if solved is None or costs @ solved[0] >= least:
                continue
            shares = solved[0]
            split = np.minimum(shares, 1 - shares)
            if split.max() < _WHOLE:
                best, least = shares > 0.5, float(costs @ shares)
                continue
            alike = self.types == self.types[np.argmax(split)]
            doubtful = np.arange(len(shares)) == np.argmax(split)
            more = opened | doubtful | (alike & (shares > 1 - _WHOLE)), closed
            fewer = opened, closed | doubtful | (alike & (shares < _WHOLE))
            waiting += [fewer, more] if shares[doubtful][0] >= 0.5 else [more, fewer]
        return best


def within(fleet: Fleet, bins: Mask) -> Fleet:
    """The fleet with those bins paid for. Its plans must keep to them."""

    def paid(tally: Tally) -> Tally:
        spent = 0 if tally.opening is None else total(tally.opening[bins])
        return replace(tally, opening=None, limit=tally.limit - spent)

    budgets = (paid(budget) for budget in fleet.budgets)
    return replace(
        fleet, cost=paid(fleet.cost), budgets=tuple(each for each in budgets if each.varies or each.limit < 0)
    )
