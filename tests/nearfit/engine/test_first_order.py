"""The first-order method for LPs, against HiGHS and against enumeration."""

import math

import numpy as np
import pytest

from nearfit.certificate.multipliers import contradiction
from nearfit.engine.relaxation.first_order import FirstOrder, cheapest_options, dual_value
from nearfit.engine.relaxation.steps import FIRST_ORDER
from nearfit.engine.search.first_points import FIRST_POINTS
from nearfit.engine.state.model import Model
from tests.nearfit.engine.runs import (
    assert_meets_rows,
    assert_true_bounds,
    cost_by_highs,
    enumerated,
    program_of,
    run_on,
    seeded_lp,
    take_turns,
)

SHAPES = {
    "variables": {"blocks": 0},
    "blocks": {"variables": 0, "blocks": 12},
    "both": {},
    "large blocks": {"variables": 2, "blocks": 10, "options": 40},
    "many rows": {"height": 60, "variables": 80, "density": 0.08},
    "no rows": {"height": 0},
}
each_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


@each_shape
def test_it_converges_to_the_optimum_and_no_bound_on_the_way_passes_it(shape):
    for seed in range(3):
        model = Model.of(seeded_lp(seed, **shape))
        lp, optimum = FirstOrder(model, np.zeros(model.height), np.random.default_rng(0)), cost_by_highs(model)
        for batch in range(1, 2000):
            lp.advance()
            bound = dual_value(model, lp.duals)
            assert bound <= optimum + 1e-9
            if bound > optimum - 1e-5 and abs(lp.cost - optimum) < 1e-5 and lp.misses.sum() < 1e-5:
                break
            if lp.has_working_set and batch % 10 == 0:
                lp.renew_working_set()
        assert (bound, model.costs @ lp.values) == pytest.approx((optimum, optimum), abs=1e-4)
        assert_meets_rows(model, lp.values, 1e-4)


@each_shape
def test_the_step_leaves_a_checked_bound_near_the_optimum(shape):
    run = take_turns(run_on(seeded_lp(3, **shape)), [FIRST_ORDER], 1e9)
    optimum = cost_by_highs(run.model)
    assert run.relaxed
    assert run.model.cost(run.program, run.bound.checked.value) == pytest.approx(
        optimum, abs=1e-3 + run.program.stepped / run.model.cost_scale
    )


@pytest.mark.parametrize("seed", range(4))
def test_it_proves_that_rows_contradict_each_other(seed):
    program = seeded_lp(seed, feasible=False)
    bound = take_turns(run_on(program), [FIRST_ORDER], 1e9).bound.checked
    assert bound.value is None
    assert contradiction(program, bound.proof.only_multipliers) > 0


def test_its_bounds_and_the_first_ones_are_true_on_programs_of_every_shape():
    found = set()
    for program, optimum in map(enumerated, range(60)):
        run = take_turns(run_on(program), [FIRST_POINTS, FIRST_ORDER], 3e6)
        assert_true_bounds(run, optimum)
        found.add(run.bound.checked and (run.bound.checked.value is None, optimum == math.inf))
    assert found >= {(True, True), (False, False)}


def test_it_bounds_a_makespan_by_the_even_load():
    program = program_of({"kind": "makespan", "times": [[time, 2 * time] for time in (7, 9, 11, 13, 20)]})
    assert take_turns(run_on(program), [FIRST_ORDER], 1e9).bound.checked.value == 40


def test_a_working_set_holds_each_blocks_cheapest_allowed_options():
    model = Model.of(seeded_lp(0, variables=0, blocks=5, options=40))
    duals = model.signed(np.random.default_rng(0).normal(size=model.height))
    marks = cheapest_options(model, duals, 4, 0.0, np.random.default_rng(0)).reshape(5, 40)
    reduced = model.reduced_costs(duals).reshape(5, 40)
    assert np.sort(reduced[marks].reshape(5, 4)) == pytest.approx(np.sort(reduced)[:, :4])
