"""A quota's limits as sums of a Program's columns, with the terms that waive a limit where it does not apply."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, compact, times
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL, Point
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.tally import Tally


@dataclass(frozen=True, eq=False)
class Inequality:
    """By cell: `linear` is held to `rhs`. Both are `scale` times the measure's integers."""

    linear: Linear
    rhs: Grid
    scale: Ints

    def excess(self, relation: int) -> tuple[Linear, Ints]:
        """By how much AT_MOST or AT_LEAST is missed, in integers, and their scale."""
        over = self.linear.scaled(self.rhs.denominators) - self.rhs.numerators
        return over if relation == AT_MOST else -over, times(self.scale, self.rhs.denominators)


class Inequalities:
    """Helper columns are added only when an inequality needs them."""

    def __init__(self, quota: Quota, builder: Builder, exact: bool = False) -> None:
        """Without `exact`, the measure may err on the side that its limits punish."""
        self.quota, self._builder, self._scope = quota, builder, quota.scope
        relations = {limit.relation for limit in quota.limits}
        self._relation = relations.pop() if len(relations) == 1 and not exact else EQUAL

    @cached_property
    def top(self) -> Linear:
        return self.quota.measure.linear(self._builder, self._relation)

    @cached_property
    def bottom(self) -> Linear | None:
        """What the limits are multiplied by: a mean's divisor by cell, or the base of `of plan` by pool."""
        quota = self.quota
        if quota.base is not None:
            return quota.base.linear(self._builder, EQUAL)
        return quota.measure.divisor(self._builder) if quota.measure.divides else None

    def bare(self, value: Grid, cells: Indices) -> Inequality:
        """At a limit of this value, with nothing that waives it."""
        quota, (group, pool) = self.quota, np.divmod(cells, self._scope.pools)
        if self.bottom is None:
            return Inequality(
                self.top.take(cells), (value / quota.measure.unit).at(group, pool), np.ones(len(cells), np.int64)
            )
        ratio = (value * (1 if quota.base is None else quota.base.unit) / quota.measure.unit).at(group, pool)
        bottom = self.bottom.take(cells if quota.base is None else pool)
        linear = self.top.take(cells).scaled(ratio.denominators) - bottom.scaled(ratio.numerators)
        return Inequality(linear, Grid.ratio(np.zeros(len(cells), np.int64)), ratio.denominators)

    def at(self, limit: Limit, cells: Indices, edge: Grid | None = None) -> Inequality:
        """The limit, or the same with the value `edge`, which is looser. Both get the same terms that waive them."""
        own = self.bare(limit.value, cells)
        wanted = own if edge is None else self.bare(edge, cells)
        if limit.relation == EQUAL or (relief := self._relief(own, limit, cells)) is None:
            return wanted
        return Inequality(wanted.linear + relief.scaled(times(wanted.scale, limit.relation)), wanted.rhs, wanted.scale)

    def _relief(self, own: Inequality, limit: Limit, cells: Indices) -> Linear | None:
        """How far the limit gives way, in the measure's integers."""
        builder, scope, pool = self._builder, self._scope, cells % self._scope.pools
        parts: list[Linear] = []
        in_bins = not scope.pooled and not scope.setting.is_select and self.quota.measure.kind != "moves"
        if self.bottom is None:
            need = own.rhs * limit.relation  # by how much a cell with no line misses it
            if self.quota.rule.or_zero and (need > 0).any():
                parts.append(self._empty.take(cells).scaled(np.maximum(need.ceil(), 0)))
            elif in_bins and builder.counts_bins:
                # A negative amount tightens the limit of a closed bin to 0, which shows the LP what a bin costs.
                amounts = need.ceil() if scope.setting.stock else np.minimum(need.ceil(), 0)
                if (amounts != 0).any():
                    parts.append((-builder.opened.take(scope.bins[pool]) + 1).scaled(amounts))
        if self._waivers is not None:
            excess, scale = own.excess(limit.relation)
            reach = compact(-(-np.maximum(builder.extremes(excess)[1], 0) // scale))
            parts.append(self._waivers.take(cells).scaled(reach))
        return sum(parts[1:], parts[0]) if parts else None

    @cached_property
    def _empty(self) -> Linear:
        """By cell: 1 where it has no line. It may also be 0 there."""
        at, _, cell = self._scope.hits(self._builder.options)
        counts = Linear(self._scope.cells, cell, self._builder.column[at], np.ones(len(cell), np.int64))
        return -self._builder.used(counts, AT_MOST, tight=True) + 1

    @cached_property
    def _waivers(self) -> Linear | None:
        """By cell: it can be 1 or more only where a cell with lines need not meet the limits."""
        quota, parts = self.quota, []
        if quota.condition is not None:
            parts += self._failures(quota.condition)
        if quota.family is not None:
            parts.append(-self._choice(quota.family) + 1)
        if quota.rule.or_zero and quota.base is not None:
            parts.append(self._empty)
        return sum(parts[1:], parts[0]) if parts else None

    def _failures(self, condition: Quota) -> list[Linear]:
        """For each side of a condition: a switch that can be on only where that side is missed."""
        builder, stated, switches = self._builder, Inequalities(condition, self._builder, exact=True), []
        for limit in condition.limits:
            cells = np.flatnonzero(limit.applies(*np.divmod(np.arange(self._scope.cells), self._scope.pools)))
            for relation in (AT_LEAST, AT_MOST) if limit.relation == EQUAL else (limit.relation,):
                own = stated.bare(limit.value, cells)
                # Its integers miss a limit where they are past the limit's nearest whole number inside.
                excess = own.linear - own.rhs.floor() if relation == AT_MOST else -own.linear + own.rhs.ceil()
                on = builder.switches(len(cells), lambda point, excess=excess: excess.at(point) > 0)  # type: ignore[misc]
                lowest = np.minimum(builder.extremes(excess)[0], 0)
                builder.define(excess - lowest - on.scaled(1 - lowest), AT_LEAST)
                switches.append(on.summed(cells, self._scope.cells))
        return switches

    def _choice(self, family: Indices) -> Linear:
        """A switch for each cell, of which each family has one on."""
        builder, firsts = self._builder, np.unique(family, return_index=True)[1]

        def chosen(point: Point) -> np.ndarray:
            tally, on = Tally(self.quota, builder.placed(point)), np.zeros(len(family), bool)
            on[tally.cells[tally.chosen]] = True
            on[firsts[~np.isin(family[firsts], family[on])]] = True  # in a bin that is not opened, any will do
            return on

        on = builder.switches(len(family), chosen)
        builder.define(on.summed(family, len(firsts)) - 1, EQUAL)
        return on
