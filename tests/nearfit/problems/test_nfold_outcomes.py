"""The paper's method lists an n-fold's options, and must still end with the outcome of the problem itself."""

import pytest

import nearfit


def endless(local_rhs):
    """The first variable is free to grow. The options that the paper lists may bend the local row."""
    block = {"objective": [1, 2, 2], "linking": [[1, 1, 2]], "local": [[0, 4, 2]], "local_rhs": [local_rhs]}
    return {
        "kind": "nfold",
        "sense": "max",
        "rhs": [20],
        "relations": ">=",
        "blocks": [block | {"upper": [None, 50, 50]}],
    }


@pytest.mark.parametrize(("local_rhs", "outcome"), [(178, "unbounded"), (179, "infeasible")])
def test_an_endless_direction_is_unbounded_only_with_an_exact_solution(local_rhs, outcome):
    request = {"problem": endless(local_rhs), "method": "paper", "epsilon": 0.5}
    result = nearfit.solve(request)
    assert (result.outcome, result.limit, nearfit.verify(request, result).bound_checked) == (outcome, None, True)


def test_a_start_within_tolerance_outlives_a_proof_of_infeasibility():
    block = {"objective": [1], "linking": [[1]], "local": [[2]], "local_rhs": [41]}
    result = nearfit.solve(
        {"kind": "nfold", "rhs": [100], "relations": "<=", "blocks": [block]}, method="paper", start=[[20]]
    )
    assert (result.outcome, result.solution) == ("infeasible", [[20]])
