"""Local search by ejection chains, whose cost follows the nonzeros that it touches.

A move gives a block another option, or changes a variable. A chain begins with a move that helps a violated row.
Each further move helps the row that the last one hurt most, often by taking its old place: a swap. The chain is kept
as soon as the weighted violation has fallen. A row that no chain can help gains weight. The cost is one more row.
"""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel, random_below
from nearfit.engine.kernels.columns import Columns, add_column

WORK, VIOLATED, DEAR, FOUND, DIRTY, FAILURES, MOVE, COUNTS = range(8)
"""Positions in `counts`, and its length. MOVE is the column of the best move that sampling has found."""
COST, TARGET, COST_WEIGHT, BEST_COST, CHANGE, RISE, MARKS = range(7)
"""Positions in `marks`, and its length. CHANGE and RISE belong to MOVE."""

_TINY = 1e-12
_NONE = -1


class Tuning(NamedTuple):
    samples: int
    """How many moves are tried for each link of a chain after the first."""
    long_every: int
    """One chain in this many may be longer than a swap."""
    growth: float
    """The share by which a row's weight grows when a chain fails to help it."""
    cost_growth: float
    """Likewise for the cost, and only while every row holds."""
    cost_relief: float
    """The share by which the cost's weight falls when a chain fails to help a row."""
    most_cost_weight: float
    """Rows start a little above their prices, so with much more than 1 it would pay to exceed them all."""
    memory: float
    """The power to which the gains in weight are raised, about once for as many failures as there are rows."""


class Search(NamedTuple):
    # One entry a column.
    unit: Array
    """A block's number, or for a variable the number of blocks plus its place among the variables."""
    integer: Array
    # One entry a unit.
    state: Array
    """The column that a block has picked, or a variable's value."""
    best_state: Array
    is_dirty: Array
    dirty: Array
    """The units whose state may differ from `best_state`."""
    cheapest: Array
    """A state of the least cost, or nan where the unit's costs do not matter."""
    dear: Array
    dear_place: Array
    """The units that could cost less, and where each stands among them."""
    # The candidates, which are the columns worth entering: all of them, and by unit.
    candidates: Array
    candidate_starts: Array
    # By row: the entries of candidates, and those of the picked options and the candidates in use.
    row_starts: Array
    row_columns: Array
    row_values: Array
    used_starts: Array
    used_counts: Array
    used_columns: Array
    used_entries: Array
    used_place: Array
    """By entry."""
    # One entry a row.
    activity: Array
    row_lower: Array
    row_upper: Array
    weights: Array
    least_weights: Array
    has_positive: Array
    has_negative: Array
    violated: Array
    violated_place: Array
    # One entry a link of the current chain.
    link_columns: Array
    link_states: Array
    """The unit's state before the link."""
    counts: Array
    marks: Array
    random: Array


@inline
def _miss(s: Search, row: int, activity: float) -> float:
    return float(max(0.0, s.row_lower[row] - activity, activity - s.row_upper[row]))


@inline
def _row_rise(s: Search, row: int, change: float) -> float:
    return float(s.weights[row] * (_miss(s, row, s.activity[row] + change) - _miss(s, row, s.activity[row])))


@inline
def _cost_rise(s: Search, change: float) -> float:
    excess = s.marks[COST] - s.marks[TARGET]
    return float(s.marks[COST_WEIGHT] * (max(change, -excess) if excess > 0 else max(0.0, excess + change)))


@inline
def _rise(data: Columns, s: Search, column: int, change: float) -> float:
    """What a move would add to the weighted violation. For an option, the two columns' rows are merged."""
    entry, stop, old, old_stop, cost = data.starts[column], data.starts[column + 1], 0, 0, change * data.costs[column]
    if column < data.blocks[-1]:
        leaving = int(s.state[s.unit[column]])
        old, old_stop, cost = data.starts[leaving], data.starts[leaving + 1], cost - data.costs[leaving]
    s.counts[WORK] += 4 * (stop - entry + old_stop - old) + 25
    total = _cost_rise(s, cost)
    while entry < stop or old < old_stop:
        row = data.rows[entry] if entry < stop else len(s.activity)
        old_row = data.rows[old] if old < old_stop else len(s.activity)
        effect = 0.0
        if row <= old_row:
            effect += change * data.values[entry]
            entry += 1
        if old_row <= row:
            effect -= data.values[old]
            old += 1
        total += _row_rise(s, min(row, old_row), effect)
    return total


