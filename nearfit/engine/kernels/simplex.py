"""The dual simplex method with long steps: one pivot may flip any number of columns and change any number of keys."""

import numpy as np

from nearfit.engine.kernels import inline, kernel
from nearfit.engine.kernels.basis import (
    ACTIVE,
    BLOCKS,
    ENDLESS,
    OPTIONS,
    PEAK,
    PIVOTS,
    VALUE,
    WORK,
    Basis,
    Columns,
    add_column,
    add_relative,
    apply_inverse,
    factorise,
    key_value,
    swap_key,
)

OPTIMAL, CUT_OFF, INFEASIBLE, PAUSED, FAILED = range(5)

_FEASIBILITY = 1e-9
_SMALLEST_PIVOT = 1e-9
_REFRESH = 100
"""Pivots between two factorisations."""


@inline
def _leaving(s: Basis) -> int:
    """The place whose violation is largest per length of its row of the inverse (steepest edge), or -1."""
    height, options = len(s.head), s.counts[OPTIONS]
    best, best_score, swap = -1, 0.0, False
    for place in range(height):
        index, value = s.head[place], s.basic[place]
        by_key = False
        if index >= options:
            miss = max(s.lower[index] - value, value - s.upper[index])
        elif s.upper[index] == 0:
            miss = abs(value)
        else:
            miss = -value
            if value > 0:
                miss = value - 1.0 if s.members[s.owner[index]] == 1 else -key_value(s, s.owner[index])
                by_key = True
        if miss > _FEASIBILITY:
            length = 0.0
            for row in range(height):
                length += s.inverse[place, row] ** 2
            if miss * miss > best_score * length:
                best, best_score, swap = place, miss * miss / length, by_key
    if swap:
        swap_key(s, s.head[best])
    return best


