"""A plan under search, and the one change that is ever made to it: a line moves to another bin.

Amounts are whole numbers held in floats, so that sums of ordinary size do not drift. The *energy* of a plan is its
cost plus each limit's excess times that limit's weight.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel

MOVING, WEIGHT, OUTSIDE = range(3)
PRICE, OPENING = range(2)
# The columns of `groups`.
TABLE, MASK, ZONE_ROW, LIMITS, LIMIT_STRIDE, ZONES, EXCEEDED = range(7)
DIRECT = -1
"""As a MASK: the group's table has a slot for each zone. Other tables are hashed, and hold only the cells in use."""
# The rows of `sets`. A focus is a bin, a group or a budget, numbered in that order.
VIOLATED, AWAY = range(2)
# The entries of `counts`, after the sizes of the sets.
WORK, JOURNAL, LINE, BIN = range(2, 6)
COUNTS = 6

wide = cast(Callable[[Any], int], np.int64)
"""An index as an int64, so that each function is compiled for one type only."""


class State(NamedTuple):
    # Lines.
    bin: Array
    home: Array
    ring: Array
    """The next and the previous line in its bin."""
    size: Array
    kind: Array
    optional: Array
    line_cost: Array
    """By line, tally and part. Tally 0 is the cost, and the others are budgets."""
    # Bins, and then the outside.
    head: Array
    room: Array
    weight: Array
    usable: Array
    bin_cost: Array
    reach_starts: Array
    reach: Array
    pair_starts: Array
    pair_bin: Array
    pair_cost: Array
    # The groups of all quotas.
    entry_starts: Array
    entry_group: Array
    entry_amount: Array
    groups: Array
    group_weight: Array
    zone: Array
    limits: Array
    slot_zone: Array
    slot_use: Array
    # Tallies.
    total: Array
    budget: Array
    tally_weight: Array
    sets: Array
    positions: Array
    counts: Array
    journal: Array
    """The line and the former bin of each move that may be undone."""
    random: Array


@inline
def mark(s: State, which: int, member: int, present: bool) -> None:
    position = s.positions[which, member]
    if present and position < 0:
        s.positions[which, member] = s.counts[which]
        s.sets[which, s.counts[which]] = member
        s.counts[which] += 1
    elif not present and position >= 0:
        s.counts[which] -= 1
        last = s.sets[which, s.counts[which]]
        s.sets[which, position] = last
        s.positions[which, last] = position
        s.positions[which, member] = -1


@inline
def _find(values: Array, first: int, stop: int, wanted: int) -> int:
    """Its position among those ascending values, or -1."""
    low, high = first, stop
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if low < stop and values[low] == wanted else -1


@inline
def may_go(s: State, line: int, to: int) -> bool:
    outside = len(s.head) - 1
    if to == outside:
        return bool(s.optional[line])
    first, stop = s.reach_starts[s.kind[line]], s.reach_starts[s.kind[line] + 1]
    return bool(s.usable[to]) and (stop - first == outside or _find(s.reach, first, stop, to) >= 0)


@inline
def charge(s: State, line: int, at: int, tally: int) -> float:
    """What the line adds to a tally in that bin, if it is there or goes there."""
    if at < 0:
        return 0.0
    if at == len(s.head) - 1:
        return float(s.line_cost[line, tally, OUTSIDE])
    value = s.line_cost[line, tally, WEIGHT] * s.bin_cost[at, tally, PRICE]
    if at != s.home[line]:
        value += s.line_cost[line, tally, MOVING]
    if s.bin_cost[at, tally, OPENING] != 0 and (s.head[at] < 0 or (s.head[at] == line and s.ring[line, 0] == line)):
        value += s.bin_cost[at, tally, OPENING]
    if len(s.pair_bin):
        pair = _find(s.pair_bin, s.pair_starts[line], s.pair_starts[line + 1], at)
        if pair >= 0:
            value += s.pair_cost[pair, tally]
    return float(value)


@inline
def slot_of(s: State, group: int, zone: int) -> int:
    """The slot that has the cell, or the empty one that would get it."""
    table, mask = s.groups[group, TABLE], s.groups[group, MASK]
    if mask == DIRECT:
        return int(table + zone)
    probe = zone & mask
    while s.slot_zone[table + probe] >= 0 and s.slot_zone[table + probe] != zone:
        probe = (probe + 1) & mask
    return int(table + probe)


@inline
def limit_of(s: State, group: int, zone: int) -> float:
    return float(s.limits[s.groups[group, LIMITS] + zone * s.groups[group, LIMIT_STRIDE]])


@inline
def _vacate(s: State, group: int, slot: int) -> None:
    """Empty a hashed slot, and move back the cells that were pushed past it."""
    table, mask = s.groups[group, TABLE], s.groups[group, MASK]
    hole = slot - table
    probe = (hole + 1) & mask
    while s.slot_zone[table + probe] >= 0:
        if (probe - s.slot_zone[table + probe]) & mask >= (probe - hole) & mask:
            s.slot_zone[table + hole], s.slot_use[table + hole] = s.slot_zone[table + probe], s.slot_use[table + probe]
            hole = probe
        probe = (probe + 1) & mask
    s.slot_zone[table + hole], s.slot_use[table + hole] = -1, 0.0


