"""Mending a plan's violated limits, and lowering its cost by breaking one and mending that.

A step picks a violated limit, its focus, and looks for a move that lowers the energy, and then for two: a line enters
a bin and another leaves it. Where there is none the limit gains weight. Only after several such failures may a step
add to the cost.
"""

from typing import NamedTuple

import numpy as np

from nearfit.direct.fleet.state import (
    AWAY,
    BIN,
    DIRECT,
    JOURNAL,
    LINE,
    MASK,
    TABLE,
    VIOLATED,
    WORK,
    ZONE_ROW,
    ZONES,
    State,
    bin_rise,
    budget_rise,
    charge,
    limit_of,
    may_go,
    move,
    quota_hope,
    quota_rise,
    wide,
)
from nearfit.engine.kernels import Array, inline, kernel, random_below

LINES, TARGETS = 48, 24
"""How many lines a step tries to move, and to how many bins."""
_PAIRS = 16
"""How many first moves a step tries to follow with a second."""
_TOURNAMENT = 12
"""A target is the roomiest of up to this many bins."""
_GROWTH, _HEAVIEST = 1.5, 1e9
"""A failure multiplies its limit's weight, up to this many times the first weight."""
_GAIN = 1e-9
"""A smaller fall in energy may be rounding."""
_KICKED = 3
"""The most lines that are sent home at once."""
JOURNAL_LENGTH = 4096


class Scratch(NamedTuple):
    lines: Array
    targets: Array
    others: Array
    """The lines of the bin that a first move has entered."""
    failures: Array
    """For each focus."""
    scale: Array
    """For each capacity: 1 over the mean size."""
    signs: Array
    """For each capacity: whether some line's amount is positive, and whether some line's is negative."""
    group_scale: Array
    member_starts: Array
    member_line: Array
    member_amount: Array
    native_starts: Array
    natives: Array
    """The lines by their homes."""


@kernel
def best_move(s: State, lines: Array, targets: Array, ceiling: float, least: float) -> float:
    """The least rise in energy below `least`, by a move of one of the lines to one of the targets, home or outside.

    The move is left in `counts`, with the line -1 if there is none. It keeps the cost at or below the ceiling.
    """
    s.counts[LINE] = -1
    outside = len(s.head) - 1
    for line in lines:
        source = wide(s.bin[line])
        leaving, hope = bin_rise(s, line, source, -1.0), quota_hope(s, line)
        paid = charge(s, line, source, 0)
        for step in range(-2, len(targets)):
            to = targets[step] if step >= 0 else wide(s.home[line]) if step == -1 else outside
            if to == source or to < 0 or (to == outside and not s.optional[line]):
                continue
            cost = charge(s, line, to, 0) - paid
            if s.total[0] + cost > ceiling:
                continue
            rise = leaving + bin_rise(s, line, to, 1.0) + cost * s.tally_weight[0] + budget_rise(s, line, to)
            if rise - hope < least and may_go(s, line, to):
                rise += quota_rise(s, line, to)
                if rise < least:
                    least, s.counts[LINE], s.counts[BIN] = rise, line, to
    s.counts[WORK] += 100 + len(lines) * (40 + (len(targets) + 1) * (5 + s.size.shape[1]))
    return least


@inline
def _record(s: State, line: int, to: int) -> None:
    entry = s.counts[JOURNAL]
    if entry < len(s.journal):
        s.journal[entry, 0], s.journal[entry, 1] = line, s.bin[line]
        s.counts[JOURNAL] += 1
    move(s, line, to)


@inline
def _members(s: State, at: int, into: Array, but: int) -> int:
    """Some lines of the bin. The next call gets others."""
    count, line = 0, s.head[at]
    while line >= 0 and count < len(into):
        if line != but:
            into[count] = line
            count += 1
        line = s.ring[line, 0]
        if line == s.head[at]:
            break
    s.head[at] = line
    return count


@inline
def _any_bin(s: State, line: int) -> int:
    first = s.reach_starts[s.kind[line]]
    count = s.reach_starts[s.kind[line] + 1] - first
    return int(s.reach[first + random_below(s.random, count)]) if count else len(s.head) - 1


@kernel
def _pick_targets(s: State, x: Scratch, count: int, targets: int) -> None:
    """Bins that the first `count` lines may go to, the roomier ones more often."""
    for target in range(targets):
        line, best, most = x.lines[random_below(s.random, count)], len(s.head) - 1, -np.inf
        for _ in range(1 + random_below(s.random, _TOURNAMENT)):
            to = _any_bin(s, line)
            room = 1e300 if s.usable[to] else -1e300
            for k in range(len(x.scale)):
                if x.signs[k, 0]:
                    room = min(room, (s.room[to, k] - s.size[line, k]) * x.scale[k])
            if room > most:
                best, most = to, room
        x.targets[target] = best
    s.counts[WORK] += targets * _TOURNAMENT * (4 + len(x.scale))


