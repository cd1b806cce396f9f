"""A sample of the long run: every field, form and goal against enumeration, and the second checker."""

from collections import Counter

import numpy as np
import pytest

import nearfit
from tests.nearfit.problems.rules.long_run import agree, direct_only
from tests.nearfit.problems.rules.table_judge import Judge


def test_random_mixes_agree_with_enumeration():
    happened = Counter(words.partition(",")[0] for seed in range(45) for words in agree(seed))
    assert happened["agreed"] >= 36
    assert min(happened[f"program: {outcome}"] for outcome in ("certified", "infeasible")) >= 6
    assert sum(count for words, count in happened.items() if words.startswith("direct")) >= 4


def test_the_closest_plan_has_the_rows_that_it_implies():
    items = {"id": [*"abcde"], "w": [2, 3, 3, 3, 8], "team": [*"cbbcb"]}
    rules = ["sum(w) == total within 1 where team == b bend 0", "count >= 1 for some team"]
    judge = Judge({"kind": "place", "items": items, "bins": 2, "rules": rules, "minimize": "max(sum(w))"}, 0)
    assert judge.judge_answer()["closest"] is not None


def test_a_preferred_only_is_left_to_the_engine():
    items, bins = {"w": [5, 5, 3, 8]}, {"name": ["x", "y"], "w": [9, 6]}
    with direct_only():
        plan = nearfit.place(items, bins, rules=["prefer only where bin.w >= w"], minimize="max(sum(w))")
    assert [each.value for each in plan.objectives] == [0, 11]


@pytest.mark.parametrize(("solution", "valid"), [([0, 0, 1, 1], True), ([0, 1, 0, 1], False)])
def test_each_bin_may_meet_for_some_in_another_group(solution, valid):
    problem = {"kind": "place", "items": {"team": [*"aabb"]}, "bins": 2, "rules": ["count >= 2 for some team"]}
    assert nearfit.verify(problem, solution).valid == valid


@pytest.mark.parametrize("tolerances", ["50%", {"*": 1}])
def test_a_tolerance_for_every_row_passes_over_logic(tolerances):
    rules = ["count <= 2", "count >= 2 or 0", "distinct(z) <= 1", "if count >= 1 then sum(w) >= 2"]
    plan = nearfit.select({"w": [1, 2, 3], "z": [*"nsn"]}, rules=rules, maximize="w", tolerances=tolerances)
    assert [row.name for row in plan.certificate.rows if row.allowed != "0"] == ["count <= 2"]


def test_a_rule_whose_condition_leaves_no_group_has_no_limit():
    rules = ["sum(w) <= 50% of total where w > 9 per z"]
    plan = nearfit.select({"w": [1, 2], "z": [*"ns"]}, rules=rules, minimize="w")
    assert (plan.outcome, plan.summary.rules[0].limits) == ("certified", 0)


def test_an_ignored_line_is_not_left_out():
    plan = nearfit.place({"id": [*"abc"], "rsvp": ["yes", "no", "yes"]}, 2, rules=["ignore where rsvp == no"])
    assert (plan.solution[1], plan.summary.unplaced) == ([], 0)


def test_an_empty_group_meets_for_some_with_or_0():
    table, rules = {"team": [*"aab"], "cost": [1, 1, -1]}, ["count >= 3 or 0 for some team"]
    judge = Judge({"kind": "select", "table": table, "rules": rules, "minimize": "cost"})
    assert judge.judge_plans(8) == {"exact", "beyond"}
    assert judge.judge_answer()["solution"] == [0, 0, 1]


RACKS = {"name": [*"xyz"], "rack": ["r0", "r1", "r1"], "cap": [1, 4, 4]}


@pytest.mark.parametrize(
    ("limit", "uppers"),
    [
        ("bin.cap where bin.name != x per bin.rack", [None, 4]),
        ("bin.cap where bin.name == x per bin.rack", [1, None]),
        ("bin.cap where bin.cap > 9 overall", [None]),
        ("sum(bin.cap) where bin.name != x per bin.rack", [0, 8]),
        ("sum(bin.cap) where bin.name != y overall", [5]),
        ("50% of plan where bin.name != y overall", [2]),
    ],
)
def test_the_limit_of_a_half_speaks_of_that_halfs_bins(limit, uppers):
    rules = [f"if count >= 1 then sum(w) <= {limit}"]
    judge = Judge({"kind": "place", "items": {"w": [1, 2, 3]}, "bins": RACKS, "rules": rules})
    [rule] = nearfit.verify(judge.request, [0, 1, 2]).summary.rules
    assert [use.upper for use in rule.uses] == uppers
    judge.judge_plans(2)
    judge.judge_answer()


def test_a_first_half_with_no_limit_in_a_pool_holds_there():
    rules = ["if count <= bin.cap where bin.name == x then sum(w) <= 4 per bin.rack"]
    problem = {"kind": "place", "items": {"w": [1, 2, 3]}, "bins": RACKS, "rules": rules, "maximize": "sum(bin.cap)"}
    judge = Judge(problem)
    assert judge.judge_plans(9) == {"exact", "beyond"}
    assert judge.judge_answer()["objective"] == 9


