"""The fields of `select` and `place` as text: flags on the command line, a query or a form on the server."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.options import as_truth, shown

_SHARED = {
    "maximize": "What to make largest, such as a column. Repeat it, or minimize, for objectives in order.",
    "minimize": "What to make least, such as a column. Repeat it, or maximize, for objectives in order.",
    "prefer": "A rule to miss as little as possible, at this place in the order of minimize and maximize.",
    "objectives": "All objectives in order, one a line, each beginning with minimize, maximize or prefer.",
    "id": "The column that names the lines. Default: the first.",
    "blanks": "COLUMN=NUMBER: what the empty cells of a column or pattern count as. A number alone is for all columns.",
}
FIELD_OPTIONS: Mapping[str, Mapping[str, str]] = {
    "select": {
        **_SHARED,
        "lower": "How often each line must be taken: a number, a column or floor(COLUMN). Default 0.",
        "upper": "How often each line may be taken: a number, a column or ceil(COLUMN). Default 1.",
        "whole": "false allows fractional amounts.",
        "current": "The column with today's choice, from which moves are counted.",
        "pin": "LINE=COUNT: take this line so often, and 0 leaves it out.",
    },
    "place": {
        "bins": "How many bins, their names with commas between, or a table. Default: as many of one kind as needed.",
        "bins_sheet": "The sheet with the bins: in their own workbook, or else in that of the lines.",
        "stock": "How many of each bin exist: a number, a column of the bins, or unlimited.",
        **_SHARED,
        "lower": "The fewest bins that a line gets: a number or a column. Default 1, and with 0 it may stay out.",
        "upper": "The most bins that a line gets: a number or a column. Default 1.",
        "copies": "How many equal pieces each line stands for: a number or a column.",
        "current": "The column that names each line's bin today.",
        "pairs": "A table about pairs of a line and a bin, whose columns are pair.COLUMN.",
        "pairs_sheet": "The sheet with the pairs: in their own workbook, or else in that of the lines.",
        "choices": "The columns that name each line's bins, best first, with commas between.",
        "unlisted": "The value of a pair that pairs or choices leave out. Default: such a pair is forbidden.",
        "pin": "LINE=BIN: put this line in that bin.",
    },
}
"""For each kind, the options that state its problem besides the rules, with a line of help."""
ONLY_PLACE = tuple(name for name in FIELD_OPTIONS["place"] if name not in FIELD_OPTIONS["select"])
PROBLEM_OPTIONS = ("rules", *FIELD_OPTIONS["select"], *ONLY_PLACE)
_AIMS = ("minimize", "maximize", "prefer")
REPEATABLE = ("rule", *_AIMS, "blanks", "choices", "pin")
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})")
_BETWEEN_PAIRS = re.compile(r"(=[^=,\n]*),(?=[^\n]*=)")


def gathered(given: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Options as they were given in order, with the values of a repeated one on lines of their own."""
    options: dict[str, str] = {}
    repeated: dict[str, list[str]] = {}
    aims: list[tuple[str, str]] = []
    for name, value in given:
        if name in _AIMS:
            aims.append((name, value))
        elif name in REPEATABLE:
            repeated.setdefault(name, []).append(value)
        elif name in options:
            raise InvalidRequest(name[:60], "is given twice")
        else:
            options[name] = value
    if rules := repeated.pop("rule", None):
        options["rules"] = "\n".join([options.get("rules", ""), *rules])
    if aims and "objectives" in options:
        raise InvalidRequest(aims[0][0], "cannot be given with objectives, which lists them all")
    if len(aims) == 1 and aims[0][0] != "prefer":
        options.update(aims)
    elif aims:
        options["objectives"] = "\n".join(f"{name} {' '.join(value.splitlines())}" for name, value in aims)
    return options | {name: "\n".join(values) for name, values in repeated.items()}


def problem_fields(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The fields as a JSON request has them. A value that is no text is left as it is."""
    readers: dict[str, Callable[[str], Any]] = {
        "objectives": _lines,
        "blanks": _blanks,
        "choices": lambda text: [name.strip() for line in _lines(text) for name in line.split(",")],
        "pin": lambda text: _pins(kind, text),
        "whole": as_truth,
        **dict.fromkeys(("copies", "stock", "unlisted"), _whole_number_or_text),
    }
    return {
        name: readers[name](value) if name in readers and isinstance(value, str) else value
        for name, value in options.items()
    }


def count_or_names(text: str) -> int | list[str]:
    """Bins from text such as `6` or `train,dev,test`."""
    if text.strip().isdecimal() and len(text) < 20:
        return int(text)
    if "," not in text:
        raise InvalidRequest("bins", f"must be a number, or names with commas between, not {shown(text)}")
    return [name.strip() for name in text.split(",")]


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _whole_number_or_text(text: str) -> int | str:
    """Any other number stays text, which a request reads exactly."""
    return int(text) if _NUMBER.fullmatch(text.strip()) else text.strip()


def _blanks(text: str) -> dict[str, Any]:
    pairs = _assignments("blanks", text if "=" in text else f"*={text}", "COLUMN=NUMBER")
    return {column: _whole_number_or_text(_only("blanks", column, values)) for column, values in pairs.items()}


def _pins(kind: str, text: str) -> dict[str, Any]:
    if kind == "select":
        pairs = _assignments("pin", text, "LINE=COUNT")
        return {line: _whole_number_or_text(_only("pin", line, counts)) for line, counts in pairs.items()}
    return {line: bins if bins[1:] else bins[0] for line, bins in _assignments("pin", text, "LINE=BIN").items()}


def _assignments(option: str, text: str, form: str) -> dict[str, list[str]]:
    """The values of each name, from `a=1` on each line or from `a=1,b=2`. A name may hold commas and equals signs."""
    values: dict[str, list[str]] = {}
    for part in _lines(_BETWEEN_PAIRS.sub("\\1\n", text)) or [""]:
        name, _, value = (piece.strip() for piece in part.rpartition("="))
        if not (name and value):
            raise InvalidRequest(option, f"{shown(part)} is not {form}")
        values.setdefault(name, []).append(value)
    return values


def _only(option: str, name: str, values: list[str]) -> str:
    if len(values) > 1:
        raise InvalidRequest(option, f"{shown(name)} is given twice")
    return values[0]
