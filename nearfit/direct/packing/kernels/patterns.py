"""Finding patterns, which are the contents of one bin, whose price is above a floor.

Depth first, over items in the order of price for volume. Each item in turn is the first of a pattern, so one call
brings many patterns that differ.
"""

from typing import NamedTuple

from nearfit.direct.packing.kernels.bin import Bin, fits, how_many, put
from nearfit.engine.kernels import Array, inline, kernel

FOUND, WORK, CUT_SHORT, COUNTS = range(4)

_GREED = 0.5
"""A pattern is kept only if it gains this share of what the best one so far gains over the floor."""


class Pricing(NamedTuple):
    # By item.
    prices: Array
    volume: Array
    price_before: Array
    volume_before: Array
    smallest: Array
    """By item and resource: the least size from this item on."""
    # By depth.
    path: Array
    taken: Array
    # The patterns that were found.
    values: Array
    starts: Array
    items: Array
    pieces: Array
    counts: Array


@inline
def _reach(p: Pricing, first: int, space: float) -> float:
    """The most that the items from `first` on add in that volume, with a fraction of the last."""
    low, high, end = first, len(p.prices), p.volume_before[first] + space
    while low < high:
        middle = (low + high + 1) // 2
        if p.volume_before[middle] <= end:
            low = middle
        else:
            high = middle - 1
    gain = p.price_before[low] - p.price_before[first]
    if low < len(p.prices):
        gain += (end - p.volume_before[low]) * p.prices[low] / p.volume[low]
    return float(gain)


@inline
def _has_room(p: Pricing, b: Bin, first: int) -> bool:
    roomy = first < len(p.prices)
    for resource in range(len(b.room)):
        roomy = roomy and b.room[resource] >= p.smallest[first, resource]
    return roomy


@kernel
def find_patterns(p: Pricing, b: Bin, space: float, floor: float, start: int, each: int, most_work: int) -> int:
    """Spends `each` on a first item at most. Returns the first item to start from next time."""
    best, count = floor, len(p.prices)
    for turn in range(count):
        root, found = (start + turn) % count, p.counts[FOUND]
        if found == len(p.values) or p.starts[found] + count > len(p.items) or p.counts[WORK] > most_work:
            p.counts[CUT_SHORT] = 1
            return root
        needed, work, kept = floor + _GREED * (best - floor), 0, False
        depth, item, value, free = 0, root, 0.0, space
        while True:
            stop = root + 1 if depth == 0 else count if work < each else 0
            work += 60
            if item < stop and _has_room(p, b, item) and value + _reach(p, item, free) > needed:
                while item < stop and not fits(b, item):
                    item += 1
                    work += 4
                    if item < stop and (needed - value) * p.volume[item] >= free * p.prices[item]:
                        item = stop
            else:
                item = stop
            if item < stop:
                change = p.taken[depth] = how_many(b, item)
                p.path[depth] = item
                depth += 1
            elif depth == 0:
                break
            else:
                item = p.path[depth - 1]
                change = -1 if work < each else -p.taken[depth - 1]
                p.taken[depth - 1] += change
                if p.taken[depth - 1] == 0:
                    depth -= 1
            put(b, item, change)
            value, free = value + change * p.prices[item], free - change * p.volume[item]
            item += 1
            if change > 0 and value > needed:
                needed, best, kept = value + 1e-9 * floor, max(best, value), True
                p.values[found], p.starts[found + 1] = value, p.starts[found] + depth
                for place in range(depth):
                    p.items[p.starts[found] + place] = p.path[place]
                    p.pieces[p.starts[found] + place] = p.taken[place]
        p.counts[FOUND] += kept
        p.counts[WORK] += work
        if work >= each:
            p.counts[CUT_SHORT] = 1
    return start
