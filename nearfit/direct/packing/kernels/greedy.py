"""Filling one bin at a time, each as full as a short search gets it, and repeating it while the pieces last.

A bin starts with the largest piece that is left. It goes on with large pieces that lean the way its room does. Then
one or two pieces are traded for one or two that fill it better. Items are sorted by volume, the largest first.
"""

from typing import NamedTuple

from nearfit.direct.packing.kernels.bin import Bin, fits, how_many, put
from nearfit.engine.kernels import Array, inline, kernel

BINS, ENTRIES, WORK, HELD, COUNTS = range(5)
PAUSED, DONE = range(2)

_TYPES_TRIED = 6
"""Of the types that take the largest piece, so many of the best buys are filled on trial."""
_LOOKS = 16
"""Looks at items that do not fit, for each one in the window that does."""
_TRADED = 6
"""Only the pieces of so many items, the last to go in, are traded."""
_HELPINGS = 4
"""With several resources, an item takes one part in so many of what would fit, and then the choice is made again."""
_FULL = 1e-9


class Greedy(NamedTuple):
    # By item.
    volume: Array
    classes: Array
    skip: Array
    """Leads to the next item that has pieces left."""
    inside: Array
    # By resource: the volume of one unit.
    weights: Array
    # By type, the best buy first.
    capacity: Array
    cost: Array
    stock: Array
    allowed: Array
    # The items in the bin, and the best trial's items and counts.
    members: Array
    best: Array
    # The plan.
    types: Array
    repeats: Array
    starts: Array
    items: Array
    pieces: Array
    counts: Array


@inline
def _live(g: Greedy, item: int) -> int:
    while g.skip[item] != item:
        g.skip[item] = g.skip[g.skip[item]]
        item = g.skip[item]
    return item


@inline
def _within(g: Greedy, space: float) -> int:
    """The largest item that is left with at most that volume."""
    low, high = 0, len(g.volume)
    while low < high:
        middle = (low + high) // 2
        if g.volume[middle] > space * (1 + _FULL):
            low = middle + 1
        else:
            high = middle
    g.counts[WORK] += 60
    return _live(g, low)


@inline
def _space(g: Greedy, b: Bin) -> float:
    space = 0.0
    for resource in range(len(b.room)):
        space += g.weights[resource] * b.room[resource]
    return space


@kernel
def _add(g: Greedy, b: Bin, item: int, count: int) -> None:
    if g.inside[item] == 0:
        g.members[g.counts[HELD]] = item
        g.counts[HELD] += 1
    put(b, item, count)
    g.inside[item] += count
    if g.inside[item] == 0:
        place = g.counts[HELD] = g.counts[HELD] - 1
        while g.members[place] != item:
            place -= 1
        for later in range(place, g.counts[HELD]):
            g.members[later] = g.members[later + 1]
    g.counts[WORK] += 40


@kernel
def _pick(g: Greedy, b: Bin, kind: int, window: int, looks: int) -> int:
    """Of the `window` largest items that fit, the one that leans most the way the room does. -1 if there is none."""
    item, best, best_score = _within(g, _space(g, b)), -1, -1.0
    while item < len(g.volume) and window > 0 and looks > 0:
        looks -= 1
        g.counts[WORK] += 8
        if g.allowed[g.classes[item], kind] and fits(b, item):
            window -= 1
            score = 0.0
            for resource in range(len(b.room)):
                score += g.weights[resource] ** 2 * b.sizes[item, resource] * b.room[resource]
            if score > best_score:
                best, best_score = item, score
        item = _live(g, item + 1)
    return best


