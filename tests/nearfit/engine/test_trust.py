"""How far a floating-point MIP solver is believed."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from nearfit.engine.backends.trust import believed, coarsened, cutoff_cost, in_trusted_range
from nearfit.engine.state.model import Model
from nearfit.model.program import Point
from tests.nearfit.engine.runs import program_of
from tests.nearfit.written import written

WHOLE = program_of(written("min 30 n1 + 70 n2", "2 n1 + 3 n2 >= 7") | {"offset": 5})
"""Its values are 5 plus a multiple of 10."""
MIXED = program_of(written("min 3 n + 7 x", "2 n + 3 x >= 7"))


def with_long_numbers(seed):
    rng = random.Random(seed)
    size = rng.choice([10**5, 10**9, 10**25])
    matrix = [[rng.randint(-size, size) for _ in range(4)] for _ in range(2)]
    planted = [rng.randint(0, 2) for _ in range(4)]
    problem = {
        "kind": "ip",
        "objective": [rng.randint(-size, size) for _ in range(4)],
        "matrix": [*matrix, [size, size, 0, -size]],
        "rhs": [sum(a * x for a, x in zip(row, planted, strict=True)) for row in matrix]
        + [size * (planted[0] + planted[1] - planted[3])],
        "relations": [*rng.choices(["<=", ">="], k=2), "=="],
        "upper": 2,
        "offset": 0.5,
        "sense": rng.choice(["min", "max"]),
    }
    return program_of(problem)


@pytest.mark.parametrize("seed", range(12))
def test_a_coarse_program_holds_every_exact_solution_at_nearly_its_value_and_no_more(seed):
    program = with_long_numbers(seed)
    coarse, points = coarsened(program), [Point(np.array(x)) for x in itertools.product(range(3), repeat=4)]
    assert in_trusted_range(coarse) and not in_trusted_range(program)
    exact, kept = ([not each.rows.violations(x).numerators.any() for x in points] for each in (program, coarse))
    assert any(exact) and all(itertools.compress(kept, exact)) and not all(kept)
    assert all(0 <= program.value(x) - coarse.value(x) <= 8 * coarse.objective.unit for x in points)


@pytest.mark.parametrize(
    "change",
    [{"lower": -1}, {"lower": None}, {"integer": [True, False]}, {"relations": "=="}, {"upper": 10**12}],
    ids=str,
)
def test_nothing_is_coarsened_where_rounding_could_lose_a_solution_or_does_not_help(change):
    problem = written("max n1 + n2", "1000003 n1 + 999983 n2 <= 5000000")
    assert coarsened(program_of(problem)) is not None
    assert coarsened(program_of(problem | change)) is None


def test_a_range_is_not_coarsened():
    program = program_of(written("max n1 + n2", "1000000 n1 + 2000000 n2 == 4000000"))
    assert coarsened(program) is not None
    assert coarsened(program.with_tolerances([Fraction(10**6)]).widened()) is None


@pytest.mark.parametrize("cutoff", [Fraction(105), Fraction(96), Fraction(209, 2)])
def test_a_cutoff_lies_well_between_the_last_value_that_beats_it_and_the_next(cutoff):
    model = Model.of(WHOLE)
    beating, next_value = (model.cost(WHOLE, Fraction(value)) for value in (97, 103))
    assert beating < cutoff_cost(WHOLE, model, cutoff, True) < next_value
    assert cutoff_cost(WHOLE, model, None, True) == math.inf


def test_without_a_step_the_cutoff_lies_a_little_above_the_value():
    model = Model.of(MIXED)
    assert 0 < cutoff_cost(MIXED, model, Fraction(12), False) - model.cost(MIXED, Fraction(12)) < 1e-3


@pytest.mark.parametrize(("said", "claimed"), [(105, 105), (105.0000001, 105), (104.9999999, 105), (106, 115)])
def test_a_bound_is_rounded_up_to_a_step_but_not_by_its_noise(said, claimed):
    model = Model.of(WHOLE)
    assert believed(WHOLE, model, model.cost(WHOLE, Fraction(said)), None, True) == claimed


def test_without_a_step_a_bound_is_lowered_a_little():
    model = Model.of(MIXED)
    assert 11.99 < believed(MIXED, model, model.cost(MIXED, Fraction(12)), None, False) < 12


def test_no_claim_passes_the_cutoff_or_the_digits_that_a_solver_has():
    model, cutoff = Model.of(WHOLE), Fraction(55)
    assert [believed(WHOLE, model, bound, cutoff, True) for bound in (1000.0, math.inf)] == [cutoff] * 2
    for bound, cutoff in ((1e15, None), (-math.inf, None), (math.nan, None), (math.inf, Fraction(10**16))):
        assert believed(WHOLE, model, bound, cutoff, True) is None
