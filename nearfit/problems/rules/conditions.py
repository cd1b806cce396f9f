"""Which lines, bins, or pairs of the two meet the conditions of a `where`."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nearfit.formats.tables.cells import label
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.model.exact import Mask, times
from nearfit.problems.rules.columns import Columns, nearest, outline
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.syntax import Condition, Word

_COMPARE: dict[str, Callable[[Any, Any], Mask]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_DIGIT_OF = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_LOOKS_PER_VALUE = 10
"""Comparing a distinct text costs about as much as looking at this many cells."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def matching(conditions: Sequence[Condition], columns: Columns) -> Mask:
    """The lines of one table that meet every condition. A later condition needs no cell of a line that is out."""
    kept, warnings = np.ones(len(columns), bool), len(columns.remarks.warnings)
    for condition in conditions:
        columns.spend(len(columns), condition.column)
        kept &= _meets(condition, columns, kept)
    if conditions and not kept.any() and len(columns.remarks.warnings) == warnings:
        columns.remarks.warn(f"no {columns.noun} meets its condition")
    return kept


def allowed_pairs(condition: Condition, lines: Columns, bins: Columns) -> Mask:
    """For `only where`: a mask that broadcasts to lines × bins."""
    column, sign, other = condition.column, condition.operator, condition.values[0]
    if not column.of_bin and other.of_bin and len(condition.values) == 1:
        column, sign, other = other, _MIRRORED[sign], column
    elif not column.of_bin:
        raise column.mistake(
            "'only where' compares a bin with a line, as in bin.zone == zone; to keep some lines from some bins, "
            "write count == 0 where kind == large and bin.size == small"
        )
    elif len(condition.values) > 1 or not _names_a_column(other, column, lines, bins):
        return matching([condition], bins)[None, :]

    lines.spend(len(lines) * len(bins), column)
    of_bins, of_lines = bins.find(column), lines.find(other)
    if sign not in ("==", "!=") or (bins.is_numeric(of_bins) and lines.is_numeric(of_lines)):
        left, right = bins.numbers(of_bins).values, lines.numbers(of_lines).values
        return _COMPARE[sign](
            times(left.numerators, right.denominator)[None, :], times(right.numerators, left.denominator)[:, None]
        )
    bin_groups, line_groups = bins.groups(of_bins), lines.groups(of_lines)
    code_of = {text: code for code, text in enumerate(bin_groups.labels)}
    wanted = np.array([code_of.get(text, -1) for text in line_groups.labels], np.int64)
    return _COMPARE[sign](bin_groups.codes[None, :], wanted[line_groups.codes][:, None])


def _names_a_column(word: Word, column: Word, lines: Columns, bins: Columns) -> bool:
    """A bare word after `bin.C ==` is the lines' column of that name, and otherwise a value."""
    if word.quoted or word.of_bin:
        return word.quoted == "name" and not word.of_bin
    if word.text in lines.headings:
        return True
    labels = bins.groups(bins.find(column)).labels
    if word.text[0].isalpha() and word.text.casefold() not in map(str.casefold, labels):
        hint = nearest(word.text, [*lines.headings, *labels])
        raise word.mistake(
            f"{short(word.text)!r} is neither a column of the items nor a value of bin.{column.text}{hint}"
        )
    return False


def _meets(condition: Condition, columns: Columns, needed: Mask) -> Mask:
    heading, sign = columns.find(condition.column), condition.operator
    for value in condition.values:
        if value.of_bin:
            raise value.mistake("only 'only where' can compare a line with a bin")
        if value.quoted == "name":
            raise value.mistake('a condition compares a column with a value; put text in "quotes", not backticks')
    if sign in ("==", "!="):
        equal = _equal_to_any(condition.values, heading, columns)
        return equal if sign == "==" else ~equal

    value = condition.values[0]
    if _DATE.fullmatch(value.text):
        return _compare_dates(sign, value, heading, columns, needed)
    if not columns.is_numeric(heading) and _DATE.match(next(filter(None, columns.groups(heading).labels), "")):
        raise value.mistake(f"{heading} holds dates, so write a whole date, such as 2025-03-31")
    numbers = columns.numbers(heading, needed, condition.column.position)
    number = columns.quantity(value, numbers)
    columns.warn_of_bare(value, number, numbers)
    limit = number * numbers.values.denominator
    return _COMPARE[sign](times(numbers.values.numerators, limit.denominator), limit.numerator)


