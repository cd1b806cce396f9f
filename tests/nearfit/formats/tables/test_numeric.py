"""Columns as exact numbers and as groups."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps, loads
from nearfit.formats.tables import Table, open_table, profile, read_quantity


def sent(table):
    """The table as the server and the checker get it."""
    return Table.from_fields(loads(dumps(table.columns)), loads(dumps(table.reading())))


def numbers(cells, heading="x", **options):
    table = open_table({heading: cells}, totals="keep", **options)
    read = table.numbers([heading])[heading]
    assert sent(table).numbers([heading])[heading].values.fractions() == read.values.fractions()
    return read


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["$50,000", "-$1,200", "($300)", "$ -"], [50000, -1200, -300, 0], "$"),
        (["1.234,50 €", "7 €", "12-"], ["1234.5", 7, -12], "€"),
        (["CHF 1'200.50", "−3"], ["1200.5", -3], "CHF"),
        (["₹1,20,000", "₹12,000"], [120000, 12000], "₹"),
        (["1\u202f200", "１２"], [1200, 12], ""),
        (["950", "1,200"], [950, 1200], ""),
        (["1,200", "0,5"], ["1.2", "0.5"], ""),
        (["4%", "12.5 %", "0"], ["0.04", "0.125", 0], "%"),
        (["50k", "$1.5M", "2bn", "7"], [50000, 1500000, 2 * 10**9, 7], "$"),
        (["512Mi", "1.5Gi", "1G", "2 MB"], [2**29, 3 * 2**29, 10**9, 2 * 10**6], "bytes"),
        (["1/3", "2e3"], ["1/3", 2000], ""),
        (["Yes", "no", True], [1, 0, 1], ""),
    ],
)
def test_numbers_as_people_write_them_are_read_with_a_note(cells, values, unit):
    read = numbers(cells)
    assert (read.values.fractions(), read.unit) == (list(map(Fraction, values)), unit)
    assert read.notes


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["0.1", "-7", "1.250"], ["0.1", -7, "1.25"]),
        (["1.200", "12345678901234567890.5"], ["1.2", "12345678901234567890.5"]),
        (
            [0.1, 2**70, Decimal("0.10000000000000000001"), Fraction(9, 8)],
            ["0.1", 2**70, "0.10000000000000000001", "9/8"],
        ),
        (["0.3333333333333333", "0.10000000000000001", "9007199254740993", "1e-05"],) * 2,
        (np.array([0.1, 1 / 3], np.float32), ["0.1", "0.33333334"]),
        (np.array([2**63 + 1], np.uint64), [2**63 + 1]),
    ],
)
def test_plain_numbers_keep_every_digit_and_need_no_note(cells, values):
    read = numbers(cells)
    assert (read.values.fractions(), read.notes) == (list(map(Fraction, values)), [])


def test_m_is_milli_for_processors_and_is_asked_about_elsewhere():
    assert numbers(["500m", "2"], "CPU request").values.fractions() == [Fraction(1, 2), 2]
    with pytest.raises(InvalidRequest, match=r"line 2, column 'Cost': the m of '\$5m' may mean .* Cost=million"):
        numbers(["$800k", "$5m"], "Cost")
    assert numbers(["$800k", "$5m"], "Cost", units="Cost=million").values.fractions() == [800000, 5000000]
    assert numbers(["5 m"], "Length", units={"Length": "none"}).values.fractions() == [5]
    with pytest.raises(InvalidRequest, match="no column 'cost'; did you mean 'Cost'"):
        numbers(["5m"], "Cost", units="cost=million")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('a,b\nx,"1,200"\n', 1200),
        ("a,b\nx,1.200\n", Fraction(6, 5)),
        ("a;b;c\nx;1.200;2,5\n", 1200),
        ("a;b\nx;1.200 €\n", 1200),
        ("a;b\nx;1.200\n", None),
        ("a\tb\nx\t1,200\n", None),
        ("a,b\nx,€1.200\n", None),
        ('a,b,needs\nx,1.200,"1,2"\n', None),
    ],
)
def test_a_mark_before_three_digits_is_settled_by_the_file_or_asked_about(text, value):
    table = sent(open_table(text.encode()))
    if value is not None:
        assert table.numbers(["b"])["b"].values.at(0) == value
        return
    with pytest.raises(InvalidRequest, match="option decimal"):
        table.numbers(["b"])
    answers = (sent(open_table(text.encode(), decimal=mark)).numbers(["b"])["b"] for mark in ("point", "comma"))
    assert {answer.values.at(0) for answer in answers} == {1200, Fraction(6, 5)}


@pytest.mark.parametrize("cell", ["10²", "1-2", "2027-01-31", "3 kg", "1,2,3", "--4", "5B", "$5%", "1/0", True, "inf"])
def test_text_that_only_resembles_a_number_is_a_fault(cell):
    with pytest.raises(InvalidRequest, match=r"line 2, column 'x': .* is not a number"):
        numbers(["1", cell])


def test_all_faults_come_at_once_by_line_and_column():
    table = open_table(b"Plan\n\nname,cost,risk,memo\na,,4%,\nb,$5,5,?\nc,TBD,6%,x\n")
    with pytest.raises(InvalidRequest) as refused:
        sent(table).numbers(["cost", "risk"])
    places = [error.message.partition(":")[0] for error in refused.value.errors]
    assert places == ["line 4, column 'cost'", "line 5, column 'risk'", "line 6, column 'cost'"]


def test_a_flood_of_faults_is_counted():
    with pytest.raises(InvalidRequest, match="and 800 more faults"):
        numbers([None] * 1000)


@pytest.mark.parametrize(
    "cells", [[1, None], ["1", ""], ["1", "n/a"], np.array([1, np.nan]), np.ma.array([1, 2], mask=[0, 1])]
)
def test_only_a_cell_that_is_needed_must_hold_a_number(cells):
    table = open_table({"x": cells})
    assert table.numbers(["x"], {"x": np.array([True, False])})["x"].missing.tolist() == [False, True]
    with pytest.raises(InvalidRequest, match="line 2"):
        table.numbers(["x"])


def test_a_number_in_a_rule_is_read_as_its_column_is():
    assert read_quantity("250m", numbers(["1", "2"], "cpu")) == Fraction(1, 4)
    assert [read_quantity(text) for text in ("20%", "$1,200", "1.200")] == [Fraction(1, 5), 1200, Fraction(6, 5)]
    with pytest.raises(ValueError, match=r"write 5000000 or 0\.005"):
        read_quantity("5m", numbers(["1"]))


def test_groups_ignore_how_a_label_was_spelt():
    groups = open_table({"g": ["b ", 1, "1.0", True, None, "b", "007", 1.0, " "]}).groups("g")
    assert (groups.labels, groups.codes.tolist()) == (["b", "1", "true", "", "007"], [0, 1, 1, 2, 3, 0, 4, 1, 3])
    groups = open_table({"g": np.array([7.0, 2.5, 7.0])}).groups("g")
    assert (groups.labels, groups.codes.tolist()) == (["7", "2.5"], [0, 1, 0])


def test_a_profile_gives_totals_values_and_questions():
    about = profile(open_table(b"name,zip,cost,size\na,01234,$5,5m\nb,99999,,2m\nc,99999,$2.50,1m\n"))
    name, postcode, cost, size = about["columns"]
    assert (about["lines"], about["name_column"], name["values"]) == (3, "name", ["a", "b", "c"])
    assert (postcode["type"], postcode["distinct"]) == ("text", 2)
    assert [cost[key] for key in ("unit", "total", "min", "max", "empty", "fault")] == ["$", 7.5, 2.5, 5, 1, None]
    assert (size["total"], size["question"]["option"]) == (None, "units")


@pytest.mark.parametrize(
    ("columns", "reading", "message"),
    [
        ("costs.csv", None, "must be an object of columns"),
        ({"a": [1, 2], "b": [1]}, None, "'b' has 1 cells, but 'a' has 2"),
        ({"a": []}, None, "no lines"),
        ({"a": 5}, None, "flat list"),
        ({"a": [1]}, {"lines": [[1, 10**12]]}, "but the table has 1"),
        ({"a": [1]}, {"decimal": "dot"}, "point"),
    ],
)
def test_a_misshapen_request_is_refused(columns, reading, message):
    with pytest.raises(InvalidRequest, match=message):
        Table.from_fields(columns, reading)


def test_a_column_with_one_tbd_does_not_look_sound():
    gain, staff = profile(open_table({"gain": [5, "TBD", 4], "staff": [1, None, 2]}))["columns"]
    assert (gain["fault"], gain["total"]) == ("line 2, column 'gain': 'TBD' is not a number", 9)
    assert (staff["fault"], staff["empty"]) == (None, 1)
