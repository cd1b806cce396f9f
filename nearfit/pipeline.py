"""From a Request to a Result: restate, solve, and report."""

import gc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.engine.backends.process import supervised
from nearfit.engine.solver import Solver
from nearfit.engine.state.clock import Clock, Stop
from nearfit.engine.state.run import Run
from nearfit.engine.state.settings import Settings
from nearfit.engine.state.standing import Standing
from nearfit.engine.warm import load_kernels, load_solvers
from nearfit.model.exact import number, times, to_float
from nearfit.model.points import is_allowed, level_rows, measure
from nearfit.model.program import Point
from nearfit.problems.base import Restatement, Unavailable
from nearfit.report import Findings, empty_result, report
from nearfit.request import Request

__all__ = ["empty_result", "run", "warm_up"]

Snapshot = Callable[[], dict[str, Any]]
OnProgress = Callable[[dict[str, Any], Snapshot], None]

_LAST_CHECK = 100_000_000
"""After a limit, the work that checking the last tree may still take."""


def warm_up(forks: bool = False) -> None:
    """For a process that is there to solve: load all that it may need. The first call ever compiles the kernels.

    `forks` says that the process is ours alone, so that CBC and HiGHS may run in forks of it.
    """
    load_solvers(forks)
    load_kernels()
    # Numba leaves so many objects behind that a full collection would stall some solve for a tenth of a second.
    gc.collect()
    gc.freeze()


def run(
    request: Request,
    on_progress: OnProgress | None = None,
    should_stop: Callable[[], str | None] | None = None,
    use_boxes: bool = True,
) -> dict[str, Any]:
    """The Result in its JSON form.

    `on_progress` gets the best values so far, and a function that builds a whole Result of them, in any thread.
    Where `should_stop` returns the name of a limit, the best answer so far is returned with that limit.
    """
    load_kernels()
    with np.errstate(all="ignore"):  # floats only propose, so an overflow among them is no error
        return _Job(request, on_progress, Clock(request.time_limit, should_stop), use_boxes).result()


