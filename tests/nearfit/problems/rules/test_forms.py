"""Each form of rule, by the plans that it accepts of a tiny table."""

import itertools
from pathlib import Path

import pytest

import nearfit
from nearfit.errors import InvalidRequest
from nearfit.problems.rules.forms import forms
from nearfit.request import parse_request

ITEMS = {
    "name": ["a", "b", "c", "Okafor, Theo"],
    "team": ["x", "x", "y", "y"],
    "cost": [1, 2, 3, 4],
    "qty": [2, 1, 1, 0],
    "need": [2, None, None, None],
    "names": ["b; c", "", "-", "a"],
    "boss": ["Okafor, Theo", "", "", ""],
    "tags": ["p, q", "q", "", "r"],
    "today": ["yes", "no", "", "Yes"],
}
BINS = {"bin": ["h1", "h2", "h3"], "rack": ["r", "r", "s"], "room": [3, 3, 4], "price": [5, 6, 7]}


def selecting(*rules, **fields):
    return {"kind": "select", "table": ITEMS, "rules": list(rules), **fields}


def placing(*rules, **fields):
    return {"kind": "place", "items": ITEMS, "bins": BINS, "rules": list(rules), **fields}


def holds(problem, solution):
    return nearfit.verify({"problem": problem, "epsilon": 0}, list(solution)).valid


def refusal(problem, **options):
    with pytest.raises(InvalidRequest) as raised:
        parse_request({"problem": problem, **options})
    return str(raised.value)


@pytest.mark.parametrize(
    ("rule", "means"),
    [
        ("requires names", lambda a, b, c, d: (not a or (b and c)) and (not d or a)),
        ("requires any names", lambda a, b, c, d: (not a or b or c) and (not d or a)),
        ("requires boss", lambda a, b, c, d: not a or d),
        ("requires names where team == y", lambda a, b, c, d: not d or a),
        ("requires names bend 1", lambda a, b, c, d: (a and not (b and c)) + (d and not a) <= 1),
        ("excludes names, boss", lambda a, b, c, d: not (a and (b or c or d))),
        ("together by team", lambda a, b, c, d: a == b and c == d),
        ("count == need per team", lambda a, b, c, d: a + b == 2),
        ("count >= 2 or 0 per team", lambda a, b, c, d: a == b and c == d),
        ("count == 2 for some team", lambda a, b, c, d: a + b == 2 or c + d == 2),
        ("count >= 50% of plan where team == x", lambda a, b, c, d: a + b >= c + d),
        (
            "sum(cost) <= 60% of plan per team",
            lambda a, b, c, d: max(a + 2 * b, 3 * c + 4 * d) <= 1.5 * min(a + 2 * b, 3 * c + 4 * d),
        ),
        ("sum(cost) <= 50% of 9", lambda a, b, c, d: a + 2 * b + 3 * c + 4 * d <= 4.5),
        ("sum(cost * qty - 1) == 2 within 1", lambda a, b, c, d: 1 <= a + b + 2 * c - d <= 3),
        ("sum((qty + 1) / cost) >= 3.5", lambda a, b, c, d: a and (b or c)),
        ("distinct(team) <= 1", lambda a, b, c, d: not ((a or b) and (c or d))),
        ("distinct(each tags) >= 2", lambda a, b, c, d: a or (b and d)),
        ("count <= 1 per each tags", lambda a, b, c, d: a + b <= 1),
        ("moves <= 1", lambda a, b, c, d: (1 - a) + b + c + (1 - d) <= 1),
        (
            "if count == 1 where team == x then sum(cost) >= 5",
            lambda a, b, c, d: a + b != 1 or a + 2 * b + 3 * c + 4 * d >= 5,
        ),
        ("if count >= 1 where cost in (1, 3) then count == 2 per team", lambda a, b, c, d: b >= a and d >= c),
    ],
)
def test_a_rule_of_select_accepts_just_these_plans(rule, means):
    problem = selecting(rule, current="today")
    for plan in itertools.product((0, 1), repeat=4):
        assert holds(problem, plan) == bool(means(*plan)), plan


