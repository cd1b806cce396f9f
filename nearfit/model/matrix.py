"""A sparse matrix of exact integers, stored by columns."""

from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from nearfit.model.exact import SAFE, Indices, Ints, Mask, compact, holding, magnitude

_MANY_KEYS = 100_000


def spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """For segments laid end to end at `starts`: the chosen segments' new starts, and their members' positions."""
    sizes = starts[chosen + 1] - starts[chosen]
    new_starts = offsets(sizes)
    return new_starts, np.arange(new_starts[-1]) + np.repeat(starts[chosen] - new_starts[:-1], sizes)


def offsets(sizes: Any) -> Indices:
    """Where each segment starts when segments of these sizes lie end to end, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def owners(starts: Indices) -> Indices:
    """The segment of each position."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _ascending(major: Indices, minor: Indices) -> bool:
    """Whether the pairs are sorted, with no repeat."""
    return bool(((major[1:] > major[:-1]) | ((major[1:] == major[:-1]) & (minor[1:] > minor[:-1]))).all())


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
        if not _ascending(columns, rows):
            order = _sorting(columns, width)
            rows, columns, values = rows[order], columns[order], values[order]
        if not _ascending(columns, rows):
            keys = columns.astype(np.int64) * height + rows
            order = np.argsort(keys, kind="stable")
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            values = np.add.reduceat(holding(values, magnitude(values) * len(values))[order], firsts)
            rows, columns = rows[order[firsts]], columns[order[firsts]]
        if not (present := values != 0).all():
            rows, columns, values = rows[present], columns[present], values[present]
        starts = offsets(np.bincount(columns, minlength=width))
        return Matrix(height, starts, np.ascontiguousarray(rows, np.int64), compact(values))

    @property
    def width(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def columns(self) -> Indices:
        """The column of each entry."""
        return owners(self.starts)

    @cached_property
    def row_largest(self) -> Ints:
        largest = np.zeros(self.height, self.values.dtype)
        np.maximum.at(largest, self.rows, np.abs(self.values))
        return largest

    @cached_property
    def row_lengths(self) -> Indices:
        return np.bincount(self.rows, minlength=self.height)

    @cached_property
    def row_divisors(self) -> Ints:
        """The greatest common divisor of each row's entries; 0 for an empty row."""
        divisors = np.zeros(self.height, self.values.dtype)
        np.gcd.at(divisors, self.rows, self.values)
        return divisors

    @cached_property
    def largest(self) -> int:
        return magnitude(self.row_largest)

    @cached_property
    def _int64(self) -> Any:
        return csc_array((compact(self.values), self.rows, self.starts), shape=(self.height, self.width))

    @cached_property
    def _int64_transposed(self) -> Any:
        return self._int64.T

    def times(self, point: Ints) -> Ints:
        """The rows' activities."""
        if (self.largest + 1) * (magnitude(point) + 1) * (self.width + 1) < SAFE:
            return np.asarray(self._int64 @ point.astype(np.int64, copy=False))
        used = np.flatnonzero(point[self.columns])
        activities = np.zeros(self.height, object)
        np.add.at(activities, self.rows[used], self.values[used].astype(object) * point[self.columns[used]])
        return compact(activities)

    def combine(self, multipliers: Ints) -> Ints:
        """The rows added up with these weights: one combined row for each row of `multipliers`."""
        sizes = np.abs(multipliers).max(axis=0, initial=0).tolist()
        if self.largest + sum(map(mul, sizes, self.row_largest.tolist())) + max(sizes, default=0) < SAFE:
            return np.asarray(self._int64_transposed @ multipliers.astype(np.int64, copy=False).T).T
        combined = np.zeros((len(multipliers), self.width), object)
        filled = np.flatnonzero(np.diff(self.starts))
        if len(filled):
            products = multipliers.astype(object)[:, self.rows] * self.values
            combined[:, filled] = np.add.reduceat(products, self.starts[filled], axis=1)
        return combined

    def select(self, columns: Indices) -> "Matrix":
        starts, entries = spans(self.starts, columns)
        return Matrix(self.height, starts, self.rows[entries], self.values[entries])

    def only_rows(self, kept: Mask) -> "Matrix":
        entries = kept[self.rows]
        places = np.cumsum(kept) - 1
        return Matrix(int(kept.sum()), offsets(entries)[self.starts], places[self.rows[entries]], self.values[entries])

    def transposed(self) -> "Matrix":
        order = _sorting(self.rows, self.height)
        return Matrix(self.width, offsets(self.row_lengths), owners(self.starts)[order], self.values[order])

    def dense(self) -> Ints:
        dense = np.zeros((self.height, self.width), self.values.dtype)
        dense[self.rows, self.columns] = self.values
        return dense
