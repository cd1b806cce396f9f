"""Improving a plan whose bins may not mix some items: a few related bins are filled again, the choosy pieces first.

A greedy search by size alone spends the pieces that go anywhere, and ends with a nearly empty bin for each sort that
does not.
"""

from collections.abc import Generator

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.packing.greedy import empty_bin
from nearfit.direct.packing.kernels.first_fit import best_bin
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.model.exact import Floats, Indices

_MOST_BINS = 12
"""Up to so many patterns are filled again at once. While pieces have no bin, it may be all of them."""
_OTHER_TYPES = 10
"""Beside the types of those bins, so many others are tried."""
_KINSHIP = 100
"""A bin that shares the chosen group is so many times as likely to be among them."""
_NOISE = 0.1
"""Volumes count with about this much noise in the order of the pieces, and costs in the choice of a type."""
_A_BIN, _A_LOOK, _AN_ENTRY, _A_ROUND = 40_000, 15, 100, 400_000
"""The work of filling a bin, of trying an item in a type, of weighing an entry of the plan, and of the rest."""


class Refilling:
    """`layout` may leave pieces out. It only ever leaves out less, or costs less, or has its waste in fewer bins."""

    def __init__(self, job: Packing, layout: Layout, weights: Floats, random: np.random.Generator) -> None:
        self._job, self.layout, self._random = job, layout, random
        self._volume, self._space = job.sizes @ weights, np.maximum(job.capacity @ weights, 1e-100)
        misfits = [job.sizes[:, k] > job.capacity[:, k].min() for k in range(job.sizes.shape[1])]
        self._choosy = np.column_stack([~np.all(job.allowed, axis=1)[job.classes], *misfits, job.groups >= 0])
        """By item: each way in which some bins are closed to it."""
        self._gain = self._volume
        """By item: what a bin's type is chosen to hold much of."""

    def step(self) -> Generator[int, None, None]:
        layout = self.layout
        lacking = self.lacking(layout)
        parts = np.split(self._drawn(), [self._how_many(lacking)])
        taken, kept = (Layout(layout.patterns.chosen(some), layout.repeats[some]) for some in parts)
        yield _A_ROUND + _AN_ENTRY * len(layout.patterns.items)
        found = yield from self._filled(kept, taken.patterns.types)
        changed = Layout.joined([kept, found])
        if (self.lacking(changed), *self._rank(found)) <= (lacking, *self._rank(taken)):
            self.layout = changed

    def lacking(self, layout: Layout) -> float:
        return float(layout.missing(self._job).sum())

    def _how_many(self, lacking: float) -> int:
        return int(self._random.integers(2, _MOST_BINS + 1 + (2 * len(self.layout.repeats) if lacking else 0)))

    def _ordered(self, items: Indices) -> Indices:
        choosiness = self._choosy[items] @ self._random.random(self._choosy.shape[1])
        return items[np.lexsort((-self._volume[items] * self._random.lognormal(0, _NOISE, len(items)), -choosiness))]

    def _fullness(self, patterns: Patterns) -> Floats:
        loads = np.bincount(patterns.owners, patterns.pieces * self._volume[patterns.items], len(patterns.types))
        return np.asarray(loads / self._space[patterns.types])

    def _rank(self, layout: Layout) -> tuple[float, float]:
        costs = self._job.cost[layout.patterns.types].astype(float) * layout.repeats
        return float(costs.sum()), -float(costs @ self._fullness(layout.patterns) ** 2)

    def _drawn(self) -> Indices:
        """All patterns in a random order: one with room to spare, and then mostly those that share a group with it."""
        patterns, random = self.layout.patterns, self._random
        if not len(patterns.types):
            return patterns.types
        odds = (1 - self._fullness(patterns)).clip(0) + 1 / _KINSHIP
        first = np.argmin(random.exponential(size=len(odds)) / odds)
        groups = self._job.groups[patterns.items]
        own = groups[patterns.starts[first] : patterns.starts[first + 1]]
        odds = np.sqrt(odds)
        if len(own := own[own >= 0]):
            odds[np.unique(patterns.owners[(groups == random.choice(own)).any(axis=1)])] *= _KINSHIP
        odds[first] = np.inf
        return np.argsort(random.exponential(size=len(odds)) / odds)

    def _filled(self, kept: Layout, types: Indices) -> Generator[int, None, Layout]:
        """Bins for the pieces that `kept` lacks. Those that find none are left out."""
        job, random = self._job, self._random
        left, stock = kept.missing(job), job.stock - kept.opened(job)
        types = np.union1d(types, random.permutation(np.flatnonzero(stock))[:_OTHER_TYPES])
        items = self._ordered(np.flatnonzero(left))
        one, gain, stock = empty_bin(job, items, left), self._gain[items], stock[types].astype(np.int64)
        allowed, capacity = np.ascontiguousarray(job.allowed[:, types][job.classes[items]].T), job.capacity[types]
        cost = job.cost[types].astype(float) * random.lognormal(0, _NOISE, len(types))
        pieces, parts = np.zeros((2, len(items)), np.int64), []
        while stock.any() and len(waiting := np.flatnonzero(one.left)):
            kind = best_bin(one, int(waiting[0]), gain, allowed, capacity, cost, stock, pieces)
            yield _A_BIN + _A_LOOK * len(items) * len(types)
            if kind < 0:
                one.left[waiting[0]] = 0
                continue
            inside, held = pieces[0], np.flatnonzero(pieces[0])
            repeats = min(stock[kind], (one.left[held] // inside[held]).min())
            one.left[held] -= repeats * inside[held]
            stock[kind] -= repeats
            pattern = Patterns(types[[kind]], np.array([0, len(held)]), items[held], inside[held])
            parts.append(Layout(pattern, np.array([repeats])))
        return Layout.joined(parts)
