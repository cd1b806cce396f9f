"""What the release added to the Python interface, as its docs/tables.md, python.md and results.md describe it."""

import pandas as pd
import pytest

import nearfit
from nearfit import Client, InvalidRequest, Plan, Result, place, read, select, solve, verify
from tests.release.samples import CAMPING, CSV, LP, RESULT_FIELDS, includes
from tests.release.v0_2 import tables
from tests.release.v0_2.tables import BUDGET, CAPACITY, EXACT, GOAL_FIELDS, HOSTS, PROJECTS, SAVED, SELECT, SERVICES


def proven(plan):
    verdict = verify(plan.request, plan)
    return verdict.valid and verdict.bound_checked


def test_the_public_names_are_listed():
    assert {"select", "place", "read", "Plan"} <= set(nearfit.__all__)


def test_a_selection_has_its_plan_and_its_summary(tmp_path):
    plan = select(PROJECTS, maximize="benefit", rules=[BUDGET], goal="best_objective", gap=0)
    assert isinstance(plan, Plan)
    assert isinstance(plan, Result)
    assert plan.to_dict().keys() >= RESULT_FIELDS | GOAL_FIELDS | {"summary"}
    assert (plan.outcome, plan.objective, plan.near_bound, plan.gap, plan.share_used) == ("certified", 220, 220, 0, 1)
    assert includes(plan.table, PROJECTS | {"selected": [0, 1, 1]})
    assert all(type(count) is int for count in plan.stats.values())
    use = {"group": None, "bin": None, "use": 50, "lower": None, "upper": 49, "bend": 1, "allowed": 1}
    rule = {"index": 0, "rule": BUDGET, "measure": "sum(cost)", "unit": None, "lines": 3, "limits": 1, "uses": [use]}
    summary = {"objective": "maximize benefit", "unit": None, "lines": 3, "chosen": 2, "moves": None, "bins": None}
    assert includes(plan.summary.to_dict(), summary | {"rules": [rule | {"bent": 1, "broken": 0}]})
    assert (plan.summary.rules[0].uses[0].use, plan.near_checked, proven(plan)) == (50, True, True)
    assert verify(SELECT, [1, 1, 1]).summary.rules[0].broken == 1

    for ending in ("xlsx", "csv", "tsv", "csv.gz", "parquet"):
        plan.save(tmp_path / f"plan.{ending}")
        assert (
            select(tmp_path / f"plan.{ending}", maximize="benefit", rules="none where selected == 0").objective == 220
        )


def test_a_frame_comes_back_as_a_frame():
    plan = select(table=pd.DataFrame(PROJECTS), minimize="cost", rules="sum(benefit) >= 240 bend 0", lower=0, upper=2)
    assert (plan.objective, plan.table["selected"].tolist()) in [(50, [1, 2, 0]), (50, [2, 0, 1])]


def test_a_placement_has_its_plan_and_its_bins():
    plan = place(items=SERVICES, bins=HOSTS, current="host", minimize="moves", rules=[CAPACITY], proof="required")
    assert (plan.solution, plan.table["bin"], plan.summary.moves, proven(plan)) == (
        [0, 0, 1],
        ["h1", "h1", "h2"],
        1,
        True,
    )
    use = {"index": 0, "measure": "sum(cpu)", "use": 2, "upper": 3, "bend": 0, "allowed": 0}
    assert includes(plan.summary.bins[1].to_dict(), {"bin": "h2", "lines": 1, "uses": [use]})
    assert set(place(SERVICES, 3, rules=["count == even"]).table["bin"]) == {1, 2, 3}
    assert place(SERVICES, ["x", "y"], minimize="max(sum(cpu))", epsilon=0).objective == 6
    assert place(SERVICES, HOSTS, maximize="sum(bin.cpu)").objective == 24


def test_the_options_for_reading_a_table(tmp_path):
    path = tmp_path / "projects.csv"
    path.write_bytes("name;cost;benefit\ncafé;1,5m;1\nlab;2m;2\nTotal;3,5m;3\n".encode("cp1252"))
    options = {"encoding": "cp1252", "decimal": "comma", "units": {"cost": "million"}}
    assert select(path, maximize="benefit", **options).objective == 3
    assert select(path, maximize="benefit", rules=["sum(cost) <= 5.5M bend 0"], totals="keep", **options).objective == 5

    with pd.ExcelWriter(book := tmp_path / "fleet.xlsx") as writer:
        for name, table in {"projects": PROJECTS, "services": SERVICES, "hosts": HOSTS}.items():
            pd.DataFrame(table).to_excel(writer, sheet_name=name, index=False)
    assert place(book, book, sheet="services", bins_sheet=3, rules=[CAPACITY]).solution == [0, 0, 1]


