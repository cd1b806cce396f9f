"""The deadline, and where the time goes."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import TypeVar

from nearfit.engine import stopwatch

Work = Iterator[int]
"""A step that pauses now and then, and yields the work that it has done since: operations of about a nanosecond."""

SLICE = 5_000_000
"""The most work between two looks at the clock."""
CALL_WORK = 20_000
"""What one turn costs in Python, around a call of a kernel."""


_Answer = TypeVar("_Answer")


def idle(work: float) -> int:
    """What a step yields to sit out that much of its turns, without having done any work."""
    return -int(work)


class Stop(Exception):
    """A limit has come. What is known so far is the answer."""

    def __init__(self, limit: str) -> None:
        super().__init__(limit)
        self.limit = limit


class Clock:
    def __init__(self, seconds: float, should_stop: Callable[[], str | None] | None = None) -> None:
        self.started = self._since = stopwatch.now()
        self.deadline = self.started + seconds
        self.current, self._depth = "relax", 0
        self._whole = False
        self.step = "start"
        """The name of the step that is running."""
        self.timings: dict[str, float] = defaultdict(float)
        self.on_phase: Callable[[], None] = lambda: None
        self.on_check: Callable[[], None] = lambda: None
        self._should_stop = should_stop

    @property
    def elapsed(self) -> float:
        return stopwatch.now() - self.started

    @property
    def remaining(self) -> float:
        return self.deadline - stopwatch.now()

    def allow(self, seconds: float, stoppable: bool = True) -> None:
        """Move the deadline to `seconds` from now."""
        self.deadline = stopwatch.now() + seconds
        self._should_stop = self._should_stop if stoppable else None

    def check(self) -> None:
        self.on_check()
        reason = self._should_stop() if self._should_stop else None
        if reason or self.remaining <= 0:
            raise Stop(reason or "time")

    @contextmanager
    def phase(self, name: str, step: str | None = None, whole: bool = False) -> Iterator[None]:
        """The time between two outermost phases counts for the earlier one. A `whole` one hides those inside it."""
        name, outer_whole = self.current if self._whole else name, self._whole
        self._whole |= whole
        outer = self.current if self._depth else name
        outer_step, self.step = self.step, step or self.step
        self._depth += 1
        self._switch(name)
        try:
            self.on_phase()
            yield
        finally:
            self._depth -= 1
            self.step, self._whole = outer_step, outer_whole
            self._switch(outer)

    def _switch(self, name: str) -> None:
        now = stopwatch.now()
        self.timings[self.current] += now - self._since
        self.current, self._since = name, now


def finish(work: Generator[int, None, _Answer], clock: Clock) -> _Answer:
    """Run to the end, with no other step in between."""
    while True:
        clock.check()
        try:
            next(work)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
