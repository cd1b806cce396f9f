"""Each pass of the form `structure`, alone."""

from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.certificate.multipliers import proven_bound
from nearfit.model.exact import Rationals
from nearfit.model.points import level_rows
from nearfit.problems.base import BLOCK, DROPPED, Unavailable
from nearfit.problems.structure import restate
from nearfit.problems.structure.choices import choices_as_blocks
from nearfit.problems.structure.integers import implied_integers
from nearfit.problems.structure.level import objective_as_level
from nearfit.problems.structure.ranges import merged_ranges
from nearfit.request import parse_request
from tests.nearfit.written import written


def program(objective, *rows, bends=None, **fields):
    """Rows are hard, apart from those that `bends` has by position."""
    problem = written(objective, *rows) | fields
    tolerances = [(bends or {}).get(row, 0) for row in range(len(rows))]
    return parse_request({"problem": problem, "tolerances": tolerances}).program


def point(*values):
    return Rationals.of([*map(Fraction, values)])


def test_choices_become_blocks_and_at_most_one_gets_an_option_for_none():
    stated = choices_as_blocks(
        program("min x + 2 y1 + 3 y2 + 4 n3 + 5 n4", "-2 y2 - 2 n4 >= -2", "y1 + n3 == 1", "x >= 1")
    )
    assert stated.program.objective.costs.tolist() == [3, 5, 0, 2, 4, 1]
    assert (stated.program.blocks.tolist(), stated.places.tolist()) == ([0, 3, 5], [BLOCK, BLOCK, 0])
    own = point("3/2", 0, 0, 1, 0)
    assert stated.lower(own).fractions() == [0, 0, 1, 0, 1, 1.5]
    assert stated.lift(stated.lower(own)).fractions() == own.fractions()


@pytest.mark.parametrize(
    ("row", "change"),
    [
        ("y1 + y2 >= 1", {}),
        ("-y1 - y2 <= -1", {}),
        ("y1 + y2 <= 2", {}),
        ("y1 + 2 y2 <= 2", {}),
        ("y1 - y2 == 1", {}),
        ("y1 <= 1", {}),
        ("y1 + x <= 1", {}),
        ("y1 + y2 == 1", {"bends": {0: 0.5}}),
        ("y1 + y2 == 1", {"lower": [0, -1]}),
        ("y1 + y2 == 1", {"lower": [0, None]}),
        ("y1 + y2 == 1", {"lower": [0, 1]}),
    ],
    ids=str,
)
def test_no_other_row_is_a_choice(row, change):
    assert choices_as_blocks(program("min y1 + y2", row, **change)) is None


def test_of_overlapping_choices_equalities_go_first_and_then_the_shorter():
    rows = ["y1 + y2 <= 1", "y2 + y3 + y4 == 1", "y5 + y6 + y7 <= 1", "y7 + y1 <= 1", "y8 + y1 <= 1"]
    assert choices_as_blocks(program("min y1", *rows)).places.tolist() == [0, BLOCK, 1, BLOCK, 2]


@pytest.mark.parametrize(
    ("row", "change", "integer"),
    [
        ("2 y1 + 4 y2 - 2 x == 6", {}, True),
        ("0.5 y1 + y2 + 0.25 x == 1", {"lower": None}, True),
        ("2 y1 + 3 y2 - 2 x == 0", {}, False),
        ("2 y1 + 4 y2 - 2 x == 1", {}, False),
        ("y1 + y2 - x <= 0", {}, False),
        ("y1 + x - w == 0", {}, False),
        ("y1 + y2 - x == 0", {"bends": {0: 1}}, False),
        ("y1 + y2 - x == 0", {"upper": [1.5, 1, 1]}, False),
    ],
    ids=str,
)
def test_a_variable_is_an_integer_only_where_a_hard_equality_makes_it_one(row, change, integer):
    stated = implied_integers(program("min x", row, **change))
    assert (stated is not None and stated.program.integer.all()) == integer


def test_a_proof_that_rounds_a_widened_row_by_an_implied_integer_stays_restated():
    """Within half of its bend, the size reaches 2.5, and as an integer only 2."""
    problem = written("max 10 y1 + 10 y2 + 10 y3 + 9 y4", "y1 + y2 + y3 + y4 - size == 0", "size <= 2")
    request = {"problem": problem, "tolerances": [0, 1], "tradeoff": True}
    result = nearfit.solve(request).to_dict()
    assert [point["bound"] for point in result["tradeoff"]] == [20, 20, 20, 20, 30]
    assert nearfit.verify(request, result).findings == []


