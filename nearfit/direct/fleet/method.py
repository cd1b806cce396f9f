"""The method: a fleet's course, with its plans and proofs handed to the search, and then a plan that bends less."""

import math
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

_SHARES = (Fraction(0), Fraction(1, 8), Fraction(1, 2))
"""Where the whole of each bend is more than enough, the first of these that is enough is used."""
_MILDER_WORK = 3e8
"""No share is tried after this much work, nor where the first plan took twice as much."""
_AFTER, _AFTER_A_LINE, _MOST_AFTER = 1e8, 100_000, 3e9
"""A search can be settled far from the best plan: by the tolerance of a largest load, or where no exact plan exists.
The course then gets this much more work."""
_CLOSE = 0.002
"""Or until a largest load is this near its bound."""


def obstacle(statement: Statement) -> str | None:
    try:
        reading_of(statement)
    except Unsupported as error:
        return str(error)
    return None


def _milder(search: Search, reading: Reading, course: Course) -> Work:
    """A plan as good as the bound asks, within a smaller share of the bends."""
    record, spent = course.record, 0
    enough = record.value if course.bound == math.inf else max(record.value, course.bound)
    for share in _SHARES[course.bound == math.inf :]:
        fleet = reading.at(share) if share else reading.exact
        milder = plans.Record(fleet, search.random, lambda plan, step: None)
        milder.target = enough
        start = None if fleet.cost.moving is not None else record.plan
        for work in plans.first_plan(milder, range(1), start):
            spent += work
            yield work
        if milder.plan is not None:
            yield from plans.lower_cost(milder, 1)
        if milder.plan is not None and milder.done:
            search.offer_plan(reading.units.placed(milder.plan), "milder placement")
        if milder.done or spent > _MILDER_WORK:
            return


def work(search: Search) -> Work:
    statement = search.statement
    reading = reading_of(statement)
    exact = reading.exact

    def announce(plan: Indices, step: str) -> None:
        search.offer_plan(reading.units.placed(plan), step)

    def prove(argument: Argument, step: str) -> None:
        search.offer_proof(proof_of(argument, exact), step)

    start = None if search.start is None else reading.units.plan(search.start)
    if reading.bends and statement.aim is None:
        unbent = plans.Record(exact, search.random, lambda plan, step: None)
        yield from plans.first_plan(unbent, range(1), start)
        if unbent.plan is not None:
            return announce(unbent.plan, "placement")
    course = Course(
        exact, reading.at(Fraction(1)) if reading.bends else exact, search.random, announce, prove, search.gap
    )
    record, first = course.record, 0
    left = min(_AFTER + _AFTER_A_LINE * exact.lines, _MOST_AFTER)
    for spent in course.run(start, later_stage=bool(statement.caps)):
        first += spent * (record.plan is None)
        yield spent
        if search.settled:
            left -= spent
            if left < 0 or (exact.loads is not None and record.value - course.bound <= _CLOSE * abs(course.bound)):
                break
    plain = exact.loads is None and not opening.matters(exact)
    if reading.bends and plain and record.plan is not None and first <= 2 * _MILDER_WORK:
        yield from _milder(search, reading, course)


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
