"""Tolerances by name, pattern and percentage, and ranges."""

import json

import numpy as np
import pytest

import nearfit
from nearfit.formats.read import read_request
from nearfit.model.exact import text
from nearfit.request import parse_request
from tests.nearfit.certificate import second_checker

HOSTS = {
    "kind": "ip",
    "objective": [3, 2],
    "sense": "max",
    "matrix": [[40, 30], [20, 40], [40, 40], [1, 1], [30, 40]],
    "rhs": [200, 50, -400, 1, [20, 60]],
    "relations": ["<=", "<=", ">=", "<=", "between"],
    "upper": 1,
    "row_names": ["Cost", "mem[a]", "mem[b]", "mem_once", "load"],
}


def allowed(request):
    return " ".join(map(text, parse_request(request).working_tolerances))


FORMS = [
    (None, "2 2 2 0 1 2"),
    ({"Cost": 7}, "7 2 2 0 1 2"),
    ({"Cost": "1.5%", "mem[b]": "1%"}, "3 2 4 0 1 2"),
    ({"mem*": 9}, "2 9 9 0 1 2"),
    ({"mem[?]": 9, "mem[a]": None}, "2 2 9 0 1 2"),
    ({"*once": 1}, "2 2 2 1 1 2"),
    ({"mem[*": 5, "m*": 6, "*": 0}, "0 5 5 0 0 0"),
    ({"load": "10%"}, "2 2 2 0 2 6"),
    ({"load (upper)": 0, "load": 8}, "2 2 2 0 8 0"),
    ({"lo?d": 8}, "2 2 2 0 8 8"),
    ("10%", "20 5 40 0 2 6"),
    ([0, "10%", None, 1, 3], "0 5 2 1 3 3"),
]


@pytest.mark.parametrize(("tolerances", "expected"), FORMS)
def test_each_form_sets_its_rows(tolerances, expected):
    request = {"problem": HOSTS, "tolerances": tolerances}
    assert allowed(request) == expected
    assert " ".join(text(row[1]) for row in second_checker.allowances(request)) == expected
    if isinstance(tolerances, dict):
        assert allowed(request | {"tolerances": dict(reversed(tolerances.items()))}) == expected
        tolerances = ",".join(f"{key}={'' if value is None else value}" for key, value in tolerances.items())
    assert allowed(from_file({}, tolerances)) == expected


def from_file(fields, tolerances):
    return read_request(json.dumps({"problem": HOSTS, **fields}).encode(), options={"tolerances": tolerances})


def test_letter_case_and_default_names_are_understood():
    assert allowed({"problem": HOSTS, "tolerances": {"cost": 7, "MEM*": 1, "LOAD": 0}}) == "7 1 1 0 0 0"
    assert allowed(from_file({"problem": HOSTS | {"row_names": None}}, "row 1=0")) == "2 0 2 0 1 2"


@pytest.mark.parametrize(
    ("own", "expected"),
    [([1, 3, 4, None, 5], "1 9 9 0 5 5"), ({"mem[a]": 3, "mem[*": 4, "l*": 5}, "2 9 9 0 5 5"), ("10%", "20 9 9 0 2 6")],
)
def test_a_pattern_as_an_option_beats_the_files_tolerances_and_keeps_the_rest(own, expected):
    assert allowed(from_file({"tolerances": own}, "mem*=9")) == expected


@pytest.mark.parametrize(
    ("tolerances", "message"),
    [
        ({"Cots": 1}, "there is no 'Cots' that may bend; did you mean 'Cost'"),
        ({"disk*": 1}, "no name fits the pattern 'disk*'; the names are 'Cost'"),
        ({"Cost": 1, "cost": 2}, "'cost' is given twice"),
        ({"Cost": "-2%"}, "tolerances['Cost']: must not be negative"),
        ({"Cost": "many%"}, "tolerances['Cost']: must be a number"),
        ({"Cost": [1]}, "must be a number, not a list"),
        ({None: 1}, "must have names as its keys"),
        ({"*" * count: 1 for count in range(1, 102)}, "at most 100 patterns"),
        ([1] * 6, "must have 5 entries"),
        (5, "must be a list, an object by name, or a percentage"),
    ],
)
def test_a_mistake_is_named(tolerances, message):
    with pytest.raises(nearfit.InvalidRequest) as refusal:
        parse_request({"problem": HOSTS, "tolerances": tolerances})
    assert message in str(refusal.value)


def test_a_makespan_has_no_limit_to_take_a_percentage_of():
    with pytest.raises(nearfit.InvalidRequest, match="must not be a percentage, as 'machine 0' has no limit"):
        nearfit.solve({"kind": "makespan", "times": [[1, 2]]}, tolerances="2%")


@pytest.mark.parametrize("tolerances", ["10%", {"row 0": "10%"}])
def test_milp_takes_names_and_percentages_too(tolerances):
    constraints = ([[40, 30], [1, 1]], -np.inf, [50, 1])
    result = nearfit.milp([-3, -2], constraints=constraints, integrality=1, tolerances=tolerances)
    assert [row.allowed for row in result.certificate.rows] == ["5", "0"]


BAND = {"kind": "ip", "objective": [1], "matrix": [[7], [1]], "rhs": [[20, 40], 9], "relations": "<="}
TRIPLETS = {"rows": [1, 0], "columns": [0, 0], "values": [1, 7]}


@pytest.mark.parametrize("change", [{}, {"matrix": TRIPLETS}, {"rhs": np.array([[20, 40], [0, 9]]), "relations": None}])
def test_a_range_holds_from_both_sides(change):
    low, high = (nearfit.solve(BAND | change | {"sense": sense}, 0) for sense in ("min", "max"))
    assert (low.solution, high.solution) == ([3], [5])
    rows = [(row.name, row.relation, row.rhs) for row in low.certificate.rows]
    assert rows[:2] == [("row 0 (lower)", ">=", "20"), ("row 0 (upper)", "<=", "40")]
    assert nearfit.verify({"problem": BAND | change, "epsilon": 0}, low).bound_checked


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rhs": [[40, 20], 9]}, "problem.rhs[0][0]: must not be above"),
        ({"rhs": [[None, "inf"], 9]}, "problem.rhs[0]: must have a lower or an upper end"),
        ({"rhs": [["inf", 5], 9]}, "problem.rhs[0][0]: must be a number"),
        ({"rhs": [[1, 2, 3], 9]}, "problem.rhs[0]: must have 2 entries"),
        ({"rhs": [[1, "x"], 9]}, "problem.rhs[0][1]: must be a number"),
        ({"relations": ["<=", "<="]}, "problem.relations[0]: must be 'between'"),
        ({"relations": "between"}, "problem.relations: may be 'between' only where"),
        ({"relations": ["between", "<"]}, "problem.relations[1]: must be one of"),
        ({"row_names": ["a", "a (upper)"]}, "problem.row_names: must not hold 'a (upper)'"),
    ],
)
def test_a_bad_range_is_named(change, message):
    with pytest.raises(nearfit.InvalidRequest) as refusal:
        nearfit.solve(BAND | change)
    assert message in str(refusal.value)


@pytest.mark.parametrize("rhs", [[[20, None], ["-inf", 9]], np.array([[20, np.inf], [-np.inf, 9]])])
def test_a_range_with_one_end_is_a_plain_row(rhs):
    result = nearfit.solve(BAND | {"rhs": rhs})
    rows = [(row.name, row.relation, row.rhs) for row in result.certificate.rows]
    assert (result.solution, rows) == ([3], [("row 0", ">=", "20"), ("row 1", "<=", "9")])
