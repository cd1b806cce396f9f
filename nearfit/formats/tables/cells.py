"""Columns of cells, and what a cell says as text.

A cell is text, an integer, a float, a boolean or None: what JSON can carry, so that a table reads the same before and
after it is sent. A column is a list of cells, or a NumPy array of numbers or booleans with none missing.
"""

import datetime
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearfit.errors import FieldError, InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.times import duration_texts, moment_texts, nanoseconds_of, time_text
from nearfit.model.exact import Indices, text

Cell = str | int | float | bool | None
Column = list[Any] | NDArray[Any]

MOST_FAULTS = 200
"""Faults that one error lists. The rest are counted."""
NO_VALUE = frozenset(("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "tbd", "?"))
"""What people write for a missing number. None of these is 0."""
NAME_HEADINGS = ("name", "item", "job", "id")
PROFIT_HEADINGS = ("profit", "value")
BY_MACHINE = re.compile(r"(cost|size|time)s?[ _:.-]+(.+)", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_WHOLE_AS_FLOAT = re.compile(r"-?(0|[1-9][0-9]*)\.0")  # pandas writes whole numbers so in a column with gaps
_SURROGATE = re.compile("[\ud800-\udfff]")
_LONGEST_INTEGER = 10**400
_FIRST_LOOK = 2000


@dataclass(frozen=True, eq=False)
class Groups:
    """A column as categories: line i has the label `labels[codes[i]]`. Labels come in the order of first appearance."""

    codes: Indices
    labels: list[str]


def clean(cell: str) -> str:
    """Text as it is compared: trimmed, on one line, with single spaces and no invisible marks."""
    if not cell.isascii():
        cell = cell.translate(_INVISIBLE)
    return " ".join(cell.split())


def label(cell: Any) -> str:
    """A cell as the name of a line or a group. An empty cell is "", and 1.0 is "1"."""
    if isinstance(cell, str):
        words = unicodedata.normalize("NFC", clean(cell))
        return words[:-2] if words.endswith(".0") and _WHOLE_AS_FLOAT.fullmatch(words) else words
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)


def labels_of(cells: list[Any]) -> list[str]:
    """`label` of each cell. Plain text is its own label, which is found for all cells at once."""
    with suppress(TypeError):
        joined = f"|{'|'.join(cells)}|"
        if joined.isascii() and joined.isprintable() and not any(mark in joined for mark in ("| ", " |", "  ", ".0|")):
            return list(cells)
    return list(map(label, cells))


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not clean(cell))


def heading_key(heading: str) -> str:
    """A heading as it is compared with the known ones: `Profits (EUR)` is `profit`."""
    key = re.sub(r" ?[(\[][^(\[]*[)\]]$", "", heading).casefold()
    key = re.sub(r"^(item|job)[ _](name|id)$", r"\2", key)
    return key[:-1] if key[:-1] in (*NAME_HEADINGS, *PROFIT_HEADINGS) and key.endswith("s") else key


def is_name_heading(heading: str) -> bool:
    return heading_key(heading) in NAME_HEADINGS


def distinct_headings(headings: Sequence[str], positions: Sequence[int] = ()) -> tuple[list[str], list[str]]:
    """A heading of its own for each column, and notes on those that changed.

    Every copy of a repeated heading is numbered, so that a rule cannot name one of them by accident.
    `positions` number the columns as their file does.
    """
    counts, seen, taken = Counter(headings), Counter[str](), set(headings)
    distinct, notes = [], []
    for position, heading in zip(positions or range(1, len(headings) + 1), headings, strict=True):
        if not heading or counts[heading] > 1:
            seen[heading] += 1
            new = f"{heading} ({seen[heading]})" if heading else f"Column {position}"
            while new in taken:
                new += "_"
            taken.add(new)
            cause = f"shares the heading {shown(heading)}" if heading else "has no heading"
            notes.append(f"Column {position} {cause}, and is called {shown(new)}.")
            heading = new
        distinct.append(heading)
    return distinct, notes


def as_column(values: Any) -> Column:
    """Any flat sequence as a column. A column that is one already is not copied."""
    if isinstance(values, np.ma.MaskedArray):
        values = [
            None if hidden else cell for cell, hidden in zip(values.data, np.ma.getmaskarray(values), strict=True)
        ]
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iub" or (values.dtype.kind == "f" and np.isfinite(values).all()):
            return values
        if values.dtype.kind == "f" and not np.isinf(values).any():
            return [None if cell != cell else cell for cell in as_cells(values)]
        if values.dtype.kind in "Mm":
            return moment_texts(values) if values.dtype.kind == "M" else duration_texts(values)
        values = as_cells(values)
    cells: list[Any] = values if type(values) is list else list(values)
    types = set(map(type, cells))
    if types <= {str, bool, type(None)} and not _has_surrogate(cells, types):
        return cells
    if types <= {int, float, type(None)} and _are_finite(cells):
        return cells
    return list(map(_as_cell, cells))


def as_cells(column: Column) -> list[Any]:
    if not isinstance(column, np.ndarray):
        return column
    if column.dtype.kind == "f" and column.dtype != np.float64:
        column = column.astype(str).astype(np.float64)  # a narrow float means its own shortest decimal
    cells: list[Any] = column.tolist()
    return cells


def number_texts(numbers: list[Any]) -> list[str]:
    """`str` of each, twice as fast."""
    return repr(numbers)[1:-1].split(", ")


def take(column: Column, positions: Indices) -> Column:
    return column[positions] if isinstance(column, np.ndarray) else [column[index] for index in positions.tolist()]


def texts_of(column: Column) -> list[str]:
    return [] if isinstance(column, np.ndarray) else [cell for cell in column if type(cell) is str]


def distinct_cells(column: list[Any]) -> tuple[Indices, list[Any]]:
    """Each line's position among the distinct cells, and those cells, so that each is read only once."""
    keys = column
    if bool in (types := set(map(type, column))) and types & {int, float}:  # True equals 1 in a dict
        keys = [label(cell) if type(cell) is bool else cell for cell in column]
    distinct = list(dict.fromkeys(keys))
    if len(distinct) == len(keys):
        return np.arange(len(keys)), distinct
    positions = dict(zip(distinct, range(len(distinct)), strict=True))
    return np.fromiter(map(positions.__getitem__, keys), np.int64, len(keys)), distinct


def are_distinct(column: Column) -> bool:
    """Whether each cell is filled, and differs from all the others."""
    for cells in (column[:_FIRST_LOOK], column):
        if isinstance(cells, np.ndarray):
            if (np.diff(np.sort(cells)) == 0).any():
                return False
        elif len(distinct := set(cells)) < len(cells) or "" in distinct or None in distinct:
            return False
    return True


def groups_of(column: Column) -> Groups:
    if isinstance(column, np.ndarray):
        if column.dtype.kind == "i" and (span := int(column.max()) - int(column.min())) < len(column):  # no sorting
            codes = column.astype(np.int64, copy=False) - int(column.min())
        else:
            codes = np.unique(column, return_inverse=True)[1]
            span = int(codes.max())
        firsts = np.full(span + 1, len(column))
        np.minimum.at(firsts, codes, np.arange(len(column)))
        firsts = np.sort(firsts[firsts < len(column)])
        ranks = np.zeros(span + 1, np.int64)
        ranks[codes[firsts]] = np.arange(len(firsts))
        codes, cells = ranks[codes], as_cells(column[firsts])
        if column.dtype.kind in "iu":
            return Groups(codes, number_texts(cells))
    else:
        codes, cells = distinct_cells(column)
    if (labels := labels_of(cells)) == cells:
        return Groups(codes, labels)
    merged, labels = distinct_cells(labels)
    return Groups(merged[codes], labels)


def refusal(path: str, faults: Sequence[str], count: int | None = None) -> InvalidRequest:
    """One error that lists many faults. `count` is their number, where `faults` holds only the first."""
    listed = list(faults[:MOST_FAULTS])
    if (more := (len(faults) if count is None else count) - len(listed)) > 0:
        listed.append(f"and {more:,} more faults")
    error = InvalidRequest(path, listed[0])
    error.errors = [FieldError(path, fault) for fault in listed]
    return error


def listing(things: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, or the first few and how many more."""
    words = list(map(str, things))
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def on_lines(lines: Sequence[int], most: int = 8) -> str:
    return f"line{'s' if len(lines) > 1 else ''} {listing(lines, most)}"


def _are_finite(numbers: list[Any]) -> bool:
    try:
        return math.isfinite(sum(map(abs, filter(None, numbers)), 0.0))
    except OverflowError:
        return False


def _has_surrogate(cells: list[Any], types: set[type]) -> bool:
    joined = "".join(cells if types == {str} else texts_of(cells))
    return not joined.isascii() and bool(_SURROGATE.search(joined))


def _as_cell(value: Any) -> Cell:
    if value is None or type(value) is bool:
        return value
    if isinstance(value, str):
        return _SURROGATE.sub("\ufffd", value)  # half a character cannot be written to any file
    if isinstance(value, float | np.floating):
        number = float(value if isinstance(value, float) else str(value))
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value) if abs(int(value)) < _LONGEST_INTEGER else "a very long number"
    if isinstance(value, Decimal):
        return None if value.is_nan() else _exact_cell(str(value))
    if hasattr(value, "denominator") and not isinstance(value, np.timedelta64):
        return text(value) if "/" in text(value) else _exact_cell(text(value))
    if str(value) in ("NaT", "<NA>"):
        return None
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return time_text(nanoseconds_of(value))
    if isinstance(value, np.timedelta64):
        return time_text(int(value.astype("timedelta64[us]").astype(np.int64)) * 1000)
    return str(value)


def _exact_cell(spelling: str) -> Cell:
    """A number where a float holds it exactly, and else its text."""
    nearest = float(spelling)
    if not math.isfinite(nearest) or Decimal(repr(nearest)) != Decimal(spelling):
        return spelling
    return int(nearest) if nearest.is_integer() and abs(nearest) < 2**53 else nearest
