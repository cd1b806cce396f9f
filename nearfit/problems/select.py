"""Choosing lines of a table under rules."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Rationals, compact, number, number_or_text, times, total
from nearfit.model.program import Point
from nearfit.problems.rules import equality
from nearfit.problems.rules.aims import Total
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.objectives import column_word
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.setting import Setting
from nearfit.problems.table_fields import AMOUNT, COLUMNS, COMMON, TEXT, TableFields
from nearfit.problems.tabular import Tabular
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe, read_number


class Select(Tabular):
    """Each line is one column: how often it is taken."""

    schema = s.record(
        "Choose lines of a table, under rules.",
        {
            "kind": (s.words("select"), "A selection from a table."),
            "table": (COLUMNS, "The table, as a list of cells for each heading."),
        },
        {
            **COMMON,
            "lower": (AMOUNT, "How often a line must be taken: a number, a column or `floor(COLUMN)`. 0 if absent."),
            "upper": (AMOUNT, "How often a line may be taken: a number, a column or `ceil(COLUMN)`. 1 if absent."),
            "whole": ({"type": "boolean"}, "false allows fractional amounts."),
            "current": (TEXT, "The column that says how often each line is taken today, for `moves`."),
            "pin": (
                {"type": "object", "additionalProperties": {"type": ["number", "string", "boolean"]}},
                "By a line's name: how often it is taken.",
            ),
        },
    )

    def read_setting(self, given: TableFields) -> Setting:
        fields, lines = given.fields, given.lines("table")
        whole = fields.get("whole") is None or fields.flag("whole")
        (lower, upper), current = given.bounds(lines, 0, whole), _current(given, lines, whole)
        pins = {line: _pinned(value, path, whole, fields.limits) for line, value, path in given.pins(lines)}
        grain = math.lcm(*(each.denominator for each in (lower, upper, current, *pins.values()) if each is not None))
        today = None if current is None else current.over(grain)
        setting = Setting(lines, None, lower.over(grain), upper.over(grain), current=today, whole=whole, grain=grain)
        if pins:
            at, counts = list(pins), Rationals.of(list(pins.values())).over(grain)
            setting.lower, setting.upper = (
                each.astype(np.result_type(each, counts)) for each in (setting.lower, setting.upper)
            )
            setting.lower[at], setting.upper[at] = (
                np.maximum(setting.lower[at], counts),
                np.minimum(setting.upper[at], counts),
            )
        return setting

    def warn_of_odd_plans(self) -> None:
        terms = [(term, aim.sign * term.weight) for aim in self.aims for term in aim.terms]
        costs_only = all(
            isinstance(term, Total)
            and isinstance(term.measure, Sum)
            and min(end * sign for end in term.measure.extremes) >= 0
            for term, sign in terms
        )
        nothing = Placed.of(np.zeros(0, np.int64))
        if (
            costs_only
            and not self.setting.lower.any()
            and not any(each.bent for each in self.statement.tallies(nothing))
        ):
            self.setting.lines.remarks.warn_of_whole(
                "Taking no line at all meets every rule, and nothing is better. "
                "Give something to maximize, or a rule such as count >= 10."
            )

    def solution_of(self, placed: Placed) -> list[Any]:
        counts = np.zeros(len(self.setting.lines), placed.count.dtype)
        counts[placed.line] = placed.count
        if self.setting.whole:
            return list(counts.tolist())
        return list(map(number_or_text, rationals.as_list(Rationals(counts, placed.denominator * self.setting.grain))))

    def placed_of(self, solution: Any, path: str, limits: Limits) -> Placed:
        batch = Batch(limits)
        batch.add(solution, path, len(self.setting.lines), self.noun)
        counts = (
            Point(batch.integers()) if self.setting.whole else rationals.scaled(batch.numbers(), self.setting.grain)
        )
        taken = np.flatnonzero(counts.numerators)
        return Placed(taken, np.zeros(len(taken), np.int64), counts.numerators[taken], counts.denominator)

    def figures(self, placed: Placed) -> dict[str, Any]:
        setting, moves = self.setting, None
        one = placed.denominator * setting.grain
        if setting.current is not None:
            changes = times(setting.current, placed.denominator).astype(
                np.result_type(setting.current, placed.count, times(setting.current, placed.denominator))
            )
            changes[placed.line] -= placed.count
            moves = number(Fraction(total(compact(np.abs(changes))), one))
        return {"chosen": number(Fraction(total(placed.count), one)), "moves": moves}


def _current(given: TableFields, lines: Columns, whole: bool) -> Rationals | None:
    """Yes and no are 1 and 0, and an empty cell is 0."""
    if (name := given.text("current")) is None:
        return None
    with given.remarks.about(given.fields.at("current"), name):
        heading = lines.find(column_word(name, lines))
        groups = lines.table.groups(heading)
        if equality.are_truths(groups.labels):
            return Rationals(
                np.array([equality.TRUTHS.get(text.casefold()) == "1" for text in groups.labels], np.int64)[
                    groups.codes
                ]
            )
        lines.blanks.setdefault(heading, column_word("0", lines))
        return given.counts("current", 0, lines, whole)
    return rationals.filled(0, len(lines))


def _pinned(value: Any, path: str, whole: bool, limits: Limits) -> Fraction:
    value = equality.TRUTHS.get(value.casefold(), value) if isinstance(value, str) else value
    count = Fraction(int(value)) if isinstance(value, bool | np.bool_) else read_number(value, path, limits)
    if count < 0 or (whole and count.denominator > 1):
        raise InvalidRequest(path, f"must be how often the line is taken, such as 0 or 1, not {describe(value)}")
    return count
