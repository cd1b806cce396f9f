"""The proof of a min-cost flow: a price for each line, and for each limit on a count. docs/proofs.md has its rules."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from nearfit.certificate.direct import charges
from nearfit.certificate.direct.charges import Ceiling, Charge, paid, paid_by_line
from nearfit.certificate.direct.pair_classes import PairClasses
from nearfit.certificate.direct.proof import Bound, Flaw, Proof
from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Indices, Ints, Rationals, compact, dot, magnitude, text, times
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.statement import Statement
from nearfit.validation.fields import Fields, as_list, require

MOST_PAIRS = 20_000_000
"""Classes × bins, and the ordinary pairs that must be looked at one by one. Saved proofs need it never to shrink."""
_LIMIT_FIELDS = {"properties": ["rule", "cells", "prices"], "required": ["rule", "cells", "prices"]}


@dataclass(frozen=True, eq=False)
class PricedRule:
    rule: int
    cells: Indices
    prices: Rationals
    """Positive for a lower limit, and negative for an upper one."""


@dataclass(frozen=True, eq=False)
class Potentials(Proof):
    kind = "potentials"
    field_names = ("lines", "limits", "caps", "infeasible", "worst")

    lines: Rationals
    limits: list[PricedRule]
    caps: list[Fraction]
    """A price for each earlier objective."""
    infeasible: bool = False
    """The objective is left out, and a positive sum shows that there is no plan."""
    worst: Fraction | None = None
    """With `infeasible`: that is said only of the plans whose worst pair gives a value to minimise below this."""

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        entries = as_list(fields.get("limits", []), fields.at("limits"))
        if len(entries) > len(statement.quotas):
            raise InvalidRequest(fields.at("limits"), "has more entries than there are rules")
        limits = []
        for at, entry in enumerate(entries):
            own = Fields(entry, f"{fields.at('limits')}[{at}]", _LIMIT_FIELDS, fields.limits)
            cells, rule = own.batch("cells").integers(), own.number("rule", None, 0)
            require((cells >= 0) & (cells < 2**60), own.locate("cells"), "is no cell")
            prices = own.batch("prices", len(cells), "cell").numbers()
            limits.append(PricedRule(int(rule) if rule.denominator == 1 else -1, cells.astype(np.int64), prices))
        return cls(
            fields.batch("lines", len(statement.setting.lines), "line").numbers(),
            limits,
            fields.batch("caps", len(statement.caps), "earlier objective").numbers().fractions(),
            fields.flag("infeasible"),
            None if fields.get("worst") is None else fields.number("worst", None),
        )

    def written(self) -> dict[str, Any]:
        limits = [
            {"rule": each.rule, "cells": each.cells.tolist(), "prices": _written(each.prices)} for each in self.limits
        ]
        written = {"lines": _written(self.lines), "limits": limits, "caps": list(map(text, self.caps))}
        return written | {"infeasible": self.infeasible} | ({} if self.worst is None else {"worst": text(self.worst)})

    def blamed(self, statement: Statement) -> list[int] | None:
        return sorted({each.rule for each in self.limits if each.prices.numerators.any()})

    def bound(self, statement: Statement) -> Bound:
        setting, ceilings = statement.setting, charges.ceilings_of(statement)
        if setting.is_select or setting.stock:
            raise Flaw("it is for a placement in given bins")
        if self.worst is not None:
            if not self.infeasible or (worst := charges.bottleneck_of(statement)) is None:
                raise Flaw("worst is for an objective about the worst pair")
            ceilings.append(Ceiling(worst[0], worst[1], math.ceil(self.worst / worst[2]) - 1))
        least = self._least(statement, ceilings)
        if not self.infeasible:
            return least
        return -math.inf if least <= 0 else math.inf if self.worst is None else self.worst

    def _least(self, statement: Statement, ceilings: list[Ceiling]) -> Fraction:
        """The least that the objective, less each price times its limit's slack, can be for any choice of pairs."""
        aims = [(aim, price, cap) for (aim, cap), price in zip(statement.caps, self.caps, strict=True) if price]
        if statement.aim is not None and not self.infeasible:
            aims.append((statement.aim, Fraction(1), Fraction(0)))
        if any(price < 0 or not charges.is_linear(aim) for aim, price, _ in aims):
            raise Flaw("an objective has a negative price, or is no sum over the placements")
        terms = [term for aim, price, _ in aims for term in charges.linear_terms(aim, price)]
        nobody = Placed.of(np.zeros(0, np.int64))
        constant = sum((price * aim.sign * (aim.value(nobody) - cap) for aim, price, cap in aims), Fraction(0))
        denominators = [factor.denominator for factor, _ in terms] + [each.prices.denominator for each in self.limits]
        scale = math.lcm(self.lines.denominator, *denominators)
        due = [Charge(measure, int(factor * scale)) for factor, measure in terms]
        least, setting = 0, statement.setting
        crossed = bool(((setting.lower > setting.upper) & (setting.pieces > 0)).any())
        for each in self.limits:
            quota, prices = _count_rule(statement, each), each.prices.over(scale)
            assert isinstance(quota.measure, Sum)
            due.append(Charge(quota.measure, -1, each.cells, prices))
            for relation in (AT_LEAST, AT_MOST):
                own = prices * relation > 0
                ends, present = charges.count_limit(quota, each.cells[own], relation)
                if not present.all():
                    raise Flaw("a price has the sign of a limit that its cell does not have")
                least += dot(ends, prices[own])
            crossed = crossed or (self.infeasible and _admits_no_count(quota, each.cells[prices != 0]))
        pairs = PairClasses(setting, due, ceilings)
        if self.infeasible and (crossed or pairs.lacks_required):
            return Fraction(1)
        return constant + Fraction(least + _least_of_lines(pairs, due, self.lines.over(scale)), scale)


