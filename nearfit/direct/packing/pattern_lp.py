"""The pattern LP of Gilmore and Gomory: how many bins of each pattern meet the demands at the least cost.

It has a row for each item and for each type's stock. Its columns are a surplus for each row, a dear stand-in for each
item, which keeps it feasible, and the patterns that pricing has found so far.
"""

import copy
from collections.abc import Generator

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.packing.kernels import simplex
from nearfit.direct.packing.layout import Patterns
from nearfit.direct.packing.pricing import find_patterns
from nearfit.engine.state.clock import CALL_WORK, Work
from nearfit.model.exact import Floats, Indices

MOST_ROWS = 1200
"""The inverse is dense, so a pivot takes up to the square of this."""
_STAND_IN = 1000.0
"""The cost of leaving a piece out, where the dearest bin costs 1."""
_NUDGE = 1e-6
"""Each demand is lowered by a random amount of this size, which breaks the many ties."""
_POOL = 8
"""Past this many patterns a row, the half that are furthest from entering are dropped."""
_PRICING, _PRICING_PIVOTS = 500_000, 30
"""A round of pricing gets this work and that of so many pivots, and ten times more each time that it finds nothing."""
_GAIN = 1e-7
"""The least by which a new pattern's price exceeds its cost."""
_SLACK = 0.6
"""Between two rounds of pricing, columns that gain less than this share of the best new one are left waiting."""
_BATCH = 32
"""The most pivots between two updates of the inverse. A multiple of 4."""
_PATIENCE = 50
"""Pivots a row. A solve that takes more is going round in circles, and starts afresh."""


