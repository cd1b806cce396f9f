"""Receiving a body within bounds on its size, its pace, and how many large ones are held at once."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import IO

import anyio
from fastapi import Request
from starlette.requests import ClientDisconnect

from app.api.problems import Problem

SMALL = 256 * 2**10
"""A larger body waits on disk, and is read apart from the small ones."""
LARGE_AT_ONCE = 32
LONGEST_SILENCE = 30.0


@dataclass(frozen=True)
class Upload:
    file: IO[bytes]
    size: int
    head: bytes
    gzipped: bool
    """Whether `Content-Encoding` says so. A gzipped file shows by its content."""
    form: str | None = None
    """The `Content-Type` of a multipart form."""

    @property
    def large(self) -> bool:
        """Or possibly large, once unpacked."""
        return self.size > SMALL or self.head.startswith(b"\x1f\x8b")


class Uploads:
    def __init__(self, max_body: int) -> None:
        self._max_body = max_body
        self._large = 0

    @asynccontextmanager
    async def receive(self, request: Request, takes_form: bool = False) -> AsyncIterator[Upload]:
        encoding = request.headers.get("content-encoding", "identity").strip().lower()
        if encoding not in ("identity", "gzip", "x-gzip"):
            raise Problem(415, "the only Content-Encoding accepted is gzip", headers={"Accept-Encoding": "gzip"})
        content_type = request.headers.get("content-type", "")
        form = content_type if content_type.lower().startswith("multipart/") else None
        if form and not (takes_form and form.lower().startswith("multipart/form-data")):
            raise Problem(415, "send the file as the whole body, not as a form: curl --data-binary @FILE")
        self._check_size(int(request.headers.get("content-length", 0)))
        size, counted = 0, False
        with tempfile.SpooledTemporaryFile(SMALL) as file:
            try:
                async for piece in _pieces(request):
                    size += len(piece)
                    self._check_size(size)
                    if size > SMALL and not counted:
                        if self._large >= LARGE_AT_ONCE:
                            raise Problem(429, "too many large uploads at once; try again shortly")
                        self._large, counted = self._large + 1, True
                    try:
                        await anyio.to_thread.run_sync(file.write, piece) if counted else file.write(piece)
                    except OSError:
                        raise Problem(503, "the server has no room for the upload; try again shortly") from None
                file.seek(0)
                yield Upload(file, size, file.read(64), encoding != "identity", form)
            finally:
                self._large -= counted

    def _check_size(self, size: int) -> None:
        if size > self._max_body:
            raise Problem(413, f"the body is larger than the limit of {self._max_body:,} bytes")


async def _pieces(request: Request) -> AsyncIterator[bytes]:
    stream = request.stream()
    while True:
        try:
            with anyio.fail_after(LONGEST_SILENCE):
                piece = await anext(stream, None)
        except (TimeoutError, ClientDisconnect):
            raise Problem(408, "the body stopped arriving") from None
        if piece is None:
            return
        yield piece
