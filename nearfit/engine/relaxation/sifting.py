"""LPs for the compiled simplex with many columns or many rows, solved on the few that matter."""

from dataclasses import dataclass, replace

import numpy as np

from nearfit.engine.relaxation.simplex import Solving, by_kernel
from nearfit.engine.state.budgets import FEW_ROWS, pass_work
from nearfit.engine.state.model import Model, inner
from nearfit.engine.state.relaxation import Status, Vertex
from nearfit.model.exact import Floats, Mask
from nearfit.model.matrix import spans


@dataclass(frozen=True)
class SiftingParams:
    least_width: int = 3000
    least_units_a_row: int = 16
    """With fewer columns, or fewer blocks and variables a row, solving a sample first saves nothing."""
    sample: float = 1 / 8
    doubt: float = 12
    """The columns left free, over the square root of rows times blocks and variables: the sample's likely error."""
    wide_range: int = 20
    first_rows: int = 16
    """Each round adds this many violated rows, or half as many as already bind."""
    most_rounds: int = 30


PARAMS = SiftingParams()


def by_row_generation(model: Model) -> Solving:
    """Add the most violated rows and drop those that do not bind. Gives up where too many bind."""
    by_row, rows, duals = model.matrix.tocsr(), np.arange(0), np.zeros(model.height)
    lengths = np.sqrt(np.bincount(model.rows, model.values**2, model.height)) + 1e-300
    last_cost = -np.inf
    yield 8 * pass_work(model)
    for _ in range(PARAMS.most_rounds):
        part = model.with_matrix(
            by_row[rows],
            row_lower=model.row_lower[rows],
            row_upper=model.row_upper[rows],
            tolerances=model.tolerances[rows],
            row_scales=model.row_scales[rows],
        )
        vertex = yield from by_sifting(part)
        if vertex is None or vertex.status != Status.OPTIMAL:
            return vertex and Vertex.none(model, vertex.status)
        activity = by_row @ vertex.values
        misses = np.maximum(model.row_lower - activity, activity - model.row_upper)
        misses[rows] = 0
        yield pass_work(model) + 10 * pass_work(part)
        if misses.max() < 1e-9:
            duals[rows] = vertex.duals
            return Vertex(Status.OPTIMAL, vertex.values, duals)
        # Dropping rows while the cost stands still could go round in circles.
        if (cost := inner(model.costs, vertex.values)) > last_cost + 1e-9 * abs(cost):
            rows, last_cost = rows[np.abs(vertex.duals) > 1e-12], cost
        worst = np.argsort(-misses / lengths, kind="stable")[: max(PARAMS.first_rows, len(rows) // 2)]
        rows = np.union1d(rows, worst[misses[worst] >= 1e-9])
        if len(rows) > 2 * FEW_ROWS:
            break
    return None


def by_sifting(model: Model) -> Solving:
    """Guess the duals on a sample, fix the columns that they decide clearly, and free any that turn out wrong."""
    blocks, options = len(model.blocks) - 1, model.options
    units = blocks + model.width - options
    if model.width < PARAMS.least_width or units < PARAMS.least_units_a_row * model.height:
        return (yield from by_kernel(model))
    guess = yield from by_sifting(_sample(model))
    if guess is None or guess.status != Status.OPTIMAL:
        return (yield from by_kernel(model))

    reduced = model.reduced_costs(guess.duals)
    fixed = np.where(reduced > 0, model.lower, model.upper)
    fixed[:options] = reduced[:options] == 0
    doubt = np.where(np.isfinite(fixed) & ~_shared(model), np.abs(reduced), 0)
    count = blocks + int(PARAMS.doubt * (units * (model.height + 1)) ** 0.5)
    free = np.zeros(model.width, bool)
    while count < model.width // 2:
        free |= doubt <= np.partition(doubt, count)[count]
        vertex = yield from _solve_part(model, free, fixed)
        yield 5 * pass_work(model)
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
    return (yield from by_kernel(model))


def _shared(model: Model) -> Mask:
    """Columns that no sample can do without: those with many values, where they are few."""
    loose = ~model.integer | (model.upper - model.lower > PARAMS.wide_range)
    loose = loose if loose.sum() <= model.height else ~model.integer
    return loose if loose.sum() <= model.height else np.zeros(model.width, bool)


def _sample(model: Model) -> Model:
    """A share of the blocks and variables, with that share of each right-hand side."""
    random, shared = np.random.default_rng(0), _shared(model)
    blocks = np.flatnonzero(random.random(len(model.blocks) - 1) < PARAMS.sample)
    plain = np.flatnonzero((random.random(model.width - model.options) < PARAMS.sample) | shared[model.options :])
    columns = np.concatenate([spans(model.blocks, blocks)[1], model.options + plain])
    part = model.part(columns)
    share = len(columns) / model.width
    shrink = np.where(shared[columns], share, 1)
    return replace(
        part,
        row_lower=part.row_lower * share,
        row_upper=part.row_upper * share,
        lower=part.lower * shrink,
        upper=part.upper * shrink,
    )


def _solve_part(model: Model, free: Mask, fixed: Floats) -> Solving:
    free = free.copy()
    if model.options:
        free[: model.options] &= (np.add.reduceat(free[: model.options], model.blocks[:-1]) > 1)[model.block_of]
    columns, values = np.flatnonzero(free), np.where(free, 0, fixed)
    vertex = yield from by_kernel(model.part(columns, values))
    if vertex is None:
        return None
    values[columns] = vertex.values
    return Vertex(vertex.status, values, vertex.duals)
