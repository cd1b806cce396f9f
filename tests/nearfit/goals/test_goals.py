"""The gap, prices, progress, and what a cancel keeps."""

import numpy as np
import pytest

import nearfit
from benchmarks import families
from nearfit import pipeline
from nearfit.explanation import explain
from nearfit.request import parse_request
from nearfit.tradeoff import result_at
from tests.nearfit.goals.samples import LORRY, MEAL, verified

HARD = families.knapsack(30, 250, 0.01) | {"scale": "rhs"}
"""Certified at once, but its best plans are far out of reach in any test's time."""


def test_the_gap_stops_a_hard_solve():
    result = verified(HARD, epsilon=0, gap="2%")
    assert (result["outcome"], result["limit"]) == ("unproven", "gap")
    assert 0 < result["gap"] == pytest.approx(1 - result["objective"] / result["bound"], rel=1e-5)
    assert result["gap"] <= 0.02


def test_the_gap_of_a_makespan_is_that_of_its_real_length():
    result = verified(families.makespan(20, 100, "machine", 0.001), gap=0.2)
    assert (result["limit"], result["gap"]) == (
        "gap",
        pytest.approx(result["objective"] / result["bound"] - 1, rel=1e-5),
    )
    assert result["gap"] <= 0.2


def test_best_objective_spends_what_the_default_leaves_and_stops_at_the_gap():
    plain, best = verified(HARD), verified(HARD, goal="best_objective", gap=0.007)
    assert (best["outcome"], best["limit"], plain["near_bound"]) == ("certified", None, None)
    assert best["bound"] <= plain["objective"] <= best["objective"] < best["near_bound"]
    assert 0 < best["gap"] <= 0.007


def test_a_price_is_what_one_more_unit_changes():
    problem = {
        "kind": "ip",
        "objective": [2.5, 4],
        "matrix": [[0.5, 0.5], [10, 0], [1, 1]],
        "relations": [">=", "<=", "<="],
        "rhs": [5, 40, 99],
        "integer": False,
        "row_names": ["demand", "cheap stock", "room"],
    }
    for sense, sign in (("min", 1), ("max", -1)):
        asked = problem | {"sense": sense, "objective": [sign * cost for cost in problem["objective"]]}
        result = verified({"problem": asked, "epsilon": 0})
        assert result["prices"] == {"demand": sign * 8, "cheap stock": sign * -0.15, "room": 0}
        more = verified({"problem": asked | {"rhs": [6, 40, 99]}, "epsilon": 0})
        assert more["objective"] - result["objective"] == result["prices"]["demand"]


def test_prices_outlive_the_tree_that_replaces_their_bound_and_skip_logic():
    problem = LORRY["problem"] | {"weights": [[300, 400, 200, 420], [0, 0, 1, 1]], "capacities": [690, 1]}
    result = verified({"problem": problem | {"row_names": ["load", "either"]}, "epsilon": 0})
    assert "tree" in str(result["certificate"]["proof"])
    assert result["prices"] == {"load": 0.0225}


