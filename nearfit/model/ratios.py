"""Means and balances under a share of their bends.

A mean of at most m, with the bend b, has two rows: Σ (a − m) ≤ 0 at its limit, and the hard edge Σ (a − m − b) ≤ 0.
It is within s × b exactly where (1 − s) × the first + s × the second holds. So a share turns its row, where it would
shift the row of a sum.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact, integers, times
from nearfit.model.matrix import Matrix
from nearfit.model.program import Point, Program


class Ratios:
    """The pairs of a program's rows that hold a ratio which may bend. False where there are none."""

    def __init__(self, program: Program, pairs: Sequence[tuple[int, int]] = ()) -> None:
        self._program = program
        self.limits, self.edges = np.array(pairs, np.int64).reshape(-1, 2).T
        if len(pairs):
            self._pair_up()
            bends = self._room.row_lengths > 0
            if not bends.all():
                self.limits, self.edges = self.limits[bends], self.edges[bends]
                self._pair_up()

    def _pair_up(self) -> None:
        rows = self._program.rows
        by_row = rows.matrix.only_rows(held := self.rows).transposed()
        places = np.cumsum(held) - 1
        self._parts = by_row.select(places[self.limits]), by_row.select(places[self.edges])
        factors = [rows.units[edge] / rows.units[limit] for limit, edge in zip(self.limits, self.edges, strict=True)]
        self._limit_factors = integers(factor.denominator for factor in factors)
        self._edge_factors = integers(factor.numerator for factor in factors)
        """Times these, the two rows of a pair are in one unit."""
        self._outwards = -rows.relations[self.edges]
        self._room, self._room_rhs = self._combined(self._outwards, -self._outwards)
        """Less its right-hand side, this is the bend times the ratio's divisor."""

    def __bool__(self) -> bool:
        return bool(len(self.edges))

    @property
    def rows(self) -> Mask:
        held = np.zeros(len(self._program.rows), bool)
        held[self.limits] = held[self.edges] = True
        return held

    def _combined(self, of_limit: Ints, of_edge: Ints) -> tuple[Matrix, Rationals]:
        """One row a pair, in the pair's common unit."""
        weights, rhs = (
            (times(of_limit, self._limit_factors), times(of_edge, self._edge_factors)),
            self._program.rows.rhs,
        )
        values = [times(part.values, weight[part.columns]) for part, weight in zip(self._parts, weights, strict=True)]
        pairs, columns = (np.concatenate([getattr(part, name) for part in self._parts]) for name in ("columns", "rows"))
        matrix = Matrix.from_entries(len(self.edges), self._program.width, pairs, columns, np.concatenate(values))
        first, second = times(rhs.numerators[self.limits], weights[0]), times(rhs.numerators[self.edges], weights[1])
        return matrix, Rationals(compact(first + second), rhs.denominator)

    def room(self, point: Point) -> Rationals:
        """How far the whole bend lets this point miss the row at each limit, in that row's integer scale."""
        activities = Rationals(self._room.times(point.numerators), point.denominator)
        return rationals.quotient(rationals.subtracted(activities, self._room_rhs), Rationals(self._limit_factors))

    def used(self, point: Point) -> Fraction | float:
        """The largest share of its bend that a ratio uses."""
        if not self:
            return Fraction(0)
        excess, room = rationals.taken(self._program.rows.excess(point), self.limits), self.room(point)
        misses = Rationals(times(excess.numerators, self._outwards), excess.denominator)
        if ((misses.numerators > 0) & (room.numerators <= 0)).any():
            return math.inf
        return rationals.largest_ratio(misses, room)

    @cached_property
    def grids(self) -> dict[Fraction, int] | None:
        """Each share that a ratio can use is j / k steps, with k up to that step's value here. None if any may be."""
        if not self:
            return {}
        program, room, domain = self._program, self._room, self._program.domain
        if program.continuous_rows[self.rows].any() or room.rows_holding(~domain.bounded).any():
            return None
        ends = np.where(room.values > 0, domain.upper[room.columns], domain.lower[room.columns])
        most = replace(room, values=times(room.values, ends)).times(np.ones(room.width, np.int64))
        grids: dict[Fraction, int] = {}
        for pair, limit in enumerate(self.limits.tolist()):
            offset = self._room_rhs.at(pair)
            miss = _divisor(int(program.rows.matrix.row_divisors[limit]), program.rows.rhs.at(limit))
            unit = _divisor(int(room.row_divisors[pair]), offset)
            if miss:
                step = miss * int(self._limit_factors[pair]) / unit
                grids[step] = max(grids.get(step, 1), (int(most[pair]) - offset) // unit)
        return grids

    def turned(self, shares: Fraction | Sequence[Fraction], keep_limits: bool = False) -> Program:
        """The program whose edges hold each ratio to a share of its bend: one for all, or one a pair.

        The rows at the limits are emptied, unless they are kept.
        """
        program, rows, matrix = self._program, self._program.rows, self._program.rows.matrix
        if not self:
            return program
        each = [shares] * len(self.edges) if isinstance(shares, Fraction) else shares
        tops, bottoms = integers(share.numerator for share in each), integers(share.denominator for share in each)
        edges, edge_rhs = self._combined(compact(bottoms - tops), tops)
        divisors = np.maximum(edges.row_divisors, 1)
        emptied = self.rows
        emptied[self.limits] = not keep_limits
        staying = ~emptied[matrix.rows]
        entries = Matrix.from_entries(
            len(rows),
            program.width,
            np.concatenate([matrix.rows[staying], self.edges[edges.rows]]),
            np.concatenate([matrix.columns[staying], edges.columns]),
            compact(np.concatenate([matrix.values[staying], edges.values // divisors[edges.rows]])),
        )
        units = list(rows.units)
        for pair, edge in enumerate(self.edges.tolist()):
            units[edge] *= Fraction(int(divisors[pair]), int(self._edge_factors[pair]) * int(bottoms[pair]))
        rhs = rationals.zeroed(rows.rhs, emptied)
        if edge_rhs.numerators.any():
            rhs = rationals.added(
                rhs, _spread(rationals.quotient(edge_rhs, Rationals(divisors)), self.edges, len(rows))
            )
        turned = replace(rows, matrix=entries, rhs=rhs, units=units)
        return replace(program, rows=turned, tolerances=rationals.zeroed(program.tolerances, emptied))


def _divisor(whole: int, other: Fraction) -> Fraction:
    """The largest rational that divides both."""
    return Fraction(math.gcd(whole * other.denominator, other.numerator), other.denominator)


def _spread(values: Rationals, places: Indices, count: int) -> Rationals:
    numerators = np.zeros(count, values.numerators.dtype)
    numerators[places] = values.numerators
    return Rationals(numerators, values.denominator)
