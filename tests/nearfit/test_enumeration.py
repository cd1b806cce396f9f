"""Both methods against enumeration, on every kind and on numbers of every shape."""

import json

import pytest

import nearfit
from nearfit.request import parse_request
from tests.nearfit.generators import FAMILIES, random_request
from tests.nearfit.oracle import Oracle


def most_fractional(request):
    """2m in Theorem 1, and 2sτ with blocks."""
    parsed = parse_request(request)
    form = parsed.problem.forms("paper")[0][0]
    program = (
        parsed.problem.restate(form, parsed.working_tolerances).program if parsed.kind == "nfold" else parsed.program
    )
    options = max((b - a for a, b in zip(program.blocks, program.blocks[1:], strict=False)), default=1)
    return 2 * len(program.rows) * max(1, options)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_answer_keeps_the_promise_and_passes_the_checker(family):
    outcomes = set()
    for seed in range(40):
        request = random_request(family, seed)
        oracle = Oracle(request)
        for method in ("auto", "paper"):
            asked = request | {"method": method}
            result = json.loads(json.dumps(nearfit.solve(asked).to_dict()))
            oracle.check(result)
            verdict = nearfit.verify(asked, result)
            assert (verdict.findings, verdict.bound_checked, result["bound_checked"]) == ([], True, True), asked
            if method == "paper" and result["outcome"] == "certified":
                assert result["stats"]["fractional"] <= most_fractional(asked)
            outcomes.add(result["outcome"])
    assert outcomes == ({"certified"} if family == "knapsack" else {"certified", "infeasible"})


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("proof", ["none", "required"])
def test_the_answer_is_true_whatever_proof_is_asked_for(family, proof):
    """With no proof, the paper's method rests on CBC alone where the data are in its range."""
    for seed in range(100, 112):
        request = random_request(family, seed) | {"proof": proof, "method": ("auto", "paper")[seed % 2]}
        result = nearfit.solve(request).to_dict()
        Oracle(request).check(result)
        if proof == "required":
            assert result["bound_checked"]
        elif not parse_request(request).problem.rounded_bounds:
            assert "nodes" not in json.dumps(result["certificate"]["proof"])
