"""Independent parts: each is solved alone, and their trees join into one proof."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

import nearfit
from nearfit.engine import solver
from nearfit.engine.parts import spare_rows
from nearfit.engine.relaxation.steps import SIMPLEX
from tests.nearfit.certificate.second_checker import check
from tests.nearfit.engine.runs import program_of, run_on


@pytest.fixture(autouse=True)
def only_by_parts(monkeypatch):
    """The whole program gets no step but the LP and the split, and each part gets them all."""
    steps, start = solver.STEPS, solver.Solver._auto

    def auto(self):
        outermost = self.run.program.width > 12
        chosen = [step for step in steps if step is SIMPLEX or "parts" in step.name] if outermost else steps
        monkeypatch.setattr(solver, "STEPS", chosen)
        yield from start(self)

    monkeypatch.setattr(solver.Solver, "_auto", auto)


def part(random, with_block):
    weights = random.integers(10, 40, (2, 6))
    matrix, rhs, relations = weights, [*(weights.sum(axis=1) // 2)], ["<=", "<="]
    if with_block:
        matrix, rhs, relations = np.vstack([weights, [1, 1, 1, 0, 0, 0]]), [*rhs, 1], [*relations, "=="]
    return {
        "objective": weights.sum(axis=0) + random.integers(0, 9, 6),
        "matrix": matrix,
        "rhs": rhs,
        "relations": relations,
    }


def request_of(parts, offset=0):
    problem = {
        field: np.concatenate([one[field] for one in parts]).tolist() for field in ("objective", "rhs", "relations")
    }
    problem["matrix"] = block_diag(*(one["matrix"] for one in parts)).tolist()
    return {"problem": problem | {"kind": "ip", "sense": "max", "upper": 1, "offset": offset}, "epsilon": 0}


def best_of(one):
    points = (np.arange(64)[:, None] >> np.arange(6)) & 1
    excess = points @ one["matrix"].T - one["rhs"]
    holds = np.where(np.array(one["relations"]) == "==", excess == 0, excess <= 0).all(axis=1)
    return (points[holds] @ one["objective"]).max()


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_the_sum_of_the_parts_and_its_proof_is_one_tree(seed):
    random = np.random.default_rng(seed)
    parts = [part(random, with_block=(seed + number) % 3 == 0) for number in range(5)]
    request = request_of(parts, offset=7)
    result = nearfit.solve(request, proof="required")
    assert (result.outcome, result.objective) == ("certified", 7 + sum(map(best_of, parts)))
    assert nearfit.verify(request, result).bound_checked
    check(request, result.certificate.proof, result.certificate.bound)


def test_one_part_with_no_solution_proves_that_the_whole_has_none():
    random = np.random.default_rng(0)
    unreachable = {"objective": [1] * 3, "matrix": np.array([[3, 5, 7]]), "rhs": [6], "relations": ["=="]}
    request = request_of([part(random, False), part(random, False), unreachable])
    result = nearfit.solve(request, proof="required")
    assert (result.outcome, result.conflict, nearfit.verify(request, result).bound_checked) == (
        "infeasible",
        ["row 4"],
        True,
    )


def with_shared_row(request, entries, most):
    problem = request["problem"]
    more = {"matrix": [entries], "rhs": [most], "relations": ["<="]}
    return request | {"problem": problem | {field: problem[field] + added for field, added in more.items()}}


def certified_by_parts(request):
    result = nearfit.solve(request, proof="required")
    assert (result.outcome, result.stats.get("bound by independent parts")) == ("certified", 1)
    assert nearfit.verify(request, result).bound_checked
    check(request, result.certificate.proof, result.certificate.bound)
    return Fraction(result.certificate.objective)


@pytest.mark.parametrize("seed", range(3))
def test_a_shared_row_with_room_to_spare_does_not_join_the_parts(seed):
    random = np.random.default_rng(seed)
    parts = [part(random, with_block=False) for _ in range(5)]
    assert certified_by_parts(with_shared_row(request_of(parts), [1] * 30, 22)) == sum(map(best_of, parts))


def test_points_that_miss_a_row_which_only_the_lp_leaves_slack_are_no_solution():
    """The LP takes only the first item of each part, and the best whole point only the second."""
    one = {"objective": [7, 5], "matrix": np.array([[5, 4]]), "rhs": [4], "relations": ["<="]}
    request = with_shared_row(request_of([one] * 7), [0, 1] * 7, 3)
    run = run_on(program_of(request["problem"]))
    solver.Solver(run).auto()
    assert spare_rows(run).tolist() == [False] * 7 + [True]
    assert (run.incumbent.closest.numerators.tolist(), run.incumbent.point) == ([0, 1] * 7, None)


@pytest.mark.parametrize("seed", range(4))
def test_the_cost_of_a_continuous_column_that_an_equality_defines_joins_the_proof(seed):
    """Each part pays for the room that it leaves in its first row, at a price that is no whole number a unit."""
    random, parts, best = np.random.default_rng(seed), [], Fraction(0)
    points = (np.arange(64)[:, None] >> np.arange(6)) & 1
    for size in random.integers(90, 130, 4).tolist():
        one, price = part(random, with_block=False), int(random.integers(-40, 40))
        left = one["rhs"] - points @ one["matrix"].T
        holds = (left >= 0).all(axis=1) & (left[:, 0] <= size)
        gains = zip((points @ one["objective"])[holds].tolist(), left[holds, 0].tolist(), strict=True)
        best += max(gain + Fraction(price * room, size) for gain, room in gains)
        one |= {"objective": [*one["objective"], price], "matrix": np.column_stack([one["matrix"], [size, 0]])}
        parts.append(one | {"relations": ["==", "<="]})
    request = request_of(parts)
    request["problem"]["integer"] = ([True] * 6 + [False]) * 4
    assert certified_by_parts(request) == best
