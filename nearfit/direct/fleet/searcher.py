"""One search of one fleet: its arrays for the kernels, and the calls of those in slices."""

from collections.abc import Iterator

import numpy as np

from nearfit.certificate.direct.fleet.model import NO_BIN, Fleet, Tally
from nearfit.direct.fleet import build, repair, state
from nearfit.engine.kernels import Array
from nearfit.engine.state.clock import CALL_WORK, SLICE, Work
from nearfit.model.exact import Floats, Indices, Ints, Mask

_COST_WEIGHT = 0.1
"""At first, a typical cost weighs as much as an excess of this many mean lines."""
_LOOKS, _LOOK_WORK = 64, 1e6
"""A line is placed in the best of at least so many bins, or in all of as many as the second number of pairs."""
_PRICED_LOOK_WORK = 5e7
"""Where bins differ in cost, the cheapest must be among those that are looked at."""
_CHUNK = 50_000
"""Lines that are moved between two looks at the clock."""


def floats(values: Ints) -> Floats:
    return np.asarray(values if values.dtype != object else np.clip(values, -(10**150), 10**150), np.float64)


def grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """The positions in the order of their keys, and where each key starts among them."""
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
    order = np.empty(len(keys), np.int64)
    state.sort_by_key(np.ascontiguousarray(keys, np.int64), starts.copy(), order)
    return order, starts


def _joined(parts: list[Array], dtype: type) -> Array:
    return np.concatenate([np.zeros(0, dtype), *parts], dtype=dtype)


def _typical(values: Floats) -> float:
    """The mean size of those that are not 0."""
    return float(np.abs(values).sum() / max(np.count_nonzero(values), 1)) or 1.0


def _quota_arrays(fleet: Fleet) -> tuple[dict[str, Array], dict[str, Array]]:
    """Those of the State, and those of the Scratch."""
    quotas = fleet.quotas
    firsts = np.cumsum([0, *(quota.group_count for quota in quotas)])
    lines = _joined([quota.lines for quota in quotas], np.int64)
    of_entry = _joined([quota.groups + first for quota, first in zip(quotas, firsts, strict=False)], np.int64)
    amounts = _joined([floats(quota.amounts) for quota in quotas], np.float64)
    by_group, member_starts = grouped(of_entry, firsts[-1])
    by_line, entry_starts = grouped(lines, fleet.lines)

    groups, scale = np.zeros((firsts[-1], 7), np.int64), np.zeros(firsts[-1])
    zone, slots, limits_at = np.full((len(quotas), fleet.bins + 1), -1, np.int32), np.zeros(firsts[-1], np.int64), 0
    for row, quota in enumerate(quotas):
        own = slice(firsts[row], firsts[row + 1])
        zone[row, :-1], scale[own] = quota.zones, 1 / _typical(floats(quota.amounts))
        rows, columns = quota.limits.shape
        # A cell with no line is over a negative limit, so it needs a slot too.
        exceeded = (quota.limits < 0).sum(axis=1) * (quota.zone_count if columns == 1 else 1)
        hashed = 2 ** np.ceil(np.log2(1.5 * np.diff(member_starts)[own] + 1)).astype(np.int64)
        direct = (hashed >= quota.zone_count) | (exceeded > 0)
        slots[own] = np.where(direct, quota.zone_count, hashed)
        groups[own, state.MASK] = np.where(direct, state.DIRECT, hashed - 1)
        groups[own, state.ZONE_ROW], groups[own, state.ZONES] = row, quota.zone_count
        groups[own, state.LIMITS] = limits_at + np.arange(rows) * columns
        groups[own, state.LIMIT_STRIDE], groups[own, state.EXCEEDED] = columns > 1, exceeded
        limits_at += quota.limits.size
    groups[:, state.TABLE] = np.cumsum(slots) - slots
    return {
        "entry_starts": entry_starts,
        "entry_group": of_entry[by_line],
        "entry_amount": amounts[by_line],
        "groups": groups,
        "group_weight": scale.copy(),
        "zone": zone,
        "limits": _joined([floats(quota.limits).ravel() for quota in quotas], np.float64),
        "slot_zone": np.full(slots.sum(), -1, np.int32),
        "slot_use": np.zeros(slots.sum()),
    }, {
        "group_scale": scale,
        "member_starts": member_starts,
        "member_line": lines[by_group],
        "member_amount": amounts[by_group],
    }


