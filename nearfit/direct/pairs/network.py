"""A placement under counts as columns and sets, and the way back from their values to a plan and its prices.

A column is a pair. But a class of lines with many ordinary pairs gets a *hub* instead: a column from each of its lines
to the hub, and one from the hub to each bin. That forgets which line goes to which bin, so it is a relaxation.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from nearfit.certificate.direct.charges import Charge, count_limit, paid, paid_by_line
from nearfit.certificate.direct.pair_classes import PairClasses, pairs_of
from nearfit.certificate.direct.potentials import PricedRule
from nearfit.engine.network.circulation import OnValues
from nearfit.engine.network.counts import ENDLESS, Optimum, Range, family_of_entries, nesting_of
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact, times
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import Placed, sums_by
from nearfit.problems.rules.quotas import Quota

_SETUP_AN_ENTRY = 60


def charge_of(quota: Quota) -> Charge:
    """What a count would charge, whatever its prices."""
    assert isinstance(quota.measure, Sum)
    return Charge(quota.measure, 1, np.zeros(0, np.int64), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class _Rule:
    quota: Quota
    cells: Indices
    sets: slice


class PairNetwork:
    """The first sets are the lines, and the cells of each quota follow."""

    def __init__(self, pairs: PairClasses, quotas: list[Quota], by_hub: Mask) -> None:
        """`by_hub` marks the lines that reach their ordinary pairs through a hub."""
        self.pairs, setting, typical = pairs, pairs.setting, pairs.typical
        own, others = pairs.open_special, pairs.ordinary(np.flatnonzero(~by_hub))[0]
        self.own = own = _joined([own, others])
        self.entering = np.flatnonzero(by_hub)
        used = np.isin(pairs.line_class[typical.line], pairs.line_class[self.entering])
        self.leaving = pairs_of(typical.line[used], typical.bin[used])
        self._ends = np.cumsum([len(own), len(self.entering), len(self.leaving)])

        lines = _joined([own, pairs_of(self.entering, np.zeros(len(self.entering), np.int64))])
        bins = _joined([own, self.leaving])
        every = np.arange(max(len(lines), len(bins)))
        columns, sets, sides = [every[: len(lines)]], [lines.line], [np.zeros(len(setting.lines), np.int64)]
        self._rules, count = list[_Rule](), len(setting.lines)
        for quota in quotas:
            of_lines = charge_of(quota).of_line_alone
            at, _, cell = quota.scope.hits(lines if of_lines else bins)
            at = every[: len(lines if of_lines else bins)][at]
            cells = np.arange(min(quota.scope.cells, len(cell) + len(setting.lines) + setting.bin_count))
            if len(cells) < quota.scope.cells:
                cells, cell = np.unique(cell, return_inverse=True)
            columns.append(at if of_lines or not len(self.entering) else at + (at >= len(own)) * len(self.entering))
            sets.append(cell + count)
            sides.append(np.full(len(cells), 1 - of_lines))
            self._rules.append(_Rule(quota, cells, slice(count, count + len(cells))))
            count += len(cells)
        in_set, of_column = (np.concatenate(parts, dtype=np.int32) for parts in (sets, columns))
        family = family_of_entries(in_set, of_column, count, int(self._ends[-1]))
        self.work = _SETUP_AN_ENTRY * len(family.sets)
        nested = nesting_of(family, np.concatenate(sides))
        if not nested.kept.all() and not len(self.entering):  # a rule by line and rack belongs with the lines
            wanted = np.where(np.arange(count) < len(setting.lines), 0, -1)
            nested = min(nested, nesting_of(family, wanted), key=lambda each: np.count_nonzero(~each.kept))
        tails, heads = nested.tails, nested.heads
        heads[self._ends[0] : self._ends[1]] = count + 1 + pairs.line_class[self.entering]
        tails[self._ends[1] :] = count + 1 + pairs.line_class[self.leaving.line]
        self._nested = replace(nested, tails=tails, heads=heads)

    @property
    def left_out(self) -> list[Quota]:
        """The quotas with cells that nest on neither side."""
        return [rule.quota for rule in self._rules if not self._nested.kept[rule.sets].all()]

    def costs(self, charges: list[Charge]) -> Ints:
        if not len(self.entering):
            return paid(charges, self.own)
        by_line = paid_by_line(charges, len(self.pairs.line_class))
        leaving = paid(charges, self.leaving) - by_line[self.leaving.line]
        return compact(np.concatenate([paid(charges, self.own), by_line[self.entering], leaving]))

    def optimum(
        self, costs: Ints, bent: bool, elastic: bool, on_values: OnValues
    ) -> Generator[int, None, Optimum | None]:
        """With `elastic`, the rules may be missed, by as little as they can in all."""
        setting, own = self.pairs.setting, self.own
        pieces = setting.pieces.astype(np.int64)
        most = _clipped(times(np.minimum(setting.upper, setting.bin_count), pieces))
        # A hub's columns never fill up, so that no ordinary pair has a negative reduced cost.
        by_class = sums_by(self.pairs.line_class[self.entering], most[self.entering], self.pairs.classes)
        through = by_class[self.pairs.line_class[self.leaving.line]]
        upper = np.concatenate([pieces[own.line], most[self.entering] + 1, _clipped(through) + 1])
        lower = np.zeros(len(upper), np.int64)
        if len(setting.required):
            lower[: len(own)] = setting.required.find(own.line, own.bin) >= 0
        ranges = [(_clipped(times(setting.lower, pieces)), _clipped(times(setting.upper, pieces)))]
        ranges += [_range(rule, bent) for rule in self._rules]
        least, highest = (np.concatenate(ends) for ends in zip(*ranges, strict=True))
        soft = np.arange(len(least)) >= len(pieces) if elastic else None
        if len(crossed := np.flatnonzero((least > highest)[: len(pieces) if elastic else None])):
            return Optimum(None, (np.arange(len(least)) == crossed[0]).astype(np.int64))
        return (yield from self._nested.optimum((lower, upper), (least, highest), costs, soft, on_values))

    def parts(self, values: Ints) -> list[Ints]:
        """Of the pairs, of the columns that enter a hub, and of those that leave one."""
        return np.split(values, self._ends[:-1])

    def prices(self, multipliers: Ints, scale: int) -> tuple[Rationals, list[PricedRule]]:
        priced = [(rule, multipliers[rule.sets], multipliers[rule.sets] != 0) for rule in self._rules]
        return Rationals(multipliers[: len(self.pairs.line_class)], scale), [
            PricedRule(rule.quota.index or 0, rule.cells[some], Rationals(prices[some], scale))
            for rule, prices, some in priced
            if some.any()
        ]


def _joined(parts: list[Placed]) -> Placed:
    if not len(parts[1]):
        return parts[0]
    return pairs_of(np.concatenate([part.line for part in parts]), np.concatenate([part.bin for part in parts]))


def _clipped(values: Ints) -> Ints:
    return np.clip(values, -ENDLESS, ENDLESS).astype(np.int64)


def _range(rule: _Rule, bent: bool) -> Range:
    least, most = (count_limit(rule.quota, rule.cells, relation, bent) for relation in (AT_LEAST, AT_MOST))
    return np.where(least[1], _clipped(least[0]), -ENDLESS), np.where(most[1], _clipped(most[0]), ENDLESS)
