"""The schedule of local search: where each restart begins, which search it uses, and for how long."""

import itertools
from dataclasses import dataclass

import numpy as np

from nearfit.engine.search.jumps import search_by_jumps
from nearfit.engine.search.tabu import TabuSearch
from nearfit.engine.search.targets import values_of
from nearfit.engine.state.budgets import FEW_ROWS, offer_work
from nearfit.engine.state.clock import Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace, Step


@dataclass(frozen=True)
class RestartParams:
    first_budget: float = 2e6
    growth: float = 1.25
    """Each restart gets this many times the work of the last, `growing_restarts` times over."""
    growing_restarts: int = 22
    wide_range: int = 4
    """An integer variable with more steps than this is slow to move one step at a time."""


PARAMS = RestartParams()


def _restarts(run: Run) -> Work:
    model, overhead = run.model, offer_work(run.model)
    many_rows = model.height > FEW_ROWS
    wide = (model.upper - model.lower)[model.integer].max(initial=0) > PARAMS.wide_range
    for restart in itertools.count():
        tabu = run.shared(TabuSearch)
        budget = int(PARAMS.first_budget * PARAMS.growth ** min(restart, PARAMS.growing_restarts)) + 4 * overhead
        centre, reduced = tabu.rounded, None
        if run.start is not None and restart == 0:
            centre = values_of(run, run.start)
        elif run.current_node is not None and restart % 4 == 2:
            # Deep in a tree, counts are whole, which rounding the root's LP cannot achieve.
            centre, reduced = run.current_node()
            reduced = np.abs(reduced)
        elif run.incumbent.point is not None and (restart % 2 or many_rows):
            centre = values_of(run, run.incumbent.point)
        if many_rows or (wide and restart % 3 == 1):
            yield from search_by_jumps(run, centre, budget + 20 * overhead, restart)
        else:
            yield from tabu.search(centre, budget, restart, reduced)


def _pace(run: Run) -> Pace | None:
    """With many rows, the search by chains does better, except on wide ranges."""
    return (
        Pace()
        if run.model.height <= FEW_ROWS
        or ((run.model.upper - run.model.lower > PARAMS.wide_range).any() and run.program.level is None)
        else None
    )


LOCAL_SEARCH = Step("local search", "search", _restarts, _pace, endless=True)
