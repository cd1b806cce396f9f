"""What a request gets where no exact solution exists."""

from fractions import Fraction

import numpy as np
import pytest

from tests.nearfit.goals.samples import MEAL, SHORTFALL, verified


def bends(result):
    return {row["name"]: row["violation"] for row in result["certificate"]["rows"] if row["violation"] != "0"}


def test_the_plan_is_the_best_within_what_is_allowed():
    result = verified(MEAL)
    assert (result["outcome"], result["limit"], result["conflict"]) == ("infeasible", None, ["energy"])
    assert (result["objective"], result["near_bound"], result["gap"], result["share_used"]) == (14, 14, 0, 0.875)


def test_least_bend_has_the_best_objective_at_the_least_share():
    result = verified(MEAL, goal="least_bend")
    assert (result["objective"], result["share_used"], result["share_needed"]) == (15, 0.25, 0.25)


def test_closest_bends_least_and_only_the_limits_to_blame():
    result = verified(SHORTFALL)
    assert (result["solution"], result["conflict"], result["epsilon_needed"]) == (None, ["demand"], None)
    assert (result["share_used"], result["share_needed"]) == (100, 100)
    assert bends(result) == {"demand": "5", "staff": "4"}
    assert verified(SHORTFALL, tolerances=bends(result))["solution"] is not None


def test_continuous_variables_get_the_exact_least_share():
    result = verified({"problem": SHORTFALL["problem"] | {"integer": False}}, goal="least_bend")
    assert bends(result) == {"demand": "4.5", "staff": "4.5"}
    assert result["share_used"] == 90 == pytest.approx(result["share_needed"], rel=1e-4)


def test_a_clash_of_hard_limits_is_named_before_one_that_bending_mends():
    problem = {
        "kind": "ip",
        "objective": [1, 1],
        "matrix": [[10, 0], [0, 2], [0, 2]],
        "relations": [">=", ">=", "<="],
        "rhs": [51, 3, 3],
        "upper": 5,
        "row_names": ["soft", "floor", "ceiling"],
    }
    result = verified({"problem": problem, "tolerances": [5, 0, 0]})
    assert (result["conflict"], result["solution"], result["limit"]) == (["floor", "ceiling"], None, None)
    assert (result["share_used"], result["share_needed"]) == (None, None)


def test_plans_that_improve_without_end_have_no_near_bound():
    problem = {"kind": "ip", "objective": [-1, 0], "matrix": [[2, -2]], "rhs": [1]}
    result = verified({"problem": problem, "tolerances": [1]})
    assert (result["outcome"], result["near_bound"], result["limit"]) == ("infeasible", None, None)
    assert result["solution"] is not None
    assert "improves without end" in result["warnings"][-1]


def test_teams_whose_targets_do_not_add_up_get_a_plan():
    people, teams = 24, 4
    scores = np.random.default_rng(0).integers(0, 100, people)
    scores[0] += 1 - scores.sum() % teams
    each = np.eye(teams, dtype=int)
    matrix = np.vstack(
        [np.kron(np.eye(people, dtype=int), [1] * teams), np.kron([1] * people, each), np.kron(scores, each)]
    )
    rhs = [1] * people + [people // teams] * teams + [int(scores.sum() // teams)] * teams
    problem = {"kind": "ip", "objective": [0] * (people * teams), "matrix": matrix.tolist(), "rhs": rhs, "upper": 1}
    result = verified({"problem": problem, "tolerances": [0] * (people + teams) + [15] * teams})
    assert (result["outcome"], result["limit"], result["gap"]) == ("infeasible", None, 0)
    assert Fraction(result["certificate"]["max_violation"]) <= 3


def test_a_gap_never_hides_a_plan_within_what_is_allowed():
    result = verified(SHORTFALL, tolerances=[5, 4, 0], goal="least_bend", gap=1, start=[6, 4, 3])
    assert (result["solution"] is not None, result["share_used"]) == (True, 1)


def test_a_conflict_names_the_row_that_makes_a_variable_whole():
    problem = {"kind": "ip", "objective": [0] * 4, "matrix": [[1, -1, 0, 0], [2, 0, 2, 0], [0, 1, 0, -1]]}
    problem |= {"rhs": [0, 7, 0], "integer": [False, True, True, False], "upper": 10}
    result = verified({"problem": problem | {"row_names": ["tie", "odd", "idle"]}, "epsilon": 0})
    assert result["conflict"] == ["tie", "odd"]
