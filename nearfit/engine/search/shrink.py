"""Using less of the tolerances, while the objective still meets the bound."""

import itertools
from fractions import Fraction

from nearfit.engine.relaxation.rounding import clipped, complete
from nearfit.engine.search.local import Search
from nearfit.engine.state.clock import SLICE
from nearfit.engine.state.ledger import Ledger
from nearfit.model.points import is_allowed, with_level, within_tolerance
from nearfit.model.program import Point

_SHARES = (Fraction(0), Fraction(1, 64), Fraction(1, 8), Fraction(1, 2))


def used_share(ledger: Ledger, point: Point) -> float:
    """The largest violation of a row, as a part of what is usable of its tolerance."""
    usable = ledger.model.tolerances * ledger.model.row_scales
    violations = ledger.program.rows.violations(point).floats()
    return float((violations[usable > 0] / usable[usable > 0]).max(initial=0))


def shrink(ledger: Ledger, search: Search, budget: float) -> None:
    """For a certified point. With an endless budget, only the clock or a point with no violation ends it."""
    program, bound = ledger.program, ledger.bound
    assert ledger.point is not None and bound is not None and bound.value is not None
    goal = bound.value

    def at_bound(point: Point) -> Point:
        return point if program.level is None else with_level(program, point, int(program.objective.cost(goal)))

    best = at_bound(ledger.point)
    share = used_share(ledger, best)

    def consider(point: Point | None) -> bool:
        nonlocal best, share
        if point is None or (used := used_share(ledger, point := at_bound(point))) >= share:
            return False
        if not (is_allowed(program, point) and within_tolerance(program, point) and program.value(point) <= goal):
            return False
        best, share = point, used
        ledger.point, ledger.value = point, program.value(point)
        ledger.on_change()
        return True

    def consider_integers(point: Point) -> None:
        if program.integer.all():
            consider(point)
            return
        for part in (*(part for part in _SHARES if part < share), Fraction(f"{0.95 * share:.3g}")):
            if consider(complete(program, point, part, ledger.clock)):
                return

    if share and not program.integer.all():
        consider_integers(best)
    for attempt in itertools.count():
        if not share or budget < 1 or not ledger.model.integer.any():
            return
        ledger.clock.check()
        work = int(min(budget, 4 * SLICE))
        found = search.shrink(best, share, work, attempt)
        if found is not None:
            consider_integers(clipped(program, found))
        budget -= work
