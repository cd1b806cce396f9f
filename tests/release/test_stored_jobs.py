"""A data folder of the release, in stored format 1, opens whole, and its unfinished jobs run.

data_folder.tar.gz is what the release's embedded Redis wrote, with a job in each state. `running` lost its worker,
and `taken` was dequeued by a worker that never claimed it. data_folder.json has what the release answered for each.
The server and the worker here also hold the released flags and settings.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import nearfit
from tests.app.harness import environment_with, until
from tests.release.data_folders import bearer, fetch, serving
from tests.release.samples import CAMPING, includes

HERE = Path(__file__).parent
JOBS = json.loads((HERE / "data_folder.json").read_text())
SETTINGS = {
    "NEARFIT_API_KEYS": "first-key,second-key",
    "NEARFIT_ALLOWED_HOSTS": "solver.example",
    "NEARFIT_REDIS_MEMORY": "512MB",
    "NEARFIT_LOG_LEVEL": "warning",
    "NEARFIT_RESULT_TTL": 3600,
    "NEARFIT_MAX_ATTEMPTS": 2,
    "NEARFIT_LEASE": 2,
    "NEARFIT_DRAIN": 1,
    "NEARFIT_MEMORY_LIMIT": "2GiB",
    "NEARFIT_MAX_BODY": "4KiB",
    "NEARFIT_MAX_QUEUE": 3,
    "NEARFIT_MAX_NONZEROS": 20,
    "NEARFIT_MAX_DIGITS": 12,
    "NEARFIT_MAX_EXPONENT": 15,
    "NEARFIT_MAX_DENOMINATOR_DIGITS": 14,
    "NEARFIT_MAX_NESTING": 6,
    "NEARFIT_MAX_TIME_LIMIT": 100,
}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    flags = ("--host", "127.0.0.1", "--port", 0, "--workers", 0, "--data-dir", "kept")
    yield from serving(HERE, tmp_path_factory.mktemp("release"), "kept", *flags, **SETTINGS)


def get(api, name, suffix=""):
    return fetch(api, JOBS[name], suffix).json()


def test_ended_jobs_and_all_requests_are_as_they_were(api):
    for name, saved in JOBS.items():
        assert get(api, name, "/request") == saved["request"]
        assert not saved["job"]["finished_at"] or includes(get(api, name), saved["job"]), name
    verdict = nearfit.verify(JOBS["large proof"]["request"], get(api, "large proof", "/result"))
    assert (verdict.valid, verdict.bound_checked) == (True, True)


def test_each_key_keeps_its_own_jobs(api):
    for key in ("first-key", "second-key"):
        listed = [job["id"] for job in api.http.get("/jobs", headers=bearer(key)).json()["jobs"]]
        assert listed == [saved["job"]["id"] for saved in reversed(JOBS.values()) if saved["key"] == key]
    assert api.http.get(f"/jobs/{JOBS['succeeded']['job']['id']}", headers=bearer("second-key")).status_code == 404
    assert api.http.get("/jobs").status_code == 401


def test_idempotency_keys_still_name_their_jobs(api):
    for name, key in (("succeeded", "order 17"), ("queued", "order 18")):
        headers = bearer("first-key") | {"Idempotency-Key": key}
        assert api.http.post("/solve", json=JOBS[name]["request"], headers=headers).json()["id"] == get(api, name)["id"]


@pytest.mark.parametrize(
    ("status", "fields", "options"),
    [
        (200, {}, {}),
        (413, {"item_names": ["a" * 5000, "b", "c"]}, {}),
        (422, {"weights": [[1, 2, 3]] * 7, "capacities": [1] * 7, "row_names": None}, {}),
        (422, {"capacities": [1234567890123]}, {}),
        (422, {"capacities": ["1e16"]}, {}),
        (422, {"profits": ["1/999983", "1/999979", "1/999961"]}, {}),
        (422, {}, {"time_limit": 101}),
    ],
)
def test_the_limits_are_settings(api, status, fields, options):
    response = api.http.post("/preview", json={"problem": CAMPING | fields, **options}, headers=bearer("first-key"))
    assert response.status_code == status


def test_unfinished_jobs_run_on_a_worker_whose_health_check_passes(api, entry_point):
    def healthy():
        check = [sys.executable, "-P", "-m", "worker.health"]
        return subprocess.run(check, env=environment_with(NEARFIT_REDIS_URL=url), capture_output=True).returncode == 0

    full = api.http.post("/solve", json={"problem": CAMPING}, headers=bearer("first-key"))
    assert (full.status_code, "retry-after" in full.headers) == (429, True)
    assert api.http.get("/readyz").status_code == 503
    url = until(lambda: api.find("api"))[0].environ()["NEARFIT_REDIS_URL"]
    assert not healthy()

    script = f"import sys; from {entry_point.module} import {entry_point.attr} as main; sys.exit(main())"
    with subprocess.Popen([sys.executable, "-P", "-c", script, "worker", "--redis-url", url]) as worker:
        try:
            for name in [name for name, saved in JOBS.items() if not saved["job"]["finished_at"]]:
                job = get(api, name, "?wait=110")
                assert (job["status"], job["attempts"]) == ("succeeded", 2 if name == "running" else 1)
                assert job["result"]["outcome"] == "certified"
                assert nearfit.verify(JOBS[name]["request"], job["result"]).valid
            assert healthy()
        finally:
            worker.terminate()
    assert worker.returncode == 0
