"""The methods take turns on one core: the one that has done the least work goes next."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from nearfit.certificate.direct.trivial import NoObjective
from nearfit.direct.method import Method
from nearfit.direct.search import Search
from nearfit.engine.state.clock import CALL_WORK
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.statement import Statement

_BRIEF, _BRIEF_A_LINE = 300_000_000, 3000
"""The patience with an exact plan where nothing was told to bend, and with any plan where there is no exact one."""
_CLOSING = 300_000_000
"""The work that goes into closing a gap which the user did not ask for."""
_EXACT_TIME = 0.4
"""The search for an exact plan gets at most this share of the time that is left."""


def search_with(
    search: Search,
    methods: Sequence[Method],
    patience: float = math.inf,
    seconds: float = math.inf,
    prefer_exact: bool = False,
) -> None:
    """Until it is settled, or the methods have ended or run out of `patience` or `seconds`. Raises Stop at a limit."""
    stated, until = search.statement, search.clock.elapsed + seconds
    if stated.aim is None:
        search.offer_proof(NoObjective(), "")
    if search.start is not None:
        search.offer_plan(search.start, "" if stated.caps else "start")

    def applying(conclusive: bool) -> Iterator[Method]:
        fitting = (method for method in methods if method.conclusive == conclusive)
        return (method for method in fitting if _is_open(search) and method.obstacle(stated) is None)

    for method in applying(conclusive=True):
        take_turns(search, [method], math.inf)
        search.start = search.start or search.plan
        if method.finds_plans and search.bound == math.inf and search.plan is not None and not search.obstacles:
            return
    others = list(applying(conclusive=False))
    if prefer_exact and others and _bends(stated):
        search.statement, share = with_bends_times(stated, Fraction(0)), min(seconds, search.clock.remaining)
        try:
            take_turns(search, others, min(patience, brief_work(stated)), search.clock.elapsed + _EXACT_TIME * share)
        finally:
            search.statement = stated
        search.start = search.plan or search.start
    if _is_open(search):
        take_turns(search, others, patience, until)


def _is_open(search: Search) -> bool:
    """Where there is no exact plan, one that bends may still get better."""
    return not search.near_enough or (search.bound == math.inf and search.statement.aim is not None)


def brief_work(statement: Statement) -> int:
    return _BRIEF + _BRIEF_A_LINE * len(statement.setting.lines)


def take_turns(
    search: Search, methods: Sequence[Method], patience: float, until: float = math.inf, most: float = math.inf
) -> None:
    """They go on for as much work again as led to the last gain, plus `patience`.

    They never go past the second `until`, or do more than `most` work.
    """
    clock, running = search.clock, {method.name: method.work(search) for method in methods}
    spent, total, finder = dict.fromkeys(running, 0), 0, ""
    gained_at = open_at = 0
    while spent and clock.elapsed < until and total < most:
        open_at = total if _is_open(search) else open_at
        if search.settled and not _is_open(search):
            name = finder
        elif total <= min(2 * gained_at + patience, open_at + _CLOSING):
            name = min(spent, key=spent.__getitem__)
        else:
            return
        if name not in spent:
            return
        clock.check()
        before = search.found
        with clock.phase("search", name):
            work = next(running[name], None)
        if work is None:
            del spent[name]
        else:
            spent[name] += abs(work) + CALL_WORK
            total += max(work, 0) + CALL_WORK
        if search.bound == math.inf and not all(method.conclusive for method in methods):
            patience = min(patience, brief_work(search.statement))
        gained_at = gained_at if search.found is before else total
        finder = finder if search.found.plan is before.plan else name


def with_bends_times(statement: Statement, share: Fraction) -> Statement:
    quotas = [
        replace(quota, limits=[replace(limit, allowed=limit.allowed * share) for limit in quota.limits])
        for quota in statement.quotas
    ]
    aim = statement.aim
    return replace(statement, quotas=quotas, aim=replace(aim, level=aim.level * share) if aim and aim.level else aim)


def _bends(statement: Statement) -> bool:
    """Whether any bend makes a difference."""
    return any(map(_can_bend, statement.quotas)) or bool(statement.aim and statement.aim.level)


def _can_bend(quota: Quota) -> bool:
    if not quota.is_plain or quota.measure.divides:
        return any(limit.allowed.any() for limit in quota.limits)
    ends = zip(quota.whole_range(False), quota.whole_range(True), strict=True)
    return any(exact is not None and (exact != bent).any() for exact, bent in ends)
