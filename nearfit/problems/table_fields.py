"""Reading the fields that `select` and `place` share: tables, names, bounds, pins, rules and objectives."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.table_problem import name_of, table_in
from nearfit.formats.tables import READING_SCHEMA, Table
from nearfit.model import rationals
from nearfit.model.exact import Rationals, compact, holding, magnitude, text
from nearfit.problems import what_if
from nearfit.problems.rules.aims import Aim, Miss
from nearfit.problems.rules.columns import Budget, Columns, nearest
from nearfit.problems.rules.conditions import table_of
from nearfit.problems.rules.context import Bending, Context
from nearfit.problems.rules.forms import forms, in_words, parse_rule
from nearfit.problems.rules.limits import LOOKS_PER_ENTRY, MOST_CHARACTERS, MOST_OBJECTIVES, MOST_QUOTAS, MOST_RULES
from nearfit.problems.rules.objectives import aim_of, column_word
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.remarks import Remarks, short
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word
from nearfit.validation import schema as s
from nearfit.validation.fields import Fields, as_list
from nearfit.validation.numbers import describe, read_number

TEXT: s.Schema = {"type": "string"}
AMOUNT: s.Schema = {"type": ["number", "string"]}
COLUMNS: s.Schema = {
    "type": "object",
    "additionalProperties": s.list_of({"type": ["number", "string", "boolean", "null"]}),
}
READING = (READING_SCHEMA, "How the table was read from its file. Nearfit's own readers fill this in.")
COMMON = {
    "maximize": (TEXT, "A column, a measure such as `count` or `min(sum(C))`, or a weighted sum of measures."),
    "minimize": (TEXT, "Likewise, such as `bins`, `moves` or `max(sum(C))`."),
    "objectives": (s.one_or_list(TEXT), "Several, most important first: `minimize …`, `maximize …` or `prefer …`."),
    "rules": (s.one_or_list(TEXT), "Rules such as `sum(Cost) <= 15M bend 1%`: a list, or one text with a rule a line."),
    "id": (TEXT, "The column that names the lines. The default is the first."),
    "blanks": (
        {"type": "object", "additionalProperties": AMOUNT},
        "By column or pattern: the number in an empty cell.",
    ),
    "reading": READING,
    "what_if": (what_if.SCHEMA, "What `why` or `alternatives` has added. They fill this in."),
}

_ROUNDED = re.compile(r"(floor|ceil)\((.+)\)", re.DOTALL)
_SENSE = re.compile(r"\s*(maximi[sz]e|minimi[sz]e|prefer)\s+(.*\S)\s*", re.DOTALL | re.IGNORECASE)


class TableFields:
    """Mistakes are gathered in `remarks`, and `job` raises them all at once."""

    def __init__(self, fields: Fields) -> None:
        self.fields, self.remarks = fields, Remarks()
        self._budget = Budget(LOOKS_PER_ENTRY * fields.limits.nonzeros)
        self.what_if = what_if.WhatIf(fields)
        self._texts = self.texts("rules", MOST_RULES, "; per and patterns say many in one")

    def text(self, name: str) -> str | None:
        value = self.fields.get(name)
        return None if value is None else _text(value, self.fields.at(name))

    def texts(self, name: str, most: int, advice: str = "") -> list[str]:
        """A list, or one text with an entry a line."""
        given, path = self.fields.get(name, []), self.fields.at(name)
        entries = rule_lines(_text(given, path)) if isinstance(given, str) else as_list(given, path)
        if len(entries) > most:
            raise InvalidRequest(path, f"must have at most {most:,} {name}{advice}")
        texts = [_text(entry, f"{path}[{index}]") for index, entry in enumerate(entries)]
        if sum(map(len, texts)) > MOST_CHARACTERS:
            raise InvalidRequest(path, f"must have at most {MOST_CHARACTERS:,} characters in all")
        return texts

    def columns(self, table: Table, noun: str) -> Columns:
        columns = Columns(table, noun, self.remarks, self._budget, by_spelling=self.fields.result_format == 1)
        self.fill_blanks(columns)
        return columns

    def lines(self, field: str) -> Columns:
        lines = self.columns(table_in(self.fields.values, field, self.fields.limits), "line")
        if (name := self.text("id")) is not None:
            with self.remarks.about(self.fields.at("id"), name):
                lines.id = heading = lines.find(column_word(name, lines))
                if fault := lines.naming_fault(heading):
                    raise Mistake(0, f"it names the lines, and {fault}")
            self.remarks.raise_errors()
        return lines

    def _blanks(self) -> Iterator[tuple[str, str, Word]]:
        """Each key, the table that it speaks of, and the column or pattern."""
        for key in self._mapping("blanks"):
            table, _, rest = _text(key, self.fields.at("blanks")).partition(".")
            yield (
                (key, table, Word(rest, 0, table=table))
                if table in ("bin", "pair") and rest
                else (key, "line", Word(key, 0))
            )

    def fill_blanks(self, columns: Columns) -> None:
        """A column's own name beats a pattern."""
        for key, table, word in sorted(self._blanks(), key=lambda entry: "*" not in entry[0]):
            value, path = self._mapping("blanks")[key], f"{self.fields.at('blanks')}[{describe(key)}]"
            written = value if isinstance(value, str) else text(read_number(value, path, self.fields.limits))
            with self.remarks.about(self.fields.at("blanks"), key):
                if table == columns.noun:
                    columns.blanks |= {heading: Word(_text(written, path), 0) for heading, _ in columns.expand(word)}

    def _mapping(self, name: str) -> Mapping[Any, Any]:
        given = self.fields.get(name, {})
        if not isinstance(given, Mapping):
            raise InvalidRequest(self.fields.at(name), f"must be an object by name, not {describe(given)}")
        return given

    def counts(self, name: str, default: int, columns: Columns, whole: bool = True) -> Rationals:
        """By line of `columns`: a number, a column, `floor(COLUMN)` or `ceil(COLUMN)`. None is negative."""
        fields = self.fields
        given = fields.get(name, default)
        if isinstance(given, float) and given == math.inf:
            raise InvalidRequest(fields.at(name), "must be finite; give a number that no plan will reach")
        if not isinstance(given, str) or (
            re.fullmatch(r"[0-9]+([./][0-9]+)?", given) and given not in columns.headings
        ):
            value = fields.number(name, default, 0)
            with self.remarks.about(fields.at(name), str(given)):
                if whole and value.denominator > 1:
                    raise Mistake(0, "must be a whole number")
            return rationals.filled(math.floor(value) if whole else value, len(columns))
        with self.remarks.about(fields.at(name), given := str(self.text(name))):
            return _column_of_counts(given, columns, whole)
        return rationals.filled(default, len(columns))

    def bounds(self, lines: Columns, least: int, whole: bool = True) -> tuple[Rationals, Rationals]:
        """`lower`, which is `least` by default, and `upper`."""
        lower, upper = self.counts("lower", least, lines, whole), self.counts("upper", 1, lines, whole)
        if least and self.fields.get("upper") is None:
            upper = Rationals(np.maximum(lower.numerators, 1))
        elif least and self.fields.get("lower") is None:
            lower = Rationals(np.minimum(upper.numerators, 1))
        with self.remarks.about(self.fields.at("lower"), str(self.fields.get("lower"))):
            if (crossed := rationals.above(lower, upper)).any() and not self.remarks.errors:
                at = int(np.argmax(crossed))
                line, low, high = lines.line_number(at), text(lower.at(at)), text(upper.at(at))
                raise Mistake(0, f"in line {line} it is {low}, which is above the upper bound of {high}")
        return lower, upper

    def pins(self, lines: Columns) -> list[tuple[int, Any, str]]:
        """Each pinned line, what it is pinned to, and the path of that."""
        pins = []
        for key, value in self._mapping("pin").items():
            name, path = name_of(key), f"{self.fields.at('pin')}[{describe(key)}]"
            if (line := lines.named(name)) is None:
                hint = nearest(name, list(lines.line_of), "; the nearest is {}") if lines.id_column else ""
                raise InvalidRequest(path, f"there is no line {short(name)!r}{hint}")
            pins.append((line, value, path))
        return pins

    def job(self, setting: Setting) -> tuple[list[Rule], list[Quota], list[Aim], dict[int, int]]:
        """The rules, the quotas that must hold, the objectives in order, and how many lines each restriction has."""
        for key, table, word in self._blanks():
            with self.remarks.about(self.fields.at("blanks"), key):
                table_of(word, setting) if table != "line" else None
        objectives = self._objectives()
        paths = [f"{self.fields.at('rules')}[{index}]" for index in range(len(self._texts))]
        paths += [path for path, sense, _ in objectives if sense == "prefer"]
        texts = self._texts + [f"prefer {rest}" for _, sense, rest in objectives if sense == "prefer"]
        rules, restricted = dict[int, Rule](), dict[int, int]()
        for index, written in enumerate(texts):
            with self.remarks.about(paths[index], written):
                rule = parse_rule(written, setting.lines.headings)
                forms()[rule.form].check_kind(rule, setting)
                if self.what_if.exact and not rule.soft and (rule.bend or rule.measure == "sum"):
                    rule = replace(rule, bend=Word("0", rule.position))
                rules[index] = rule
        # Restrictions go before limits, so that a cell that no plan can use need not be a number.
        for index, rule in sorted(rules.items(), key=lambda entry: not forms()[entry[1].form].goes_first):
            if forms()[rule.form].restricts(setting) and not rule.soft:
                restricted[index] = 0
                with self.remarks.about(paths[index], texts[index]):
                    restricted[index] = forms()[rule.form].restrict(rule, setting)
            if self._budget.cells < 0:
                self.remarks.raise_errors()

        context, quotas = Context(setting, self._bending(), self.fields.limits.nonzeros), dict[int, list[Quota]]()
        count = 0
        for index in (index for index in rules if index not in restricted):
            with self.remarks.about(paths[index], texts[index]):
                quotas[index] = forms()[rules[index].form].quotas(rules[index], index, context)
                if (count := count + len(quotas[index])) > MOST_QUOTAS:
                    raise Mistake(0, f"with one for each column of a pattern, there are over {MOST_QUOTAS:,} rules")
            if self._budget.cells < 0 or count > MOST_QUOTAS:
                self.remarks.raise_errors()

        wishes = {index: _wish(rules[index], own, setting) for index, own in quotas.items() if rules[index].soft}
        aims, later = [aim for index, aim in wishes.items() if index < len(self._texts)], len(self._texts)
        for path, sense, rest in objectives:
            if sense == "prefer":
                aims, later = aims + ([wishes[later]] if later in wishes else []), later + 1
                continue
            with self.remarks.about(path, rest):
                aims.append(aim_of(sense, rest, context, alone=len(objectives) == 1 and not wishes))
        self.remarks.raise_errors()
        if len(aims) > MOST_OBJECTIVES:
            raise InvalidRequest(
                self.fields.at("rules"), f"must have at most {MOST_OBJECTIVES} preferences and objectives"
            )
        hard = [quota for index, own in quotas.items() if index not in wishes for quota in own]
        return list(rules.values()), hard, aims, restricted

    def _objectives(self) -> list[tuple[str, str, str]]:
        """The path, the first word and the rest of each."""
        at = self.fields.at
        found = [(at(name), name, given) for name in ("maximize", "minimize") if (given := self.text(name)) is not None]
        listed = self.texts("objectives", MOST_OBJECTIVES)
        if len(found) + bool(listed) > 1:
            other = "maximize" if len(found) > 1 else "objectives"
            raise InvalidRequest(
                found[-1][0], f"cannot be given together with {other}; list them all in objectives, in order"
            )
        for index, written in enumerate(listed):
            if (parts := _SENSE.fullmatch(written)) is None:
                raise InvalidRequest(
                    f"{at('objectives')}[{index}]",
                    f"must begin with minimize, maximize or prefer, not {describe(written)}",
                )
            found.append((f"{at('objectives')}[{index}]", parts[1].lower().replace("ise", "ize"), parts[2]))
        return found

    def _bending(self) -> Bending:
        outer = self.fields.outer
        if outer is None:
            return Bending(Fraction(0), False, False)
        scale = outer.get("scale")
        by_default = (scale is None and outer.get("method") != "paper") or scale == "auto"
        return Bending(
            outer.number("epsilon", "0.05", 0, 1), scale == "rhs", by_default and self.fields.result_format > 1
        )


