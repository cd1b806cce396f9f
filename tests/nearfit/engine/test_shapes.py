"""Whole solves of the shapes that users bring, at sizes past the simplex kernel's reach."""

import numpy as np
import pytest

import nearfit
from benchmarks import families, shapes
from nearfit import pipeline
from nearfit.request import parse_request

CASES = {
    "identical": (shapes.machines("identical", 1200, 160, 0), "certified"),
    "related": (shapes.machines("related", 300, 40, 0), "certified"),
    "unrelated": (shapes.machines("unrelated", 1000, 160, 0), "certified"),
    "placement": (shapes.placement(1200, 60, 3, 0), "certified"),
    "teams": (shapes.teams(600, 40, 4, 0), "infeasible"),
    "at most one": (shapes.offers(600, "<=", "<=", 2, 0), "certified"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_shape_is_settled_with_a_plan_and_a_checked_proof(name):
    request, outcome = CASES[name]
    result = nearfit.solve(request)
    verdict = nearfit.verify(request, result)
    assert (result.outcome, result.solution is None, verdict.findings, verdict.bound_checked) == (
        outcome,
        False,
        [],
        True,
    )


@pytest.mark.parametrize("name", ["identical", "placement"])
def test_a_point_and_a_bound_come_before_the_lp_has_ended(name):
    told = []

    def should_stop():
        return "canceled" if told and None not in (told[-1]["objective"], told[-1]["bound"]) else None

    request = CASES[name][0] | {"epsilon": 0} if name == "identical" else shapes.placement(1200, 60, 3, 1)
    if name == "placement":
        request["tolerances"] = np.where(request["tolerances"] > 0, 100, 0)
    result = pipeline.run(parse_request(request), lambda progress, _: told.append(progress), should_stop)
    assert (result["outcome"], result["limit"], result["timings"]["mip"]) == ("unproven", "canceled", 0)
    assert nearfit.verify(request, result).bound_checked


def test_a_seed_repeats_with_many_rows():
    first, second = (nearfit.solve(CASES["placement"][0], seed=3) for _ in range(2))
    assert first.solution == second.solution


def test_times_that_no_good_schedule_uses_do_not_loosen_a_makespan():
    """The time of 900 allows 45, which any schedule on the fast machines would meet."""
    result = nearfit.solve(
        {"kind": "makespan", "times": [[3, 3, 900], [3, 3, 900], [2, 2, 900], [2, 2, 900], [2, 2, 900]]}
    )
    assert (result.outcome, result.objective, result.bound) == ("certified", 6, 6)


def test_a_default_makespan_is_as_good_as_the_exact_one():
    request = families.makespan(6, 40, "uniform", 0.05)
    assert nearfit.solve(request).objective == nearfit.solve(request, epsilon=0).objective


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_match_that_is_easy_is_given(seed):
    random = np.random.default_rng(seed)
    cents = random.integers(10_000, 250_000, 12)
    problem = {
        "kind": "ip",
        "objective": [0] * 12,
        "matrix": [cents / 100],
        "rhs": [cents[::2].sum() / 100],
        "upper": 1,
    }
    assert nearfit.solve(problem).certificate.max_violation == "0"


def test_a_finish_time_in_a_plain_program_is_solved_as_a_makespan():
    times = np.array(families.makespan(8, 40, "uniform", 0)["problem"]["times"])
    loads = np.hstack([np.hstack([np.diag(job) for job in times]), np.full((8, 1), -1)])
    once = np.hstack([np.kron(np.eye(40, dtype=int), np.ones(8, int)), np.zeros((40, 1), int)])
    problem = {
        "kind": "ip",
        "objective": [0] * 320 + [1],
        "matrix": np.vstack([once, loads]),
        "relations": ["=="] * 40 + ["<="] * 8,
        "rhs": [1] * 40 + [0] * 8,
        "integer": [True] * 320 + [False],
    }
    result = nearfit.solve(problem, proof="required")
    assert (result.outcome, result.objective) == (
        "certified",
        nearfit.solve({"kind": "makespan", "times": times}, 0).objective,
    )


def test_highs_closes_a_gap_that_our_trees_cannot():
    """Pieces of 700, 710 and 690 are cut from equal bars, whose symmetry defeats plain branching."""
    bars, needs = 18, [6, 19, 16]
    cutting = np.hstack([np.kron(np.eye(bars, dtype=int), [700, 710, 690]), -2100 * np.eye(bars, dtype=int)])
    pieces = np.hstack([np.tile(np.eye(3, dtype=int), bars), np.zeros((3, bars), int)])
    problem = {
        "kind": "ip",
        "objective": [0] * (3 * bars) + [1] * bars,
        "matrix": np.vstack([cutting, pieces]),
        "relations": ["<="] * bars + [">="] * 3,
        "rhs": [0] * bars + needs,
        "upper": [3] * (3 * bars) + [1] * bars,
    }
    patterns = [p for p in np.ndindex(4, 4, 4) if np.dot(p, [700, 710, 690]) <= 2100]
    reach, fewest = {(0, 0, 0)}, 0
    while tuple(needs) not in reach:
        reach, fewest = (
            {tuple(np.minimum(np.add(made, p), needs).tolist()) for made in reach for p in patterns},
            fewest + 1,
        )
    result = nearfit.solve(problem, epsilon=0)
    assert (result.outcome, result.objective) == ("certified", fewest)


def test_an_item_that_fits_no_bin_is_found_out_although_the_lp_can_split_it():
    sizes = np.random.default_rng(0).integers(1, 20, (400, 160))
    sizes[7] = 100
    problem = {"kind": "assignment", "sizes": sizes, "costs": 20 - sizes, "capacities": [60] * 160}
    result = nearfit.solve(problem, 0, proof="required")
    assert (result.outcome, nearfit.verify({"problem": problem, "epsilon": 0}, result).bound_checked) == (
        "infeasible",
        True,
    )
