"""The one model that every kind of problem translates to, in exact numbers."""

import itertools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import (
    Indices,
    Ints,
    Mask,
    Rationals,
    compact,
    dot,
    gcd,
    holding,
    integers,
    magnitude,
    matmul,
    times,
)
from nearfit.model.matrix import Matrix, offsets, owners

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
"""A row's relation. Each is also the sign that the row's multiplier may take."""
RELATIONS = {"<=": AT_MOST, "==": EQUAL, ">=": AT_LEAST}

Point = Rationals


@dataclass(frozen=True, eq=False)
class Domain:
    """Integer bounds on the columns; the value under a missing bound is 0. An option is allowed where `upper` is 1.

    With a leading axis, the arrays hold many domains at once.
    """

    lower: Ints
    upper: Ints
    no_lower: Mask
    no_upper: Mask

    @staticmethod
    def up_to(upper: Ints, no_upper: Mask | None = None) -> "Domain":
        never = np.zeros(len(upper), bool)
        return Domain(np.zeros(len(upper), np.int64), upper, never, never if no_upper is None else no_upper)

    @staticmethod
    def binary(width: int) -> "Domain":
        return Domain.up_to(np.ones(width, np.int64))

    @staticmethod
    def join(parts: "list[Domain]") -> "Domain":
        return Domain(*(np.concatenate(arrays) for arrays in zip(*(part.arrays() for part in parts), strict=True)))

    def arrays(self) -> tuple[Ints, Ints, Mask, Mask]:
        return self.lower, self.upper, self.no_lower, self.no_upper

    def __getitem__(self, index: Indices | slice | int | None) -> "Domain":
        return Domain(self.lower[index], self.upper[index], self.no_lower[index], self.no_upper[index])

    @property
    def bounded(self) -> Mask:
        return ~(self.no_lower | self.no_upper)

    @property
    def crossed(self) -> Mask:
        return (self.lower > self.upper) & self.bounded