@inline
def _sift_down(s: Basis, at: int, size: int) -> None:
    step, column = s.heap_steps[at], s.heap_columns[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and s.heap_steps[child + 1] < s.heap_steps[child]:
            child += 1
        if not s.heap_steps[child] < step:
            break
        s.heap_steps[at], s.heap_columns[at] = s.heap_steps[child], s.heap_columns[child]
        at = child
    s.heap_steps[at], s.heap_columns[at] = step, column


@inline
def _next_option(s: Basis, block: int, slot: int) -> bool:
    """Put in the heap's slot the first option to catch up with the block's key, if any does."""
    key = s.key[block]
    key_alpha, key_reduced = s.alpha[key], s.reduced[key]
    best, best_gap, best_rate = -1, 1.0, 0.0
    for index in range(s.first[block], s.first[block + 1]):
        rate = key_alpha - s.alpha[index]
        gap = s.reduced[index] - key_reduced
        if gap * best_rate < best_gap * rate and rate > _SMALLEST_PIVOT and s.upper[index] > 0 > s.position[index]:
            best, best_gap, best_rate = index, gap, rate
    if best >= 0:
        s.heap_steps[slot], s.heap_columns[slot] = best_gap / best_rate, best
    return best >= 0


@inline
def _breakpoints(data: Columns, s: Basis) -> int:
    """The rate at which each reduced cost changes along the direction, and a heap of the steps where one turns."""
    width, height = len(data.starts) - 1, len(s.head)
    entries = 0
    for index in range(s.counts[ACTIVE]):
        column, rate = s.column[index], 0.0
        if column >= width:
            rate = s.direction[column - width]
        else:
            first, stop = np.uint64(data.starts[column]), np.uint64(data.starts[column + 1])
            entries += data.starts[column + 1] - data.starts[column]
            if stop - first == height:
                for row in range(np.uint64(height)):
                    rate += s.direction[row] * data.values[first + row]
            else:
                while first < stop:
                    rate += s.direction[np.uint64(data.rows[first])] * data.values[first]
                    first += np.uint64(1)
        s.alpha[index] = rate
    size = 0
    for block in range(s.counts[BLOCKS]):
        size += _next_option(s, block, size)
    for index in range(s.counts[OPTIONS], s.counts[ACTIVE]):
        rate, value = s.alpha[index], s.value[index]
        s.heap_steps[size], s.heap_columns[size] = -s.reduced[index] / rate, index
        rises = (rate < -_SMALLEST_PIVOT) & (value < s.upper[index])
        falls = (rate > _SMALLEST_PIVOT) & (value > s.lower[index])
        size += (rises | falls) & (s.position[index] < 0)
    for at in range(size // 2 - 1, -1, -1):
        _sift_down(s, at, size)
    s.counts[WORK] += entries // 3 + 4 * s.counts[ACTIVE] + height * height + 100
    return size


@inline
def _move_duals(s: Basis, step: float) -> None:
    for index in range(s.counts[ACTIVE]):
        s.reduced[index] += step * s.alpha[index]
    for row in range(len(s.head)):
        s.duals[row] -= step * s.direction[row]
        s.sums[PEAK] = max(s.sums[PEAK], abs(s.duals[row]))


@inline
def _pivot(data: Columns, s: Basis, place: int, entering: int, target: float) -> bool:
    height, leaving = len(s.head), s.head[place]
    apply_inverse(s, s.shift, s.image)
    for row in range(height):
        s.basic[row] -= s.image[row]
        s.shift[row] = 0.0
    add_relative(data, s, entering, s.shift)
    apply_inverse(s, s.shift, s.image)
    pivot = s.image[place]
    if not abs(pivot) > 1e-12:
        return False
    move = (s.basic[place] - target) / pivot
    for row in range(height):
        s.direction[row] = s.inverse[place, row] / pivot
    for other in range(height):
        factor = s.image[other]
        if factor != 0:
            s.basic[other] -= move * factor
            for row in range(height):
                s.inverse[other, row] -= factor * s.direction[row]
    for row in range(height):
        s.inverse[place, row] = s.direction[row]
    s.basic[place], s.head[place] = s.value[entering] + move, entering
    s.position[entering], s.position[leaving], s.value[leaving] = place, -1, target
    if leaving < s.counts[OPTIONS]:
        s.members[s.owner[leaving]] -= 1
    if entering < s.counts[OPTIONS]:
        s.members[s.owner[entering]] += 1
    s.counts[PIVOTS] += 1 if abs(pivot) > 1e-5 else _REFRESH
    return True


@kernel
def solve(data: Columns, s: Basis, cutoff: float, work_limit: int) -> int:
    """Pivot until optimal, or until the dual objective reaches `cutoff`, which leaves only the duals meaningful."""
    height, options = len(s.head), s.counts[OPTIONS]
    while s.counts[WORK] < work_limit:
        if s.counts[PIVOTS] >= _REFRESH and not factorise(data, s):
            return FAILED
        place = _leaving(s)
        if place < 0:
            return OPTIMAL
        leaving = s.head[place]
        below = s.basic[place] < s.lower[leaving]
        target = s.lower[leaving] if below else s.upper[leaving]
        slope = abs(s.basic[place] - target)
        for row in range(height):
            s.direction[row] = s.inverse[place, row] if below else -s.inverse[place, row]
            s.shift[row] = 0.0

        # Walk along the direction, past every breakpoint after which the dual objective still rises.
        size, step, entering = _breakpoints(data, s), 0.0, -1
        while entering < 0:
            reach = max(step, s.heap_steps[0]) if size else np.inf
            if size == 0 and cutoff == np.inf:
                return INFEASIBLE
            if s.sums[VALUE] + slope * (reach - step) >= cutoff:
                _move_duals(s, step + max(0.0, cutoff - s.sums[VALUE]) / slope)
                return CUT_OFF
            s.sums[VALUE] += slope * (reach - step)
            step, index, again = reach, s.heap_columns[0], False
            if index < options:
                block = s.owner[index]
                key = s.key[block]
                drop = s.alpha[key] - s.alpha[index]
                if s.members[block] > 0 or drop >= slope - _FEASIBILITY:
                    entering = index
                    break
                add_relative(data, s, index, s.shift)
                s.key[block], s.value[key], s.value[index] = index, 0.0, 1.0
                again = _next_option(s, block, 0)
            else:
                end = s.upper[index] if s.alpha[index] < 0 else s.lower[index]
                drop = s.alpha[index] * (s.value[index] - end)
                if abs(end) >= ENDLESS or drop >= slope - _FEASIBILITY:
                    entering = index
                    break
                add_column(data, s.column[index], end - s.value[index], s.shift)
                s.value[index] = end
            slope -= drop
            if not again:
                size -= 1
                s.heap_steps[0], s.heap_columns[0] = s.heap_steps[size], s.heap_columns[size]
            _sift_down(s, 0, size)
            s.counts[WORK] += 40
        _move_duals(s, step)
        if not _pivot(data, s, place, entering, target):
            return FAILED
    return PAUSED