def test_a_level_counts_the_steps_of_its_loads():
    stated = objective_as_level(program("min 4 x", "3 y1 + 6 y2 - 2 x <= 0", "x - 4.5 y1 >= 3", "y1 + y2 >= 1"))
    level = stated.program
    assert (level.level, level_rows(level), level.objective.unit, level.domain.upper[0]) == (0, [0, 1], 6, 5)
    assert level.rows.matrix.dense().tolist() == [[-1, 1, 2], [-1, 3, 0], [0, 1, 1]]
    assert (level.rows.rhs.fractions(), level.rows.relations.tolist()) == ([0, -2, 1], [-1, -1, 1])
    assert stated.lift(point(5, 1, 0)).fractions() == [7.5, 1, 0]
    assert [stated.lower(point(x, 0, 1)).at(0) for x in (3, 4, 1000)] == [2, 2, 5]


@pytest.mark.parametrize(
    ("objective", "row", "change", "ceiling"),
    [
        ("min x", "2 y1 + 4 y2 - x <= 0", {}, 3),
        ("max -x", "2 y1 + 4 y2 - x <= 0", {"lower": [None, 0, 0], "upper": [5, 1, 1]}, 2),
        ("min n", "2 y1 - 4 y2 - n <= 4", {}, 0),
        ("min x", "2 y1 - 4 y2 - x <= 0", {"lower": [None, 0, 0]}, None),
        ("min x", "2 y1 + 4 y2 - x <= 0", {"lower": [1, 0, 0]}, None),
        ("min x", "2 y1 + 4 y2 - x <= 0", {"bends": {0: 1}}, None),
        ("min x", "2 y1 + 4 y2 - x == 0", {}, None),
        ("min x", "2 y1 + 4 y2 - x >= 0", {}, None),
        ("min x", "2 y1 + 4 n2 - x <= 0", {}, None),
        ("min x", "2 y1 + 4 w - x <= 0", {"upper": [None, 1, 1]}, None),
        ("min x", "x >= 0", {}, None),
        ("min n", "y1 + 3 y2 - 2 n <= 0", {}, None),
        ("max x", "2 y1 + 4 y2 - x <= 0", {}, None),
        ("min x + y1", "2 y1 + 4 y2 - x <= 0", {}, None),
    ],
    ids=str,
)
def test_an_objective_is_a_level_only_where_whole_steps_lose_nothing(objective, row, change, ceiling):
    stated = objective_as_level(program(objective, row, **change))
    assert (stated and stated.program.domain.upper[0]) == ceiling


@pytest.mark.parametrize(
    ("second", "bend"),
    [
        ("2 n1 + 4 n2 >= 3", 1),
        ("-2 n1 - 4 n2 <= -3", 1),
        ("7 n1 + 14 n2 >= 10.5", 3.5),
        ("-0.1 n1 - 0.2 n2 <= -0.15", 0.05),
    ],
)
def test_two_sides_form_one_range_in_any_units_and_a_multiplier_goes_back_to_its_side(second, bend):
    own = program("min n1 + 3 n2", "2 n1 + 4 n2 <= 9", second, bends={0: 1, 1: bend}, integer=False, upper=9)
    stated = merged_ranges(own)
    rows = stated.program.rows
    assert (rows.rhs.fractions(), rows.leeway.fractions(), stated.places.tolist()) == ([6], [3], [0, 0])
    for multipliers, bound in (([2, 1], 1.5), ([1, -1], -9)):
        lifted = stated.lift_multipliers(np.array(multipliers))
        assert proven_bound(stated.program, np.array(multipliers)) == proven_bound(own, lifted) == bound


@pytest.mark.parametrize(
    ("second", "bend"),
    [
        ("n1 + 2 n2 >= 1", 1),
        ("2 n1 + 4 n2 >= 10", 1),
        ("2 n1 + 4 n2 <= 3", 1),
        ("2 n1 + 5 n2 >= 3", 1),
        ("2 n1 + 4 n2 == 3", 1),
    ],
)
def test_sides_stay_apart_that_bend_differently_cross_or_limit_other_sums(second, bend):
    assert merged_ranges(program("min n1", "2 n1 + 4 n2 <= 9", second, bends={0: 1, 1: bend})) is None


def test_a_row_joins_the_first_that_fits_and_empty_rows_go_only_if_they_hold():
    rows = ["n <= 1", "n <= 8", "n <= 9", "0 n <= 2", "n >= 5", "0 n >= 2", "2 n >= 0", "0 n == 0"]
    assert merged_ranges(program("min n", *rows)).places.tolist() == [0, 1, 2, DROPPED, 1, 3, 0, DROPPED]


def test_a_program_without_structure_has_no_such_form():
    with pytest.raises(Unavailable):
        restate(program("max 2 y1 + 3 y2", "2 y1 + 3 y2 <= 4"))
