"""Files and names as a Python program gives them."""

import json

import pandas as pd
import pytest

import nearfit

KNAPSACK = {"kind": "knapsack", "profits": [60, 100, 120], "weights": [[10, 20, 30]], "capacities": [49]}


def test_solve_and_verify_take_a_path_and_keywords_override_the_file(tmp_path):
    (path := tmp_path / "request.json").write_text(json.dumps({"problem": KNAPSACK, "epsilon": 0}))
    exact = nearfit.solve(str(path))
    assert (exact.objective, nearfit.solve(path, 0.05).objective) == (180, 220)
    assert nearfit.verify(path, exact).valid


def test_read_takes_the_options_of_the_command(tmp_path):
    (path := tmp_path / "items.csv").write_bytes("item,profit,kg\nthé,5,3\ntent,4,3\n".encode("cp1252"))
    request = nearfit.read(path, capacities={"kg": 4}, encoding="cp1252", epsilon=0)
    assert nearfit.solve(request).named == {"thé": 1, "tent": 0}
    with pytest.raises(nearfit.InvalidRequest, match="capacity: is not an option"):
        nearfit.read(path, capacity=4)


@pytest.mark.parametrize("path", ["no such file.lp", ".", "nul\0", 3])
def test_a_path_that_cannot_be_read_is_bad_input(path):
    with pytest.raises(nearfit.InvalidRequest, match=r"cannot read the file|must be the path"):
        nearfit.read(path)


def test_integers_are_names():
    problem = KNAPSACK | {"item_names": pd.RangeIndex(101, 104), "row_names": [2030]}
    result = nearfit.solve(problem, tolerances={2030: 0})
    assert (result.named, result.certificate.rows[0].name) == ({"101": 1, "102": 0, "103": 1}, "2030")
    with pytest.raises(nearfit.InvalidRequest, match="repeats the name"):
        nearfit.solve(KNAPSACK | {"item_names": [1, "1", 2]})
