"""Min-cost flow by cost scaling (Goldberg): push and relabel, with global price updates. All of it is in integers.

An arc's reduced cost is its cost, plus the price of its tail, less that of its head. Each phase ends with a flow under
which no arc with room has a reduced cost below minus epsilon.
"""

from typing import NamedTuple

from nearfit.engine.kernels import Array, inline, kernel

RUNNING, DONE, CUT_OFF, OVERFLOW = range(4)
FRONT, WAITING, RELABELS, WORK, MARKS = range(5)
"""The places in `marks`, and their number."""
FAR = 1 << 61
_ARC_WORK = 3
_ARCS_A_RELABEL = 32
"""Prices are updated after as many relabels as there are nodes. One at a node of many arcs counts for several."""


class Arcs(NamedTuple):
    tails: Array
    heads: Array
    lower: Array
    upper: Array
    flows: Array
    costs: Array


class Residual(NamedTuple):
    """Each arc is there twice, once in each direction, and the arcs are sorted by their tail."""

    first: Array
    head: Array
    twin: Array
    room: Array
    width: Array
    """The room of an arc and its twin together."""
    cost: Array
    excess: Array
    price: Array
    current: Array
    """By node: the arcs before this one are not admissible."""
    queue: Array
    rank: Array
    heap: Array
    place: Array
    """By node: its position in the heap, or a negative mark."""
    marks: Array


@kernel
def lay_out(net: Residual, arcs: Arcs, shift: int, positions: Array) -> None:
    """Sort the arcs by tail. `first` holds where each node's arcs begin, and `positions` gets each forward arc's."""
    for node in range(len(net.current)):
        net.current[node] = net.first[node]
    for arc in range(len(positions)):
        tail, head, flow = arcs.tails[arc], arcs.heads[arc], arcs.flows[arc]
        net.excess[tail] -= flow
        net.excess[head] += flow
        forward = net.current[tail]
        net.current[tail] += 1
        backward = net.current[head]
        net.current[head] += 1
        positions[arc] = forward
        net.head[forward], net.head[backward] = head, tail
        net.twin[forward], net.twin[backward] = backward, forward
        net.room[forward], net.room[backward] = arcs.upper[arc] - flow, flow - arcs.lower[arc]
        net.width[forward] = net.width[backward] = arcs.upper[arc] - arcs.lower[arc]
        net.cost[forward], net.cost[backward] = arcs.costs[arc] << shift, -(arcs.costs[arc] << shift)


@inline
def _push(net: Residual, tail: int, arc: int, amount: int) -> None:
    net.room[arc] -= amount
    net.room[net.twin[arc]] += amount
    net.excess[tail] -= amount
    net.excess[net.head[arc]] += amount


@inline
def _enqueue(net: Residual, node: int) -> None:
    at = net.marks[FRONT] + net.marks[WAITING]
    net.queue[at - len(net.queue) if at >= len(net.queue) else at] = node
    net.marks[WAITING] += 1


@inline
def _dequeue(net: Residual) -> int:
    node = net.queue[net.marks[FRONT]]
    net.marks[FRONT] = 0 if net.marks[FRONT] + 1 == len(net.queue) else net.marks[FRONT] + 1
    net.marks[WAITING] -= 1
    return int(node)


@kernel
def begin_phase(net: Residual) -> None:
    """Fill each arc of negative reduced cost, and queue the nodes that then have an excess."""
    nodes = len(net.price)
    for node in range(nodes):
        price = net.price[node]
        for arc in range(net.first[node], net.first[node + 1]):
            if net.room[arc] > 0 and net.cost[arc] + price < net.price[net.head[arc]]:
                _push(net, node, arc, net.room[arc])
    net.marks[FRONT], net.marks[WAITING], net.marks[RELABELS] = 0, 0, nodes
    for node in range(nodes):
        if net.excess[node] > 0:
            _enqueue(net, node)


@inline
def _sift_up(net: Residual, node: int, at: int) -> None:
    while at > 0 and net.rank[net.heap[(at - 1) >> 1]] > net.rank[node]:
        net.heap[at] = net.heap[(at - 1) >> 1]
        net.place[net.heap[at]] = at
        at = (at - 1) >> 1
    net.heap[at], net.place[node] = node, at


