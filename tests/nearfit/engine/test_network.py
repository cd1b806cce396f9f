import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csc_array

import nearfit
from nearfit.engine.network.circulation import Network, cheapest_circulation
from nearfit.engine.network.counts import ENDLESS, family_of, nesting_of
from nearfit.engine.network.step import is_network
from nearfit.engine.state.clock import Clock, finish
from nearfit.request import parse_request


def run(work):
    return finish(work, Clock(np.inf))


def assert_proven(network, found):
    """Complementary slackness, or a cut that more must cross than can."""
    rise = found.prices[network.tails].astype(object) - found.prices[network.heads]
    if found.flows is None:
        assert np.where(rise > 0, rise * network.lower, rise * network.upper).sum() > 0
        return
    reduced, balance = rise + network.costs, np.zeros(network.nodes, np.int64)
    np.add.at(balance, network.heads, found.flows)
    np.subtract.at(balance, network.tails, found.flows)
    assert not balance.any() and (network.lower <= found.flows).all() and (found.flows <= network.upper).all()
    assert (found.flows == network.upper)[reduced < 0].all() and (found.flows == network.lower)[reduced > 0].all()


@pytest.mark.parametrize("digits", [0, 1, 6, 18, 45])
def test_circulations_come_with_their_proof(digits):
    rng, feasible = np.random.default_rng(digits), []
    for _ in range(150):
        nodes = int(rng.integers(1, 12))
        arcs = int(rng.integers(0, rng.choice([4, 40]) * nodes))
        lower = rng.integers(-2, 5, arcs) * (rng.random(arcs) < 0.15)
        costs = np.zeros(arcs, object)
        for _ in range(digits):
            costs = costs * 10 + rng.integers(-9, 10, arcs)
        ends, upper = rng.integers(0, nodes, (2, arcs)), lower + rng.integers(0, 3, arcs)
        network = Network(nodes, *ends, lower, upper, costs if digits > 18 else costs.astype(np.int64))
        assert_proven(network, found := run(cheapest_circulation(network)))
        feasible.append(found.flows is not None)
    assert 20 < sum(feasible) < 145


def nested(sets):
    matrix = csc_array(np.array(sets, np.int64))
    return nesting_of(family_of(matrix.indptr, matrix.indices, len(sets)))


def test_counts_agree_with_enumeration_on_the_sets_that_nest():
    rng, points = np.random.default_rng(0), np.array(list(itertools.product(range(3), repeat=6)))
    for _ in range(300):
        sets = rng.random((rng.integers(1, 7), 6)) < 0.4
        least = np.where(rng.random(len(sets)) < 0.5, rng.integers(0, 4, len(sets)), -ENDLESS)
        most = np.where(rng.random(len(sets)) < 0.7, least.clip(0) + rng.integers(0, 3, len(sets)), ENDLESS)
        costs, nesting = rng.integers(-9, 10, 6), nested(sets)
        found = run(nesting.optimum((np.zeros(6, np.int64), np.full(6, 2)), (least, most), costs))
        sums = points @ sets.T
        fitting = points[((least <= sums) & (sums <= most))[:, nesting.kept].all(axis=1)]
        y = found.multipliers
        bound = y @ np.where(y > 0, least, most) + 2 * np.minimum(costs * bool(len(fitting)) - y @ sets, 0).sum()
        if len(fitting):
            assert found.values.tolist() in fitting.tolist()
            assert costs @ found.values == (fitting @ costs).min() == bound
        else:
            assert found.values is None and bound > 0


def test_one_large_set_that_crosses_both_sides_is_the_one_left_out():
    line, column = np.divmod(np.arange(900), 30)
    sets = [(line + column) % 2 == 0, *(line == k for k in range(30)), *(column == k for k in range(30))]
    assert nested(sets).kept.tolist() == [False] + [True] * 60


def pairs(size=90):
    scores = np.random.default_rng(1).integers(0, 1000, (size, size))
    paper, reviewer = np.divmod(np.arange(size * size), size)
    best = scores[linear_sum_assignment(scores, maximize=True)].sum()
    return {"pair": np.arange(size * size), "paper": paper, "reviewer": reviewer, "score": scores.ravel()}, best


def test_a_selection_of_pairs_is_solved_as_a_flow():
    table, best = pairs()
    plan = nearfit.select(table, maximize="score", rules=["count == 1 per paper", "count <= 1 per reviewer"])
    assert (plan.outcome, plan.objective, plan.certificate.proof["kind"]) == ("certified", best, "dual")
    assert {"plan by min-cost flow", "bound by min-cost flow"} <= plan.stats.keys()
    assert nearfit.verify(plan.request, plan).bound_checked


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("count <= 50 where paper < 60", True), ("count <= 1 per diagonal", False), ("sum(score) <= 80k", False)],
)
def test_only_a_program_of_counts_that_all_nest_is_a_network(rule, expected):
    table, _ = pairs()
    table["diagonal"] = (table["paper"] + table["reviewer"]) % 90
    rules = ["count <= 1 per paper", "count <= 1 per reviewer", rule]
    request = parse_request({"problem": {"kind": "select", "table": table, "maximize": "score", "rules": rules}})
    assert is_network(request.program) is expected


def test_the_flow_bounds_a_selection_with_another_rule():
    table, best = pairs()
    rules = ["count == 1 per paper", "count <= 1 per reviewer", "sum(paper) <= 1M bend 0"]
    plan = nearfit.select(table, maximize="score", rules=rules)
    assert (plan.outcome, plan.objective, plan.stats["bound by min-cost flow"]) == ("certified", best, 1)


@pytest.mark.parametrize("demand", [1, 2])
def test_an_integer_program_is_recognised_whatever_its_rows_are_multiplied_by(demand):
    table, best = pairs()
    rows = np.array([-2 * (table["paper"] == k) for k in range(90)] + [3 * (table["reviewer"] == k) for k in range(90)])
    problem = {
        "kind": "ip",
        "sense": "max",
        "objective": table["score"],
        "matrix": csc_array(rows),
        "rhs": [-2 * demand] * 90 + [3] * 90,
        "relations": "<=",
        "upper": None,
    }
    result = nearfit.solve(problem, epsilon=0)
    assert (result.outcome, result.objective) == (("certified", best) if demand == 1 else ("infeasible", None))
    assert result.stats["bound by min-cost flow"] and nearfit.verify({"problem": problem, "epsilon": 0}, result).valid
