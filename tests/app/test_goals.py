"""Goals over HTTP, through the client and on the command line."""

import json
from pathlib import Path

import pytest

import nearfit
from app.cli import main
from app.store import Ending
from benchmarks import families
from nearfit.formats.json import dumps
from tests.app.harness import until
from tests.nearfit.goals.samples import LORRY, MEAL, SHORTFALL, verified


def test_query_options_ask_for_a_goal_and_a_curve(server):
    options = {"goal": "best_objective", "tradeoff": "true", "gap": "0", "wait": 60}
    result = server.http.post("/solve", json=LORRY, params=options).json()["result"]
    assert (result["near_bound"], [point["objective"] for point in result["tradeoff"]]) == (16, [13, 16, 16, 16, 16])
    assert server.http.post("/verify", json={"request": LORRY, "result": result}).json()["bound_checked"]


@pytest.mark.parametrize(("option", "value"), [("goal", "fastest"), ("gap", "-1"), ("gap", "x%"), ("tradeoff", "2")])
def test_a_bad_value_is_refused(server, option, value):
    answer = server.http.post("/solve", json=LORRY, params={option: value})
    assert (answer.status_code, answer.json()["errors"][0]["path"]) == (422, option)


def test_a_canceled_job_keeps_its_curve(server):
    request = json.loads(dumps(families.knapsack(30, 250, 0.01))) | {"scale": "rhs", "tradeoff": True}
    with nearfit.Client(server.url) as client:
        job = client.submit(request, time_limit=600)

        def curve():
            points = getattr(client.get(job).progress, "tradeoff", None)
            return points if points and points[0].objective is not None else None

        seen = until(curve)
        result = client.result(client.wait(client.cancel(job)))
    assert result.limit == "canceled"
    assert all(kept.objective >= point.objective for kept, point in zip(result.tradeoff, seen, strict=True))
    assert nearfit.verify(request, result).valid


def test_polling_leaves_out_large_proofs_about_points_that_bend():
    result = verified(MEAL)
    result["certificate"]["near"][0]["proof"] = {"kind": "tree", "nodes": ["0 +"] * 20_000}
    certificate = json.loads(Ending.of(result).brief)["certificate"]
    assert certificate["near"] == [{"share": "1", "bound": "14", "proof": {"kind": "tree", "omitted": True}}]
    assert certificate["proof"]["omitted"]


@pytest.fixture
def solve(tmp_path, monkeypatch, capfd):
    """Gives the exit code and the lines of the report, with single spaces."""
    monkeypatch.chdir(tmp_path)

    def run(request, *flags):
        Path("request.json").write_text(json.dumps(request))
        code = main(["solve", *flags, "request.json"])
        return code, [" ".join(line.split()) for line in "".join(capfd.readouterr()).splitlines()]

    return run


def test_the_report_has_the_curve_and_the_prices(solve):
    _, report = solve(LORRY, "--tradeoff")
    assert {"0% 13 13 best possible", "25% 16 +23.1% 16 best possible"} <= set(report)
    assert "One more unit of load is worth about 0.022." in report
    assert "0% no plan exists" in solve(MEAL, "--tradeoff")[1]


def test_a_clash_leads_with_the_plan(solve):
    code, report = solve(MEAL)
    assert (code, report[0].startswith("Solution that bends")) == (4, True)
    assert report.index("objective 14 (minimised)") < report.index("This cannot hold exactly:")


def test_the_advice_on_a_clash_can_be_followed(solve):
    _, report = solve(SHORTFALL)
    flag = report[-1].split()
    assert flag == ["--tolerances", "demand=5,staff=4"]
    assert "can be used" in solve(SHORTFALL, *flag)[1][0]


def test_any_point_of_the_curve_can_be_written(solve):
    for share, chosen in (("0", "0110"), ("50%", "1100")):
        assert solve(LORRY, "--share", share, "--output", "plan.csv")[0] == 0
        assert "".join(line[-1] for line in Path("plan.csv").read_text().splitlines()[1:]) == chosen
    code, report = solve(MEAL, "--share", "0")
    assert (code, any("No plan exists within 0" in line for line in report)) == (4, True)
    assert solve(LORRY, "--share", "0.3") == (2, ["nearfit solve: --share: must be one of 0, 0.25, 0.5, 0.75, 1"])


def test_a_stop_at_the_gap_is_a_success(solve):
    code, report = solve(LORRY, "--tolerances", "0", "--gap", "50%")
    assert (code, report[0].startswith("Good enough")) == (0, True)


def test_a_price_names_what_a_rule_limits(solve):
    table = {"gain": LORRY["problem"]["profits"], "kg": LORRY["problem"]["weights"][0]}
    _, report = solve(
        {"problem": {"kind": "select", "table": table, "maximize": "gain", "rules": ["sum(kg) <= 650 bend 0"]}}
    )
    assert "One more unit of kg is worth about 0.022." in report
