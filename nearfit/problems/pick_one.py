"""Rows of a general program that say "exactly one of these binary variables", restated as blocks."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Ints, Rationals, times
from nearfit.model.matrix import Matrix, offsets
from nearfit.model.program import EQUAL, Domain, Point, Program
from nearfit.problems.base import Restatement, Unavailable

FORM = "pick_one"


def find_rows(program: Program) -> list[int]:
    """The equalities over two or more 0/1 variables whose entries all equal the right-hand side."""
    rows, matrix, domain = program.rows, program.rows.matrix, program.domain
    found = (rows.relations == EQUAL) & (matrix.row_lengths > 1)
    if found.any():
        found &= (matrix.row_entry != 0) & (rows.rhs.numerators == times(matrix.row_entry, rows.rhs.denominator))
    if not found.any():
        return []
    # The row itself keeps such variables at or below 1.
    binary = program.integer & ~domain.no_lower & (domain.lower == 0) & (domain.no_upper | (domain.upper >= 1))
    return list(np.flatnonzero(found & ~matrix.rows_holding(~binary)).tolist())


def restate(program: Program, candidates: list[int]) -> Restatement:
    """Each hard candidate that shares no variable with an earlier block becomes a block, and its row becomes 0 = 0."""
    matrix = program.rows.matrix
    by_row = Matrix.from_entries(program.width, matrix.height, matrix.columns, matrix.rows, matrix.values)
    taken, emptied = np.zeros(program.width, bool), np.zeros(matrix.height, bool)
    members, block_rows = [], []
    for row in candidates:
        columns = by_row.rows[by_row.starts[row] : by_row.starts[row + 1]]
        if not program.tolerances.numerators[row] and not taken[columns].any():
            taken[columns] = emptied[row] = True
            members.append(columns)
            block_rows.append(row)
    if not members:
        raise Unavailable("the problem has no hard pick-one row")

    order = np.concatenate([*members, np.flatnonzero(~taken)])
    place, options = np.argsort(order), int(taken.sum())
    kept = ~emptied[matrix.rows]
    rest = Matrix.from_entries(
        matrix.height, program.width, matrix.rows[kept], place[matrix.columns[kept]], matrix.values[kept]
    )
    rhs = Rationals(np.where(emptied, 0, program.rows.rhs.numerators), program.rows.rhs.denominator)
    restated = replace(
        program,
        objective=replace(program.objective, costs=program.objective.costs[order]),
        rows=replace(program.rows, matrix=rest, rhs=rhs),
        domain=Domain.join([Domain.binary(options), program.domain[order[options:]]]),
        integer=program.integer[order],
        blocks=offsets([len(columns) for columns in members]),
    )

    def lift_multipliers(multipliers: Ints) -> Ints:
        """A block's row takes the least reduced cost of its options."""
        reduced, lifted = restated.reduced_costs(multipliers[None])[0], [Fraction(y) for y in multipliers.tolist()]
        for row, start, stop in zip(block_rows, restated.blocks[:-1], restated.blocks[1:], strict=True):
            least = int(reduced[start:stop].min())
            lifted[1 + row] = least / program.rows.rhs.at(row)
        return Rationals.of(lifted).numerators

    return Restatement(
        FORM,
        restated,
        lambda point: Point(point.numerators[place], point.denominator),
        lambda point: Point(point.numerators[order], point.denominator),
        lift_multipliers,
    )
