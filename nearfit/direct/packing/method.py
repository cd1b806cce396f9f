"""The order of the steps."""

import math
from collections.abc import Generator
from fractions import Fraction
from itertools import chain

import numpy as np

from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.certificate.direct.packing.job import Packing
from nearfit.certificate.direct.packing.reading import read
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.method import Method
from nearfit.direct.packing import bounding
from nearfit.direct.packing.by_patterns import MOST_TYPES, by_patterns
from nearfit.direct.packing.emptying import Emptying, as_given_bins
from nearfit.direct.packing.greedy import pack_greedily, scarcity
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.direct.packing.pattern_lp import PatternLp
from nearfit.direct.packing.repacking import repacked
from nearfit.direct.packing.run import Run
from nearfit.direct.search import Search
from nearfit.engine.state.clock import CALL_WORK, Work
from nearfit.problems.rules.statement import Statement

_BRIEF = 200_000_000
"""The work that goes into a plan that bends nothing, before the bends are used."""
_LP_TURNS, _LP_WORK = 15, 3e9
"""The pattern LP gets so many times the work of each other step, until it has had that much."""
_MANY_ITEMS = 300
"""With fewer different items, rounding the LP of all of them does better than repacking some."""
_MOST_PIECES = 500_000
"""The search for given bins lists each piece and each bin. Past this many, closing a few bins gains too little."""
_PATIENCE = 5
"""Gains are gathered for so many times the work that offering a plan takes."""
_SHARES = (Fraction(1, 8), Fraction(1, 4), Fraction(1, 2))
"""Where the whole of each bend is more than enough, the first of these that is enough is used."""


def obstacle(statement: Statement) -> str | None:
    try:
        if not read(statement).complete:
            as_given_bins(statement)
    except Flaw as flaw:
        return f"a job in which {flaw}"
    except Unsupported as error:
        return str(error)
    return None


def work(search: Search) -> Work:
    run = Run(search)
    yield from bounding.by_volume(run)
    layout = yield from pack_greedily(run.exact, scarcity(run.exact))
    yield run.offer(layout, "greedy")
    steps = chain(bounding.by_exclusion(run), bounding.by_mixed_volume(run), by_patterns(run))
    spent = 0
    while not run.over and run.reading.complete and spent < _BRIEF and (turn := next(steps, None)) is not None:
        spent += turn
        yield turn
    if not search.settled and run.reading.complete and run.merged.bends:
        yield from _greedily_with_bends(run)
    if search.bound == math.inf and run.merged.bends and not search.settled:
        yield from _emptying(run, layout)
    yield from _by_turns(run, steps, _repacking(run), _emptying(run, layout))


def _by_turns(run: Run, favourite: Work, *others: Work) -> Work:
    spent = dict.fromkeys((favourite, *others), 0.0)
    while spent and not run.over:
        step = min(spent, key=spent.__getitem__)
        if (turn := next(step, None)) is None:
            del spent[step]
        else:
            favoured = step is favourite and spent[step] * _LP_TURNS < _LP_WORK
            spent[step] += (turn + CALL_WORK) / (_LP_TURNS if favoured else 1)
            yield turn


def _repacking(run: Run) -> Work:
    if not run.reading.complete or len(run.bent.demand) < _MANY_ITEMS or len(run.bent.cost) > MOST_TYPES:
        return
    layout = None
    while True:
        if layout is None or layout.cost(run.bent) > run.best:
            layout = run.best_layout()
            yield run.offer_work
        spent = 0
        while layout is not None and spent < _PATIENCE * run.offer_work and layout.cost(run.bent) > run.target:
            steps = repacked(run.bent, layout, run.search.random)
            layout, work = yield from _counted(steps)
            spent += work
        yield _BRIEF if layout is None else run.offer(layout, "repacking")


def _counted(steps: Generator[int, None, Layout]) -> Generator[int, None, tuple[Layout, int]]:
    spent = 0
    while True:
        try:
            turn = next(steps)
        except StopIteration as end:
            return end.value, spent
        spent += turn
        yield turn


def _emptying(run: Run, start: Layout) -> Work:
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


def _greedily_with_bends(run: Run) -> Work:
    weights = scarcity(run.exact)
    layout = yield from pack_greedily(run.bent, weights)
    for share in _SHARES if layout.cost(run.exact) <= run.target else ():
        milder = yield from pack_greedily(run.merged.at(share), weights)
        if milder.cost(run.exact) <= run.target:
            layout = milder
            break
    yield run.offer(layout, "greedy")


def warm() -> None:
    one = np.ones(1, np.int64)
    job = Packing.plain(one[None], 3 * one, 2 * one[None], one, 3 * one)
    lp = PatternLp(job, Patterns.joined([]), np.random.default_rng(0))
    for _ in chain(pack_greedily(job, scarcity(job)), lp.solve()):
        pass


PACKING = Method("packing", obstacle, work, warm)
