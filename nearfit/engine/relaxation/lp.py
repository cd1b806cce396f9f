"""Linear programs in floating point: the compiled simplex for few rows, and HiGHS for the rest."""

from dataclasses import replace

import numpy as np

from nearfit.engine.backends import highs
from nearfit.engine.kernels import basis, simplex
from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import SLICE, Clock
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status, Vertex
from nearfit.model.exact import Floats, Mask
from nearfit.model.matrix import spans

_SIFT_FROM = 3000
"""With fewer columns, solving a sample first saves nothing."""


def solve_lp(model: Model, clock: Clock) -> Vertex:
    """A vertex. Its status is a claim that the caller must check."""
    vertex = _by_sifting(model, clock) if model.height <= FEW_ROWS else None
    return vertex or _by_highs(model, clock)


def load(model: Model, nudge: float, slack_limit: Floats | None = None) -> tuple[basis.Columns, basis.Basis]:
    """The kernel's state at the slack basis. To break ties, costs are nudged by at most `nudge` in all."""
    width, height = model.width, model.height
    state = basis.allocate(width, height, len(model.blocks) - 1)
    lower = np.where(np.isinf(model.lower), np.minimum(model.upper, 0) - basis.ENDLESS, model.lower)
    upper = np.where(np.isinf(model.upper), np.maximum(model.lower, 0) + basis.ENDLESS, model.upper)
    capped, reach = np.isfinite(model.row_upper), basis.ENDLESS if slack_limit is None else slack_limit
    state.lower[:width], state.upper[:width] = lower, upper
    state.rhs[:] = np.where(capped, model.row_upper, model.row_lower)
    state.lower[width:] = np.where(capped, 0, -reach)
    state.upper[width:] = np.where(capped, np.minimum(model.row_upper - model.row_lower, reach), 0)
    block = np.full(width + height, -1)
    block[: model.options] = model.block_of

    # A quadratic sequence modulo 1 has no pattern that blocks could share, and needs no seed.
    noise = (np.arange(1.0, width + 1) ** 2 * 0.6180339887498949) % 1 + 1
    sizes = np.maximum(np.maximum(np.abs(lower), np.abs(upper)), 1)
    noise *= np.where(np.isinf(model.lower), 0, nudge / 2 / max(1, width - model.options + len(model.blocks) - 1))
    costs = model.costs + noise / np.where(np.isinf(model.upper), 1, sizes)
    data = basis.Columns(starts=model.starts, rows=model.rows, values=model.values, costs=costs, block=block)
    basis.start(data, state)
    return data, state


def _by_kernel(model: Model, clock: Clock) -> Vertex | None:
    data, state = load(model, 1e-12 * (model.width - model.options + len(model.blocks)) ** 0.5)
    patience = (200 + 50 * model.height) * (len(model.values) + 8 * model.width + 4 * model.height**2 + 200)
    while state.counts[basis.WORK] < patience:
        clock.check()
        status = simplex.solve(data, state, np.inf, min(patience, int(state.counts[basis.WORK]) + SLICE))
        if status == simplex.PAUSED:
            continue
        # Only a verdict reached on a fresh factorisation counts.
        if status != simplex.OPTIMAL:
            return Vertex.none(model, Status.INFEASIBLE) if status == simplex.INFEASIBLE else None
        if state.counts[basis.PIVOTS]:
            if not basis.factorise(data, state):
                return None
            continue
        values = np.zeros(model.width + model.height)
        basis.read_values(state, values)
        values = values[: model.width]
        endless = np.isinf(model.upper - model.lower)
        if not np.isfinite(values).all() or (np.abs(values[endless]) > basis.ENDLESS / 2).any():
            return None
        return Vertex(Status.OPTIMAL, values, state.duals)
    return None


def _by_sifting(model: Model, clock: Clock) -> Vertex | None:
    """Guess the duals on a sample, fix the columns that they decide clearly, and free any that turn out wrong."""
    blocks, options = len(model.blocks) - 1, model.options
    units = blocks + model.width - options
    if model.width < _SIFT_FROM or units < 16 * model.height:
        return _by_kernel(model, clock)
    guess = _by_sifting(_sample(model), clock)
    if guess is None or guess.status != Status.OPTIMAL:
        return _by_kernel(model, clock)

    reduced = model.reduced_costs(guess.duals)
    fixed = np.where(reduced > 0, model.lower, model.upper)
    fixed[:options] = reduced[:options] == 0
    doubt = np.where(np.isfinite(fixed) & ~_shared(model), np.abs(reduced), 0)
    count = blocks + int(12 * (units * (model.height + 1)) ** 0.5)
    free = np.zeros(model.width, bool)
    while count < model.width // 2:
        free |= doubt <= np.partition(doubt, count)[count]
        vertex = _solve_part(model, free, fixed, clock)
        if vertex is None:
            break
        if vertex.status == Status.OPTIMAL:
            reduced = model.reduced_costs(vertex.duals)
            wrong = ~free & (np.where(fixed == model.lower, -reduced, reduced) > 1e-12) & (model.lower < model.upper)
            if options:
                chosen = np.maximum.reduceat(np.where(vertex.values > 0, reduced, 0)[:options], model.blocks[:-1])
                wrong[:options] = reduced[:options] < chosen[model.block_of] - 1e-9
            if not (wrong & ~free).any():
                return vertex
            free |= wrong
            doubt = np.abs(reduced)
            count += count // 8
        else:
            count *= 3
    return _by_kernel(model, clock)


def _shared(model: Model) -> Mask:
    """Columns that no sample can do without: those that are not integers, where they are few."""
    loose = ~model.integer
    return loose if loose.sum() <= model.height else np.zeros(model.width, bool)


def _sample(model: Model) -> Model:
    """An eighth of the blocks and variables, with an eighth of each right-hand side."""
    random, shared = np.random.default_rng(0), _shared(model)
    blocks = np.flatnonzero(random.random(len(model.blocks) - 1) < 1 / 8)
    plain = np.flatnonzero((random.random(model.width - model.options) < 1 / 8) | shared[model.options :])
    columns = np.concatenate([spans(model.blocks, blocks)[1], model.options + plain])
    part = model.part(columns, np.zeros(model.width))
    share = len(columns) / model.width
    shrink = np.where(shared[columns], share, 1)
    return replace(
        part,
        row_lower=part.row_lower * share,
        row_upper=part.row_upper * share,
        lower=part.lower * shrink,
        upper=part.upper * shrink,
    )


def _solve_part(model: Model, free: Mask, fixed: Floats, clock: Clock) -> Vertex | None:
    free = free.copy()
    if model.options:
        free[: model.options] &= (np.add.reduceat(free[: model.options], model.blocks[:-1]) > 1)[model.block_of]
    columns, values = np.flatnonzero(free), np.where(free, 0, fixed)
    vertex = _by_kernel(model.part(columns, values), clock)
    if vertex is None:
        return None
    values[columns] = vertex.values
    return Vertex(vertex.status, values, vertex.duals)


def _by_highs(model: Model, clock: Clock) -> Vertex:
    answer = highs.solve_relaxation(model, clock)
    if isinstance(answer, bool):
        return Vertex.none(model, Status.INFEASIBLE if answer else Status.UNSETTLED)
    return Vertex(Status.OPTIMAL, *answer)
