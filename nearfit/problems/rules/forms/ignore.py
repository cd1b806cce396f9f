"""`ignore where …`: lines that are no part of the job, such as guests who have declined."""

import numpy as np

from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.conditions import lines_meeting
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.forms.base import Form
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.setting import FREE, NEW, Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word


class Ignore(Form):
    keywords = ("ignore",)
    goes_first = True

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        return grammar.where(text) or text.fail()

    def restricts(self, setting: Setting) -> bool:
        return True

    def restrict(self, rule: Rule, setting: Setting) -> int:
        gone = lines_meeting(rule.where, setting, "ignore")
        wanted = setting.lower > 0 if setting.is_select else setting.fixed != FREE
        wanted[setting.required.line] = True
        if (both := gone & wanted).any():
            raise Mistake(0, f"{setting.lines.name(int(np.argmax(both)))} is ignored, but pin or lower asks for it")
        setting.ignored = setting.ignored | gone
        if setting.ignored.all():
            raise Mistake(0, "this leaves no line")
        setting.lower, setting.upper = np.where(gone, 0, setting.lower), np.where(gone, 0, setting.upper)
        if setting.current is not None:
            setting.current = np.where(gone, 0 if setting.is_select else NEW, setting.current)
        return int(gone.sum())

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        raise Mistake(0, "a line is ignored or it is not, so this cannot be preferred")

    def words(self, rule: Rule, setting: Setting) -> str:
        return f"ignore the lines{wording.conditions(rule.where)}"


FORM = Ignore()
