"""CBC: the solver of the box MIP, and the second solver for HiGHS's bounds."""

import time
from dataclasses import replace

from nearfit.engine.backends import cbc_tasks
from nearfit.engine.backends.cbc_tasks import Answer as Answer
from nearfit.engine.backends.flat import Flat
from nearfit.engine.backends.process import BackendError, call
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.model.matrix import Matrix
from nearfit.model.program import Program

NAME = "CBC"


def solve(model: Model, sums: Matrix, cutoff: float, nodes: int | None, seed: int, clock: Clock) -> Answer:
    """Minimise, with the members of each sum continuous and the sum itself an integer."""
    flat, cost_scale = Flat.unscaled(model)
    # CBC's own limit comes first, so that it can hand over its best solution before it is killed.
    limits = cbc_tasks.Limits(cutoff * cost_scale, nodes, time.monotonic() + clock.remaining * 0.97 - 0.05)
    try:
        answer = call(NAME, cbc_tasks.solve, flat, sums.starts, sums.rows, limits, seed, clock=clock)
    except BackendError:
        return Answer()
    return replace(answer, bound=answer.bound / cost_scale)


def size(program: Program) -> int:
    """Its entries, with a column counted as ten."""
    return len(program.rows.matrix.values) + 10 * program.width


def work(program: Program, nodes: int) -> int:
    """Of one call that used up that many nodes. CBC does not say how many a finished one took."""
    return 50_000_000 + 2000 * size(program) + nodes * (200_000 + 100 * size(program))
