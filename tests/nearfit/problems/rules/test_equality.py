"""`where`, `per`, `together` and `only` agree on which cells are equal."""

import datetime

import pytest

import nearfit
from nearfit.request import parse_request

COLUMNS = [
    (["1000", "1,000", "1000.00", "2"], "1000"),
    (["1000", "1,000", "1000.00", "2"], '"1,000"'),
    (["Yes", "TRUE", 1, "no"], "yes"),
    ([True, "true", "TRUE", "maybe"], "true"),
    (["2025-03-31", "31 Mar 2025", "31/03/2025", "2025-04-01"], "2025-03-31"),
    (["7", "7.0", 7, "007"], "7"),
]


@pytest.mark.parametrize(("cells", "value"), COLUMNS)
@pytest.mark.parametrize("rule", ["count <= 1 per k", "count <= 1 where k == {}", "distinct(k) >= 100% of 2"])
def test_the_first_three_cells_are_one_value(cells, value, rule):
    table = {"k": cells, "v": [1, 2, 3, 4]}
    rules = [rule.format(value), *["count <= 2", "none where v == 4"] * rule.startswith("distinct")]
    plan = nearfit.select(table, maximize="v", rules=rules)
    assert plan.solution == (None if rule.startswith("distinct") else [0, 0, 1, 1])


@pytest.mark.parametrize(("cells", "value"), COLUMNS)
def test_together_joins_them(cells, value):
    plan = nearfit.place({"k": cells}, 2, rules=["together by k", "count >= 1"])
    assert len(set(plan.solution[:3])) == 1 and plan.solution[3] != plan.solution[0]


@pytest.mark.parametrize(
    ("lines", "bins"),
    [
        ([True, False], ["TRUE", "FALSE"]),
        (["yes", "no"], [1, 0]),
        (["1,000.0", "2"], [1000, 2]),
        (["1 Mar 2025", "2 Mar 2025"], ["2025-03-01", "2025-03-02"]),
    ],
)
def test_only_matches_them_across_tables(lines, bins):
    plan = nearfit.place({"id": ["x", "y"], "k": lines}, {"n": ["a", "b"], "k": bins}, rules=["only where bin.k == k"])
    assert plan.solution == [0, 1]


@pytest.mark.parametrize("condition", ["d == 2025-03-31", "d >= 2025-03-31 and d <= 2025-03-31", "d in (31/03/2025)"])
def test_a_date_is_its_whole_day(condition):
    days = [datetime.datetime(2025, 3, 31, 10), datetime.datetime(2025, 3, 31), datetime.datetime(2025, 4, 1)]
    assert nearfit.select({"d": days, "v": [1, 2, 3]}, maximize="v", rules=[f"none where {condition}"]).solution == [
        0,
        0,
        1,
    ]


def test_a_result_of_format_1_keeps_groups_by_spelling():
    problem = {"kind": "select", "table": {"k": COLUMNS[0][0]}, "rules": ["count >= 1 per k"]}
    assert [len(parse_request({"problem": problem}, result_format=each).program.rows) for each in (1, 2)] == [4, 2]
