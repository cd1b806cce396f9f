"""Searches within a multiple of all bends: a smaller one for a certified plan, and a larger one for the closest."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from nearfit.direct.method import Method
from nearfit.direct.search import Search
from nearfit.direct.turns import brief_work, take_turns, with_bends_times
from nearfit.problems.rules.placed import Placed

_MILDER, _MILDER_WORK = (Fraction(0), Fraction(1, 2)), 80_000_000
"""The shares that a certified plan is tried within, and the work that each gets."""
_TRIES, _NEAR = 6, 1.1
"""The bisection also ends once the share that is reached is within this factor of one that was not."""


def bend_less(search: Search, methods: Sequence[Method]) -> None:
    """For a plan that is as good as the bound. Raises Stop at a limit."""
    for share in _MILDER:
        plan = search.found.plan
        if plan is None or plan.share <= share or plan.value > search.bound:
            return
        _search_within(search, methods, share, _MILDER_WORK, search.start)


def come_closer(search: Search, methods: Sequence[Method]) -> None:
    """Where no plan is within the bends: spread the misses, so that the worst is small. Raises Stop at a limit."""
    failed = 1.0
    for _ in range(_TRIES):
        plan = search.found.plan
        if plan is None or plan.is_solution or plan.share < _NEAR * failed:
            return
        share = Fraction(math.sqrt(failed * float(min(plan.share, Fraction(2**60))))).limit_denominator(16)
        if not _search_within(search, methods, share, brief_work(search.statement), plan.placed):
            failed = float(share)


def _search_within(
    search: Search, methods: Sequence[Method], share: Fraction, work: float, start: Placed | None
) -> bool:
    """Offer the best plan that is found. Returns whether it is within that share."""
    statement = with_bends_times(search.statement, share)
    trial = Search(statement, search.clock, int(search.random.integers(2**32)), start=start)
    trial.found = replace(search.found, plan=None)
    fitting = [each for each in methods if each.finds_plans and each.obstacle(statement) is None]
    take_turns(trial, fitting, work, most=work)
    if trial.plan is not None:
        search.offer_plan(trial.plan, trial.found.plan_by)
    return trial.value is not None
