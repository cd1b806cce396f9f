"""No exact solution exists. What is left to find is the best plan that bends, and the limits to blame."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate import near
from nearfit.certificate.multipliers import is_empty
from nearfit.certificate.near import ALL
from nearfit.certificate.shares import Shares
from nearfit.engine.state.clock import Work
from nearfit.goals.bend import least_share, shrink_least
from nearfit.goals.best import bend_only_to_gain, best_within
from nearfit.goals.conflict import blamed, blamed_by, narrow_conflict
from nearfit.goals.probe import Job, Probe, setup_work
from nearfit.goals.programs import whole_form, with_rows
from nearfit.model.exact import Mask, Rationals


@dataclass(frozen=True)
class ClashParams:
    """The default goal spends a set amount of work on bending less. `least_bend` goes on until it has a proof."""

    first_plan: int = 30_000_000
    """What the search for the best plan gets to find any, before shrinking has a try with as much."""
    proving: int = 25_000_000
    """Where there is no objective: for the least share itself, which settles a small problem."""
    shrinking: int = 150_000_000
    """For a plan that bends less, where that did not settle it."""
    closest: int = 100_000_000
    solves: int = 3
    """On a large problem, `closest` grows by this many times the work of starting a solve."""
    tidying: int = 20_000_000
    """For each try at a `closest` that bends only the rows to blame."""


PARAMS = ClashParams()


def resolve_clash(job: Job) -> Work:
    request = job.request
    narrow_conflict(job, blamed(job.evidence))
    if is_empty(request.program) or not job.shares.bendable[blamed(job.evidence)].any():
        job.evidence = replace(job.evidence, rigid=True)
    elif request.goal == "least_bend":
        yield from _least_bend(job, math.inf)
    else:
        yield from _best_within_allowed(job)
        if job.evidence.out_of_reach:
            yield from _least_bend(job, PARAMS.closest + PARAMS.solves * setup_work(request.program))
        elif request.program.objective.costs.any():
            yield from bend_only_to_gain(job)
        elif job.evidence.best() is not None:
            yield from least_share(job, PARAMS.proving)
            yield from shrink_least(job, PARAMS.shrinking)


def _best_within_allowed(job: Job) -> Work:
    """While that search has no plan, the one that bends least is shrunk now and then, which often gets there first."""
    patience, since = PARAMS.first_plan, job.work
    for work in best_within(job, ALL):
        yield work
        evidence = job.evidence
        if job.work - since > patience and evidence.plans and evidence.best() is None and not evidence.out_of_reach:
            yield from shrink_least(job, patience)
            patience, since = 4 * patience, job.work


def _least_bend(job: Job, budget: float) -> Work:
    if job.evidence.least_bent is None:
        yield from _keep_hard_rows(job, budget)
    if job.evidence.least_bent is None:
        return
    yield from least_share(job, budget)
    if job.evidence.best() is None:  # the gap may have left open on which side of 1 the least share lies
        yield from best_within(job, ALL)
    share, refusal = Fraction(job.evidence.least_bent.share), near.widest_refusal(job.evidence.claims)
    if share <= ALL:
        yield from best_within(job, share)
    elif refusal is not None:
        rows = blamed_by(job.request, refusal)
        # A clash that bending mends is not the one to report.
        if (blamed(job.evidence) & ~rows).any():
            narrow_conflict(job, rows)
        yield from _tidy(job, share, rows)


def _keep_hard_rows(job: Job, budget: float) -> Work:
    """Any plan at all, however far it bends, or the knowledge that there is none."""
    stated = whole_form(job)
    hard = ~Shares(stated.program).bendable
    probe = Probe(job, replace(stated, program=with_rows(stated.program.without_costs(), hard)), None, math.inf)
    yield from probe.work(lambda evidence: evidence.least_bent is None, budget)
    bound = probe.run.bound.best
    if bound is not None and bound.value is None:
        job.evidence = replace(job.evidence, rigid=True)
        narrow_conflict(job, ~job.shares.bendable)


def _tidy(job: Job, share: Fraction, to_blame: Mask) -> Work:
    """The least largest bend leaves every row free to bend as far. Hold the others exact, or else to `allowed`."""
    stated = whole_form(job)
    program, others = stated.program, Shares(stated.program).bendable
    places = np.flatnonzero(to_blame) if stated.places is None else stated.places[to_blame]
    others[places[places >= 0]] = False
    for rest in (Fraction(0), ALL) if others.any() else ():
        factors = [rest if other else share for other in others]
        reach = Rationals.of(
            [size * factor for size, factor in zip(program.tolerances.fractions(), factors, strict=True)]
        )
        probe = Probe(job, replace(stated, program=replace(program, tolerances=reach).widened()), None, share)
        yield from probe.work(lambda evidence: True, PARAMS.tidying)
        if probe.run.incumbent.point is not None:
            job.evidence = replace(job.evidence, tidied=probe.plan)
            return
