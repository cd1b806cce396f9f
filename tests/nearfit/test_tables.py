"""`nearfit.select` and `nearfit.place`: tables in, and the same tables out with the decision."""

import json
import subprocess
import sys

import openpyxl
import pandas
import polars
import pyarrow
import pytest

import nearfit
from nearfit.formats.json import dumps

PROJECTS = {"name": ["=crm()", "depot", "lab"], "cost": [10, 20, 30], "benefit": [60.5, 100, 120]}
ASKED = {"maximize": "benefit", "rules": ["sum(cost) <= 49 bend 1", "count >= 1"]}
SHEET = """Plans for 2026

name,cost,benefit
crm,"$10,000",60
depot,"$20,000",100
lab,"$30,000",120
Total,"$60,000",280
"""


@pytest.mark.parametrize("make", [dict, pandas.DataFrame, lambda c: polars.DataFrame(c, strict=False), pyarrow.table])
def test_the_plan_is_the_kind_of_table_that_was_given(make):
    given = make(PROJECTS)
    plan = nearfit.select(given, **ASKED)
    assert isinstance(plan, nearfit.Result) and type(plan.table) is type(given)
    assert pyarrow.table(plan.table).to_pydict() == PROJECTS | {"selected": [0, 1, 1]}
    assert pyarrow.table(given).to_pydict() == PROJECTS
    for request in (plan.request, json.loads(dumps(plan.request)), {"kind": "select", "table": given, **ASKED}):
        verdict = nearfit.verify(request, plan)
        assert (verdict.valid, verdict.bound_checked, verdict.summary) == (True, True, plan.summary)


def test_a_file_is_read_as_it_is_and_its_total_is_not_chosen(tmp_path):
    (tmp_path / "p.csv").write_text(SHEET)
    plan = nearfit.select(tmp_path / "p.csv", maximize="benefit", rules="# the budget\nsum(cost) <= 70k\n\ncount <= 2")
    assert (plan.table["name"], plan.table["selected"], plan.objective) == (["crm", "depot", "lab"], [0, 1, 1], 220)
    assert any("Total" in note for note in plan.notes)
    assert [(rule.rule, rule.unit) for rule in plan.summary.rules] == [("sum(cost) <= 70k", "$"), ("count <= 2", None)]


def test_a_workbook_has_the_plan_and_its_summary_and_text_stays_text(tmp_path):
    plan = nearfit.place(
        PROJECTS,
        {"van": ["=a", "b"], "room": [30, 40]},
        rules=["sum(cost) <= bin.room", "count >= 2 where bin.van == '=a'"],
    )
    plan.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == [
        "Plan",
        "Summary",
        "By van",
        "Van totals",
        "Limits",
        "Notes",
        "Result",
        "Rules",
        "Bins",
        "Nearfit job",
    ]
    assert [(line[0], line[-1]) for line in book["Plan"].values] == [
        ("name", "bin"),
        ("=crm()", "=a"),
        ("depot", "=a"),
        ("lab", "b"),
    ]
    assert list(book["Van totals"].values)[1:] == [("=a", 2, 30, 30, 1, 2), ("b", 1, 30, 40, 0.75, None)]
    assert "f" not in {cell.data_type for sheet in book for line in sheet.rows for cell in line}


@pytest.mark.parametrize(
    ("bins", "names"),
    [(3, [1, 2, 3]), (("a", "b", "c"), ["a", "b", "c"]), (pandas.DataFrame({"n": [7, 8, 9]}), [7, 8, 9])],
)
def test_bins_are_a_number_names_or_a_table(bins, names):
    plan = nearfit.place(PROJECTS, bins, minimize="max(sum(cost))", rules=["count >= 1"])
    assert (plan.objective, sorted(plan.solution)) == (30, [0, 1, 2])
    assert plan.table["bin"] == [names[index] for index in plan.solution]
    assert sorted(each.uses[-1].use for each in plan.summary.bins) == [10, 20, 30]


def test_a_problem_with_no_rules_takes_what_helps():
    assert nearfit.select({"gain": [3, -1, 2]}, maximize="gain", upper=2).solution == [2, 0, 2]


def test_with_no_plan_there_is_no_table_and_the_clash_is_named(tmp_path):
    plan = nearfit.select(PROJECTS, rules=["count >= 3", "sum(cost) <= 30", "mean(benefit) >= 1"])
    assert (plan.outcome, plan.table) == ("infeasible", None)
    assert plan.conflict == ["count >= 3", "sum(cost) <= 30"]
    with pytest.raises(nearfit.InvalidRequest, match="no plan to save"):
        plan.save(tmp_path / "plan.csv")


def test_the_checker_refutes_a_changed_summary_table_or_rule():
    plan = nearfit.select(PROJECTS, **ASKED)
    forged, problem = plan.to_dict(), plan.request["problem"]
    forged["summary"]["rules"][0]["uses"][0]["use"] = 49
    assert nearfit.verify(plan.request, forged).findings == ["summary does not match the request and the solution."]
    assert not nearfit.verify(problem | {"table": PROJECTS | {"cost": [10, 20, 31]}}, plan).valid
    assert not nearfit.verify(problem | {"rules": ["sum(cost) <= 49 bend 0", "count >= 1"]}, plan).valid


def test_the_client_gives_the_same_plans(server, tmp_path):
    (tmp_path / "p.csv").write_text(SHEET)
    with nearfit.Client(server.url) as client:
        chosen = client.select(pandas.DataFrame(PROJECTS), **ASKED, time_limit=30)
        placed = client.place(
            tmp_path / "p.csv", ["x", "y"], rules=["sum(cost) == even", "count == 1 where bin.bin == y"]
        )
        with pytest.raises(nearfit.InvalidRequest) as caught:
            client.select(PROJECTS, rules=["count <= 1", "sum(cots) <= 1", "count"])
    assert (chosen.table["selected"].tolist(), placed.table["bin"]) == ([0, 1, 1], ["x", "x", "y"])
    assert all(nearfit.verify(plan.request, plan).valid for plan in (chosen, placed))
    assert [error.path for error in caught.value.errors] == ["problem.rules[1]", "problem.rules[2]"]


def test_the_client_loads_no_parser_frame_library_or_solver():
    heavy = "{'narwhals', 'pandas', 'xlsxwriter', 'numba'}"
    code = f"import sys, nearfit; nearfit.Client; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_share_that_a_mean_uses_is_of_its_own_bend_and_it_has_no_price():
    table = {"gain": [9, 1] + [-1] * 18, "risk": [12, 9] + [50] * 18}
    plan = nearfit.select(table, maximize="gain", rules=["mean(risk) <= 10 bend 1"], goal="best_objective")
    assert (plan.solution[:3], plan.summary.rules[0].uses[0].bend, plan.share_used) == ([1, 1, 0], 0.5, 0.5)
    assert (plan.prices, plan.warnings) == (None, []) and nearfit.verify(plan.request, plan).valid
    curve = nearfit.solve(plan.request, tradeoff=True)
    assert [(point.objective, point.share_used) for point in curve.tradeoff] == [(1, 0)] * 2 + [(10, 0.5)] * 3
