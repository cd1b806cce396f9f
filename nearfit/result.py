"""What Nearfit answers, as typed objects. Each has the fields of its JSON form."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from nearfit import collector

Outcome = Literal["certified", "unproven", "infeasible", "unbounded", "unknown"]
Limit = Literal["time", "memory", "canceled", "precision", "gap"]
Number = int | float

RESULT_FORMAT = 2
"""The rules by which a result was made, and is checked. A result that states none has the format 1."""


class Record(BaseModel):
    """A JSON object with typed attributes. Fields that a newer server adds are kept."""

    model_config = ConfigDict(extra="allow", frozen=True, use_attribute_docstrings=True)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        with collector.paused():
            return self.model_dump(exclude_unset=True)

    def __getitem__(self, field: str) -> Any:
        return self.model_dump(include={field}, exclude_unset=field in self.model_fields_set)[field]


class Row(Record):
    """One constraint at the solution. Every number is an exact string, such as "12", "0.35" or "7/3"."""

    name: str
    activity: str
    relation: Literal["<=", "==", ">="]
    rhs: str
    violation: str
    tolerance: str
    """Epsilon times the scale, or the request's own value for the row."""
    allowed: str | None = None
    """What the solution is held to: never more than `tolerance`. Results of release 0.1.0 do not state it."""
    reason: str | None = None
    """Why `allowed` is less: `pick-one`, `at-most-one`, `at-least-one`, `on/off`, `definition`, `own units` or
    `small limit`."""


class NearProof(Record):
    """A claim about the points that bend each limit by at most `share` of what it allows, and its proof."""

    share: str
    bound: str | None
    """None of them is better than this. Null: there is no such point."""
    proof: dict[str, Any]


class Stage(Record):
    """The evidence for a later objective. It speaks of the plans that reach `caps` on the earlier ones."""

    caps: list[str]
    outcome: Outcome
    """`infeasible` means that no exact plan reaches them."""
    bound: str | None
    bound_checked: bool
    proof: dict[str, Any] | None
    near_bound: Number | None = None
    near_checked: bool | None = None
    near: list[NearProof] = Field(default_factory=list)


class ObjectiveValue(Record):
    """One objective of a table. That of a preference is its miss."""

    objective: str
    """As it was stated, such as `minimize moves`."""
    label: str
    """What it measures, as a person would say it."""
    unit: str | None
    value: Number | None
    bound: Number | None
    """No exact plan that is as good on the earlier objectives is better than this."""


class Certificate(Record):
    """The evidence for an outcome. Every number is an exact string."""

    objective: str | None
    bound: str | None
    max_violation: str | None
    rows: list[Row]
    """The rows at `solution`, or at `closest` where there is no solution."""
    proof: dict[str, Any] | None
    """Why the bound, the infeasibility or the unboundedness holds. Its `kind` is `dual`, `farkas`, `tree`,
    `knapsacks`, `restated`, `near`, `ray` or `solver`.
    A Job replaces a large proof by `{"kind": ..., "omitted": true}`."""
    near: list[NearProof] = Field(default_factory=list)
    """What `near_bound`, `share_needed` and the bounds of `tradeoff` rest on."""
    direct: bool = False
    """True for a placement that was solved with no program. `rows` then has the missed and the tightest 100 limits of
    each rule."""
    conflict_proof: dict[str, Any] | None = None
    """Why the limits in `conflict` cannot all hold, where `proof` uses more limits than these."""
    stages: list[Stage] = Field(default_factory=list)
    """For each objective after the first. `rows` are then those of the last."""


class TradeoffPoint(Record):
    """The best plan found that bends each limit by at most `share` of what it allows."""

    share: Number
    outcome: Outcome
    """`certified`: no plan within this share is better. `unproven`: one may be, up to `bound`. `infeasible`: there is
    no plan within this share. `unknown`: none was found in time. `unbounded`: plans improve without end."""
    objective: Number | None
    bound: Number | None
    """No plan within this share is better than this."""
    gap: Number | None = None
    share_used: Number | None = None
    solution: list[Any] | None
    named: dict[str, Any] | None = None


