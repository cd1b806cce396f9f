"""The steps that rest on the pattern LP: its bound, and plans rounded from it."""

from collections.abc import Generator

from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.packing.coarse import Coarse
from nearfit.direct.packing.first_bounds import whole_prices
from nearfit.direct.packing.greedy import pack_greedily, scarcity
from nearfit.direct.packing.pattern_lp import MOST_ROWS, PatternLp
from nearfit.direct.packing.rounding import Dive
from nearfit.direct.packing.run import Run
from nearfit.engine.state.clock import Work

MOST_TYPES = 100
"""Each round of pricing solves a knapsack for each."""
_BANDS = (60, 250, 800)
"""A job with one resource and over twice as many sizes is first solved with its sizes in so many bands."""
_NOISE = 0.4
"""Dives after the first scale each pattern's usage by up to this much less than 1, so that each goes its own way."""
_DIVES = 2000
"""After so many, another is unlikely to find more."""


def by_patterns(run: Run, before_bends: Work) -> Work:
    """What is left of `before_bends` is done before any LP uses the bends."""
    if len(run.exact.cost) > MOST_TYPES:
        return
    for bands in _BANDS:
        if Coarse.applies(run.exact) and len(run.exact.demand) > 2 * bands and not run.over:
            yield from _in_bands(run, Coarse(run.exact, bands), before_bends)
    if len(run.exact.demand) + len(run.exact.cost) <= MOST_ROWS and not run.over:
        yield from _whole(run, before_bends)


def _whole(run: Run, before_bends: Work) -> Work:
    lp = yield from _started(run, run.exact)
    yield from lp.solve(run.step)
    yield run.offer_prices(whole_prices(lp.prices), "pattern LP")
    if not run.reading.complete:
        return
    for attempt in range(_DIVES):
        if attempt == 1:
            yield from before_bends
        if run.over:
            return
        if attempt == 1 and run.merged.bends:
            lp.job = run.bent
            yield from lp.solve(run.step, effort=0)
        noise = _NOISE * run.search.random.random() if attempt > run.merged.bends else 0.0
        if attempt and lp.floor > run.best - run.step + 1e-6 * lp.unit:
            return
        layout = yield from Dive(lp, run.search.random).run(run.aim(lp.value), run.best - run.step, noise)
        yield run.offer(layout, "pattern rounding")


def _in_bands(run: Run, coarse: Coarse, before_bends: Work) -> Work:
    job = coarse.job(run.exact, upwards=False)
    if len(job.demand) + len(job.cost) > MOST_ROWS:
        return
    lp = yield from _started(run, job)
    yield from lp.solve(run.step)
    if lp.value > run.bound:
        yield run.offer_prices(whole_prices(lp.prices)[coarse.band_of], "pattern LP")
    for like in [run.exact, run.bent][: 1 + run.merged.bends]:
        if like is run.bent:
            yield from before_bends
        if run.over or not run.reading.complete:
            return
        lp = yield from _started(run, coarse.job(like, upwards=True))
        yield from lp.solve(run.step, effort=0)
        layout = yield from Dive(lp, run.search.random).run(run.aim(lp.value), run.best - run.step, 0.0)
        if layout.cost(lp.job) < run.best:
            yield run.offer(coarse.refined(layout), "pattern rounding")


def _started(run: Run, job: Packing) -> Generator[int, None, PatternLp]:
    layout = yield from pack_greedily(job, scarcity(job))
    return PatternLp(job, layout.patterns, run.search.random)
