"""Measures of a whole plan, such as an objective or a budget of moves, as a fleet's tallies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.fleet.model import Tally, sums
from nearfit.certificate.direct.fleet.units import Units, Unsupported, distinct
from nearfit.model.exact import Indices, Ints, Mask, compact, divided, gcd, integers, times, total
from nearfit.problems.rules.arithmetic import Formula
from nearfit.problems.rules.measures import Distinct, Measure, Moves, Sum
from nearfit.problems.rules.setting import NEW

_PARTS = ("moving", "weights", "listed", "outside", "opening")


class Listing:
    """The listed pairs by unit: those of the table, and the other homes of a block's lines."""

    def __init__(self, units: Units) -> None:
        self.units, setting = units, units.setting
        keys = [np.zeros(0, np.int64)]
        if setting.pairs is not None:
            at, owners = units.of(setting.pairs.line)
            keys.append(owners * setting.bin_count + setting.pairs.type[at])
        if units.joined and setting.current is not None:
            lines = np.flatnonzero((setting.current >= 0) & (setting.current != units.home[setting.block_of]))
            keys.append(setting.block_of[lines] * setting.bin_count + setting.current[lines])
        self.keys = distinct(keys)

    def summed(self, lines: Indices, bins: Indices, amounts: Ints) -> Ints:
        at, owners = self.units.of(lines)
        positions = np.searchsorted(self.keys, owners * self.units.setting.bin_count + bins[at])
        return sums(positions, amounts[at], len(self.keys))


@dataclass(eq=False)
class Parts:
    """The measure is `factor` times the sum of the constant and of the parts of a Tally."""

    factor: Fraction
    constant: int = 0
    arrays: dict[str, Ints] = field(default_factory=dict)
    prices: Ints | None = None

    def per_placement(self, units: Units, amounts: Ints) -> None:
        """Each unit adds its amount unless it stays outside."""
        self.constant += total(amounts)
        self.arrays["outside"] = np.where(units.optional, -amounts, 0)


def _factors(formula: Formula) -> Iterator[Formula]:
    if formula.factors is None or len(formula.tables) < 2:
        yield formula
    else:
        for factor in formula.factors:
            yield from _factors(factor)


def _moves(measure: Moves, listing: Listing, entries: Mask, parts: Parts) -> None:
    units, current = listing.units, listing.units.setting.current
    assert current is not None
    lines, amounts = measure.scope.lines[entries], measure.amounts[entries]
    lines, amounts = lines[current[lines] != NEW], amounts[current[lines] != NEW]
    first_units = units.starts[units.setting.block_of[lines]]
    native = (current[lines] >= 0) & (current[lines] == np.append(units.home, 0)[first_units])
    moving = np.where(units.rank == 0, units.summed(lines[native], amounts[native]), 0)
    parts.arrays |= {"moving": moving, "outside": np.where(units.optional, moving, 0)}
    parts.constant = total(times(amounts[~native], units.setting.pieces[lines[~native]]))
    if units.joined and (other := ~native & (current[lines] >= 0)).any():
        parts.arrays["listed"] = listing.summed(lines[other], current[lines[other]], -amounts[other])


def _by_line_and_bin(measure: Sum, listing: Listing, entries: Mask, bins: Mask, parts: Parts) -> None:
    """A product of a number for the line and one for the bin."""
    lines, every = measure.scope.lines[entries], np.arange(len(bins))
    weights, prices = np.ones(len(lines), np.int64), bins.astype(np.int64)
    if measure.amounts is not None:
        weights = measure.amounts[entries]
    for factor in () if measure.amounts is not None or measure.formula is None else _factors(measure.formula):
        if len(factor.tables) > 1:
            raise Unsupported("")
        if factor.tables == {"bin"}:
            prices = times(prices, factor.at(np.zeros_like(every), every))
        else:
            weights = times(weights, factor.at(lines, np.zeros_like(lines)))
    weights = listing.units.summed(lines, weights)
    if prices.min() == prices.max():
        parts.per_placement(listing.units, times(weights, int(prices[0])))
    else:
        parts.arrays["weights"], parts.prices = weights, prices


