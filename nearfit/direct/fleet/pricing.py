"""Prices for the capacities and budgets, where bins differ in what they cost a line.

Like bins are pooled into classes that share their prices. The dual of that LP is a sum of minima, one a line. Each
minimum is softened so that L-BFGS can climb it, and the softening is lessened in rounds.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from nearfit.certificate.direct.fleet.lagrangian import MOST_OFFERS, Multipliers, classes_of
from nearfit.certificate.direct.fleet.model import Fleet
from nearfit.direct.fleet.evictions import weight_for
from nearfit.direct.fleet.searcher import Searcher, floats, typical_cost
from nearfit.direct.fleet.state import MOVING, OUTSIDE, PRICE, WEIGHT, State
from nearfit.engine.kernels import Array, kernel
from nearfit.engine.state.clock import CALL_WORK
from nearfit.model.exact import Floats, Indices, from_floats

_OFFERS = 250_000
"""Lines times classes in one pass. Beyond this, a sample of the lines stands for all."""
_SAMPLE = 10_000
"""The least such sample."""
_CHECKED_OFFERS = MOST_OFFERS // 20
"""Lines times classes, which the checker goes through."""
_SOFTNESS = (0.3, 0.1, 0.03, 0.01, 0.003)
"""By rounds, in typical costs."""
_STEPS, _MEMORY = 40, 10
"""Of L-BFGS in one round, and how many of them it remembers."""
_STALLED = 0.01
"""A round ends once the remembered steps gained less than this share of the softness for each line."""
_NEGLIGIBLE = 20.0
"""An option that is worse than the best by this many times the softness gets no share of its line."""


class Pools(NamedTuple):
    lines: Array
    of_bin: Array
    offer_starts: Array
    """By kind of line."""
    offer_class: Array
    offer_price: Array
    """For each tally, the least price among the kind's bins in the class."""
    unlisted: Array
    """The lines that may go to a bin with no listed pair."""
    stays: Array
    prices: Array
    factors: Array
    """Of the tallies."""
    uses: Array
    totals: Array
    values: Array
    option_class: Array
    option_tally: Array


@kernel
def soft_dual(s: State, p: Pools, softness: float) -> float:
    """The sum of the lines' soft minima. It adds what their shares use to `uses` and `totals`."""
    dual, tallies = 0.0, len(p.factors)
    for line in p.lines:
        count, home = 0, s.home[line]
        if p.unlisted[line]:
            for offer in range(p.offer_starts[s.kind[line]], p.offer_starts[s.kind[line] + 1]):
                p.option_class[count] = p.offer_class[offer]
                for tally in range(tallies):
                    price = s.line_cost[line, tally, WEIGHT] * p.offer_price[offer, tally]
                    p.option_tally[count, tally] = s.line_cost[line, tally, MOVING] + price
                count += 1
        home_pair = -1
        first, stop = (s.pair_starts[line], s.pair_starts[line + 1]) if len(s.pair_bin) else (0, 0)
        for pair in range(first, stop + p.stays[line]):
            to = s.pair_bin[pair] if pair < stop else home
            if pair < stop and to == home:
                home_pair = pair
                continue
            p.option_class[count], listed = p.of_bin[to], pair if pair < stop else home_pair
            for tally in range(tallies):
                value = s.line_cost[line, tally, WEIGHT] * s.bin_cost[to, tally, PRICE]
                value += s.line_cost[line, tally, MOVING] * (to != home)
                p.option_tally[count, tally] = value + (s.pair_cost[listed, tally] if listed >= 0 else 0.0)
            count += 1
        if s.optional[line]:
            p.option_class[count] = len(p.prices) - 1
            for tally in range(tallies):
                p.option_tally[count, tally] = s.line_cost[line, tally, OUTSIDE]
            count += 1
        least, mass = np.inf, 0.0
        for option in range(count):
            value = 0.0
            for tally in range(tallies):
                value += p.factors[tally] * p.option_tally[option, tally]
            for k in range(s.size.shape[1]):
                value += p.prices[p.option_class[option], k] * s.size[line, k]
            p.values[option], least = value, min(least, value)
        for option in range(count):
            behind = (p.values[option] - least) / softness
            p.values[option] = np.exp(-behind) if behind < _NEGLIGIBLE else 0.0
            mass += p.values[option]
        for option in range(count):
            if p.values[option] > 0:
                for tally in range(tallies):
                    p.totals[tally] += p.values[option] / mass * p.option_tally[option, tally]
                for k in range(s.size.shape[1]):
                    p.uses[p.option_class[option], k] += p.values[option] / mass * s.size[line, k]
        dual += least - softness * np.log(mass) if count else 0.0
    return dual


