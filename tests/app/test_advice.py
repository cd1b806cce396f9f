"""What the reports tell someone whose first try failed, and that following it helps."""

import random
import re
from pathlib import Path

import pytest

import nearfit
from app.cli import main

PODS = {"pod": ["p", "q", "r"], "app": ["x", "x", "x"], "memory": ["2Gi", "512Mi", "5Gi"], "Cost ($)": [1, 2, 3]}
HOSTS = {"host": ["h1", "h2"], "zone": ["a", "a"], "memory": ["2Gi", "4Gi"]}


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("files.csv").write_text("file,size,value,most\na,1Gi,$30,3\nb,2Gi,$40,3\nc,3Gi,$30,3\n")
    return lambda *arguments: (main(list(arguments)), " ".join(capfd.readouterr().out.split()))


@pytest.mark.parametrize(
    ("rule", "sentence"),
    [
        ("sum(memory) <= bin.memory", "no bin is large enough for r (5Gi); the largest takes 4Gi."),
        ("sum(`Cost ($)`) <= 3", None),
        ("sum(memory) >= 4Gi", "its lines come to 7.5Gi, and all bins together need 8Gi, which is 0.5Gi short."),
        ("count == 1", "its lines come to 3, and all bins together take only 2, which is 1 short."),
        ("count <= 1 per app", "the lines of x come to 3, and all bins together take only 2, which is 1 short."),
        ("count <= 1 where bin.host == h1", None),
        ("count == even", None),
    ],
)
def test_a_placement_that_cannot_work_is_told_why(rule, sentence):
    plan = nearfit.place(PODS, HOSTS, rules=[rule])
    assert plan.warnings == ([f"'{rule}': {sentence}"] if sentence else [])
    assert (plan.outcome == "infeasible") == bool(sentence)


@pytest.mark.parametrize(
    ("rule", "hint"),
    [
        ("memory <= 4Gi", "as in sum(COLUMN)"),
        ("count(*) <= 2", "count has no brackets"),
        ("count <= 2 by app", "did you mean 'per'?"),
        ("count <= 2 +- 1", "did you mean 'within' or 'bend'?"),
        ("sum(Cost ($)) <= 2", "a name with brackets goes in `backticks`"),
        ("sum(Cost) <= 2", "that name goes in `backticks`"),
        ("count >= 1 and count <= 2", "give each rule by itself"),
        ("together where pod in (p, q)", "give those lines one value"),
        ("balance memory by app within 1", "write mean(COLUMN) == even"),
        ("sum(memory) <= memory", "is written bin.memory"),
        ("count <= 1 per app, zone", "write bin.zone"),
    ],
)
def test_a_common_slip_gets_its_own_hint(rule, hint):
    with pytest.raises(nearfit.InvalidRequest, match=re.escape(hint)):
        nearfit.place(PODS, HOSTS, rules=[rule])


@pytest.mark.parametrize(
    ("rule", "warning"),
    [
        ("none where risk < 40", "40 is 4000%; perhaps write 0.4"),
        ("mean(risk) <= 20% bend 1", "1 is 100%; perhaps write 0.01"),
        ("none where size > 1", "perhaps write 1Gi"),
        ("sum(size) <= 2Gi bend 1", "perhaps write 1Gi"),
        ("none where risk < 0.2 and size < 2Gi", None),
        ("mean(risk) <= 20% bend 0.01", None),
    ],
)
def test_a_number_without_its_unit_gets_a_warning(rule, warning):
    plan = nearfit.select({"risk": ["10%", "30%"], "size": ["1Gi", "2Gi"]}, maximize="count", rules=[rule])
    assert any(warning in each for each in plan.warnings) if warning else not plan.warnings


def test_a_placement_with_no_limit_gets_a_warning():
    assert "one bin may get every line" in nearfit.place(PODS, 2).warnings[0]


def test_a_count_in_the_bins_of_a_zone_is_not_taken_for_one_across_them():
    plan = nearfit.place(PODS, HOSTS, rules=["count <= 2 per app where bin.zone == a"])
    assert any("in each of those 2 bins by itself" in warning for warning in plan.warnings)


@pytest.mark.parametrize("rule", ["sum(size) <= 2Gi", "mean(value) == even"])
def test_the_advised_bend_admits_a_plan(run, rule):
    asked = ("place", "files.csv", "--bins", "2", "--rule", "count >= 1", "--rule")
    advice = re.search(r"let rule 2 (bend \S+)\.", run(*asked, rule)[1])
    assert run(*asked, f"{rule} {advice[1]}")[1].startswith(("Plan that bends", "Certified"))


def test_a_selection_says_how_often_and_prices_a_size_in_its_own_unit(run):
    out = run("select", "files.csv", "--maximize", "value", "--upper", "most", "--rule", "sum(size) <= 5Gi")[1]
    assert "Selected: a (3 times), b." in out
    assert re.search(r"One more Gi of size is worth about \$[12]\d\.", out)


def test_a_plan_that_spends_the_bends_of_a_clash_points_to_least_bend(run):
    asked = ("select", "files.csv", "--maximize", "value", "--rule", "sum(size) >= 7Gi bend 2Gi")
    assert "--goal least_bend" in run(*asked)[1]
    assert "--goal least_bend" not in run(*asked, "--goal", "least_bend")[1]


def test_a_plan_that_is_checked_alone_is_told_that_its_rules_hold(run):
    asked = ("--maximize", "value", "--rule", "sum(size) <= 3Gi")
    run("select", "files.csv", *asked, "--output", "plan.csv")
    assert "every rule holds within its bend" in run("verify", "files.csv", "plan.csv", *asked)[1]
    assert "does not meet these rules" in run("verify", "files.csv", "plan.csv", *asked, "--rule", "count <= 1")[1]


def test_a_small_table_is_certified_although_its_default_gap_is_reached_first():
    draw = random.Random(1)
    costs = [draw.randrange(20_000, 900_000, 500) for _ in range(40)]
    table = {"cost": costs, "gain": [round(cost * draw.uniform(0.5, 2)) for cost in costs]}
    asked = {"maximize": "gain", "rules": ["sum(cost) <= 5M bend 0"]}
    assert nearfit.select(table, **asked, gap=0.0001).limit == "gap"
    plan = nearfit.select(table, **asked)
    assert (plan.outcome, plan.limit) == ("certified", None) and nearfit.verify(plan.request, plan).bound_checked


def test_continuous_values_do_not_bend_for_a_trifle(tmp_path):
    (tmp_path / "lots.lp").write_text(
        "Minimize\n 500 y + 500 z + 2 a + 3 b + 0.4 s\nSubject To\n first: a - s = 180\n second: s + b = 310\n"
        " on1: a - 9000 y <= 0\n on2: b - 9000 z <= 0\n hours: 1.5 a + 20 y <= 650\nBinary\n y z\nEnd\n"
    )
    request = nearfit.read(tmp_path / "lots.lp")
    result = nearfit.solve(request)
    assert (result.outcome, result.objective, result.share_used) == ("certified", 2146, 0)
    assert nearfit.verify(request, result).bound_checked
