"""The engine's parts, where a whole solve would hide a fault."""

import math
import os
import signal
import time
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from benchmarks import families
from nearfit.certificate.tree import Tree
from nearfit.engine import cbc, lp
from nearfit.engine.boxes import Boxes
from nearfit.engine.clock import Clock, Stop
from nearfit.engine.isolation import isolated
from nearfit.engine.ledger import Draft, Ledger
from nearfit.engine.model import Model
from nearfit.engine.relax import relax
from nearfit.engine.solver import Solver
from nearfit.engine.tighten import CLAIMANT, tighten
from nearfit.request import parse_request

SMALL = families.knapsack(3, 25, 0)


def ledger_of(request, proof="auto"):
    return Ledger(parse_request(request).program, Clock(math.inf), proof, 0)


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
    model, clock = ledger_of(asked).model, Clock(math.inf)
    ours, theirs = lp._by_sifting(model, clock), lp._by_highs(model, clock)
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


@pytest.mark.parametrize("asked", [SMALL, families.clustered(2, 120, 3, 0.01), families.assignment(3, 12, 0)])
def test_tightening_on_cbc_alone_settles_the_question_truly(asked):
    ledger = ledger_of(asked, "none")
    for _ in tighten(ledger, relax(ledger, np.ones(3)[: len(ledger.program.rows)])):
        if ledger.settled:
            break
    assert (ledger.settled, ledger.claimant) == (True, CLAIMANT)
    # The checked run's point is at least as good as the optimum, and at epsilon 0 it is the optimum.
    checked = nearfit.solve(asked, proof="required")
    assert asked["epsilon"] or ledger.value * ledger.program.objective.sign == checked.objective
    assert ledger.value <= ledger.bound.value


def test_cbc_calls_nothing_beyond_the_cutoff_infeasible_and_stops_at_gap_0():
    ledger, optimum = ledger_of(SMALL), -nearfit.solve(SMALL).objective
    model, sums = ledger.model, Boxes([], 0).sums(25)
    cost = model.cost(ledger.program, Fraction(optimum))
    assert cbc.solve(model, sums, np.inf, None, 0, ledger.clock).bound == pytest.approx(cost, rel=1e-12)
    assert cbc.solve(model, sums, cost - 0.5 / model.cost_scale, None, 0, ledger.clock).bound == np.inf


def test_cbc_is_not_believed_outside_its_numeric_range():
    assert cbc.in_trusted_range(ledger_of(SMALL).program)
    uneven = {"problem": {"kind": "knapsack", "profits": [1, 1], "weights": [[10**8, 1]], "capacities": [5]}}
    assert not cbc.in_trusted_range(ledger_of(uneven).program)


@pytest.mark.parametrize("claim", ["too high", "infeasible"])
def test_the_true_answer_wins_over_a_false_claim(claim):
    """The claim would certify the empty knapsack. The tree that should prove it finds better solutions."""
    ledger = ledger_of(SMALL)
    if claim == "too high":
        ledger.offer(parse_request(SMALL | {"start": [0] * 25}).start)
    ledger.offer_claim(CLAIMANT, ledger.value)
    assert ledger.settled
    Solver(ledger, np.ones(3)).paper()
    assert (-ledger.value, ledger.refuted, ledger.bound) == (nearfit.solve(SMALL).objective, {CLAIMANT}, ledger.checked)


def test_a_tree_that_fails_its_check_takes_its_claim_with_it():
    ledger = ledger_of(SMALL)
    ledger.offer_claim("kernel", Fraction(0), Draft(lambda: Tree.leaf(ledger.program, np.array([1, 0, 0, 0])), 0))
    ledger.confirm(1)
    assert (ledger.bound, ledger.refuted) == (None, {"kernel"})


def test_many_sparse_rows():
    """Vertex cover of 70 triangles needs two corners of each, and the LP only one and a half."""
    rows = [(3 * k + a, 3 * k + b) for k in range(70) for a, b in ((0, 1), (1, 2), (0, 2))]
    matrix = {"rows": np.repeat(range(210), 2), "columns": np.ravel(rows), "values": [1] * 420}
    problem = {"kind": "ip", "objective": [1] * 210, "matrix": matrix, "rhs": [1] * 210, "relations": ">=", "upper": 1}
    result = nearfit.solve(problem)
    assert (result.outcome, result.objective, result.bound, result.bound_checked) == ("certified", 140, 140, False)
    assert (result.certificate.proof, nearfit.verify(problem, result).valid) == ({"kind": "solver"}, True)


def test_a_solver_that_crashes_or_hangs_harms_nobody():
    assert isolated(lambda: os.kill(os.getpid(), signal.SIGKILL), Clock(math.inf)) is None
    with pytest.raises(Stop, match="time"):
        isolated(lambda: time.sleep(600), Clock(0.05))


def test_a_model_is_scaled_without_loss():
    model = Model.of(parse_request(SMALL).program)
    assert (model.matrix.toarray() * model.row_scales[:, None]).tolist() == SMALL["problem"]["weights"]
