"""HiGHS's MIP solver as a search, as a bound and as a second opinion, with no step of our own beside it."""

import math
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from benchmarks import families
from nearfit.certificate.multipliers import is_empty
from nearfit.engine.backends import highs
from nearfit.engine.backends.agreement import HIGHS
from nearfit.engine.backends.process import BackendError
from nearfit.engine.backends.trust import in_trusted_range
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.search.highs_mip import HIGHS_SEARCH
from nearfit.engine.second_opinion import rests_on_a_mip_solver, second_opinion
from nearfit.engine.state.clock import Stop
from nearfit.engine.tree.highs_bound import HIGHS_BOUND
from nearfit.model.program import Point
from tests.nearfit.engine.runs import assert_true_bounds, enumerated, program_of, run_on, take_turns
from tests.nearfit.written import written

PACKING = written("max 5 y1 + 4 y2 + 3 y3", "4 y1 + 3 y2 + 2 y3 <= 5")
"""The optimum is 7."""
CASES = range(60)


def cases():
    return [(program, optimum) for program, optimum in map(enumerated, CASES) if not is_empty(program)]


@pytest.mark.parametrize("gap", [Fraction(0), Fraction(1, 5)], ids=str)
def test_its_bounds_are_true_and_settle_the_integer_programs_in_its_range(gap):
    settled = set()
    for program, optimum in cases():
        run = take_turns(run_on(program, gap=gap), [HIGHS_BOUND])
        assert_true_bounds(run, optimum)
        # What is fixed or ruled out before any branching is left to the trees.
        domain = grow_trunk(program, None, None, run.clock).domain
        branches = domain is not None and program.restrict(domain).program.integer.any()
        if branches and in_trusted_range(program) and program.integer.all() and optimum > -math.inf:
            assert run.done
            settled.add(optimum < math.inf)
    assert settled == {True, False}


@pytest.mark.parametrize("sense", ["min", "max"])
def test_its_bound_holds_where_no_integer_is_left(sense):
    program = program_of(written(f"{sense} 4 x", "x >= 2", x=3))
    run, optimum = take_turns(run_on(program), [HIGHS_BOUND]), {"min": 8, "max": -12}[sense]
    assert optimum - 0.01 < run.bound.best.value <= optimum


@pytest.mark.parametrize("digits", [0, 7])
def test_no_bound_on_the_way_passes_the_optimum(digits):
    """With 7 more digits, HiGHS gets a coarse copy."""
    problem, random = families.knapsack(3, 18, 0)["problem"], np.random.default_rng(0)
    for name in ("profits", "weights", "capacities"):
        values = np.array(problem[name]) * 10**digits
        problem[name] = (values + random.integers(0, 10**digits, values.shape)).tolist()
    run, claims = run_on(program_of(problem)), []
    run.on_change = lambda: claims.append(run.bound.claim)
    take_turns(run, [HIGHS_BOUND])
    optimum = -nearfit.solve(problem, 0, proof="required").objective
    assert optimum * 1.001 <= max(claim.value for claim in claims if claim) <= optimum


def test_its_search_finds_a_point_as_good_as_the_optimum_and_claims_nothing():
    searched = 0
    for program, optimum in cases():
        run = run_on(program)
        if in_trusted_range(program) and run.model.tolerances.any() and abs(optimum) < math.inf:
            take_turns(run, [HIGHS_SEARCH])
            assert run.bound.best is None
            assert run.incumbent.value <= optimum + Fraction(1, 1000) * (not program.stepped)
            searched += 1
    assert searched > 5


def claiming(value):
    """HiGHS says that nothing beats the first item alone, or with `value` None that no solution exists."""
    run = run_on(program_of(PACKING))
    if value is not None:
        run.incumbent.offer(Point(np.array({5: [1, 0, 0], 7: [0, 1, 1]}[value])))
    run.bound.offer_claim(HIGHS, run.incumbent.value)
    assert rests_on_a_mip_solver(run)
    return run


@pytest.mark.parametrize(("value", "refuted"), [(None, {HIGHS}), (5, {HIGHS}), (7, set())])
def test_a_second_opinion_refutes_a_false_claim_only(value, refuted):
    run = claiming(value)
    second_opinion(run)
    assert (run.bound.refuted, run.done, run.incumbent.value) == (refuted, not refuted, -7)


def test_a_second_opinion_refutes_what_presolve_makes_of_nearly_dependent_rows():
    """With presolve, HiGHS calls −92,376,458 the optimum. (80, 0, 7.5, 625, 1, 421, 1) is worth −92,920,171."""
    problem = {
        "kind": "ip",
        "objective": [-568034, -1, -898, -284487, -773, 309581, 831],
        "matrix": [[9996, 9998, -9997, -9994, 9993, -9995, -9999], [-9995, -9993, 9993, 9990, -9991, 9996, 9997]],
        "rhs": [-9729448.5, 9727419.5],
        "upper": [100, 100, 10, 1000, 1, 1000, 1],
        "integer": [True, True, False, True, True, True, True],
    }
    run = run_on(program_of(problem), proof="none")
    run.clock.timings["mip"] = 1000  # so that the search is not cut short on a slow machine
    run.bound.offer_claim(HIGHS, Fraction(-92_376_460))
    second_opinion(run)
    assert (run.bound.refuted, run.incumbent.value) == ({HIGHS}, -92_920_171)


def test_a_claim_falls_if_the_second_opinion_fails_or_is_cut_short(monkeypatch):
    errors = [Stop("time"), BackendError("it crashed")]

    def fail(*arguments):
        raise errors.pop()

    monkeypatch.setattr(highs, "find_solution", fail)
    failed, stopped = claiming(7), claiming(7)
    second_opinion(failed)
    with pytest.raises(Stop):
        second_opinion(stopped)
    assert (failed.bound.best, stopped.bound.best) == (None, None)
