"""Models for SciPy and python-mip mean the same here as there."""

import mip
import numpy as np
import pytest
import scipy.optimize
from scipy import optimize, sparse
from scipy.optimize import Bounds
from scipy.sparse import coo_array

import nearfit

WEIGHTS = [[10, 20, 30]]
BINARY = {"integrality": 1, "bounds": (0, 1)}
FORMS = {
    "an object": optimize.LinearConstraint(WEIGHTS, ub=49),
    "a tuple": (WEIGHTS, -np.inf, 49),
    "a flat row": ([10, 20, 30], 0, 49),
    "sparse": optimize.LinearConstraint(sparse.csr_array(WEIGHTS), 0, 49),
    "a list of one": [(WEIGHTS, 0, 49)],
    "a list of three": [(WEIGHTS, 0, 49), optimize.LinearConstraint([1, 1, 1]), ([[1, 0, 0]], 0, 1)],
}


@pytest.mark.parametrize("constraints", FORMS.values(), ids=FORMS)
def test_milp_takes_each_form_of_constraints(constraints):
    arguments = {"c": [-60, -100, -120], "constraints": constraints, **BINARY}
    assert nearfit.milp(**arguments, epsilon=0).objective == round(optimize.milp(**arguments).fun) == -180


@pytest.mark.parametrize("seed", range(5))
def test_milp_agrees_with_scipy_at_epsilon_0(seed):
    """Mixed variables, and rows of every relation around a planted point."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-9, 10, (4, 6))
    planted = matrix @ random.integers(-2, 5, 6)
    arguments = {
        "c": random.integers(-20, 20, 6),
        "constraints": optimize.LinearConstraint(
            matrix, planted - [0, 3, np.inf, 2], planted + np.array([0, 4, 1, np.inf])
        ),
        "integrality": [1, 1, 0, 1, 0, 1],
        "bounds": optimize.Bounds(-2, [4, 5, 6, 7, 8, 9]),
    }
    result = nearfit.milp(**arguments, epsilon=0)
    assert result.outcome == "certified"
    assert result.objective == pytest.approx(optimize.milp(**arguments, options={"mip_rel_gap": 0}).fun)


def test_milp_has_scipys_defaults():
    """Continuous, non-negative, and no rows."""
    assert nearfit.milp([-1, 1], constraints=([[2, 0]], 0, 5), epsilon=0).solution == [2.5, 0]
    assert nearfit.milp([1, 2]).solution == [0, 0]
    assert nearfit.milp([-1]).outcome == "unbounded"


def test_a_tolerance_covers_both_limits_of_its_row():
    constraints = ([[1, 1, 1], [10, 20, 30]], [-np.inf, 5], [np.inf, 49])
    result = nearfit.milp([-60, -100, -120], constraints=constraints, **BINARY, tolerances=[0, 1])
    assert [(row.name, row.tolerance) for row in result.certificate.rows] == [
        ("row 1 (lower)", "1"),
        ("row 1 (upper)", "1"),
    ]


def test_a_float32_means_its_shortest_decimal():
    """As a double, float32(0.1) is above 0.1, and only two would fit."""
    constraints = (np.array([[0.1]], dtype=np.float32), 0, 0.3)
    result = nearfit.milp(np.array([-0.1], dtype=np.float32), constraints=constraints, integrality=1, epsilon=0)
    assert (result.solution, result.certificate.objective) == ([3], "-0.3")


def test_scipys_options_are_used_or_warned_of():
    with pytest.warns(RuntimeWarning, match="mip_rel_gap"):
        assert nearfit.milp([1], options={"disp": False, "mip_rel_gap": 0.1}).objective == 0
    with pytest.raises(nearfit.InvalidRequest, match="time_limit"):
        nearfit.milp([1], options={"time_limit": -1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c": [[1, 2]]}, "c: must be a one-dimensional"),
        ({"c": [1, np.nan]}, r"objective\[1\]"),
        ({"integrality": [2, 1]}, "semi-continuous"),
        ({"integrality": [1, 1, 1]}, "integrality: must be one value, or one a variable"),
        ({"integrality": 0.5}, "integrality: must be 0"),
        ({"bounds": 5}, "bounds: must be"),
        ({"constraints": ([[1, 2, 3]], 0, 1)}, "has 3 columns, but c has 2"),
        ({"constraints": ([[1, 2]], np.nan, 1)}, "row 0"),
        ({"constraints": "x <= 1"}, "constraints: must be"),
    ],
)
def test_milp_names_the_bad_argument(arguments, message):
    with pytest.raises(nearfit.InvalidRequest, match=message):
        nearfit.milp(**{"c": [1, 2], **arguments})


@pytest.fixture
def model():
    m = mip.Model(solver_name="CBC")
    x, y = m.add_var("x", var_type=mip.INTEGER), m.add_var("y", lb=-mip.INF, ub=4.5)
    z = m.add_var("z[1,2]", var_type=mip.BINARY)
    m.objective = mip.maximize(3 * x + 0.1 * y + z + 7)
    m.add_constr(x + y + z + 1 <= 11.3, "cap")
    m.add_constr(x - y == 2, "link")
    m.add_constr(2 * z >= 1, "floor")
    return m


def test_from_mip_keeps_the_whole_model(model):
    """z = 1 and y = x - 2 leave 2 x <= 11.3, so x = 5 and the objective is 15 + 0.3 + 1 + 7."""
    problem = nearfit.from_mip(model)
    assert (problem["lower"], problem["upper"]) == ([0, None, 0], [None, 4.5, 1])
    assert (problem["row_names"], problem["relations"]) == (["cap", "link", "floor"], ["<=", "==", ">="])
    result = nearfit.solve(problem, epsilon=0)
    assert (result.objective, result.named) == (23.3, {"x": 5, "y": 3, "z[1,2]": 1})


def test_from_mip_keeps_a_row_with_no_variables(model):
    model.add_constr(mip.xsum([]) >= 1, "impossible")
    assert nearfit.solve(nearfit.from_mip(model)).conflict == ["impossible"]


def test_from_mip_refuses_sos(model):
    model.add_sos([(model.vars["x"], 1), (model.vars["y"], 2)], 1)
    with pytest.raises(nearfit.InvalidRequest, match="SOS"):
        nearfit.from_mip(model)


def test_from_mip_refuses_rows_that_it_cannot_see(model):
    model.lazy_constrs_generator = mip.ConstrsGenerator()
    with pytest.raises(nearfit.InvalidRequest, match="lazy"):
        nearfit.from_mip(model)


HUGE = np.finfo(float).max


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": (np.array([[True, True]]), 0, 1), "integrality": np.array([True, True])},
        {"constraints": (coo_array(np.array([[True, False]])), False, True), "bounds": (False, np.array([True, True]))},
        {"c": np.array([True, False]), "bounds": Bounds(np.array([True, False]), np.array([True, True]))},
        {"constraints": ([[1, 1], [1, -1]], [-HUGE, 0], [4, HUGE]), "bounds": (-HUGE, HUGE), "integrality": 1},
        {"bounds": (0, HUGE)},
        {"bounds": ([0, 3], [5, 2.9]), "constraints": ([[100, 100]], 0, 900)},
        {"bounds": ([0, 3], [5, 2]), "integrality": 1},
        {"bounds": (0, 1), "constraints": ([[1, 1]], 2, 1)},
    ],
)
def test_milp_takes_booleans_huge_bounds_and_crossed_bounds_as_scipy_does(arguments):
    arguments = {"c": [-2, -1], **arguments}
    theirs, ours = scipy.optimize.milp(**arguments), nearfit.milp(**arguments, epsilon=0)
    assert ours.outcome == {0: "certified", 2: "infeasible", 3: "unbounded"}[theirs.status]
    assert theirs.status or ours.objective == theirs.fun


def test_crossed_bounds_do_not_bend():
    result = nearfit.milp([1, 1], bounds=([0, 3], [5, 2.9]), constraints=([[100, 100]], 0, 900), epsilon=0.5)
    assert (result.outcome, result.solution, result.conflict) == ("infeasible", None, ["upper bound of variable 1"])