def _tally_arrays(fleet: Fleet, tallies: tuple[Tally, ...]) -> dict[str, Array]:
    line_cost, bin_cost = np.zeros((fleet.lines, len(tallies), 3)), np.zeros((fleet.bins + 1, len(tallies), 2))
    pair_cost, weights = np.zeros((len(fleet.pair_bins), len(tallies))), np.ones(len(tallies))
    for index, tally in enumerate(tallies):
        for into, part in (
            (line_cost[:, index, state.MOVING], tally.moving),
            (line_cost[:, index, state.WEIGHT], tally.weights),
            (line_cost[:, index, state.OUTSIDE], tally.outside),
            (bin_cost[:-1, index, state.PRICE], tally.prices),
            (bin_cost[:-1, index, state.OPENING], tally.opening),
            (pair_cost[:, index], tally.listed),
        ):
            if part is not None:
                into[:] = floats(part)
        weights[index] = 1 / typical_cost(tally)
    weights[0] *= _COST_WEIGHT
    return {
        "line_cost": line_cost,
        "bin_cost": bin_cost,
        "pair_starts": np.searchsorted(fleet.pair_lines, np.arange(fleet.lines + 1 if len(pair_cost) else 0)),
        "pair_bin": np.ascontiguousarray(fleet.pair_bins, np.int32),
        "pair_cost": pair_cost,
        "total": np.zeros(len(tallies)),
        "budget": floats(np.array([tally.limit for tally in tallies], object)),
        "tally_weight": weights,
    }


def typical_cost(tally: Tally) -> float:
    """About what one move changes it by."""
    parts = [_typical(floats(part)) for part in (tally.moving, tally.listed, tally.outside) if part is not None]
    if tally.weights is not None and tally.prices is not None:
        parts.append(_typical(floats(tally.weights)) * float(floats(tally.prices).std()))
    if not any(parts) and tally.opening is not None:
        parts.append(_typical(floats(tally.opening)))
    return max(parts, default=0.0) or 1.0


