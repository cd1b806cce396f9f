"""Products beyond int64 against plain Python integers. A wrong one would be a false certificate."""

import random

import numpy as np
import pytest

from nearfit.model import limbs, matrix
from nearfit.model.exact import SAFE, compact, dot, gcd, magnitude, matmul, total
from nearfit.model.matrix import Matrix

SIZES = (1, 20, 27, 28, 29, 30, 31, 54, 56, 57, 58, 59, 60, 61, 62, 63, 64, 84, 87, 120, 190)


@pytest.fixture(params=["small", "large"])
def _either_size(request, monkeypatch):
    """Small arrays take the ways of large ones too."""
    if request.param == "large":
        monkeypatch.setattr(limbs, "_FEW_PRODUCTS", 0)
        monkeypatch.setattr(matrix, "_FEW_ENTRIES", 0)
        monkeypatch.setattr(matrix, "_PIECE", 4)


def numbers(rng, bits, *shape):
    """All at one extreme, which makes the largest sums, or a mix of extremes, which makes them cancel."""
    top = 2**bits - 1
    mix = [0, 0, 1, -1, top, -top, top // 2 + 1, -top // 2, *(rng.randint(-top, top) for _ in range(4))]
    pool = rng.choice([[top], [-top], [top, -top], [0] * 20 + [top], mix, mix])
    return np.array(rng.choices(pool, k=int(np.prod(shape))), object).reshape(shape)


def same(found, expected):
    in_range = found.dtype == object or magnitude(found) < SAFE
    return in_range and found.tolist() == expected.tolist() and {type(x) for x in found.ravel().tolist()} <= {int}


@pytest.mark.usefixtures("_either_size")
@pytest.mark.parametrize("bits", SIZES)
def test_products_are_those_of_python_integers(bits):
    rng = random.Random(bits)
    for other in SIZES * 2:
        height, width = rng.choice([(1, 1), (3, 3), (7, 2), (2, 15), (31, 4), (2, 127)])
        dense, point, weights = (
            numbers(rng, bits, height, width),
            numbers(rng, other, width),
            numbers(rng, other, 2, height),
        )
        sparse = Matrix.from_dense(compact(dense))
        assert same(sparse.times(compact(point)), dense @ point)
        assert same(sparse.combine(compact(weights)), weights @ dense)
        assert same(matmul(compact(dense), compact(point)), dense @ point)
        assert dot(compact(dense[0]), compact(point)) == dense[0] @ point
        assert total(compact(point)) == sum(point)


@pytest.mark.parametrize("terms", [1, 2, 7, 2**19 - 1, 2**19, 50_000_000])
def test_the_longest_sums_stay_inside_int64(terms):
    bits = limbs.limb_bits(terms)
    for sign in (1, -1):
        left, right = 2 ** (7 * bits) - 1, sign * (2 ** (9 * bits) - 1)
        parts = [limbs.split(np.array([value], object), abs(value), bits) for value in (left, right)]
        assert limbs.multiply(lambda a, b: a * b * terms, *parts, bits).tolist() == [left * right * terms]


def test_more_limbs_than_int64_can_add_up_are_refused():
    parts = [np.ones(1, np.int64)] * 8
    with pytest.raises(OverflowError):
        limbs.multiply(np.multiply, parts, parts, 20)


def test_the_divisor_of_many_numbers_sees_each_of_them():
    values = np.full(1000, 12)
    assert (gcd(values), gcd(values * 0)) == (12, 0)
    values[701] = -18
    assert gcd(values) == gcd(values.astype(object)) == 6
