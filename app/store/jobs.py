"""The operations on jobs. Each one that talks to Redis raises `StoreUnavailable` where it cannot."""

import hashlib
import json
import logging
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain
from typing import Any, Literal, TypeVar, cast

from redis.commands.core import Script
from redis.exceptions import NoPermissionError, ResponseError
from rq import Queue
from rq.exceptions import DequeueTimeout
from rq.job import JobStatus
from rq.serializers import JSONSerializer
from rq.utils import as_text, now

from app.settings import Settings, SetupError
from app.store import scripts
from app.store.connection import StoreFull, StoreUnavailable, connect, reaching_redis
from app.store.queues import RELEASE, queue_name, rank
from app.store.records import FORMAT, PHASE_BUCKETS, Ending, Record, Statistics, Status, Submission, encode, split
from app.store.rights import MissingRights, check_rights

log = logging.getLogger(__name__)
T = TypeVar("T")

RQ_FUNCTION = "worker.horse.solve"
"""The name that stored format 1 gives RQ's job. RQ requires one, but our worker never calls it."""
PING_INTERVAL = 30.0
LONGEST_FILENAME = 255
SHORT_REQUEST = 12 * 2**10
"""Bytes of the longest request that comes with a claim. It must fit in a pipe's buffer."""


class QueueFull(Exception):
    """As many jobs wait as the settings allow, in all or for one API key. The message says which."""


class IdempotencyConflict(Exception):
    """The idempotency key belongs to another request."""