@inline
def _count(s: State, line: int, at: int, sign: float) -> None:
    """Add the line to the sums of that bin and its cells, or take it from them."""
    over = False
    for k in range(s.size.shape[1]):
        s.room[at, k] -= sign * s.size[line, k]
        over |= s.room[at, k] < 0
    mark(s, VIOLATED, at, over)
    for entry in range(s.entry_starts[line], s.entry_starts[line + 1]):
        group = s.entry_group[entry]
        zone = s.zone[s.groups[group, ZONE_ROW], at]
        if zone < 0:
            continue
        slot, limit = slot_of(s, group, zone), limit_of(s, group, zone)
        before = s.slot_use[slot]
        after = before + sign * s.entry_amount[entry]
        s.slot_zone[slot], s.slot_use[slot] = zone, after
        if after == 0 and s.groups[group, MASK] != DIRECT:
            _vacate(s, group, slot)
        if (after > limit) != (before > limit):
            s.groups[group, EXCEEDED] += 1 if after > limit else -1
            mark(s, VIOLATED, len(s.head) + group, s.groups[group, EXCEEDED] > 0)


@inline
def _move(s: State, line: int, to: int) -> None:
    source = wide(s.bin[line])
    for tally in range(len(s.total)):
        s.total[tally] += charge(s, line, to, tally) - charge(s, line, source, tally)
        if tally:
            mark(s, VIOLATED, len(s.head) + len(s.groups) + tally, s.total[tally] > s.budget[tally])
    if source >= 0:
        after, before = s.ring[line, 0], s.ring[line, 1]
        s.ring[before, 0], s.ring[after, 1] = after, before
        if s.head[source] == line:
            s.head[source] = after if after != line else -1
    if to >= 0:
        if s.head[to] < 0:
            s.head[to], s.ring[line, 1] = line, line
        after = s.head[to]
        before = s.ring[after, 1]
        s.ring[line, 0], s.ring[line, 1] = after, before
        s.ring[before, 0], s.ring[after, 1] = line, line
    for side in range(2):
        at = to if side else source
        if at >= 0:
            _count(s, line, at, 2.0 * side - 1.0)
    s.bin[line] = to
    mark(s, AWAY, line, to >= 0 and to != s.home[line] and s.home[line] >= 0)
    s.counts[WORK] += 100


@kernel
def move(s: State, line: int, to: int) -> None:
    """The bin -1 is the pool of lines that wait to be placed."""
    _move(s, line, to)


@kernel
def move_all(s: State, lines: Array, plan: Array) -> None:
    for line in lines:
        if plan[line] != s.bin[line]:
            _move(s, line, plan[line])


@inline
def quota_rise(s: State, line: int, to: int) -> float:
    """How the quotas' part of the energy changes if the line moves."""
    rise = 0.0
    for entry in range(s.entry_starts[line], s.entry_starts[line + 1]):
        group = s.entry_group[entry]
        row = s.groups[group, ZONE_ROW]
        # Both the pool and the outside read the last entry, which is in no zone.
        left, entered = s.zone[row, s.bin[line]], s.zone[row, to]
        for side in range(2):
            zone = entered if side else left
            if zone >= 0 and left != entered:
                excess = s.slot_use[slot_of(s, group, zone)] - limit_of(s, group, zone)
                after = excess + (2 * side - 1) * s.entry_amount[entry]
                rise += s.group_weight[group] * (max(after, 0.0) - max(excess, 0.0))
    return float(rise)


@inline
def quota_hope(s: State, line: int) -> float:
    """The most that any move of the line can lower the quotas' part of the energy."""
    hope = 0.0
    for entry in range(s.entry_starts[line], s.entry_starts[line + 1]):
        group = s.entry_group[entry]
        if s.groups[group, EXCEEDED]:
            hope += s.group_weight[group] * abs(s.entry_amount[entry])
    return float(hope)


@inline
def bin_rise(s: State, line: int, at: int, sign: float) -> float:
    """How a bin's part of the energy changes if the line enters it (1) or leaves it (-1)."""
    rise = 0.0
    for k in range(s.size.shape[1]):
        rise += s.weight[at, k] * (max(sign * s.size[line, k] - s.room[at, k], 0.0) - max(-s.room[at, k], 0.0))
    return float(rise)


@inline
def budget_rise(s: State, line: int, to: int) -> float:
    rise = 0.0
    for tally in range(1, len(s.total)):
        excess = s.total[tally] - s.budget[tally]
        after = excess + charge(s, line, to, tally) - charge(s, line, wide(s.bin[line]), tally)
        rise += s.tally_weight[tally] * (max(after, 0.0) - max(excess, 0.0))
    return float(rise)


@kernel
def sort_by_key(keys: Array, cursors: Array, order: Array) -> None:
    """A stable counting sort. `cursors` begins as the first position of each key."""
    for position in range(len(keys)):
        order[cursors[keys[position]]] = position
        cursors[keys[position]] += 1
