"""Trying to refute a MIP solver's claim before a result rests on it."""

from fractions import Fraction

import numpy as np

from nearfit.engine.backends import highs
from nearfit.engine.backends.agreement import CBC, HIGHS
from nearfit.engine.backends.process import BackendError
from nearfit.engine.relaxation.rounding import clipped, complete
from nearfit.engine.state.clock import Stop
from nearfit.engine.state.run import Run

_SECONDS = {CBC: (0.5, 1.0), HIGHS: (0.05, 0.2)}
"""By claimant: the least time for the attempt, and the further part of all the time spent on branching."""


def rests_on_a_mip_solver(run: Run) -> bool:
    return run.done and run.bound.claim is run.bound.best and run.bound.claimant in _SECONDS


def second_opinion(run: Run) -> None:
    """HiGHS looks for an exact solution below the claim: on the whole program, and without presolve against itself.

    Even within its range, a solver now and then misjudges a program. A claim falls if the search fails, or
    if the run's own limit interrupts it.
    """
    program, model, clock, claim, claimant = run.program, run.model, run.clock, run.bound.claim, run.bound.claimant
    assert claim is not None
    cutoff = np.inf
    if claim.value is not None:
        cutoff = model.cost(program, claim.value) - 0.5 * program.stepped / model.cost_scale
    least, share = _SECONDS[claimant]
    try:
        values = highs.find_solution(model, cutoff, least + share * clock.timings["mip"], claimant != HIGHS, clock)
    except BackendError:
        return run.bound.refute(claimant)
    except (Stop, MemoryError):
        run.bound.refute(claimant)
        raise
    if values is not None:
        point = clipped(program, values)
        run.incumbent.offer(point if program.integer.all() else complete(program, point, Fraction(0), clock) or point)
