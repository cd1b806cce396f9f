"""Which cells are equal. `where`, `per`, `together`, `distinct` and `only` all go by this.

Saved results rest on it: other rules need a new result format.
"""

import re

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import Groups, Table
from nearfit.formats.tables.dates import iso_date
from nearfit.model.exact import Mask
from nearfit.problems.rules.placed import by_first_appearance

TRUTHS = {"true": "1", "yes": "1", "1": "1", "false": "0", "no": "0", "0": "0"}
_PADDED = re.compile(r"0[0-9]")


def are_truths(labels: list[str]) -> bool:
    return all(text.casefold() in TRUTHS for text in labels if text)


def holds_dates(table: Table, heading: str) -> bool:
    """By its first filled cell."""
    first = next(filter(None, table.groups(heading).labels), "")
    return any(iso_date(first, order) for order in ("dmy", "mdy"))


def padded(labels: list[str]) -> Mask:
    """Codes such as 007."""
    return np.array([_PADDED.match(text) is not None for text in labels], bool)


def keys(table: Table, heading: str, labels: list[str]) -> list[str]:
    """For some labels of a column: texts that are the same for equal truths and for equal dates, in any table."""
    if are_truths(labels):
        return [TRUTHS.get(text.casefold(), "") for text in labels]
    if holds_dates(table, heading):
        order = table.date_order(heading) or "dmy"
        return [iso_date(text, order) or text for text in labels]
    return [
        TRUTHS[text.lower()] if 3 < len(text) < 6 and text.lower() in ("true", "false") else text for text in labels
    ]


def merged(table: Table, heading: str) -> Groups:
    """The table's own groups, or else one group for all the spellings of a number, a truth or a date."""
    spelt = table.groups(heading)
    if isinstance(table.columns[heading], np.ndarray):
        return spelt
    own: list[object] = list(keys(table, heading, spelt.labels))
    if table.is_numeric(heading) and not are_truths(spelt.labels) and not all(map(str.isdecimal, spelt.labels)):
        firsts = np.unique(spelt.codes, return_index=True)[1]
        try:
            numbers = table.keys.numbers([heading], {heading: np.zeros(len(table), bool)})[heading]
        except InvalidRequest:
            return spelt
        for code in np.flatnonzero(~numbers.missing[firsts] & ~padded(spelt.labels)).tolist():
            own[code] = int(numbers.values.numerators[firsts[code]])
    code_of: dict[object, int] = {}
    codes, firsts = by_first_appearance(np.array([code_of.setdefault(key, len(code_of)) for key in own]))
    if len(firsts) == len(own):
        return spelt
    return Groups(codes[spelt.codes], [spelt.labels[first] for first in firsts.tolist()])
