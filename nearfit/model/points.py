"""Whether a point is what the problem allows, and how far it misses each row."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import Indices, Rationals, compact, holding, magnitude, times
from nearfit.model.program import Domain, Point, Program


def outside_domain(program: Program, point: Point, domain: Domain | None = None) -> Indices:
    """The columns that break their bounds or their integrality, or whose block does not pick exactly one option."""
    domain, values, one = domain or program.domain, point.numerators, point.denominator
    wrong = (~domain.no_lower & (values < times(domain.lower, one))) | (
        ~domain.no_upper & (values > times(domain.upper, one))
    )
    if one > 1:
        wrong |= program.integer & (holding(values, magnitude(values) + one) % one != 0)
    if program.options:
        unpicked = program.count_by_block(np.flatnonzero(values[: program.options] != 0)) != 1
        if unpicked.any():
            wrong[: program.options] |= np.repeat(unpicked, np.diff(program.blocks))
    return np.flatnonzero(wrong)


def is_allowed(program: Program, point: Point) -> bool:
    return bool(np.diff(program.blocks).all()) and not len(outside_domain(program, point))


def within_tolerance(program: Program, point: Point) -> bool:
    violations, tolerances = program.rows.violations(point), program.tolerances
    scaled = times(violations.numerators, tolerances.denominator)
    return bool((scaled <= times(tolerances.numerators, violations.denominator)).all())


def with_level(program: Program, point: Point, level: int) -> Point:
    if point.numerators[program.level] == level * point.denominator:
        return point
    values = holding(point.numerators, magnitude(point.numerators) + abs(level) * point.denominator).copy()
    values[program.level] = level * point.denominator
    return Point(compact(values), point.denominator)


def loads(program: Program, point: Point) -> Rationals:
    """What the level has to reach in each of its rows, with that row's tolerance taken off."""
    excess = program.rows.excess(with_level(program, point, 0))
    rows = np.array(level_rows(program), np.int64)
    return rationals.subtracted(rationals.taken(excess, rows), rationals.taken(program.tolerances, rows))


def level_rows(program: Program) -> list[int]:
    """The rows whose load the level column has to reach."""
    matrix = program.rows.matrix
    if program.level is None:
        return []
    return list(matrix.rows[matrix.starts[program.level] : matrix.starts[program.level + 1]].tolist())


@dataclass(frozen=True)
class RowUse:
    """A row at a point, in the user's units."""

    activity: Fraction
    relation: int
    rhs: Fraction
    violation: Fraction


@dataclass(frozen=True, eq=False)
class Usage:
    """All rows at a point, in the user's units."""

    activities: Rationals
    relations: Indices
    rhs: Rationals
    violations: Rationals

    @property
    def exact(self) -> bool:
        return not self.violations.numerators.any()

    def __len__(self) -> int:
        return len(self.relations)

    def __getitem__(self, row: int) -> RowUse:
        return RowUse(self.activities.at(row), int(self.relations[row]), self.rhs.at(row), self.violations.at(row))

    def __iter__(self) -> Iterator[RowUse]:
        return map(self.__getitem__, range(len(self)))


def measure(program: Program, point: Point, bound: Fraction | None) -> tuple[Fraction, Usage]:
    """The point's value (to minimise) and its rows.

    With a level column, the value is the largest load, and the loads are held against `bound`, or against that
    value where there is no bound.
    """
    rows, loaded = program.rows, np.zeros(len(program.rows), bool)
    loaded[level_rows(program)] = True
    if loaded.any():
        point = with_level(program, point, 0)
    units = rows.unit_array
    activities = rationals.product(Rationals(rows.matrix.times(point.numerators), point.denominator), units)
    rhs = rationals.product(rows.rhs, units)
    if loaded.any():
        value = rationals.largest(rationals.taken(activities, loaded))
        rhs = rationals.where(loaded, rationals.filled(value if bound is None else bound, len(rows)), rhs)
    else:
        value = program.value(point)
    excess = rationals.subtracted(activities, rhs)
    violations = rationals.zeroed(rationals.absolute(excess), times(excess.numerators, rows.relations) > 0)
    return value, Usage(activities, rows.relations, rhs, violations)


def is_improving_ray(program: Program, ray: Point) -> bool:
    """Whether any exact solution plus any whole multiple of `ray` is an exact solution of lower value."""
    domain, still = program.domain, np.zeros(program.width, np.int64)
    directions = Domain(still, still, domain.no_lower, domain.no_upper)
    if program.options and ray.numerators[: program.options].any():
        return False
    if (outside_domain(program, ray, directions) >= program.options).any():
        return False
    drift, relations = program.rows.matrix.times(ray.numerators), program.rows.relations
    keeps_rows = ((drift == 0) | (times(drift, relations) > 0)).all()
    return bool(keeps_rows) and program.value(ray) < program.objective.offset
