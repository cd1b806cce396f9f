"""Defined variables come down to what the plan needs."""

import random

import numpy as np
import pytest

from nearfit.model.logic.slack import without_slack
from nearfit.model.points import is_allowed
from nearfit.request import parse_request
from nearfit.validation.limits import DEFAULT_LIMITS
from tests.nearfit.model.test_logic import sparse_model
from tests.nearfit.written import disguised, written

CASES = {
    "a finish time": (written("min t", "5 y1 + 7 y2 - t <= 0", "2 y1 - t <= -1"), {"y1": 1, "t": 90}, {"t": 5}),
    "a whole finish time": (written("min n", "2.5 y1 + 7 y2 - n <= 0"), {"y1": 1, "n": 90}, {"n": 3}),
    "the worst off": (written("max t", "3 t - 5 y1 - 7 y2 <= 0"), {"y2": 1}, {"t": "7/3"}),
    "up to its bound": (written("max t", "t - 5 y1 - 7 y2 <= 0", t="6.5"), {"y2": 1}, {"t": 6.5}),
    "a pair of slacks": (
        written("min a + 2 b", "30 y1 + 45 y2 + a - b == 40"),
        {"y2": 1, "a": 11, "b": 16},
        {"a": 0, "b": 5},
    ),
    "loads under a finish time": (
        written("min t", "t - a >= 0", "t - b >= 0", "a - 4 y1 - y2 >= 0", "b - 6 y1 - 3 y2 >= 0"),
        {"y1": 1, "t": 20, "a": 20, "b": 9},
        {"t": 6, "a": 4, "b": 6},
    ),
    "the terms of a total": (
        written("min t", "t - a - b == 0", "a - 4 y1 - y2 >= 0", "b - 6 y1 - 3 y2 >= 0"),
        {"y1": 1, "t": 29, "a": 20, "b": 9},
        {"t": 10, "a": 4, "b": 6},
    ),
    "an endless direction": (written("max t", "t - a <= 3"), {"t": 1}, {"t": 3}),
}


@pytest.mark.parametrize("name", CASES)
def test_slack_goes_and_the_plan_stays(name):
    problem, before, after = CASES[name]
    rng = random.Random(name)
    for each in (problem, disguised(problem, rng), disguised(problem, rng)):
        parsed, names = parse_request({"problem": each}).problem, each["variable_names"]
        point = parsed.point([before.get(name, 0) for name in names], "", DEFAULT_LIMITS)
        found = parsed.solution(without_slack(parsed.program, parsed.logic.defined, point))
        assert dict(zip(names, found, strict=True)) == dict.fromkeys(names, 0) | before | after


def test_many_loads_come_down_under_one_finish_time():
    rows = [row for k in range(120) for row in (f"t - a{k} >= 0", f"a{k} - {k + 2} y1 - y2 >= 0")]
    problem = written("min t", *rows)
    parsed = parse_request({"problem": problem}).problem
    start = [
        {"t": 900, "y1": 1, "y2": 0}.get(name, 200 + index) for index, name in enumerate(problem["variable_names"])
    ]
    point = without_slack(parsed.program, parsed.logic.defined, parsed.point(start, "", DEFAULT_LIMITS))
    assert parsed.program.value(point) == 121


def test_no_point_gets_worse_or_misses_a_row_by_more():
    rng, improved = random.Random(1), 0
    for _ in range(300):
        model = sparse_model(rng)
        problem = parse_request({"problem": model}).problem
        program = problem.program
        before = problem.point([rng.randint(0, int(upper or 9)) for upper in model["upper"]], "", DEFAULT_LIMITS)
        after = without_slack(program, np.arange(program.width), before)
        misses = zip(*(program.rows.violations(point).fractions() for point in (after, before)), strict=True)
        assert is_allowed(program, after) and all(now <= then for now, then in misses), model
        assert program.value(after) <= program.value(before)
        improved += program.value(after) < program.value(before)
    assert improved > 50
