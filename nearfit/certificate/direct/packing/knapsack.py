"""The most price that fits in one bin, found exactly: by a table for one resource, and else by branch and bound."""

from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.proof import Flaw
from nearfit.model.exact import Indices, Ints, compact, gcd, holding, times, total

# Saved proofs must stay checkable, so these limits may grow but never shrink.
MOST_WORK = 4_000_000_000
MOST_PRICE = 2**32
_LONGEST_TABLE = 4_000_000
_MOST_CELLS = 500_000_000

_STEPS = 2**14
"""The sizes that steer the branching are rounded down to this many steps of each capacity, which keeps them short."""
_CELLS_AT_ONCE = 150_000
_CALL_WORK = 300_000
_CHILD_WORK = 150


class Budget:
    """The work that is left for checking one proof, in operations of about a nanosecond."""

    def __init__(self, most: int = MOST_WORK) -> None:
        self.most, self.spent = most, 0

    def spend(self, work: int) -> None:
        self.spent += work
        if self.spent > self.most:
            raise Flaw(f"its knapsacks take more than {self.most:,} operations")


def most_price(sizes: Ints, prices: Ints, copies: Ints, capacity: Ints, budget: Budget) -> int:
    """Each item may be taken up to `copies` times. The prices are positive and at most MOST_PRICE."""
    assert not (sizes < 0).any()
    budget.spend(_CALL_WORK + 30 * sizes.size)
    copies = fitting(sizes, copies, capacity)
    sizes, prices, copies = sizes[copies > 0], prices[copies > 0], copies[copies > 0]
    items, counts = halved(copies)
    prices, sizes = compact(times(prices[items], counts)), compact(times(sizes[items], counts[:, None]))
    binding = [resource for resource, limit in enumerate(capacity.tolist()) if total(sizes[:, resource]) > limit]
    if not binding:
        return total(prices)
    units = np.array([gcd(sizes[:, resource]) for resource in binding], object)
    sizes, capacity = compact(sizes[:, binding] // compact(units)), compact(capacity[binding] // units)
    prices = holding(prices, total(prices))
    if len(binding) == 1:
        limit = int(capacity[0])
        kept = _smallest_of_each_price(sizes[:, 0], prices, limit)
        sizes, prices = sizes[kept], prices[kept]
        if limit <= _LONGEST_TABLE and limit * len(prices) <= _MOST_CELLS:
            budget.spend((limit * (50 if prices.dtype == object else 1) + 3000) * len(prices))
            return _by_table(sizes[:, 0], prices, limit)
    return _by_branching(sizes, prices, capacity, budget)


def fitting(sizes: Ints, copies: Ints, capacity: Ints) -> Ints:
    """How many of each item's copies fit in an empty bin."""
    for column, limit in zip(sizes.T, capacity.tolist(), strict=True):
        column = column.astype(object) if limit >= 2**63 else column
        copies = np.where(column > 0, np.minimum(copies, limit // np.maximum(column, 1)), copies)
    return copies.astype(np.int64)


def halved(copies: Ints) -> tuple[Indices, Ints]:
    """Lots of 1, 2, 4 … copies and a rest, from which any number of them can be made: each lot's item and count."""
    items, counts, lot = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], 1
    while len(left := np.flatnonzero(copies)):
        taken = np.minimum(copies, lot)
        items.append(left)
        counts.append(taken[left])
        copies, lot = copies - taken, 2 * lot
    return np.concatenate(items), np.concatenate(counts)


def _smallest_of_each_price(sizes: Ints, prices: Ints, limit: int) -> Indices:
    """Among items of one price, a best bin takes the smallest first. So only as many as fit together matter."""
    order = np.argsort(sizes, kind="stable")
    order = order[np.argsort(prices[order], kind="stable")]
    sums = np.cumsum(holding(sizes[order], total(sizes)))
    first = np.searchsorted(prices[order], prices[order])
    return np.asarray(order[sums - sums[first] + sizes[order][first] <= limit])


def _by_table(sizes: Ints, prices: Ints, limit: int) -> int:
    best = np.zeros(limit + 1, prices.dtype)  # best[k]: the most price within size k
    for size, price in zip(sizes.tolist(), prices.tolist(), strict=True):
        np.maximum(best[size:], best[: limit + 1 - size] + price, out=best[size:])
    return int(best[limit])


def resource_weights(shares: Ints, prices: Ints) -> Ints:
    """Small whole weights under which the items' shares of a bin add up to about their prices. Any would be valid."""
    floats = shares.astype(float)
    products = np.einsum("ij,ik", floats, floats)
    products += np.eye(len(products)) * (1e-9 * products.max() + 1e-100)
    fit = np.linalg.solve(products, np.einsum("ij,i", floats, prices.astype(float))).clip(0)
    return np.rint(32 * fit / fit.max()).astype(np.int64) if fit.max() > 0 else np.ones(len(fit), np.int64)


def _by_branching(sizes: Ints, prices: Ints, capacity: Ints, budget: Budget) -> int:
    """Depth first, many bins at a time. A bin takes only items that come after its last one.

    The resources are also merged into one, whose knapsack with fractions of items limits what a bin can still gain.
    """
    step = -(-capacity // _STEPS)
    shares = (sizes // step).astype(np.int64)
    weights = resource_weights(shares, prices)
    merged, merged_room = shares @ weights, int((capacity // step) @ weights)
    keys = [Fraction(size, price) for size, price in zip(merged.tolist(), prices.tolist(), strict=True)]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    prices = holding(prices[order], total(prices) + int(prices.max()) * (merged_room + 1))
    short = np.int16 if capacity.max() < 2**15 else np.int32 if capacity.max() < 2**31 else capacity.dtype
    sizes, merged, count = sizes[order].astype(short), merged[order], len(order)
    columns, index = np.ascontiguousarray(sizes.T), np.arange(count, dtype=np.int32)
    smallest_after = np.minimum.accumulate(sizes[::-1])[::-1]
    size_before, price_before = np.append(0, np.cumsum(merged)), np.append(0, np.cumsum(prices))
    next_price, next_size = np.append(prices, 0), np.append(np.maximum(merged, 1), 1)
    slowdown = 30 if object in (prices.dtype, sizes.dtype) else 1

    def reach(first: Indices, room: Ints) -> Ints:
        """The most that the items from `first` on add within the merged room, with a fraction of the last."""
        last = np.searchsorted(size_before, size_before[first] + room, "right") - 1
        rest = room - size_before[last] + size_before[first]
        return np.asarray(price_before[last] - price_before[first] + rest * next_price[last] // next_size[last])

    best, batch = 0, max(16, _CELLS_AT_ONCE // count)
    start, room = np.zeros(1, np.int64), np.full(1, merged_room)
    waiting = [(start, capacity[None].astype(short), room, np.zeros(1, prices.dtype), reach(start, room))]
    while waiting:
        first, rooms, room, value, hope = waiting.pop()
        live = np.flatnonzero(hope > best)
        if not len(live):
            continue
        offset = int(first[live].min())
        fits = index[offset:] >= first[live, None].astype(np.int32)
        for resource, column in enumerate(columns):
            fits &= column[offset:] <= rooms[live, resource, None]
        parent, item = np.divmod(np.flatnonzero(fits), count - offset)
        budget.spend(_CALL_WORK + slowdown * (fits.size * (1 + len(columns)) // 3 + _CHILD_WORK * len(item)))
        parent, item = live[parent], item + offset
        value = value[parent] + prices[item]
        best = max(best, int(value.max(initial=0)))
        rooms = rooms[parent] - sizes[item]
        roomy = (item + 1 < count) & (rooms >= smallest_after[np.minimum(item + 1, count - 1)]).all(axis=1)
        first, rooms, room, value = item[roomy] + 1, rooms[roomy], (room[parent] - merged[item])[roomy], value[roomy]
        hope = value + reach(first, room)
        live = np.flatnonzero(hope > best)
        live = live[np.argsort(-hope[live], kind="stable")]
        for position in reversed(range(0, len(live), batch)):
            some = live[position : position + batch]
            waiting.append((first[some], rooms[some], room[some], value[some], hope[some]))
    return best