class Use(Record):
    """One limit of a rule at a plan, in the rule's own units."""

    group: str | None
    """The value of the columns after `per`."""
    bin: str | None
    use: Number | None
    """The count, sum, mean or difference. Null for the mean of no lines, which meets any limit."""
    lower: Number | None
    upper: Number | None
    bend: Number
    """How far `use` is outside its limit; 0 where it is inside."""
    allowed: Number
    """How far it may be, on the side that is missed or nearer."""
    today: Number | None = None
    """With `current`: the use before the plan."""
    waived: bool | None = None
    """For `or 0`, `if` and `for some`: whether the rule asks nothing of this group and bin."""


class RuleSummary(Record):
    """One rule at a plan. A pattern or a balance has one of these for each column."""

    index: int
    """The rule's position in `rules`, from 0. The preferences in `objectives` follow those."""
    rule: str
    form: str | None = None
    """The word that it begins with, after any `prefer`."""
    words: str | None = None
    """The rule as a sentence."""
    label: str | None = None
    """`measure`, as a person would say it."""
    logic: bool | None = None
    """Whether it states logic, and not an amount."""
    soft: bool | None = None
    """Whether it is only preferred."""
    miss: Number | None = None
    """For a preference: its misses past the bend, added up."""
    stated_bend: str | None = None
    """What the rule has after `bend`."""
    measure: str | None
    """Null for a rule with no limit, such as `together by family`."""
    unit: str | None
    """How people would read the numbers: `%`, a currency sign, `sd`, or a size such as `Gi`. The numbers themselves
    are plain, so 20 % is 0.2 and sizes are in bytes."""
    lines: int
    """How many lines the rule speaks of."""
    limits: int
    """One for each group and bin."""
    bent: int
    """How many of them are missed."""
    broken: int
    """How many are missed by more than is allowed. It is 0 at a solution."""
    uses: list[Use]
    """By group and bin. Of more than 100, only the tightest 100 are here, tightest first."""


class BinUse(Use):
    """What a bin holds of one measure."""

    index: int | None
    """The rule's position; null for the load that `max(sum(COLUMN))` measures."""
    measure: str
    label: str | None = None
    unit: str | None


class BinSummary(Record):
    """One bin at a plan."""

    bin: str
    type: int | None = None
    """With a stock: the index of its line in `bins`."""
    lines: int
    uses: list[BinUse]
    """One for each measure of a rule without `per`. Of a stock, only the first 50,000 bins have them."""


class Summary(Record):
    """A plan of `select` or `place`, by rule and by bin."""

    objective: str | None
    """In words, such as `maximize Benefit`."""
    unit: str | None
    """The objective's, as for a rule."""
    lines: int
    label: str | None = None
    """What the objective measures, as a person would say it."""
    chosen: Number | None
    """For `select`: the sum of the solution."""
    moves: Number | None
    """With `current`: how many lines change their bin, or how many are added to a selection or dropped from it."""
    unplaced: int | None = None
    """For `place`: how many lines, or pieces of them, have no bin."""
    used_bins: int | None = None
    rules: list[RuleSummary]
    bins: list[BinSummary] | None


