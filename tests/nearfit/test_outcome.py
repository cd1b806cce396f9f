"""Each line of the table of outcomes, alone and from the findings that lead to it."""

from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.engine.state.standing import Bound, Standing
from nearfit.model.program import Point
from nearfit.outcome import TABLE, Facts, decide
from nearfit.pipeline import run
from nearfit.problems.base import Restatement
from nearfit.report import Findings, report
from nearfit.request import parse_request
from tests.nearfit.written import written

LINES = [
    (Facts(solution=True, exact=True, improving_ray=True, stopped_by="time"), "unbounded", None),
    (Facts(no_exact_solution=True), "infeasible", None),
    (Facts(no_exact_solution=True, solution=True, improving_ray=True), "infeasible", None),
    (Facts(stopped_by="memory"), "unknown", "memory"),
    (Facts(meets_bound=True), "unknown", "precision"),
    (Facts(solution=True, meets_bound=True, stopped_by="time"), "certified", None),
    (Facts(solution=True, stopped_by="gap"), "unproven", "gap"),
    (Facts(solution=True, improving_ray=True, stopped_by="canceled"), "unproven", "canceled"),
    (Facts(solution=True, exact=True, no_exact_solution=True), "unproven", "precision"),
]


@pytest.mark.parametrize(("facts", "outcome", "limit"), LINES)
def test_each_line_decides(facts, outcome, limit):
    assert decide(facts) == (outcome, limit)


def test_no_line_goes_untested():
    assert {next(line for line in TABLE if line.holds(facts)) for facts, _, _ in LINES} == set(TABLE)


def reported(problem, **found):
    request = parse_request({"problem": problem})
    return report(request, Findings(Restatement(None, request.program), Standing(**found)), "time")


def at(*values):
    return Point(np.array(values))


TRIANGLE = written("min y1 + y2 + y3", "y1 + y2 == 1", "y2 + y3 == 1", "y1 + y3 == 1", "100 y1 + 100 y2 <= 500")


@pytest.mark.parametrize("point", [at(0, 0, 0), at(0, 1, 0)])
def test_a_point_that_breaks_a_row_kept_exact_is_only_the_closest(point):
    """Each miss of 1 is within the tolerance of 5, and the objective beats the bound."""
    result = reported(TRIANGLE, closest=point, bound=Bound(Fraction(2), None))
    assert (result["outcome"], result["solution"], result["closest"]) == ("unknown", None, point.numerators.tolist())


def test_pick_one_rows_that_clash_have_no_solution():
    result = nearfit.solve(TRIANGLE)
    assert (result.outcome, result.solution, nearfit.verify(TRIANGLE, result).valid) == ("infeasible", None, True)


def test_a_closest_point_that_is_within_what_is_allowed_is_a_solution():
    result = reported(written("max y", "100 y <= 98"), closest=at(1), bound=Bound(Fraction(0), None))
    assert (result["outcome"], result["solution"]) == ("certified", [1])


@pytest.mark.parametrize("claimed", [None, Fraction(0)])
def test_an_exact_solution_overrules_a_solvers_word(claimed):
    result = reported(written("max y", "100 y <= 100"), point=at(1), value=Fraction(-1), bound=Bound(claimed, None))
    assert (result["outcome"], result["bound"], result["certificate"]["proof"]) == ("unproven", None, None)


def test_a_run_that_is_cut_short_reports_the_plans_own_objective():
    problem = written("min n", "5 y1 + 7 y2 - n <= 0", "y1 + y2 >= 1")
    result = run(parse_request({"problem": problem, "start": [90, 0, 1]}), should_stop=lambda: "canceled")
    assert (result["outcome"], result["objective"], result["solution"]) == ("unproven", 7, [7, 0, 1])


@pytest.mark.parametrize(("bound", "outcome"), [(39, "certified"), (38, "certified"), (37, "unproven")])
def test_a_schedule_is_certified_while_its_loads_are_near_the_bound(bound, outcome):
    """The one job takes 40, and so the machine is allowed 2."""
    result = reported({"kind": "makespan", "times": [[40]]}, point=at(1, 1), bound=Bound(Fraction(bound), None))
    assert (result["outcome"], result["objective"]) == (outcome, 40)
