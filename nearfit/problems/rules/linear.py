"""Sums of a Program's columns, many at a time, in exact integers."""

from dataclasses import dataclass

import numpy as np

from nearfit.model.exact import Indices, Ints, compact, integers, times
from nearfit.model.matrix import offsets, spans
from nearfit.model.program import Point
from nearfit.problems.rules.placed import sums_by


@dataclass(frozen=True, eq=False)
class Linear:
    """Row r is its constant plus `values[i]` × column `columns[i]`, over all i with `rows[i]` = r."""

    height: int
    rows: Indices
    columns: Indices
    values: Ints
    constants: Ints | None = None

    @staticmethod
    def of(constants: Ints) -> "Linear":
        nothing = np.zeros(0, np.int64)
        return Linear(len(constants), nothing, nothing, nothing, constants)

    @staticmethod
    def stacked(parts: list["Linear"]) -> "Linear":
        parts = parts or [Linear.of(np.zeros(0, np.int64))]
        if len(parts) == 1:
            return parts[0]
        starts = offsets([part.height for part in parts])
        return Linear(
            int(starts[-1]),
            np.concatenate([part.rows + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.constant for part in parts]),
        )

    @property
    def constant(self) -> Ints:
        return np.zeros(self.height, np.int64) if self.constants is None else self.constants

    def take(self, chosen: Indices) -> "Linear":
        """These rows, which may repeat."""
        if (np.diff(chosen) > 0).all():
            if len(chosen) == self.height:
                return self
            target = np.full(self.height, -1)
            target[chosen] = np.arange(len(chosen))
            return self.summed(target, len(chosen))
        order = np.argsort(self.rows, kind="stable")
        starts, at = spans(offsets(np.bincount(self.rows, minlength=self.height)), chosen)
        rows, at = np.repeat(np.arange(len(chosen)), np.diff(starts)), order[at]
        return Linear(len(chosen), rows, self.columns[at], self.values[at], self.constant[chosen])

    def summed(self, target: Indices, height: int) -> "Linear":
        """Each row added into its `target`, or dropped where that is −1."""
        rows, columns, values, constants = target[self.rows], self.columns, self.values, self.constants
        if not (kept := rows >= 0).all():
            rows, columns, values = rows[kept], columns[kept], values[kept]
        if constants is not None:
            constants = sums_by(target[target >= 0], constants[target >= 0], height)
        return Linear(height, rows, columns, values, constants)

    def total(self) -> "Linear":
        return self.summed(np.zeros(self.height, np.int64), 1)

    def scaled(self, factors: Ints | int) -> "Linear":
        """Each row times its factor."""
        if isinstance(factors, int):
            factors = np.broadcast_to(integers([factors]), self.height)
        if (factors == 1).all():
            return self
        constants = None if self.constants is None else compact(times(self.constants, factors))
        return Linear(self.height, self.rows, self.columns, compact(times(self.values, factors[self.rows])), constants)

    def __add__(self, other: "Linear | Ints | int") -> "Linear":
        if not isinstance(other, Linear):
            constants = compact(self.constant + (integers([other]) if isinstance(other, int) else other))
            return Linear(self.height, self.rows, self.columns, self.values, constants)
        if np.array_equal(self.columns, other.columns) and np.array_equal(self.rows, other.rows):  # as in a mean
            values = compact(compact(self.values) + compact(other.values))
            return Linear(self.height, self.rows, self.columns, values, compact(self.constant + other.constant))
        parts = zip((self.rows, self.columns, self.values), (other.rows, other.columns, other.values), strict=True)
        rows, columns, values = map(np.concatenate, parts)
        return Linear(self.height, rows, columns, values, compact(self.constant + other.constant))

    def __neg__(self) -> "Linear":
        return Linear(self.height, self.rows, self.columns, -self.values, -self.constant)

    def __sub__(self, other: "Linear | Ints | int") -> "Linear":
        return self + -other

    def extremes(self, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
        """No row is below the first or above the second, with the columns between these bounds."""
        ends = times(self.values, lower[self.columns]), times(self.values, upper[self.columns])
        lowest, highest = (sums_by(self.rows, part(*ends), self.height) for part in (np.minimum, np.maximum))
        return compact(lowest + self.constant), compact(highest + self.constant)

    def at(self, point: Point) -> Ints:
        """Each row's value, over the point's denominator."""
        sums = sums_by(self.rows, times(self.values, point.numerators[self.columns]), self.height)
        return compact(sums + times(self.constant, point.denominator))