def reach_signature(fleet: Fleet) -> Array:
    """Equal for bins that the same kinds of lines may go to."""
    marks = np.random.default_rng(0).integers(2**30, size=len(fleet.reach_starts) - 1)
    return np.bincount(fleet.reach, np.repeat(marks, np.diff(fleet.reach_starts)), fleet.bins)


def _classes(fleet: Fleet, unlisted: Array) -> Indices:
    """The finest pooling that is quick enough."""
    most = max(min(_OFFERS // min(max(unlisted.sum(), 1), _SAMPLE), _CHECKED_OFFERS // max(unlisted.sum(), 1)), 1)
    if fleet.choices[unlisted].sum() <= _OFFERS:
        return np.arange(fleet.bins)
    prices = [floats(tally.prices) for tally in (fleet.cost, *fleet.budgets) if tally.prices is not None]
    shapes = [floats(capacity.limits) for capacity in fleet.capacities]
    for columns in (prices + shapes + [reach_signature(fleet)], [*prices, reach_signature(fleet)], prices):
        classes = classes_of(columns, fleet.bins)
        if classes.max() < most:
            return classes
    return np.asarray(classes * most // (classes.max() + 1))


def _pools(searcher: Searcher, random: np.random.Generator) -> Pools:
    fleet, s = searcher.fleet, searcher.state
    listed = np.bincount(fleet.pair_lines, minlength=fleet.lines)
    unlisted = fleet.choices > listed
    classes = _classes(fleet, unlisted)
    count = int(classes.max()) + 1
    kinds = np.repeat(np.arange(len(fleet.reach_starts) - 1), np.diff(fleet.reach_starts))
    keys, positions = np.unique(kinds * count + classes[fleet.reach], return_inverse=True)
    offer_price = np.full((len(keys), len(s.total)), np.inf)
    np.minimum.at(offer_price, positions, s.bin_cost[fleet.reach, :, PRICE])
    starts = np.searchsorted(keys, np.arange(len(fleet.reach_starts)) * count)
    offers = np.diff(starts)[fleet.kinds] * unlisted
    # A bin with prices of its own needs all of its lines.
    sample = max(_SAMPLE, fleet.lines * _OFFERS // max(int(offers.sum()), 1)) if count < fleet.bins else fleet.lines
    lines = np.sort(random.permutation(fleet.lines)[:sample])
    options = int((offers + listed).max()) + 2
    prices, tallies = np.zeros((count + 1, len(fleet.capacities))), np.zeros(len(s.total))
    return Pools(
        *(lines, classes, starts, keys % count, offer_price, unlisted, (fleet.settled >= 0).astype(np.int64)),
        *(prices, tallies, prices.copy(), tallies.copy()),
        *(np.zeros(options), np.zeros(options, np.int64), np.zeros((options, len(tallies)))),
    )


class _Dual:
    """The soft dual as a function of the prices and then the budgets' multipliers, each in typical costs."""

    def __init__(self, searcher: Searcher, random: np.random.Generator) -> None:
        fleet, self.state, self.pools = searcher.fleet, searcher.state, _pools(searcher, random)
        lines, self.cost = self.pools.lines, typical_cost(fleet.cost)
        limits = np.zeros_like(self.pools.prices[:-1])
        for k, capacity in enumerate(fleet.capacities):
            # The sample's share of each capacity is its share of the amounts.
            whole = np.abs(self.state.size[:, k]).sum()
            share = np.abs(self.state.size[lines, k]).sum() / whole if whole else 1.0
            limits[:, k] = np.bincount(self.pools.of_bin, floats(capacity.limits), len(limits)) * share
        self.limits = np.append(limits, self.state.budget[1:] * len(lines) / fleet.lines)
        budgets = [1 / typical_cost(budget) for budget in fleet.budgets]
        self.units = self.cost * np.append(np.tile(searcher.scratch.scale, len(limits)), budgets)
        self.work = CALL_WORK + (8 + len(fleet.capacities)) * len(lines) * len(self.pools.values)
        if not self.pools.unlisted.any():
            self.work = CALL_WORK + (20 + len(fleet.capacities)) * len(fleet.pair_bins)

    def __call__(self, point: Floats, softness: float) -> tuple[float, Floats]:
        p, values = self.pools, point * self.units
        prices, budgets = np.split(values, [p.prices[:-1].size])
        p.prices[:-1], p.factors[:] = prices.reshape(p.prices[:-1].shape), np.append(1.0, budgets)
        p.uses[:], p.totals[:] = 0, 0
        dual = soft_dual(self.state, p, softness * self.cost) - values @ self.limits
        return dual / self.cost, (np.append(p.uses[:-1], p.totals[1:]) - self.limits) * self.units / self.cost


def _climb(dual: _Dual, point: Floats, softness: float) -> Generator[int, None, Floats]:
    """L-BFGS on the multipliers that are above 0 or want to be."""
    value, slope = dual(point, softness)
    memory: list[tuple[Floats, Floats]] = []
    values = [value]
    for _ in range(_STEPS):
        free = (point > 0) | (slope > 0)
        direction, factors = slope * free, []
        pairs = [(step, bend) for step, bend in ((s * free, b * free) for s, b in memory) if step @ bend > 1e-12]
        for step, bend in reversed(pairs):
            factors.append(step @ direction / (step @ bend))
            direction = direction - factors[-1] * bend
        if pairs:
            direction *= pairs[-1][0] @ pairs[-1][1] / (pairs[-1][1] @ pairs[-1][1])
        else:
            direction *= softness / max(np.abs(direction).max(initial=0), 1e-12)
        for step, bend in pairs:
            direction += step * (factors.pop() - bend @ direction / (step @ bend))
        for length in (1, 0.3, 0.1, 0.01):
            trial = np.maximum(point + length * direction, 0)
            reached, new_slope = dual(trial, softness)
            yield dual.work
            if reached > value:
                break
        else:
            if not memory:
                break
            memory = []
            continue
        memory = [*memory[1 - _MEMORY :], (trial - point, slope - new_slope)]
        point, value, slope = trial, reached, new_slope
        values.append(value)
        if len(values) > _MEMORY and value - values[-_MEMORY] < _STALLED * softness * len(dual.pools.lines):
            break
    return point


def prices(searcher: Searcher, random: np.random.Generator) -> Generator[int, None, tuple[Multipliers, Floats]]:
    """Whole multipliers, and the same prices by bin and capacity in the cost's own units."""
    dual, weight = _Dual(searcher, random), weight_for(searcher.fleet)
    point = np.zeros(len(dual.units))
    for softness in _SOFTNESS:
        point = yield from _climb(dual, point, softness)
    values, shape = point * dual.units, dual.pools.prices[:-1].shape
    by_bin = values[: shape[0] * shape[1]].reshape(shape)[dual.pools.of_bin]
    budgets = from_floats(values[shape[0] * shape[1] :] * weight).tolist()
    whole = {k: from_floats(column * weight) for k, column in enumerate(by_bin.T) if column.any()}
    return Multipliers(weight, {index: y for index, y in enumerate(budgets) if y}, whole), by_bin
