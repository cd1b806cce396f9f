"""The fields of `select` and `place`: pairs, choices, copies, stock, blanks, pins and fractions."""

from fractions import Fraction

import pytest
import xlsxwriter

import nearfit
from nearfit.errors import InvalidRequest

PAPERS, REVIEWERS = {"paper": ["p", "q"]}, {"who": ["ann", "bob", "cy"], "most": [1, 1, 2]}
LONG = {"score": [5, 1, 4, 3], "who": ["ann", "bob", "ann", "cy"], "paper": ["p", "p", "q", "q"]}
WIDE = {"paper": ["q", "p"], "ann": [4, 5], "bob": ["", 1], "cy": [3, None]}


def checked(plan):
    verdict = nearfit.verify(plan.request, plan)
    assert (verdict.findings, verdict.bound_checked) == ([], True)
    return plan


@pytest.mark.parametrize(
    ("pairs", "column"),
    [(LONG, "score"), (WIDE, "value"), ({"a": LONG["paper"], "b": LONG["who"], "score": LONG["score"]}, "score")],
)
def test_long_and_wide_pairs_say_the_same(pairs, column):
    job = {"pairs": pairs, "maximize": f"sum(pair.{column})", "rules": ["count <= bin.most"]}
    assert checked(nearfit.place(PAPERS, REVIEWERS, **job)).solution == [0, 2]
    assert nearfit.place(PAPERS, REVIEWERS, lower=2, **job).outcome == "infeasible"
    assert checked(nearfit.place(PAPERS, REVIEWERS, lower=2, unlisted="0.5", **job)).solution == [[0, 2], [1, 2]]


def test_choices_give_ranks_and_the_bins_themselves():
    students = {"id": [1, 2, 3], "first": ["art", "art", "art"], "second": ["gym", "", "art"]}
    plan = checked(
        nearfit.place(students, choices=["first", "second"], minimize="sum(pair.rank)", rules=["count <= 2"])
    )
    assert (plan.objective, plan.table["bin"]) == (4, ["gym", "art", "art"])


def test_a_line_may_stay_out():
    plan = checked(nearfit.place({"kg": [3, 4, 5]}, 1, lower=0, maximize="kg", rules=["sum(kg) <= 8 bend 0"]))
    assert (plan.solution, plan.summary.unplaced) == ([[0], [], [0]], 1)


def test_a_stock_lists_the_bins_that_it_opened_with_their_types():
    bars = {"bar": ["short", "long"], "length": [5, 9], "price": [4, 6], "left": [9, 1]}
    job = {"copies": "qty", "stock": "left", "minimize": "bins(price)", "rules": ["sum(m) <= bin.length bend 0"]}
    plan = checked(nearfit.place({"m": [4, 5], "qty": [3, 1]}, bars, **job))
    assert plan.objective == 14 and [len(own) for own in plan.solution] == [3, 1]
    assert [(each.bin, each.type) for each in plan.summary.bins] == [("short 1", 0), ("short 2", 0), ("long 1", 1)]
    cheaper = plan.to_dict()
    cheaper["summary"]["bins"][2]["type"] = 0
    assert not nearfit.verify(plan.request, cheaper).valid


def test_a_floor_asks_nothing_of_a_bin_that_stays_in_stock():
    assert checked(nearfit.place({"id": range(7)}, maximize="bins", rules=["count >= 3"])).objective == 2


def test_blanks_fill_empty_cells_and_an_unusable_cell_need_not_be_a_number():
    table = {"id": ["a", "b", "c"], "y1": [2, "", 2], "y2": [None, 3, 1], "npv": [5, 4, "TBD"]}
    job = {"maximize": "npv", "rules": ["sum(y*) <= 3 bend 0", "none where npv == TBD"]}
    assert checked(nearfit.select(table, blanks={"y*": 0}, **job)).solution == [1, 1, 0]
    assert nearfit.select(table, blanks={"y1": 2, "y*": 0}, **job).solution == [1, 0, 0]
    with pytest.raises(InvalidRequest, match="line 2, column 'y1'"):
        nearfit.select(table, **job)


def test_fractional_amounts():
    foods = {"cost": [2, 3], "fat": [3, 9], "least": [0.25, 0], "most": [5, 0.5]}
    plan = nearfit.select(
        foods, minimize="cost", whole=False, lower="least", upper="most", rules=["sum(fat) >= 7 bend 0"]
    )
    assert [Fraction(each) for each in checked(plan).solution] == [Fraction(5, 6), Fraction(1, 2)]


def test_pins_fix_lines_by_name():
    table = {"id": [10, 20, 30], "v": [1, 2, 3]}
    assert checked(nearfit.select(table, maximize="v", rules=["count <= 2"], pin={10: 1, "30": 0})).solution == [
        1,
        1,
        0,
    ]
    assert checked(nearfit.place(table, 3, rules=["count <= 1"], pin={10: 3, 20: "1"})).solution == [2, 0, 1]
    plan = nearfit.place(table, 3, lower=0, upper=3, maximize="count", pin={10: [1, 3], 20: None, 30: 2})
    assert checked(plan).solution == [[0, 2], [], [0, 1, 2]]


def test_draining_a_host_is_no_warning():
    pods = {"pod": ["a", "b"], "now": ["host-12", "host-13"]}
    plan = nearfit.place(pods, ["host-11", "host-12"], current="now", minimize="moves")
    assert plan.warnings == [] and "1 of the lines must move" in plan.notes[0]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"pin": {"pp": "ann"}}, "there is no line 'pp'; the nearest is 'p'"),
        ({"pin": {"p": "anne"}}, "there is no bin 'anne'; the nearest is 'ann'"),
        ({"pairs": LONG | {"who": ["ann", "bobb", "ann", "cy"]}}, "line 2 names the bin 'bobb'"),
        ({"pairs": LONG | {"who": ["ann", "ann", "ann", "cy"]}}, "line 2 lists the pair of p and ann again"),
        ({"pairs": LONG, "choices": ["paper"]}, "together with pairs"),
        ({"unlisted": 1}, "needs pairs or choices"),
        ({"copies": 2, "upper": 2}, "each piece gets one bin"),
        ({"stock": 2, "current": "paper"}, "have no names yet"),
        ({"blanks": {"bin.mots": 0}}, "did you mean 'most'"),
        ({"objectives": ["bins"]}, "must begin with minimize"),
        ({"objectives": ["minimize bins"], "minimize": "bins"}, "list them all in objectives"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(fields, words):
    with pytest.raises(InvalidRequest, match=words):
        nearfit.place(PAPERS, REVIEWERS, **fields)


def test_the_lines_of_a_workbook_are_not_read_from_the_sheet_of_its_bins(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "school.xlsx") as book:
        for name, rows in {
            "Students": [["name", "first"], ["Ada", "art"]],
            "Courses": [["course", "seats"], ["gym", 2], ["art", 1]],
        }.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    assert nearfit.place(tmp_path / "school.xlsx", bins_sheet="Courses", choices="first").solution == [1]


def test_a_pin_may_say_yes_or_no():
    table, pin = {"id": [*"abc"], "v": [1, 2, 3]}, {"a": "Yes", "c": "no"}
    assert checked(nearfit.select(table, maximize="v", rules=["count <= 2"], pin=pin)).solution == [1, 1, 0]
