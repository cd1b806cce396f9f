"""The API's pool of `reader` processes."""

import math
import os
import socket
import threading
import time
from collections import defaultdict
from functools import partial
from typing import Any, Literal

import anyio
import psutil

from app.api.frames import Line
from app.api.problems import Problem
from app.api.turns import Turns
from app.api.uploads import Upload
from app.processes import Child, memory_over, python_module
from app.settings import Settings
from app.store.records import CHUNK
from nearfit.errors import FieldError

Answer = tuple[dict[str, Any], list[bytes]]
Task = Literal["read", "preview", "check", "table", "plan", "given_plan", "explanation", "own_plan", "question"]
TASKS_AT_ONCE = 2
"""From each queue."""
KEPT_IDLE = 3
MOST_IDLE_MEMORY = 200 * 2**20
"""A reader that still holds this much after a task is replaced, which gives the memory back."""
QUICK = 0.01
"""Seconds. A shorter task cannot have taken much."""
TIME_ALLOWED = 300.0
LEAST_MEMORY = 2**30
"""A memory limit that is set low for solves must not refuse ordinary requests."""


class Reader:
    def __init__(self, settings: Settings) -> None:
        ours, theirs = socket.socketpair()
        self._line = Line(ours)
        with theirs:
            environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, **settings.environment()}
            self._child = Child(python_module("app.api.reader", str(theirs.fileno())), environment, [theirs.fileno()])
        self._memory_limit = max(settings.memory_limit, LEAST_MEMORY)

    @property
    def usable(self) -> bool:
        return self._child.process.poll() is None

    @property
    def grown(self) -> bool:
        return psutil.Process(self._child.process.pid).memory_info().rss >= MOST_IDLE_MEMORY

    def ask(self, task: dict[str, Any], upload: Upload) -> Answer:
        upload.file.seek(0)
        self._line.send(task, iter(partial(upload.file.read, CHUNK), b""))
        deadline = time.monotonic() + TIME_ALLOWED
        while not self._line.has_begun(0.1):
            if memory_over(self._child.process.pid, self._memory_limit):
                raise Problem(413, f"reading this takes more than the memory limit of {self._memory_limit:,} bytes")
            if time.monotonic() > deadline:
                raise Problem(413, f"reading this takes more than the limit of {TIME_ALLOWED:.0f} seconds")
        header, pieces = self._line.receive()
        return header, list(pieces)

    def close(self) -> None:
        self._line.close()
        self._child.close()


class Readers:
    """Each sort of task has its own queue, so that quick ones never wait behind slow ones."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[Reader] = []
        self._lock = threading.Lock()
        self._queues: dict[tuple[str, str], Turns] = defaultdict(lambda: Turns(TASKS_AT_ONCE))
        self._threads = anyio.CapacityLimiter(math.inf)  # the queues are the limit

    def start(self) -> None:
        self._idle.append(Reader(self._settings))

    async def run(self, name: Task, upload: Upload, owner: str, **details: Any) -> Answer:
        """The reader's header and document. Raises `Problem` for a body that it refuses."""
        sort = "large" if upload.large else "json" if upload.head.lstrip().startswith(b"{") else "file"
        task = {"name": name, "gzipped": upload.gzipped, "form": upload.form, **details}
        async with self._queues[name, sort].turn(owner):
            header, pieces = await anyio.to_thread.run_sync(self._run, task, upload, limiter=self._threads)
        if "status" in header:
            raise Problem.invalid([FieldError(*error) for error in header["errors"]], header["status"])
        return header, pieces

    def close(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def _run(self, task: dict[str, Any], upload: Upload) -> Answer:
        reader, keep = self._take(), False
        try:
            began = time.monotonic()
            answer = reader.ask(task, upload)
            keep = reader.usable and (time.monotonic() - began < QUICK or not reader.grown)
            return answer
        except (EOFError, OSError):
            raise Problem(503, "the process that read the body died; try again") from None
        finally:
            with self._lock:
                if keep := keep and len(self._idle) < KEPT_IDLE:
                    self._idle.append(reader)
            if not keep:
                reader.close()

    def _take(self) -> Reader:
        with self._lock:
            while self._idle and not self._idle[-1].usable:
                self._idle.pop().close()
            while len(self._idle) < 2:  # one to spare, which is loading by the time the next task comes
                self._idle.insert(0, Reader(self._settings))
            return self._idle.pop()
