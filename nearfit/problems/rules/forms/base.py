"""What each form of rule provides."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

from nearfit.model.program import AT_MOST
from nearfit.problems.rules.context import Context
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Measure
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.scopes import Scope
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Rule, Word
from nearfit.problems.rules.values import bend_of


class Form(ABC):
    """A rule either narrows the setting, or comes to quotas. One that is only preferred always comes to quotas."""

    keywords: ClassVar[tuple[str, ...]]
    """The words that its rules begin with."""
    goes_first: ClassVar[bool] = False
    """Whether it narrows the setting before the other forms do, wherever it stands among the rules."""

    @abstractmethod
    def parse(self, text: Scanner, keyword: Word) -> Parts:
        """The fields of the Rule, from what follows the keyword."""

    def check_kind(self, rule: Rule, setting: Setting) -> None:  # noqa: B027
        """Raise Mistake where the rule is one of the other kind."""

    def restricts(self, setting: Setting) -> bool:
        return False

    def restrict(self, rule: Rule, setting: Setting) -> int:
        """Narrow the setting. Returns the number of lines that the rule speaks of."""
        raise NotImplementedError

    @abstractmethod
    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]: ...

    @abstractmethod
    def words(self, rule: Rule, setting: Setting) -> str:
        """The rule as a person would say it, with a small first letter."""


def whole_plan(rule: Rule, context: Context) -> Scope:
    """The rule's lines, in all bins together."""
    return context.scope(replace(rule, overall=True))


def none_of(rule: Rule, index: int, measure: Measure) -> list[Quota]:
    """Logic whose measure counts the lines that miss it."""
    if rule.bend is not None and rule.bend.text.endswith("%"):
        raise rule.bend.mistake("this bends by a number of lines, as in bend 2")
    bend = bend_of(rule, Grid.of(0), None, measure.scope.setting.lines)
    return [Quota(rule, index, measure, [Limit.stated(AT_MOST, 0, bend)], logic=True)]
