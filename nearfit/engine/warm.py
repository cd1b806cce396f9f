"""Loading the compiled kernels and the solvers ahead of time."""

from contextlib import suppress
from functools import cache

import numpy as np

from nearfit.certificate.tree import Tree
from nearfit.engine.backends import cbc, cbc_tasks, highs, highs_tasks, pool
from nearfit.engine.backends.process import BackendError, call
from nearfit.engine.kernels import branch, prices
from nearfit.engine.kernels.cache import KernelCache
from nearfit.engine.network.counts import family_of, nesting_of
from nearfit.engine.relaxation.first_order import FirstOrder, cheapest_options, dual_value
from nearfit.engine.relaxation.lp import solve_lp
from nearfit.engine.search.chains import ChainSearch
from nearfit.engine.search.greedy import round_greedily
from nearfit.engine.search.jumps import search_by_jumps
from nearfit.engine.search.tabu import TabuSearch
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.relaxation import Relaxation
from nearfit.engine.state.run import Run
from nearfit.engine.tree.branching import Branching
from nearfit.model.exact import Rationals
from nearfit.model.matrix import Matrix
from nearfit.model.program import AT_MOST, Domain, Objective, Program, Rows

_LOADERS = {highs.NAME: highs_tasks.load, cbc.NAME: cbc_tasks.load}


@cache
def load_kernels() -> None:
    """Call each kernel once, which compiles it or reads it from the cache. A test fails if one is left out."""
    one, ones = np.ones(1, np.int64), np.ones(2, np.int64)
    rows = Rows.of(Matrix.from_dense(2 * ones[None]), 1, Rationals(3 * one), AT_MOST * one)
    program = Program(
        Objective.of(Rationals(-ones)), rows, Domain.up_to(9 * ones), ones > 0, tolerances=Rationals(0 * one)
    )
    run = Run(program, Clock(np.inf))
    run.relaxation = Relaxation(solve_lp(run.model, run.clock))
    for steps in (TabuSearch(run).search(np.zeros(2), 1000, 0), search_by_jumps(run, np.zeros(2), 1000, 0)):
        for _ in steps:
            pass
    FirstOrder(run.model, np.zeros(1), run.random).advance()
    dual_value(run.model, np.zeros(1))
    cheapest_options(run.model, np.zeros(1), 1, 0.0, run.random)
    ChainSearch(run, round_greedily(run.model, np.zeros(2), np.zeros(1), np.ones(1)), 0).advance(0.0, 0.0, 1.0, 1000)
    branching = Branching(program, run.model, ones * branch.VARIABLE, True, False, "auto")
    for _ in branching.explore(lambda: None):
        pass
    branching.graft(Tree.leaf(program, 0 * ones))
    unchecked = branching.tree()
    assert unchecked is not None
    unchecked.build()
    load_network_kernels()
    indices, floats = np.zeros(0, np.int64), np.zeros(0)
    whole_fields = ("starts", "sizes", "block", "capacities", "chosen")
    market = prices.Market(**{name: indices if name in whole_fields else floats for name in prices.Market._fields})
    prices.ascend(market._replace(marks=np.zeros(prices.MARKS)), 0.0, 0.0, False, 0.0)


def load_network_kernels() -> None:
    """So many columns share the one set that the flow begins with a core."""
    ones = np.ones(100, np.int64)
    nested = nesting_of(family_of(np.arange(101), 0 * ones, 1))
    for _ in nested.optimum((0 * ones, ones), (ones[:1], ones[:1]), ones):
        pass


def unsaved_kernels() -> bool:
    """Whether some kernel was compiled for this process only, because no folder could be written."""
    return bool(KernelCache.unsaved)


def load_solvers(forks: bool) -> None:
    """Load what is otherwise loaded on first use: here if helpers may be forked, and else in a helper."""
    import scipy.optimize  # noqa: F401

    if not forks:
        check_solvers()
        return
    for load in _LOADERS.values():
        with suppress(ImportError, RuntimeError):  # each solve that needs this solver will say so
            load()
    pool.allow_forks()


def check_solvers() -> list[str]:
    """Load each solver in a helper process, and return what went wrong."""
    failures = []
    for name, load in _LOADERS.items():
        try:
            call(name, load, clock=Clock(np.inf))
        except BackendError as error:
            failures.append(f"{name} does not start: {error}")
    return failures
