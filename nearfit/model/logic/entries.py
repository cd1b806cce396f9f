"""A program's entries in one form, however its rows were signed and scaled."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, holding, magnitude, times
from nearfit.model.matrix import Matrix, owners
from nearfit.model.program import AT_LEAST, EQUAL, Domain, Program

DWARFING = 10
"""An entry that is this many times another is of another nature: a big M beside a weight, or that beside a slack."""

_HEADROOM = 16
"""The rules multiply a row's figures by at most this, so that they stay inside the arrays' type."""
_FEW = 8
"""The columns of fewer than one entry in this many are looked up one by one."""


@dataclass(frozen=True, eq=False)
class Entries:
    """Each row reads `values`·x ≤ `rhs`, or = where it is `equal`. All are integers, over the user's variables.

    The figures by row come from those that the matrix keeps. Entries are listed only once a rule asks for them, so
    each rule first narrows its rows down with `only`.
    """

    matrix: Matrix
    signs: Indices
    """By row: 1 or -1 to turn the matrix's entries into `values`, or 0 where the row is left out."""
    rhs: Ints
    equal: Mask
    domain: Domain
    integer: Mask

    @staticmethod
    def of(program: Program) -> "Entries":
        matrix, rhs = program.rows.matrix, program.rows.rhs
        values = times(matrix.values, rhs.denominator)
        if program.grain > 1:
            values = np.where(program.integer[matrix.columns], values, times(values, program.grain))
        largest = matrix.largest if values is matrix.values else magnitude(values)
        reach = _HEADROOM * (largest * (matrix.width + 1) + magnitude(rhs.numerators))
        if (values := holding(values, reach)) is not matrix.values:
            matrix = replace(matrix, values=values)
        signs, equal = np.where(program.rows.relations == AT_LEAST, -1, 1), program.rows.relations == EQUAL
        return Entries(matrix, signs, holding(rhs.numerators, reach) * signs, equal, program.domain, program.integer)

    @cached_property
    def _positions(self) -> Indices | slice:
        if self.signs.all():
            return slice(None)
        return np.flatnonzero((self.signs != 0)[self.matrix.rows]) if self.signs.any() else self.signs[:0]

    @cached_property
    def rows(self) -> Indices:
        return self.matrix.rows[self._positions]

    @cached_property
    def columns(self) -> Indices:
        positions = self._positions
        if isinstance(positions, slice) or len(positions) * _FEW > len(self.matrix.rows):
            return owners(self.matrix.starts)[positions]
        return np.searchsorted(self.matrix.starts, positions, "right") - 1

    @cached_property
    def values(self) -> Ints:
        values = self.matrix.values[self._positions]
        return values * self.signs[self.rows] if (self.signs < 0).any() else values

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
        return np.where(self.signs, self.matrix.row_lengths, 0)

    @cached_property
    def negatives(self) -> Indices:
        return np.where(
            self.signs < 0, self.lengths - self.matrix.row_negatives, self.signs * self.matrix.row_negatives
        )

    @cached_property
    def row_largest(self) -> Ints:
        return np.where(self.signs, self.matrix.row_largest, 0)

    @property
    def row_entry(self) -> Ints:
        """For a row whose entries are all equal, that entry. For any other, 0."""
        return self.matrix.row_entry * self.signs

    def count_equal(self, targets: Ints) -> Indices:
        """By row, how many entries equal the row's target."""
        return self.matrix.count_equal(targets * self.signs)

    def holds(self, columns: Mask) -> Mask:
        """By row, whether it has an entry in one of these columns."""
        return np.logical_and(self.signs, self.matrix.rows_holding(columns))

    def count(self, among: Mask) -> Indices:
        """By row, how many of its entries are among these."""
        return np.bincount(self.rows[among], minlength=self.height)

    def any(self, among: Mask) -> Mask:
        """By row, whether some entry is among these."""
        return self.count(among) > 0

    def all(self, among: Mask) -> Mask:
        """By row, whether it has entries and all are among these."""
        return np.logical_and(self.lengths > 0, ~self.any(~among))

    def largest(self, among: Mask) -> Ints:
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
        return self if wanted.all() else replace(self, signs=self.signs * wanted)

    def turned(self) -> "Entries":
        """The other side of each equality. The inequalities have no entries here."""
        return replace(self, signs=-self.signs * self.equal, rhs=-self.rhs)
