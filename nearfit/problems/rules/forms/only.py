"""`only where …`: the bins that a line may go to, by the cells of the two and of their pair."""

import copy
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Ints
from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.arithmetic import Formula
from nearfit.problems.rules.conditions import matching, open_classes, table_of
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.forms.base import Form, none_of, whole_plan
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Condition, Mistake, Rule, Word


class Only(Form):
    keywords = ("only",)

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        return grammar.where(text) or text.fail()

    def check_kind(self, rule: Rule, setting: Setting) -> None:
        if setting.is_select:
            raise Mistake(rule.position, "'only' is a rule of place only")

    def restricts(self, setting: Setting) -> bool:
        return True

    def restrict(self, rule: Rule, setting: Setting) -> int:
        _narrow(rule, setting)
        if (stranded := ~setting.has_bins & (setting.lower > 0)).any():
            setting.lines.remarks.warn(f"no bin is left for {setting.lines.name(int(np.argmax(stranded)))}")
        return len(setting.lines)

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        wished = copy.copy(context.setting)
        _narrow(rule, wished)

        def misses(lines: Indices, types: Indices) -> Ints:
            return (~wished.lets_meet(lines, types)).astype(np.int64)

        scope = whole_plan(replace(rule, where=()), context)
        formula = Formula(misses, 1, (0, 1), frozenset(["", "bin", "pair"]), (wished.line_class,))
        return none_of(rule, index, Sum("sum", "lines that miss it", scope, Fraction(1), None, None, formula))

    def words(self, rule: Rule, setting: Setting) -> str:
        return f"a line goes only{wording.conditions([_said(each, setting) for each in rule.where])}"


def _said(condition: Condition, setting: Setting) -> Condition:
    """In `bin.zone == zone`, the second is the line's own cell, and must not read as the value "zone"."""
    value, *others = condition.values
    is_column = not others and not value.table and value.quoted != "text" and value.text in setting.lines.headings
    if condition.column.table == "bin" and is_column:
        return replace(condition, values=(replace(value, text=f"the line's {value.text}"),))
    return condition


def _narrow(rule: Rule, setting: Setting) -> None:
    assert setting.bins is not None
    for condition in rule.where:
        word, pairs = condition.column, setting.pairs
        if table_of(word, setting).noun == "pair" and pairs is not None:
            setting.pairs = replace(pairs, open=pairs.open & matching([condition], pairs.columns, pairs.open))
        else:
            setting.narrow(*open_classes(condition, setting.lines, setting.bins), word)


FORM = Only()