@dataclass(frozen=True, eq=False)
class Objective:
    """The value to minimise: `unit` × (`costs` · x) + `offset`. The user's objective is `sign` times that."""

    costs: Ints
    unit: Fraction
    offset: Fraction
    sign: int

    @staticmethod
    def of(costs: Rationals, sign: int = 1, offset: Fraction = Fraction(0)) -> "Objective":
        """From the user's costs and offset. The costs come out coprime, so that `unit` is the objective's step."""
        divisor = gcd(costs.numerators) or 1
        coprime = costs.numerators if divisor == 1 else compact(costs.numerators // divisor)
        return Objective(coprime * sign, Fraction(divisor, costs.denominator), offset * sign, sign)

    def value(self, cost: Fraction | int) -> Fraction:
        return self.unit * cost + self.offset

    def cost(self, value: Fraction) -> Fraction:
        return (value - self.offset) / self.unit


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows with integer entries. Row i times `units[i]` is the row as the user wrote it."""

    matrix: Matrix
    rhs: Rationals
    relations: Indices
    units: list[Fraction]
    leeway: Rationals | None = None
    """Makes an equality a range: it holds within this distance of its right-hand side. 0 for an inequality."""

    @staticmethod
    def of(matrix: Matrix, denominator: int, rhs: Rationals, relations: Indices) -> "Rows":
        """From entries over one denominator, which each row then sheds as far as it can."""
        if denominator == 1:
            return Rows(matrix, rhs, relations, [Fraction(1)] * matrix.height)
        # Dividing by more than a factor of the denominator would give each right-hand side a denominator of its own.
        distinct, which = np.unique(matrix.row_divisors, return_inverse=True)
        divisors = [math.gcd(divisor, denominator) for divisor in distinct.tolist()]
        units = np.array([Fraction(divisor, denominator) for divisor in divisors], object)[which].tolist()
        factors = integers(denominator // divisor for divisor in divisors)[which]
        matrix = replace(matrix, values=compact(matrix.values // integers(divisors)[which][matrix.rows]))
        return Rows(matrix, Rationals(times(rhs.numerators, factors), rhs.denominator).reduced(), relations, units)

    def __len__(self) -> int:
        return self.matrix.height

    @cached_property
    def unit_array(self) -> Rationals:
        """`units`, for arithmetic on all rows at once."""
        return rationals.from_list(self.units)

    def only(self, kept: Mask) -> "Rows":
        rhs = Rationals(self.rhs.numerators[kept], self.rhs.denominator)
        leeway = self.leeway and Rationals(self.leeway.numerators[kept], self.leeway.denominator)
        units = list(itertools.compress(self.units, kept.tolist()))
        return Rows(self.matrix.only_rows(kept), rhs, self.relations[kept], units, leeway)

    def excess(self, point: Point) -> Rationals:
        """Each row's activity less its right-hand side."""
        denominator = math.lcm(point.denominator, self.rhs.denominator)
        activities = Rationals(self.matrix.times(point.numerators), point.denominator)
        return Rationals(compact(activities.over(denominator) - self.rhs.over(denominator)), denominator)

    def violations(self, point: Point) -> Rationals:
        excess = self.excess(point)
        wrong_side = times(excess.numerators, self.relations) <= 0
        misses = Rationals(np.where(wrong_side, np.abs(excess.numerators), 0), excess.denominator)
        if self.leeway is None:
            return misses
        denominator = math.lcm(misses.denominator, self.leeway.denominator)
        return Rationals(np.maximum(misses.over(denominator) - self.leeway.over(denominator), 0), denominator)

    def floors(self, multipliers: Ints) -> Rationals:
        """The least that y·A·x can be where the rows hold, for one y of the right signs a line."""
        if self.leeway is None:
            return Rationals(matmul(multipliers, self.rhs.numerators), self.rhs.denominator)
        denominator = math.lcm(self.rhs.denominator, self.leeway.denominator)
        given = matmul(np.abs(multipliers), self.leeway.over(denominator))
        return Rationals(compact(matmul(multipliers, self.rhs.over(denominator)) - given), denominator)

    def loosened(self, amounts: Rationals, whole: Mask) -> "Rows":
        """Each limit moved outwards by its amount.

        A row that is `whole` and moves at all only takes multiples of its entries' divisor, so its limits then go
        back inwards to the nearest of those, unless none lies between them.
        """
        leeway = self.leeway or Rationals(np.zeros(len(self), np.int64))
        denominator = math.lcm(self.rhs.denominator, amounts.denominator, leeway.denominator)
        parts = [part.over(denominator) for part in (self.rhs, amounts, leeway)]
        parts.append(times(np.maximum(self.matrix.row_divisors, 1), denominator))
        rhs, moved, reach, steps = (holding(part, 2 * sum(map(magnitude, parts))) for part in parts)
        lower, upper = rhs - reach - moved, rhs + reach + moved
        least, most = -(-lower // steps) * steps, upper // steps * steps
        equal = self.relations == EQUAL
        rounded = whole & (moved > 0) & ((least <= most) | ~equal)
        lower, upper = np.where(rounded, least, lower), np.where(rounded, most, upper)
        lower, upper = (
            np.where(self.relations == AT_MOST, upper, lower),
            np.where(self.relations == AT_LEAST, lower, upper),
        )
        ranges = Rationals(upper - lower, 2 * denominator).reduced()
        centres = Rationals(upper + lower, 2 * denominator).reduced()
        return replace(self, rhs=centres, leeway=ranges if ranges.numerators.any() else None)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `objective` over `domain`, subject to `rows`.

    The first columns are the options of pick-one blocks: block k picks exactly one of `blocks[k]:blocks[k + 1]`.
    """

    objective: Objective
    rows: Rows
    domain: Domain
    integer: Mask
    blocks: Indices = field(default_factory=lambda: np.zeros(1, np.int64))
    tolerances: Rationals = field(default_factory=lambda: Rationals(np.zeros(0, np.int64)))
    """How far a point may miss each of `rows`, in that row's own integer scale."""
    level: int | None = None
    """The only column with a cost, where it merely has to reach the load of each row that it is in: a makespan."""
    grain: int = 1
    """A continuous column holds `grain` times the user's variable, which makes its bounds integers."""

    @property
    def width(self) -> int:
        return len(self.integer)

    @property
    def options(self) -> int:
        """The number of columns that belong to blocks."""
        return int(self.blocks[-1])

    @cached_property
    def block_of(self) -> Indices:
        return owners(self.blocks)

    @cached_property
    def barred(self) -> Indices:
        """The options that are not allowed."""
        return np.flatnonzero(self.domain.upper[: self.options] <= 0)

    @cached_property
    def is_empty(self) -> bool:
        """Whether some variable has no value, or some block no option."""
        return bool(self.domain.crossed.any() or (self.count_by_block(self.barred) == np.diff(self.blocks)).any())

    def count_by_block(self, options: Indices) -> Indices:
        """How many of these ascending options each block holds."""
        return np.diff(np.searchsorted(options, self.blocks))

    def cheapest_by_block(self, costs: Ints) -> Ints:
        """The least cost of an allowed option of each block. One with none gets more than any cost."""
        if len(self.barred):
            never = magnitude(costs) + 1
            costs = holding(costs, never).copy()
            costs[self.barred] = never
        return np.minimum.reduceat(costs[: self.options], self.blocks[:-1])

    @cached_property
    def stepped(self) -> bool:
        """Whether every point's cost is an integer."""
        return not self.objective.costs[~self.integer].any()

    def value(self, point: Point) -> Fraction:
        return self.objective.value(Fraction(dot(self.objective.costs, point.numerators), point.denominator))

    def reduced_costs(self, multipliers: Ints) -> Ints:
        """w·c − y·A, for one set of multipliers (w, y₁ … yₘ) a line."""
        weighted = times(multipliers[:, :1], self.objective.costs)
        combined = self.rows.matrix.combine(multipliers[:, 1:])
        reduced: Ints = np.subtract(
            weighted, combined, out=weighted if weighted.dtype == combined.dtype else None, order="C"
        )
        return reduced

    def with_tolerances(self, tolerances: list[Fraction]) -> "Program":
        """`tolerances` are in the user's units."""
        return replace(self, tolerances=rationals.quotient(rationals.from_list(tolerances), self.rows.unit_array))

    @cached_property
    def continuous_rows(self) -> Mask:
        """The rows that hold a continuous variable."""
        return self.rows.matrix.rows_holding(~self.integer)

    def widened(self, share: Fraction = Fraction(1)) -> "Program":
        """The program whose exact solutions are this one's points within a `share` of its tolerances.

        A level's rows do not move, since the objective is always the plan's own.
        """
        matrix, tolerances = self.rows.matrix, self.tolerances
        amounts = times(tolerances.numerators, share.numerator).copy()
        if self.level is not None:
            amounts[matrix.rows[matrix.starts[self.level] : matrix.starts[self.level + 1]]] = 0
        rows = self.rows.loosened(Rationals(amounts, tolerances.denominator * share.denominator), ~self.continuous_rows)
        return replace(self, rows=rows, tolerances=Rationals(np.zeros(len(rows), np.int64)))

    def without_costs(self) -> "Program":
        """Any of its points ends a solve. A proof that it has none is one for this program too."""
        return replace(
            self, objective=Objective(np.zeros(self.width, np.int64), Fraction(1), Fraction(0), 1), level=None
        )

    def with_sums(self, sums: Matrix) -> "Program":
        """For each column of `sums`: a new integer column, and a hard row that equates it with that sum of columns."""
        count, matrix = sums.width, self.rows.matrix
        if not count:
            return self
        new = np.arange(count)
        entries = Matrix.from_entries(
            matrix.height + count,
            self.width + count,
            np.concatenate([matrix.rows, matrix.height + sums.columns, matrix.height + new]),
            np.concatenate([matrix.columns, sums.rows, self.width + new]),
            np.concatenate([matrix.values, sums.values, np.full(count, -1)]),
        )

        def padded(values: Ints) -> Ints:
            return np.concatenate([values, np.zeros(count, np.int64)])

        rhs = Rationals(padded(self.rows.rhs.numerators), self.rows.rhs.denominator)
        leeway = self.rows.leeway and Rationals(padded(self.rows.leeway.numerators), self.rows.leeway.denominator)
        return replace(
            self,
            objective=replace(self.objective, costs=padded(self.objective.costs)),
            rows=Rows(entries, rhs, padded(self.rows.relations), self.rows.units + [Fraction(1)] * count, leeway),
            domain=Domain.join([self.domain, self._range_of(sums)]),
            integer=np.concatenate([self.integer, np.ones(count, bool)]),
            tolerances=Rationals(padded(self.tolerances.numerators), self.tolerances.denominator),
        )

    def _range_of(self, sums: Matrix) -> Domain:
        terms, rising = self.domain[sums.rows], sums.values > 0

        def end(bounds: Ints, missing: Mask) -> tuple[Ints, Mask]:
            products, endless = times(sums.values, bounds), np.bincount(sums.columns, missing, sums.width) > 0
            totals = holding(np.zeros(sums.width, np.int64), magnitude(products) * len(products))
            np.add.at(totals, sums.columns, products.astype(totals.dtype))
            return np.where(endless, 0, totals), endless

        lower = end(np.where(rising, terms.lower, terms.upper), np.where(rising, terms.no_lower, terms.no_upper))
        upper = end(np.where(rising, terms.upper, terms.lower), np.where(rising, terms.no_upper, terms.no_lower))
        return Domain(lower[0], upper[0], lower[1], upper[1])

    def restrict(self, domain: Domain, wanted: Mask | None = None) -> "Restriction":
        """The program on a non-empty part of its domain, without the columns that are fixed there and not `wanted`."""
        wanted = np.zeros(self.width, bool) if wanted is None else wanted
        keep = wanted | ~domain.bounded | (domain.lower < domain.upper)
        fixed = domain.lower.copy()
        allowed = domain.upper[: self.options] > 0
        undecided = (self.count_by_block(np.flatnonzero(allowed)) > 1) | (
            self.count_by_block(np.flatnonzero(wanted)) > 0
        )
        keep[: self.options] = (allowed | wanted[: self.options]) & np.repeat(undecided, np.diff(self.blocks))
        fixed[: self.options] = allowed.astype(np.int64)
        fixed[keep] = 0
        columns = np.flatnonzero(keep)
        excess = self.rows.excess(Point(fixed))
        rows = replace(
            self.rows, matrix=self.rows.matrix.select(columns), rhs=Rationals(-excess.numerators, excess.denominator)
        )
        objective = replace(self.objective, costs=self.objective.costs[columns], offset=self.value(Point(fixed)))
        level = int(keep[: self.level].sum()) if self.level is not None and keep[self.level] else None
        blocks = offsets(self.count_by_block(columns)[undecided])
        core = Program(
            objective, rows, domain[columns], self.integer[columns], blocks, self.tolerances, level, self.grain
        )
        return Restriction(core, columns, fixed)


@dataclass(frozen=True, eq=False)
class Restriction:
    """A program over some `columns` of a larger one, whose other columns have the values in `fixed`."""

    program: Program
    columns: Indices
    fixed: Ints

    def lift(self, point: Point) -> Point:
        scaled = times(self.fixed, point.denominator)
        numerators = scaled.astype(np.result_type(scaled, point.numerators))
        numerators[self.columns] = point.numerators
        return Point(compact(numerators), point.denominator)
