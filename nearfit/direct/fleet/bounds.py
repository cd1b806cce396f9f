"""Finding the arguments that bound a fleet's cost, or that show it to have no plan."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from nearfit.certificate.direct.fleet import listing
from nearfit.certificate.direct.fleet.arguments import Argument, ByBin, Crowded, TooLarge
from nearfit.certificate.direct.fleet.lagrangian import Keeping, Market, Multipliers, at_level, classes_of, floor
from nearfit.certificate.direct.fleet.model import Fleet, Tally, sums
from nearfit.certificate.direct.proof import Flaw
from nearfit.direct.fleet import opening, pricing
from nearfit.direct.fleet.evictions import Evictions, weight_for
from nearfit.direct.fleet.searcher import Searcher, floats
from nearfit.engine.state.clock import CALL_WORK
from nearfit.model.exact import Indices, Ints, magnitude, times, total

_CHECK_WORK = 100
"""For each line."""
_KINDS_TRIED = 16
"""The most kinds of line whose bins are tried as a bottleneck."""
_SUSPECTS = 32
"""For each capacity, the largest lines that are tested against every bin."""
_PRICED_LEVELS = 6
_LISTING_WORK = listing.MOST_WORK // 2

Best = tuple[float, Argument | None]
Bounding = Generator[int, None, Best]


def check_work(fleet: Fleet) -> int:
    return 10 * CALL_WORK + _CHECK_WORK * (fleet.lines + len(fleet.pair_bins))


def _better(best: Best, argument: Argument, fleet: Fleet) -> Best:
    least = argument.least(fleet)
    return (least, argument) if least > best[0] else best


def strands(fleet: Fleet) -> bool:
    """Whether some line has nowhere to go."""
    return bool(((fleet.choices == 0) & ~fleet.optional).any())


def _arrivals(fleet: Fleet, weight: int) -> Iterator[Multipliers]:
    """A bin below a floor needs newcomers. Each is worth its move."""
    moving, homes = fleet.cost.moving, np.where(fleet.settled < 0, fleet.bins, fleet.settled)
    for index, capacity in enumerate(fleet.capacities if moving is not None else ()):
        short = sums(homes, capacity.amounts, fleet.bins + 1)[:-1] > capacity.limits
        helping = (capacity.amounts < 0) & (fleet.settled >= 0) & ~fleet.pinned
        if moving is not None and short.any() and helping.any():
            price = int((times(moving[helping], weight) // -capacity.amounts[helping]).min())
            yield Multipliers(weight, prices={index: times(short.astype(np.int64), max(price, 0))})


def _stranded(fleet: Fleet) -> int | None:
    """A line that has to move, and fits in no bin beside the lines that are there today."""
    lines = np.flatnonzero((fleet.settled < 0) & ~fleet.optional)
    homes = np.where(fleet.settled < 0, fleet.bins, fleet.settled)
    packing = [capacity for capacity in fleet.capacities if capacity.packs]
    rooms = [capacity.limits - sums(homes, capacity.amounts, fleet.bins + 1)[:-1] for capacity in packing]
    for capacity in packing:
        for line in lines[np.argsort(-floats(capacity.amounts[lines]))[:_SUSPECTS]].tolist():
            fits = np.all([room >= each.amounts[line] for room, each in zip(rooms, packing, strict=True)], axis=0)
            if not fits[fleet.reach_of(line)].any():
                return int(line)
    return None


def cost_bound(fleet: Fleet, priced: Multipliers | None = None) -> Bounding:
    """The best bound from evictions, arrivals and the choice of bins. `priced` has prices to build on."""
    plain = priced or Multipliers(weight_for(fleet))
    if strands(fleet):
        return math.inf, ByBin(Multipliers(0))
    best: Best = (-math.inf, None)
    candidates, market = [plain], Market(fleet, plain)
    if (fleet.settled >= 0).any():
        evictions = Evictions(fleet)
        yield check_work(fleet)
        if evictions.spanning:
            shared = evictions.share(market)
            candidates += [
                replace(plain, shared_cells=each) for each in (shared, evictions.clear_of_overfull_bins(shared))
            ]
        for position, multipliers in enumerate(candidates):
            candidates[position] = yield from evictions.own(market.gains(multipliers.shared_cells), multipliers)
        # An overfull bin may have room to spare once it has lost what it must.
        if not candidates[0].own and (line := _stranded(fleet)) is not None:
            candidates = [replace(multipliers, newcomer=line) for multipliers in candidates]
    if priced is None and opening.matters(fleet):
        candidates += [each for start in candidates for each in opening.priced(fleet, start)]
    if priced is None:
        candidates += _arrivals(fleet, plain.weight)
    for multipliers in candidates:
        best = _better(best, ByBin(multipliers), fleet)
        yield check_work(fleet)
    return best


class Surplus:
    """Finds the bins that keep less in a plan than the argument allows."""

    def __init__(self, fleet: Fleet, argument: ByBin) -> None:
        self._fleet, multipliers = fleet, argument.multipliers
        self.keeping = Keeping(fleet, Market(fleet, multipliers).gains(multipliers.shared_cells), multipliers)
        self._most = self.keeping.most(multipliers.short)

    def __call__(self, plan: Indices) -> Indices:
        staying = np.flatnonzero(plan == self._fleet.settled)
        return np.flatnonzero(sums(plan[staying], self.keeping.gains[staying], self._fleet.bins) < self._most)


def by_listing(fleet: Fleet, argument: ByBin, plan: Indices) -> Bounding:
    """The argument, with the bins that keep less in the plan than it allows, and can be shown to have to."""
    multipliers, surplus, spent = argument.multipliers, Surplus(fleet, argument), 0
    short: list[int] = []
    yield check_work(fleet)
    for at in surplus(plan).tolist():
        try:
            reached, work = surplus.keeping.is_reached(at)
        except Flaw:
            reached, work = True, 10 * listing.MOST_SETS
        if (spent := spent + work) > _LISTING_WORK:
            break
        short += [] if reached else [at]
        yield 5 * work
    return _better((-math.inf, None), ByBin(replace(multipliers, short=tuple(short))), fleet)


def _bottlenecks(fleet: Fleet) -> Iterator[Ints]:
    """Sets of bins, as 0 and 1: all of them, and those of the commonest kinds of line."""
    yield np.ones(fleet.bins, np.int64)
    counts = np.bincount(fleet.kinds[~fleet.optional], minlength=len(fleet.reach_starts) - 1)
    counts[np.diff(fleet.reach_starts) == fleet.bins] = 0
    for kind in np.argsort(-counts, kind="stable")[: min(_KINDS_TRIED, np.count_nonzero(counts))]:
        yield np.bincount(fleet.reach[fleet.reach_starts[kind] : fleet.reach_starts[kind + 1]], minlength=fleet.bins)


def _too_large(fleet: Fleet) -> Iterator[TooLarge]:
    packing = [capacity for capacity in fleet.capacities if capacity.packs]
    shapes = np.unique(classes_of((capacity.limits for capacity in packing), fleet.bins), return_index=True)[1]
    for capacity in packing:
        suspects = np.argsort(np.where(fleet.optional, 0, -floats(capacity.amounts)))[:_SUSPECTS]
        for line in suspects.tolist():
            everywhere = np.all([each.limits[shapes] >= each.amounts[line] for each in packing], axis=0)
            if not everywhere.any() or (fleet.choices[line] < fleet.bins and not everywhere.all()):
                yield TooLarge(line)
    for quota in fleet.quotas:
        most = np.broadcast_to(quota.limits.max(axis=1), quota.group_count)[quota.groups]
        yield from map(
            TooLarge, quota.lines[(quota.amounts > most) & ~fleet.optional[quota.lines]][:_SUSPECTS].tolist()
        )


def _crowded(fleet: Fleet) -> Iterator[Crowded]:
    """For each quota, the group that is nearest to its cells' total, and the one for its lines' number of bins."""
    for index, quota in enumerate(fleet.quotas):
        limits = floats(quota.limits).mean(axis=1)
        counted = ~fleet.optional[quota.lines] | (quota.amounts < 0)
        totals = np.bincount(quota.groups, floats(quota.amounts) * counted, quota.group_count)
        reach = np.zeros(quota.group_count)
        np.maximum.at(reach, quota.groups, np.minimum(fleet.choices[quota.lines], quota.zone_count))
        for group in {int(np.argmax(totals - limits * zones)) for zones in (quota.zone_count, reach)}:
            yield Crowded(index, group)


def _simple_refutations(fleet: Fleet) -> Iterator[Argument]:
    if strands(fleet):
        yield ByBin(Multipliers(0))
    for bins in _bottlenecks(fleet):
        yield from (ByBin(Multipliers(0, prices={index: bins})) for index in range(len(fleet.capacities)))
    yield from _too_large(fleet)
    yield from _crowded(fleet)
    homes = np.where(fleet.pinned, fleet.home, fleet.bins)
    for index, capacity in enumerate(fleet.capacities):
        over = sums(homes, capacity.amounts, fleet.bins + 1)[:-1] > capacity.limits
        if over.any():
            yield ByBin(Multipliers(0, prices={index: over.astype(np.int64)}))
    for index, quota in enumerate(fleet.quotas):
        cells, positions = np.unique(quota.cells(np.where(fleet.pinned, fleet.home, -1)), return_inverse=True)
        over = (cells >= 0) & (sums(positions, quota.amounts, len(cells)) > quota.limits_of(np.maximum(cells, 0)))
        if quota.packs and over.any():
            yield ByBin(Multipliers(0, shared_cells={index: (cells[over][:1], np.ones(1, np.int64))}))


def _over_budget(fleet: Fleet) -> Generator[int, None, ByBin | None]:
    """The least that a budget can be, as if it were the cost, is over its limit."""
    for index, budget in enumerate(fleet.budgets):
        least, argument = yield from cost_bound(replace(fleet, cost=budget, budgets=(), loads=None))
        if least > budget.limit and isinstance(argument, ByBin):
            found = argument.multipliers
            return ByBin(replace(found, weight=0, budgets={index: found.weight} if found.weight else {}))
    return None


def refutation(fleet: Fleet) -> Generator[int, None, Argument | None]:
    for argument in _simple_refutations(fleet):
        yield check_work(fleet) if isinstance(argument, ByBin) else fleet.bins + fleet.lines
        if argument.least(fleet) == math.inf:
            return argument
    return (yield from _over_budget(fleet))


def _highest(low: int, high: int, refute: Callable[[int], Generator[int, None, ByBin | None]]) -> Bounding:
    """Bisects for the highest level that is refuted. `high` is not."""
    best: Best = (-math.inf, None)
    while high - low > 1:
        level = (low + high) // 2
        if (argument := (yield from refute(level))) is None:
            high = level
        else:
            low, best = level, (level + 1, replace(argument, level=level))
    return best


def level_bound(fleet: Fleet, reached: int) -> Bounding:
    """For a largest load, of which `reached` is possible: by the mean, the largest line, pins and the budgets."""
    loads = fleet.loads
    assert loads is not None
    index = len(fleet.capacities)
    best: Best = (-math.inf, None)
    found: list[Argument] = []
    for bins in _bottlenecks(fleet):
        multipliers = Multipliers(0, prices={index: bins})
        inside = Market(at_level(fleet, 0), multipliers).away if not strands(fleet) else loads
        found.append(ByBin(multipliers, (int(inside.sum(dtype=object)) - 1) // max(int(bins.sum()), 1)))
        yield check_work(fleet)
    if (largest := np.where(fleet.optional, 0, loads)).any():
        found.append(TooLarge(int(np.argmax(largest)), int(largest.max()) - 1))
    if fleet.pinned.any():
        pinned = sums(np.where(fleet.pinned, fleet.home, fleet.bins), loads, fleet.bins + 1)[:-1]
        fullest = (np.arange(fleet.bins) == np.argmax(pinned)).astype(np.int64)
        found.append(ByBin(Multipliers(0, prices={index: fullest}), int(pinned.max()) - 1))
    for argument in found:
        best = _better(best, argument, fleet)
    if fleet.budgets:
        low = int(max(best[0], -magnitude(loads) * fleet.lines)) - 1
        budgeted = yield from _highest(low, reached, lambda level: _over_budget(at_level(fleet, level)))
        best = max(best, budgeted, key=lambda each: each[0])
    return best


def priced_refutation(fleet: Fleet, random: np.random.Generator) -> Generator[int, None, Multipliers]:
    """With no cost, the prices grow without end where the pooled LP has no solution. They may refute the fleet."""
    multipliers, _ = yield from pricing.prices(Searcher(replace(fleet, cost=Tally()), random), random)
    return replace(multipliers, weight=0)


def level_by_prices(fleet: Fleet, known: int, reached: int, random: np.random.Generator) -> Bounding:
    """Bisects between a bound and a plan's largest load. Prices that refute a level refute some higher ones too."""
    best: Best = (-math.inf, None)
    for _ in range(_PRICED_LEVELS if fleet.capacities else 0):
        if known >= reached:
            break
        question = at_level(fleet, level := (known + reached) // 2)
        multipliers = yield from priced_refutation(question, random)
        excess = floor(question, multipliers) or 0
        if excess > 0:
            rent = total(multipliers.prices.get(len(fleet.capacities), np.zeros(0, np.int64)))
            best = _better(best, ByBin(multipliers, level + (excess - 1) // max(rent, 1)), fleet)
            known = int(max(best[0], level + 1))
        else:
            reached = level
        yield 2 * check_work(fleet)
    return best


def needs_prices(fleet: Fleet) -> bool:
    """Whether bins differ in what they cost a line, other than by being its home."""
    cost: Tally = fleet.cost
    if cost.outside is not None and (cost.moving is None or (cost.outside != cost.moving)[fleet.optional].any()):
        return True
    return cost.prices is not None or cost.listed is not None
