"""One attempt at one job, in the worker: claim it, watch the solver from outside, and deliver how it ended."""

import json
import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from app.processes import describe_exit, memory_over
from app.store import Ending, Store, StoreUnavailable
from app.store.records import QUESTIONS, Status
from nearfit.report import empty_result
from nearfit.result import Limit
from worker import solving
from worker.channel import Message, Order, Stop
from worker.solver_process import SolverProcess

log = logging.getLogger(__name__)
T = TypeVar("T")

TICK = 0.05
RENEW_INTERVAL = 0.2
RETRY = 0.25
MEMORY_INTERVAL = 0.1
STOP_GRACE = 1.0
"""From asking the solver to stop to killing it. With the renewal interval, that answers within 2 s."""
TIME_GRACE = 1.5
"""From the time limit, which the solver obeys by itself, to the kill."""
MEMORY_SLACK = 1.25
"""A solver this far past the memory limit gets no grace."""
READ_ALLOWANCE = 300.0
"""Seconds for reading the request, before the time limit starts."""
WRITE_ALLOWANCE = 30.0
"""Seconds for encoding the result, after the solve has ended."""


@dataclass(frozen=True)
class Release:
    """The attempt ends without an answer. With no reason, that is not the job's fault."""

    reason: str = ""


class Attempt:
    def __init__(
        self,
        store: Store,
        solver: SolverProcess,
        job_id: str,
        sweep: Callable[[], None],
        requeue_at: Callable[[], float],
    ) -> None:
        self._store, self._solver, self._id, self._sweep, self._requeue_at = store, solver, job_id, sweep, requeue_at
        self._token = secrets.token_hex(8)
        self._progress: dict[str, Any] = {"phase": "read", "objective": None, "bound": None, "violation": None}
        self._checkpoint = b""
        self._answered = False
        self._lease = "held"
        self._over = threading.Event()
        self._limit: Limit | None = None
        """The limit that the solver is killed for at `_kill_at`. None while it reads the request."""

    def run(self, fork: Callable[[], int]) -> None:
        record = self._retry(lambda: self._store.claim(self._id, self._token))
        if record is None:
            return
        self._is_question = record.kind in QUESTIONS
        self._number, self._queued = record.attempts, max(0, (record.started or 0) - record.created) / 1e6
        began = self._began = time.monotonic()
        self._kill_at = began + READ_ALLOWANCE
        self._solver.send(Order(self._id, vars(record.limits), self._queued, record.short_request), fork)
        self._channel = self._solver.channel
        log.info("job started", extra={"job": self._id, "attempt": self._number, "pid": self._solver.pid})
        # On a thread, so that a slow Redis delays no kill. It starts after the fork and ends before the next.
        self._renewing: threading.Thread | None = None
        keep = False
        try:
            outcome = self._watch(self._solver.pid)
            keep = self._answered and self._solver.worth_keeping(time.monotonic() - began)
            if not keep:
                self._solver.kill()
            self._deliver(outcome)
        finally:
            self._over.set()
            if self._renewing:
                self._renewing.join()
            if not keep:
                self._solver.close()

    def _watch(self, pid: int) -> Ending | Release | None:
        """Follow the solver until the attempt is decided. None means that the job is no longer ours."""
        memory_limit = self._store.settings.memory_limit
        measured = began = time.monotonic()
        reading = True
        while True:
            code = self._solver.exit_code()  # before reading, so that its last messages are not missed
            messages = list(self._channel.receive(TICK if code is None else 0))
            if reading and (begun := self._channel.begun()):
                reading, (self._began, allowed) = False, begun
                if self._limit is None:
                    self._limit, self._kill_at = "time", self._began + allowed + TIME_GRACE
            for message in messages:
                if outcome := self._handle(message):
                    return outcome
            now = time.monotonic()
            if not self._renewing and now - began >= TICK:  # a tiny job has ended by now, and is spared the thread
                self._renewing = threading.Thread(target=self._renew, daemon=True)
                self._renewing.start()
            if self._lease == "lost":
                return None
            if self._lease == "cancel":
                self._stop("canceled", now + STOP_GRACE)
            if code is not None:
                if stop := self._channel.stop_reason():
                    return self._best_so_far(stop)
                return Release(f"the solver crashed with {describe_exit(code)}")
            if now - measured >= MEMORY_INTERVAL:
                measured = now
                if memory_over(pid, memory_limit):
                    self._stop(
                        "memory", now if memory_over(pid, int(memory_limit * MEMORY_SLACK)) else now + STOP_GRACE
                    )
            if now >= self._kill_at:
                self._solver.kill()
                log.warning("solver killed", extra={"job": self._id, "limit": self._limit})
                return self._best_so_far(self._limit) if self._limit else Release("reading the request took too long")
            if now >= self._requeue_at():
                return self._best_so_far("canceled") if self._lease == "cancel" else Release()

    def _handle(self, message: Message) -> Ending | Release | None:
        match message.kind:
            case "progress":
                self._progress = message.value
            case "checkpoint":
                self._checkpoint = message.result
            case "solved":  # a large answer that came in time must not be lost while it is encoded
                self._kill_at = time.monotonic() + WRITE_ALLOWANCE
            case "result":
                self._answered = True
                summary, progress, timings = message.value
                return Ending(summary, message.result, message.brief, progress, timings)
            case "refused":
                return Ending.failure(message.value)
            case "out of memory":
                return self._best_so_far("memory")
            case "crashed":
                return Release(f"the solver crashed with {message.value}")
        return None

    def _stop(self, reason: Stop, kill_at: float) -> None:
        first = self._channel.stop_reason() is None
        if first:
            self._channel.ask_to_stop(reason)
        if kill_at < self._kill_at and (first or kill_at <= time.monotonic()):
            self._limit, self._kill_at = self._channel.stop_reason(), kill_at

    def _best_so_far(self, limit: Limit) -> Ending:
        if self._is_question and limit != "canceled":
            return Ending.failure(f"the question met the {limit} limit before it had an answer")
        result = json.loads(self._checkpoint) if self._checkpoint else empty_result(limit)
        if result["limit"] is not None:  # else the checkpoint had settled the question
            result["limit"] = limit
        result["timings"]["total"] = time.monotonic() - self._began
        return solving.ending_of(result, self._queued)

    def _renew(self) -> None:
        while self._lease != "lost" and not self._over.wait(RENEW_INTERVAL):
            progress = {**self._progress, "elapsed": round(time.monotonic() - self._began, 3)}
            with suppress(StoreUnavailable):
                self._lease = self._store.renew(self._id, self._token, progress)
                self._sweep()

    def _deliver(self, outcome: Ending | Release | None) -> None:
        store, fields = self._store, {"job": self._id, "attempt": self._number}
        if isinstance(outcome, Release):
            reason = outcome.reason
            after = self._retry(lambda: store.release(self._id, self._token, reason))
            log.warning("job given up", extra={**fields, "reason": reason or "the worker is stopping", "status": after})
            return
        if outcome is not None:
            ending, canceled = outcome, self._channel.stop_reason() == "canceled" or self._lease == "cancel"
            status: Status = "failed" if not ending.result else "canceled" if canceled else "succeeded"
            if self._retry(lambda: store.finish(self._id, self._token, status, ending)):
                facts = {"outcome": ending.summary.get("outcome"), "seconds": ending.timings.get("total")}
                log.info("job ended", extra={**fields, "status": status, **facts})
                return
        log.info("attempt dropped: the job is deleted, ended or another worker's", extra=fields)

    def _retry(self, action: Callable[[], T]) -> T | None:
        """Retry through an outage of any length. If the worker must stop first, the lapsed lease requeues the job."""
        warned = False
        while True:
            try:
                return action()
            except StoreUnavailable as error:
                if not warned:
                    log.warning("waiting for Redis", extra={"job": self._id, "reason": str(error)})
                warned = True
                if time.monotonic() >= self._requeue_at():
                    return None
                time.sleep(RETRY)
