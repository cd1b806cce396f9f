"""Choosing the weights, thresholds and prices of the bounds that need no pattern LP. Floats only steer the choice."""

from collections.abc import Iterator

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.fleet import covering
from nearfit.direct.packing.greedy import scarcity
from nearfit.model.exact import Floats, Indices, Ints

_MOST_PARTS = 32
"""So many parts of a job, such as zones, get weights of their own."""
_DIGITS = 2**40
_CLIQUE_ITEMS = 2000
"""Only so many of the largest items are compared pair by pair."""


def mixed_weights(job: Packing) -> Iterator[list[int]]:
    """Where types differ in shape, a mix of resources proves more than any one: the prices of the LP over types."""
    item_parts, type_parts = job.parts
    for part in np.argsort(-np.bincount(item_parts, job.demand))[:_MOST_PARTS]:
        items, types = item_parts == part, type_parts == part
        if types.sum() < 2:
            continue
        rooms, spare = job.capacity[types].astype(float).T, (job.stock - job.forced)[types]
        needs = job.demand[items].astype(float) @ job.sizes[items].astype(float) - rooms @ job.forced[types]
        solved = covering.minimise(job.cost[types].astype(float) * spare, rooms * spare, needs)
        if solved is not None and np.count_nonzero(weights := solved[1].clip(0)) > 1:
            yield [round(weight * _DIGITS) for weight in (weights / weights.max()).tolist()]


def best_threshold(job: Packing, resource: int) -> tuple[int, float]:
    """For the bound by exclusion, in half units; and how many of the largest bins it shows to be needed."""
    full = int(job.capacity[:, resource].max())
    order = np.argsort(job.sizes[:, resource])
    sizes, demand = job.sizes[order, resource], job.demand[order].astype(float)
    thresholds = np.append(2 * sizes[2 * sizes <= full], full)
    volume, count = np.append(0, np.cumsum(sizes * demand)), np.append(0, np.cumsum(demand))
    small, large = np.searchsorted(2 * sizes, thresholds), np.searchsorted(2 * sizes, 2 * full - thresholds, "right")
    bins = (volume[large] - volume[small]) / max(full, 1) + count[-1] - count[large]
    return int(thresholds[np.argmax(bins)]), float(bins.max())


def fullest_group(job: Packing) -> Ints:
    """Prices that count the amounts of the group that needs the most bins, such as the replicas of a service."""
    items, columns = np.nonzero(job.groups >= 0)
    groups, amounts = job.groups[items, columns], job.amounts[items, columns]
    needs = np.bincount(groups, amounts * job.demand[items].astype(float), len(job.group_limits))
    inside = groups == np.argmax(needs / np.maximum(job.group_limits, 1e-9))
    prices = np.zeros(len(job.demand))
    prices[items[inside]] = amounts[inside]
    return whole_prices(prices)


def clique(job: Packing) -> Indices:
    """Items of which no two fit in one bin, found greedily from the largest down."""
    items = np.argsort(-(job.sizes @ scarcity(job)), kind="stable")[:_CLIQUE_ITEMS]
    room, chosen = job.capacity.max(axis=0), []
    while len(items):
        item, items = items[0], items[1:]
        if job.demand[item] == 1 or (2 * job.sizes[item] > room).any():
            chosen.append(item)
            items = items[(job.sizes[items] > room - job.sizes[item]).any(axis=1)]
    return np.array(chosen, np.int64)


def misfit(job: Packing) -> int | None:
    """An item that is larger than each bin that it is allowed in, if one resource shows that."""
    room = np.array([job.capacity[types].max(axis=0, initial=-1) for types in job.allowed[:_CLIQUE_ITEMS]])
    known = np.flatnonzero(job.classes < len(room))
    found = known[(job.sizes[known] > room[job.classes[known]]).any(axis=1)]
    return int(found[0]) if len(found) else None


def whole_prices(prices: Floats) -> Ints:
    """Small whole prices stay as they are. Others are scaled up and rounded, which loses about a billionth."""
    if (top := prices.max(initial=0)) <= 2**30 and (prices == np.rint(prices)).all():
        return prices.astype(np.int64)
    return np.asarray(np.rint(prices / top * 2**30), np.int64)