class Result(Record):
    """The answer to a request."""

    format: int = 1
    """The version of the rules by which it was made, and is checked. Releases up to 0.2.0 state none, which means 1."""
    outcome: Outcome
    """`certified`: within tolerance, and at least as good as the optimum. `unproven`: within tolerance, but a limit
    came before the objective met the bound. `infeasible`: no exact solution exists. `unbounded`: exact solutions
    improve without end. `unknown`: a limit came before any solution within tolerance."""
    limit: Limit | None
    """What cut the work short. `precision` means that floating point could not settle the question, and `gap` that
    the objective is within the request's `gap` of the bound."""
    objective: Number | None
    """The value of `solution`; the certificate has it exactly."""
    bound: Number | None
    """A limit on the optimum of the problem with no violation."""
    bound_checked: bool
    """Whether the proof was checked in exact arithmetic. If not, the bound comes from floating-point arithmetic."""
    solution: list[Any] | None
    """A point within tolerance, in the shape of the problem's kind."""
    closest: list[Any] | None = None
    """Where there is no solution: the point that came closest to the tolerances."""
    named: dict[str, Any] | None = None
    """The solution by name, where the request gave names."""
    loads: dict[str, Number] | None = None
    """For `assignment` and `makespan`: the load of each machine."""
    summary: Summary | None = None
    """For `select` and `place`: `solution`, or else `closest`, against the rules."""
    objectives: list[ObjectiveValue] | None = None
    """For `select` and `place`: each preference and objective, in order. `objective` and `bound` are the first's."""
    epsilon_used: Number | None = None
    """The least epsilon that admits the solution, rounded up. Rows with a tolerance of their own do not count."""
    conflict: list[str] | None = None
    """For `infeasible`: rows that cannot all hold, or the jobs, blocks or variables that have no possible value."""
    epsilon_needed: Number | None = None
    """For `infeasible`: no solution exists within a smaller epsilon than this, where the LP shows one of at most 1."""
    gap: Number | None = None
    """How far `objective` falls short of `near_bound`, or of `bound` where there is none, as a share of that bound."""
    near_bound: Number | None = None
    """Where limits clash, and for the goal `best_objective`: no solution within what is allowed is better than this."""
    near_checked: bool | None = None
    """Whether the proofs of `near_bound`, `share_needed` and `tradeoff` were checked in exact arithmetic."""
    share_used: Number | None = None
    """The largest share of what it allows that any limit bends at `solution` or `closest`, rounded up."""
    share_needed: Number | None = None
    """For the goal `least_bend`, and where nothing is within what is allowed: no plan uses a smaller share."""
    prices: dict[str, Number] | None = None
    """By limit: about how much the objective changes when that limit is one unit higher. They come from the LP."""
    tradeoff: list[TradeoffPoint] | None = None
    """Where it was asked for: the best plan at each of several shares of what is allowed, from 0 to 1."""
    notes: list[str] = Field(default_factory=list)
    """How the problem was read."""
    warnings: list[str] = Field(default_factory=list)
    """What may not be as intended, and what to try."""
    certificate: Certificate
    timings: dict[str, float]
    """Seconds by phase. `total` includes `queued`."""
    stats: dict[str, int]


class Verdict(Record):
    """What an independent check of a result found."""

    valid: bool
    """Nothing that the result claims is refuted. With `bound_checked`, all of it is proven."""
    bound_checked: bool
    findings: list[str]
    """One sentence for each claim that does not hold."""
    notes: list[str] = Field(default_factory=list)
    """What a valid result was not shown to do, and any older, looser rule that it was judged by."""
    objective: str | None = None
    """The solution's value, recomputed."""
    rows: list[Row] = Field(default_factory=list)
    """Each row at the solution, recomputed."""
    summary: Summary | None = None
    """For `select` and `place`: the solution against the rules, recomputed."""


class TradeoffProgress(Record):
    """The best values so far at one share of what is allowed."""

    share: Number
    objective: Number | None
    bound: Number | None


class Progress(Record):
    """The best values so far."""

    phase: str
    elapsed: float
    objective: Number | None
    bound: Number | None
    violation: Number | None
    near_bound: Number | None = None
    share_used: Number | None = None
    share_needed: Number | None = None
    tradeoff: list[TradeoffProgress] | None = None
    stage: int | None = None
    """With several objectives: the one that is being improved, from 0. `objective` and `bound` stay the first's."""
