"""A short description of each column, for someone who is about to write rules."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.formats.tables.cells import NO_VALUE, Groups
from nearfit.formats.tables.table import Table
from nearfit.model.exact import number, total

MOST_VALUES = 30
"""Distinct values that are listed for a column."""
_CODE = re.compile(r"0[0-9]+")  # a leading zero marks a postcode or an id, not an amount


def profile(table: Table) -> dict[str, Any]:
    """JSON: the number of lines, the notes and warnings, and each column's type, total, range and first values."""
    return {
        "lines": len(table),
        "notes": table.notes,
        "warnings": table.warnings,
        "sheets": list(table.sheets),
        "name_column": table.name_column,
        "columns": [_column(table, heading) for heading in table.headings],
    }


def _column(table: Table, heading: str) -> dict[str, Any]:
    groups = table.groups(heading)
    empty = _lines_labelled(groups, {""})
    about: dict[str, Any] = {
        "name": heading,
        "type": "text",
        "unit": "",
        **dict.fromkeys(("total", "min", "max")),
        "empty": int(empty.sum()),
        "distinct": len(groups.labels) - int(empty.any()),
        "values": [label for label in groups.labels[: MOST_VALUES + 1] if label][:MOST_VALUES],
        "notes": [],
        "fault": None,
        "question": None,
    }
    if not table.is_numeric(heading) or any(map(_CODE.fullmatch, groups.labels)):
        return about
    read, faults = table.try_numbers([heading], {heading: ~_lines_labelled(groups, NO_VALUE)})
    numbers = read[heading]
    about |= {"type": "number", "unit": numbers.unit, "question": faults.question}
    if not faults.count and (unknown := _lines_labelled(groups, NO_VALUE - {""})).any():  # such as TBD
        faults = table.try_numbers([heading], {heading: unknown})[1]
    if faults.count:
        about["fault"] = table.messages(faults)[0] + f" (and {faults.count - 1:,} more)" * (faults.count > 1)
    present = numbers.values.numerators[~numbers.missing]
    if len(present) and not faults.question:
        figures = {"total": total(present), "min": int(present.min()), "max": int(present.max())}
        about |= {name: number(Fraction(figure, numbers.values.denominator)) for name, figure in figures.items()}
        about["notes"] = numbers.notes
    return about


def _lines_labelled(groups: Groups, labels: set[str] | frozenset[str]) -> Any:
    return np.array([label.lower() in labels for label in groups.labels])[groups.codes]
