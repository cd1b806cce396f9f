"""The state of the dual simplex method for few rows, many bounded columns and pick-one blocks.

Row i reads A·x + slack = b, and its slack is column `width + i`. A block needs no row: one of its options, the key,
takes what the others leave of 1, and each other option counts relative to the key. So the basis stays m × m.
"""

from typing import NamedTuple

import numpy as np

from nearfit.engine.kernels import Array, inline, kernel

ACTIVE, OPTIONS, BLOCKS, PIVOTS, WORK, COUNTS = range(6)
"""Positions in `counts`, and its length. PIVOTS counts from the last factorisation."""
CONSTANT, VALUE, PEAK, SUMS = range(4)
"""Positions in `sums`, and its length: the dropped columns' cost, the dual objective, the largest multiplier so far."""

ENDLESS = 1e9
"""Stands in for a missing bound."""


class Columns(NamedTuple):
    starts: Array
    rows: Array
    values: Array
    costs: Array
    block: Array
    """The block of each column and slack, or -1."""


class Basis(NamedTuple):
    # One entry an active column: options first, block by block.
    column: Array
    reduced: Array
    lower: Array
    upper: Array
    value: Array
    """The value of a column outside the basis. A key has 1."""
    position: Array
    """The place in the basis, or -1."""
    owner: Array
    """The active block of an option."""
    alpha: Array
    # One entry an active block.
    first: Array
    key: Array
    members: Array
    # One entry a row.
    head: Array
    inverse: Array
    basic: Array
    duals: Array
    rhs: Array
    direction: Array
    shift: Array
    image: Array
    square: Array
    heap_steps: Array
    heap_columns: Array
    counts: Array
    sums: Array


def allocate(width: int, height: int, blocks: int) -> Basis:
    size = width + height

    def floats(*shape: int) -> Array:
        return np.zeros(shape)

    def ints(length: int) -> Array:
        return np.zeros(length, np.int64)

    return Basis(
        column=ints(size),
        reduced=floats(size),
        lower=floats(size),
        upper=floats(size),
        value=floats(size),
        position=ints(size),
        owner=ints(size),
        alpha=floats(size),
        first=ints(blocks + 1),
        key=ints(blocks),
        members=ints(blocks),
        head=ints(height),
        inverse=floats(height, height),
        basic=floats(height),
        duals=floats(height),
        rhs=floats(height),
        direction=floats(height),
        shift=floats(height),
        image=floats(height),
        square=floats(height, height),
        heap_steps=floats(size),
        heap_columns=ints(size),
        counts=ints(COUNTS),
        sums=floats(SUMS),
    )


@inline
def add_column(data: Columns, column: int, factor: float, target: Array) -> None:
    width = len(data.starts) - 1
    if column >= width:
        target[column - width] += factor
    else:
        for entry in range(data.starts[column], data.starts[column + 1]):
            target[data.rows[entry]] += factor * data.values[entry]


@inline
def add_relative(data: Columns, s: Basis, index: int, target: Array) -> None:
    add_column(data, s.column[index], 1.0, target)
    if index < s.counts[OPTIONS]:
        add_column(data, s.column[s.key[s.owner[index]]], -1.0, target)


@inline
def reindex(data: Columns, s: Basis) -> None:
    """Rebuild what follows from the active columns."""
    blocks, options, previous = 0, 0, -1
    for index in range(s.counts[ACTIVE]):
        block = data.block[s.column[index]]
        if block >= 0:
            if block != previous:
                s.first[blocks], s.members[blocks], previous = index, 0, block
                blocks += 1
            s.owner[index], options = blocks - 1, index + 1
            if s.position[index] >= 0:
                s.members[blocks - 1] += 1
            elif s.value[index] > 0:
                s.key[blocks - 1] = index
        if s.position[index] >= 0:
            s.head[s.position[index]] = index
    s.first[blocks] = options
    s.counts[BLOCKS], s.counts[OPTIONS] = blocks, options


