"""Plans that meet a statement's rules and caps, and have ever more lines where an earlier plan has them."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from nearfit.certificate.direct.fleet.model import NO_BIN, Fleet, Tally
from nearfit.certificate.direct.fleet.reading import Reading
from nearfit.direct.fleet import plans
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Indices
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.statement import Statement

_EFFORT = 2
"""The round whose work one repair gets."""


def nearer_plans(
    statement: Statement, share: Fraction, earlier: Placed, known: Placed, random: np.random.Generator
) -> Iterator[Placed | None]:
    """Each is nearer than the last, and than `known`, which meets them. None is a pause. Raises Unsupported at once.

    The plans bend by that share at most. There is no end to them, so the caller looks at the clock.
    """
    reading = Reading(replace(statement, aim=None))
    before = reading.units.plan(earlier)
    return _announced(reading, _with_changes_as_cost(reading.at(share), before), before, known, random)


def _with_changes_as_cost(fleet: Fleet, before: Indices) -> Fleet:
    """The search is best at moves from home. Where today's bins count too, each earlier bin is a pair with a reward."""
    if all(budget.moving is None for budget in fleet.budgets):
        placed = (before < fleet.bins).astype(np.int64)
        cost = Tally(moving=np.ones(fleet.lines, np.int64), outside=placed if fleet.optional.any() else None)
        return replace(fleet, home=np.where(placed, before, NO_BIN), cost=cost)
    lines = np.flatnonzero(before < fleet.bins)
    own, kept = fleet.pair_lines * fleet.bins + fleet.pair_bins, lines * fleet.bins + before[lines]
    keys = np.union1d(own, kept)

    def widened(budget: Tally) -> Tally:
        if budget.listed is None:
            return budget
        listed = np.zeros(len(keys), budget.listed.dtype)
        listed[np.searchsorted(keys, own)] = budget.listed
        return replace(budget, listed=listed)

    cost, budgets = Tally(listed=-np.isin(keys, kept).astype(np.int64)), tuple(map(widened, fleet.budgets))
    return replace(fleet, pair_lines=keys // fleet.bins, pair_bins=keys % fleet.bins, budgets=budgets, cost=cost)


def _announced(
    reading: Reading, fleet: Fleet, before: Indices, known: Placed, random: np.random.Generator
) -> Iterator[Placed | None]:
    record = plans.Record(fleet, random, lambda plan, step: None)
    record.plan = told = reading.units.plan(known)
    record.value = fleet.value(told)
    for _ in _search(record, before):
        yield None if record.plan is told else reading.units.placed(told := record.plan)


def _search(record: plans.Record, before: Indices) -> Work:
    """Repairs of the earlier plan find the few changes that will do. Kicks take back those of the best that can go."""
    fleet = record.fleet
    for attempt in count():
        work = plans.effort(fleet, _EFFORT)
        searcher = yield from plans.build(fleet, record.random, work, None, before, None, attempt)
        record.offer(searcher, "")
        yield 0
        if attempt % 2:
            yield from plans.lower_cost(record, 1)
