"""The one place where a result's outcome is decided. docs/results.md has the same table for users."""

from collections.abc import Callable
from dataclasses import dataclass

from nearfit.result import Outcome


@dataclass(frozen=True)
class Facts:
    """What holds at the end of a run, recomputed from the request in exact arithmetic."""

    solution: bool = False
    """A point keeps its bounds, and bends no row by more than that row allows."""
    exact: bool = False
    """That solution bends no row at all."""
    improving_ray: bool = False
    no_exact_solution: bool = False
    """A proof, or a solver, says so."""
    meets_bound: bool = False
    """The objective is at least as good as the bound. A schedule's loads pass the bound by no more than allowed."""
    stopped_by: str | None = None
    """The limit that ended the run, if one did."""
    goal_open: bool = False
    """The request asks for more than an outcome, such as the best plan where limits clash, and that is not done."""


@dataclass(frozen=True)
class Line:
    holds: Callable[[Facts], bool]
    outcome: Outcome
    settled: bool
    """The outcome is final, so the result names no limit unless its goal is open."""


TABLE = (
    Line(lambda facts: facts.exact and facts.improving_ray, "unbounded", settled=True),
    Line(lambda facts: facts.no_exact_solution and not facts.exact, "infeasible", settled=True),
    Line(lambda facts: not facts.solution, "unknown", settled=False),
    Line(lambda facts: facts.meets_bound, "certified", settled=True),
    Line(lambda facts: True, "unproven", settled=False),
)
"""The first line that holds decides."""


def decide(facts: Facts) -> tuple[Outcome, str | None]:
    """The outcome and the `limit`. An open question that no limit cut short is one that floats could not settle."""
    line = next(line for line in TABLE if line.holds(facts))
    return line.outcome, None if line.settled and not facts.goal_open else facts.stopped_by or "precision"