def _by_pair(measure: Sum, listing: Listing, entries: Mask, bins: Mask, parts: Parts) -> None:
    """Each line's amount in a bin with no listed pair, and what a listed pair adds to that."""
    scope, setting = measure.scope, listing.units.setting
    pairs, count = setting.pairs, len(setting.lines)
    if pairs is None:  # `prefer only` judges each pair, with no table of them
        raise Unsupported("")
    repeats = np.bincount(scope.lines[entries], minlength=count)
    own = (
        np.ones(count, np.int64)
        if measure.amounts is None
        else sums(scope.lines[entries], measure.amounts[entries], count)
    )

    def amounts(lines: Indices, types: Indices) -> Ints:
        found = own[lines]
        if measure.amounts is None and measure.formula is not None:
            found = times(measure.formula.at(lines, types), repeats[lines])
        counted = bins[types] & (True if scope.pairs is None else scope.pairs[pairs.find(lines, types)])
        return np.where(counted, found, 0)

    unlisted = np.zeros(count, np.int64)
    if not setting.lists_options:
        if not bins.all() or (measure.formula is not None and "bin" in measure.formula.tables):
            raise Unsupported("")
        # A line's listed bins ascend, so those that equal their rank are the ones before its first unlisted bin.
        ranks = np.arange(len(pairs.line)) - np.searchsorted(pairs.line, pairs.line)
        first = np.bincount(pairs.line[pairs.type == ranks], minlength=count)
        unlisted = np.where(first < len(bins), amounts(np.arange(count), np.minimum(first, len(bins) - 1)), 0)
        parts.per_placement(listing.units, listing.units.summed(np.arange(count), unlisted))
    parts.arrays["listed"] = listing.summed(
        pairs.line, pairs.type, amounts(pairs.line, pairs.type) - unlisted[pairs.line]
    )


def parts_of(measure: Measure, factor: Fraction, listing: Listing, cell: int | None = None) -> Parts:
    """`factor` times the measure in one cell, or in all. An Unsupported from here has no message."""
    scope, parts = measure.scope, Parts(factor * measure.unit)
    entries = np.ones(len(scope.lines), np.bool_) if cell is None else scope.group == cell // scope.pools
    bins = scope.pool >= 0 if cell is None else scope.pool == cell % scope.pools
    if isinstance(measure, Moves) and (factor > 0 or not listing.units.several):
        _moves(measure, listing, entries, parts)
    elif isinstance(measure, Distinct) and measure.counts_open_bins and factor > 0:
        parts.arrays["opening"] = np.where(bins, 1 if measure.prices is None else measure.prices, 0)
    elif isinstance(measure, Sum) and not measure.divides:
        by_pair = scope.pairs is not None or (measure.formula is not None and "pair" in measure.formula.tables)
        listed_only = listing.units.setting.lists_options and measure.amounts is None
        (_by_pair if by_pair or listed_only else _by_line_and_bin)(measure, listing, entries, bins, parts)
    else:
        raise Unsupported("")
    return parts


def tally_of(terms: list[Parts], most: Fraction | None = None, rule: int = -1) -> tuple[Tally, Fraction, Fraction]:
    """Their sum, in the largest unit that keeps every part whole; that unit; and the constant."""
    denominator = math.lcm(*(term.factor.denominator for term in terms))
    priced = [term.prices for term in terms if term.prices is not None]
    if any(not np.array_equal(prices, priced[0]) for prices in priced):
        raise Unsupported("")
    price_unit, arrays = gcd(priced[0]) if priced else 1, dict[str, Ints]()
    for name in _PARTS:
        extra = price_unit if name == "weights" else 1
        for term in (term for term in terms if name in term.arrays):
            part = times(term.arrays[name], int(term.factor * denominator) * extra)
            arrays[name] = compact(arrays[name] + part if name in arrays else part)
    arrays = {name: values for name, values in arrays.items() if values.any()}
    step = gcd(integers(map(gcd, arrays.values()))) or 1
    arrays = {name: divided(values, step) for name, values in arrays.items()}
    if "weights" in arrays:
        arrays["prices"] = divided(priced[0], price_unit)
    unit = Fraction(step, denominator) if arrays else Fraction(1)
    offset = sum((term.factor * term.constant for term in terms), Fraction(0))
    limit = 0 if most is None else math.floor((most - offset) / unit)
    return Tally(limit=limit, rule=rule, **arrays), unit, offset
