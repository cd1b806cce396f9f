"""Two rows that limit one sum from both sides, as one row. Rows with no entry that always hold go too."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import SAFE, Indices, Ints, Mask, Rationals, compact, gcd, times
from nearfit.model.points import level_rows
from nearfit.model.program import EQUAL, Program
from nearfit.problems.base import DROPPED, Restatement


def merged_ranges(program: Program) -> Restatement | None:
    """The earlier row of a pair becomes an equality with leeway."""
    rows, rhs = program.rows, program.rows.rhs
    holds_at_zero = (rhs.numerators == 0) | (times(rhs.numerators, rows.relations) < 0)
    kept = (rows.matrix.row_lengths > 0) | ~holds_at_zero
    firsts, seconds, factors = _pairs(program)
    kept[seconds] = False
    if kept.all():
        return None

    own = rhs.over(rhs.denominator * factors.denominator)
    other = own.astype(object)
    other[firsts] = times(rhs.numerators[seconds], factors.numerators).astype(object)
    other, halves = compact(other), 2 * rhs.denominator * factors.denominator
    relations = rows.relations.copy()
    relations[firsts] = EQUAL
    merged = replace(
        rows,
        rhs=Rationals(own + other, halves).reduced(),
        relations=relations,
        leeway=Rationals(np.abs(own - other), halves).reduced() if (own != other).any() else None,
    )
    places = np.where(kept, np.cumsum(kept) - 1, DROPPED)
    places[seconds] = places[firsts]

    def lift_multipliers(multipliers: Ints) -> Ints:
        """A range's multiplier goes to the side that its sign fits."""
        lifted = np.zeros(1 + len(rows), object)
        lifted[np.append(True, kept)] = multipliers.astype(object)
        turned = lifted[1 + firsts] * rows.relations[firsts] < 0
        moved = lifted[1 + firsts[turned]] * factors.numerators[turned].astype(object)
        lifted *= factors.denominator
        lifted[1 + seconds[turned]], lifted[1 + firsts[turned]] = moved, 0
        return compact(lifted // (gcd(lifted) or 1))

    restated = replace(program, rows=merged.only(kept), tolerances=rationals.taken(program.tolerances, kept))
    return Restatement("", restated, lift_multipliers=lift_multipliers, places=places)


def _pairs(program: Program) -> tuple[Indices, Indices, Rationals]:
    """Earlier rows, later rows, and the factor that turns a later row's entries into its partner's.

    Rows are compared after each is divided by its unit: the gcd of its entries, with the sign of the first.
    """
    rows, firsts, seconds, factors = program.rows, [], [], []
    suspects = _with_a_twin(program)
    by_row = rows.matrix.only_rows(suspects).transposed() if suspects.any() else rows.matrix
    waiting: dict[object, list[tuple[int, int]]] = {}
    for place, row in enumerate(np.flatnonzero(suspects).tolist()):
        entries = slice(by_row.starts[place], by_row.starts[place + 1])
        sign = 1 if by_row.values[entries.start] > 0 else -1
        side, unit = sign * int(rows.relations[row]), sign * gcd(by_row.values[entries])
        values = compact(by_row.values[entries] // unit)
        spelt = tuple(values.tolist()) if values.dtype == object else values.tobytes()
        key = by_row.rows[entries].tobytes(), spelt, program.tolerances.at(row) / abs(unit)
        for partner, partner_unit in waiting.get((key, -side), []):
            if side * (rows.rhs.at(row) / unit - rows.rhs.at(partner) / partner_unit) <= 0:
                waiting[key, -side].remove((partner, partner_unit))
                firsts.append(partner)
                seconds.append(row)
                factors.append(Fraction(partner_unit, unit))
                break
        else:
            waiting.setdefault((key, side), []).append((row, unit))
    return np.array(firsts, np.int64), np.array(seconds, np.int64), Rationals.of(factors)


def _with_a_twin(program: Program) -> Mask:
    """A quick sieve that lets every pair through: rows whose entries, weighted at random, add up in proportion."""
    rows, matrix = program.rows, program.rows.matrix
    suspects = (rows.relations != EQUAL) & (matrix.row_lengths > 0)
    suspects[level_rows(program)] = False
    if suspects.sum() < 2:
        return np.zeros(len(rows), bool)
    widest = max(2**12, min(2**40, SAFE // (2 * (matrix.largest + 1) * (matrix.width + 1))))
    sums = matrix.times(np.random.default_rng(0).integers(1, widest, matrix.width))
    proportions = np.abs(sums[suspects]) // matrix.row_largest[suspects]
    _, group, counts = np.unique(proportions, return_inverse=True, return_counts=True)
    suspects[suspects] = counts[group] > 1
    return np.asarray(suspects)
