"""Filling one bin with whatever fits, in the order of the items."""

from nearfit.direct.packing.kernels.bin import Bin, fits, how_many, put
from nearfit.engine.kernels import Array, kernel


@kernel
def best_bin(
    b: Bin, first: int, volume: Array, allowed: Array, capacity: Array, cost: Array, stock: Array, pieces: Array
) -> int:
    """The type that costs least for the volume that it takes, of those that take the item `first`. -1 if none does.

    `allowed` is by type and item. Row 0 of `pieces` gets the contents of that bin, and row 1 is for trials.
    No piece is taken from `b`.
    """
    chosen, best_rate, best, inside = -1, 0.0, pieces[0], pieces[1]
    for kind in range(len(cost)):
        for resource in range(len(b.room)):
            b.room[resource] = capacity[kind, resource]
        if stock[kind] == 0 or not allowed[kind, first] or not fits(b, first):
            continue
        load = 0.0
        for item in range(len(volume)):
            inside[item] = how_many(b, item) if item >= first and allowed[kind, item] else 0
            if inside[item]:
                put(b, item, inside[item])
                load += inside[item] * volume[item]
        rate = cost[kind] / max(load, 1e-100)
        is_best = chosen < 0 or rate < best_rate
        if is_best:
            chosen, best_rate = kind, rate
        for item in range(len(volume)):
            if is_best:
                best[item] = inside[item]
            if inside[item]:
                put(b, item, -inside[item])
    return chosen
