"""The one explanation of a result: its first sentence, its numbers, its size, and its text and HTML."""

import json

import pytest

import nearfit
from nearfit.explanation import amount, explain, explain_plan
from nearfit.explanation.notebook import as_html
from nearfit.explanation.numbers import percent_at_most
from nearfit.explanation.text import as_text
from tests.release.test_saved_results import SAVED as FIRST_RELEASE
from tests.release.test_saved_results import load
from tests.release.v0_2.tables import SAVED

PROJECTS = {"name": ["<b>crm</b>", "depot", "lab"], "cost": ["$10", "$20", "$30"], "benefit": [60, 100, 120]}
PEOPLE = {"name": list("abcd"), "score": [1, 2, 3, 5]}


def told(plan):
    return explain(plan, plan.request["problem"])


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (15017100.37, "$", "$15,017,100"),
        (-1234.5, "€", "-€1,234.50"),
        (0.198784512, "%", "19.88%"),
        (99.2847, None, "99.28"),
        (0.00104275, None, "0.00104"),
        (999.999, None, "1,000"),
        (3 * 2**29, "Gi", "1.5Gi"),
        (10**30 + 1, None, "1,000,000,000,000,000,000,000,000,000,001"),
        (1e-7, "sd", "0.0000001 sd"),
        (0, None, "0"),
    ],
)
def test_numbers_are_shown_as_people_write_them(value, unit, shown):
    assert amount(value, unit) == shown


def test_a_use_that_misses_its_limit_never_looks_equal_to_it():
    plan = nearfit.select({"x": [99.2847]}, maximize="count", rules=["sum(x) <= 99.2841 bend 1"], goal="best_objective")
    use = told(plan).rules[0].tightest
    assert (use.used, use.limit, use.miss) == ("99.285", "at most 99.284", "0.0006 over")


def test_the_first_sentence_says_whether_the_plan_can_be_used_and_what_it_bends():
    exact = told(nearfit.select(PROJECTS, maximize="benefit", rules=["sum(cost) <= 50 bend 0"]))
    assert (exact.tone, exact.headline) == ("good", "This plan can be used, and keeps every rule exactly.")
    bent = told(nearfit.select(PROJECTS, maximize="benefit", rules=["sum(cost) <= 49 bend 1"], goal="best_objective"))
    assert bent.headline == f"This plan can be used, but it bends “{bent.rules[0].words}” by $1, which is allowed."
    assert (bent.rules[0].status, bent.cures) == ("$1 over", [])


def test_a_closest_plan_is_labelled_so_and_the_advised_bend_admits_a_plan():
    closest = told(nearfit.place(PEOPLE, 2, rules=["count == even", "mean(score) == even"]))
    assert (closest.label, closest.tone, closest.usable) == ("Closest plan", "warn", False)
    mean = closest.rules[1].words
    assert closest.headline.endswith(f"may miss “{mean}” by up to 0.25 in 2 of 2 places.")
    assert (closest.clash.title, closest.clash.indices) == (f"“{mean}” cannot hold exactly, given:", [0, 1])
    assert closest.cures[0].text == "To accept the closest plan, let rule 2 bend 0.25."
    assert (closest.cures[0].rules, closest.cures[0].bends) == ({"1": "mean(score) == even bend 0.25"}, {"1": "0.25"})
    assert nearfit.place(PEOPLE, 2, rules=["count == even", closest.cures[0].rules["1"]]).solution


@pytest.mark.parametrize(
    ("rule", "cured"),
    [
        ("sum(bend) <= 1", "sum(bend) <= 1 bend 4"),
        ("sum(bend) <= 1 BEND 1% per side", "sum(bend) <= 1 bend 4 per side"),
        ("if count >= 1 then sum(bend) <= 1 bend 0", "if count >= 1 then sum(bend) <= 1 bend 4"),
    ],
)
def test_a_cure_rewrites_only_the_bend_and_then_there_is_a_plan(rule, cured):
    table, taken = {"name": ["a"], "bend": [5], "side": ["left"]}, "all where name == a"
    assert told(nearfit.select(table, rules=[rule, taken])).cures[0].rules == {"0": cured}
    assert nearfit.select(table, rules=[cured, taken]).solution == [1]


def test_each_objective_and_preference_has_one_figure():
    items = PEOPLE | {"friend": ["b", "c", "d", ""], "now": [1, 1, 2, 2]}
    objectives = ["minimize bins", "minimize moves"]
    plan = nearfit.place(items, 3, current="now", objectives=objectives, rules=["count <= 2", "prefer with friend"])
    shown = {figure.name: figure.text for figure in told(plan).figures}
    assert shown == {"bins in use": "2", "moves": "0", "preference met for": "2 of 3", "placed": "4"}
    assert (told(plan).rules[1].state, told(plan).rules[1].status) == ("missed", "missed for 1 line")
    assert told(plan).usable and told(plan).prices == []
    assert told(plan).details[-1].startswith("Preferences come first, so the bins in use may be worse")


def test_only_a_total_that_presses_has_a_price():
    def prices(*rules):
        return told(nearfit.select(PROJECTS, maximize="benefit", rules=list(rules))).prices

    assert prices("sum(cost) <= 52 bend 0") == ["One more unit of cost is worth about 4."]
    assert prices("sum(cost) <= 19 bend 0") == prices("count <= 2") == []


