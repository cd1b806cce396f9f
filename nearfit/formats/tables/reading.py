"""How a table was read: what travels with its cells, so that the server and the checker read them the same way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.quantities import MARKS, MEANINGS_OF_M
from nearfit.model.exact import Indices
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, as_list, one_of
from nearfit.validation.limits import Limits

DELIMITERS = ("\t", ";", "|", ",")
_LONGEST_FORMAT = 255
_LAST_LINE = 2**40
READING_SCHEMA = s.record(
    "How a table's cells are read, and what was done to the file that they came from.",
    {},
    {
        "decimal": (s.words(*MARKS), "The decimal mark of numbers in text, where the cells do not show it."),
        "units": (
            {"type": "object", "additionalProperties": s.words(*MEANINGS_OF_M)},
            "By heading, what the m of `5m` means.",
        ),
        "lines": (
            s.list_of(s.list_of({"type": "integer"})),
            "The lines' numbers in their file, as ranges [first, last]. Messages use them.",
        ),
        "delimiter": (s.words(*DELIMITERS), "What parted the cells, if they came from a CSV file."),
        "dates": (s.TEXTS, "The headings of columns whose dates were turned into text."),
        "formats": (
            {"type": "object", "additionalProperties": {"type": "string"}},
            "By heading, the workbook's number format, such as `0%`. It gives the column's unit, and changes no value.",
        ),
        "notes": (s.TEXTS, "What was set aside. The result repeats these."),
    },
)


@dataclass(frozen=True)
class Reading:
    decimal: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    delimiter: str | None = None
    dates: tuple[str, ...] = ()
    formats: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def document(self, lines: Indices) -> dict[str, Any]:
        breaks = np.flatnonzero(np.diff(lines) != 1)
        ranges = np.column_stack([lines[np.r_[0, breaks + 1]], lines[np.r_[breaks, -1]]])
        fields = {
            "lines": ranges.tolist(),
            "decimal": self.decimal,
            "units": dict(self.units),
            "delimiter": self.delimiter,
            "dates": list(self.dates),
            "formats": dict(self.formats),
            "notes": list(self.notes),
        }
        return {name: value for name, value in fields.items() if value}


def read_reading(value: Any, path: str, height: int, limits: Limits) -> tuple[Reading, Indices | None]:
    """The inverse of `Reading.document`, for a table of `height` lines."""
    fields = Fields({} if value is None else value, path, READING_SCHEMA, limits)
    reading = Reading(
        decimal=None if fields.get("decimal") is None else fields.word("decimal", MARKS, ""),
        units=read_units(fields.get("units"), fields.at("units")),
        delimiter=None if fields.get("delimiter") is None else fields.word("delimiter", DELIMITERS, ""),
        dates=tuple(map(str, as_list(fields.get("dates", []), fields.at("dates")))),
        formats=_formats(fields.get("formats", {}), fields.at("formats")),
        notes=fields.texts("notes"),
    )
    return reading, None if fields.get("lines") is None else _lines(fields.get("lines"), fields.at("lines"), height)


def read_units(value: Any, path: str) -> dict[str, str]:
    """From a mapping, or from text such as `Cost=million,Benefit=million`."""
    if isinstance(value, str):
        pairs = (pair.rpartition("=") for pair in value.split(",") if pair.strip())
        value = {heading.strip(): meaning.strip() for heading, _, meaning in pairs}
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(heading, str) and heading for heading in value):
        raise InvalidRequest(path, "must give a meaning by heading, such as Cost=million")
    return {heading: one_of(meaning, MEANINGS_OF_M, f"{path}[{shown(heading)}]") for heading, meaning in value.items()}


def is_format(code: Any) -> bool:
    return isinstance(code, str) and 0 < len(code) <= _LONGEST_FORMAT and code.replace("\u00a0", " ").isprintable()


def _formats(value: Any, path: str) -> dict[str, str]:
    if not isinstance(value, Mapping) or not all(map(is_format, value.values())):
        raise InvalidRequest(path, "must give a number format by heading, such as 0%")
    return dict(value)


def _lines(value: Any, path: str, height: int) -> Indices:
    ranges = [as_list(pair, f"{path}[{index}]", 2, "end") for index, pair in enumerate(as_list(value, path))]
    if not all(type(first) is type(last) is int and 0 < first <= last < _LAST_LINE for first, last in ranges):
        raise InvalidRequest(path, "must hold ranges [first, last] of line numbers")
    if (count := sum(last - first + 1 for first, last in ranges)) != height:
        raise InvalidRequest(path, f"numbers {count:,} lines, but the table has {height:,}; correct it or leave it out")
    return np.concatenate([np.arange(first, last + 1) for first, last in ranges])