@inline
def _set_state(data: Columns, s: Search, column: int, state: float) -> None:
    """Change the state of the column's unit and the activities, but none of the lists."""
    unit = s.unit[column]
    if column < data.blocks[-1]:
        old, new = int(s.state[unit]), int(state)
        add_column(data, old, -1.0, s.activity)
        add_column(data, new, 1.0, s.activity)
        s.marks[COST] += data.costs[new] - data.costs[old]
    else:
        add_column(data, column, state - s.state[unit], s.activity)
        s.marks[COST] += (state - s.state[unit]) * data.costs[column]
    s.state[unit] = state
    s.counts[WORK] += 3 * (data.starts[column + 1] - data.starts[column]) + 10


@inline
def _set_member(members: Array, places: Array, counts: Array, slot: int, item: int, belongs: bool) -> None:
    """Keep an unordered list, whose length is `counts[slot]`."""
    place = places[item]
    if belongs and place < 0:
        members[counts[slot]], places[item] = item, counts[slot]
        counts[slot] += 1
    elif place >= 0 and not belongs:
        counts[slot] -= 1
        moved = members[counts[slot]]
        members[place], places[moved] = moved, place
        places[item] = _NONE


@inline
def _relist(s: Search, row: int) -> None:
    _set_member(s.violated, s.violated_place, s.counts, VIOLATED, row, _miss(s, row, s.activity[row]) > 0)


@inline
def _relist_unit(data: Columns, s: Search, unit: int) -> None:
    state, cheapest = s.state[unit], s.cheapest[unit]
    dear = abs(state - cheapest) > 0
    if dear and unit < len(data.blocks) - 1:
        dear = data.costs[int(state)] > data.costs[int(cheapest)]
    _set_member(s.dear, s.dear_place, s.counts, DEAR, unit, dear)


@inline
def _set_used(data: Columns, s: Search, column: int, was_used: bool, used: bool) -> None:
    for entry in range(data.starts[column], data.starts[column + 1]):
        row = data.rows[entry]
        if used and not was_used:
            place = s.used_starts[row] + s.used_counts[row]
            s.used_columns[place], s.used_entries[place], s.used_place[entry] = column, entry, place
            s.used_counts[row] += 1
        elif was_used and not used:
            s.used_counts[row] -= 1
            place, last = s.used_place[entry], s.used_starts[row] + s.used_counts[row]
            s.used_columns[place], s.used_entries[place] = s.used_columns[last], s.used_entries[last]
            s.used_place[s.used_entries[place]] = place
        _relist(s, row)
    s.counts[WORK] += 12 * (data.starts[column + 1] - data.starts[column]) + 10


@kernel
def list_used(data: Columns, s: Search) -> None:
    blocks = len(data.blocks) - 1
    for unit in range(len(s.state)):
        column = int(s.state[unit]) if unit < blocks else data.blocks[-1] + unit - blocks
        if unit < blocks or (
            s.candidate_starts[unit] < s.candidate_starts[unit + 1] and s.state[unit] > data.lower[column]
        ):
            _set_used(data, s, column, False, True)
        _relist_unit(data, s, unit)


@inline
def _commit(data: Columns, s: Search, links: int) -> None:
    for link in range(links):
        column, before = s.link_columns[link], s.link_states[link]
        unit, is_option = s.unit[column], column < data.blocks[-1]
        for side in range(2 if is_option else 1):
            if is_option:
                changed, was_used, used = int(before) if side == 0 else column, side == 0, side == 1
            else:
                changed, was_used, used = column, before > data.lower[column], s.state[unit] > data.lower[column]
            _set_used(data, s, changed, was_used, used)
        _relist_unit(data, s, unit)
        if not s.is_dirty[unit]:
            s.is_dirty[unit], s.dirty[s.counts[DIRTY]] = True, unit
            s.counts[DIRTY] += 1


@inline
def _keep_best(s: Search) -> None:
    for place in range(s.counts[DIRTY]):
        unit = s.dirty[place]
        s.best_state[unit], s.is_dirty[unit] = s.state[unit], False
    s.counts[DIRTY], s.marks[BEST_COST] = 0, s.marks[COST]
    s.counts[FOUND] += 1


