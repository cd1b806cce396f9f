"""Packing by the rules that patterns heed, for a job with others that no method takes.

The engine is poor at a first plan with few bins, since it cannot tell equal bins apart.
"""

from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.certificate.direct.packing.reading import read
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.method import Method
from nearfit.direct.packing import bounding
from nearfit.direct.packing.greedy import pack_greedily
from nearfit.direct.packing.method import PACKING
from nearfit.direct.packing.refilling import Refilling
from nearfit.direct.packing.run import Run
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Work
from nearfit.problems.rules.statement import Statement

_SIXTEENTHS = (16, 15, 14, 12, 10, 8, 4, 2, 1)
"""Emptier bins break fewer upper limits. So much of each capacity is used, in turn, until a plan keeps every rule."""
_OFFERS, _REFILLS = 10, 10
"""For each of those, so many plans are held against the rules, with so many refillings between them."""


def _obstacle(statement: Statement) -> str | None:
    try:
        read(statement)
    except Flaw as flaw:
        return f"a job in which {flaw}"
    return None if PACKING.obstacle(statement) else "this job"


def _work(search: Search) -> Work:
    run = Run(search)
    yield from bounding.by_volume(run)
    job = run.exact
    least = np.minimum(job.capacity, job.sizes.max(axis=0, initial=0))
    for share in _SIXTEENTHS:
        capacity = (job.capacity.astype(object) * share // 16).astype(np.int64)
        yield from _plans(run, replace(job, capacity=np.maximum(capacity, least)))
        if run.over or search.value is not None:
            return


def _plans(run: Run, job: Packing) -> Work:
    first = yield from pack_greedily(job, run.weights)
    refilling = Refilling(job, first, run.weights, run.search.random)
    for _ in range(_OFFERS):
        if (layout := refilling.layout).cost(job) < run.best:
            run.search.offer_plan(run.placed(layout), "greedy" if layout is first else "refilling")
            yield run.offer_work
        for _ in range(_REFILLS):
            if run.over:
                return
            yield from refilling.step()


RELAXED_PACKING = Method("packing without the other rules", _obstacle, _work, finds_plans=False)
"""Its plan is the answer if it happens to keep the other rules, and otherwise a start. Its bound holds either way."""
