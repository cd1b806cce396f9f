"""From quotas to the first rows of a Program: by quota, group, pool and side. docs/proofs.md promises that order."""

from dataclasses import dataclass

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, Mask
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.inequalities import Inequalities
from nearfit.problems.rules.limits import MOST_ROWS
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import repeated
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.remarks import short

_SIDES = {AT_LEAST: "lower", AT_MOST: "upper", EQUAL: ""}


@dataclass(frozen=True, eq=False)
class Side:
    """One row in each cell of a quota."""

    limit: Limit
    name: str
    tolerance: Grid | None
    """In the certificate's units. None leaves it to the request's epsilon."""
    edge: Grid | None = None
    """For the hard row that holds a ratio to its bend: the limit with that bend."""
    of: int = -1
    """For an edge: the side at whose limit it stands."""


@dataclass(frozen=True, eq=False)
class Strip:
    """The rows of one side. The grids have an entry for each."""

    rows: Indices
    linear: Linear
    relation: int
    rhs: Grid
    units: Grid
    limits: Grid
    """As the user wrote them, before any constant was moved over. A ratio's is 0."""
    bends: Grid
    scales: Grid
    allowed_scales: Grid
    """A row may be missed by its bend, plus epsilon times its allowed scale."""


class Band:
    """The rows of one quota."""

    def __init__(self, quota: Quota, builder: Builder, first: int, counts: list[Quota]) -> None:
        """Its rows are numbered from `first`. `counts` are quotas that may bound what a mean is divided by."""
        self.quota, self._builder, self._stated = quota, builder, Inequalities(quota, builder)
        self.sides = self._ratio_sides(counts) if quota.is_ratio else self._plain_sides()
        """The first are the quota's limits, in order."""
        kept = self._can_bind()
        self.row = np.cumsum(kept, dtype=np.int32).reshape(kept.shape) + np.int32(first - 1)
        """The row of each group, pool and side, or −1 where no plan can miss that limit."""
        self.row[~kept], self.height = -1, int(np.count_nonzero(kept))
        if first + self.height > MOST_ROWS:
            raise InvalidRequest(
                "problem.rules" if quota.index is None else f"problem.rules[{quota.index}]",
                f"position 1 of '{short(quota.rule.text)}': this takes the rules past {MOST_ROWS:,} constraints, "
                "counting one for each group and bin",
            )

    @property
    def rows(self) -> Indices:
        return self.row[self.row >= 0]

    def _plain_sides(self) -> list[Side]:
        several = len(self.quota.limits) > 1
        return [Side(limit, _SIDES[limit.relation] if several else "", limit.bend) for limit in self.quota.limits]

    def _ratio_sides(self, counts: list[Quota]) -> list[Side]:
        """A mean of at most m is Σ (amount − m) ≤ 0, which a bend b loosens by b for each line that is taken.

        A row's tolerance cannot depend on the plan. So that row gets the most that any plan could need, and a hard row
        Σ (amount − m − b) ≤ 0 holds the mean to its bend. Every plan that meets the first exactly meets the second.
        """
        sides, edges, several = [], [], len(self.quota.limits) > 1
        for index, limit in enumerate(self.quota.limits):
            bends = limit.allowed.any()
            tolerance = limit.allowed * self.quota.deviation * self._largest_divisor(counts) if bends else Grid.of(0)
            sides.append(Side(limit, f"{_SIDES[limit.relation]} as a sum" if several else "as a sum", tolerance))
            for relation in (AT_LEAST, AT_MOST):
                if bends and limit.relation in (relation, EQUAL):
                    own = Limit(relation, limit.value, limit.bend, limit.allowed, None, limit.absent)
                    edge = limit.value - limit.allowed * relation
                    edges.append(Side(own, f"{_SIDES[relation]} with its bend as a sum", Grid.of(0), edge, index))
        return sides + edges

    def _largest_divisor(self, counts: list[Quota]) -> Grid:
        """By group and pool, in a plan within the rules' bends."""
        measure, scope, base = self.quota.measure, self.quota.scope, self.quota.base
        if base is not None and self._stated.bottom is not None:
            return Grid.ratio(self._builder.extremes(self._stated.bottom)[1][None, :]) * base.unit
        assert isinstance(measure, Sum) and measure.weights is not None
        grain = scope.setting.grain
        most = Grid.ratio(
            scope.totals(scope.setting.reach(scope.pooled)[scope.lines] * measure.weights)[:, None], grain
        )
        for other in (other for other in counts if other.measure.kind == "count" and other.is_plain):
            whole = other.scope.has_all_lines and not other.scope.labels and other.scope.pairs is None
            if other.scope is scope or (whole and np.array_equal(other.scope.pool, scope.pool)):
                for limit in (limit for limit in other.limits if limit.relation != AT_LEAST and limit.absent is None):
                    reach = limit.value + limit.allowed
                    most = most.at_most((Grid.ratio(reach.floor()) if scope.setting.whole else reach).at_least(0))
        return most

    def _can_bind(self) -> Mask:
        """By group, pool and side: whether it has a limit that some way of taking the lines may miss."""
        quota, scope = self.quota, self.quota.scope
        kept = np.ones((*scope.shape, len(self.sides)), bool)
        for index, side in enumerate(self.sides):
            if side.limit.absent is not None:
                kept[:, :, index] = ~side.limit.absent
        if quota.is_ratio or quota.base is not None or quota.index is None:
            return kept
        lowest, highest = self._reach()
        for index, limit in enumerate(quota.limits):
            value = limit.value / quota.measure.unit
            above = (limit.relation != AT_LEAST) & (highest > value.floor())
            kept[:, :, index] &= above | (limit.relation != AT_MOST) & (lowest < value.ceil())
        return kept

    def _reach(self) -> tuple[Ints, Ints]:
        measure, scope = self.quota.measure, self.quota.scope
        if not isinstance(measure, Sum) or measure.amounts is None:
            lowest, highest = self._builder.extremes(self._stated.top)
            return lowest.reshape(scope.shape), highest.reshape(scope.shape)
        amounts = repeated(measure.amounts, scope.setting.reach(scope.pooled)[scope.lines])
        if measure.extremes[0] >= 0:
            return np.zeros((scope.groups, 1), np.int64), scope.totals(amounts)[:, None]
        return scope.totals(np.minimum(amounts, 0))[:, None], scope.totals(np.maximum(amounts, 0))[:, None]

    def strips(self) -> list[Strip]:
        return [self._strip(side, self.row[:, :, index].ravel()) for index, side in enumerate(self.sides)]

    def _strip(self, side: Side, row: Indices) -> Strip:
        quota, limit, cells = self.quota, side.limit, np.flatnonzero(row >= 0)
        group, pool = np.divmod(cells, max(quota.scope.pools, 1))
        own = self._stated.at(limit, cells, side.edge)
        unit = quota.measure.unit * quota.deviation / (quota.scope.setting.grain if quota.measure.divides else 1)
        units, zero = Grid.of(unit) / Grid.ratio(own.scale), Grid.of(0)
        by_epsilon = side.tolerance is None and isinstance(quota.measure, Sum)
        largest = Grid.of(quota.measure.largest) if by_epsilon and isinstance(quota.measure, Sum) else zero
        bends = (zero if part is None else part for part in (side.tolerance, largest, limit.scale))
        rhs = own.rhs - Grid.ratio(own.linear.constant)
        return Strip(
            row[cells],
            own.linear,
            limit.relation,
            rhs,
            units,
            own.rhs * units,
            *(part.at(group, pool) for part in bends),
        )

    def names(self, title: str) -> list[str]:
        scope = self.quota.scope
        group, pool, side = np.nonzero(self.row >= 0)
        groups, group = np.unique(group, return_inverse=True)
        pools, pool = np.unique(pool, return_inverse=True)
        pool_names = scope.pool_names(pools)
        if not scope.pooled:
            pool_names = [name and f"bin {short(name)}" for name in pool_names]
        parts = [
            ([self.quota.column], 0 * side),
            (scope.group_names(groups), group),
            (pool_names, pool),
            ([each.name for each in self.sides], side),
        ]
        columns = [np.array(names, object)[which].tolist() for names, which in parts if any(names)]
        details = (", ".join(filter(None, each)) for each in zip(*columns, strict=True))
        return [f"{title} [{each}]" if each else title for each in details] if columns else [title] * len(side)
