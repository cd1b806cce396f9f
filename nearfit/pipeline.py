"""From a Request to a Result: pursue its goal, tell of the progress, and report."""

import gc
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.certificate.direct.reading import written
from nearfit.direct import solving
from nearfit.direct.search import Found
from nearfit.engine.backends.process import supervised
from nearfit.engine.state.clock import Clock, Stop
from nearfit.engine.state.standing import Bound
from nearfit.engine.warm import load_kernels, load_solvers
from nearfit.goals.answer import progress_of, result_of
from nearfit.goals.certify import polish
from nearfit.goals.evidence import Proven
from nearfit.goals.pursue import pursue
from nearfit.goals.subsolve import Context, free_finished_solves
from nearfit.problems.base import Restatement
from nearfit.report import credit, empty_result
from nearfit.request import Request
from nearfit.stages import in_order

__all__ = ["empty_result", "run", "warm_up"]

_REPORT_A_ROW, _REPORT_A_COLUMN = 8e-6, 6e-8
"""Seconds from the end of the search to the Result."""
_UNNOTICED = 0.1
"""Seconds by which a run may pass its limit before the search is shortened."""
_MOST_RESERVED = 0.1
"""The search keeps all but this share of the limit, so that a short limit still gives an answer."""
_EXPLAINING = 5.0
"""Seconds that the engine gets for a clash which the methods have proven."""

Snapshot = Callable[[], dict[str, Any]]
OnProgress = Callable[[dict[str, Any], Snapshot], None]


def warm_up(forks: bool = False) -> None:
    """For a process that is there to solve: load all that it may need. The first call ever compiles the kernels.

    `forks` says that the process is ours alone, so that CBC and HiGHS may run in forks of it.
    """
    load_solvers(forks)
    load_kernels()
    solving.warm_up()
    # Numba leaves so many objects behind that a full collection would stall some solve for a tenth of a second.
    gc.collect()
    gc.freeze()


def run(
    request: Request,
    on_progress: OnProgress | None = None,
    should_stop: Callable[[], str | None] | None = None,
    use_boxes: bool = True,
    reading: float = 0.0,
    quiet: float = 0.0,
) -> dict[str, Any]:
    """The Result in its JSON form.

    `on_progress` gets the best values so far, and a function that builds a whole Result of them, in any thread.
    Where `should_stop` returns the name of a limit, the best answer so far is returned with that limit.
    `reading` are the seconds that the request took to read, which the caller has waited for already.
    For the first `quiet` seconds no progress is worked out or told.
    """

    def solve(stage: Request, watch: OnProgress | None) -> dict[str, Any]:
        is_first = stage.problem is request.problem
        return _run_stage(stage, watch, should_stop, use_boxes, reading * is_first, quiet * is_first)

    return in_order(request, solve, on_progress)


def _run_stage(
    request: Request,
    on_progress: OnProgress | None,
    should_stop: Callable[[], str | None] | None,
    use_boxes: bool,
    reading: float,
    quiet: float,
) -> dict[str, Any]:
    with np.errstate(all="ignore"):  # floats only propose, so an overflow among them is no error
        if request.is_large:
            clock = Clock(solving.search_time(request, reading), should_stop)
            return _run_large(request, clock, on_progress, quiet, use_boxes)
        clock = Clock(_search_time(request, reading), should_stop)
        return _run_engine(request, Found(), clock, on_progress, quiet, use_boxes)


def _run_large(
    request: Request, clock: Clock, on_progress: OnProgress | None, quiet: float, use_boxes: bool
) -> dict[str, Any]:
    """The methods that need no Program go first, and the engine follows where they leave the question open."""
    direct = solving.DirectSolve(request, clock)
    search = direct.search

    def tell(values: dict[str, Any], found: Found) -> None:
        timings, elapsed = dict(clock.timings), clock.elapsed
        if on_progress:
            on_progress(
                {"elapsed": round(elapsed, 6), **values}, lambda: _timed(direct.result(found), timings, elapsed)
            )

    if on_progress:
        direct.watch(tell, quiet)
    if not direct.run():
        search.on_change = clock.on_check = lambda: None
        clock.deadline -= request.time_limit - _search_time(request, 0.0)
        if explains := direct.can_answer and search.bound == math.inf:
            clock.deadline -= max(0.0, clock.remaining - _EXPLAINING)
        result = _run_engine(request, search.found, clock, on_progress, quiet, use_boxes)
        if not explains or (result["outcome"] == "infeasible" and result["limit"] is None):
            return result
        direct.adopt(result)
    with clock.phase("certify"):
        result = direct.result()
    return _timed(result, dict(clock.timings), clock.elapsed)


