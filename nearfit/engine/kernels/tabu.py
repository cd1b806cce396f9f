"""Tabu search over single and paired moves, with adaptive row weights.

The cost is one more row, the last. A move changes one unit, a variable or a block, and `effects[row, move]` is
what it adds to the row now. Moves are scored in float32, many at a time; activities are kept in float64.
"""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel, random_below

ITERATION, WORK, FOUND, COUNTS = range(4)
"""Positions in `counts`, and its length."""
BEST_COST, BEST_MISS, SHARE, TARGET, MARKS = range(5)
"""Positions in `marks`, and its length. SHARE is the part of the tolerances that rows may use."""

_BARRED = np.float32(1e30)
_ZERO = np.float32(0)


class Moves(NamedTuple):
    # One entry a move. A unit's moves are consecutive.
    columns: Array
    """What one more of the move's column adds to each row."""
    unit: Array
    stride: Array
    """How far the move takes its variable. 0 picks an option, and nan flips a variable with two values."""
    effects: Array
    barred: Array
    penalties: Array
    singles: Array
    scores: Array
    firsts: Array
    # One entry a unit.
    first: Array
    state: Array
    """A variable's value, or the move that a block has picked."""
    lower: Array
    upper: Array
    tabu_until: Array
    best_state: Array
    # One entry a row.
    activity: Array
    row_lower: Array
    row_upper: Array
    tolerance: Array
    weights: Array
    below: Array
    above: Array
    counts: Array
    marks: Array
    random: Array


@inline
def _change(m: Moves, move: int) -> float:
    unit = m.unit[move]
    return float(m.lower[unit] + m.upper[unit] - 2 * m.state[unit] if np.isnan(m.stride[move]) else m.stride[move])


@kernel
def refresh(m: Moves, first_unit: int, stop_unit: int) -> None:
    """Recompute the effects of the units' moves."""
    for move in range(m.first[first_unit], m.first[stop_unit]):
        unit = m.unit[move]
        if m.stride[move] == 0:
            current = int(m.state[unit])
            possible = move != current
            for row in range(len(m.activity)):
                m.effects[row, move] = m.columns[move, row] - m.columns[current, row]
        else:
            change = _change(m, move)
            possible = m.lower[unit] <= m.state[unit] + change <= m.upper[unit]
            for row in range(len(m.activity)):
                m.effects[row, move] = change * m.columns[move, row]
        m.barred[move] = _ZERO if possible else _BARRED


@inline
def _apply(m: Moves, move: int, tenure: int) -> None:
    unit = m.unit[move]
    if m.stride[move] == 0:
        for row in range(len(m.activity)):
            m.activity[row] += m.columns[move, row] - m.columns[int(m.state[unit]), row]
        m.state[unit] = move
    else:
        change = _change(m, move)
        for row in range(len(m.activity)):
            m.activity[row] += change * m.columns[move, row]
        m.state[unit] += change
    m.tabu_until[unit] = m.counts[ITERATION] + 2 + random_below(m.random, tenure)
    refresh(m, unit, unit + 1)


@inline
def _set_limits(m: Moves) -> float:
    """How far each row may move down and up. Returns the largest miss of a real row."""
    last, worst = len(m.activity) - 1, 0.0
    for row in range(last):
        slack = m.marks[SHARE] * m.tolerance[row] + 1e-13
        below, above = m.row_lower[row] - slack - m.activity[row], m.row_upper[row] + slack - m.activity[row]
        m.below[row], m.above[row] = max(below, -1e30), min(above, 1e30)
        worst = max(worst, below, -above)
    m.below[last], m.above[last] = -1e30, min(m.marks[TARGET] - m.activity[last], 1e30)
    return worst


@inline
def _used_share(m: Moves) -> float:
    share = 0.0
    for row in range(len(m.activity) - 1):
        if m.tolerance[row] > 0:
            miss = max(m.row_lower[row] - m.activity[row], m.activity[row] - m.row_upper[row])
            share = max(share, miss / m.tolerance[row])
    return share


@inline
def _keep(m: Moves) -> None:
    for unit in range(len(m.state)):
        m.best_state[unit] = m.state[unit]
    m.counts[FOUND] += 1


@inline
def _score_singles(m: Moves) -> None:
    """`singles` is each move's penalty, and `penalties` its parts, row by row."""
    size = len(m.singles)
    for move in range(size):
        m.singles[move] = m.barred[move]
    for unit in range(len(m.state)):
        if m.tabu_until[unit] > m.counts[ITERATION]:
            for move in range(m.first[unit], m.first[unit + 1]):
                m.singles[move] = _BARRED
    for row in range(len(m.activity)):
        weight, below, above = np.float32(m.weights[row]), m.below[row], m.above[row]
        effects, penalties, singles = m.effects[row], m.penalties[row], m.singles
        for move in range(size):
            penalty = weight * max(_ZERO, effects[move] - above, below - effects[move])
            penalties[move] = penalty
            singles[move] += penalty


