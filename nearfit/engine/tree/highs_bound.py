"""A bound from HiGHS's cuts and branching, for programs on which our own trees grow too fast."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from nearfit.engine.backends import highs
from nearfit.engine.backends.agreement import HIGHS, Testimony
from nearfit.engine.backends.process import BackendError
from nearfit.engine.backends.trust import coarsened, cutoff_cost
from nearfit.engine.relaxation.rounding import offer_core_values
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.state.budgets import offer_work, pass_work, suits_kernel_tree
from nearfit.engine.state.clock import Work, idle
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step


@dataclass(frozen=True)
class HighsBoundParams:
    wait: float = 3e7
    wait_passes: int = 1000
    """The searches go first, since a better point leaves HiGHS a smaller program."""
    wait_beside_kernel: float = 5e8
    share_beside_kernel: float = 0.1
    """On knapsacks and assignments it seldom wins."""
    most_pass_work: int = 400_000
    """On a larger program, HiGHS's first turn alone takes seconds."""
    least_gain: Fraction = Fraction(1, 3)
    """A bound that closes less of the gap is not worth giving up a checked one for."""
    first_budget: float = 2e8
    """After that much work it starts afresh if there is a better point, and then gets four times as much."""


PARAMS = HighsBoundParams()


def _raise_bound(run: Run) -> Work:
    program, budget = run.program, PARAMS.first_budget
    while HIGHS not in run.bound.refuted:
        cutoff = run.bound.enough
        domain = grow_trunk(program, cutoff, run.relaxation.multipliers, run.clock).domain
        if domain is None:
            return
        restriction = program.restrict(domain)
        core = coarsened(restriction.program)
        yield 10 * offer_work(run.model)
        if core is None or pass_work(model := Model.of(core)) > PARAMS.most_pass_work:
            yield idle(2 * run.work)
            if run.bound.enough == cutoff:
                return
            continue
        limit, spent = cutoff_cost(core, model, cutoff, program.stepped), 0
        testimony = Testimony(run, HIGHS, core, model, cutoff, partial(offer_core_values, run, restriction, model))
        with suppress(BackendError):
            for work, news in highs.search(model, limit, -np.inf, 0, run.clock, scaled=not testimony.is_heard):
                if news.values is not None:
                    testimony.offer(news.values)
                said = testimony.read(news.bound)
                if said is not None and (said.value is None or _worth_claiming(run, said.value)):
                    yield from testimony.claim(said, last=news.exhausted)
                spent += work
                yield work
                if spent > budget and run.bound.enough != cutoff:
                    break
        if run.bound.enough == cutoff:
            return
        budget *= 4


def _worth_claiming(run: Run, value: Fraction) -> bool:
    checked, enough = run.bound.checked, run.bound.enough
    if enough is None or checked is None or checked.value is None:
        return enough is not None
    return value - checked.value >= PARAMS.least_gain * (enough - checked.value)


def _pace(run: Run) -> Pace | None:
    if run.settings.proof == "required":
        return None
    if suits_kernel_tree(run.model):
        return Pace(PARAMS.wait_beside_kernel, PARAMS.share_beside_kernel)
    return Pace(PARAMS.wait + PARAMS.wait_passes * pass_work(run.model))


HIGHS_BOUND = Step("HiGHS's bound", "mip", _raise_bound, _pace, least_wait=LATE)
