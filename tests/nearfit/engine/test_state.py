"""The incumbent and the dual bound: nothing gets past their checks."""

from fractions import Fraction

import numpy as np
import pytest

from nearfit.certificate.knapsacks import Prices
from nearfit.certificate.tree import Tree
from nearfit.engine.state.dual_bound import UncheckedTree
from nearfit.engine.state.standing import Bound
from nearfit.model.exact import Rationals
from nearfit.model.program import Point
from tests.nearfit.engine.runs import program_of, run_on
from tests.nearfit.written import written

PACKING = program_of(written("max 5 y1 + 4 y2 + 3 y3", "4 y1 + 3 y2 + 2 y3 <= 5"), epsilon=0.25)
"""To minimise, the optimum is −7. A load of 6 is within tolerance, and is worth −8."""
TIGHT, LOOSE = np.array([3, -4]), np.array([1, 0])
"""Multipliers that prove −7, and −12."""
JOBS = program_of({"kind": "makespan", "times": [[4, 4], [5, 5], [6, 6]]})
"""The LP proves 8, and the optimum is 9."""


def point(*values):
    return Rationals.of([*map(Fraction, values)])


def leaf(multipliers, work=0):
    return UncheckedTree(lambda: Tree.leaf(PACKING, multipliers), work)


@pytest.mark.parametrize("values", [(1, 1, 0), (0, 0, 2), (0, 0, -1), ("1/2", 1, 0)], ids=str)
def test_no_way_in_takes_a_point_that_misses_a_row_a_bound_or_its_integrality(values):
    incumbent = run_on(PACKING).incumbent
    assert not incumbent.offer(point(*values)) and not incumbent.replace(point(*values), Fraction(100))
    assert (incumbent.point, incumbent.value) == (None, None)


@pytest.mark.parametrize("picks", [(1, 1, 1, 0, 1, 0), (0, 0, 1, 0, 1, 0)], ids=str)
def test_a_block_must_pick_exactly_one_option(picks):
    assert not run_on(JOBS).incumbent.offer(point(*picks, 15))


@pytest.mark.parametrize("stated", [0, 15])
def test_a_level_is_worked_out_and_not_believed(stated):
    incumbent = run_on(JOBS).incumbent
    assert incumbent.offer(point(1, 0, 1, 0, 0, 1, stated)) and incumbent.value == 9


def test_the_best_point_stays_with_the_step_that_found_it():
    run, heard = run_on(PACKING), []
    run.on_change = lambda: heard.append(run.incumbent.value)
    for step, values in (("first", (1, 0, 0)), ("better", (1, 0, 1)), ("worse", (0, 1, 1))):
        with run.clock.phase("search", step):
            assert run.incumbent.offer(point(*values))
    assert (heard, run.incumbent.found_by, run.standing.found_by) == ([-5, -8], "better", "better")
    assert not run.incumbent.replace(point(0, 1, 1), Fraction(-8))
    assert run.incumbent.replace(point(0, 1, 1), Fraction(-7)) and run.incumbent.value == -7


def test_the_closest_point_is_the_one_that_misses_least():
    incumbent = run_on(PACKING).incumbent
    for values in ((1, 1, 1), (1, 1, 0), (1, 1, 1), (0, 0, 3)):
        incumbent.offer(point(*values))
    assert incumbent.closest.fractions() == [1, 1, 0]


@pytest.mark.parametrize(
    ("start", "ray", "taken"),
    [((0, 0), (1, 1), True), ((2, 0), (1, 1), False), ((0, 0), (1, 0), False), ((0, 0), (0, 1), False)],
)
def test_a_ray_must_improve_an_exact_solution_for_ever(start, ray, taken):
    run = run_on(program_of(written("max n1", "n1 - n2 <= 1")).with_tolerances([Fraction(5)]))
    run.incumbent.offer_ray(point(*start), point(*ray))
    assert run.done == taken


