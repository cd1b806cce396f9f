"""Releases that share a Redis. The servers of the earlier ones are the real ones, from this repository's history."""

import io
import itertools
import os
import subprocess
import tarfile

import pytest

import nearfit
from app.store import Store, Submission
from app.store.queues import rank
from tests.app.harness import ROOT, until
from tests.app.samples import SMALL

RELEASES = {"0.1.0": "7ff551d", "0.2.0": "1cfc86f"}
REQUEST = Submission([b"{}"], "knapsack", "fingerprint")
SELECT = {
    "problem": {"kind": "select", "table": {"id": ["a", "b"], "v": [1, 2]}, "maximize": "v", "rules": ["count <= 1"]}
}
NEW_FIELD = {"problem": {**SELECT["problem"], "pin": {"a": 1}}}
NEW_SYNTAX = {"problem": {**SELECT["problem"], "rules": ["sum(v * v) <= 4 bend 0"]}}


def checked_out(commit, folder):
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit, "nearfit", "app", "worker"], capture_output=True)
    if archive.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this copy's history lacks the commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def test_a_rolling_upgrade_from_both_releases_fails_no_job(store, start_server, tmp_path):
    shared = {"NEARFIT_REDIS_URL": store.settings.redis_url.get_secret_value(), "NEARFIT_LEASE": 2}
    # Their kernels run as plain Python, since compiling them takes a minute.
    old = [
        start_server(PYTHONPATH=checked_out(commit, tmp_path / name), NUMBA_DISABLE_JIT=1, **shared)
        for name, commit in RELEASES.items()
    ]
    until(lambda: len(store.statistics().workers) == 2)
    new = start_server("--workers", 0, **shared)
    waiting = [new.submit(request) for request in (SELECT, NEW_FIELD, NEW_SYNTAX, SMALL)]
    for server, request in itertools.product(old, (NEW_FIELD, NEW_SYNTAX)):
        assert server.http.post("/solve", json=request).status_code == 422
    assert "older release" in new.http.get("/readyz").json()["detail"]

    # A job whose worker dies must not be handed to an older one either.
    store.claim(store.dequeue(), "dead")
    for server in old:
        assert new.ended(server.submit(SMALL))["result"]["objective"] == 220
    until(lambda: new.metric("nearfit_queue_depth") == 4)
    for server in (*old, new):
        assert [server.job(job_id)["status"] for job_id in waiting] == ["queued"] * 4
        assert len(server.http.get("/jobs").json()["jobs"]) == 6
    assert old[0].http.post(f"/jobs/{waiting.pop()}/cancel").json()["status"] == "canceled"

    for server in old:
        server.find("worker")[0].suspend()
    waiting += [server.submit(SMALL) for server in old for _ in range(2)]
    upgraded = start_server(**shared)
    for job_id in waiting:
        job = upgraded.ended(job_id)
        assert (job["status"], job["result"]["outcome"]) == ("succeeded", "certified")
        assert nearfit.verify(new.http.get(f"/jobs/{job_id}/request").json(), job["result"]).valid
        assert [server.job(job_id)["result"] for server in old] == [job["result"]] * 2
    assert new.http.get("/readyz").is_success
    until(lambda: new.metric("nearfit_queue_depth") == 0)


def test_a_worker_takes_the_jobs_of_its_release_and_older_ones_as_they_came(store):
    stores = [Store(store.settings, release) for release in ("0.9.0", "0.10.0", "1.0.0")]
    ids = [stores[index].submit(REQUEST, "me").id for index in (2, 1, 0, 1)]
    assert [each.sweep() for each in stores] == [0, 1, 3]
    assert list(iter(stores[1].dequeue, None)) == ids[1:]
    assert [each.dequeue() for each in stores] == [None, None, ids[0]]


def test_the_queue_of_an_old_release_is_forgotten_once_it_is_empty(store):
    job_id = Store(store.settings, "0.1.5").submit(REQUEST, "me").id
    assert store.statistics().queued == store.sweep() == 1
    store.delete(job_id)
    store.sweep()
    assert not store.connection.keys("*0.1.5*") + store.connection.keys("nearfit:releases")


def test_releases_rank_in_their_order():
    ranks = [rank(release) for release in ("", "0.2", "0.2.1", "0.3.0.dev1", "0.3.0", "0.10.0", "1.0.0rc1", "1.0.0")]
    assert ranks == sorted(set(ranks))
