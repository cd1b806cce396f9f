"""The one interface of the steps that take turns."""

from collections.abc import Callable
from dataclasses import dataclass

from nearfit.engine.state.clock import Work
from nearfit.engine.state.run import Run

LATE = 2e6
"""The `least_wait` of a step that is never the first to be tried."""


@dataclass(frozen=True)
class Pace:
    """How much of the run a step gets. Work is counted in operations, so that a seed repeats."""

    wait: float = 0.0
    """The work that a step of share 1 does before this one begins."""
    share: float = 1.0
    """Its work, for each unit of work of a step of share 1."""


@dataclass(frozen=True)
class Step:
    name: str
    """Recorded with each point and bound that it finds."""
    phase: str
    """The entry of a result's `timings` that its time counts for."""
    work: Callable[[Run], Work]
    """Offers points to `run.incumbent` and bounds to `run.bound`, and ends when it can do no more."""
    pace: Callable[[Run], Pace | None] = lambda run: Pace()
    """None where the step does not apply."""
    least_wait: float = 0.0
    """Its pace is not even asked before this much work, within which many runs end."""
    after_relaxation: bool = True
    """It begins to wait only once `run.relaxed` is set."""
    endless: bool = False
    """It never ends by itself, and proves nothing, so it cannot keep a run alive alone."""
