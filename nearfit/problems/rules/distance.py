"""How many lines a plan has otherwise than an earlier one, where renaming bins that are alike is no difference."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Ints, Rationals, divided, times
from nearfit.model.program import AT_LEAST, EQUAL, Point
from nearfit.problems.rules.aims import Parts, Term
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.placed import Placed, by_first_appearance
from nearfit.problems.rules.setting import FREE, Setting


def changed_lines(one: Placed, other: Placed) -> Indices:
    """The lines whose bins or counts differ, with each bin taken by its own name."""
    lines = []
    for own, rest in ((one, other), (other, one)):
        counts = np.append(rest.count, 0)[rest.find(own.line, own.bin)]
        lines.append(own.line[times(own.count, rest.denominator) != times(counts, own.denominator)])
    return np.union1d(*lines)


def kinds_of_bins(setting: Setting) -> Indices:
    """By bin: a number that is the same for bins that nothing in the job tells apart. Saved proofs rest on it."""
    if setting.bins is None or setting.stock:
        return setting.bin_type
    own, kinds = np.arange(setting.bin_count), np.zeros(setting.bin_count, np.int64)
    if setting.pairs is not None:
        return own
    named = [setting.fixed[setting.fixed != FREE], setting.required.bin]
    named += [] if setting.current is None else [setting.current]
    columns = [setting.bins.table.groups(heading).codes for heading in sorted(setting.bins.asked)]
    for codes in (*columns, setting.type_class, np.where(np.isin(own, np.concatenate(named)), own + 1, 0)):
        kinds = by_first_appearance(kinds * (len(own) + 1) + codes)[0]
    return kinds


def renaming(earlier: Placed, placed: Placed, kinds: Indices) -> Indices:
    """By bin of `placed`: the bin of its kind to call it, so that it shares the most placements with `earlier`."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    count = len(kinds)
    names = np.arange(count)
    if kinds.max() + 1 == count and len(np.unique(kinds)) == count:
        return names
    lines = int(max(earlier.line.max(initial=0), placed.line.max(initial=0))) + 1
    before, after = (csr_array((np.ones(len(at)), (at.line, at.bin)), (lines, count)) for at in (earlier, placed))
    shared = (after.T @ before).tocoo()
    kept = kinds[shared.row] == kinds[shared.col]
    rows, columns = shared.row[kept], shared.col[kept]
    # A bin may go unmatched, to a spare column of its own. Of equal matchings, the one that keeps more names wins.
    weights = np.append(shared.data[kept] * (count + 1) + (rows == columns) + 1, np.ones(count))
    graph = csr_array((weights, (np.append(rows, names), np.append(columns, names + count))), (count, 2 * count))
    matched = min_weight_full_bipartite_matching(graph, maximize=True)[1].astype(np.int64)
    loose, free = np.flatnonzero(matched >= count), np.setdiff1d(names, matched)
    matched[loose[np.argsort(kinds[loose], kind="stable")]] = free[np.argsort(kinds[free], kind="stable")]
    return np.asarray(matched)


def renamed(placed: Placed, names: Indices) -> Placed:
    if (names == np.arange(len(names))).all():
        return placed
    return Placed.gathered(placed.line, names[placed.bin], placed.count)


@dataclass(frozen=True, eq=False)
class Distance(Term):
    earlier: Placed
    kinds: Indices | None = None
    """As `kinds_of_bins`, where some bins are alike. Then a line has one bin at most, and the distance is a floor."""

    def value(self, placed: Placed) -> Fraction:
        if self.kinds is not None:
            placed = renamed(placed, renaming(self.earlier, placed, self.kinds))
        return Fraction(len(changed_lines(self.earlier, placed)))

    def parts(self, builder: Builder, relation: int) -> Parts:
        setting, options, earlier = builder.setting, builder.options, self.earlier
        lines = len(setting.lines)
        if setting.single:
            was = earlier.bin_of(lines)[options.line]
            enters = Linear(1, np.zeros(len(options), np.int64), builder.column, (was < 0).astype(np.int64))
            return [(enters + len(earlier) - self._staying(builder, was, relation), Grid.of(1))]
        found = options.find(earlier.line, earlier.bin)
        before = np.zeros(len(options), earlier.count.dtype)
        before[found[found >= 0]] = earlier.count[found >= 0]
        change = Linear(len(options), np.arange(len(options)), builder.column, options.count) - before
        sizes = builder.positive_part(change, EQUAL) + builder.positive_part(-change, EQUAL)
        lost = np.isin(np.arange(lines), earlier.line[found < 0])
        by_line = sizes.summed(np.where(lost[options.line], -1, options.line), lines)
        return [(builder.used(by_line, relation).total() + int(lost.sum()), Grid.of(1))]

    def _staying(self, builder: Builder, was: Indices, relation: int) -> Linear:
        """No fewer than the lines that keep their bin under any renaming.

        The best renaming is a heaviest matching of old bins to new ones. By duality its weight is the least sum of a
        price for each bin, where the two prices of each pair cover the lines that the pair shares.
        """
        options, kinds = builder.options, self.kinds
        alike = np.zeros(len(was), bool) if kinds is None else np.bincount(kinds)[kinds[options.bin]] > 1
        own = np.flatnonzero((was == options.bin) & ~alike)
        staying = Linear(1, np.zeros(len(own), np.int64), builder.column[own], options.count[own])
        if kinds is None or not len(at := np.flatnonzero(alike & (was >= 0) & (kinds[was] == kinds[options.bin]))):
            return staying
        assert relation == AT_LEAST
        (olds, old), (news, new) = (np.unique(bins[at], return_inverse=True) for bins in (was, options.bin))
        pairs, pair = np.unique(old * len(news) + new, return_inverse=True)
        shared = Linear(len(pairs), pair, builder.column[at], options.count[at])

        def settle(point: Point) -> Rationals:
            weights = np.zeros(len(olds) * len(news), np.int64)
            weights[pairs] = divided(shared.at(point), point.denominator)
            return Rationals(_cover(weights.reshape(len(olds), len(news))))

        count, largest = len(olds) + len(news), int(np.bincount(self.earlier.bin).max())
        prices = builder.variables(np.zeros(count, np.int64), np.full(count, largest), settle)
        builder.define(prices.take(pairs // len(news)) + prices.take(len(olds) + pairs % len(news)) - shared, AT_LEAST)
        return staying + prices.total()


@dataclass(frozen=True, eq=False)
class Company(Term):
    """How many of some lines are in one bin. A floor on it keeps that bin from trading names with another."""

    lines: Indices
    bin: int

    def value(self, placed: Placed) -> Fraction:
        return Fraction(len(self._among(placed)))

    def parts(self, builder: Builder, relation: int) -> Parts:
        return [(builder.present.take(self._among(builder.options)).total(), Grid.of(1))]

    def _among(self, placed: Placed) -> Indices:
        return np.flatnonzero((placed.bin == self.bin) & np.isin(placed.line, self.lines))


def _cover(weights: Ints) -> Ints:
    """Prices for the rows and then the columns, whose sum is that of a heaviest matching. None is negative."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(weights, maximize=True)
    of_rows, of_columns = np.zeros(weights.shape[0], np.int64), np.zeros(weights.shape[1], np.int64)
    while True:  # each round finds longer alternating paths, and a heaviest matching has no cycle that gains
        of_rows[rows] = weights[rows, columns] - of_columns[columns]
        needed = np.maximum(of_columns, (weights - of_rows[:, None]).max(axis=0))
        if (needed == of_columns).all():
            return np.concatenate([of_rows, of_columns])
        of_columns = needed
