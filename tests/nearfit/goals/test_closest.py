"""The closest plan of a table whose rules cannot be kept, and the rules that are blamed."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.engine.state.clock import Clock
from nearfit.goals import closest
from nearfit.goals.remainders import refute_by_remainders
from nearfit.goals.subsolve import Context
from nearfit.pipeline import run
from nearfit.request import parse_request


def checked(plan):
    verdict = nearfit.verify(plan.request, plan)
    assert (plan.outcome, plan.solution, plan.limit) == ("infeasible", None, None)
    assert (verdict.findings, verdict.bound_checked) == ([], True)
    return plan


def misses(plan, rule):
    return sorted(use.bend for entry in plan.summary.rules if entry.index == rule for use in entry.uses)


def test_teams_that_cannot_have_one_mean_keep_their_size_and_come_nearest():
    handicaps = [4, 5, 7, 9, 10, 12, 13, 15, 16, 18, 19, 21, 22, 24, 25, 27, 28, 30, 33, 35]
    plan = checked(nearfit.place({"hcp": handicaps}, 4, rules=["count == 5", "mean(hcp) == even"]))
    assert sorted(np.bincount(plan.closest, handicaps)) == [93, 93, 93, 94] and misses(plan, 0) == [0] * 4
    assert [name.split(" [")[0] for name in plan.conflict] == ["count == 5", "mean(hcp) == even"]


def test_batches_of_whole_patients_keep_their_size_where_no_means_can_be_even():
    patient = np.repeat(np.arange(7), [4, 3, 3, 2, 2, 2, 2])
    table = {"patient": patient, "x1": patient**2, "x2": np.arange(18) % 5}
    plan = checked(nearfit.place(table, 3, rules=["together by patient", "count == 6", "mean(x*) == even"]))
    assert np.bincount(plan.closest).tolist() == [6, 6, 6]
    assert len(set(zip(patient, plan.closest, strict=True))) == 7


def test_a_floor_on_a_count_is_kept_before_an_even_share():
    sizes = [30, 9, 5, 4, 2, 1]
    table = {"group": np.repeat(np.arange(6), sizes).tolist()}
    plan = checked(nearfit.place(table, 4, rules=["together by group", "count == even", "count >= 1"]))
    assert sorted(Counter(plan.closest).values()) == [6, 6, 9, 30]
    assert all(name.startswith("count == even") for name in plan.conflict)


@pytest.mark.parametrize("seed", range(6))
def test_the_worst_miss_is_the_least_that_keeps_the_counts(seed):
    values = [random.Random(seed * 9 + line).randint(1, 60) for line in range(8)]
    values[0] += sum(values) % 2 == 0
    plan = checked(nearfit.place({"x": values}, 2, rules=["mean(x) == even", "count == 4"]))
    least = min(abs(Fraction(sum(team), 4) - Fraction(sum(values), 8)) for team in itertools.combinations(values, 4))
    assert (misses(plan, 1), max(misses(plan, 0))) == ([0, 0], float(least))


def test_a_rule_that_is_not_to_blame_holds_and_the_objective_breaks_ties():
    table = {"a": [1, 2, 2, 9, 3], "cost": [5, 5, 5, 1, 50], "gain": [1, 2, 7, 1, 99]}
    rules = ["mean(a) == 1.7", "sum(cost) <= 12", "count == 2"]
    plan = checked(nearfit.select(table, maximize="gain", rules=rules))
    assert plan.closest == [1, 0, 1, 0, 0]


def test_limits_that_need_not_bend_as_far_as_the_worst_do_not():
    table = {"group": [0] * 12 + list(range(1, 13))}
    plan = checked(nearfit.place(table, 4, rules=["together by group", "count == 6 bend 1"]))
    assert (plan.share_used, sorted(Counter(plan.closest).values())) == (6, [4, 4, 4, 12])


def test_a_search_that_is_cut_short_still_has_a_plan_that_keeps_the_counts(monkeypatch):
    monkeypatch.setattr(closest, "PARAMS", closest.ClosestParams(patience=0, solves=1, turn=50))
    columns = np.random.default_rng(0).integers(0, 10**6, (3, 24))
    columns[:, 0] -= columns.sum(axis=1) % 24
    items = {f"x{index}": column.tolist() for index, column in enumerate(columns)}
    request = parse_request(
        {"problem": {"kind": "place", "items": items, "bins": 3, "rules": ["count == 8", "mean(x*) == even"]}}
    )
    ended, search = [], closest.find_closest

    def watched(*arguments):
        yield from search(*arguments)
        ended.append(True)

    monkeypatch.setattr(closest, "find_closest", watched)
    result = run(request, should_stop=lambda: "canceled" if ended else None)
    assert (result["outcome"], np.bincount(result["closest"]).tolist()) == ("unknown", [8, 8, 8])


def test_remainders_refute_only_what_no_plan_meets():
    refuted = 0
    for seed in range(120):
        rng = random.Random(seed)
        values, low = [rng.randint(-4, 9) for _ in range(6)], rng.randint(1, 3)
        high, mean = low + rng.randint(0, 2), Fraction(rng.randint(1, 20), rng.randint(2, 6))
        rules = [f"count between {low} and {high}", f"mean(a) == {mean}"]
        context = Context(
            parse_request({"problem": {"kind": "select", "table": {"a": values}, "rules": rules}}), Clock(60)
        )
        refute_by_remainders(context)
        if context.evidence.clashing:
            teams = (team for size in range(low, high + 1) for team in itertools.combinations(values, size))
            assert all(Fraction(sum(team), len(team)) != mean for team in teams)
        assert context.evidence.clashing or any(size % mean.denominator == 0 for size in range(low, high + 1))
        refuted += context.evidence.clashing
    assert 20 < refuted < 100


@pytest.mark.parametrize("seed", range(3))
def test_no_bin_has_room_to_spare_while_others_are_overloaded(seed):
    rng = np.random.default_rng(seed)
    reviewers = {"reviewer": [f"R{number}" for number in range(12)], "most": [5] * 12}
    scores = {"paper": [f"P{number}" for number in range(25)]}
    scores |= {name: rng.integers(0, 9, 25).tolist() for name in reviewers["reviewer"]}
    plan = nearfit.place(
        scores, reviewers, pairs=scores, lower=3, maximize="sum(pair.value)", rules=["count <= bin.most"]
    )
    assert (sum(misses(checked(plan), 0)), max(misses(plan, 0))) == (25 * 3 - 12 * 5, 2)


def test_no_bin_has_lines_to_spare_while_others_go_short():
    gains = {"line": [f"L{number}" for number in range(26)]} | {
        name: [gain] * 26 for gain, name in enumerate("abcdefgh")
    }
    plan = nearfit.place(gains, list("abcdefgh"), pairs=gains, maximize="sum(pair.value)", rules=["count >= 5"])
    assert (sum(misses(checked(plan), 0)), max(misses(plan, 0))) == (8 * 5 - 26, 2)