@inline
def _bin_candidates(s: State, x: Scratch, at: int) -> tuple[int, int]:
    """How many lines and targets it has listed: the bin's own lines to push out, or others to pull in."""
    k = random_below(s.random, len(x.scale))
    while s.room[at, k] >= 0:
        k = (k + 1) % len(x.scale)
    if s.head[at] >= 0 and (not x.signs[k, 1] or (x.signs[k, 0] and random_below(s.random, 2))):
        return _members(s, at, x.lines, -1), 0
    count = 0
    for _ in range(8 * LINES):
        line = random_below(s.random, len(s.bin))
        if s.counts[AWAY] and random_below(s.random, 4) == 0:
            line = s.sets[AWAY, random_below(s.random, s.counts[AWAY])]
        if s.size[line, k] < 0 and count < LINES and (count < 8 or s.room[s.bin[line], k] + s.size[line, k] >= 0):
            x.lines[count] = line
            count += 1
    s.counts[WORK] += 200 * LINES
    x.targets[0] = at
    return count, 1


@inline
def _group_candidates(s: State, x: Scratch, group: int) -> tuple[int, int]:
    """For one cell over its limit: the lines that could leave it, or those that could fill it."""
    table, row = s.groups[group, TABLE], s.groups[group, ZONE_ROW]
    slots = s.groups[group, ZONES] if s.groups[group, MASK] == DIRECT else s.groups[group, MASK] + 1
    probe, zone = random_below(s.random, slots), -1
    for _ in range(slots):
        probe = probe + 1 if probe + 1 < slots else 0
        zone = probe if s.groups[group, MASK] == DIRECT else s.slot_zone[table + probe]
        if zone >= 0 and s.slot_use[table + probe] > limit_of(s, group, zone):
            break
    first = x.member_starts[group]
    members, count = x.member_starts[group + 1] - first, 0
    if not members:
        return 0, 0
    member = random_below(s.random, members)
    pull = x.member_amount[first + member] < 0
    for _ in range(members):
        member = member + 1 if member + 1 < members else 0
        line, amount = x.member_line[first + member], x.member_amount[first + member]
        s.counts[WORK] += 5
        if (amount < 0) == pull and (s.zone[row, s.bin[line]] == zone) != pull:
            x.lines[count] = line
            count += 1
            if count == LINES:
                break
    if not pull:
        return count, 0
    bins, targets = len(s.head) - 1, 0
    to = random_below(s.random, bins)
    for _ in range(bins):
        to = to + 1 if to + 1 < bins else 0
        s.counts[WORK] += 2
        if s.zone[row, to] == zone:
            x.targets[targets] = to
            targets += 1
            if targets == TARGETS:
                break
    return count, targets


@inline
def _costly(s: State) -> int:
    """A line whose move may lower a tally: mostly one that is away from home or outside."""
    outside = len(s.head) - 1
    if s.head[outside] >= 0 and random_below(s.random, 2):
        s.head[outside] = s.ring[s.head[outside], 0]
        return int(s.head[outside])
    if s.counts[AWAY] and random_below(s.random, 8):
        return int(s.sets[AWAY, random_below(s.random, s.counts[AWAY])])
    return random_below(s.random, len(s.bin))


@inline
def _weigh(s: State, x: Scratch, focus: int) -> None:
    group = focus - len(s.head)
    if group < 0:
        for k in range(len(x.scale)):
            if s.room[focus, k] < 0:
                s.weight[focus, k] = min(s.weight[focus, k] * _GROWTH, _HEAVIEST * x.scale[k])
    elif group < len(s.groups):
        s.group_weight[group] = min(s.group_weight[group] * _GROWTH, _HEAVIEST * x.group_scale[group])
    else:
        tally = group - len(s.groups)
        s.tally_weight[tally] = min(s.tally_weight[tally] * _GROWTH, _HEAVIEST)


@kernel
def _step(s: State, x: Scratch, focus: int, ceiling: float) -> bool:
    """Returns whether it lowered the energy."""
    if focus < len(s.head):
        count, targets = _bin_candidates(s, x, focus)
    elif focus < len(s.head) + len(s.groups):
        count, targets = _group_candidates(s, x, focus - len(s.head))
    else:
        count, targets = LINES // 4, 0
        for position in range(count):
            x.lines[position] = _costly(s)
    if count == 0:
        return False
    pushing = targets == 0
    if pushing:
        targets = TARGETS
        _pick_targets(s, x, count, targets)
    best_move(s, x.lines[:count], x.targets[:targets], ceiling, -_GAIN)
    if s.counts[LINE] >= 0:
        _record(s, s.counts[LINE], s.counts[BIN])
        return True

    least, first, first_to, second, second_to = -_GAIN, -1, -1, -1, -1
    for attempt in range(_PAIRS):
        # Of a few lines, one that costs something where it is: moving it on may be free.
        line = x.lines[random_below(s.random, count)]
        for _ in range(attempt % 4 * 2):
            other = x.lines[random_below(s.random, count)]
            if s.bin[line] == s.home[line] and s.bin[other] != s.home[other]:
                line = other
        source, to = wide(s.bin[line]), x.targets[attempt % targets]
        homeward = s.home[line] >= 0 and s.home[line] != source and random_below(s.random, 4) == 0
        to = wide(s.home[line]) if homeward else to
        if to == source or not may_go(s, line, to):
            continue
        rise = bin_rise(s, line, source, -1.0) + bin_rise(s, line, to, 1.0) + quota_rise(s, line, to)
        rise += (charge(s, line, to, 0) - charge(s, line, source, 0)) * s.tally_weight[0] + budget_rise(s, line, to)
        move(s, line, to)
        others = _members(s, to, x.others, line)
        # The second line goes to the first one's bin, or on along a chain.
        x.targets[TARGETS] = source
        onward = TARGETS if pushing and homeward else 3 if pushing and attempt % 2 else 0
        rise += best_move(s, x.others[:others], x.targets[TARGETS - onward :], ceiling, least - rise)
        if s.counts[LINE] >= 0:
            least, first, first_to, second, second_to = rise, line, to, s.counts[LINE], s.counts[BIN]
        move(s, line, source)
        if first >= 0 and attempt >= _PAIRS // 4:
            break
    for turn in range(2 if first >= 0 else 0):
        _record(s, second if turn else first, second_to if turn else first_to)
    return first >= 0


