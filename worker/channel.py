"""What passes between a worker and its solver process: orders and a stop flag one way, and news the other."""

import json
import mmap
import os
import select
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, NamedTuple

Stop = Literal["canceled", "memory"]
_STOPS: tuple[Stop | None, ...] = (None, "canceled", "memory")
_SIZES = struct.Struct("<3Q")


class Order(NamedTuple):
    job_id: str
    limits: dict[str, Any]
    queued: float
    """Seconds from the job's acceptance to the start of this attempt."""
    request: bytes
    """Its text, where that is short. Otherwise the solver reads it from the store."""


class Message(NamedTuple):
    kind: str
    value: Any = None
    result: bytes = b""
    brief: bytes = b""


class Channel:
    """Made before the fork. Receiving never blocks on half a message, so a frozen solver cannot freeze its worker."""

    def __init__(self) -> None:
        self._reader, self._writer = os.pipe()
        self._order_reader, self._order_writer = os.pipe()
        self._flag = mmap.mmap(-1, 1)
        self._times = memoryview(mmap.mmap(-1, 16)).cast("d")
        self._lock = threading.Lock()
        self._buffer = bytearray()
        self._writers_gone = False

    # In the solver process

    def become_solver(self) -> None:
        os.close(self._reader)
        os.close(self._order_writer)

    def orders(self) -> Iterator[Order]:
        with open(self._order_reader, "rb") as orders:
            for line in orders:
                job_id, limits, queued, size = json.loads(line)
                yield Order(job_id, limits, queued, orders.read(size))

    def send(self, message: Message) -> None:
        parts = [json.dumps([message.kind, message.value]).encode(), message.result, message.brief]
        data = memoryview(b"".join([_SIZES.pack(*map(len, parts)), *parts]))
        with self._lock:
            while data:
                data = data[os.write(self._writer, data) :]

    def begin(self, seconds: float) -> None:
        """The request is read, and its solve may take so long. Unlike a message, this does not wake the worker."""
        self._times[1] = seconds
        self._times[0] = time.monotonic()

    def stop_reason(self) -> Stop | None:
        return _STOPS[self._flag[0]]

    # In the worker

    def become_worker(self) -> None:
        os.close(self._writer)
        os.close(self._order_reader)
        os.set_blocking(self._reader, False)

    def give(self, order: Order) -> None:
        self._times[0] = 0
        with suppress(BrokenPipeError):  # the solver has died, as its exit code will show
            head = json.dumps([order.job_id, order.limits, order.queued, len(order.request)])
            os.write(self._order_writer, b"%s\n%s" % (head.encode(), order.request))

    def begun(self) -> tuple[float, float] | None:
        """When the solve began, on the monotonic clock, and the seconds that it may take."""
        return (began, self._times[1]) if (began := self._times[0]) else None

    def ask_to_stop(self, reason: Stop) -> None:
        self._flag[0] = _STOPS.index(reason)

    def receive(self, timeout: float) -> Iterator[Message]:
        """The messages that are complete, after waiting up to `timeout` for any data."""
        select.select([] if self._writers_gone else [self._reader], [], [], timeout)
        with suppress(BlockingIOError):
            while data := os.read(self._reader, 2**16):
                self._buffer += data
            self._writers_gone = True
        while len(self._buffer) >= _SIZES.size:
            sizes = _SIZES.unpack_from(self._buffer)
            if len(self._buffer) < _SIZES.size + sum(sizes):
                return
            self._take(_SIZES.size)
            head, result, brief = map(self._take, sizes)
            kind, value = json.loads(head)
            yield Message(kind, value, result, brief)

    def close(self) -> None:
        os.close(self._reader)
        os.close(self._order_writer)
        self._flag.close()

    def _take(self, size: int) -> bytes:
        taken = bytes(self._buffer[:size])
        del self._buffer[:size]
        return taken
