"""RQ's worker, changed wherever the stock one can lose a job, run it twice, or stop for good.

RQ still queues, dequeues and forks. What it does after that is replaced: its leases take a minute or more to lapse,
its clean-up takes locks that a kill leaves behind, and its forked process (the "work horse") reports to Redis only
once, which fails the job in an outage.
"""

import logging
import os
import secrets
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from redis import Redis
from rq import Queue, Worker
from rq.job import Job
from rq.serializers import JSONSerializer

from app.store import Store, StoreFull, StoreUnavailable
from app.store.connection import reaching_redis
from worker.attempt import RETRY, Attempt
from worker.solver_process import SolverProcess

log = logging.getLogger(__name__)
SWEEP_INTERVAL = 1.0


class SolverWorker(Worker):
    log_job_description = False

    def __init__(self, store: Store) -> None:
        super().__init__(
            [store.queue],
            name=f"{socket.gethostname()}/{secrets.token_hex(4)}@{store.release_name}",
            connection=store.connection,
            serializer=JSONSerializer,
            prepare_for_work=False,  # which would need Redis to be up
            worker_ttl=16,  # RQ waits for a job for this less 15 seconds at a time
        )
        self.hostname, self.pid = socket.gethostname(), os.getpid()
        self.store = store
        self._solver = SolverProcess(store)
        self.requeue_at = float("inf")
        """When a running job must go back to the queue, on the monotonic clock."""
        self._swept = self._beaten = float("-inf")
        self._reachable = True
        self._older_jobs_wait = False
        """While they do, the worker asks all its queues at once, where it would wait on its own release's."""

    def execute_job(self, job: Job, queue: Queue) -> None:
        def fork() -> int:
            self.fork_work_horse(job, queue)
            return self._horse_pid

        self._state = "busy"
        Attempt(self.store, self._solver, job.id, self.sweep, lambda: self.requeue_at).run(fork)
        self._state, self._horse_pid = "idle", self._solver.pid

    def main_work_horse(self, job: Job, queue: Queue) -> None:
        self._is_horse = True
        self._solver.run_child()

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """Wait for a job through any outage, with no growing back-off. None means that it is time to stop."""
        while not self._stop_requested:
            self._solver.reap_orphans()
            try:
                self.sweep()
                job_id = self._dequeue(timeout)
            except StoreUnavailable as error:
                if self._reachable:
                    log.warning("waiting for Redis", extra={"reason": str(error), "cause": str(error.__cause__)})
                self._reachable = False
                time.sleep(RETRY)
                continue
            self._reachable = True
            if job_id:
                return Job(job_id, self.connection, JSONSerializer), self.store.queue
        return None

    def _dequeue(self, timeout: int | None) -> str | None:
        if self._older_jobs_wait and (job_id := self.store.dequeue()):
            return job_id
        self._older_jobs_wait = False
        try:
            return self.store.await_job(timeout)
        except StoreFull:
            if not (job_id := self.store.dequeue()):
                time.sleep(RETRY)
            return job_id

    def sweep(self) -> None:
        if time.monotonic() - self._swept >= SWEEP_INTERVAL:
            self._older_jobs_wait = self.store.sweep(self.name) > 0
            self._swept = time.monotonic()
            self.heartbeat()

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """The first signal lets a job drain, and the second requeues it. RQ's own handler raises at any point."""
        self.requeue_at = time.monotonic() + (0 if self._stop_requested else self.store.settings.drain)
        self._stop_requested = True

    def _install_signal_handlers(self) -> None:
        signal.signal(signal.SIGINT, self.request_stop)
        signal.signal(signal.SIGTERM, self.request_stop)

    # RQ's registry of workers serves only its monitoring tools here, so no failure to write it may stop the worker.

    def bootstrap(self, *_: Any, **__: Any) -> None:
        # No subscription to RQ's commands: its stop is a SIGKILL that may never arrive, and it needs a thread.
        self._state = "idle"
        with _if_possible():
            self.register_birth()  # type: ignore[no-untyped-call]
        log.info("worker ready", extra={"worker": self.name, "pid": self.pid})

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        if time.monotonic() - self._beaten >= 10:
            self._beaten = time.monotonic()
            with _if_possible(), self.connection.pipeline() as batch:
                self.set_state(self._state, batch)
                super().heartbeat(pipeline=batch)
                batch.execute()

    def teardown(self) -> None:
        self._solver.close()
        with _if_possible():
            self.store.leave(self.name)
            self.register_death()  # type: ignore[no-untyped-call]
        log.info("worker stopped", extra={"worker": self.name})

    def check_for_suspension(self, burst: bool) -> None:
        """RQ's check ends the worker when Redis is away."""

    def run_maintenance_tasks(self) -> None:
        """`sweep` does this."""

    def _set_connection(self, connection: Redis) -> Redis:
        """Keep the store's timeout, which RQ would lengthen."""
        return connection


@contextmanager
def _if_possible() -> Iterator[None]:
    with suppress(StoreUnavailable), reaching_redis():
        yield
