"""Small dense LPs: the least c·x with A·x ≥ b and x between 0 and 1, by the dual simplex with bound flips."""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel, random_below

_ZERO = 1e-9
"""Rows are scaled so that their numbers are near 1."""
_PIVOTS = 10
"""For each row. The multipliers give a bound after any number of pivots."""


class Tableau(NamedTuple):
    """The columns are x and then a slack for each row."""

    entries: Array
    costs: Array
    """In the end the reduced costs, and so for the slacks the rows' multipliers."""
    direction: Array
    """The way that a column may move: 1 from 0, -1 from 1, and 0 in the basis."""
    ratios: Array
    basis: Array
    values: Array
    random: Array


def tableau(rows: int, columns: int) -> Tableau:
    width = rows + columns
    lines = [np.zeros(width) for _ in range(3)]
    return Tableau(np.zeros((rows, width)), *lines, np.zeros(rows, np.int64), np.zeros(rows), np.ones(1, np.int64))  # type: ignore[call-arg]


@inline
def _crossing(t: Tableau, row: int, columns: int, width: int, miss: float) -> float:
    """The ratio at which the columns of smaller ratios no longer make up the row's miss, or infinity."""
    low, high = -1.0, np.inf
    while True:
        ratio, start = np.inf, random_below(t.random, width)
        for step in range(width):
            if low < t.ratios[(start + step) % width] < high:
                ratio = t.ratios[(start + step) % width]
                break
        if ratio == np.inf:
            return high
        reached = 0.0
        for column in range(width):
            if t.ratios[column] <= ratio:
                reached += abs(t.entries[row, column]) if column < columns else np.inf
        if reached >= miss - _ZERO:
            high = ratio
        else:
            low = ratio


@kernel
def solve(t: Tableau, rows: int, columns: int) -> bool:
    """`entries` begins with A, `values` with b and `costs` with c. Returns False where there is no solution."""
    width = columns + rows
    for column in range(width):
        t.costs[column] = t.costs[column] if column < columns else 0.0
        t.direction[column] = 0 if column >= columns else -1 if t.costs[column] < 0 else 1
    for row in range(rows):
        t.basis[row], t.values[row] = columns + row, -t.values[row]
        for column in range(width):
            t.entries[row, column] = -t.entries[row, column] if column < columns else 1.0 * (column == columns + row)
            t.values[row] -= t.entries[row, column] * (t.direction[column] < 0)
    for _ in range(_PIVOTS * (rows + 2)):
        row, miss = -1, _ZERO
        for other in range(rows):
            distance = max(-t.values[other], t.values[other] - 1 if t.basis[other] < columns else 0.0)
            if distance > miss:
                row, miss = other, distance
        if row < 0:
            break
        sign = 1.0 if t.values[row] < 0 else -1.0
        for column in range(width):
            pull = -sign * t.entries[row, column] * t.direction[column]
            t.ratios[column] = abs(t.costs[column]) / pull if pull > _ZERO else np.inf
        crossing, entering = _crossing(t, row, columns, width, miss), -1
        if crossing == np.inf:
            return False
        for tied in range(2):
            for column in range(width):
                if entering < 0 and (t.ratios[column] == crossing if tied else t.ratios[column] < crossing):
                    if tied and (column >= columns or abs(t.entries[row, column]) >= miss - 2 * _ZERO):
                        entering = column
                        continue
                    miss -= abs(t.entries[row, column])
                    for other in range(rows):
                        t.values[other] -= t.entries[other, column] * t.direction[column]
                    t.direction[column] = -t.direction[column]
        if entering < 0:
            break
        pivot, step = t.entries[row, entering], miss / abs(t.entries[row, entering]) * t.direction[entering]
        for other in range(rows):
            t.values[other] -= t.entries[other, entering] * step
        t.values[row] = step + (t.direction[entering] < 0)
        t.direction[t.basis[row]], t.direction[entering], t.basis[row] = sign, 0, entering
        cost = t.costs[entering]
        for column in range(width):
            t.entries[row, column] /= pivot
            t.costs[column] -= cost * t.entries[row, column]
        for other in range(rows):
            factor = t.entries[other, entering]
            if other != row and factor != 0:
                for column in range(width):
                    t.entries[other, column] -= factor * t.entries[row, column]
    return True


@kernel
def solve_many(
    t: Tableau, starts: Array, costs: Array, needs: Array, entries: Array, amounts: Array, duals: Array
) -> int:
    """`starts` has each LP's first column, row and entry, and `entries` has rows and columns. Returns the work."""
    work = 0
    for lp in range(len(starts) - 1):
        first_column, first_row = starts[lp, 0], starts[lp, 1]
        columns, rows = starts[lp + 1, 0] - first_column, starts[lp + 1, 1] - first_row
        for column in range(columns):
            t.costs[column] = costs[first_column + column]
        for row in range(rows):
            t.values[row] = 1.0
            for column in range(columns):
                t.entries[row, column] = 0.0
        for entry in range(starts[lp, 2], starts[lp + 1, 2]):
            row = entries[entry, 0]
            t.entries[row - first_row, entries[entry, 1] - first_column] += amounts[entry] / needs[row]
        solve(t, rows, columns)
        for row in range(rows):
            duals[first_row + row] = max(t.costs[columns + row], 0.0) / needs[first_row + row]
        work += rows * (rows + columns) * (60 + rows)
    return work


def minimise(costs: Array, matrix: Array, needs: Array) -> tuple[Array, Array] | None:
    """A solution and the rows' multipliers, or None where there is none."""
    rows, columns = matrix.shape
    scales, cost_scale = np.maximum(np.abs(matrix).max(axis=1, initial=0), 1e-30), np.abs(costs).max(initial=0) or 1.0
    t = tableau(rows, columns)
    t.entries[:, :columns], t.values[:], t.costs[:columns] = (
        matrix / scales[:, None],
        needs / scales,
        costs / cost_scale,
    )
    if not solve(t, rows, columns):
        return None
    solution = (t.direction < 0).astype(np.float64)
    solution[t.basis] = t.values
    return solution[:columns], np.maximum(t.costs[columns:], 0) * cost_scale / scales
