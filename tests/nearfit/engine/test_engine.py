"""The engine's parts, where a whole solve would hide a fault."""

import math
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from benchmarks import families
from nearfit.certificate.tree import Tree
from nearfit.engine.backends import cbc
from nearfit.engine.backends.agreement import CBC
from nearfit.engine.backends.trust import in_trusted_range
from nearfit.engine.paper.box_mip import three_steps
from nearfit.engine.paper.boxes import Boxes
from nearfit.engine.relaxation import lp
from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.second_opinion import second_opinion
from nearfit.engine.solver import Solver
from nearfit.engine.state.clock import Clock, finish
from nearfit.engine.state.dual_bound import UncheckedTree
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.engine.state.settings import Settings
from nearfit.request import parse_request

SMALL = families.knapsack(3, 25, 0)


def run_of(request, proof="auto"):
    return Run(parse_request(request).program, Clock(math.inf), Settings(proof))


@pytest.mark.parametrize(
    "asked",
    [
        families.knapsack(5, 6000, 0),
        families.equalities(12, 80, 0),
        families.assignment(10, 500, 0),
        families.makespan(8, 600, "machine", 0),
        families.choice(6, 40, 7, 0),
        families.nfold(20, 0, upper=1000),
    ],
    ids=lambda request: request["problem"]["kind"],
)
def test_the_compiled_simplex_agrees_with_highs(asked):
    model, clock = run_of(asked).model, Clock(math.inf)
    ours, theirs = finish(lp.compiled_lp(model), clock), finish(lp.by_highs(model, clock), clock)
    assert model.costs @ ours.values == pytest.approx(model.costs @ theirs.values, rel=1e-8)
    activity = model.without_blocks().matrix @ ours.values
    assert np.clip(activity, model.without_blocks().row_lower, model.without_blocks().row_upper) == pytest.approx(
        activity
    )


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_the_papers_steps_box_clusters_whole_and_leave_at_most_2m_fractional(rows):
    result = nearfit.solve(families.clustered(rows, 200, 4, 0.02, seed=1), method="paper")
    assert (result.outcome, result.stats["boxes"], result.stats["integer_variables"]) == ("certified", 4, 4)
    assert 0 < result.stats["fractional"] <= 2 * rows


def test_the_papers_steps_on_blocks_leave_at_most_2_s_tau_fractional():
    random = np.random.default_rng(0)
    linking = np.array([[9000, 4000, 1000], [2000, 5000, 8000]]) + random.integers(0, 50, (60, 2, 3))
    blocks = [{"objective": random.integers(0, 99, 3), "linking": entries} for entries in linking]
    rhs = linking[np.arange(60), :, random.integers(0, 3, 60)].sum(axis=0)
    result = nearfit.solve({"kind": "choice", "blocks": blocks, "rhs": rhs}, method="paper")
    assert (result.outcome, result.stats["boxes"], result.stats["integer_variables"]) == ("certified", 1, 3)
    assert 0 < result.stats["fractional"] <= 2 * 2 * 3


@pytest.mark.parametrize("asked", [SMALL, families.knapsack(1, 60, 0.3), families.assignment(3, 12, 0)])
def test_the_papers_steps_alone_settle_the_question_truly(asked):
    run = run_of(asked, "none")
    relax_alone(run)
    three_steps(run)
    assert (run.done, run.bound.claimant) == (True, CBC)
    optimum = nearfit.solve(asked, epsilon=0, proof="required").objective * run.program.objective.sign
    assert run.bound.best.value <= optimum
    assert (run.incumbent.value == optimum) if not asked["epsilon"] else (run.incumbent.value <= optimum)


def test_cbc_calls_nothing_beyond_the_cutoff_infeasible_and_stops_at_gap_0():
    run, optimum = run_of(SMALL), -nearfit.solve(SMALL).objective
    model, sums = run.model, Boxes([], 0).sums(25)
    cost = model.cost(run.program, Fraction(optimum))
    assert cbc.solve(model, sums, np.inf, None, 0, run.clock).bound == pytest.approx(cost, rel=1e-12)
    assert cbc.solve(model, sums, cost - 0.5 / model.cost_scale, None, 0, run.clock).bound == np.inf


def test_cbc_is_not_believed_outside_its_numeric_range():
    assert in_trusted_range(run_of(SMALL).program)
    uneven = {"problem": {"kind": "knapsack", "profits": [1, 1], "weights": [[10**8, 1]], "capacities": [5]}}
    assert not in_trusted_range(run_of(uneven).program)


@pytest.mark.parametrize("claim", ["too high", "infeasible"])
def test_the_true_answer_wins_over_a_false_claim(claim):
    """The claim would certify the empty knapsack. The tree that should prove it finds better solutions."""
    run = run_of(SMALL)
    if claim == "too high":
        run.incumbent.offer(parse_request(SMALL | {"start": [0] * 25}).start)
    run.bound.offer_claim(CBC, run.incumbent.value)
    assert run.done
    Solver(run, np.ones(3)).paper()
    assert (-run.incumbent.value, run.bound.refuted, run.bound.best) == (
        nearfit.solve(SMALL).objective,
        {CBC},
        run.bound.checked,
    )


def test_a_tree_that_fails_its_check_takes_its_claim_with_it():
    run = run_of(SMALL)
    run.bound.offer_claim(
        "kernel", Fraction(0), UncheckedTree(lambda: Tree.leaf(run.program, np.array([1, 0, 0, 0])), 0)
    )
    run.bound.confirm(1)
    assert (run.bound.best, run.bound.refuted) == (None, {"kernel"})


