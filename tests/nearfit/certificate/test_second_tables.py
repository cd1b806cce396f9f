"""Tables' results and proofs against a checker that knows only the documentation."""

import json

import numpy as np
import pytest

import nearfit
from nearfit.certificate.direct.fleet.reading import reading_of
from nearfit.certificate.direct.kinds import KINDS
from nearfit.request import parse_request
from tests.nearfit.certificate.second_fleet import Fleet
from tests.nearfit.certificate.second_program import INF, Rejected
from tests.nearfit.certificate.second_table_program import table_program
from tests.nearfit.certificate.second_tables import DIRECT, check_claim, check_table
from tests.nearfit.problems.rules.table_generators import placement, selection
from tests.nearfit.problems.rules.table_judge import Judge
from tests.nearfit.problems.rules.table_oracle import Oracle


def place(items, rules, **fields):
    return {"kind": "place", "items": items, "rules": rules, **fields}


BOARDS = place({"id": ["a"], "w": [6], "n": [3]}, ["sum(w) <= 10 bend 0"], copies="n", minimize="bins")
HOSTS = {"name": ["x", "y"], "room": [10, 20]}
PODS = {"id": [*"abc"], "w": [6, 6, 9], "now": [*"xxx"], "app": [*"ppp"]}
RELIEF = place(PODS, ["sum(w) <= bin.room bend 0"], bins=HOSTS, current="now", minimize="moves")
RANKED = {"id": [*"abc"], "first": [*"xxx"], "second": [*"yyy"]}
SEATS = place(RANKED, ["count <= 2"], choices=["first", "second"], minimize="sum(pair.rank)")
PRICED = {"name": ["x", "y"], "price": [3, 3], "rate": [2, 3]}
TWO = {"id": [*"ab"], "w": [1, 2], "part": [0, 0.25], "friend": ["a", ""]}
TALL = TWO | {"most": [1, 2], "now": [*"xx"]}
PROOFS = [
    (  # A pin makes an optional line a demand.
        place(TWO, ["sum(w) <= 1 bend 0"], bins=PRICED, lower=0, pin={"b": "x"}, minimize="bins"),
        {"kind": "patterns", "lines": [1], "prices": [1]},
        INF,
    ),
    (  # So it does beside a line of several bins.
        place(TALL, ["sum(w) <= 0 bend 0"], bins=PRICED, lower=0, upper="most", pin={"a": "x"}),
        {"kind": "too_large", "unit": 0},
        INF,
    ),
    (  # An ignored line keeps its two units.
        place(TWO | {"most": [2, 1]}, ["ignore where id == a", "sum(w) <= 1 bend 0"], bins=2, upper="most"),
        {"kind": "too_large", "unit": 2},
        INF,
    ),
    (  # A pin against `stay` leaves no bin.
        place(TALL, ["stay where id == a"], bins=PRICED, current="now", pin={"a": "y"}),
        {"kind": "potentials", "lines": [0, 0], "limits": [], "caps": [], "infeasible": True},
        INF,
    ),
    (  # A `per` that makes one group.
        place(TALL, ["count <= 2"], bins=2, minimize="max(count per now)"),
        {"kind": "too_large", "unit": 0, "level": "0"},
        1,
    ),
    (BOARDS | {"minimize": "bins where w > 1"}, {"kind": "patterns", "lines": [0], "prices": [1]}, 3),
    (
        place(TWO, ["with friend", "count <= 0 per id"], bins=2),
        {"kind": "crowded", "quota": 0, "group": 0},
        INF,
    ),
    (BOARDS, {"kind": "volume", "limits": [[0, 0]], "weights": [["1"]]}, 3),
    (BOARDS, {"kind": "exclusion", "limit": [0, 0], "threshold": "3"}, 3),
    (BOARDS, {"kind": "patterns", "lines": [0], "prices": [1]}, 3),
    (RELIEF, {"kind": "by_bin", "weight": "3", "own": ["0*1"]}, 2),
    (RELIEF, {"kind": "by_bin", "weight": "9", "own": ["0*3"]}, 2),
    (RELIEF | {"rules": ["sum(w) <= 8 bend 0"]}, {"kind": "too_large", "unit": 2}, INF),
    (RELIEF | {"rules": ["count <= 1 per app overall"]}, {"kind": "by_bin", "weight": "0", "budgets": ["1"]}, INF),
    (RELIEF | {"rules": ["count <= 1 per app, bin.name"]}, {"kind": "crowded", "quota": 0, "group": 0}, INF),
    (
        SEATS,
        {"kind": "potentials", "lines": [2, 2, 2], "limits": [{"rule": 0, "cells": [0], "prices": [-1]}]}
        | {"caps": [], "infeasible": False},
        4,
    ),
]


def test_each_direct_kind_is_known():
    assert set(DIRECT) == set(KINDS) == {proof["kind"] for _, proof, _ in PROOFS} | {"no objective"}


