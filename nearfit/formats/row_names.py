"""Finding rows by a name, or by a pattern in which * stands for any text and ? for one character."""

import fnmatch
import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

RANGE_SUFFIXES = (" (lower)", " (upper)")
"""What the two halves of a range add to its name."""


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


class RowNames:
    """A range's name stands for both its halves. Letter case counts only where it tells rows apart."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._position = {name: row for row, name in enumerate(names)}

    def named(self, name: str) -> list[int]:
        position = self._position
        if name in position:
            return [position[name]]
        if halves := [position[name + suffix] for suffix in RANGE_SUFFIXES if name + suffix in position]:
            return halves
        wanted = _folded(name)
        alike = self._by_folded_name.get(wanted, [])
        if alike:
            return alike if len(alike) == 1 else []
        alike_halves = [self._by_folded_name.get(wanted + suffix, []) for suffix in RANGE_SUFFIXES]
        return [rows[0] for rows in alike_halves] if all(len(rows) == 1 for rows in alike_halves) else []

    def matching(self, pattern: str) -> list[int]:
        return _matching(pattern, self._names) or _matching(_folded(pattern), self._folded_names)

    @cached_property
    def _folded_names(self) -> list[str]:
        return [_folded(name) for name in self._names]

    @cached_property
    def _by_folded_name(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self._folded_names):
            rows.setdefault(name, []).append(row)
        return rows


def _matching(pattern: str, names: Sequence[str]) -> list[int]:
    # Brackets are part of many names, such as cap[3], so they stand for themselves.
    fits = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    lower, upper = RANGE_SUFFIXES
    return [
        row
        for row, name in enumerate(names)
        if fits(name) or (name.endswith(RANGE_SUFFIXES) and fits(name.removesuffix(lower).removesuffix(upper)))
    ]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
