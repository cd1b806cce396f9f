"""Three ways to price the items. In each, the bins of a plan must hold the price of all the pieces."""

from collections.abc import Sequence

import numpy as np

from nearfit.certificate.direct.packing.cover import least_cost
from nearfit.certificate.direct.packing.job import Packing, equal_rows
from nearfit.certificate.direct.packing.knapsack import Budget, fitting, most_price
from nearfit.certificate.direct.proof import Flaw
from nearfit.model.exact import Ints, dot, holding

MOST_GROUPS = 64
"""A knapsack heeds the groups that it could overfill only if they are this few. It may grow but never shrink."""


def by_volume(job: Packing, weightings: Sequence[Sequence[int]]) -> float:
    """A price is the weighted sum of an item's sizes. Each part of the job takes the weighting that proves most."""
    totals, best = job.by_part(job.sizes), dict[int, float]()
    for weights in weightings:
        needs = {part: sum(w * size for w, size in zip(weights, sums, strict=True)) for part, sums in totals.items()}
        holds = job.capacity.astype(object) @ np.array(weights, object)
        for part, cost in least_cost(job, needs, holds.tolist()).items():
            best[part] = max(best.get(part, 0), cost)
    return _added(job, best)


def by_exclusion(job: Packing, resource: int, threshold: int) -> float:
    """Items below the threshold are free. One that leaves no room for any other that is not, counts as a whole bin.

    The threshold is in half units, so that it can be half of an odd capacity.
    """
    job = job.relaxed()
    capacities = job.capacity[:, resource].tolist()
    full = max(capacities, default=0)
    if not 0 <= threshold <= full:
        raise Flaw("its threshold is not between 0 and half of the largest capacity")
    sizes = holding(job.sizes[:, resource], 2 * max(full, int(job.sizes[:, resource].max(initial=0))))
    prices = np.where(2 * sizes < threshold, 0, sizes)
    prices[2 * sizes > 2 * full - threshold] = full
    holds = [full if 2 * capacity > 2 * full - threshold else capacity for capacity in capacities]
    return _added(job, least_cost(job, {part: sums[0] for part, sums in job.by_part(prices[:, None]).items()}, holds))


def by_prices(job: Packing, prices: Ints, budget: Budget | None = None) -> float:
    """Any prices, one an item. A knapsack finds what each type of bin holds."""
    needs = {part: sums[0] for part, sums in job.by_part(prices[:, None]).items()}
    return _added(job, least_cost(job, needs, held(job, prices, budget or Budget())))


def held(job: Packing, prices: Ints, budget: Budget) -> list[int]:
    """The most price that one bin of each type holds."""
    priced = np.flatnonzero((prices > 0) & (job.demand > 0))
    job, prices = job.relaxed().of_items(priced), prices[priced]
    copies = most_copies(job)
    sizes, limits = _groups_as_resources(job, copies)
    first, which = equal_rows(job.sizes, sizes, job.classes, prices)
    merged = np.zeros(len(first), np.int64)
    np.add.at(merged, which, copies)
    sizes, classes, prices = np.hstack([job.sizes, sizes])[first], job.classes[first], prices[first]
    kinds, kind_of = equal_rows(job.capacity, job.allowed[np.unique(classes)].T)
    holds = []
    for kind in kinds.tolist():
        may, capacity = job.allowed[classes, kind], np.append(job.capacity[kind], limits)
        holds.append(most_price(sizes[may], prices[may], merged[may], capacity, budget))
    return [holds[kind] for kind in kind_of.tolist()]


def most_copies(job: Packing) -> Ints:
    """How many pieces of each item its groups allow in one bin."""
    copies = job.demand
    for groups, amounts in zip(job.groups.T, job.amounts.T, strict=True):
        if (counted := (groups >= 0) & (amounts > 0)).any():
            copies = np.where(counted, np.minimum(copies, job.group_limits[groups] // np.maximum(amounts, 1)), copies)
    return fitting(job.sizes, copies, job.capacity.max(axis=0, initial=0))


def _groups_as_resources(job: Packing, copies: Ints) -> tuple[Ints, Ints]:
    """Each item's amount in each group that could be overfilled, and those groups' limits."""
    items, groupings = np.nonzero(job.groups >= 0)
    groups, amounts = job.groups[items, groupings], job.amounts[items, groupings]
    sums = np.zeros(len(job.group_limits), object)
    np.add.at(sums, groups, amounts.astype(object) * copies[items])
    binding = np.flatnonzero(sums > job.group_limits)
    binding = binding if len(binding) <= MOST_GROUPS else binding[:0]
    sizes, counted = np.zeros((len(copies), len(binding)), job.amounts.dtype), np.isin(groups, binding)
    sizes[items[counted], np.searchsorted(binding, groups[counted])] = amounts[counted]
    return sizes, job.group_limits[binding]


def _added(job: Packing, costs: dict[int, float]) -> float:
    return np.inf if np.inf in costs.values() else dot(job.cost, job.forced) + sum(costs.values())
