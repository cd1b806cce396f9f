"""Results with `structure` proofs are stored by users, so these must verify for ever. Never regenerate them.

Each line of saved.jsonl has a name, a request and its result.
"""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import nearfit
from tests.nearfit.certificate.second_near import check_near
from tests.nearfit.problems.structure.test_against_enumeration import claims_of, compare_forms

SAVED = [json.loads(line) for line in Path(__file__).with_name("saved.jsonl").read_text().splitlines()]
each_saved = pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["name"])


def test_every_pass_kind_of_problem_and_kind_of_proof_is_saved():
    assert set().union(*(compare_forms(saved["request"]) for saved in SAVED)) == {
        "blocks",
        "integers",
        "level",
        "ranges",
    }
    assert {saved["request"]["problem"]["kind"] for saved in SAVED} == {"ip", "select", "place"}
    restated = [claim for saved in SAVED for claim in claims_of(saved["result"]) if "form" in claim[2]]
    assert {proof["proof"]["kind"] for _, _, proof in restated} == {"dual", "farkas", "tree", "knapsacks"}
    assert {bool(share) for share, _, _ in restated} == {False, True}


@each_saved
def test_it_verifies(saved):
    verdict = nearfit.verify(saved["request"], saved["result"])
    assert (verdict.findings, verdict.bound_checked) == ([], True)
    if saved["request"]["problem"]["kind"] == "ip":
        check_near(saved["request"], saved["result"])


@each_saved
def test_its_proof_shows_no_better_bound(saved):
    problem, certificate = saved["request"]["problem"], saved["result"]["certificate"]
    if certificate["bound"] is not None and certificate["proof"]["kind"] == "restated":
        way = -1 if "maximize" in problem or problem.get("sense") == "max" else 1
        stronger = Fraction(certificate["bound"]) + way * (1 + abs(Fraction(certificate["bound"])))
        claim = {"outcome": "unknown", "certificate": {"bound": str(stronger), "proof": certificate["proof"]}}
        assert "prove" in str(findings := nearfit.verify(saved["request"], claim).findings) or "close" in str(findings)
