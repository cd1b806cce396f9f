"""What rules mean on real cells, what is said about bad ones, and the order of the rows that they become."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.errors import InvalidRequest
from nearfit.problems.rules.forms.balance import standard_deviation
from nearfit.request import parse_request
from nearfit.validation.limits import DEFAULT_LIMITS

PROJECTS = {
    "Project": ["crm", "depot", "lab", "roof"],
    "City": ["New York", "Oslo", "Oslo", 'it\'s "far"'],
    "Cost": ["$1,000", "$2,500", "$4,000", "$500"],
    "Risk %": ["10%", "20%", "45%", "5%"],
    "Due": ["2025-01-31", "2025-03-01", "2024-12-24", "2025-02-01"],
    "Staff": [2, None, 1, 3],
    "Must": [True, False, False, True],
    "Code": ["007", "7", "12", "3A"],
    "Größe": [1, 2, 2, 1],
    "total": ["a", "", "a", "A"],
}
PODS = {"pod": ["p", "q", "r"], "app": ["x", "x", "y"], "memory": ["1Gi", "512Mi", "2Gi"], "now": ["h1", "h1", "h2"]}
HOSTS = {"host": ["h1", "h2"], "memory": ["3Gi", "4Gi"], "zone": ["east", "west"], "share": [80, 20]}


def selecting(*rules, **fields):
    return {"kind": "select", "table": PROJECTS, "rules": list(rules), **fields}


def placing(*rules, **fields):
    return {"kind": "place", "items": PODS, "bins": HOSTS, "rules": list(rules), **fields}


def read(problem, limits=DEFAULT_LIMITS, **options):
    return parse_request({"problem": problem, **options}, limits).problem


def errors(problem, limits=DEFAULT_LIMITS, **options):
    with pytest.raises(InvalidRequest) as caught:
        assert read(problem, limits, **options).program
    return [(error.path, error.message) for error in caught.value.errors]


def uses(problem, solution, **options):
    summary = nearfit.verify({"problem": problem, **options}, solution).summary
    return [use for rule in summary.rules for use in rule.uses]


@pytest.mark.parametrize(
    ("condition", "lines"),
    [
        ('City == "New York"', [0]),
        ('`City ` == "New\u00a0York "', [0]),
        ("Gro\u0308ße == 2", [1, 2]),
        ("City = “New York”", [0]),
        ("City == 'it''s \"far\"'", [3]),
        ("City NOT IN (Oslo, 'New York')", [3]),
        ("Cost == 1000", [0]),
        ("Cost in (2.5k, $500)", [1, 3]),
        ("`Risk %` ≥ 20% AND Größe <> 1", [1, 2]),
        ("Due < 2025-02-01", [0, 2]),
        ('Staff != "" and Staff <= 2', [0, 2]),
        ("Staff != 2", [1, 2, 3]),
        ("Staff == 0", []),
        ("Must == TRUE", [0, 3]),
        ("Must != 1", [1, 2]),
        ("Code in (007, 3A)", [0, 3]),
        ("Code == 7", [1]),
        ('total == ""', [1]),
        ("total == a", [0, 2]),
    ],
)
def test_a_condition_keeps_these_lines(condition, lines):
    assert np.flatnonzero(read(selecting(f"all where {condition}")).program.domain.lower).tolist() == lines


@pytest.mark.parametrize(
    ("problem", "position", "words"),
    [
        (selecting("sum(Cots) <= 3"), 5, "no column 'Cots'; did you mean 'Cost'?"),
        (selecting("count >= 1 per Citi"), 16, "did you mean 'City'?"),
        (selecting("sum(Risk %) <= 3"), 10, "backticks"),
        (selecting("sum(Risk) <= 3"), 5, "did you mean 'Risk %'?"),
        (selecting("sum(`Cost) <= 3"), 5, "never closed"),
        (selecting("cont <= 3"), 1, "did you mean 'count'?"),
        (selecting("count <="), 9, "ends too soon"),
        (selecting(""), 1, "ends too soon"),
        (selecting("count per City"), 1, "needs a limit"),
        (selecting("count < 3"), 7, "a limit is <=, >=, =="),
        (selecting("count >= 1 <= 3"), 12, "only one limit"),
        (selecting("count between 3 and 1"), 15, "above the second"),
        (selecting("count <= 3 bend -1"), 17, "cannot be negative"),
        (selecting("count <= 10%"), 10, "10% of total"),
        (selecting("count <= 17 of total"), 10, "write 17%"),
        (selecting("count <= 1,5"), 10, "1,5"),
        (selecting("count <= 1/0"), 10, "1/0"),
        (selecting("count <= 1e999999"), 10, "exponent"),
        (selecting("count <= __import__('os')"), 20, "not '('"),
        (selecting("count == even"), 10, "select has no bins"),
        (selecting("sum(x*) <= 1"), 5, "no column matches"),
        (selecting("all where City == a or City == b"), 21, "write in (a, b)"),
        (selecting("all where City > 2025-01-01"), 18, "line 1 has City 'New York', not a date"),
        (selecting("apart from City"), 1, "in select, write excludes"),
        (selecting("balance Cost by City within 1 sd"), 17, "needs two groups, and City has 3"),
        (selecting(maximize="Cots"), 1, "did you mean 'Cost'?"),
        (selecting(maximize="bins"), 1, "select has no bins"),
        (selecting(upper="Risk %"), 1, "ceil(Risk %)"),
        (selecting(lower="Größe"), 1, "in line 2 it is 2"),
        (placing("none where app == x"), 1, "count == 0 where"),
        (placing("sum(memory) <= bin.memroy"), 16, "the bins have no column 'memroy'; did you mean 'memory'?"),
        (placing("count == bin.share of total"), 10, "must hold shares"),
        (placing("only where bin.zone == eats"), 24, "did you mean 'east'?"),
        (placing("only where app == x"), 12, "compares a bin with a line"),
        (placing("stay where app == x"), 1, "needs current"),
        (placing(minimize="moves"), 1, "needs current"),
        (placing(minimize="sum(memory)"), 1, "every plan has the same sum"),
        (placing(maximize="max(sum(memory))"), 1, "only be minimized"),
        (placing(current="app"), 1, "none of its values"),
    ],
)
def test_a_mistake_is_shown_with_its_position(problem, position, words):
    [(_, message)] = errors(problem)
    assert message.startswith(f"position {position} of ") and words in message


def test_all_bad_rules_and_cells_are_reported_at_once():
    table = {"a": [1, "soon", 3, ""], "b": [1, 2, None, 4], "note": ["x", "y", "", "z"]}
    found = errors({"kind": "select", "table": table, "maximize": "b", "rules": ["sum(c) <= 1", "sum(a) <= 1", "cnt"]})
    assert [path for path, _ in found if "rules" in path] == ["problem.rules[0]", "problem.rules[2]"]
    cells = sorted(message.partition(":")[0] for path, message in found if path == "problem.table")
    assert cells == ["line 2, column 'a'", "line 3, column 'b'", "line 4, column 'a'"]


def test_an_empty_cell_is_a_fault_only_where_a_rule_needs_it():
    assert "line 2, column 'Staff'" in errors(selecting("sum(Staff) <= 3"))[0][1]
    assert "line 2, column 'Staff'" in errors(selecting("sum(Staff) <= 3 where Größe == 1", "mean(Staff) <= 2"))[0][1]
    assert uses(selecting("sum(Staff) <= 3 where Project != depot"), [1, 1, 1, 0])[0].use == 3


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (selecting("all where City == Olso"), "no line has City 'Olso'; the nearest is 'Oslo'"),
        (selecting("all where Cost > 1M"), "no line meets its condition"),
        (selecting("all where total == a"), "also has 'A'"),
        (selecting("count <= 1 per g", table={"g": ["North", "Ｎｏｒｔｈ."]}), "count as two values of g"),
        (selecting("count <= 1 per total"), "total is empty in 1 of the lines"),
        (selecting("count >= 1 where Größe == 2 per City"), "no line with City 'New York' meets"),
        (selecting("mean(Cost) <= 20%"), "perhaps write 20"),
        (selecting("mean(`Risk %`) <= 20"), "perhaps write 20%"),
        (selecting("all where Größe == 1", "none where Project == roof"), "roof now has to be both"),
        (placing("sum(memory) <= 3"), "perhaps write 3Gi"),
        (placing("mean(memory) <= 2Gi"), "An empty bin meets any rule on a mean"),
        (placing("count <= 2", current="now"), "lines may move for no reason"),
        (selecting("count <= 2", minimize="Cost"), "Taking no line at all meets every rule"),
        (placing(bins=["h1", "H2"], current="now"), "'h2' names no bin; the nearest is 'H2'"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(problem, words):
    assert any(words in warning for warning in read(problem).warnings)


@pytest.mark.parametrize(
    ("problem", "path", "words"),
    [
        (selecting(*["count <= 1"] * 2001), "problem.rules", "at most 2,000 rules"),
        (selecting(*["count <= 1" + " " * 150_000] * 2), "problem.rules", "200,000 characters"),
        (selecting(5), "problem.rules[0]", "must be text"),
        (selecting(maximize="Cost", minimize="Cost"), "problem.minimize", "together with maximize"),
        (selecting(upper=-1), "problem.upper", "at least 0"),
        (selecting(table="/etc/hostname"), "problem.table", "must be an object of columns"),
        (placing(bins="/etc/hostname"), "problem.bins", "must be an object of columns"),
        (placing(bins=10**9), "problem.bins", "from 1 to 100,000"),
        (placing(bins=2.5), "problem.bins", "whole number"),
        (placing(bins=[]), "problem.bins", "no lines"),
        (placing(bins=["a", "b", "a"]), "problem.bins", "repeats 'a'"),
        (
            placing("count <= 1 per g", items={"g": np.arange(4000) // 2}, bins=501),
            "problem.rules[0]",
            "past 1,000,000 constraints",
        ),
    ],
)
def test_a_bad_or_oversized_field_is_refused(problem, path, words):
    [(at, message)] = errors(problem)
    assert at == path and words in message


def test_a_servers_limit_on_entries_bounds_the_work_of_rules():
    limits = replace(DEFAULT_LIMITS, nonzeros=100)
    assert "limit of 100 entries" in errors(placing(bins=34), limits)[0][1]
    assert "limit of 100 entries" in errors(placing("count <= 1", "count >= 1", bins=30), limits)[0][1]
    assert "too many for a table of this size" in errors(selecting(*["none where Cost > 1"] * 60), limits)[0][1]


def test_the_order_of_columns_and_rows_is_the_documented_one():
    rules = ["count between 1 and 2", "count <= 1 per app", "mean(memory) <= 1Gi where bin.zone == west bend 256Mi"]
    problem = read(placing(*rules, "stay where pod == r", current="now", minimize="max(sum(memory))"))
    rows, gi = problem.program.rows, 2**30
    dense = [
        [value * unit for value in row] for row, unit in zip(rows.matrix.dense().tolist(), rows.units, strict=True)
    ]
    assert problem.program.blocks.tolist() == [0, 2, 4, 5]
    assert list(zip(problem.row_names, dense, strict=True)) == [
        ("count between 1 and 2 [bin h1, lower]", [1, 0, 1, 0, 0, 0]),
        ("count between 1 and 2 [bin h1, upper]", [1, 0, 1, 0, 0, 0]),
        ("count between 1 and 2 [bin h2, lower]", [0, 1, 0, 1, 1, 0]),
        ("count between 1 and 2 [bin h2, upper]", [0, 1, 0, 1, 1, 0]),
        ("count <= 1 per app [x, bin h1]", [1, 0, 1, 0, 0, 0]),
        ("count <= 1 per app [x, bin h2]", [0, 1, 0, 1, 0, 0]),
        (f"{rules[2]} [bin h2, as a sum]", [0, 0, 0, -gi / 2, gi, 0]),
        (f"{rules[2]} [bin h2, upper with its bend as a sum]", [0, -gi / 4, 0, -3 * gi / 4, 3 * gi / 4, 0]),
        ("max(sum(memory)) [bin h1]", [gi, 0, gi / 2, 0, 0, -gi / 2]),
        ("max(sum(memory)) [bin h2]", [0, gi, 0, gi / 2, 2 * gi, -gi / 2]),
    ]


@pytest.mark.parametrize(("taken", "valid"), [(0, True), (1, False), (2, False), (3, True), (30, True)])
def test_a_mean_bends_in_its_own_units_however_many_lines_are_taken(taken, valid):
    problem = selecting("mean(x) <= 10 bend 1", table={"x": [13] + [10] * 29})
    verdict = nearfit.verify(problem, [1] * taken + [0] * (30 - taken))
    [use] = verdict.summary.rules[0].uses
    assert verdict.valid == valid
    assert (use.use, use.bend, use.allowed) == ((10 * taken + 3) / taken if taken else None, taken and 3 / taken, 1)


@pytest.mark.parametrize(("bend", "counts"), [("", [16, 17]), (" bend 1", [16, 17]), (" bend 2", [15, 16, 17, 18])])
def test_a_count_that_does_not_divide_has_both_nearest_whole_numbers(bend, counts):
    problem = selecting(f"count == 1/6 of total{bend}", table={"x": [1] * 100})
    assert [n for n in range(13, 21) if nearfit.verify(problem, [1] * n + [0] * (100 - n)).valid] == counts


def test_only_sums_bend_unasked_and_tolerances_cannot_loosen_a_mean():
    problem = selecting("sum(Cost) <= 3k", "sum(Cost) <= 3k bend 1%", "count <= 1", "mean(Cost) <= 1k")
    assert [use.allowed for use in uses(problem, [0] * 4, epsilon=0.1)] == [300, 30, 0, 0]
    assert [use.allowed for use in uses(problem, [0] * 4, epsilon=0, tolerances={"count*": 1})] == [0, 30, 1, 0]
    assert [use.allowed for use in uses(problem, [0] * 4, epsilon=0.1, scale="row")] == [400, 30, 0, 0]
    assert [use.allowed for use in uses(problem, [0] * 4, epsilon=0.1, scale="rhs")] == [300, 30, 0, 0]
    assert "give it a bend" in errors(problem, tolerances={"mean*": 5})[0][1]


@pytest.mark.parametrize(
    ("values", "unit", "deviation"),
    [
        ([1, 2, 3], 1, "1"),
        ([0, 1], 1, "0.707106"),
        ([0, 10**12], "1/1000", "707106000"),
        ([5, 5], 1, "0"),
        ([5], 1, "0"),
    ],
)
def test_a_standard_deviation_is_rounded_down_to_six_digits(values, unit, deviation):
    assert standard_deviation(np.array(values), Fraction(unit)) == Fraction(deviation)


def test_a_rule_with_many_limits_lists_the_tightest_and_counts_them_all():
    problem = selecting("sum(x) <= 140 per id bend 5", table={"id": list(range(150)), "x": list(range(150))})
    [rule] = nearfit.verify(problem, [1] * 150).summary.rules
    assert (rule.limits, rule.bent, rule.broken) == (150, 9, 4)
    assert [use.group for use in rule.uses] == [str(line) for line in range(149, 49, -1)]


@pytest.mark.parametrize(
    ("solution", "words"),
    [([0, 1, 1], "q must be together with p"), ([0, 0, 0], "r may not go to bin h1"), ([2, 2, 1], "no bin with")],
)
def test_the_checker_refuses_a_plan_that_breaks_a_rule_with_no_limit(solution, words):
    problem = placing("together by app", "stay where pod == r", current="now")
    assert nearfit.verify(problem, [1, 1, 1]).valid
    assert words in nearfit.verify(problem, solution).findings[0]


def test_a_column_of_text_is_one_mistake_and_not_a_fault_in_every_line():
    [(path, message)] = errors(selecting("sum(note) <= 1", table={"note": ["", "late", "soon"] * 20}))
    assert path == "problem.rules[0]" and "position 5" in message and "holds text, such as 'late'" in message


def test_a_rule_that_is_given_twice_has_rows_of_two_names():
    assert read(selecting("count <= 1", "count <= 1")).row_names == ["count <= 1", "count <= 1 (rule 2)"]


@pytest.mark.parametrize("name", ["sum(w) <= 99", "sum(w)*", "sum(w) <= 99 [bin 1]"])
def test_a_tolerance_for_a_rule_that_no_plan_can_miss_has_no_effect(name):
    job = {"rules": ["sum(w) <= 99", "count <= 1"], "lower": 0, "maximize": "w"}
    assert nearfit.place({"w": [1, 2, 3]}, 2, **job, tolerances={name: 5}).objective == 5
    with pytest.raises(InvalidRequest, match="count <= 1"):
        nearfit.place({"w": [1, 2, 3]}, 2, **job, tolerances={name.replace("w", "v"): 5})
