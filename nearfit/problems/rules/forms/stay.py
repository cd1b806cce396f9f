"""`stay where …`: lines that keep the bin that they have today."""

from dataclasses import replace

import numpy as np

from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.conditions import lines_meeting
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.forms.base import Form, none_of, whole_plan
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word


class Stay(Form):
    keywords = ("stay",)

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        return grammar.where(text) or text.fail()

    def check_kind(self, rule: Rule, setting: Setting) -> None:
        if setting.is_select:
            raise Mistake(rule.position, "'stay' is a rule of place only")
        if setting.current is None:
            raise Mistake(rule.position, "'stay' needs current, the column that names each line's bin today")

    def restricts(self, setting: Setting) -> bool:
        return True

    def restrict(self, rule: Rule, setting: Setting) -> int:
        assert setting.current is not None
        lines = np.flatnonzero(lines_meeting(rule.where, setting, "stay"))
        if (homeless := setting.current[lines] < 0).any():
            name = setting.lines.name(int(lines[np.argmax(homeless)]))
            raise Mistake(0, f"{name} cannot stay, since it is in none of the bins")
        setting.keep(lines, setting.current[lines])
        return len(lines)

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        [moves] = context.measures(replace(rule, measure="moves"), whole_plan(rule, context))
        return none_of(rule, index, moves.measure)

    def words(self, rule: Rule, setting: Setting) -> str:
        return f"lines{wording.conditions(rule.where)} stay in their bin"


FORM = Stay()
