"""The method: a fleet's course, with its plans and proofs handed to the search."""

import math
from collections.abc import Generator
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.fleet.arguments import Argument
from nearfit.certificate.direct.fleet.model import Capacity, Fleet, Tally
from nearfit.certificate.direct.fleet.proofs import proof_of
from nearfit.certificate.direct.fleet.reading import Reading, reading_of
from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.direct.fleet import bounds, covering, opening, plans, pricing
from nearfit.direct.fleet.course import Course
from nearfit.direct.fleet.searcher import Searcher
from nearfit.direct.method import Method
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Indices
from nearfit.problems.rules.statement import Statement

_AFTER, _AFTER_A_LINE, _MOST_AFTER = 1e8, 50_000, 3e9
"""A search can be settled far from the best plan: by the tolerance of a largest load, or where no exact plan exists.
The course then gets this much more work."""
_STAGE_FACTOR = 3
"""A later objective gets that many times more for each line."""
_CLOSE = 0.002
"""A largest load that is this near its bound gets no more."""


def obstacle(statement: Statement) -> str | None:
    try:
        reading_of(statement)
    except Unsupported as error:
        return str(error)
    return None


def _unbent(search: Search, reading: Reading, enough: float, start: Indices | None) -> Generator[int, None, bool]:
    """Whether a brief search finds a plan that bends nothing, and costs no more than that."""
    record = plans.Record(reading.exact, search.random, lambda plan, step: None)
    record.target = enough
    yield from plans.first_plan(record, range(1), start)
    if record.plan is not None and not record.done:
        yield from plans.lower_cost(record, 1)
    if record.plan is not None and record.done:
        search.offer_plan(reading.units.placed(record.plan), "placement")
    return record.done


def work(search: Search) -> Work:
    statement = search.statement
    reading = reading_of(statement)
    exact = reading.exact

    def announce(plan: Indices, step: str) -> None:
        search.offer_plan(reading.units.placed(plan), step)

    def prove(argument: Argument, step: str) -> None:
        search.offer_proof(proof_of(argument, exact), step)

    start = None if search.start is None else reading.units.plan(search.start)
    if reading.bends and statement.aim is None and (yield from _unbent(search, reading, 0, start)):
        return
    course = Course(
        exact, reading.at(Fraction(1)) if reading.bends else exact, search.random, announce, prove, search.gap
    )
    record = course.record
    left = min(_AFTER + _AFTER_A_LINE * exact.lines * (_STAGE_FACTOR if statement.caps else 1), _MOST_AFTER)
    for spent in course.run(start, later_stage=bool(statement.caps)):
        yield spent
        if search.settled:
            left -= spent
            if left < 0 or (exact.loads is not None and record.value - course.bound <= _CLOSE * abs(course.bound)):
                break
    plain = exact.cost.varies and not opening.matters(exact)
    if reading.bends and plain and course.bound <= record.value < math.inf:
        yield from _unbent(search, reading, record.value, None if exact.cost.moving is not None else record.plan)


def warm() -> None:
    ones, none, random = np.ones(2, np.int64), np.zeros(0, np.int64), np.random.default_rng(0)
    fleet = Fleet(
        2,
        0 * ones,
        0 * ones,
        np.array([0, 2]),
        np.arange(2),
        ones < 0,
        none,
        none,
        (Capacity(ones, ones),),
        cost=Tally(ones),
    )
    searcher = Searcher(fleet, random)
    covering.minimise(np.ones(1), np.ones((1, 1)), np.ones(1))
    searcher.warm()
    for steps in (
        searcher.load(fleet.home),
        searcher.evict(),
        searcher.insert(),
        searcher.improve(1, 0, 1),
        bounds.cost_bound(fleet),
        pricing.prices(searcher, random),
    ):
        for _ in steps:
            pass


FLEET = Method("given bins", obstacle, work, warm)
