"""How the numbers of an MPS or LP file, which HiGHS reads as doubles, become exact again.

A double stands for the shortest decimal that gives it. That is the number as written, up to 15 significant digits,
and it undoes the `0.10000000000000001` that writers print for 0.1.
"""

import re
from decimal import Context, Decimal

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown

INFINITY = 1e20
"""A bound or right-hand side of this size or more is no limit, as solvers have it."""
_SURE_DIGITS = 15
_EXACT = Context(prec=700)  # enough for the sum of any two doubles
UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"[+-]?(?:{UNSIGNED}|inf|infinity)", re.IGNORECASE | re.ASCII)
_FORTRAN_EXPONENT = str.maketrans("dD−", "ee-")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.translate(_FORTRAN_EXPONENT)) is not None


def read_double(text: str) -> float:
    """The double for a number in a file. Refuses one whose double would stand for another whole number, or for 0."""
    if not is_number(text):
        hint = "; write it with a decimal point and no thousands separator" if "," in text else ""
        raise InvalidRequest("", f"{shown(text)} is not a number{hint}")
    text = text.translate(_FORTRAN_EXPONENT)
    value = float(text)
    vanished = value == 0 and text.lower().partition("e")[0].strip("+-0.") != ""
    rounded = 2**53 <= abs(value) < INFINITY and "e" not in text.lower() and Decimal(text) != exact(value)
    if vanished or rounded:
        raise InvalidRequest("", f"{shown(text)} would be read as {value!r}; a JSON request keeps every digit")
    return value


def exact(value: float) -> Decimal:
    return Decimal(repr(value))


def is_noisy(value: float) -> bool:
    """Whether the double needs so many digits that it may be the rounded outcome of a sum."""
    return len(exact(value).normalize().as_tuple().digits) > _SURE_DIGITS


def other_limit(rhs: float, step: float) -> Decimal:
    """The far end of a ranged row. A writer gives 0.1 to 10.3 the range 10.200000000000001, and this finds 0.1."""
    if is_noisy(step):
        for digits in range(_SURE_DIGITS):
            limit = float(f"{rhs + step:.{digits}e}")
            if limit - rhs == step:
                return exact(limit)
    return _EXACT.add(exact(rhs), exact(step))
