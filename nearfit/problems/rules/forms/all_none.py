"""`all where …` and `none where …`: lines that a selection must take, or must leave."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.model.program import AT_LEAST
from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.columns import Lists
from nearfit.problems.rules.conditions import lines_meeting
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.forms.base import Form, none_of, whole_plan
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.measures import Distinct
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word


class AllOrNone(Form):
    keywords = ("all", "none")

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        return grammar.where(text) or text.fail()

    def check_kind(self, rule: Rule, setting: Setting) -> None:
        if not setting.is_select:
            instead = "; in place, write ignore where …, or count == 0 where … with bin.COLUMN" * (rule.form == "none")
            raise Mistake(rule.position, f"'{rule.form}' is a rule of select{instead or ' only'}")

    def restricts(self, setting: Setting) -> bool:
        return True

    def restrict(self, rule: Rule, setting: Setting) -> int:
        kept = lines_meeting(rule.where, setting, rule.form)
        if rule.form == "all":
            setting.lower = np.where(kept, np.maximum(setting.lower, setting.grain), setting.lower)
        else:
            setting.upper = np.where(kept, 0, setting.upper)
        if (clash := kept & (setting.lower > setting.upper)).any():
            setting.lines.remarks.warn(
                f"{setting.lines.name(int(np.argmax(clash)))} now has to be both taken and left out"
            )
        return int(kept.sum())

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        context.need_whole(rule, f"a preferred '{rule.form}'")
        scope, count = whole_plan(rule, context), len(context.setting.lines)
        own = Lists(np.arange(count + 1), np.arange(count), [])
        taken = Distinct("distinct", "lines that are taken", scope, Fraction(1), None, own, False)
        [quota] = none_of(rule, index, taken)
        return [quota if rule.form == "none" else replace(quota, limits=[Limit.stated(AT_LEAST, len(scope.lines))])]

    def words(self, rule: Rule, setting: Setting) -> str:
        return f"take {'every' if rule.form == 'all' else 'no'} line{wording.conditions(rule.where)}"


FORM = AllOrNone()
