"""The two steps that relax a program, and which of them leads: the simplex method, or a first-order method."""

import math
from dataclasses import dataclass

import numpy as np

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.relaxation.first_order import FirstOrder, dual_value
from nearfit.engine.relaxation.lp import is_dense
from nearfit.engine.relaxation.multipliers import level_duals, offer_duals, offer_farkas
from nearfit.engine.relaxation.root import relax
from nearfit.engine.state.budgets import FEW_ROWS, offer_work, pass_work
from nearfit.engine.state.clock import Work, idle
from nearfit.engine.state.model import inner
from nearfit.engine.state.relaxation import Relaxation, Status, Vertex
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step


@dataclass(frozen=True)
class RelaxationParams:
    head_start: int = 20_000_000
    head_start_passes: int = 60
    """The simplex runs alone for that much work, and for that many passes over the columns where its rows are few."""
    fast_rows: int = 50
    """Up to here the simplex nearly always wins."""
    suited_passes: int = 300
    suited_share: float = 0.3
    """Where it does, its rivals wait for this many more passes, and get this part of their shares."""
    highs_wait_passes: int = 1700
    """Where the kernel gives up on a large LP, HiGHS waits for the work of this many passes."""
    small_lp: int = 30_000
    """HiGHS solves an LP with less work a pass in a moment, so it does not wait."""
    first_points: int = 10
    """The first points take about this many exact checks, and go before the simplex's other rivals."""
    first_order_share: float = 3
    rough: float = 0.1
    """The relaxation is good enough once its gap is this part of what the tolerances are worth."""
    patience: float = 1e9
    patience_passes: int = 200
    """Or after that much work, and that many passes more, so that the other steps get their turns."""
    fine: float = 1e-7
    """The relative gap at which the first-order method ends."""
    polishing_idleness: float = 10
    """Once it is good enough, either method sits out this many turns for each that it takes."""


PARAMS = RelaxationParams()


def head_start(run: Run) -> float:
    """The work that the simplex gets before anything is tried without it."""
    model = run.model
    if model.height > FEW_ROWS:
        return 0 if pass_work(model) > PARAMS.small_lp else PARAMS.head_start
    return PARAMS.head_start + _suits_simplex(run) * PARAMS.head_start_passes * pass_work(model)


def pace_without_simplex(run: Run, share: float) -> Pace:
    """For a step that competes with the simplex."""
    wait = PARAMS.first_points * offer_work(run.model)
    if run.relaxed:
        return Pace(wait, share)
    if _suits_simplex(run):
        return Pace(head_start(run) + PARAMS.suited_passes * pass_work(run.model) + wait, share * PARAMS.suited_share)
    return Pace(head_start(run) + wait, share)


def _suits_simplex(run: Run) -> bool:
    """Many rows that blocks spread over make it slow, and so do the ties that come with no costs."""
    model = run.model
    if model.options:
        return bool(model.costs.any() and model.height <= PARAMS.fast_rows)
    return bool(model.costs.any() and (model.height <= FEW_ROWS or is_dense(model)))


def _is_solved(run: Run) -> bool:
    return run.relaxation.vertex.status == Status.OPTIMAL


def _simplex(run: Run) -> Work:
    model = run.model
    waits = pass_work(model) > PARAMS.small_lp and model.bounded
    solving = relax(run, waits * PARAMS.highs_wait_passes * pass_work(model))
    try:
        while True:
            yield (work := next(solving))
            if run.relaxed and work > 0:
                yield idle(PARAMS.polishing_idleness * work)
    except StopIteration as end:
        relaxation = end.value
    if relaxation.multipliers is not None or run.relaxation.multipliers is None:
        run.relaxation = relaxation
    run.relaxed = True


def _first_order(run: Run) -> Work:
    program, model = run.program, run.model
    # Duals that are slightly off prove nothing where a column has no bound.
    if is_empty(program) or not model.bounded or _is_solved(run):
        return
    duals = level_duals(run, -model.row_scales)
    lp, best, published_gap = FirstOrder(model, duals, run.random), dual_value(model, duals), math.inf
    spent = 10 * pass_work(model)
    yield spent
    while not _is_solved(run):
        work, before = 0, lp.duals
        while work < (4 + 8 * lp.has_working_set) * pass_work(model):
            work += (batch := lp.advance())
            yield batch
            if run.relaxed:
                yield idle(PARAMS.polishing_idleness * batch)
        latest = lp.duals
        if offer_farkas(run, latest) or offer_farkas(run, model.signed(latest - before)):
            return
        latest = level_duals(run, latest) if program.level is not None else latest
        if (value := dual_value(model, latest)) > best:
            duals, best = latest, value
        gap, worth = _gap(run, lp, best), inner(np.abs(duals), model.tolerances)
        fine = gap <= PARAMS.fine * abs(best) + 1e-3 / model.cost_scale * program.stepped + 1e-300
        spent += work
        rough = fine or gap <= max(PARAMS.rough * worth, 1e-4 * abs(best))
        rough |= spent > PARAMS.patience + PARAMS.patience_passes * pass_work(model)
        if gap < published_gap / 4 or fine or (rough and not run.relaxed):
            published_gap = gap
            run.relaxation = Relaxation(Vertex(Status.NEAR, lp.values, duals), offer_duals(run, duals, best))
            run.relaxed |= rough
            yield 3 * offer_work(model)
        if fine:
            return
        yield 3 * pass_work(model) + (lp.renew_working_set() if lp.has_working_set else 0)


def _gap(run: Run, lp: FirstOrder, bound: float) -> float:
    """How far the bound may be from the LP's value, with the rows' misses priced in. Without costs, those alone."""
    model, misses = run.model, lp.misses
    if not model.costs.any():
        return float(np.maximum(misses - PARAMS.rough * model.tolerances - 1e-3, 0).sum())
    prices = np.abs(lp.duals)
    return abs(lp.cost - bound) + inner(np.maximum(prices, prices.sum() / max(1, model.height)), misses)


def _first_order_pace(run: Run) -> Pace:
    return pace_without_simplex(run, PARAMS.first_order_share)


SIMPLEX = Step("LP", "relax", _simplex, after_relaxation=False)
FIRST_ORDER = Step("first-order LP", "relax", _first_order, _first_order_pace, after_relaxation=False, least_wait=LATE)
