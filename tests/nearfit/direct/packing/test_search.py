"""The greedy search, the pattern LP and its rounding, on arrays."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from nearfit.certificate.direct.packing.bounds import by_prices
from nearfit.direct.packing import first_bounds
from nearfit.direct.packing.coarse import Coarse
from nearfit.direct.packing.greedy import pack_greedily, scarcity
from nearfit.direct.packing.layout import Patterns
from nearfit.direct.packing.pattern_lp import PatternLp
from nearfit.direct.packing.pricing import find_patterns
from nearfit.direct.packing.repacking import repacked
from nearfit.direct.packing.rounding import Dive
from tests.nearfit.direct.packing.small_jobs import all_patterns, assert_valid, finished, optimum, plain, random_job


def greedily(job):
    return finished(pack_greedily(job, scarcity(job)))


def solved(job):
    lp = PatternLp(job, Patterns.joined([]), np.random.default_rng(0))
    finished(lp.solve())
    return lp


def test_the_greedy_search_trades_pieces_where_first_fit_leaves_room():
    job = plain([5, 4, 3, 2], [10], demand=[1, 2, 1, 2])  # first fit takes 5 + 4, and needs a third bin
    assert greedily(job).cost(job) == 2


def test_the_greedy_search_counts_copies_and_does_not_list_them():
    job = plain([7, 3], [10], demand=[10**12, 10**12])
    layout = greedily(job)
    assert (layout.cost(job), len(layout.repeats)) == (10**12, 1)


def test_the_greedy_search_pairs_items_of_opposite_shapes():
    job = plain([[8, 1], [1, 8], [7, 2], [2, 7]], [18, 18], demand=[20] * 4)
    assert greedily(job).cost(job) == 20


def test_the_greedy_search_leaves_out_what_the_stock_cannot_hold():
    job = plain([6, 11], [10], demand=[3, 1], stock=[2])
    assert greedily(job).missing(job).tolist() == [1, 1]


@pytest.mark.parametrize("effort", [10**6, 1])
def test_pricing_finds_the_best_pattern_by_branching_or_else_by_its_table(effort):
    job, prices = plain([9, 6, 5, 4], [20], demand=[1, 2, 1, 3]), np.array([1.0, 0.62, 0.51, 0.3])
    best = max(prices @ pieces for _, pieces in all_patterns(job))
    assert find_patterns(job, job.demand, 0, prices, 1.0, 0.0, effort).most == pytest.approx(best)


def test_the_lp_has_the_value_of_the_one_over_all_patterns():
    compared = 0
    for seed in range(50):
        job = random_job(seed)
        if optimum(job) == math.inf:
            continue
        kinds, pieces = map(np.array, zip(*all_patterns(job), strict=True))
        rows = np.vstack([-pieces.T, kinds == np.arange(len(job.cost))[:, None]])
        value, lp = linprog(job.cost[kinds], rows, np.append(-job.demand, job.stock)).fun, solved(job)
        assert lp.value == pytest.approx(value, abs=1e-3), seed
        assert by_prices(job, first_bounds.whole_prices(lp.prices)) >= value - 1e-3, seed
        compared += 1
    assert compared > 25


def test_every_layout_is_valid_and_the_dives_nearly_always_reach_the_optimum():
    missed = 0
    for seed in range(50):
        job, random = random_job(seed), np.random.default_rng(seed)
        lp, best = solved(job), optimum(job)
        dives = [finished(Dive(lp, random).run(0, math.inf, noise)) for noise in (0, 0.3)]
        for layout in (greedily(job), *dives):
            assert_valid(job, layout)
            assert layout.cost(job) >= best
        missed += min(layout.cost(job) for layout in dives) > best
    assert missed <= 2


def test_rounding_reaches_the_bound_where_the_greedy_search_does_not():
    random = np.random.default_rng(1)
    job = plain(random.integers(20, 101, (60, 3)), [150] * 3)
    lp = solved(job)
    bound = by_prices(job, first_bounds.whole_prices(lp.prices))
    layout = finished(Dive(lp, random).run(bound, math.inf, 0))
    assert_valid(job, layout)
    assert layout.cost(job) == bound < greedily(job).cost(job)


def test_repacking_saves_bins_and_keeps_the_layout_valid():
    random = np.random.default_rng(0)
    job = plain(random.integers(20, 101, (400, 3)), [150] * 3)
    layout = first = greedily(job)
    for _ in range(5):
        layout = finished(repacked(job, layout, scarcity(job), random))
    assert_valid(job, layout)
    assert layout.cost(job) < first.cost(job)


def test_a_layout_of_bands_that_were_rounded_up_fits_the_real_sizes():
    random = np.random.default_rng(0)
    job = plain(random.integers(100, 700, 200), [1000], demand=random.integers(1, 4, 200))
    coarse = Coarse(job, 10)
    bands = coarse.job(job, upwards=True)
    layout = coarse.refined(greedily(bands))
    assert_valid(job, layout)
    assert len(bands.demand) < 16 and layout.cost(job) == greedily(bands).cost(bands)


def test_a_mix_of_resources_is_found_where_types_differ_in_shape():
    job = plain([[1, 1]], [[9, 1], [1, 9]], demand=[100])
    (weights,) = first_bounds.mixed_weights(job)
    assert weights[0] == pytest.approx(weights[1])


def test_a_clique_is_found_across_resources():
    job = plain([[7, 4, 0], [0, 7, 4], [4, 0, 7], [1, 1, 1]], [10, 10, 10])
    assert sorted(first_bounds.clique(job)) == [0, 1, 2]
