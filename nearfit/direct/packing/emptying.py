"""Closing the emptiest bins of the best plan, and having the search for given bins find room for their pieces.

That search heeds the rules that a packing job leaves out, so this also finds the plans of a job that has such rules.
"""

import copy
import math
from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from nearfit.certificate.direct.fleet.model import NO_BIN, Fleet
from nearfit.certificate.direct.fleet.reading import Reading
from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.direct.fleet import opening, plans
from nearfit.direct.packing.run import Run
from nearfit.engine.state.clock import Work
from nearfit.model.exact import Indices, Mask
from nearfit.problems.rules.aims import Total
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.statement import Statement

_NOISE = 0.15
"""After a failure, each bin's fullness counts with about this much noise, so that other bins are tried."""
_HOPELESS = 8
"""Where no exact plan exists, one within the bends gets so many attempts."""
_FIRST_SHARE = 0.25
"""The first attempt saves this share of the cost above the target. A success doubles it, and a failure halves it."""


def as_given_bins(statement: Statement) -> Reading:
    """The job with each bin of its stock as a given bin. Raises Unsupported."""
    setting = copy.copy(statement.setting)
    if setting.stock:
        if setting.pairs is not None:
            raise Unsupported("pairs beside a stock of bins")
        measures = [(quota.rule.text, quota.measure) for quota in statement.quotas]
        measures += [
            (aim.text, each.measure) for aim, _ in statement.caps for each in aim.terms if isinstance(each, Total)
        ]
        for text, measure in measures:
            if isinstance(measure, Sum) and measure.amounts is None:
                raise Unsupported(f"{text!r} beside a stock of bins")
        setting.stock, setting.type_class = False, setting.type_class[setting.bin_type]
        setting.bin_type = np.arange(setting.bin_count)
    return Reading(replace(statement, setting=setting))


class Emptying:
    def __init__(self, run: Run, reading: Reading) -> None:
        self._run, self._units, self._random = run, reading.units, run.search.random
        self._fleet = reading.at(Fraction(1)) if reading.bends else reading.exact
        job, weights = run.exact, run.weights
        self._types = run.merged.type_of[run.setting.bin_type]
        self._cost, self._space = job.cost.astype(float)[self._types], (job.capacity @ weights)[self._types]
        volume = np.zeros(len(run.reading.exact.demand))
        volume[run.merged.needed] = (job.sizes @ weights)[run.merged.kind_of]
        self._volume = volume[self._units.block]
        self._forced = np.isin(np.arange(len(self._types)), np.append(run.setting.fixed, run.setting.required.bin))

    def first_plan(self, start: Placed) -> Work:
        """From a plan that may break rules or leave pieces out, with ever more bins and work."""
        plan, cost, space = self._units.plan(start), self._cost, self._space
        bins = self._used(plan) | self._forced
        for attempt in count():
            if self._run.best < math.inf or (self._run.over and attempt >= _HOPELESS):
                return
            yield from self._fill(bins, plan if attempt % 2 == 0 else None, attempt / 2)
            spare = np.flatnonzero(~bins)
            rate = cost[spare] / np.maximum(space[spare], 1e-100) if attempt < 2 else np.zeros(len(spare))
            more = math.ceil(bins.sum() * min(0.02 * 2**attempt, 0.5)) or 1
            bins[spare[np.lexsort((self._random.random(len(spare)), rate))[:more]]] = True
            if attempt % 8 == 7:  # a floor in each bin is harder to meet with more of them
                bins = self._used(plan) | self._forced

    def lower_cost(self) -> Work:
        run, share, failures = self._run, _FIRST_SHARE, 0
        while not run.over and run.search.plan is not None:
            plan = self._units.plan(run.search.plan)
            saving = max(share * (run.best - run.target), 0.5 * run.step)
            bins = self._cheaper(plan, saving, _NOISE * (failures > 0))
            yield 100 * len(plan) + 200_000
            if bins is not None and (yield from self._fill(bins, plan, failures / 2)):
                share, failures = min(1.0, 2 * share), max(0, failures - 1)
            elif saving > run.step:
                share /= 2
            else:
                failures += 1

    def _used(self, plan: Indices) -> Mask:
        return np.asarray(np.bincount(plan, minlength=len(self._types) + 1)[:-1] > 0)

    def _cheaper(self, plan: Indices, saving: float, noise: float) -> Mask | None:
        """Close bins that hold little for their cost. What is saved beyond `saving` goes into cheaper bins."""
        bins, cost, space = self._used(plan), self._cost, self._space
        loads = np.bincount(plan, self._volume, len(bins) + 1)[:-1]
        closable = np.flatnonzero(bins & ~self._forced & (cost > 0))
        worth = loads[closable] / cost[closable] * self._random.lognormal(0, noise, len(closable))
        closable = closable[np.argsort(worth, kind="stable")]
        saved = np.cumsum(cost[closable])
        if not len(saved) or saved[-1] < saving:
            return None
        last = min(int(np.searchsorted(saved, saving)) + int(self._random.integers(2) if noise else 0), len(saved) - 1)
        spare, left = np.flatnonzero(~bins), saved[last] - saving
        bins[closable[: last + 1]] = False
        while len(spare := spare[cost[spare] <= left]):
            merit = space[spare] * self._random.lognormal(0, noise, len(self._run.exact.cost))[self._types[spare]]
            free = cost[spare] == 0
            chosen = spare[free] if free.any() else spare[np.argmax(merit)]
            bins[chosen] = True
            spare, left = spare[~bins[spare]], left - cost[chosen].sum()
        job, opened = self._run.bent, np.bincount(self._types[bins], minlength=len(self._run.exact.cost))
        roomy = opened @ job.capacity.astype(float) >= job.demand.astype(float) @ job.sizes
        return bins if roomy.all() or (self._run.reading.exact.sizes < 0).any() else None

    def _fill(self, bins: Mask, start: Indices | None, effort: float) -> Generator[int, None, bool]:
        fleet = opening.within(self._fleet, bins)
        fleet = _asking_nothing_of(fleet, ~bins) if self._run.setting.stock else fleet
        if start is not None:
            outside = start == fleet.bins
            valid = np.where(outside, fleet.optional, fleet.reaches(np.arange(fleet.lines), start * ~outside))
            start = np.where(valid, start, NO_BIN)
        work, attempt = plans.effort(fleet, effort), int(self._random.integers(12))
        searcher = yield from plans.fill(fleet, self._random, work, bins, start, attempt=attempt)
        if searcher.violations:
            return False
        better = self._run.search.offer_plan(self._units.placed(searcher.plan), "emptying")
        yield self._run.offer_work
        return better


def _asking_nothing_of(fleet: Fleet, closed: Mask) -> Fleet:
    """A rule for each bin, such as a floor, does not speak of a stock's bins that are not opened."""
    capacities = [
        replace(each, limits=np.where(closed & (each.limits < 0), 0, each.limits)) for each in fleet.capacities
    ]
    quotas = [replace(each, zones=np.where(closed, -1, each.zones)) if each.by_bin else each for each in fleet.quotas]
    return replace(fleet, capacities=tuple(capacities), quotas=tuple(quotas))
