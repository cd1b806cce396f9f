"""Hard rows that say "exactly one" or "at most one" of some 0/1 variables, as blocks."""

from dataclasses import replace

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import Indices, Ints, Mask, Rationals, holding, magnitude, times
from nearfit.model.matrix import Matrix, offsets, owners, spans
from nearfit.model.program import EQUAL, Domain, Point, Program
from nearfit.problems.base import BLOCK, Restatement


def choices_as_blocks(program: Program) -> Restatement | None:
    """A block of "at most one" gets a last option that stands for none."""
    entry = _single_entries(program)
    if not entry.any():
        return None
    block_rows, starts, members = _disjoint(program, _choosing_rows(program, entry))
    if not len(block_rows):
        return None

    rows, options, width = program.rows, program.options, program.width
    optional = rows.relations[block_rows] != EQUAL
    new_starts = options + offsets(np.diff(starts) + optional)
    nones, all_options = new_starts[1:][optional] - 1, int(new_starts[-1])
    others = np.ones(width, bool)
    others[:options] = others[members] = False
    # For each new column, the old one. An option for none has the one after the last.
    source = np.concatenate(
        [np.arange(options), np.insert(members, starts[1:][optional], width), np.flatnonzero(others)]
    )
    unmoved = len(source) == width and bool((source[1:] > source[:-1]).all())

    def moved(values: Ints, for_none: int) -> Ints:
        return values if unmoved else np.append(values, np.array([for_none], values.dtype))[source]

    kept = np.ones(len(rows), bool)
    kept[block_rows] = False
    fewer = rows.only(kept)
    matrix = fewer.matrix
    if not unmoved:
        matrix = Matrix(matrix.height, np.append(matrix.starts, matrix.starts[-1]), matrix.rows, matrix.values)
        matrix = matrix.select(source)
    lower, upper, no_lower, no_upper = (
        moved(part, for_none) for part, for_none in zip(program.domain.arrays(), (0, 1, 0, 0), strict=True)
    )
    if no_upper[:all_options].any() or magnitude(upper[:all_options]) > 1:
        upper, no_upper = upper.copy(), no_upper.copy()
        upper[:all_options], no_upper[:all_options] = (upper[:all_options] > 0) | no_upper[:all_options], False
    place = slice(None) if unmoved else np.argsort(source, kind="stable")[:width]
    restated = replace(
        program,
        objective=replace(program.objective, costs=moved(program.objective.costs, 0)),
        rows=replace(fewer, matrix=matrix),
        domain=Domain(lower, upper, no_lower, no_upper),
        integer=moved(program.integer, 1),
        blocks=np.concatenate([program.blocks, new_starts[1:]]),
        tolerances=rationals.taken(program.tolerances, kept),
        level=None if program.level is None else int(np.flatnonzero(source == program.level)[0]),
    )

    def lower_point(point: Point) -> Point:
        values = moved(holding(point.numerators, magnitude(point.numerators) * width + point.denominator), 0)
        if len(nones):
            values[nones] = point.denominator - np.add.reduceat(values[:all_options], new_starts[:-1])[optional]
        return Point(values, point.denominator)

    def lift_multipliers(multipliers: Ints) -> Ints:
        """A block's row takes the least reduced cost of its allowed options."""
        least = restated.cheapest_by_block(restated.reduced_costs(multipliers[None])[0])[len(program.blocks) - 1 :]
        sizes = entry[block_rows]
        shares = rationals.quotient(Rationals(np.where(sizes < 0, -least, least)), Rationals(np.abs(sizes)))
        lifted = np.zeros(1 + len(rows), object)
        lifted[np.append(True, kept)] = times(multipliers, shares.denominator)
        lifted[1 + block_rows] = shares.numerators
        return Rationals(lifted).reduced().numerators

    return Restatement(
        "",
        restated,
        lambda point: Point(point.numerators[place], point.denominator),
        lower_point,
        lift_multipliers,
        np.where(kept, np.cumsum(kept) - 1, BLOCK),
    )


def _single_entries(program: Program) -> Ints:
    """For a hard row that one of its largest entries fills, its right-hand side. For any other, 0."""
    rows, rhs = program.rows, program.rows.rhs
    largest = rows.matrix.row_largest
    filled = times(largest, rhs.denominator) == np.abs(rhs.numerators)
    upwards = times(rhs.numerators, rows.relations) <= 0
    fitting = filled & upwards & (program.tolerances.numerators == 0)
    return np.where(fitting, np.where(rhs.numerators < 0, -largest, largest), 0)


def _choosing_rows(program: Program, entry: Ints) -> Mask:
    """The row itself keeps its variables at or below 1."""
    matrix, domain = program.rows.matrix, program.domain
    from_zero = program.integer & ~domain.no_lower & (domain.lower == 0) & (domain.no_upper | (domain.upper >= 0))
    from_zero[: program.options] = False
    if program.level is not None:
        from_zero[program.level] = False
    choosing = (entry != 0) & (matrix.row_lengths > 1) & (matrix.row_entry == entry)
    return np.asarray(choosing & ~matrix.rows_holding(~from_zero))


def _disjoint(program: Program, choosing: Mask) -> tuple[Indices, Indices, Indices]:
    """The rows that become blocks, ascending, and their columns laid end to end.

    Equalities go first, then shorter rows. A row that shares a column with one taken before stays a row.
    """
    candidates, by_row = np.flatnonzero(choosing), program.rows.matrix.only_rows(choosing).transposed()
    starts, columns = by_row.starts, by_row.rows
    shared = np.bincount(columns, minlength=program.width) > 1
    if not shared.any():
        return candidates, starts, columns
    contested = np.unique(owners(starts)[shared[columns]])
    order = np.lexsort((np.diff(starts)[contested], program.rows.relations[candidates[contested]] != EQUAL))
    chosen, taken = np.ones(len(candidates), bool), np.zeros(program.width, bool)
    for candidate in contested[order].tolist():
        own = columns[starts[candidate] : starts[candidate + 1]]
        chosen[candidate] = not taken[own].any()
        taken[own] |= chosen[candidate]
    starts, places = spans(starts, np.flatnonzero(chosen))
    return candidates[chosen], starts, columns[places]
