"""`select` and `place` against an enumeration that reads the rules itself, on the table."""

import json
import random

import pytest

import nearfit
from nearfit.model.points import is_allowed, measure, within_tolerance
from nearfit.problems.base import Misfit
from nearfit.request import parse_request
from nearfit.validation.limits import DEFAULT_LIMITS
from tests.nearfit.problems.rules.table_generators import placement, selection
from tests.nearfit.problems.rules.table_oracle import Oracle

EPSILON = 0.2
each_kind = pytest.mark.parametrize("generate", [selection, placement])


def within(uses):
    return all(not use.bend or use.bend <= use.allowed for use in uses)


def exact(uses):
    return not any(use.bend for use in uses)


def check_summary(summary, uses):
    stated = [(rule, use) for rule in summary["rules"] for use in rule["uses"]]
    assert len(stated) == len(uses)
    for (rule, use), true in zip(stated, uses, strict=True):
        assert (rule["index"], rule["measure"], use["group"], use["bin"]) == (
            true.index,
            true.measure,
            true.group,
            true.bin,
        )
        for name in ("use", "lower", "upper", "bend", *(["allowed"] if true.bend else [])):
            value = getattr(true, name)
            assert use[name] == value or use[name] == float(value), name
    assert sum(rule["bent"] for rule in summary["rules"]) == sum(use.bend > 0 for use in uses)
    assert sum(rule["broken"] for rule in summary["rules"]) == sum(not within([use]) for use in uses)


def judge_plans(problem, most=12):
    """The program must agree with the rules on which plans are allowed, exact and within the bends."""
    oracle, request = Oracle(problem, EPSILON), parse_request({"problem": problem, "epsilon": EPSILON})
    program, plans, verdicts = request.program, list(oracle.plans()), set()
    for plan in random.Random(0).sample(plans, min(most, len(plans))):
        try:
            point = request.problem.point(list(plan), "solution", DEFAULT_LIMITS)
        except Misfit:
            point = None
        assert (point is not None and is_allowed(program, point)) == oracle.permits(plan), (problem, plan)
        if not oracle.permits(plan):
            continue
        uses, (value, usage) = oracle.uses(plan), measure(program, point, None)
        if program.level is not None:
            point.numerators[program.level] = program.domain.upper[program.level]
        assert value * program.objective.sign == oracle.objective(plan), (problem, plan)
        assert (usage.exact, within_tolerance(program, point)) == (exact(uses), within(uses)), (problem, plan)
        assert request.problem.solution(point) == list(plan)
        check_summary(request.problem.summary(point, request.allowances.allowed), uses)
        verdicts.add((exact(uses), within(uses)))
    return verdicts


def judge_answer(problem):
    oracle, request = Oracle(problem, EPSILON), {"problem": problem, "epsilon": EPSILON, "gap": 0}
    result = json.loads(json.dumps(nearfit.solve(request).to_dict()))
    sign = -1 if "maximize" in problem else 1
    judged = [(sign * oracle.objective(plan), oracle.uses(plan)) for plan in oracle.plans() if oracle.permits(plan)]
    best = min((value for value, uses in judged if exact(uses)), default=None)
    verdict = nearfit.verify(request, result)
    assert (verdict.findings, verdict.bound_checked) == ([], True), problem
    assert result["outcome"] == "certified" if best is not None else result["outcome"] != "unproven", problem
    if (plan := result["solution"]) is not None:
        uses = oracle.uses(plan)
        assert oracle.permits(plan) and within(uses), problem
        assert result["objective"] == float(oracle.objective(plan))
        check_summary(result["summary"], uses)
    if best is not None:
        load = problem.get("minimize", "").removeprefix("max(sum(").removesuffix("))")
        slack = oracle.epsilon * max(line.get(load, 0) for line in oracle.lines) if oracle.placing else 0
        assert sign * result["bound"] <= float(best) and sign * oracle.objective(plan) <= best + slack, problem
    if result["outcome"] == "infeasible":
        nearest = min((value for value, uses in judged if within(uses)), default=None)
        assert (None if plan is None else sign * oracle.objective(plan)) == nearest, problem
    return result["outcome"]


@each_kind
def test_the_program_means_what_the_rules_say(generate):
    verdicts = set().union(*(judge_plans(generate(seed)) for seed in range(60)))
    assert verdicts == {(True, True), (False, True), (False, False)}


@each_kind
def test_every_answer_keeps_the_promise_and_passes_the_checker(generate):
    assert {judge_answer(generate(seed)) for seed in range(100, 125)} == {"certified", "infeasible"}
