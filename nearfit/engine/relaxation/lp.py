"""Linear programs in floating point: the compiled simplex where few rows bind, and HiGHS for the rest."""

from collections.abc import Generator
from dataclasses import dataclass

from nearfit.engine.backends import highs
from nearfit.engine.relaxation.sifting import by_row_generation, by_sifting
from nearfit.engine.relaxation.simplex import Solving, by_kernel
from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import Clock, finish, idle
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status, Vertex


@dataclass(frozen=True)
class LpParams:
    dense_column: int = 20
    """With this many entries a column and many rows, the rows are mostly alike, and few of them bind."""
    most_kernel_rows: int = 400
    kernel_trial: int = 40_000_000
    """Past `FEW_ROWS` the kernel still gets this much work, which is less than a call of HiGHS would take."""


PARAMS = LpParams()


def solve_lp(model: Model, clock: Clock) -> Vertex:
    """A vertex. Its status is a claim that the caller must check."""
    return finish(solving_lp(model, clock), clock)


def solving_lp(model: Model, clock: Clock, highs_wait: int = 0) -> Generator[int, None, Vertex]:
    """As `solve_lp`, a turn at a time. Where the kernel gives up, other steps get `highs_wait` of work first."""
    vertex = yield from compiled_lp(model)
    if vertex is None:
        yield idle(highs_wait)
        vertex = yield from by_highs(model, clock)
    return vertex


def is_dense(model: Model) -> bool:
    return len(model.values) >= PARAMS.dense_column * model.width and not model.options


def compiled_lp(model: Model) -> Solving:
    if model.height <= FEW_ROWS:
        return (yield from by_sifting(model))
    if is_dense(model):
        return (yield from by_row_generation(model))
    if model.height <= PARAMS.most_kernel_rows and len(model.values) * model.height < PARAMS.kernel_trial:
        return (yield from by_kernel(model, PARAMS.kernel_trial))
    return None


def by_highs(model: Model, clock: Clock) -> Generator[int, None, Vertex]:
    answer = yield from highs.solve_relaxation(model, clock)
    if isinstance(answer, bool):
        return Vertex.none(model, Status.INFEASIBLE if answer else Status.UNSETTLED)
    return Vertex(Status.OPTIMAL, *answer)
