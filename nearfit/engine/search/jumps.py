"""Local search by long jumps of one column at a time, for many sparse rows or wide ranges."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array, vstack

from nearfit.engine.kernels import jump
from nearfit.engine.relaxation.rounding import offer_values
from nearfit.engine.search.targets import certifying_cost, least_gain, target_cost, with_level_at
from nearfit.engine.state.budgets import offer_work
from nearfit.engine.state.clock import SLICE, Work
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats

_SLACK = 1e-11
"""Rounding errors in a running sum must not make a row that holds look violated."""


def search_by_jumps(run: Run, centre: Floats, budget: int, restart: int) -> Work:
    """Offer ever better points, starting from `centre`."""
    has_level, overhead = run.program.level is not None, offer_work(run.model)
    target = target_cost(run, restart) if run.incumbent.point is not None else np.inf
    model, centre = with_level_at(run, centre, target)
    walker, found = _walker(run, model.widened(), centre, np.inf if has_level else target), 0
    yield 5 * overhead
    while (before := int(walker.counts[jump.WORK])) < budget:
        goal = np.inf if has_level else certifying_cost(run)
        done = jump.walk(walker, goal, least_gain(run), min(budget, before + SLICE))
        if walker.counts[jump.FOUND] > found:
            found = int(walker.counts[jump.FOUND])
            offer_values(run, walker.best)
        yield int(walker.counts[jump.WORK]) - before + overhead
        if done:
            return


def _walker(run: Run, model: Model, centre: Floats, target: float) -> jump.Walker:
    by_column: Any = csc_array(vstack([model.matrix, csc_array(model.costs[None])]))
    by_row, height = by_column.tocsr(), model.height + 1
    block = np.full(model.width, -1)
    block[: model.options] = model.block_of
    return jump.Walker(
        starts=by_column.indptr.astype(np.int64),
        rows=by_column.indices.astype(np.int64),
        values=by_column.data,
        row_starts=by_row.indptr.astype(np.int64),
        row_columns=by_row.indices.astype(np.int64),
        row_values=by_row.data,
        lower=model.lower,
        upper=model.upper,
        integer=model.integer,
        block=block,
        block_starts=model.blocks,
        picked=np.flatnonzero(centre[: model.options]),
        point=centre.copy(),
        best=centre.copy(),
        moved_at=np.full(model.width, -10),
        activity=by_column @ centre,
        row_lower=np.append(model.row_lower - _SLACK, -np.inf),
        row_upper=np.append(model.row_upper + _SLACK, target),
        weights=np.ones(height),
        violated=np.zeros(height, np.int64),
        place=np.full(height, -1),
        counts=np.zeros(jump.COUNTS, np.int64),
        random=np.array([int(run.random.integers(2**62))]),
    )
