"""Totals are set aside, honest lines are not, and the notes say which."""

from collections import Counter

import numpy as np
import pytest

from nearfit.formats.tables import Table, open_table
from tests.nearfit.formats.tables.total_generators import judged

ITEMS = "ant,31,72\nbee,45,18\ncod,27,66\n"
MORE = "doe,12,41\nelk,58,23\n"


def read(lines, header="name,cost,value\n", **options):
    return open_table((header + lines).encode(), **options)


@pytest.mark.parametrize(
    ("lines", "totals"),
    [
        (ITEMS + "Total,103,156\n", [5]),
        (ITEMS + "Yhteensä,103,156\n", [5]),
        (ITEMS + "Everything together,103,156\n", [5]),
        (ITEMS + ",103,156\n", [5]),
        (ITEMS + "合計,103,\n", [5]),
        (ITEMS + "East,103,156\ndoe,12,41\nWest,12,41\n", [5, 7]),
        (ITEMS + "TOTAL:,,\n", [5]),
        (ITEMS + "Total,99,150\n", [5]),
        (ITEMS + "Total,103,52\nAverage,34.33,52\n", [5, 6]),
        (ITEMS + "Total,=SUM(B2:B4),=SUM(C2:C4)\n", [5]),
        ("All animals,103,156\n" + ITEMS, [2]),
        ("Total,103,156\n" + ITEMS, [2]),
        (ITEMS + "East Total,103,156\n" + MORE + "West Total,70,64\nGrand Total,173,220\n", [5, 8, 9]),
        (ITEMS + "East,103,156\n" + MORE + "West,70,64\n", [5, 8]),
        (ITEMS + "East,103,156\n" + MORE + "West,70,64\nWorld,173,220\n", [5, 8, 9]),
        (ITEMS + "East,103,156\n" + MORE + "West,70,64\nTotal,173,220\n", [5, 8, 9]),
        ("East,103,156\n" + ITEMS + "West,70,64\n" + MORE + "Grand Total,173,220\n", [2, 6, 9]),
        ("fox,5,5\ngnu,9,2\n" + ITEMS + "Subtotal small,103,156\n", [7]),
        ("a,1,2\nA total,1,2\nb,3,4\nB total,3,4\nc,5,6\nC total,5,6\nBC total,8,10\n", [3, 5, 7, 8]),
    ],
)
def test_totals_are_set_aside_and_each_is_named(lines, totals):
    table = read(lines)
    assert sorted({*range(2, lines.count("\n") + 2)} - {*table.lines.tolist()}) == totals
    assert all(f"ine {line} " in " ".join(table.notes + table.warnings) for line in totals)


@pytest.mark.parametrize(
    ("lines", "doubted"),
    [
        (ITEMS + "Total rewrite,40,20\n", False),
        (ITEMS + "Total,20,40\n", True),
        (ITEMS + "Kaikki,103,\n", True),
        (ITEMS + "Max,45,72\n", False),
        (ITEMS + "doe,103,9\n", False),
        ("ant,31,72\nbee,45,18\nbundle,76,90\n", True),
        ("ant,31,72\nbee,45,18\ncod,76,90\ndoe,1,2\n", False),
        ("p1,31,72\np2,45,18\np3,27,66\np4,103,156\n", True),
        ("a,1,1\nb,1,2\nc,1,1\nd,3,4\n", True),
        ("a,0,0\nb,0,0\nc,0,0\nd,0,0\n", False),
        ("a,100,100\nb,100,100\nc,200,200\nd,400,400\ne,800,800\n", False),
        ("ant,31,72\nbee,45,18\ncod,76,\n", False),
        ("ant,310,72\nbee,450,18\ncod,760,\ndoe,5,1\n", False),
    ],
)
def test_an_honest_line_stays(lines, doubted):
    table = read(lines)
    assert len(table) == lines.count("\n")
    assert (bool(table.warnings), table.notes) == (doubted, [])