def _run_engine(
    request: Request, found: Found, clock: Clock, on_progress: OnProgress | None, quiet: float, use_boxes: bool
) -> dict[str, Any]:
    """It goes on from what the methods have `found`."""
    if found.plan is not None:
        request = replace(request, start_placed=found.plan.placed)
    context, failures = Context(request, clock, use_boxes), list[str]()
    if isinstance(found.bound, Fraction) and found.proof is not None:
        claim = Proven.of(
            Fraction(0), Bound(found.bound, written(found.proof), found.bound_by), Restatement(None, request.program)
        )
        context.evidence = context.evidence.with_claim(claim)
    if on_progress:
        watcher = _Watcher(context, on_progress, failures, quiet)
        context.on_change = clock.on_phase = watcher.tell
        clock.on_check = watcher.catch_up
    with supervised(failures):
        limit = _solve(context)
    with clock.phase("certify"):
        result = result_of(context.latest(), limit)
    if found.plan is not None and result["stats"].pop("plan by start", None):
        credit(result, "plan", found.plan_by)
    result = _with_figures(result, context, failures, dict(clock.timings), clock.elapsed)
    clock.on_phase = clock.on_check = lambda: None
    del context
    free_finished_solves(request.program)
    return result


def _search_time(request: Request, reading: float) -> float:
    """The time limit, less what reading and reporting a large problem take."""
    program = request.problem.program
    around = reading + _REPORT_A_ROW * len(program.rows) + _REPORT_A_COLUMN * program.width
    return request.time_limit - min(max(0.0, around - _UNNOTICED), _MOST_RESERVED * request.time_limit)


def _solve(context: Context) -> str | None:
    """Returns the limit that cut the work short."""
    try:
        pursue(context)
        polish(context)
    except Stop as stop:
        context.wind_up()
        return stop.limit
    except MemoryError:
        return "memory"
    return None


class _Watcher:
    """Tells of each new phase, plan and bound."""

    def __init__(self, context: Context, on_progress: OnProgress, failures: list[str], quiet: float) -> None:
        self._context, self._on_progress, self._failures = context, on_progress, failures
        self._phase = ""
        self._seen: tuple[object, ...] = ()
        self._evidence = context.evidence
        self._values: dict[str, Any] = {}
        self._quiet, self._behind = quiet, False

    def catch_up(self) -> None:
        """What was found in the quiet time must be told even if a long step follows, with no news."""
        if self._behind:
            self.tell()

    def tell(self) -> None:
        context, clock, news = self._context, self._context.clock, False
        self._behind = clock.elapsed < self._quiet
        if self._behind:
            return
        if (seen := (context.evidence, *(solve.state for solve in context.running))) != self._seen:
            self._seen, before, self._evidence = seen, self._evidence, context.latest()
            news = before.findings != self._evidence.findings
        evidence = self._evidence
        if news or not self._values:
            self._values = progress_of(evidence)
        elif clock.current == self._phase:
            return
        self._phase, timings, elapsed = clock.current, dict(clock.timings), clock.elapsed
        self._on_progress(
            {"phase": clock.current, "elapsed": round(elapsed, 6), **self._values},
            lambda: _with_figures(result_of(evidence, "time"), context, self._failures, timings, elapsed),
        )


def _with_figures(
    result: dict[str, Any], context: Context, failures: list[str], timings: dict[str, float], elapsed: float
) -> dict[str, Any]:
    result["stats"] |= context.stats
    result["warnings"] += failures
    return _timed(result, timings, elapsed)


def _timed(result: dict[str, Any], timings: dict[str, float], elapsed: float) -> dict[str, Any]:
    result["timings"] |= {phase: round(seconds, 6) for phase, seconds in (timings | {"total": elapsed}).items()}
    return result