@kernel
def factorise(data: Columns, s: Basis) -> bool:
    """Recompute the inverse and the basic values from the data. False if the basis is singular."""
    height = len(s.head)
    for place in range(height):
        for row in range(height):
            s.shift[row] = 0.0
        add_relative(data, s, s.head[place], s.shift)
        for row in range(height):
            s.square[row, place] = s.shift[row]
            s.inverse[row, place] = 1.0 if row == place else 0.0
    for place in range(height):
        best = place
        for row in range(place, height):
            if abs(s.square[row, place]) > abs(s.square[best, place]):
                best = row
        pivot = s.square[best, place]
        if not abs(pivot) > 1e-13:
            return False
        for k in range(height):
            left, right = s.square[best, k] / pivot, s.inverse[best, k] / pivot
            s.square[best, k], s.inverse[best, k] = s.square[place, k], s.inverse[place, k]
            s.square[place, k], s.inverse[place, k] = left, right
        for row in range(height):
            factor = s.square[row, place]
            if row != place and factor != 0:
                for k in range(height):
                    s.square[row, k] -= factor * s.square[place, k]
                    s.inverse[row, k] -= factor * s.inverse[place, k]
    for row in range(height):
        s.shift[row] = s.rhs[row]
    for index in range(s.counts[ACTIVE]):
        if s.position[index] < 0 and s.value[index] != 0:
            add_column(data, s.column[index], -s.value[index], s.shift)
    apply_inverse(s, s.shift, s.basic)
    s.counts[PIVOTS] = 0
    s.counts[WORK] += height**3 // 4 + 4 * s.counts[ACTIVE]
    return True


@inline
def apply_inverse(s: Basis, vector: Array, result: Array) -> None:
    for place in range(len(vector)):
        product = 0.0
        for row in range(len(vector)):
            product += s.inverse[place, row] * vector[row]
        result[place] = product


@kernel
def start(data: Columns, s: Basis) -> None:
    """From bounds and right-hand sides to the slack basis, with every column where its cost wants it."""
    width, height = len(data.starts) - 1, len(s.head)
    s.counts[ACTIVE] = width + height
    key = -1
    for index in range(width + height):
        cost = data.costs[index] if index < width else 0.0
        s.column[index], s.reduced[index], s.position[index] = index, cost, max(index - width, -1)
        s.value[index] = 0.0
        if data.block[index] >= 0:
            if key < 0 or data.block[key] != data.block[index]:
                key = index
            elif s.upper[key] == 0 or (s.upper[index] > 0 and cost < s.reduced[key]):
                s.value[key], key = 0.0, index
            s.value[key] = 1.0
        elif cost > 0 or (cost == 0 and s.lower[index] > -ENDLESS):
            s.value[index] = s.lower[index]
        elif cost < 0 or s.upper[index] < ENDLESS:
            s.value[index] = s.upper[index]
    reindex(data, s)
    factorise(data, s)
    s.sums[VALUE] = lagrangian(s)


@inline
def swap_key(s: Basis, member: int) -> None:
    """Make a basic option its block's key. The old key takes its place in the basis."""
    block, place = s.owner[member], s.position[member]
    left = 1.0 - s.basic[place]
    for other in range(len(s.head)):
        index = s.head[other]
        if other != place and index < s.counts[OPTIONS] and s.owner[index] == block:
            left -= s.basic[other]
            for row in range(len(s.head)):
                s.inverse[place, row] += s.inverse[other, row]
    for row in range(len(s.head)):
        s.inverse[place, row] = -s.inverse[place, row]
    old = s.key[block]
    s.key[block], s.head[place], s.basic[place] = member, old, left
    s.position[member], s.value[member], s.position[old], s.value[old] = -1, 1.0, place, 0.0


@inline
def key_value(s: Basis, block: int) -> float:
    left = 1.0
    for place in range(len(s.head)):
        if s.head[place] < s.counts[OPTIONS] and s.owner[s.head[place]] == block:
            left -= s.basic[place]
    return left


@inline
def current_value(s: Basis, index: int) -> float:
    if s.position[index] >= 0:
        return float(s.basic[s.position[index]])
    if index < s.counts[OPTIONS] and s.value[index] > 0 and s.members[s.owner[index]] > 0:
        return key_value(s, s.owner[index])
    return float(s.value[index])


@kernel
def read_values(s: Basis, values: Array) -> None:
    """Write the active columns' values, and leave the others alone."""
    for index in range(s.counts[ACTIVE]):
        values[s.column[index]] = current_value(s, index)


@inline
def lagrangian(s: Basis) -> float:
    """The bound that the duals give. It holds whatever the state of the basis, so only it may close a node."""
    bound = float(s.sums[CONSTANT])
    for row in range(len(s.head)):
        bound += s.duals[row] * s.rhs[row]
    for block in range(s.counts[BLOCKS]):
        least = np.inf
        for index in range(s.first[block], s.first[block + 1]):
            if s.upper[index] > 0 and s.reduced[index] < least:
                least = s.reduced[index]
        bound += least
    for index in range(s.counts[OPTIONS], s.counts[ACTIVE]):
        slope = s.reduced[index]
        bound += slope * (s.lower[index] if slope > 0 else s.upper[index])
    return bound
