"""A rule as it was written, before it meets a table."""

from dataclasses import dataclass
from typing import Literal

Form = Literal["count", "sum", "mean", "balance", "all", "none", "together", "only", "stay"]


class Mistake(Exception):
    """What is wrong with a rule, and at which character, counted from 0."""

    def __init__(self, position: int, message: str) -> None:
        super().__init__(message)
        self.position, self.message = position, message


@dataclass(frozen=True)
class Word:
    """A column's name, a value or a number, without its quotes."""

    text: str
    position: int
    quoted: Literal["", "name", "text"] = ""
    """Backticks make it a name, and quotation marks make it text. A bare word is what its place suggests."""
    of_bin: bool = False
    """Whether `bin.` stood before it."""

    def mistake(self, message: str) -> Mistake:
        return Mistake(self.position, message)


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
    bin_column: Word | None = None
    base: Literal["total", "even"] | None = None


@dataclass(frozen=True)
class Rule:
    text: str
    form: Form
    columns: tuple[Word, ...] = ()
    """What is summed, averaged or balanced."""
    lower: Value | None = None
    upper: Value | None = None
    """For `==` this is `lower` itself. For `balance` it is what follows `within`."""
    where: tuple[Condition, ...] = ()
    per: tuple[Word, ...] = ()
    by: tuple[Word, ...] = ()
    bend: Word | None = None
    in_sd: bool = False
    """Whether a `balance` is stated in standard deviations."""


@dataclass(frozen=True)
class Goal:
    """What is maximised or minimised."""

    form: Literal["count", "sum", "moves", "max"]
    column: Word | None = None
