"""Exact integer arrays: int64 where a result provably fits, Python integers where it may not."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearfit.model import limbs

Ints = NDArray[Any]
"""An array of int64, or of Python integers."""
Indices = NDArray[Any]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

SAFE = 2**61
"""Values below this can be added or subtracted in twos and threes without leaving int64."""
_HANDFUL = 32
"""Python is done with this many values before NumPy has begun."""
_MOST_PLACES = 200
"""A decimal that could be longer is spelt as a fraction."""


def magnitude(values: Ints) -> int:
    if values.size <= _HANDFUL:
        return int(max(map(abs, values.ravel().tolist()), default=0))
    return max(int(values.max()), -int(values.min()))


def _is_long(values: Ints) -> bool:
    """Whether a first glance shows that int64 cannot hold them. Comparing all Python integers takes long."""
    return values.dtype == object and magnitude(values.flat[:_HANDFUL]) >= SAFE


def holding(values: Ints, largest: int) -> Ints:
    """`values` in the fastest type that holds them, and every result up to `largest`."""
    return values.astype(np.int64 if largest < SAFE else object, copy=False)


def compact(values: Ints) -> Ints:
    return values if _is_long(values) else holding(values, magnitude(values))


def integers(values: Iterable[int]) -> Ints:
    return compact(np.array(list(values), dtype=object))


def from_floats(values: Floats) -> Ints:
    """Finite floats, rounded to the nearest integers."""
    rounded = np.rint(values)
    if not rounded.size or (rounded.min() > -SAFE and rounded.max() < SAFE):
        return rounded.astype(np.int64)
    return integers(map(int, rounded.ravel())).reshape(values.shape)


def times(values: Ints, factor: int | Ints) -> Ints:
    if isinstance(factor, int):
        if factor == 1:
            return values
        return (values if _is_long(values) else holding(values, (magnitude(values) + 1) * (abs(factor) + 1))) * factor
    largest = SAFE if _is_long(values) or _is_long(factor) else (magnitude(values) + 1) * (magnitude(factor) + 1)
    product: Ints = holding(values, largest) * holding(factor, largest)
    return product


def divided(values: Ints, divisor: int) -> Ints:
    """Rounded down. The divisor is positive, and may be past int64 where the values are not."""
    return values if divisor == 1 else compact(holding(values, magnitude(values) + divisor) // divisor)


def matmul(left: Ints, right: Ints) -> Ints:
    """`left` has two axes."""
    sizes, terms = (magnitude(left), magnitude(right)), left.shape[-1]
    largest, bits = (sizes[0] + 1) * (sizes[1] + 1) * (terms + 1), limbs.limb_bits(terms)
    # Cutting Python integers into limbs costs more than one product with each.
    if largest >= SAFE and object not in (left.dtype, right.dtype) and limbs.pays(left.size, *sizes, bits):
        return limbs.multiply(np.matmul, limbs.split(left, sizes[0], bits), limbs.split(right, sizes[1], bits), bits)
    product: Ints = holding(left, largest) @ holding(right, largest)
    return product


def total(values: Ints) -> int:
    if values.dtype == object:
        return int(values.sum())
    return int(line_totals(values.reshape(1, -1), magnitude(values) * values.size)[0])


def line_totals(values: Ints, largest: int) -> Ints:
    """The sum of each line, where no partial sum is above `largest` in size."""
    if largest < SAFE or values.dtype == object:
        return np.asarray(values.sum(axis=1))
    # Each half sums inside int64 for up to 2^31 values.
    return np.asarray(((values >> 32).sum(axis=1).astype(object) << 32) + (values & 0xFFFFFFFF).sum(axis=1))


def dot(left: Ints, right: Ints) -> int:
    used = np.flatnonzero(right != 0)
    return int(matmul(left[None, used], right[used])[0])


def gcd(values: Ints) -> int:
    head = math.gcd(*values[:64].tolist())
    if head == 1 or len(values) <= 64:
        return head
    if values.dtype == object:
        return math.gcd(head, *values[64:].tolist())
    rest = values[values != 0]
    head = math.gcd(*rest[:: len(rest) // 64 + 1].tolist())  # neighbours are often equal
    return head if head < 2 else math.gcd(head, int(np.gcd.reduce(rest % head)))


@dataclass(frozen=True, eq=False)
class Rationals:
    """An array of rational numbers over one positive denominator."""

    numerators: Ints
    denominator: int = 1

    @staticmethod
    def of(values: Sequence[Fraction | int]) -> "Rationals":
        denominator = math.lcm(*{value.denominator for value in values})
        return Rationals(integers(v.numerator * (denominator // v.denominator) for v in values), denominator)

    def __len__(self) -> int:
        return len(self.numerators)

    def __bool__(self) -> bool:
        """True even with no entries, so that `point or other` asks only whether there is a point."""
        return True

    def at(self, index: int) -> Fraction:
        return Fraction(int(self.numerators[index]), self.denominator)

    def fractions(self) -> list[Fraction]:
        return [Fraction(numerator, self.denominator) for numerator in self.numerators.tolist()]

    def over(self, denominator: int) -> Ints:
        """The numerators over a multiple of this denominator."""
        return times(self.numerators, denominator // self.denominator)

    def reduced(self) -> "Rationals":
        """Over the least common denominator."""
        if self.denominator == 1:
            return Rationals(compact(self.numerators))
        divisor = math.gcd(gcd(self.numerators), self.denominator)
        if divisor == 1:
            return Rationals(compact(self.numerators), self.denominator)
        return Rationals(
            compact(holding(self.numerators, divisor + magnitude(self.numerators)) // divisor),
            self.denominator // divisor,
        )

    def floats(self) -> Floats:
        if self.numerators.dtype != object and self.denominator < SAFE:
            return self.numerators / self.denominator
        numerators = self.numerators.astype(object, copy=False)
        try:  # Python divides integers of any size with one rounding
            values = numerators if self.denominator == 1 else numerators / self.denominator
            return np.clip(values.astype(np.float64), -1e300, 1e300)
        except OverflowError:
            return np.array([to_float(value) for value in self.fractions()])


def to_float(value: Fraction | int) -> float:
    """The nearest float, saturating far inside the range so that sums stay finite."""
    try:
        return max(-1e300, min(1e300, float(value)))
    except OverflowError:
        return 1e300 if value > 0 else -1e300


def text(value: Fraction | int) -> str:
    """The exact spelling: "12", "0.35" or "7/3"."""
    return speller(value.denominator)(value.numerator)


def speller(denominator: int) -> Callable[[int], str]:
    """Gives the `text` of any numerator over this denominator."""
    if denominator == 1:
        return str
    places = denominator.bit_length()
    if places > _MOST_PLACES or pow(10, places, denominator):

        def as_fraction(numerator: int) -> str:
            by = math.gcd(numerator, denominator)
            return f"{numerator}/{denominator}" if by == 1 else speller(denominator // by)(numerator // by)

        return as_fraction
    factor = 10**places // denominator

    def as_decimal(numerator: int) -> str:
        digits = str(abs(numerator) * factor).rjust(places + 1, "0")
        return f"{'-' if numerator < 0 else ''}{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")

    return as_decimal


def number(value: Fraction | int) -> int | float:
    """A JSON number: exact for an integer, else the nearest float."""
    return value.numerator if value.denominator == 1 else to_float(value)


def number_or_text(value: Fraction) -> int | float | str:
    """A JSON number where that is exact, else an exact string."""
    nearest = number(value)
    return nearest if Fraction(repr(nearest)) == value else text(value)
