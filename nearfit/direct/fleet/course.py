"""The order of the work on a fleet: a first plan, then the bound, and then better plans until one is good enough."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np

from nearfit.certificate.direct.fleet.arguments import Argument, ByBin
from nearfit.certificate.direct.fleet.lagrangian import Market, Multipliers
from nearfit.certificate.direct.fleet.model import NO_BIN, Fleet
from nearfit.direct.fleet import bounds, opening, plans, pricing
from nearfit.direct.fleet.evictions import weight_for
from nearfit.direct.fleet.searcher import Searcher
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Floats, Indices

_FOR_EVER = 10**9
_EARLY_ROUNDS = 5
"""Of better plans, before the dearer bounds are tried."""
_STAGE_ROUNDS = 12
"""Of better plans, where the bound of the bent plans is the target."""


class Course:
    """`exact` is the fleet that is bounded, and `bent` the one whose plans count. They have the same cost."""

    def __init__(
        self,
        exact: Fleet,
        bent: Fleet,
        random: np.random.Generator,
        announce: Callable[[Indices, str], None],
        prove: Callable[[Argument, str], None],
        gap: Fraction = Fraction(0),
    ) -> None:
        self.exact, self.record, self._prove, self._gap = exact, plans.Record(bent, random, announce), prove, gap
        self.bound = -math.inf
        self._prices: tuple[Multipliers, Floats] | None = None
        self._surplus: bounds.Surplus | None = None

    def _aim_at(self, least: float) -> None:
        fleet = self.exact
        spare = self._gap * abs(int(least) + fleet.offset / fleet.unit) if math.isfinite(least) else 0
        self.record.target = least + math.floor(spare)

    def _raise(self, found: bounds.Best, step: str) -> None:
        if found[1] is not None and found[0] > self.bound:
            self.bound = found[0]
            self._aim_at(self.bound)
            self._prove(found[1], step)

    def _place_by_prices(self, multipliers: Multipliers, shadow: Floats) -> Work:
        """Only the lines that gain by staying begin at home."""
        fleet, self._prices = self.record.fleet, None
        start = np.where(Market(fleet, multipliers).gains({}) > 0, fleet.settled, NO_BIN)
        for attempt in range(2):
            if not self.record.done:
                work, random = plans.effort(fleet, 4), self.record.random
                searcher = yield from plans.build(fleet, random, work, None, start, shadow, attempt)
                self.record.offer(searcher, "placement by prices")

    def _refute(self) -> Work:
        argument = yield from bounds.refutation(self.exact)
        if argument is None and self.exact.capacities:
            argument = ByBin((yield from bounds.priced_refutation(self.exact, self.record.random)))
        if argument is not None and argument.least(self.exact) == math.inf:
            self._raise((math.inf, argument), "refutation")

    def _bound(self, fleet: Fleet) -> bounds.Bounding:
        if fleet.loads is not None:
            return (yield from bounds.level_bound(fleet, int(self.record.value)))
        best = yield from bounds.cost_bound(fleet)
        if bounds.needs_prices(fleet) and self.record.value > best[0]:
            self._prices = yield from pricing.prices(Searcher(fleet, self.record.random), self.record.random)
            priced = yield from bounds.cost_bound(fleet, self._prices[0])
            best = max(best, priced, key=lambda each: each[0])
        return best

    def _find_surplus(self) -> Generator[int, None, bounds.Surplus | None]:
        fleet, plan = self.record.fleet, self.record.plan
        _, argument = yield from bounds.cost_bound(fleet)
        if plan is None or not isinstance(argument, ByBin) or not argument.multipliers.own:
            return None
        _, listed = yield from bounds.by_listing(fleet, argument, plan)
        return bounds.Surplus(fleet, listed if isinstance(listed, ByBin) else argument)

    def _choose_bins(self, rounds: int | None) -> Work:
        fleet = self.record.fleet
        _, argument = yield from bounds.cost_bound(
            opening.within(replace(fleet, budgets=(), loads=None), np.zeros(fleet.bins, bool))
        )
        kept = argument.multipliers if isinstance(argument, ByBin) else Multipliers(weight_for(fleet))
        yield from plans.choose_bins(self.record, replace(kept, prices={}), rounds)

    def _better_plans(self, rounds: int | None) -> Work:
        record = self.record
        if record.fleet.loads is not None:
            yield from plans.lower_level(record, rounds)
        elif opening.matters(record.fleet):
            yield from self._choose_bins(rounds)
        else:
            if self._prices is not None and not record.done:
                yield from self._place_by_prices(*self._prices)
            if self._surplus is None and not record.done and not bounds.needs_prices(record.fleet):
                self._surplus = yield from self._find_surplus()
            yield from plans.lower_cost(record, rounds, self._surplus)

    def _first_plan(self, rounds: range, start: Indices | None) -> Work:
        for number in rounds:
            if self.record.plan is not None:
                return
            if any(budget.opening is not None for budget in self.record.fleet.budgets) and start is None:
                yield from self._choose_bins(4 + 4 * number)
            yield from plans.first_plan(self.record, range(number, number + 1), start)

    def _prove_bound(self) -> Work:
        record = self.record
        _, argument = found = yield from self._bound(self.exact)
        self._raise(found, "prices" if isinstance(argument, ByBin) and argument.multipliers.prices else "evictions")
        if record.done or record.plan is None or self.exact.loads is not None:
            return
        if isinstance(argument, ByBin) and argument.multipliers.own:
            self._raise((yield from bounds.by_listing(self.exact, argument, record.plan)), "listing")

    def _bent_first(self) -> Work:
        """Exact plans may be far dearer than bent ones here, or not exist, so the bent plans' bound is the target.

        The exact bound could end the search with the plan that it was given, so it waits for a better one. A proof
        that there is no exact plan would cut the search short, so it waits for the end.
        """
        record, given = self.record, self.record.value
        refutation = None if self.bound == math.inf else (yield from bounds.refutation(self.exact))
        unproven = self.bound < math.inf and refutation is None
        least, _ = yield from self._bound(record.fleet)
        self._aim_at(least)
        for work in chain(self._better_plans(_STAGE_ROUNDS), [None]):
            yield work or 0
            if unproven and (work is None or record.value < given):
                unproven = False
                yield from self._prove_bound()
                self._aim_at(least)
        self._raise((math.inf, refutation), "refutation")
        self._aim_at(self.bound)

    def run(self, start: Indices | None = None, later_stage: bool = False) -> Work:
        """`start` is a plan to begin with, such as that of the stage before."""
        record = self.record
        if bounds.strands(self.exact):
            yield from self._refute()
            return
        yield from self._first_plan(range(1), start)
        if record.plan is None:
            yield from self._refute()
            # Where no exact plan exists, a bent one still may.
            hopeless = self.bound == math.inf and (yield from bounds.refutation(record.fleet)) is not None
            yield from self._first_plan(range(1, 2 if hopeless else _FOR_EVER), start)
            if record.plan is None:
                return
        elif start is not None and record.fleet.cost.moving is not None and not opening.matters(record.fleet):
            record.offer((yield from plans.fill(record.fleet, record.random, plans.effort(record.fleet))), "placement")
        yield from self._bent_first() if later_stage or self.bound == math.inf else self._prove_bound()
        if not record.done:
            yield from self._better_plans(_EARLY_ROUNDS)
        if not record.done and self.exact.loads is not None and math.isfinite(self.bound):
            levels = int(self.bound), int(record.value)
            self._raise((yield from bounds.level_by_prices(self.exact, *levels, record.random)), "prices")
        if not record.done:
            yield from self._refute()
        if not record.done:
            yield from self._better_plans(None)
