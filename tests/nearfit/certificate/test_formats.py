"""A result's format decides the rules that it is judged by, and a null limit is a claim like any other."""

import pytest

import nearfit
from nearfit.request import parse_request

KNAPSACK = {"kind": "knapsack", "profits": [60, 100, 120, 33], "weights": [[10, 20, 30, 7]], "capacities": [49]}
CLASH = {"kind": "select", "table": {"c": [10, 20], "v": [1, 2]}, "maximize": "v", "rules": ["sum(c) == 29 bend 3"]}
AT_MOST_ONE = {
    "kind": "ip",
    "sense": "max",
    "objective": [5, 4, 1],
    "matrix": [[1, 1, 0], [100, 100, 100]],
    "rhs": [1, 300],
    "relations": "<=",
    "upper": 1,
}
FORMATS = pytest.mark.parametrize("version", [{}, {"format": 2}])


def proof_of(result):
    return {name: result["certificate"].get(name) for name in ("bound", "proof", "conflict_proof")}


def refusal(request, result):
    verdict = nearfit.verify(request, result)
    assert not verdict.valid
    return " ".join(verdict.findings)


def test_a_result_states_its_format_and_needs_no_note():
    result = nearfit.solve(KNAPSACK)
    assert (result.format, nearfit.verify(KNAPSACK, result).notes) == (2, [])


@pytest.mark.parametrize(("version", "message"), [(3, "newer release"), (0, "whole number"), ("2", "whole number")])
def test_an_unknown_format_is_refused(version, message):
    with pytest.raises(nearfit.InvalidRequest, match=message):
        nearfit.verify(KNAPSACK, nearfit.solve(KNAPSACK).to_dict() | {"format": version})


@FORMATS
def test_a_certified_plan_is_not_yet_the_best_objective(version):
    exact = nearfit.solve(KNAPSACK, epsilon=0).to_dict()
    claim = {"outcome": "certified", "solution": exact["solution"], "certificate": proof_of(exact)} | version
    request = {"problem": KNAPSACK, "goal": "best_objective"}
    assert "null limit" in refusal(request, claim | {"limit": None})
    assert nearfit.verify(request, claim | {"limit": "time"}).valid


@FORMATS
def test_a_clash_does_not_show_that_no_plan_bends_enough(version):
    request = {"problem": CLASH, "goal": "least_bend"}
    true = nearfit.solve(request).to_dict()
    no_plan = {"outcome": "infeasible", "limit": None, "certificate": proof_of(true)} | version
    assert "null limit" in refusal(request, no_plan)
    assert "summary" in refusal(request, no_plan | {"limit": "time", "summary": true["summary"]})
    assert "'bogus'" in refusal(request, true | {"limit": "bogus"})


def test_the_gap_need_not_be_given_again_but_the_verdict_says_so():
    request = {"problem": KNAPSACK, "goal": "best_objective"}
    best, exact = nearfit.solve(request).to_dict(), nearfit.solve(KNAPSACK, epsilon=0)
    certificate = proof_of(best) | {"near": best["certificate"]["near"]}
    early = {"format": 2, "outcome": "unproven", "limit": None, "solution": exact.solution, "certificate": certificate}
    assert "null limit" in refusal(request | {"gap": "0.001"}, early)
    assert "wider gap" in nearfit.verify(request, early).notes[0]
    assert nearfit.verify(request | {"gap": "0.2"}, early).notes == []


@FORMATS
def test_leaving_out_the_rows_does_not_let_logic_bend(version):
    certificate = proof_of(nearfit.solve(AT_MOST_ONE).to_dict())
    claim = {"outcome": "certified", "solution": [1, 1, 1], "certificate": certificate} | version
    assert "only 0 is allowed" in refusal(AT_MOST_ONE, claim)


def test_only_format_1_is_judged_by_the_older_rule_and_the_verdict_says_so():
    certificate = proof_of(nearfit.solve(AT_MOST_ONE).to_dict()) | {"rows": [{}, {}]}
    claim = {"outcome": "certified", "solution": [1, 1, 1], "certificate": certificate}
    verdict = nearfit.verify(AT_MOST_ONE, claim)
    assert verdict.valid
    assert "older rules of format 1" in verdict.notes[0]
    assert "row 0 is missed by 1" in verdict.notes[1]
    assert "only 0 is allowed" in refusal(AT_MOST_ONE, claim | {"format": 2})


def test_a_solution_alone_is_told_where_a_solve_is_stricter():
    assert parse_request({"problem": AT_MOST_ONE}).working_tolerances[0] == 0
    verdict = nearfit.verify(AT_MOST_ONE, [1, 1, 1])
    assert verdict.valid
    assert "would not let these bend as far: row 0" in verdict.notes[0]
