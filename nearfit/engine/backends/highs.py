"""HiGHS: the LP solver for many rows, and a second opinion on what CBC says."""

from nearfit.engine.backends import highs_tasks
from nearfit.engine.backends.flat import Flat
from nearfit.engine.backends.process import BackendError, call
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats

NAME = "HiGHS"


def solve_relaxation(model: Model, clock: Clock) -> tuple[Floats, Floats] | bool:
    """Optimal values and duals. Without them, whether HiGHS calls the LP infeasible."""
    try:
        answer = call(NAME, highs_tasks.relax, Flat.of(model), clock=clock)
    except BackendError:
        return False
    return answer if isinstance(answer, bool) else (answer[0], answer[1][: model.height])


def find_solution(model: Model, cutoff: float, seconds: float, clock: Clock) -> Floats | None:
    """The best integer solution that HiGHS finds in that time, looking only for those below the cutoff.

    Raises BackendError, because a search that failed must not pass for one that found nothing.
    """
    return call(NAME, highs_tasks.find_solution, Flat.of(model), cutoff, seconds, clock=clock)
