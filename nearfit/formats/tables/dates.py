"""Dates in their common spellings, as text that sorts: `31/03/2025` and `31 Mar 2025` are both `2025-03-31`."""

import datetime
import re
from collections.abc import Iterable

from nearfit.formats.tables.times import read_time, time_text

DATE_ORDERS = ("dmy", "mdy")
"""Whether the day or the month comes first in `03/04/2025`."""

_MONTH_NAMES = """
    january januar janvier enero gennaio janeiro januari jänner; february februar février febrero febbraio fevereiro
    februari; march märz mrz mars marzo março maart mrt; april avril abril aprile; may mai mayo maggio maio mei;
    june juni juin junio giugno junho; july juli juillet julio luglio julho; august août agosto augustus;
    september septembre septiembre settembre setembro; october oktober octobre octubre ottobre outubro;
    november novembre noviembre novembro; december dezember décembre diciembre dicembre dezembro
"""
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split(";"), start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY, _MONTH = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er|\.)?", r"(?P<month>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_SPELLINGS = [
    re.compile(rf"{_WEEKDAY}{date}(?:(?:T|,? )(?P<time>[0-9]{{1,2}}:.*))?", re.IGNORECASE)
    for date in (
        r"(?P<year>[0-9]{4})(?:[-/.年]|년) ?(?P<month>[0-9]{1,2})(?:[-/.月]|월) ?(?P<day>[0-9]{1,2})[.日일]?",
        rf"(?P<first>[0-9]{{1,2}})(?P<mark>[-/.]) ?(?P<second>[0-9]{{1,2}})(?P=mark) ?{_YEAR}",
        rf"{_DAY}(?: de | of |[ /-])?{_MONTH}(?: de |,? |[/-])?{_YEAR}",
        rf"{_MONTH}[ /-]{_DAY}(?:,? |[/-]){_YEAR}",
    )
]
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}[0-9:.]*(?:Z|[+-][0-9:]+)?)?")
_FIRST_OLD_YEAR = 69
"""Years of two digits run from 1969 to 2068, as in POSIX."""


def iso_date(text: str, order: str) -> str | None:
    """`2025-03-31`, with any time after a space. None for text that is no date in this order."""
    if _ISO.fullmatch(text):
        return text
    if len(text) > 60 or not (found := next(filter(None, (form.fullmatch(text) for form in _SPELLINGS)), None)):
        return None
    parts = found.groupdict()
    if "first" in parts:
        parts["day"], parts["month"] = (parts["first"], parts["second"])[:: 1 if order == "dmy" else -1]
    year, month = int(parts["year"]), parts["month"].lower()
    if len(parts["year"]) == 2:
        year += 1900 if year >= _FIRST_OLD_YEAR else 2000
    try:
        day = datetime.date(year, int(month) if month.isdigit() else _MONTHS[month], int(parts["day"])).isoformat()
    except (KeyError, ValueError):
        return None
    if not parts["time"]:
        return day
    hours = read_time(parts["time"])
    return None if hours is None else f"{day} {time_text(int(hours * 3600 * 10**9), width=2)}".removesuffix(" 00:00:00")


def orders_shown(texts: Iterable[str]) -> set[str]:
    """The orders that some date leaves no doubt about, as `31/03/2025` does. Points follow the day everywhere."""
    shown, has_points = set(), False
    for text in texts:
        if found := _SPELLINGS[1].fullmatch(text):
            has_points |= found["mark"] == "."
            if len(possible := [order for order in DATE_ORDERS if iso_date(text, order)]) == 1:
                shown.add(possible[0])
    return shown or ({"dmy"} if has_points else set())


def is_in_doubt(text: str) -> bool:
    """True for `03/04/2025`."""
    readings = {iso_date(text, order) for order in DATE_ORDERS}
    return None not in readings and len(readings) > 1
