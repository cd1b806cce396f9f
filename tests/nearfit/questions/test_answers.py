"""What the questions say of jobs whose answers are known."""

import numpy as np
import pytest

import nearfit
from nearfit import InvalidRequest, place, select
from nearfit.problems.rules.placed import Placed
from nearfit.questions import trials
from nearfit.questions.asking import answer
from nearfit.questions.chains import partly_undone
from nearfit.questions.question import read_question
from nearfit.request import parse_request

PROJECTS = {"name": ["crm", "depot", "lab", "moon"], "cost": [10, 20, 30, 51], "gain": [60, 100, 120, 130]}
PEOPLE = {"name": ["Ada", "Bo", "Cy", "Di"], "first": ["x", "x", "y", "y"], "second": ["y", "z", "z", "x"]}
BOXES = {"box": ["small", "large"], "holds": [5, 10], "price": [3, 5]}
PARCELS = {"name": ["a", "b", "c"], "kg": [4, 5, 8]}
PATIENT = {"time_limit": 120}


def holds(plan):
    verdict = nearfit.verify(plan.request, plan)
    assert verdict.valid, verdict.findings
    return verdict


def projects(*rules, **fields):
    return select(PROJECTS, maximize="gain", rules=list(rules), **fields)


def test_a_wish_is_priced_in_sentences_and_its_plan_saves_without_it(tmp_path):
    why = projects("sum(cost) <= 50 bend 0").why("crm")
    assert (
        str(why)
        == why.to_dict()["text"]
        == (
            "crm can be taken, but then the total gain falls from 220 to 180 at best. "
            "1 other line changes: depot drops out."
        )
    )
    assert holds(why.plan).bound_checked and why.cost_range == [40, 40]
    why.plan.save(tmp_path / "wish.xlsx")
    assert select(tmp_path / "wish.xlsx").objective == 220


def test_a_wish_that_needs_a_bend_is_compared_within_the_bends():
    why = projects("sum(cost) <= 50 bend 1").why("moon")
    assert (why.possible, why.exact, why.cost) == (True, False, 90)
    assert "by bending 'sum(cost) <= 50 bend 1'" in why.text


def test_a_cost_is_against_the_best_plan_and_not_a_worse_one_that_was_asked():
    request = {"problem": {"kind": "select", "table": PROJECTS, "maximize": "gain", "rules": ["sum(cost) <= 50"]}}
    question = {
        "question": "why",
        "arguments": {"line": "lab"},
        "request": request,
        "result": {"solution": [1, 1, 0, 0]},
    }
    why = answer(read_question(question))
    assert why["cost"] == 0 and "against the best plan that bends nothing, where the total gain is 220" in why["text"]


def test_tolerances_count_as_bends():
    plan = projects("sum(cost) <= 50", "count >= 1", tolerances=[1, 0])
    assert projects("sum(cost) <= 50 bend 0.5").why("moon").possible is False
    assert holds(plan.why("moon").plan) and plan.why("crm").exact
    assert projects("sum(cost) <= 50", tolerances=["1%"]).why("moon").blocked_by == ["sum(cost) <= 50"]


def test_what_forbids_a_wish_may_be_a_restriction_a_pin_or_a_field():
    assert projects("count <= 3", "none where cost > 50").why("moon").blocked_by == ["none where cost > 50"]
    why = projects("count <= 3", "sum(cost) <= 60 bend 0", pin={"crm": 1, "lab": 0}).why("moon")
    assert why.blocked_by == ["sum(cost) <= 60 bend 0", "pin crm = 1"] and "together" in why.text
    plan = place(PEOPLE, choices=["first", "second"], minimize="sum(pair.rank)", rules=["count <= 2"])
    assert plan.why("Ada", "z").blocked_by == ["choices"]
    assert plan.why("Ada", "x").text == "Ada already goes to x."
    why = place(PEOPLE, 2, rules=["count <= 2", "ignore where name == Di"]).why("Di")
    assert why.blocked_by == ["ignore where name == Di"] and "'ignore the lines where" in why.text.lower()
    table = PROJECTS | {"gain": [60, 100, 120, "TBD"]}
    rules = ["count <= 2", "none where gain == TBD"]
    assert select(table, maximize="gain", rules=rules).why("moon").blocked_by == rules[1:]


