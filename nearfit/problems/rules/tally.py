"""A plan against one quota, in the rule's own units. It is measured on the tables, and not on the Program."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.model.exact import Floats, Indices, Ints, Mask, Rationals, times, total
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.placed import Placed, positions, sums_by
from nearfit.problems.rules.quotas import Quota

_FEW_CELLS = 100_000
_CELLS_A_TERM = 4
"""Past both of these, cells that get no line are skipped where they hold. Saved summaries depend on them."""

Allowed = Callable[[int, Indices, Indices], Grid]
"""What one of a quota's limits allows in some groups and pools."""


def is_sparse(quota: Quota, terms: int) -> bool:
    return (
        quota.empty_cells_hold
        and bool(quota.scope.labels)
        and quota.scope.cells > max(_FEW_CELLS, _CELLS_A_TERM * terms)
    )


@dataclass(frozen=True, eq=False)
class Judged:
    """Some cells of a tally."""

    limits: list[Grid]
    """The value of each of the quota's limits."""
    miss: Grid
    """0 where the cell holds."""
    allowed: Grid
    """On the side that is missed, or nearer."""


class Tally:
    """Its arrays go by `cells`, which may leave out cells that have no line and hold."""

    def __init__(self, quota: Quota, placed: Placed, allowed: Allowed | None = None, dense: bool = False) -> None:
        self.quota, self._placed, scope = quota, placed, quota.scope
        self._allowed: Allowed = allowed or (lambda side, group, pool: quota.limits[side].allowed.at(group, pool))
        cell, parts = quota.measure.terms(placed)
        if not dense and is_sparse(quota, len(cell)):
            self.cells, cell = np.unique(cell, return_inverse=True)
        else:
            self.cells = np.arange(scope.cells)
        sums = [sums_by(cell, part, len(self.cells)) for part in parts]
        self.limit_count = scope.cells
        if scope.setting.stock and not scope.pooled:
            opened = np.isin(scope.bins, placed.bin)
            kept, self.limit_count = opened[self.cells % max(scope.pools, 1)], scope.groups * int(opened.sum())
            self.cells, sums = self.cells[kept], [part[kept] for part in sums]
        self.above, self.below = quota.measure.combined(sums, placed.denominator)
        self.group, self.pool = np.divmod(self.cells, max(scope.pools, 1))
        self._base = None if quota.base is None else Grid.ratio(*quota.base.measured(placed)) * quota.base.unit

    def use(self, at: Indices) -> Grid:
        """0 for the mean of nothing."""
        return Grid.ratio(self.above[at], np.maximum(self.below[at], 1)) * self.quota.measure.unit

    def uses_in(self, cells: Indices) -> list[int | float | None]:
        """As JSON numbers, with None for the mean of nothing."""
        at = positions(self.cells, cells)
        found, nothing = at[at >= 0], None if self.quota.measure.divides else 0
        uses = iter(zip(self.use(found).numbers(), self.below[found].tolist(), strict=True))
        pairs = (next(uses) if each >= 0 else (nothing, 1) for each in at.tolist())
        return [use if below else None for use, below in pairs]

    def _values(self, side: int, at: Indices | slice) -> Grid:
        value = self.quota.limits[side].value.at(self.group[at], self.pool[at])
        return value if self._base is None else value * self._base[self.pool[at]]

    @cached_property
    def _scaled_limits(self) -> list[Grid]:
        """In the scale of `above`."""
        limits, unit = self.quota.limits, self.quota.measure.unit
        if self._base is None:
            return [(limit.value / unit).at(self.group, self.pool) for limit in limits]
        return [self._values(side, slice(None)) / unit for side in range(len(limits))]

    @cached_property
    def outside(self) -> Mask:
        """Whether the use is outside the limits, whether or not they apply."""
        outside = np.zeros(len(self.cells), bool)
        for limit, scaled in zip(self.quota.limits, self._scaled_limits, strict=True):
            use, bound = times(self.above, scaled.denominators), times(self.below, scaled.numerators)
            wrong = (limit.relation != AT_LEAST) & (use > bound) | (limit.relation != AT_MOST) & (use < bound)
            outside |= wrong & limit.applies(self.group, self.pool)
        outside[self.below == 0] = False
        return outside

    @cached_property
    def waived(self) -> Mask:
        """The cells in which `or 0`, `if` or `for some` asks nothing of this plan."""
        return self._excused if self.quota.family is None else self._excused | ~self.chosen

    @cached_property
    def _excused(self) -> Mask:
        """By `or 0` or `if`."""
        quota, waived = self.quota, np.zeros(len(self.cells), bool)
        if quota.rule.or_zero:
            waived |= ~np.isin(self.cells, quota.scope.hits(self._placed)[2])
        if quota.condition is not None:
            waived |= Tally(quota.condition, self._placed, dense=True).outside
        return waived

    @cached_property
    def chosen(self) -> Mask:
        """For `for some`: in each family, the first cell that holds, or else the one that comes nearest."""
        assert self.quota.family is not None
        family, ranks = self.quota.family[self.cells], np.zeros(len(self.cells), np.int64)
        failing = self.outside & ~self._excused
        ranks[failing] = len(ranks) + 1
        at = np.flatnonzero(~np.isin(family, family[~failing]))
        judged = self._judged(at)
        pairs = zip(judged.miss.fractions(), judged.allowed.fractions(), strict=True)
        soft = self.quota.rule.soft
        keys = [(0, miss - most) if soft else (0, miss / most) if most else (1, miss) for miss, most in pairs]
        ranks[at[sorted(range(len(at)), key=keys.__getitem__)]] = np.arange(len(at))
        order = np.lexsort((ranks, family))
        chosen = np.zeros(len(ranks), bool)
        chosen[order[np.diff(family[order], prepend=-1) != 0]] = True
        return chosen

    @cached_property
    def missed(self) -> Indices:
        """Where a limit that applies is missed."""
        return np.flatnonzero(self.outside & ~self.waived)

    def judged(self, at: Indices) -> Judged:
        judged = self._judged(at)
        return Judged(judged.limits, judged.miss.where(~self.waived[at], 0), judged.allowed)

    def _judged(self, at: Indices) -> Judged:
        group, pool, use, values = self.group[at], self.pool[at], self.use(at), []
        worst = allowed = Grid.ratio(np.zeros(len(at), np.int64))
        unset = np.ones(len(at), bool)
        for side, limit in enumerate(self.quota.limits):
            values.append(self._values(side, at))
            miss = abs(use - values[-1]) if limit.relation == EQUAL else (values[-1] - use) * limit.relation
            miss, own = miss.where(self.below[at] != 0, 0), self._allowed(side, group, pool)
            if limit.relative and self._base is not None:
                own = own * self._base[pool]
            worse = limit.applies(group, pool) & (unset | (miss > worst))
            worst, allowed, unset = miss.where(worse, worst), own.where(worse, allowed), unset & ~worse
        return Judged(values, worst.at_least(0), allowed)

    @cached_property
    def misses(self) -> Judged:
        return self._judged(self.missed)

    @property
    def bent(self) -> int:
        """How many limits are missed."""
        return len(self.missed)

    @property
    def broken(self) -> int:
        """How many are missed by more than is allowed."""
        return int((self.misses.miss > self.misses.allowed).sum())

    @property
    def share(self) -> Fraction:
        """The largest share of what it allows that a limit is missed by, among those that allow something."""
        some = np.flatnonzero(self.misses.allowed > 0)
        return (self.misses.miss[some] / self.misses.allowed[some]).largest()

    @property
    def excess(self) -> Fraction:
        """All the misses past what is allowed, added up."""
        past = (self.misses.miss - self.misses.allowed).at_least(0).rationals()
        return Fraction(total(past.numerators), past.denominator)

    def tightest(self, most: int) -> Indices:
        """All cells in order, or of more than `most` the missed and then the tightest ones."""
        if len(self.cells) <= most:
            return np.arange(len(self.cells))
        rank = -self._tightness()
        rank[self.missed] -= 3
        near = np.flatnonzero(rank <= np.partition(rank, most)[most])
        return near[np.argsort(rank[near], kind="stable")[:most]]

    def _tightness(self) -> Floats:
        """From −1 to 1: how far each use is past its limit, as a share of the two. It only orders a list."""
        use = _floats(self.above) / np.maximum(_floats(self.below), 1)
        tightness = np.full(use.shape, -1.0)
        for limit, scaled in zip(self.quota.limits, self._scaled_limits, strict=True):
            bound = scaled.floats()
            share = (use - bound) / np.maximum(np.abs(use) + np.abs(bound), 1e-300)
            own = np.abs(share) if limit.relation == EQUAL else -limit.relation * share
            np.maximum(tightness, own, out=tightness, where=limit.applies(self.group, self.pool))
        return np.where((self.below != 0) & ~self.waived, tightness, -1.0)


def _floats(values: Ints) -> Floats:
    return Rationals(values).floats()
