"""The column that a plan adds, where a line has several bins, none, copies or a fraction."""

import openpyxl
import pandas as pd
import pytest

import nearfit
from nearfit.formats.tables import open_table
from nearfit.saving import solution_in

PAPERS = {"paper": ["p", "q", "r"], "need": [2, 0, 1]}
SCORES = {"paper": ["p", "p", "q", "r", "r"], "who": ["Al", "Bo", "Al", "Al", "Bo"], "score": [5, 4, 9, 1, 3]}
REVIEWS = {"pairs": SCORES, "lower": "need", "upper": "need", "maximize": "sum(pair.score)"}


def test_a_line_stands_once_for_each_bin_and_once_if_it_has_none():
    expected = {"paper": ["p", "p", "q", "r"], "need": [2, 2, 0, 1], "bin": ["Al", "Bo", None, "Bo"]}
    assert nearfit.place(PAPERS, ["Al", "Bo"], **REVIEWS).table == expected
    frame = nearfit.place(pd.DataFrame(PAPERS), ["Al", "Bo"], **REVIEWS).table
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, index=[0, 0, 1, 2]))


def test_such_a_workbook_gives_back_each_line_once_and_the_pairs(tmp_path):
    nearfit.place(PAPERS, ["Al", "Bo"], **REVIEWS).save(path := tmp_path / "plan.xlsx")
    by_bin = [row[:2] for row in openpyxl.load_workbook(path)["By bin"].values]
    assert by_bin[1:] == [("Al", "p"), ("Bo", "p"), ("Bo", "r"), ("(none)", "q")]
    again = nearfit.place(path)
    assert (again.objective, again.request["problem"]["items"]) == (12, PAPERS)
    assert solution_in(open_table(path), again.request["problem"]) == [[0, 1], [], [1]]


def test_equal_lines_with_copies_stay_apart_and_the_saved_plan_can_be_checked(tmp_path):
    cuts = {"cut": ["a", "b"], "size": [6, 6], "qty": [2, 1]}
    plan = nearfit.place(cuts, copies="qty", minimize="bins", rules=["sum(size) <= 12 bend 0"])
    assert (plan.table["cut"], sorted(set(plan.table["bin"]))) == (["a", "a", "b"], [1, 2])
    plan.save(path := tmp_path / "plan.xlsx")
    assert nearfit.place(path).request["problem"]["items"] == cuts
    assert solution_in(open_table(path), plan.request["problem"]) == plan.solution


def test_the_bins_of_a_stock_have_names_of_their_own():
    boxes = {"box": ["small", "large"], "room": [5, 9], "price": [2, 3]}
    job = {"stock": "unlimited", "minimize": "bins(price)", "rules": ["sum(size) <= bin.room bend 0"]}
    names = nearfit.place({"item": ["a", "b", "c"], "size": [8, 8, 4]}, boxes, **job).table["bin"]
    assert ([name.split()[0] for name in names], len(set(names))) == (["large", "large", "small"], 3)


def test_a_fractional_amount_is_a_number():
    plan = nearfit.select({"food": ["oats"], "fat": [3]}, whole=False, maximize="fat", rules=["sum(fat) <= 1 bend 0"])
    assert plan.table["selected"] == [pytest.approx(1 / 3)]


def test_bins_that_only_the_choices_name_keep_their_names_where_one_stays_empty(tmp_path):
    wishes = {"pupil": ["a", "b"], "first": ["art", "zoo"], "second": ["drama", "art"]}
    plan = nearfit.place(wishes, choices=["first", "second"], maximize="sum(pair.rank)", rules=["count <= 1"])
    assert plan.table["bin"] == ["drama", "art"]
    plan.save(path := tmp_path / "plan.csv")
    assert solution_in(open_table(path), plan.request["problem"]) == plan.solution


@pytest.mark.parametrize(
    ("problem", "plan", "solution"),
    [
        ({"kind": "select", "table": {"id": [*"ab"]}}, {"ID": [*"ba"], "Selected": [1, 0]}, [0, 1]),
        ({"kind": "select", "table": {"v": [1, 1, 2]}}, {"V": [2, 1, 1], "SELECTED": [1, 0, 0]}, [0, 0, 1]),
        (
            {"kind": "place", "items": {"id": [*"ab"]}, "bins": [*"xy"], "upper": 2},
            {"Id": [*"baa"], "Bin": [*"yxy"]},
            [[0, 1], [1]],
        ),
    ],
)
def test_a_plans_headings_may_have_another_letter_case(problem, plan, solution):
    assert solution_in(open_table(plan), problem) == solution


def test_a_tables_own_column_is_no_decision():
    table = {"id": [*"ab"], "Selected": [1, 0]}
    with pytest.raises(nearfit.InvalidRequest, match=r"needs the column 'selected \(2\)'"):
        solution_in(open_table(table), {"kind": "select", "table": table})