@pytest.mark.parametrize(
    "fields",
    [
        {"lower": 2, "pin": {"a": ["x"]}, "rules": ["count <= 3"]},
        {"pin": {"a": None}, "rules": ["count <= 3"]},
        {"lower": 0, "rules": ["count == 1.5"]},
        {"lower": 0, "rules": ["count <= 3", "count between 1.2 and 1.8 overall"]},
    ],
)
def test_the_flow_proves_that_limits_with_no_count_between_them_clash(fields):
    problem = {
        "kind": "place",
        "items": {"id": [*"abc"], "w": [1, 2, 3]},
        "bins": RACKS,
        "minimize": "sum(w * bin.cap)",
    }
    with direct_only():
        result = Judge(problem | fields).judge_answer()
    assert (result["outcome"], result["certificate"]["proof"]["kind"]) == ("infeasible", "potentials")


@pytest.mark.parametrize("column", [list, np.array])
@pytest.mark.parametrize("condition", ["pair.score >= 2", "pair.score < 9"])
def test_a_condition_that_every_pair_meets_still_makes_a_budget(column, condition):
    pairs = {"id": [*"aabb"], "name": [*"xyxy"], "score": column([2, 3, 4, 5])}
    problem = {"kind": "place", "items": {"id": [*"ab"], "w": [2, 2]}, "pairs": pairs}
    problem |= {"rules": [f"sum(w) <= 1 where {condition} bend 0"]}
    proof = {"kind": "by_bin", "weight": "0", "budgets": ["1", "1"]}
    claim = {"format": 2, "outcome": "infeasible", "certificate": {"direct": True, "proof": proof}}
    verdict = nearfit.verify(problem, claim)
    assert (verdict.findings, verdict.bound_checked) == ([], True)


@pytest.mark.parametrize(
    ("where", "fields", "allowed"),
    [
        ("", {}, 5 * 4),
        ("", {"copies": "n"}, 2 * 4),
        ("", {"lower": 0, "pin": {"c": None}}, 2 * 4),
        ("", {"rules": ["ignore where id == c", "only where bin.cap <= w"]}, 2 * 1),
        ("where w > 9", {}, 0),
    ],
)
def test_the_largest_entry_is_of_lines_and_bins_that_a_plan_can_use(where, fields, allowed):
    items = {"id": [*"abc"], "w": [1, 2, 5], "n": [1, 1, 0]}
    rules = [f"sum({'1' if where else 'w'} * bin.cap) >= 99 {where} overall", *fields.get("rules", [])]
    judge = Judge({"kind": "place", "items": items, "bins": RACKS} | fields | {"rules": rules}, 0.5)
    assert judge.judge_plans(1) - {"barred"} == {"beyond"}
    assert next(iter(judge.uses.values()))[0].allowed == allowed / 2


def test_a_conflict_with_no_program_names_a_long_rule_whole():
    rule = "count <= 0 where " + " and ".join(f"w != {number}" for number in range(10, 20))
    problem = {"kind": "place", "items": {"w": [1, 2]}, "bins": RACKS, "rules": [rule], "minimize": "sum(w * bin.cap)"}
    with direct_only():
        assert Judge(problem).judge_answer()["conflict"] == [rule]


def test_a_start_with_too_few_bins_for_a_line_is_not_the_closest_plan():
    problem = {"kind": "place", "items": {"id": [*"ab"]}, "bins": 2, "upper": 2, "pin": {"b": None}}
    result = Judge(problem | {"rules": ["count <= 2"]}).judge_answer(start=[[0], []])
    assert (result["outcome"], result["closest"]) == ("infeasible", None)
    assert any(warning.startswith("The start was not used: b is placed 0 times") for warning in result["warnings"])


@pytest.mark.parametrize("seed", range(4))
def test_the_rows_of_a_stock_speak_of_the_bins_as_the_solution_numbers_them(seed):
    items = {"id": [*"abcd"], "w": [2, 8, 2, 1], "rival": ["c, d", "", "", ""]}
    problem = {"kind": "place", "items": items, "rules": ["apart from rival", "sum(w) <= 14"]}
    problem |= {"bins": ["x"], "stock": "unlimited"}
    assert Judge(problem, None).judge_answer(goal="best_objective", seed=seed)["outcome"] == "certified"


@pytest.mark.parametrize(("loads", "length"), [([8, 8, 2, 1], 10), ([9, 6, 6, 100], 12), ([1.5, 1.5, 0.5, -0.1], 2)])
def test_an_ignored_line_has_no_say_in_the_step_of_a_makespan(loads, length):
    items = {"id": [*"abcd"], "w": loads}
    problem = {"kind": "place", "items": items, "bins": 2, "rules": ["ignore where id == d"], "minimize": "max(sum(w))"}
    judge = Judge(problem, 0)
    assert judge.judge_answer()["bound"] == length
    assert judge.checked


def test_a_sum_of_no_lines_does_not_bend_by_a_share_of_its_limit():
    judge = Judge({"kind": "select", "table": {"w": [1, 2]}, "rules": ["sum(w) >= 10 where w > 9"]}, 1, scale="rhs")
    assert judge.judge_plans(1) == {"beyond"}


@pytest.mark.parametrize("fields", [{}, {"stock": 2}, {"rules": ["sum(w) <= 5", "ignore where id == d"]}])
@pytest.mark.parametrize("objective", ["bins where w >= 1", "bins(price) where bin.price >= 2"])
def test_both_checkers_bound_the_bins_where_a_condition_keeps_every_line(objective, fields):
    items, bins = {"id": [*"abcd"], "w": [3, 3, 2, 2]}, {"name": [*"xy"], "price": [1, 2]}
    judge = Judge(
        {"kind": "place", "items": items, "bins": bins, "rules": ["sum(w) <= 5"], "minimize": objective} | fields
    )
    with direct_only():
        assert judge.judge_answer()["outcome"] == "certified"
    assert judge.checked == ["volume"]
