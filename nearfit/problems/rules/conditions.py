"""Which lines, bins, or pairs of the two meet the conditions of a `where`."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nearfit.formats.tables.cells import label
from nearfit.formats.tables.dates import iso_date
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.model.exact import Indices, Mask, times
from nearfit.problems.rules import equality
from nearfit.problems.rules.columns import Columns, nearest, outline
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.syntax import Condition, Word

if TYPE_CHECKING:
    from nearfit.problems.rules.setting import Setting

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


def table_of(word: Word, setting: "Setting") -> Columns:
    """The table that a column's name belongs to."""
    if word.table == "bin":
        if setting.bins is None:
            raise word.mistake("select has no bins")
        return setting.bins
    if word.table == "pair":
        if setting.pairs is None:
            raise word.mistake("pair.COLUMN needs the field pairs or choices of place")
        return setting.pairs.columns
    return setting.lines


def matching(conditions: Sequence[Condition], columns: Columns, usable: Mask | None = None) -> Mask:
    """The lines of one table that meet every condition.

    A later condition needs no cell of a line that is out, and none needs one of a line that is not `usable`.
    """
    kept, warnings = np.ones(len(columns), bool), len(columns.remarks.warnings)
    for condition in conditions:
        columns.spend(len(columns), condition.column)
        kept &= _meets(condition, columns, kept if usable is None else kept & usable)
    if conditions and not kept.any() and len(columns.remarks.warnings) == warnings:
        columns.remarks.warn(f"no {columns.noun} meets its condition")
    return kept


def lines_meeting(conditions: Sequence[Condition], setting: "Setting", form: str) -> Mask:
    """For a form whose conditions can only be about lines."""
    for condition in conditions:
        if table_of(condition.column, setting) is not setting.lines:
            raise condition.column.mistake(f"the conditions of '{form}' are about lines, not {condition.column.table}s")
    return matching(conditions, setting.lines, setting.usable_lines()) & ~setting.ignored


def open_classes(condition: Condition, lines: Columns, bins: Columns) -> tuple[Indices, Indices, Mask]:
    """For `only where`: a class for each line and each bin, and by these whether the two meet the condition."""
    column, sign, other = condition.column, condition.operator, condition.values[0]
    if not column.table and other.table and len(condition.values) == 1:
        column, sign, other = other, _MIRRORED[sign], column
    elif not column.table:
        raise column.mistake(
            "'only where' compares a bin with a line, as in bin.zone == zone; to keep some lines from some bins, "
            "write count == 0 where kind == large and bin.size == small"
        )
    elif len(condition.values) > 1 or not _names_a_column(other, column, lines, bins):
        return np.zeros(len(lines), np.int64), matching([condition], bins).astype(np.int64), np.array([[False, True]])

    of_bins, of_lines = bins.find(column), lines.find(other)
    if sign not in ("==", "!=") or (bins.is_numeric(of_bins) and lines.is_numeric(of_lines)):
        left, right = bins.numbers(of_bins, added=False).values, lines.numbers(of_lines, added=False).values
        offered, bin_class = np.unique(times(left.numerators, right.denominator), return_inverse=True)
        wanted, line_class = np.unique(times(right.numerators, left.denominator), return_inverse=True)
    else:
        bin_groups, line_groups = bins.groups(of_bins), lines.groups(of_lines)
        keys = bin_groups.labels, line_groups.labels
        if not lines.by_spelling:
            keys = equality.keys(bins.table, of_bins, keys[0]), equality.keys(lines.table, of_lines, keys[1])
        code_of = {key: code for code, key in enumerate(keys[0])}
        offered, bin_class = np.array([code_of[key] for key in keys[0]]), bin_groups.codes
        wanted, line_class = np.array([code_of.get(key, -1) for key in keys[1]]), line_groups.codes
    lines.spend(len(wanted) * len(offered), column)
    return line_class, bin_class, np.asarray(_COMPARE[sign](offered[None, :], wanted[:, None]), bool)


def _names_a_column(word: Word, column: Word, lines: Columns, bins: Columns) -> bool:
    """A bare word after `bin.C ==` is the lines' column of that name, and otherwise a value."""
    if word.quoted or word.table:
        return word.quoted == "name" and not word.table
    if word.text in lines.headings:
        return True
    labels = bins.table.groups(bins.find(column)).labels
    is_truth = word.text.casefold() in equality.TRUTHS and equality.are_truths(labels)
    if word.text[0].isalpha() and not is_truth and word.text.casefold() not in map(str.casefold, labels):
        if lines.table.heading_for(word.text):
            return True
        hint = nearest(word.text, [*lines.headings, *labels])
        raise word.mistake(
            f"{short(word.text)!r} is neither a column of the items nor a value of bin.{column.text}{hint}"
        )
    return False