def test_a_question_that_is_stopped_claims_nothing():
    plan = select({"name": list("abcdef"), "n": [6, 10, 14, 22, 26, 31]}, rules=["sum(n) == 30 bend 0"])
    question = {"question": "why", "arguments": {"line": "f"}, "request": plan.request, "result": plan.to_dict()}
    why = answer(read_question(question), lambda: "canceled")
    assert (why["possible"], why["cost"], why["blocked_by"]) == (None, None, []) and "not known" in why["text"]
    assert plan.why("f").possible is False


def test_a_stock_is_asked_by_type():
    plan = place(PARCELS, BOXES, stock="unlimited", minimize="bins(price)", rules=["sum(kg) <= bin.holds bend 0"])
    for why in (plan.why("a", "small", **PATIENT), plan.why("a", **PATIENT)):
        assert (why.cost, [change.line for change in why.changes]) == (1, ["b"]) and holds(why.plan)
    assert plan.why("c", "small").blocked_by == ["sum(kg) <= bin.holds bend 0"]
    others = plan.alternatives(2, **PATIENT)
    assert [each.objective for each in others] == [11, 13] and all(map(holds, others))
    with pytest.raises(InvalidRequest, match="ask for a type"):
        plan.why("a", "large 1")
    with pytest.raises(InvalidRequest, match="all bins of this stock are alike"):
        place(PARCELS, minimize="bins", rules=["sum(kg) <= 10"]).why("a")


def test_a_makespan_is_priced_exactly():
    plan = place({"job": list("abcd"), "t": [50, 40, 31, 20]}, 2, minimize="max(sum(t))", pin={"a": 1})
    why = plan.why("b", 1)
    assert why.cost == 90 - 71 and holds(why.plan)


def test_names_that_only_trade_places_are_no_difference():
    plan = place(PEOPLE, 2, rules=["count == 2", "together by first"])
    why = plan.why("Ada", 2 - plan.solution[0])
    assert why.blocked_by == ["count == 2", "together by first"]
    assert "while half of the lines there stay" in why.text
    alone = place({"name": ["Ada", "Bo"]}, 2, rules=["count == 1"])
    assert "only trade names" in alone.why("Ada").text
    comparison = alone.compare(alone.why("Ada").plan)
    assert not comparison.changes and comparison.renamed == {"1": "2", "2": "1"}
    others = plan.alternatives()
    assert others == [] and others.exhausted


def test_plans_of_different_jobs_are_compared_by_name():
    later = {name: [*cells[:0:-1], new] for (name, cells), new in zip(PROJECTS.items(), ("app", 5, 70), strict=True)}
    other = select(later, maximize="gain", rules=["sum(cost) <= 50 bend 0", "count <= 2", "count >= 1"])
    comparison = projects("sum(cost) <= 50 bend 0", "count <= 3", "count >= 1").compare(other)
    assert [(each.line, each.before, each.after) for each in comparison.changes] == [("crm", 0, None), ("app", None, 0)]
    assert [(each.rule, each.changed) for each in comparison.rules if each.rule.startswith("count")] == [
        ("count <= 3", True),
        ("count >= 1", False),
        ("count <= 2", True),
    ]


def test_what_cannot_be_asked_is_refused_with_its_cause():
    plan = place(PEOPLE, ["north", "south"], rules=["count == 2"])
    for ask, words in (
        (lambda: plan.why("Adda"), "the nearest is 'Ada'"),
        (lambda: plan.why("Ada", "sooth"), "the nearest is 'south'"),
        (lambda: plan.alternatives(2, differ=5), "differ"),
        (lambda: plan.compare(projects()), "is a plan of select"),
        (lambda: projects("count >= 5").why("crm"), "no plan to ask about"),
        (lambda: projects("sum(cost) <= 15", whole=False).alternatives(), "fractional"),
        (lambda: place(PEOPLE, 3, upper=2, rules=["count == 2"]).alternatives(), "several bins"),
        (
            lambda: nearfit.solve(plan.request["problem"] | {"what_if": {"wishes": [{"line": 4, "must": "enter"}]}}),
            "0 to 3",
        ),
    ):
        with pytest.raises(InvalidRequest, match=words):
            ask()


