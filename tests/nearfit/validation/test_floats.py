"""Floats read in bulk mean exactly what their shortest spellings say."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Rationals, compact
from nearfit.validation.floats import shortest_decimals
from nearfit.validation.limits import DEFAULT_LIMITS
from nearfit.validation.numbers import read_numbers

SIZE = 1000


def with_neighbours(values, dtype):
    values = np.array(values, dtype)
    return np.concatenate([values, np.nextafter(values, dtype(0)), np.nextafter(values, dtype(np.inf))])


FAMILIES = {
    "uniform": lambda rng, dtype: rng.random(SIZE),
    "any size and sign": lambda rng, dtype: rng.normal(size=SIZE) * 10.0 ** rng.integers(-36, 36, SIZE),
    "short and long": lambda rng, dtype: np.append(rng.normal(size=SIZE).round(3), [0, -0.0, 1 / 3]),
    "halfway between two spellings": lambda rng, dtype: rng.integers(1, 2 ** (np.finfo(dtype).nmant + 1), SIZE) / 8,
    "integers with gaps": lambda rng, dtype: rng.integers(1, 2 ** (np.finfo(dtype).nmant + 6), SIZE),
    "powers of two": lambda rng, dtype: with_neighbours([2.0**power for power in range(-149, 127)], dtype),
    "powers of ten": lambda rng, dtype: with_neighbours([f"1e{power}" for power in range(-44, 38)], dtype),
    "zeros": lambda rng, dtype: np.zeros(3),
}


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_float_is_its_shortest_decimal(family, dtype):
    values = FAMILIES[family](np.random.default_rng(1), dtype).astype(dtype)
    read = shortest_decimals(values)
    assert read.fractions() == [Fraction(str(value)) for value in values]
    assert read.numerators.dtype == compact(read.numerators).dtype


def test_the_denominator_is_the_least_one():
    values = np.array([0.30000000000000004, 0.5])
    assert shortest_decimals(values).denominator == Fraction("0.30000000000000004").denominator


@pytest.mark.parametrize("other", [2**53 + 1, 10**30 + 1, Decimal("0.10000000000000000001"), "1/3", np.float32(0.1)])
def test_other_numbers_among_floats_keep_every_digit(other):
    read = read_numbers([math.pi, other, 7], str, DEFAULT_LIMITS)
    assert read.fractions() == [Fraction("3.141592653589793"), Fraction(str(other)), 7]


@pytest.mark.parametrize(
    ("wrong", "message"), [(math.nan, "finite"), (math.inf, "finite"), (1e101, "exponent"), (1e-101, "exponent")]
)
@pytest.mark.parametrize("container", [list, np.array])
def test_a_wrong_float_is_named_by_its_position(container, wrong, message):
    with pytest.raises(InvalidRequest, match=f"^1: .*{message}"):
        read_numbers(container([math.pi, wrong]), str, DEFAULT_LIMITS)


def test_large_numerators_give_the_nearest_floats_and_stay_finite():
    assert Rationals(np.array([10**30 + 1, -3], object), 3 * 10**29).floats().tolist() == [10 / 3, -1e-29]
    assert Rationals(np.array([10**305, -(10**400)], object)).floats().tolist() == [1e300, -1e300]
