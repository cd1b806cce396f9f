"""What is known about a Program at one moment: the engine's output, and the report's input."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from nearfit.certificate.knapsacks import Prices
from nearfit.certificate.tree import Tree
from nearfit.model.program import Point

Proof = Tree | Prices | dict[str, Any] | None
"""A dict is the JSON form of a proof that was found and checked outside the engine."""

LONGEST_NUMBER = 10**600
"""Longer numbers in a point or a proof would make a result that the checker refuses to read."""


@dataclass(frozen=True, eq=False)
class Bound:
    """No exact solution has a value below `value`. Where that is None, there is no exact solution."""

    value: Fraction | None
    proof: Proof
    """Already checked. None means that the bound comes from floating point, and has not been checked."""
    found_by: str = ""

    def covers(self, value: Fraction | None) -> bool:
        return self.value is None or (value is not None and value <= self.value)


@dataclass(frozen=True, eq=False)
class Standing:
    point: Point | None = None
    """The best point within tolerance."""
    value: Fraction | None = None
    closest: Point | None = None
    """While there is no such point, the one that came nearest."""
    bound: Bound | None = None
    ray: Point | None = None
    """An improving ray from `point`, which is then an exact solution."""
    found_by: str = ""
    """The step that found `point`."""

    @property
    def settled(self) -> bool:
        return self.ray is not None or (self.bound is not None and self.bound.covers(self.value))
