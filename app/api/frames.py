"""How a task travels to a reader, and its answer back: a JSON header, the pieces of a document, and an empty piece."""

import json
import select
import socket
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from app.store.records import encode

_SIZE = struct.Struct("<I")
_BUFFER = 2**16


class Line:
    """One end of a socket pair. A short message goes in one write, so that it wakes the other process once."""

    def __init__(self, end: socket.socket) -> None:
        self._socket, self._file = end, end.makefile("rwb", _BUFFER)
        self._poll = select.poll()
        self._poll.register(end, select.POLLIN)

    def send(self, header: dict[str, Any], pieces: Iterable[bytes]) -> None:
        for piece in chain([encode(header)], pieces, [b""]):
            self._file.write(_SIZE.pack(len(piece)))
            self._file.write(piece)
        self._file.flush()

    def has_begun(self, seconds: float) -> bool:
        """Wait for the next message, or for the other end to close."""
        return bool(self._poll.poll(seconds * 1000))

    def receive(self) -> tuple[dict[str, Any], Iterator[bytes]]:
        """Raises EOFError where the other end has closed. All pieces must be read before the next message."""
        return json.loads(self._piece()), iter(self._piece, b"")

    def close(self) -> None:
        with self._socket, suppress(OSError):  # what a dead process did not take is still in the buffer
            self._file.close()

    def _piece(self) -> bytes:
        return self._read(_SIZE.unpack(self._read(_SIZE.size))[0])

    def _read(self, size: int) -> bytes:
        if len(data := self._file.read(size)) < size:
            raise EOFError
        return data
