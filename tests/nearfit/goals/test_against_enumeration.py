"""Both goals, clashing limits and every point of the curve, against a list of all points."""

import itertools
import json
import math
import operator
import random
from fractions import Fraction

import pytest

import nearfit
from nearfit.request import parse_request
from tests.nearfit.generators import random_request
from tests.nearfit.oracle import Oracle, dot, exact

SEEDS = {"ip": 10, "knapsack": 1, "choice": 5, "nfold": 2, "assignment": 3, "makespan": 1}
"""Fewer where enumeration is slow."""


class Points:
    """Each point of an all-integer request, as its value to minimise and the share of `allowed` that it uses."""

    def __init__(self, request):
        self.oracle = oracle = Oracle(request)
        self.allowed = parse_request(request).working_tolerances
        self.names = parse_request(request).problem.row_names
        solutions = list(map(list, itertools.product(*oracle.choices())))
        self.misses = [oracle.violations(solution) for solution in solutions]
        self.all = [(self.value(x), self.share(x, misses)) for x, misses in zip(solutions, self.misses, strict=True)]

    def value(self, solution):
        return self.oracle.evaluate(solution)[0] * self.oracle.sign

    def share(self, solution, misses=None):
        pairs = zip(misses or self.oracle.violations(solution), self.allowed, strict=False)
        return max((miss / allowed if allowed else math.inf for miss, allowed in pairs if miss), default=0)

    def best(self, share):
        return min((value for value, used in self.all if used <= share), default=None)

    @property
    def least_share(self):
        return min((used for _, used in self.all), default=math.inf)

    def shown(self, value):
        return None if value is None else pytest.approx(float(value * self.oracle.sign), rel=1e-12)


def solved(request, **options):
    asked = request | {"gap": 0} | options
    result = json.loads(json.dumps(nearfit.solve(asked).to_dict()))
    verdict = nearfit.verify(asked, result)
    assert (verdict.findings, verdict.bound_checked, result["limit"]) == ([], True, None), asked
    return result


def check_best_within_allowed(points, result):
    best = points.best(1)
    assert (result["objective"], result["near_bound"]) == (points.shown(best), points.shown(best))
    if best is not None:
        assert (points.value(result["solution"]), result["gap"]) == (best, 0)
        assert points.share(result["solution"]) <= 1


def check_least_share(points, result):
    least = points.least_share
    if least == math.inf:
        assert (result["solution"], result["share_used"], result["share_needed"]) == (None, None, None)
        return
    assert points.share(result["solution"] if least <= 1 else result["closest"]) == least
    assert [result["share_needed"], result["share_used"]] == [pytest.approx(float(least), rel=2e-5)] * 2
    assert exact(result["share_needed"]) <= least * (1 + Fraction(1, 10**15))


def check_conflict(points, result):
    """The rows cannot all hold, and without any one of them they can."""
    names = points.names
    if set(result["conflict"]) <= set(names):
        rows = {names.index(name) for name in result["conflict"]}
        broken = [{row for row in rows if misses[row]} for misses in points.misses]
        assert all(broken)
        assert all({row} in broken for row in rows)


def check_goals(request):
    """Returns which case the request is."""
    curve = solved(request, tradeoff=True)
    points = Points(request)
    assert [point["share"] for point in curve["tradeoff"]] == [0, 0.25, 0.5, 0.75, 1]
    for point in curve["tradeoff"]:
        best = points.best(exact(point["share"]))
        assert (point["objective"], point["bound"]) == (points.shown(best), points.shown(best))
        assert point["outcome"] == ("infeasible" if best is None else "certified")
        if best is not None:
            assert (points.value(point["solution"]), points.share(point["solution"]) <= point["share"]) == (best, True)

    check_best_within_allowed(points, solved(request, goal="best_objective"))
    least = solved(request, goal="least_bend")
    check_least_share(points, least)
    if points.least_share <= 1:
        assert points.value(least["solution"]) == points.best(points.least_share)
    assert least["outcome"] == curve["outcome"] == ("infeasible" if points.least_share else "certified")
    if not points.least_share:
        return "exact"
    check_best_within_allowed(points, curve)
    check_conflict(points, least)
    # The default goal may find a certified plan before it learns that the limits clash.
    if (plain := solved(request))["outcome"] == "infeasible":
        check_best_within_allowed(points, plain)
    if points.least_share > 1:
        check_least_share(points, curve)
    return "within" if points.least_share <= 1 else "beyond"


@pytest.mark.parametrize("family", SEEDS)
def test_every_goal_on_every_kind(family):
    cases = {check_goals(random_request(family, seed)) for seed in range(SEEDS[family])}
    assert "exact" in cases


