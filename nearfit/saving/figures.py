"""A plan's figures as cells that can be computed with: a line for each limit, and a line for each bin."""

from collections.abc import Iterable
from typing import Any

from nearfit.explanation import Explanation
from nearfit.explanation.numbers import BYTES
from nearfit.explanation.parts import LimitLine
from nearfit.explanation.rules import bin_lines
from nearfit.formats.tables.workbooks.writing import AS_NEEDED, Columns
from nearfit.result import Number, Summary
from nearfit.saving.nouns import Noun

LONGEST_TEXT = 1000
"""Characters of a rule or a sentence that are shown. The workbook's job has each rule whole."""
_SHARE = "share of limit"
_MOST_PLACES = 8
_NO_LIMIT: tuple[LimitLine | None] = (None,)


def shortened(text: str, longest: int = LONGEST_TEXT) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def in_unit(value: Number | None, unit: str | None) -> Number | None:
    """A size is counted in its own unit, such as Gi."""
    return value / BYTES[unit] if value is not None and unit in BYTES else value


def number_format(texts: Iterable[str], unit: str | None) -> str:
    """The format that shows a number as the explanation wrote it in these texts."""
    places = max((sum(map(str.isdigit, text.partition(".")[2])) for text in texts), default=0)
    digits = f"#,##0.{'0' * min(places, _MOST_PLACES)}".rstrip(".")
    if not unit or unit == "%":
        return digits + (unit or "")
    sign = unit.replace('"', "")
    return f'{digits}" {sign}"' if unit in (*BYTES, "sd", "hours", "minutes", "cores") else f'"{sign}"{digits}'


def limit_columns(told: Explanation, noun: Noun) -> Columns:
    """The sheet `Limits`. Its numbers are plain, as in a result's summary."""
    pairs = [(rule, use) for rule in told.rules for use in (rule.uses if rule.uses else _NO_LIMIT)]
    columns: dict[str, list[Any]] = {
        "rule": [shortened(noun.say(rule.words)) for rule, _ in pairs],
        "for": [(use and shortened(noun.say(use.name))) or None for _, use in pairs],
        **{name: [use and getattr(use, name) for _, use in pairs] for name in ("today", "use", "lower", "upper")},
        **{name: [use and getattr(use, name) for _, use in pairs] for name in ("bend", "allowed")},
        "status": [use.miss or "holds" if use else rule.status for rule, use in pairs],
    }
    filled = {heading: cells for heading, cells in columns.items() if set(cells) - {None}}
    return Columns(filled, dict.fromkeys(filled.keys() - {"rule", "for", "status"}, AS_NEEDED))


def bin_columns(summary: Summary, noun: Noun) -> Columns:
    """The sheet of totals: what each bin holds, beside its limits."""
    bins = bin_lines(summary, most=None)
    names: list[Any] = [int(each.name) if each.name.isdecimal() and each.name[0] != "0" else each.name for each in bins]
    columns, units = Columns({noun.word: names, "lines": [each.lines for each in bins]}), {}
    for position, each in enumerate(bins):
        for load in each.loads:
            cells = {"today": load.today, "": load.use, "at least": load.lower, "at most": load.upper}
            if load.upper and load.use is not None and not load.lower:
                cells[_SHARE] = load.use / load.upper
            for part, value in cells.items():
                if value is not None and (part or load.name != "count" or value != each.lines):
                    heading = shortened(", ".join(filter(None, (noun.say(load.label or load.name), part))))
                    units[heading] = "%" if part == _SHARE else load.unit
                    if heading not in columns.cells:
                        columns.cells[heading] = [None] * len(bins)
                    columns.cells[heading][position] = in_unit(value, units[heading])
    for heading, unit in units.items():
        is_whole = all(cell is None or cell == int(cell) for cell in columns.cells[heading])
        columns.formats[heading] = number_format(["0" if is_whole else "0.0" if unit == "%" else "0.00"], unit)
    return columns