@pytest.mark.parametrize(
    "rule",
    [
        "sum(cost) between 10 and 50",
        "mean(cost) <= 20 bend 10%",
        "count == 2 bend 1",
        "sum(cost) <= 60% of plan where gain > 100 bend 5%",
        "if count >= 1 where gain > 100 then sum(cost) <= 40",
        "balance cost by big within 1 sd bend 0.1 sd",
    ],
)
def test_an_exact_variant_lets_no_rule_bend(rule):
    table = PROJECTS | {"big": ["n", "n", "y", "y"]}
    request = parse_request(
        {"problem": {"kind": "select", "table": table, "rules": [rule], "what_if": {"exact": True}}}
    )
    assert request.working_tolerances and not any(request.working_tolerances)


def test_only_the_chain_of_moves_that_a_line_needs_is_kept():
    setting = parse_request({"problem": {"kind": "place", "items": {"n": list("abcdef")}, "bins": 4}}).problem.setting
    earlier, placed = Placed.of(np.array([0, 1, 2, 3, 0, 2])), Placed.of(np.array([1, 2, 0, 2, 0, 3]))
    assert partly_undone(earlier, placed, 0, setting).bin.tolist() == [1, 2, 0, 3, 0, 2]


def fleet(bend):
    random = np.random.default_rng(1)
    pods = {"pod": np.arange(300), "cpu": random.integers(1, 20, 300), "now": random.integers(1, 21, 300)}
    pods["cpu"][-1], hosts = 30, {"host": np.arange(1, 22), "cpu": [160] * 20 + [20]}
    rules = [f"sum(cpu) <= bin.cpu bend {bend}", "count <= 40"]
    return place(pods, hosts, current="now", minimize="moves", rules=rules, **PATIENT)


@pytest.mark.parametrize("bend", [0, 8])
def test_a_large_placement_gets_a_nearby_plan_and_no_cost_that_is_not_proven(monkeypatch, bend):
    monkeypatch.setattr(trials, "SMALL", 0)
    plan = fleet(bend)
    assert plan.why(299, 21).blocked_by == [f"sum(cpu) <= bin.cpu bend {bend}"]
    fullest = max(plan.summary.bins, key=lambda each: each.uses[0].use)
    line = next(line for line, own in enumerate(plan.solution) if plan.summary.bins[own] is not fullest)
    why = plan.why(line, fullest.bin, time_limit=3)
    assert why.plan.summary.bins[why.plan.solution[line]].bin == fullest.bin and holds(why.plan)
    assert len(why.changes) <= 20 and why.exact == (not plan.share_used) and (why.exact or why.cost is None)
    for other in (others := plan.alternatives(2, differ=3, **PATIENT)):
        assert holds(other) and len(plan.compare(other).changes) >= 3
    assert len(others[0].compare(others[1]).changes) >= 3


def test_a_line_with_several_bins_is_told_which_one_it_gives_up():
    scores = {"paper": ["p", "q"], "Ann": [5, 5], "Ben": [3, 1], "Cat": [1, 3]}
    reviewers = {"reviewer": ["Ann", "Ben", "Cat"], "most": [2, 1, 1]}
    plan = place(scores, reviewers, pairs=scores, lower=2, maximize="sum(pair.value)", rules=["count <= bin.most"])
    assert plan.why("p", "Cat").text == (
        "p can go to Cat in place of Ben, but then the total value falls from 16 to 12 at best. "
        "1 other line changes: q goes to Ben in place of Cat."
    )


def test_a_wish_that_no_seating_grants_is_not_blamed_on_those_who_stay():
    plan = place({"name": list("abcde")}, 2, rules=["count == 2", "ignore where name == e"])
    assert plan.why("e", 1).text == "e cannot go to bin 1. It is ruled out by 'Ignore the lines where name is e'."
