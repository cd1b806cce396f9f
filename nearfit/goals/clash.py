"""No exact solution exists. What is left to find is the best plan that bends, and the limits to blame."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from nearfit.certificate import near
from nearfit.certificate.multipliers import is_empty
from nearfit.certificate.near import ALL
from nearfit.engine.state.clock import Work
from nearfit.goals.bend import least_share, shrink_least
from nearfit.goals.best import bend_only_to_gain, best_within
from nearfit.goals.closest import find_closest, has_rules, lessen_other_misses, or_closest
from nearfit.goals.conflict import blamed, blamed_by, narrow_conflict
from nearfit.goals.programs import structured, widened_by, with_rows
from nearfit.goals.subsolve import Context, Subsolve, setup_work
from nearfit.model import rationals
from nearfit.model.exact import Mask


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


def resolve_clash(context: Context) -> Work:
    request = context.request
    narrow_conflict(context, blamed(context.evidence))
    if is_empty(request.program) or not context.shares.bendable[blamed(context.evidence)].any():
        context.evidence = replace(context.evidence, rigid=True)
    elif request.goal == "least_bend":
        yield from _least_bend(context, math.inf)
    else:
        yield from _best_within_allowed(context)
        if context.evidence.out_of_reach:
            yield from _least_bend(context, PARAMS.closest + PARAMS.solves * setup_work(request.program))
        elif request.program.objective.costs.any():
            yield from bend_only_to_gain(context)
        elif context.evidence.best() is not None:
            yield from least_share(context, PARAMS.proving)
            yield from shrink_least(context, PARAMS.shrinking)
    if has_rules(context) and (plan := context.evidence.least_bent) is None:
        yield from find_closest(context)
    elif has_rules(context) and plan is not None and plan.share > ALL:
        yield from lessen_other_misses(context, plan)


def _best_within_allowed(context: Context) -> Work:
    """While that search has no plan, the one that bends least is shrunk now and then, which often gets there first."""
    patience, since = PARAMS.first_plan, context.work
    for work in or_closest(context, best_within(context, ALL)):
        yield work
        evidence = context.evidence
        if context.work - since > patience and evidence.plans and evidence.best() is None and not evidence.out_of_reach:
            yield from shrink_least(context, patience)
            patience, since = 4 * patience, context.work


def _least_bend(context: Context, budget: float) -> Work:
    if context.evidence.least_bent is None:
        yield from or_closest(context, _keep_hard_rows(context, budget))
    if context.evidence.least_bent is None:
        return
    yield from least_share(context, budget)
    if context.evidence.best() is None:  # the gap may have left open on which side of 1 the least share lies
        yield from best_within(context, ALL)
    share, refusal = Fraction(context.evidence.least_bent.share), near.widest_refusal(context.evidence.claims)
    if share <= ALL:
        yield from best_within(context, share)
    elif refusal is not None:
        rows = blamed_by(context.request, refusal)
        # A clash that bending mends is not the one to report.
        if (blamed(context.evidence) & ~rows).any():
            narrow_conflict(context, rows)
        yield from _tidy(context, share, rows)


def _keep_hard_rows(context: Context, budget: float) -> Work:
    """Any plan at all, however far it bends, or the knowledge that there is none."""
    program = with_rows(context.request.program.without_costs(), ~context.shares.bendable)
    solve = Subsolve(context, structured(context, program), None, math.inf)
    yield from solve.work(lambda evidence: evidence.least_bent is None, budget)
    bound = solve.run.bound.best
    if bound is not None and bound.value is None:
        context.evidence = replace(context.evidence, rigid=True)
        narrow_conflict(context, ~context.shares.bendable)


def _tidy(context: Context, share: Fraction, to_blame: Mask) -> Work:
    """The least largest bend leaves every row free to bend as far. Hold the others exact, or else to `allowed`."""
    ratios, others = context.request.ratios, context.shares.bendable & ~to_blame
    others[ratios.limits] = False
    for rest in (Fraction(0), ALL) if others.any() else ():
        factors = [rest if other else share for other in others]
        program = ratios.turned([factors[edge] for edge in ratios.edges])
        reach = rationals.product(program.tolerances, rationals.from_list(factors))
        solve = Subsolve(context, widened_by(context, program, reach), None, share)
        yield from solve.work(lambda evidence: True, PARAMS.tidying)
        if solve.run.incumbent.point is not None:
            context.evidence = replace(context.evidence, tidied=solve.plan)
            return
