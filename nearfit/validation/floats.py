"""The shortest decimal of each float in an array: what `repr` gives, without a Python call for each.

A float stands for all numbers within half a gap of it. Scaled so that the longest spelling needed (17 digits, or 9 for
float32) is an integer, its shortest spelling is the nearest multiple of the largest power of ten that has a multiple
within that half gap. The scaling is done in pairs of floats, to about 30 digits. The few values for which that could
be too close to call are left to `repr`.
"""

import math
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearfit.model.exact import SAFE, Floats, Ints, Mask, Rationals, compact, gcd

_DIGITS = {np.dtype(np.float64): (17, (1, 10, 100)), np.dtype(np.float32): (9, (1, 10, 100, 1000))}
"""By type: the digits that always suffice, and the steps to try. The last step is wider than any gap, so a shorter
spelling is the same multiple of it."""
_LARGEST_EXPONENT = 200
"""Within this, no product below leaves the range of floats."""
_MARGIN = 1e-9
"""A comparison that is closer than this, in units of the last digit, is not trusted. The error is below 1e-13."""
_CHUNK = 1 << 14
"""Values worked on at once, so that the temporaries stay in the processor's cache."""


def shortest_decimals(values: NDArray[Any]) -> Rationals | None:
    """Flat float32 or float64 values as exact decimals. None for other types, and for huge, tiny or infinite values."""
    if values.dtype not in _DIGITS or not values.size:
        return None
    if values.dtype == np.float64 and (short := _short_decimals(values)):
        return short
    sizes = np.abs(values)
    smallest, largest = float(sizes.min(initial=1, where=sizes > 0)), float(sizes.max())
    if not (smallest > 10.0**-_LARGEST_EXPONENT and largest < 10.0**_LARGEST_EXPONENT):
        return None
    return _over_one_denominator(*_shortest_digits(values), largest)


def _shortest_digits(values: NDArray[Any]) -> tuple[Ints, Ints]:
    """Each value as digits × 10^-places, where the digits end in no zero."""
    sizes = np.abs(values)
    sizes[values == 0] = 1
    chunks = [_spell(sizes[start : start + _CHUNK]) for start in range(0, len(sizes), _CHUNK)]
    digits, places, doubtful = map(np.concatenate, zip(*chunks, strict=True))
    if doubtful.any():
        distinct, which = np.unique(sizes[doubtful], return_inverse=True)
        digits[doubtful], places[doubtful] = np.array([_spell_one(size) for size in distinct])[which].T
    places -= _strip_zeros(digits)
    return digits * np.sign(values).astype(np.int64), places


def _strip_zeros(digits: Ints) -> Ints:
    """Removes the zeros at the end of each integer, in place, and returns how many there were."""
    stripped, round_ones = np.zeros(len(digits), np.int64), np.flatnonzero(digits // 10 * 10 == digits)
    for count in (16, 8, 4, 2, 1):
        ending = round_ones[digits[round_ones] % 10**count == 0]
        digits[ending] //= 10**count
        stripped[ending] += count
    return stripped


def _short_decimals(values: Floats) -> Rationals | None:
    """No two decimals of up to 15 digits share a float, so one that gives the float back is its shortest spelling."""
    largest = np.abs(values).max(initial=0)
    for places in range(16):
        power = 10.0**places
        if not largest < 1e15 / power:
            break
        if (np.rint(values[:32] * power) / power == values[:32]).all():
            scaled = np.rint(values * power)
            if (scaled / power == values).all():
                return Rationals(scaled.astype(np.int64), 10**places)
    return None


@cache
def _powers_of_ten() -> tuple[Floats, Floats]:
    """Each power as the nearest float and what that leaves over. Negative powers count from the end."""
    most = _LARGEST_EXPONENT + 20
    powers = [Fraction(10) ** exponent for exponent in (*range(most), *range(-most, 0))]
    return np.array(list(map(float, powers))), np.array([float(power - Fraction(float(power))) for power in powers])


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Veltkamp's split into two floats of 26 bits, whose products are exact."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _spell(sizes: NDArray[Any]) -> tuple[Ints, Ints, Mask]:
    """For positive floats: the digits, the places after the point, and where these may be wrong."""
    most_digits, steps = _DIGITS[sizes.dtype]
    wide = sizes.astype(np.float64, copy=False)
    places = most_digits - 1 - np.floor(np.log10(wide)).astype(np.int64)
    power, remainder = (table[places] for table in _powers_of_ten())
    scaled = wide * power
    (a, b), (c, d) = _halves(wide), _halves(power)
    error = ((a * c - scaled) + a * d + b * c) + b * d + wide * remainder  # Dekker's product
    whole, fraction = scaled.astype(np.int64), (scaled - np.floor(scaled)) + error
    mantissa, exponent = np.frexp(wide)
    half_gap = np.ldexp(power, exponent - np.finfo(sizes.dtype).nmant - 2)

    digits, doubtful = np.zeros(len(sizes), np.int64), np.ones(len(sizes), bool)
    for step in steps:
        below = whole // step * step
        offset = (whole - below) + fraction
        rounded = np.rint(offset / step) * step
        distance = np.abs(offset - rounded)
        inside = distance < half_gap
        np.copyto(digits, below + rounded.astype(np.int64), where=inside)
        np.copyto(doubtful, distance > step / 2 - _MARGIN, where=inside)  # two multiples are as near
        doubtful |= np.abs(distance - half_gap) < _MARGIN
    doubtful |= (mantissa == 0.5) & (distance > half_gap / 4)  # below a power of two, the gap is half as wide
    doubtful |= (scaled < 10.0 ** (most_digits - 1)) | (scaled >= 10.0**most_digits)  # the logarithm was rounded
    return digits, places, doubtful | (sizes < np.finfo(sizes.dtype).tiny)


def _spell_one(size: np.floating[Any]) -> tuple[int, int]:
    _, digits, exponent = Decimal(str(size)).as_tuple()
    return int("".join(map(str, digits))), -int(exponent)


def _over_one_denominator(digits: Ints, places: Ints, largest: float) -> Rationals:
    """The numbers digits × 10^-places, in lowest terms."""
    most = int(places.max(initial=0, where=digits != 0))
    shifts = np.where(digits == 0, 0, most - places)
    fits = Fraction(largest) * 10**most < SAFE // 2
    powers = np.array([10**shift for shift in range(int(shifts.max()) + 1)], np.int64 if fits else object)
    numerators = digits.astype(powers.dtype) * powers[shifts]
    surely_large = Fraction(largest) * 10**most > 2 * SAFE
    exact = Rationals(numerators if fits or surely_large else compact(numerators), 10**most)
    # Only the values with the most places can lack a factor 2 or 5, so they settle nearly every case at once.
    return exact if math.gcd(10**most, gcd(digits[shifts == 0])) == 1 else exact.reduced()
