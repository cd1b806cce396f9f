"""From a solver's view of a model, with a lower and an upper limit on each row, to an `ip` problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.row_names import RANGE_SUFFIXES

Limit = float | Decimal


@dataclass
class LinearModel:
    """A missing limit is an infinite float. The matrix is in triplets."""

    sense: str
    objective: list[Any]
    offset: float
    lower: list[Any]
    upper: list[Any]
    integer: list[bool]
    variable_names: list[str] | None
    row_lower: list[Limit]
    row_upper: list[Limit]
    row_names: list[str]
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubtful_sense: bool = False
    """Whether the file gives no sense, and there are signs that its author maximises."""


@dataclass(frozen=True)
class Side:
    """One row of the `ip`: the model's row that it comes from, and the limit that it keeps."""

    source: int
    name: str
    relation: str
    rhs: Limit


def sides(model: LinearModel) -> list[Side]:
    """A ranged row gives two sides, a row with no limit gives none, and any other gives one."""
    found = []
    for row, (name, lower, upper) in enumerate(zip(model.row_names, model.row_lower, model.row_upper, strict=True)):
        if lower == math.inf or upper == -math.inf or math.isnan(lower) or math.isnan(upper):
            raise InvalidRequest("", f"row {shown(name)} has the limits {lower} and {upper}, which no number can meet")
        if lower == upper:
            found.append(Side(row, name, "==", upper))
            continue
        suffixes = RANGE_SUFFIXES if lower != -math.inf and upper != math.inf else ("", "")
        if lower != -math.inf:
            found.append(Side(row, name + suffixes[0], ">=", lower))
        if upper != math.inf:
            found.append(Side(row, name + suffixes[1], "<=", upper))
    return found


def to_problem(model: LinearModel) -> dict[str, Any]:
    """The `ip` problem, in plain lists."""
    kept = sides(model)
    counts = np.bincount(np.array([side.source for side in kept], dtype=np.int64), minlength=len(model.row_names))
    first = np.cumsum(counts) - counts
    once, twice = counts[model.rows] >= 1, counts[model.rows] == 2
    problem = {
        "kind": "ip",
        "sense": model.sense,
        "objective": [_plain(cost) for cost in model.objective],
        "offset": _plain(model.offset),
        "matrix": {
            "rows": [*first[model.rows[once]].tolist(), *(first[model.rows[twice]] + 1).tolist()],
            "columns": [*model.columns[once].tolist(), *model.columns[twice].tolist()],
            "values": [_plain(value) for part in (once, twice) for value in model.values[part].tolist()],
        },
        "relations": [side.relation for side in kept],
        "rhs": [_plain(side.rhs) for side in kept],
        "lower": [None if bound == -math.inf else _plain(bound) for bound in model.lower],
        "upper": [None if bound == math.inf else _plain(bound) for bound in model.upper],
        "integer": model.integer,
        "row_names": unique([side.name for side in kept], "row"),
    }
    if model.variable_names is not None:
        problem["variable_names"] = unique(model.variable_names, "variable")
    return problem


def unique(names: Sequence[str], noun: str) -> list[str]:
    """The names, with a number added to each repeat, and the noun and position in place of an empty one."""
    taken, last_number = set(names), dict[str, int]()
    result = []
    for position, given in enumerate(names):
        name = base = given or f"{noun} {position}"
        if base in last_number or (not given and base in taken):
            while name in taken:
                last_number[base] = last_number.get(base, 1) + 1
                name = f"{base} #{last_number[base]}"
        last_number.setdefault(base, 1)
        taken.add(name)
        result.append(name)
    return result


def _plain(number: Any) -> Any:
    """A whole float as an int, where that is its shortest decimal too."""
    return int(number) if type(number) is float and number.is_integer() and abs(number) < 2**53 else number
