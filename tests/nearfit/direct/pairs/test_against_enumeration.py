import math
import os
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.certificate.direct.potentials import Potentials, PricedRule
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct import dispatch
from nearfit.direct.pairs import flow
from nearfit.model.exact import Rationals
from nearfit.request import parse_request
from tests.nearfit.direct.pairs.small_pairings import Pairing

SEEDS = range(int(os.environ.get("NEARFIT_TEST_PAIRINGS", 40)))


@pytest.mark.parametrize("hubs", [False, True])
def test_the_flow_finds_and_proves_what_enumeration_does(direct_only, monkeypatch, hubs):
    monkeypatch.setattr(dispatch, "METHODS", (flow.PAIRS,))
    monkeypatch.setattr(flow, "_HUB_SAVES", 0 if hubs else 99)
    settled = 0
    for seed in SEEDS:
        job = Pairing(2 * seed + hubs)
        plans, result = job.plans(), nearfit.solve(job.problem)
        verdict = nearfit.verify(job.problem, result)
        assert verdict.valid, (seed, verdict.findings)
        assert result.certificate.direct and not any("rejected" in name for name in result.stats), seed
        if result.solution is not None:
            plan = tuple(tuple(each) if isinstance(each, list) else (each,) for each in result.solution)
            assert plan in plans, seed
        if result.outcome == "certified":
            assert job.values(plan) == min(map(job.values, plans)) and verdict.bound_checked, seed
        assert result.outcome != "infeasible" or not plans, seed
        # Only counts that nest on neither side may leave it open.
        assert result.outcome in ("certified", "infeasible") or sum("count" in rule for rule in job.rules) > 1, seed
        settled += result.outcome in ("certified", "infeasible")
    assert settled >= 0.9 * len(SEEDS)


def test_no_prices_prove_more_than_the_optimum():
    proved = 0
    for seed in SEEDS:
        job, random = Pairing(seed), np.random.default_rng(seed)
        statement = parse_request({"problem": job.problem}).problem.statement
        best = min((job.values(plan)[0] for plan in job.plans()), default=math.inf)
        for _ in range(20):
            limits = [
                PricedRule(quota.index, cells, Rationals(sign * random.integers(0, 5, len(cells)), 2))
                for quota in statement.quotas
                for cells, sign in [(np.arange(quota.scope.cells), random.choice([-1, -1, 0, 1]))]
            ]
            proof = Potentials(Rationals(random.integers(-6, 7, job.count), 2), limits, [])
            for each in (
                proof,
                replace(proof, infeasible=True),
                replace(proof, infeasible=True, worst=Fraction(seed % 5)),
            ):
                try:
                    bound = each.bound(statement)
                except Flaw:
                    continue
                assert bound <= best, seed
                proved += bound > -math.inf
    assert proved > 5 * len(SEEDS)
