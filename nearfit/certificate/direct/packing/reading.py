"""A statement as a packing job. What does not fit that form is left out, which keeps every plan valid."""

import copy
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from nearfit.certificate.direct.packing.job import Packing, equal_rows
from nearfit.certificate.direct.proof import Flaw
from nearfit.model.exact import Indices, Ints, Mask, compact, gcd, integers, times, total
from nearfit.model.matrix import spans
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules.aims import Total
from nearfit.problems.rules.grids import in_cells
from nearfit.problems.rules.limits import MOST_PIECES
from nearfit.problems.rules.measures import Distinct, Sum
from nearfit.problems.rules.placed import sums_by
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.setting import FREE, Setting
from nearfit.problems.rules.statement import Statement

# Saved proofs rely on these limits, so they may grow but never shrink.
_MOST_CELLS = 20_000_000
"""Of the table of classes of items by types. Past this, every item counts as allowed everywhere."""
_MOST_GROUPS_AN_ITEM = 32

LimitName = tuple[int, int]
"""A rule's position, and that of the column among those of its pattern."""


class Resource(NamedTuple):
    name: LimitName
    unit: Fraction
    sizes: Ints
    exact: Ints
    bent: Ints


class Grouping(NamedTuple):
    items: Indices
    groups: Indices
    amounts: Ints
    exact: Ints
    bent: Ints
    distinct: bool = False
    """If so, the last group is the parent of all the others."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The items are the statement's blocks, and the types are the lines of its table of bins."""

    exact: Packing
    bent: Packing
    resources: list[Resource]
    cost_unit: Fraction
    complete: bool
    """Whether nothing was left out."""

    def resource(self, name: LimitName) -> int:
        for index, resource in enumerate(self.resources):
            if resource.name == name:
                return index
        raise Flaw(f"column {name[1]} of rule {name[0]} is no capacity of single bins")

    def value(self, cost: float) -> Fraction | float:
        return cost if cost == math.inf else self.cost_unit * int(cost)


_READINGS: WeakKeyDictionary[Statement, Reading] = WeakKeyDictionary()


