"""The solver's proofs against a checker that knows only the documentation."""

from fractions import Fraction

import pytest

import nearfit
from benchmarks import families
from tests.nearfit.certificate.second_checker import check, check_rows
from tests.nearfit.certificate.second_kinds import own_program
from tests.nearfit.certificate.second_program import Rejected
from tests.nearfit.generators import FAMILIES, random_request
from tests.nearfit.oracle import Oracle


def accepted_proof(request):
    result = nearfit.solve(request | {"proof": "required"}).to_dict()
    certificate = result["certificate"]
    assert result["outcome"] in ("certified", "infeasible")
    check(request, certificate["proof"], certificate["bound"])
    if result["solution"] is not None:
        check_rows(request, result)
    return certificate["proof"]


def shapes(proof):
    inner = proof.get("proof", proof)
    return {inner["kind"], proof.get("form"), "sums" if inner.get("sums") else None}


SEEDS = {"knapsack": 3, "nfold": 4, "split_nfold": 2}
"""Fewer where enumeration is slow."""


@pytest.mark.parametrize("family", FAMILIES)
def test_proofs_are_accepted_and_show_nothing_past_the_optimum(family):
    for seed in range(SEEDS.get(family, 10)):
        request = random_request(family, seed)
        oracle, step = Oracle(request), own_program(request["problem"]).step() or Fraction(1, 10**30)
        for method in ("auto", "paper"):
            proof = accepted_proof(request | {"method": method})
            for false_claim in [] if oracle.optimum is None else [oracle.optimum + oracle.sign * step, None]:
                with pytest.raises(Rejected):
                    check(request, proof, false_claim)


def as_ip(problem):
    """An assignment problem with a pick-one row for each job. A job's columns lie apart."""
    jobs, machines = range(len(problem["sizes"])), range(len(problem["capacities"]))
    pairs = [(job, machine) for machine in machines for job in jobs]
    return {
        "kind": "ip",
        "objective": [problem["costs"][job][machine] for job, machine in pairs],
        "matrix": [[problem["sizes"][job][machine] * (machine == row) for job, machine in pairs] for row in machines]
        + [[int(job == row) for job, _ in pairs] for row in jobs],
        "rhs": problem["capacities"] + [1] * len(jobs),
        "relations": ["<="] * len(machines) + ["=="] * len(jobs),
    }


JOBS_AS_IP = {"problem": as_ip(families.assignment(3, 12, 0)["problem"]), "epsilon": 0}
SHAPES = {
    "knapsack": (families.knapsack(3, 30, 0.01), {"sums"}),
    "clustered": (families.clustered(2, 40, 3, 0.002), {"sums"}),
    "assignment": (families.assignment(3, 12, 0.01), {"tree"}),
    "structure": (JOBS_AS_IP, {"structure", "tree"}),
    "pick_one": (JOBS_AS_IP | {"method": "paper"}, {"pick_one", "tree"}),
    "makespan": (families.makespan(3, 15, "machine", 0), {"sums"}),
    "farkas": (families.knapsack(2, 5, 0.05, tightness=-1), {"farkas"}),
    "choice": (families.choice(3, 10, 4, 0.01), {"tree"}),
    "exact_options": (families.nfold(5, 0.01, upper=4), {"exact_options"}),
    "major_options": (families.nfold(3, 0.05, upper=3) | {"method": "paper"}, {"major_options"}),
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_of_proof_is_accepted(name):
    request, expected = SHAPES[name]
    assert expected <= shapes(accepted_proof(request))
