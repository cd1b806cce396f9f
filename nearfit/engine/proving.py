"""Running steps to the end, and then turning a claim into a checked bound where that is cheap."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from nearfit.engine.backends.agreement import HIGHS
from nearfit.engine.scheduler import Scheduler
from nearfit.engine.second_opinion import rests_on_a_mip_solver, second_opinion
from nearfit.engine.state.budgets import brief_search
from nearfit.engine.state.clock import Stop, Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace, Step
from nearfit.engine.tree.prover import FINAL_TREE, RISING_TREES


@dataclass(frozen=True)
class ProofParams:
    always_worth: int = 40_000_000
    """The work that a proof is always worth."""
    share: float = 0.4
    """Of the work so far, the further part that it is worth."""
    last_searches: int = 20
    """Once no step can raise the bound, the searches go on for this many brief searches, and the work so far again."""


PARAMS = ProofParams()


def until_proven(run: Run, steps: Iterable[Step]) -> Work:
    """A check that fails reopens the question, which then goes to the searches and to fresh trees."""
    scheduler = Scheduler(run, steps, PARAMS.last_searches * brief_search(run.model))
    while True:
        yield from scheduler.take_turns(math.inf)
        budget, was_done = PARAMS.always_worth + PARAMS.share * run.work, run.done
        try:
            _confirm(run, budget)
        except (Stop, MemoryError):
            if rests_on_a_mip_solver(run):  # it has had no second opinion
                run.bound.refute(run.bound.claimant)
            raise
        if rests_on_a_mip_solver(run):
            with run.clock.phase("certify", "second opinion"):
                second_opinion(run)
        if run.done or not was_done:
            return
        scheduler.keep_endless()
        scheduler.add([replace(RISING_TREES, pace=lambda run: Pace())])


def _confirm(run: Run, budget: float) -> None:
    run.bound.confirm(budget)
    if _worth_a_second_tree(run):
        # Our trees have been racing HiGHS all along, so after its claim only a very small one is likely.
        work = PARAMS.always_worth if run.bound.claimant == HIGHS else 2 * budget
        for _ in Scheduler(run, [FINAL_TREE]).take_turns(work, even_if_done=True):
            pass
        run.bound.confirm(budget)


def _worth_a_second_tree(run: Run) -> bool:
    """A tree may refute a solver's claim. After a tree too dear to check, one for a lower bound may be cheap."""
    claim = run.bound.claim
    if claim is None or claim is not run.bound.best or not run.done:
        return False
    return rests_on_a_mip_solver(run) or (run.settings.proof != "none" and claim.value != run.bound.enough)
