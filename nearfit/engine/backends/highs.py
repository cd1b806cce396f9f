"""HiGHS: the LP solver for many rows, a MIP solver that takes turns with our own steps, and a second opinion.

Its work is estimated from its own counts, not from the time, so that a seed repeats.
"""

import math
from collections.abc import Generator
from typing import Any

from nearfit.engine.backends import highs_tasks
from nearfit.engine.backends.flat import Flat
from nearfit.engine.backends.highs_tasks import News
from nearfit.engine.backends.process import BackendError, Conversation, call
from nearfit.engine.state.budgets import pass_work
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats

NAME = "HiGHS"

_TURN = 10_000_000
_MIP: dict[str, Any] = dict.fromkeys(
    (f"mip_heuristic_run_{name}" for name in ("rens", "rins", "root_reduced_cost")), False
)
"""These heuristics solve smaller MIPs for seconds, and let no other step take a turn meanwhile."""


def solve_relaxation(model: Model, clock: Clock) -> Generator[int, None, tuple[Floats, Floats] | bool]:
    """Optimal values and duals. Without them, whether HiGHS calls the LP infeasible."""
    pivot = _pivot_work(model)
    task = Conversation(NAME, highs_tasks.relax, Flat.of(model), max(1, _TURN // pivot), clock=clock)
    try:
        answer = task.resume()
        yield _start_work(model)
        while not task.done:
            yield answer * pivot
            answer = task.resume()
    except BackendError:
        return False
    finally:
        task.close()
    return answer if isinstance(answer, bool) else (answer[0], answer[1][: model.height])


def search(
    model: Model, cutoff: float, target: float, seed: int, clock: Clock, scaled: bool = False
) -> Generator[tuple[int, News], None, None]:
    """A MIP solve for costs below `cutoff`, which ends at `target`. Yields each turn's work and news.

    `scaled` rows are held more loosely, so that fewer solutions are lost to rounding. Raises BackendError.
    """
    (flat, scale), start = (Flat.of(model), 1.0) if scaled else Flat.unscaled(model), _start_work(model)
    root_look, tree_look = 1_000_000 + 20_000 * model.height + 2000 * pass_work(model), 100_000 + 100 * pass_work(model)
    limits = {"objective_bound": cutoff, "objective_target": target}
    options = (
        _MIP | {"random_seed": seed} | {name: cost * scale for name, cost in limits.items() if math.isfinite(cost)}
    )
    task = Conversation(NAME, highs_tasks.search, flat, options, _TURN // tree_look, clock=clock)
    try:
        while not task.done:
            news = task.resume()
            sound = news.exhausted or math.isfinite(news.bound)
            work = start + news.looks * (tree_look if news.in_tree else root_look)
            yield work, news._replace(bound=news.bound / scale if sound else -math.inf)
            start = 0
    finally:
        task.close()


def _start_work(model: Model) -> int:
    return 2_000_000 + 500 * pass_work(model)


def _pivot_work(model: Model) -> int:
    return 15_000 + pass_work(model) // 2


def find_solution(model: Model, cutoff: float, seconds: float, presolve: bool, clock: Clock) -> Floats | None:
    """The best integer solution that HiGHS finds in that time, looking only for those below the cutoff.

    Raises BackendError, because a search that failed must not pass for one that found nothing.
    """
    # Without presolve, scaled rows would be held so loosely that solutions which only seem to hold hide the real ones.
    flat, scale = (Flat.of(model), 1.0) if presolve else Flat.unscaled(model)
    return call(NAME, highs_tasks.find_solution, flat, cutoff * scale, seconds, presolve, clock=clock)
