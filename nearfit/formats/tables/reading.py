"""How a table was read: what travels with its cells, so that the server and the checker read them the same way."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.dates import DATE_ORDERS
from nearfit.formats.tables.quantities import MARKS, MEANINGS_OF_M
from nearfit.model.exact import Indices
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, as_list, one_of
from nearfit.validation.limits import Limits

DELIMITERS = ("\t", ";", "|", ",")
_LONGEST_FORMAT = 255
_LAST_LINE = 2**40
_TYPE = re.compile(r"date|time|(timestamp|duration)\[(s|ms|us|ns)(, [^\]]{1,64})?\]|decimal\([0-9]{1,2}, [0-9]{1,2}\)")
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
        "date_order": (s.words(*DATE_ORDERS), "Whether the day or the month comes first, where no date shows it."),
        "types": (
            {"type": "object", "additionalProperties": {"type": "string", "pattern": f"^({_TYPE.pattern})$"}},
            "By heading, the type of cells that JSON lacks: `date`, `timestamp[us]`, `timestamp[ns, UTC]`, `time`, "
            "`duration[ms]` or `decimal(10, 2)`. A plan is written with it. Times and durations are numbers.",
        ),
        "merged": (
            {"type": "object", "additionalProperties": s.list_of({"type": "integer"})},
            "By heading, the lines whose number is that of a merged cell above them. It cannot be added up.",
        ),
        "notes": (s.TEXTS, "What was set aside. The result repeats these."),
        "warnings": (s.TEXTS, "What may have been read wrongly. The result repeats these."),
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
    warnings: tuple[str, ...] = ()
    date_order: str | None = None
    types: Mapping[str, str] = field(default_factory=dict)
    merged: Mapping[str, list[int]] = field(default_factory=dict)

    def holds_times(self, heading: str) -> bool:
        return self.types.get(heading, "").partition("[")[0] in ("time", "duration")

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
            "date_order": self.date_order,
            "types": dict(self.types),
            "merged": dict(self.merged),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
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
        formats=_by_heading(fields, "formats", is_format, "a number format", "0%"),
        notes=fields.texts("notes"),
        warnings=fields.texts("warnings"),
        date_order=None if fields.get("date_order") is None else fields.word("date_order", DATE_ORDERS, ""),
        types=_by_heading(fields, "types", is_type, "a type", "time"),
        merged=_by_heading(fields, "merged", _are_lines, "line numbers", "[3, 4]"),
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


def is_type(name: Any) -> bool:
    return isinstance(name, str) and bool(_TYPE.fullmatch(name))


def _are_lines(lines: Any) -> bool:
    return isinstance(lines, list) and all(type(line) is int and 0 < line < _LAST_LINE for line in lines)


def _by_heading(fields: Fields, name: str, is_valid: Callable[[Any], bool], what: str, example: str) -> dict[str, Any]:
    value = fields.get(name, {})
    if not isinstance(value, Mapping) or not all(map(is_valid, value.values())):
        raise InvalidRequest(fields.at(name), f"must give {what} by heading, such as {example}")
    return dict(value)


def _lines(value: Any, path: str, height: int) -> Indices:
    ranges = [as_list(pair, f"{path}[{index}]", 2, "end") for index, pair in enumerate(as_list(value, path))]
    if not all(type(first) is type(last) is int and 0 < first <= last < _LAST_LINE for first, last in ranges):
        raise InvalidRequest(path, "must hold ranges [first, last] of line numbers")
    if (count := sum(last - first + 1 for first, last in ranges)) != height:
        raise InvalidRequest(path, f"numbers {count:,} lines, but the table has {height:,}; correct it or leave it out")
    return np.concatenate([np.arange(first, last + 1) for first, last in ranges])
