"""Steps take turns on one core: the one that has had the least of its share of the work goes next."""

from collections.abc import Iterable
from dataclasses import dataclass

from nearfit.engine.state.clock import Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Step

_HOPEFUL_FACTOR, _HOPEFUL_WORK, _LEAST_HOPE = 2, 1e8, 0.3
"""Searches keep their shares until that many times the work of the last improvement, and that much more, is done.

Then their shares fall, down to that part.
"""


@dataclass
class _Turn:
    step: Step
    since: float
    due: float
    work: Work | None = None
    share: float = 1.0


class Scheduler:
    def __init__(self, run: Run, steps: Iterable[Step], last_chance: float = 0.0) -> None:
        """Once only endless steps are left, they get as much work again as has been done, plus `last_chance`."""
        self._run, self._last_chance = run, last_chance
        self._turns: list[_Turn] = []
        self._waiting, self._now = list(steps), 0.0
        self._value, self._improved_at = run.incumbent.value, run.work

    def add(self, steps: Iterable[Step]) -> None:
        self._waiting += steps

    def _admit(self) -> None:
        run, waiting, self._waiting = self._run, self._waiting, []
        for step in waiting:
            if step.after_relaxation and not run.relaxed:
                self._waiting.append(step)
            else:
                self._turns.append(_Turn(step, self._now, due=self._now + step.least_wait))

    def _next_turn(self) -> _Turn | None:
        """A step's pace is worked out only once it could be due, since most runs end before that."""
        while self._turns:
            turn = min(self._turns, key=lambda turn: turn.due)
            if turn.work is not None:
                return turn
            if (pace := turn.step.pace(self._run)) is None:
                self._turns.remove(turn)
            else:
                turn.work, turn.share, turn.due = (
                    turn.step.work(self._run),
                    pace.share,
                    max(turn.due, turn.since + pace.wait),
                )
        return None

    def _hope(self) -> float:
        """The longer the incumbent has stood, the likelier it is that only the bound is missing."""
        run = self._run
        if run.incumbent.value is None or run.incumbent.value != self._value:
            self._value, self._improved_at = run.incumbent.value, run.work
        return max(_LEAST_HOPE, min(1.0, (_HOPEFUL_FACTOR * self._improved_at + _HOPEFUL_WORK) / max(1, run.work)))

    def keep_endless(self) -> None:
        self._turns = [turn for turn in self._turns if turn.step.endless]

    def take_turns(self, budget: float, even_if_done: bool = False) -> Work:
        """Until the run is done, the budget is spent or no step is left. Yields after each turn."""
        run, limit = self._run, self._run.work + budget
        while (even_if_done or not run.done) and run.work < limit and run.ray is None:
            self._admit()
            if (turn := self._next_turn()) is None:
                return
            if all(turn.step.endless for turn in self._turns):
                limit = min(limit, 2 * run.work + self._last_chance)
            run.clock.check()
            self._now = turn.due
            with run.clock.phase(turn.step.phase, turn.step.name):
                work = next(turn.work or iter(()), None)
            if work is None:
                self._turns.remove(turn)
            else:
                run.work += max(work, 0)
                turn.due += abs(work) / (turn.share * (self._hope() if turn.step.endless else 1))
                yield max(work, 0)
