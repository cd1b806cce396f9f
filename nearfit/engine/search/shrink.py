"""Using less of the tolerances, while the objective stays as good as it has to be."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.engine.relaxation.rounding import clipped, complete
from nearfit.engine.search.chains import ChainSearch, Ground
from nearfit.engine.search.repair import NAME as CHAINS
from nearfit.engine.search.repair import slack_at_level
from nearfit.engine.search.tabu import TabuSearch
from nearfit.engine.search.targets import least_gain, values_of
from nearfit.engine.state.budgets import FEW_ROWS, offer_work
from nearfit.engine.state.clock import SLICE
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats
from nearfit.model.points import with_level
from nearfit.model.program import Point


@dataclass(frozen=True)
class ShrinkParams:
    least_work: float = 3e5
    share_of_run: float = 0.05
    """The default pass gets `least_work`, and this part of the work that the run has taken."""
    least_work_without_costs: float = 4e7
    share_without_costs: float = 0.3
    """With no objective, or a makespan, the bend is the answer's whole quality."""
    most_a_column: float = 6e5
    """A program of a few columns has been searched through long before that."""
    strides: tuple[float, ...] = (0.3, 0.6, 0.8, 0.93)
    """The chains aim at these parts of the share in use, each once the one before has failed."""
    first_patience: int = 200_000
    continuous_shares: tuple[Fraction, ...] = (Fraction(0), Fraction(1, 64), Fraction(1, 8), Fraction(1, 2))
    """The shares of the tolerances within which continuous variables are solved for, until one is enough."""


PARAMS = ShrinkParams()


def used_share(run: Run, point: Point) -> float:
    """The largest violation of a row, as a part of what is usable of its tolerance."""
    usable = run.model.tolerances * run.model.row_scales
    violations = run.program.rows.violations(point).floats()
    return float((violations[usable > 0] / usable[usable > 0]).max(initial=0))


def shrink(run: Run, seconds: float, budget: float | None = None) -> None:
    """A pass of that much work, or a brief one, then `seconds` more. They end early at a point with no violation.

    A point that meets the bound goes on meeting it, and any other gets no worse.
    """
    point, value, bound = run.incumbent.point, run.incumbent.value, run.bound.best
    if point is None or value is None or not run.model.tolerances.any():
        return
    if budget is None:
        has_costs = run.model.costs.any() and run.program.level is None
        budget = (
            PARAMS.least_work
            if has_costs
            else min(PARAMS.least_work_without_costs, PARAMS.most_a_column * run.model.width)
        )
        budget += run.work * (PARAMS.share_of_run if has_costs else PARAMS.share_without_costs)
    with run.clock.phase("polish", "shrinking"):
        shrinker = _Shrinker(run, point, value if bound is None or bound.value is None else max(value, bound.value))
        shrinker.search(budget)
        if seconds:
            run.clock.allow(seconds)
            shrinker.search(math.inf)


class _Shrinker:
    def __init__(self, run: Run, point: Point, ceiling: Fraction) -> None:
        self._run, self._ceiling = run, ceiling
        self._goal = run.model.cost(run.program, ceiling) + 0.25 * least_gain(run) * run.program.stepped
        self._best = self._at_ceiling(point)
        self._share = used_share(run, self._best)
        self._chains: ChainSearch | None = None
        self._failures = 0
        self._prefers_chains = run.model.height > FEW_ROWS or run.incumbent.found_by == CHAINS
        if self._prefers_chains and (winner := run.kept(Ground).winner) and winner[1] is point:
            self._chains = winner[0]
        if self._share and not run.program.integer.all():
            self._consider_integers(self._best)

    def search(self, budget: float) -> None:
        """The search that found the point goes first, since it is laid out already."""
        run = self._run
        for restart in itertools.count():
            if not self._share or budget < 1 or not run.model.integer.any():
                return
            run.clock.check()
            work = int(min(budget, 2 * SLICE + 20 * offer_work(run.model)))
            if run.model.height > FEW_ROWS or restart % 2 != self._prefers_chains:
                found = self._by_chains(work, restart // 2)
            else:
                centre = values_of(run, self._best)
                found = run.shared(TabuSearch).shrink(centre, self._goal, self._share, work, restart // 2)
            if found is not None:
                self._consider_integers(clipped(run.program, found))
            budget -= work

    def _by_chains(self, budget: int, restart: int) -> Floats | None:
        """Aim at a much smaller share for a moment, and after each failure at a nearer one for longer."""
        run, share, found = self._run, self._share, False
        if self._chains is None and budget < 8 * offer_work(run.model):
            return None
        search = self._chains = self._chains or ChainSearch(run, values_of(run, self._best), restart)
        goal, level = np.inf if search.level is not None else self._goal, np.floor(self._goal * run.model.cost_scale)
        while budget > 0 and share > 1e-9:
            run.clock.check()
            search.allow(slack_at_level(run, search, level, share * PARAMS.strides[self._failures]))
            last = self._failures == len(PARAMS.strides) - 1
            patience = SLICE if last else PARAMS.first_patience * 4**self._failures
            work, reached = search.advance(goal, -np.inf, 0.0, min(budget, patience))
            budget -= work
            if reached:
                share, found = search.used_share(slack_at_level(run, search, level, 0.0)), True
            elif not last:
                self._failures += 1
        return search.best() if found else None

    def _at_ceiling(self, point: Point) -> Point:
        program = self._run.program
        if program.level is None:
            return point
        return with_level(program, point, int(program.objective.cost(self._ceiling)))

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
        point = self._at_ceiling(point)
        share = used_share(self._run, point)
        if share >= self._share or not self._run.incumbent.replace(point, self._ceiling):
            return False
        self._best, self._share = point, share
        return True
