import os
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from nearfit.certificate.direct.fleet.reading import Reading
from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.direct.fleet.method import obstacle
from nearfit.errors import InvalidRequest
from tests.nearfit.direct.fleet import small_fleets
from tests.nearfit.direct.fleet.small_tables import all_plans, drawn, judged, statement_of

SEEDS = range(int(os.environ.get("NEARFIT_TEST_FLEETS", 20)))


def _key(placed):
    return tuple(zip(placed.line.tolist(), placed.bin.tolist(), placed.count.tolist(), strict=True))


def _some(plans, random):
    return [plans[at] for at in random.permutation(len(plans))[:12]]


def test_a_fleet_has_the_plans_and_the_values_of_its_statement():
    read = 0
    for seed in SEEDS:
        try:
            statement = statement_of(drawn(seed))
            reading = Reading(statement)
        except (InvalidRequest, Unsupported):
            continue
        read += 1
        random, stated = np.random.default_rng(seed), {_key(each): each for each in all_plans(statement.setting)}
        sample = [(stated[key], *judged(statement, stated[key])) for key in _some(list(stated), random)]
        for share in (0, 1):
            fleet = reading.at(Fraction(share))
            options = [
                [*fleet.reach_of(line), *[fleet.bins] * int(fleet.optional[line])] for line in range(fleet.lines)
            ]
            for plan in _some([plan for plan in product(*options) if small_fleets.holds(fleet, plan)], random):
                assert judged(statement, stated[_key(reading.units.placed(np.array(plan)))])[share], seed
            for placed, *holds, value in sample:
                plan = reading.units.plan(placed)
                assert small_fleets.holds(fleet, plan.tolist()) == holds[share], seed
                assert fleet.value(plan) * fleet.unit + fleet.offset == value, seed
    assert read >= 0.8 * len(SEEDS)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rules": ["count >= 2 or 0"]}, "the rule 'count >= 2 or 0'"),
        ({"rules": ["distinct(team) <= 1"]}, "the rule 'distinct(team) <= 1'"),
        ({"rules": ["sum(a * bin.price) <= 9 overall"]}, None),
        ({"rules": ["mean(a) <= bin.price"]}, "the rule 'mean(a) <= bin.price'"),
        ({"minimize": "spread(sum(a))"}, "the objective 'minimize spread(sum(a))'"),
        ({"stock": 2}, "a stock of bins"),
    ],
)
def test_what_a_fleet_cannot_state_is_named(change, named):
    items = {"name": ["p", "q"], "a": [1, 2], "team": ["x", "y"]}
    problem = {"kind": "place", "items": items, "bins": {"host": ["g", "h"], "price": [1, 2]}, "rules": ["count <= 2"]}
    assert obstacle(statement_of(problem | change)) == named
