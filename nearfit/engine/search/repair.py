"""The schedule of the search by chains: round the latest relaxation, mend its rows, and go on while that pays."""

import itertools
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.relaxation.first_order import FirstOrder, even_shares
from nearfit.engine.relaxation.lp import compiled_lp
from nearfit.engine.relaxation.rounding import offer_values
from nearfit.engine.relaxation.steps import pace_without_simplex
from nearfit.engine.search.chains import ChainSearch, Ground
from nearfit.engine.search.greedy import round_greedily
from nearfit.engine.search.targets import certifying_cost, improving_cost, least_gain, values_of, with_level_at
from nearfit.engine.state.budgets import offer_work, pass_work
from nearfit.engine.state.clock import SLICE, Work, idle
from nearfit.engine.state.model import Model, inner
from nearfit.engine.state.relaxation import Status, Vertex
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Step
from nearfit.model.exact import Floats


@dataclass(frozen=True)
class RepairParams:
    first_patience: int = 3_000_000
    patience_growth: float = 1.3
    """A search ends after that much work without progress, which grows by this from restart to restart."""
    most_patience: int = 300_000_000
    size_noise: float = 0.5
    """How much a restart perturbs the order of rounding."""
    offers_share: float = 0.1
    """The most of the work that exact checks may take."""
    widening: float = 0.6
    """Some restarts round the LP with this share of the tolerances. Its lower cost and the rest absorb the errors."""
    widened_passes: int = 1000
    """What the first-order method may spend on that LP."""
    level_stride: float = 0.25
    """The part of the way from the incumbent's level to the bound that is tried next."""


PARAMS = RepairParams()


def _repair(run: Run) -> Work:
    if is_empty(run.program):
        return
    model, overhead, bends = run.model, offer_work(run.model), None
    # A level's bound, or none at all, is a goal even before the LP. Costs need its prices.
    needs_prices = bool(model.costs.any()) and run.program.level is None
    restarts = itertools.count()
    while True:
        while needs_prices and not run.relaxed and run.incumbent.point is not None:
            yield idle(SLICE)
        restart, guide = next(restarts) if run.relaxed or not needs_prices else 0, (model, run.relaxation.vertex)
        if restart % 2 and needs_prices and inner(np.abs(run.relaxation.vertex.duals), model.tolerances) > 0:
            guide = bends = bends or (yield from _widened_guide(run))
        centre = _centre(run, *guide, restart)
        search = ChainSearch(run, centre, restart)
        yield 8 * overhead
        patience = min(PARAMS.most_patience, PARAMS.first_patience * PARAMS.patience_growth ** min(restart, 50))
        yield from mend(run, search, int(patience) + 3 * overhead, needs_prices and not run.relaxed)


def _widened_guide(run: Run) -> Generator[int, None, tuple[Model, Vertex]]:
    model, root = run.model.widened(PARAMS.widening), run.relaxation.vertex
    if root.status == Status.OPTIMAL and (vertex := (yield from compiled_lp(model))) is not None:
        return model, vertex if vertex.status == Status.OPTIMAL else root
    if not (np.isfinite(model.lower).all() and np.isfinite(model.upper).all()):
        return run.model, root
    lp, spent = FirstOrder(model, root.duals, run.random, root.values), 0
    for _ in range(PARAMS.widened_passes // 40):
        spent += (work := lp.advance())
        yield work
        if lp.has_working_set and spent > 10 * pass_work(model):
            spent = 0
            yield lp.renew_working_set()
    return model, Vertex(Status.NEAR, lp.values, lp.duals)


def _centre(run: Run, model: Model, vertex: Vertex, restart: int) -> Floats:
    incumbent, guided = run.incumbent, vertex.status in (Status.OPTIMAL, Status.NEAR)
    if run.start is not None and restart == 0:
        return values_of(run, run.start)
    known = incumbent.point or (None if guided else incumbent.closest)
    if known is not None and (restart % 3 == 2 if guided else restart == 0):
        return values_of(run, known)
    values = vertex.values if guided else even_shares(model)
    if run.program.level is not None:
        model, values = with_level_at(run, values, max(0, certifying_cost(run)))
    noise = np.exp(PARAMS.size_noise * run.random.normal(size=len(model.blocks) - 1 + model.width - model.options))
    return round_greedily(model, values, vertex.duals, run.kept(Ground).entries, noise if restart > 1 else None)


def mend(run: Run, search: ChainSearch, patience: int, makeshift: bool = False) -> Work:
    """Offer ever better points until the search stalls. A `makeshift` one ends at its first, or with the LP."""
    overhead, has_level = offer_work(run.model), search.level is not None
    spent = progress_at = offered_at = found = offered = 0
    least_violation = np.inf
    while search.can_move and spent - progress_at < max(patience, progress_at) and not (makeshift and run.relaxed):
        goal = np.inf if has_level or makeshift else certifying_cost(run)
        if has_level:
            search.allow(slack_at_level(run, search, _next_level(run)))
        best = np.inf if has_level else improving_cost(run)
        work, reached = search.advance(goal, best, least_gain(run), min(SLICE, max(spent, 300_000)))
        spent += work
        if (violation := search.violation) < 0.98 * least_violation or search.found > found:
            found, progress_at, least_violation = search.found, spent, np.inf if reached else violation
        if found > offered and (reached or not offered or (spent - offered_at) * PARAMS.offers_share > overhead):
            offered, offered_at, earlier = found, spent, run.incumbent.point
            offer_values(run, search.best())
            if run.incumbent.point is not earlier:
                run.kept(Ground).winner = search, run.incumbent.point
            if reached and (not has_level or run.incumbent.point is earlier):
                yield work + overhead
                return
            work += overhead
        yield work
    if found > offered or has_level or run.incumbent.point is None:
        offer_values(run, search.best() if found > offered else search.current())
        yield overhead


def _next_level(run: Run) -> float:
    """The bound, or once a point is known, a level between its own and the bound."""
    goal, best = (cost * run.model.cost_scale for cost in (max(0.0, certifying_cost(run)), improving_cost(run)))
    return float(np.floor(goal if best == np.inf else min(best, best - PARAMS.level_stride * (best - goal))))


def slack_at_level(run: Run, search: ChainSearch, level: float, share: float = 1.0) -> Floats:
    """A share of the tolerances. The search holds a level column still, so its rows' limits move instead."""
    model, column, slack = run.model, run.program.level, share * run.model.tolerances
    if column is not None and search.level is not None:
        own = slice(model.starts[column], model.starts[column + 1])
        slack[model.rows[own]] -= (level - search.level) * model.values[own]
    return slack


CHAINS = Step(
    "ejection chains", "search", _repair, lambda run: pace_without_simplex(run, 1), after_relaxation=False, endless=True
)
