import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from nearfit.certificate.direct.fleet.model import Quota, Tally
from nearfit.direct.fleet import covering, plans
from nearfit.direct.fleet.searcher import Searcher
from tests.nearfit.direct.fleet.small_fleets import finish, holds, plain


def searcher_of(fleet, plan=None):
    searcher = Searcher(fleet, np.random.default_rng(0))
    finish(searcher.load(fleet.settled if plan is None else np.array(plan)))
    return searcher


def test_the_smallest_line_that_relieves_a_bin_is_evicted():
    searcher = searcher_of(plain([[9, 4, 2, 1]], [[13, 20]], [0, 0, 0, 0]))
    finish(searcher.evict())
    assert searcher.plan.tolist() == [0, -1, 0, 0]


def test_one_eviction_serves_a_capacity_and_a_quota():
    twins = Quota(np.array([1, 2]), np.zeros(2, int), np.ones(2, int), 1, np.arange(2), np.ones((1, 1), int))
    searcher = searcher_of(plain([[3, 5, 5]], [[10, 20]], [0, 0, 0], quotas=(twins,)))
    finish(searcher.evict())
    assert searcher.plan[0] == 0
    assert (searcher.plan < 0).sum() == 1


def test_a_line_goes_where_the_room_has_its_shape():
    searcher = searcher_of(plain([[4], [1]], [[5, 8, 5], [8, 2, 5]]))
    finish(searcher.insert())
    assert searcher.plan.tolist() == [1]


def test_a_swap_mends_what_no_single_move_can():
    fleet = plain([[6, 5, 5, 4]], [[10, 10]])
    searcher = searcher_of(fleet, [0, 0, 1, 1])
    assert searcher.violations == 1
    finish(searcher.mend(1e6, 0))
    assert holds(fleet, searcher.plan.tolist())


def test_a_floor_pulls_lines_in():
    fleet = plain([[-1] * 6], [[-2, -2, -2]], [0] * 6)
    searcher = searcher_of(fleet)
    finish(searcher.mend(1e7, 2))
    assert (np.bincount(searcher.plan).tolist(), searcher.cost) == ([2, 2, 2], 4)


def test_kicks_trade_two_moves_for_one():
    searcher = searcher_of(plain([[6, 3, 3]], [[6, 9]], [0, 0, 0]), [0, 1, 1])
    finish(searcher.improve(1e7, 1, 8))
    assert searcher.plan.tolist() == [1, 0, 0]


def test_hashed_cells_agree_with_a_recount_after_many_moves():
    random, lines, bins = np.random.default_rng(1), 60, 40
    groups = np.arange(lines) % 12
    quota = Quota(np.arange(lines), groups, np.ones(lines, int), 12, np.arange(bins), np.ones((1, 1), int))
    searcher = searcher_of(plain([[0] * lines], [[0] * bins], quotas=(quota,)))
    for _ in range(200):
        plan = random.choice([0, 8, 16, 24, 7, 15, 39, 1], lines)
        finish(searcher.load(plan))
        cells = np.bincount(groups * bins + plan, minlength=12 * bins).reshape(12, bins)
        assert searcher.violations == (cells > 1).any(axis=1).sum()
        assert sorted(searcher.state.slot_use[searcher.state.slot_use > 0]) == sorted(cells[cells > 0])


def test_a_start_loses_the_lines_that_may_not_be_where_it_has_them():
    fleet = replace(plain([[1, 1]], [[5, 5]]), reach_starts=np.array([0, 1]), reach=np.array([1]))
    assert finish(plans.build(fleet, np.random.default_rng(0), 1e6, start=np.array([0, 2]))).plan.tolist() == [1, 1]


def test_fill_keeps_to_its_bins_and_its_budget():
    fleet = plain([[5, 5, 5, 5, 2]], [[12, 12, 12, 12]], [0, 1, 2, 3, 3])
    fleet = replace(fleet, cost=Tally(), budgets=(replace(fleet.cost, limit=2),))
    searcher = finish(plans.fill(fleet, np.random.default_rng(0), 1e7, np.array([True, False, False, True])))
    assert holds(fleet, searcher.plan.tolist())
    assert set(searcher.plan) == {0, 3}


@pytest.mark.parametrize("seed", range(3))
def test_the_small_lps_agree_with_highs(seed):
    random = np.random.default_rng(seed)
    for _ in range(15):
        matrix = random.integers(-2, 6, (random.integers(1, 6), random.integers(1, 30))).astype(float)
        costs, needs = random.integers(-1, 4, matrix.shape[1]) * 1.0, matrix.sum(axis=1) * random.uniform(0, 1.2)
        theirs, ours = linprog(costs, -matrix, -needs, bounds=(0, 1)), covering.minimise(costs, matrix, needs)
        assert (ours is not None) == theirs.success
        if ours is not None:
            solution, duals = ours
            assert (matrix @ solution >= needs - 1e-6).all()
            assert costs @ solution == pytest.approx(theirs.fun, abs=1e-6)
            assert duals @ needs + np.minimum(costs - duals @ matrix, 0).sum() == pytest.approx(theirs.fun, abs=1e-6)


def test_warming_up_leaves_no_kernel_out():
    """In a process of its own, since other tests have called them here."""
    script = """
from nearfit.direct.fleet import build, covering, method, pricing, repair, state
method.warm()
values = [each for module in (build, covering, pricing, repair, state) for each in vars(module).values()]
functions = {each for each in values if hasattr(each, "py_func")}
called = {name for each in functions for name in each.py_func.__code__.co_names} - {"mend", "solve"}
entries = [each for each in functions if each.targetoptions.get("nogil") and each.__name__ not in called]
print(*(each.__name__ for each in entries if not each.signatures))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split() == []
    )


def test_a_cost_that_floats_cannot_tell_from_the_target_does_not_hold_up_the_clock():
    fleet = replace(plain([[1]], [[1, 1]], [-1]), cost=Tally(weights=np.array([1]), prices=np.array([2**60 + 1] * 2)))
    record = plans.Record(fleet, np.random.default_rng(0), lambda *_: None)
    record.plan, record.value, record.target = np.array([0]), 2**60 + 1, 2**60
    turns = [len(list(plans.lower_cost(record, rounds))) for rounds in (0, 3)]
    assert turns[1] >= turns[0] + 3
