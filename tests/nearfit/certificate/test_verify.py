"""The checker accepts no claim that does not follow."""

import copy
import random
import subprocess
import sys
from fractions import Fraction

import pytest

import nearfit
from benchmarks import families
from tests.nearfit.generators import FAMILIES, random_request
from tests.nearfit.oracle import Oracle

DUAL = {"problem": {"kind": "knapsack", "profits": [10, 100, 150], "weights": [[10, 20, 30]], "capacities": [49]}}
TREE = families.knapsack(3, 30, 0.01)
BLOCKS = families.assignment(3, 14, 0)


@pytest.fixture(scope="module")
def results():
    solved = {
        name: nearfit.solve(request).to_dict() for name, request in (("dual", DUAL), ("tree", TREE), ("blocks", BLOCKS))
    }
    assert [result["certificate"]["proof"]["kind"] for result in solved.values()] == ["dual", "tree", "tree"]
    return solved


@pytest.fixture(params=[("dual", DUAL), ("tree", TREE), ("blocks", BLOCKS)], ids=lambda case: case[0])
def case(request, results):
    name, asked = request.param
    assert nearfit.verify(asked, results[name]).findings == []
    return copy.deepcopy(asked), copy.deepcopy(results[name])


@pytest.fixture
def tree(results):
    result = copy.deepcopy(results["tree"])
    return result, result["certificate"]["proof"]


def findings(request, result):
    verdict = nearfit.verify(request, result)
    assert not verdict.valid
    return " ".join(verdict.findings)


def only_bound(bound, proof):
    return {"outcome": "unknown", "certificate": {"bound": str(bound), "proof": proof}}


def test_a_changed_solution(case):
    request, result = case
    result["solution"][0] = int(not result["solution"][0])
    assert "does not match" in findings(request, result)


@pytest.mark.parametrize(
    ("solution", "finding"),
    [([1, 1, 1], "missed by 11"), ([0, 0, 1], "worse than the bound"), ([0, 2, 0], "bounds"), ([0.5, 1, 1], "integer")],
)
def test_a_changed_solution_with_nothing_else_stated(results, solution, finding):
    certificate = {name: results["dual"]["certificate"][name] for name in ("bound", "proof")}
    assert finding in findings(DUAL, {"outcome": "certified", "solution": solution, "certificate": certificate})


def test_a_bound_one_step_stronger(case):
    request, result = case
    stronger = result["bound"] + (1 if request["problem"]["kind"] == "assignment" else -10)
    assert "proof fails" in findings(request, only_bound(stronger, result["certificate"]["proof"]))


@pytest.mark.parametrize("field", ["objective", "bound", "epsilon_used"])
def test_a_changed_figure(case, field):
    request, result = case
    result[field] += 1
    assert f"{field} does not match" in findings(request, result)


@pytest.mark.parametrize(("multiplier", "finding"), [("-8", "only the bound"), ("5", "no bound")])
def test_a_changed_multiplier(results, multiplier, finding):
    proof = {"kind": "dual", "multipliers": [multiplier]}
    assert finding in findings(DUAL, only_bound(results["dual"]["bound"], proof))


def test_a_loosened_tolerance(results):
    result = copy.deepcopy(results["dual"])
    assert "only 0.3 is allowed" in findings(DUAL | {"epsilon": 0.01}, result)
    result["certificate"]["rows"][0]["tolerance"] = "15"
    assert "tolerance does not match" in findings(DUAL, result)


def test_a_proof_made_for_another_problem(case):
    request, result = case
    request["problem"]["capacities"] = [2 * capacity for capacity in request["problem"]["capacities"]]
    assert "proof fails" in findings(request, only_bound(result["bound"], result["certificate"]["proof"]))


def test_a_dropped_leaf(tree):
    result, proof = tree
    del proof["nodes"][max(place for place, node in enumerate(proof["nodes"]) if " " not in node)]
    assert "not covered" in findings(TREE, result)


def test_a_branch_replaced_by_one_of_its_children(tree):
    result, proof = tree
    proof["nodes"] = [node for node in proof["nodes"] if " " not in node][:1]
    assert "do not close" in findings(TREE, result)


