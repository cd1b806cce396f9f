"""Claims about points that bend: the shares that are possible, and both checkers against false claims."""

import copy
from fractions import Fraction
from functools import cache

import pytest

import nearfit
from nearfit.certificate.shares import Shares
from nearfit.request import parse_request
from tests.nearfit.certificate.second_near import check_near
from tests.nearfit.certificate.second_program import Rejected
from tests.nearfit.generators import random_request
from tests.nearfit.goals.samples import LORRY, MEAL, SHORTFALL, verified

REQUESTS = {
    "clash": MEAL,
    "least": MEAL | {"goal": "least_bend"},
    "closest": SHORTFALL,
    "curve": LORRY | {"tradeoff": True},
    "gap": LORRY | {"tolerances": [0], "gap": 0.5},
}


@cache
def true_result(case):
    return verified(REQUESTS[case])


def changed(case, path, value):
    result = place = copy.deepcopy(true_result(case))
    *parents, last = (int(part) if part.lstrip("-").isdecimal() else part for part in path.split("."))
    for parent in parents:
        place = place[parent]
    assert place[last] != value
    place[last] = value
    return result


def test_the_possible_shares_of_a_row_of_integers():
    """Energy misses 820 by 20, 70, 120 … from below and by 30, 80 … from above."""
    shares = Shares(parse_request(MEAL).program)
    eighths = [Fraction(count, 8) for count in range(9)]
    assert [8 * shares.above(share) for share in eighths] == [2, 2, 3, 7, 7, 7, 7, 8, 12]
    assert [8 * shares.at_most(share) for share in eighths] == [0, 0, 2, 3, 3, 3, 3, 7, 8]
    assert [8 * shares.below(share) for share in eighths] == [0, 0, 0, 2, 3, 3, 3, 3, 7]


FALSE_BOUNDS = [
    ("clash", "near_bound", 15),
    ("clash", "certificate.near.0.bound", "15"),
    ("clash", "certificate.near.0.bound", None),
    ("clash", "certificate.near.0.share", "3"),
    ("clash", "certificate.near", []),
    ("least", "share_needed", 0.375),
    ("closest", "share_needed", 101),
    ("closest", "certificate.near.0.share", "100"),
    ("closest", "certificate.conflict_proof", {"kind": "farkas", "multipliers": [0, -1, 0]}),
    ("curve", "tradeoff.4.bound", 15),
    ("curve", "certificate.near.0.share", "9"),
]


@pytest.mark.parametrize(("case", "path", "value"), FALSE_BOUNDS)
def test_both_checkers_refuse_a_false_bound(case, path, value):
    check_near(REQUESTS[case], true_result(case))
    assert not nearfit.verify(REQUESTS[case], changed(case, path, value)).valid
    with pytest.raises(Rejected):
        check_near(REQUESTS[case], changed(case, path, value))


@pytest.mark.parametrize(
    ("case", "path", "value", "finding"),
    [
        ("clash", "gap", 0.5, "gap does not match"),
        ("clash", "share_used", 0.5, "share_used does not match"),
        ("clash", "certificate.near.0.proof", {"kind": "solver"}, "near_checked"),
        ("closest", "conflict", ["staff"], "conflict does not match"),
        ("curve", "tradeoff.0.solution", [1, 1, 0, 0], "bends by more than 0"),
        ("curve", "tradeoff.4.solution", [0, 1, 1, 0], "worse than the point before"),
        ("curve", "tradeoff.4.solution", [2, 0, 0, 0], "breaks its bounds"),
        ("curve", "tradeoff.4.objective", 17, "objective does not match"),
        ("curve", "tradeoff.1.outcome", "infeasible", "outcome does not match"),
        ("curve", "tradeoff.2.share", 0.25, "larger share"),
        ("curve", "limit", "gap", "needs the outcome unproven"),
        ("gap", "prices", {"load": -1}, "prices"),
        ("gap", "certificate.proof", {"kind": "near"}, "no checked entry"),
    ],
)
def test_a_false_figure_is_found(case, path, value, finding):
    assert finding in " ".join(nearfit.verify(REQUESTS[case], changed(case, path, value)).findings)


def test_a_solvers_word_is_valid_but_not_proven_and_a_plan_can_refute_it():
    result = changed("clash", "certificate.near.0.proof", {"kind": "solver"}) | {"near_checked": False}
    verdict = nearfit.verify(MEAL, result)
    assert (verdict.valid, verdict.bound_checked) == (True, False)
    result["certificate"]["near"][0]["bound"] = "15"
    assert "itself refutes" in nearfit.verify(MEAL, result).findings[0]


def test_a_stop_at_the_gap_must_be_within_it():
    assert "not within the gap" in nearfit.verify(REQUESTS["gap"] | {"gap": 0.01}, true_result("gap")).findings[0]


def test_the_options_of_an_nfold_prove_nothing_about_points_that_bend():
    """Its exact options all cost 4 or more, but the local row may bend down to 2."""
    block = {"objective": [1], "linking": [[1]], "local": [[1]], "local_rhs": [4], "upper": 9}
    request = {"problem": {"kind": "nfold", "blocks": [block], "rhs": [9], "relations": "<="}, "epsilon": 0.5}
    proof = {"kind": "restated", "form": "exact_options", "proof": {"kind": "dual", "multipliers": [0]}}
    claims = [{"share": share, "bound": "4", "proof": proof} for share in ("0", "1")]
    verdicts = [nearfit.verify(request, {"solution": [[4]], "certificate": {"near": [claim]}}) for claim in claims]
    assert [verdict.valid for verdict in verdicts] == [True, False]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("certificate.near", "yes"),
        ("certificate.near", [{}] * 13),
        ("certificate.near.0.share", "-1"),
        ("certificate.near.0.proof", None),
        ("certificate.near.0.proof", {"kind": "tree", "omitted": True}),
        ("tradeoff.0", 7),
        ("tradeoff.0.solution", "all"),
        ("prices", [1]),
    ],
)
def test_a_malformed_claim_is_refused(path, value):
    with pytest.raises(nearfit.InvalidRequest, match="result"):
        nearfit.verify(REQUESTS["curve"], changed("curve", path, value))


@pytest.mark.parametrize("family", ["ip", "mixed", "choice", "assignment", "makespan"])
def test_the_second_checker_accepts_the_solvers_claims(family):
    for seed in range(6 if family in ("ip", "mixed") else 2):
        request = random_request(family, seed) | {"tradeoff": True, "goal": ("least_bend", "best_objective")[seed % 2]}
        check_near(request, nearfit.solve(request, proof="required").to_dict())
