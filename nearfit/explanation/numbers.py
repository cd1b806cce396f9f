"""Numbers and lists as a person would write them."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from nearfit.result import Number

BYTES = {f"{prefix}i": 1024**power for power, prefix in enumerate("KMGTP", 1)}
DIGITS = 3
"""The least number of digits that is shown."""
_NO_CENTS_FROM = 100_000
_MOST_DIGITS = 17


def amount(value: Number | Fraction | None, unit: str | None = None, digits: int = DIGITS) -> str:
    """Such as $15,100,200, 19.88%, 131.5Gi or 0.00104: two decimals or `digits` digits. A whole part is not rounded."""
    if value is None:
        return "none"
    shown = Fraction(str(value)) if isinstance(value, float) else Fraction(value)
    shown = shown * 100 if unit == "%" else shown / BYTES.get(unit or "", 1)
    whole = Decimal(int(abs(shown))).adjusted() + 1
    places = whole + (2 if 1 <= abs(shown) < _NO_CENTS_FROM else 0)
    rounded = _rounded(abs(shown), Context(max(digits, places)))
    text = f"{rounded:,f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    sign = "-" if shown < 0 else ""
    if unit in (None, "", "%", "sd", *BYTES):
        return f"{sign}{text}{' sd' if unit == 'sd' else unit or ''}"
    return f"{sign}{unit}{text}{'0' * (len(text.partition('.')[2]) == 1)}"


def digits_apart(one: Number | Fraction, other: Number | Fraction, unit: str | None, digits: int = DIGITS) -> int:
    """Enough digits that two different numbers do not look the same."""
    while one != other and digits < _MOST_DIGITS and amount(one, unit, digits) == amount(other, unit, digits):
        digits += 1
    return digits


def percent(share: Number | Fraction, digits: int = DIGITS) -> str:
    return f"{_rounded(100 * Fraction(share), Context(digits)).normalize():,f}%"


def percent_at_most(share: Number, digits: int) -> str:
    """Rounded up, so that "within" stays true."""
    return f"{_rounded(100 * Fraction(str(share)), Context(digits, ROUND_CEILING)).normalize():,f}%"


def significant(value: Number, digits: int) -> Fraction:
    return Fraction(_rounded(Fraction(value), Context(digits)))


def rounded_up(value: Number | Fraction, unit: str | None = None) -> str:
    """As a rule or a flag reads it. Never a percentage, which would be taken as a share of the limit."""
    size = unit if unit in BYTES else ""
    exact = (Fraction(str(value)) if isinstance(value, float) else Fraction(value)) / BYTES.get(size or "", 1)
    context = Context(max(DIGITS, Decimal(int(exact)).adjusted() + 1), ROUND_CEILING)
    return f"{_rounded(exact, context).normalize(context):f}{size}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], total: int | None = None) -> str:
    """`a, b and c`, or `a, b and 5 more` where `total` says that there are more."""
    parts = [*names, f"{total - len(names):,} more"] if total is not None and total > len(names) else list(names)
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _rounded(value: Fraction, context: Context) -> Decimal:
    return context.divide(Decimal(value.numerator), Decimal(value.denominator))
