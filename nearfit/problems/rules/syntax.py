"""A rule or an objective as it was written, before it meets a table."""

from dataclasses import dataclass
from typing import Literal


class Mistake(Exception):
    """What is wrong with a rule, and at which character, counted from 0."""

    def __init__(self, position: int, message: str) -> None:
        super().__init__(message)
        self.position, self.message = position, message


@dataclass(frozen=True)
class Word:
    """A keyword, a column's name, a value or a number, without its quotes."""

    text: str
    position: int
    quoted: Literal["", "name", "text"] = ""
    """Backticks make it a name, and quotation marks make it text. A bare word is what its place suggests."""
    table: str = ""
    """`bin` or `pair`, where that and a dot stood before it."""
    each: bool = False
    """Whether `each` stood before it, so that a cell lists several values."""

    def mistake(self, message: str) -> Mistake:
        return Mistake(self.position, message)

    def __str__(self) -> str:
        return "each " * self.each + (f"{self.table}.{self.text}" if self.table else self.text)


@dataclass(frozen=True)
class Operation:
    sign: str
    """One of +, -, * and /."""
    left: "Expression"
    right: "Expression"

    def __str__(self) -> str:
        left, right = (f"({part})" if isinstance(part, Operation) else str(part) for part in (self.left, self.right))
        return f"{left} {self.sign} {right}"


Expression = Word | Operation


@dataclass(frozen=True)
class Condition:
    column: Word
    operator: str
    """One of ==, !=, <, <=, > and >=. `in` is == with several values, and `not in` is != with several."""
    values: tuple[Word, ...]


@dataclass(frozen=True)
class Value:
    """A limit: the product of the parts that it has."""

    position: int
    number: Word | None = None
    """It is a share wherever another part follows."""
    column: Word | None = None
    """Of the bins or of the lines."""
    summed: bool = False
    """Whether the bins' cells are added up, as in `sum(bin.C)`."""
    base: str | None = None
    """total, even or plan."""
    whole: Word | None = None
    """The second number of `15% of 14M`."""


@dataclass(frozen=True)
class Rule:
    """Each form fills in the fields that it has."""

    text: str
    form: str
    """The keyword that it begins with, after any `prefer`."""
    position: int = 0
    measure: str = ""
    """count, sum, mean, distinct, moves or bins."""
    argument: Expression | None = None
    """What the measure has in brackets."""
    columns: tuple[Word, ...] = ()
    """What is balanced, or names other lines."""
    lower: Value | None = None
    upper: Value | None = None
    """For `==` this is `lower` itself."""
    within: Word | None = None
    where: tuple[Condition, ...] = ()
    per: tuple[Word, ...] = ()
    some: tuple[Word, ...] = ()
    by: tuple[Word, ...] = ()
    overall: bool = False
    or_zero: bool = False
    any: bool = False
    bend: Word | None = None
    in_sd: bool = False
    """Whether a `balance` is stated in standard deviations."""
    bend_in_sd: bool = False
    premise: "Rule | None" = None
    """What stands between `if` and `then`."""
    soft: bool = False
    """Whether `prefer` stands before it."""


@dataclass(frozen=True)
class Term:
    """One part of an objective: its factors times a measure, or times the `max`, `min` or `spread` of one."""

    negative: bool
    factors: tuple[tuple[str, Word], ...]
    """Each number, after * or /."""
    extreme: str | None
    measure: Rule
    """With no limit. Its `measure` is empty where `extreme` is over the placements' own `argument`."""