def test_many_sparse_rows():
    """Vertex cover of 70 triangles needs two corners of each, and the LP only one and a half."""
    rows = [(3 * k + a, 3 * k + b) for k in range(70) for a, b in ((0, 1), (1, 2), (0, 2))]
    matrix = {"rows": np.repeat(range(210), 2), "columns": np.ravel(rows), "values": [1] * 420}
    problem = {"kind": "ip", "objective": [1] * 210, "matrix": matrix, "rhs": [1] * 210, "relations": ">=", "upper": 1}
    result = nearfit.solve(problem)
    assert (result.outcome, result.objective, result.bound, result.bound_checked) == ("certified", 140, 140, False)
    assert (result.certificate.proof, nearfit.verify(problem, result).valid) == ({"kind": "solver"}, True)


def test_a_model_is_scaled_without_loss():
    model = Model.of(parse_request(SMALL).program)
    assert (model.matrix.toarray() * model.row_scales[:, None]).tolist() == SMALL["problem"]["weights"]


def padded(problem, rows=200):
    """With so many unrelated rows z ≤ 1 that only CBC can branch."""
    width, height = len(problem["objective"]), len(problem["rhs"])
    matrix = np.block(
        [
            [np.array(problem["matrix"]), np.zeros((height, rows), int)],
            [np.zeros((rows, width), int), np.eye(rows, dtype=int)],
        ]
    )
    return problem | {
        "kind": "ip",
        "objective": problem["objective"] + [0] * rows,
        "matrix": matrix,
        "rhs": problem["rhs"] + [1] * rows,
        "relations": ["=="] * height + ["<="] * rows,
        "upper": problem["upper"] + [None] * rows,
    }


def test_cbcs_bound_propagation_is_off():
    """With it, CBC calls this infeasible, although (195, 16) solves it."""
    problem = {"objective": [868, 822], "matrix": [[237, 682]], "rhs": [57127], "upper": [1000, 1000]}
    result = nearfit.solve(padded(problem), 0, method="paper", proof="none")
    assert (result.outcome, result.solution[:2]) == ("certified", [195, 16])


def test_cbcs_false_infeasibility_on_large_entries_is_not_passed_on():
    """(102, 3) solves it."""
    problem = {"objective": [-120, 1], "matrix": [[999999, -1000000]], "rhs": [98999898], "upper": [None, 10]}
    result = nearfit.solve(padded(problem), 0, method="paper", time_limit=2)
    assert result.outcome != "infeasible"
    assert result.bound <= -120 * 102 + 3


def test_a_required_proof_that_no_tree_can_give_ends_unproven():
    problem = {"kind": "knapsack", "profits": [1] * 200, "weights": 2 * np.eye(200, dtype=int), "capacities": [3] * 200}
    result = nearfit.solve(problem | {"copies": 5}, 0, method="paper", proof="required")
    assert (result.outcome, result.objective, result.bound, result.bound_checked) == ("unproven", 200, 300, True)


@pytest.mark.parametrize(("rows", "places", "integer"), [(1000, 6, True), (400, 17, False)])
def test_many_rows_of_unrelated_decimals_keep_short_numbers(rows, places, integer):
    matrix = {
        "rows": range(rows),
        "columns": range(rows),
        "values": np.random.default_rng(0).uniform(1, 9, rows).round(places),
    }
    problem = {"kind": "ip", "objective": [-1] * rows, "matrix": matrix, "rhs": [20] * rows, "relations": "<="}
    request = {"problem": problem | {"integer": integer}, "epsilon": 1}
    result = nearfit.solve(request)
    assert (result.outcome, nearfit.verify(request, result).bound_checked) == ("certified", True)


def test_highs_refutes_cbc_where_no_tree_can():
    """CBC calls these nearly dependent rows infeasible, although (166, 5, 3, 1) solves them."""
    matrix = [[10000, 10000, -9997, 9996], [9997, -9996, 9998, -9998], [9998, -9995, 9998, 10000]]
    problem = {"objective": [752021, 819422, -547, -584], "matrix": matrix, "rhs": [1690005, 1629518, 1649687]}
    request = {"problem": padded(problem | {"upper": [1000, 10, 10, 1]}), "epsilon": 0}
    run = run_of(request)
    run.bound.offer_claim(CBC, None)
    second_opinion(run)
    assert (run.bound.refuted, run.incumbent.point.numerators[:4].tolist()) == ({CBC}, [166, 5, 3, 1])
    assert nearfit.solve(request, method="paper").solution[:4] == [166, 5, 3, 1]


def test_stats_name_the_steps_that_found_the_plan_and_the_bound():
    def credits(problem, **options):
        return [name for name in nearfit.solve(problem, epsilon=0, **options).stats if " by " in name]

    whole = {"kind": "knapsack", "profits": [5, 1], "weights": [[2, 2]], "capacities": [2]}
    halves = whole | {"profits": [5, 4], "capacities": [3]}
    assert credits(whole) == ["plan by rounding", "bound by LP"]
    assert credits(halves, start=[1, 0]) == ["plan by start", "bound by trees"]
    assert credits(whole | {"capacities": [-1]})[-1] == "bound by LP"


def test_many_dense_equalities_with_no_solution_are_refuted():
    """The LP that measures the misses has two rows for each of them, and is solved on the rows that matter."""
    random = np.random.default_rng(0)
    matrix, rhs = random.integers(1, 9, (150, 12)).tolist(), random.integers(20, 40, 150).tolist()
    problem = {"kind": "ip", "objective": [1] * 12, "matrix": matrix, "rhs": rhs, "relations": ["=="] * 150, "upper": 1}
    result = nearfit.solve(problem, epsilon=0)
    assert (result.outcome, result.bound_checked) == ("infeasible", True)
