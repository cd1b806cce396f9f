"""A packing job on plain arrays: items with sizes and demands, and types of bins with capacities, costs and stock."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from nearfit.model.exact import Indices, Ints, Mask, compact


@dataclass(frozen=True, eq=False)
class Packing:
    """All numbers are whole. Only a size may be negative, and the knapsacks and the search take no such job."""

    sizes: Ints
    """By item and resource."""
    demand: Ints
    """How many pieces of each item must be placed."""
    capacity: Ints
    """By type and resource."""
    cost: Ints
    stock: Ints
    forced: Ints
    """How many bins of each type every plan opens."""
    classes: Indices
    allowed: Mask
    """By class of items and type."""
    groups: Indices
    """By item and grouping, such as `per service`: its group, or -1. No two groupings share a group's number."""
    amounts: Ints
    """By item and grouping: what a piece adds to its group."""
    group_limits: Ints
    """What each group may add up to in one bin."""
    parents: Indices | None = None
    """By group, for `distinct`: a group that it adds 1 to while it has any piece in the bin, or -1.

    Such a group's own amounts and limit are 0, so the bounds leave it out.
    """

    @classmethod
    def plain(cls, sizes: Ints, demand: Ints, capacity: Ints, cost: Ints, stock: Ints) -> Self:
        """With no groups, and each item allowed in each type."""
        none, allowed = np.zeros((len(demand), 0), np.int64), np.ones((1, len(cost)), bool)
        classes = np.zeros(len(demand), np.int64)
        return cls(sizes, demand, capacity, cost, stock, 0 * stock, classes, allowed, none, none, np.zeros(0, np.int64))

    def of_items(self, items: Indices, demand: Ints | None = None) -> Self:
        return replace(
            self,
            sizes=self.sizes[items],
            demand=self.demand[items] if demand is None else demand,
            classes=self.classes[items],
            groups=self.groups[items],
            amounts=self.amounts[items],
        )

    def relaxed(self) -> Self:
        """With no negative size, and every plan still valid: any one bin may use all the room that those made."""
        if not (self.sizes < 0).any():
            return self
        credit = -(self.demand.astype(object) @ np.minimum(self.sizes, 0))
        return replace(self, sizes=np.maximum(self.sizes, 0), capacity=compact(self.capacity + credit))

    @cached_property
    def parts(self) -> tuple[Indices, Indices]:
        """The part of each item and of each type. An item is in the same part as each type that it is allowed in."""
        classes, types = self.allowed.shape
        needed = np.bincount(self.classes[self.demand > 0], minlength=classes) > 0
        rows, columns = np.nonzero(self.allowed & needed[:, None])
        links = coo_array((np.ones(len(rows), bool), (rows, classes + columns)), shape=(classes + types,) * 2)
        part = connected_components(links, directed=False)[1]
        return part[self.classes], part[classes:]

    def by_part(self, values: Ints) -> dict[int, list[int]]:
        """The columns of `values`, which has a row an item, added up over the pieces of each part."""
        part, sums = self.parts[0], {}
        order = np.argsort(part, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(part[order])) + 1) if len(order) else []:
            sums[int(part[members[0]])] = [_dot(column[members], self.demand[members]) for column in values.T]
        return sums


def _dot(left: Ints, right: Ints) -> int:
    if left.dtype != object and int(np.abs(left).max()) * int(right.max()) * len(left) < 2**63:
        return int(left @ right)
    return int(left.astype(object) @ right.astype(object))


def equal_rows(*blocks: Ints) -> tuple[Indices, Indices]:
    """The first of each set of equal rows, and each row's set. The arrays stand side by side."""
    key = np.zeros(len(blocks[0]), np.int64)
    for column in np.column_stack(blocks).T:
        if len(column) and (column != column[0]).any():
            codes = _ranks(column)
            key = _ranks(key * (int(codes.max()) + 1) + codes)
    first = np.full(int(key.max(initial=-1)) + 1, len(key))
    np.minimum.at(first, key, np.arange(len(key)))
    return first, key


def _ranks(values: Ints) -> Indices:
    """How many different values are below each. Values that lie close together need no sorting."""
    least = values.min()
    if values.dtype == object or int(values.max()) - int(least) > 2 * len(values):
        return np.unique(values, return_inverse=True)[1]
    above = values.astype(np.int64) - int(least)
    return np.asarray(np.cumsum(np.bincount(above) > 0)[above] - 1)
