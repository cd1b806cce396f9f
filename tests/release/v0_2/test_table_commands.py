"""What the release added to the command line, as its docs/tables.md and command-line.md describe it."""

import json
from pathlib import Path

import pytest

from tests.release.samples import CAMPING
from tests.release.v0_2.tables import BUDGET, CAPACITY, EXACT, HOSTS, PROJECTS_CSV, SERVICES, as_csv, column

TASK = ("--maximize", "benefit", "--rule", EXACT)
REQUEST_FLAGS = (
    *("--epsilon", 0.1, "--scale", "rhs", "--tolerances", "sum*=0", "--goal", "least_bend", "--gap", 0),
    *("--no-tradeoff", "--time-limit", 50, "--method", "auto", "--polish", 0, "--seed", 3, "--proof", "required"),
    *("--totals", "auto", "--encoding", "utf-8", "--decimal", "point"),
)


@pytest.fixture
def nearfit(command):
    for name, content in {"projects": PROJECTS_CSV, "services": as_csv(SERVICES), "hosts": as_csv(HOSTS)}.items():
        Path(f"{name}.csv").write_text(content)
    return command


def test_help(nearfit):
    for name in ("select", "place", "warm-up"):
        code, output, _ = nearfit(name, "--help")
        assert (code, f"nearfit {name}" in output) == (0, True)
    assert {"--bins-sheet", "--sheet", "--units"} <= set(nearfit("place", "--help")[1].split())


def test_a_selection_is_written_and_verified(nearfit):
    outputs = [part for name in ("plan.csv", "plan.xlsx", "result.json") for part in ("--output", name)]
    code, report, _ = nearfit("select", "projects.csv", *TASK, *REQUEST_FLAGS, *outputs)
    assert (code, "180" in report, column(Path("plan.csv").read_bytes(), "selected")[:3]) == (0, True, ["1", "0", "1"])
    assert nearfit("verify", "projects.csv", "result.json", *TASK, *REQUEST_FLAGS)[0] == 0
    assert [nearfit("verify", "projects.csv", plan, *TASK)[0] for plan in ("plan.csv", "plan.xlsx")] == [3, 3]
    assert nearfit("verify", "projects.csv", "plan.csv", *TASK, "--rule", "count <= 1")[0] == 1
    assert nearfit("select", "projects.csv", *TASK, "--start", "result.json")[0] == 0


def test_a_file_of_rules_and_copies(nearfit):
    Path("rules.txt").write_text("# the least to deliver\nsum(benefit) >= 340 bend 0\n")
    flags = ("--minimize", "cost", "--rules", "rules.txt", "--lower", 1, "--upper", 2, "--json")
    assert json.loads(nearfit("select", "projects.csv", *flags)[1])["solution"] == [2, 1, 1]


def test_a_point_of_the_curve(nearfit):
    Path("camping.json").write_text(json.dumps({"problem": CAMPING}))
    for task in (("select", "projects.csv", "--maximize", "benefit", "--rule", BUDGET), ("solve", "camping.json")):
        objectives = [json.loads(nearfit(*task, "--share", share, "--json")[1])["objective"] for share in (0, 1)]
        assert objectives == [180, 220]
        assert len(json.loads(nearfit(*task, "--tradeoff", "--json")[1])["tradeoff"]) == 5


def test_a_placement_with_each_form_of_bins(nearfit):
    task = ("--bins", "hosts.csv", "--current", "host", "--minimize", "moves", "--rule", CAPACITY)
    assert nearfit("place", "services.csv", *task, "--output", "plan.csv", "--output", "result.json")[0] == 0
    assert column(Path("plan.csv").read_bytes(), "bin") == ["h1", "h1", "h2"]
    assert nearfit("verify", "services.csv", "result.json", *task)[0] == 0
    for bins, names in (("3", {"1", "2", "3"}), ("train,dev,test", {"train", "dev", "test"})):
        assert (
            nearfit("place", "services.csv", "--bins", bins, "--rule", "count == even", "--output", "plan.csv")[0] == 0
        )
        assert set(column(Path("plan.csv").read_bytes(), "bin")) == names


def test_on_a_server(nearfit, server):
    code, output, _ = nearfit("select", "projects.csv", *TASK, "--url", server.url, "--api-key", "k", "--json")
    assert (code, json.loads(output)["objective"]) == (0, 180)


def test_the_exit_codes(nearfit):
    assert nearfit("select", "projects.csv", "--rule", "sum(cots) <= 1")[:2] == (2, "")
    assert nearfit("select", "projects.csv", "--rule", "count >= 4")[0] == 4
