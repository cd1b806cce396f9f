"""The questions over HTTP, by the client and by command."""

import json
import os
import pickle
from pathlib import Path

import pytest

import nearfit
from app.cli import main
from app.store.queues import RELEASE
from app.store.scripts import JOB as JOB_KEY
from nearfit.questions.subject import patched
from tests.app.samples import SMALL

TABLE = {"name": ["crm", "depot", "lab", "moon"], "cost": [10, 20, 30, 90], "benefit": [60.1, 100, 120, 500]}
JOB = {"maximize": "benefit", "rules": ["sum(cost) <= 50 bend 0", "count >= 1"]}
REQUEST = {"problem": {"kind": "select", "table": TABLE, **JOB}}
PEOPLE = {"name": ["Ada", "Bo", "Cy", "Di"]}


def ask(server, path, body, status=200, **headers):
    response = server.http.post(path, json=body, params={"wait": 60}, headers=headers)
    assert response.status_code == status, response.text
    return response.json()


def test_each_route_makes_a_job_whose_result_is_the_answer(server):
    job_id = server.ended(server.submit(REQUEST))["id"]
    job = ask(server, f"/jobs/{job_id}/why", {"line": "crm"}, **{"Idempotency-Key": "why crm"})
    why = job["result"]
    assert (job["kind"], job["status"], why["possible"], why["cost"]) == ("why", "succeeded", True, 39.9)
    assert server.redis().hget(JOB_KEY + job["id"], "release") == RELEASE.encode()  # so no older worker takes it
    assert why["changes"] == [{"line": "depot", "before": 1, "after": 0}]
    assert ask(server, f"/jobs/{job_id}/why", {"line": "crm"}, **{"Idempotency-Key": "why crm"})["id"] == job["id"]
    check = {"request": patched(REQUEST, why["plan"]["request_patch"]), "result": why["plan"]}
    verdict = server.http.post("/verify", json=check).json()
    assert verdict["valid"] and verdict["bound_checked"]
    assert ask(server, f"/jobs/{job_id}/why", {"line": "moon"})["result"]["blocked_by"] == [JOB["rules"][0]]

    others = ask(server, f"/jobs/{job_id}/alternatives", {"count": 2})["result"]
    assert [plan["objective"] for plan in others["plans"]] == [180.1, 160.1]
    pinned = server.ended(server.submit({"problem": REQUEST["problem"] | {"pin": {"lab": 0}}}))["id"]
    changes = ask(server, f"/jobs/{job_id}/compare", {"other": pinned})["result"]["changes"]
    assert [(each["line"], each["after"]) for each in changes] == [("crm", 1), ("lab", 0)]
    listed = {each["id"]: each for each in server.http.get("/jobs").json()["jobs"]}
    assert listed[job["id"]]["outcome"] == "answered"
    for path in ("plan", "explanation"):
        assert server.http.get(f"/jobs/{job['id']}/{path}").status_code == 409
    ask(server, f"/jobs/{job['id']}/why", {"line": "crm"}, 409)


def test_a_bad_question_is_refused_before_it_is_a_job(server):
    job_id = server.ended(server.submit(REQUEST))["id"]
    for question, body, words in (
        ("why", {"line": "depto"}, "the nearest is 'depot'"),
        ("why", {"line": "crm", "bin": "a"}, "no bins"),
        ("why", {}, "line"),
        ("why", [1], "one JSON object"),
        ("alternatives", {"count": 0}, "count"),
        ("alternatives", {"diff": 2}, "differ"),
        ("compare", {"other": 5}, "id of another job"),
    ):
        assert words in ask(server, f"/jobs/{job_id}/{question}", body, 422)["detail"]
    ask(server, f"/jobs/{job_id}/compare", {"other": "nosuchjob"}, 404)
    model = server.ended(server.submit(SMALL))["id"]
    assert "select and place" in ask(server, f"/jobs/{model}/why", {"line": 1}, 422)["detail"]
    result = server.http.get(f"/jobs/{job_id}/result").json()
    forged = {"question": "why", "arguments": {"line": "crm"}, "request": REQUEST, "result": result | {"bound": 1}}
    assert "does not hold" in ask(server, "/questions", forged, 422)["detail"]


def test_a_plan_from_a_client_asks_the_server_even_after_its_job_is_gone(server, monkeypatch):
    monkeypatch.setattr("nearfit.plans.import_module", None)
    with nearfit.Client(server.url, api_key="") as client:
        plan = client.select(TABLE, **JOB)
        job = client.wait(client.submit(REQUEST))
        assert client.why(job, "crm").cost == client.why(job.id, "crm").cost == 39.9
        assert [each.objective for each in client.alternatives(job, 1)] == [180.1]
        assert not client.compare(job, job).changes and not client.compare(plan, job).changes
        teams = client.place(PEOPLE, 2, rules=["count == 2"])
        assert len(teams.alternatives(5)) == 2
    why = plan.why("crm")
    assert nearfit.verify(why.plan.request, why.plan).valid and why.plan.table["selected"] == [1, 0, 1, 0]
    assert why.plan.why("depot").cost == 20
    with pytest.raises(nearfit.InvalidRequest, match="the nearest is 'depot'"):
        plan.why("depto")
    server.http.delete(f"/jobs/{plan._job}").raise_for_status()
    assert pickle.loads(pickle.dumps(plan)).why("crm").cost == 39.9


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("NEARFIT_")]:
        monkeypatch.delenv(name)
    Path("t.csv").write_text("\n".join(",".join(map(str, row)) for row in [TABLE, *zip(*TABLE.values(), strict=True)]))

    def run(*arguments):
        code, (out, err) = main(list(arguments)), capfd.readouterr()
        return code, " ".join((out + err).split())

    return run


FLAGS = ("--maximize", "benefit", "--rule", JOB["rules"][0])


def test_the_commands_ask_about_a_workbook(command):
    command("select", "t.csv", *FLAGS, "--output", "plan.xlsx")
    code, out = command("why", "plan.xlsx", "crm", "--output", "crm.xlsx")
    assert code == 0 and "falls from 220 to 180.1" in out and "depot drops out" in out and "Wrote crm.xlsx" in out
    assert "2 lines differ: crm comes in and depot drops out" in command("compare", "plan.xlsx", "crm.xlsx")[1]
    assert (
        "Wrote o-1.csv. Wrote o-2.csv." in command("alternatives", "plan.xlsx", "--count", "2", "--output", "o.csv")[1]
    )
    assert "crm comes in and lab drops out" in command("compare", "plan.xlsx", "o-2.csv")[1]
    assert command("why", "plan.xlsx", "depto") == (2, "nearfit why: there is no line 'depto'; the nearest is 'depot'")
    assert command("why", "plan.xlsx", "crm", "--output", "plan.xlsx")[0] == 2


def test_the_commands_ask_about_a_table_and_its_result(command, server):
    command("select", "t.csv", *FLAGS, "--output", "result.json")
    for more in ((), ("--plan", "result.json"), ("--plan", "result.json", "--url", server.url)):
        code, out = command("why", "t.csv", "crm", *FLAGS, "--json", *more)
        assert (code, json.loads(out)["cost"]) == (0, 39.9)
    code, out = command("why", "t.csv", "crm", "--maximize", "benefit", "--rule", "count <= 1", "--plan", "result.json")
    assert code == 2 and "does not hold for this job" in out
    code, out = command("why", "t.csv", "crm")
    assert code == 2 and "workbook" in out
