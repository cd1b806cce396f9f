"""Times and durations, such as `9:30` and `26:00:15`. As a number, each counts in the unit of its first part."""

import re
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TIME = re.compile(
    r"(?P<sign>-?)(?:(?P<days>[0-9]{1,15}) days?,? \+?)?(?P<first>[0-9]{1,15}):(?P<second>[0-5][0-9])"
    r"(?::(?P<third>[0-5][0-9]))?(?P<part>\.[0-9]{1,9})?(?: ?(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)


def read_time(text: str) -> Fraction | None:
    """`1:30` is 3/2, and so is `1:30:00`. None for any other text."""
    if ":" not in text or not (found := _TIME.fullmatch(text)):
        return None
    first, part = int(found["first"]), Fraction(found["part"] or 0)
    if found["half"]:
        first = first % 12 + 12 * (found["half"] in "pP")
    rest = int(found["second"]) + (part if found["third"] is None else (int(found["third"]) + part) / 60)
    if found["days"]:  # as Python and pandas write them, with a sign on the days alone
        return 24 * int(found["sign"] + found["days"]) + first + rest / 60
    return (first + rest / 60) * (-1 if found["sign"] else 1)


def time_text(nanoseconds: int, seconds: bool = True, hours: bool = True, width: int = 1) -> str:
    """`26:00:15`, or with fewer parts. `width` pads the first with zeros."""
    whole, part = divmod(abs(nanoseconds), 10**9)
    minutes = f"{whole // 3600:0{width}}:{whole // 60 % 60:02}" if hours else f"{whole // 60:0{width}}"
    end = f":{whole % 60:02}" + f".{part:09}".rstrip(".0") if seconds else ""
    return "-" * (nanoseconds < 0) + minutes + end


def nanoseconds_of(duration: Any) -> int:
    """Of Python's timedelta, or that of pandas."""
    microseconds = (duration.days * 86_400 + duration.seconds) * 10**6 + duration.microseconds
    return int(microseconds * 1000 + getattr(duration, "nanoseconds", 0))


def moment_texts(local: NDArray[Any], utc: NDArray[Any] | None = None) -> list[str | None]:
    """NumPy's dates as Python prints them, in any year and to the nanosecond. `utc` gives each one's offset."""
    distinct, codes = np.unique(local, return_inverse=True)
    texts = np.array([_moment_text(text, utc is None) for text in np.datetime_as_string(distinct).tolist()], object)[
        codes
    ]
    if utc is not None:
        known = ~np.isnat(local)
        offsets, codes = np.unique((local - utc)[known] // np.timedelta64(1, "s"), return_inverse=True)
        written = ["+" * (each >= 0) + time_text(each * 10**9, each % 60 != 0, width=2) for each in offsets.tolist()]
        texts[known] += np.array(written, object)[codes]
    cells: list[str | None] = texts.tolist()
    return cells


def _moment_text(text: str, is_naive: bool) -> str | None:
    if text == "NaT":
        return None
    whole, _, part = text.replace("T", " ").partition(".")
    if " " in whole:
        whole += ":00" * (2 - whole.count(":"))
    if part.strip("0"):
        return f"{whole}.{part.ljust(9, '0').removesuffix('000')}"
    return whole.removesuffix(" 00:00:00") if is_naive else whole


def duration_texts(durations: NDArray[Any]) -> list[str | None]:
    distinct, codes = np.unique(durations, return_inverse=True)
    nanoseconds = int(np.ones(1, durations.dtype).astype("timedelta64[ns]").astype(np.int64)[0])
    counts = zip(distinct.astype(np.int64).tolist(), np.isnat(distinct), strict=True)
    texts = [None if is_missing else time_text(count * nanoseconds) for count, is_missing in counts]
    return [texts[code] for code in codes.tolist()]