@kernel
def _trade(g: Greedy, b: Bin, kind: int, window: int, smallest: float, out: int, also_out: int) -> bool:
    """Put one or two pieces in place of these, if they have more volume. `also_out` may be -1."""
    put(b, out, -1)
    least = g.volume[out]
    if also_out >= 0:
        put(b, also_out, -1)
        least += g.volume[also_out]
    space, first, second = _space(g, b), -1, -1
    single = _pick(g, b, kind, 1, window)
    if single >= 0 and g.volume[single] > least * (1 + _FULL):
        least, first = g.volume[single], single
    item = _within(g, space - smallest)
    for _ in range(window):
        if item == len(g.volume) or 2 * g.volume[item] <= least or least >= space * (1 - _FULL):
            break
        if g.allowed[g.classes[item], kind] and fits(b, item):
            put(b, item, 1)
            other = _pick(g, b, kind, 1, _LOOKS)
            if other >= 0 and g.volume[item] + g.volume[other] > least * (1 + _FULL):
                least, first, second = g.volume[item] + g.volume[other], item, other
            put(b, item, -1)
        item = _live(g, item + 1)
    put(b, out, 1)
    if also_out >= 0:
        put(b, also_out, 1)
    if first >= 0:
        for item, count in ((out, -1), (also_out, -1), (first, 1), (second, 1)):
            if item >= 0:
                _add(g, b, item, count)
    return first >= 0


@kernel
def _fill(g: Greedy, b: Bin, kind: int, largest: int, window: int, smallest: float) -> None:
    compared, helpings = (window, _HELPINGS) if len(b.room) > 1 else (1, 1)
    _add(g, b, largest, 1)
    for _ in range(_TRADED):
        while True:
            item = _pick(g, b, kind, compared, window * _LOOKS)
            if item < 0:
                break
            _add(g, b, item, max(1, how_many(b, item) // helpings))
        if _space(g, b) <= 0:
            return
        traded, held = False, g.counts[HELD]
        for place in range(held - 1, max(-1, held - 1 - _TRADED), -1):
            out = g.members[place]
            for other in range(held, place - 1, -1):
                also_out = g.members[other] if other < held else -1
                kept = g.inside[largest] - (out == largest) - (also_out == largest)
                if not traded and kept > 0 and g.inside[out] > (out == also_out):
                    traded = _trade(g, b, kind, window, smallest, out, also_out)
        if not traded:
            return


@kernel
def fill_bins(g: Greedy, b: Bin, window: int, most_work: int) -> int:
    """Pauses when the work is spent or the plan's arrays may run out. Pieces that no bin takes are left out."""
    last = len(g.volume) - 1
    while _live(g, 0) < len(g.volume):
        largest, bins, entries = _live(g, 0), g.counts[BINS], g.counts[ENTRIES]
        if g.counts[WORK] >= most_work or bins == len(g.types) or entries + len(g.volume) > len(g.items):
            return PAUSED
        while b.left[last] == 0:
            last -= 1
        chosen, best_rate, length, tried = -1, 0.0, 0, 0
        for kind in range(len(g.cost)):
            g.counts[WORK] += 3
            if g.stock[kind] == 0 or not g.allowed[g.classes[largest], kind]:
                continue
            for resource in range(len(b.room)):
                b.room[resource] = g.capacity[kind, resource]
            if not fits(b, largest):
                continue
            empty = _space(g, b)
            if chosen >= 0 and g.cost[kind] >= best_rate * empty:
                break
            _fill(g, b, kind, largest, window, g.volume[last])
            rate = g.cost[kind] / max(empty - _space(g, b), 1e-300)
            if chosen < 0 or rate < best_rate:
                chosen, best_rate, length = kind, rate, g.counts[HELD]
                for place in range(length):
                    g.best[place, 0], g.best[place, 1] = g.members[place], g.inside[g.members[place]]
            while g.counts[HELD]:
                item = g.members[g.counts[HELD] - 1]
                _add(g, b, item, -g.inside[item])
            tried += 1
            if tried == _TYPES_TRIED:
                break
        if chosen < 0:
            b.left[largest], g.skip[largest] = 0, largest + 1
            continue
        repeats = g.stock[chosen]
        for place in range(length):
            repeats = min(repeats, b.left[g.best[place, 0]] // g.best[place, 1])
        for place in range(length):
            item, count = g.best[place, 0], g.best[place, 1]
            g.items[entries + place], g.pieces[entries + place] = item, count
            b.left[item] -= repeats * count
            if b.left[item] == 0:
                g.skip[item] = item + 1
        g.stock[chosen] -= repeats
        g.types[bins], g.repeats[bins], g.starts[bins + 1] = chosen, repeats, entries + length
        g.counts[BINS], g.counts[ENTRIES] = bins + 1, entries + length
    return DONE
