"""The order of the steps."""

import math
from itertools import chain

import numpy as np

from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.certificate.direct.packing.job import Packing
from nearfit.certificate.direct.packing.reading import read
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.method import Method
from nearfit.direct.packing import bounding, planning
from nearfit.direct.packing.by_patterns import by_patterns
from nearfit.direct.packing.emptying import as_given_bins
from nearfit.direct.packing.greedy import pack_greedily, scarcity
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.direct.packing.pattern_lp import PatternLp
from nearfit.direct.packing.refilling import Refilling
from nearfit.direct.packing.run import Run
from nearfit.direct.search import Search
from nearfit.engine.state.clock import CALL_WORK, SLICE, Work
from nearfit.problems.rules.statement import Statement

_BRIEF = 200_000_000
"""The work that goes into a plan that bends nothing, before the bends are used."""
_LP_TURNS, _LP_WORK = 15, 3e9
"""The pattern LP gets so many times the work of each other step, until it has had that much."""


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
    layout = yield from pack_greedily(run.exact, run.weights)
    yield run.offer(layout, "greedy")
    yield from _briefly(run, planning.by_refilling(run, run.exact, layout))
    with_bends = planning.with_bends(run)
    steps = chain(bounding.by_exclusion(run), by_patterns(run, with_bends))
    if run.reading.complete and run.merged.bends:
        yield from _briefly(run, steps)
        yield from with_bends
    refilling = planning.by_refilling(run, run.bent, layout)
    yield from _by_turns(run, steps, planning.by_repacking(run), planning.by_emptying(run, layout), refilling)
    if search.bound == math.inf and run.merged.bends and not search.settled:
        yield from planning.by_emptying(run, layout)


def _turn(run: Run, step: Work) -> int:
    """The work of a slice of the step, or of less where it finds something. 0 once it has ended."""
    spent, found = 0, run.search.found
    while spent < SLICE and run.search.found is found and (more := next(step, None)) is not None:
        spent += more + CALL_WORK
    return spent


def _briefly(run: Run, step: Work) -> Work:
    spent = 0
    while not run.over and spent < _BRIEF and (turn := _turn(run, step)):
        spent += turn
        yield turn


def _by_turns(run: Run, favourite: Work, *others: Work) -> Work:
    spent = dict.fromkeys((favourite, *others), 0.0)
    while spent and not run.over:
        step = min(spent, key=spent.__getitem__)
        if turn := _turn(run, step):
            favoured = step is favourite and spent[step] * _LP_TURNS < _LP_WORK
            spent[step] += turn / (_LP_TURNS if favoured else 1)
            yield turn
        else:
            del spent[step]


def warm() -> None:
    one = np.ones(1, np.int64)
    job = Packing.plain(one[None], 3 * one, 2 * one[None], one, 3 * one)
    lp = PatternLp(job, Patterns.joined([]), np.random.default_rng(0))
    refilling = Refilling(job, Layout.joined([]), scarcity(job), np.random.default_rng(0))
    for _ in chain(pack_greedily(job, scarcity(job)), lp.solve(), refilling.step()):
        pass


PACKING = Method("packing", obstacle, work, warm)
