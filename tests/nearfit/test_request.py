"""Bad input is refused with the path of the field and the rule."""

import copy
import math

import numpy as np
import pytest

from nearfit import InvalidRequest
from nearfit.formats.json import loads
from nearfit.request import parse_request
from nearfit.validation.limits import Limits

BLOCK = {"objective": [1, 2], "linking": [[1, 2]]}
PROBLEMS = {
    "ip": {"objective": [1, 2], "matrix": [[1, 2], [3, 4]], "rhs": [5, 6], "upper": [3, 3]},
    "knapsack": {"profits": [1, 2], "weights": [[1, 2]], "capacities": [2]},
    "choice": {"blocks": [dict(BLOCK), BLOCK | {"options": [[0, 1], [2, 0]]}], "rhs": [3]},
    "nfold": {"blocks": [dict(BLOCK), BLOCK | {"local": [[1, 1]], "local_rhs": [2], "upper": [2, 2]}], "rhs": [3]},
    "assignment": {"costs": [[1, 2], [3, 4]], "sizes": [[1, 2], [3, 4]], "capacities": [4, 4]},
    "makespan": {"times": [[1, 2], [3, 4]]},
}


def with_value(kind, path, value):
    request = target = {"problem": {"kind": kind, **copy.deepcopy(PROBLEMS[kind])}}
    *parents, last = [int(key) if key.isdigit() else key for key in path.replace("]", "").replace("[", ".").split(".")]
    for key in parents:
        target = target[key]
    target[last] = value
    return request


@pytest.mark.parametrize(
    ("kind", "path", "value", "inside", "rule"),
    [
        ("ip", "problem.matrix[1]", [3], "", "must have 2 entries, one for each variable, not 1"),
        ("ip", "problem.matrix", [[1, 2]], "", "must have 2 entries"),
        ("ip", "problem.matrix[1][0]", math.nan, "", "finite"),
        ("ip", "problem.matrix[0][1]", True, "", "not the boolean true"),
        ("ip", "problem.matrix[0][1]", None, "", "not null"),
        ("ip", "problem.matrix[0][1]", [1], "", "not a list"),
        ("ip", "problem.matrix", np.ones((2, 2), bool), "[0][0]", "boolean"),
        ("ip", "problem.matrix", np.ones((2, 2, 2)), "[0][0]", "not a list"),
        ("ip", "problem.matrix", {"rows": [2], "columns": [0], "values": [1]}, ".rows[0]", "below 2"),
        ("ip", "problem.matrix", {"rows": [0], "columns": [0.5], "values": [1]}, ".columns[0]", "integer"),
        ("ip", "problem.matrix", {"rows": [0], "columns": [], "values": [1]}, ".columns", "must have 1 entry"),
        ("ip", "problem.objective[0]", "1,5", "", "must be a number, not '1,5'"),
        ("ip", "problem.objective[0]", "1/0", "", "zero"),
        ("ip", "problem.objective[0]", "1e999999999", "", "exponent"),
        ("ip", "problem.objective[0]", 10**100, "", "at most 100 digits"),
        ("ip", "problem.objective[0]", math.inf, "", "finite"),
        ("ip", "problem.objective", "12", "", "must be a list"),
        ("ip", "problem.rhs", None, "", "is required"),
        ("ip", "problem.lower", [0, 4], "[1]", "above the upper bound"),
        ("ip", "problem.lower", math.inf, "", "finite"),
        ("ip", "problem.upper", [1], "", "must have 2 entries"),
        ("ip", "problem.integer", [True, 1], "[1]", "true or false"),
        ("ip", "problem.relations", ["<=", "<"], "[1]", "must be one of"),
        ("ip", "problem.sense", "maximise", "", "must be one of"),
        ("ip", "problem.row_names", ["a", "a"], "[1]", "repeats"),
        ("ip", "problem.variable_names", ["a", "\ud800"], "[1]", "text"),
        ("ip", "problem.uper", 1, "", "did you mean 'upper'"),
        ("ip", "problem.kind", ["ip"], "", "must be one of"),
        ("ip", "problem", [], "", "must be an object"),
        ("ip", "epsilon", 1.5, "", "between 0 and 1"),
        ("ip", "epsilon", False, "", "boolean"),
        ("ip", "time_limit", 0, "", "above 0"),
        ("ip", "polish", -1, "", "at least 0"),
        ("ip", "seed", 0.5, "", "integer"),
        ("ip", "proof", "yes", "", "must be one of"),
        ("ip", "tolerances", [1], "", "must have 2 entries"),
        ("ip", "tolerances", [None, -1], "[1]", "negative"),
        ("ip", "start", [1], "", "must have 2 entries"),
        ("ip", "mip_gap", 0.1, "", "not a known field"),
        ("ip", "gap", 1.5, "", "between 0 and 1"),
        ("ip", "goal", "best", "", "must be one of"),
        ("ip", "tradeoff", "maybe", "", "true or false"),
        ("knapsack", "problem.copies", [1, 1.5], "[1]", "integer"),
        ("knapsack", "problem.copies", -1, "", "negative"),
        ("choice", "problem.blocks[1].options", [], "", "at least one option"),
        ("choice", "problem.blocks[1].options[1][0]", 0.5, "", "integer"),
        ("choice", "problem.blocks[1].options[1]", [1], "", "must have 2 entries"),
        ("choice", "problem.blocks[1].linking", [[1, 2], [3, 4]], "", "must have 1 entry"),
        ("choice", "problem.blocks[1]", 3, "", "must be an object"),
        ("nfold", "problem.blocks[1].local[0]", [1, 1, 1], "", "must have 2 entries"),
        ("nfold", "problem.blocks[1].local_rhs", [], "", "must have 1 entry"),
        ("nfold", "problem.blocks[1].upper[1]", -1, "", "negative"),
        ("nfold", "problem.exact_local", "yes", "", "true or false"),
        ("assignment", "problem.costs[1][0]", None, "", "may take the job"),
        ("assignment", "problem.costs", [[1, 2]], "", "one for each job"),
        ("makespan", "problem.times[1][0]", -1, "", "negative"),
        ("makespan", "problem.times", [], "", "at least one job"),
        ("makespan", "scale", "rhs", "", "must be one of 'matrix', 'row'"),
    ],
)
def test_the_error_names_the_field_and_the_rule(kind, path, value, inside, rule):
    with pytest.raises(InvalidRequest) as refusal:
        parse_request(with_value(kind, path, value))
    (error,) = refusal.value.errors
    assert error.path == path + inside
    assert rule in error.message