def test_changed_multipliers_in_a_tree(tree):
    result, proof = tree
    original = proof["multipliers"]
    proof["multipliers"] = [line.replace("-", "") for line in original]
    assert "wrong sign" in findings(TREE, result)
    proof["multipliers"] = ["9" + line for line in original]
    assert "do not close" in findings(TREE, result)
    proof["multipliers"], proof["scales"] = original, ["1", "-1", "-1", "-1"]
    assert "wrong sign" in findings(TREE, result)


@pytest.mark.parametrize(("integer", "sums", "column"), [(True, [], 0), (False, [], 0), (False, ["0*1"], 1)])
def test_a_split_that_leaves_a_gap(integer, sums, column):
    """2x = 1 has no solution with x ≤ 0 or x ≥ 1, which proves nothing if x is continuous."""
    problem = {"kind": "ip", "objective": [0], "matrix": [[2]], "rhs": [1], "upper": 1, "integer": integer}
    multipliers = ["0 0 0", "0 1 -2", "0 -1 2"] if sums else ["0 0", "0 1", "0 -1"]
    proof = {"kind": "tree", "scales": [1, 1], "sums": sums, "multipliers": multipliers}
    verdict = nearfit.verify(
        problem, {"outcome": "infeasible", "certificate": {"proof": proof | {"nodes": [f"0 {column} 0", "1", "2"]}}}
    )
    assert (verdict.valid, "leaves a gap" in " ".join(verdict.findings)) == (integer, not integer)


def test_a_bound_is_no_proof_of_infeasibility(case):
    request, result = case
    claim = {"outcome": "infeasible", "certificate": {"proof": result["certificate"]["proof"]}}
    assert "proof fails" in findings(request, claim)


def test_a_solvers_word_is_not_checked_and_may_not_say_so(results):
    result = copy.deepcopy(results["tree"])
    result["certificate"]["proof"] = {"kind": "solver"}
    assert "no checkable proof" in findings(TREE, result)
    verdict = nearfit.verify(TREE, result | {"bound_checked": False})
    assert (verdict.valid, verdict.bound_checked) == (True, False)


@pytest.mark.parametrize(
    ("point", "ray", "valid"),
    [
        ([2, 1], [5, 3], True),
        ([0, 0], [5, 3], False),
        ([2, 1], [1, "3/5"], False),
        ([2, 1], [-5, -3], False),
        ([2, 1], [0, 0], False),
        ([2, 1], [1, 1], False),
    ],
)
def test_a_ray_needs_an_exact_point_and_whole_steps(point, ray, valid):
    problem = {"kind": "ip", "objective": [-1, 0], "matrix": [[3, -5]], "rhs": [1]}
    result = {
        "outcome": "unbounded",
        "solution": [2, 1],
        "certificate": {"proof": {"kind": "ray", "point": point, "ray": ray}},
    }
    assert nearfit.verify(problem, result).valid == valid


def test_a_bare_solution_gets_each_rows_violation():
    verdict = nearfit.verify(DUAL, [1, 1, 1])
    assert (verdict.valid, verdict.bound_checked, verdict.objective) == (False, False, "260")
    assert [(row.name, row.violation) for row in verdict.rows] == [("capacity 0", "11")]
    assert nearfit.verify(DUAL, {"solution": [0, 1, 1]}).valid