def test_the_best_bound_stays_with_the_step_that_found_it():
    run = run_on(PACKING)
    for step, multipliers in (("first", LOOSE), ("better", TIGHT), ("worse", LOOSE)):
        with run.clock.phase("relax", step):
            assert run.bound.offer_multipliers(multipliers)
    assert (run.bound.best.value, run.bound.best.found_by, run.bound.best) == (-7, "better", run.bound.checked)


@pytest.mark.parametrize("multipliers", [(1, 5), (-1, -1), (0, -1), (0, 1), (0, 0), (3 * 10**700, -4 * 10**700)])
def test_multipliers_that_prove_nothing_or_are_too_long_are_not_taken(multipliers):
    bound = run_on(PACKING).bound
    assert (bound.offer_multipliers(np.array(multipliers, object)), bound.best) == (None, None)


def test_prices_are_checked():
    bound, prices = run_on(JOBS).bound, Prices(1, np.array([1, 1, 1]))
    bound.offer_prices(prices, Fraction(10))
    assert bound.best is None
    bound.offer_prices(prices, Fraction(9))
    assert bound.checked.value == 9


@pytest.mark.parametrize(("value", "taken"), [(Fraction(-7), True), (Fraction(-6), False), (None, False)])
def test_another_runs_bound_is_checked_again(value, taken):
    bound = run_on(PACKING).bound
    bound.adopt(Bound(value, None))
    assert bound.best is None
    bound.adopt(Bound(value, Tree.leaf(PACKING, TIGHT), "other"))
    assert (bound.best and (bound.checked.value, bound.checked.found_by)) == ((value, "other") if taken else None)


def test_a_claim_becomes_checked_only_by_its_tree_and_within_the_budget():
    bound = run_on(PACKING).bound
    bound.offer_claim("kernel", Fraction(-7), leaf(TIGHT, work=100))
    bound.confirm(99)
    assert (bound.checked, bound.best.value, bound.best.proof) == (None, -7, None)
    bound.confirm(100)
    assert (bound.checked.value, bound.claim) == (-7, None)


def test_where_a_proof_is_required_no_claim_counts_unchecked():
    bound = run_on(PACKING, proof="required").bound
    bound.offer_claim("solver", Fraction(-7))
    bound.offer_claim("kernel", Fraction(-7), leaf(LOOSE))
    assert (bound.best, bound.refuted) == (None, {"kernel"})
    bound.offer_claim("exact", Fraction(-7), leaf(TIGHT))
    assert bound.checked.value == -7


@pytest.mark.parametrize("claim", [Fraction(-6), None])
@pytest.mark.parametrize("point_first", [False, True])
def test_an_exact_solution_below_a_claim_refutes_its_claimant_for_good(claim, point_first):
    run = run_on(PACKING)
    offers = [lambda: run.bound.offer_claim("solver", claim), lambda: run.incumbent.offer(point(0, 1, 1))]
    for offer in offers[::-1] if point_first else offers:
        offer()
    run.bound.offer_claim("solver", Fraction(-7))
    assert (run.bound.best, run.bound.refuted, run.done) == (None, {"solver"}, False)


def test_a_point_that_bends_refutes_nothing():
    run = run_on(PACKING)
    run.bound.offer_claim("solver", Fraction(-7))
    run.incumbent.offer(point(1, 0, 1))
    assert (run.bound.refuted, run.done) == (set(), True)


@pytest.mark.parametrize("gap", [Fraction(0), Fraction(1, 10), Fraction(1, 2), Fraction(1)], ids=str)
@pytest.mark.parametrize("offset", [-200, -50, -45, 0.5])
def test_a_run_is_done_exactly_when_its_bound_is_within_the_gap(gap, offset):
    """A gap of 1 would let any bound end a run whose value is negative, so it counts as 0 there."""
    program = program_of(written("min 5 n", "n >= -1000") | {"offset": offset, "lower": None})
    for steps in range(-60, 11):
        run = run_on(program, gap=gap)
        run.incumbent.offer(Point(np.array([10])))
        value, bound = run.incumbent.value, program.objective.value(steps)
        run.bound.offer_claim("solver", bound)
        within = value - bound <= gap * abs(bound)
        assert run.done == within or (gap == 1 and not run.done and bound < 0)