def test_copies_are_counted_as_pieces_and_a_waived_limit_is_not_the_tightest():
    pieces = {"id": ["a", "b"], "length": [50, 70], "qty": [3, 2]}
    cut = told(nearfit.place(pieces, copies="qty", minimize="bins", rules=["sum(length) <= 144 bend 0"]))
    assert (cut.figures[1].text, cut.bins[0].loads[0].label, cut.prices) == ("5", "total length", [])
    rule = told(nearfit.place(PEOPLE, 2, rules=["count >= 3 or 0"])).rules[0]
    assert rule.tightest.used == "4" and sorted(use.limit for use in rule.uses) == ["at least 3", "no limit here"]


def test_a_clash_with_every_lines_need_names_one_of_them():
    clash = told(nearfit.place({"name": list("abcdef")}, 3, lower=2, upper=2, rules=["count <= 3"])).clash
    assert len(clash.rules) == 1 and clash.rules[0].endswith("more such needs") and clash.indices == [0]


def test_a_plan_of_your_own_is_told_what_it_misses():
    problem = {"kind": "select", "table": PROJECTS, "maximize": "benefit", "rules": ["sum(cost) <= 50 bend 0"]}
    own = explain_plan(nearfit.verify(problem, [1, 1, 1]), problem, [1, 1, 1])
    assert not own.usable and own.headline.endswith("” by $10.") and own.figures[0].text == "280"


def test_a_plan_prints_as_its_report_and_its_names_stay_text_in_a_notebook():
    plan = nearfit.select(PROJECTS, minimize="cost", rules=["count >= 1"])
    assert str(plan).startswith("Certified: this plan can be used") and "Selected: <b>crm</b>." in str(plan)
    assert "&lt;b&gt;crm" in plan._repr_html_() and "<b>" not in plan._repr_html_()
    assert repr(plan) == "<Plan certified: This plan can be used, and keeps every rule exactly.>"


def test_its_size_does_not_grow_with_the_table():
    table = {"id": list(range(6000)), "group": [line // 2 for line in range(6000)]}
    plan = nearfit.select(table, maximize="count", rules=["count <= 1 per group"])
    assert len(str(plan)) < 2000 and len(json.dumps(told(plan).to_dict())) < 40_000
    assert told(plan).rules[0].status == "all 3,000 hold"


def test_each_result_that_a_release_saved_is_explained():
    saved = [*map(load, FIRST_RELEASE), *((each["request"], each["result"]) for each in SAVED.values())]
    for request, result in saved:
        explanation = explain(result, request["problem"])
        assert explanation == explain(nearfit.Result.model_validate(result), request["problem"])
        is_usable = result["solution"] is not None and result["outcome"] != "unbounded"
        assert ("can be used" in explanation.headline) == is_usable
        assert explanation.label in as_text(explanation, "summary" in result) and as_html(explanation)


def test_a_clash_names_the_pins_that_it_takes_as_given():
    table = PEOPLE | {"rival": ["b", "", "", ""]}
    clash = told(nearfit.place(table, ["x", "y"], rules=["apart from rival"], pin={"a": "x", "b": "x"})).clash
    assert clash.fixed == ["The pins of a and b"]


def test_the_bound_of_a_preference_is_called_a_miss_and_a_later_one_goes_by_its_number():
    table = PEOPLE | {"friend": ["b", "c", "", ""]}
    plan = nearfit.place(table, 2, rules=["count == 2", "prefer with friend"], objectives=["prefer sum(score) <= 5"])
    bounds = {figure.name: figure.value for figure in told(plan).proof if "at best" in figure.name}
    assert bounds == {"miss at best, with nothing bent": 1, "then miss of rule 3, at best": 1}


def test_ignored_lines_do_not_make_a_rule_one_of_only_some_lines():
    rules = ["ignore where name == a", "sum(score) <= 6", "sum(score) <= 5 where name != b"]
    loads = told(nearfit.place(PEOPLE, 2, rules=rules)).bins[0].loads
    assert [load.name for load in loads] == ["sum(score)", "sum(score) in rule 3"]


def overfull(small_bins):
    """Each small bin is 1 over its room of 1, and the large one 50 over its room of 1,000."""
    names = [f"small {number}" for number in range(small_bins)] + ["large"]
    items = {"item": names, "kg": [2] * small_bins + [1050], "at": names}
    rules = ["only where bin.name == at", "sum(kg) <= bin.room bend 0"]
    return told(nearfit.place(items, {"name": names, "room": [1] * small_bins + [1000]}, rules=rules))


def test_the_largest_miss_is_listed_first_and_never_understated():
    few = overfull(20)
    assert few.headline.endswith("by up to 50 in 21 of 21 places.") and few.rules[0].uses[0].name == "large"
    assert overfull(120).headline.endswith("in 121 of 121 places, and at worst by 1 or more.")


def test_a_plan_is_never_said_to_be_nearer_the_best_than_is_proven():
    assert [percent_at_most(gap, 2) for gap in (0.01648, 0.222, 0.07, 1)] == ["1.7%", "23%", "7%", "100%"]
