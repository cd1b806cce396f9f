import math
from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.fleet.arguments import Crowded, TooLarge
from nearfit.certificate.direct.fleet.lagrangian import Multipliers, floor
from nearfit.certificate.direct.fleet.model import Capacity, Quota, Tally
from nearfit.direct.fleet import bounds, pricing
from nearfit.direct.fleet.searcher import Searcher
from tests.nearfit.direct.fleet.small_fleets import finish, plain


def bound(fleet, priced=None):
    return finish(bounds.cost_bound(fleet, priced))[0]


def at_most(limit, groups, zones):
    lines = np.arange(len(groups))
    return Quota(lines, np.array(groups), lines * 0 + 1, max(groups) + 1, np.array(zones), np.array([[limit]]))


def test_each_overfull_bin_loses_whole_lines():
    assert bound(plain([[9, 2, 9, 2]], [[10, 10, 10]], [0, 0, 1, 1])) == 2


def test_two_capacities_together_evict_more_than_either():
    assert bound(plain([[5, 1, 1], [1, 5, 1]], [[3, 20], [3, 20]], [0, 0, 0])) == 2


def test_listing_shows_that_halves_of_two_lines_are_no_eviction():
    fleet = plain([[9, 1, 2], [1, 9, 2]], [[7, 20], [7, 20]], [0, 0, 0])
    least, argument = finish(bounds.cost_bound(fleet))
    listed, argument = finish(bounds.by_listing(fleet, argument, np.array([1, 1, 0])))
    assert (least, listed, argument.multipliers.short) == (1, 2, (0,))


def test_a_quota_and_a_capacity_add_up_where_no_line_serves_both():
    assert bound(plain([[1, 1, 8, 8]], [[12, 30]], [0] * 4, quotas=(at_most(1, [0, 0, 1, 2], [0, 1]),))) == 2


def test_a_zone_loses_lines_from_any_of_its_bins():
    assert bound(plain([[1, 1, 1]], [[9] * 4], [0, 1, 2], quotas=(at_most(1, [0, 0, 0], [0, 0, 0, -1]),))) == 2


def test_a_pinned_line_cannot_be_the_one_to_leave():
    fleet = plain([[6, 2, 2, 2]], [[8, 20]], [0] * 4)
    pinned = replace(fleet, kinds=np.array([1, 0, 0, 0]), reach_starts=np.array([0, 2, 3]), reach=np.array([0, 1, 0]))
    assert (bound(fleet), bound(pinned)) == (1, 2)


def test_a_bin_below_its_floor_needs_arrivals():
    assert bound(plain([[-1] * 7], [[-2, -2, -2]], [0] * 7)) == 4


def test_a_line_that_fits_nowhere_displaces_another():
    assert bound(plain([[7, 5, 5]], [[10, 10]], [-1, 0, 1])) == 2


def test_a_budget_of_bins_closes_those_with_the_fewest_lines():
    fleet = plain([[1] * 6], [[4, 4, 4]], [0, 0, 0, 1, 1, 2], budgets=(Tally(opening=np.ones(3, int), limit=2),))
    assert bound(fleet) == 1


def test_prices_fill_the_cheap_bin_first():
    fleet = plain([[1] * 10], [[4, 10]], cost=Tally(weights=np.ones(10, int), prices=np.array([1, 5])))
    random = np.random.default_rng(0)
    assert (bound(fleet), bound(fleet, finish(pricing.prices(Searcher(fleet, random), random))[0])) == (10, 34)


def test_a_budget_of_moves_keeps_the_largest_load_up():
    fleet = plain([[0] * 6], [[0, 0, 0]], [0] * 6, cost=Tally(), loads=np.full(6, 5))
    limited = replace(fleet, budgets=(Tally(moving=np.ones(6, int), limit=2),))
    assert [finish(bounds.level_bound(each, 30))[0] for each in (fleet, limited)] == [10, 20]


def test_a_small_bin_raises_the_largest_load_of_the_others():
    fleet = plain([[1] * 30], [[2, 30, 30]], loads=np.ones(30, int))
    least = finish(bounds.level_bound(fleet, 30))[0]
    assert (least, finish(bounds.level_by_prices(fleet, least, 30, np.random.default_rng(0)))[0]) == (10, 14)


def test_refutations_name_their_cause():
    assert finish(bounds.refutation(plain([[2, 7]], [[6, 6]]))) == TooLarge(1)
    crowded = plain([[1] * 4], [[9] * 3], quotas=(at_most(1, [0, 1, 1, 1], [0, 0, 1]),))
    assert finish(bounds.refutation(crowded)) == Crowded(0, 1)
    twins = replace(crowded.quotas[0], groups=np.arange(4), group_count=4, amounts=np.array([1, 1, 2, 1]))
    assert finish(bounds.refutation(replace(crowded, quotas=(twins,)))) == TooLarge(2)
    short = plain([[5, 5, 5]], [[7, 7]])
    assert finish(bounds.refutation(short)).least(short) == math.inf
    assert finish(bounds.refutation(plain([[5, 5]], [[7, 7]]))) is None


def test_a_newcomer_may_be_larger_than_int64_holds():
    fleet = plain([[1, 1]], [[5, 5]], [0, -1])
    huge = replace(fleet, capacities=(Capacity(np.array([1, 10**30], object), np.array([5, 5])),))
    assert [floor(each, Multipliers(1, newcomer=1)) for each in (fleet, huge)] == [1, 2]
