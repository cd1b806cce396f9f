"""What an explanation holds. Texts are ready to show, and the numbers beside them are for drawing and for cells."""

from typing import Any, Literal

from pydantic import Field

from nearfit.result import Number, Record

State = Literal["holds", "bent", "missed", "broken"]
"""From best to worst. A rule is `bent` within what it may bend and `broken` past that. A preference is `missed`."""
Tone = Literal["good", "warn", "bad"]


class Figure(Record):
    """A headline number."""

    name: str
    text: str
    value: Number | None = None
    unit: str | None = None
    remark: str = ""


class LimitLine(Record):
    """One limit at the plan."""

    name: str
    """Its column, group and bin, as far as the rule has several."""
    label: str = ""
    """For a bin's load: `name` as a person would say it."""
    state: State
    unit: str | None
    use: Number | None
    lower: Number | None
    upper: Number | None
    bend: Number
    allowed: Number
    today: Number | None = None
    used: str
    """`use` as text, such as `$50,000`."""
    limit: str
    """Such as `at most $49,800`."""
    may_bend: str
    """`allowed` as text; empty for 0."""
    miss: str
    """Such as `$200 over`; empty where the limit holds."""
    before: str = ""
    """`today` as text."""


class RuleLine(Record):
    """A table's rule with all its limits, or one constraint of another kind."""

    index: int
    """The position in the request's `rules`, or among the constraints."""
    rule: str
    words: str
    """The rule in plain words, or else as it was written."""
    logic: bool
    soft: bool
    state: State
    status: str
    """Such as `holds`, `$200 over` or `2 of 5 bent`."""
    remark: str = ""
    """Why a constraint may bend less than its tolerance."""
    limits: int
    bent: int
    tightest: LimitLine | None
    uses: list[LimitLine]
    """In their own order where they are few, and otherwise up to 100, tightest first."""


class BinLine(Record):
    """A bin or a machine, and how full it is."""

    name: str
    lines: int
    loads: list[LimitLine]
    """Each is named by what it measures."""


class Clash(Record):
    """The rules that cannot hold together."""

    title: str
    rules: list[str]
    indices: list[int]
    """Their positions in a table's `rules`."""
    fixed: list[str]
    """Pins and rules with no limit, which a proof takes as given, and which may play a part."""


class Cure(Record):
    """A change to the request that its user may want next."""

    text: str
    rules: dict[str, str] = Field(default_factory=dict)
    """The rules to write instead, by their position."""
    bends: dict[str, str] = Field(default_factory=dict)
    """The bend that each of those rules then has."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The request's fields to set."""


class CurveLine(Record):
    """One point of the trade-off curve, as texts."""

    share: str
    objective: str
    change: str
    """From the first point that has a plan."""
    bound: str
    standing: str


class Explanation(Record):
    """A result in plain words. Its size is bounded, however large the problem."""

    label: str
    """A word or two, such as `Certified` or `Closest plan`."""
    tone: Tone
    usable: bool
    """There is a plan within what may bend. Otherwise `rules` and `bins` speak of the closest one, if any."""
    headline: str
    """One sentence: whether the plan can be used, and what it bends or misses."""
    details: list[str] = Field(default_factory=list)
    """How good it is proven to be, and what cut the work short."""
    figures: list[Figure] = Field(default_factory=list)
    """The objectives, and the size of the plan."""
    proof: list[Figure] = Field(default_factory=list)
    """The bounds, the gap and the time."""
    rules: list[RuleLine] = Field(default_factory=list)
    """Up to 500: limits, then preferences, then logic. Another kind's constraints are ranked by their bend."""
    rule_count: int = 0
    bent_count: int = 0
    bins: list[BinLine] = Field(default_factory=list)
    """The first 500."""
    bin_count: int = 0
    clash: Clash | None = None
    cures: list[Cure] = Field(default_factory=list)
    prices: list[str] = Field(default_factory=list)
    """What a little more of a limit is worth, as the LP estimates it."""
    curve: list[CurveLine] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
