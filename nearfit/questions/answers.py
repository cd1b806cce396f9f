"""What a question answers, as typed objects. Each has the fields of its JSON form."""

from typing import Any, Literal

from nearfit.result import Number, Record, Result, RuleSummary


class Change(Record):
    """A line that two plans differ in."""

    line: str
    before: Any
    """In `select`, how often it is taken. In `place`, its bin, or a list of them where it can have other than one.
    Null where that plan's table has no such line."""
    after: Any


class ObjectiveChange(Record):
    """An objective or a preference at two plans."""

    objective: str
    label: str
    unit: str | None
    before: Number | None
    after: Number | None


class RuleChange(Record):
    """A rule at two plans. A side is null where that plan's job lacks the rule."""

    rule: str
    before: RuleSummary | None
    after: RuleSummary | None
    changed: bool
    """Whether any of its uses or limits differs."""


class OtherPlan(Result):
    """A result of the job's request, with `request_patch` applied."""

    request_patch: dict[str, Any]
    """A JSON merge patch (RFC 7386)."""


class Answer(Record):
    text: str
    """The answer in a few sentences. The wording may change."""

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.text}>"


class WhyAnswer(Answer):
    """What a wish for one line would cost, or which rules forbid it."""

    question: Literal["why"]
    line: str
    bin: str | None
    possible: bool | None
    """true comes with a plan, and false rests on a checked proof. Null: neither was found in time."""
    cost: Number | None
    """How much worse the best plan with the wish is than the best without it. Null unless that is proven."""
    cost_range: list[Number | None] | None
    """The least and the most that the cost can be, by checked proofs. The most is null where none is known."""
    objective: str | None
    """Which objective the cost is in: the first that is not proven to lose nothing, or else the first."""
    exact: bool
    """Whether the cost is among the plans that bend nothing. If not, it is among all plans within the bends."""
    objectives: list[ObjectiveChange]
    """At the plan that was asked, and at `plan`."""
    changes: list[Change]
    """The other lines that differ in `plan`."""
    blocked_by: list[str]
    """Where it is not possible: rules and pins that forbid it by themselves, or else the field that does."""
    plan: OtherPlan | None


class AlternativesAnswer(Answer):
    """Other plans, best first."""

    question: Literal["alternatives"]
    plans: list[OtherPlan]
    proven: bool
    """Whether each is proven to be the best that differs enough from the plan and from those before it."""
    exhausted: bool
    """Whether it is proven that there is no further one."""


class Comparison(Answer):
    """What differs between two plans."""

    question: Literal["compare"]
    changes: list[Change]
    objectives: list[ObjectiveChange]
    rules: list[RuleChange]
    renamed: dict[str, str]
    """Bins of the other plan that are alike, each with the name that `changes` gives it."""
