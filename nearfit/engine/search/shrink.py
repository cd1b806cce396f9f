"""Using less of the tolerances, while the objective still meets the bound."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from nearfit.engine.relaxation.rounding import clipped, complete
from nearfit.engine.search.jumps import shrink_by_jumps
from nearfit.engine.search.tabu import TabuSearch
from nearfit.engine.search.targets import values_of
from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import SLICE
from nearfit.engine.state.run import Run
from nearfit.model.points import with_level
from nearfit.model.program import Point


@dataclass(frozen=True)
class ShrinkParams:
    least_work: float = 1e5
    share_of_run: float = 0.03
    """The default pass gets `least_work`, and this part of the work that the run has taken."""
    continuous_shares: tuple[Fraction, ...] = (Fraction(0), Fraction(1, 64), Fraction(1, 8), Fraction(1, 2))
    """The shares of the tolerances within which continuous variables are solved for, until one is enough."""


PARAMS = ShrinkParams()


def used_share(run: Run, point: Point) -> float:
    """The largest violation of a row, as a part of what is usable of its tolerance."""
    usable = run.model.tolerances * run.model.row_scales
    violations = run.program.rows.violations(point).floats()
    return float((violations[usable > 0] / usable[usable > 0]).max(initial=0))


def shrink(run: Run, seconds: float, budget: float | None = None) -> None:
    """For a certified point: a brief pass, then `seconds` more, which end early at a point with no violation."""
    point, bound = run.incumbent.point, run.bound.best
    if point is None or bound is None or bound.value is None:
        return
    with run.clock.phase("polish", "shrinking"):
        shrinker = _Shrinker(run, point, bound.value)
        shrinker.search(PARAMS.least_work + PARAMS.share_of_run * run.work if budget is None else budget)
        if seconds:
            run.clock.allow(seconds)
            shrinker.search(math.inf)


class _Shrinker:
    def __init__(self, run: Run, point: Point, goal: Fraction) -> None:
        self._run, self._goal = run, goal
        self._best = self._at_bound(point)
        self._share = used_share(run, self._best)
        if self._share and not run.program.integer.all():
            self._consider_integers(self._best)

    def search(self, budget: float) -> None:
        run = self._run
        for restart in itertools.count():
            if not self._share or budget < 1 or not run.model.integer.any():
                return
            run.clock.check()
            centre, work = values_of(run, self._best), int(min(budget, 4 * SLICE))
            if run.model.height > FEW_ROWS:
                found = shrink_by_jumps(run, centre, self._share, work)
            else:
                found = run.shared(TabuSearch).shrink(centre, self._share, work, restart)
            if found is not None:
                self._consider_integers(clipped(run.program, found))
            budget -= work

    def _at_bound(self, point: Point) -> Point:
        program = self._run.program
        return point if program.level is None else with_level(program, point, int(program.objective.cost(self._goal)))

    def _consider_integers(self, point: Point) -> None:
        run = self._run
        if run.program.integer.all():
            self._consider(point)
            return
        smaller = [share for share in PARAMS.continuous_shares if share < self._share]
        for share in (*smaller, Fraction(f"{0.95 * self._share:.3g}")):
            completed = complete(run.program, point, share, run.clock)
            if completed is not None and self._consider(completed):
                return

    def _consider(self, point: Point) -> bool:
        point = self._at_bound(point)
        share = used_share(self._run, point)
        if share >= self._share or not self._run.incumbent.replace(point, self._goal):
            return False
        self._best, self._share = point, share
        return True
