"""Starting helper processes, talking to them, and keeping idle ones for the next solve.

A fork of someone else's process can deadlock on a lock of another thread, and inherits HiGHS's thread pool without its
threads. So a helper is a fresh Python, unless this process has said that it is ours.
"""

import atexit
import fcntl
import os
import pickle
import select
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nearfit.children import child_command
from nearfit.engine.backends import helper

_MOST_IDLE = 4
_MOST_GROWTH = 128 * 2**20
"""A helper that holds this much more than a fresh one is not kept."""
_FRESH_SIZE = 96 * 2**20
"""What a spawned helper holds with both solvers loaded."""
_POLL_MILLISECONDS = 10
_PARTING_SECONDS = 0.05
"""How long to wait for a helper to leave a closed conversation, before starting another instead."""

Check = Callable[[], None]
"""Called while waiting. It raises to end the wait."""


class Helper:
    """One process. Its methods raise OSError where it cannot start, and EOFError once it has died."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        """Those whose tasks it has run, and so has loaded."""
        self.parting = False
        """Whether the last word of an abandoned task is still to come."""
        self._fresh_size = _resident_bytes(os.getpid()) if _pool.forks else _FRESH_SIZE
        self._socket, theirs = socket.socketpair()
        with theirs:
            try:
                self.pid = _fork(theirs.fileno()) if _pool.forks else _spawn(theirs.fileno())
            except BaseException:
                self._socket.close()
                raise
        self._socket.setblocking(False)
        _pool.living.add(self)

    def send(self, kind: int, value: object, check: Check) -> None:
        rest = memoryview(helper.pack(kind, value))
        while rest:
            try:
                rest = rest[self._socket.send(rest, getattr(socket, "MSG_NOSIGNAL", 0)) :]
            except BlockingIOError:
                self._wait(select.POLLOUT, check)
            except ConnectionError:
                raise EOFError from None

    def receive(self, check: Check) -> tuple[int, Any]:
        (size,) = helper.LENGTH.unpack(self._read(helper.LENGTH.size, check))
        kind, value = pickle.loads(self._read(size, check))
        return kind, value

    def is_ready(self) -> bool:
        """Whether an idle helper can take a task."""
        deadline = time.monotonic() + _PARTING_SECONDS

        def check() -> None:
            if time.monotonic() > deadline:
                raise EOFError

        with suppress(EOFError):
            if self.parting:
                self.parting = self.receive(check)[0] != helper.RESULT
            return not self.parting and not self._poll(select.POLLIN, 0)
        return False

    def has_grown(self) -> bool:
        return _resident_bytes(self.pid) > self._fresh_size + _MOST_GROWTH

    def kill(self) -> str:
        """Returns how it ended, which tells something only if it had died by itself."""
        if self not in _pool.living:
            return "killed"
        self.forget()
        try:
            ended, status = os.waitpid(self.pid, os.WNOHANG)
            if not ended:
                os.kill(self.pid, signal.SIGKILL)
                status = os.waitpid(self.pid, 0)[1]
        except (ChildProcessError, ProcessLookupError):  # the host program reaps children itself
            return "cause unknown"
        code = os.waitstatus_to_exitcode(status)
        return f"signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"

    def forget(self) -> None:
        _pool.living.discard(self)
        self._socket.close()

    def _read(self, size: int, check: Check) -> bytearray:
        content = bytearray(size)
        rest = memoryview(content)
        while rest:
            try:
                count = self._socket.recv_into(rest)
            except BlockingIOError:
                self._wait(select.POLLIN, check)
                continue
            except ConnectionError:
                count = 0
            if not count:
                raise EOFError
            rest = rest[count:]
        return content

    def _wait(self, event: int, check: Check) -> None:
        while not self._poll(event, _POLL_MILLISECONDS):
            check()

    def _poll(self, event: int, milliseconds: int) -> bool:
        waiting = select.poll()
        waiting.register(self._socket, event)
        return bool(waiting.poll(milliseconds))


class _Pool:
    def __init__(self) -> None:
        self.forks = False
        self.living: set[Helper] = set()
        self.idle: list[Helper] = []
        self.lock = threading.Lock()

    def disown(self) -> None:
        """In a forked child: the helpers are its parent's."""
        for process in list(self.living):
            process.forget()
        self.idle, self.lock = [], threading.Lock()


_pool = _Pool()
os.register_at_fork(after_in_child=_pool.disown)


def allow_forks() -> None:
    """For a process that is ours alone, and has loaded the solvers: a fork then starts ten times faster."""
    _pool.forks = True


def take(module: str) -> Helper:
    """An idle helper, best one that has loaded the module, or else a new one."""
    while True:
        with _pool.lock:
            process = max(_pool.idle, key=lambda idle: (module in idle.modules, not idle.parting), default=None)
            if process:
                _pool.idle.remove(process)
        if process is None:
            process = Helper()
        elif not process.is_ready():
            process.kill()
            continue
        process.modules.add(module)
        return process


def give_back(process: Helper) -> None:
    with _pool.lock:
        if process in _pool.living:
            _pool.idle.append(process)


def trim(used: set[Helper]) -> None:
    """After a solve: end the idle helpers that it has made large, and those that are too many."""
    with _pool.lock:
        kept = [process for process in _pool.idle if process not in used or not process.has_grown()][-_MOST_IDLE:]
        spare, _pool.idle = set(_pool.idle).difference(kept), kept
    for process in spare:
        process.kill()


@atexit.register
def end_idle() -> None:
    with _pool.lock:
        idle, _pool.idle = _pool.idle, []
    for process in idle:
        process.kill()


def _spawn(connection: int) -> int:
    command = child_command(helper.__name__, str(os.getpid()))
    # A copy above the descriptors that the helper sets up: a daemon may have closed 0 to 2, and we may hold them now.
    copy = fcntl.fcntl(connection, fcntl.F_DUPFD_CLOEXEC, helper.DESCRIPTOR + 1)
    silence = [(os.POSIX_SPAWN_OPEN, standard, os.devnull, os.O_RDWR, 0) for standard in range(3)]
    try:
        return os.posix_spawn(
            command[0],
            command,
            {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            file_actions=[(os.POSIX_SPAWN_DUP2, copy, helper.DESCRIPTOR), *silence],
            setsigmask=[signal.SIGINT],
        )
    finally:
        os.close(copy)


def _fork(connection: int) -> int:
    parent = str(os.getpid())
    if child := os.fork():
        return child
    try:
        os.dup2(connection, helper.DESCRIPTOR)
        helper.main(parent)
    finally:
        os._exit(1)


def _resident_bytes(pid: int) -> int:
    import psutil

    try:
        return int(psutil.Process(pid).memory_info().rss)
    except psutil.Error:
        return 0
