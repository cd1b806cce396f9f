"""A sparse matrix of exact integers, stored by columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import matmul
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csc_array

from nearfit.model import limbs
from nearfit.model.exact import SAFE, Indices, Ints, Mask, compact, dot, holding, magnitude

_MANY_KEYS = 100_000
_PIECE = 1 << 16
"""Entries worked on at once, so that the temporaries stay in the processor's cache."""
_FEW_ENTRIES = 3000
"""NumPy multiplies that many before SciPy has set up a matrix."""
_SPARSE_POINT = 8
"""A product visits only the columns that a point uses, where that is less than one in this many."""


def spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """For segments laid end to end at `starts`: the chosen segments' new starts, and their members' positions."""
    sizes = starts[chosen + 1] - starts[chosen]
    new_starts = offsets(sizes)
    positions = np.repeat(starts[chosen] - new_starts[:-1], sizes)
    positions += np.arange(len(positions))
    return new_starts, positions


def offsets(sizes: Any) -> Indices:
    """Where each segment starts when segments of these sizes lie end to end, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def owners(starts: Indices) -> Indices:
    """The segment of each position."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _sorting(keys: Indices, count: int) -> Indices | slice:
    """The stable order of keys below `count`. Many are sorted by counting, which takes a fifth of the time."""
    if (keys[1:] >= keys[:-1]).all():
        return slice(None)
    if len(keys) < _MANY_KEYS:
        return np.argsort(keys, kind="stable")
    from scipy.sparse import csr_array

    index = np.int32 if max(len(keys), count) < 2**31 - 1 else np.int64
    one_a_line: Any = np.ones(len(keys), bool), keys.astype(index), np.arange(len(keys) + 1, dtype=index)
    return np.asarray(csr_array(one_a_line, shape=(len(keys), count)).tocsc().indices)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Column j holds `values[k]` in row `rows[k]` for k in `starts[j]:starts[j + 1]`: no zero, rows ascending."""

    height: int
    starts: Indices
    rows: Indices
    values: Ints

    @staticmethod
    def from_dense(dense: Ints) -> "Matrix":
        height, width = dense.shape
        values, rows = dense.T.ravel(), np.tile(np.arange(height), width)
        present = values != 0
        if present.all():
            return Matrix(height, np.arange(width + 1) * height, rows, values)
        return Matrix(height, offsets(np.count_nonzero(dense, axis=0)), rows[present], values[present])

    @staticmethod
    def from_entries(height: int, width: int, rows: Indices, columns: Indices, values: Ints) -> "Matrix":
        """Entries in any order. Repeats add up."""
        size = magnitude(values)
        terms = len(values) if size * len(values) < SAFE else int(np.bincount(columns).max())
        values = holding(values, size * terms)
        if values.dtype != object and len(values) > _FEW_ENTRIES:
            by_column = coo_array((values, (rows, columns)), (height, width)).tocsc()
            return Matrix.from_columns(height, by_column.indptr, by_column.indices, by_column.data)
        keys = columns.astype(np.int64) * height + rows
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sums, firsts = np.add.reduceat(values[order], firsts), order[firsts]
        starts = offsets(np.bincount(columns[firsts], minlength=width))
        return Matrix.from_columns(height, starts, rows[firsts], compact(sums))

    @staticmethod
    def from_columns(height: int, starts: Indices, rows: Indices, values: Ints) -> "Matrix":
        """From SciPy's canonical columns, which may hold zeros and narrower indices."""
        if not values.all():
            present = values != 0
            starts, rows, values = offsets(present)[starts], rows[present], values[present]
        return Matrix(height, starts.astype(np.int64, copy=False), rows.astype(np.int64, copy=False), values)

    @property
    def width(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def columns(self) -> Indices:
        """The column of each entry."""
        return owners(self.starts)

    @cached_property
    def row_extremes(self) -> tuple[Ints, Ints]:
        """The least and the greatest entry of each row; 0 for an empty row."""
        least = np.zeros(self.height, self.values.dtype)
        least[self.rows] = self.values
        greatest = least.copy()
        np.minimum.at(least, self.rows, self.values)
        np.maximum.at(greatest, self.rows, self.values)
        return least, greatest

    @cached_property
    def row_largest(self) -> Ints:
        """The largest absolute entry of each row."""
        least, greatest = self.row_extremes
        return np.asarray(np.maximum(-least, greatest))

    @cached_property
    def row_entry(self) -> Ints:
        """For a row whose entries are all equal, that entry. For any other, 0."""
        least, greatest = self.row_extremes
        return np.where(least == greatest, least, 0)

    @cached_property
    def row_lengths(self) -> Indices:
        return np.bincount(self.rows, minlength=self.height)

    @cached_property
    def row_negatives(self) -> Indices:
        """How many entries of each row are negative."""
        if not (self.row_extremes[0] < 0).any():
            return np.zeros(self.height, np.int64)
        return np.bincount(self.rows[self.values < 0], minlength=self.height)

    @cached_property
    def row_divisors(self) -> Ints:
        """The greatest common divisor of each row's entries; 0 for an empty row."""
        divisors = np.gcd(*self.row_extremes)
        for _, entries in self._pieces():  # most rows are down to 1 after a few entries
            rows, values = self.rows[entries], self.values[entries]
            undecided = np.flatnonzero(divisors[rows] != 1)
            undecided = undecided[values[undecided] % divisors[rows[undecided]] != 0]
            np.gcd.at(divisors, rows[undecided], values[undecided])
        return np.asarray(divisors)

    def rows_holding(self, columns: Mask) -> Mask:
        """The rows with an entry in one of these columns."""
        if columns.all():
            return self.row_lengths > 0
        found = np.zeros(self.height, bool)
        if columns.any():
            found[self.rows[np.repeat(columns, np.diff(self.starts))]] = True
        return found

    def count_equal(self, targets: Ints) -> Indices:
        """By row, how many entries equal the row's target."""
        counts = np.zeros(self.height, np.int64)
        for _, entries in self._pieces():
            rows = self.rows[entries]
            np.add.at(counts, rows[self.values[entries] == targets[rows]], 1)
        return counts

    def _pieces(self) -> Iterator[tuple[slice, slice]]:
        """Runs of columns that cover the matrix, each with its entries."""
        step = max(1, _PIECE * self.width // (len(self.values) + 1))
        for first in range(0, self.width, step):
            last = min(first + step, self.width)
            yield slice(first, last), slice(self.starts[first], self.starts[last])

    @cached_property
    def largest(self) -> int:
        return magnitude(self.row_largest)

    @cached_property
    def _int64(self) -> Any:
        return csc_array((compact(self.values), self.rows, self.starts), shape=(self.height, self.width))

    @cached_property
    def _int64_transposed(self) -> Any:
        return self._int64.T

    @property
    def _limb_bits(self) -> int:
        return limbs.limb_bits(max(self.height, self.width))

    @cached_property
    def _limbs(self) -> list[Any]:
        parts = limbs.split(self.values, self.largest, self._limb_bits)
        return [csc_array((part, self.rows, self.starts), shape=(self.height, self.width)) for part in parts]

    def times(self, point: Ints) -> Ints:
        """The rows' activities."""
        if len(self.values) > _PIECE and _SPARSE_POINT * np.count_nonzero(in_use := point != 0) < self.width:
            used = np.flatnonzero(in_use)
            return self.select(used).times(point[used])
        size, bits = magnitude(point), self._limb_bits
        safe = (self.largest + 1) * (size + 1) * (self.width + 1) < SAFE
        if safe and len(self.values) > _FEW_ENTRIES:
            return np.asarray(self._int64 @ point.astype(np.int64, copy=False))
        if not safe and limbs.pays(len(self.values), self.largest, size, bits):
            return compact(limbs.multiply(matmul, self._limbs, limbs.split(point, size, bits), bits))
        kind, factors = np.int64 if safe else object, point[self.columns]
        activities, used = np.zeros(self.height, kind), np.flatnonzero(factors)
        products = self.values[used].astype(kind, copy=False) * factors[used].astype(kind, copy=False)
        np.add.at(activities, self.rows[used], products)
        return activities if safe else compact(activities)

    def combine(self, multipliers: Ints) -> Ints:
        """The rows added up with these weights: one combined row for each row of `multipliers`."""
        sizes, bits = np.abs(multipliers).max(axis=0, initial=0), self._limb_bits
        size, count = magnitude(sizes), len(self.values) * len(multipliers)
        safe = self._adds_up_safely(sizes, size)
        if safe and count > _FEW_ENTRIES:
            return np.asarray(self._int64_transposed @ multipliers.astype(np.int64, copy=False).T).T
        if not safe and limbs.pays(count, self.largest, size, bits):
            parts = limbs.split(np.ascontiguousarray(multipliers.T), size, bits)
            return limbs.multiply(matmul, [part.T for part in self._limbs], parts, bits).T
        kind = np.int64 if safe else object
        combined, filled = np.zeros((len(multipliers), self.width), kind), np.flatnonzero(np.diff(self.starts))
        if len(filled):
            products = multipliers.astype(kind)[:, self.rows] * self.values.astype(kind, copy=False)
            combined[:, filled] = np.add.reduceat(products, self.starts[filled], axis=1)
        return combined

    @cached_property
    def _longest_column(self) -> int:
        return int(np.diff(self.starts).max(initial=0))

    def _adds_up_safely(self, sizes: Ints, size: int) -> bool:
        """Whether int64 holds the rows added up with weights of these sizes, the largest of which is `size`."""
        room = SAFE - self.largest - size
        return size * self.largest * self._longest_column < room or dot(sizes, self.row_largest) < room

    def select(self, columns: Indices) -> "Matrix":
        starts, entries = spans(self.starts, columns)
        return Matrix(self.height, starts, self.rows[entries], self.values[entries])

    def only_rows(self, kept: Mask) -> "Matrix":
        if kept.all():
            return self
        places, count = np.cumsum(kept) - 1, int(self.row_lengths[kept].sum())
        starts, rows = np.zeros(self.width + 1, np.int64), np.empty(count, np.int64)
        values = np.empty(count, self.values.dtype)
        for columns, entries in self._pieces():
            staying, done = kept[self.rows[entries]], starts[columns.start]
            ends = done + offsets(staying)[self.starts[1:][columns] - entries.start]
            starts[1:][columns], positions = ends, np.flatnonzero(staying)
            rows[done : ends[-1]] = places[self.rows[entries][positions]]
            values[done : ends[-1]] = self.values[entries][positions]
        return Matrix(int(kept.sum()), starts, rows, values)

    def transposed(self) -> "Matrix":
        order = _sorting(self.rows, self.height)
        return Matrix(self.width, offsets(self.row_lengths), owners(self.starts)[order], self.values[order])

    def dense(self) -> Ints:
        dense = np.zeros((self.height, self.width), self.values.dtype)
        dense[self.rows, self.columns] = self.values
        return dense
