"""Reading numbers exactly as they were written."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import SAFE, Floats, Mask, Rationals, compact, magnitude
from nearfit.validation.limits import Limits

Locate = Callable[[int], str]
"""The path of the value at a position. It is called only for an error."""

DECIMAL = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,9})?"
RATIO = r"[-+]?[0-9]+/[0-9]+"
_DECIMAL, _RATIO = re.compile(DECIMAL), re.compile(RATIO)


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


def read_numbers(values: Any, locate: Locate, limits: Limits) -> Rationals:
    """A flat list or array of numbers. Plain integers and short decimals are read in bulk."""
    bulk = _in_bulk(values)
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
        missing = values == endless
        return read_numbers(np.where(missing, 0, values), locate, limits), missing
    if set(map(type, values)) <= {int}:
        return read_numbers(values, locate, limits), np.zeros(len(values), bool)
    blanks = () if endless is None else (endless, str(endless))
    flags = [value is None or (isinstance(value, float | str | np.floating) and value in blanks) for value in values]
    present = [0 if flag else value for flag, value in zip(flags, values, strict=True)]
    return read_numbers(present, locate, limits), np.array(flags, bool)


def _in_bulk(values: Any) -> Rationals | None:
    if not isinstance(values, np.ndarray):
        types = set(map(type, values))
        if not types <= {int, float}:
            return None
        try:
            values = np.fromiter(values, np.float64 if float in types else np.int64, len(values))
        except OverflowError:
            return None
    if values.dtype.kind in "iu":
        return Rationals(values.astype(np.int64, copy=False)) if magnitude(values) < SAFE else None
    return _short_decimals(values) if values.dtype == np.float64 else None


def _short_decimals(values: Floats) -> Rationals | None:
    """No two decimals of up to 15 digits share a float, so one that gives the float back is its shortest spelling."""
    largest = np.abs(values).max(initial=0)
    for places in range(16):
        power = 10.0**places
        if not largest * power < 1e15:
            break
        if (np.rint(values[:32] * power) / power == values[:32]).all():
            scaled = np.rint(values * power)
            if (scaled / power == values).all():
                return Rationals(scaled.astype(np.int64), 10**places)
    return None
