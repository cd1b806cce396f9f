"""Two rows that limit one sum from both sides, as one row. Rows with no entry that always hold go too."""

from dataclasses import replace

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import SAFE, Indices, Ints, Rationals, compact, times
from nearfit.model.points import level_rows
from nearfit.model.program import EQUAL, Program
from nearfit.problems.base import DROPPED, Restatement


def merged_ranges(program: Program) -> Restatement | None:
    """The earlier row of a pair becomes an equality with leeway."""
    rows, rhs = program.rows, program.rows.rhs
    holds_at_zero = (rhs.numerators == 0) | (times(rhs.numerators, rows.relations) < 0)
    kept = (rows.matrix.row_lengths > 0) | ~holds_at_zero
    firsts, seconds, signs = _pairs(program)
    kept[seconds] = False
    if kept.all():
        return None

    other = times(rhs.numerators[seconds], signs)
    centres, reach = times(rhs.numerators, 2).copy(), np.zeros(len(rows), times(rhs.numerators, 2).dtype)
    centres[firsts], reach[firsts] = rhs.numerators[firsts] + other, np.abs(rhs.numerators[firsts] - other)
    relations = rows.relations.copy()
    relations[firsts] = EQUAL
    merged = replace(
        rows,
        rhs=Rationals(centres, 2 * rhs.denominator).reduced(),
        relations=relations,
        leeway=Rationals(reach, 2 * rhs.denominator).reduced() if reach.any() else None,
    )
    places = np.where(kept, np.cumsum(kept) - 1, DROPPED)
    places[seconds] = places[firsts]

    def lift_multipliers(multipliers: Ints) -> Ints:
        """A range's multiplier goes to the side that its sign fits."""
        lifted = np.zeros(1 + len(rows), multipliers.dtype)
        lifted[np.append(True, kept)] = multipliers
        turned = times(lifted[1 + firsts], rows.relations[firsts]) < 0
        lifted[1 + seconds[turned]] = times(lifted[1 + firsts[turned]], signs[turned])
        lifted[1 + firsts[turned]] = 0
        return compact(lifted)

    restated = replace(program, rows=merged.only(kept), tolerances=rationals.taken(program.tolerances, kept))
    return Restatement("", restated, lift_multipliers=lift_multipliers, places=places)


def _pairs(program: Program) -> tuple[Indices, Indices, Indices]:
    """Earlier rows, later rows, and the sign that turns a later row's entries into its partner's.

    Each inequality joins the first earlier one that is still single, has the same entries or their negatives and the
    same tolerance, and leaves some value between the two limits.
    """
    rows, found = program.rows, []
    suspects = _with_a_twin(program)
    by_row = rows.matrix.only_rows(suspects).transposed() if suspects.any() else rows.matrix
    waiting: dict[object, list[tuple[int, int]]] = {}
    for place, row in enumerate(np.flatnonzero(suspects).tolist()):
        entries = slice(by_row.starts[place], by_row.starts[place + 1])
        sign = 1 if by_row.values[entries.start] > 0 else -1
        side, values = sign * int(rows.relations[row]), times(by_row.values[entries], sign)
        spelt = tuple(values.tolist()) if (values := compact(values)).dtype == object else values.tobytes()
        key = by_row.rows[entries].tobytes(), spelt, program.tolerances.at(row)
        for partner, partner_sign in waiting.get((key, -side), []):
            if side * (sign * rows.rhs.at(row) - partner_sign * rows.rhs.at(partner)) <= 0:
                waiting[key, -side].remove((partner, partner_sign))
                found.append((partner, row, sign * partner_sign))
                break
        else:
            waiting.setdefault((key, side), []).append((row, sign))
    firsts, seconds, signs = np.array(found, np.int64).reshape(-1, 3).T
    return firsts, seconds, signs


def _with_a_twin(program: Program) -> Indices:
    """A quick sieve that lets every pair through: rows whose entries, weighted at random, add up alike."""
    rows, matrix = program.rows, program.rows.matrix
    suspects = (rows.relations != EQUAL) & (matrix.row_lengths > 0)
    suspects[level_rows(program)] = False
    if suspects.sum() < 2:
        return np.zeros(len(rows), bool)
    widest = max(2**12, min(2**40, SAFE // (2 * (matrix.largest + 1) * (matrix.width + 1))))
    sums = matrix.times(np.random.default_rng(0).integers(1, widest, matrix.width))
    _, group, counts = np.unique(np.abs(sums[suspects]), return_inverse=True, return_counts=True)
    suspects[suspects] = counts[group] > 1
    return np.asarray(suspects)
