"""The search by ejection chains."""

import math

import numpy as np
import pytest

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.relaxation.rounding import clipped
from nearfit.engine.relaxation.steps import SIMPLEX
from nearfit.engine.search.chains import ChainSearch
from nearfit.engine.search.repair import CHAINS, EARLY_CHAINS
from nearfit.model.points import is_allowed, within_tolerance
from tests.nearfit.engine.runs import enumerated, program_of, run_on, seeded_lp, take_turns
from tests.nearfit.written import written

PLENTY = 5_000_000


def searched(problem, start, goal=math.inf, epsilon=0):
    """The point that reaches the goal, if the search finds one."""
    run = run_on(program_of(problem, epsilon))
    search = ChainSearch(run, np.array(start, float), 0)
    _, reached = search.advance(goal / run.model.cost_scale, math.inf, 1 / run.model.cost_scale, PLENTY)
    return search.best().tolist() if reached else None


def test_it_swaps_where_no_single_move_helps():
    sizes = [[size] * 2 for size in (6, 5, 4, 3)]
    problem = {"kind": "assignment", "costs": [[0, 0]] * 4, "sizes": sizes, "capacities": [9, 9]}
    assert searched(problem, [1, 0, 0, 1, 1, 0, 0, 1])[::2] in ([1, 0, 0, 1], [0, 1, 1, 0])


def test_it_takes_long_strides_without_bounds():
    problem = written("min 0 n1", "n1 - 3 n2 == -100000001") | {"lower": None}
    first, second = searched(problem, [0, 0])
    assert first - 3 * second == -100_000_001


def test_it_lowers_the_cost_to_a_goal_and_never_reports_one_past_the_optimum():
    problem = written("max 5 y1 + 4 y2 + 3 y3", "4 y1 + 3 y2 + 2 y3 <= 5")
    assert (searched(problem, [1, 0, 0], -7), searched(problem, [1, 0, 0], -8)) == ([0, 1, 1], None)
    assert searched(problem, [1, 0, 0], -8, epsilon=0.25) == [1, 0, 1]


@pytest.mark.parametrize(
    "shape",
    [{}, {"height": 0}, {"variables": 0, "options": 30}, {"options": 1}, {"density": 0.1}, {"feasible": False}],
    ids=str,
)
def test_its_running_sums_and_lists_agree_with_its_point(shape):
    """The goal is out of reach, so that it keeps moving."""
    for seed in range(4):
        run = run_on(seeded_lp(seed, **shape))
        model, start = run.model, run.model.lower.copy()
        start[model.blocks[:-1]] = 1
        search = ChainSearch(run, start, seed)
        search.advance(-math.inf, math.inf, 1e-7, PLENTY // 5)
        state, values = search._search, search.current()
        assert is_allowed(run.program, clipped(run.program, values))
        assert state.activity == pytest.approx(model.matrix @ values, abs=1e-9)
        misses = np.maximum(state.row_lower - state.activity, state.activity - state.row_upper)
        assert (misses[state.violated_place < 0] < 1e-9).all() and (misses[state.violated_place >= 0] > -1e-9).all()
        used = np.abs(model.matrix.toarray() * (values > model.lower)) > 0
        for row, first in enumerate(state.used_starts[:-1]):
            assert (
                sorted(state.used_columns[first : first + state.used_counts[row]]) == np.flatnonzero(used[row]).tolist()
            )


def test_its_best_point_meets_ranges_and_skips_forbidden_options():
    for seed in range(6):
        run = run_on(seeded_lp(seed, 4, variables=0, blocks=8))
        start = np.zeros(run.model.width)
        start[run.model.blocks[1:] - 1 - np.argmax(run.model.upper.reshape(8, 3)[:, ::-1], axis=1)] = 1
        search = ChainSearch(run, start, 0)
        assert search.advance(math.inf, math.inf, 1.0, 20 * PLENTY)[1]
        point = clipped(run.program, search.best())
        assert is_allowed(run.program, point) and within_tolerance(run.program, point)


def test_with_the_lps_prices_it_matches_the_optimum_of_nearly_all_small_programs():
    matched = []
    for program, optimum in map(enumerated, range(60)):
        if abs(optimum) < math.inf:
            run = take_turns(take_turns(run_on(program), [SIMPLEX]), [CHAINS], 2 * PLENTY)
            matched.append(run.incumbent.value is not None and run.incumbent.value <= optimum)
    assert sum(matched) > 0.75 * len(matched)


def test_before_any_lp_it_finds_a_point_of_nearly_all_small_programs():
    found = []
    for program, optimum in map(enumerated, range(60)):
        run = take_turns(run_on(program), [EARLY_CHAINS], PLENTY / 2)
        found += [run.incumbent.point is not None] * (optimum < math.inf)
        assert not (is_empty(program) and run.work)
    assert sum(found) > 0.75 * len(found)
