"""The linear relaxation, and the exact bound, infeasibility or ray that follows from it."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.relaxation.equations import Equation, solve_near
from nearfit.engine.relaxation.exact_simplex import is_small, solve_exactly
from nearfit.engine.relaxation.lp import solve_lp, solving_lp
from nearfit.engine.relaxation.multipliers import farkas_multipliers, with_weight
from nearfit.engine.relaxation.rounding import linear_optimum
from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import finish
from nearfit.engine.state.model import inner
from nearfit.engine.state.relaxation import Relaxation, Status, Vertex
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats, Ints, Rationals, compact, gcd, to_float
from nearfit.model.points import is_improving_ray
from nearfit.model.program import Domain, Point, Program


def relax(run: Run, highs_wait: int = 0) -> Generator[int, None, Relaxation]:
    """Solve the LP, and offer what its duals prove."""
    program, model = run.program, run.model
    nothing = np.zeros(1 + len(program.rows), np.int64)
    if is_empty(program):
        run.bound.offer_multipliers(nothing)
        return Relaxation(Vertex.none(model, Status.INFEASIBLE), nothing)

    vertex, best = (yield from solving_lp(model, run.clock, highs_wait)), None
    if vertex.status == Status.OPTIMAL:
        optimum = inner(model.costs, vertex.values)
        for multipliers in _optimal_multipliers(run, vertex):
            bound = run.bound.offer_multipliers(multipliers)
            if bound is not None and bound is run.bound.checked:
                best = multipliers
                if bound.value is None or model.cost(program, bound.value) >= optimum - 1e-6 * (1 + abs(optimum)):
                    return Relaxation(vertex, best)
    elif vertex.status == Status.INFEASIBLE:
        for multipliers in _farkas_multipliers(run):
            if run.bound.offer_multipliers(multipliers):
                return Relaxation(vertex, multipliers)

    ray = _improving_ray(run) if best is None else None
    if ray is None and is_small(program):
        return _relax_exactly(run, vertex)
    return Relaxation(vertex, best, ray)


def relax_alone(run: Run) -> None:
    """Solve the LP to its end, with no other step beside it."""
    with run.clock.phase("relax", "LP"):
        run.relaxation, run.relaxed = finish(relax(run), run.clock), True


def _relax_exactly(run: Run, vertex: Vertex) -> Relaxation:
    program, model, simplex = run.program, run.model, solve_exactly(run.program, run.clock)
    if simplex.multipliers is None:
        return Relaxation(vertex, None, _improving_ray(run, exactly=True))
    run.bound.offer_multipliers(simplex.multipliers)
    if simplex.point is not None:
        run.incumbent.offer(simplex.point)
        duals = Rationals(simplex.multipliers[1:], int(simplex.multipliers[0])).floats()
        values = simplex.point.floats() / np.where(program.integer, 1, to_float(program.grain))
        vertex = Vertex(Status.OPTIMAL, values, duals * model.row_scales / model.cost_scale)
    return Relaxation(vertex, simplex.multipliers)


def _optimal_multipliers(run: Run, vertex: Vertex) -> Iterator[Ints]:
    """Exact stand-ins for the duals, the cheapest first."""
    program, model = run.program, run.model
    few_rows = model.height <= FEW_ROWS
    if not program.objective.costs.any():
        yield np.append(1, np.zeros(model.height, np.int64))
    # Without a step, nothing rounds the bound up to the optimum, and a point there could never meet it.
    exact_first = few_rows and not program.stepped
    if exact_first:
        yield from _solved(run, vertex.duals, True)
    yield _rounded(run, vertex.duals, 4)
    if few_rows and not exact_first:
        yield from _solved(run, vertex.duals, True)
    if not program.domain.bounded.all():
        # Lean the costs towards the missing bounds, so that each true reduced cost is safely of the right sign.
        lean = 1e-7 * (np.isinf(model.lower).astype(float) - np.isinf(model.upper))
        leaning = solve_lp(replace(model, costs=model.costs + lean), run.clock)
        if leaning.status == Status.OPTIMAL:
            yield _rounded(run, leaning.duals, 8 + math.ceil(max(0, -math.log10(model.cost_scale))))
    if not few_rows:
        yield from _solved(run, vertex.duals, True)


def _rounded(run: Run, duals: Floats, digits: int) -> Ints:
    """Short decimals: the error moves the bound by about 10^-digits of a step."""
    model = run.model
    weight = 10 ** (digits + math.ceil(math.log10(1 + min(1e300, float(model.row_scales.sum()) * model.height))))
    return with_weight(run, duals, weight)


def _solved(run: Run, duals: Floats, with_costs: bool) -> Iterator[Ints]:
    """The multipliers that make the reduced costs which are nearly 0 exactly 0, unbounded columns first."""
    program, model, matrix = run.program, run.model, run.program.rows.matrix
    duals = model.signed(duals)
    guess = {
        row: Fraction(duals[row] / model.row_scales[row]) * Fraction(model.cost_scale)
        for row in np.flatnonzero(np.abs(duals) > 1e-11).tolist()
    }
    reduced = np.abs(replace(model, costs=model.costs * with_costs).reduced_costs(duals))
    basic = np.flatnonzero(reduced <= 1e-9 * (1 + np.abs(duals).max(initial=0)))
    basic = basic[np.lexsort((reduced[basic], program.domain.bounded[basic]))][: 20 * model.height + len(model.blocks)]

    def column(index: int) -> Equation:
        entries = slice(matrix.starts[index], matrix.starts[index + 1])
        pairs = zip(matrix.rows[entries].tolist(), matrix.values[entries].tolist(), strict=True)
        return {row: value for row, value in pairs if row in guess}, int(program.objective.costs[index]) * with_costs

    def equations() -> Iterator[Equation]:
        keys: dict[int, int] = {}
        for index in basic.tolist():
            if index >= program.options:
                yield column(index)
            elif (key := keys.setdefault(int(program.block_of[index]), index)) != index:
                (entries, cost), (key_entries, key_cost) = column(index), column(key)
                yield {row: entries.get(row, 0) - key_entries.get(row, 0) for row in guess}, cost - key_cost

    solved = solve_near(equations(), guess, run.clock)
    if solved is not None:
        yield Rationals.of([int(with_costs), *(solved.get(row, 0) for row in range(model.height))]).numerators


def _farkas_multipliers(run: Run) -> Iterator[Ints]:
    """From the duals of the least t for which each row holds within t times its scale.

    So the proof also shows how far off a solution is.
    """
    model = run.model
    above, below = np.flatnonzero(np.isfinite(model.row_upper)), np.flatnonzero(np.isfinite(model.row_lower))
    sides = np.concatenate([above, below])
    give = np.nan_to_num(run.violation_scales / model.row_scales)
    by_row = model.matrix.tocsr()
    for weights in [give / give.max(), np.ones(model.height)] if give.any() else [np.ones(model.height)]:
        stretch = csc_array(np.concatenate([-weights[above], weights[below]])[:, None])
        elastic = model.with_matrix(
            hstack([vstack([by_row[above], by_row[below]]), stretch]),
            costs=np.append(np.zeros(model.width), 1.0),
            row_lower=np.concatenate([np.full(len(above), -np.inf), model.row_lower[below]]),
            row_upper=np.concatenate([model.row_upper[above], np.full(len(below), np.inf)]),
            lower=np.append(model.lower, 0),
            upper=np.append(model.upper, np.inf),
            integer=np.append(model.integer, False),
            tolerances=model.tolerances[sides],
            row_scales=model.row_scales[sides],
        )
        vertex = solve_lp(elastic, run.clock)
        if vertex.status == Status.OPTIMAL and vertex.duals.any():
            duals = np.bincount(sides, vertex.duals, model.height).astype(np.float64)
            largest = np.abs(duals / model.row_scales).max() * model.cost_scale
            if largest > 0:
                yield farkas_multipliers(run, duals / largest, 8)
                yield from _solved(run, duals, False)


def _improving_ray(run: Run, exactly: bool = False) -> Point | None:
    program, domain = run.program, run.program.domain
    never = np.zeros(program.width, bool)
    directions = Program(
        program.objective,
        replace(program.rows, rhs=Rationals(np.zeros(len(program.rows), np.int64)), leeway=None),
        Domain(-domain.no_lower.astype(np.int64), domain.no_upper.astype(np.int64), never, never),
        never,
        tolerances=Rationals(np.zeros(len(program.rows), np.int64)),
    )
    restriction = directions.restrict(directions.domain)
    cone, clock = restriction.program, run.clock
    best = solve_exactly(cone, clock).point if exactly else linear_optimum(cone, clock)
    if best is None:
        return None
    ray = restriction.lift(best).numerators
    whole = Point(compact(ray // (gcd(ray) or 1)))
    return whole if is_improving_ray(program, whole) else None
