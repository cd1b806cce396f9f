"""One LP on the compiled dual simplex."""

from collections.abc import Generator

import numpy as np

from nearfit.engine.kernels import basis, simplex
from nearfit.engine.state.clock import CALL_WORK, SLICE
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status, Vertex
from nearfit.model.exact import Floats

Solving = Generator[int, None, Vertex | None]
"""Yields its work, and returns None where the method gives up."""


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


def by_kernel(model: Model, most_work: float = np.inf) -> Solving:
    data, state = load(model, 1e-12 * (model.width - model.options + len(model.blocks)) ** 0.5)
    patience = (200 + 50 * model.height) * (len(model.values) + 8 * model.width + 4 * model.height**2 + 200)
    patience = int(min(patience, most_work))
    while (before := int(state.counts[basis.WORK])) < patience:
        status = simplex.solve(data, state, np.inf, min(patience, before + SLICE))
        yield 2 * (int(state.counts[basis.WORK]) - before) + CALL_WORK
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