def _meets(condition: Condition, columns: Columns, needed: Mask) -> Mask:
    heading, sign = columns.find(condition.column), condition.operator
    for value in condition.values:
        if value.table:
            raise value.mistake("only 'only where' can compare a line with a bin")
        if value.quoted == "name":
            raise value.mistake('a condition compares a column with a value; put text in "quotes", not backticks')
    if sign in ("==", "!="):
        equal = _equal_to_any(condition.values, heading, columns)
        return equal if sign == "==" else ~equal

    value = condition.values[0]
    if day := _day(value, heading, columns):
        return _compare_dates(sign, day, value, heading, columns, needed)
    if not columns.is_numeric(heading) and equality.holds_dates(columns.table, heading):
        raise value.mistake(f"{heading} holds dates, so write a whole date, such as 2025-03-31")
    numbers = columns.numbers(heading, needed, condition.column.position, added=False)
    number = columns.quantity(value, numbers)
    columns.warn_of_bare(value, number, numbers)
    limit = number * numbers.values.denominator
    return _COMPARE[sign](times(numbers.values.numerators, limit.denominator), limit.numerator) & ~numbers.missing


def _day(value: Word, heading: str, columns: Columns) -> str | None:
    """The value as `2025-03-31`, if it is a date with no time."""
    if _DATE.fullmatch(value.text):
        return value.text
    if columns.by_spelling or not equality.holds_dates(columns.table, heading):
        return None
    day = iso_date(value.text, columns.table.date_order(heading) or "dmy")
    return day if day and _DATE.fullmatch(day) else None


def _equal_to_any(values: Sequence[Word], heading: str, columns: Columns) -> Mask:
    """Numbers are compared as numbers, so that 1000 equals $1,000, and a date is its whole day. All else is text."""
    equal, texts, spelt = np.zeros(len(columns), bool), list(values), columns.table.groups(heading)
    if columns.is_numeric(heading) and any(map(_looks_like_a_number, values)):
        numbers = columns.numbers(heading, np.zeros(len(columns), bool), added=False)
        texts = [value for value in values if not _looks_like_a_number(value)]
        wanted = [columns.quantity(v, numbers) * numbers.values.denominator for v in values if _looks_like_a_number(v)]
        whole = [int(value) for value in wanted if value.denominator == 1]
        equal = np.isin(numbers.values.numerators, np.array(whole, object) if _large(whole) else whole)
        equal &= ~numbers.missing
        if not columns.by_spelling and (padded := equality.padded(spelt.labels)).any():
            plain = equal & ~padded[spelt.codes]  # beside a 7, an 007 is another code
            equal = plain | (equal & ~np.isin(numbers.values.numerators, numbers.values.numerators[plain]))
    if not columns.by_spelling and equality.holds_dates(columns.table, heading):
        days = {value: day for value in texts if (day := _day(value, heading, columns))}
        if days:
            dates, texts = columns.table.dates(heading), [value for value in texts if value not in days]
            equal |= np.isin([text[:10] for text in dates.labels], list(days.values()))[dates.codes]
    if texts:
        columns.spend(_LOOKS_PER_VALUE * len(spelt.labels), texts[0])
        equal |= np.isin(spelt.codes, _codes_of(texts, heading, spelt.labels, columns))
    if (groups := columns.groups(heading)) is not spelt:
        equal = np.isin(groups.codes, groups.codes[equal])
    return equal


def _large(values: list[int]) -> bool:
    return any(abs(value) >= 2**63 for value in values)


def _looks_like_a_number(value: Word) -> bool:
    """A code such as 007 or 3A is text."""
    return not value.quoted and not re.match(r"0[0-9]", value.text) and looks_like_number(value.text)


def _codes_of(values: list[Word], heading: str, labels: list[str], columns: Columns) -> list[int]:
    """Text must match letter for letter. Only true and false have no case, and yes, true and 1 may be one value."""
    asked = {label(value.text) for value in values}
    are_truths = all(text.casefold() in _DIGIT_OF for text in labels if text)
    any_spelling = not columns.by_spelling and equality.are_truths(labels)
    outlines, codes, found = set(map(outline, asked)), [], {""}
    alike = []
    for code, text in enumerate(labels):
        matches = {text} & asked
        if text.casefold() in ("true", "false"):
            matches |= {each for each in asked if each.casefold() == text.casefold()}
        if are_truths and text:
            matches |= {_DIGIT_OF[text.casefold()]} & asked
        if any_spelling and text:
            matches |= {
                each for each in asked if equality.TRUTHS.get(each.casefold()) == equality.TRUTHS[text.casefold()]
            }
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


def _compare_dates(sign: str, day: str, value: Word, heading: str, columns: Columns, needed: Mask) -> Mask:
    """Dates in the form 2025-03-31 sort as text does. A time of day after one is ignored."""
    groups = columns.groups(heading) if columns.by_spelling else columns.table.dates(heading)
    for code in np.unique(groups.codes[needed]).tolist():
        if not _DATE.match(groups.labels[code]):
            line = columns.line_number(int(np.argmax(needed & (groups.codes == code))))
            raise value.mistake(
                f"line {line} has {heading} {short(groups.labels[code])!r}, not a date like {value.text}"
            )
    return np.array([_COMPARE[sign](text[:10], day) for text in groups.labels], bool)[groups.codes]
