"""The two methods, step by step. docs/algorithm.md has the same table in words."""

import math
from dataclasses import replace

import numpy as np

from nearfit.engine.network.step import MIN_COST_FLOW
from nearfit.engine.paper.box_mip import three_steps
from nearfit.engine.parts import parts_step
from nearfit.engine.proving import until_proven
from nearfit.engine.relaxation.evictions import EVICTIONS
from nearfit.engine.relaxation.pricing import KNAPSACK_PRICES
from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.relaxation.rounding import ROUNDING, round_vertex
from nearfit.engine.relaxation.steps import FIRST_ORDER, SIMPLEX
from nearfit.engine.scheduler import Scheduler
from nearfit.engine.search.first_points import FIRST_POINTS
from nearfit.engine.search.highs_mip import HIGHS_SEARCH
from nearfit.engine.search.repair import CHAINS, EARLY_CHAINS
from nearfit.engine.search.restarts import LOCAL_SEARCH
from nearfit.engine.search.shrink import shrink
from nearfit.engine.shortening import shorten_makespan
from nearfit.engine.state.budgets import brief_search
from nearfit.engine.state.clock import Stop, Work
from nearfit.engine.state.run import Run
from nearfit.engine.tree.highs_bound import HIGHS_BOUND
from nearfit.engine.tree.misfits import MISFITS
from nearfit.engine.tree.prover import FINAL_TREE, RISING_TREES, TREES_ALONE
from nearfit.engine.tree.sums import indivisible_row
from nearfit.model.exact import Floats, Rationals
from nearfit.model.program import Point

STEPS = (
    MIN_COST_FLOW,
    # These need no solved relaxation. The simplex has a head start, in which it ends most programs with few rows.
    SIMPLEX,
    FIRST_POINTS,
    MISFITS,
    FIRST_ORDER,
    EARLY_CHAINS,
    # These begin once either method has relaxed the program.
    ROUNDING,
    LOCAL_SEARCH,
    CHAINS,
    RISING_TREES,
    EVICTIONS,
    KNAPSACK_PRICES,
    parts_step(lambda run: Solver(run)),
    HIGHS_SEARCH,
    HIGHS_BOUND,
)
"""They take turns until the run is done."""


class Solver:
    """Each method returns when the run is done or nothing more can be tried, and raises Stop at a limit."""

    def __init__(self, run: Run, scales: Floats | None = None) -> None:
        """`scales` weigh the rows' violations in a proof of infeasibility. The default is their tolerances."""
        self.run, self._clock = run, run.clock
        if scales is not None:
            run.violation_scales = scales
        self._steps = self._auto()

    def auto(self, budget: float = math.inf) -> bool:
        """Go on with the default method for about that much work. Returns whether it has ended."""
        limit = self.run.work + budget
        return all(self.run.work < limit for _ in self._steps)

    def _auto(self) -> Work:
        yield from until_proven(self.run, STEPS)
        if self.run.ray is not None:
            self._settle_unbounded(self.run.ray)

    def briefly(self) -> None:
        """Relax, round and search a little, for a program that a better form of the problem will follow."""
        run = self.run
        if self._relax():
            round_vertex(run)
            _exhaust(Scheduler(run, [LOCAL_SEARCH]).take_turns(brief_search(run.model)))

    def paper(self) -> None:
        """The paper's three steps. The LP before them and the trees after them only serve the certificate."""
        run = self.run
        if not self._relax():
            return
        try:
            # On such a row CBC would branch for ever, and a tree of three nodes shows that it cannot hold.
            if indivisible_row(run.program):
                _exhaust(until_proven(run, [FINAL_TREE]))
            if not run.done:
                three_steps(run)
            _exhaust(until_proven(run, [TREES_ALONE]))
        except Stop:
            if run.incumbent.point is None and run.program.integer.all():
                round_vertex(run)
            raise

    def shrink(self, seconds: float = 0.0, budget: float | None = None) -> None:
        """Bend less at no loss of the certificate: a pass of that much work, or a brief one, then `seconds` more."""
        if seconds or not shorten_makespan(self.run, budget):
            shrink(self.run, seconds, budget)

    def _relax(self) -> bool:
        """False where the relaxation is unbounded, which ends the run one way or another."""
        relax_alone(self.run)
        if self.run.ray is not None:
            self._settle_unbounded(self.run.ray)
        return self.run.ray is None

    def _settle_unbounded(self, ray: Point) -> None:
        """A ray alone proves nothing: the problem is unbounded only if it has an exact solution too."""
        run, program = self.run, self.run.program
        exact = replace(program.without_costs(), tolerances=Rationals(np.zeros(len(program.rows), np.int64)))
        inner = Run(exact, self._clock, replace(run.settings, seed=0))
        try:
            Solver(inner, run.violation_scales).auto()
        finally:
            found, bound = inner.incumbent, inner.bound.best
            if found.point is not None:
                run.incumbent.offer_ray(found.point, ray)
            elif found.closest is not None:
                run.incumbent.offer(found.closest)
        if found.point is None and bound is not None and bound.value is None:
            run.bound.adopt(bound)
            if bound.proof is None:
                run.bound.offer_claim(inner.bound.claimant, None)


def _exhaust(work: Work) -> None:
    for _ in work:
        pass