def _written(prices: Rationals) -> list[Any]:
    """Integers are quicker to read than text, and any reader of JSON keeps those that a float holds."""
    plain = prices.denominator == 1 and magnitude(prices.numerators) < 2**53
    return list(prices.numerators.tolist()) if plain else rationals.texts(prices)


def _count_rule(statement: Statement, priced: PricedRule) -> Quota:
    quota = next((quota for quota in statement.quotas if quota.index == priced.rule and charges.is_count(quota)), None)
    if quota is None:
        raise Flaw("it prices a rule that is no plain limit on a count")
    if (np.diff(priced.cells) <= 0).any() or (priced.cells >= quota.scope.cells).any():
        raise Flaw("its cells do not ascend, or are not cells of their rule")
    return quota


def _admits_no_count(quota: Quota, cells: Indices) -> bool:
    """Whether some cell has no whole number between its limits, which no single price can show."""
    (least, has_least), (most, has_most) = (charges.count_limit(quota, cells, side) for side in (AT_LEAST, AT_MOST))
    return bool((has_least & has_most & (least > most)).any())


def _least_of_lines(pairs: PairClasses, due: list[Charge], prices: Ints) -> int:
    """Each line's price times its number of placements, plus each pair that is worth having at that price."""
    setting, pieces = pairs.setting, pairs.setting.pieces
    least = dot(times(np.where(prices > 0, setting.lower, setting.upper), pieces), prices)
    special = pairs.open_special
    reduced = paid(due, special) - prices[special.line]
    taken = reduced < 0
    if len(setting.required):
        taken |= setting.required.find(special.line, special.bin) >= 0
    least += dot(pieces[special.line[taken]], compact(reduced[taken]))
    if pairs.classes * setting.bin_count > MOST_PAIRS:
        raise Flaw("its lines fall into too many classes to be checked")
    if not len(typical := pairs.typical):
        return least

    by_line = paid_by_line(due, len(prices))
    base, wanted = compact(paid(due, typical) - by_line[typical.line]), compact(prices - by_line)
    sizes = np.diff(pairs.class_starts)
    cheapest = np.zeros(len(sizes), base.dtype)
    cheapest[sizes > 0] = np.minimum.reduceat(base, pairs.class_starts[:-1][sizes > 0])
    tempted = np.flatnonzero((sizes[pairs.line_class] > 0) & (wanted > cheapest[pairs.line_class]))
    if sizes[pairs.line_class[tempted]].sum() > MOST_PAIRS:
        raise Flaw("too many of its pairs would have to be checked one by one")
    ordinary, like = pairs.ordinary(tempted)
    return least + dot(pieces[ordinary.line], compact(np.minimum(base[like] - wanted[ordinary.line], 0)))
