"""The time that counts towards a limit. It stands still while this thread waits for a kernel to compile or load."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Paused(threading.local):
    seconds = 0.0


_paused = _Paused()


def now() -> float:
    """Seconds from an arbitrary start. Compare only readings of one thread."""
    return time.perf_counter() - _paused.seconds


@contextmanager
def paused() -> Iterator[None]:
    before = now()
    try:
        yield
    finally:
        _paused.seconds += now() - before
