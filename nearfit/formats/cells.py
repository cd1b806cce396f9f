"""Numbers as spreadsheets save them: either decimal mark, thousands separators, a currency sign."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.validation.limits import Limits

Number = int | Decimal | Fraction
MARKS = {"point": ".", "comma": ","}
_PLAIN = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_CURRENCY = re.compile(r"([+-]?)([$€£¥₹]) ?(.*)|(.*?) ?([$€£¥₹])")
_FRACTION = re.compile(r"([+-]?[0-9]+)/([0-9]*[1-9][0-9]*)")
_SIMPLE = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?") for mark in ".,"}  # most cells, read the quick way
_FORMS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other} '])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
        rf"(?:[{mark}](?P<part>[0-9]*))?(?:[eE](?P<exponent>[+-]?[0-9]{{1,6}}))?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True, slots=True)
class Cell:
    line: int
    column: str
    text: str

    def error(self, message: str) -> InvalidRequest:
        return InvalidRequest("", f"line {self.line}, column {shown(self.column)}: {message}")


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str:
    """The one mark that the table uses. `1,234` and `1.234` can be read both ways, so another cell must settle it."""
    shown_by: dict[str, Cell] = {}
    doubtful = None
    for cell in cells:
        if "." not in cell.text and "," not in cell.text:
            continue
        if any(_SIMPLE[mark].fullmatch(cell.text) for mark in shown_by):
            continue
        marks = [mark for mark in _FORMS if _match(_without_currency(cell.text)[0], mark)]
        if len(marks) == 1:
            shown_by.setdefault(marks[0], cell)
        # Where commas part the cells, a point is a decimal point unless some cell shows a decimal comma.
        elif marks and doubtful is None and not (delimiter == "," and "." in cell.text):
            doubtful = cell
    if len(shown_by) == 2:
        point, comma = shown_by["."], shown_by[","]
        raise comma.error(
            f"{shown(comma.text)} has a decimal comma, but {shown(point.text)} on line {point.line} a point"
        )
    if doubtful and not shown_by:
        raise doubtful.error(
            f"{shown(doubtful.text)} may hold a decimal mark or a thousands separator; "
            "set the option decimal to point or comma"
        )
    return next(iter(shown_by), ".")


class NumberReader:
    """Reads the cells of one table exactly."""

    def __init__(self, mark: str, limits: Limits) -> None:
        self._mark = mark
        self._limits = limits
        self._currencies: dict[str, str] = {}

    def __call__(self, cell: Cell) -> Number:
        if len(cell.text) > self._limits.digits:
            raise cell.error(f"a number may have {self._limits.digits} digits at most")
        if cell.text.isascii() and cell.text.isdigit():
            return int(cell.text)
        if _SIMPLE[self._mark].fullmatch(cell.text):
            return _whole_as_int(Decimal(cell.text.replace(",", ".")))
        if not cell.text:
            raise cell.error("the cell is empty, and needs a number")
        text, currency = _without_currency(cell.text)
        if currency and self._currencies.setdefault(cell.column, currency) != currency:
            raise cell.error(f"the column has both {self._currencies[cell.column]} and {currency}")
        if fraction := _FRACTION.fullmatch(text):
            return Fraction(int(fraction[1]), int(fraction[2]))
        if not (found := _match(text, self._mark)):
            other_mark = any(_match(text, mark) for mark in _FORMS)
            hint = f" with the decimal mark {self._mark!r}" if other_mark else ""
            raise cell.error(f"{shown(cell.text)} is not a number{hint}")
        exponent = int(found["exponent"] or 0)
        if abs(exponent) > self._limits.exponent:
            raise cell.error(f"an exponent may be {self._limits.exponent} at most")
        whole = found["whole"].replace(found["group"] or " ", "")
        return _whole_as_int(Decimal(f"{found['sign']}{whole}.{found['part'] or ''}e{exponent}"))


def looks_like_number(text: str) -> bool:
    text = _without_currency(text)[0]
    return any(_match(text, mark) for mark in _FORMS)


def _whole_as_int(number: Decimal) -> int | Decimal:
    return int(number) if number == number.to_integral_value() else number


def _match(text: str, mark: str) -> re.Match[str] | None:
    found = _FORMS[mark].fullmatch(text)
    return found if found and (found["whole"] or found["part"]) else None


def _without_currency(text: str) -> tuple[str, str]:
    text = text.translate(_PLAIN)
    if not (found := _CURRENCY.fullmatch(text)):
        return text, ""
    return (found[1] + found[3], found[2]) if found[2] else (found[4], found[5])
