"""The tabu search and the jumps, each alone from a poor start, against enumeration and planted solutions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.search.jumps import search_by_jumps
from nearfit.engine.search.tabu import TabuSearch
from nearfit.engine.search.targets import values_of
from nearfit.model.program import Point
from tests.nearfit.engine.runs import program_of, run_on

BUDGET = 2_000_000
SEARCHES = {
    "tabu": lambda run, centre, restart: TabuSearch(run).search(centre, BUDGET, restart),
    "jumps": lambda run, centre, restart: search_by_jumps(run, centre, BUDGET, restart),
}
BOTH = pytest.mark.parametrize("search", SEARCHES)


def relaxed(problem, epsilon=0, **settings):
    run = run_on(program_of(problem, epsilon), **settings)
    relax_alone(run)
    assert run.incumbent.point is None
    return run


def searched(search, run, restarts=6):
    """Each restart begins with the first option of each block, and every variable at 0."""
    centre = np.zeros(run.model.width)
    centre[run.model.blocks[:-1]] = 1
    for restart in range(restarts):
        assert sum(SEARCHES[search](run, centre, restart)) < 3 * BUDGET
    return run


def knapsack(seed):
    random = np.random.default_rng(seed)
    weights = random.integers(1, 100, (3, 12))
    profits = weights.sum(axis=0) // 3 + random.integers(0, 40, 12)
    return {"kind": "knapsack", "profits": profits, "weights": weights, "capacities": weights.sum(axis=1) // 2}


@pytest.mark.parametrize(("search", "shortfall"), [("tabu", 0), ("jumps", 0.05)])
@pytest.mark.parametrize("seed", range(4))
def test_it_fills_a_small_knapsack(search, shortfall, seed):
    """Jumps move one variable at a time, so they miss some swaps."""
    problem, picks = knapsack(seed), np.array(list(itertools.product((0, 1), repeat=12)))
    fitting = picks[(picks @ problem["weights"].T <= problem["capacities"]).all(axis=1)]
    best = int((fitting @ problem["profits"]).max())
    assert (1 - shortfall) * best <= -searched(search, relaxed(problem)).incumbent.value <= best


@BOTH
@pytest.mark.parametrize("seed", range(4))
def test_it_moves_jobs_off_an_overfull_machine_to_the_cheapest_plan(search, seed):
    random = np.random.default_rng(seed)
    costs, sizes = random.integers(1, 50, (7, 3)), random.integers(5, 25, (7, 3))
    plans = np.eye(3, dtype=int)[np.array(list(itertools.product(range(3), repeat=7)))]
    fitting = plans[((plans * sizes).sum(axis=1) <= 40).all(axis=1)]
    run = relaxed({"kind": "assignment", "costs": costs, "sizes": sizes, "capacities": [40] * 3})
    assert searched(search, run).incumbent.value == (fitting * costs).sum(axis=(1, 2)).min()


@BOTH
def test_a_seed_repeats(search):
    first, second = (searched(search, relaxed(knapsack(9), seed=5), 1).incumbent.point for _ in range(2))
    assert first.numerators.tolist() == second.numerators.tolist()


@BOTH
def test_it_uses_the_tolerance_where_no_exact_solution_exists(search):
    problem = {"kind": "ip", "objective": [0] * 3, "matrix": [[20, 40, 60]], "rhs": [101], "upper": 1}
    assert searched(search, relaxed(problem), 1).incumbent.point is None
    assert searched(search, relaxed(problem, 0.05), 1).incumbent.point.numerators.tolist() == [0, 1, 1]


def test_jumps_cross_ranges_that_single_steps_never_could():
    matrix, planted = np.array([[3, 1, 0], [0, 2, 1], [1, 0, 4]]), np.array([40_000_000, 7_000_000, 90_000_000])
    problem = {
        "kind": "ip",
        "objective": [0] * 3,
        "matrix": matrix,
        "rhs": [[int(total) - 1000, int(total) + 1000] for total in matrix @ planted],
        "relations": "between",
        "upper": 10**8,
    }
    assert np.abs(searched("jumps", relaxed(problem), 1).incumbent.point.numerators - planted).max() < 2000


def test_the_tabu_search_shrinks_a_bend_at_no_higher_cost():
    problem = {"kind": "ip", "objective": [1] * 4, "matrix": [[50, 54, 50, 100]], "rhs": [100], "upper": 1}
    run = relaxed(problem, 0.05)
    run.incumbent.offer(bent := Point(np.array([1, 1, 0, 0])))
    goal = run.model.cost(run.program, Fraction(2))
    values = TabuSearch(run).shrink(values_of(run, bent), goal, 0.8, BUDGET, 0)
    assert values @ problem["matrix"][0] == 100 and values.sum() <= 2