@pytest.mark.parametrize(("problem", "proof", "bound"), PROOFS)
def test_both_checkers_take_a_proof_as_far_as_the_optimum(problem, proof, bound):
    judge = Judge(problem)
    exact = {plan: values[0] for plan, (share, values) in judge.plans.items() if not share}
    assert DIRECT[proof["kind"]](judge.oracle, [], proof) == bound == min(exact.values(), default=INF)
    claim = {"format": 2, "outcome": "infeasible", "certificate": {"direct": True, "proof": proof}}
    if exact:
        claim["certificate"]["bound"] = str(bound)
        claim |= judge.stated(min(exact, key=exact.get)) | {"outcome": "certified"}
    verdict = nearfit.verify(judge.request, claim)
    assert (verdict.findings, verdict.bound_checked) == ([], True)


def solved(problem):
    request = {"problem": problem, "epsilon": 0, "gap": 0, "proof": "required"}
    return Oracle(problem, 0), json.loads(json.dumps(nearfit.solve(request).to_dict()))


def test_proofs_by_multipliers_hold_on_the_manuals_program_and_show_nothing_more():
    kinds = set()
    for seed in range(30):
        job, result = solved((selection, placement)[seed % 2](seed))
        kinds.update(check_table(job, result))
        exact = [values for share, values in Judge(job.problem, 0).plans.values() if not share]
        if exact and result["certificate"]["proof"]["kind"] != "near":
            with pytest.raises(Rejected):
                check_claim(job, [], result["certificate"]["proof"], min(exact)[0] + 1)
    assert kinds >= {"dual", "farkas", "tree"}


def test_an_ignored_line_has_no_entry_in_a_share_of_the_plan():
    rules = ["sum(w) <= 50% of plan where w == 1", "ignore where w == 3"]
    program, _ = table_program(Oracle({"kind": "select", "table": {"w": [1, 2, 3]}, "rules": rules}, 0))
    assert program.row(0) == {0: 0.5, 1: -1}


@pytest.mark.parametrize(
    ("fields", "unit", "constant"),
    [
        ({"minimize": "sum(w * bin.rate)"}, 1, 0),
        ({"minimize": "sum(w * bin.price)"}, 1, 9),
        ({"minimize": "sum(0.5 * bin.price)"}, 1, 3),
        ({"minimize": "max(sum(part) where w == 1)"}, 1, 0),
        ({"minimize": "sum(w * bin.rate)", "pairs": {"id": [*"ab"], "name": [*"xx"]}}, 2, 0),
    ],
    ids=["by price", "one price is a constant", "a constant in halves", "no load", "only listed pairs count"],
)
def test_both_checkers_count_a_cost_in_the_same_unit(fields, unit, constant):
    problem = place(TWO, ["count <= 2"], bins=PRICED, **fields)
    ours = reading_of(parse_request({"problem": problem}).problem.statement).exact
    second = Fleet(Oracle(problem, 0), []).cost
    assert (ours.unit, ours.offset) == (second.step, second.constant) == (unit, constant)


def test_a_limit_on_amounts_of_0_stays_in_its_own_units():
    problem = place(TWO, ["sum(part) <= 2.5 where w == 1"], bins=2)
    [ours] = reading_of(parse_request({"problem": problem}).problem.statement).exact.capacities
    [second] = Fleet(Oracle(problem, 0), []).capacities
    assert ours.limits.tolist() == second.limits == [2, 2]


def test_a_cap_on_distinct_values_cannot_be_restated():
    problem = place(TWO, [], bins=2, objectives=["minimize max(distinct(id))", "minimize bins"])
    with pytest.raises(Rejected):
        Fleet(Oracle(problem, 0), [1])


def _restated_after(preference, **fields):
    problem = place(TALL, [preference], bins=PRICED, objectives=["minimize bins"], **fields)
    later = parse_request({"problem": problem}).at_stage([0])
    return reading_of(later.problem.statement).exact, Fleet(Oracle(problem, 0), [0])


def test_a_preferred_together_that_was_met_is_a_link():
    ours, second = _restated_after("prefer together by now")
    [quota], [side] = ours.quotas, second.quotas
    amounts = np.zeros((quota.group_count, 2), int)
    np.add.at(amounts, (quota.groups, quota.lines), quota.amounts)
    assert amounts.tolist() == side.amounts == [[0, 0], [1, -1], [-1, 1], [0, 0]]


def test_a_preferred_only_that_was_met_is_a_budget():
    ours, second = _restated_after("prefer only where bin.rate > 2", pairs={"id": [*"aab"], "name": [*"xyy"]})
    [budget], [(cost, limit)] = ours.budgets, second.budgets
    assert (budget.listed.tolist(), budget.limit) == ([*cost.parts.values()], limit) == ([1, 0, 0], 0)


def _worse_plan(result):
    result["solution"] = [1, 1, 1]


def _false_use(result):
    result["summary"]["rules"][0]["uses"][0]["use"] += 1


def _weak_bound(result):
    result["certificate"]["bound"] = "1"


def _no_proof(result):
    result["certificate"]["proof"] = None


def _false_clash(result):
    result["outcome"] = "infeasible"


@pytest.mark.parametrize("tamper", [_worse_plan, _false_use, _weak_bound, _no_proof, _false_clash])
def test_a_tampered_result_is_rejected(tamper):
    job, result = solved(RELIEF)
    assert all(check_table(job, result))
    tamper(result)
    with pytest.raises(Rejected):
        check_table(job, result)