class Store:
    """Safe to share between threads, and across a fork."""

    def __init__(self, settings: Settings, release: str = RELEASE) -> None:
        if settings.redis_url is None:
            raise SetupError("give --redis-url or NEARFIT_REDIS_URL: the Redis that the API uses")
        self.settings, self.release_name, self._rank = settings, release, rank(release)
        self.connection = connect(settings.redis_url.get_secret_value())
        self.queue = Queue(queue_name(release), connection=self.connection, serializer=JSONSerializer)
        self._scripts: dict[str, Script] = {}
        self._rights_checked: int | None = None
        """The connection's generation when the rights were last found complete."""

    # What the API does

    def submit(
        self,
        submission: Submission,
        owner: str,
        idempotency_key: str | None = None,
        filename: str | None = None,
        job_id: str | None = None,
    ) -> Record:
        """Store and enqueue a job in one step, or give the job that this key already made."""
        job_id = job_id or new_job_id()
        fields = {
            "owner": owner,
            "release": self.release_name,
            "kind": submission.kind,
            "fingerprint": submission.fingerprint,
            "limits": json.dumps(vars(self.settings.limits)),
            "max_attempts": str(self.settings.max_attempts),
            "ttl": str(self.settings.result_ttl),
        }
        if filename:
            fields["filename"] = filename[:LONGEST_FILENAME]
        if idempotency_key is not None:
            digest = hashlib.sha256(idempotency_key.encode()).hexdigest()
            fields["idempotency"] = f"{scripts.IDEMPOTENCY}{owner}:{digest}"
        # RQ's `enqueue` cannot be made conditional inside a transaction, so the script writes RQ's job for it.
        job = self.queue.create_job(RQ_FUNCTION, job_id=job_id, timeout=-1, status=JobStatus.QUEUED)
        job.enqueued_at = now()
        rq_fields = job.to_dict() | {"status": JobStatus.QUEUED.value}
        rq_data = rq_fields.pop("data")
        *earlier, last = submission.chunks
        staged = self._stage(scripts.STAGE_REQUEST, earlier)
        given = {"fields": _flat(fields), "rq_fields": _flat(rq_fields), "room": self._room()}
        details = encode({**given, "staged": len(earlier), "rank": self._rank})
        answer, *found = self._run(scripts.SUBMIT, job_id, last, rq_data, details, keys=[staged])
        if answer == b"conflict":
            raise IdempotencyConflict
        self._refuse_without_room(answer)
        if answer == b"incomplete":
            raise StoreUnavailable("Redis lost a part of the request")
        return _record(found[0].decode(), json.loads(found[1]))

    def check_room(self, owner: str) -> None:
        """Raise `QueueFull` now, rather than after the work of reading a request."""
        self._refuse_without_room(self._run(scripts.CHECK_ROOM, owner, *self._room()))

    def find(self, job_id: str, owner: str) -> Record | None:
        """The job, if it is this owner's."""
        found = self.poll(job_id, owner, with_result=False)
        return found and found[0]

    def poll(self, job_id: str, owner: str, with_result: bool = True) -> tuple[Record, Iterable[bytes] | None] | None:
        """The job, and the pieces of its result as a Job includes it."""
        if not job_id.isalnum():
            return None
        if not (found := self._read(lambda: self._run(scripts.POLL, job_id, owner, int(with_result)))):
            return None
        record, whole = _record(job_id, json.loads(found[0])), found[1]
        if not (with_result and record.outcome):
            return record, None
        result = [whole] if whole else self.document(job_id, "brief" if record.proof_omitted else "result")
        return None if result is None else (record, result)

    @reaching_redis()
    def page(self, owner: str, size: int, cursor: int | None) -> tuple[list[Record], int | None]:
        """An owner's jobs, newest first, and the cursor of the next page."""
        below = "+inf" if cursor is None else f"({cursor}"
        entries: Any = self.connection.zrevrangebyscore(
            scripts.INDEX + owner, below, "-inf", start=0, num=size + 1, withscores=True
        )
        ids = [job_id.decode() for job_id, _ in entries[:size]]
        with self.connection.pipeline(transaction=False) as pipeline:
            for job_id in ids:
                pipeline.hgetall(scripts.JOB + job_id)
            found = zip(ids, pipeline.execute(), strict=True)
        records = [_record(job_id, _decoded(stored)) for job_id, stored in found if stored]
        return records, int(entries[size - 1][1]) if len(entries) > size else None

    @reaching_redis()
    def document(self, job_id: str, name: Literal["request", "result", "brief"]) -> Iterable[bytes] | None:
        """The pieces of a JSON text, or None where the job has none. Those of a long one are read as they are used."""
        key = f"{scripts.JOB}{job_id}:{name}"

        def beginning() -> tuple[int, bytes] | None:
            with self.connection.pipeline(transaction=False) as pipeline:
                pipeline.llen(key)
                pipeline.lindex(key, 0)
                count, first = pipeline.execute()
            return None if first is None else (count, first)

        if (found := self._read(beginning)) is None:
            return None
        count, first = found
        return [first] if count == 1 else chain([first], (self._piece(key, index) for index in range(1, count)))

    def cancel(self, job_id: str) -> None:
        """End a queued job, or ask a running one to stop."""
        self._run(scripts.CANCEL, job_id, *_canceled())

    def delete(self, job_id: str) -> None:
        """Remove all of a job. Its worker stops when it next renews the lease."""
        self._run(scripts.DELETE, job_id)

    def statistics(self) -> Statistics:
        queued, running, workers, counters = self._run(scripts.STATISTICS)
        totals = {tuple(name.decode().split(" ")): float(total) for name, total in _pairs(counters).items()}
        return Statistics(queued, running, [name.decode() for name in workers], totals)

    def endings(self) -> Iterator[str | None]:
        """The id of each job as it ends or is deleted; None once subscribed, since any may have ended before.

        It stops after a failover, so that its caller subscribes to the new primary.
        """
        self._run(scripts.CHECK_PRIMARY)  # during a failover, the pool's connections may still lead to the old one
        generation, pinged = self.connection.generation, time.monotonic()
        with self._with_rights(), self.connection.pubsub() as subscription:  # type: ignore[no-untyped-call]
            subscription.subscribe(scripts.ENDED)
            while generation == self.connection.generation:
                if time.monotonic() - pinged > PING_INTERVAL:
                    subscription.ping()  # finds a connection that a proxy has dropped
                    pinged = time.monotonic()
                message = subscription.get_message(timeout=0.5)
                if message and message["type"] in ("message", "subscribe"):
                    yield message["data"].decode() if message["type"] == "message" else None

    # What a worker does. `token` names one attempt.

    def dequeue(self) -> str | None:
        """The next job of this release or an older one, at once. Unlike `await_job`, it works while Redis is full."""
        job_id = self._run(scripts.DEQUEUE, self._rank)
        return job_id.decode() if job_id else None

    @reaching_redis()
    def await_job(self, timeout: int | None) -> str | None:
        """The next job of this release. RQ moves its id to a second list, so a kill here loses nothing."""
        with suppress(DequeueTimeout):
            if found := Queue.lmove(self.connection, self.queue.key, timeout):
                return as_text(found[1])
        return None

    def claim(self, job_id: str, token: str) -> Record | None:
        """Start an attempt, unless the job has ended or is running."""
        found = self._run(scripts.CLAIM, job_id, token, self.settings.lease, SHORT_REQUEST)
        return _record(job_id, json.loads(found[0]), found[1]) if found else None

    def renew(self, job_id: str, token: str, progress: dict[str, Any]) -> Literal["held", "cancel", "lost"]:
        """Extend the lease and publish progress. `lost` means that the job is gone, or another attempt's."""
        answer = self._run(scripts.RENEW, job_id, token, self.settings.lease, encode(progress))
        return cast(Literal["held", "cancel", "lost"], answer.decode())

    def finish(self, job_id: str, token: str, status: Status, ending: Ending) -> bool:
        """Give the job its one final state. False where it is no longer this attempt's."""
        documents = [split(text) or [b""] for text in (ending.result, ending.brief)]
        staged = [self._stage(scripts.STAGE_RESULT, pieces[:-1]) for pieces in documents]
        counters: dict[str, str] = {}
        for phase, seconds in ending.timings.items():
            bucket = next(bound for bound in PHASE_BUCKETS if seconds <= float(bound))
            counters |= {f"seconds {phase}": f"{seconds:.6f}", f"bucket {phase} {bucket}": "1"}
        given = {"token": token, "status": status, "counters": counters}
        texts = {"summary": encode(ending.summary).decode(), "progress": encode(ending.progress).decode()}
        details = encode({**given, **texts, "staged": [len(pieces) - 1 for pieces in documents]})
        answer = self._run(scripts.FINISH, job_id, *(pieces[-1] for pieces in documents), details, keys=staged)
        if answer == b"incomplete":
            raise StoreUnavailable("Redis lost a part of the result")
        return bool(answer == b"ok")

    def release(self, job_id: str, token: str, reason: str = "") -> str | None:
        """Give the job up, and return its new status. A reason counts against the job's attempts."""
        status = self._run(scripts.RELEASE, job_id, token, reason.encode(errors="replace"), *_canceled())
        return status.decode() if status else None

    def sweep(self, worker: str = "") -> int:
        """Recover the jobs of dead workers and forget expired ones. A worker also shows that it is up.

        Returns how many jobs wait in the queues of older releases.
        """
        lapsed, older = self._run(
            scripts.SWEEP, self.settings.lease, worker, self.release_name, self._rank, *_canceled()
        )
        for job_id, status in lapsed:
            log.warning("lease lapsed", extra={"job": job_id.decode(), "status": status.decode()})
        return int(older)

    def leave(self, worker: str) -> None:
        self._run(scripts.LEAVE, worker)

    @reaching_redis()
    def check_server(self) -> None:
        """Refuse a Redis that is too old or a user that lacks rights, and warn of a Redis that may drop jobs."""
        try:
            self._check_configuration(self.connection.info())
        except NoPermissionError:
            log.warning("the Redis user may not run INFO, so Redis's version and persistence are not checked")
        try:
            check_rights(self.connection)
        except MissingRights as missing:
            raise SetupError(str(missing)) from None

    def _check_configuration(self, info: Any) -> None:
        if int(str(info["redis_version"]).split(".")[0]) < 7 or info.get("cluster_enabled"):
            raise SetupError("Nearfit needs Redis 7 or later, or Valkey, and not in cluster mode")
        if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
            log.warning("Redis may evict jobs: set maxmemory-policy to noeviction")
        if not info.get("aof_enabled"):
            log.warning("Redis loses jobs if it is killed: set appendonly to yes")

    def _room(self) -> tuple[int, int, int]:
        return self.settings.max_queue, self.settings.quota, self.settings.assured_places

    def _refuse_without_room(self, answer: bytes | None) -> None:
        if answer == b"full":
            raise QueueFull("the queue is full")
        if answer == b"quota":
            raise QueueFull(f"this API key has reached its quota of {self.settings.quota:,} waiting jobs")

    def _read(self, read: Callable[[], T]) -> T:
        """Only the primary is believed that something does not exist: a former one may not have heard of it."""
        generation = self.connection.generation
        if found := read():
            return found
        self._run(scripts.CHECK_PRIMARY)
        return found if generation == self.connection.generation else read()

    @reaching_redis()
    def _piece(self, key: str, index: int) -> bytes:
        piece = self.connection.lindex(key, index)
        if not isinstance(piece, bytes):
            raise StoreUnavailable("the job was removed while it was being read")
        return piece

    def _stage(self, script: str, pieces: Sequence[bytes]) -> str:
        key = scripts.STAGED + secrets.token_hex(16)
        try:
            for piece in pieces:
                self._run(script, piece, keys=[key])
        except StoreFull:
            with reaching_redis():
                self.connection.unlink(key)  # else the refused request would keep Redis full until it expires
            raise
        return key

    @contextmanager
    def _with_rights(self) -> Iterator[None]:
        """Like `reaching_redis`, but checks the user's rights first: at the start, and after a failover or refusal."""
        with reaching_redis():
            if self._rights_checked != (generation := self.connection.generation):
                check_rights(self.connection)
                self._rights_checked = generation
            try:
                yield
            except ResponseError:
                self._rights_checked = None
                raise

    def _run(self, script: str, *arguments: Any, keys: Sequence[str] = ()) -> Any:
        if script not in self._scripts:
            self._scripts[script] = self.connection.register_script(script)
        with self._with_rights():
            return self._scripts[script](keys=keys, args=arguments)


def new_job_id() -> str:
    return secrets.token_hex(16)


def _flat(fields: Mapping[str, Any]) -> list[str]:
    return [str(part) for pair in fields.items() for part in pair]


def _pairs(flat: list[bytes]) -> dict[bytes, bytes]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _decoded(stored: dict[bytes, bytes]) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in stored.items()}


def _record(job_id: str, stored: dict[str, str], short_request: bytes = b"") -> Record:
    if stored["format"] != FORMAT:
        raise StoreUnavailable("a newer version of Nearfit stored this job")
    return Record.from_hash(job_id, stored, short_request)


@cache
def _canceled() -> tuple[bytes, bytes]:
    """The summary and the result of a job that is canceled while no worker holds it."""
    from nearfit.report import empty_result  # it loads NumPy, which the supervisor and health checks do without

    ending = Ending.of(empty_result("canceled"))
    return encode(ending.summary), ending.result
