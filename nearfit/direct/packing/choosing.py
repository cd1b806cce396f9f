"""A start for the engine where lines may stay out, the most worth is wanted, and bins may not mix some items."""

from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.certificate.direct.packing.reading import Reading, read_in_full
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.method import Method
from nearfit.direct.packing.greedy import scarcity
from nearfit.direct.packing.layout import Layout
from nearfit.direct.packing.refilling import Refilling
from nearfit.direct.packing.run import Run
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Indices, Ints, compact, dot
from nearfit.problems.rules.aims import Total
from nearfit.problems.rules.measures import Distinct, Sum
from nearfit.problems.rules.placed import sums_by
from nearfit.problems.rules.statement import Statement

_MOST_BINS = 4
"""Up to so many patterns are filled again at once."""
_NOISE = 0.1
"""Each piece's worth for its volume counts with up to about this much noise."""
_PATIENCE, _MOST_WORK = 100_000_000, 1_000_000_000
"""It goes on for as much work again as led to the last gain, plus the patience."""
_STEPS_AN_OFFER = 20


class _Choosing(Refilling):
    """The job's last resource is what a piece is worth. No bin runs out of it."""

    def __init__(self, job: Packing, random: np.random.Generator) -> None:
        weights = scarcity(replace(job, sizes=job.sizes[:, :-1], capacity=job.capacity[:, :-1]))
        super().__init__(job, Layout.joined([]), np.append(weights, 0), random)
        self._gain = job.sizes[:, -1].astype(float)

    def lacking(self, layout: Layout) -> float:
        return float(layout.missing(self._job) @ self._gain)

    def _how_many(self, lacking: float) -> int:
        return int(self._random.integers(1, _MOST_BINS + 1))

    def _ordered(self, items: Indices) -> Indices:
        """The most worth for its volume first."""
        noise = self._random.lognormal(0, _NOISE * self._random.random(), len(items))
        order = np.argsort(self._volume[items] / self._gain[items].clip(1e-100) * noise, kind="stable")
        if len(order):  # the first piece decides what its bin may hold, so the best one is not always first
            lead = int(self._random.integers(len(order)) * self._random.random())
            order[: lead + 1] = np.roll(order[: lead + 1], 1)
        return items[order]


def _worth(statement: Statement) -> Ints | None:
    """By block, where each line may stay out and the objective adds up what is placed anywhere."""
    setting, aim = statement.setting, statement.aim
    if setting.lower.any() or aim is None or len(aim.terms) != 1 or not isinstance(term := aim.terms[0], Total):
        return None
    measure, scope = term.measure, term.measure.scope
    if not isinstance(measure, Sum) or measure.amounts is None or scope.pairs is not None or (scope.pool < 0).any():
        return None
    amounts = measure.amounts if term.weight * aim.sign < 0 else -measure.amounts
    return np.maximum(sums_by(setting.block_of[scope.lines], amounts, int(setting.block_of.max(initial=-1)) + 1), 0)


def _reading(statement: Statement) -> Reading | None:
    if not any(isinstance(quota.measure, Distinct) or quota.condition is not None for quota in statement.quotas):
        return None
    if (worth := _worth(statement)) is None or not worth.any():
        return None
    try:
        reading = read_in_full(statement)
    except Flaw:
        return None
    if not reading.complete or not reading.resources or not reading.exact.demand[worth > 0].any():
        return None

    def with_worth(job: Packing) -> Packing:
        endless = compact(np.full((len(job.cost), 1), dot(worth, job.demand), object))
        sizes, capacity = np.column_stack([job.sizes, worth]), np.hstack([job.capacity, endless])
        return replace(job, sizes=sizes, capacity=capacity, demand=np.where(worth > 0, job.demand, 0))

    return replace(reading, exact=with_worth(reading.exact), bent=with_worth(reading.bent))


def _work(search: Search) -> Work:
    run = Run(search, _reading(search.statement))
    choosing, spent, gained_at, offered = _Choosing(run.exact, search.random), 0, 0, np.inf
    while spent < min(2 * gained_at + _PATIENCE, _MOST_WORK):
        for _ in range(_STEPS_AN_OFFER if spent else 1):
            for work in choosing.step():
                spent += work
                yield work
        if (lacking := choosing.lacking(choosing.layout)) < offered:
            offered, gained_at = lacking, spent
            search.offer_plan(run.placed(choosing.layout), "refilling")
            yield run.offer_work
        if not lacking:
            return


CHOOSING = Method(
    "choosing", lambda statement: None if _reading(statement) else "this job", _work, finds_plans=False, conclusive=True
)
