"""Running a solver in a forked child, which can be killed at the deadline and can crash without harm.

CBC and HiGHS cannot be interrupted in every phase, and CBC prints to stdout whatever its settings.
"""

import ctypes
import os
import pickle
import select
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from nearfit.engine.state.clock import Clock

_Answer = TypeVar("_Answer")
_PR_SET_PDEATHSIG = 1


def isolated(task: Callable[[], _Answer], clock: Clock) -> _Answer | None:
    """The task's answer, or None if it crashed. Raises Stop at a limit, and MemoryError if the task did."""
    clock.check()
    reading, writing = os.pipe()
    parent = os.getpid()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child takes no lock that another thread may hold
        child = os.fork()
    if not child:
        _serve(task, parent, writing)
    os.close(writing)
    chunks: list[bytes] = []
    try:
        waiting = select.poll()
        waiting.register(reading, select.POLLIN)
        while not chunks or chunks[-1]:
            if waiting.poll(10):
                chunks.append(os.read(reading, 1 << 20))
            else:
                clock.check()
    finally:
        os.close(reading)
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    try:
        answer = pickle.loads(b"".join(chunks))
    except (EOFError, pickle.UnpicklingError):
        return None
    if isinstance(answer, MemoryError):
        raise answer
    return cast(_Answer, answer)


def _serve(task: Callable[[], object], parent: int, pipe: int) -> None:
    try:
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == parent:
            silence = os.open(os.devnull, os.O_WRONLY)
            os.dup2(silence, 1)
            os.dup2(silence, 2)
            # An inherited pipe of another thread's child would keep that thread waiting for this one.
            os.closerange(3, pipe)
            os.closerange(pipe + 1, pipe + 1024)
            try:
                answer = task()
            except MemoryError:
                answer = MemoryError()
            with open(pipe, "wb") as stream:
                pickle.dump(answer, stream)
    finally:
        os._exit(0)
