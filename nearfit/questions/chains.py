"""Of all that differs between two placements, the part that one line's move needs."""

from collections import deque

import numpy as np

from nearfit.problems.rules.distance import changed_lines
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.setting import Setting


def partly_undone(earlier: Placed, placed: Placed, line: int, setting: Setting) -> Placed | None:
    """The earlier plan with only the shortest chain of the other's moves that has the line's own.

    A chain comes back to its first bin, or leads from a bin that has lost lines to one that has gained. Where the job
    is a flow, such a chain is as good as the whole.
    """
    if setting.is_select or setting.copies is not None or setting.stock:
        return None
    left, entered = (
        Placed(one.line[absent], one.bin[absent], one.count[absent])
        for one, other in ((earlier, placed), (placed, earlier))
        for absent in [other.find(one.line, one.bin) < 0]
    )
    # The nodes are the bins, then the lines, and last one that balances them. A move leads from a bin through its line.
    first_line, balance = setting.bin_count, setting.bin_count + len(setting.lines)
    tails = np.concatenate([left.bin, first_line + entered.line])
    heads = np.concatenate([first_line + left.line, entered.bin])
    gains = np.bincount(heads, minlength=balance) - np.bincount(tails, minlength=balance)
    following: dict[int, list[int]] = {balance: np.flatnonzero(gains < 0).tolist()}
    following |= {node: [balance] for node in np.flatnonzero(gains > 0).tolist()}
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        following.setdefault(tail, []).append(head)
    chain = set[tuple[int, int]]()
    for start in list(following.get(first_line + line, ())):
        if (
            start == balance
            or not len(setting.required)
            or start in setting.required.bin[setting.required.line == line]
        ):
            cycle = _cycle(following, first_line + line, start)
            chain |= set(cycle)
            for tail, head in cycle:
                if balance not in (tail, head):
                    following[tail].remove(head)
    gone = np.array(
        [(head - first_line, tail) for tail, head in chain if tail < first_line <= head < balance], np.int64
    )
    come = np.array(
        [(tail - first_line, head) for tail, head in chain if head < first_line <= tail < balance], np.int64
    )
    gone, come = gone.reshape(-1, 2), come.reshape(-1, 2)
    signs = np.concatenate([earlier.count, np.full(len(gone), -1), np.ones(len(come), np.int64)])
    lines, bins = (
        np.concatenate([own, gone[:, at], come[:, at]]) for at, own in enumerate((earlier.line, earlier.bin))
    )
    shorter = Placed.gathered(lines, bins, signs)
    return shorter if len(changed_lines(earlier, shorter)) < len(changed_lines(earlier, placed)) else None


def _cycle(following: dict[int, list[int]], node: int, start: int) -> list[tuple[int, int]]:
    """The arcs of a shortest cycle that leaves the node for `start`, or none."""
    came_from, queue = {start: node}, deque([start] if start in following[node] else [])
    while queue and node not in came_from:
        for head in following.get(tail := queue.popleft(), ()):
            if head not in came_from:
                came_from[head] = tail
                queue.append(head)
    arcs = [(came_from[node], node)] if node in came_from else []
    while arcs and arcs[-1][0] != node:
        arcs.append((came_from[arcs[-1][0]], arcs[-1][0]))
    return arcs
