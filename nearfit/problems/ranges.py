"""Rows of an `ip` that lie between two limits. Each limit becomes a row of the Program."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.row_names import RANGE_SUFFIXES
from nearfit.model.exact import Indices, Rationals
from nearfit.model.matrix import Matrix, offsets, spans
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.validation.fields import Fields, as_list, is_list, require
from nearfit.validation.numbers import describe, read_numbers

BETWEEN = "between"
"""What a list of `relations` has for a range."""


@dataclass(frozen=True, eq=False)
class Sides:
    """The Program's rows: one for each that the user wrote, but two, the lower first, for a range with both ends."""

    rhs: Rationals
    relations: Indices
    counts: Indices
    """By row that the user wrote."""

    @property
    def sources(self) -> Indices:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def matrix(self, written: Matrix) -> Matrix:
        if written.height == len(self.rhs):
            return written
        starts, rows = spans(offsets(self.counts), written.rows)
        return Matrix(len(self.rhs), starts[written.starts], rows, np.repeat(written.values, np.diff(starts)))

    def names(self, written: list[str], path: str) -> list[str]:
        if len(written) == len(self.rhs):
            return written
        pairs = zip(written, self.counts.tolist(), strict=True)
        names = [name + suffix for name, count in pairs for suffix in (RANGE_SUFFIXES if count == 2 else ("",))]
        if len(set(names)) < len(names):
            taken = set(written)
            clash = next(
                name
                for name, source in zip(names, self.sources, strict=True)
                if name in taken and name != written[source]
            )
            raise InvalidRequest(path, f"must not hold {describe(clash)}, which names a half of a range")
        return names


def read_sides(fields: Fields) -> Sides:
    """`rhs` and `relations`, where a pair [lower, upper] in `rhs` is a range."""
    path = fields.at("rhs")
    written = as_list(fields.get("rhs"), path)
    plain = getattr(written, "ndim", 0) == 1 and written.dtype != object
    if plain or set(map(type, written)) <= {int, float, str}:
        ranged = np.zeros(len(written), bool)
    else:
        ranged = np.array([is_list(value) for value in written], bool)
    relations, counts = _read_relations(fields, ranged), 1 + ranged
    if not ranged.any():
        return Sides(fields.batch("rhs").numbers(), relations, counts)

    values, places, signs = [], [], []
    for row, value in enumerate(written):
        place = f"{path}[{row}]"
        sides = _ends(value, place) if ranged[row] else [(value, place, relations[row])]
        counts[row] = len(sides)
        for limit, at, relation in sides:
            values.append(limit)
            places.append(at)
            signs.append(relation)
    rhs, lower = read_numbers(values, places.__getitem__, fields.limits), offsets(counts)[:-1][counts == 2]
    ordered = rhs.numerators[lower] <= rhs.numerators[lower + 1]
    require(ordered, lambda index: places[lower[index]], "must not be above the range's upper end")
    return Sides(rhs, np.array(signs, np.int64), counts)


def _ends(pair: Any, path: str) -> list[tuple[Any, str, int]]:
    """Each end that the range has, with its path and its relation. As with a variable's bounds, null is no limit."""
    lower, upper = as_list(pair, path, 2, "end of the range")
    ends = [
        (limit, f"{path}[{index}]", relation)
        for index, (limit, relation, endless) in enumerate(((lower, AT_LEAST, -math.inf), (upper, AT_MOST, math.inf)))
        if limit is not None and not (isinstance(limit, float | str | np.floating) and limit in (endless, str(endless)))
    ]
    if not ends:
        raise InvalidRequest(path, "must have a lower or an upper end")
    return ends


def _read_relations(fields: Fields, ranged: Indices) -> Indices:
    """One relation speaks of the rows that are no ranges. A list says "between" for each range."""
    given, height = fields.get("relations"), len(ranged)
    words = list(fields.spread("relations", height, "row", None)) if is_list(given) else [given]
    between = np.array([isinstance(word, str) and word == BETWEEN for word in words], bool)
    locate = fields.locate("relations")
    require(ranged | ~between, locate, f"may be {BETWEEN!r} only where rhs has a pair [lower, upper]")
    if is_list(given):
        require(between | ~ranged, locate, f"must be {BETWEEN!r}, as rhs has a pair there")
    if not between.any():
        return fields.relations("relations", height)
    rest = ["==" if is_range else word for word, is_range in zip(words, between, strict=True)]
    schema = {"properties": ["relations"], "required": []}
    others = Fields({"relations": rest if is_list(given) else None}, fields.path, schema, fields.limits)
    return others.relations("relations", height)
