"""A measure with its limits: what most rules come to, once they have met the table."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules.grids import Grid, in_cells
from nearfit.problems.rules.measures import Measure
from nearfit.problems.rules.scopes import Scope
from nearfit.problems.rules.syntax import Rule


@dataclass(frozen=True, eq=False)
class Limit:
    """Each grid broadcasts to groups × pools, and is in the rule's own units."""

    relation: int
    value: Grid
    bend: Grid | None
    """As the rule states it. None leaves it to the request's epsilon."""
    allowed: Grid
    """The bend, or else what epsilon allows. A request's `tolerances` may set another for a row of the Program."""
    scale: Grid | None = None
    """Where there is no `bend`: what epsilon multiplies to give `allowed`."""
    absent: Mask | None = None
    """The cells with no limit."""
    relative: bool = False
    """For a share of the plan: the bend is one too."""

    @staticmethod
    def stated(relation: int, value: Grid | Fraction | int, bend: Grid | Fraction | int = 0) -> "Limit":
        return Limit(relation, Grid.of(value), Grid.of(bend), Grid.of(bend))

    def applies(self, group: Indices, pool: Indices) -> Mask:
        return np.ones(len(group), bool) if self.absent is None else ~in_cells(self.absent, group, pool)

    @property
    def admits_zero(self) -> bool:
        too_high = self.relation != AT_MOST and (self.value > 0).any()
        return not too_high and not (self.relation != AT_LEAST and (-self.value > 0).any())


@dataclass(frozen=True, eq=False)
class Quota:
    """In each cell of its scope, the measure is held to `limits`."""

    rule: Rule
    index: int | None
    """The rule's place among the request's rules. None for what an objective measures."""
    measure: Measure
    limits: list[Limit]
    column: str | None = None
    """What tells it from the other quotas of its rule."""
    base: Measure | None = None
    """For `of plan`: the limits are shares of this, which has one group and the same pools."""
    condition: "Quota | None" = None
    """For `if`: the limits hold only in the cells where this holds exactly."""
    family: Indices | None = None
    """For `for some`, by cell: the limits hold in one cell of each family."""
    logic: bool = False
    """Whether it states logic, and not an amount."""
    deviation: Fraction = Fraction(1)
    """What a balance in sd divides its column by. Its rows are in the column's own units."""

    @property
    def scope(self) -> Scope:
        return self.measure.scope

    @property
    def is_plain(self) -> bool:
        """Whether its limits are numbers that hold in every cell, or in every cell of an opened bin of a stock."""
        return self.base is None and self.condition is None and self.family is None and not self.rule.or_zero

    @property
    def is_ratio(self) -> bool:
        """Whether a bend grows with the plan."""
        return self.measure.divides or any(limit.relative for limit in self.limits)

    @property
    def empty_cells_hold(self) -> bool:
        if self.base is not None or self.condition is not None or self.family is not None:
            return False
        return self.measure.divides or self.rule.or_zero or all(limit.admits_zero for limit in self.limits)

    def whole_range(self, bent: bool) -> tuple[Ints | None, Ints | None]:
        """The least and the most that the measure's integers may add up to, exactly or with the bends.

        For a plain quota that does not divide. Each broadcasts to groups × pools, and is None where nothing is asked.
        The cells that a limit calls `absent` are to be skipped.
        """
        least = most = None
        for limit in self.limits:
            bend = limit.allowed if bent else 0
            if limit.relation != AT_MOST:
                least = np.atleast_2d(((limit.value - bend) / self.measure.unit).ceil())
            if limit.relation != AT_LEAST:
                most = np.atleast_2d(((limit.value + bend) / self.measure.unit).floor())
        return least, most
