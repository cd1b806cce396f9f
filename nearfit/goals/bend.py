"""The least share of what is allowed that a plan needs.

The engine is fastest with slack. So each question leaves a band of shares open: it may be answered by a plan within
the top of the band, or by a proof about its foot.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate import near
from nearfit.certificate.multipliers import contradiction
from nearfit.certificate.near import ALL
from nearfit.certificate.shares import WHOLE_FORMS, Share, Shares
from nearfit.certificate.tree import Tree
from nearfit.engine.state.clock import Work
from nearfit.goals.best import try_multipliers
from nearfit.goals.evidence import Evidence
from nearfit.goals.programs import between, narrowed, restated
from nearfit.goals.subsolve import Context, Subsolve, setup_work
from nearfit.model.exact import to_float


@dataclass(frozen=True)
class BendParams:
    patience: int = 10_000_000
    """The work for the first question. Each that goes unanswered doubles it, and makes the next one easier."""
    margin: Fraction = Fraction(1, 3)
    """The part of the open range of shares that the first band leaves out at each end."""
    precision: Fraction = Fraction(1, 100_000)
    """Where a row can bend by any amount, the least share is only approached: to within this part of it."""
    guesses: int = 3
    """How often in a row the least share that the LP allows is tried."""
    guess_slack: Fraction = Fraction(1, 100)
    """The room for rounding, as a part of that share."""
    wide: int = 4
    """From this ratio of its ends, a range is divided by ratios and not by differences."""


PARAMS = BendParams()


def bend_less(context: Context) -> Work:
    """Where limits are not known to clash: ask for the promise again, within ever smaller shares."""
    cut, patience = Fraction(1, 2), PARAMS.patience + context.work
    while PARAMS.precision < (used := _share_of_good_plan(context.evidence)) <= ALL:
        high = context.shares.at_most(_plain(Fraction(used) * (1 - cut), Fraction(used) * cut))
        high = high or context.shares.below(Fraction(used))
        if not high:
            return  # only an exact plan bends less
        low = None if context.request.ratios else Fraction(0)
        solve = Subsolve(context, narrowed(context, high), low, high, context.request.gap)

        def wanted(evidence: Evidence, high: Fraction = high) -> bool:
            return high < _share_of_good_plan(evidence) <= ALL

        yield from solve.work(wanted, patience, shrink=True)
        if wanted(context.evidence):
            if solve.ended:
                return
            cut, patience = cut / 2, 2 * patience


def _share_of_good_plan(evidence: Evidence) -> Share:
    return min((plan.share for plan in evidence.good_enough), default=math.inf)


def is_least(evidence: Evidence) -> bool:
    """Where limits clash: whether the least share is known, to within the gap."""
    plan, gap = evidence.least_bent, evidence.request.gap
    gap = max(gap, PARAMS.precision) if evidence.shares.continuous else gap
    return evidence.rigid or (plan is not None and plan.share <= evidence.share_needed * (1 + gap))


def least_share(context: Context, budget: float = math.inf) -> Work:
    """Where limits clash, and some plan is known: close the range between `share_needed` and the least share used."""
    narrowing = _Narrowing(context, budget)
    while narrowing.is_open:
        yield from narrowing.guess_by_lp()
        if narrowing.is_open:
            yield from narrowing.divide()


class _Narrowing:
    def __init__(self, context: Context, budget: float) -> None:
        self._context, self._limit = context, context.work + budget
        self._margin, self._patience = PARAMS.margin, PARAMS.patience + setup_work(context.request.program)
        self._all_answered = True
        """Questions with little slack settle a small problem at once. They end when any goes unanswered."""

    @property
    def is_open(self) -> bool:
        self._context.clock.check()
        return self._context.work < self._limit and not is_least(self._context.evidence)

    def guess_by_lp(self) -> Work:
        """Each refusal by the LP gives a better guess at the least share that it allows (Dinkelbach's method)."""
        context = self._context
        for _ in range(PARAMS.guesses):
            guess = _stretch_refusal(context)
            if guess is None or not self._all_answered or not self.is_open:
                return
            high = context.shares.at_most(
                min(guess * (1 + PARAMS.guess_slack), (guess + _least_used(context.evidence)) / 2)
            )
            self._all_answered = bool(
                (yield from _ask(context, guess, max(guess, high), self._work(4), with_costs=True))
            )

    def divide(self) -> Work:
        context = self._context
        low, high = _band(context.evidence, self._margin)
        answered = yield from _ask(context, low, high, self._work())
        if answered and context.evidence.best(high) is None:  # the proof came first, and may have cut the search short
            answered = yield from _ask(context, high, high, self._work())
        if answered is None:
            self._limit = context.work
        elif not answered:
            yield from shrink_least(context, self._work())
            yield from _improve_objective(context, self._work(0.5))
            self._margin, self._patience, self._all_answered = self._margin / 2, 2 * self._patience, False
        elif self._all_answered and context.evidence.best(high) is None and not context.shares.continuous:
            top = context.shares.below(_least_used(context.evidence))
            self._all_answered = bool((yield from _ask(context, top, top, self._work())))

    def _work(self, patiences: float = 1) -> float:
        return min(patiences * self._patience, self._limit - self._context.work)


def shrink_least(context: Context, budget: float) -> Work:
    """The engine's own search for a smaller bend, from the plan that bends least and with no regard to the costs."""
    if budget <= 0 or is_least(context.evidence):
        return
    share = _least_used(context.evidence)
    stated = narrowed(context, share)
    solve = Subsolve(context, replace(stated, program=stated.program.without_costs()), None, share)
    solve.shrink(budget=budget)
    solve.run.work += int(budget)
    yield solve.record()
    solve.close()


def _least_used(evidence: Evidence) -> Fraction:
    assert evidence.least_bent is not None
    return Fraction(evidence.least_bent.share)


def _ask(
    context: Context, low: Fraction, high: Fraction, budget: float, with_costs: bool = False
) -> Generator[int, None, bool | None]:
    """Whether a plan within `high` was found, or a proof that none is within `low`. None: no work would tell.

    The costs only slow a search down, but they guide an LP that has hardly any room.
    """

    def wanted(evidence: Evidence) -> bool:
        claim = evidence.claim(low)
        return evidence.best(high) is None and not (claim is not None and claim.value is None)

    if not wanted(context.evidence) or budget <= 0:
        return not wanted(context.evidence)
    stated = between(context, low, high if low or not context.request.ratios else low)
    solve = Subsolve(
        context, stated if with_costs else replace(stated, program=stated.program.without_costs()), low, high
    )
    yield from solve.work(wanted, budget, shrink=True)
    return True if not wanted(context.evidence) else None if solve.ended else False


def _improve_objective(context: Context, budget: float) -> Work:
    """Most questions ignore the costs. Where they may never end, the plan so far deserves a good objective."""
    share = _least_used(context.evidence)
    if (
        budget > 0
        and share <= ALL
        and context.request.program.objective.costs.any()
        and not context.evidence.is_settled(share)
    ):
        solve = Subsolve(context, between(context, share, share), share, share, context.evidence.gap)
        yield from solve.work(lambda evidence: not evidence.is_settled(share), budget)


def _band(evidence: Evidence, margin: Fraction) -> tuple[Fraction, Fraction]:
    shares, needed, used = evidence.shares, Fraction(evidence.share_needed), _least_used(evidence)
    if needed and used > PARAMS.wide * needed:
        factor = Fraction(to_float(used / needed) ** float(margin))
        low, high = needed * factor, used / factor
    else:
        low, high = needed + margin * (used - needed), used - margin * (used - needed)
    low = shares.at_most(max(needed, _plain(low, low - needed)))
    high = shares.at_most(_plain(high, used - high))
    return low, max(low, high if high < used else shares.below(used))


def _plain(share: Fraction, room: Fraction) -> Fraction:
    """A fraction of small terms that is near `share`, by a small part of `room`."""
    return share.limit_denominator(math.ceil(100 / room)) if room else share


def _stretch_refusal(context: Context) -> Fraction | None:
    """A combined row misses by a known amount, so it rules out each share that cannot make that up.

    Returns the first share that it leaves possible, where this is news.
    """
    claim = near.widest_refusal(context.evidence.claims)
    tree = claim and claim.bound.proof
    if claim is None or not isinstance(tree, Tree) or claim.stated.form not in (None, *WHOLE_FORMS):
        return None
    if (multipliers := tree.only_multipliers) is None or context.request.ratios:
        return None
    program = restated(context, (claim.stated.form,)).program
    missing, weights = contradiction(program, multipliers), multipliers[1:].tolist()
    bendable = np.flatnonzero(Shares(program).bendable & (multipliers[1:] != 0)).tolist()
    reach = sum(abs(weights[row]) * program.tolerances.at(row) for row in bendable)
    if missing is None or not reach:
        return None
    edge = missing / Fraction(reach)
    share = _just_below(context.shares, edge)
    if context.shares.includes(claim.share, share) or not try_multipliers(
        context, claim.stated.form, multipliers, share
    ):
        return None
    return edge if context.shares.continuous else Fraction(context.evidence.share_needed)


def _just_below(shares: Shares, share: Fraction) -> Fraction:
    step = share * PARAMS.precision / 10
    return _plain(share - step, step) if shares.continuous else shares.below(share)
