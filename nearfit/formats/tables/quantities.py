"""One number as people write it: either decimal mark, thousands separators, a currency sign, a suffix."""

import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from nearfit.formats.tables.cells import clean
from nearfit.validation.limits import Limits

MARKS = {"point": ".", "comma": ","}
MEANINGS_OF_M = {"million": Fraction(10**6), "milli": Fraction(1, 1000), "none": Fraction(1)}
"""What the `m` of `5m` can be. `none` is for metres and minutes."""

_BINARY = {f"{prefix}i{end}": 1024**power for power, prefix in enumerate("KMGTPE", 1) for end in ("", "B")}
BYTES = _BINARY | {f"{prefix}B": 1000**power for power, prefix in enumerate("KMGTP", 1)} | {"kB": 1000}
FACTORS: dict[str, int | Fraction] = {
    "": 1,
    "%": Fraction(1, 100),
    **dict.fromkeys(("k", "K"), 10**3),
    **dict.fromkeys(("M", "MM", "mn", "Mio", "Mio.", "million"), 10**6),
    **dict.fromkeys(("G", "B", "bn", "Mrd", "Mrd.", "billion"), 10**9),
    "T": 10**12,
    **BYTES,
}
_LONGEST_TEXT = 400
"""No number within the limits is longer, so longer text is not looked at."""
_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|MX|[ACRS])?\$|[€£¥₹₩₽₺₪฿₫₴₦₱円元]|kr\.?|zł|Kč|Ft|Rs\.?|"
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|SGD|HKD|KRW|TRY"
)
_SUFFIX = "|".join(map(re.escape, sorted([*filter(None, FACTORS), "m"], key=len, reverse=True)))
_WRITTEN = re.compile(
    rf"(?P<sign>[+-]?) ?(?:(?P<before>{_CURRENCY}) ?)?(?P<inner>[+-]?)"
    rf"(?P<digits>[0-9]+/[0-9]+|[0-9.,](?:[0-9.,' ]*[0-9.,])?(?:[eE][+-]?[0-9]{{1,6}})?)"
    rf"(?: ?(?P<suffix>{_SUFFIX}))?(?: ?(?P<after>{_CURRENCY}))?(?P<trailing>-?)"
)
_IN_BRACKETS = re.compile(rf"((?:{_CURRENCY})? ?)\(([^()+-]+)\)( ?(?:{_CURRENCY})?)")  # a loss, in accounts
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) ?-|- ?({_CURRENCY})")
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'"})
_FORMS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other} '])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*{lakhs})"
        rf"(?:[{mark}](?P<part>[0-9]*))?(?:[eE](?P<exponent>[+-]?[0-9]+))?"
    )
    for mark, other, lakhs in ((".", ",", r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", ""))
}
_SEPARATORS = str.maketrans("", "", ".,' ")


class Written(NamedTuple):
    """The parts of a number's text."""

    digits: str
    marks: str
    """The decimal marks with which the digits are a number: "." or ",", or both."""
    negative: bool = False
    currency: str = ""
    suffix: str = ""

    @property
    def is_doubtful(self) -> bool:
        """True for `1,200` and `1.200`, which each mark reads in its own way."""
        return len(self.marks) == 2 and ("." in self.digits or "," in self.digits)

    def value(self, mark: str, limits: Limits, m: Fraction = MEANINGS_OF_M["none"]) -> Fraction | int:
        """The exact number. `mark` is one of `marks`. The ValueError states the limit that the number passes."""
        if len(self.digits) > limits.digits:
            raise ValueError(f"a number may have {limits.digits} digits at most")
        size: Fraction | int
        if self.digits.isdigit():
            size = int(self.digits)
        elif "/" in self.digits:
            size = Fraction(self.digits)
        else:
            found = _FORMS[mark].fullmatch(self.digits)
            assert found
            exponent, part = int(found["exponent"] or 0), found["part"] or ""
            if abs(exponent) > limits.exponent:
                raise ValueError(f"an exponent may be {limits.exponent} at most")
            size, exponent = int(found["whole"].translate(_SEPARATORS) + part), exponent - len(part)
            size = size * 10**exponent if exponent >= 0 else Fraction(size, 10**-exponent)
        if self.suffix:
            size *= m if self.suffix == "m" else FACTORS[self.suffix]
        return -size if self.negative else size


def parse(text: str) -> Written | None:
    """The parts of a number, or None for any other text."""
    if len(text) > _LONGEST_TEXT:
        return None
    if text.isascii():
        if text.isdigit():
            return Written(text, ".,")
    else:  # full-width digits become plain ones, but 10² must not become 102
        wide = (unicodedata.normalize("NFKC", char) if char >= "\uff00" else char for char in text)
        text = "".join(wide).translate(_PLAIN)
    text = clean(text)
    if ")" in text and (loss := _IN_BRACKETS.fullmatch(text)):
        text = "-" + "".join(loss.groups())
    if not (found := _WRITTEN.fullmatch(text)):
        zero = _ACCOUNTING_ZERO.fullmatch(text) if "-" in text else None
        return Written("0", ".,", currency=zero[1] or zero[2]) if zero else None
    sign, digits, suffix = found["sign"] + found["inner"] + found["trailing"], found["digits"], found["suffix"] or ""
    currency = found["before"] or found["after"] or ""
    if len(sign) > 1 or (found["before"] and found["after"]) or (currency and (suffix == "%" or suffix in BYTES)):
        return None
    if suffix == "B" and not currency:  # bytes, a billion, or a seat
        return None
    if "/" in digits:
        marks = ".," if int(digits.partition("/")[2]) else ""
    else:
        marks = "".join(mark for mark in _FORMS if _fits(digits, mark))
    return Written(digits, marks, sign == "-", currency, suffix) if marks else None


def looks_like_number(cell: Any) -> bool:
    return parse(cell) is not None if isinstance(cell, str) else type(cell) in (int, float)


def _fits(digits: str, mark: str) -> bool:
    found = _FORMS[mark].fullmatch(digits)
    return bool(found and (found["whole"] or found["part"]))