class Searcher:
    """It begins with every line in the pool. Only the `usable` bins get lines."""

    def __init__(self, fleet: Fleet, random: np.random.Generator, usable: Mask | None = None) -> None:
        self.fleet, self.random = fleet, random
        lines, bins, count = fleet.lines, fleet.bins, len(fleet.capacities)
        size, room = np.empty((lines, count)), np.full((bins + 1, count), 1e200)
        scale, signs = np.ones(count), np.zeros((count, 2), np.bool_)
        for k, capacity in enumerate(fleet.capacities):
            size[:, k] = amounts = floats(capacity.amounts)
            room[:-1, k], scale[k] = floats(capacity.limits), 1 / _typical(amounts)
            signs[k] = amounts.max(initial=0) > 0, not capacity.packs
        self._packing_scale = scale * ~signs[:, 1]
        quotas, members = _quota_arrays(fleet)
        tallies = _tally_arrays(fleet, (fleet.cost, *fleet.budgets))
        over = np.concatenate([(room < 0).any(axis=1), quotas["groups"][:, state.EXCEEDED] > 0, tallies["budget"] < 0])
        over[len(over) - len(tallies["budget"])] = False
        sets, positions = (
            np.zeros((2, max(lines, len(over))), np.int32),
            np.full((2, max(lines, len(over))), -1, np.int32),
        )
        counts = np.zeros(state.COUNTS, np.int64)
        counts[state.VIOLATED] = violated = over.sum()
        sets[state.VIOLATED, :violated], positions[state.VIOLATED, np.flatnonzero(over)] = (
            np.flatnonzero(over),
            np.arange(violated),
        )
        self.state = state.State(
            bin=np.full(lines, NO_BIN, np.int32),
            home=fleet.home.astype(np.int32),
            ring=np.zeros((lines, 2), np.int32),
            size=size,
            kind=fleet.kinds.astype(np.int32),
            optional=fleet.optional.copy(),
            head=np.full(bins + 1, -1, np.int32),
            room=room,
            weight=np.tile(scale, (bins + 1, 1)),
            usable=np.append(np.ones(bins, np.bool_) if usable is None else usable, True),
            reach_starts=fleet.reach_starts.astype(np.int64),
            reach=fleet.reach.astype(np.int32),
            sets=sets,
            positions=positions,
            counts=counts,
            journal=np.zeros((repair.JOURNAL_LENGTH, 2), np.int64),
            random=random.integers(2**62, size=1),
            **quotas,
            **tallies,
        )
        natives, native_starts = grouped(np.where(fleet.home < 0, bins, fleet.home), bins + 1)
        self.scratch = repair.Scratch(
            lines=np.zeros(repair.LINES, np.int64),
            targets=np.zeros(repair.TARGETS + 1, np.int64),
            others=np.zeros(repair.LINES, np.int64),
            failures=np.zeros(len(over), np.int32),
            scale=scale,
            signs=signs,
            native_starts=native_starts,
            natives=natives,
            **members,
        )
        self._tally_weight = tallies["tally_weight"].copy()
        reached = np.cumsum(np.append(0, self.state.usable[fleet.reach]))[fleet.reach_starts]
        self._stranded = int(((np.diff(reached) == 0)[fleet.kinds] & ~fleet.optional).sum())
        """Lines with no usable bin. They wait outside."""
        self.work = 0
        self._unreported = 100 * (lines + len(members["member_line"])) + 20 * CALL_WORK

    @property
    def plan(self) -> Indices:
        return self.state.bin.astype(np.int64)

    @property
    def violations(self) -> int:
        return int(self.state.counts[state.VIOLATED]) + self._stranded

    @property
    def cost(self) -> float:
        return float(self.state.total[0])

    def _spent(self) -> int:
        work = int(self.state.counts[state.WORK]) + self._unreported + CALL_WORK
        self.state.counts[state.WORK] = self._unreported = 0
        self.work += work
        return work

    def _slices(self, members: Indices) -> Iterator[Indices]:
        """Pieces that each take about a slice of work, judged by the last one."""
        first, count = 0, 16
        while first < len(members):
            before = self.work
            yield np.ascontiguousarray(members[first : first + count], np.int64)
            first += count
            count = int(min(max(count * SLICE // max(self.work - before, 1), 1), 8 * count, _CHUNK))

    def load(self, plan: Indices) -> Work:
        """Lines whose bin is NO_BIN or not usable go to the pool."""
        plan = np.where(self.state.usable[plan], plan, NO_BIN).astype(np.int64)
        for lines in self._slices(np.flatnonzero(plan != self.state.bin)):
            state.move_all(self.state, lines, plan)
            yield self._spent()

    def evict(self) -> Work:
        """Send lines to the pool until no capacity that packs, and no quota, is exceeded by lines that can move."""
        s = self.state
        excess = (np.maximum(-s.room[:-1], 0) * self._packing_scale).sum(axis=1)
        for bins in self._slices(np.argsort(-excess)[: np.count_nonzero(excess)]):
            build.evict_from_bins(s, bins, self._packing_scale)
            yield self._spent()
        entries = np.repeat(s.groups[:, state.EXCEEDED] > 0, np.diff(self.scratch.member_starts))
        lines = self.scratch.member_line[entries]
        lines = lines[np.diff(s.reach_starts)[s.kind[lines]] + s.optional[lines] > 1]
        costs = s.line_cost[lines, 0, state.MOVING] * (s.bin[lines] == s.home[lines])
        for some in self._slices(lines[np.lexsort((s.size[lines] @ self._packing_scale, costs))]):
            build.evict_from_cells(s, some)
            yield self._spent()

    def insert(self, shadow: Floats | None = None, snug: float = 0.0, shuffled: bool = False) -> Work:
        """Place the pool's lines: those with few bins first, then the largest, and those that may stay out last."""
        s, cost = self.state, self.fleet.cost
        lines = np.flatnonzero(s.bin < 0)
        rooms = np.maximum(s.room[:-1][s.usable[:-1]], 0).sum(axis=0)
        sizes = s.size[lines] * (self._packing_scale > 0)
        # A capacity counts the more, the less of it will be left.
        fullness = np.minimum(sizes.sum(axis=0) / np.maximum(rooms, 1e-9), 0.99)
        bulk = sizes @ (1 / np.maximum(rooms, 1e-9) / (1 - fullness))
        bulk = np.where(s.optional[lines], -bulk / np.maximum(s.line_cost[lines, 0, state.OUTSIDE], 1e-9), bulk)
        bulk = self.random.random(len(lines)) if shuffled else bulk
        reach = np.diff(s.reach_starts)
        if reach.min(initial=self.fleet.bins) < self.fleet.bins:
            lines = lines[np.lexsort((-bulk, np.minimum(reach[s.kind[lines]], 4), s.optional[lines]))]
        else:
            lines = lines[np.argsort(-bulk)]
        pairs = _LOOK_WORK if cost.prices is None and cost.listed is None else _PRICED_LOOK_WORK
        looks = int(max(_LOOKS, pairs / max(len(lines), 1)))
        prices = np.zeros_like(s.room)
        prices[:-1] = 0 if shadow is None else shadow
        for some in self._slices(lines):
            build.insert(s, some, self._packing_scale, prices, looks, float(snug))
            yield self._spent()

    def mend(self, work: float, patience: int, roam: bool = False, ceiling: float = np.inf) -> Work:
        """Until no limit is violated, or for that much work."""
        end = self.work + work
        while self.violations and not self._stranded and self.work < end:
            budget = int(min(SLICE, end - self.work))
            repair.mend(self.state, self.scratch, -np.inf, float(ceiling), patience, roam, 2**62, budget)
            yield self._spent()

    def forget(self) -> None:
        """Give every limit its first weight."""
        s, x = self.state, self.scratch
        s.weight[:], s.group_weight[:], s.tally_weight[:], x.failures[:] = x.scale, x.group_scale, self._tally_weight, 0

    def improve(self, work: float, target: float, steps: int, suspects: Indices | None = None) -> Work:
        """Until the cost is at the target, or for that much work. The plan must meet every limit, and goes on to."""
        self.forget()
        bins = np.zeros(0, np.int64) if suspects is None else suspects
        end = self.work + work
        while self.cost > target and self.work < end:
            repair.improve(self.state, self.scratch, bins, float(target), steps, int(min(SLICE, end - self.work)))
            yield self._spent()

    def warm(self) -> None:
        """Call the kernels that a plan with no violation does not reach."""
        build.evict_from_cells(self.state, np.zeros(0, np.int64))
        repair.mend(self.state, self.scratch, 0.0, 0.0, 0, False, 0, 0)