@pytest.mark.parametrize("options", [{"tradeoff": True}, {"goal": "best_objective"}, {"goal": "least_bend"}], ids=str)
def test_a_cancel_keeps_what_was_found_and_every_snapshot_is_true(options):
    asked, told = HARD | options, []

    def should_stop():
        values = {str((each["objective"], each.get("tradeoff"))) for each, _ in told}
        return "canceled" if len(values) > 8 or len(told) > 150 else None

    result = pipeline.run(parse_request(asked), lambda *news: told.append(news), should_stop)
    last = told[-1][0]
    assert (result["limit"], result["objective"]) == ("canceled", last["objective"])
    for field in ("near_bound", "share_needed"):
        assert result[field] == last.get(field)
    if "tradeoff" in options:
        assert [point["objective"] for point in result["tradeoff"]] == [
            point["objective"] for point in last["tradeoff"]
        ]
        assert result["tradeoff"][-1]["objective"] is not None
        assert all(point["bound"] is not None for point in result["tradeoff"])
    for snapshot in (result, *(snapshot() for _, snapshot in told[:: len(told) // 3])):
        assert nearfit.verify(asked, snapshot).findings == []


def test_watching_does_not_change_the_answer_and_a_seed_repeats():
    asked = families.knapsack(3, 30, 0.02) | {"scale": "rhs", "tradeoff": True, "goal": "least_bend"}
    watched, alone = nearfit.solve(asked, on_progress=lambda progress: None), nearfit.solve(asked)
    assert (watched.tradeoff, watched.certificate, watched.limit) == (alone.tradeoff, alone.certificate, None)


def test_an_unbounded_problem_is_so_at_every_share():
    problem = {"kind": "ip", "objective": [-1, 0], "matrix": [[3, -5]], "rhs": [1]}
    result = verified({"problem": problem, "tolerances": [2]}, tradeoff=True, goal="best_objective")
    assert {result["outcome"], *(point["outcome"] for point in result["tradeoff"])} == {"unbounded"}


def test_a_point_of_the_curve_is_a_result_of_its_own():
    result = nearfit.solve(LORRY, tradeoff=True, goal="best_objective")
    exact = result_at(LORRY, result, 0)
    assert (result.objective, exact.objective, exact.certificate.max_violation) == (16, 13, "0")
    assert nearfit.verify(LORRY, exact).findings == []
    empty = result_at(MEAL, nearfit.solve(MEAL, tradeoff=True), 0)
    assert (empty.solution, empty.warnings[-1][:14], nearfit.verify(MEAL, empty).valid) == (
        None,
        "No plan exists",
        True,
    )
    with pytest.raises(nearfit.InvalidRequest, match=r"one of 0, 0\.25"):
        result_at(LORRY, result, 0.3)


def test_a_table_has_a_plan_at_each_share():
    table = {"gain": LORRY["problem"]["profits"], "kg": LORRY["problem"]["weights"][0]}
    plan = nearfit.select(
        table, maximize="gain", rules=["sum(kg) <= 690 bend 40"], tradeoff=True, goal="best_objective"
    )
    assert (plan.table["selected"], plan.at(0).table["selected"]) == ([1, 1, 0, 0], [0, 1, 1, 0])
    assert (plan.summary.rules[0].bent, plan.at(0).summary.rules[0].bent) == (1, 0)


def test_the_best_objective_bends_only_where_that_gains():
    problem = {"kind": "knapsack", "profits": [5, 5, 5], "weights": [[12, 11, 10]], "capacities": [10]}
    result = verified({"problem": problem, "tolerances": [2]}, goal="best_objective", start=[1, 0, 0])
    assert (result["solution"], result["share_used"]) == ([0, 0, 1], 0)


def test_a_table_that_asks_for_no_bend_gets_the_exact_optimum():
    bent = 0
    for seed in range(6):
        salary, points = np.random.default_rng(seed).integers(30, 100, (2, 40)).tolist()
        table = {
            "salary": [100 * each for each in salary],
            "points": [a + b for a, b in zip(salary, points, strict=True)],
        }
        job = {"table": table, "maximize": "points", "rules": ["count == 9", "sum(salary) <= 50000"]}
        plan, exact = nearfit.select(**job), nearfit.select(**job, epsilon=0)
        assert (plan.outcome, plan.share_used, plan.objective) == ("certified", 0, exact.objective)
        assert nearfit.verify(plan.request, plan).bound_checked
        bent += nearfit.select(**job, epsilon=0.05).share_used > 0
    assert bent


def test_where_no_exact_plan_exists_the_verdict_names_the_bend_and_how_to_forbid_it():
    plan = nearfit.select({"cost": [50, 51]}, rules=["count == 2", "sum(cost) <= 100"])
    headline = explain(plan, plan.request["problem"]).headline
    assert plan.solution == [1, 1] and "100” by 1" in headline and "“bend 0”" in headline
