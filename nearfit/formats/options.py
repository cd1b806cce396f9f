"""The options that go with a file: flags on the command line, query parameters on the server."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from nearfit.errors import InvalidRequest

OPTIONS: Mapping[str, str] = {
    "epsilon": "How far a row may bend, from 0 (exact) to 1, as a share of its scale. Default 0.05.",
    "scale": "What epsilon is a share of: matrix (the largest entry), row (the row's largest) or rhs.",
    "tolerances": "Absolute tolerances, as name=value pairs or one a row, with commas between. 0 makes a row hard.",
    "goal": "certify (default), least_bend for the plan that bends least, or best_objective within what may bend.",
    "gap": "Stop once the objective is within this share of the bound, such as 0.01. Default 0; for tables 0.0001.",
    "tradeoff": "true also gives the best plan at several shares of what may bend, from none to all.",
    "time_limit": "Wall seconds of solving. Default 60.",
    "method": "auto (default), or paper for the paper's three steps alone.",
    "polish": "Further seconds spent on shrinking the violation of a certified answer. Default 0.",
    "seed": "Seed of the search. Default 0.",
    "proof": "How hard to try for a checkable proof of the bound: auto (default), required or none.",
    "format": "json, mps, lp or csv. Default: from the file's name, or else its content.",
    "encoding": "The code page of a file that is not Unicode, such as cp1252.",
    "sense": "min or max, for an MPS or LP model or a CSV assignment. Overrides the file.",
    "kind": "CSV: knapsack, assignment or makespan, where the header does not show it.",
    "capacities": "CSV: the capacities, as name=value pairs or in the columns' order, with commas between.",
    "budget": "CSV: the most that a makespan schedule may cost.",
    "decimal": "CSV: the decimal mark, point or comma, where the numbers do not show it.",
}

REQUEST_FIELDS = (
    *("epsilon", "scale", "tolerances", "goal", "gap", "tradeoff"),
    *("time_limit", "method", "polish", "seed", "proof"),
)
_FORMATS_OF = {
    "sense": ("mps", "lp", "csv"),
    "kind": ("csv",),
    "capacities": ("csv",),
    "budget": ("csv",),
    "decimal": ("csv",),
}
_TRUTH = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(("false", "0", "no", "off"), False)
RANGE_SUFFIXES = (" (lower)", " (upper)")
"""What the two halves of a ranged row add to its name."""


def given_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options that have a value. An unknown name is refused."""
    for name in options or ():
        if name not in OPTIONS:
            raise InvalidRequest(name, f"is not an option; the options are {', '.join(OPTIONS)}")
    return {name: value for name, value in (options or {}).items() if value is not None}


def check_options_apply(options: Mapping[str, Any], file_format: str) -> None:
    """Refuse an option that this format would ignore, since its sender expects it to change the problem."""
    for name, formats in _FORMATS_OF.items():
        if name in options and file_format not in formats:
            raise InvalidRequest(name, f"applies to {', '.join(formats).upper()} files; this is {file_format.upper()}")


def one_of(options: Mapping[str, Any], name: str, choices: Sequence[str]) -> str | None:
    """An option that is one of a few words, or None where it is not given."""
    if name not in options:
        return None
    value = str(options[name]).strip().lower()
    if value not in choices:
        raise InvalidRequest(name, f"must be one of {', '.join(choices)}, not {shown(str(options[name]))}")
    return value


def apply_options(document: dict[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The request with the options in place of its own fields. The request's parser checks their ranges."""
    document = dict(document)
    for name in REQUEST_FIELDS:
        if name not in options:
            continue
        value = options[name]
        if name == "tolerances" and isinstance(value, str | Mapping):
            value = _tolerances(value, document)
        elif isinstance(value, str):
            value = _from_text(name, value.strip())
        document[name] = value
    return document


def values_by_row(option: str, value: Any, names: Sequence[str]) -> dict[int, Any]:
    """Read `a=1,b=2`, `1,2`, a mapping or a list into values by position. An empty or null value is None."""
    if isinstance(value, str):
        parts = _split(value)
        if "=" not in value:
            return dict(enumerate(map(_blank_as_none, parts)))
        pairs = _pairs(option, parts)
    elif isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        return dict(enumerate(value if isinstance(value, list | tuple) else [value]))

    position = {name: index for index, name in enumerate(names)}
    values: dict[int, Any] = {}
    for name, number in pairs:
        rows = _rows_named(name, position)
        if not rows:
            known = ", ".join(map(shown, names[:8])) + (", ..." if len(names) > 8 else "")
            hint = f"the names are {known}" if names else "the rows have no names, so give one value a row"
            raise InvalidRequest(option, f"there is no {shown(name)}; {hint}")
        if any(row in values for row in rows):
            raise InvalidRequest(option, f"{shown(name)} is given twice")
        values.update(dict.fromkeys(rows, number))
    return values


def shown(text: str) -> str:
    """A user's text, quoted and cut short, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _rows_named(name: str, position: Mapping[str, int]) -> list[int]:
    """The row of that name, else the halves of that range, else the one row that differs only in letter case."""
    if name in position:
        return [position[name]]
    if halves := [position[name + suffix] for suffix in RANGE_SUFFIXES if name + suffix in position]:
        return halves
    alike = [row for other, row in position.items() if _folded(other) == _folded(name)]
    return alike if len(alike) == 1 else []


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _split(text: str) -> list[str]:
    """Split at the commas outside brackets, so that a name such as `supply[a,b]` stays whole."""
    parts, depth, start = [], 0, 0
    for index, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth <= 0:
            parts.append(text[start:index])
            start = index + 1
    return [*parts, text[start:]]


def _pairs(option: str, parts: list[str]) -> list[tuple[str, str | None]]:
    pairs = []
    for part in parts:
        name, equals, number = part.rpartition("=")
        if not equals:
            raise InvalidRequest(
                option,
                f"{shown(part)} is not name=value; write numbers with a decimal point and no thousands separator",
            )
        pairs.append((name.strip(), _blank_as_none(number)))
    return pairs


def _blank_as_none(text: str) -> str | None:
    return None if text.strip() in ("", "null") else text.strip()


def _tolerances(value: str | Mapping[str, Any], document: Mapping[str, Any]) -> list[Any]:
    problem = document.get("problem")
    names = (problem.get("row_names") or problem.get("machine_names")) if isinstance(problem, dict) else None
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        names = []
    values = values_by_row("tolerances", value, names)
    if isinstance(value, str) and "=" not in value:
        return list(values.values())
    # Rows that are not named keep the tolerance that the file gave them.
    before = document.get("tolerances")
    if before is None:
        before = [None] * len(names)
    elif not isinstance(before, list) or len(before) != len(names):
        raise InvalidRequest("tolerances", f"the file's own tolerances must be a list of {len(names)} values")
    return [values.get(row, tolerance) for row, tolerance in enumerate(before)]


def _from_text(name: str, text: str) -> Any:
    if name == "tradeoff":
        return _TRUTH.get(text.lower(), text)
    try:
        if name == "seed":
            return int(text)
        if name in ("time_limit", "polish"):
            if math.isfinite(seconds := float(text)):
                return seconds
            raise ValueError
    except ValueError:
        expected = "a whole number" if name == "seed" else "a number of seconds"
        raise InvalidRequest(name, f"must be {expected}, not {shown(text)}") from None
    return text