@inline
def _sift_down(net: Residual, node: int, size: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and net.rank[net.heap[child + 1]] < net.rank[net.heap[child]]:
            child += 1
        if net.rank[net.heap[child]] >= net.rank[node]:
            break
        net.heap[at] = net.heap[child]
        net.place[net.heap[at]] = at
        at = child
    net.heap[at], net.place[node] = node, at


@inline
def _update_prices(net: Residual, bits: int) -> int:
    """Lower each price by its distance from a deficit, in steps of epsilon, so that each excess has a way to go."""
    nodes, size, waiting, reached = len(net.price), 0, net.marks[WAITING], 0
    for node in range(nodes):
        net.rank[node], net.current[node] = FAR, net.first[node]
        if net.excess[node] < 0:
            net.rank[node], net.heap[size], net.place[node] = 0, node, size
            size += 1
    while size and waiting:
        node = net.heap[0]
        size -= 1
        _sift_down(net, net.heap[size], size)
        reached, price = net.rank[node], net.price[node]
        waiting -= net.excess[node] > 0
        net.marks[WORK] += _ARC_WORK * (net.first[node + 1] - net.first[node]) + 50
        for arc in range(net.first[node], net.first[node + 1]):
            if net.room[arc] < net.width[arc]:
                other = net.head[arc]
                rank = reached + max(0, ((net.price[other] - price - net.cost[arc]) >> bits) + 1)
                if rank < net.rank[other]:
                    is_new, net.rank[other] = net.rank[other] == FAR, rank
                    _sift_up(net, other, size if is_new else net.place[other])
                    size += is_new
    if waiting:
        return CUT_OFF
    if reached > (FAR >> 1) >> bits:
        return OVERFLOW
    status = RUNNING
    for node in range(nodes):
        net.price[node] -= min(net.rank[node], reached) << bits
        if net.price[node] < -FAR:
            status = OVERFLOW
    return status


@kernel
def discharge(net: Residual, bits: int, budget: int) -> int:
    """Go on with a phase whose epsilon is 2 ** bits. After CUT_OFF, the nodes of rank FAR can reach no deficit."""
    net.marks[WORK] = 0
    while net.marks[WAITING]:
        if net.marks[WORK] >= budget:
            return RUNNING
        if net.marks[RELABELS] >= len(net.price):
            net.marks[RELABELS] = 0
            status = _update_prices(net, bits)
            if status != RUNNING:
                return status
        node = _dequeue(net)
        begin, end, arc, price = net.first[node], net.first[node + 1], net.current[node], net.price[node]
        net.marks[WORK] += 30 - _ARC_WORK * arc
        while arc < end:
            other = net.head[arc]
            if net.room[arc] > 0 and net.cost[arc] + price < net.price[other]:
                was_idle = net.excess[other] <= 0
                _push(net, node, arc, min(net.excess[node], net.room[arc]))
                if was_idle and net.excess[other] > 0:
                    _enqueue(net, other)
                if not net.excess[node]:
                    break
            arc += 1
        net.marks[WORK] += _ARC_WORK * arc
        if arc == end:
            highest = -2 * FAR
            for each in range(begin, end):
                if net.room[each] > 0:
                    highest = max(highest, net.price[net.head[each]] - net.cost[each])
            net.marks[WORK] += _ARC_WORK * (end - begin)
            net.marks[RELABELS] += 1 + (end - begin) // _ARCS_A_RELABEL
            if highest == -2 * FAR:
                net.marks[RELABELS] = len(net.price)  # the update will find it cut off
            elif highest < -FAR:
                return OVERFLOW
            else:
                net.price[node] = highest - (1 << bits)
            arc = begin
            _enqueue(net, node)
        net.current[node] = arc
    return DONE


@kernel
def begin_rounding(net: Residual, shift: int) -> None:
    """Put the prices, in the units of the costs as they were given, into `rank`."""
    net.marks[FRONT], net.marks[WAITING] = 0, 0
    for node in range(len(net.price)):
        net.rank[node], net.place[node] = net.price[node] >> shift, 1
        _enqueue(net, node)


@kernel
def round_prices(net: Residual, shift: int, budget: int) -> int:
    """Bellman and Ford on `rank`. It is DONE once no arc with room has a negative reduced cost: the flow is optimal."""
    net.marks[WORK] = 0
    while net.marks[WAITING]:
        if net.marks[WORK] >= budget:
            return RUNNING
        node = _dequeue(net)
        net.place[node], rank = 0, net.rank[node]
        net.marks[WORK] += _ARC_WORK * (net.first[node + 1] - net.first[node]) + 10
        for arc in range(net.first[node], net.first[node + 1]):
            other = net.head[arc]
            if net.room[arc] > 0 and rank + (net.cost[arc] >> shift) < net.rank[other]:
                net.rank[other] = rank + (net.cost[arc] >> shift)
                if not net.place[other]:
                    net.place[other] = 1
                    _enqueue(net, other)
    return DONE


@kernel
def mark_cheapest(ends: Array, costs: Array, skipped: Array, keys: Array, arcs: Array, marked: Array) -> None:
    """Mark the cheapest arcs at each node. `keys` begins as FAR, with a line for each node, dearest first."""
    count = keys.shape[1]
    for arc in range(len(ends)):
        node = ends[arc]
        key = (costs[arc] << 10) + (((arc * 6364136223846793005) >> 40) & 1023)  # ties must not favour the first arcs
        if key < keys[node, 0] and not skipped[arc]:
            at = 0
            while at + 1 < count and keys[node, at + 1] > key:
                keys[node, at], arcs[node, at] = keys[node, at + 1], arcs[node, at + 1]
                at += 1
            keys[node, at], arcs[node, at] = key, arc
    for node in range(len(keys)):
        for at in range(count):
            if keys[node, at] < FAR:
                marked[arcs[node, at]] = True
