"""A first plan, one full bin after another. kernels/greedy.py says how."""

from collections.abc import Generator, Sequence

import numpy as np

from nearfit.certificate.direct.packing.job import Packing
from nearfit.direct.packing.kernels import greedy
from nearfit.direct.packing.kernels.bin import Bin
from nearfit.direct.packing.layout import Layout, Patterns
from nearfit.engine.state.clock import CALL_WORK, SLICE
from nearfit.model.exact import Floats, Indices, Ints

WINDOW = 48
"""How many of the largest items that fit are compared."""
_BESIDE_PRICES = 0.01


def scarcity(job: Packing, mixes: Sequence[Sequence[int]] = ()) -> Floats:
    """The volume of one unit of each resource: its share of a typical bin, times the square of the need for it.

    `mixes` are what the resources cost, where the types of bins show that. They then count for nearly all.
    """
    totals = np.einsum("i,ij", job.demand.astype(float), job.sizes.astype(float))
    typical = np.maximum(np.minimum(job.capacity, totals).mean(axis=0), 1e-9)
    weights = (totals / typical / max((totals / typical).max(initial=0), 1e-9)) ** 2 / typical
    priced = [mix / max(mix @ typical, 1e-9) for mix in np.array(mixes, float)]
    return np.asarray(np.mean(priced, axis=0) + _BESIDE_PRICES * weights if priced else weights)


def empty_bin(job: Packing, items: Indices, left: Ints, kind: int = 0) -> Bin:
    """For the kernels, with only these items and in this order."""
    room, group_room = job.capacity[kind].copy(), job.group_limits.copy()
    parents = np.full(len(group_room), -1) if job.parents is None else job.parents
    return Bin(job.sizes[items], job.groups[items], job.amounts[items], left[items], room, group_room, parents)


def pack_greedily(job: Packing, weights: Floats, window: int = WINDOW) -> Generator[int, None, Layout]:
    """Pieces that find no bin are left out."""
    items = np.flatnonzero(job.demand)
    volume = job.sizes[items] @ weights
    order = np.argsort(-volume, kind="stable")
    items, volume, count = items[order], volume[order], len(items)
    space = np.maximum(job.capacity @ weights, 1e-100)
    types = np.lexsort((-space, job.cost / space))

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    state = greedy.Greedy(
        volume=volume,
        classes=job.classes[items].astype(np.int64),
        skip=np.arange(count + 1),
        inside=zeros(count),
        weights=weights,
        capacity=job.capacity[types],
        cost=job.cost[types].astype(float),
        stock=job.stock[types],
        allowed=np.ascontiguousarray(job.allowed[:, types]),
        members=zeros(count + 2),
        best=zeros(count, 2),
        types=zeros(count),
        repeats=zeros(count),
        starts=zeros(count + 1),
        items=zeros(3 * count),
        pieces=zeros(3 * count),
        counts=zeros(greedy.COUNTS),
    )
    one, parts, status = empty_bin(job, items, job.demand), [], greedy.PAUSED
    while status == greedy.PAUSED:
        state.counts[:] = 0
        status = greedy.fill_bins(state, one, window, SLICE)
        bins, entries = state.counts[greedy.BINS], state.counts[greedy.ENTRIES]
        contents = state.starts[: bins + 1].copy(), items[state.items[:entries]], state.pieces[:entries].copy()
        parts.append(Layout(Patterns(types[state.types[:bins]], *contents), state.repeats[:bins].copy()))
        yield int(state.counts[greedy.WORK]) + 5 * CALL_WORK
    return Layout.joined(parts)
