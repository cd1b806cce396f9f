"""The schedule of the search by chains: round the latest relaxation, mend its rows, and go on while that pays."""

import itertools
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.relaxation.first_order import FirstOrder, even_shares, has_large_blocks
from nearfit.engine.relaxation.lp import compiled_lp
from nearfit.engine.relaxation.rounding import offer_values
from nearfit.engine.relaxation.steps import pace_without_simplex
from nearfit.engine.search.chains import ChainSearch, Ground
from nearfit.engine.search.greedy import round_greedily
from nearfit.engine.search.targets import certifying_cost, improving_cost, least_gain, values_of, with_level_at
from nearfit.engine.state.budgets import FEW_ROWS, offer_work, pass_work, suits_kernel_tree
from nearfit.engine.state.clock import SLICE, Work, idle
from nearfit.engine.state.model import Model, inner
from nearfit.engine.state.relaxation import Status, Vertex
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step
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
    level_strides: tuple[float, ...] = (1, 0.25, 0.01)
    """The part of the way from the incumbent's level to the bound that successive restarts try at a time."""
    wait_for_tabu: int = 3_000_000
    share_beside_tabu: float = 0.7
    wait_on_knapsacks: int = 200_000_000
    idleness_on_knapsacks: float = 7
    """With few rows the tabu search applies too, and on knapsacks and small blocks it is far better.

    There the chains start late, and after their first search sit out this many turns for each.
    """


PARAMS = RepairParams()
NAME = "ejection chains"


def _needs_prices(run: Run) -> bool:
    """A level's bound, or none at all, is a goal even before the LP."""
    return bool(run.model.costs.any()) and run.program.level is None


def _is_outclassed(run: Run) -> bool:
    return suits_kernel_tree(run.model) and run.program.level is None and not has_large_blocks(run.model)


def _before_relaxation(run: Run) -> Work:
    """Where costs need prices, only until there is a point."""
    makeshift = _needs_prices(run)
    for restart in itertools.count():
        if is_empty(run.program) or run.relaxed or (makeshift and run.incumbent.point is not None):
            return
        yield from _restart(run, run.model, run.relaxation.vertex, restart, makeshift)


def _after_relaxation(run: Run) -> Work:
    widened, outclassed = None, _is_outclassed(run)
    for restart in itertools.count():
        guide = run.model, run.relaxation.vertex
        if restart % 2 and _needs_prices(run) and inner(np.abs(guide[1].duals), run.model.tolerances) > 0:
            guide = widened = widened or (yield from _widened_guide(run))
        for work in _restart(run, *guide, restart, False):
            yield work
            if restart and outclassed:
                yield idle(PARAMS.idleness_on_knapsacks * work)


def _restart(run: Run, model: Model, vertex: Vertex, restart: int, makeshift: bool) -> Work:
    search, overhead = ChainSearch(run, _centre(run, model, vertex, restart), restart), offer_work(model)
    yield 8 * overhead
    patience = min(PARAMS.most_patience, PARAMS.first_patience * PARAMS.patience_growth ** min(restart, 50))
    # Without a tolerance, the bound itself is seldom within reach.
    stride = PARAMS.level_strides[(restart + (not run.model.tolerances.any())) % len(PARAMS.level_strides)]
    yield from mend(run, search, int(patience) + 3 * overhead, stride, makeshift)


def _widened_guide(run: Run) -> Generator[int, None, tuple[Model, Vertex]]:
    model, root = run.model.widened(PARAMS.widening), run.relaxation.vertex
    if root.status == Status.OPTIMAL and (vertex := (yield from compiled_lp(model))) is not None:
        return model, vertex if vertex.status == Status.OPTIMAL else root
    if not model.bounded:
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


def mend(run: Run, search: ChainSearch, patience: int, stride: float, makeshift: bool) -> Work:
    """Offer ever better points until the search stalls. A `makeshift` one ends at its first, or with the LP."""
    overhead, has_level = offer_work(run.model), search.level is not None
    spent = progress_at = offered_at = found = offered = 0
    least_violation = np.inf
    while search.can_move and spent - progress_at < max(patience, progress_at) and not (makeshift and run.relaxed):
        goal = np.inf if has_level or makeshift else certifying_cost(run)
        if has_level:
            search.allow(slack_at_level(run, search, _next_level(run, stride)))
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


def _next_level(run: Run, stride: float) -> float:
    """The bound, or once a point is known, a level between its own and the bound."""
    goal, best = (cost * run.model.cost_scale for cost in (max(0.0, certifying_cost(run)), improving_cost(run)))
    return float(np.floor(goal if best == np.inf else max(goal, min(best, best - stride * (best - goal)))))


def slack_at_level(run: Run, search: ChainSearch, level: float, share: float = 1.0) -> Floats:
    """A share of the tolerances. The search holds a level column still, so its rows' limits move instead."""
    model, column, slack = run.model, run.program.level, share * run.model.tolerances
    if column is not None and search.level is not None:
        own = slice(model.starts[column], model.starts[column + 1])
        slack[model.rows[own]] -= (level - search.level) * model.values[own]
    return slack


def _early_pace(run: Run) -> Pace:
    return pace_without_simplex(run, 1)


def _pace(run: Run) -> Pace:
    if run.model.height > FEW_ROWS:
        return Pace()
    wait = PARAMS.wait_on_knapsacks if _is_outclassed(run) else PARAMS.wait_for_tabu
    return Pace(wait + 5 * offer_work(run.model), PARAMS.share_beside_tabu)


EARLY_CHAINS = Step(
    NAME, "search", _before_relaxation, _early_pace, after_relaxation=False, endless=True, least_wait=LATE
)
CHAINS = Step(NAME, "search", _after_relaxation, _pace, endless=True, least_wait=LATE)
