"""A statement as a fleet, or the name of what keeps it from being one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from nearfit.certificate.direct.fleet.model import Capacity, Fleet, Quota, Tally
from nearfit.certificate.direct.fleet.sides import Side, held, is_each_bin, is_summed, sides_of
from nearfit.certificate.direct.fleet.totals import Listing, parts_of, tally_of
from nearfit.certificate.direct.fleet.units import Units, Unsupported
from nearfit.model.exact import divided, gcd
from nearfit.problems.rules.aims import Aim, Extreme, Miss, Total
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.statement import Statement


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except Unsupported as error:
        raise Unsupported(str(error) or name) from None


def _largest(aim: Aim) -> tuple[Extreme, Fraction] | None:
    """Where the aim is to keep a largest value low, or a smallest high: its term, and the factor on the measure."""
    if len(aim.terms) != 1 or not isinstance(term := aim.terms[0], Extreme) or term.measure.divides:
        return None
    factor = term.weight * aim.sign
    return (term, factor) if term.kind == ("max" if factor > 0 else "min") and factor else None


class Reading:
    """Raises Unsupported."""

    def __init__(self, statement: Statement) -> None:
        self._quotas, self._caps = statement.quotas, statement.caps
        self.units = units = Units(statement.setting)
        if not units.count or not statement.setting.bin_count:
            raise Unsupported("a job with no lines or no bins")
        self._listing = Listing(units)
        pairs = np.divmod(self._listing.keys, statement.setting.bin_count)
        self._bare = Fleet(statement.setting.bin_count, units.home, *units.reach(), units.optional, *pairs)
        if statement.aim is not None:
            with _named(f"the objective {statement.aim.text!r}"):
                self._bare = self._aimed(statement.aim)
        self.exact = self.at(Fraction(0))

    def _tally(self, aim: Aim, most: Fraction | None = None) -> tuple[Tally, Fraction, Fraction]:
        totals = [term for term in aim.terms if isinstance(term, Total)]
        if len(totals) < len(aim.terms):
            raise Unsupported("")
        return tally_of([parts_of(term.measure, term.weight * aim.sign, self._listing) for term in totals], most)

    def _aimed(self, aim: Aim) -> Fleet:
        if (largest := _largest(aim)) is None:
            cost, unit, offset = self._tally(aim)
            return replace(self._bare, cost=cost, unit=unit, offset=offset)
        measure, factor = largest[0].measure, largest[1]
        if not is_summed(measure) or not is_each_bin(measure.scope) or measure.scope.pools < self._bare.bins:
            raise Unsupported("")
        assert isinstance(measure, Sum)
        assert measure.amounts is not None
        loads = self.units.summed(measure.scope.lines, measure.amounts) * (1 if factor > 0 else -1)
        divisor = gcd(loads) or 1
        unit = abs(factor) * measure.unit * divisor if loads.any() else Fraction(1)
        return replace(self._bare, loads=divided(loads, divisor), unit=unit)

    def _capped(self, aim: Aim, cap: Fraction) -> Iterator[Side]:
        if (largest := _largest(aim)) is not None:
            most = Grid.of(cap * aim.sign / abs(largest[1]))
            yield from held(largest[0].measure, self._listing, most, None, 1 if largest[1] > 0 else -1, -1)
        elif cap == 0 and len(aim.terms) == 1 and isinstance(term := aim.terms[0], Miss) and term.weight * aim.sign > 0:
            yield from sides_of(term.quota, self._listing, Fraction(1))
        else:
            yield self._tally(aim, cap * aim.sign)[0]

    def at(self, share: Fraction) -> Fleet:
        """The fleet whose limits are moved out by that share of their bends."""
        sides: list[Side] = []
        for quota in self._quotas:
            with _named(f"the rule {quota.rule.text!r}"):
                sides += sides_of(quota, self._listing, share)
        for aim, cap in self._caps:
            with _named(f"the objective {aim.text!r}"):
                sides += self._capped(aim, cap)
        return replace(
            self._bare,
            capacities=tuple(side for side in sides if isinstance(side, Capacity)),
            quotas=(*(side for side in sides if isinstance(side, Quota)), *self.units.apart()),
            budgets=tuple(side for side in sides if isinstance(side, Tally)),
        )

    @property
    def bends(self) -> bool:
        return any(limit.allowed.any() for quota in self._quotas for limit in quota.limits)


_READINGS: WeakKeyDictionary[Statement, Reading] = WeakKeyDictionary()


def reading_of(statement: Statement) -> Reading:
    """It is kept for as long as the statement is."""
    if statement not in _READINGS:
        _READINGS[statement] = Reading(statement)
    return _READINGS[statement]
