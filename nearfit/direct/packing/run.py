"""One search for the fewest bins: it turns layouts into plans and prices into proofs, and offers them."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.packing.bounds import by_prices
from nearfit.certificate.direct.packing.knapsack import MOST_WORK, Budget
from nearfit.certificate.direct.packing.proofs import Exclusion, PatternPrices, Volume
from nearfit.certificate.direct.packing.reading import Reading, read
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.packing.first_bounds import mixed_weights
from nearfit.direct.packing.greedy import scarcity
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.direct.packing.merging import Merged
from nearfit.direct.search import Search
from nearfit.model.exact import Indices, Ints, gcd
from nearfit.model.matrix import offsets, spans
from nearfit.problems.rules.placed import Placed

_PROOF_WORK = MOST_WORK // 8
"""A check cannot be paused, and `verify` repeats it. So a proof that takes more is of no use."""
_OFFER_WORK = 500
"""For each line."""


class Run:
    """Costs here are whole numbers of the reading's unit."""

    def __init__(self, search: Search, reading: Reading | None = None) -> None:
        self.search, self.setting = search, search.statement.setting
        self.reading = reading or read(search.statement)
        self.merged = Merged(self.reading.exact, self.reading.bent)
        self.exact, self.bent = self.merged.at(0), self.merged.at(1)
        self.mixes = list(mixed_weights(self.merged.job)) if len(self.reading.resources) > 1 else []
        self.weights = scarcity(self.exact, self.mixes)
        """The volume of one unit of each resource."""
        self.step = gcd(self.exact.cost) or 1
        self.offer_work = 200_000 + _OFFER_WORK * len(self.setting.lines)

    @property
    def over(self) -> bool:
        return self.search.settled or self.search.bound == math.inf

    @property
    def best(self) -> float:
        value = self.search.value
        return math.inf if value is None else int(value / self.reading.cost_unit)

    @property
    def bound(self) -> int:
        bound = self.search.bound
        return math.ceil(bound / self.reading.cost_unit) if isinstance(bound, Fraction) else 0

    @property
    def target(self) -> int:
        """The highest cost that would settle the search."""
        return math.floor(self.bound * (1 + self.search.gap))

    def aim(self, reach: float) -> int:
        """The bound itself, if a step can `reach` it. Only a plan that meets it is certified."""
        return self.bound if reach <= self.bound else self.target

    def offer(self, layout: Layout, step: str) -> int:
        """Like each offer, it returns the work."""
        if not self.reading.complete or layout.cost(self.exact) >= self.best:
            return 0
        self.search.offer_plan(self.placed(layout), step)
        return self.offer_work

    def placed(self, layout: Layout) -> Placed:
        types, items, bins, counts = self.merged.spelt_out(layout)
        block_of = self.setting.block_of
        starts, at = spans(offsets(np.bincount(block_of)), items)
        lines, repeats = np.argsort(block_of, kind="stable")[at], np.diff(starts)
        return Placed.gathered(lines, np.repeat(self.bins_of(types)[bins], repeats), np.repeat(counts, repeats))

    def best_layout(self) -> Layout | None:
        """The best plan, whichever step found it, if there is one that has just the pieces that are needed."""
        if (placed := self.search.plan) is None or self.search.value is None:
            return None
        kind_of = np.full(len(self.setting.lines), -1)
        kind_of[self.setting.first_lines[self.merged.needed]] = self.merged.kind_of
        at = np.flatnonzero(kind_of[placed.line] >= 0)
        by_bin = Placed.gathered(placed.bin[at], kind_of[placed.line[at]], placed.count[at])
        bins, starts = np.unique(by_bin.line, return_index=True)
        types = self.merged.type_of[self.setting.bin_type[bins]]
        patterns = Patterns(types, np.append(starts, len(by_bin)), by_bin.bin, by_bin.count.astype(np.int64))
        layout = Layout(patterns, np.ones(len(bins), np.int64))
        return layout if layout.cost(self.exact) < math.inf else None

    def bins_of(self, types: Indices) -> Indices:
        """A different bin of the statement for each of these merged types. Those with most lines today come first."""
        setting, current = self.setting, self.setting.current
        type_of = self.merged.type_of[setting.bin_type]
        held = np.bincount(np.zeros(0, np.int64) if current is None else current[current >= 0], minlength=len(type_of))
        bins, order = np.lexsort((-held, type_of)), np.argsort(types, kind="stable")
        rank = np.empty(len(types), np.int64)
        rank[order] = np.arange(len(types)) - np.searchsorted(types[order], types[order])
        return np.asarray(bins[np.searchsorted(type_of[bins], types) + rank])

    def offer_weights(self, weightings: Sequence[Sequence[int]]) -> int:
        resources = self.reading.resources
        weights = [[Fraction(w) / each.unit for w, each in zip(row, resources, strict=True)] for row in weightings]
        self.search.offer_proof(Volume([each.name for each in resources], weights), "volume")
        return self.offer_work

    def offer_threshold(self, resource: int, halves: int) -> int:
        name, unit = self.reading.resources[resource][:2]
        self.search.offer_proof(Exclusion(name, unit * halves / 2), "exclusion")
        return self.offer_work

    def offer_prices(self, prices: Ints, step: str) -> int:
        """One price for each merged item."""
        budget = Budget(_PROOF_WORK)
        try:
            if by_prices(self.merged.job, prices, budget) <= self.bound:
                return budget.spent
            items, prices = self.merged.prices(prices)
            self.search.offer_proof(PatternPrices(self.setting.first_lines[items], prices), step)
        except Flaw:  # its knapsacks take too long
            return budget.spent
        return 2 * budget.spent + self.offer_work
