"""The store's promises, step by step against a real Valkey, in orders that kills could only hit by luck."""

import base64
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from redis import Redis

from app.store import Ending, Store, StoreUnavailable, Submission
from app.store.records import POLLED_PROOF, encode
from nearfit.report import empty_result
from tests.app.harness import Server, until
from tests.app.samples import SMALL

FORMAT_1 = Path(__file__).with_name("stored_format_1.json")
REQUEST = Submission([encode(SMALL)], "knapsack", "fingerprint")


def answer(objective: int, proof: dict[str, Any] | None = None) -> Ending:
    result = empty_result(None) | {"objective": objective}
    result["certificate"]["proof"] = proof
    return Ending.of(result)


def lapse(store: Store, job_id: str) -> str:
    """Sweep until the lease has lapsed, and return the job's status then."""
    store.sweep()
    until(lambda: store.sweep() or store.statistics().running == 0)
    return store.find(job_id, "me").status


def test_a_stale_attempt_cannot_touch_a_newer_one(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    store.claim(job_id, "old")
    assert store.claim(job_id, "rival") is None
    assert lapse(store, job_id) == "queued"
    assert store.claim(job_id, "new").attempts == 2

    assert store.renew(job_id, "old", {}) == "lost"
    assert store.release(job_id, "old", "crashed") is None
    assert not store.finish(job_id, "old", "succeeded", answer(1))
    assert store.finish(job_id, "new", "succeeded", answer(2))
    assert not store.finish(job_id, "new", "succeeded", answer(3))
    assert store.claim(job_id, "late") is None
    assert json.loads(b"".join(store.document(job_id, "result")))["objective"] == 2
    assert store.statistics().counters["ended", "succeeded"] == 1


def test_a_late_result_counts_until_another_attempt_starts(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    store.claim(job_id, "slow")
    assert lapse(store, job_id) == "queued"
    assert store.finish(job_id, "slow", "succeeded", answer(1))
    assert store.statistics().queued == 0


def test_a_repeated_claim_is_the_same_attempt(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    assert store.claim(job_id, "a").attempts == store.claim(job_id, "a").attempts == 1


def test_a_job_dequeued_by_a_worker_that_died_before_its_claim_comes_back(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    assert store.queue.dequeue_any([store.queue], None, store.connection)[0].id == job_id
    assert store.queue.job_ids == []
    assert lapse(store, job_id) == "queued"
    assert store.queue.job_ids == [job_id]


def test_a_cancel_outlives_the_worker_that_was_to_hear_it(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    store.claim(job_id, "dead")
    store.cancel(job_id)
    assert lapse(store, job_id) == "canceled"


def test_a_job_that_keeps_killing_workers_fails(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    for token, status in (("a", "queued"), ("b", "failed")):
        store.claim(job_id, token)
        assert lapse(store, job_id) == status
    assert "worker died" in store.find(job_id, "me").error


def test_nothing_of_an_expired_job_remains(store: Store) -> None:
    store.settings = store.settings.model_copy(update={"result_ttl": 1})
    waiting, done = store.submit(REQUEST, "you").id, store.submit(REQUEST, "me", "key").id
    store.claim(done, "a")
    store.finish(done, "a", "succeeded", answer(1, {"kind": "tree", "nodes": "x" * 2 * POLLED_PROOF}))
    left = {"nearfit:counters", "nearfit:swept", "nearfit:index:you", store.queue.key, "rq:queues"}
    own = store.release_name
    left |= {"nearfit:releases", f"nearfit:swept-{own}", f"nearfit:waiting-{own}", f"nearfit:waiting-{own}:you"}
    left |= {f"nearfit:round-{own}"}
    until(
        lambda: (
            store.sweep()
            or {key.decode() for key in store.connection.scan_iter() if waiting not in key.decode()} == left
        )
    )
    assert store.queue.job_ids == [waiting]
    assert store.find(waiting, "you").status == "queued"


def test_a_record_of_a_newer_format_is_left_alone(store: Store) -> None:
    job_id = store.submit(REQUEST, "me").id
    store.connection.hset(f"nearfit:job:{job_id}", "format", "2")
    assert store.claim(job_id, "a") is None
    with pytest.raises(StoreUnavailable, match="newer version"):
        store.find(job_id, "me")


def test_a_large_proof_stays_out_of_polls(store: Store, start_server: Callable[..., Server]) -> None:
    api = start_server("--workers", 0, NEARFIT_REDIS_URL=store.settings.redis_url.get_secret_value())
    for size in (POLLED_PROOF // 2, 3_000_000):
        job_id, proof = api.submit(SMALL), {"kind": "tree", "nodes": "x" * size}
        store.claim(job_id, "a")
        store.finish(job_id, "a", "succeeded", answer(1, proof))
        polled = api.job(job_id)["result"]["certificate"]["proof"]
        assert polled == (proof if size < POLLED_PROOF else {"kind": "tree", "omitted": True})
        assert api.http.get(f"/jobs/{job_id}/result").json()["certificate"]["proof"] == proof


def restore(redis: Redis, keys: dict[str, dict[str, Any]]) -> None:
    with redis.pipeline() as batch:
        for key, stored in keys.items():
            ((kind, value),) = stored.items()
            if kind == "hash":
                batch.hset(
                    key,
                    mapping={n: base64.b64decode(v["base64"]) if isinstance(v, dict) else v for n, v in value.items()},
                )
            elif kind == "list":
                batch.rpush(key, *value)
            elif kind == "zset":
                batch.zadd(key, value)
            else:
                batch.set(key, value)
        batch.execute()


def test_records_of_stored_format_1_open_and_run(store: Store, start_server: Callable[..., Server]) -> None:
    """The fixture is a dump of a Redis with a job in each status. It must never be changed to suit the code."""
    fixture = json.loads(FORMAT_1.read_text())
    restore(store.connection, fixture["keys"])
    server = start_server(NEARFIT_REDIS_URL=store.settings.redis_url.get_secret_value())
    ids = fixture["jobs"]

    assert {job["id"] for job in server.http.get("/jobs").json()["jobs"]} == set(ids.values())
    assert server.job(ids["succeeded"])["result"]["solution"] == [0, 1, 1]
    assert server.http.get(f"/jobs/{ids['succeeded']}/request").json() == SMALL
    assert server.http.post("/solve", json=SMALL, headers={"Idempotency-Key": "first"}).json()["id"] == ids["succeeded"]
    assert "crashed" in server.job(ids["failed"])["error"]
    assert server.job(ids["canceled"])["result"]["limit"] == "canceled"
    for status, attempts in (("queued", 1), ("running", 2)):
        job = server.ended(ids[status])
        assert (job["attempts"], job["result"]["objective"]) == (attempts, 220)


def test_a_tiny_job_takes_one_call_of_redis_for_each_step(store):
    def whole_job():
        job_id = store.submit(REQUEST, "me").id
        assert store.claim(store.await_job(1), "a").short_request == REQUEST.chunks[0]
        store.finish(job_id, "a", "succeeded", answer(1, {"kind": "tree"}))
        assert store.poll(job_id, "me")[1]

    whole_job()  # loads the scripts
    before = store.connection.info("stats")["total_reads_processed"]
    whole_job()
    assert store.connection.info("stats")["total_reads_processed"] - before <= 5 + 1  # INFO is one too
