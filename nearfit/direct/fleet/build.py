"""A first plan: evict from each overfull bin what relieves it most, and then place the largest lines first."""

import numpy as np

from nearfit.direct.fleet.state import (
    MOVING,
    WORK,
    State,
    bin_rise,
    budget_rise,
    charge,
    may_go,
    move,
    quota_hope,
    quota_rise,
    wide,
)
from nearfit.engine.kernels import Array, inline, kernel, random_below

_EVICTION_LOOKS = 400
"""The most lines of a bin that are compared for one eviction."""
_BOUND_TO_GO = 0.05
"""What evicting a line costs, of its full cost, where it or another of its cell has to go anyway."""
_PREFER_SMALL = 0.01
"""Of two lines that each relieve a bin fully, the smaller is easier to place."""
_EXCESS = 1e4
"""A line is placed with as little excess as can be. Then comes the cost, and then the shape."""
_SHAPE = 0.01
_SCAN = 8
"""With a bin that fits in hand, the scan ends after this many times the number of looks."""


@inline
def _bulk(s: State, line: int, scale: Array) -> float:
    bulk = 0.0
    for k in range(len(scale)):
        bulk += s.size[line, k] * scale[k]
    return float(bulk)


@kernel
def evict_from_bins(s: State, bins: Array, scale: Array) -> None:
    """`scale` is 1 over the mean size for the capacities that pack, and 0 for the others."""
    for at in bins:
        while s.head[at] >= 0:
            best, most, line = -1, 0.0, wide(s.head[at])
            for _ in range(_EVICTION_LOOKS):
                relief = 0.0
                for k in range(len(scale)):
                    if s.room[at, k] < 0:
                        relief += min(s.size[line, k], -s.room[at, k]) * scale[k]
                if (
                    relief > 0
                    and s.reach_starts[s.kind[line] + 1] - s.reach_starts[s.kind[line]] + s.optional[line] > 1
                ):
                    bulk = _bulk(s, line, scale)
                    relief *= 1 - _PREFER_SMALL * bulk / (1 + bulk)
                    relief /= max(s.line_cost[line, 0, MOVING] * s.tally_weight[0], 1e-6)
                    if relief > most * _BOUND_TO_GO:
                        relief /= _BOUND_TO_GO if quota_rise(s, line, -1) < 0 else 1.0
                        if relief > most:
                            best, most = line, relief
                s.counts[WORK] += 20
                line = wide(s.ring[line, 0])
                if line == s.head[at]:
                    break
            if best < 0:
                break
            s.head[at] = line
            move(s, best, -1)


@kernel
def evict_from_cells(s: State, lines: Array) -> None:
    """Evict each of these lines, in order, that is still in a cell over its limit."""
    for line in lines:
        if s.bin[line] >= 0 and quota_rise(s, line, -1) < 0:
            move(s, line, -1)
    s.counts[WORK] += 50 * len(lines)


@inline
def _misfit(s: State, line: int, to: int, scale: Array, snug: float) -> float:
    """Low where the line's sizes point the way of the bin's room. `snug` above 0 prefers small rooms."""
    product, rooms, sizes = 0.0, 1e-30, 1e-30
    for k in range(len(scale)):
        size, room = s.size[line, k] * scale[k], max(s.room[to, k], 0.0) * scale[k]
        product, rooms, sizes = product + size * room, rooms + room * room, sizes + size * size
    return float(-product / np.sqrt(rooms * sizes) - snug * product / rooms)


@kernel
def insert(s: State, lines: Array, scale: Array, shadow: Array, looks: int, snug: float) -> None:
    """Put each line in the best of `looks` bins that fit, or where it fits least badly.

    `shadow` has a price for each bin and capacity, in the cost's units.
    """
    outside = len(s.head) - 1
    for line in lines:
        first = s.reach_starts[s.kind[line]]
        count = s.reach_starts[s.kind[line] + 1] - first
        position, found = random_below(s.random, count), 0
        best, least, hope = -1, np.inf, quota_hope(s, line)
        for step in range(-2, count):
            if found >= looks or (found and step > _SCAN * looks):
                break
            if step < 0:
                to = wide(s.home[line]) if step == -2 else outside
                if to < 0 or not may_go(s, line, to):
                    continue
            else:
                position = position + 1 if position + 1 < count else 0
                to = wide(s.reach[first + position])
                if not s.usable[to]:
                    continue
            s.counts[WORK] += 4 + 2 * len(scale)
            excess = bin_rise(s, line, to, 1.0)
            if excess > 0 and _EXCESS * excess > least + _EXCESS * hope:
                continue
            score = charge(s, line, to, 0)
            for k in range(len(scale)):
                score += shadow[to, k] * s.size[line, k]
            score *= s.tally_weight[0]
            if to != outside:
                score += _SHAPE * (_misfit(s, line, to, scale, snug) + 2)
            excess += budget_rise(s, line, to)
            if score + _EXCESS * (excess - hope) < least:
                excess += quota_rise(s, line, to)
                if score + _EXCESS * excess < least:
                    best, least = to, score + _EXCESS * excess
            found += excess <= 0 and to != outside
            s.counts[WORK] += 20
        move(s, line, best if best >= 0 else outside)
