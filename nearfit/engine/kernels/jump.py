"""Local search for programs with many sparse rows or wide ranges: one column at a time jumps to mend a row.

The cost is one more row, the last. Rows that stay violated gain weight, as in Luteberget and Sartor's Feasibility Jump.
"""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel, random_below

WORK, VIOLATED, ITERATION, FOUND, COUNTS = range(5)
"""Positions in `counts`, and its length."""

_SAMPLES = 24
"""How many columns of a violated row are tried."""


class Walker(NamedTuple):
    starts: Array
    rows: Array
    values: Array
    row_starts: Array
    row_columns: Array
    row_values: Array
    lower: Array
    upper: Array
    integer: Array
    block: Array
    """The block of each column, or -1."""
    block_starts: Array
    picked: Array
    point: Array
    best: Array
    moved_at: Array
    activity: Array
    row_lower: Array
    row_upper: Array
    weights: Array
    violated: Array
    place: Array
    """Where a row stands in `violated`, or -1."""
    counts: Array
    random: Array


@inline
def _miss(w: Walker, row: int) -> float:
    return float(max(0.0, w.row_lower[row] - w.activity[row], w.activity[row] - w.row_upper[row]))


@inline
def _shift(w: Walker, column: int, change: float) -> float:
    """Move the rows as the column would, and return the change in their weighted violation."""
    difference = 0.0
    for entry in range(w.starts[column], w.starts[column + 1]):
        row = w.rows[entry]
        before = _miss(w, row)
        w.activity[row] += change * w.values[entry]
        difference += w.weights[row] * (_miss(w, row) - before)
    w.counts[WORK] += 5 * (w.starts[column + 1] - w.starts[column]) + 10
    return difference


@inline
def _relist(w: Walker, row: int) -> None:
    violated, place = _miss(w, row) > 0, w.place[row]
    if violated and place < 0:
        w.violated[w.counts[VIOLATED]], w.place[row] = row, w.counts[VIOLATED]
        w.counts[VIOLATED] += 1
    elif place >= 0 and not violated:
        w.counts[VIOLATED] -= 1
        moved = w.violated[w.counts[VIOLATED]]
        w.violated[place], w.place[moved] = moved, place
        w.place[row] = -1


@inline
def _commit(w: Walker, column: int, change: float) -> None:
    _shift(w, column, change)
    w.point[column] += change
    w.moved_at[column] = w.counts[ITERATION]
    for entry in range(w.starts[column], w.starts[column + 1]):
        _relist(w, w.rows[entry])


@kernel
def walk(w: Walker, goal: float, step: float, work_limit: int) -> bool:
    """Mend rows until all hold at a cost of at most `goal`. `best` is the cheapest point within tolerance so far."""
    last = len(w.activity) - 1
    for row in range(last + 1):
        _relist(w, row)
    while w.counts[WORK] < work_limit:
        if w.counts[VIOLATED] == 0:
            for column in range(len(w.point)):
                w.best[column] = w.point[column]
            w.counts[FOUND] += 1
            w.counts[WORK] += len(w.point) // 4 + 10
            if w.activity[last] <= goal:
                return True
            w.row_upper[last] = max(goal, w.activity[last] - max(step, 0.1 * min(w.activity[last] - goal, 1.0)))
            _relist(w, last)
            continue
        w.counts[ITERATION] += 1
        w.counts[WORK] += 20 * _SAMPLES
        row = w.violated[random_below(w.random, w.counts[VIOLATED])]
        needed = _miss(w, row) if w.activity[row] < w.row_lower[row] else -_miss(w, row)
        first, size = w.row_starts[row], w.row_starts[row + 1] - w.row_starts[row]
        best, best_change, least = -1, 0.0, np.inf
        for sample in range(min(size, _SAMPLES)):
            entry = first + (sample if size <= _SAMPLES else random_below(w.random, size))
            column, jump = w.row_columns[entry], needed / w.row_values[entry]
            block = w.block[column]
            if block >= 0 and jump < 0:
                options = w.block_starts[block + 1] - w.block_starts[block]
                column = w.block_starts[block] + random_below(w.random, options)
            if w.counts[ITERATION] - w.moved_at[column] <= random_below(w.random, 3):
                continue
            for attempt in range(1 if block >= 0 else 3):
                change = jump if attempt == 0 else jump * random_below(w.random, 1024) / 4.0 ** (4 + attempt)
                if w.integer[column] or block >= 0:
                    change = np.copysign(max(1.0, np.ceil(abs(change) - 1e-9)), 1.0 if block >= 0 else jump)
                change = min(max(change, w.lower[column] - w.point[column]), w.upper[column] - w.point[column])
                if change == 0 or not abs(w.point[column] + change) < 1e15:
                    break
                score = _shift(w, column, change)
                if block >= 0:
                    score += _shift(w, w.picked[block], -1.0)
                    _shift(w, w.picked[block], 1.0)
                _shift(w, column, -change)
                if score < least:
                    best, best_change, least = column, change, score
                if abs(jump) <= 1:
                    break
        if least >= 0:
            w.weights[row] += 1.0
        if best >= 0 and (least < 0 or random_below(w.random, 8) == 0):
            _commit(w, best, best_change)
            if w.block[best] >= 0:
                _commit(w, w.picked[w.block[best]], -1.0)
                w.picked[w.block[best]] = best
        _relist(w, row)
    return False
