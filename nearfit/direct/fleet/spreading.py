"""Plans for `spread(sum(C))`: the largest load is lowered, and then the smallest is raised beneath it."""

from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction

from nearfit.direct.fleet.method import FLEET
from nearfit.direct.method import Method
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Work
from nearfit.problems.rules.aims import Extreme
from nearfit.problems.rules.statement import Statement

_GAP = Fraction(1, 1000)
"""A load this near its bound is left as it is."""
_PATIENCE, _PATIENCE_A_LINE, _GROWTH = 100_000_000, 100_000, 4
"""Each end gets as much work again as led to its last gain, plus a patience that grows so much from round to round."""


def _one_end(statement: Statement, kind: str) -> Statement | None:
    """With only the `max` or the `min` of its spread as the objective. None unless a spread is the objective."""
    aim = statement.aim
    if aim is None or len(aim.terms) != 1 or not isinstance(term := aim.terms[0], Extreme):
        return None
    if term.kind != "spread" or term.weight * aim.sign <= 0:
        return None
    end = Extreme(Fraction(1), kind, term.measure)
    return replace(statement, aim=replace(aim, sign=1 if kind == "max" else -1, terms=[end]))


def _obstacle(statement: Statement) -> str | None:
    top = _one_end(statement, "max")
    return "this job" if top is None else FLEET.obstacle(top)


def _work(search: Search) -> Work:
    top, bottom = (_one_end(search.statement, kind) for kind in ("max", "min"))
    assert top is not None and top.aim is not None and bottom is not None
    patience, ended = _PATIENCE + _PATIENCE_A_LINE * len(top.setting.lines), False
    while not ended:
        ended = yield from _improve(search, top, patience)
        if search.plan is not None and search.value is not None:
            beneath = replace(bottom, caps=[*bottom.caps, (top.aim, top.value(search.plan))])
            if FLEET.obstacle(beneath) is None:
                ended &= yield from _improve(search, beneath, patience)
        patience *= _GROWTH


def _improve(search: Search, statement: Statement, patience: int) -> Generator[int, None, bool]:
    """Each of its plans is offered for the spread. Returns whether it ended before its gains dried up."""
    start = search.start if search.value is None else search.plan
    trial = Search(statement, search.clock, int(search.random.integers(2**32)), _GAP, start)
    seen, spent, gained_at = trial.found.plan, 0, 0
    for work in FLEET.work(trial):
        spent += abs(work)
        if (plan := trial.found.plan) is not None and plan is not seen:
            seen, gained_at = plan, spent
            search.offer_plan(plan.placed, trial.found.plan_by)
        yield work
        if seen is not None and spent > 2 * gained_at + patience:
            return False
    if (plan := trial.found.plan) is not None and plan is not seen:
        search.offer_plan(plan.placed, trial.found.plan_by)
    return True


SPREADING = Method("spreading", _obstacle, _work, finds_plans=False)
"""It proves nothing, so the engine goes on from its plan where a Program fits."""
