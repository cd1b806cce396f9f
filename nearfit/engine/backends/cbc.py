"""CBC: the solver of the box MIP."""

import time
from dataclasses import replace

import numpy as np

from nearfit.engine.backends import cbc_tasks
from nearfit.engine.backends.cbc_tasks import Word as Word
from nearfit.engine.backends.flat import Flat
from nearfit.engine.backends.process import BackendError, call
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.exact import magnitude
from nearfit.model.matrix import Matrix
from nearfit.model.program import Program

NAME = "CBC"
LARGEST_ENTRY = 10**4
LARGEST_COST = 10**6
LARGEST_BOUND = 10**7
LARGEST_SUM = 10**9


def in_trusted_range(program: Program) -> bool:
    """Whether one unit of the data is far above CBC's tolerances, which are about 10⁻⁷.

    With entries near 10⁶, it reports false optima and false infeasibility on problems of a few variables.
    """
    rows, domain = program.rows, program.domain
    sizes = (
        (max(rows.matrix.largest, rows.rhs.denominator), LARGEST_ENTRY),
        (magnitude(program.objective.costs), LARGEST_COST),
        (max(magnitude(domain.lower), magnitude(domain.upper)), LARGEST_BOUND),
        (magnitude(rows.rhs.numerators) // rows.rhs.denominator, LARGEST_SUM),
    )
    return all(size <= most for size, most in sizes)


def solve(model: Model, sums: Matrix, cutoff: float, nodes: int | None, seed: int, clock: Clock) -> Word:
    """Minimise, with the members of each sum continuous and the sum itself an integer."""
    # Integer data serve CBC's cuts and tolerances better than scaled data, up to a point.
    cost_scale = min(model.cost_scale, 2.0**20)
    whole = replace(model, row_scales=np.minimum(model.row_scales, 2.0**20)).without_blocks()
    flat = Flat.of(whole)._replace(
        costs=whole.costs * cost_scale,
        values=whole.values * whole.row_scales[whole.rows],
        row_lower=whole.row_lower * whole.row_scales,
        row_upper=whole.row_upper * whole.row_scales,
    )
    # CBC's own limit comes first, so that it can hand over its best solution before it is killed.
    limits = cbc_tasks.Limits(cutoff * cost_scale, nodes, time.monotonic() + clock.remaining * 0.97 - 0.05)
    try:
        word = call(NAME, cbc_tasks.solve, flat, sums.starts, sums.rows, limits, seed, clock=clock)
    except BackendError:
        return Word()
    return replace(word, bound=word.bound / cost_scale)
