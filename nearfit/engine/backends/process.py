"""Running a solver in a helper process, which can be killed at the deadline and can crash without harm.

CBC and HiGHS cannot be interrupted in every phase, and CBC prints to stdout whatever its settings.

A task is a function at the top of a module, and takes and returns what can be pickled. Its module should import only
NumPy and its solver, because each new helper pays for the imports. A task reports a solver's error by raising.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from nearfit.engine.backends import helper, pool
from nearfit.engine.state.clock import Clock

_Answer = TypeVar("_Answer")


class BackendError(Exception):
    """A solver could not start, crashed or reported an error. The enclosing `supervised` has noted it already."""


@dataclass
class _Solve:
    failures: list[str]
    conversations: list["Conversation"] = field(default_factory=list)
    helpers: set[pool.Helper] = field(default_factory=set)


_solve: ContextVar[_Solve | None] = ContextVar("solve", default=None)


@contextmanager
def supervised(failures: list[str]) -> Iterator[None]:
    """Around one solve. Adds a warning to `failures` for each way in which a solver fails, and closes what is open."""
    solve = _Solve(failures)
    token = _solve.set(solve)
    try:
        yield
    finally:
        _solve.reset(token)
        for conversation in list(solve.conversations):
            conversation.close()
        if solve.helpers:
            pool.trim(solve.helpers)


def call(solver: str, task: Callable[..., _Answer], *arguments: object, clock: Clock) -> _Answer:
    """`task(*arguments)`. Raises BackendError, Stop at a limit, and MemoryError if the task did."""
    return cast(_Answer, Conversation(solver, task, *arguments, clock=clock, asks=False).resume())


class Conversation:
    """A task that takes turns with its caller: `task(ask, *arguments)`, which starts at the first `resume`.

    `ask(message)` hands the message to the caller, and returns the reply of the next `resume`. Once the conversation is
    closed, it returns None at once. The task should then return, which saves its helper for the next solve.
    """

    def __init__(
        self, solver: str, task: Callable[..., object], *arguments: object, clock: Clock, asks: bool = True
    ) -> None:
        self.done = False
        self._solver, self._clock, self._module = solver, clock, task.__module__
        self._opening: tuple[int, object] | None = (helper.CONVERSE if asks else helper.CALL, (task, arguments))
        self._helper: pool.Helper | None = None
        self._solve = _solve.get() or _Solve([])
        self._solve.conversations.append(self)

    def resume(self, reply: object = True) -> Any:
        """The task's next message or, with `done` set, what it returned. Raises as `call` does, which also ends it."""
        assert not self.done and reply is not None
        self._clock.check()
        kind, value = self._exchange(*(self._opening or (helper.REPLY, reply)))
        if kind != helper.QUESTION:
            self._end(keep=kind == helper.RESULT)
        if kind == helper.NO_MEMORY:
            raise MemoryError
        if kind == helper.FAILURE:
            warning = f"The solver {self._solver} failed, so the solve went on without its answer: {value[:300]}"
            if warning not in self._solve.failures:
                self._solve.failures.append(warning)
            raise BackendError(value)
        return value

    def close(self) -> None:
        """It does not wait for the task."""
        if self._helper:
            self._helper.parting = True
            with suppress(EOFError, OSError):
                self._helper.send(helper.REPLY, None, lambda: None)
        self._end(keep=True)

    def _exchange(self, kind: int, value: object) -> tuple[int, Any]:
        self._opening = None
        try:
            self._helper = self._helper or pool.take(self._module)
        except OSError as error:
            return helper.FAILURE, f"its process could not start ({error})"
        self._solve.helpers.add(self._helper)
        try:
            self._helper.send(kind, value, self._clock.check)
            return self._helper.receive(self._clock.check)
        except EOFError:
            return helper.FAILURE, f"its process ended ({self._helper.kill()})"
        except BaseException:
            self._end(keep=False)
            raise

    def _end(self, keep: bool) -> None:
        process, self._helper, self.done = self._helper, None, True
        if self in self._solve.conversations:
            self._solve.conversations.remove(self)
        if process and keep:
            pool.give_back(process)
        elif process:
            process.kill()
