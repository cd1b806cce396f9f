"""Arrays of fractions that each have a denominator of their own, such as a limit by group and bin."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Floats, Indices, Ints, Mask, Rationals, compact, integers, magnitude, number, times

_EXACT_AS_FLOAT = 2**53
_ROUNDING = 1e-12
"""Far more than a quotient of two int64 loses in floating point."""


@dataclass(frozen=True, eq=False)
class Grid:
    """In lowest terms. Grids broadcast as NumPy's arrays do, so an axis along which all are equal has length 1."""

    numerators: Ints
    denominators: Ints

    @staticmethod
    def of(value: "Grid | Fraction | int") -> "Grid":
        if isinstance(value, Grid):
            return value
        return Grid(integers([value.numerator]), integers([value.denominator]))

    @staticmethod
    def ratio(above: Ints, below: Ints | int = 1) -> "Grid":
        """`below` is positive."""
        above, below = np.broadcast_arrays(above, integers([below]) if isinstance(below, int) else below)
        if not (below != 1).any():
            return Grid(compact(above), compact(below))
        if object in (above.dtype, below.dtype):
            above, below = above.astype(object), below.astype(object)
        divisors = np.gcd(above, below)
        return Grid(compact(above // divisors), compact(below // divisors))

    def __mul__(self, other: "Grid | Fraction | int") -> "Grid":
        other = Grid.of(other)
        return Grid.ratio(times(self.numerators, other.numerators), times(self.denominators, other.denominators))

    def __truediv__(self, other: "Grid | Fraction | int") -> "Grid":
        """`other` is positive."""
        other = Grid.of(other)
        return self * Grid(other.denominators, other.numerators)

    def __add__(self, other: "Grid | Fraction | int") -> "Grid":
        other = Grid.of(other)
        above = times(self.numerators, other.denominators) + times(other.numerators, self.denominators)
        return Grid.ratio(above, times(self.denominators, other.denominators))

    def __sub__(self, other: "Grid | Fraction | int") -> "Grid":
        return self + -Grid.of(other)

    def __neg__(self) -> "Grid":
        return Grid(-self.numerators, self.denominators)

    def __abs__(self) -> "Grid":
        return Grid(np.abs(self.numerators), self.denominators)

    def __gt__(self, other: "Grid | Fraction | int") -> Mask:
        other = Grid.of(other)
        return np.asarray(times(self.numerators, other.denominators) > times(other.numerators, self.denominators), bool)

    def __getitem__(self, index: Indices | slice) -> "Grid":
        return Grid(self.numerators[index], self.denominators[index])

    def where(self, kept: Mask, other: "Grid | Fraction | int") -> "Grid":
        """This grid where `kept`, and `other` elsewhere."""
        other = Grid.of(other)
        return Grid(
            np.where(kept, self.numerators, other.numerators), np.where(kept, self.denominators, other.denominators)
        )

    def at_least(self, other: "Grid | Fraction | int") -> "Grid":
        return self.where(self > other, other)

    def at_most(self, other: "Grid | Fraction | int") -> "Grid":
        return self.where(~(self > other), other)

    def floor(self) -> Ints:
        return compact(self.numerators // self.denominators)

    def ceil(self) -> Ints:
        return compact(-(-self.numerators // self.denominators))

    def any(self) -> bool:
        return bool((self.numerators != 0).any())

    def at(self, group: Indices, pool: Indices) -> "Grid":
        """The entries of a grid by group and pool, in these cells. The result is not to be written to."""
        return Grid(in_cells(self.numerators, group, pool), in_cells(self.denominators, group, pool))

    def item(self, index: int = 0) -> Fraction:
        return Fraction(int(self.numerators.flat[index]), int(self.denominators.flat[index]))

    def rationals(self) -> Rationals:
        """All entries, over one denominator."""
        below = self.denominators.ravel()
        if len(below) and (below == below[0]).all():
            return Rationals(compact(self.numerators.ravel()), int(below[0]))
        distinct, which = np.unique(below, return_inverse=True)
        common = math.lcm(*distinct.tolist())
        factors = integers(common // each for each in distinct.tolist())[which]
        return Rationals(compact(times(self.numerators.ravel(), factors)), common)

    def fractions(self) -> list[Fraction]:
        pairs = list(zip(self.numerators.ravel().tolist(), self.denominators.ravel().tolist(), strict=True))
        distinct = {pair: Fraction(*pair) for pair in set(pairs)}
        return [distinct[pair] for pair in pairs]

    def largest(self) -> Fraction:
        """Of a grid with one axis and no negative entry. 0 where it is empty."""
        if object in (self.numerators.dtype, self.denominators.dtype) or not len(self.numerators):
            return max(self.fractions(), default=Fraction(0))
        sizes = self.floats()
        return max(self[np.flatnonzero(sizes >= sizes.max() * (1 - _ROUNDING))].distinct())

    def distinct(self) -> list[Fraction]:
        pairs = set(zip(self.numerators.ravel().tolist(), self.denominators.ravel().tolist(), strict=True))
        return [Fraction(*pair) for pair in pairs]

    def floats(self) -> Floats:
        above, below = (Rationals(part.ravel()).floats() for part in (self.numerators, self.denominators))
        return np.reshape(above / below, self.numerators.shape)

    def numbers(self) -> list[int | float]:
        """As JSON numbers: exact for an integer, and else the nearest float."""
        if max(magnitude(self.numerators), magnitude(self.denominators)) > _EXACT_AS_FLOAT:
            return list(map(number, self.fractions()))
        pairs = zip(self.numerators.ravel().tolist(), self.denominators.ravel().tolist(), strict=True)
        return [above if below == 1 else above / below for above, below in pairs]


def in_cells(values: Ints, group: Indices, pool: Indices) -> Ints:
    """The entries in these cells of an array that broadcasts to groups × pools."""
    values = np.atleast_2d(values)
    if values.size == 1:
        return np.broadcast_to(values[0], len(group))
    if not values.size:  # a rule with no group, or with no pool, has no cell
        return np.zeros(0, values.dtype)
    picked: Ints = values[group if values.shape[0] > 1 else 0, pool if values.shape[1] > 1 else 0]
    return picked
