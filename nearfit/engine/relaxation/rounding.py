"""From floating-point values to an exact point: round the integers, then solve for the continuous variables."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.engine.relaxation.equations import Equation, short_decimal, solve_near
from nearfit.engine.relaxation.exact_simplex import is_small, solve_exactly
from nearfit.engine.relaxation.lp import solve_lp
from nearfit.engine.state.clock import Clock, Work
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Step
from nearfit.model.exact import Floats, Mask, Rationals, from_floats, times
from nearfit.model.matrix import Matrix
from nearfit.model.points import is_allowed, within_tolerance
from nearfit.model.program import Domain, Point, Program, Restriction

_FRACTIONAL = 1e-6
_MOST_OF_IT = 0.999
"""Continuous variables leave a sliver of each tolerance, which absorbs the error of writing them as decimals."""


def nearest(model: Model, values: Floats) -> Floats:
    """Each integer variable at its nearest value, and each block at its largest option."""
    options, rounded = model.options, np.zeros(model.width)
    plain = np.where(model.integer[options:], np.rint(values[options:]), values[options:])
    rounded[options:] = np.clip(plain, model.lower[options:], model.upper[options:])
    if options:
        shares = np.where(model.upper[:options] > 0, values[:options], -np.inf)
        tops = np.repeat(np.maximum.reduceat(shares, model.blocks[:-1]), np.diff(model.blocks))
        largest = np.flatnonzero(shares == tops)
        firsts = np.searchsorted(largest, model.blocks)
        rounded[largest[firsts[:-1][np.diff(firsts) > 0]]] = 1
    return rounded


def fractional(model: Model, values: Floats) -> Mask:
    distances = np.rint(values)
    distances -= values
    return model.integer & ((distances > _FRACTIONAL) | (distances < -_FRACTIONAL))


def round_vertex(run: Run) -> None:
    """Offer the point nearest to the relaxation's vertex."""
    if not run.done:
        with run.clock.phase("round", "rounding"):
            values = run.relaxation.vertex.values
            run.stats["fractional"] = int(fractional(run.model, values).sum())
            offer_values(run, nearest(run.model, values))


def _round(run: Run) -> Work:
    round_vertex(run)
    yield 0


ROUNDING = Step("rounding", "round", _round)


def offer_core_values(run: Run, restriction: Restriction, core: Model, values: Floats) -> bool:
    """Offer the values of the columns that a restriction leaves open, rounded, with those that it fixes."""
    whole = Rationals(restriction.fixed).floats()
    whole[restriction.columns] = nearest(core, values)
    return offer_values(run, whole)


def offer_values(run: Run, values: Floats) -> bool:
    """Offer the point with these integer values. Returns whether it is within tolerance."""
    program = run.program
    point = clipped(program, values)
    if program.integer.all():
        return run.incumbent.offer(point)
    return run.incumbent.offer(complete(program, point, Fraction(1), run.clock) or point)


def clipped(program: Program, values: Floats) -> Point:
    """The nearest integers within the exact bounds."""
    domain, used = program.domain, np.flatnonzero(values != 0)
    rounded = from_floats(np.clip(np.nan_to_num(values[used]), -1e300, 1e300))
    whole = np.zeros(len(values), np.result_type(rounded, domain.lower, domain.upper))
    whole[used] = rounded
    np.copyto(whole, domain.lower, where=(whole < domain.lower) & ~domain.no_lower)
    np.copyto(whole, domain.upper, where=(whole > domain.upper) & ~domain.no_upper)
    return Point(whole)


def complete(program: Program, point: Point, share: Fraction, clock: Clock) -> Point | None:
    """The point's integers with the best continuous values that use at most a `share` of each tolerance."""
    domain, integer = program.domain, program.integer
    whole = point.numerators if point.denominator == 1 else point.numerators.astype(object) // point.denominator
    fixed = Domain(
        np.where(integer, whole, domain.lower),
        np.where(integer, whole, domain.upper),
        domain.no_lower & ~integer,
        domain.no_upper & ~integer,
    )
    restriction = program.restrict(fixed)
    tolerances = Rationals(
        times(program.tolerances.numerators, share.numerator), program.tolerances.denominator * share.denominator
    )
    rest = linear_optimum(replace(restriction.program, tolerances=tolerances), clock)
    return None if rest is None else restriction.lift(rest)


def linear_optimum(program: Program, clock: Clock) -> Point | None:
    """A point of a program without integers, about optimal among those within tolerance."""
    model = Model.of(program)
    vertex = solve_lp(model.widened(_MOST_OF_IT), clock)
    if vertex.status == Status.OPTIMAL:
        for point in _exact_versions(program, model, vertex.values, clock):
            if is_allowed(program, point) and within_tolerance(program, point):
                return point
    if vertex.status == Status.INFEASIBLE or not is_small(program):
        return None
    return solve_exactly(program, clock).point


def _exact_versions(program: Program, model: Model, values: Floats, clock: Clock) -> list[Point]:
    """The vertex in short decimals, with the hard rows that are tight there solved exactly. Then the decimals alone."""
    domain, rows = program.domain, program.rows
    near = 1e-9 * np.maximum(1, np.abs(values))
    at_lower, at_upper = values - model.lower <= near, model.upper - values <= near
    inside = np.flatnonzero(~at_lower & ~at_upper)
    bounds = np.where(at_lower, domain.lower, np.where(at_upper, domain.upper, 0))
    guess = {column: short_decimal(values[column]) * program.grain for column in inside.tolist()}

    activity = model.matrix @ values
    slack = np.minimum(np.abs(activity - model.row_lower), np.abs(model.row_upper - activity))
    tight = np.flatnonzero((model.tolerances <= 1e-9) & (slack <= 1e-7 * np.maximum(1, np.abs(activity))))
    part, rest = rows.matrix.select(inside), rows.excess(Point(bounds))
    by_row = Matrix.from_entries(program.width, len(rows), inside[part.columns], part.rows, part.values)

    def equation(row: int) -> Equation:
        entries = slice(by_row.starts[row], by_row.starts[row + 1])
        side = 1 if 2 * activity[row] > model.row_lower[row] + model.row_upper[row] else -1
        limit = (0 if rows.leeway is None else side * rows.leeway.at(row)) - rest.at(row)
        return dict(zip(by_row.rows[entries].tolist(), by_row.values[entries].tolist(), strict=True)), limit

    solved = solve_near(map(equation, tight[np.argsort(slack[tight], kind="stable")].tolist()), guess, clock)
    points = []
    for version in [guess] if solved is None or solved == guess else [solved, guess]:
        free = Rationals.of(list(version.values()))
        numerators = times(bounds, free.denominator).astype(object)
        numerators[inside] = free.numerators.astype(object)
        points.append(Point(numerators, free.denominator))
    return points
