"""New columns for the pattern LP: the patterns whose items are worth more than their bin."""

from typing import NamedTuple

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.certificate.direct.packing.knapsack import fitting, halved, resource_weights
from nearfit.direct.packing.greedy import empty_bin
from nearfit.direct.packing.kernels import patterns as kernel
from nearfit.direct.packing.layout import Patterns
from nearfit.engine.state.clock import CALL_WORK
from nearfit.model.exact import Floats, Ints

_MOST_PATTERNS = 200
_MOST_CELLS = 20_000_000
"""The largest table of capacity by items, for a job with one resource."""
_FREE = 1e-9


class Found(NamedTuple):
    patterns: Patterns
    most: float
    """The most that a bin holds, or the floor if that is more. It is inf where the search was cut short."""
    work: int


def find_patterns(
    job: Packing, left: Ints, kind: int, prices: Floats, floor: float, start: float, effort: int
) -> Found:
    """Patterns of that type, of the pieces that are `left`. The search starts at the share `start` of the items."""
    capacity = job.capacity[kind]
    left = fitting(job.sizes, left, capacity)
    items = np.flatnonzero((prices > _FREE) & (left > 0) & job.allowed[job.classes, kind])
    if not (count := len(items)):
        return Found(Patterns.joined([]), floor, CALL_WORK)
    shares = job.sizes[items] / np.maximum(capacity, 1)
    weights = resource_weights(shares, prices[items]) if len(capacity) > 1 else np.ones(len(capacity))
    volume = np.maximum(shares @ weights, 1e-15)
    order = np.argsort(volume / prices[items], kind="stable")
    items, volume = items[order], volume[order]
    state = kernel.Pricing(
        prices=prices[items],
        volume=volume,
        price_before=np.append(0, np.cumsum(prices[items] * left[items])),
        volume_before=np.append(0, np.cumsum(volume * left[items])),
        smallest=np.minimum.accumulate(job.sizes[items[::-1]])[::-1].copy(),
        path=np.zeros(count, np.int64),
        taken=np.zeros(count, np.int64),
        values=np.zeros(_MOST_PATTERNS),
        starts=np.zeros(_MOST_PATTERNS + 1, np.int64),
        items=np.zeros(10 * _MOST_PATTERNS + count, np.int64),
        pieces=np.zeros(10 * _MOST_PATTERNS + count, np.int64),
        counts=np.zeros(kernel.COUNTS, np.int64),
    )
    space, each = float(weights.sum()) + 1e-9, effort // min(count, 30)
    kernel.find_patterns(state, empty_bin(job, items, left, kind), space, floor, int(start * count), each, effort)
    found, work, cut_short = state.counts.tolist()
    work += 20 * CALL_WORK + 200 * count
    if cut_short and not found and len(capacity) == 1 and not job.groups.size:
        lots, counts = halved(left[items])
        if (cells := len(lots) * int(capacity[0])) <= _MOST_CELLS:
            return _by_table(job, kind, items[lots], counts, prices, floor)._replace(work=work + 2 * cells)
    entries = state.starts[found]
    contents = state.starts[: found + 1], items[state.items[:entries]], state.pieces[:entries]
    most = np.inf if cut_short else float(state.values.max(initial=floor))
    return Found(Patterns(np.full(found, kind), *contents), most, work)


def _by_table(job: Packing, kind: int, items: Ints, counts: Ints, prices: Floats, floor: float) -> Found:
    """The best pattern. Branching is slow where the prices follow the sizes closely, as they do near the optimum."""
    room, sizes = int(job.capacity[kind, 0]), (job.sizes[items, 0] * counts).tolist()
    best, taken = np.zeros(room + 1), np.zeros((len(items), room + 1), bool)
    for lot, (size, price) in enumerate(zip(sizes, (prices[items] * counts).tolist(), strict=True)):
        with_it = best[: room + 1 - size] + price
        np.greater(with_it, best[size:], out=taken[lot, size:])
        np.maximum(with_it, best[size:], out=best[size:])
    if best[-1] <= floor:
        return Found(Patterns.joined([]), floor, 0)
    pieces = np.zeros(len(prices), np.int64)
    for lot in reversed(range(len(items))):
        if taken[lot, room]:
            pieces[items[lot]] += counts[lot]
            room -= sizes[lot]
    inside = np.flatnonzero(pieces)
    return Found(Patterns(np.array([kind]), np.array([0, len(inside)]), inside, pieces[inside]), float(best[-1]), 0)