def _wish(rule: Rule, quotas: list[Quota], setting: Setting) -> Aim:
    label = f"miss of '{in_words(rule, setting, as_wish=False)}'"
    return Aim(rule.text.strip(), 1, [Miss(Fraction(1), quota) for quota in quotas], label, quotas[0].measure.shown_in)


def _column_of_counts(written: str, columns: Columns, whole: bool) -> Rationals:
    rounded = None if written in columns.headings else _ROUNDED.fullmatch(written)
    word = column_word(rounded[2].strip() if rounded else written, columns)
    values = columns.numbers(columns.find(word), added=False).values
    cells, one = holding(values.numerators, magnitude(values.numerators) + values.denominator), values.denominator
    if (cells < 0).any():
        raise Mistake(0, f"{word.text} is negative in line {columns.line_number(int(np.argmax(cells < 0)))}")
    if not rounded and not whole:
        return values
    if not rounded and (cells % one).any():
        line = columns.line_number(int(np.argmax(cells % one != 0)))
        raise Mistake(0, f"it is not a whole number in line {line}; write floor({written}) or ceil({written})")
    return Rationals(compact(-(-cells // one) if rounded and rounded[1] == "ceil" else cells // one))


def _text(value: Any, path: str) -> str:
    if not isinstance(value, str) or value.encode(errors="ignore").decode() != value:
        raise InvalidRequest(path, f"must be text, not {describe(value)}")
    if len(value) > MOST_CHARACTERS:
        raise InvalidRequest(path, f"must have at most {MOST_CHARACTERS:,} characters")
    return str(value)


def rule_lines(written: str) -> list[str]:
    """The rules in a text that has one a line. Blank lines, and lines that begin with #, are skipped."""
    return [line.strip() for line in written.splitlines() if line.strip() and not line.lstrip().startswith("#")]
