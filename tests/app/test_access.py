"""Keys, owners, limits and paging, on an API with no worker, where jobs stay queued."""

import gzip
import json
from collections.abc import Iterator

import httpx
import pytest

from tests.app.harness import Server, until
from tests.app.samples import SMALL, knapsack

ANN, BOB = ({"Authorization": f"Bearer {key}"} for key in ("ann-4f1c9a", "bob-77d2e0"))
MAX_BODY = 400_000


@pytest.fixture(scope="module")
def running(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    server = Server(
        tmp_path_factory.mktemp("keys"),
        NEARFIT_WORKERS=0,
        NEARFIT_API_KEYS="ann-4f1c9a, bob-77d2e0",
        NEARFIT_LOG_LEVEL="debug",
        NEARFIT_MAX_BODY=MAX_BODY,
        NEARFIT_MAX_QUEUE=5,
        NEARFIT_MAX_NONZEROS=100,
        NEARFIT_MAX_TIME_LIMIT=100,
        NEARFIT_MAX_DIGITS=20,
        NEARFIT_MAX_EXPONENT=20,
        NEARFIT_MAX_DENOMINATOR_DIGITS=10,
        NEARFIT_MAX_NESTING=8,
    )
    try:
        yield server.start()
    finally:
        server.close()


@pytest.fixture
def api(running: Server) -> Iterator[Server]:
    """Calls as Ann unless told otherwise, and starts with no jobs."""
    running.http.headers.update(ANN)
    yield running
    for key in (ANN, BOB):
        for job in running.http.get("/jobs", headers=key).json()["jobs"]:
            running.http.delete(f"/jobs/{job['id']}", headers=key)


def job_routes(job_id: str) -> list[tuple[str, str]]:
    path = f"/jobs/{job_id}"
    return [
        ("GET", path),
        ("GET", f"{path}/request"),
        ("GET", f"{path}/result"),
        ("GET", f"{path}/plan"),
        ("POST", f"{path}/cancel"),
        ("DELETE", path),
    ]


@pytest.mark.parametrize("header", [{}, {"Authorization": "Bearer eve-000000"}, {"Authorization": "Basic ann-4f1c9a"}])
def test_all_but_probes_and_pages_needs_a_key(api: Server, header: dict[str, str]) -> None:
    guarded = [("POST", "/solve"), ("POST", "/verify"), ("POST", "/table"), ("GET", "/jobs"), ("GET", "/metrics")]
    with httpx.Client(base_url=api.url, headers=header, trust_env=False) as stranger:
        for method, path in guarded + job_routes(api.submit(SMALL)):
            response = stranger.request(method, path)
            assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")
            assert "eve-000000" not in response.text
        assert [stranger.get(path).status_code for path in ("/healthz", "/docs", "/openapi.json")] == [200] * 3
        assert stranger.get("/readyz").json()["detail"].startswith("no worker is up")
    assert not any(key in api.log for key in ("ann-4f1c9a", "eve-000000"))


def test_a_key_sees_only_its_own_jobs(api: Server) -> None:
    same = {"Idempotency-Key": "same"}
    anns = api.submit(SMALL, headers=same)
    for method, path in job_routes(anns):
        assert api.http.request(method, path, headers=BOB).status_code == 404
    bobs = api.submit(SMALL, headers=BOB | same)
    assert bobs != anns and len(bobs) == 32
    assert [job["id"] for job in api.http.get("/jobs", headers=BOB).json()["jobs"]] == [bobs]
    assert api.job(anns)["status"] == "queued"


@pytest.mark.parametrize(
    "headers, status",
    [
        ({"Origin": "https://example.org"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://localhost:3000", "Host": "localhost:8000"}, 403),
        ({"Origin": "http://example.org:8000", "Host": "example.org:8000"}, 403),
        ({"Origin": "http://localhost:8000", "Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
    ],
)
def test_without_keys_other_sites_are_refused(server: Server, headers: dict[str, str], status: int) -> None:
    assert server.http.post("/solve?wait=60", json=SMALL, headers=headers).status_code == status


def test_paging_gives_each_job_once_while_jobs_come_and_go(api: Server) -> None:
    ids = [api.submit(SMALL) for _ in range(4)]
    first = api.http.get("/jobs", params={"limit": 2}).json()
    api.submit(SMALL)
    api.http.delete(f"/jobs/{ids[2]}")
    second = api.http.get("/jobs", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert second["next_cursor"] is None


def test_a_queued_job_is_canceled_at_once_and_stays_so(api: Server) -> None:
    job_id = api.submit(SMALL)
    job = api.http.post(f"/jobs/{job_id}/cancel").json()
    assert (job["status"], job["attempts"]) == ("canceled", 0)
    assert (job["result"]["outcome"], job["result"]["limit"]) == ("unknown", "canceled")
    assert api.http.post(f"/jobs/{job_id}/cancel").json() == job
    assert api.metric("nearfit_queue_depth") == 0


def test_a_deleted_job_leaves_nothing_and_frees_its_key(api: Server) -> None:
    job_id = api.submit(SMALL, headers={"Idempotency-Key": "once"})
    assert api.http.delete(f"/jobs/{job_id}").status_code == 204
    assert {api.http.request(method, path).status_code for method, path in job_routes(job_id)} == {404}
    left = {key for key in api.redis().keys("*") if not key.startswith(b"nearfit:swept")}  # one for each release
    assert left <= {b"nearfit:counters", b"nearfit:releases", b"rq:queues"}
    assert api.submit(knapsack(1, 4), headers={"Idempotency-Key": "once"}) != job_id


def test_a_full_queue_answers_429_but_still_repeats_a_keyed_answer(api: Server) -> None:
    first = api.submit(SMALL, headers={"Idempotency-Key": "first"})
    for _ in range(4):
        api.submit(SMALL)
    for body in (json.dumps(SMALL), json.dumps(SMALL).ljust(300_000)):
        refused = api.http.post("/solve", content=body)
        assert refused.status_code == 429 and int(refused.headers["retry-after"]) > 0
    assert api.submit(SMALL, headers={"Idempotency-Key": "first"}) == first
    assert not api.redis().keys("nearfit:staged:*")


@pytest.mark.parametrize("route", ["/solve", "/verify", "/table"])
def test_a_body_past_the_limit_answers_413_however_it_comes(api: Server, route: str) -> None:
    body = json.dumps(SMALL).ljust(MAX_BODY + 1).encode()
    answers = [
        api.http.post(route, content=body),
        api.http.post(route, content=iter([body[:1000], body[1000:]])),
        api.http.post(route, content=gzip.compress(body)),
        api.http.post(route, content=gzip.compress(body), headers={"Content-Encoding": "gzip"}),
    ]
    assert [answer.status_code for answer in answers] == [413] * 4


def test_a_body_at_the_limit_is_accepted(api: Server) -> None:
    assert api.http.post("/solve", content=json.dumps(SMALL).ljust(MAX_BODY)).status_code == 202


def with_weights(*weights: object) -> dict[str, object]:
    return {"problem": SMALL["problem"] | {"weights": [list(weights)]}}


@pytest.mark.parametrize(
    "body, words",
    [
        (knapsack(5, 30), "100"),
        (SMALL | {"time_limit": 60, "polish": 41}, "100"),
        (with_weights(1, 2, "1" * 21), "digits"),
        (with_weights(1, 2, "1e21"), "exponent"),
        (with_weights("1/100003", "1/100019", "1/100043"), "denominator"),
        (with_weights([[[[[[1]]]]]]), "nested"),
    ],
)
def test_the_configured_limits_answer_422(api: Server, body: object, words: str) -> None:
    response = api.http.post("/solve", json=body)
    assert response.status_code == 422
    assert words in response.json()["detail"]


def test_forms_and_unknown_encodings_say_what_to_send(api: Server) -> None:
    form = api.http.post("/solve", files={"file": json.dumps(SMALL).encode()})
    assert form.status_code == 415 and "--data-binary" in form.json()["detail"]
    assert api.http.post("/solve", json=SMALL, headers={"Content-Encoding": "br"}).status_code == 415
    assert api.http.post("/solve", json=SMALL, headers={"Content-Encoding": "gzip"}).status_code == 422


def test_dead_readers_are_replaced(api: Server) -> None:
    api.submit(SMALL)
    for reader in api.find("reader"):
        reader.kill()
    until(lambda: not api.find("reader"))
    assert api.job(api.submit(SMALL))["status"] == "queued"


def test_a_job_keeps_its_file_name_and_its_summary_has_the_limit(api: Server) -> None:
    name = "<b>plan é 😀" * 30 + ".json"
    named, _ = api.submit(SMALL, params={"filename": name}), api.submit(SMALL)
    assert api.http.post(f"/jobs/{named}/cancel").json()["filename"] == name[:255]
    listed = api.http.get("/jobs").json()["jobs"]
    assert [(job["filename"], job["limit"]) for job in listed] == [(None, None), (name[:255], "canceled")]
