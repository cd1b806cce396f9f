"""A solver's word needs the other solver's beside continuous variables, and counts for nothing on bad rows."""

from fractions import Fraction

import numpy as np
import pytest

import nearfit
from benchmarks import shapes
from nearfit.engine.backends import agreement, cbc, highs
from nearfit.engine.backends.agreement import CBC, HIGHS
from nearfit.engine.backends.highs_tasks import News
from nearfit.engine.backends.process import BackendError
from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.conditioning import is_badly_conditioned
from nearfit.engine.state.standing import Bound
from nearfit.engine.tree.highs_bound import HIGHS_BOUND
from nearfit.goals.subsolve import Context
from nearfit.request import parse_request
from tests.nearfit.engine.hostile import ending, hostile
from tests.nearfit.engine.runs import program_of, run_on, take_turns
from tests.nearfit.written import written

NO_SOLUTION = program_of(written("min n1 + x", "2 n1 + 2 n2 + x == 7", "2 x <= 1") | {"upper": 9})
SOLVABLE = program_of(written("min 3 n + 7 x", "2 n + 3 x >= 7") | {"upper": 9})
"""Its optimum is 34/3, at n = 3."""
BLOCK = [
    [0, 1, 0, 0, 0, -869],
    [-919, 946, 993, 931, 919, 929],
    [-918, 947, 992, 928, 920, 929],
    [-165, 338, 804, -483, -561, 426],
    [-920, 946, 991, 929, 920, 928],
]
NEARLY_DEPENDENT = {
    "kind": "ip",
    "objective": [644, 937, -166, 808, 95, 657] * 2,
    "matrix": [row + [0] * 6 for row in BLOCK] + [[0] * 6 + row for row in BLOCK] + [[1, 0, 0, 0, 0, 0] * 2],
    "rhs": [-86899982, 93776663, 93776015, 42790459, 93675035] * 2 + [1800],
    "relations": ["<=", "==", "==", ">=", "=="] * 2 + ["<="],
    "upper": ([1000] * 5 + [100000]) * 2,
    "integer": ([True] * 5 + [False]) * 2,
}
MISLEADING_SEEDS = (11, 91, 104, 126, 168, 189, 385, 398)
"""HiGHS alone calls these infeasible, or gives a bound past the planted value. The rows of 104 are well conditioned."""


def after(solver, program, value):
    """The run once a solver has given that bound as its last word."""
    run = run_on(program)
    testimony = agreement.Testimony(run, solver, program, run.model, None, lambda values: None)
    list(testimony.claim(Bound(value, None), last=True))
    return run


@pytest.mark.parametrize("solver", [CBC, HIGHS])
def test_a_claim_is_what_the_other_solver_proves_of_it(solver):
    assert after(solver, NO_SOLUTION, None).bound.claim.value is None
    assert after(solver, SOLVABLE, Fraction(11)).bound.claim.value == 11
    for false in (None, Fraction(12)):
        assert 11.3 < after(solver, SOLVABLE, false).bound.claim.value <= Fraction(34, 3)


def test_finding_nothing_is_no_agreement_and_nor_is_failing(monkeypatch):
    def fail(*arguments):
        raise BackendError("it crashed")

    monkeypatch.setattr(cbc, "solve", lambda *arguments: cbc.Answer())
    monkeypatch.setattr(highs, "search", lambda *arguments: iter([(1, News(1, True, None, -np.inf))]))
    assert [after(solver, NO_SOLUTION, None).bound.best for solver in (CBC, HIGHS)] == [None, None]
    monkeypatch.setattr(cbc, "solve", fail)
    assert after(HIGHS, NO_SOLUTION, None).bound.best is None


@pytest.mark.parametrize(
    ("matrix", "is_bad"),
    [
        ([[919, 946, 993, 931], [918, 947, 992, 928]], True),
        ([[919, 946, 993, 931], [-1837, -1893, -1985, -1863]], True),
        ([[900, -200, 310, 77], [-50, 820, 400, 601], [851, 620, 709, 678]], True),
        ([[900, -200, 310, 77], [-50, 820, 400, 601], [850, 620, 710, 678]], False),
        ([[919, 946, 993, 931], [-919, -946, -993, -931]], False),
        ([[1, 0, 0, -5000], [0, 1, 0, -5000], [1, 1, 70, 0]], False),
        ([[9000, 3, 7, 1], [8000, 8, 2, 5]], False),
    ],
    ids=["twins", "opposites", "nearly a sum", "exactly a sum", "a range", "switches", "one huge column"],
)
def test_rows_are_badly_conditioned_where_they_are_nearly_but_not_exactly_dependent(matrix, is_bad):
    run = run_on(program_of({"kind": "ip", "objective": [1] * 4, "matrix": matrix, "rhs": [0] * len(matrix)}))
    assert is_badly_conditioned(run.program, run.model) == is_bad


def test_on_nearly_dependent_rows_only_a_checked_proof_counts():
    run = run_on(program_of(NEARLY_DEPENDENT))
    run.bound.offer_claim("kernel", None)
    assert run.bound.best is None
    for solver in (CBC, HIGHS):
        assert after(solver, run.program, None).bound.best is None


def test_a_request_for_no_proof_still_gets_no_unchecked_claim_on_them():
    problem = {"kind": "ip", "objective": [1, 1], "matrix": [[9996, -9998], [9995, -9997]], "rhs": [1, 1], "upper": 50}
    result = nearfit.solve(problem, 0, proof="none")
    assert (result.outcome, result.bound_checked) == ("infeasible", True)
    assert (
        Context(parse_request({"problem": NEARLY_DEPENDENT, "proof": "none"}), Clock(1), True).settings.proof == "auto"
    )


def test_highs_finds_the_solution_that_its_own_word_would_deny():
    run = run_on(program_of(NEARLY_DEPENDENT), proof="none")
    take_turns(run, [HIGHS_BOUND], 4e9)
    assert (run.incumbent.value, run.bound.claim) == (131_965_010, None)


def test_nearly_dependent_rows_get_a_checked_optimum():
    request = {"problem": NEARLY_DEPENDENT, "epsilon": 0, "time_limit": 120}
    result = nearfit.solve(request)
    assert (result.outcome, result.objective, result.bound_checked) == ("certified", 131_965_010, True)
    assert nearfit.verify(request, result).bound_checked


@pytest.mark.parametrize("seed", MISLEADING_SEEDS)
def test_highs_makes_no_claim_where_it_is_misled(seed):
    problem, value = hostile(seed)
    run = take_turns(run_on(program_of(problem), proof="none"), [HIGHS_BOUND], 1e8)
    assert run.bound.claim is None or (run.bound.claim.value is not None and run.bound.claim.value <= value)


def test_hostile_programs_get_no_false_claim():
    endings = {ending(seed, 0.5) for seed in range(24)}
    assert "false" not in endings and "checked" in endings


def test_a_bound_that_leaves_the_run_open_is_put_to_the_other_solver_too():
    run = run_on(program_of(shapes.lots(6, 12, 0)["problem"]))
    relax_alone(run)
    take_turns(run, [HIGHS_BOUND], 3e8)
    assert not run.done and run.bound.claim.value > 2 * run.bound.checked.value
