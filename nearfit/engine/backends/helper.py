"""The helper process, which runs one task at a time for `process.py`.

A message is a pickled pair of a kind and a value, after its length. The parent sends CALL or CONVERSE, and later a
REPLY to each QUESTION. The helper ends each task with RESULT, FAILURE or NO_MEMORY.
"""

import os
import pickle
import signal
import socket
import struct
import threading
import time
from typing import Any, NoReturn

CALL, CONVERSE, REPLY, QUESTION, RESULT, FAILURE, NO_MEMORY = range(7)
LENGTH = struct.Struct("<Q")
DESCRIPTOR = 3
"""Where the helper finds its socket."""

_WATCH_SECONDS = 0.2
"""How long a busy helper may outlive its parent."""
_PARTING_SECONDS = 1
"""How long a task may run on after its conversation was closed."""


def pack(kind: int, value: object) -> bytes:
    body = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


def main(parent: str) -> NoReturn:
    try:
        _leave_the_parent_alone()
        # Not PR_SET_PDEATHSIG, which is Linux's alone and fires when the thread that started us ends.
        threading.Thread(target=_end_with, args=[int(parent)], daemon=True).start()
        line = _Line(socket.socket(fileno=DESCRIPTOR))
        while True:
            line.run_task()
    finally:
        os._exit(1)


def _leave_the_parent_alone() -> None:
    """Keep none of its files open, print nothing (CBC does, whatever its settings), and leave Ctrl-C to it."""
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGALRM):
        # A worker's solver process ignores SIGTERM, which a service manager sends to all, so that its job can finish.
        if number == signal.SIGALRM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    silence = os.open(os.devnull, os.O_RDWR)
    for standard in range(3):
        os.dup2(silence, standard)
    os.closerange(DESCRIPTOR + 1, DESCRIPTOR + 4096)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


class _Line:
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(True)
        self._connection, self._incoming, self._closed = connection, connection.makefile("rb"), False

    def run_task(self) -> None:
        self._closed = False
        try:
            kind, (task, arguments) = self._receive()
            answer = pack(RESULT, task(self._ask, *arguments) if kind == CONVERSE else task(*arguments))
        except MemoryError:
            answer = pack(NO_MEMORY, None)
        except Exception as error:
            answer = pack(FAILURE, str(error) if type(error) is RuntimeError else f"{type(error).__name__}: {error}")
        signal.alarm(0)
        self._connection.sendall(answer)

    def _ask(self, question: object) -> Any:
        if self._closed:
            return None
        self._connection.sendall(pack(QUESTION, question))
        reply = self._receive()[1]
        if reply is None:
            self._closed = True
            signal.alarm(_PARTING_SECONDS)
        return reply

    def _receive(self) -> Any:
        header = self._incoming.read(LENGTH.size)
        if len(header) < LENGTH.size:
            os._exit(0)
        return pickle.loads(self._incoming.read(*LENGTH.unpack(header)))
