"""Which rules forbid a wish: a set that is proven to do so by itself, from which no rule could be left out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.table_problem import name_of
from nearfit.problems.table_fields import rule_lines
from nearfit.problems.what_if import Wish
from nearfit.questions.nearby import is_stranded
from nearfit.questions.subject import Json
from nearfit.questions.trials import Trials
from nearfit.validation.fields import is_list

EARLIER_QUESTION = "the question that gave this plan"
_TRIAL = 1.0
"""Seconds to see whether some of the rules suffice. If that stays open, the others are kept."""


@dataclass(frozen=True, eq=False)
class Cause:
    """A rule, a pin, or what an earlier question added."""

    text: str
    field: str
    key: Any = None
    has_limits: bool = False
    bends: bool = False


class Blame:
    def __init__(self, trials: Trials, wish: Wish) -> None:
        self._trials, self._wish = trials, wish
        subject = trials.subject
        self._problem, quotas = subject.document["problem"], subject.problem.statement.quotas
        given = self._problem.get("rules") or []
        texts = rule_lines(given) if isinstance(given, str) else list(given)
        earlier = self._problem.get("what_if") or {}
        overridden = subject.request.own_tolerances
        bending = {each.index for each in quotas if overridden or any(limit.allowed.any() for limit in each.limits)}
        limited = {each.index for each in quotas}
        self.causes = [
            Cause(text.strip(), "rules", text, index in limited, index in bending)
            for index, (text, rule) in enumerate(zip(texts, subject.problem.rules, strict=False))
            if not rule.soft
        ]
        self.causes += [Cause(_pin(*pin), "pin", pin[0]) for pin in (self._problem.get("pin") or {}).items()]
        if earlier.get("wishes") or earlier.get("unlike"):
            self.causes.append(Cause(EARLIER_QUESTION, "what_if", has_limits=bool(earlier.get("unlike"))))

    @property
    def anything_bends(self) -> bool:
        return any(cause.bends for cause in self.causes)

    def without_limits(self) -> list[str]:
        """For a wish that leaves its line nowhere to go. That takes no solver."""
        return self._named(self._narrowed([cause for cause in self.causes if not cause.has_limits], True, False))

    def too_large(self) -> list[str]:
        """For a line that passes a limit by itself, with its bend, in each bin that is left."""
        return self._named(self._narrowed(self.causes, False, self._trials.small))

    def among_rigid(self) -> list[str] | None:
        """For a wish that no exact plan meets. None unless the rules that never bend are proven to forbid it."""
        rigid = [cause for cause in self.causes if not cause.bends]
        if self.anything_bends and not self._forbid(rigid, True):
            return None
        return self._named(self._narrowed(rigid, True))

    def among_all(self) -> list[str]:
        """For a wish that no plan within the bends meets. `tolerances` may go by row, so then all rules stay."""
        return self._named(
            self.causes if self._trials.subject.request.own_tolerances else self._narrowed(self.causes, False)
        )

    def _narrowed(self, causes: list[Cause], exact: bool, solving: bool = True) -> list[Cause]:
        """Leave out halves, then quarters and so on, down to single ones."""
        size = len(causes)
        while size:
            size, tried = -(-size // 2) if size > 1 else 1, causes
            for first in range(0, len(tried), size):
                dropped = set(tried[first : first + size])
                rest = [cause for cause in causes if cause not in dropped]
                if not self._trials.over and self._forbid(rest, exact, solving):
                    causes = rest
            size *= size > 1
        return causes

    def _forbid(self, causes: list[Cause], exact: bool, solving: bool = True) -> bool:
        trials, exact = self._trials, exact or not any(cause.bends for cause in causes)
        pinned = {cause.key for cause in causes if cause.field == "pin"}
        problem: Json = dict.fromkeys(("maximize", "minimize", "objectives"))
        problem["rules"] = [cause.key for cause in causes if cause.field == "rules"]
        problem["pin"] = {key: None for key in self._problem.get("pin") or () if key not in pinned}
        if not any(cause.field == "what_if" for cause in causes):
            problem["what_if"] = {"wishes": [self._wish.written()], "unlike": None, "exact": exact}
        try:
            variant = trials.variant(exact, problem, wishes=[self._wish.written()])
        except InvalidRequest:  # such as a cell that is no number, in a line that a rule had set aside
            return False
        if is_stranded(self._wish.line, variant.problem.setting, variant.problem.statement.quotas):
            return True
        return solving and variant.is_refuted_by(trials.solve(variant, seconds=trials.brief(_TRIAL)))

    def _named(self, causes: list[Cause]) -> list[str]:
        """With no rule to blame, it is a field."""
        if causes:
            return [cause.text for cause in causes]
        setting, wish = self._trials.subject.setting, self._wish
        if wish.must == "leave":
            return ["lower"]
        if not setting.most[wish.line]:
            return ["upper"]
        if setting.pairs is not None and not setting.pairs.open[-1]:
            return ["pairs" if self._problem.get("choices") is None else "choices"]
        return ["stock" if setting.stock else "bins"]


def _pin(line: Any, value: Any) -> str:
    names = [name_of(each) for each in (value if is_list(value) else [value])]
    shown = int(value) if isinstance(value, bool | np.bool_) else ", ".join(filter(None, names)) or "no bin"
    return f"pin {name_of(line)} = {shown}"
