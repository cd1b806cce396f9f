"""The step that solves a program of counts as a min-cost flow, or relaxes one that has a few other rows."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from nearfit.engine.network.counts import ENDLESS, FEW_OTHERS, Nesting, family_of, nesting_of
from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace, Step
from nearfit.model import rationals
from nearfit.model.exact import Ints, Mask, Rationals, compact, holding, magnitude, times
from nearfit.model.matrix import Matrix, offsets
from nearfit.model.program import AT_LEAST, AT_MOST, Point, Program

_MOST_ROWS_A_COLUMN = 8
"""Looking for the network takes the square of a column's entries."""
_NO_UPPER = 2**31
"""Stands in for a missing upper bound. Where it binds, the exact check of the prices fails, and they are not used."""
_SETUP_AN_ENTRY = 40
_NESTINGS = WeakKeyDictionary[Program, Nesting]()


def is_network(program: Program) -> bool:
    """Whether this step solves the program as it stands, so that no other structure need be looked for."""
    return _is_promising(program) and not _others(program.rows.matrix) and bool(_nesting(program).kept.all())


def _pace(run: Run) -> Pace | None:
    """It runs first and alone."""
    return Pace(share=math.inf) if _is_promising(run.program) else None


def _is_promising(program: Program) -> bool:
    """With few rows, the simplex is as quick."""
    matrix, domain = program.rows.matrix, program.domain
    if matrix.height + len(program.blocks) <= FEW_ROWS or matrix.height <= FEW_OTHERS or program.level is not None:
        return False
    if _others(matrix) > FEW_OTHERS or domain.no_lower.any() or program.is_empty:
        return False
    lengths = np.diff(matrix.starts)
    is_short = lengths @ lengths <= _MOST_ROWS_A_COLUMN**2 * program.width
    return bool(is_short) and max(magnitude(domain.lower), magnitude(domain.upper)) <= _NO_UPPER


def _others(matrix: Matrix) -> int:
    """How many rows have entries that differ."""
    return int(np.count_nonzero((matrix.row_entry == 0) & (matrix.row_largest != 0)))


def _nesting(program: Program) -> Nesting:
    """The sets are the blocks, and then the rows that count."""
    if program not in _NESTINGS:
        matrix, blocks = program.rows.matrix.only_rows(program.rows.matrix.row_entry != 0), len(program.blocks) - 1
        starts, sets = matrix.starts, matrix.rows
        if blocks:
            sets = np.insert(sets + blocks, starts[: program.options], program.block_of)
            starts = starts + offsets(np.arange(program.width) < program.options)
        _NESTINGS[program] = nesting_of(family_of(starts, sets, blocks + matrix.height))
    return _NESTINGS[program]


def solve_as_flow(run: Run) -> Work:
    program, rows, domain = run.program, run.program.rows, run.program.domain
    counting, blocks, nested = rows.matrix.row_entry != 0, len(program.blocks) - 1, _nesting(program)
    yield _SETUP_AN_ENTRY * len(nested.family.sets)
    if np.count_nonzero(~nested.kept) + _others(rows.matrix) > FEW_OTHERS or not nested.kept[:blocks].all():
        return

    columns = domain.lower.astype(np.int64), np.where(domain.no_upper, _NO_UPPER, domain.upper).astype(np.int64)
    least, most = (np.append(np.ones(blocks, np.int64), ends) for ends in _sums(program, counting))
    solving = nested.optimum(
        columns, (least, most), program.objective.costs, None, lambda values: run.incumbent.offer(Point(values))
    )
    if (found := (yield from solving)) is None:
        return
    entries, prices = rows.matrix.row_entry[counting], found.multipliers[blocks:]
    by_row = rationals.quotient(Rationals(np.where(entries < 0, -prices, prices)), Rationals(np.abs(entries)))
    multipliers = holding(np.zeros(1 + len(rows), np.int64), max(magnitude(by_row.numerators), by_row.denominator))
    multipliers[0], multipliers[1:][counting] = by_row.denominator * (found.values is not None), by_row.numerators
    run.bound.offer_multipliers(compact(multipliers))
    if found.values is not None:
        point = Point(found.values)
        if not run.incumbent.offer(point) and run.start is None:
            run.begin_at(point)


def _sums(program: Program, counting: Mask) -> tuple[Ints, Ints]:
    """The least and the most that the columns of each counting row may add up to."""
    rows = program.rows
    leeway = rows.leeway or rationals.filled(0, len(rows))
    denominator, entries = math.lcm(rows.rhs.denominator, leeway.denominator), rows.matrix.row_entry[counting]
    centres, reach = rows.rhs.over(denominator)[counting], leeway.over(denominator)[counting]
    centres, steps = np.where(entries < 0, -centres, centres), times(np.abs(entries), denominator)
    relations = np.where(entries < 0, -1, 1) * rows.relations[counting]
    least = np.where(relations == AT_MOST, -ENDLESS, np.clip(-((reach - centres) // steps), -ENDLESS, ENDLESS))
    most = np.where(relations == AT_LEAST, ENDLESS, np.clip((centres + reach) // steps, -ENDLESS, ENDLESS))
    return least.astype(np.int64), most.astype(np.int64)


MIN_COST_FLOW = Step("min-cost flow", "relax", solve_as_flow, _pace, after_relaxation=False)