@pytest.mark.parametrize(
    ("rule", "means"),
    [
        ("with names where team == x", lambda a, b, c, d: a == b == c),
        ("with any names", lambda a, b, c, d: a in (b, c) and d == a),
        ("apart from names", lambda a, b, c, d: a not in (b, c, d)),
        ("count <= 1 per team, bin.rack", lambda a, b, c, d: (a == 2) != (b == 2) and (c == 2) != (d == 2)),
        (
            "sum(cost) <= sum(bin.room) per bin.rack",
            lambda *plan: sum(cost for cost, at in enumerate(plan, 1) if at == 2) == 4,
        ),
        ("count >= 3 where bin.rack == r overall", lambda *plan: plan.count(2) <= 1),
        ("count >= 2 or 0", lambda *plan: 1 not in map(plan.count, range(3))),
        ("count >= 3 for some bin.rack", lambda *plan: plan.count(2) != 2),
        ("bins(price) <= 11", lambda *plan: set(plan) in ({0}, {1}, {2}, {0, 1})),
        ("bins <= 1 per team", lambda a, b, c, d: a == b and c == d),
        ("distinct(bin.rack) >= 2", lambda *plan: 0 < plan.count(2) < 4),
        ("sum(cost * bin.price) <= 12", lambda *plan: False),
    ],
)
def test_a_rule_of_place_accepts_just_these_plans(rule, means):
    request = parse_request({"problem": placing(rule), "epsilon": 0})
    problem = request.problem
    for plan in itertools.product(range(3), repeat=4):
        point = problem.point(list(plan), "solution", problem.fields.limits)
        assert (not problem.program.rows.violations(point).numerators.any()) == means(*plan), plan
        assert (not any(each.bent for each in problem.statement.tallies(problem.placed(point)))) == means(*plan), plan


@pytest.mark.parametrize(
    ("rule", "plan", "miss"),
    [
        ("prefer with names", [0, 0, 1, 1], 2),
        ("prefer together by team", [0, 1, 2, 2], 2),
        ("prefer sum(cost) <= bin.room", [0, 0, 0, 1], 4),
        ("prefer sum(cost) <= bin.room bend 1", [0, 0, 0, 1], 2),
        ("prefer mean(cost) == even", [0, 0, 0, 1], 2),
        ("prefer only where bin.room >= cost", [0, 0, 0, 1], 1),
        ("prefer count >= 3 for some bin.rack", [0, 1, 2, 2], 1),
    ],
)
def test_a_preference_is_missed_in_its_own_units(rule, plan, miss):
    verdict = nearfit.verify(placing(rule), plan)
    assert verdict.valid and verdict.objective == str(miss) and verdict.summary.rules[0].miss == miss


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("minimize 100 * bins + sum(cost) / 2", 205),
        ("minimize bins(price)", 11),
        ("minimize spread(sum(cost))", 6),
        ("maximize min(count per team overall)", 2),
        ("minimize max(mean(cost))", 4),
        ("minimize max(cost * bin.price)", 24),
    ],
)
def test_an_objective_has_this_value(objective, value):
    assert nearfit.verify(placing(objectives=[objective]), [0, 0, 0, 1]).objective == str(value)


def test_a_bend_opens_no_bin_for_free():
    plan = nearfit.place({"kg": [10, 1]}, 2, minimize="bins", rules=["sum(kg) <= 9 bend 1"])
    assert (plan.objective, plan.summary.used_bins) == (2, 2)


