"""A queue that serves API keys in turn."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Turns:
    """Lets `places` tasks run at once, and one more for a key that has none running.

    So no one key, however many slow tasks it sends, makes another wait. Use it from one event loop.
    """

    def __init__(self, places: int) -> None:
        self._places = places
        self._running = Counter[str]()
        self._waiting: dict[str, deque[asyncio.Event]] = {}
        """The keys in the order of their turns."""

    @asynccontextmanager
    async def turn(self, owner: str) -> AsyncIterator[None]:
        admitted = asyncio.Event()
        self._waiting.setdefault(owner, deque()).append(admitted)
        self._admit()
        try:
            await admitted.wait()
            yield
        finally:
            if admitted.is_set():
                self._running[owner] -= 1
            else:
                self._waiting[owner].remove(admitted)
            self._admit()

    def _admit(self) -> None:
        while owner := next(filter(self._may_start, self._waiting), None):
            own = self._waiting.pop(owner)
            own.popleft().set()
            self._running[owner] += 1
            if own:
                self._waiting[owner] = own

    def _may_start(self, owner: str) -> bool:
        return bool(self._waiting[owner]) and self._running.total() < self._places + (not self._running[owner])