@inline
def _choose_firsts(m: Moves) -> int:
    """The moves that may open a pair: those that help a row which is violated, a real one if there is one."""
    last, size = len(m.activity) - 1, len(m.singles)
    violated, chosen = 0, last
    for row in range(last):
        if m.below[row] > 0 or m.above[row] < 0:
            violated += 1
            if random_below(m.random, violated) == 0:
                chosen = row
    if m.above[last] < 0 and random_below(m.random, violated + 1) == 0:
        chosen = last
    sign, count = np.float32(1 if m.below[chosen] > 0 else -1), 0
    for move in range(size):
        m.firsts[count] = move
        count += (m.effects[chosen, move] * sign > 0) & (m.singles[move] < _BARRED)
    return count


@inline
def _best_partner(m: Moves, move: int, to_beat: float) -> int:
    """The second move that gives the least penalty after `move`, if that is below `to_beat`. It leaves `scores`."""
    size, scores = len(m.singles), m.scores
    for other in range(size):
        scores[other] = m.singles[other]
    for row in range(len(m.activity)):
        effect = m.effects[row, move]
        if effect != 0:
            weight, below, above = np.float32(m.weights[row]), m.below[row] - effect, m.above[row] - effect
            effects, penalties = m.effects[row], m.penalties[row]
            for other in range(size):
                scores[other] += weight * max(_ZERO, effects[other] - above, below - effects[other]) - penalties[other]
            m.counts[WORK] += size // 8 + 5
    for other in range(m.first[m.unit[move]], m.first[m.unit[move] + 1]):
        scores[other] = _BARRED
    limit, better = np.float32(to_beat), np.int32(0)
    for other in range(size):
        better = np.int32(better + np.int32(scores[other] < limit))
    m.counts[WORK] += size // 8 + len(m.activity) + 10
    best = -1
    if better:
        for other in range(size):
            if scores[other] < limit:
                best, limit = other, scores[other]
    return best


@kernel
def search(
    m: Moves, goal: float, step: float, shrink: bool, breadth: int, tenure: int, rate: float, work_limit: int
) -> bool:
    """Look for ever cheaper points within tolerance, and return True at one that costs at most `goal`.

    With `shrink`, keep the cost at `goal` and look for ever smaller violations, down to none. `best_state` holds
    the best point so far, or the closest while there is none.
    """
    last = len(m.activity) - 1
    while m.counts[WORK] < work_limit:
        worst, cost = _set_limits(m), m.activity[last]
        if shrink:
            if worst <= 0 and cost <= goal:
                _keep(m)
                m.marks[SHARE] = 0.85 * _used_share(m)
                if m.marks[SHARE] < 1e-9:
                    return True
                _set_limits(m)
        elif worst <= 0 and cost < m.marks[BEST_COST]:
            _keep(m)
            m.marks[BEST_COST], m.marks[BEST_MISS] = cost - 0.5 * step, 0.0
            if cost <= goal:
                return True
            m.marks[TARGET] = min(m.marks[TARGET], max(goal, cost - 0.5 * step))
            _set_limits(m)
        elif 0 < worst < m.marks[BEST_MISS]:
            _keep(m)
            m.marks[BEST_MISS] = worst

        m.counts[ITERATION] += 1
        m.counts[WORK] += len(m.singles) * (last + 16) // 6 + 20 * last + 100
        _score_singles(m)
        best, partner, least = -1, -1, float(_BARRED) / 2
        for move in range(len(m.singles)):
            if m.singles[move] < least:
                best, least = move, m.singles[move]
        count = _choose_firsts(m)
        for trial in range(min(count, breadth)):
            if least <= 0:
                break
            pick = trial + random_below(m.random, count - trial)
            move, m.firsts[pick] = m.firsts[pick], m.firsts[trial]
            other = _best_partner(m, move, least)
            if other >= 0:
                best, partner, least = move, other, m.scores[other]

        now, total = 0.0, 0.0
        for row in range(last + 1):
            now += m.weights[row] * max(0.0, m.below[row], -m.above[row])
        if least >= now:
            for row in range(last + 1):
                if m.below[row] > 0 or m.above[row] < 0:
                    # The cost presses hardest once the rows hold, so that the search keeps returning to them.
                    m.weights[row] *= 1 + rate * (1.0 if row < last else 0.3 if worst > 0 else 3.0)
                total += m.weights[row]
            for row in range(last + 1):
                m.weights[row] = max(m.weights[row] * (last + 1) / total, 1e-4)
        if best >= 0:
            _apply(m, best, tenure)
        if partner >= 0:
            _apply(m, partner, tenure)
    return False