def _equal_to_any(values: Sequence[Word], heading: str, columns: Columns) -> Mask:
    """Numbers are compared as numbers, so that 1000 equals $1,000. All else is compared as text."""
    equal, texts = np.zeros(len(columns), bool), list(values)
    if columns.is_numeric(heading) and any(map(_looks_like_a_number, values)):
        numbers = columns.numbers(heading, np.zeros(len(columns), bool))
        texts = [value for value in values if not _looks_like_a_number(value)]
        wanted = [columns.quantity(v, numbers) * numbers.values.denominator for v in values if _looks_like_a_number(v)]
        whole = [int(value) for value in wanted if value.denominator == 1]
        equal = np.isin(numbers.values.numerators, np.array(whole, object) if _large(whole) else whole)
        equal &= ~numbers.missing
    if texts:
        groups = columns.groups(heading)
        columns.spend(_LOOKS_PER_VALUE * len(groups.labels), texts[0])
        equal |= np.isin(groups.codes, _codes_of(texts, heading, groups.labels, columns))
    return equal


def _large(values: list[int]) -> bool:
    return any(abs(value) >= 2**63 for value in values)


def _looks_like_a_number(value: Word) -> bool:
    """A code such as 007 or 3A is text."""
    return not value.quoted and not re.match(r"0[0-9]", value.text) and looks_like_number(value.text)


def _codes_of(values: list[Word], heading: str, labels: list[str], columns: Columns) -> list[int]:
    """Text must match letter for letter. Only true and false have no case, and 1 and 0 stand for them or yes and no."""
    asked = {label(value.text) for value in values}
    are_truths = all(text.casefold() in _DIGIT_OF for text in labels if text)
    outlines, codes, found = set(map(outline, asked)), [], {""}
    alike = []
    for code, text in enumerate(labels):
        matches = {text} & asked
        if text.casefold() in ("true", "false"):
            matches |= {each for each in asked if each.casefold() == text.casefold()}
        if are_truths and text:
            matches |= {_DIGIT_OF[text.casefold()]} & asked
        if matches:
            codes.append(code)
            found |= matches
        elif outline(text) in outlines:
            alike.append(text)
    for text in alike if codes or len(asked) > 1 or len(alike) > 1 else ():  # otherwise it is named as the nearest
        columns.remarks.warn(f"{heading} also has {short(text)!r}, which counts as another value")
    if absent := sorted(asked - found):
        more = f" (and {len(absent) - 1:,} more of its values)" if len(absent) > 1 else ""
        hint = nearest(absent[0], labels, "; the nearest is {}")
        columns.remarks.warn(f"no {columns.noun} has {heading} {short(absent[0])!r}{more}{hint}")
    return codes


def _compare_dates(sign: str, value: Word, heading: str, columns: Columns, needed: Mask) -> Mask:
    """Dates in the form 2025-03-31 sort as text does. A time of day after one is ignored."""
    groups = columns.groups(heading)
    for code in np.unique(groups.codes[needed]).tolist():
        if not _DATE.match(groups.labels[code]):
            line = columns.line_number(int(np.argmax(needed & (groups.codes == code))))
            raise value.mistake(
                f"line {line} has {heading} {short(groups.labels[code])!r}, not a date like {value.text}"
            )
    return np.array([_COMPARE[sign](text[:10], value.text) for text in groups.labels], bool)[groups.codes]
