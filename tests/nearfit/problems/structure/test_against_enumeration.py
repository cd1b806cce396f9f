"""Problems in their form `structure`, against enumeration, `verify` and the second checker."""

import json
from fractions import Fraction

import pytest

import nearfit
from nearfit.problems.base import Unavailable
from nearfit.problems.structure.integers import implied_integers
from nearfit.request import parse_request
from tests.nearfit.certificate.second_allowed import bends
from tests.nearfit.certificate.second_checker import check, check_program, check_rows
from tests.nearfit.certificate.second_kinds import minimised, own_program
from tests.nearfit.certificate.second_near import check_near
from tests.nearfit.certificate.second_program import Column, Program, Rejected, exact
from tests.nearfit.certificate.second_structure import structure
from tests.nearfit.problems.rules.table_generators import placement, selection
from tests.nearfit.problems.rules.table_oracle import Oracle
from tests.nearfit.problems.structure.structured import INF, Enumeration, structured

GOALS = ({}, {"goal": "best_objective"}, {}, {"goal": "least_bend"}, {"tradeoff": True})
SEEDS = (*range(36), 91)
"""The last one is unbounded."""


def in_fractions(program):
    """One of our programs as the second checker holds it, and what its rows are allowed."""
    rows, domain, objective = program.rows, program.domain, program.objective

    def in_units(values):
        return [value * unit for value, unit in zip(values, rows.units, strict=True)]

    def column(j, entries):
        stretch = 1 if program.integer[j] else program.grain
        return Column(
            int(objective.costs[j]) * objective.unit * stretch,
            {i: entry * stretch for i, entry in enumerate(in_units(entries)) if entry},
            -INF if domain.no_lower[j] else Fraction(int(domain.lower[j]), stretch),
            INF if domain.no_upper[j] else Fraction(int(domain.upper[j]), stretch),
            bool(program.integer[j]),
            int(program.block_of[j]) if j < program.options else None,
        )

    return Program(
        [("==", ">=", "<=")[relation] for relation in rows.relations],
        in_units(rows.rhs.fractions()),
        [column(j, entries) for j, entries in enumerate(rows.matrix.dense().T.tolist())],
        len(program.blocks) - 1,
        objective.offset,
        {i: reach for i, reach in enumerate(in_units(rows.leeway.fractions()) if rows.leeway else []) if reach},
        program.level,
    ), in_units(program.tolerances.fractions())


def outline(program, allowed):
    columns = [(c.cost, c.entries, c.integer, c.block) for c in program.columns]
    leeway = {i: reach for i, reach in program.leeway.items() if reach}
    return columns, program.domain(), program.relations, program.rhs, leeway, program.level, program.offset, allowed


def compare_forms(request):
    """Returns what the form holds."""
    parsed, problem = parse_request(request), request["problem"]
    if problem["kind"] == "ip":
        own = minimised(own_program(problem), problem)[1], bends(request)
    else:
        own = in_fractions(parsed.program)
    try:
        program = parsed.problem.restate("structure", parsed.working_tolerances).program
    except Unavailable:
        program = parsed.program
    assert outline(*in_fractions(program)) == outline(*structure(*own)), request
    found = {
        "blocks": program.options > parsed.program.options,
        "integers": implied_integers(parsed.program) is not None,
        "level": program.level is not None,
        "ranges": program.rows.leeway is not None,
    }
    return {name for name, present in found.items() if present}


def table(seed):
    """With rules that make choices and ranges."""
    problem = (selection, placement)[seed % 2](seed)
    extra = ["count <= 1 per team", "count == 1 per zone", "sum(w1) between 2 and 14 bend 1"][seed % 3]
    return {"problem": problem | {"rules": [*problem["rules"], extra]}, "epsilon": 0.2}


def test_the_form_is_the_one_that_the_documentation_describes():
    assert set().union(*(compare_forms(structured(seed)) for seed in range(80))) == {
        *("blocks", "integers", "level", "ranges")
    }
    assert set().union(*(compare_forms(table(seed)) for seed in range(36))) == {"blocks", "level", "ranges"}


def solved(request):
    result = json.loads(json.dumps(nearfit.solve(request).to_dict()))
    assert (nearfit.verify(request, result).findings, result["limit"]) == ([], None), request
    return result


def claims_of(result):
    certificate = result["certificate"]
    own = [] if certificate["proof"]["kind"] == "near" else [certificate | {"share": 0}]
    return [(exact(c["share"]), exact(c["bound"]), c["proof"]) for c in own + certificate.get("near", [])]


def judge(request):
    """Returns the outcome, and whether a claim about exact points, or about those that bend, rests on the form."""
    result, points = solved(request), Enumeration(request)
    optimum, sign, outcome = points.best(0), points.sign, result["outcome"]
    expected = {INF: ("infeasible", "certified"), -INF: ("unbounded",)}.get(optimum, ("certified",))
    assert outcome in expected, request
    if outcome == "unbounded":
        return {outcome}
    check_near(request, result)
    if result["solution"] is not None:
        check_rows(request, result)
        value = sign * exact(result["certificate"]["objective"])
        assert points.best(1) <= value <= optimum, request
        if outcome == "infeasible" or request.get("goal") == "best_objective":
            assert points.best(1) in (value, -INF) or request.get("goal") == "least_bend", request
    for point in result["tradeoff"] or []:
        if (best := points.best(exact(point["share"]))) > -INF:
            assert point["objective"] == (None if best == INF else pytest.approx(float(sign * best))), request
    for share, bound, proof in claims_of(result):
        best = points.best(share)
        assert best == INF or sign * bound <= best, request
        if best < INF:
            with pytest.raises(Rejected):
                check(request, proof, sign * (best + Fraction(1, 10**30)), share)
    return {outcome, *("near" if share else "exact" for share, _, proof in claims_of(result) if "form" in proof)}


def test_every_goal_on_general_programs():
    seen = set().union(*(judge(structured(seed) | GOALS[seed % 5] | {"gap": 0}) for seed in SEEDS))
    assert seen == {"certified", "infeasible", "unbounded", "exact", "near"}


def judge_table(request):
    """The second checker takes the table's own program from us. The tests of the rules hold that to the table."""
    result, parsed, problem = solved(request), parse_request(request), request["problem"]
    oracle, sign = Oracle(problem, request["epsilon"]), -1 if "maximize" in problem else 1
    plans = [(sign * oracle.objective(plan), oracle.uses(plan)) for plan in oracle.plans() if oracle.permits(plan)]
    for share, bound, proof in claims_of(result):
        program, allowed = in_fractions(parsed.ratios.turned(share) if share else parsed.program)
        allowed = [0 if i in program.machines() else amount for i, amount in enumerate(allowed)]
        check_program(program, allowed, proof, bound and sign * bound, share)
        for value, uses in plans:
            if all(use.bend <= share * use.allowed for use in uses if use.bend):
                assert bound is not None and sign * bound <= value, request
    return {proof.get("form") for _, _, proof in claims_of(result)}


def test_every_goal_on_tables():
    assert "structure" in set().union(*(judge_table(table(seed) | GOALS[seed % 5] | {"gap": 0}) for seed in range(12)))
