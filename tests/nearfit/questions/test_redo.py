"""With `pin` and `start`, the other lines stay as far as the objectives allow."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import nearfit
from nearfit.certificate.direct.fleet.reading import Reading
from nearfit.direct.fleet.nearest import _with_changes_as_cost
from nearfit.request import parse_request


def changes(plan, start):
    return sum(own != earlier for own, earlier in zip(plan.solution, start, strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_a_small_placement_changes_the_fewest_lines_by_enumeration(seed):
    random = np.random.default_rng(seed)
    size, today, start = (random.integers(low, low + 3, 7).tolist() for low in (2, 0, 0))
    room = sum(size) // 3 + 2
    items = {"name": list("abcdefg"), "size": size, "today": ["xyz"[each] for each in today]}
    job = {"rules": [f"sum(size) <= {room} bend 0"], **({"current": "today", "minimize": "moves"} if seed % 2 else {})}
    plan = nearfit.place(items, ["x", "y", "z"], **job, pin={"a": "y"}, start=start)
    start[0] = 1
    fitting = (each for each in product([1], *[range(3)] * 6) if np.bincount(each, size).max() <= room)
    best = min((seed % 2 * np.not_equal(each, today).sum(), np.not_equal(each, start).sum()) for each in fitting)
    assert (plan.objective, changes(plan, start)) == best
    assert nearfit.verify(plan.request, plan).valid and plan.warnings == []


def test_a_selection_keeps_its_own_among_equals():
    table = {"name": list("abcdefgh"), "gain": [1] * 8}
    plan = nearfit.select(table, maximize="gain", rules="count <= 4", pin={"h": 0}, start=[0, 1, 0, 1, 0, 1, 0, 1])
    assert (plan.objective, plan.solution[1::2], plan.warnings) == (4, [1, 1, 1, 0], [])
    assert nearfit.verify(plan.request, plan).valid


def test_a_line_with_two_bins_keeps_one_beside_its_pin():
    job = {"lower": 2, "upper": 2, "rules": "count <= 2", "pin": {"a": "z"}}
    plan = nearfit.place({"name": list("abcd")}, list("wxyz"), **job, start=[[0, 1], [0, 1], [2, 3], [2, 3]])
    assert (plan.solution[:2], changes(plan, [[0, 3], [0, 1], [2, 3], [2, 3]])) == ([[0, 3], [0, 1]], 1)


def test_a_plan_that_bends_bends_no_further_and_still_verifies():
    items, job = {"name": list("abcdef"), "size": [5, 5, 5, 5, 6, 6]}, {"rules": "sum(size) <= 10 bend 2"}
    plan = nearfit.place(items, 3, **job, pin={"a": 2}, start=[0, 0, 1, 1, 2, 2])
    assert (plan.solution[0], nearfit.verify(plan.request, plan).valid) == (1, True)
    assert plan.summary.rules[0].broken == 0


def test_many_lines_that_had_to_move_anyway_stay_where_the_plan_put_them():
    random = np.random.default_rng(0)
    pods = {"pod": [f"p{n}" for n in range(400)], "cpu": random.integers(1, 9, 400), "on": random.integers(1, 41, 400)}
    job = {"current": "on", "minimize": "moves", "rules": [f"sum(cpu) <= {sum(pods['cpu']) // 40 + 2} bend 0"]}
    first = nearfit.place(pods, 40, **job)
    line = max(range(400), key=lambda at: (first.solution[at] + 1 != pods["on"][at], pods["cpu"][at]))
    plan = nearfit.place(pods, 40, **job, pin={f"p{line}": (first.solution[line] + 1) % 40 + 1}, start=first.solution)
    assert changes(plan, first.solution) <= first.objective / 3
    assert nearfit.verify(plan.request, plan).valid


def test_the_pairs_that_reward_staying_leave_the_budgets_as_they_were():
    items, pairs = {"name": ["a", "b"], "on": ["x", "y"]}, {"name": ["a", "b"], "bin": ["y", "y"], "fee": [3, 5]}
    problem = {"kind": "place", "items": items, "bins": ["x", "y"], "current": "on", "pairs": pairs, "unlisted": 0}
    table = parse_request({"problem": problem | {"objectives": ["minimize sum(pair.fee)", "minimize moves"]}}).problem
    statement = replace(table.statement, aim=None, caps=[(aim, 9) for aim in table.aims])
    fleet = Reading(statement).exact
    near = _with_changes_as_cost(fleet, before := np.array([0, 0]))
    for plan in map(np.array, product(range(2), repeat=2)):
        assert [near.measure(each, plan) for each in near.budgets] == [
            fleet.measure(each, plan) for each in fleet.budgets
        ]
        assert near.value(plan) - near.value(before) == np.count_nonzero(plan != before)
