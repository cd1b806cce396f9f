"""Small packing jobs on arrays, and their optimum by trying everything."""

import itertools
import math
from functools import cache

import numpy as np

from nearfit.certificate.direct.packing.job import Packing


def plain(sizes, capacity, demand=None, cost=None, stock=None):
    sizes = np.array(sizes).reshape(len(sizes), -1)
    capacity = np.array(capacity).reshape(-1, sizes.shape[1])
    demand = np.ones(len(sizes), np.int64) if demand is None else np.array(demand)
    cost = np.ones(len(capacity), np.int64) if cost is None else np.array(cost)
    return Packing.plain(sizes, demand, capacity, cost, np.array(stock or [demand.sum()] * len(capacity)))


def random_job(seed, least_size=0):
    random = np.random.default_rng(seed)
    items, resources, types, groupings = (int(random.integers(*ends)) for ends in ((1, 5), (1, 4), (1, 4), (0, 2)))
    demand = random.integers(1, 4, items)
    return Packing(
        sizes=random.integers(least_size, 9, (items, resources)),
        demand=demand,
        capacity=random.integers(6, 16, (types, resources)),
        cost=random.integers(0, 9, types),
        stock=random.choice([1, 3, demand.sum()], types, p=[0.15, 0.25, 0.6]),
        forced=np.zeros(types, np.int64),
        classes=random.integers(0, 2, items),
        allowed=random.random((2, types)) < 0.85,
        groups=random.integers(-1, 2, (items, groupings)),
        amounts=random.integers(1, 3, (items, groupings)),
        group_limits=random.integers(2, 4, 2),
    )


def fits(job, kind, pieces):
    """For one bin's pieces of each item, or for a list of such."""
    in_groups = (job.amounts[..., None] * (job.groups[..., None] == np.arange(len(job.group_limits)))).sum(axis=1)
    within = (pieces @ job.sizes <= job.capacity[kind]).all(axis=-1)
    return (
        within & (pieces @ in_groups <= job.group_limits).all(axis=-1) & (pieces @ ~job.allowed[job.classes, kind] == 0)
    )


def all_patterns(job):
    counts = np.array(list(itertools.product(*(range(count + 1) for count in job.demand)))[1:])
    return [(kind, pieces) for kind in range(len(job.cost)) for pieces in counts[fits(job, kind, counts)].tolist()]


def optimum(job):
    patterns = all_patterns(job)

    @cache
    def least(left, stock):
        if not any(left):
            return 0
        first, best = next(item for item, count in enumerate(left) if count), math.inf
        for kind, pieces in patterns:
            rest = tuple(count - taken for count, taken in zip(left, pieces, strict=True))
            if pieces[first] and stock[kind] and min(rest) >= 0:
                fewer = (*stock[:kind], stock[kind] - 1, *stock[kind + 1 :])
                best = min(best, int(job.cost[kind]) + least(rest, fewer))
        return best

    return least(tuple(job.demand.tolist()), tuple(job.stock.tolist()))


def assert_valid(job, layout):
    """Each bin holds, within the stock, and no piece is placed twice."""
    patterns = layout.patterns
    for pattern, kind in enumerate(patterns.types):
        pieces = np.zeros(len(job.demand), np.int64)
        own = slice(patterns.starts[pattern], patterns.starts[pattern + 1])
        np.add.at(pieces, patterns.items[own], patterns.pieces[own])
        assert pieces.any() and fits(job, kind, pieces)
    assert (layout.opened(job) <= job.stock).all() and (layout.missing(job) >= 0).all()


def finished(work):
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
