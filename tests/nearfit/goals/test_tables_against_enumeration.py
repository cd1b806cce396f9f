"""Every figure of every goal against an enumeration on the table itself, with means and shares above 1."""

import itertools
import json
import math
import random
from fractions import Fraction

import pytest

import nearfit
from nearfit.certificate.shares import Shares
from nearfit.request import parse_request
from nearfit.validation.limits import DEFAULT_LIMITS
from tests.nearfit.goals.samples import verified
from tests.nearfit.problems.rules.table_generators import placement, selection
from tests.nearfit.problems.rules.table_oracle import Oracle, share_of

EPSILON = 0.2
MEANS = ["mean(w1) <= 2", "mean(w1) == 4.2", "mean(gain) between 5 and 6", "mean(w2) >= 4 per zone"]
GOALS = [{}, {"goal": "least_bend"}, {"goal": "best_objective"}, {"tradeoff": True}]


def with_a_mean(seed):
    rng, problem = random.Random(seed), (selection, placement)[seed % 2](seed)
    problem["rules"].append(f"{rng.choice(MEANS)} bend {rng.choice(['0.25', '1', '2', '30%'])}")
    if problem["kind"] == "select":
        problem["rules"].append(f"count >= 2{rng.choice(['', ' bend 1'])}")
    return problem


def enumerated(problem):
    """The share and the value to minimise of each plan."""
    oracle, sign = Oracle(problem, EPSILON), -1 if "maximize" in problem else 1
    plans = filter(oracle.permits, oracle.plans())
    return {plan: (share_of(oracle.uses(plan)), sign * oracle.objective(plan)) for plan in plans}, sign


def judge(problem, options):
    plans, sign = enumerated(problem)
    result = verified({"problem": problem, "epsilon": EPSILON, "gap": 0}, **options)
    least = min((share for share, _ in plans.values()), default=math.inf)

    def best(share):
        value = min((value for used, value in plans.values() if used <= share), default=None)
        return None if value is None else pytest.approx(float(sign * value))

    assert result["limit"] is None
    assert (result["solution"] is not None) == (least <= 1)
    if result["near_bound"] is not None:
        assert result["near_bound"] == best(1) == result["objective"]
    if 1 < least < math.inf or (least < math.inf and result["share_needed"] is not None):
        assert result["share_needed"] == pytest.approx(float(least), rel=1e-5) == result["share_used"]
    if least == math.inf:
        assert result["share_used"] is None
    if options.get("goal") == "least_bend" and least <= 1:
        assert (plans[tuple(result["solution"])][0], result["objective"]) == (least, best(least))
    for point in result["tradeoff"] or ():
        assert point["objective"] == best(Fraction(point["share"])) == point["bound"]
    return "exact" if not least else "within" if least <= 1 else "beyond" if least < math.inf else "rigid"


def test_every_figure_is_that_of_the_table():
    cases = {judge(with_a_mean(seed), GOALS[seed // 2 % 4]) for seed in range(32)}
    assert cases == {"exact", "within", "beyond", "rigid"}


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_lies_between_two_possible_shares(seed):
    problem = with_a_mean(seed)
    request = parse_request({"problem": problem, "epsilon": EPSILON})
    shares, plans = Shares(request.program, request.ratios), enumerated(problem)[0]
    for plan, (share, _) in list(plans.items())[:30]:
        assert shares.used(request.problem.point(list(plan), "solution", DEFAULT_LIMITS)) == share
    used = sorted({Fraction(0)} | {share for share, _ in plans.values() if share < math.inf})
    for lower, higher in itertools.pairwise(used):
        assert lower < shares.above(lower) <= higher
        assert lower <= shares.below(higher) < higher == shares.at_most(higher)


def test_a_mean_bends_past_its_edge_at_a_share_above_one():
    rules = ["count == 1", "mean(a) <= 10 bend 1", "sum(c) <= 0 bend 1"]
    plan = nearfit.select({"a": [12, 5], "c": [0, 100]}, rules=rules, goal="least_bend")
    assert (plan.closest, plan.share_needed, plan.share_used, plan.near_checked) == ([1, 0], 2, 2, True)
    assert not nearfit.verify(plan.request, plan.to_dict() | {"share_needed": 100}).valid


@pytest.mark.parametrize("tradeoff", [False, True])
def test_least_bend_takes_the_exact_optimum_on_a_solvers_word_too(tradeoff):
    items = {"w": [3.82, 0.93, 3.01, 3.38, 0.31, 1.21], "b": [2, 7, 6, 2, 5, 4], "g": [""] * 4 + ["z"] * 2}
    rules = ["sum(b) >= 8.8 bend 7", "mean(b) between 16/3 and bin.b where yn == 1", "together by g"]
    items, bins = items | {"yn": [0, 1, 0, 0, 1, 1]}, {"name": ["p", "q"], "b": [10.4, 11.7]}
    options = {"minimize": "max(sum(w))", "gap": 0, "proof": "none", "tradeoff": tradeoff}
    plan = nearfit.place(items, bins, rules=rules, goal="least_bend", **options)
    assert (plan.outcome, plan.objective, plan.share_used, plan.limit) == ("certified", 10.21, 0, None)
    if tradeoff:
        plan = nearfit.place(items, bins, rules=rules, **options)
        assert (plan.tradeoff[0].outcome, plan.tradeoff[0].objective) == ("certified", 10.21)
    assert nearfit.verify(plan.request, json.loads(json.dumps(plan.to_dict()))).valid


def test_a_count_that_tolerances_loosen_does_not_cap_a_mean():
    table, rules = {"a": [6] * 5, "v": [1] * 5}, ["count <= 2", "mean(a) <= 5 bend 1"]
    plan = nearfit.select(table, maximize="v", rules=rules, tolerances={"count <= 2": 3}, goal="best_objective")
    assert (plan.objective, plan.near_bound, plan.near_checked) == (5, 5, True)
    assert nearfit.verify(plan.request, plan).valid and nearfit.verify(plan.request, [1] * 5).valid
    plan = nearfit.select(table, rules=[*rules, "sum(v) >= 5 bend 0"], tolerances={"count <= 2": 3})
    assert (plan.solution, plan.share_used) == ([1] * 5, 1)
