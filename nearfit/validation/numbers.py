"""Reading numbers exactly as they were written."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import SAFE, Mask, Rationals, compact, magnitude
from nearfit.validation.floats import shortest_decimals
from nearfit.validation.limits import Limits

Locate = Callable[[int], str]
"""The path of the value at a position. It is called only for an error."""

DECIMAL = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,9})?"
RATIO = r"[-+]?[0-9]+/[0-9]+"
_DECIMAL, _RATIO = re.compile(DECIMAL), re.compile(RATIO)
_INTEGER_TYPES: set[type] = {int, np.int64}
_PLAIN_TYPES = _INTEGER_TYPES | {float, np.float64}
_EXACT_INTEGERS = 2**53
"""A float holds every integer below this."""


def describe(value: Any) -> str:
    """A value as an error message may show it: short, on one line, in JSON's words."""
    if value is None:
        return "null"
    if isinstance(value, bool | np.bool_):
        return f"the boolean {str(value).lower()}"
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:40] + "…")
    if isinstance(value, int | Fraction) and abs(value.numerator * value.denominator) > 10**40:
        return "a very long number"
    if isinstance(value, int | float | Decimal | Fraction | np.number):
        return str(value)[:40]
    if isinstance(value, list | tuple | np.ndarray):
        return "a list"
    return "an object" if isinstance(value, dict) else f"a {type(value).__name__}"


def _ratio(value: Any, limits: Limits) -> tuple[int, int]:
    """Numerator and denominator. The ValueError states the rule."""
    if isinstance(value, float | np.floating):
        value = Decimal(str(value))
    elif isinstance(value, str):
        if len(value) > 2 * limits.digits + limits.exponent + 16:
            raise ValueError(f"must have at most {limits.digits} digits")
        if len(value) <= min(limits.digits, limits.exponent) and value.isascii() and value.removeprefix("-").isdigit():
            return int(value), 1
        if _DECIMAL.fullmatch(value):
            value = Decimal(value)
        elif _RATIO.fullmatch(value):
            numerator, denominator = map(int, value.split("/"))
            if not denominator:
                raise ValueError("must not divide by zero")
            value = Fraction(numerator, denominator)
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise ValueError("must be a finite number, not NaN or infinity")
        if not value:
            return 0, 1
        if abs(value.adjusted()) > limits.exponent:
            raise ValueError(f"must have a decimal exponent between -{limits.exponent} and {limits.exponent}")
        if len(value.as_tuple().digits) > limits.digits:
            raise ValueError(f"must have at most {limits.digits} digits")
        return value.as_integer_ratio()
    if isinstance(value, bool) or not isinstance(value, int | np.integer | Fraction):
        raise ValueError(f"must be a number, not {describe(value)}")
    pair = int(value.numerator), int(value.denominator)
    if max(abs(pair[0]), pair[1]) >= 10**limits.digits:
        raise ValueError(f"must have at most {limits.digits} digits")
    return pair


def read_number(value: Any, path: str, limits: Limits) -> Fraction:
    try:
        return Fraction(*_ratio(value, limits))
    except ValueError as error:
        raise InvalidRequest(path, str(error)) from None


def read_numbers(values: Any, locate: Locate, limits: Limits, types: set[type] | None = None) -> Rationals:
    """A flat list or array of numbers. Integers and floats are read in bulk. A float means its shortest decimal.

    `types` are those of a list's values, where the caller has looked at them already.
    """
    bulk = _in_bulk(values, limits, types)
    if bulk is not None and max(magnitude(bulk.numerators), bulk.denominator) < 10 ** min(
        limits.digits, limits.exponent, limits.denominator_digits
    ):
        return bulk
    pairs = []
    for position, value in enumerate(values):
        try:
            pairs.append(_ratio(value, limits))
        except ValueError as error:
            raise InvalidRequest(locate(position), str(error)) from None
    common, most = 1, 10**limits.denominator_digits
    for position, (_, denominator) in enumerate(pairs):
        if common % denominator:
            common = math.lcm(common, denominator)
            if common >= most:
                raise InvalidRequest(
                    locate(position),
                    f"takes this field's common denominator past {limits.denominator_digits} digits; use decimals",
                )
    numerators = np.array([numerator * (common // denominator) for numerator, denominator in pairs], object)
    return Rationals(compact(numerators), common)


def read_optional(values: Any, locate: Locate, limits: Limits, endless: float | None = None) -> tuple[Rationals, Mask]:
    """Numbers, and which of them are missing: null, or the infinity `endless`. A missing one reads as 0."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        if endless is None:
            return read_numbers(values, locate, limits), np.zeros(len(values), bool)
        missing = values == endless
        return read_numbers(np.where(missing, 0, values), locate, limits), missing
    if (types := set(map(type, values))) <= ({int, float} if endless is None else {int}):
        return read_numbers(values, locate, limits, types), np.zeros(len(values), bool)
    blanks = () if endless is None else (endless, str(endless))
    flags = [value is None or (isinstance(value, float | str | np.floating) and value in blanks) for value in values]
    present = [0 if flag else value for flag, value in zip(flags, values, strict=True)]
    return read_numbers(present, locate, limits), np.array(flags, bool)


def _in_bulk(values: Any, limits: Limits, types: set[type] | None) -> Rationals | None:
    """None where the values must be read one by one, which also finds the first that is wrong."""
    if not isinstance(values, np.ndarray) or values.dtype == object:
        types = types or set(map(type, values))
        if not types <= _PLAIN_TYPES and types != {np.float32}:
            return _mostly_in_bulk(values, limits) if float in types else None
        dtype = np.int64 if types <= _INTEGER_TYPES else np.float32 if np.float32 in types else np.float64
        try:
            array = np.fromiter(values, dtype, len(values))
        except OverflowError:
            return None
        if dtype is np.float64 and types & _INTEGER_TYPES and np.abs(array).max() >= _EXACT_INTEGERS:
            return _mostly_in_bulk(values, limits) if float in types else None
        values = array
    if values.dtype.kind in "iu":
        return Rationals(values.astype(np.int64, copy=False)) if magnitude(values) < SAFE else None
    return shortest_decimals(values)


def _mostly_in_bulk(values: Any, limits: Limits) -> Rationals | None:
    """Floats in bulk and the rest apart, so that one long decimal or "1/3" does not slow a whole list down."""
    others = [position for position, value in enumerate(values) if type(value) is not float]
    floats = shortest_decimals(np.array([value if type(value) is float else 0.0 for value in values]))
    try:
        rest = read_numbers([values[position] for position in others], str, limits)
    except InvalidRequest:
        return None
    if floats is None:
        return None
    denominator = math.lcm(floats.denominator, rest.denominator)
    numerators = floats.over(denominator).astype(object)
    numerators[others] = rest.over(denominator).astype(object)
    return Rationals(compact(numerators), denominator)