def test_an_empty_remark_does_not_make_a_line_a_total():
    assert len(read("a,100,x\nb,200,y\nc,300,\nd,50,z\n", "name,cost,memo\n")) == 4


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("id,name,cost,owner\n", "1,ant,31,Al\n2,bee,45,Bo\n3,Total rewrite,27,\n4,doe,12,Cy\n"),
        ("name,cost,value,memo\n", "ant,4,9,fine\nbee,4,9,a total loss\ncod,2,7,late\n"),
        ("id,cost,value,memo\n", "7,4,9,fine\n2,4,9,a total loss\n5,2,7,late\n"),
        ("name,cost,staff,value\n", "ant,3,1,9\nTotal rewrite,8,4,5\ncod,8,8,5\n"),
    ],
    ids=["1 + 2 is 3", "a remark", "a remark beside ids", "much like the next line"],
)
def test_the_word_total_beside_a_chance_sum_is_no_total(header, lines):
    assert len(read(lines, header)) == lines.count("\n")


def test_a_total_in_a_column_of_numbered_lines():
    assert len(read("1,31\n2,45\n3,27\nTotal,103\n", "id,cost\n")) == 3


def test_small_random_tables_lose_no_line():
    rng = np.random.default_rng(0)
    for _ in range(400):
        height, width = rng.integers(2, 8), rng.integers(1, 4)
        columns = {f"c{column}": rng.integers(-3, 10, height).tolist() for column in range(width)}
        assert len(open_table({"group": rng.choice(["x", "y"], height).tolist(), **columns})) == height


def test_generated_tables_lose_no_honest_line_and_few_keep_a_total():
    verdicts = Counter(verdict for _, verdict in map(judged, [7991, 31_038, *range(400)]))
    assert verdicts["lost an honest line"] == verdicts["kept a total in silence"] == 0
    assert verdicts["kept a total, and warned"] < 15


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("name,owner,start,end,cost\n", "a,Al,2026,2028,12\nb,Bo,2027,2029,24\nc,,2027,2028,29\nd,Al,2026,2029,17\n"),
        ("name,cost,staff,gain,owner\n", "a,125000,2,10,Al\nb,250000,3,20,Bo\nc,375000,5,90,\nd,40000,1,4,Cy\n"),
        ("name,cost,value\n", "mend the north gate,31,72\nbee,45,18\nreplace the roof of depot,,\n"),
    ],
    ids=["years", "a gap and two sums of three", "a long name with no numbers"],
)
def test_an_empty_cell_does_not_cost_a_line_its_place(header, lines):
    assert len(read(lines, header)) == lines.count("\n")


def test_a_footer_is_set_aside_and_an_unknown_line_in_it_gets_a_warning():
    table = read(
        "ant,N,31,72\nbee,S,45,18\ncod,N,27,66\n\nBudget,,90,\nLeft:,,14,\nOdds,,3,\n", "name,zone,cost,value\n"
    )
    assert table.labels("name") == ["ant", "bee", "cod", "Odds"]
    assert "footer: line 6 ('Budget') and 7 ('Left:')" in table.notes[-1]
    assert "was kept: line 8 ('Odds')" in table.warnings[0]


def test_totals_can_be_kept():
    assert len(read(ITEMS + "Total,103,156\n", totals="keep")) == 4


def test_a_request_keeps_every_line_and_only_warns():
    table = Table.from_fields({"name": ["a", "b", "Total"], "cost": [1, 2, 3]})
    assert len(table) == 3
    assert "Line 3 ('Total') seems to be a total" in table.warnings[0]


def test_subtotals_are_found_all_through_a_long_table():
    names, costs = [], []
    for group, members in enumerate(np.random.default_rng(0).random((40, 300)).tolist()):
        names += [*(f"admin {group}-{index}" for index in range(300)), f"Group {group} total"]
        costs += [*members, sum(members)]
    assert len(open_table({"name": names, "cost": costs})) == 40 * 300
