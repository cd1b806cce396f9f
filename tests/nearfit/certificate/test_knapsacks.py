"""Bounds from prices on the jobs."""

import math
import random
from contextlib import nullcontext
from fractions import Fraction

import pytest

import nearfit
from benchmarks import families
from nearfit.engine.relaxation.pricing import KNAPSACK_PRICES
from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.run import Run
from nearfit.problems.base import Restatement
from nearfit.report import Findings, report
from nearfit.request import parse_request
from tests.nearfit.certificate import second_checker
from tests.nearfit.certificate.second_program import Rejected
from tests.nearfit.generators import random_request
from tests.nearfit.oracle import Oracle

THREE_JOBS = {"kind": "makespan", "times": [[5, 5], [5, 5], [5, 6]]}


def proves(request, prices, bound):
    """What the checker says, which the second checker must say too."""
    proof = {"kind": "knapsacks", "prices": [str(price) for price in prices]}
    valid = nearfit.verify(request, {"outcome": "unknown", "certificate": {"bound": str(bound), "proof": proof}}).valid
    with nullcontext() if valid else pytest.raises(Rejected):
        second_checker.check(request if "problem" in request else {"problem": request}, proof, bound)
    return valid


def test_below_a_makespan_of_10_two_machines_hold_only_two_of_three_jobs():
    assert proves(THREE_JOBS, [1, 1, 1], 10)
    assert not proves(THREE_JOBS, [1, 1, 1], 11)
    assert not proves(THREE_JOBS, [1, 1, 0], 10)


def test_prices_prove_nothing_where_rows_are_not_separate_knapsacks():
    blocks = [{"objective": [1, 2], "linking": [[1, 1], [1, 0]]}]
    assert not proves({"kind": "choice", "blocks": blocks, "rhs": [0, 0], "relations": "<="}, [9], 1)
    assert not proves({"kind": "knapsack", "profits": [1], "weights": [[1]], "capacities": [1]}, [], 1)


def test_a_capacity_too_large_to_tabulate_is_refused():
    with pytest.raises(nearfit.InvalidRequest, match="capacity above"):
        proves(THREE_JOBS, [1, 1, 1], 10**9)


@pytest.mark.parametrize("family", ["assignment", "makespan", "choice"])
def test_no_prices_prove_a_bound_past_the_enumerated_optimum(family):
    rng, accepted = random.Random(family), 0
    for seed in range(120):
        request = random_request(family, seed)
        oracle, program = Oracle(request), parse_request(request).program
        if program.rows.matrix.largest > 1000 or oracle.optimum is None:
            continue
        costs = program.objective.costs.astype(object) * program.objective.unit
        for _ in range(4):
            prices = [
                min(costs[a:b]) + rng.choice([0, 0, 1, 5])
                for a, b in zip(program.blocks, program.blocks[1:], strict=False)
            ]
            accepted += proves(request, prices, oracle.optimum)
            assert not proves(request, prices, oracle.optimum + oracle.sign * Fraction(1, 10**30))
    assert accepted


@pytest.mark.parametrize("asked", [families.assignment(5, 20, 0), families.makespan(6, 15, "machine", 0)])
def test_the_engines_prices_beat_the_lp_and_pass_the_checker(asked):
    request = parse_request(asked)
    run = Run(request.program, Clock(math.inf))
    relax_alone(run)
    lp_bound = run.bound.best.value
    for _ in KNAPSACK_PRICES.work(run):
        pass
    result = report(request, Findings(Restatement(None, request.program), run.standing), "time")
    assert lp_bound < result["bound"] <= nearfit.solve(asked).objective
    assert (result["certificate"]["proof"]["kind"], nearfit.verify(asked, result).bound_checked) == ("knapsacks", True)
    second_checker.check(asked, result["certificate"]["proof"], result["certificate"]["bound"])


def test_a_large_budget_does_not_stop_a_proof_that_ignores_it():
    budgeted = THREE_JOBS | {"costs": [[10**6, 10**6]] * 3, "budget": 10**7}
    assert proves(budgeted, [1, 1, 1], 10)
    assert not proves(budgeted, [1, 1, 1], 11)


def test_a_machine_with_room_for_everything_needs_no_long_table():
    """The first machine holds one job at a cost of 1, and the other two go to the second for 4 each."""
    problem = {"kind": "assignment", "costs": [[1, 4]] * 3, "sizes": [[2, 2]] * 3, "capacities": [3, 10**9]}
    assert proves(problem, [4, 4, 4], 9)
    assert not proves(problem, [4, 4, 4], 10)
