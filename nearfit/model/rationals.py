"""Arithmetic on whole arrays of rational numbers, so that no row of a large model costs a Fraction."""

import math
from fractions import Fraction
from itertools import repeat
from operator import is_

import numpy as np

from nearfit.model.exact import Indices, Mask, Rationals, compact, dot, speller, times


def filled(value: Fraction | int, count: int) -> Rationals:
    return Rationals(np.repeat(compact(np.array([value.numerator], object)), count), value.denominator)


def from_list(values: list[Fraction]) -> Rationals:
    """`Rationals.of`, but quick where the list repeats a few objects, as the units of rows do."""
    if values and all(map(is_, values, repeat(values[0]))):
        return filled(values[0], len(values))
    identities = np.fromiter(map(id, values), np.uint64, len(values))
    _, firsts, which = np.unique(identities, return_index=True, return_inverse=True)
    return taken(Rationals.of([values[first] for first in firsts.tolist()]), which)


def taken(values: Rationals, positions: Indices | Mask | slice) -> Rationals:
    return Rationals(values.numerators[positions], values.denominator)


def absolute(values: Rationals) -> Rationals:
    return Rationals(np.abs(values.numerators), values.denominator)


def scaled(values: Rationals, factor: Fraction | int) -> Rationals:
    return Rationals(times(values.numerators, factor.numerator), values.denominator * factor.denominator).reduced()


def product(left: Rationals, right: Rationals) -> Rationals:
    return Rationals(times(left.numerators, right.numerators), left.denominator * right.denominator).reduced()


def inner(left: Rationals, right: Rationals) -> Fraction:
    return Fraction(dot(left.numerators, right.numerators), left.denominator * right.denominator)


def quotient(left: Rationals, right: Rationals) -> Rationals:
    """`right` is positive, and has few distinct values."""
    if len(right) and (right.numerators == right.numerators[0]).all():
        return scaled(left, 1 / right.at(0))
    distinct, which = np.unique(right.numerators, return_inverse=True)
    inverses = Rationals.of([Fraction(right.denominator, numerator) for numerator in distinct.tolist()])
    return product(left, taken(inverses, which))


def added(left: Rationals, right: Rationals) -> Rationals:
    common = math.lcm(left.denominator, right.denominator)
    return Rationals(left.over(common) + right.over(common), common).reduced()


def subtracted(left: Rationals, right: Rationals) -> Rationals:
    return added(left, Rationals(-right.numerators, right.denominator))


def where(condition: Mask, chosen: Rationals, other: Rationals) -> Rationals:
    common = math.lcm(chosen.denominator, other.denominator)
    return Rationals(np.where(condition, chosen.over(common), other.over(common)), common).reduced()


def zeroed(values: Rationals, condition: Mask) -> Rationals:
    return Rationals(np.where(condition, 0, values.numerators), values.denominator).reduced()


def above(left: Rationals, right: Rationals) -> Mask:
    return np.asarray(times(left.numerators, right.denominator) > times(right.numerators, left.denominator), bool)


def largest(values: Rationals) -> Fraction:
    """0 where there are none."""
    return Fraction(int(values.numerators.max()), values.denominator) if len(values) else Fraction(0)


def largest_ratio(left: Rationals, right: Rationals) -> Fraction:
    """The largest of left / right where both are positive, or 0."""
    both = (left.numerators > 0) & (right.numerators > 0)
    top, bottom = 0, 1
    for above_line, below_line in zip(left.numerators[both].tolist(), right.numerators[both].tolist(), strict=True):
        if above_line * bottom > top * below_line:
            top, bottom = above_line, below_line
    return Fraction(top * right.denominator, bottom * left.denominator)


def as_list(values: Rationals) -> list[Fraction]:
    """`values.fractions()`, but quick where many are equal."""
    numerators = values.numerators.tolist()
    distinct = {numerator: Fraction(numerator, values.denominator) for numerator in set(numerators)}
    return [distinct[numerator] for numerator in numerators]


def texts(values: Rationals) -> list[str]:
    """The exact spelling of each."""
    numerators, spell = values.numerators.tolist(), speller(values.denominator)
    spelt = {numerator: spell(numerator) for numerator in set(numerators)}
    return list(map(spelt.__getitem__, numerators))