@pytest.mark.parametrize(
    "name", ["bins", "with", "prefer", "each", "any", "plan", "overall", "bin.x", "pair.x", "moves"]
)
def test_a_column_may_be_named_like_a_keyword(name):
    rules = [f"sum({name}) <= 9 bend 0", f"count <= 1 per {name} bend 0", f"mean({name}) >= 2 per {name}"]
    assert nearfit.select({name: [1, 4, 4, 5]}, maximize=name, rules=rules).objective == 9


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (placing("together by boss"), "write with boss"),
        (placing("count <= 1 where bin.rack == r per team"), "write per team, bin.rack"),
        (placing(minimize="sum(bin.price)"), "write bins(price)"),
        (selecting("sum(cost) <= 15% of total per team"), "write 15% of plan"),
        (selecting("requires name"), "a names itself, as do 3 more"),
        (placing("count <= 1", lower=1, upper=1, copies="qty"), "which is 1 short"),
        (placing("together by team", "count <= 1"), "the 2 lines that must be together with a alone come to 2"),
    ],
)
def test_a_trap_gets_a_warning_with_the_rule_that_was_meant(problem, words):
    assert any(words in warning for warning in parse_request({"problem": problem}).problem.warnings)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (selecting("requires tags"), "line 1 has 'p'"),
        ({**selecting("requires up"), "table": {"id": ["roof", "lab"], "up": ["", "rof"]}}, "the nearest is 'roof'"),
        (selecting("count <= cost per team"), "cost differs among the lines of x"),
        (selecting("requires names", whole=False), "needs whole amounts"),
        (selecting("sum(cost / qty) <= 1"), "divides by 0 in line 4"),
        (selecting("prefer balance cost by team within 1"), "cannot be preferred"),
        (selecting("count <= 1 where pair.rank == 1"), "needs the field pairs or choices"),
        (placing("count <= bin.room overall"), "write sum(bin.room)"),
        (placing("count <= room"), "is written bin.room"),
        (placing("count <= 1 per rack"), "write bin.rack"),
        (placing("if bins >= 2 then count <= 1"), "end with overall"),
        (placing("count == even", stock=2), "not a stock"),
        (placing(maximize="spread(count)"), "only be minimized"),
    ],
)
def test_what_is_not_supported_is_refused_with_its_cause(problem, words):
    assert words in refusal(problem)


def test_the_form_that_the_guide_for_contributors_shows_works(monkeypatch):
    guide, module = (Path(__file__).parents[4] / "CONTRIBUTING.md").read_text(), {}
    exec(guide.split("## Adding a form of rule")[1].split("```")[1].removeprefix("python"), module)
    monkeypatch.setitem(forms(), "at", module["FORM"])
    plan = nearfit.select(ITEMS, maximize="cost", rules=["prefer at most one where team == y"])
    assert plan.solution == [1, 1, 0, 1] and nearfit.verify(plan.request, plan).valid
    assert plan.summary.rules[0].words == "As far as possible, take at most one line where team is y"


def test_an_ignored_line_is_in_no_plan_total_group_or_link():
    guests = {
        "name": list("abcdef"),
        "party": [1, 1, 2, 3, 4, 5],
        "near": ["", "", "b", "", "", ""],
        "age": [30, "?", 40, 50, 60, "?"],
        "now": [1, 1, 1, 2, 2, 2],
    }
    rules = ["together by party", "with near", "count == even", "mean(age) == even", "ignore where name in (b, f)"]
    plan = nearfit.place(guests, 2, current="now", minimize="moves", rules=rules)
    assert plan.solution in ([[0], [], [1], [1], [0], []], [[1], [], [0], [0], [1], []])
    assert (plan.outcome, plan.objective, plan.summary.moves, plan.summary.unplaced) == ("certified", 2, 2, 0)
    assert nearfit.verify(plan.request, plan).valid and not nearfit.verify(plan.request, [[0]] * 3 + [[1]] * 3).valid
    half = nearfit.select(guests, maximize="age", rules=["count <= 50% of total", "ignore where age == ?"])
    assert half.solution == [0, 0, 0, 1, 1, 0]
    assert "pin or lower asks for it" in refusal(placing("ignore where team == x", pin={"a": "h1"}))
