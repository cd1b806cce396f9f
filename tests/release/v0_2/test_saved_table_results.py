"""Results that the release produced keep verifying. Each line of results.jsonl holds a request and its result.

Some rest on how the release read cells, or on a default bend that it allowed. They keep the reading that they were
made with, whatever a new solve of the same request gives.
"""

from fractions import Fraction

import pytest

import nearfit
from tests.release.samples import includes
from tests.release.v0_2.tables import SAVED


def having(condition):
    return pytest.mark.parametrize("name", [name for name, saved in SAVED.items() if condition(saved["result"])])


def test_every_kind_of_proof_that_a_table_can_have_is_saved():
    results = [
        saved["result"] for saved in SAVED.values() if saved["request"]["problem"]["kind"] in ("select", "place")
    ]
    assert {result["outcome"] for result in results} == {"certified", "unproven", "infeasible", "unknown"}
    kinds = {(result["certificate"]["proof"] or {}).get("kind") for result in results}
    assert kinds >= {"dual", "farkas", "tree", "knapsacks", "restated", "near", "solver"}


@having(lambda result: True)
def test_it_verifies_as_json_and_as_a_result(name):
    request, result = SAVED[name]["request"], SAVED[name]["result"]
    for form in (result, nearfit.Result.model_validate(result)):
        verdict = nearfit.verify(request, form)
        assert (verdict.valid, verdict.findings, verdict.bound_checked) == (True, [], SAVED[name]["proven"])
        assert verdict.objective == result["certificate"]["objective"]
        assert includes(verdict.to_dict().get("rows", []), result["certificate"]["rows"])
        assert result["solution"] is None or includes(verdict.to_dict().get("summary"), result.get("summary"))
    assert nearfit.Result.model_validate(result).to_dict() == result


@having(lambda result: result["outcome"] == "certified" and result["bound_checked"] and result["bound"])
def test_its_proof_does_not_show_a_much_stronger_bound(name):
    request, result = SAVED[name]["request"], SAVED[name]["result"]
    problem, certificate = request["problem"], result["certificate"]
    maximised = problem["kind"] == "knapsack" or problem.get("sense") == "max" or "maximize" in problem
    bound = Fraction(certificate["bound"])
    stronger = {"bound": str(bound + (abs(bound) + 1) * (-1 if maximised else 1))}
    claim = {"outcome": "unknown", "certificate": stronger | {key: certificate.get(key) for key in ("proof", "near")}}
    assert any("proof fails" in finding for finding in nearfit.verify(request, claim).findings)


@having(lambda result: result.get("summary") and result["summary"]["rules"])
def test_its_summary_is_still_checked(name):
    request, result = SAVED[name]["request"], SAVED[name]["result"]
    first, *others = result["summary"]["rules"]
    edited = result["summary"] | {"rules": [first | {"bent": first["bent"] + 1}, *others]}
    assert not nearfit.verify(request, result | {"summary": edited}).valid