@kernel
def mend(s: State, x: Scratch, free: float, ceiling: float, patience: int, roam: bool, steps: int, work: int) -> None:
    """Up to `free`, cost may be added at will. Up to `ceiling`, it may after `patience` failures of one focus.

    With `roam` those failures add weight too, so that an excess wanders from bin to bin in search of a free cure.
    """
    for _ in range(steps):
        if s.counts[VIOLATED] == 0 or s.counts[WORK] >= work:
            return
        focus = wide(s.sets[VIOLATED, random_below(s.random, s.counts[VIOLATED])])
        before = s.total[0]
        if not _step(s, x, focus, ceiling if x.failures[focus] >= patience else max(free, before)):
            if roam or x.failures[focus] >= patience:
                _weigh(s, x, focus)
            x.failures[focus] += 1
        elif s.total[0] > max(free, before):
            x.failures[focus] = 0
        s.counts[WORK] += 200


@inline
def _kick(s: State, x: Scratch, suspects: Array) -> None:
    """Lower the cost, whatever that breaks. More lines with the same home may follow one that returns."""
    count = 1 + random_below(s.random, 3)
    for position in range(count):
        x.lines[position] = _costly(s)
    if len(suspects) and random_below(s.random, 4):
        count, home = 1, suspects[random_below(s.random, len(suspects))]
        first, natives = x.native_starts[home], x.native_starts[home + 1] - x.native_starts[home]
        for _ in range(min(2 * natives, 8 * LINES)):
            x.lines[0] = x.natives[first + random_below(s.random, natives)]
            if s.bin[x.lines[0]] != home:
                break
    _pick_targets(s, x, count, TARGETS // 4)
    best_move(s, x.lines[:count], x.targets[: TARGETS // 4], s.total[0] - 0.5, np.inf)
    line, to = s.counts[LINE], s.counts[BIN]
    if line < 0:
        return
    more = random_below(s.random, _KICKED) if to == s.home[line] else 0
    _record(s, line, to)
    if more:
        first = x.native_starts[to]
        natives = x.native_starts[to + 1] - first
        start = random_below(s.random, natives)
        for position in range(min(natives, 8 * LINES)):
            line = wide(x.natives[first + (start + position) % natives])
            if more and s.bin[line] != to and may_go(s, line, to):
                _record(s, line, to)
                more -= 1


@inline
def _forget(s: State, x: Scratch, line: int, at: int) -> None:
    """Give the limits that the line touched in that bin their first weights."""
    x.failures[at] = 0
    for k in range(len(x.scale)):
        s.weight[at, k] = x.scale[k]
    for entry in range(s.entry_starts[line], s.entry_starts[line + 1]):
        group = s.entry_group[entry]
        s.group_weight[group], x.failures[len(s.head) + group] = x.group_scale[group], 0


@kernel
def improve(s: State, x: Scratch, suspects: Array, target: float, steps: int, work: int) -> None:
    """Kick a plan that meets every limit, and mend it in so many steps. Undo that unless it costs no more.

    Most kicks send a line home to one of the `suspects`, which are bins.
    """
    while s.total[0] > target and s.counts[WORK] < work:
        before, s.counts[JOURNAL] = s.total[0], 0
        _kick(s, x, suspects)
        patience = random_below(s.random, steps // 2 + 1)
        mend(s, x, before - 0.5, before, patience, True, min(steps, (JOURNAL_LENGTH - _KICKED) // 2), 2**62)
        failed = s.counts[VIOLATED] > 0
        for entry in range(s.counts[JOURNAL] - 1, -1, -1):
            line, source = s.journal[entry, 0], s.journal[entry, 1]
            for side in range(2):
                _forget(s, x, line, source if side else wide(s.bin[line]))
            if failed:
                move(s, line, source)
