"""What a number format makes of a workbook's number: a date, a time, a padded id, or still a number."""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from nearfit.formats.tables.times import time_text

_CODES = """1=0|2=0.00|3=#,##0|4=#,##0.00|9=0%|10=0.00%|11=0.00E+00|15=d-mmm-yy|16=d-mmm|17=mmm-yy|18=h:mm AM/PM
19=h:mm:ss AM/PM|20=h:mm|21=h:mm:ss|22=yyyy-mm-dd h:mm|32=h:mm|33=h:mm:ss|37=#,##0 ;(#,##0)|38=#,##0 ;[Red](#,##0)
39=#,##0.00;(#,##0.00)|40=#,##0.00;[Red](#,##0.00)|45=mm:ss|46=[h]:mm:ss|47=mm:ss.0"""
_LOCAL_DATES = (14, *range(27, 32), *range(34, 37), *range(50, 59))
"""These follow the reader's country."""
BUILT_IN: dict[str, str] = dict(re.findall(r"([0-9]+)=([^|\n]+)", _CODES)) | dict.fromkeys(
    map(str, _LOCAL_DATES), "yyyy-mm-dd"
)
EPOCHS = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}
"""Day 0, by whether the workbook counts from 1904."""
_PHANTOM_LEAP_DAY = 60
"""Excel takes 1900 for a leap year."""
_MILLISECONDS_A_DAY = 86_400_000
_LONGEST_DAYS = 1e10
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am/pm|a/p|e[+-]', re.IGNORECASE)
_PADDED = re.compile(r'(?P<prefix>(?:"[^"0-9$€£¥]*"|\\[A-Za-z#(-]|\()*)(?P<digits>0(?:[0 ()/-]|\\[ ()./-]|"[ ./-]")*0)')


@dataclass(frozen=True)
class Style:
    code: str
    kind: str = "number"
    """Or `date`, `time`, `duration[ms]` or `padded`."""
    parts: str = ""
    """A time's letters, such as `hmm`, or a padded id's zeros with the marks between them."""
    prefix: str = ""

    def show(self, number: float, from_1904: bool) -> Any:
        """The cell as a table holds it. Excel has only floats, so a whole one is an integer."""
        plain = int(number) if number.is_integer() and abs(number) < 2**53 else number
        if self.kind == "number" or not abs(number) < (2**53 if self.kind == "padded" else _LONGEST_DAYS):
            return plain
        if self.kind == "padded":
            return self._padded(plain) if type(plain) is int and plain >= 0 else plain
        milliseconds = round(number * _MILLISECONDS_A_DAY)
        if self.kind == "date" or (self.kind == "time" and number > 366):  # a moment of which only the time is shown
            milliseconds += _MILLISECONDS_A_DAY * (number < _PHANTOM_LEAP_DAY and not from_1904)
            try:
                moment = EPOCHS[from_1904] + datetime.timedelta(milliseconds=milliseconds)
            except OverflowError:
                return plain
            return moment.isoformat(" ").removesuffix(" 00:00:00")
        seconds = "s" in self.parts or milliseconds % 60_000 != 0
        return time_text(milliseconds * 10**6, seconds, "h" in self.parts, 1 + self.parts.startswith(("hh", "mm")))

    def _padded(self, number: int) -> str:
        digits = str(number).zfill(self.parts.count("0"))
        spare = len(digits) - self.parts.count("0")
        return self.prefix + digits[:spare] + self.parts.replace("0", "{}").format(*digits[spare:])


@lru_cache(1024)
def style_of(code: str) -> Style:
    first = code.partition(";")[0]
    if padded := _PADDED.fullmatch(first):
        parts, prefix = (re.sub(r'["\\]', "", padded[name]) for name in ("digits", "prefix"))
        return Style(code, "padded", parts, prefix)
    bare = _LITERAL.sub("", first).lower()
    letters = re.sub("[^dmyhs]", "", bare)
    if not letters or "#" in bare or re.search(r"(?<![.0])0", bare):
        return Style(code)
    if "d" in letters or "y" in letters or "mmm" in letters:
        return Style(code, "date")
    return Style(code, "duration[ms]" if "[" in bare or "h" not in letters else "time", letters)
