"""Valid input that is easy to get wrong. Each optimum is derived beside its case."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_matrix

import nearfit
from nearfit.formats.json import dumps, loads


def ip(objective, matrix, rhs, **fields):
    return {"kind": "ip", "objective": objective, "matrix": matrix, "rhs": rhs, **fields}


def knapsack(profits, weights, capacities, **fields):
    return {"kind": "knapsack", "profits": profits, "weights": weights, "capacities": capacities, **fields}


def checked(problem, **options):
    request = {"problem": problem, "epsilon": 0, **options}
    result = nearfit.solve(request)
    verdict = nearfit.verify(request, loads(dumps(result.to_dict())))
    assert (verdict.findings, verdict.bound_checked) == ([], True)
    return result


BIG = 2**53
OPTIMA = {
    "no rows": (ip([2, -3], [], [], lower=-1, upper=4), [-1, 4], -14),
    "no variables": (ip([], [[]], [0], offset=5), [], 5),
    "no items": (knapsack([], [[]], [3]), [], 0),
    "no blocks": ({"kind": "choice", "blocks": [], "rhs": [0]}, [], 0),
    "no jobs": ({"kind": "assignment", "costs": [], "sizes": [], "capacities": [1]}, [], 0),
    "an empty row": (ip([1, 1], [[0, 0], [2, 3]], [0, 7]), [2, 1], 3),
    "a zero column": (knapsack([5, 4, 3], [[0, 2, 2]], [3]), [1, 1, 0], 9),
    # The two entries for x add up to 3.
    "repeated entries": (ip([1], {"rows": [0, 0], "columns": [0, 0], "values": [1, 2]}, [6]), [2], 2),
    "entries that cancel": (ip([1], {"rows": [0, 0], "columns": [0, 0], "values": [1, -1]}, [0]), [0], 0),
    # In floats, 0.1 + 0.2 > 0.3.
    "decimals that fill a capacity": (knapsack([2, 2, 3], [[0.1, 0.2, 0.25]], [0.3]), [1, 1, 0], 4),
    "thirds": (knapsack([1], [["1/3"]], [1], copies=None), [3], 3),
    # In floats, both items would fit.
    "weights past 2^53": (knapsack([2, 3], [[BIG, BIG + 1]], [2 * BIG]), [0, 1], 3),
    "profits past 2^53": (knapsack([BIG, BIG + 1, BIG - 1], [[2, 2, 2]], [3]), [0, 1, 0], BIG + 1),
    "values past 2^63": (ip([1], [[3]], [3 * 10**30 + 1], relations=">="), [10**30 + 1], 10**30 + 1),
    "entries of 90 digits": (knapsack([3, 4, 2], [[10**90, 10**90 + 1, "1e-90"]], [10**90 + 1]), [1, 0, 1], 5),
    # 10^8 x + y = 3·10^8 + 2 with y ≤ 5 has one solution.
    "eight orders in a row": (ip([1, 1], [[10**8, 1]], [3 * 10**8 + 2], upper=[9, 5]), [3, 2], 5),
    # 3x + 5y = 1 means x = 2 + 5k, y = −1 − 3k, and x ≥ −10 leaves k ≥ −2.
    "free integers": (ip([1, 0], [[3, 5], [1, 0]], [1, -10], relations=["==", ">="], lower=None), [-8, 5], -8),
    "fractional bounds on integers": (ip([1, -1], [], [], lower=0.5, upper=2.5), [1, 2], -1),
    "a continuous third": (ip([1], [[3]], [1], integer=False), ["1/3"], Fraction(1, 3)),
    # x = 3 leaves y = 1/2, worth 11. x = 2 leaves y = 7/6, worth 32/3.
    "mixed": (
        ip([3, 4], [[2, 3]], [7.5], relations="<=", integer=[True, False], upper=[3, 1.25], sense="max"),
        [3, 0.5],
        11,
    ),
    "a free continuous variable": (
        ip([0, 1], [[7, -3], [-7, -3]], [10, -10], relations="<=", integer=[True, False], lower=None),
        [1, 1],
        1,
    ),
    "zero times": ({"kind": "makespan", "times": [[0, None], [None, 0]]}, [0, 1], 0),
    "one long job": ({"kind": "makespan", "times": [[9, 10, 11]]}, [0], 9),
}


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("case", OPTIMA)
def test_the_exact_optimum(case, method):
    problem, solution, objective = OPTIMA[case]
    result = checked(problem, method=method)
    assert (result.outcome, Fraction(result.certificate.objective)) == ("certified", objective)
    assert result.solution == solution


INFEASIBLE = {
    "an empty row that fails": (ip([1], [[1], [0]], [1, 1]), ["row 1"]),
    "no integer between the bounds": (ip([1], [], [], lower=0.2, upper=0.8, variable_names=["x"]), ["x"]),
    "parity, with free integers": (ip([0, 0], [[2, -2]], [1], lower=None), ["row 0"]),
    "a ray but no solution": (ip([-1, 0], [[2, -2]], [1]), ["row 0"]),
    "two of three rows": (
        ip([1, 1], [[1, 1], [1, 0], [1, 1]], [2, 9, 3], relations=["<=", "<=", ">="], lower=None, row_names=[*"abc"]),
        ["a", "c"],
    ),
    "a job with no machine": (
        {"kind": "makespan", "times": [[1, 2], [None, None]], "job_names": ["mill", "paint"]},
        ["paint"],
    ),
    "a budget too small": ({"kind": "makespan", "times": [[1, 2]], "costs": [[5, 4]], "budget": 3}, ["budget"]),
}


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("case", INFEASIBLE)
def test_infeasibility_names_its_cause(case, method):
    problem, conflict = INFEASIBLE[case]
    result = checked(problem, method=method)
    assert (result.outcome, result.conflict, result.solution, result.limit) == ("infeasible", conflict, None, None)


def test_infeasibility_says_how_far_off_a_solution_is_and_attaches_a_near_one():
    """Three variables of at most 1 reach 30 of the 32: the row misses by 2, which is 0.2 of its largest entry."""
    problem = ip([1, 1, 1], [[10, 10, 10]], [32], upper=1, relations=">=")
    far, near = checked(problem, epsilon=0.1), checked(problem, epsilon=0.2)
    assert (far.outcome, far.epsilon_needed, far.solution) == ("infeasible", 0.2, None)
    assert (near.outcome, near.solution, near.epsilon_used) == ("infeasible", [1, 1, 1], 0.2)


UNBOUNDED = {
    "no rows": ip([-1], [], []),
    "along a lattice": ip([-1, 0], [[3, -5]], [1]),
    "continuous": ip([1, 1], [[1, -3]], [0.5], lower=None, integer=[False, True]),
    "a weightless item": knapsack([1, 2], [[0, 1]], [1], copies=None),
    "beside a pick-one row": ip([-1, 1, 2], [[0, 1, 1], [1, -1, 0]], [1, 0], relations=["==", ">="]),
    "beside a pick-one row and a long fraction": ip(
        [0, 0, 0, -1], [[1, 1, 0, 0], [0, 0, 10**20 + 1, 0]], [1, 1], integer=[True, True, False, True]
    ),
    "a block": {"kind": "nfold", "blocks": [{"objective": [1, -1], "linking": [[2, 0]]}], "rhs": [4]},
}


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("case", UNBOUNDED)
def test_unbounded_comes_with_an_exact_point_and_a_ray(case, method):
    result = checked(UNBOUNDED[case], method=method, epsilon=0.5)
    assert (result.outcome, result.bound, result.certificate.max_violation) == ("unbounded", None, "0")
    assert set(result.certificate.proof) == {"kind", "point", "ray"}


def test_arrays_and_sparse_matrices_mean_what_lists_mean():
    weights = np.array([[0.1, 0.2, 0.25], [1, 0, 3]])
    plain = checked(knapsack([2, 2, 3], weights.tolist(), [0.3, 3]))
    for matrix in (weights, weights.astype(np.float32), csr_matrix(weights), coo_array(weights), list(weights)):
        problem = knapsack(np.array([2, 2, 3], np.uint8), matrix, (0.3, np.int64(3)), copies=np.int64(1))
        assert checked(problem).certificate == plain.certificate
        assert checked(loads(dumps(problem))).certificate == plain.certificate


def test_an_infinite_bound_is_no_bound_also_after_a_trip_through_json():
    problem = ip([1], [[1]], [-7], lower=np.array([-np.inf]), upper=np.inf)
    assert checked(problem).solution == checked(loads(dumps(problem))).solution == [-7]


@pytest.mark.parametrize("spelling", ["0.30000000000000000001", "3.0000000000000000001e-1", "123456789012345678901"])
def test_json_keeps_every_digit(spelling):
    problem = loads(f'{{"kind": "knapsack", "profits": [1], "weights": [[{spelling}]], "capacities": [1e30]}}')
    for version in (problem, loads(dumps(problem))):
        assert Fraction(checked(version).certificate.rows[0].activity) == Fraction(spelling)
