"""Wakes long polls when their job ends. One subscription serves them all, so a waiting client costs no thread."""

import asyncio
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from app.store import Store, StoreUnavailable

RECONNECT = 0.25


class Endings:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: dict[str, set[asyncio.Event]] = {}
        self.closed = False

    def start(self) -> None:
        threading.Thread(target=self._listen, args=[asyncio.get_running_loop()], daemon=True).start()

    def close(self) -> None:
        self.closed = True
        self._wake(None)

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the job may have ended. Enter before reading the job, or its end can be missed."""
        event = asyncio.Event()
        self._waiting.setdefault(job_id, set()).add(event)
        try:
            yield event
        finally:
            self._waiting[job_id].remove(event)
            if not self._waiting[job_id]:
                del self._waiting[job_id]

    def _wake(self, job_id: str | None) -> None:
        for events in self._waiting.values() if job_id is None else [self._waiting.get(job_id, set())]:
            for event in events:
                event.set()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        with suppress(RuntimeError):  # the loop has closed
            while not self.closed:
                with suppress(StoreUnavailable):
                    for job_id in self._store.endings():
                        loop.call_soon_threadsafe(self._wake, job_id)
                time.sleep(RECONNECT)