def opening_costs(statement: Statement) -> tuple[Ints, Fraction] | None:
    """What a bin of each type costs, and in which unit. None unless that is the whole objective, and not negative."""
    setting, aim = statement.setting, statement.aim
    if setting.is_select or aim is None or not aim.terms:
        return None
    firsts, parts = np.minimum(setting.first_bins[:-1], setting.bin_count - 1), []
    for term in aim.terms:
        if not (isinstance(term, Total) and isinstance(term.measure, Distinct) and term.measure.counts_open_bins):
            return None
        measure = term.measure
        prices = (measure.scope.pool >= 0) * (1 if measure.prices is None else measure.prices)
        parts.append((aim.sign * term.weight * measure.unit, prices[firsts] if len(prices) else firsts * 0))
    common = math.lcm(*(factor.denominator for factor, _ in parts))
    costs = compact(np.sum([prices.astype(object) * int(factor * common) for factor, prices in parts], axis=0))
    step = gcd(costs) or 1
    return None if (costs < 0).any() else (compact(costs // step), Fraction(step, common))


def read(statement: Statement) -> Reading:
    """Raises Flaw unless the objective is the cost of the bins."""
    if statement not in _READINGS:
        if (costs := opening_costs(statement)) is None:
            raise Flaw("the objective is not the least number or cost of bins")
        _READINGS[statement] = _Reader(statement.setting).read(statement, *costs)
    return _READINGS[statement]


def read_in_full(statement: Statement) -> Reading:
    """As if every piece had to be placed, and each bin cost 1. It serves plans only: its bounds do not hold."""
    setting = copy.copy(statement.setting)
    setting.lower = setting.upper
    return _Reader(setting).read(statement, np.ones(len(setting.type_names), np.int64), Fraction(1))


def _parents(groupings: list[Grouping]) -> Indices:
    parents, first = np.full(sum(len(each.exact) for each in groupings), -1), 0
    for each in groupings:
        last = first + len(each.exact) - 1
        if each.distinct:
            parents[first:last] = last
        first = last + 1
    return parents


class _Reader:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.complete = setting, True
        self.items, self.types = int(setting.block_of.max(initial=-1)) + 1, len(setting.type_names)
        self.stock = np.diff(setting.first_bins)
        if setting.copies is not None and self.items < len(setting.lines):
            raise Flaw("lines with copies must be together")
        least, most = times(setting.lower, setting.pieces), times(setting.upper, setting.pieces)
        if (least > MOST_PIECES).any():
            raise Flaw(f"a line needs over {MOST_PIECES:,} bins")
        self.demand, self.most = np.zeros(self.items, np.int64), np.zeros(self.items, np.int64)
        np.maximum.at(self.demand, setting.block_of, least.astype(np.int64))
        np.maximum.at(self.most, setting.block_of, np.minimum(most, MOST_PIECES + 1).astype(np.int64))

    def read(self, statement: Statement, costs: Ints, unit: Fraction) -> Reading:
        resources, groupings, separations = self._limits(statement.quotas)
        if self.setting.copies is None and len(several := np.flatnonzero(self.demand > 1)):
            ones = np.ones(len(several), np.int64)
            groupings.append(Grouping(several, np.arange(len(several)), ones, ones, ones))
        groupings += separations  # last, so that they crowd out no group that a saved proof relies on
        groups, amounts, exact_limits, bent_limits = self._by_item(groupings)

        def columns(arrays: list[Ints], height: int) -> Ints:
            return np.column_stack(arrays) if arrays else np.zeros((height, 0), np.int64)

        classes, allowed = self._eligibility()
        exact = Packing(
            sizes=columns([resource.sizes for resource in resources], self.items),
            demand=self.demand,
            capacity=columns([resource.exact for resource in resources], self.types),
            cost=costs,
            stock=self.stock,
            forced=self._forced(),
            classes=classes,
            allowed=allowed,
            groups=groups,
            amounts=amounts,
            group_limits=exact_limits,
            parents=_parents(groupings),
        )
        capacity = columns([resource.bent for resource in resources], self.types)
        bent = replace(exact, capacity=capacity, group_limits=bent_limits)
        return Reading(exact, bent, resources, unit, self.complete and not statement.caps)

    def _limits(self, quotas: list[Quota]) -> tuple[list[Resource], list[Grouping], list[Grouping]]:
        resources, groupings, columns = list[Resource](), list[Grouping](), dict[int | None, int]()
        separations = list[Grouping]()
        for quota in quotas:
            column = columns[quota.index] = columns.get(quota.index, -1) + 1
            if isinstance(quota.measure, Distinct):
                groupings += filter(None, [self._values(quota, quota.measure)])
            if quota.condition is not None:
                separations += filter(None, [self._separation(quota, quota.condition)])
            amounts = self._capped_amounts(quota)
            if amounts is None or quota.index is None:
                continue
            if quota.scope.labels:
                groupings += filter(None, [self._grouping(quota, amounts)])
            else:
                resources += filter(None, [self._resource(quota, amounts, (quota.index, column))])
        self.complete &= len(resources) + len(groupings) + len(separations) == len(quotas)
        return resources, groupings, separations

    def _capped_amounts(self, quota: Quota) -> Ints | None:
        """What the lines add, if the quota is an upper limit on that in each single bin."""
        measure, scope = quota.measure, quota.scope
        if not isinstance(measure, Sum) or measure.amounts is None or measure.divides or not quota.is_plain:
            return None
        if scope.pooled or scope.pairs is not None or not scope.cells:
            return None
        least, most = quota.whole_range(False)
        self.complete &= least is None or bool((least <= 0).all() and (measure.amounts >= 0).all())
        return measure.amounts if most is not None and (most >= 0).all() else None

    @staticmethod
    def _tops(quota: Quota, bent: bool, groups: Indices, pools: Indices, endless: int) -> Ints:
        """The upper limit in these cells, and `endless` in those with none."""
        most = quota.whole_range(bent)[1]
        assert most is not None
        applies = [limit for limit in quota.limits if limit.relation != AT_LEAST][-1].applies(groups, pools)
        tops = in_cells(most, groups, pools)
        return compact(tops if applies.all() else np.where(applies, tops.astype(object), endless))

    def _resource(self, quota: Quota, amounts: Ints, name: LimitName) -> Resource | None:
        scope, setting = quota.scope, self.setting
        sizes = sums_by(setting.block_of[scope.lines], amounts, self.items)
        if ((sizes < 0) & (self.most > self.demand)).any():
            return None  # a piece that need not be placed could make room
        sizes = np.where(self.demand > 0, sizes, 0)
        step, endless = gcd(sizes) or 1, total(times(np.maximum(sizes, 0), self.demand))
        bins = np.flatnonzero(scope.pool >= 0)
        limits = []
        for bent in (False, True):
            tops = self._tops(quota, bent, 0 * bins, scope.pool[bins], endless)
            by_bin = np.full(setting.bin_count, endless, np.result_type(tops, integers([endless])))
            by_bin[bins] = tops
            by_type = np.zeros(self.types, by_bin.dtype)
            np.maximum.at(by_type, setting.bin_type, by_bin)
            limits.append(compact(by_type // integers([step])))
        return Resource(name, quota.measure.unit * step, compact(sizes // integers([step])), *limits)

    def _grouping(self, quota: Quota, amounts: Ints) -> Grouping | None:
        scope, most = quota.scope, quota.whole_range(True)[1]
        assert most is not None
        by_bin = [most, *(np.atleast_2d(limit.absent) for limit in quota.limits if limit.absent is not None)]
        if (scope.pool < 0).any() or (amounts < 0).any() or any(grid.shape[1] > 1 for grid in by_bin):
            return None
        keys, which = np.unique(self.setting.block_of[scope.lines] * scope.groups + scope.group, return_inverse=True)
        (items, groups), amounts = np.divmod(keys, scope.groups), sums_by(which, amounts, len(keys))
        sums, every = sums_by(groups, times(amounts, self.demand[items]), scope.groups), np.arange(scope.groups)
        exact, bent = (self._tops(quota, bent, every, 0 * every, total(sums)) for bent in (False, True))
        kept = (sums > exact)[groups] & (amounts > 0)
        return Grouping(items[kept], groups[kept], amounts[kept], exact, bent)

    def _values(self, quota: Quota, measure: Distinct) -> Grouping | None:
        """For one upper limit on `distinct` in every bin, where no item has two values."""
        scope = quota.scope
        if measure.of_bins or measure.prices is not None or not quota.is_plain or not scope.cells:
            return None
        if scope.labels or scope.pooled or scope.pairs is not None or (scope.pool < 0).any():
            return None
        (least, exact), bent = quota.whole_range(False), quota.whole_range(True)[1]
        if least is not None or exact is None or bent is None or quota.limits[0].absent is not None:
            return None
        starts, at = spans(measure.values.starts, scope.lines)
        values = int(measure.values.codes.max(initial=0)) + 1
        keys = np.repeat(self.setting.block_of[scope.lines], np.diff(starts)) * values + measure.values.codes[at]
        items, groups = np.divmod(np.unique(keys), values)
        if exact.size > 1 or bent.size > 1 or exact.item() < 0 or (np.diff(items) == 0).any():
            return None
        limits = [np.append(np.zeros(values, np.int64), min(most.item(), values)) for most in (exact, bent)]
        return Grouping(items, groups, 0 * items, limits[0], limits[1], distinct=True)

    def _separation(self, quota: Quota, condition: Quota) -> Grouping | None:
        """For an `if` that holds wherever the lines of its two halves share no bin: as `distinct <= 1` of the halves.

        That may ask more than the rule does. It shapes only plans, since the bounds leave such groups out.
        """
        halves = condition, quota
        if any(not isinstance(each.measure, Sum) or each.base is not None or each.scope.pooled for each in halves):
            return None
        needs_a_line = not condition.measure.divides and any(
            limit.relation != AT_MOST and limit.absent is None and (limit.value > 0).all() for limit in condition.limits
        )
        if not needs_a_line or not all(limit.admits_zero for limit in quota.limits):
            return None
        first, second = (np.unique(self.setting.block_of[each.scope.lines]) for each in halves)
        if np.isin(first, second).any():
            return None
        items, limits = np.append(first, second), np.array([0, 0, 1])
        return Grouping(items, np.repeat([0, 1], [len(first), len(second)]), 0 * items, limits, limits, distinct=True)

    def _by_item(self, groupings: list[Grouping]) -> tuple[Indices, Ints, Ints, Ints]:
        def joined(arrays: list[Ints]) -> Ints:
            return np.concatenate([np.zeros(0, np.int64), *arrays])

        firsts = np.cumsum([0, *(len(grouping.exact) for grouping in groupings)])
        numbers = joined([grouping.groups + first for grouping, first in zip(groupings, firsts, strict=False)])
        items, added = joined([each.items for each in groupings]), joined([each.amounts for each in groupings])
        order = np.argsort(items, kind="stable")
        rank = np.arange(len(items)) - np.searchsorted(items[order], items[order])
        kept = rank < _MOST_GROUPS_AN_ITEM
        self.complete &= bool(kept.all())
        order, rank = order[kept], rank[kept]
        shape = self.items, int(rank.max(initial=-1)) + 1
        groups, amounts = np.full(shape, -1), np.zeros(shape, added.dtype)
        groups[items[order], rank], amounts[items[order], rank] = numbers[order], added[order]
        return groups, amounts, joined([each.exact for each in groupings]), joined([each.bent for each in groupings])

    def _eligibility(self) -> tuple[Indices, Mask]:
        setting = self.setting
        self.complete &= setting.pairs is None or bool(setting.pairs.open.all())
        classes, opened = np.zeros(self.items, np.int64), setting.open
        classes[setting.block_of] = setting.line_class
        if len(mixed := np.unique(setting.block_of[classes[setting.block_of] != setting.line_class])):
            if len(mixed) * opened.shape[1] > _MOST_CELLS:
                return self._anywhere()
            lines = np.flatnonzero(np.isin(setting.block_of, mixed))
            shared = np.ones((len(mixed), opened.shape[1]), bool)
            np.logical_and.at(
                shared, np.searchsorted(mixed, setting.block_of[lines]), opened[setting.line_class[lines]]
            )
            first, which = equal_rows(shared)
            classes[mixed], opened = len(opened) + which, np.vstack([opened, shared[first]])
        if len(opened) * self.types > _MOST_CELLS:
            return self._anywhere()
        return classes, opened[:, setting.type_class] & (self.stock > 0)

    def _anywhere(self) -> tuple[Indices, Mask]:
        self.complete = False
        return np.zeros(self.items, np.int64), (self.stock > 0)[None]

    def _forced(self) -> Ints:
        setting = self.setting
        fixed = setting.fixed[(setting.fixed != FREE) & (setting.lower > 0) & (setting.pieces > 0)]
        bins = np.unique(np.append(fixed, setting.required.bin))
        self.complete &= not len(bins) and bool((setting.lower <= setting.upper).all())
        return np.bincount(setting.bin_type[bins], minlength=self.types)
