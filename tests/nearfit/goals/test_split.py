"""A split with no objective is drawn at random. Each statistical bound is four standard errors, on fixed seeds."""

import math

import numpy as np
import pytest

import nearfit
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.run import Run
from nearfit.goals.split import sizing_rows
from nearfit.goals.urn import Urn
from nearfit.model.program import Point
from nearfit.request import parse_request

PARTS = {"part": ["train", "dev", "test"], "share": [0.7, 0.1, 0.2]}
RULES = ["together by user", "count == bin.share of total per label"]


def users(sizes):
    user = np.repeat(np.arange(len(sizes)), sizes)
    return {"user": user.tolist(), "label": np.random.default_rng(0).choice(list("aaab"), len(user)).tolist()}


def assert_shares(bins, shares):
    for part, share in enumerate(shares):
        assert abs(np.mean(np.equal(bins, part)) - share) < 4 * math.sqrt(share * (1 - share) / np.size(bins))


def request_for(table, bins=PARTS, rules=RULES, **more):
    return parse_request({"problem": {"kind": "place", "items": table, "bins": bins, "rules": rules, **more}})


def test_large_groups_reach_each_part_as_often_as_its_share_and_seeds_differ():
    table = users([20] * 20 + [3] * 100 + [1] * 300)
    plans = [nearfit.place(table, PARTS, rules=RULES, seed=seed) for seed in range(20)]
    assert {(plan.outcome, plan.share_used, *plan.warnings) for plan in plans} == {("certified", 0)}
    solutions = np.array([plan.solution for plan in plans])
    assert_shares(solutions[:, :400:20], PARTS["share"])
    assert_shares(solutions[:, 700:], PARTS["share"])
    assert np.mean((solutions[1:] == 2) & (solutions[:-1] == 2)) == pytest.approx(0.2**2, abs=0.02)
    assert nearfit.place(table, PARTS, rules=RULES, seed=0).solution == plans[0].solution
    assert nearfit.verify(plans[0].request, plans[0]).bound_checked


def test_the_urn_favours_no_size_and_fills_the_bins_nearly_as_asked():
    request = request_for(users([12] * 10 + [1] * 60), rules=[RULES[0], "count == bin.share of total"])
    urn, random = Urn(request.program, sizing_rows(request)), np.random.default_rng(1)
    bins = np.array([urn.draw(random).options % 3 for _ in range(100)])
    assert_shares(bins[:, 0], PARTS["share"])
    assert_shares(bins[:, -1], PARTS["share"])
    assert np.abs((bins == 2) @ ([12] * 10 + [1] * 60) - 36).max() <= 1


def test_a_bend_is_used_to_stay_random_where_few_splits_are_exact():
    table, parts = users([37, 29, 25, 23, 22, 21, 19, 24]), {"part": ["train", "test"], "share": [0.75, 0.25]}
    rules = [RULES[0], "count == bin.share of total bend 12"]
    plans = [nearfit.place(table, parts, rules=rules, seed=seed) for seed in range(12)]
    assert len({tuple(plan.solution) for plan in plans}) > 6 and max(plan.share_used for plan in plans) <= 1
    least = [nearfit.place(table, parts, rules=rules, seed=seed, goal="least_bend").share_used for seed in range(3)]
    assert len(set(least)) == 1 and least[0] <= min(plan.share_used for plan in plans)


def test_a_group_goes_only_where_it_fits_and_may():
    table = users([50] + [1] * 50)
    rules = [RULES[0], "count == bin.share of total", "count == 0 where user == 7 and bin.part != dev"]
    for seed in range(4):
        solution = nearfit.place(table, PARTS, rules=rules, seed=seed).solution
        assert (solution[0], solution[56], np.bincount(solution).tolist()) == (0, 1, [70, 10, 20])


def test_a_packing_and_a_placement_with_an_objective_are_no_splits():
    table = {"size": [3, 4, 5]}
    assert sizing_rows(request_for(table, 2, ["sum(size) <= 9"])) is None
    assert sizing_rows(request_for(table, 2, ["count == even"], minimize="max(sum(size))")) is None
    assert sizing_rows(request_for(table, 2, ["count <= 2"])) is not None


def test_a_draw_is_a_start_also_where_a_rule_adds_blocks_of_its_own(monkeypatch):
    taken, begin_at = [], Run.begin_at
    monkeypatch.setattr(Run, "begin_at", lambda run, point: (begin_at(run, point), taken.append(run.start is point)))
    table = {"id": list(range(60)), "route": list("NES") * 20}
    plan = nearfit.place(table, 6, rules=["count == even", "distinct(route) <= 1"])
    assert plan.outcome == "certified" and taken and all(taken)
    assert np.bincount(plan.solution).tolist() == [10] * 6
    assert len(set(zip(plan.solution, table["route"], strict=True))) == 6


def test_a_point_that_leaves_a_block_without_an_option_is_no_start():
    run = Run(request_for(users([1] * 10)).program, Clock(math.inf))
    run.begin_at(Point(np.zeros(run.program.width, np.int64)))
    assert run.start is None
