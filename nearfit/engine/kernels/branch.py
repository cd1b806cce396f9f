"""Depth-first branch and bound, which records each node's duals so that the tree can be checked exactly."""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel
from nearfit.engine.kernels.basis import (
    ACTIVE,
    BLOCKS,
    CONSTANT,
    OPTIONS,
    PEAK,
    PIVOTS,
    VALUE,
    WORK,
    Basis,
    Columns,
    add_column,
    current_value,
    lagrangian,
    reindex,
    swap_key,
)
from nearfit.engine.kernels.simplex import OPTIMAL, PAUSED, solve

DONE, OUT_OF_WORK, INTEGRAL, SUMS_INTEGRAL, STUCK, OUT_OF_ROOM = range(6)
"""Why `explore` returned. After all but DONE, the current node is still open."""

NODE, NODES, DEPTH, TOP, OFFERED, BRANCHED, DEEPEST, NODE_WORK, MARKS = range(9)
"""Positions in `marks`, and its length. BRANCHED is 2 × column + side of the branch that made this node, or -1."""
PARENT_VALUE, DISTANCE, LAST = range(3)
"""Positions in `last`, and its length: the parent's bound, and how far the branch moved its column."""

# A frame of the stack holds a record for each active column, one for each row, and a tail. A row's ends in its inverse.
_COLUMN, _POSITION, _REDUCED, _LOWER, _UPPER, _AT, COLUMN_RECORD = range(7)
_BASIC, _DUAL, _RHS, _INVERSE = range(4)
_CONSTANT, _VALUE, _PEAK, _INDEX, _LAST, _SIDE, _NODE, _OFFERED, _DEPTH, _PIVOTS, _ACTIVE, _TAIL = range(12)

NEVER, VARIABLE, BOX, COUNT = range(4)
"""How a column branches: the higher, the sooner. Once only VARIABLEs are left, rounding in boxes may settle a node."""

LEAF = -1
_INTEGRALITY = 1e-7
_FEW_OPTIONS = 16
"""A larger block is split in two ranges, not into one option and the rest."""


class Walk(NamedTuple):
    role: Array
    fixed: Array
    """The value of each column that is no longer active."""
    gains: Array
    """By column and side: what its branches added to the bound. The last line sums all columns."""
    distances: Array
    """Likewise: how far those branches moved it."""
    stack: Array
    """The parents whose second child is still to come."""
    marks: Array
    last: Array
    # One entry a recorded node.
    duals: Array
    """nan where the node neither closes nor fixes anything."""
    columns: Array
    values: Array
    children: Array


@inline
def _fix_by_reduced_cost(s: Basis, w: Walk, room: float) -> bool:
    """Reduced-cost fixing: never more than the exact checker will do with the same duals."""
    changed = False
    for block in range(s.counts[BLOCKS]):
        dearest = s.reduced[s.key[block]] + room
        for index in range(s.first[block], s.first[block + 1]):
            if s.reduced[index] > dearest and s.position[index] < 0 < s.upper[index]:
                s.upper[index], changed = 0.0, True
    for index in range(s.counts[OPTIONS], s.counts[ACTIVE]):
        slope = s.reduced[index]
        if abs(slope) * (s.upper[index] - s.lower[index]) > room and s.position[index] < 0 < w.role[s.column[index]]:
            if slope > 0 and s.value[index] == s.lower[index]:
                s.upper[index], changed = s.lower[index] + np.floor(room / slope), True
            elif slope < 0 and s.value[index] == s.upper[index]:
                s.lower[index], changed = s.upper[index] - np.floor(room / -slope), True
    return changed


@inline
def _drop_fixed(data: Columns, s: Basis, w: Walk) -> None:
    for block in range(s.counts[BLOCKS]):
        choices = s.members[block]
        for index in range(s.first[block], s.first[block + 1]):
            choices += s.upper[index] > 0
        if choices == 1:
            s.lower[s.key[block]] = 1.0
    kept = 0
    for index in range(s.counts[ACTIVE]):
        column = s.column[index]
        if s.lower[index] == s.upper[index] and s.position[index] < 0:
            w.fixed[column] = s.lower[index]
            if s.lower[index] != 0:
                add_column(data, column, -s.lower[index], s.rhs)
                if column < len(data.costs):
                    s.sums[CONSTANT] += data.costs[column] * s.lower[index]
        else:
            s.column[kept], s.reduced[kept], s.position[kept] = column, s.reduced[index], s.position[index]
            s.lower[kept], s.upper[kept], s.value[kept] = s.lower[index], s.upper[index], s.value[index]
            kept += 1
    s.counts[ACTIVE] = kept
    reindex(data, s)


@inline
def _expected_gain(w: Walk, column: int, side: int) -> float:
    average = (w.gains[-1, side] + 1e-12) / (w.distances[-1, side] + 1)
    return float((w.gains[column, side] + 0.5 * average) / (w.distances[column, side] + 0.5))


