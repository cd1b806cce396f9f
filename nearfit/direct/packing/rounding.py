"""From the pattern LP to a plan: open the bins that it uses most, solve it again for the rest, and repeat."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from nearfit.direct.packing.greedy import pack_greedily, scarcity
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.direct.packing.pattern_lp import PatternLp
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Floats

_WHOLE = 0.01
"""A usage this near a whole number counts as it."""
_TRIES = 6
"""So many patterns are tried, one after another, for one that keeps the LP within the target."""
_LEAD = 0.3
"""New patterns are looked for only once the LP has lost this share of its lead on the target."""
_FEW_ROWS = 60
"""An LP this small is built again after each step, so that no pattern has more pieces than are left."""


class Dive:
    """The bins that were opened so far, and the LP for the rest, whose items are `_names` in the job."""

    def __init__(self, root: PatternLp, random: np.random.Generator) -> None:
        self._job, self._random = root.job, random
        self._lp, self._names = root.copy(), np.arange(len(root.demand))
        self._opened: list[Layout] = []
        self._spent, self._target, self._lp_total = 0, 0, root.value

    def run(self, target: int, ceiling: float, noise: float) -> Generator[int, None, Layout]:
        """Aims at a cost of `target`. Once it cannot end within `ceiling`, the greedy search packs the rest."""
        self._target = target
        while self._lp.demand.any():
            yield from self._shrink()
            lp, usage = self._lp, self._lp.usage
            if self._spent + lp.value > ceiling + 1e-6 * lp.unit or usage.max(initial=0) < _WHOLE:
                break
            whole = np.floor(usage + _WHOLE - noise * self._random.random(len(usage))).clip(0)
            if sum(self._open(int(pattern), int(whole[pattern])) for pattern in np.flatnonzero(whole)):
                yield from self._solve()
            elif not (yield from self._round_up(usage * self._random.uniform(1 - noise, 1, len(usage)), target)):
                break
        lp = self._lp
        rest = replace(lp.job, demand=lp.demand, stock=lp.stock)
        tail = yield from pack_greedily(rest, scarcity(rest))
        return Layout.joined([*self._opened, Layout(tail.patterns.renamed(self._names), tail.repeats)])

    def _solve(self, allowed: float = np.inf) -> Work:
        enough = self._lp_total + _LEAD * max(0.0, self._target - self._lp_total) + 1e-6 * self._lp.unit
        yield from self._lp.solve(effort=0, enough=enough - self._spent, hopeless=allowed - self._spent)
        if enough < self._spent + self._lp.value <= allowed:
            self._lp_total = self._spent + self._lp.value

    def _round_up(self, merit: Floats, target: int) -> Generator[int, None, bool]:
        """Open one bin, and return whether there was one to open."""
        lp, tried = self._lp, []
        candidates = np.argsort(-merit, kind="stable")[:_TRIES]
        patterns = lp.patterns.chosen(candidates[merit[candidates] > 1e-3])
        allowed = max(target, self._spent + lp.value) + 1e-6 * lp.unit
        for pattern in range(len(patterns.types)):
            if not self._open(pattern, 1, patterns):
                continue
            yield from self._solve(allowed)
            if self._spent + lp.value <= allowed:
                return True
            tried.append((self._spent + lp.value, pattern))
            self._close_last()
        if tried:
            self._open(min(tried)[1], 1, patterns)
            yield from self._solve()
        return bool(tried)

    def _open(self, pattern: int, most: int, among: Patterns | None = None) -> int:
        """Up to `most` bins of a pattern, less the pieces that are no longer needed. Returns how many."""
        lp = self._lp
        one = (lp.patterns if among is None else among).chosen(np.array([pattern])).within(lp.demand)
        kind = one.types[0]
        if not len(one.items) or not (
            count := int(min(most, lp.stock[kind], (lp.demand[one.items] // one.pieces).min()))
        ):
            return 0
        lp.demand[one.items] -= count * one.pieces
        lp.stock[kind] -= count
        self._spent += count * int(self._job.cost[kind])
        self._opened.append(Layout(one.renamed(self._names), np.array([count])))
        return count

    def _close_last(self) -> None:
        lp, last = self._lp, self._opened.pop()
        kind, count = last.patterns.types[0], int(last.repeats[0])
        lp.demand[np.searchsorted(self._names, last.patterns.items)] += count * last.patterns.pieces
        lp.stock[kind] += count
        self._spent -= count * int(self._job.cost[kind])

    def _shrink(self) -> Generator[int, None, None]:
        lp, live = self._lp, np.flatnonzero(self._lp.demand)
        used = lp.patterns.chosen(np.flatnonzero(lp.usage > _WHOLE))
        left = lp.demand[used.items]
        if 3 * len(live) > 2 * len(lp.demand) and not (
            len(live) <= _FEW_ROWS and ((left > 0) & (left < used.pieces)).any()
        ):
            return
        patterns = lp.patterns.within(lp.demand)
        patterns = patterns.chosen(np.flatnonzero(np.diff(patterns.starts))).renamed(np.cumsum(lp.demand > 0) - 1)
        job = replace(lp.job.of_items(live, lp.demand[live]), stock=lp.stock)
        self._lp, self._names = PatternLp(job, patterns, self._random), self._names[live]
        yield from self._solve()
