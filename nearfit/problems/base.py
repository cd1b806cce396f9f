"""What every kind of problem provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Indices, Ints, Mask, Rationals
from nearfit.model.logic import Logic, Recognition, recognise
from nearfit.model.program import Point, Program
from nearfit.validation.fields import Fields
from nearfit.validation.limits import Limits
from nearfit.validation.schema import Schema

Pause = Callable[[], None]
"""Called often during long work, which it may end by raising."""


DROPPED, BLOCK = -2, -1
"""What a restatement may make of a row: nothing, because it always holds, or a block."""


class Misfit(Exception):
    """A well-formed solution picks something that the problem does not offer."""


class Unavailable(Exception):
    """The problem cannot be restated in that form. The message says why."""

    def as_refusal(self) -> InvalidRequest:
        return InvalidRequest("method", f"'paper' cannot take this problem: {self}. Use 'auto'")


@dataclass(frozen=True)
class Restatement:
    """The problem as another Program, on which any bound is a bound on the problem's optimum.

    Each exact solution of the problem is one of `program`, with the same value. Each point of `program` within
    tolerance lifts to a point of the problem within tolerance. Unless `places` says otherwise, its rows are
    the problem's first rows.
    """

    form: str | None
    program: Program
    lift: Callable[[Point], Point] = field(default=lambda point: point)
    lower: Callable[[Point], Point | None] = field(default=lambda point: point)
    """The inverse of `lift`, or None for a point that has no counterpart."""
    lift_multipliers: Callable[[Ints], Ints] | None = None
    """Where possible: multipliers that prove the same of the problem's own program."""
    places: Indices | None = None
    """For each of the problem's rows: its row in `program`, or BLOCK, or DROPPED."""

    def sources(self) -> Indices:
        """For each row of `program`, the first of the problem's rows that it stands for."""
        if self.places is None:
            return np.arange(len(self.program.rows))
        places, firsts = np.unique(self.places, return_index=True)
        return firsts[places >= 0]

    def resting_on(self, used: Mask) -> Mask:
        """The problem's rows that a proof rests on, if it uses these rows of `program`. Any may use the blocks."""
        assert self.places is not None
        return np.append(used, [False, True])[self.places]

    def then(self, later: "Restatement") -> "Restatement":
        """This, followed by a restatement of its program. Both have `places`."""
        assert self.places is not None and later.places is not None
        first, second = self.lift_multipliers, later.lift_multipliers
        return Restatement(
            self.form,
            later.program,
            lambda point: self.lift(later.lift(point)),
            lambda point: (lowered := self.lower(point)) and later.lower(lowered),
            first and second and (lambda multipliers: first(second(multipliers))),
            np.append(later.places, [DROPPED, BLOCK])[self.places],
        )


@dataclass(frozen=True, eq=False)
class StatedBends:
    """What each row may bend, where the problem itself says so: `fixed` + epsilon × `scales`, in the user's units."""

    fixed: Rationals
    scales: Rationals
    reasons: Sequence[str | None] | None = None
    """Each row's `reason` in the certificate."""
    allowed_scales: Rationals | None = None
    """Where a row's limit is so small that it is allowed less than its scale says."""