@inline
def _choose(s: Basis, w: Walk) -> int:
    """The fractional column whose branches promise the most, by their past gains. -1 if there is none."""
    best, best_score, best_role = -1, 0.0, VARIABLE
    for slot in range(2 * len(s.head)):
        index = s.head[slot // 2]
        if slot % 2:
            if index >= s.counts[OPTIONS]:
                continue
            index = s.key[s.owner[index]]
        column, value = s.column[index], current_value(s, index)
        part, role = value - np.floor(value), w.role[column]
        if role >= best_role and _INTEGRALITY < part < 1 - _INTEGRALITY and s.lower[index] < value < s.upper[index]:
            score = part * _expected_gain(w, column, 0) * (1 - part) * _expected_gain(w, column, 1)
            if role > best_role or score >= best_score:
                best, best_score, best_role = index, score, role
    return best


@inline
def _split_block(s: Basis, index: int) -> tuple[int, int]:
    """The options of the second child: one option, or in a large block all from halfway to another one in use."""
    block = s.owner[index]
    first, stop = s.first[block], s.first[block + 1]
    if stop - first > _FEW_OPTIONS:
        for other in range(first, stop):
            if other != index and s.upper[other] > 0 and current_value(s, other) > 0:
                return (index + other + 1) // 2, stop - 1
    return index, index


@inline
def _descend(s: Basis, w: Walk, index: int, last: int, side: int) -> None:
    """Go to a child: side 0 rounds down or excludes the options index..last, side 1 rounds up or keeps only them."""
    if index >= s.counts[OPTIONS]:
        value = s.basic[s.position[index]]
        part = value - np.floor(value)
        if side:
            s.lower[index] = np.floor(value) + 1
        else:
            s.upper[index] = np.floor(value)
    else:
        block, part, survivor = s.owner[index], 0.0, -1
        for option in range(s.first[block], s.first[block + 1]):
            inside = index <= option <= last
            if inside:
                part += current_value(s, option)
            if inside != (side == 1):
                s.upper[option] = 0.0
            elif s.position[option] >= 0 and s.upper[option] > 0:
                survivor = option
        if s.upper[s.key[block]] == 0:
            swap_key(s, survivor)
    w.marks[BRANCHED], w.marks[NODE_WORK] = 2 * s.column[index] + side, s.counts[WORK]
    w.last[PARENT_VALUE], w.last[DISTANCE] = s.sums[VALUE], max(1 - part if side else part, 1e-6)
    parent, w.marks[NODE] = w.marks[NODE], w.marks[NODES]
    w.marks[NODES] += 1
    if w.marks[NODE] < len(w.columns):
        w.children[parent, side] = w.marks[NODE]


@inline
def _frame_size(height: int, active: int) -> int:
    return COLUMN_RECORD * active + height * (_INVERSE + height) + _TAIL


@inline
def _push(s: Basis, w: Walk, index: int, last: int, side: int) -> None:
    at, stack, height = w.marks[TOP], w.stack, len(s.head)
    for k in range(s.counts[ACTIVE]):
        stack[at + _COLUMN], stack[at + _POSITION], stack[at + _REDUCED] = s.column[k], s.position[k], s.reduced[k]
        stack[at + _LOWER], stack[at + _UPPER], stack[at + _AT] = s.lower[k], s.upper[k], s.value[k]
        at += COLUMN_RECORD
    for row in range(height):
        stack[at + _BASIC], stack[at + _DUAL], stack[at + _RHS] = s.basic[row], s.duals[row], s.rhs[row]
        for k in range(height):
            stack[at + _INVERSE + k] = s.inverse[row, k]
        at += _INVERSE + height
    stack[at + _CONSTANT], stack[at + _VALUE], stack[at + _PEAK] = s.sums[CONSTANT], s.sums[VALUE], s.sums[PEAK]
    stack[at + _INDEX], stack[at + _LAST], stack[at + _SIDE] = index, last, side
    stack[at + _NODE], stack[at + _OFFERED], stack[at + _DEPTH] = w.marks[NODE], w.marks[OFFERED], w.marks[DEPTH]
    stack[at + _PIVOTS], stack[at + _ACTIVE] = s.counts[PIVOTS], s.counts[ACTIVE]
    w.marks[TOP] = at + _TAIL


@kernel
def backtrack(data: Columns, s: Basis, w: Walk) -> bool:
    """Leave the current node as closed, and go to the next open one. False if there is none."""
    if w.marks[TOP] == 0:
        return False
    stack, height, active = w.stack, len(s.head), int(w.stack[w.marks[TOP] - _TAIL + _ACTIVE])
    at = w.marks[TOP] = w.marks[TOP] - _frame_size(height, active)
    for k in range(active):
        s.column[k], s.position[k] = int(stack[at + _COLUMN]), int(stack[at + _POSITION])
        s.reduced[k], s.value[k] = stack[at + _REDUCED], stack[at + _AT]
        s.lower[k], s.upper[k] = stack[at + _LOWER], stack[at + _UPPER]
        at += COLUMN_RECORD
    for row in range(height):
        s.basic[row], s.duals[row], s.rhs[row] = stack[at + _BASIC], stack[at + _DUAL], stack[at + _RHS]
        for k in range(height):
            s.inverse[row, k] = stack[at + _INVERSE + k]
        at += _INVERSE + height
    s.sums[CONSTANT], s.sums[VALUE], s.sums[PEAK] = stack[at + _CONSTANT], stack[at + _VALUE], stack[at + _PEAK]
    w.marks[NODE], w.marks[OFFERED] = int(stack[at + _NODE]), int(stack[at + _OFFERED])
    w.marks[DEPTH], s.counts[PIVOTS], s.counts[ACTIVE] = int(stack[at + _DEPTH]), int(stack[at + _PIVOTS]), active
    reindex(data, s)
    _descend(s, w, int(stack[at + _INDEX]), int(stack[at + _LAST]), int(stack[at + _SIDE]))
    return True


@inline
def _record(s: Basis, w: Walk, useful: bool, column: int, value: float) -> None:
    node = w.marks[NODE]
    if node < len(w.columns):
        w.columns[node], w.values[node] = column, value
        for row in range(len(s.head)):
            w.duals[node, row] = s.duals[row] if useful else np.nan


@kernel
def explore(data: Columns, s: Basis, w: Walk, cutoff: float, margin: float, noise: float, work_limit: int) -> int:
    """Close every node whose bound passes `cutoff` by `margin`, plus `noise` times the largest multiplier."""
    height = len(s.head)
    most_node_work = 3000 * (len(s.column) + height * height + 100) * (height + 4)
    while True:
        # Going on past the cutoff leaves room for error, and shows how much the branch really gained.
        overshoot = 2 * (margin + noise * s.sums[PEAK]) + abs(cutoff - s.sums[VALUE])
        status = solve(data, s, cutoff + overshoot, work_limit)
        if status == PAUSED:
            return STUCK if s.counts[WORK] - w.marks[NODE_WORK] > most_node_work else OUT_OF_WORK
        bound = s.sums[VALUE] = lagrangian(s)
        s.counts[WORK] += 6 * s.counts[ACTIVE] + height * height + 100
        if w.marks[BRANCHED] >= 0 and np.isfinite(bound):
            column, side = w.marks[BRANCHED] // 2, w.marks[BRANCHED] % 2
            for line in (column, -1):
                w.gains[line, side] += max(0.0, bound - w.last[PARENT_VALUE])
                w.distances[line, side] += w.last[DISTANCE]
        w.marks[BRANCHED] = -1

        room = cutoff + margin + noise * s.sums[PEAK] - bound
        if room < 0 and np.isfinite(room):
            _record(s, w, True, LEAF, 0.0)
            if not backtrack(data, s, w):
                return DONE
            continue
        if status != OPTIMAL or not np.isfinite(room):
            return STUCK
        index = _choose(s, w)
        if index < 0:
            return INTEGRAL
        if w.role[s.column[index]] == VARIABLE and not w.marks[OFFERED]:
            w.marks[OFFERED] = 1
            return SUMS_INTEGRAL
        if w.marks[TOP] + _frame_size(height, s.counts[ACTIVE]) > len(w.stack):
            return OUT_OF_ROOM

        column, fixed_any = s.column[index], _fix_by_reduced_cost(s, w, room)
        _drop_fixed(data, s, w)
        index = min(index, s.counts[ACTIVE] - 1)
        while s.column[index] != column:
            index -= 1
        value, last = current_value(s, index), index
        side = 1 if value - np.floor(value) > 0.5 else 0
        if index < s.counts[OPTIONS]:
            index, last = _split_block(s, index)
            _record(s, w, fixed_any, s.column[index], s.column[last] - s.column[index])
        else:
            _record(s, w, fixed_any, column, np.floor(value))
        w.marks[DEPTH] += 1
        w.marks[DEEPEST] = max(w.marks[DEEPEST], w.marks[DEPTH])
        _push(s, w, index, last, 1 - side)
        _descend(s, w, index, last, side)


@kernel
def preorder(columns: Array, children: Array, order: Array, pending: Array) -> None:
    """The recorded nodes, each before its children and side 0 before side 1."""
    pending[0], size = 0, 1
    for place in range(len(order)):
        size -= 1
        node = order[place] = pending[size]
        if columns[node] >= 0:
            pending[size], pending[size + 1] = children[node, 1], children[node, 0]
            size += 2