@inline
def _destination(data: Columns, s: Search, column: int, links: int) -> int:
    """Where the block of a picked option might go: mostly the place that an earlier link left, or else a candidate."""
    unit, luck = s.unit[column], random_below(s.random, 8)
    first, size = data.blocks[unit], data.blocks[unit + 1] - data.blocks[unit]
    if links and luck < 5 and s.link_columns[0] < data.blocks[-1]:
        left = int(s.link_states[0])
        other = s.unit[left]
        guess = first + min(left - data.blocks[other], size - 1)
        if size == data.blocks[other + 1] - data.blocks[other] or data.starts[left] == data.starts[left + 1]:
            return int(guess)
        # Where some bins are forbidden, an option's first row tells its bin.
        wanted = data.rows[data.starts[left]]
        for distance in range(2 * size):
            option = guess + (distance + 1) // 2 * (1 if distance % 2 else -1)
            inside = first <= option < first + size and data.starts[option] < data.starts[option + 1]
            s.counts[WORK] += 3
            if inside and data.rows[data.starts[option]] == wanted:
                return int(option)
    start, count = s.candidate_starts[unit], s.candidate_starts[unit + 1] - s.candidate_starts[unit]
    if luck == 7 or count < 2:
        return int(first + random_below(s.random, size))
    return int(s.candidates[start + random_below(s.random, count)])


@inline
def _cheaper(data: Columns, s: Search, unit: int) -> int:
    """A variable's column, or for a block its cheapest option or some candidate."""
    start, count = s.candidate_starts[unit], s.candidate_starts[unit + 1] - s.candidate_starts[unit]
    if unit < len(data.blocks) - 1 and (count == 0 or random_below(s.random, 4) == 0):
        return int(s.cheapest[unit])
    return int(s.candidates[start + random_below(s.random, count)])


@inline
def _sample(data: Columns, s: Search, row: int, links: int, samples: int) -> None:
    """Leave in MOVE the best of some moves that help a row, or the cost where `row` is the one after the last."""
    options, for_cost = data.blocks[-1], row == len(s.activity)
    s.counts[MOVE], s.marks[RISE] = _NONE, np.inf
    needed, entering, leaving = s.marks[TARGET] - s.marks[COST], s.counts[DEAR], 0
    if not for_cost:
        needed = min(max(s.activity[row], s.row_lower[row]), s.row_upper[row]) - s.activity[row]
        adds, removes = s.has_positive[row], s.has_negative[row]
        if needed < 0:
            adds, removes = removes, adds
        entering = s.row_starts[row + 1] - s.row_starts[row] if adds else 0
        leaving = s.used_counts[row] if removes else 0
    # Short lists are gone through from a random place, so that no move is tried twice.
    offset, tried = random_below(s.random, 1 << 30), 0
    for attempt in range(min(4 * samples, 2 * (entering + leaving))):
        s.counts[WORK] += 12
        leaves = leaving > 0 and (entering == 0 or attempt % 2 == 0)
        size, turn = leaving if leaves else entering, attempt // 2 if leaving and entering else attempt
        pick = (offset + turn) % size if size <= 2 * samples else random_below(s.random, size)
        if leaves:
            column, value = (
                s.used_columns[s.used_starts[row] + pick],
                data.values[s.used_entries[s.used_starts[row] + pick]],
            )
        elif for_cost:
            column = _cheaper(data, s, s.dear[pick])
            value = data.costs[column] - (data.costs[int(s.state[s.unit[column]])] if column < options else 0.0)
        else:
            column, value = s.row_columns[s.row_starts[row] + pick], s.row_values[s.row_starts[row] + pick]
        unit, change = s.unit[column], 1.0
        free = value != 0 and (column >= options or (value * needed < 0) == leaves)
        for link in range(links):
            free &= s.unit[s.link_columns[link]] != unit
        if not free:
            continue
        if column < options:
            column = _destination(data, s, column, links) if leaves else column
            if column == s.state[unit] or data.upper[column] == 0:
                continue
        else:
            change = needed / value
            if s.integer[column]:
                change = np.copysign(np.ceil(abs(change) - 1e-9) if random_below(s.random, 2) else 1.0, change)
            change = min(max(change, data.lower[column] - s.state[unit]), data.upper[column] - s.state[unit])
            if change == 0 or not abs(s.state[unit] + change) < 1e15:
                continue
        rise = _rise(data, s, column, change)
        if rise < s.marks[RISE]:
            s.counts[MOVE], s.marks[CHANGE], s.marks[RISE] = column, change, rise
        tried += 1
        if tried == samples:
            break


