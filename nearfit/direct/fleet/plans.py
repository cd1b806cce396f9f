"""The searches for a fleet's plans: for the least cost, the best bins to open, and the least largest load."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from itertools import count

import numpy as np

from nearfit.certificate.direct.fleet.lagrangian import Multipliers, at_level
from nearfit.certificate.direct.fleet.model import NO_BIN, Fleet
from nearfit.direct.fleet import opening
from nearfit.direct.fleet.searcher import Searcher
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Floats, Indices, Mask

_PATIENCE = 4
"""Failures at one limit before its repair may add to the cost."""
_EFFORT, _LINE_EFFORT = 2e7, 1000
"""The work of a first round, and more for each line. Later rounds get more."""
_FEW_LINES = 100
"""A job with fewer gets less."""
_GROWTH = 1.3
_STEPS = (6, 12, 24, 48, 96)
"""How many steps a kick gets to be mended in. A round with no gain goes on to the next of these."""
_SNUG = (0.0, 1.0, -1.0, 0.3)
"""By attempt: how much a small room is preferred."""
_MARGIN = 0.01
"""The share of room to spare in the first choice of bins."""
_FINEST = 0.02
"""The bisection begins again once its ends are this near, as a share."""
_ALIKE_EVERY = 8
"""Every so many rounds, the choice is of the same types of bin as in the best plan."""


class Record:
    """The best plan of a fleet so far, and the value at which a plan is good enough."""

    def __init__(self, fleet: Fleet, random: np.random.Generator, announce: Callable[[Indices, str], None]) -> None:
        self.fleet, self.random, self._announce = fleet, random, announce
        self.plan: Indices | None = None
        self.value, self.target = math.inf, -math.inf
        self._violations = math.inf

    @property
    def done(self) -> bool:
        return self.plan is not None and self.value <= self.target

    def offer(self, searcher: Searcher, step: str) -> bool:
        """Until a plan meets every limit, the closest ones are announced too."""
        if searcher.violations:
            if self.plan is None and searcher.violations < self._violations:
                self._violations = searcher.violations
                self._announce(searcher.plan, step)
            return False
        plan = searcher.plan
        if better := (value := self.fleet.value(plan)) < self.value:
            self.plan, self.value = plan, value
            self._announce(plan, step)
        return better


def effort(fleet: Fleet, round_number: float = 0) -> float:
    return (_EFFORT * min(fleet.lines / _FEW_LINES, 1) + _LINE_EFFORT * fleet.lines) * math.pow(
        _GROWTH, min(round_number, 20)
    )


def build(
    fleet: Fleet,
    random: np.random.Generator,
    work: float,
    usable: Mask | None = None,
    start: Indices | None = None,
    shadow: Floats | None = None,
    attempt: int = 0,
) -> Generator[int, None, Searcher]:
    """A search that has placed every line, and has mended for up to that much work. It may still violate limits.

    Lines begin in `start`, or else at home. With prices, the first attempt places them in random order: by size, the
    bins that are a little too cheap would be full before the lines that need them most had their turn.
    """
    searcher = Searcher(fleet, random, usable)
    if start is not None:
        allowed = np.where(start == fleet.bins, fleet.optional, fleet.reaches(np.arange(fleet.lines), start))
        start = np.where(allowed, start, NO_BIN)
    yield from searcher.load(fleet.settled if start is None else start)
    yield from searcher.evict()
    yield from searcher.insert(shadow, _SNUG[attempt % len(_SNUG)], shuffled=shadow is not None and not attempt)
    yield from searcher.mend(work, _PATIENCE if fleet.cost.varies else 0, roam=attempt % 3 == 2)
    return searcher


def _guided(fleet: Fleet) -> tuple[Fleet, float]:
    """With no cost, the first budget that a line's bin changes takes its place. Also the cost that will do."""
    for index, budget in enumerate(() if fleet.cost.varies else fleet.budgets):
        if budget.varies and budget.opening is None:
            return replace(fleet, cost=budget, budgets=fleet.budgets[:index] + fleet.budgets[index + 1 :]), budget.limit
    return fleet, math.inf


def fill(
    fleet: Fleet,
    random: np.random.Generator,
    work: float,
    usable: Mask | None = None,
    start: Indices | None = None,
    shadow: Floats | None = None,
    attempt: int = 0,
) -> Generator[int, None, Searcher]:
    """`build`, led by a budget where there is no cost. Only the `usable` bins get lines."""
    guided, enough = _guided(fleet)
    searcher = yield from build(guided, random, work, usable, start, shadow, attempt)
    if guided is fleet:
        return searcher
    if not searcher.violations:
        yield from searcher.improve(work, enough, _STEPS[attempt % len(_STEPS)])
    judged = Searcher(fleet, random, usable)
    yield from judged.load(searcher.plan)
    return judged


