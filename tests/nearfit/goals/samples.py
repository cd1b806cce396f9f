"""Small requests whose answers can be worked out by hand."""

import json

import nearfit

LORRY = {
    "problem": {
        "kind": "knapsack",
        "profits": [7, 9, 4, 8],
        "weights": [[300, 400, 200, 420]],
        "capacities": [690],
        "row_names": ["load"],
    },
    "tolerances": [40],
}
"""13 with nothing bent; 16 with 10 more of load."""

MEAL = {
    "problem": {
        "kind": "ip",
        "objective": [5, 4, 1],
        "matrix": [[300, 200, 50], [20, 10, 5], [1, 1, 1]],
        "relations": ["==", ">=", "<="],
        "rhs": [820, 30, 9],
        "upper": [1, 2, 2],
        "row_names": ["energy", "protein", "dishes"],
    },
    "tolerances": [80, 0, 0],
}
"""Energy comes in multiples of 50, up to 800. That costs 15, and 750 costs 14."""

SHORTFALL = {
    "problem": {
        "kind": "ip",
        "objective": [1, 1, 1],
        "matrix": [[1, 1, 0], [1, 1, 0], [0, 0, 1]],
        "relations": [">=", "<=", ">="],
        "rhs": [13, 4, 3],
        "upper": 6,
        "row_names": ["demand", "staff", "other"],
    }
}
"""The variables reach only 12 of the demand. It and the staff are 9 apart, so one of them must bend by 5."""


def verified(request, **options):
    """The result in its JSON form, once the checker has found all of it proven."""
    result = json.loads(json.dumps(nearfit.solve(request, **options).to_dict()))
    verdict = nearfit.verify(request | options, result)
    assert (verdict.findings, verdict.bound_checked) == ([], True)
    return result
