"""Reading a request's `tolerances`: by position, name or pattern, as amounts or as percentages of the limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.row_names import RowNames, is_pattern
from nearfit.model import rationals
from nearfit.model.exact import Indices, Mask, Rationals
from nearfit.model.points import level_rows
from nearfit.problems.base import Problem
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, as_list, as_name, is_list, require
from nearfit.validation.hints import closest
from nearfit.validation.numbers import DECIMAL, RATIO, Locate, describe, read_optional

_FIELD = "tolerances"
_MOST_PATTERNS = 100
"""Each pattern is tried on every row's name."""

_PERCENTAGE = {"type": "string", "pattern": f"^({DECIMAL}|{RATIO}) *%$"}
_VALUE = s.nullable({"anyOf": [s.NUMBER, _PERCENTAGE]})
SCHEMA = {"anyOf": [s.list_of(_VALUE), {"type": "object", "additionalProperties": _VALUE}, _PERCENTAGE]}


@dataclass(frozen=True, eq=False)
class OwnTolerances:
    """What the request gives, by row of the program."""

    given: Mask
    values: Rationals
    """In the user's units, and 0 where none is given."""


def read_tolerances(fields: Fields, problem: Problem, logic: Mask) -> OwnTolerances:
    """`logic` marks the rows that a pattern passes over, as long as it finds others."""
    field, height = fields.get(_FIELD), len(problem.program.rows)
    source = np.full(height, -1)  # the position in `values` that each row takes
    locate: Locate
    if field is None:
        return OwnTolerances(np.zeros(height, bool), rationals.filled(0, height))
    if _is_percentage(field):
        values, locate = [field], lambda _: _FIELD
        source[np.flatnonzero(~logic[: problem.adjustable_rows])] = 0
    elif isinstance(field, Mapping):
        names, values = list(field), list(field.values())
        locate = lambda index: f"{_FIELD}[{describe(names[index])}]"  # noqa: E731
        source[: problem.adjustable_rows] = _sources(names, problem, logic)
    elif not is_list(field):
        raise InvalidRequest(_FIELD, f"must be a list, an object by name, or a percentage, not {describe(field)}")
    else:
        stated = problem.stated_rows()
        values, locate = (
            as_list(field, _FIELD, int(stated.max(initial=-1)) + 1, "row that may bend"),
            fields.locate(_FIELD),
        )
        source[: len(stated)] = stated
    amounts, missing, percent = _read_values(values, locate, fields)
    if unlimited := [row for row in level_rows(problem.program) if percent[source[row]]]:
        name = describe(problem.row_names[unlimited[0]])
        raise InvalidRequest(locate(int(source[unlimited[0]])), f"must not be a percentage, as {name} has no limit")
    own = rationals.taken(amounts, source)
    if percent.any():
        limits = rationals.scaled(rationals.absolute(problem.limits()), Fraction(1, 100))
        own = rationals.where(percent[source], rationals.product(own, limits), own)
    return OwnTolerances(~missing[source], own)


def _is_percentage(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def _read_values(values: Any, locate: Locate, fields: Fields) -> tuple[Rationals, Mask, Mask]:
    """The numbers, which are null, and which are percentages. A null follows the last, for the position -1."""
    values = [*values, None]
    any_text = any(issubclass(kind, str) for kind in set(map(type, values)))
    percent = np.array([_is_percentage(value) for value in values]) if any_text else np.zeros(len(values), bool)
    for index in np.flatnonzero(percent):
        values[index] = values[index].strip()[:-1].rstrip()
    amounts, missing = read_optional(values, locate, fields.limits)
    require(amounts.numerators >= 0, locate, "must not be negative")
    return amounts, missing, percent


def _sources(keys: list[Any], problem: Problem, logic: Mask) -> Indices:
    """For each row, the key that sets it, or -1. A name beats a pattern, and a longer pattern a shorter one."""
    names = problem.row_names[: problem.adjustable_rows]
    index, source = RowNames(names), np.full(len(names), -1)
    patterns, ranges, idle = [], [], problem.idle_rules()
    for position, key in enumerate(map(as_name, keys)):
        if not isinstance(key, str):
            raise InvalidRequest(_FIELD, f"must have names as its keys, not {describe(key)}")
        rows = index.named(key)
        if not rows and not is_pattern(key):
            if _fits_a_rule(key, idle):
                continue
            raise InvalidRequest(_FIELD, f"there is no {describe(key)} that may bend; {_hint(key, names)}")
        if not rows:
            patterns.append(position)
        elif len(rows) > 1:
            ranges.append((position, rows))
        elif source[rows[0]] >= 0:
            raise InvalidRequest(_FIELD, f"{describe(key)} is given twice")
        else:
            source[rows[0]] = position
    for position, rows in ranges:  # a half's own name beats its range's
        source[rows] = np.where(source[rows] < 0, position, source[rows])
    if len(patterns) > _MOST_PATTERNS:
        raise InvalidRequest(_FIELD, f"must have at most {_MOST_PATTERNS} patterns")
    # The order of a JSON object's fields carries no meaning, so ties go by the patterns' text.
    for position in sorted(patterns, key=lambda at: (-len(keys[at].replace("*", "")), keys[at])):
        pattern = keys[position]
        matched = np.array(index.matching(pattern), np.int64)
        if not len(matched) and not _fits_a_rule(pattern, idle):
            raise InvalidRequest(_FIELD, f"no name fits the pattern {describe(pattern)}; {_hint(pattern, names)}")
        if not logic[matched].all() or not pattern.strip("*"):
            matched = matched[~logic[matched]]
        source[matched[source[matched] < 0]] = position
    return source


def _fits_a_rule(key: str, rules: list[str]) -> bool:
    """By the rule's own name, or by one that its rows would have."""
    return bool(RowNames(rules).matching(key)) or key.startswith(tuple(f"{rule} [" for rule in rules))


def _hint(key: str, names: list[str]) -> str:
    if not names:
        return "no row may bend"
    if close := closest(key, names):
        return f"did you mean {describe(close)}?"
    return f"the names are {', '.join(map(describe, names[:8]))}{', ...' if len(names) > 8 else ''}"
