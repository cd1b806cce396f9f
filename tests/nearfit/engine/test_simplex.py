"""The compiled simplex against HiGHS, and the exact simplex against its own certificates."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from nearfit.certificate.multipliers import contradiction, least_sum, signs_hold
from nearfit.engine.relaxation import sifting
from nearfit.engine.relaxation.exact_simplex import ExactSimplex, limits_of, solve_exactly
from nearfit.engine.relaxation.first_order import dual_value
from nearfit.engine.relaxation.rounding import linear_optimum
from nearfit.engine.relaxation.simplex import by_kernel
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status
from nearfit.model.exact import Rationals
from nearfit.model.points import outside_domain
from tests.nearfit.engine.runs import assert_meets_rows, cost_by_highs, program_of, seeded_lp, solved
from tests.nearfit.written import written

SMALL = {
    "variables": {"blocks": 0},
    "blocks": {"variables": 0, "blocks": 8},
    "both": {},
    "empty rows and columns": {"density": 0.1},
    "one option a block": {"options": 1},
}
CASES = {name: (by_kernel, shape) for name, shape in SMALL.items()} | {
    "many rows": (by_kernel, {"height": 60, "variables": 90, "density": 0.1}),
    "sifting variables": (sifting.by_sifting, {"height": 4, "variables": 1500, "blocks": 0}),
    "sifting blocks": (sifting.by_sifting, {"height": 4, "variables": 2, "blocks": 500}),
    "row generation": (sifting.by_row_generation, {"height": 300, "variables": 25, "blocks": 0, "density": 1}),
}
each_case = pytest.mark.parametrize(("method", "shape"), CASES.values(), ids=CASES)
each_small = pytest.mark.parametrize("shape", SMALL.values(), ids=SMALL)
CLOCK = Clock(math.inf)


@pytest.fixture(autouse=True)
def sifting_early(monkeypatch):
    monkeypatch.setattr(sifting, "PARAMS", replace(sifting.PARAMS, least_width=500, doubt=2))


@each_case
def test_the_vertex_is_highs_optimum_and_its_duals_prove_it(method, shape):
    for seed in range(5):
        model = Model.of(seeded_lp(seed, **shape))
        vertex, optimum = solved(method(model)), pytest.approx(cost_by_highs(model), rel=1e-7, abs=1e-7)
        assert vertex.status == Status.OPTIMAL
        assert (model.costs @ vertex.values, dual_value(model, model.signed(vertex.duals))) == (optimum, optimum)
        assert_meets_rows(model, vertex.values)


@each_case
def test_rows_that_contradict_each_other_are_found(method, shape):
    for seed in range(3):
        assert solved(method(Model.of(seeded_lp(seed, **shape, feasible=False)))).status == Status.INFEASIBLE


def test_missing_bounds_give_the_optimum_or_no_verdict():
    free = written("min x + 2 z", "x - z <= 3", "x + z >= -11") | {"lower": None}
    assert solved(by_kernel(Model.of(program_of(free)))).values == pytest.approx([-4, -7])
    assert solved(by_kernel(Model.of(program_of(free | {"sense": "max"})))) is None


def assert_optimal(program, simplex):
    """A point and multipliers of the same value prove each other."""
    point, multipliers = simplex.point, simplex.multipliers
    relaxed = replace(program, integer=np.zeros(program.width, bool), blocks=program.blocks[:1])
    assert not len(outside_domain(relaxed, point)) and not program.rows.violations(point).numerators.any()
    assert all(sum(point.fractions()[a:b]) == 1 for a, b in zip(program.blocks, program.blocks[1:], strict=False))
    assert signs_hold(program, multipliers[None])
    assert program.objective.value(least_sum(program, multipliers) / int(multipliers[0])) == program.value(point)


@each_small
def test_the_exact_simplex_proves_its_optimum_or_infeasibility(shape):
    for seed in range(5):
        program = seeded_lp(seed, **shape)
        thirds = replace(program.rows, leeway=Rationals(program.rows.leeway.numerators, 3))
        for each in (program, replace(program, rows=thirds)):
            assert_optimal(each, solve_exactly(each, CLOCK))
        clashing = seeded_lp(seed, **shape, feasible=False)
        simplex = solve_exactly(clashing, CLOCK)
        assert simplex.point is None and contradiction(clashing, simplex.multipliers) > 0


def test_the_exact_simplex_tells_apart_what_floats_cannot():
    huge = 10**30
    program = program_of(written("max x + z", f"{huge + 1} x + {huge} z <= {huge}", "x - z >= 0") | {"lower": None})
    assert solve_exactly(program, CLOCK).point.fractions() == [Fraction(huge, 2 * huge + 1)] * 2


def test_the_exact_simplex_gives_nothing_where_the_program_is_unbounded():
    simplex = solve_exactly(program_of(written("max x + z", "x - z <= 1")), CLOCK)
    assert (simplex.point, simplex.multipliers) == (None, None)


def test_one_exact_tableau_serves_changing_bounds():
    program = program_of(written("max 5 x + 4 z", "6 x + 4 z <= 24", "x + 2 z <= 6"))
    simplex, (lower, upper) = ExactSimplex(program), limits_of(program)
    for low, high, point in ((lower, upper, [3, 1.5]), (lower, [None, 1], ["10/3", 1]), ([0, 2], upper, [2, 2])):
        list(simplex.solve(low, high))
        assert simplex.point.fractions() == [*map(Fraction, point)]


def test_a_vertex_at_either_end_of_a_range_is_solved_exactly():
    for seed in range(8):
        program = seeded_lp(seed, blocks=0)
        point, optimum = linear_optimum(program, CLOCK), solve_exactly(program, CLOCK).point
        assert not program.rows.violations(point).numerators.any()
        assert float(program.value(point)) == pytest.approx(float(program.value(optimum)))
