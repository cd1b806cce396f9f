"""The options that go with a file: flags on the command line, query parameters on the server."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.row_names import RANGE_SUFFIXES, RowNames, is_pattern

OPTIONS: Mapping[str, str] = {
    "epsilon": "How far a row may bend, from 0 (exact) to 1, as a share of its scale. Default 0.05.",
    "scale": "What epsilon is a share of: auto, matrix (the largest entry), row (the row's largest) or rhs.",
    "tolerances": "What may bend, such as cost=500,mem*=2%,staff=0, or one value a row, or one percentage for all.",
    "goal": "certify (default), least_bend for the plan that bends least, or best_objective within what may bend.",
    "gap": "How near to the bound is near enough, as a share such as 0.01. Default 0; for tables 0.0001.",
    "tradeoff": "true also gives the best plan at several shares of what may bend, from none to all.",
    "time_limit": "Wall seconds of solving. Default 60.",
    "method": "auto (default), or paper for the paper's three steps alone.",
    "polish": "Further seconds spent on shrinking the violation of a certified answer. Default 0.",
    "seed": "Seed of the search. Default 0.",
    "proof": "How hard to try for a checkable proof of the bound: auto (default), required or none.",
    "format": "json, mps, lp or csv. Default: from the file's name, or else its content.",
    "encoding": "The code page of a file that is not Unicode, such as cp1252.",
    "sense": "min or max, for an MPS or LP model or a CSV assignment. Overrides the file.",
    "kind": "CSV: knapsack, assignment or makespan, where the header does not show it; or select or place.",
    "capacities": "CSV: the capacities, as name=value pairs or in the columns' order, with commas between.",
    "budget": "CSV: the most that a makespan schedule may cost.",
    "decimal": "CSV: the decimal mark, point or comma, where the numbers do not show it.",
    "sheet": "xlsx: the sheet, by name or by number from 1. Default: the first that holds a table.",
    "units": "CSV: what the m of 5m means in a column: Cost=million, cpu=milli or Length=none.",
    "date_order": "Tables: dmy or mdy, where no date shows whether the day or the month comes first.",
    "totals": "CSV: auto (default) sets totals and subtotals aside, and keep reads them as lines.",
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
    "sheet": ("csv",),
    "units": ("csv",),
    "totals": ("csv",),
    "date_order": ("csv",),
}
_VALUE_AND_COMMA = re.compile(r"=[^=,]*,")
_TRUTH = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(("false", "0", "no", "off"), False)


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

    index = RowNames(names)
    values: dict[int, Any] = {}
    for name, number in pairs:
        rows = index.named(name) if isinstance(name, str) else []
        if not rows:
            known = ", ".join(map(shown, names[:8])) + (", ..." if len(names) > 8 else "")
            hint = f"the names are {known}" if names else "the rows have no names, so give one value a row"
            raise InvalidRequest(option, f"there is no {shown(str(name))}; {hint}")
        if any(row in values for row in rows):
            raise InvalidRequest(option, f"{shown(name)} is given twice")
        values.update(dict.fromkeys(rows, number))
    return values


def shown(text: str) -> str:
    """A user's text, quoted and cut short, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _split(text: str) -> list[str]:
    """Split at the commas outside brackets, so that a name such as `supply[a,b]` stays whole."""
    parts, depth, start = [], 0, 0
    for index, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth <= 0:
            parts.append(text[start:index])
            start = index + 1
    if depth > 0 and "=" in text:  # a pattern such as supply[a,* never closes its bracket, so values end the parts
        parts, start = [], 0
        for comma in _VALUE_AND_COMMA.finditer(text):
            parts.append(text[start : comma.end() - 1])
            start = comma.end()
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


def _tolerances(value: str | Mapping[str, Any], document: Mapping[str, Any]) -> Any:
    """Rows that the option does not name keep the tolerance that the file gave them."""
    if isinstance(value, str) and "=" not in value:
        values = list(values_by_row("tolerances", value, []).values())
        return value.strip() if len(values) == 1 and value.rstrip().endswith("%") else values
    problem, before = document.get("problem"), document.get("tolerances")
    names = (problem.get("row_names") or problem.get("machine_names")) if isinstance(problem, dict) else None
    are_names = isinstance(names, list) and all(isinstance(name, str | int) for name in names)
    names = [str(name) for name in names or ()] if are_names else []
    pairs = _pairs("tolerances", _split(value)) if isinstance(value, str) else list(value.items())
    if isinstance(before, list) and len(before) != len(names):
        rule = f"a list of {len(names)} values" if names else "changed by position, since the rows have no names"
        raise InvalidRequest("tolerances", f"the file's own tolerances must be {rule}")
    plain = not any(isinstance(key, str) and (is_pattern(key) or key.endswith(RANGE_SUFFIXES)) for key, _ in pairs)
    if names and plain and (before is None or isinstance(before, list)):
        by_row = values_by_row("tolerances", value, names)
        return [by_row.get(row, tolerance) for row, tolerance in enumerate(before or [None] * len(names))]
    return _over_the_files(pairs, dict(zip(names, before, strict=True)) if isinstance(before, list) else before)


def _over_the_files(pairs: list[tuple[str, Any]], before: Any) -> dict[str, Any]:
    """Tolerances by name and pattern, which the request's parser will find the rows for."""
    given: dict[str, Any] = {}
    for key, tolerance in pairs:
        if key in given:
            raise InvalidRequest("tolerances", f"{shown(key)} is given twice")
        given[key] = tolerance
    if not isinstance(before, Mapping):
        before = {} if before is None else {"*": before}
    keys = [key for key, tolerance in before.items() if tolerance is not None]
    index = RowNames(keys)
    replaced = {row for key in map(str, given) for row in index.named(key) or index.matching(key)}
    return {key: before[key] for row, key in enumerate(keys) if row not in replaced} | given


def as_truth(text: str) -> bool | str:
    """Other text is left for the request's parser to refuse."""
    return _TRUTH.get(text.strip().lower(), text)


def _from_text(name: str, text: str) -> Any:
    if name == "tradeoff":
        return as_truth(text)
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
