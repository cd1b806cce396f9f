"""Rounding one block or variable at a time, each so that it makes up for the errors of those before it.

The rest still count with their fractional values. A choice is judged by an augmented Lagrangian: its cost, the rows'
prices, and the square of each row's excess. From even shares on equal machines, that is longest-job-first.
"""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel
from nearfit.engine.kernels.columns import Columns, add_column

_PULL = 1e-3
"""Between choices that all fit, a faint pull keeps each row near its fractional activity."""


class Pressure(NamedTuple):
    # One entry a row.
    activity: Array
    reference: Array
    row_lower: Array
    row_upper: Array
    """Both already moved by the row's price over its stiffness."""
    stiffness: Array


@inline
def _energy(p: Pressure, row: int, activity: float) -> float:
    excess = max(0.0, activity - p.row_upper[row], p.row_lower[row] - activity)
    return float(p.stiffness[row] * (excess**2 + _PULL * (activity - p.reference[row]) ** 2))


@inline
def _rise(data: Columns, p: Pressure, column: int, change: float) -> float:
    total = 0.0
    for entry in range(data.starts[column], data.starts[column + 1]):
        row = data.rows[entry]
        total += _energy(p, row, p.activity[row] + change * data.values[entry]) - _energy(p, row, p.activity[row])
    return float(0.5 * total + change * data.costs[column])


@kernel
def round_in_order(data: Columns, p: Pressure, units: Array, values: Array) -> None:
    """A unit is a block's number, or a variable's column."""
    for unit in units:
        if unit < len(data.blocks) - 1:
            first, stop = data.blocks[unit], data.blocks[unit + 1]
            for column in range(first, stop):
                if values[column] != 0:
                    add_column(data, column, -values[column], p.activity)
                    values[column] = 0.0
            best, least = first, np.inf
            for column in range(first, stop):
                if data.upper[column] > 0:
                    rise = _rise(data, p, column, 1.0)
                    if rise < least or least == np.inf:
                        best, least = column, rise
            add_column(data, best, 1.0, p.activity)
            values[best] = 1.0
        else:
            down = np.floor(values[unit]) - values[unit]
            change = down if _rise(data, p, unit, down) <= _rise(data, p, unit, down + 1) else down + 1
            add_column(data, unit, change, p.activity)
            values[unit] = np.rint(values[unit] + change)
