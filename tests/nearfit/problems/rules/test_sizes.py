"""Numbers that float64 rounds and that int64 cannot hold: random tables, and places that small tables never reach."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import nearfit
from nearfit.problems.rules.placed import Placed
from nearfit.questions.nearby import fits
from nearfit.request import parse_request
from tests.nearfit.problems.rules.long_run import agree
from tests.nearfit.problems.rules.table_sizes import sized

PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]
"""Their product is past int64."""


def parsed(problem):
    return parse_request({"problem": problem}).problem


def test_random_tables_with_long_numbers_agree_with_enumeration():
    happened = Counter(words.partition(":")[0] for seed in range(30) for words in agree(seed, draw=sized))
    assert happened["agreed"] >= 24
    assert sum(count for words, count in happened.items() if words.startswith("direct")) >= 3


def test_distinct_counts_in_the_right_cells_where_cells_times_values_are_past_int64():
    """A stock for two million lines has that many. Here the pools are only said to be there."""
    items = {"group": [*"aabb"], "colour": [*"rrgy"]}
    [quota] = parsed(
        {"kind": "place", "items": items, "bins": 2, "rules": ["distinct(colour) <= 1 per group"]}
    ).statement.quotas
    measure = replace(quota.measure, scope=replace(quota.scope, pools=2**60 - 1))
    measure = replace(measure, values=replace(measure.values, codes=measure.values.codes * 5))
    cells, [counts] = measure.terms(Placed.of(np.array([0, 0, 1, 1])))
    assert (cells.tolist(), counts.tolist()) == ([0, 2**60, 2**60], [1, 1, 1])


def test_a_preferred_mean_of_no_lines_after_means_with_a_long_common_denominator():
    group = np.repeat(np.arange(len(PRIMES) + 1), [*PRIMES, 1])
    table = {"group": group, "first": (np.diff(group, prepend=-1) > 0).astype(int)}
    rules = ["prefer mean(first) <= 0 where group < 16 per group", "prefer mean(first) <= 0 where group == 16"]
    problem = {"kind": "select", "table": table, "rules": ["all where group < 16", *rules]}
    plan = nearfit.solve(problem, time_limit=2)
    assert plan.solution[-1] == 0
    assert [each.value for each in plan.objectives] == [pytest.approx(sum(1 / size for size in PRIMES)), 0]


@pytest.mark.parametrize("denominator", [2**40 + 1, 2**70 + 1])
def test_a_fractional_amount_is_within_a_large_upper_bound(denominator):
    setting = parsed({"kind": "select", "table": {"w": [1]}, "whole": False, "upper": 2**23, "maximize": "w"}).setting
    assert fits(Placed(np.array([0]), np.array([0]), np.array([1]), denominator), setting)


@pytest.mark.parametrize(("extra", "is_over"), [(1, False), (2, True)])
def test_lines_that_are_together_are_too_large_only_for_the_very_largest_bin(extra, is_over):
    items, bins = {"team": [1, 1], "w": [2**60, extra]}, {"name": [*"xy"], "room": [2**60, 2**60 + 1]}
    rules = ["together by team", "sum(w) <= bin.room bend 0"]
    warnings = parsed({"kind": "place", "items": items, "bins": bins, "rules": rules}).warnings
    assert any("every plan is over by 1 or more" in warning for warning in warnings) == is_over
