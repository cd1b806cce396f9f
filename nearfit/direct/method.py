"""What a way to find plans or bounds provides."""

from collections.abc import Callable
from dataclasses import dataclass

from nearfit.direct.search import Search
from nearfit.engine.state.clock import Work
from nearfit.problems.rules.statement import Statement


@dataclass(frozen=True)
class Method:
    name: str
    obstacle: Callable[[Statement], str | None]
    """None where the method applies. Otherwise what it cannot take, in the user's words: "the rule 'with Friend'"."""
    work: Callable[[Search], Work]
    """A generator that offers plans and proofs to the search, and yields its work every few milliseconds.

    The methods that apply take turns by the work that they yield. It never reads the time, so that a seed repeats.
    Once the search is `settled`, only the method that found the plan is resumed: it may briefly bend less, and returns.
    """
    warm: Callable[[], None] = lambda: None
    """Calls each of its kernels once."""
    finds_plans: bool = True
    """False for a method that only gives bounds or a start. A job needs one method that finds plans."""
    conclusive: bool = False
    """It settles each job that it applies to, or ends soon. It runs first and alone, whatever the job's size."""
