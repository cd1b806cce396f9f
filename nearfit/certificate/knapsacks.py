"""Bounds from prices on the blocks, where each row is a knapsack of its own, as a machine is.

Pay each block's price to whichever option takes it, and drop the rule that exactly one does. Every row then packs
its most profitable options alone. The prices less those profits are at most the weighted cost of any exact solution.
Unlike the LP, this knows that jobs are whole, which matters where a machine holds only a few.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.certificate.effort import MOST_WORK, Oversized
from nearfit.model.exact import Indices, Ints, Mask, holding, magnitude, times, total
from nearfit.model.points import level_rows
from nearfit.model.program import AT_MOST, Program

MOST_CAPACITY = 1_000_000
MOST_STATES = 100_000
_ITEM_WORK = 5000


@dataclass(frozen=True, eq=False)
class Prices:
    """One price a block, against `weight` times the costs. With a level column, costs play no part."""

    weight: int
    prices: Ints
    rows: Indices | None = None
    """Where options are in several rows: those that count. An option is packed in the first of them that it is in."""


def placement(program: Program) -> tuple[Indices, Ints] | None:
    """The row and the size of each option. None unless each is in at most one row; one in none has size 0 in row 0.

    With a level column, only its rows count. Ignoring another row, such as a budget, keeps a bound valid.
    """
    matrix, options, loaded = program.rows.matrix, program.options, level_rows(program)
    if not options or not matrix.height or program.width != options + bool(loaded):
        return None
    if not loaded and len(matrix.values) > options:
        return None
    counted = (matrix.columns < options) & (np.isin(matrix.rows, loaded) if loaded else True)
    columns, rows, values = matrix.columns[counted], matrix.rows[counted], matrix.values[counted]
    if (np.diff(columns) == 0).any() or (values < 0).any() or (program.rows.relations[rows] != AT_MOST).any():
        return None
    row_of, sizes = np.zeros(options, np.int64), np.zeros(options, values.dtype)
    row_of[columns], sizes[columns] = rows, values
    return row_of, sizes


def capacities(program: Program, bound: Fraction) -> list[int]:
    """What each row may hold in a solution that beats the bound. A row that `placement` ignores has 0.

    Room for more than all of a row's options is of no use, so a machine with no real limit needs no long table.
    """
    limits = [math.floor(rhs) for rhs in program.rows.rhs.fractions()]
    if program.level is None:
        everything = program.rows.matrix.times(np.ones(program.width, np.int64)).tolist()
        return [max(0, min(limit, size)) for limit, size in zip(limits, everything, strict=True)]
    level, loaded = math.ceil(program.objective.cost(bound)) - 1, set(level_rows(program))
    return [max(0, limit + level) if row in loaded else 0 for row, limit in enumerate(limits)]


def prices_prove(program: Program, proof: Prices, bound: Fraction) -> bool:
    """Whether the prices show that no exact solution has a value below the bound. Raises Oversized."""
    if proof.rows is not None:
        least = least_by_rows(program, proof)
        return least is not None and least > proof.weight * (math.ceil(program.objective.cost(bound)) - 1)
    placed = placement(program)
    if placed is None or proof.weight <= 0:
        return False
    profits = proof.prices[program.block_of] - times(program.objective.costs[: program.options], proof.weight)
    useful = np.flatnonzero(profits > 0)
    row_of, sizes, limits = placed[0][useful], placed[1][useful], capacities(program, bound)
    profits = holding(profits[useful], magnitude(profits) * (len(useful) + 1))
    slowdown = 10 + magnitude(profits).bit_length() // 20 if profits.dtype == object else 1
    if max(limits) > MOST_CAPACITY or sum(limits[row] + 500 for row in row_of.tolist()) * slowdown > MOST_WORK:
        raise Oversized(f"has a capacity above {MOST_CAPACITY:,} steps, or takes more than {MOST_WORK:,} operations")

    least, order = total(proof.prices), np.argsort(row_of, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(row_of[order])) + 1) if len(order) else []:
        limit = limits[row_of[members[0]]]
        best = np.zeros(limit + 1, profits.dtype)  # best[k]: the most profit within size k
        for size, profit in zip(sizes[members].tolist(), profits[members].tolist(), strict=True):
            if size <= limit:
                best[size:] = np.maximum(best[size:], best[: limit + 1 - size] + profit)
        least -= int(best[limit])
    if program.level is not None:
        return least > 0
    return least > proof.weight * (math.ceil(program.objective.cost(bound)) - 1)


def packing_rows(program: Program) -> Mask:
    """The `<=` rows with no negative entry."""
    matrix, packing = program.rows.matrix, program.rows.relations == AT_MOST
    packing[matrix.rows[matrix.values < 0]] = False
    return np.asarray(packing)


def profitable(program: Program, proof: Prices) -> tuple[Indices, Ints]:
    """The allowed options that cost less than their block's price, and by how much."""
    profits = proof.prices[program.block_of] - times(program.objective.costs, proof.weight)
    columns = np.flatnonzero((profits > 0) & (program.domain.upper > 0))
    return columns, profits[columns]


def least_by_rows(program: Program, proof: Prices) -> int | None:
    """The least weighted cost of an exact solution, by prices with `rows`. None where they do not apply."""
    rows = proof.rows
    if rows is None or proof.weight <= 0 or program.width != program.options or not packing_rows(program)[rows].all():
        return None
    columns, profits = profitable(program, proof)
    by_row, free = program.rows.matrix.select(columns).transposed(), np.ones(len(columns), bool)
    least, work = total(proof.prices) - total(profits), 0
    for row in rows.tolist():
        entries = np.arange(by_row.starts[row], by_row.starts[row + 1])
        work += _ITEM_WORK + len(entries)
        entries = entries[free[by_row.rows[entries]]]
        free[by_row.rows[entries]] = False
        lost, spent = least_lost(by_row.values[entries], profits[by_row.rows[entries]], program.rows.rhs.at(row))
        least += lost
        if (work := work + spent) > MOST_WORK:
            raise Oversized(f"takes more than {MOST_WORK:,} operations")
    return least


def least_lost(sizes: Ints, profits: Ints, capacity: Fraction) -> tuple[int, int]:
    """The least profit of the items to leave out so that the rest fit, and the work that it took. Raises Oversized."""
    excess = total(sizes) - max(0, math.floor(capacity))
    if excess <= 0:
        return 0, 0
    sizes, profits = holding(sizes, total(sizes) * 2), holding(profits, total(profits))
    if profits.min() == profits.max():
        return int(profits[0]) * (1 + int((np.cumsum(np.sort(sizes)[::-1]) < excess).sum())), len(sizes)
    # Each state is a set of items to leave out. One that frees no more than another and loses no less is dropped.
    freed, lost, work = np.zeros(1, sizes.dtype), np.zeros(1, profits.dtype), 0
    for size, profit in zip(sizes.tolist(), profits.tolist(), strict=True):
        freed, lost = np.append(freed, np.minimum(freed + size, excess)), np.append(lost, lost + profit)
        order = np.argsort(lost, kind="stable")
        freed, lost = freed[order], lost[order]
        best = np.append(True, freed[1:] > np.maximum.accumulate(freed)[:-1])
        freed, lost = freed[best], lost[best]
        work += _ITEM_WORK + len(order) * (100 if object in (sizes.dtype, profits.dtype) else 5)
        if len(freed) > MOST_STATES or work > MOST_WORK:
            raise Oversized(f"has a knapsack of more than {MOST_STATES:,} states or {MOST_WORK:,} operations")
    return int(lost[-1]), work
