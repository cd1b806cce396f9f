"""Rows in which 0/1 variables choose among themselves, or switch other variables on and off."""

import numpy as np

from nearfit.model.exact import Mask
from nearfit.model.logic.entries import DWARFING, Entries


def picking_rows(entries: Entries) -> Mask:
    """x + y + … ≤ 1 over integers that are not negative, and x + y + … = 1 over those or over continuous shares.

    Rows of one entry count here too. They are no choice, but like the others they keep their variable at or below 1.
    """
    found = (entries.rhs == entries.row_entry) & np.where(entries.equal, entries.rhs != 0, entries.rhs > 0)
    if found.any():
        found &= ~entries.holds(~entries.not_below_zero) & (entries.equal | ~entries.holds(~entries.integer))
    return np.asarray(found, bool)


class Switches:
    """The rules for rows with binaries. Each reads one side of a row: entries·x ≤ rhs."""

    def __init__(self, entries: Entries, picking: Mask) -> None:
        self._entries = entries
        counts = entries.integer & entries.not_below_zero
        capped = ~entries.domain.no_upper & (entries.domain.upper <= 1)
        if (counts & ~capped).any():
            capped[entries.only(picking).columns] = True  # a model may leave the bound of 1 to such a row
        self._picking = picking
        self.binary: Mask = counts & capped
        """By column."""

    def at_least_one(self) -> Mask:
        """x + y + … ≥ 1."""
        entries = self._entries
        covering = (entries.negatives == entries.lengths) & (entries.rhs == -entries.row_largest)
        return self._clauses(entries.only(covering & (entries.lengths > 1)))

    def on_off(self) -> Mask:
        """The rows that pick are left out, since they have a name of their own."""
        entries = self._entries.only((self._entries.lengths > 1) & ~self._picking)
        found = np.zeros(entries.height, bool)
        for side in (entries, entries.turned()):
            if side.lengths.any():
                found |= self._gates(side) | self._inverted_gates(side) | self._big_m(side) | self._clauses(side)
        return found

    def _gates(self, side: Entries) -> Mask:
        """x − M·y ≤ 0 and L·y − x ≤ 0, where x may be a weighted sum; and x ≤ M₁·y₁ + M₂·y₂ + …"""
        side = side.only((side.rhs == 0) & (side.negatives > 0) & (side.negatives < side.lengths))
        if not side.lengths.any():
            return np.zeros(side.height, bool)
        binary, positives = self.binary[side.columns], side.lengths - side.negatives
        binary_negatives = side.count(binary & side.negative) == side.negatives
        binary_positives = side.count(binary & ~side.negative) == positives
        # Where some gate is too small for a binary behind it, the row weighs two sums, as a limit on a mean does.
        narrow = side.negative & (side.sizes < side.largest(binary & ~side.negative)[side.rows])
        gated = binary_negatives & ((side.negatives == 1) | ~side.any(narrow))
        # A count of lorries or machines is a gate too: while it is 0, so is all behind it.
        counting = side.negative & (side.integer & side.not_below_zero)[side.columns]
        gated |= (side.negatives == 1) & side.any(counting & (side.sizes == side.row_largest[side.rows]))
        return np.asarray((side.lengths > 0) & (gated | (binary_positives & (positives == 1))), bool)

    def _inverted_gates(self, side: Entries) -> Mask:
        """x + M·y ≤ M and x + L·y ≥ L. A budget that one of its items happens to use up is told by the others' sum."""
        one_sign = np.where(side.rhs > 0, side.negatives == 0, side.negatives == side.lengths)
        side = side.only(one_sign & (side.rhs != 0) & (np.abs(side.rhs) <= side.row_largest))
        if not side.lengths.any():
            return np.zeros(side.height, bool)
        binary = self.binary[side.columns]
        gates = side.count(binary & (side.values == side.rhs[side.rows]))
        return (gates > 0) & (side.any(~binary) | (side.total(binary) <= 2 * np.abs(side.rhs)))

    def _big_m(self, side: Entries) -> Mask:
        """x − M·y ≤ b and s − t + M·y ≤ M − p. The switches are the row's largest entries."""
        if not self.binary.any():
            return np.zeros(side.height, bool)
        size = side.row_largest
        room = side.rhs - size * side.count_equal(size)  # what is left with every switch at its tightest
        near = 2 * np.abs(room) <= size
        two_signs = (side.negatives > 0) & (side.negatives < side.lengths) & ~self.binary.all()
        side = side.only(near | two_signs)
        if not side.lengths.any():
            return np.zeros(side.height, bool)

        binary, top = self.binary[side.columns], side.sizes == size[side.rows]
        others, negative_others = side.count(~top), side.count(~top & side.negative)
        dwarfed = near & (DWARFING * side.largest(~top) <= size)
        difference = ~side.any(~top & binary) & (negative_others > 0) & (negative_others < others)
        difference &= side.of_one_size(~top)
        return np.asarray((others > 0) & ~side.any(top & ~binary) & (dwarfed | difference), bool)

    def _clauses(self, side: Entries) -> Mask:
        """x + y − z ≤ 1: rows of equal entries on binaries that forbid one combination. x + y + z ≤ 2 is a count."""
        forbids_one = side.rhs == side.row_largest * (side.lengths - side.negatives - 1)
        side = side.only(forbids_one & (side.negatives > 0))
        if not side.lengths.any():
            return np.zeros(side.height, bool)
        fitting = self.binary[side.columns] & (side.sizes == side.row_largest[side.rows])
        return side.all(fitting)
