"""An objective: a weighted sum of terms, each of which a plan has a value of and a Program can state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Ints, compact, integers, times, total
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.inequalities import Inequalities, Inequality
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.measures import Measure, Sum
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.tally import Tally

Parts = list[tuple[Linear, Grid]]
"""Rows that add up, each times its unit."""


@dataclass(frozen=True, eq=False)
class Term(ABC):
    weight: Fraction

    @abstractmethod
    def value(self, placed: Placed) -> Fraction:
        """Before the weight."""

    @abstractmethod
    def parts(self, builder: Builder, relation: int) -> Parts:
        """The value, which may be overstated with AT_MOST and understated with AT_LEAST until it is settled."""


@dataclass(frozen=True, eq=False)
class Total(Term):
    """A measure that is no mean, added up over its cells."""

    measure: Measure

    def value(self, placed: Placed) -> Fraction:
        return self.measure.unit * Fraction(total(self.measure.terms(placed)[1][0]), placed.denominator)

    def parts(self, builder: Builder, relation: int) -> Parts:
        return [(self.measure.costs(builder, relation).total(), Grid.of(self.measure.unit))]


@dataclass(frozen=True, eq=False)
class Extreme(Term):
    """The largest or the smallest value of a measure in any cell, or the `spread` between them.

    The mean of no lines is skipped. Where nothing is left, the value is the worst that any line has.
    """

    kind: str
    """max, min or spread."""
    measure: Measure

    @property
    def _sides(self) -> tuple[int, ...]:
        """The value is the sum over these s of the largest s × measure, and the negative of that for `min`."""
        return {"max": (1,), "min": (-1,), "spread": (1, -1)}[self.kind]

    def value(self, placed: Placed) -> Fraction:
        above, below = self.measure.measured(placed)
        some = np.flatnonzero(below)
        uses = Grid.ratio(above[some], below[some]).rationals()
        ends = [
            Fraction(int((uses.numerators * side).max()), uses.denominator) if len(some) else self._range(side)[1]
            for side in self._sides
        ]
        return self.measure.unit * sum(ends, Fraction(0)) * (-1 if self.kind == "min" else 1)

    def _range(self, side: int) -> list[int]:
        return sorted(side * end for end in self.measure.extremes) if isinstance(self.measure, Sum) else [0, 0]

    def parts(self, builder: Builder, relation: int) -> Parts:
        measure, unit = self.measure, Grid.of(self.measure.unit * (-1 if self.kind == "min" else 1))
        top = measure.linear(builder, {"max": AT_MOST, "min": AT_LEAST, "spread": EQUAL}[self.kind])
        family, parts = np.zeros(top.height, np.int64), []
        for side in self._sides:
            rows = top.scaled(side)
            if not measure.divides:
                floor = integers([int(builder.extremes(rows)[0].max())])
                parts.append((builder.ceiling(rows, family, floor), unit))
                continue
            (lowest, highest), bottom = self._range(side), measure.divisor(builder)
            nothing = -builder.used(bottom.total(), AT_LEAST) + 1
            rows, bottom = Linear.stacked([rows, nothing.scaled(highest)]), Linear.stacked([bottom, nothing])
            ends = integers([lowest]), integers([highest])
            parts.append((builder.ratio_ceiling(rows, bottom, np.append(family, 0), *ends), unit))
        return parts


@dataclass(frozen=True, eq=False)
class Worst(Term):
    """The largest or the smallest amount of any one placement. With none, it is the best that any could have."""

    kind: str
    """max or min."""
    measure: Sum

    @property
    def _side(self) -> int:
        return 1 if self.kind == "max" else -1

    @property
    def _floor(self) -> int:
        return min(self._side * end for end in self.measure.extremes)

    def value(self, placed: Placed) -> Fraction:
        amounts = self.measure.amounts_at(placed)[3] * self._side
        return self.measure.unit * self._side * (int(amounts.max()) if len(amounts) else self._floor)

    def parts(self, builder: Builder, relation: int) -> Parts:
        options, floor = builder.options, self._floor
        at, _, _, amounts = self.measure.amounts_at(options)
        rises = compact(amounts * self._side - integers([floor]))
        above = np.flatnonzero(rises > 0)
        chosen = np.arange(len(options))[at][above]
        rows = builder.present.take(chosen).scaled(rises[above])
        if builder.setting.single and not self.measure.scope.repeats:  # a line's options exclude one another
            lines, which = np.unique(options.line[chosen], return_inverse=True)
            rows = rows.summed(which, len(lines))
        highest = np.repeat(integers([floor + int(rises.max(initial=0))]), rows.height)
        top = builder.ceiling(rows + floor, np.zeros(rows.height, np.int64), integers([floor]), highest)
        return [(top, Grid.of(self.measure.unit * self._side))]


@dataclass(frozen=True, eq=False)
class Miss(Term):
    """By how much a preferred rule is missed past its bend, over all its cells."""

    quota: Quota

    def value(self, placed: Placed) -> Fraction:
        return Tally(self.quota, placed).excess

    def parts(self, builder: Builder, relation: int) -> Parts:
        quota, stated, parts = self.quota, Inequalities(self.quota, builder), []
        unit, every = Grid.of(quota.measure.unit), np.arange(quota.scope.cells)
        for limit in quota.limits:
            cells = every[limit.applies(*np.divmod(every, quota.scope.pools))]
            if quota.is_ratio:
                own = stated.at(limit, cells, limit.value - limit.allowed * limit.relation)
            else:
                own = stated.at(limit, cells)
                bend = (limit.allowed / unit).at(*np.divmod(cells, quota.scope.pools)) * Grid.ratio(own.scale)
                own = Inequality(own.linear, own.rhs - bend * limit.relation, own.scale)
            excess, scale = own.excess(limit.relation)
            if quota.measure.divides:
                assert stated.bottom is not None
                miss = self._of_means(builder, excess, stated.bottom.take(cells), scale, limit.value, cells)
            else:
                miss = builder.positive_part(excess, AT_MOST)
            parts.append((miss, unit / Grid.ratio(scale)))
        return parts

    def _of_means(
        self, builder: Builder, excess: Linear, bottom: Linear, scale: Ints, value: Grid, cells: Indices
    ) -> Linear:
        measure = self.quota.measure
        assert isinstance(measure, Sum)
        limits = abs(value / measure.unit).at(*np.divmod(cells, self.quota.scope.pools)).ceil()
        furthest = compact(times(limits + integers([max(map(abs, measure.extremes))]), scale))
        return builder.ratio_ceiling(excess, bottom, np.arange(len(cells)), np.zeros(len(cells), np.int64), furthest)


@dataclass(frozen=True, eq=False)
class Aim:
    text: str
    """In words, such as `maximize Benefit`."""
    sign: int
    """1 to minimise, and −1 to maximise."""
    terms: list[Term]
    label: str
    """What it measures, as a person would say it."""
    shown_in: str | None = None
    level: Fraction | None = None
    """For `max(sum(C))` alone, which is a makespan: how far a certified plan may be above the bound."""

    def value(self, placed: Placed) -> Fraction:
        return sum((term.weight * term.value(placed) for term in self.terms), Fraction(0))

    def linear(self, builder: Builder) -> tuple[Linear, int]:
        """One row, and its denominator. Until it is settled, it may be worse than the plan's value."""
        parts = [
            (rows, units * term.weight)
            for term in self.terms
            for rows, units in term.parts(builder, AT_MOST if term.weight * self.sign > 0 else AT_LEAST)
        ]
        spread = [
            [np.broadcast_to(part, rows.height) for part in (units.numerators, units.denominators)]
            for rows, units in parts
        ]
        factors = Grid(
            *(np.concatenate([np.zeros(0, np.int64), *(each[at] for each in spread)]) for at in (0, 1))
        ).rationals()
        return Linear.stacked([rows for rows, _ in parts]).scaled(factors.numerators).total(), factors.denominator
