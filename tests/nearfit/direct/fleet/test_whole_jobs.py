"""Whole calls on the user's own tables: against trying every plan, and with proofs that were tampered with."""

import copy
import math
import os
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from benchmarks import fleet_cases
from nearfit.direct import dispatch
from nearfit.direct.fleet.method import FLEET, obstacle
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Clock
from nearfit.errors import InvalidRequest
from tests.nearfit.direct.fleet.small_fleets import finish
from tests.nearfit.direct.fleet.small_tables import all_plans, drawn, judged, statement_of

SEEDS = range(1000, 1000 + int(os.environ.get("NEARFIT_TEST_FLEETS", 12)))


def test_plans_and_bounds_agree_with_enumeration():
    solvable = found = 0
    for seed in SEEDS:
        try:
            statement = statement_of(drawn(seed))
        except InvalidRequest:
            continue
        if obstacle(statement):
            continue
        verdicts = [judged(statement, placed) for placed in all_plans(statement.setting)]
        exact, bent = (min((each[2] for each in verdicts if each[share]), default=math.inf) for share in (0, 1))
        search = Search(statement, Clock(math.inf), seed)
        finish(FLEET.work(search), 2e7)
        assert not search.stats, seed
        assert search.bound <= exact, seed
        assert search.value is None or search.value >= bent, seed
        solvable += exact < math.inf
        found += exact < math.inf and search.value is not None and search.value <= exact
    assert found >= 0.85 * solvable > 0


@pytest.fixture
def fleet_only(direct_only, monkeypatch):
    monkeypatch.setattr(dispatch, "METHODS", (FLEET,))


JOBS = {
    "relieve": lambda random: fleet_cases.relieve(random, 1500, 40, 0.85, bend="0"),
    "drain": lambda random: fleet_cases.relieve(random, 1500, 40, 0.85, resources=3, gone=2),
    "zones": lambda random: fleet_cases.relieve(random, 900, 30, 0.6, also=("count <= 2 per service, bin.zone",)),
    "pools": lambda random: fleet_cases.pools(random, 2000, 60, 0.8),
    "brokers": lambda random: fleet_cases.brokers(random, 500, 30),
    "admit": lambda random: fleet_cases.admit(random, 1000, 20),
    "cheapen": lambda random: fleet_cases.cheapen(random, 3000, 150),
    "level": lambda random: fleet_cases.level(random, 2000, 20, 15),
}


def solved(name):
    return nearfit.place(**JOBS[name](np.random.default_rng(0)), gap=0.02, time_limit=30)


@pytest.mark.parametrize("name", JOBS)
def test_a_fleet_ends_near_a_checked_bound(name, fleet_only):
    plan = solved(name)
    verdict = nearfit.verify(plan.request, plan.to_dict())
    assert plan.outcome == "certified" or plan.limit == "gap"
    assert plan.to_dict()["certificate"]["proof"]["kind"] == "by_bin"
    assert verdict.valid
    assert verdict.bound_checked


def test_the_moves_of_a_later_stage_follow_the_choice_of_bins(fleet_only):
    items = {"pod": list("abcdef"), "cpu": [2] * 6, "now": ["g", "h", "h", "k", "k", "k"]}
    bins = {"host": ["g", "h", "k"], "cpu": [8, 8, 8]}
    aims = ["minimize bins", "minimize moves"]
    plan = nearfit.place(items, bins, current="now", objectives=aims, rules=["sum(cpu) <= bin.cpu bend 0"])
    assert [(each.value, each.bound) for each in plan.objectives] == [(2, 2), (1, 1)]
    assert nearfit.verify(plan.request, plan).valid


def _with_proof(result, **changes):
    changed = copy.deepcopy(result)
    changed["certificate"]["proof"] |= changes
    return changed


def test_a_tampered_proof_is_rejected(fleet_only):
    plan = solved("relieve")
    result = plan.to_dict()
    proof = result["certificate"]["proof"]
    raised = copy.deepcopy(result) | {"bound": result["bound"] + 1}
    raised["certificate"]["bound"] = str(Fraction(result["certificate"]["bound"]) + 1)
    tampered = [
        raised,
        _with_proof(result, own=["", ""], short=[]),
        _with_proof(result, own=proof["own"][::-1], short=[]),
        _with_proof(result, weight="0"),
        _with_proof(result, level="5", own=[*proof["own"], ""]),
        _with_proof(result, newcomer=0),
        _with_proof(result, short=list(range(40))),
    ]
    assert nearfit.verify(plan.request, result).valid
    assert [nearfit.verify(plan.request, each).valid for each in tampered] == [False] * len(tampered)
    malformed = [{"own": [text, ""]} for text in ("0*-1", "40*1", "1*1 1*1", 7)]
    for changes in (*malformed, {"own": [""]}, {"weight": 1.5}, {"short": "all"}, {"newcomer": 10**6}):
        with pytest.raises(InvalidRequest, match=r"certificate\.proof"):
            nearfit.verify(plan.request, _with_proof(result, **changes))


@pytest.mark.parametrize(
    ("rules", "kind", "conflict", "change"),
    [
        (["count <= 3", "sum(cpu) <= 8 bend 0"], "too_large", 1, {"unit": 0}),
        (["sum(cpu) <= 20 bend 0", "count <= 1 per app, bin.zone"], "crowded", 1, {"group": 1}),
        (["sum(cpu) <= 9 bend 0", "moves <= 1"], "by_bin", None, {"budgets": ["0"]}),
    ],
)
def test_a_refutation_names_its_rules_and_is_checked(rules, kind, conflict, change, fleet_only):
    items = {"pod": list("abcd"), "cpu": [4, 9, 4, 4], "app": list("xxxy"), "now": ["g"] * 4}
    items |= {"cpu": [6, 6, 6, 3]} if kind == "by_bin" else {}
    plan = nearfit.place(items, {"host": list("ghk"), "zone": [1, 1, 2]}, current="now", minimize="moves", rules=rules)
    result = plan.to_dict()
    assert (plan.outcome, result["certificate"]["proof"]["kind"]) == ("infeasible", kind)
    assert plan.conflict == (rules if conflict is None else [rules[conflict]])
    assert nearfit.verify(plan.request, result).valid
    assert not nearfit.verify(plan.request, _with_proof(result, **change)).valid
