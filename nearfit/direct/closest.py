"""Where no plan is within the bends: one that spreads the misses, so that the worst is small."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from nearfit.direct.method import Method
from nearfit.direct.search import Search
from nearfit.direct.turns import brief_work, take_turns, with_bends_times

_TRIES = 6
_NEAR = 1.1
"""The bisection ends once the share that is reached is within this factor of one that was not."""


def come_closer(search: Search, methods: Sequence[Method]) -> None:
    """Bisect on a multiple of all bends. Raises Stop at a limit."""
    stated, failed = search.statement, 1.0
    for _ in range(_TRIES):
        plan = search.found.plan
        if plan is None or plan.is_solution or plan.share < _NEAR * failed:
            return
        share = Fraction(math.sqrt(failed * float(min(plan.share, Fraction(2**60))))).limit_denominator(16)
        wider = with_bends_times(stated, share)
        trial = Search(wider, search.clock, int(search.random.integers(2**32)), start=plan.placed)
        trial.found = replace(search.found, plan=None)
        fitting = [each for each in methods if each.finds_plans and each.obstacle(wider) is None]
        take_turns(trial, fitting, brief_work(wider) / 2)
        if trial.plan is not None:
            search.offer_plan(trial.plan, "closest")
        if trial.value is None:
            failed = float(share)
