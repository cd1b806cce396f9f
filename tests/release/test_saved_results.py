"""Results that the release produced keep verifying. Each file in results/ holds a request and its result.

The `bends_*` results miss a logical or counting row within the released tolerance, which was allowed then.
"""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import nearfit
from tests.release.samples import includes

SAVED = sorted(Path(__file__).with_name("results").glob("*.json"))


def load(path):
    saved = json.loads(path.read_text())
    return saved["request"], saved["result"]


def having(condition):
    return pytest.mark.parametrize("path", [path for path in SAVED if condition(load(path)[1])], ids=lambda p: p.stem)


def test_every_outcome_and_every_kind_of_proof_is_saved():
    results = [load(path)[1] for path in SAVED]
    proofs = [result["certificate"]["proof"] or {} for result in results]
    assert {result["outcome"] for result in results} == {"certified", "unproven", "infeasible", "unbounded", "unknown"}
    assert {proof.get("form", proof.get("kind")) for proof in proofs} >= {
        *("dual", "farkas", "tree", "knapsacks", "ray", "solver"),
        *("pick_one", "exact_options", "major_options"),
    }


@having(lambda result: True)
def test_it_verifies_as_json_and_as_a_result(path):
    request, result = load(path)
    for form in (result, nearfit.Result.model_validate(result)):
        verdict = nearfit.verify(request, form)
        assert (verdict.valid, verdict.findings, verdict.bound_checked) == (True, [], result["bound_checked"])
        assert verdict.objective == result["certificate"]["objective"]
        assert includes(verdict.to_dict().get("rows", []), result["certificate"]["rows"])
    assert nearfit.Result.model_validate(result).to_dict() == result


@having(lambda result: result["bound_checked"] and result["bound"] is not None)
def test_its_proof_does_not_show_a_much_stronger_bound(path):
    request, result = load(path)
    problem, certificate = request["problem"], result["certificate"]
    maximised = problem["kind"] == "knapsack" or problem.get("sense") == "max"
    bound = Fraction(certificate["bound"])
    stronger = bound + (abs(bound) + 1) * (-1 if maximised else 1)
    claim = {"outcome": "unknown", "certificate": {"bound": str(stronger), "proof": certificate["proof"]}}
    assert not nearfit.verify(request, claim).valid