def first_plan(record: Record, rounds: range, start: Indices | None = None, shadow: Floats | None = None) -> Work:
    """Build afresh with ever more work, until a plan meets every limit."""
    for attempt in rounds:
        if record.plan is not None:
            return
        fleet, work = record.fleet, effort(record.fleet, 3 * attempt)
        searcher = yield from fill(fleet, record.random, work, None, None if attempt % 2 else start, shadow, attempt)
        record.offer(searcher, "placement")


def lower_cost(record: Record, rounds: int | None = None, surplus: Callable[[Indices], Indices] | None = None) -> Work:
    """Kick and mend the best plan. `surplus` gives the bins that have lost more lines than they may have to."""
    assert record.plan is not None
    searcher = Searcher(record.fleet, record.random)
    yield from searcher.load(record.plan)
    stalls = 0
    for number in count() if rounds is None else range(rounds):
        if record.done:
            return
        # Each announcement costs an exact check, so gains are gathered for a while.
        work, suspects = effort(record.fleet, min(number, 8)), surplus(searcher.plan) if surplus else None
        # The searcher's cost is a float. It may be at the target where the exact cost is not, and would do no work.
        target = record.target if searcher.cost > record.target else -math.inf
        yield from searcher.improve(work, target, _STEPS[stalls % len(_STEPS)], suspects)
        stalls += not record.offer(searcher, "kicks")


def choose_bins(record: Record, multipliers: Multipliers, rounds: int | None = None) -> Work:
    """Fill choices of bins. Their room to spare is bisected, between what could not be filled and what was ample."""
    fleet, random = record.fleet, record.random
    rounding = opening.Rounding(fleet, multipliers)
    margin, spread = _MARGIN, float(np.abs(rounding.choice.costs).mean())
    failed, ample = 0.0, math.inf
    for number in count() if rounds is None else range(rounds):
        if record.done:
            return
        if alike := record.plan is not None and number % _ALIKE_EVERY == 0:
            assert record.plan is not None
            bins: Mask | None = rounding.like(record.plan)
        else:
            noise = random.normal(0, spread * 0.1 * random.random() ** 4 * (number > _ALIKE_EVERY), fleet.bins)
            bins = rounding.whole(margin, noise)
            yield rounding.work
        searcher, paid, work = None, fleet, effort(fleet, number / 3)
        if bins is not None:
            paid = opening.within(fleet, bins)
            searcher = yield from fill(paid, random, work, bins, attempt=number // _ALIKE_EVERY)
        if not alike:
            failed, ample = (margin, ample) if searcher and searcher.violations else (failed, margin)
            if ample - failed < _FINEST * max(failed, _MARGIN):
                failed, ample = 0.0, math.inf
            margin = min(2 * failed + _MARGIN, 1.0) if ample == math.inf else (failed + ample) / 2
        if searcher is None or searcher.violations:
            continue
        record.offer(searcher, "choice of bins")
        if paid.cost.varies and searcher.fleet is paid and not record.done:
            enough = record.target - (fleet.value(searcher.plan) - searcher.cost)
            yield from searcher.improve(work, enough, _STEPS[number % len(_STEPS)])
            record.offer(searcher, "kicks")


def lower_level(record: Record, rounds: int | None = None) -> Work:
    """Ask for plans under a level between the target and the best, the nearer to the best after each failure."""
    fleet, reach = record.fleet, 0.0
    for number in count() if rounds is None else range(rounds):
        if record.done:
            return
        low = record.target if math.isfinite(record.target) else -2 * abs(record.value) - 1
        level = min(math.floor(low + (record.value - low) * reach), int(record.value) - 1)
        # Today's plan is the nearest under a budget. Otherwise the best plan is, once the first has been bettered.
        start = record.plan if number % 2 and not fleet.budgets else None
        searcher = yield from fill(
            at_level(fleet, level), record.random, effort(fleet, number / 3), None, start, None, number // 2
        )
        if record.offer(searcher, "levels"):
            reach = 0.5
        else:
            reach = 0.0 if level == record.value - 1 else min(8 * reach + 1 / 512, (1 + reach) / 2)
