"""A makespan's bend is only a later finish. So a certified schedule is improved as if there were no tolerance."""

from dataclasses import dataclass, replace
from fractions import Fraction

from nearfit.engine.relaxation.pricing import KNAPSACK_PRICES
from nearfit.engine.relaxation.steps import FIRST_ORDER
from nearfit.engine.scheduler import Scheduler
from nearfit.engine.search.repair import CHAINS
from nearfit.engine.search.restarts import LOCAL_SEARCH
from nearfit.engine.state.budgets import offer_work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace
from nearfit.engine.tree.prover import RISING_TREES
from nearfit.model.exact import Rationals
from nearfit.model.points import level_rows, with_level
from nearfit.model.program import Point


@dataclass(frozen=True)
class ShorteningParams:
    work: float = 2e8
    gap: Fraction = Fraction(1, 2000)
    """It ends after that much work, or within this share of the bound."""
    least_offers: int = 50
    """A program so large that the work buys fewer exact checks is left to the shrinking, which needs no set-up."""


PARAMS = ShorteningParams()
STEPS = (FIRST_ORDER, LOCAL_SEARCH, replace(CHAINS, pace=lambda run: Pace(share=2)), RISING_TREES, KNAPSACK_PRICES)


def shorten_makespan(run: Run, budget: float | None = None) -> bool:
    """Returns whether it applies."""
    program, point, bound = run.program, run.incumbent.point, run.bound.checked
    loaded, budget = level_rows(program), PARAMS.work if budget is None else budget
    if point is None or bound is None or bound.value is None or not program.tolerances.numerators[loaded].any():
        return False
    if PARAMS.least_offers * offer_work(run.model) > budget:
        return False
    tolerances = program.tolerances.numerators.copy()
    tolerances[loaded] = 0
    with run.clock.phase("polish", "shortening", whole=True):
        exact = replace(program, tolerances=Rationals(tolerances, program.tolerances.denominator))
        inner = Run(exact, run.clock, replace(run.settings, gap=PARAMS.gap))
        inner.relaxation, inner.relaxed = run.relaxation, True
        inner.bound.adopt(bound)
        inner.incumbent.offer(point)
        try:
            for _ in Scheduler(inner, STEPS).take_turns(budget):
                pass
            inner.bound.confirm(budget / 5)
        finally:
            if inner.incumbent.point is not None:
                _take(run, inner.incumbent.point)
        if inner.bound.checked is not None:
            run.bound.adopt(inner.bound.checked)
    return True


def _take(run: Run, point: Point) -> None:
    """Within a wide tolerance, a shorter schedule may have the same value as the incumbent."""
    run.incumbent.offer(point)
    if (value := run.incumbent.value) is not None:
        run.incumbent.replace(with_level(run.program, point, int(run.program.objective.cost(value))), value)
