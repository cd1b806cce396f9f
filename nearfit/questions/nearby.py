"""Plans that are a step or two from a given one, found on the tables with no solver."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from nearfit.model.exact import Indices, compact
from nearfit.problems.base import Misfit
from nearfit.problems.rules.distance import changed_lines
from nearfit.problems.rules.placed import Placed, sums_by
from nearfit.problems.rules.setting import Setting

OUT = -1
"""In place of a bin: none."""


def fits(placed: Placed, setting: Setting) -> bool:
    """Whether the fields, the pins and the rules with no limit allow the plan."""
    if setting.is_select:
        counts = sums_by(placed.line, placed.count, len(setting.lines))
        return bool(
            ((setting.lower * placed.denominator <= counts) & (counts <= setting.upper * placed.denominator)).all()
        )
    if not np.diff(placed.line * setting.bin_count + placed.bin).all():
        return False
    try:
        setting.check_pairs(placed)
        setting.check_counts(placed)
    except Misfit:
        return False
    return True


def block_of(line: int, setting: Setting) -> Indices:
    return np.flatnonzero(setting.block_of == setting.block_of[line])


def open_bins(line: int, setting: Setting) -> Indices:
    """Those that the line and all that go together with it may get."""
    bins = np.arange(setting.bin_count)
    for each in block_of(line, setting).tolist():
        bins = bins[setting.permits(np.full(len(bins), each), bins)]
    return bins


def is_stranded(line: int, setting: Setting) -> bool:
    """Whether no plan can give the line what it needs, whatever the limits are."""
    block = block_of(line, setting)
    least, most = setting.lower[block].max(), setting.upper[block].min()
    if setting.is_select or least > most:
        return bool(least > most)
    bins, required = open_bins(line, setting), np.unique(setting.required.bin[np.isin(setting.required.line, block)])
    return len(bins) < least or len(required) > most or not np.isin(required, bins).all()


def moved(placed: Placed, lines: Indices, sources: Indices, target: int, setting: Setting) -> Placed:
    """With these lines out of those bins, and all their other pieces in the target."""
    kept = ~(np.isin(placed.line, lines) & np.isin(placed.bin, sources))
    if target == OUT:
        return Placed(placed.line[kept], placed.bin[kept], placed.count[kept])
    line, bins = np.append(placed.line[kept], lines), np.append(placed.bin[kept], np.full(len(lines), target))
    order = np.argsort(line * setting.bin_count + bins, kind="stable")
    return Placed(line[order], bins[order], np.append(placed.count[kept], setting.pieces[lines])[order])


def nudged(placed: Placed, line: int, setting: Setting, random: np.random.Generator) -> Iterator[Placed]:
    """Plans in which the line does what the setting asks: first by itself, and then by a swap. They may break rules."""
    if setting.is_select:
        counts = sums_by(placed.line, placed.count, len(setting.lines)).astype(object)
        counts[line] = setting.lower[line] * placed.denominator
        taken = np.flatnonzero(counts)
        yield Placed(taken, np.zeros(len(taken), np.int64), compact(counts[taken]), placed.denominator)
        return
    block, own, bins = block_of(line, setting), placed.bin[placed.line == line], open_bins(line, setting)
    required = np.setdiff1d(setting.required.bin[setting.required.line == line], own)
    targets = (
        required
        if len(required)
        else random.permutation(bins if setting.copies is not None else np.setdiff1d(bins, own))
    )
    if setting.stock:  # one empty bin of a type is as good as another
        empty = np.setdiff1d(targets, placed.bin)
        fresh = empty[np.unique(setting.bin_type[empty], return_index=True)[1]]
        targets = np.append(targets[np.isin(targets, placed.bin)], fresh)
    closed = np.setdiff1d(own, bins)
    sources = [own] if setting.most[line] <= 1 else [closed] if len(closed) else [own[:0], *own[:, None]]
    steps = [(source, target) for target in targets.tolist() for source in sources]
    if len(closed) > 1 and setting.most[line] > 1:
        for first in range(len(targets) - len(closed) + 1):
            plan = placed
            for source, target in zip(closed, targets[first:].tolist(), strict=False):
                plan = moved(plan, block, source[None], target, setting)
            yield plan
        return
    for source, target in steps:
        yield moved(placed, block, source, target, setting)
    if setting.copies is not None:
        return
    for source, target in steps:
        plan, back = moved(placed, block, source, target, setting), int(source[0]) if len(source) else OUT
        for other in random.permutation(placed.line[placed.bin == target]).tolist():
            if back == OUT or placed.find(np.array([other]), np.array([back]))[0] < 0:
                yield moved(plan, block_of(other, setting), np.array([target]), back, setting)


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


def steps_from(placed: Placed, setting: Setting, random: np.random.Generator, spared: Indices) -> Iterator[Placed]:
    """Without end: the plan with a line moved or two swapped at random, which are not among `spared`."""
    movable = np.flatnonzero(~np.isin(placed.line, spared))
    while len(movable) > 1:
        one, other = random.choice(movable, 2).tolist()
        (line, partner), source, target = placed.line[[one, other]].tolist(), placed.bin[[one]], placed.bin[[other]]
        plan = placed if source == target else moved(placed, block_of(line, setting), source, int(target[0]), setting)
        yield plan
        yield moved(plan, block_of(partner, setting), target, int(source[0]), setting)
