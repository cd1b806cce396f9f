"""Limits, progress, starts, seeds and shrinking."""

import doctest
from fractions import Fraction

import pytest

import nearfit
from benchmarks import families
from nearfit import api, pipeline
from nearfit.request import parse_request

HARD = families.knapsack(30, 250, 0.01)
"""Far out of reach in any test's time."""


def assert_true(request, result):
    verdict = nearfit.verify(request, result)
    assert (verdict.findings, verdict.bound_checked) == ([], result["bound_checked"])


def test_the_worked_example():
    assert doctest.testmod(api) == (0, 3)
    result = nearfit.solve(
        {"kind": "knapsack", "profits": [60, 100, 120], "weights": [[10, 20, 30]], "capacities": [49]}
    )
    row = {"name": "capacity 0", "activity": "50", "relation": "<=", "rhs": "49", "violation": "1", "tolerance": "1.5"}
    proof = {"kind": "dual", "multipliers": ["-4"]}
    assert result["certificate"] == {
        "objective": "220",
        "bound": "220",
        "max_violation": "1",
        "rows": [row | {"allowed": "1.5"}],
        "proof": proof,
    }


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_time_limit_gives_the_best_point_and_bound_so_far(method):
    result = nearfit.solve(HARD, time_limit=0.5, method=method)
    assert (result.outcome in ("unproven", "unknown"), result.limit) == (True, "time")
    assert result.bound > 0
    assert (result.solution is None) == (result.outcome == "unknown") == (result.closest is not None)
    assert_true(HARD, result)


def test_with_no_point_within_tolerance_the_closest_is_never_a_solution():
    request = families.equalities(8, 60, 0)
    result = nearfit.solve(request, time_limit=0.2)
    assert (result.outcome, result.limit, result.solution, result.objective) == ("unknown", "time", None, None)
    assert len(result.closest) == 60
    assert Fraction(result.certificate.max_violation) > 0
    assert_true(request, result)


def test_a_stop_keeps_the_best_answer_and_every_snapshot_is_true():
    told = []

    def should_stop():
        return "canceled" if len({progress["objective"] for progress, _ in told}) > 3 else None

    result = pipeline.run(parse_request(HARD), lambda *news: told.append(news), should_stop)
    objectives = [progress["objective"] for progress, _ in told if progress["objective"] is not None]
    assert objectives == sorted(objectives)
    assert (result["outcome"], result["limit"], result["objective"]) == ("unproven", "canceled", objectives[-1])
    for progress, snapshot in told[:: len(told) // 5]:
        assert (snapshot()["objective"], snapshot()["bound"]) == (progress["objective"], progress["bound"])
        assert_true(HARD, snapshot())


def test_a_required_proof_is_never_replaced_by_a_solvers_word():
    result = nearfit.solve(HARD, time_limit=0.5, proof="required")
    assert (result.outcome, result.limit, result.bound_checked) == ("unproven", "time", True)


def test_a_seed_repeats():
    request = families.knapsack(5, 100, 0.05)
    first, second = (nearfit.solve(request, seed=7) for _ in range(2))
    assert first.certificate.proof["kind"] == "tree"
    assert (first.solution, first.certificate) == (second.solution, second.certificate)


@pytest.mark.parametrize(
    "asked", [families.assignment(5, 60, 0.1), families.nfold(5, 0.2), families.makespan(4, 40, "job", 0.1)]
)
def test_a_certified_start_needs_no_search(asked):
    first = nearfit.solve(asked)
    again = nearfit.solve(asked, start=first.solution)
    assert (again.outcome, first.timings["round"] > 0, again.timings["round"]) == ("certified", True, 0)


def test_a_start_that_no_longer_fits_is_set_aside_with_a_warning():
    result = nearfit.solve({"kind": "makespan", "times": [[None, 2], [3, 4]]}, start=[0, 0])
    assert (result.outcome, result.solution) == ("certified", [1, 0])
    assert result.warnings == ["The start was not used: job 0 may not go to machine 0."]


def test_no_capacity_is_exceeded_for_nothing():
    """Both items together are within tolerance, but the first alone already meets the bound of 10."""
    problem = {"kind": "knapsack", "profits": [10, 1], "weights": [[10, 2]], "capacities": [10]}
    result = nearfit.solve(problem, epsilon=0.5, start=[1, 1])
    assert (result.solution, result.epsilon_used) == ([1, 0], 0)


def test_continuous_variables_bend_no_row_for_nothing():
    problem = {"kind": "ip", "objective": [1, 2], "matrix": [[3, 7]], "rhs": [10], "integer": False, "relations": ">="}
    result = nearfit.solve(problem, epsilon=0.5)
    assert (result.outcome, result.solution, result.epsilon_used) == ("certified", [0, "10/7"], 0)


def test_polish_shrinks_the_violation_and_keeps_the_certificate():
    request = families.knapsack(10, 300, 1)
    plain, polished = nearfit.solve(request), nearfit.solve(request, polish=0.3)
    assert polished.outcome == "certified"
    assert polished.epsilon_used < plain.epsilon_used
    assert_true(request | {"epsilon": polished.epsilon_used}, {"solution": polished.solution, "bound_checked": False})


def test_pick_one_rows_stay_exact_and_a_loose_tolerance_is_pointed_out():
    """With Δ = 1000, bending the second row would allow both variables, for a profit of 3."""
    problem = {
        "kind": "ip",
        "objective": [2, 1, 0],
        "matrix": [[1000, 900, 0], [1, 1, 0], [1, 0, 2]],
        "rhs": [5000, 1, 4],
        "relations": ["<=", "==", "<="],
        "upper": 1,
        "sense": "max",
        "row_names": ["budget", "site", "staff"],
    }
    result = nearfit.solve(problem)
    assert (result.solution[:2], result.certificate.proof["kind"]) == ([1, 0], "dual")
    assert result.notes == ["Pick-one rows were read as blocks and kept exact: site."]
    assert "staff" in result.warnings[0]
    assert nearfit.solve(problem, scale="row").warnings == []
    assert_true(problem, result)


def test_schedules_answer_by_name():
    problem = {"kind": "makespan", "times": [[2, 9], [9, 3.5]], "machine_names": ["a", "b"], "job_names": ["x", "y"]}
    result = nearfit.solve(problem)
    assert (result.named, result.loads) == ({"x": "a", "y": "b"}, {"a": 2, "b": 3.5})
