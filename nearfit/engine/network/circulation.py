"""The cheapest circulation of a network, with prices that prove it."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from nearfit.engine.kernels import flow
from nearfit.engine.state.clock import SLICE
from nearfit.model.exact import Indices, Ints, Mask, compact, holding, magnitude, times
from nearfit.model.matrix import offsets

OnValues = Callable[[Ints], object]

MOST_FLOW = 2**60
"""All capacities together must stay below this."""
_PHASE_BITS = 3
"""Each phase divides epsilon by 2 to this power."""
_PRICE_BITS = 50
"""Scaled costs stay below 2 to this power, which leaves prices room for paths of 2,000 of the dearest arcs."""
_ROUNDING_PASSES = 4
"""A flow is usually optimal long before the last phase. This many passes over the arcs go into showing it."""
_ARCS_A_NODE, _CORE_OUT, _CORE_IN = 12, 6, 12
"""A network with more arcs a node begins with a core: that many of the cheapest that leave and enter each node."""
_WIDEST_CORE = 64
_NEARLY = 4
"""Once there are prices, an arc joins the core only below this part of the worst reduced cost."""
_FIRST_NEWS, _LATER_NEWS = 20_000_000, 500_000_000
"""The work before `on_flows` hears of a circulation, and between two of them."""
_BALANCED = -1
"""Beside the kernel's statuses: a phase has ended, and another follows."""
_MOST_ROUNDS = 60
"""A round adds arcs to the core, or gains at least four bits of costs that are too long for one. Few are needed."""


@dataclass(frozen=True, eq=False)
class Network:
    """Each arc carries from `lower` to `upper`, and what enters a node leaves it. All but the costs is int64."""

    nodes: int
    tails: Indices
    heads: Indices
    lower: Ints
    upper: Ints
    costs: Ints


@dataclass(frozen=True, eq=False)
class Circulation:
    flows: Ints | None
    """None where there is no circulation."""
    prices: Ints
    """An arc's reduced cost is its cost, plus its tail's price, less its head's. It is at its lower bound where that is
    positive, and at its upper where it is negative. With no circulation, these prove that for costs of 0."""


def cheapest_circulation(
    network: Network, on_flows: OnValues | None = None
) -> Generator[int, None, Circulation | None]:
    """Yields its work. Returns None where the prices outgrow 64 bits. No lower bound may be above its upper.

    Each round solves the core for what the prices so far leave of the costs, cut to the digits that fit.
    `on_flows` hears of a circulation on the way, after the first phase and then now and then, if that takes long.
    """
    tails, heads, lower, upper = network.tails, network.heads, network.lower, network.upper
    shift, prices, flows = network.nodes.bit_length(), np.zeros(network.nodes, np.int64), lower.copy()
    room, worst = 1 << (_PRICE_BITS - shift), magnitude(network.costs)
    costs = reduced = network.costs
    divisor, breadth, priced = worst // room + 1, 1, False
    core = (lower != 0) | (len(tails) <= _ARCS_A_NODE * network.nodes)
    spent, due = 0, _FIRST_NEWS
    for _ in range(_MOST_ROUNDS):
        short = reduced if divisor == 1 else reduced // divisor
        short = (short if magnitude(short) <= room else np.clip(short, -room, room)).astype(np.int64, copy=False)
        core = _widened(network, core, short, breadth, worst // divisor // _NEARLY if priced else None)
        chosen = slice(None) if core.all() else np.flatnonzero(core)
        net, positions = _residual(
            network, flow.Arcs(*(part[chosen] for part in (tails, heads, lower, upper, flows, short))), shift
        )
        yield 30 * len(tails)
        for work, status in _scale(net, min(room, worst // divisor + 1), shift):
            spent += work
            if status == _BALANCED and on_flows and spent >= due:
                flows[chosen], due = upper[chosen] - net.room[positions], spent + _LATER_NEWS
                on_flows(flows.copy())
            yield work
        flows[chosen] = upper[chosen] - net.room[positions]
        if status == flow.OVERFLOW:
            return None
        if status == flow.CUT_OFF:
            cut_off = net.rank == flow.FAR
            if not (cut_off[tails] & ~cut_off[heads] & (flows < upper)).any():
                return Circulation(None, -cut_off.astype(np.int64))
            breadth *= 3
            continue
        prices = compact(prices + times(net.rank - net.rank.max(), divisor))
        largest = magnitude(costs) + 2 * magnitude(prices)
        reduced = holding(prices, largest)[tails]
        reduced -= prices[heads]
        reduced += holding(costs, largest)
        wrong = np.flatnonzero(np.where(reduced < 0, flows < upper, (reduced > 0) & (flows > lower)))
        if not len(wrong):
            break
        worst, priced = magnitude(reduced[wrong]), True
        if worst <= 2 * divisor:
            divisor = max(1, divisor // max(16, room >> shift))
    return None if status == flow.CUT_OFF else Circulation(flows, prices)


def _widened(network: Network, core: Mask, costs: Ints, breadth: int, below: int | None) -> Mask:
    if core.all() or breadth * _CORE_OUT > _WIDEST_CORE:
        return np.ones(len(core), bool)
    wider, skipped = core.copy(), core if below is None else core | (costs > below)
    for ends, count in ((network.tails, _CORE_OUT), (network.heads, _CORE_IN)):
        keys = np.full((network.nodes, breadth * count), flow.FAR)
        flow.mark_cheapest(ends, costs, skipped, keys, np.empty_like(keys), wider)
    return wider


def _residual(network: Network, arcs: flow.Arcs, shift: int) -> tuple[flow.Residual, Indices]:
    nodes, count = network.nodes, len(arcs.tails)
    by_node = ("excess", "price", "current", "queue", "rank", "heap", "place")
    net = flow.Residual(
        first=offsets(np.bincount(arcs.tails, minlength=nodes) + np.bincount(arcs.heads, minlength=nodes)),
        marks=np.zeros(flow.MARKS, np.int64),
        **{name: np.empty(2 * count, np.int32) for name in ("head", "twin")},
        **{name: np.empty(2 * count, np.int64) for name in ("room", "width", "cost")},
        **{name: np.zeros(nodes, np.int64) for name in by_node},
    )
    positions = np.empty(count, np.int32)
    flow.lay_out(net, arcs, shift, positions)
    return net, positions


def _scale(net: flow.Residual, largest: int, shift: int) -> Iterator[tuple[int, int]]:
    """Yields work and status. Costs are scaled by 2 ** shift, more than the nodes, so an epsilon of 1 is optimal."""
    bits, one_pass = largest.bit_length() + shift, 3 * len(net.head) + 10 * len(net.price)
    while True:
        bits = max(0, bits - _PHASE_BITS)
        flow.begin_phase(net)
        yield one_pass, flow.RUNNING
        while (status := flow.discharge(net, bits, SLICE)) == flow.RUNNING:
            yield int(net.marks[flow.WORK]), status
        if status == flow.DONE and bits < shift:
            flow.begin_rounding(net, shift)
            left = _ROUNDING_PASSES * one_pass if bits else np.inf
            while left > 0 and (status := flow.round_prices(net, shift, int(min(left, SLICE)))) == flow.RUNNING:
                left -= int(net.marks[flow.WORK])
                yield int(net.marks[flow.WORK]), status
        elif status == flow.DONE:
            status = flow.RUNNING
        yield int(net.marks[flow.WORK]), _BALANCED if status == flow.RUNNING else status
        if status != flow.RUNNING:
            return