@inline
def _most_hurt(data: Columns, s: Search, column: int, change: float) -> int:
    """Of the rows that a change of the column has just violated further, the one with most weight added."""
    worst, most = _NONE, 0.0
    for entry in range(data.starts[column], data.starts[column + 1]):
        row = data.rows[entry]
        added = -_row_rise(s, row, -change * data.values[entry])
        if added > most:
            worst, most = row, added
    return worst


@inline
def _chain(data: Columns, s: Search, tuning: Tuning, first_row: int) -> bool:
    """Try one chain, and return whether it lowered the weighted violation. One that ends level is kept too."""
    row, total, links, level_links, cost_row = first_row, 0.0, 0, 0, len(s.activity)
    longest = len(s.link_columns) if random_below(s.random, tuning.long_every) == 0 else 2
    while links < longest:
        samples = tuning.samples if links else 1 + random_below(s.random, tuning.samples) ** 2 // tuning.samples
        _sample(data, s, row, links, samples)
        column, change = s.counts[MOVE], s.marks[CHANGE]
        if column == _NONE:
            break
        before, is_option = s.state[s.unit[column]], column < data.blocks[-1]
        s.link_columns[links], s.link_states[links] = column, before
        _set_state(data, s, column, column if is_option else before + change)
        total, links = total + s.marks[RISE], links + 1
        if total < _TINY:
            level_links = links
        if total < -_TINY:
            break
        row = _most_hurt(data, s, column, change)
        if row == _NONE and is_option:
            row = _most_hurt(data, s, int(before), -1.0)
        if row == _NONE:
            if first_row != cost_row and _miss(s, first_row, s.activity[first_row]) > 0:
                row = first_row
            elif s.marks[COST] > s.marks[TARGET]:
                row = cost_row
            else:
                break
    for link in range(links - 1, level_links - 1, -1):
        _set_state(data, s, s.link_columns[link], s.link_states[link])
    _commit(data, s, level_links)
    return total < -_TINY


@inline
def _forget(s: Search, memory: float) -> None:
    for row in range(len(s.weights)):
        if s.weights[row] > s.least_weights[row]:
            s.weights[row] = s.least_weights[row] * min(1e9, s.weights[row] / s.least_weights[row]) ** memory
    s.counts[FAILURES] = 0
    s.counts[WORK] += 10 * len(s.weights)


@kernel
def search(data: Columns, s: Search, tuning: Tuning, goal: float, step: float, work_limit: int) -> bool:
    """Look for ever cheaper points at which all rows hold, and return True at one that costs at most `goal`."""
    height = len(s.activity)
    for row in range(height):
        _relist(s, row)
    while s.counts[WORK] < work_limit:
        s.counts[WORK] += 50
        violated = s.counts[VIOLATED]
        if violated == 0:
            if s.marks[COST] < s.marks[BEST_COST] - 0.5 * step or s.marks[COST] <= goal:
                _keep_best(s)
            if s.marks[COST] <= goal:
                return True
            s.marks[TARGET] = min(s.marks[TARGET], max(goal, s.marks[COST] - 1.0))
        row = height
        if violated and (s.marks[COST] <= s.marks[TARGET] or random_below(s.random, 4)):
            row = s.violated[random_below(s.random, violated)]
        if not _chain(data, s, tuning, row):
            if row < height:
                s.weights[row] *= 1 + tuning.growth
                s.marks[COST_WEIGHT] = max(1e-6, s.marks[COST_WEIGHT] * (1 - tuning.cost_relief))
            elif violated == 0:
                s.marks[COST_WEIGHT] = min(tuning.most_cost_weight, s.marks[COST_WEIGHT] * (1 + tuning.cost_growth))
            s.counts[FAILURES] += 1
            if s.counts[FAILURES] > height + 100:
                _forget(s, tuning.memory)
        if row < height:
            _relist(s, row)
    return False