def test_a_budget_needs_costs():
    with pytest.raises(InvalidRequest, match=r"problem\.costs: is required together with budget"):
        parse_request(with_value("makespan", "problem.budget", 3))


@pytest.mark.parametrize(
    ("limits", "path", "value", "rule"),
    [
        (Limits(nonzeros=3), "epsilon", 0, "limit of 3 entries"),
        (Limits(digits=3), "problem.rhs[0]", 1234, "at most 3 digits"),
        (Limits(exponent=3), "problem.rhs[0]", 1e-5, "exponent"),
        (Limits(denominator_digits=3), "problem.rhs", ["1/97", "1/89"], "common denominator"),
        (Limits(time_limit=5), "time_limit", 6, "between 0 and 5"),
        (Limits(time_limit=5), "polish", 6, "add up to at most 5"),
    ],
)
def test_limits(limits, path, value, rule):
    with pytest.raises(InvalidRequest, match=rule):
        parse_request(with_value("ip", path, value), limits)


@pytest.mark.parametrize(
    ("data", "rule"),
    [
        (b'{"a": 1,\n "b": }', "line 2, column 7"),
        (b'{"a": 1, "a": 2}', "given twice"),
        (b"[" * 100_000, "nested more than 32"),
        (b"1" * 5000, "too many digits"),
        (b"1e99999999999999999999", "too many digits"),
        (b'["caf\xe9"]', "UTF-8"),
    ],
)
def test_json_that_cannot_be_read(data, rule):
    with pytest.raises(InvalidRequest, match=rule):
        loads(data)


def test_brackets_in_text_are_no_nesting():
    assert loads('["\\\\", "\\"' + "[" * 99 + '"]') == ["\\", '"' + "[" * 99]
