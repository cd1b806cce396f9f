"""What is said of ignored lines, empty cells and names that do not fit."""

import openpyxl
import pytest

import nearfit
from nearfit.errors import InvalidRequest
from nearfit.request import parse_request

PROJECTS = {
    "name": ["erp", "lake", "forecast", "portal"],
    "status": ["withdrawn", "", "", ""],
    "needs": ["", "", "erp, lake", "erp"],
}
IGNORE = "ignore where status == withdrawn"
PUPILS = ["Okafor, Theo", "Okafor, Ada", "Lind, Bo"]


def read(kind, table, *rules, **fields):
    own = {"table": table, "maximize": "count"} if kind == "select" else {"items": table, "bins": 2}
    return parse_request({"problem": {"kind": kind, "rules": list(rules), **own, **fields}}).problem


def faults(*arguments, **fields):
    with pytest.raises(InvalidRequest) as raised:
        read(*arguments, **fields)
    return [error.message for error in raised.value.errors]


def test_a_line_that_can_be_taken_without_what_it_requires_gets_a_warning():
    [every] = read("select", PROJECTS, IGNORE, "requires needs").warnings
    assert "forecast names erp, which is ignored, so it can be taken without that, and so for 1 more" in every
    [one] = read("select", PROJECTS, IGNORE, "requires any needs").warnings
    assert "portal names erp, which is ignored, so it can be taken without that; to rule" in one
    assert not read("select", PROJECTS, IGNORE, "excludes needs").warnings


def test_the_advised_rule_leaves_out_what_needs_a_withdrawn_line():
    plan = nearfit.select(PROJECTS, maximize="count", rules=["none where status == withdrawn", "requires needs"])
    assert (plan.solution, plan.warnings) == ([0, 1, 0, 0], [])


def test_a_wish_to_be_with_an_ignored_line_gets_only_a_note():
    problem = read("place", PROJECTS, IGNORE, "with any needs")
    assert not problem.warnings
    assert any("portal names erp, which is ignored, so that link is skipped" in note for note in problem.notes)


def test_a_group_of_ignored_lines_is_not_said_to_lack_a_limit():
    assert not read("select", PROJECTS, IGNORE, "count >= 1 per name").warnings
    [warning] = read("select", PROJECTS, IGNORE, 'count >= 1 where needs != "" per name').warnings
    assert "no line with name 'lake' meets" in warning


def test_the_empty_cells_of_a_column_are_one_fault_that_hides_no_other():
    table = {"Capex FY28": [1, 2, 3] + [None] * 300 + ["see memo"]}
    empty, other = faults("select", table, "sum(`Capex FY28`) <= 5")
    assert empty.startswith("line 4, column 'Capex FY28': the cell is empty, and needs a number, as in lines 5, 6,")
    assert "and 291 more; the option blanks" in empty and 'where `Capex FY28` != ""' in empty
    assert other == "line 304, column 'Capex FY28': 'see memo' is not a number"


def test_a_misspelt_name_with_a_comma_is_one_name_and_every_column_is_reported():
    table = {"pupil": PUPILS, "f1": ["", "", "Okafor, Teo"], "f2": ["Okafor, Ada, Lind, Bo", "", ""]}
    [fault] = faults("place", table, "with any f1, f2")
    assert "f1 names lines that pupil lacks: line 3 has 'Okafor, Teo' (the nearest is 'Okafor, Theo')." in fault
    assert fault.endswith("line 1 has 'Okafor, Ada, Lind, Bo' (names with commas need semicolons between them)")


def test_two_lines_with_one_name_are_named_as_the_cause():
    table = {"pupil": ["Ada", "Bo", "Ada"], "friend": ["Bo", "", ""]}
    assert "the first column, pupil, repeats 'Ada'" in faults("place", table, "with friend")[0]
    [fault] = faults("place", table | {"mail": ["a@x", "b@x", "c@x"]}, "with friend")
    assert fault.endswith("The lines go by mail, since the first column, pupil, repeats 'Ada'")


def test_a_fault_in_the_pairs_points_to_its_line_and_to_no_position():
    pairs = {"name": ["lake", "gone"], "bin": ["1", "2"], "score": [1, 2]}
    [fault] = faults("place", PROJECTS, pairs=pairs)
    assert fault.startswith("line 2 names the line 'gone', and there is none") and "ignore where" in fault


@pytest.mark.parametrize(("value", "said"), [("lab", "the line's lab"), ('"lab"', "lab"), ("x", "x")])
def test_a_lines_own_cell_does_not_read_as_a_value(value, said):
    papers, reviewers = {"paper": ["p"], "lab": ["x"]}, {"reviewer": ["r", "s", "t"], "lab": ["x", "y", "lab"]}
    plan = nearfit.place(papers, reviewers, rules=[f"only where bin.lab != {value}"])
    assert plan.summary.rules[0].words == f"A line goes only where the bin's lab is not {said}"


def test_a_condition_on_the_bins_names_is_told_how_to_write_them():
    assert faults("place", PROJECTS, "count <= 1 where bin == 2")[0].endswith("write bin.bin")
    assert nearfit.place(PROJECTS, ["train", "test"], rules=["count == 4 where bin.bin == test"]).solution == [1] * 4


def test_a_missing_column_names_the_sheet_that_was_read_unasked(tmp_path):
    book = openpyxl.Workbook()
    guests, tables = [["Guest", "Party"], ["Ada", "x"], ["Bo", "y"]], [["Table", "Seats"], ["a", 8], ["b", 6], ["c", 9]]
    for title, lines in (("Guests", guests), ("Tables", tables)):
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(tmp_path / "wedding.xlsx")
    with pytest.raises(InvalidRequest, match="Sheet 'Tables' was read, and not 'Guests'; the option sheet"):
        nearfit.place(tmp_path / "wedding.xlsx", 2, rules=["together by Party"])