def diet(seed):
    """Targets that seldom add up, in different units."""
    rng = random.Random(seed)
    matrix = [[rng.randint(1, 30) * unit for _ in range(4)] for unit in (10, 1, Fraction(1, 10))]
    rhs = [sum(row) * Fraction(rng.randint(90, 110), 100) for row in matrix]
    problem = {
        "kind": "ip",
        "objective": [rng.randint(1, 20) for _ in range(4)],
        "matrix": [list(map(str, row)) for row in matrix],
        "rhs": list(map(str, rhs)),
        "relations": ["==", "==", rng.choice(["<=", ">=", "=="])],
        "upper": 3,
    }
    return {"problem": problem, "scale": "rhs", "epsilon": rng.choice([0.03, 0.1, 0.3])}


def test_every_goal_where_targets_clash():
    assert {check_goals(diet(seed)) for seed in range(5)} >= {"within", "beyond"}


def optimum_within(request, share):
    """Of an `ip`, by enumerating the problem that has each limit moved outwards."""
    problem, sides = request["problem"], []
    allowed = parse_request(request).working_tolerances
    for row, relation, rhs, room in zip(problem["matrix"], problem["relations"], problem["rhs"], allowed, strict=True):
        sides += [(row, side, exact(rhs) + way * share * room) for side, way in SIDES[relation]]
    moved = {name: [side[part] for side in sides] for part, name in enumerate(("matrix", "relations", "rhs"))}
    return Oracle({"problem": problem | moved}).optimum


SIDES = {"<=": [("<=", 1)], ">=": [(">=", -1)], "==": [("<=", 1), (">=", -1)]}


def test_every_goal_with_a_continuous_variable():
    clashes = 0
    for seed in range(14):
        request = random_request("mixed", seed)
        result = solved(request, goal="least_bend", tradeoff=True)
        for point in result["tradeoff"]:
            best = optimum_within(request, exact(point["share"]))
            assert [point["objective"], point["bound"]] == [best and pytest.approx(float(best), rel=1e-12)] * 2
        if result["share_needed"]:
            clashes += 1
            assert optimum_within(request, exact(result["share_needed"]) * Fraction(9999, 10_000)) is None
            assert result["share_used"] == pytest.approx(result["share_needed"], rel=1e-4)
    assert clashes


@pytest.mark.parametrize("seed", range(3))
def test_the_curve_of_each_kind_of_table(seed):
    rng = random.Random(seed)
    gain, size = ([rng.randint(10, 60) for _ in range(7)] for _ in range(2))
    limit, now = sum(size) // 2, [0] * 6 + [1]
    table = {"gain": gain, "size": size, "now": ["ab"[place] for place in now]}
    select = {"kind": "select", "table": table, "maximize": "gain", "rules": [f"sum(size) == {limit} bend 8"]}
    place = {"kind": "place", "items": table, "bins": {"name": ["a", "b"]}, "minimize": "moves", "current": "now"}
    plans = [(x, dot(size, x)) for x in itertools.product((0, 1), repeat=7)]
    for problem, best, points in (
        (select, max, [(dot(gain, x), abs(load - limit)) for x, load in plans]),
        (
            place | {"rules": [f"sum(size) <= {limit} bend 8"]},
            min,
            [(sum(map(operator.ne, x, now)), max(load, sum(size) - load) - limit) for x, load in plans],
        ),
    ):
        result = solved({"problem": problem}, goal="least_bend", tradeoff=True)
        curve = [best((value for value, bend in points if bend <= 2 * k), default=None) for k in range(5)]
        assert [point["objective"] for point in result["tradeoff"]] == curve
        assert result["share_used"] == result["share_needed"] == min(bend for _, bend in points) / 8


def structured(seed):
    """A choice of at most one, a narrow range in two rows, and a finish time that two loads define."""
    rng = random.Random(seed)
    sizes, loads = [rng.randint(20, 60) for _ in range(5)], [rng.randint(1, 3) for _ in range(5)]
    middle = sum(sizes) * rng.randint(40, 95) // 100
    rows = [
        ([1, 1, 0, 0, 0, 0], "<=", 1),
        ([*sizes, 0], ">=", middle - 1),
        ([*sizes, 0], "<=", middle + 1),
        ([*loads[:3], 0, 0, -1], "<=", 0),
        ([0, 0, *loads[2:], -1], "<=", 0),
    ]
    matrix, relations, rhs = map(list, zip(*rows, strict=True))
    problem = {"kind": "ip", "objective": [0] * 5 + [1], "matrix": matrix, "relations": relations, "rhs": rhs}
    return {"problem": problem | {"upper": [1] * 5 + [9]}, "epsilon": rng.choice([0.05, 0.3])}


def test_every_goal_on_a_restated_program():
    assert len({check_goals(structured(seed)) for seed in range(4)}) > 1
