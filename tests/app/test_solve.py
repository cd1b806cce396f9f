"""From POST /solve to a checked answer, through a real API, Valkey and worker."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pytest

from app.openapi import REQUEST_EXAMPLES
from nearfit import Job, solve
from tests.app.harness import Server
from tests.app.samples import SMALL, endless, knapsack

MPS = b"""NAME small
ROWS
 N value
 L room
COLUMNS
    MARKER 'MARKER' 'INTORG'
    a value -60 room 10
    b value -100 room 20
    c value -120 room 30
    MARKER 'MARKER' 'INTEND'
RHS
    rhs room 49
BOUNDS
 UP bound a 1
 UP bound b 1
 UP bound c 1
ENDATA
"""


def solved(server: Server, content: bytes, **params: Any) -> dict[str, Any]:
    response = server.http.post("/solve", content=content, params={"wait": 60, **params})
    assert response.status_code == 200, response.text
    return response.json()


def test_a_job_is_accepted_polled_and_verified(server: Server) -> None:
    accepted = server.http.post("/solve", json=SMALL)
    assert accepted.status_code == 202
    assert accepted.json()["status"] == "queued"

    job = Job.model_validate(server.http.get(accepted.headers["location"], params={"wait": 60}).json())
    assert (job.status, job.attempts, job.error) == ("succeeded", 1, None)
    assert job.created_at <= job.started_at <= job.finished_at
    assert (job.result.outcome, job.result.solution, job.progress.objective) == ("certified", [0, 1, 1], 220)
    assert job.result.timings["queued"] == pytest.approx((job.started_at - job.created_at).total_seconds())
    assert job.result.timings["total"] > job.result.timings["queued"]

    result = server.http.get(f"/jobs/{job.id}/result").json()
    assert result == job.result.to_dict()
    request = server.http.get(f"/jobs/{job.id}/request").json()
    verdict = server.http.post("/verify", json={"request": request, "result": result}).json()
    assert (verdict["valid"], verdict["bound_checked"]) == (True, True)
    forged = server.http.post("/verify", json={"request": request, "result": {**result, "solution": [1, 1, 1]}}).json()
    assert not forged["valid"] and forged["findings"]


@pytest.mark.parametrize("kind", REQUEST_EXAMPLES)
def test_the_examples_of_the_api_docs_are_certified(server: Server, kind: str) -> None:
    job = solved(server, json.dumps(REQUEST_EXAMPLES[kind]).encode())
    assert (job["kind"], job["result"]["outcome"]) == (kind, "certified")


def test_numbers_keep_every_digit(server: Server) -> None:
    """Both weights are 0.1 as floats, but the second item is too heavy by 1e-22."""
    body = b"""{"problem": {"kind": "knapsack", "profits": [12345678901234567890123, 99345678901234567890123],
        "weights": [[0.1, 0.1000000000000000000001]], "capacities": [0.1]}, "epsilon": 0}"""
    job = solved(server, body)
    assert (job["result"]["solution"], job["result"]["objective"]) == ([1, 0], 12345678901234567890123)
    assert "0.1000000000000000000001" in server.http.get(f"/jobs/{job['id']}/request").text


def test_a_gzipped_model_file_takes_its_options_from_the_query(server: Server) -> None:
    job = solved(server, gzip.compress(MPS), filename="SMALL.MPS.gz", epsilon="0")
    assert (job["result"]["objective"], job["result"]["solution"]) == (-180, [1, 0, 1])
    converted = server.http.get(f"/jobs/{job['id']}/request")
    assert solved(server, converted.content)["result"]["solution"] == [1, 0, 1]


@pytest.mark.parametrize(
    "headers, encode",
    [
        ({"Content-Type": "application/x-www-form-urlencoded"}, str.encode),
        ({"Content-Encoding": "gzip"}, lambda text: gzip.compress(text.encode())),
        ({}, lambda text: text.encode("utf-16")),
    ],
)
def test_the_body_is_read_however_it_is_sent(server: Server, headers: dict[str, str], encode: Any) -> None:
    response = server.http.post("/solve?wait=60", content=encode(json.dumps(SMALL)), headers=headers)
    assert response.json()["result"]["objective"] == 220


def test_a_request_of_several_pieces_arrives_whole(server: Server) -> None:
    request = knapsack(5, 60_000, epsilon=0.5)
    job = solved(server, json.dumps(request).encode())
    assert job["result"]["outcome"] == "certified"
    stored = server.http.get(f"/jobs/{job['id']}/request")
    assert len(stored.content) > 2**20
    assert stored.json() == request


@pytest.mark.parametrize(
    "change, path",
    [
        ({"weights": [[10, 20]]}, "problem.weights[0]"),
        ({"profits": [60, True, 120]}, "problem.profits[1]"),
        ({"capacities": [float("nan")]}, "problem.capacities[0]"),
        ({"colour": "red"}, "problem.colour"),
    ],
)
def test_bad_input_names_its_field_and_queues_nothing(server: Server, change: dict[str, Any], path: str) -> None:
    before = server.metric("nearfit_jobs_accepted_total")
    response = server.http.post("/solve", content=json.dumps({"problem": SMALL["problem"] | change}))
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert response.json()["errors"][0]["path"] == path
    assert server.metric("nearfit_jobs_accepted_total") == before


@pytest.mark.parametrize(
    "query, path",
    [("epsilom=0.1", "epsilom"), ("wait=nan", "wait"), ("seed=1&seed=2", "seed"), ("epsilon=2", "epsilon")],
)
def test_a_bad_parameter_is_named(server: Server, query: str, path: str) -> None:
    response = server.http.post(f"/solve?{query}", json=SMALL)
    assert (response.status_code, response.json()["errors"][0]["path"]) == (422, path)


@pytest.mark.parametrize(
    "body, path", [([], ""), ({"request": SMALL}, "result"), ({"request": SMALL, "result": 3}, "result")]
)
def test_a_malformed_verify_body_is_refused(server: Server, body: Any, path: str) -> None:
    response = server.http.post("/verify", json=body)
    assert (response.status_code, response.json()["errors"][0]["path"]) == (422, path)


def test_an_idempotency_key_gives_one_job_under_concurrent_calls(server: Server) -> None:
    key, before = {"Idempotency-Key": "order 17"}, server.metric("nearfit_jobs_accepted_total")
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda _: server.http.post("/solve", json=SMALL, headers=key).json(), range(16)))
    (job_id,) = {answer["id"] for answer in answers}
    assert server.metric("nearfit_jobs_accepted_total") == before + 1

    job = server.ended(job_id)
    again = server.http.post("/solve", content=json.dumps(SMALL, indent=2), headers=key)
    assert (again.status_code, again.json()) == (200, job)
    assert server.http.post("/solve?epsilon=0.1", json=SMALL, headers=key).status_code == 409


def test_long_polls_hold_up_nothing_and_all_wake_at_the_end(server: Server) -> None:
    """There are more polls than the API has threads."""
    job_id = server.submit(endless())
    with ThreadPoolExecutor(60) as pool:
        polls = [pool.submit(server.job, job_id, 60) for _ in range(60)]
        server.solving(job_id)
        assert server.http.get(f"/jobs/{job_id}/result").status_code == 409
        assert not any(poll.done() for poll in polls)
        server.http.post(f"/jobs/{job_id}/cancel")
        assert {poll.result()["status"] for poll in polls} == {"canceled"}


def test_jobs_that_share_a_solver_get_the_answers_they_would_get_alone(server: Server) -> None:
    for seed in (0, 1, 2, 0):
        request = knapsack(3, 200, seed, epsilon=0.3)
        assert solved(server, json.dumps(request).encode())["result"]["solution"] == solve(request).solution


def test_metrics_and_logs_tell_of_a_job(server: Server) -> None:
    names = ['nearfit_outcomes_total{outcome="certified"}', 'nearfit_phase_seconds_count{phase="total"}']
    solved(server, json.dumps(SMALL).encode())
    before = list(map(server.metric, names))
    job = solved(server, json.dumps(SMALL).encode())
    assert list(map(server.metric, names)) == [count + 1 for count in before]
    assert server.metric("nearfit_workers") == 1
    events = [json.loads(line) for line in server.log.splitlines()]
    assert {"job accepted", "job started"} <= {event["event"] for event in events if event.get("job") == job["id"]}


def test_the_docs_need_no_other_host(server: Server) -> None:
    page = server.http.get("/docs")
    assert "//" not in page.text
    assert "default-src 'self'" in page.headers["content-security-policy"]
    for asset in ("docs/assets/swagger-ui.css", "docs/assets/swagger-ui-bundle.js", "docs/start.js"):
        assert asset in page.text
        assert server.http.get(asset).status_code == 200


@pytest.mark.parametrize(
    "name", ["mkp-5x500-00", "mkp-10x500-00", "mkp-5x100-00", "pisinger-3_10000", "jooken-*", "split-*"]
)
def test_public_instances_are_certified(server: Server, instances: Any, name: str) -> None:
    files = sorted((instances / "suite").glob(f"{name}.json*"))
    assert {solved(server, file.read_bytes())["result"]["outcome"] for file in files} == {"certified"}