class _Job:
    def __init__(self, request: Request, on_progress: OnProgress | None, clock: Clock, use_boxes: bool) -> None:
        self._request, self._on_progress, self._clock = request, on_progress, clock
        self._settings = Settings(request.proof, request.seed, use_boxes=use_boxes)
        self._stated = Restatement(None, request.program)
        self._earlier = Findings(self._stated)
        """What finished stages found."""
        self._solver: Solver | None = None
        self._stats = {"variables": request.program.width}
        self._failures: list[str] = []
        self._told: tuple[object, ...] = ()
        self._measured: tuple[object, dict[str, Any]] = None, {}
        if on_progress:
            clock.on_phase = self._tell

    def result(self) -> dict[str, Any]:
        limit, clock = None, self._clock
        try:
            with supervised(self._failures):
                self._solve()
        except Stop as stop:
            limit = stop.limit
            if self._solver and self._request.proof == "auto":
                clock.allow(1.0, stoppable=False)
                with suppress(Stop):
                    self._solver.run.bound.confirm(_LAST_CHECK)
        except MemoryError:
            limit = "memory"
        with clock.phase("certify"):
            result = report(self._request, self._findings(), limit)
        return self._with_figures(result, dict(clock.timings), clock.elapsed)

    def _solve(self) -> None:
        request = self._request
        stages = request.problem.forms(request.method)
        for forms in stages:
            solver = self._begin(forms)
            if request.method == "paper":
                solver.paper()
            elif forms is stages[-1]:
                solver.auto()
            else:
                solver.briefly()
            if solver.run.done:
                break
        standing = self._findings().standing
        if standing.settled and standing.ray is None and (request.method == "auto" or request.polish):
            solver.shrink(request.polish)

    def _begin(self, forms: tuple[str | None, ...]) -> Solver:
        """Start on the first form that is available."""
        request = self._request
        self._earlier, self._solver = self._findings(), None
        self._stated = self._restate(forms)
        if request.start is not None and self._stated.form is not None:
            judge = Run(request.program, self._clock, self._settings)
            judge.incumbent.offer(request.start)
            self._earlier = _merged(self._earlier, Findings(self._earlier.stated, judge.standing))

        program = self._stated.program
        current = Run(program, self._clock, self._settings)
        current.stats, current.on_change = self._stats, self._tell
        pairs = zip(request.scales, program.rows.units, strict=False)
        self._solver = Solver(current, np.array([to_float(scale / unit) for scale, unit in pairs]))
        earlier = self._earlier.standing
        current.start = request.start and self._stated.lower(request.start)
        if current.start is not None and not is_allowed(program, current.start):
            current.start = None
        for known in (current.start, earlier.point and self._stated.lower(earlier.point)):
            if known is not None:
                current.incumbent.offer(known)
        return self._solver

    def _restate(self, forms: tuple[str | None, ...]) -> Restatement:
        request, reason = self._request, Unavailable()
        for form in forms:
            if form is None:
                return Restatement(None, request.program)
            try:
                return request.problem.restate(form, request.working_tolerances, self._clock.check)
            except Unavailable as error:
                reason = error
        raise reason.as_refusal()

    def _findings(self) -> Findings:
        return self._capture()()

    def _capture(self) -> Callable[[], Findings]:
        """The state now, to be lifted to the request's own program later."""
        earlier, stated = self._earlier, self._stated
        standing = self._solver.run.standing if self._solver else Standing()
        return lambda: _merged(earlier, Findings(stated, _lifted(stated, standing)))

    def _tell(self) -> None:
        if not self._on_progress or not self._solver:
            return
        current, clock = self._solver.run, self._clock
        state = current.incumbent.point, current.incumbent.closest, current.bound.best
        if (clock.current, *state) == self._told:
            return
        self._told, captured = (clock.current, *state), self._capture()
        if state != self._measured[0]:
            self._measured = state, self._best_values(captured().standing)
        timings, elapsed = dict(clock.timings), clock.elapsed
        self._on_progress(
            {"phase": clock.current, "elapsed": round(elapsed, 6), **self._measured[1]},
            lambda: self._with_figures(report(self._request, captured(), "time"), timings, elapsed),
        )

    def _best_values(self, standing: Standing) -> dict[str, Any]:
        program, point = self._request.program, standing.point or standing.closest
        bound = None if standing.bound is None else standing.bound.value
        value, violation = standing.value, None
        if point is not None and level_rows(program):
            longest, uses = measure(program, point, bound)
            value, violation = None if value is None else longest, max(use.violation for use in uses)
        elif point is not None:
            misses = program.rows.violations(point)
            missed = np.flatnonzero(misses.numerators).tolist()
            violation = max((misses.at(row) * program.rows.units[row] for row in missed), default=Fraction(0))
        sign = program.objective.sign
        return {
            "objective": None if value is None else number(value * sign),
            "bound": None if bound is None else number(bound * sign),
            "violation": None if violation is None else number(violation),
        }

    def _with_figures(self, result: dict[str, Any], timings: dict[str, float], elapsed: float) -> dict[str, Any]:
        result["timings"] |= {phase: round(seconds, 6) for phase, seconds in (timings | {"total": elapsed}).items()}
        result["stats"] |= self._stats
        result["warnings"] += self._failures
        return result


def _lifted(stated: Restatement, standing: Standing) -> Standing:
    if stated.form is None:
        return standing
    point, closest, ray = standing.point, standing.closest, standing.ray
    if point is not None and ray is not None:
        further = Point(point.numerators.astype(object) + times(ray.numerators, point.denominator), point.denominator)
        ray = Point((stated.lift(further).numerators - stated.lift(point).numerators) // point.denominator)
    closest = None if point or closest is None else stated.lift(closest)
    return replace(standing, point=point and stated.lift(point), closest=closest, ray=ray)


def _merged(earlier: Findings, later: Findings) -> Findings:
    """The better point and the better bound of two stages."""
    old, new = earlier.standing, later.standing
    if old.value is not None and not new.settled and (new.value is None or old.value < new.value):
        new = replace(new, point=old.point, value=old.value)
    new = replace(new, closest=new.closest or old.closest)
    keeps_bound = old.bound is not None and (
        new.bound is None or old.bound.covers(new.bound.value) or old.bound.covers(new.value)
    )
    return Findings(earlier.stated, replace(new, bound=old.bound)) if keeps_bound else Findings(later.stated, new)
