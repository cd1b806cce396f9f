"""The bound on the number of moves, and its proof: prices with the rows that count."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.certificate.knapsacks import Prices, least_by_rows, least_lost
from nearfit.engine.relaxation.evictions import EVICTIONS
from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.run import Run
from nearfit.report import write_proof
from nearfit.request import parse_request
from tests.nearfit.certificate.second_checker import Rejected, check


def small_placement(seed):
    """Six items on three bins, most of them on the first. Returns the request, and its optimum by enumeration."""
    random = np.random.default_rng(seed)
    sizes, now = random.integers(1, 20, (2, 6)), random.choice(3, 6, p=[0.7, 0.2, 0.1])
    price, limits = random.integers(1, 1 + 4 ** (seed % 2), 6), sizes.sum(axis=1) // 2
    costs = [
        price[np.array(plan) != now].sum()
        for plan in itertools.product(range(3), repeat=6)
        if all((sizes[:, np.array(plan) == home].sum(axis=1) <= limits).all() for home in range(3))
    ]
    problem = {
        "kind": "place",
        "items": {
            "a": sizes[0].tolist(),
            "b": sizes[1].tolist(),
            "price": price.tolist(),
            "now": [f"m{k}" for k in now],
        },
        "bins": {"name": ["m0", "m1", "m2"]},
        "minimize": "moves(price)",
        "current": "now",
        "rules": [f"sum(a) <= {limits[0]} bend 0", f"sum(b) <= {limits[1]} bend 0"],
    }
    return {"problem": problem}, min(costs, default=math.inf)


def test_the_least_loss_is_that_of_enumeration():
    random = np.random.default_rng(0)
    for trial in range(100):
        sizes, profits = random.integers(1, 30, 6), random.integers(1, 2 + 9 * (trial % 2), 6)
        capacity, kept = Fraction(int(random.integers(-5, 200)), 2), (np.arange(64)[:, None] >> np.arange(6)) & 1
        best = (kept @ profits)[kept @ sizes <= max(0, capacity)].max()
        assert least_lost(sizes, profits, capacity)[0] == profits.sum() - best


def test_no_prices_and_no_rows_prove_more_than_the_optimum():
    random, tight = np.random.default_rng(1), 0
    for seed in range(12):
        request, optimum = small_placement(seed)
        run = Run(parse_request(request).program, Clock(math.inf))
        list(EVICTIONS.work(run))
        assert run.bound.checked.value <= optimum
        tight += run.bound.checked.value == optimum
        for _ in range(10):
            rows = random.permutation(len(run.program.rows))[: random.integers(7)]
            least = least_by_rows(run.program, Prices(2, random.integers(-2, 9, 6), rows))
            assert run.program.objective.value(Fraction(least, 2)) <= optimum
    assert tight >= 6


def test_whole_moves_are_certified_where_the_lp_falls_short():
    """Each of six bins is over one of its two limits by far less than one item. The LP moves fractions."""
    sizes = np.random.default_rng(0).integers(50, 100, (60, 2))
    costs = (np.arange(8) != np.arange(60)[:, None] // 10).astype(int)
    limits = sizes.reshape(6, 10, 2).sum(axis=1) + np.array([[-5, 300], [300, -5]] * 3)
    limits = np.vstack([limits, [[999, 999]] * 2]).T.ravel()
    matrix = np.vstack([np.kron(np.eye(60, dtype=int), [1] * 8), np.kron(sizes.T, np.eye(8, dtype=int))])
    rows, columns = np.nonzero(matrix)
    entries = {"rows": rows.tolist(), "columns": columns.tolist(), "values": matrix[rows, columns].tolist()}
    problem = {"kind": "ip", "objective": costs.ravel().tolist(), "matrix": entries, "upper": 1}
    problem |= {"relations": ["=="] * 60 + ["<="] * 16, "rhs": [1] * 60 + limits.tolist()}
    request = parse_request({"problem": problem, "epsilon": 0})
    stated = request.problem.restate("structure", request.working_tolerances)
    run = Run(stated.program, Clock(math.inf))
    relax_alone(run)
    assert run.bound.best.value == 1
    list(EVICTIONS.work(run))
    proof = write_proof(request, stated, run.bound.best.proof)
    assert (run.bound.best.value, proof["proof"]["kind"]) == (6, "knapsacks")

    asked = {"problem": problem, "epsilon": 0}

    def verdict(rows):
        claimed = proof | {"proof": proof["proof"] | {"rows": rows}}
        return claimed, nearfit.verify(asked, {"outcome": "unknown", "certificate": {"bound": "6", "proof": claimed}})

    claimed, accepted = verdict(proof["proof"]["rows"])
    assert (accepted.valid, accepted.bound_checked) == (True, True)
    check(asked, claimed, "6")
    claimed, refused = verdict(proof["proof"]["rows"][1:])
    assert not refused.valid
    with pytest.raises(Rejected):
        check(asked, claimed, "6")
    with pytest.raises(nearfit.InvalidRequest, match="is no row"):
        verdict([16])
