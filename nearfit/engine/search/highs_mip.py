"""HiGHS's MIP solver on the widened program, first on the columns in doubt and then on ever more of them."""

import itertools
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nearfit.engine.backends import highs
from nearfit.engine.backends.process import BackendError
from nearfit.engine.backends.trust import in_trusted_range
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.search.targets import certifying_cost, improving_cost, values_of
from nearfit.engine.state.budgets import offer_work, pass_work, suits_kernel_tree
from nearfit.engine.state.clock import Work
from nearfit.engine.state.model import inner
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step
from nearfit.model.exact import Floats, Mask


@dataclass(frozen=True)
class HighsParams:
    first_columns: float = 200
    first_columns_a_row: int = 2
    growth: float = 2
    """A part that HiGHS exhausts is followed by one with this many times the columns."""
    first_budget: float = 3e8
    """A part that it cannot exhaust with this work is followed by another, with twice the budget."""
    most_pass_work: int = 600_000
    """On a larger part, HiGHS's first turn alone takes seconds."""
    wait: float = 3e7
    wait_passes: int = 500
    """The chains go first."""
    share: float = 0.6
    wait_beside_kernel: float = 5e8
    share_beside_kernel: float = 0.1
    """On knapsacks and assignments it seldom wins."""


PARAMS = HighsParams()


def _search_parts(run: Run) -> Work:
    model, budget = run.model, PARAMS.first_budget
    size: float = PARAMS.first_columns + PARAMS.first_columns_a_row * model.height if model.costs.any() else model.width
    for restart in itertools.count():
        centre, free = _part(run, int(size), restart)
        columns, others = np.flatnonzero(free), np.where(free, 0, centre)
        part, whole = model.widened(1 - 1e-7).part(columns, others), size >= model.width
        yield 5 * offer_work(model)
        if whole and not model.tolerances.any() and in_trusted_range(run.program) and run.settings.proof != "required":
            return  # the step for HiGHS's bound solves this very program
        if pass_work(part) > PARAMS.most_pass_work:
            if restart > 8:
                return
            size /= 3
            continue
        before, exhausted, spent = run.incumbent.value, False, 0
        cutoff, target = (cost - inner(model.costs, others) for cost in (improving_cost(run), certifying_cost(run)))
        with suppress(BackendError):
            for work, news in highs.search(part, cutoff, target, int(run.random.integers(2**31 - 1)), run.clock):
                if news.values is not None:
                    others[columns] = nearest(part, news.values)
                    offer_values(run, others)
                spent, exhausted = spent + work, news.exhausted
                yield work
                if spent > budget and not whole:
                    break
        if whole:
            return
        if not exhausted:
            budget *= 2
        elif run.incumbent.value == before:
            size *= PARAMS.growth


def _part(run: Run, size: int, restart: int) -> tuple[Floats, Mask]:
    """A point, and the columns to free: those where it differs from the LP's, and `size` of least reduced cost."""
    model, vertex, point = run.model, run.relaxation.vertex, run.incumbent.point
    centre = nearest(model, vertex.values) if point is None or restart == 0 else values_of(run, point)
    reduced = (np.abs(model.reduced_costs(vertex.duals)) + 1e-12) * (1 + run.random.random(model.width))
    free = ~model.integer | (np.abs(centre - vertex.values) > 1e-3)
    reduced[free | (model.lower == model.upper)] = np.inf
    reduced[: model.options][centre[: model.options] > 0] = np.inf
    free |= size >= model.width or reduced <= min(np.partition(reduced, size)[size], 1e300)
    if model.options:
        opened = np.logical_or.reduceat(free[: model.options], model.blocks[:-1])[model.block_of]
        free[: model.options] |= opened & (centre[: model.options] > 0)
    return centre, free


def _pace(run: Run) -> Pace:
    if suits_kernel_tree(run.model):
        return Pace(PARAMS.wait_beside_kernel, PARAMS.share_beside_kernel)
    return Pace(PARAMS.wait + PARAMS.wait_passes * pass_work(run.model), PARAMS.share)


HIGHS_SEARCH = Step("HiGHS", "mip", _search_parts, _pace, least_wait=LATE)
