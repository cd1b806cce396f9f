"""The dual simplex method in exact integers, for small programs that floating point cannot settle."""

import math
from fractions import Fraction

import numpy as np

from nearfit.engine.state.clock import Clock, Work
from nearfit.model.exact import Ints, Rationals, compact, gcd, magnitude
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL, Point, Program

Limit = int | None
"""A bound, or None for no bound."""

_MOST_CELLS = 60_000


def is_small(program: Program) -> bool:
    height = len(program.rows) + len(program.blocks)
    return height * (program.width + height) <= _MOST_CELLS


def limits_of(program: Program) -> tuple[list[Limit], list[Limit]]:
    domain = program.domain
    lower, upper = (
        [None if absent else bound for bound, absent in zip(bounds.tolist(), missing.tolist(), strict=True)]
        for bounds, missing in ((domain.lower, domain.no_lower), (domain.upper, domain.no_upper))
    )
    return lower, upper


class ExactSimplex:
    """A tableau over the common denominator `_scale` (Bareiss), with the costs in line 0 and the rhs last.

    Any basis is dual feasible once each other column sits at the bound that its reduced cost asks for, so one
    tableau serves every node of a tree. A missing bound counts as a number beyond every vertex.
    """

    def __init__(self, program: Program, with_costs: bool = True) -> None:
        rows, width, blocks = program.rows, program.width, len(program.blocks) - 1
        height = len(rows) + blocks
        leeway = rows.leeway or Rationals(np.zeros(len(rows), np.int64))
        self._program, self._grain, self._scale = program, math.lcm(rows.rhs.denominator, leeway.denominator), 1
        self._table = table = np.zeros((1 + height, width + height + 1), object)
        table[0, :width] = program.objective.costs.astype(object) * with_costs
        table[1 : 1 + len(rows), :width] = rows.matrix.dense().astype(object)
        table[1 + len(rows) + program.block_of, np.arange(program.options)] = 1
        table[1 + np.arange(height), width + np.arange(height)] = 1
        table[1:, -1] = rows.rhs.over(self._grain).tolist() + [self._grain] * blocks
        self._head = list(range(width, width + height))
        sides = [*zip(rows.relations.tolist(), leeway.over(self._grain).tolist(), strict=True), *[(EQUAL, 0)] * blocks]
        self._slack_lower: list[Limit] = [None if relation == AT_LEAST else -reach for relation, reach in sides]
        self._slack_upper: list[Limit] = [None if relation == AT_MOST else reach for relation, reach in sides]
        self._vertex_bits = (height + 2) * (magnitude(table) * (width + height + 2)).bit_length()
        self.point: Point | None = None
        """After `solve`: an optimal point. None if there is none, or if the program is unbounded."""
        self.multipliers: Ints | None = None
        """After `solve`: they prove that optimum, or infeasibility. None if the program is unbounded."""

    def solve(self, lower_limits: list[Limit], upper_limits: list[Limit]) -> Work:
        lower = [None if bound is None else bound * self._grain for bound in lower_limits] + self._slack_lower
        upper = [None if bound is None else bound * self._grain for bound in upper_limits] + self._slack_upper
        beyond = max((abs(bound or 0) for bound in lower + upper), default=0) + 1 << self._vertex_bits
        values = np.zeros(len(lower), object)
        for column, (cost, low, high) in enumerate(zip(self._table[0].tolist(), lower, upper, strict=False)):
            if cost:
                values[column] = (-beyond if low is None else low) if cost > 0 else (beyond if high is None else high)
            else:
                values[column] = low if low is not None else high or 0
        values[self._head] = 0
        self.point = self.multipliers = None

        pivots = 0
        while True:
            used = np.flatnonzero(values)
            basic = (self._table[1:, -1] - self._table[1:, used] @ values[used]).tolist()
            misses = [
                (abs(value - bound * self._scale), -column, line, bound, side)
                for line, (column, value) in enumerate(zip(self._head, basic, strict=True), 1)
                for bound, side in ((lower[column], 1), (upper[column], -1))
                if bound is not None and (value - bound * self._scale) * side < 0
            ]
            if not misses:
                break
            # After many pivots the least index goes first, which cannot cycle (Bland).
            pivots += 1
            _, _, line, bound, side = max(misses, key=lambda miss: miss[pivots > 4 * len(lower) :])
            costs, rates = self._table[0].tolist(), (self._table[line, :-1] * side).tolist()
            candidates = [
                (Fraction(abs(costs[column]), abs(rate)), column)
                for column, rate in enumerate(rates)
                if rate and column != self._head[line - 1] and values[column] != (upper if rate < 0 else lower)[column]
                if costs[column] * rate <= 0
            ]
            if not candidates:
                self.multipliers = self._from_slacks(0, self._table[line] * side)
                return
            entering = min(candidates)[1]
            values[self._head[line - 1]], values[entering] = bound, 0
            self._pivot(line, entering)
            yield self._table.size * (100 + self._scale.bit_length()) + 30_000

        endless = any(abs(value) == beyond and cost for value, cost in zip(values, self._table[0], strict=False))
        if not endless:
            values *= self._scale
            values[self._head] = basic
            numerators = np.append(values[: self._program.width], np.array([self._scale * self._grain], object))
            numerators //= gcd(numerators)
            self.point = Point(compact(numerators[:-1]), int(numerators[-1]))
            self.multipliers = self._from_slacks(self._scale, self._table[0])

    def _from_slacks(self, weight: int, line: Ints) -> Ints:
        """A block's own multiplier is dropped: the least reduced cost among its options does at least as well."""
        width = self._program.width
        multipliers = np.array([weight, *-line[width : width + len(self._program.rows)]], object)
        return compact(multipliers // (gcd(multipliers) or 1))

    def _pivot(self, line: int, column: int) -> None:
        kept = self._table[line] * (1 if self._table[line, column] > 0 else -1)
        self._table = (self._table * kept[column] - np.outer(self._table[:, column], kept)) // self._scale
        self._table[line], self._scale, self._head[line - 1] = kept, kept[column], column


def solve_exactly(program: Program, clock: Clock) -> ExactSimplex:
    simplex = ExactSimplex(program)
    for _ in simplex.solve(*limits_of(program)):
        clock.check()
    return simplex
