"""A first-order method for LPs: primal-dual hybrid gradient steps, reflected and anchored as in Halpern's iteration.

Each step is one pass over the nonzeros, and needs no factorisation. A block needs no row, since its options are
projected onto their simplex. See Lu and Yang, "Restarted Halpern PDHG for linear programming" (2024).
"""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel, random_below
from nearfit.engine.kernels.columns import Columns, price


class Iterates(NamedTuple):
    # One entry a column.
    step: Array
    """The same for all options of a block."""
    x: Array
    x_anchor: Array
    x_next: Array
    """The last step's result, which is within the bounds, unlike the reflected `x`."""
    # One entry a row.
    row_lower: Array
    row_upper: Array
    row_step: Array
    y: Array
    y_anchor: Array
    y_next: Array
    activity: Array
    activity_anchor: Array
    activity_next: Array


@inline
def _project_block(values: Array, first: int, stop: int) -> None:
    """Onto the values that are not negative and add up to 1 (Michelot)."""
    threshold, count, largest = -1.0, 0, -np.inf
    for column in range(first, stop):
        largest = max(largest, values[column])
    for column in range(first, stop):  # beside huge values, a share would be lost to rounding
        values[column] -= largest
    while True:
        total, above = 0.0, 0
        for column in range(first, stop):
            if values[column] > threshold:
                total += values[column]
                above += 1
        if above == 0 or 0 < count <= above:
            break
        threshold, count = (total - 1.0) / above, above
    for column in range(first, stop):
        values[column] = max(0.0, values[column] - threshold)


@kernel
def iterate(data: Columns, s: Iterates, weight: float, first: int, stop: int) -> float:
    """Steps `first` to `stop` since the anchor. `weight` favours the dual steps. Returns the last step's length."""
    options, length = data.blocks[-1], 0.0
    for count in range(first, stop):
        for column in range(len(s.x)):
            value = s.x[column] - s.step[column] / weight * (data.costs[column] - price(data, column, s.y))
            if column >= options:
                value = min(max(value, data.lower[column]), data.upper[column])
            elif data.upper[column] == 0:
                value = -1e300
            s.x_next[column] = value
        for block in range(len(data.blocks) - 1):
            _project_block(s.x_next, data.blocks[block], data.blocks[block + 1])

        pull, length = 1.0 / (count + 2), 0.0
        for row in range(len(s.y)):
            s.activity_next[row] = 0.0
        for column in range(len(s.x)):
            value = s.x_next[column]
            if value != 0:
                for entry in range(np.uint64(data.starts[column]), np.uint64(data.starts[column + 1])):
                    s.activity_next[np.uint64(data.rows[entry])] += value * data.values[entry]
            if count == stop - 1:
                length += weight * (value - s.x[column]) ** 2 / s.step[column]
            s.x[column] = (1 - pull) * (2 * value - s.x[column]) + pull * s.x_anchor[column]
        for row in range(len(s.y)):
            step, reflected = weight * s.row_step[row], 2 * s.activity_next[row] - s.activity[row]
            value = s.y[row] - step * reflected
            value = max(0.0, value + step * s.row_lower[row]) + min(0.0, value + step * s.row_upper[row])
            length += (value - s.y[row]) ** 2 / step
            s.y_next[row] = value
            s.y[row] = (1 - pull) * (2 * value - s.y[row]) + pull * s.y_anchor[row]
            s.activity[row] = (1 - pull) * reflected + pull * s.activity_anchor[row]
    return float(np.sqrt(length))


@kernel
def least_sum(data: Columns, duals: Array, cost_weight: float) -> float:
    """The least of (`cost_weight` × costs − duals·A)·x within the bounds and the blocks."""
    total = 0.0
    for block in range(len(data.blocks) - 1):
        least = np.inf
        for column in range(data.blocks[block], data.blocks[block + 1]):
            if data.upper[column] > 0:
                least = min(least, cost_weight * data.costs[column] - price(data, column, duals))
        total += least
    for column in range(data.blocks[-1], len(data.costs)):
        slope = cost_weight * data.costs[column] - price(data, column, duals)
        if slope != 0:
            total += slope * (data.lower[column] if slope > 0 else data.upper[column])
    return total


@kernel
def mark_cheapest(
    data: Columns, duals: Array, noise: float, marks: Array, best: Array, scores: Array, random: Array
) -> None:
    """Mark each block's cheapest option, and its `len(best)` cheapest once prices are perturbed by a share `noise`.

    Without the noise, all blocks would pick the same few of many alike bins.
    """
    wanted = len(best)
    for block in range(len(data.blocks) - 1):
        first, stop = data.blocks[block], data.blocks[block + 1]
        cheapest, least, kept = first, np.inf, 0
        for column in range(first, stop):
            if data.upper[column] > 0:
                charged, luck = price(data, column, duals), random_below(random, 1 << 20) / (1 << 20)
                score = data.costs[column] - charged + 1e-13 * luck
                if score < least:
                    cheapest, least = column, score
                score += noise * abs(charged) * luck
                if kept < wanted or score < scores[wanted - 1]:
                    place, kept = min(kept, wanted - 1), min(kept + 1, wanted)
                    while place > 0 and scores[place - 1] > score:
                        best[place], scores[place] = best[place - 1], scores[place - 1]
                        place -= 1
                    best[place], scores[place] = column, score
        marks[cheapest] = True
        for place in range(kept):
            marks[best[place]] = True
