"""Equal items merged into one with a demand, and equal types into one with a stock; and the way back to a plan."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.packing.job import Packing, equal_rows
from nearfit.direct.packing.layout import Layout
from nearfit.model.exact import Indices, Ints, compact, magnitude, times
from nearfit.problems.rules.placed import sums_by

_LONGEST = 2**60


class Merged:
    """`at` gives the job as the search takes it: in int64, and with no negative size. Its plans fit the real one."""

    def __init__(self, exact: Packing, bent: Packing) -> None:
        self.needed = np.flatnonzero(exact.demand)
        self._demand, job = exact.demand[self.needed], exact.of_items(self.needed)
        first, self.kind_of = equal_rows(job.sizes, job.classes, job.groups, job.amounts)
        job = job.of_items(first, sums_by(self.kind_of, job.demand, len(first)).astype(np.int64))
        allowed = job.allowed[np.unique(job.classes)].T
        types, self.type_of = equal_rows(exact.capacity, bent.capacity, job.cost, allowed)
        self.job = replace(
            job,
            capacity=job.capacity[types],
            cost=job.cost[types],
            stock=sums_by(self.type_of, job.stock, len(types)),
            forced=sums_by(self.type_of, job.forced, len(types)),
            allowed=job.allowed[:, types],
        )
        """Exact, and so fit for bounds."""
        self._bends = bent.capacity[types] - self.job.capacity, bent.group_limits - job.group_limits

    @property
    def bends(self) -> bool:
        """Whether the bends make any room."""
        return any(bool(bend.any()) for bend in self._bends)

    def at(self, share: Fraction | int) -> Packing:
        """With that share of each bend."""
        job = self.job
        capacity, limits = (
            compact(exact + times(bend, share.numerator) // share.denominator)
            for exact, bend in zip((job.capacity, job.group_limits), self._bends, strict=True)
        )
        sizes, rooms = np.ones((len(job.demand), 1), np.int64), np.full((len(job.cost), 1), job.demand.sum())
        if job.sizes.shape[1]:
            pairs = [_short(np.maximum(job.sizes[:, k], 0), capacity[:, k]) for k in range(job.sizes.shape[1])]
            sizes, rooms = (np.column_stack(columns) for columns in zip(*pairs, strict=True))
        amounts, limits = _short(job.amounts, limits)
        return replace(job, sizes=sizes, capacity=rooms, amounts=amounts, group_limits=limits)

    def prices(self, by_kind: Ints) -> tuple[Indices, Ints]:
        """The items that have a price, and their prices."""
        prices = by_kind[self.kind_of]
        return self.needed[prices > 0], prices[prices > 0]

    def spelt_out(self, layout: Layout) -> tuple[Indices, Indices, Indices, Ints]:
        """The merged type of each bin; and for each placement, its item, its bin and its count."""
        bins = layout.bin_by_bin()
        missing = layout.missing(self.job)
        wanted, pieces = np.append(bins.items, np.arange(len(missing))), np.append(bins.pieces, missing)
        entries, items, pieces = shared_out(wanted, pieces, self.kind_of, self._demand)
        placed = entries < len(bins.items)
        return bins.types, self.needed[items[placed]], bins.owners[entries[placed]], pieces[placed]


def shared_out(wanted: Indices, pieces: Ints, kinds: Indices, supply: Ints) -> tuple[Indices, Indices, Ints]:
    """Each entry wants pieces of a kind, which the items of that kind supply in turn: entries, items and counts.

    Of each kind, as many are wanted as there are.
    """
    entries, items = np.argsort(wanted, kind="stable"), np.argsort(kinds, kind="stable")
    taken, given = np.cumsum(pieces[entries]), np.cumsum(supply[items])
    ends = np.sort(np.append(taken, given), kind="stable")
    counts = np.diff(ends, prepend=0)
    ends = ends[counts > 0]
    return entries[np.searchsorted(taken, ends)], items[np.searchsorted(given, ends)], counts[counts > 0]


def _short(sizes: Ints, limits: Ints) -> tuple[Ints, Ints]:
    """In int64. Numbers that are too long lose their last digits: sizes are rounded up, and limits down."""
    step = max(magnitude(sizes), magnitude(limits)) // _LONGEST + 1
    if step > 1:
        sizes, limits = -(-sizes.astype(object) // step), limits.astype(object) // step
    return np.ascontiguousarray(sizes, np.int64), np.ascontiguousarray(limits, np.int64)
