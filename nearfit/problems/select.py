"""Choosing lines of a table under rules."""

import math
import re
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, Rationals, compact, holding, integers, magnitude, total
from nearfit.model.program import EQUAL, Domain, Point, Program
from nearfit.problems.rules.conditions import matching
from nearfit.problems.rules.quotas import display_unit
from nearfit.problems.rules.syntax import Mistake, Rule, Word
from nearfit.problems.tabular import COLUMNS, READING, RULES, TEXT, Tabular, objective_of
from nearfit.validation import schema as s
from nearfit.validation.fields import Batch, Fields
from nearfit.validation.limits import Limits

_COUNT: s.Schema = {"type": ["integer", "string"]}
_ROUNDED = re.compile(r"(floor|ceil)\((.+)\)", re.DOTALL)


class Select(Tabular):
    """Each line is one integer column: how often it is taken."""

    own_forms = ("all", "none", "balance")
    schema = s.record(
        "Choose lines of a table, under rules.",
        {
            "kind": (s.words("select"), "A selection from a table."),
            "table": (COLUMNS, "The table, as a list of cells for each heading."),
        },
        {
            "maximize": (TEXT, "A column, or `count`."),
            "minimize": (TEXT, "A column, or `count`."),
            "rules": RULES,
            "lower": (_COUNT, "How often a line must be taken: a number, a column or `floor(COLUMN)`. 0 if absent."),
            "upper": (_COUNT, "How often a line may be taken: a number, a column or `ceil(COLUMN)`. 1 if absent."),
            "reading": READING,
        },
    )

    def __init__(self, fields: Fields) -> None:
        super().__init__(fields)
        self.lines = self.columns_of("table", "line")
        width = len(self.lines)
        self._lower, self._upper = self._read_bound("lower", 0), self._read_bound("upper", 1)
        self._check_bounds()
        most = self._upper
        sense, costs = self._read_objective()
        self.read_rules()
        self.remarks.raise_errors()
        rows = self.build_rows(most, np.arange(width), np.ones((width, 1), bool))
        never = np.zeros(width, bool)
        objective = objective_of(costs.numerators, costs.denominator, sense)
        nothing_will_do = not (self._lower.any() or (rows.rhs.numerators * rows.relations > 0).any())
        nothing_will_do &= not rows.rhs.numerators[rows.relations == EQUAL].any()
        if nothing_will_do and not (objective.costs < 0).any():
            self.remarks.warn_of_whole(
                "Taking no line at all meets every rule, and nothing is better. "
                "Give something to maximize, or a rule such as count >= 10."
            )
        self.state(Program(objective, rows, Domain(self._lower, self._upper, never, never), np.ones(width, bool)))

    def _read_bound(self, name: str, default: int) -> Ints:
        given, width = self.fields.get(name, default), len(self.lines)
        if isinstance(given, float) and given == math.inf:
            raise InvalidRequest(self.fields.at(name), "must be finite; give a number that no plan will reach")
        if not isinstance(given, str) or (given.isascii() and given.isdecimal() and given not in self.lines.headings):
            value = self.fields.number(name, default, 0)
            with self.remarks.about(self.fields.at(name), str(given)):
                if value.denominator > 1:
                    raise Mistake(0, "must be a whole number")
            return np.repeat(integers([math.floor(value)]), width)
        with self.remarks.about(self.fields.at(name), given := str(self.text(name))):
            return self._whole_numbers(given)
        return np.full(width, default)

    def _whole_numbers(self, text: str) -> Ints:
        rounded = None if text in self.lines.headings else _ROUNDED.fullmatch(text)
        word = self.column_word(rounded[2].strip() if rounded else text)
        values = self.lines.numbers(self.lines.find(word)).values
        cells, one = holding(values.numerators, magnitude(values.numerators) + values.denominator), values.denominator
        whole = -(-cells // one) if rounded and rounded[1] == "ceil" else cells // one
        if (cells < 0).any():
            raise Mistake(0, f"{word.text} is negative in line {self.lines.line_number(int(np.argmax(cells < 0)))}")
        if not rounded and (cells % one).any():
            line = self.lines.line_number(int(np.argmax(cells % one != 0)))
            raise Mistake(0, f"it is not a whole number in line {line}; write floor({text}) or ceil({text})")
        return compact(whole)

    def _check_bounds(self) -> None:
        crossed = self._lower > self._upper
        with self.remarks.about(self.fields.at("lower"), str(self.fields.get("lower"))):
            if crossed.any() and not self.remarks.errors:
                at = int(np.argmax(crossed))
                line, lower, upper = self.lines.line_number(at), self._lower[at], self._upper[at]
                raise Mistake(0, f"in line {line} it is {lower}, which is above the upper bound of {upper}")

    def _read_objective(self) -> tuple[str, Rationals]:
        width = len(self.lines)
        if given := self.sense():
            with self.remarks.about(self.fields.at(given[0]), given[1]):
                word = self._objective_column(given[1])
                if word is None:
                    return given[0], Rationals(np.ones(width, np.int64))
                numbers = self.lines.numbers(self.lines.find(word))
                self.aim_unit = display_unit(numbers)
                return given[0], numbers.values
        return "minimize", Rationals(np.zeros(width, np.int64))

    def _objective_column(self, text: str) -> Word | None:
        """None stands for the count."""
        from nearfit.problems.rules.grammar import parse_goal

        if text == "count":
            if text in self.lines.headings:
                self.remarks.warn("this is the number of lines taken; for the column of that name, write sum(count)")
            return None
        if text in self.lines.headings or not re.match(r"\s*(sum|mean|max|moves)\s*\(", text, re.IGNORECASE):
            return self.column_word(text)
        goal = parse_goal(text) if text.lstrip().lower().startswith("sum") else None
        if goal is None or goal.column is None or goal.column.of_bin:
            raise Mistake(0, "the objective of select is a column, sum(COLUMN) or count")
        return goal.column

    def restrict(self, rule: Rule) -> int:
        for condition in rule.where:
            if condition.column.of_bin:
                raise condition.column.mistake("select has no bins")
        kept = matching(rule.where, self.lines)
        if rule.form == "all":
            self._lower = np.where(kept, np.maximum(self._lower, 1), self._lower)
        else:
            self._upper = np.where(kept, 0, self._upper)
        if (clash := kept & (self._lower > self._upper)).any():
            self.remarks.warn(f"{self.name(int(np.argmax(clash)))} now has to be both taken and left out")
        return int(kept.sum())

    def solution(self, point: Point) -> list[Any]:
        return list(point.numerators.tolist())

    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        batch = Batch(limits)
        batch.add(solution, path, self.program.width, self.noun)
        return Point(batch.integers())

    def plan(self, point: Point) -> tuple[Ints, Indices]:
        return point.numerators, np.zeros(len(point), np.int64)

    def figures(self, counts: Ints, bin_of: Indices) -> dict[str, Any]:
        return {"chosen": total(counts), "moves": None}
