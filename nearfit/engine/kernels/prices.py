"""Subgradient ascent on the blocks' prices, with one knapsack a row solved by dynamic programming."""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel

BEST, PACE, STALE, WORK, MARKS = range(5)
"""Positions in `marks`, and its length."""

LEAST_PACE = 1e-3
"""The ascent ends once its steps have shrunk to this part of the first."""
_MOMENTUM = 0.7
"""The part of the last direction that the next one keeps."""
_PATIENCE = 25
"""Steps without a better bound, after which the steps shrink."""


class Market(NamedTuple):
    # The options, row by row.
    starts: Array
    sizes: Array
    costs: Array
    block: Array
    capacities: Array
    # One entry a block.
    prices: Array
    best_prices: Array
    missing: Array
    """1 less the number of its options that were packed."""
    direction: Array
    table: Array
    chosen: Array
    marks: Array


@inline
def _pack(m: Market, row: int) -> float:
    length, count = m.capacities[row] + 1, 0
    for room in range(length):
        m.table[room] = 0.0
    for option in range(m.starts[row], m.starts[row + 1]):
        profit, size = m.prices[m.block[option]] - m.costs[option], m.sizes[option]
        if profit > 0 and size < length:
            old, new = m.table[count * length :], m.table[(count + 1) * length :]
            for room in range(size):
                new[room] = old[room]
            kept, target = old[size:], new[size:]
            for room in range(length - size):
                target[room] = max(kept[room], old[room] + profit)
            m.chosen[count] = option
            count += 1
    m.marks[WORK] += count * (length // 3 + 30) + 2 * (m.starts[row + 1] - m.starts[row])
    room = length - 1
    for line in range(count, 0, -1):
        if m.table[line * length + room] > m.table[(line - 1) * length + room]:
            m.missing[m.block[m.chosen[line - 1]]] -= 1
            room -= m.sizes[m.chosen[line - 1]]
    return float(m.table[count * length + length - 1])


@kernel
def ascend(m: Market, goal: float, reach: float, keep_total: bool, work_limit: float) -> None:
    """Raise the bound, in steps aimed `reach` above the best so far, until it passes `goal` or the pace dies out.

    Without costs only the prices' proportions matter, and `keep_total` stops them from all shrinking to 0.
    """
    blocks = len(m.prices)
    while m.marks[WORK] < work_limit and m.marks[BEST] <= goal and m.marks[PACE] > LEAST_PACE:
        value = 0.0
        for block in range(blocks):
            m.missing[block] = 1.0
            value += m.prices[block]
        for row in range(len(m.capacities)):
            value -= _pack(m, row)
        m.marks[STALE] += 1
        m.marks[WORK] += 5 * blocks
        if value > m.marks[BEST]:
            m.marks[BEST], m.marks[STALE] = value, 0
            for block in range(blocks):
                m.best_prices[block] = m.prices[block]
        elif m.marks[STALE] > _PATIENCE:
            m.marks[PACE], m.marks[STALE] = 0.6 * m.marks[PACE], 0

        mean, length = 0.0, 1e-9
        for block in range(blocks if keep_total else 0):
            mean += m.missing[block] / blocks
        for block in range(blocks):
            m.direction[block] = _MOMENTUM * m.direction[block] + m.missing[block] - mean
            length += m.direction[block] ** 2
        step = m.marks[PACE] * min(m.marks[BEST] + reach - value, 3 * reach) / max(length, 1.0)
        for block in range(blocks):
            m.prices[block] += step * m.direction[block]
        if not np.isfinite(value):
            m.marks[PACE] = 0.0
