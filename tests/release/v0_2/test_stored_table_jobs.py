"""A data folder of the release opens whole, and its unfinished jobs run.

data_folder.tar.gz is what the release's embedded Redis wrote. data_folder.json has what the release answered for each
job: the Job, its request, and its plans as CSV.
"""

import csv
import io
import json
from pathlib import Path

import pytest

from tests.release.data_folders import bearer, fetch, serving
from tests.release.samples import includes

HERE = Path(__file__).parent
JOBS = json.loads((HERE / "data_folder.json").read_text())
ENDED = [name for name, saved in JOBS.items() if saved["job"]["finished_at"]]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    settings = {"NEARFIT_API_KEYS": "first-key,second-key", "NEARFIT_MAX_QUEUE_PER_KEY": 5}
    yield from serving(HERE, tmp_path_factory.mktemp("release"), "data", **settings)


def get(api, name, suffix=""):
    return fetch(api, JOBS[name], suffix)


def verdict_on(api, name):
    body = {part: get(api, name, f"/{part}").json() for part in ("request", "result")}
    return api.http.post("/verify", json=body, headers=bearer("first-key")).json()


@pytest.mark.parametrize("name", ENDED)
def test_an_ended_job_is_as_it_was_and_verifies(api, name):
    saved = JOBS[name]
    assert get(api, name, "/request").json() == saved["request"]
    assert includes(get(api, name).json(), saved["job"])
    assert includes(verdict_on(api, name), {"valid": True, "bound_checked": name != "canceled"})


@pytest.mark.parametrize("name", [name for name in ENDED if JOBS[name]["plans"]])
def test_its_plans_can_be_downloaded(api, name):
    def lines(text):
        return list(csv.DictReader(io.StringIO(text)))

    for query, plan in JOBS[name]["plans"].items():
        assert includes(lines(get(api, name, f"/plan{query}").content.decode("utf-8-sig")), lines(plan))
    assert get(api, name, "/plan?format=xlsx").content.startswith(b"PK")


def test_each_key_keeps_its_own_jobs_with_their_file_names(api):
    for key in ("first-key", "second-key"):
        own = [saved["job"] for saved in reversed(JOBS.values()) if saved["key"] == key]
        listed = api.http.get("/jobs", headers=bearer(key)).json()["jobs"]
        assert includes(listed, [{field: job[field] for field in ("id", "kind", "filename")} for job in own])


def test_an_idempotency_key_still_names_its_job(api):
    headers = bearer("first-key") | {"Idempotency-Key": "order 19"}
    assert (
        api.http.post("/solve", json=JOBS["file"]["request"], headers=headers).json()["id"] == JOBS["file"]["job"]["id"]
    )


@pytest.mark.parametrize("name", [name for name in JOBS if name not in ENDED])
def test_a_waiting_job_runs(api, name):
    job = get(api, name, "?wait=110").json()
    assert includes(job, {"status": "succeeded", "attempts": 1, "result": {"outcome": "certified"}})
    assert includes(verdict_on(api, name), {"valid": True, "bound_checked": True})