@pytest.mark.parametrize(
    ("field", "value", "rule"),
    [
        ("nodes", ["0 +"] * 6000 + ["0"], "more than 5,000 nodes deep"),
        ("nodes", ["0"] * 1_000_001, "more than 1,000,000 nodes"),
        ("nodes", ["0 1"], r"nodes\[0\]: must be"),
        ("nodes", [["0"]], r"nodes\[0\]: must be"),
        ("nodes", ["99999"], "does not hold"),
        ("nodes", ["0 99 0", "0", "0"], "does not exist"),
        ("nodes", 5, "must be a list"),
        ("multipliers", ["1 2"], "must be 5 integers"),
        ("multipliers", ["1 0 0 0 " + "9" * 1201], "must be 5 integers"),
        ("sums", ["99*1"], "does not exist"),
        ("sums", ["1*1"] * 1001, "more than 1,000 sums"),
        ("scales", ["1"], "must have 4 entries"),
        ("kind", "oracle", "must be one of"),
        ("omitted", True, "/jobs/{id}/result"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_deep_or_oversized_proof_is_refused(tree, field, value, rule):
    result, proof = tree
    proof[field] = value
    with pytest.raises(nearfit.InvalidRequest, match=rule):
        nearfit.verify(TREE, result)


def test_a_tree_that_would_take_too_long_is_refused_before_it_is_walked():
    def full(depth):
        return [f"0 {depth} 0", *full(depth - 1) * 2] if depth else ["0"]

    proof = {"kind": "tree", "scales": [1, 1], "multipliers": ["0 0"], "nodes": full(16)}
    with pytest.raises(nearfit.InvalidRequest, match="operations to check"):
        nearfit.verify(families.knapsack(1, 50_000, 0), only_bound(0, proof))


def mutated(proof, rng):
    """The proof with one to three of its numbers changed."""
    proof = copy.deepcopy(proof)
    inner = proof.get("proof", proof)
    for _ in range(rng.randint(1, 3)):
        lines = inner[rng.choice([name for name in ("multipliers", "nodes") if name in inner])] or ["0"]
        place = rng.randrange(len(lines))
        words = lines[place].split()
        at = rng.randrange(len(words))
        old = Fraction(words[at].replace("+", "0"))
        words[at] = str(rng.choice([0, old + 1, old - 1, 2 * old, -old, old // 2]))
        lines[place] = " ".join(words)
    return proof


@pytest.mark.parametrize("family", FAMILIES)
def test_no_accepted_proof_claims_a_bound_past_the_enumerated_optimum(family):
    rng, accepted = random.Random(family), 0
    for seed in range(200, 225):
        request = random_request(family, seed) | {"epsilon": 0, "tolerances": None}
        oracle, proof = Oracle(request), nearfit.solve(request).certificate.proof
        if oracle.optimum is None:
            continue
        for attempt in [proof] + [mutated(proof, rng) for _ in range(12)]:
            try:
                accepted += nearfit.verify(request, only_bound(oracle.optimum, attempt)).bound_checked
                too_far = only_bound(oracle.optimum + oracle.sign * Fraction(1, 10**40), attempt)
                assert not nearfit.verify(request, too_far).bound_checked
                assert not nearfit.verify(request, {"outcome": "infeasible", "certificate": {"proof": attempt}}).valid
            except nearfit.InvalidRequest:
                assert attempt != proof
    assert accepted > 25


def test_checking_loads_no_solver_and_no_engine():
    code = (
        f"import sys, nearfit; assert nearfit.verify({DUAL!r}, [0, 1, 1]).valid;"
        "print([name for name in ('mip', 'highspy', 'numba', 'nearfit.engine') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("field", "value"), [("conflict", ["capacity 0"]), ("epsilon_needed", 1), ("closest", [0, 0, 0]), ("limit", "time")]
)
def test_a_field_that_does_not_belong_to_the_outcome(results, field, value):
    assert f"{field} does not match" in findings(DUAL, results["dual"] | {field: value})


def test_figures_without_a_solution():
    assert "epsilon_used" in findings(DUAL, {"outcome": "unknown", "epsilon_used": 0})
    assert "certificate.objective" in findings(DUAL, {"outcome": "unknown", "certificate": {"objective": "5"}})


def test_a_ray_through_blocks():
    problem = {"kind": "assignment", "costs": [[1]], "sizes": [[None]], "capacities": [1]}
    proof = {"kind": "ray", "point": [0], "ray": [0]}
    assert "is bounded" in findings(problem, {"outcome": "unbounded", "certificate": {"proof": proof}})


def test_the_longest_numbers_get_a_verdict():
    proof = {"kind": "dual", "multipliers": ["-1e1200", f"-1/{'9' * 1199}1", "0"]}
    result = only_bound(1, proof) | {"closest": ["1e1200", f"1/{'9' * 1199}1"] + [0] * 28}
    assert "proof fails" in findings(TREE, result)


def test_scales_cannot_blow_up_a_small_proof():
    proof = {"kind": "tree", "scales": ["1e-1199", "1e1199"], "multipliers": ["1 -1"] * 100_000, "nodes": ["0"]}
    with pytest.raises(nearfit.InvalidRequest, match="long ones counted"):
        nearfit.verify(DUAL, only_bound(0, proof))
