"""How much a point bends, as one number: the largest share of its `allowed` that any row uses."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import Mask, times
from nearfit.model.points import level_rows
from nearfit.model.program import AT_LEAST, AT_MOST, Point, Program
from nearfit.model.ratios import Ratios
from nearfit.problems import pick_one, structure
from nearfit.problems.base import Restatement, Unavailable
from nearfit.request import Request

Share = Fraction | float
"""The only float is infinity: the share of a point that breaks a row which may not bend."""

WHOLE_FORMS = (pick_one.FORM, structure.FORM)
"""The restatements that hold every point within tolerance. The others only promise to hold the exact solutions."""


def with_ratios_at(request: Request, form: str | None, share: Fraction) -> Restatement:
    """A form of the problem whose means and balances are held to that share. Its other rows are not yet widened."""
    program = request.ratios.turned(share)
    if form is None:
        return Restatement(None, program)
    if form != structure.FORM:
        raise Unavailable("a table has no such form")
    return replace(structure.restate(program), lift_multipliers=None)


class Shares:
    """The shares that a program's points can use. A level's rows do not count: the objective is the plan's own."""

    def __init__(self, program: Program, ratios: Ratios | None = None) -> None:
        self._program, self._ratios = program, ratios or Ratios(program)
        self._above: dict[Fraction, Share] = {}

    @cached_property
    def bendable(self) -> Mask:
        """The rows that some share loosens."""
        return self._shifting | self._ratios.rows

    @cached_property
    def _shifting(self) -> Mask:
        rows: Mask = (self._program.tolerances.numerators > 0) & ~self._ratios.rows
        rows[level_rows(self._program)] = False
        return rows

    @cached_property
    def continuous(self) -> bool:
        """Whether a row can bend by any amount. Otherwise the possible shares lie apart."""
        return bool((self._shifting & self._program.continuous_rows).any()) or self._ratios.grids is None

    def used(self, point: Point) -> Share:
        violations, tolerances = self._program.rows.violations(point), self._program.tolerances
        missed = (violations.numerators > 0) & ~self._ratios.rows
        missed[level_rows(self._program)] = False
        if (missed & ~self.bendable).any():
            return math.inf
        pairs = set(zip(violations.numerators[missed].tolist(), tolerances.numerators[missed].tolist(), strict=True))
        largest = max((Fraction(*pair) for pair in pairs), default=Fraction(0))
        return max(largest * tolerances.denominator / violations.denominator, self._ratios.used(point))

    def above(self, share: Fraction) -> Share:
        """A point that is not within `share` uses at least this."""
        if self.continuous:
            return share
        if share not in self._above:
            further = (first + ((share - first) // step + 1) * step for first, step in self._progressions)
            self._above[share] = min([*further, *self._on_grids(_after, share)], default=math.inf)
        return self._above[share]

    def at_most(self, share: Fraction) -> Fraction:
        """The least share that admits the same points as this one."""
        if self.continuous:
            return share
        reached = (first + (share - first) // step * step for first, step in self._progressions)
        return max([Fraction(0), *reached, *self._on_grids(lambda x, most: _before(_after(x, most), most), share)])

    def below(self, share: Fraction) -> Fraction:
        """The greatest possible share under this one, where the possible shares lie apart."""
        lower = (first - ((first - share) // step + 1) * step for first, step in self._progressions)
        return max([Fraction(0), *lower, *self._on_grids(_before, share)])

    def _on_grids(self, find: Callable[[Fraction, int], Fraction], share: Fraction) -> list[Fraction]:
        return [step * find(share / step, most) for step, most in (self._ratios.grids or {}).items()]

    def includes(self, wider: Fraction, share: Fraction) -> bool:
        """Whether each point within `share` is within `wider`."""
        return share <= wider or share < self.above(wider)

    @cached_property
    def _progressions(self) -> set[tuple[Fraction, Fraction]]:
        """A row of integers only takes multiples of its entries' divisor, so each side bends by first + k × step."""
        rows, tolerances, bendable = self._program.rows, self._program.tolerances, self._shifting
        leeway = rows.leeway or rationals.filled(0, len(rows))
        found = set()
        for side, unlimited in ((1, AT_LEAST), (-1, AT_MOST)):
            limits = rationals.added(rationals.scaled(rows.rhs, side), leeway)
            steps = times(np.maximum(rows.matrix.row_divisors, 1), limits.denominator)
            figures = -limits.numerators % steps, steps, times(tolerances.numerators, limits.denominator)
            limited = bendable & (rows.relations != unlimited)
            found |= set(zip(*(figure[limited].tolist() for figure in figures), strict=True))
        one = tolerances.denominator
        return {(Fraction(first * one, whole), Fraction(step * one, whole)) for first, step, whole in found}


def _after(value: Fraction, most: int) -> Fraction:
    """The least fraction above `value` whose denominator is at most `most`: its neighbour in a Farey sequence."""
    near = value.limit_denominator(most)
    if near > value:
        return near
    top, bottom = near.as_integer_ratio()
    denominator = most - (most + pow(top, -1, bottom)) % bottom
    return Fraction((1 + top * denominator) // bottom, denominator)


def _before(value: Fraction, most: int) -> Fraction:
    return -_after(-value, most)
