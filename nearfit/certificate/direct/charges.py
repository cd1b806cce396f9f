"""Objectives and counts as what each placement adds: a sum over the pairs of a line and a bin."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, compact, magnitude, times
from nearfit.model.program import AT_LEAST
from nearfit.problems.rules.aims import Aim, Total, Worst
from nearfit.problems.rules.measures import Moves, Sum
from nearfit.problems.rules.placed import Placed, positions, sums_by
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.statement import Statement


@dataclass(frozen=True, eq=False)
class Charge:
    """A placement pays its amount of a measure, times `factor`, and times its cell's price if there are `cells`."""

    measure: Sum | Moves
    factor: int = 1
    cells: Indices | None = None
    """Ascending. Any other cell has the price 0."""
    prices: Ints | None = None

    def at(self, pairs: Placed) -> Ints:
        """For one piece in each of these pairs, which may come in any order. Staying saves a move."""
        measure, scope = self.measure, self.measure.scope
        if isinstance(measure, Moves):
            saved = sums_by(scope.lines, measure.amounts, len(scope.kept))[pairs.line]
            assert scope.setting.current is not None
            return times(np.where(pairs.bin == scope.setting.current[pairs.line], saved, 0), -self.factor)
        at, _, cell, amounts = measure.amounts_at(pairs)
        paid = self._priced(cell, amounts)
        return paid if isinstance(at, slice) else sums_by(at, paid, len(pairs))

    def _priced(self, cell: Indices, amounts: Ints) -> Ints:
        if self.cells is not None and self.prices is not None:
            if self.measure.scope.cells <= len(cell):
                by_cell = np.zeros(self.measure.scope.cells, self.prices.dtype)
                by_cell[self.cells] = self.prices
                amounts = times(amounts, by_cell[cell])
            else:
                amounts = times(amounts, np.append(self.prices, 0)[positions(self.cells, cell)])
        return times(amounts, self.factor)

    @property
    def of_line_alone(self) -> bool:
        """Whether a line pays the same in every bin."""
        measure, scope = self.measure, self.measure.scope
        if isinstance(measure, Moves) or measure.amounts is None or scope.pairs is not None:
            return False
        return len(scope.bins) == len(scope.pool) and (self.cells is None or scope.pools == 1)

    def by_line(self) -> Ints:
        """What each line pays, where that is `of_line_alone`."""
        scope, amounts = self.measure.scope, self.measure.amounts
        assert amounts is not None
        return sums_by(scope.lines, self._priced(scope.group, amounts), len(scope.kept))

    def traits(self) -> list[Ints]:
        """Two lines that agree in these pay alike in any bin that is neither listed with them nor their own."""
        measure, scope = self.measure, self.measure.scope
        if isinstance(measure, Moves):
            return []
        if scope.repeats:
            return [np.arange(len(scope.kept))]
        own = [scope.group] * (self.cells is not None) + ([] if measure.amounts is None else [measure.amounts])
        cells = () if measure.formula is None or measure.amounts is not None else measure.formula.line_cells
        return [scope.kept, *(sums_by(scope.lines, part, len(scope.kept)) for part in own), *cells]


def paid(charges: list[Charge], pairs: Placed) -> Ints:
    sums = np.zeros(len(pairs), np.int64)
    for charge in charges:
        sums = compact(sums + charge.at(pairs))
    return sums


def paid_by_line(charges: list[Charge], lines: int) -> Ints:
    sums = np.zeros(lines, np.int64)
    for charge in (charge for charge in charges if charge.of_line_alone):
        sums = compact(sums + charge.by_line())
    return sums


@dataclass(frozen=True, eq=False)
class Ceiling:
    """No placement may have `side` × its amount above `most`."""

    measure: Sum
    side: int
    most: int

    def admits(self, pairs: Placed) -> Mask:
        at, _, _, amounts = self.measure.amounts_at(pairs)
        admitted = np.ones(len(pairs), bool)
        admitted[np.arange(len(pairs))[at][amounts * self.side > self.most]] = False
        return admitted


def is_linear(aim: Aim) -> bool:
    return all(
        isinstance(term, Total) and isinstance(term.measure, Sum | Moves) and not term.measure.divides
        for term in aim.terms
    )


def linear_terms(aim: Aim, weight: Fraction) -> list[tuple[Fraction, Sum | Moves]]:
    """Of `weight` × the value to minimise: each measure, and the factor of its integers."""
    terms = (term for term in aim.terms if isinstance(term, Total))
    return [
        (weight * aim.sign * term.weight * term.measure.unit, term.measure)
        for term in terms
        if isinstance(term.measure, Sum | Moves)
    ]


def bottleneck(aim: Aim) -> tuple[Sum, int, Fraction] | None:
    """Where the value to minimise is a positive step times the largest `side` × amount: the measure, side and step."""
    if len(aim.terms) != 1 or not isinstance(term := aim.terms[0], Worst):
        return None
    side = 1 if term.kind == "max" else -1
    step = aim.sign * term.weight * term.measure.unit * side
    return (term.measure, side, step) if step > 0 else None


def bottleneck_of(statement: Statement) -> tuple[Sum, int, Fraction] | None:
    return None if statement.aim is None else bottleneck(statement.aim)


def widest(measure: Sum | Moves) -> int:
    """The most by which what one placement adds can differ, or differ from nothing."""
    return magnitude(measure.amounts) if isinstance(measure, Moves) else 2 * max(map(abs, measure.extremes))


def ceilings_of(statement: Statement) -> list[Ceiling]:
    """From the caps on earlier objectives that are about the worst pair."""
    found = ((bottleneck(aim), aim.sign * cap) for aim, cap in statement.caps)
    return [Ceiling(worst[0], worst[1], math.floor(cap / worst[2])) for worst, cap in found if worst is not None]


def is_count(quota: Quota) -> bool:
    return (
        quota.is_plain and quota.measure.kind == "count" and isinstance(quota.measure, Sum) and quota.index is not None
    )


def count_limit(quota: Quota, cells: Indices, relation: int, bent: bool = False) -> tuple[Ints, Mask]:
    """The whole number that each cell's count must reach (AT_LEAST) or keep to (AT_MOST), and where there is one."""
    group, pool = np.divmod(cells, max(quota.scope.pools, 1))
    ends, present = np.zeros(len(cells), np.int64), np.zeros(len(cells), bool)
    for limit in (limit for limit in quota.limits if limit.relation != -relation):
        value = (limit.value - limit.allowed * (relation * bent)) / quota.measure.unit
        own, applies = value.at(group, pool), limit.applies(group, pool)
        ends = np.where(applies, own.ceil() if relation == AT_LEAST else own.floor(), ends)
        present |= applies
    return ends, present
