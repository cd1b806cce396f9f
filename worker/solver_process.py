"""The worker's side of its solver process: fork one, give it a job, and reuse it or end it."""

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

import psutil

from app.processes import Lifeline, kill_group, reap_orphans
from app.store import Store
from worker import solving
from worker.channel import Channel, Order

QUICK = 1.0
"""Seconds. After a longer job, the cost of a new fork does not matter."""
MOST_JOBS = 1000
"""Jobs after which a process is replaced anyway, in case a solver leaks something other than memory."""
TINY, TINY_JOBS_UNMEASURED = 0.03, 20
"""A job of fewer seconds cannot take much memory, so that is measured only after every so many."""
MOST_GROWTH = 64 * 2**20
"""Bytes by which a process may outgrow its worker and still be reused."""


class SolverProcess:
    """The forked process that solves, which RQ calls a work horse. `pid` is 0 while there is none.

    A fork, with its page faults and its exit, costs several times what a small solve does. So a process that has ended
    a quick job by itself, and has not grown, is reused. Any other is killed with all that it started.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._jobs = 0
        self._exit_code: int | None = None
        self.pid = 0

    def send(self, order: Order, fork: Callable[[], int]) -> None:
        """`fork` returns the child's pid, and calls `run_child` in the child."""
        if self.pid and self.exit_code() is not None:
            self.close()
        if not self.pid:
            self.channel, self._lifeline, self._jobs, self._exit_code = Channel(), Lifeline(), 0, None
            self.pid = fork()
            with suppress(OSError):  # the child does this too; whichever is first, the group exists before any kill
                os.setpgid(self.pid, self.pid)
            self._lifeline.tie(self.pid)
            self.channel.become_worker()
        self._jobs += 1
        self.channel.give(order)

    def run_child(self) -> NoReturn:
        try:
            # A service manager may signal every process; it is for the worker to decide what becomes of the job.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            self._lifeline.close()
            self.channel.become_solver()
            for order in self.channel.orders():
                solving.solve(self._store, order, self.channel)
        finally:
            os._exit(1)

    def exit_code(self) -> int | None:
        """None while the process lives."""
        if self._exit_code is None:
            exited, status = os.waitpid(self.pid, os.WNOHANG)
            self._exit_code = os.waitstatus_to_exitcode(status) if exited else None
        return self._exit_code

    def worth_keeping(self, seconds: float) -> bool:
        """After a job that the process answered in this time."""
        if seconds > QUICK or self._jobs >= MOST_JOBS or self.channel.stop_reason() or self.exit_code() is not None:
            return False
        if seconds < TINY and self._jobs % TINY_JOBS_UNMEASURED:
            return True
        return psutil.Process(self.pid).memory_info().rss < psutil.Process().memory_info().rss + MOST_GROWTH

    def reap_orphans(self) -> None:
        """Call between jobs."""
        if self.pid:
            self.exit_code()  # or its own end would hide those behind it
        reap_orphans([self.pid])

    def kill(self) -> None:
        kill_group(self.pid)

    def close(self) -> None:
        if self.pid:
            self.kill()
            if self._exit_code is None:
                os.waitpid(self.pid, 0)
            self._lifeline.close()
            self.channel.close()
            self.pid = 0
