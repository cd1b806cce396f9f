"""What a program reads from a saved workbook: the first sheet, and the sheets Result, Rules and Bins."""

import datetime
import io

import openpyxl
import pandas as pd

from nearfit import place, select
from tests.release.v0_2.tables import BUDGET, CAPACITY, HOSTS, PROJECTS, PROJECTS_CSV, SELECT, SERVICES


def sheet(source, name):
    return list(openpyxl.load_workbook(source)[name].values)


def facts(source):
    head, *lines = sheet(source, "Result")
    assert head == ("what", "value")
    return [line for line in lines if line[0] not in ("note", "warning")]


def test_a_selection(tmp_path):
    (source := tmp_path / "projects.csv").write_text(PROJECTS_CSV)
    plan = select(source, maximize="benefit", rules=[BUDGET], goal="best_objective")
    plan.save(path := tmp_path / "plan.xlsx")
    assert pd.read_excel(path, engine="openpyxl").to_dict("list") == PROJECTS | {
        "cost": ["$10", "$20", "$30"],
        "selected": [0, 1, 1],
    }
    assert openpyxl.load_workbook(path).sheetnames[0] == "Plan"
    assert facts(path) == [
        ("outcome", "certified"),
        ("maximize benefit", 220),
        ("bound with no limit bent", plan.bound),
        ("lines", 3),
        ("chosen", 2),
    ]
    assert [value for what, value in sheet(path, "Result") if what == "note"] == plan.notes != []
    assert sheet(path, "Rules") == [
        ("rule", "measure", "use", "upper", "bend", "allowed"),
        (BUDGET, "sum(cost)", 50, 49, 1, 1),
    ]


def test_a_placement(tmp_path):
    rules = [CAPACITY, "count >= 1 per host bend 0", "stay where service == a"]
    place(SERVICES, HOSTS, current="host", minimize="moves", rules=rules).save(path := tmp_path / "plan.xlsx")
    assert pd.read_excel(path, engine="openpyxl").to_dict("list") == SERVICES | {"bin": ["h1", "h1", "h2"]}
    assert facts(path)[-2:] == [("lines", 3), ("moves", 1)]
    assert sheet(path, "Rules") == [
        ("rule", "measure", "group", "bin", "use", "lower", "upper", "bend", "allowed"),
        (rules[0], "sum(cpu)", None, "h1", 8, None, 8, 0, 0),
        (rules[0], "sum(cpu)", None, "h2", 2, None, 3, 0, 0),
        (rules[1], "count", "h1", "h1", 2, 1, None, 0, 0),
        (rules[1], "count", "h1", "h2", 1, 1, None, 0, 0),
        (rules[2], *[None] * 8),
    ]
    assert sheet(path, "Bins") == [
        ("bin", "lines", "sum(cpu) in rule 1", "sum(cpu) in rule 1: upper"),
        ("h1", 2, 8, 8),
        ("h2", 1, 2, 3),
    ]


def test_numbered_bins_sizes_in_bytes_and_dates(tmp_path):
    table = {"job": ["007", "b"], "size": ["1Gi", "1Gi"], "due": [datetime.date(2026, 3, day) for day in (1, 2)]}
    pd.DataFrame(table).to_excel(source := tmp_path / "jobs.xlsx", index=False)
    place(source, 2, minimize="max(sum(size))", epsilon=0).save(path := tmp_path / "plan.xlsx")
    lines = sheet(path, "Plan")[1:]
    assert (lines[0][:3], {line[3] for line in lines}) == (("007", "1Gi", datetime.datetime(2026, 3, 1)), {1, 2})
    assert sheet(path, "Rules") == [("rule",)]
    assert sheet(path, "Bins") == [("bin", "lines", "sum(size) in the objective"), ("1", 1, 2**30), ("2", 1, 2**30)]


def test_a_download_and_a_point_of_the_curve(server):
    job = server.http.post(
        "/solve?wait=110", json={"problem": SELECT, "tradeoff": True, "goal": "best_objective"}
    ).json()
    for query, selected, value in (("", [0, 1, 1], 220), ("&share=0", [1, 0, 1], 180)):
        book = io.BytesIO(server.http.get(f"/jobs/{job['id']}/plan?format=xlsx{query}").content)
        assert pd.read_excel(book, engine="openpyxl").to_dict("list") == PROJECTS | {"selected": selected}
        assert facts(book)[:2] == [("outcome", "certified"), ("maximize benefit", value)]
