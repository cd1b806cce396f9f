"""From whole variables and limits on their sums to a network.

Each set is a node. On side 0, flow comes from the root through ever smaller sets to a column's arc. From there it goes
back to the root through ever larger sets of side 1. So the one arc between a set and its parent carries the set's sum.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from nearfit.engine.kernels import nesting
from nearfit.engine.network.circulation import MOST_FLOW, Network, OnValues, cheapest_circulation
from nearfit.model.exact import Indices, Ints, Mask, integers, magnitude
from nearfit.model.matrix import offsets

Range = tuple[Ints, Ints]
"""Lower and upper bounds, in int64."""

FEW_OTHERS = 20
"""Where some sets find no side, this many of the largest are tried last: one large set may cross thousands."""


ENDLESS = 2**59
"""In place of a limit that a set does not have."""


@dataclass(frozen=True, eq=False)
class Optimum:
    values: Ints | None
    """By column. None where the limits cannot all hold."""
    multipliers: Ints
    """By set: positive where its lower limit binds, and negative where its upper one does."""


@dataclass(frozen=True, eq=False)
class Nesting:
    """Node k is set k, and the root comes after them. Any later node only joins columns."""

    family: nesting.Family
    sides: Indices
    """By set: 0, 1 or LEFT_OUT."""
    parents: Indices
    tails: Indices
    """By column."""
    heads: Indices

    @property
    def kept(self) -> Mask:
        return np.asarray(self.sides >= 0)

    def optimum(
        self, columns: Range, sums: Range, costs: Ints, soft: Mask | None = None, on_values: OnValues | None = None
    ) -> Generator[int, None, Optimum | None]:
        """Yields its work. Returns None where the numbers are too large, or a set's two limits cross.

        The `soft` sets may miss their limits, by as little in all as they can. Their multipliers then prove nothing.
        `on_values` hears of values on the way, which keep the limits.
        """
        kept, sets, width = np.flatnonzero(self.kept), len(self.sides), len(self.tails)
        if sum(float(np.abs(ends).sum(dtype=float)) for ends in columns) * (sets + 1) >= MOST_FLOW:
            return None
        # A limit beyond what the columns can reach is moved in to there, so that no phase pushes flow that far.
        lowest, highest = (self._sums(ends)[kept] for ends in columns)
        least, most = sums[0][kept], sums[1][kept]
        loose = np.zeros(len(kept), bool) if soft is None else soft[kept]
        multipliers, binds = np.zeros(sets, np.int64), (least > lowest, most < highest)
        if (beyond := ((least > highest) | (most < lowest)) & ~loose).any():
            at = np.argmax(beyond)
            multipliers[kept[at]] = 1 if least[at] > highest[at] else -1
            return Optimum(None, multipliers)
        if ((least > most) & ~loose).any():
            return None
        least, most = np.clip(np.minimum(least, most), lowest, highest), np.clip(most, lowest, highest)
        inwards, parents = self.sides[kept] == 0, self.parents[kept]
        into, out = np.where(inwards, parents, kept), np.where(inwards, kept, parents)
        # Beside a soft set's own arc, one carries what passes its upper limit, and one takes back what its lower lacks.
        tails = np.concatenate([self.tails, into, into[loose], out[loose]])
        heads = np.concatenate([self.heads, out, out[loose], into[loose]])
        lower = np.concatenate([columns[0], least, np.zeros(2 * np.count_nonzero(loose), np.int64)])
        upper = np.concatenate([columns[1], most, (highest - most)[loose], (least - lowest)[loose]])
        nodes = int(max(sets, tails.max(initial=0), heads.max(initial=0))) + 1
        fine = integers([(magnitude(costs) + 1) * nodes if loose.any() else 0])
        costs = np.concatenate([costs, np.zeros(len(kept), np.int64), np.repeat(fine, 2 * np.count_nonzero(loose))])
        found = yield from cheapest_circulation(
            Network(nodes, tails, heads, lower, upper, costs), on_values and (lambda flows: on_values(flows[:width]))
        )
        if found is None:
            return None
        reduced = found.prices[into] - found.prices[out]
        multipliers = multipliers.astype(reduced.dtype)
        multipliers[kept] = np.where(np.where(reduced > 0, *binds), reduced, 0)
        return Optimum(None if found.flows is None else found.flows[:width], multipliers)

    def _sums(self, values: Ints) -> Ints:
        starts = self.family.set_starts.astype(np.int64)
        if not len(values) or (values == values[0]).all():
            return np.diff(starts) * int(values[:1].sum())
        return np.diff(offsets(values[self.family.members])[starts])


def nesting_of(family: nesting.Family, wanted: Indices | None = None) -> Nesting:
    """`wanted` gives each set the only side that it may have, or -1. With it, earlier sets have the first choice."""
    sizes = np.diff(family.set_starts)
    count, by_size = len(sizes), np.argsort(-sizes, kind="stable")
    sides = _sides(family, np.full(count, wanted is None), np.full(count, -1) if wanted is None else wanted)
    if wanted is None and (sides < 0).any():
        early = np.ones(count, bool)
        early[by_size[:FEW_OTHERS]] = False
        sides = min(sides, _sides(family, early, np.full(count, -1)), key=lambda each: np.count_nonzero(each < 0))
    parents, ends = np.full(count, count), np.full((2, len(family.column_starts) - 1), count)
    for side in (0, 1):
        nesting.nest(family, by_size[sides[by_size] == side], ends[side], parents)
    return Nesting(family, sides, parents, ends[0], ends[1])


def _sides(family: nesting.Family, early: Mask, wanted: Indices) -> Indices:
    sides, order = np.full(len(early), nesting.UNSEEN), np.argsort(~early, kind="stable")
    nesting.choose_sides(family, order, early, wanted, sides, np.zeros((3, len(early)), np.int64))
    return sides


def family_of(column_starts: Indices, sets: Indices, count: int) -> nesting.Family:
    """From the sets of each column."""
    from scipy.sparse import csc_array

    column_starts, sets = column_starts.astype(np.int32, copy=False), sets.astype(np.int32, copy=False)
    by_set = csc_array((np.ones(len(sets), bool), sets, column_starts), (count, len(column_starts) - 1)).tocsr()
    return nesting.Family(
        by_set.indptr.astype(np.int32, copy=False), by_set.indices.astype(np.int32, copy=False), column_starts, sets
    )


def family_of_entries(sets: Indices, columns: Indices, count: int, width: int) -> nesting.Family:
    """From each membership of a column in a set, in any order."""
    from scipy.sparse import coo_array

    ends = sets.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    by_column = coo_array((np.ones(len(sets), bool), ends), (count, width)).tocsc()
    return family_of(by_column.indptr, by_column.indices, count)
