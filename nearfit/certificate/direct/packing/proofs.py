"""The kinds of proof, and their JSON forms. docs/proofs.md is the reference."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from nearfit.certificate.direct.packing.bounds import by_exclusion, by_prices, by_volume
from nearfit.certificate.direct.packing.knapsack import MOST_PRICE
from nearfit.certificate.direct.packing.reading import LimitName, read
from nearfit.certificate.direct.proof import Bound, Flaw, Proof
from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, text
from nearfit.problems.rules.statement import Statement
from nearfit.validation.fields import Fields, as_list, require

MOST_WEIGHTINGS = 100
"""Saved proofs must stay checkable, so this may grow but never shrink."""


def _limit_names(fields: Fields) -> list[LimitName]:
    numbers = fields.table("limits", None, 2, ("limit", "of the rule and the column")).integers().tolist()
    return list(zip(numbers[::2], numbers[1::2], strict=True))


@dataclass(frozen=True)
class Volume(Proof):
    kind, field_names = "volume", ("limits", "weights")

    limits: list[LimitName]
    weights: list[list[Fraction]]

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        limits = _limit_names(fields)
        if len(as_list(fields.get("weights"), fields.at("weights"))) > MOST_WEIGHTINGS:
            raise InvalidRequest(fields.at("weights"), f"has more than {MOST_WEIGHTINGS} lists")
        flat = fields.table("weights", None, len(limits), ("weighting", "limit")).numbers().fractions()
        return cls(limits, [flat[first : first + len(limits)] for first in range(0, len(flat), len(limits) or 1)])

    def written(self) -> dict[str, Any]:
        weights = [[text(weight) for weight in weights] for weights in self.weights]
        return {"limits": [list(name) for name in self.limits], "weights": weights}

    def bound(self, statement: Statement) -> Bound:
        reading, weightings = read(statement), []
        positions = [reading.resource(name) for name in self.limits]
        for weights in self.weights:
            if any(weight < 0 for weight in weights):
                raise Flaw("a weight is negative")
            scaled = [Fraction(0)] * len(reading.resources)
            for position, weight in zip(positions, weights, strict=True):
                scaled[position] += weight * reading.resources[position].unit
            common = math.lcm(*(weight.denominator for weight in scaled))
            weightings.append([int(weight * common) for weight in scaled])
        return reading.value(by_volume(reading.exact, weightings))


@dataclass(frozen=True)
class Exclusion(Proof):
    kind, field_names = "exclusion", ("limit", "threshold")

    limit: LimitName
    threshold: Fraction

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        rule, column = fields.batch("limit", 2, "of the rule and the column").integers().tolist()
        return cls((rule, column), fields.number("threshold", None))

    def written(self) -> dict[str, Any]:
        return {"limit": list(self.limit), "threshold": text(self.threshold)}

    def bound(self, statement: Statement) -> Bound:
        reading = read(statement)
        position = reading.resource(self.limit)
        halves = 2 * self.threshold / reading.resources[position].unit
        if halves.denominator != 1:
            raise Flaw("its threshold is no multiple of half the step of the sizes")
        return reading.value(by_exclusion(reading.exact, position, halves.numerator))


@dataclass(frozen=True, eq=False)
class PatternPrices(Proof):
    kind, field_names = "patterns", ("lines", "prices")

    lines: Indices
    prices: Ints

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        lines = fields.batch("lines").integers()
        prices = fields.batch("prices", len(lines), "line").integers()
        require(
            (lines >= 0) & (lines < len(statement.setting.lines)), fields.locate("lines"), "is no line of the table"
        )
        require((prices >= 0) & (prices <= MOST_PRICE), fields.locate("prices"), f"must be from 0 to {MOST_PRICE:,}")
        return cls(lines.astype(np.int64), prices.astype(np.int64))

    def written(self) -> dict[str, Any]:
        return {"lines": self.lines.tolist(), "prices": self.prices.tolist()}

    def bound(self, statement: Statement) -> Bound:
        reading, items = read(statement), statement.setting.block_of[self.lines]
        if np.bincount(items).max(initial=0) > 1:
            raise Flaw("an item has two prices")
        if (self.prices < 0).any() or (self.prices > MOST_PRICE).any():
            raise Flaw(f"a price is not from 0 to {MOST_PRICE:,}")
        prices = np.zeros(len(reading.exact.demand), np.int64)
        prices[items] = self.prices
        return reading.value(by_prices(reading.exact, prices))
