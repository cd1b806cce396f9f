"""A sparse model by columns, as the kernels for many rows read it."""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline


class Columns(NamedTuple):
    starts: Array
    rows: Array
    values: Array
    costs: Array
    lower: Array
    upper: Array
    blocks: Array
    """Block k picks one of the columns `blocks[k]:blocks[k + 1]`. The columns after the last block are variables."""


@inline
def price(data: Columns, column: int, duals: Array) -> float:
    """Unsigned indices spare the test for a negative one."""
    total = 0.0
    for entry in range(np.uint64(data.starts[column]), np.uint64(data.starts[column + 1])):
        total += duals[np.uint64(data.rows[entry])] * data.values[entry]
    return total


@inline
def add_column(data: Columns, column: int, factor: float, activity: Array) -> None:
    for entry in range(np.uint64(data.starts[column]), np.uint64(data.starts[column + 1])):
        activity[np.uint64(data.rows[entry])] += factor * data.values[entry]
