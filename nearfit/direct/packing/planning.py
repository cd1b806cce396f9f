"""The steps that look for plans without the pattern LP of the whole job."""

import math
from fractions import Fraction

from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.packing.by_patterns import MOST_TYPES
from nearfit.direct.packing.emptying import Emptying, as_given_bins
from nearfit.direct.packing.greedy import WINDOW, pack_greedily
from nearfit.direct.packing.layout import Layout
from nearfit.direct.packing.refilling import Refilling
from nearfit.direct.packing.repacking import repacked
from nearfit.direct.packing.run import Run
from nearfit.engine.state.clock import Work

_SHARES = (Fraction(1, 8), Fraction(1, 4), Fraction(1, 2))
"""Where the whole of each bend is more than enough, the first of these that is enough is used."""
_MANY_ITEMS = 300
"""With fewer different items, rounding the LP of all of them does better than repacking some."""
_WIDER = 6
"""A second greedy search compares so many times the items, and takes about as many times as long."""
_REPACKED_LINES = 10_000
"""For each so many lines, one more repacking is done between two offers, since an offer measures every line."""
_REFILLED_LINES = 1000
"""The same for refilling."""
_MOST_PIECES = 500_000
"""The search for given bins lists each piece and each bin. Past this many, closing a few bins gains too little."""


def with_bends(run: Run) -> Work:
    if not (run.reading.complete and run.merged.bends and run.best > run.bound):
        return
    layout = yield from pack_greedily(run.bent, run.weights)
    enough = run.aim(layout.cost(run.exact))
    for share in _SHARES if layout.cost(run.exact) <= enough else ():
        milder = yield from pack_greedily(run.merged.at(share), run.weights)
        if milder.cost(run.exact) <= enough:
            layout = milder
            break
    yield run.offer(layout, "greedy")


def by_repacking(run: Run) -> Work:
    job = run.bent
    if not run.reading.complete or len(job.demand) < _MANY_ITEMS:
        return
    if job.sizes.shape[1] > 1:
        yield run.offer((yield from pack_greedily(job, run.weights, _WIDER * WINDOW)), "greedy")
    layout = None
    while len(job.cost) <= MOST_TYPES:
        if layout is None or layout.cost(job) > run.best:
            layout = run.best_layout()
            yield run.offer_work
        if layout is None and run.best < math.inf:
            return
        if layout is not None:
            for _ in range(1 + len(run.setting.lines) // _REPACKED_LINES):
                layout = yield from repacked(job, layout, run.weights, run.search.random)
            yield run.offer(layout, "repacking")


def by_refilling(run: Run, job: Packing, start: Layout) -> Work:
    """Only where bins may not mix some items, since emptying does not take such a job."""
    if not run.reading.complete or job.parents is None or not (job.parents >= 0).any():
        return
    refilling = Refilling(job, start, run.weights, run.search.random)
    while True:
        if refilling.layout.cost(job) > run.best:
            if (best := run.best_layout()) is None:
                return
            refilling.layout = best
            yield run.offer_work
        for _ in range(1 + len(run.setting.lines) // _REFILLED_LINES):
            yield from refilling.step()
        yield run.offer(refilling.layout, "refilling")


def by_emptying(run: Run, start: Layout) -> Work:
    if run.reading.complete and max(run.setting.bin_count, run.exact.demand.sum()) > _MOST_PIECES:
        return
    try:
        emptying = Emptying(run, as_given_bins(run.search.statement))
    except Unsupported:
        return
    yield run.offer_work
    if run.best == math.inf:
        yield from emptying.first_plan(run.placed(start))
    yield from emptying.lower_cost()
