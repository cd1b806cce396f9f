"""Whole arrays of rationals against Fractions, on numbers inside and outside int64."""

import random
from fractions import Fraction
from operator import add, gt, mul, truediv

import numpy as np
import pytest

from nearfit.model import rationals
from nearfit.model.exact import Rationals, text


@pytest.mark.parametrize("size", [9, 2**30, 2**60, 10**30])
def test_arrays_agree_with_fractions(size):
    rng = random.Random(size)
    for _ in range(10):
        pool = [Fraction(rng.randint(1, size), rng.choice([1, 1, 6, 1000, size])) for _ in range(3)]
        left = [rng.choice([0, 1, -1]) * rng.choice(pool) for _ in range(6)]
        right = [rng.choice(pool) for _ in left]
        arrays = rationals.from_list(left), rationals.from_list(right)
        for operation, each in ((rationals.added, add), (rationals.product, mul), (rationals.quotient, truediv)):
            assert rationals.as_list(operation(*arrays)) == list(map(each, left, right))
        above = rationals.above(*arrays)
        assert above.tolist() == list(map(gt, left, right))
        assert rationals.texts(rationals.where(above, *arrays)) == list(map(text, map(max, left, right)))
        assert rationals.largest_ratio(*arrays) == max(0, *map(truediv, left, right))


def test_numbers_over_one_denominator_are_spelt_in_lowest_terms():
    assert rationals.texts(Rationals(np.array([0, 2000, -5, 250]), 200)) == ["0", "10", "-0.025", "1.25"]
    assert rationals.texts(Rationals(np.array([0, 60, -3, 7, 10]), 30)) == ["0", "2", "-0.1", "7/30", "1/3"]
