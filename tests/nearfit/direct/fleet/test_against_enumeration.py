import math
import os

import numpy as np

from nearfit.certificate.direct.fleet.arguments import ByBin, Crowded, TooLarge
from nearfit.certificate.direct.fleet.lagrangian import Multipliers
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.fleet.course import Course
from tests.nearfit.direct.fleet.small_fleets import drawn, holds, optimum, value

SEEDS = range(int(os.environ.get("NEARFIT_TEST_FLEETS", 40)))


def test_the_course_finds_the_optimum_and_never_bounds_past_it():
    found = closed = solvable = 0
    for seed in SEEDS:
        fleet, plans = drawn(seed), []
        course = Course(
            fleet, fleet, np.random.default_rng(seed), lambda plan, _, to=plans: to.append(plan), lambda *_: None
        )
        best, record = optimum(fleet), course.record
        steps, spent = course.run(), 0
        while spent < 2e7 and not (record.value <= best and course.bound > -math.inf) and (work := next(steps, None)):
            spent += work
        assert course.bound <= best, seed
        if record.plan is not None:
            assert holds(fleet, record.plan.tolist()), seed
            assert record.value == value(fleet, record.plan.tolist()) == value(fleet, plans[-1].tolist()), seed
        solvable += best < math.inf
        found += record.value == best < math.inf
        closed += course.bound == best
    assert found >= 0.9 * solvable
    assert closed >= 0.6 * len(SEEDS)


def _any_multipliers(random, fleet, level):
    def numbers(count):
        return random.integers(0, 4, count) * (random.random(count) < 0.6)

    def cells():
        chosen = {}
        for index, quota in enumerate(fleet.quotas):
            named = np.flatnonzero(random.random(quota.group_count * quota.zone_count) < 0.3)
            chosen |= {index: (named, numbers(len(named)))} if len(named) and random.random() < 0.5 else {}
        return chosen

    def by_bin():
        return {
            k: numbers(fleet.bins) for k in range(len(fleet.capacities) + (level is not None)) if random.random() < 0.4
        }

    budgets = dict(enumerate(numbers(len(fleet.budgets)).tolist()))
    newcomer = int(random.integers(fleet.lines)) if random.random() < 0.3 else None
    short = (int(random.integers(fleet.bins)),) * (random.random() < 0.4)
    return Multipliers(
        int(random.choice([0, 1, 3, 12])), budgets, by_bin(), cells(), by_bin(), cells(), newcomer, short
    )


def test_no_argument_at_all_bounds_past_the_optimum():
    reached = 0
    for seed in SEEDS:
        fleet, random = drawn(seed), np.random.default_rng(seed)
        best, levels = optimum(fleet), [None] if fleet.loads is None else [None, *range(-12, 20, 2)]
        arguments = [TooLarge(line, level) for line in range(fleet.lines) for level in levels]
        arguments += [
            Crowded(index, group) for index, quota in enumerate(fleet.quotas) for group in range(quota.group_count)
        ]
        for level in (levels[at] for at in random.integers(len(levels), size=25)):
            arguments.append(ByBin(_any_multipliers(random, fleet, level), level))
        for argument in arguments:
            try:
                least = argument.least(fleet)
            except Flaw:
                continue
            assert least <= best, (seed, argument)
            reached += least == best
    assert reached > len(SEEDS)