class PatternLp:
    def __init__(self, job: Packing, patterns: Patterns, random: np.random.Generator) -> None:
        self.job, self.patterns, self.random = job, patterns, random
        self.demand, self.stock = job.demand.copy(), job.stock.copy()
        """What is left of each. They may be changed between solves."""
        self.unit = float(max(1, job.cost.max()))
        self.costs = (job.cost / self.unit).astype(float)
        self._items, self._height = len(job.demand), len(job.demand) + len(job.cost)
        self._nudge = _NUDGE * random.uniform(1, 10, self._height)
        self.duals, self.value = np.zeros(self._height), np.inf
        self.floor = 0.0
        """What the last solve shows of the LP over all patterns, in floating point. `value` is over those found."""
        self.prices = np.zeros(self._items)
        """The prices that gave the floor, or else the last ones."""
        self._head: Indices
        self._reduced: Floats
        self._load()
        self._start()

    @property
    def usage(self) -> Floats:
        """How many bins of each pattern the solution has."""
        usage = np.zeros(len(self._column_costs))
        usage[self._head] = self._values
        return usage[self._height + self._items :]

    def copy(self) -> "PatternLp":
        twin = copy.copy(self)
        twin.demand, twin.stock = self.demand.copy(), self.stock.copy()
        twin._head, twin._inverse = self._head.copy(), self._inverse.copy()
        return twin

    def solve(self, step: int = 0, effort: int = 1, enough: float = -np.inf, hopeless: float = np.inf) -> Work:
        """Add patterns until none helps, the value is `enough`, or the floor is above `hopeless`.

        With a `step`, it also ends once the value and the floor round up to the same multiple of it.
        """
        self.floor, level, slack = 0.0, 0, 0.0
        yield from self._optimise()
        self.prices = self.duals[: self._items].clip(0)
        while self.value > enough and self.floor <= hopeless and level <= effort:
            if step and np.ceil(self.floor / step - 1e-7) >= np.ceil(self.value / step - 1e-7):
                break
            work = (_PRICING + _PRICING_PIVOTS * self._height**2) * 10**level
            found, complete = yield from self._price(self.duals.clip(0), work)
            if len(found.types):
                slack = _SLACK * self._gain(found)
                self._add(found)
                yield from self._optimise(slack)
                level = 0
            elif slack:
                slack = 0.0
                yield from self._optimise()
            elif complete:
                break
            else:
                level += 1
        if slack:
            yield from self._optimise()

    def _gain(self, found: Patterns) -> float:
        worth = np.bincount(found.owners, found.pieces * self.duals[found.items], len(found.types))
        return float((worth - (self.costs + self.duals[self._items :])[found.types]).max())

    def _price(self, duals: Floats, effort: int) -> Generator[int, None, tuple[Patterns, bool]]:
        prices, rents = duals[: self._items], duals[self._items :]
        parts, excess = [], 1.0
        for kind in np.flatnonzero(self.stock).tolist():
            floor = self.costs[kind] + rents[kind] + _GAIN
            found = find_patterns(self.job, self.demand, kind, prices, floor, self.random.random(), effort)
            parts.append(found.patterns)
            excess = max(excess, found.most / floor)
            yield found.work
        floor = float(prices @ self.demand / excess - rents @ self.stock) * self.unit  # Farley's bound
        if floor > self.floor or not self.floor:
            self.floor, self.prices = max(0.0, floor), prices
        return Patterns.joined(parts), excess < np.inf

    def _add(self, found: Patterns) -> None:
        if not len(found.types):
            return
        fixed = self._height + self._items
        if len(self.patterns.types) > _POOL * self._height + 200:
            self._refresh()
            kept = self._reduced <= np.median(self._reduced[fixed:])
            kept[:fixed] = kept[self._head] = True
            self.patterns = self.patterns.chosen(np.flatnonzero(kept[fixed:]))
            self._head = (np.cumsum(kept) - 1)[self._head]
        self.patterns = Patterns.joined([self.patterns, found])
        self._load()

    def _load(self) -> None:
        patterns, height, items = self.patterns, self._height, self._items
        rows = np.insert(patterns.items, patterns.starts[1:], items + patterns.types)
        entries = np.insert(patterns.pieces.astype(float), patterns.starts[1:], -1.0)
        starts = patterns.starts + np.arange(len(patterns.starts))
        self._starts = np.append(np.arange(height + items), height + items + starts)
        self._rows = np.concatenate([np.arange(height), np.arange(items), rows])
        self._entries = np.concatenate([-np.ones(height), np.ones(items), entries])
        self._column_costs = np.concatenate([np.zeros(height), np.full(items, _STAND_IN), self.costs[patterns.types]])

    def _start(self) -> None:
        self._head = np.append(self._height + np.arange(self._items), np.arange(self._items, self._height))
        self._inverse = np.diag(np.where(np.arange(self._height) < self._items, 1.0, -1.0))

    def _invert(self) -> None:
        basis = np.zeros((self._height, self._height))
        for place, column in enumerate(self._head.tolist()):
            entries = slice(self._starts[column], self._starts[column + 1])
            basis[place, self._rows[entries]] = self._entries[entries]
        try:
            self._inverse = np.ascontiguousarray(np.linalg.inv(basis))
        except np.linalg.LinAlgError:
            self._start()

    def _refresh(self) -> bool:
        """Work out the solution from the inverse, and return whether that is still accurate."""
        rhs = np.append(self.demand, -self.stock).astype(float)
        self._values = np.einsum("i,ij", rhs - self._nudge, self._inverse)  # not through BLAS, whose threads may stall
        self.duals = np.einsum("ij,j", self._inverse, self._column_costs[self._head])
        self._reduced = self._column_costs - np.add.reduceat(self._entries * self.duals[self._rows], self._starts[:-1])
        self.value = float(self.duals @ rhs) * self.unit
        return bool(np.abs(self._reduced[self._head]).max() < 1e-8 * max(1.0, np.abs(self.duals).max()))

    def _optimise(self, slack: float = 0.0) -> Work:
        height = self._height
        for _ in range(2):
            if not self._refresh():
                self._invert()
                self._refresh()
                yield height**3 // 10
            width, counts = len(self._reduced), np.zeros(simplex.COUNTS, np.int64)
            self._reduced[self._head] = 0.0
            columns = self._starts, self._rows, self._entries, self._reduced, np.ones(width), np.zeros(width)
            basis = self._head, self._values, self._inverse, np.zeros(height), np.zeros(height)
            lines, directions = np.empty((2, _BATCH, height))
            changes = lines, directions, np.zeros(_BATCH, np.int64), np.zeros(_BATCH)
            tableau, status, pivots = simplex.Tableau(*columns, *basis, *changes, counts), simplex.PAUSED, 0
            while status == simplex.PAUSED and pivots < _PATIENCE * height:
                status = simplex.pivot_on(tableau, max(slack, _GAIN / 10))
                pivots += counts[simplex.WAITING]
                yield int(counts[simplex.WORK]) + 15 * CALL_WORK + height**2
            if status == simplex.OPTIMAL:
                break
            self._start()
        self._refresh()