class Problem(ABC):
    """A validated problem. Its `program` has one row for each row of the certificate."""

    schema: ClassVar[Schema]
    scales: ClassVar[tuple[str, ...]] = ("matrix", "row", "rhs")
    """The scales that apply; the first is the default."""
    default_gap: ClassVar[Fraction] = Fraction(0)
    """The gap of a request that gives none."""
    one_unit: ClassVar[bool] = False
    """Whether all rows count in one unit, so that one tolerance suits them however their entries differ in size."""
    capacities: ClassVar[bool] = False
    """Whether the user calls the rows capacities, so that none is a switch unless it has a negative entry."""
    noun: ClassVar[str]
    """What an entry of the solution stands for."""

    program: Program
    row_names: list[str]
    names: list[str] | None
    """The user's names for the entries of the solution."""
    rounded_bounds = False
    """Whether `program` tightened an integer variable's fractional bound, which a `dual` proof may not rely on."""
    says_how_to_bend = True
    """False for a table none of whose rules has a bend."""
    notes: Sequence[str] = ()
    """How the problem was read, for the result."""
    warnings: Sequence[str] = ()

    @abstractmethod
    def __init__(self, fields: Fields) -> None: ...

    @abstractmethod
    def solution(self, point: Point) -> list[Any]:
        """The point in the user's terms."""

    @abstractmethod
    def point(self, solution: Any, path: str, limits: Limits) -> Point:
        """The inverse of `solution`. Raises InvalidRequest for the wrong shape, and Misfit."""

    def keyed(self, solution: Any, summary: Any) -> Any:
        """What `point` takes for a result's solution, where that cannot be read without the result's summary."""
        return solution

    def settled(self, point: Point) -> Point:
        """The point that `point` makes of this one's `solution`. It is no worse, and misses no row by more."""
        return point

    def name(self, index: int) -> str:
        return self.names[index] if self.names else f"{self.noun} {index}"

    def owner(self, column: int) -> str:
        """The name of the entry of the solution that a column belongs to."""
        return self.name(int(self.program.block_of[column]) if column < self.program.options else column)

    def named(self, solution: list[Any]) -> dict[str, Any] | None:
        return None if self.names is None else dict(zip(self.names, solution, strict=True))

    def summary(self, point: Point, allowed: Rationals) -> Any:
        """The result's `summary` of a solution or a closest point, where the kind has one. The checker compares it."""
        return None

    def ratio_rows(self) -> list[int]:
        """The rows that state a ratio, such as a mean, as a sum. They are not in the units of the user's limit."""
        return []

    def ratio_edges(self) -> list[tuple[int, int]]:
        """The row at a ratio's limit, and a hard row that holds the ratio to its bend. An equality has two such edges.

        In the user's units, the two rows differ by the bend times the ratio's divisor, which is never negative.
        """
        return []

    def row_rules(self) -> Indices:
        """For each row, the index of the rule that it belongs to, or −1 where it only defines other columns."""
        return np.arange(len(self.program.rows))

    def firm_rows(self) -> Mask:
        """Counts and logic, which the closest plan keeps where it can."""
        return np.zeros(len(self.program.rows), bool)

    def spared_rows(self) -> Mask:
        """Logic, which a pattern or a percentage in `tolerances` passes over."""
        spared: Mask = self.logic.rows != Logic.NONE
        return spared

    def option_bins(self) -> Indices | None:
        """Where each block picks a bin: the bin of each option, ascending within its block."""
        return None

    def ratio_share(self, point: Point) -> Fraction:
        """The largest share of its bend that such a ratio uses. Its rows show only a part of that."""
        return Fraction(0)

    @cached_property
    def units(self) -> Rationals:
        """Each row of `program` times its unit is the row as the user wrote it."""
        return self.program.rows.unit_array

    def limits(self) -> Rationals:
        """The right-hand side of each row, as the user wrote it."""
        return rationals.product(self.program.rows.rhs, self.units)

    def largest_entries(self) -> Rationals:
        """The largest absolute entry of each row, as the user wrote it."""
        return rationals.product(Rationals(self.program.rows.matrix.row_largest), self.units)

    def stated_bends(self) -> StatedBends | None:
        """Where these are given, no scale applies and no logic is looked for. A request's `tolerances` still win."""
        return None

    @cached_property
    def logic(self) -> Recognition:
        """The rows that state logic and not an amount. They stay exact unless the request gives them a tolerance."""
        if self.program.level is not None or self.stated_bends() is not None:
            return Recognition.nothing(len(self.program.rows))
        return recognise(self.program, self.capacities)

    def idle_rules(self) -> list[str]:
        """The names of the rules that have no row, since no solution can miss them."""
        return []

    def stated_rows(self) -> Indices:
        """For each of the `adjustable_rows`, its position in a list of `tolerances`."""
        return np.arange(self.adjustable_rows)

    @property
    def adjustable_rows(self) -> int:
        """How many rows, from the first, the request's `tolerances` cover."""
        return len(self.program.rows)

    @property
    def machines(self) -> int:
        """How many rows, from the first, are the loads of machines."""
        return 0

    def hard_rows(self) -> range:
        """Rows that never bend, whatever the scale."""
        return range(0)

    def logical_rows(self) -> list[int]:
        """The pick-one rows that can be read as blocks."""
        return []

    def forms(self, method: str) -> list[tuple[str | None, ...]]:
        """The stages of solving. A stage takes the first of its forms that is available; None is `program` itself."""
        return [(None,)]

    def restate(self, form: str, tolerances: list[Fraction], pause: Pause = lambda: None) -> Restatement:
        raise Unavailable("this kind of problem has no such form")

    def screen(self, method: str, tolerances: list[Fraction]) -> None:  # noqa: B027
        """Raise InvalidRequest where it shows at once that the method cannot take this problem."""


def numbered(noun: str, count: int) -> list[str]:
    return [f"{noun} {index}" for index in range(count)]
