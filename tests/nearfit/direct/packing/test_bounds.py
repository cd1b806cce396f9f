"""The exact arithmetic of the bounds, on arrays."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from nearfit.certificate.direct.packing import cover
from nearfit.certificate.direct.packing.bounds import by_exclusion, by_prices, by_volume, held
from nearfit.certificate.direct.packing.knapsack import Budget, most_price
from nearfit.certificate.direct.proof import Flaw
from tests.nearfit.direct.packing.small_jobs import all_patterns, optimum, plain, random_job


@pytest.mark.parametrize("scale", [1, 10**7 + 19, 10**25 + 7])
def test_the_knapsack_is_exact(scale):
    for seed in range(100):
        random = np.random.default_rng(seed)
        items, resources = random.integers(1, 7), random.integers(1, 4)
        sizes = random.integers(0, 20, (items, resources)).astype(object) * scale + random.integers(0, 2, (items, 1))
        capacity = random.integers(0, 50, resources).astype(object) * scale
        prices, copies = random.integers(1, random.choice([3, 2**32]), items), random.integers(1, 4, items)
        counts = np.array(list(itertools.product(*(range(count + 1) for count in copies))))
        best = (counts @ prices)[(counts @ sizes <= capacity).all(axis=1)].max()
        if scale < 10**9:
            sizes, capacity = sizes.astype(np.int64), capacity.astype(np.int64)
        assert most_price(sizes, prices, copies, capacity, Budget()) == best, seed


def test_copies_that_together_pass_int64_keep_their_size():
    sizes, capacity = np.array([[10**18 + 1], [10**18]]), np.array([5 * 10**19 + 20], object)
    assert most_price(sizes, np.array([7, 5]), np.array([100, 100]), capacity, Budget()) == 7 * 49


def test_a_knapsack_that_takes_too_long_is_refused():
    sizes = np.random.default_rng(0).integers(10**8, 10**9, (200, 2))
    with pytest.raises(Flaw, match="take more than"):
        most_price(sizes, sizes.sum(axis=1), np.ones(200, np.int64), np.array([10**10] * 2), Budget(10**7))


def test_the_cover_is_the_cheapest():
    for seed in range(300):
        random = np.random.default_rng(seed)
        offers, need = random.integers(0, [12, 9, 5], (random.integers(0, 5), 3)), int(random.integers(-1, 40))
        counts = map(np.array, itertools.product(*(range(stock + 1) for stock in offers[:, 2])))
        best = min((n @ offers[:, 1] for n in counts if n @ offers[:, 0] >= need), default=math.inf)
        assert cover.cheapest_cover(offers.tolist(), need) == best, seed


def test_a_cover_with_too_many_branches_allows_fractions_of_bins(monkeypatch):
    offers = [(10, 10, 9), (7, 8, 9)]
    assert cover.cheapest_cover(offers, 15) == 18
    monkeypatch.setattr(cover, "MOST_BRANCHES", 1)
    assert cover.cheapest_cover(offers, 15) == 16


def test_a_bin_holds_what_its_best_pattern_does():
    for seed in range(100):
        job = random_job(seed)
        prices, best = np.random.default_rng(seed).integers(0, 9, len(job.demand)), [0] * len(job.cost)
        for kind, pieces in all_patterns(job):
            best[kind] = max(best[kind], prices @ pieces)
        assert held(job, prices, Budget()) == best, seed


@pytest.mark.parametrize("least_size", [0, -3])
def test_no_bound_is_above_the_optimum(least_size):
    met = 0
    for seed in range(50):
        job, random = random_job(seed, least_size), np.random.default_rng(seed)
        bounds = [by_volume(job, random.integers(0, 4, (2, job.sizes.shape[1])).tolist())]
        bounds += [by_exclusion(job, 0, halves) for halves in range(job.capacity[:, 0].max() + 1)]
        bounds += [by_prices(job, random.integers(0, 5, len(job.demand))) for _ in range(2)]
        best = optimum(job)
        assert max(bounds) <= best, seed
        met += max(bounds) == best
    assert met > 25


def test_large_items_need_a_bin_each():
    job = plain([6, 5], [10], demand=[4, 3])
    assert (by_volume(job, [[1]]), by_exclusion(job, 0, 10)) == (4, 6)
    with pytest.raises(Flaw, match="threshold"):
        by_exclusion(job, 0, 11)


def test_zones_are_rounded_up_one_by_one():
    job = replace(plain([1, 1], [10, 10], demand=[11, 11]), classes=np.arange(2), allowed=np.eye(2, dtype=bool))
    assert by_volume(job, [[1]]) == 4


def test_a_bin_that_must_be_opened_is_paid_for():
    job = plain([5], [10, 10], demand=[4], cost=[1, 7])
    assert (by_volume(job, [[1]]), by_volume(replace(job, forced=np.array([0, 1])), [[1]])) == (2, 8)


def test_a_negative_size_makes_room():
    job = plain([[6, 1], [5, 1], [-1, 1]], [10, 3])
    assert optimum(job) == by_prices(job, np.array([1, 1, 0])) == by_exclusion(job, 0, 10) == 1
