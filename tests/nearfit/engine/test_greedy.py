"""Rounding one block or variable at a time."""

import numpy as np
import pytest

from nearfit.engine.relaxation.first_order import FirstOrder, even_shares
from nearfit.engine.relaxation.multipliers import level_duals
from nearfit.engine.relaxation.rounding import clipped
from nearfit.engine.search.greedy import round_greedily, typical_entries
from nearfit.engine.search.targets import with_level_at
from nearfit.model.points import is_allowed
from tests.nearfit.engine.runs import program_of, run_on, seeded_lp
from tests.nearfit.written import written


def rounded(model, values, duals=None):
    duals = np.zeros(model.height) if duals is None else duals
    return round_greedily(model, np.array(values, float), duals, typical_entries(model))


@pytest.mark.parametrize("seed", range(5))
def test_on_equal_machines_it_is_longest_job_first(seed):
    times, loads = np.random.default_rng(seed).integers(1, 1000, 40).tolist(), [0] * 6
    for time in sorted(times, reverse=True):
        loads[loads.index(min(loads))] += time
    run = run_on(program_of({"kind": "makespan", "times": [[time] * 6 for time in times]}))
    model, even = with_level_at(run, even_shares(run.model), sum(times) / 6 / run.model.cost_scale)
    picks = rounded(model, even, level_duals(run, -model.row_scales))[:-1].reshape(40, 6)
    assert sorted(times @ picks) == sorted(loads)


def test_each_variable_makes_up_for_the_errors_before_it():
    """Rounding each to its nearest value would give 0."""
    names = [f"y{j}" for j in range(10)]
    model = run_on(program_of(written("min 0 y0", f"{' + '.join(names)} == 4"))).model
    assert rounded(model, [0.4] * 10).sum() == 4


def test_whole_and_continuous_values_stay():
    model = run_on(program_of(written("max n1 + n2 + x", "n1 + n2 + x <= 9.75"))).model
    assert rounded(model, [5, 3.5, 1.25]).tolist() in ([5, 3, 1.25], [5, 4, 1.25])


@pytest.mark.parametrize("height", [0, 6])
def test_each_block_picks_one_allowed_option(height):
    for seed in range(10):
        run = run_on(seeded_lp(seed, height, variables=0, blocks=10))
        values = rounded(run.model, even_shares(run.model))
        assert values.sum() == 10 and is_allowed(run.program, clipped(run.program, values))


@pytest.mark.parametrize("shares", [[0, 0], [1, 1], [np.nan, np.nan]], ids=str)
def test_a_block_picks_one_option_whatever_its_shares(shares):
    blocks = [{"objective": [1, 2], "linking": [[3, 1]]}] * 2
    model = run_on(program_of({"kind": "choice", "blocks": blocks, "rhs": [4]})).model
    assert rounded(model, [0.5, 0.5, *shares]).reshape(2, 2).sum(axis=1).tolist() == [1, 1]


def test_a_block_whose_costs_dwarf_the_rest_keeps_its_pick():
    blocks = [{"objective": [1, 2], "linking": [[3, 1]]}] * 5 + [{"objective": [10**9, 2 * 10**9], "linking": [[0, 0]]}]
    run = run_on(program_of({"kind": "choice", "blocks": blocks, "rhs": [8], "relations": "<="}))
    lp = FirstOrder(run.model, np.zeros(1), run.random)
    lp.advance()
    assert rounded(run.model, lp.values, lp.duals)[-2:].tolist() == [1, 0]
