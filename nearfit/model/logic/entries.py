"""A program's entries in one form, however its rows were signed and scaled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, holding, magnitude, times
from nearfit.model.program import AT_LEAST, EQUAL, Domain, Program

DWARFING = 10
"""An entry that is this many times another is of another nature: a big M beside a weight, or that beside a slack."""

_HEADROOM = 16
"""The rules multiply a row's figures by at most this, so that they stay inside the arrays' type."""


@dataclass(frozen=True, eq=False)
class Entries:
    """Each row reads `values`·x ≤ `rhs`, or = where it is `equal`. All are integers, over the user's variables."""

    rows: Indices
    columns: Indices
    values: Ints
    rhs: Ints
    equal: Mask
    domain: Domain
    integer: Mask

    @staticmethod
    def of(program: Program) -> "Entries":
        matrix, rhs = program.rows.matrix, program.rows.rhs
        turned = program.rows.relations == AT_LEAST
        values = times(matrix.values, rhs.denominator)
        if program.grain > 1:
            values = np.where(program.integer[matrix.columns], values, times(values, program.grain))
        reach = _HEADROOM * (magnitude(values) * (matrix.width + 1) + magnitude(rhs.numerators))
        values, limits = holding(values, reach), holding(rhs.numerators, reach)
        if turned.any():
            signs = np.where(turned, -1, 1)
            values, limits = values * signs[matrix.rows], limits * signs
        equal = program.rows.relations == EQUAL
        return Entries(matrix.rows, matrix.columns, values, limits, equal, program.domain, program.integer)

    @property
    def height(self) -> int:
        return len(self.rhs)

    @cached_property
    def sizes(self) -> Ints:
        return np.abs(self.values)

    @cached_property
    def negative(self) -> Mask:
        return self.values < 0

    @cached_property
    def not_below_zero(self) -> Mask:
        """By column."""
        return ~self.domain.no_lower & (self.domain.lower >= 0)

    @cached_property
    def lengths(self) -> Indices:
        return np.bincount(self.rows, minlength=self.height)

    @cached_property
    def negatives(self) -> Indices:
        return self.count(self.negative)

    @cached_property
    def row_largest(self) -> Ints:
        return self.largest(slice(None))

    def count(self, among: Mask) -> Indices:
        """By row, how many of its entries are among these."""
        return np.bincount(self.rows[among], minlength=self.height)

    def any(self, among: Mask) -> Mask:
        """By row, whether some entry is among these."""
        return self.count(among) > 0

    def all(self, among: Mask) -> Mask:
        """By row, whether it has entries and all are among these."""
        return np.logical_and(self.lengths > 0, ~self.any(~among))

    def largest(self, among: Mask | slice) -> Ints:
        """By row, the largest size among these entries, or 0."""
        found = np.zeros(self.height, self.values.dtype)
        np.maximum.at(found, self.rows[among], self.sizes[among])
        return found

    def smallest(self) -> Ints:
        """By row, the smallest size."""
        found = self.row_largest.copy()
        np.minimum.at(found, self.rows, self.sizes)
        return found

    def of_one_size(self, among: Mask) -> Mask:
        """By row, whether these entries are all equal but for their signs."""
        return ~self.any(among & (self.sizes != self.largest(among)[self.rows]))

    def total(self, among: Mask) -> Ints:
        """By row, the sum of the sizes of these entries."""
        found = np.zeros(self.height, self.values.dtype)
        np.add.at(found, self.rows[among], self.sizes[among])
        return found

    def only(self, wanted: Mask) -> "Entries":
        """With the entries of the other rows left out."""
        if wanted.all():
            return self
        kept = np.flatnonzero(wanted[self.rows]) if wanted.any() else np.zeros(0, np.int64)
        entries = self.rows[kept], self.columns[kept], self.values[kept]
        return Entries(*entries, self.rhs, self.equal, self.domain, self.integer)

    def turned(self) -> "Entries":
        """The other side of each equality. The inequalities have no entries here."""
        side = self.only(self.equal)
        return Entries(side.rows, side.columns, -side.values, -self.rhs, self.equal, self.domain, self.integer)