def test_the_goals_and_the_curve():
    heard = []
    plan = select(PROJECTS, maximize="benefit", rules=[BUDGET], tradeoff=True, on_progress=heard.append)
    curve = [(point.share, point.outcome, point.objective, point.bound) for point in plan.tradeoff]
    assert curve == [*((share, "certified", 180, 180) for share in (0, 0.25, 0.5, 0.75)), (1, "certified", 220, 220)]
    assert [plan.at(share).table["selected"] for share in (0, 1)] == [[1, 0, 1], [0, 1, 1]]
    assert all(proven(plan.at(share)) for share in (0, 1))
    assert [point.share for point in heard[-1].tradeoff] == [0, 0.25, 0.5, 0.75, 1]

    result = solve(CAMPING, goal="least_bend", gap="0%", tradeoff=False)
    assert (result.objective, result.share_used, result.share_needed) == (180, 0, 0)
    assert solve(CAMPING).prices == {"weight": 4}


def test_limits_that_clash():
    plan = select(PROJECTS, maximize="benefit", rules=["sum(cost) == 49 bend 1"], goal="best_objective")
    assert (plan.outcome, plan.solution, plan.near_bound, len(plan.conflict)) == ("infeasible", [0, 1, 1], 220, 1)
    plan = select(PROJECTS, maximize="benefit", rules=["sum(cost) >= 62 bend 1"], goal="least_bend")
    assert (plan.outcome, plan.solution, plan.closest) == ("infeasible", None, [1, 1, 1])
    assert (plan.share_used, plan.share_needed, proven(plan)) == (2, 2, True)


@pytest.mark.parametrize(
    "name", ["select exact", "select copies", "select mean", "select balance", "place only", "place weighted moves"]
)
def test_a_saved_request_is_solved_again_to_an_optimum_as_good(name):
    saved, request = SAVED[name]["result"], SAVED[name]["request"] | {"epsilon": 0}
    result = solve(request)
    assert (result.outcome, verify(request, result).valid) == ("certified", True)
    assert result.objective == saved["objective"] or saved["share_used"] > 0


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ({"scale": "auto"}, ["1.5", "0.2"]),
        ({"tolerances": {"w*": "2%", "volume": 0}}, ["0.98", "0"]),
        ({"tolerances": "10%"}, ["4.9", "0.9"]),
    ],
)
def test_what_may_bend(options, allowed):
    problem = CAMPING | {"row_names": ["weight", "volume"], "weights": [[10, 20, 30], [2, 3, 4]], "capacities": [49, 9]}
    assert [row.allowed for row in solve(problem, **options).certificate.rows] == allowed
    assert [row.reason for row in solve(problem).certificate.rows] == [None, "own units"]


def test_files_are_read_and_solved_by_their_paths(tmp_path):
    (model := tmp_path / "model.lp").write_text(LP)
    (items := tmp_path / "items.csv").write_text(CSV)
    assert verify(model, solve(str(model))).valid
    request = read(items, capacities={"weight": 49}, epsilon=0)
    assert (request["problem"]["kind"], solve(request).objective) == ("knapsack", 180)


def test_a_bad_rule_names_its_place():
    with pytest.raises(InvalidRequest, match="cost") as caught:
        select(PROJECTS, rules=[EXACT, "sum(cots) <= 1"])
    assert caught.value.errors[0].path == "problem.rules[1]"


def test_the_client_selects_and_places(server, tmp_path):
    (path := tmp_path / "projects.csv").write_text(tables.PROJECTS_CSV)
    with Client(server.url) as client:
        plan = client.select(path, maximize="benefit", rules=[BUDGET], goal="best_objective", gap=0, tradeoff=True)
        assert (plan.table["selected"], plan.at(0).objective, proven(plan)) == ([0, 1, 1], 180, True)
        plan = client.place(SERVICES, HOSTS, current="host", minimize="moves", rules=[CAPACITY])
        assert plan.table["bin"] == ["h1", "h1", "h2"]
        assert client.get(client.submit(SELECT)).filename is None
