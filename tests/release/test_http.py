"""The routes, as docs/http-api.md of the release describes them."""

import gzip
import json
import re
from datetime import datetime

import pytest

from tests.release.samples import CAMPING, FILES, JOB_FIELDS, RESULT_FIELDS, VERDICT_FIELDS, includes, too_hard

REQUEST = {"problem": CAMPING}


def refusal(response):
    """The status of an error that has the documented form."""
    body = response.json()
    assert response.headers["content-type"] == "application/problem+json"
    assert body.keys() >= {"type", "title", "status", "detail", "errors"}
    assert body["status"] == response.status_code
    return response.status_code


def test_a_job_from_its_acceptance_to_its_removal(server):
    http, key = server.http, {"Idempotency-Key": "release job"}
    accepted = http.post("/solve?epsilon=0", json=REQUEST, headers=key)
    path = accepted.headers["location"]
    assert (accepted.status_code, path) == (202, f"/jobs/{accepted.json()['id']}")
    assert re.fullmatch("[0-9a-f]{32}", accepted.json()["id"])

    job = http.get(path, params={"wait": 60}).json()
    assert includes(job, {"status": "succeeded", "kind": "knapsack", "attempts": 1, "error": None})
    assert includes(job["progress"], {"phase": "done", "objective": 180, "bound": 180, "violation": 0})
    times = [datetime.fromisoformat(job[name]) for name in ("created_at", "started_at", "finished_at")]
    assert times == sorted(times)
    request, result = http.get(f"{path}/request").json(), http.get(f"{path}/result").json()
    assert (request["problem"], float(request["epsilon"]), result) == (CAMPING, 0, job["result"])
    assert result.keys() >= RESULT_FIELDS
    verdict = http.post("/verify", json={"request": request, "result": result}).json()
    assert (verdict["valid"], verdict["findings"], verdict["objective"]) == (True, [], "180")
    assert verdict.keys() >= VERDICT_FIELDS

    assert http.post("/solve?epsilon=0", json=REQUEST, headers=key).json()["id"] == job["id"]
    assert refusal(http.post("/solve", json=REQUEST, headers=key)) == 409
    assert http.post(f"{path}/cancel").json() == job
    assert http.delete(path).status_code == 204
    assert refusal(http.get(path)) == 404


def test_a_cancel(server):
    path = server.http.post("/solve", json=too_hard()).headers["location"]
    assert refusal(server.http.get(f"{path}/result")) == 409
    assert server.http.post(f"{path}/cancel").status_code == 200
    job = server.http.get(path, params={"wait": 60}).json()
    assert includes(job, {"status": "canceled", "result": {"outcome": "unknown", "limit": "canceled"}})


def test_the_list_of_jobs(server):
    older, newer = (server.http.post("/solve?wait=60&epsilon=0", json=REQUEST).json()["id"] for _ in range(2))
    first = server.http.get("/jobs", params={"limit": 1}).json()
    second = server.http.get("/jobs", params={"limit": 1, "cursor": first["next_cursor"]}).json()
    assert includes(first["jobs"], [{"id": newer, "outcome": "certified", "objective": 180}])
    assert includes(second["jobs"], [{"id": older}])
    assert first["jobs"][0].keys() >= JOB_FIELDS


@pytest.mark.parametrize("name", FILES)
def test_each_format_with_its_parameters(server, name):
    content, options, optimum = FILES[name]
    response = server.http.post(
        "/solve", content=content, params=options | {"filename": name, "epsilon": 0, "wait": 60}
    )
    assert (response.status_code, response.json()["result"]["objective"]) == (200, optimum)


def test_gzip_and_the_request_parameters(server):
    query = "epsilon=0.1&scale=row&tolerances=weight=0&time_limit=50&method=auto&polish=0&seed=3&proof=none&wait=60"
    packed = gzip.compress(json.dumps(REQUEST).encode())
    job = server.http.post(f"/solve?{query}", content=packed, headers={"Content-Encoding": "gzip"}).json()
    assert job["result"]["solution"] == [1, 0, 1]


def test_the_preview_shows_the_defaults(server):
    rows = [{"name": "weight", "relation": "<=", "rhs": "49", "tolerance": "1.5"}]
    expected = {"kind": "knapsack", "epsilon": "0.05", "scale": "matrix", "time_limit": 60, "row_count": 1}
    preview = server.http.post("/preview", json=REQUEST).json()
    assert includes(preview, expected | {"rows": rows})
    assert preview.keys() >= {"notes", "warnings"}


def test_a_bare_solution_is_verified(server):
    verdict = server.http.post("/verify", json={"request": REQUEST, "result": [1, 1, 1]}).json()
    assert includes(verdict, {"valid": False, "bound_checked": False, "rows": [{"violation": "11"}]})


def test_refusals(server):
    invalid = server.http.post("/solve?epsilon=2", json=REQUEST)
    assert (refusal(invalid), invalid.json()["errors"][0]["path"]) == (422, "epsilon")
    assert refusal(server.http.post("/solve?colour=red", json=REQUEST)) == 422
    assert refusal(server.http.post("/solve", files={"file": b"{}"})) == 415
    assert refusal(server.http.post("/solve", json=REQUEST, headers={"Origin": "https://other.example"})) == 403


def test_the_probes_pages_and_metrics(server):
    for path in ("/healthz", "/readyz", "/", "/docs"):
        assert server.http.get(path).status_code == 200
    assert "/solve" in server.http.get("/openapi.json").json()["paths"]
    server.http.post("/solve?wait=60", json=REQUEST)
    metrics = server.http.get("/metrics").text
    for name in (
        *("queue_depth ", "jobs_running ", "workers ", "jobs_accepted_total ", "attempts_lost_total ", "redis_up "),
        *('jobs_ended_total{status="succeeded"}', 'outcomes_total{outcome="certified"}', "phase_seconds_count{phase="),
        *("http_requests_total{code=", "http_seconds_count{route="),
    ):
        assert f"\nnearfit_{name}" in metrics
