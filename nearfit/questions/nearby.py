"""Plans that are a step or two from a given one, found on the tables with no solver."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from nearfit.model.exact import Indices, compact, times, total
from nearfit.problems.base import Misfit
from nearfit.problems.rules.placed import Placed, sums_by
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.statement import Statement
from nearfit.questions.room import Room, plain_sums

OUT = -1
"""In place of a bin: none."""
_SWAPS, _FEW_SWAPS, _CLEARINGS = 100, 3, 5
"""How many swaps are offered in all, and at least for each bin or line, and how many tries at making room."""
_MOST_CLEARED, _JITTER = 8, 0.2
"""The most lines that make room for one, and the weight of chance beside the room that each would make."""
Random = np.random.Generator


def fits(placed: Placed, setting: Setting) -> bool:
    """Whether the fields, the pins and the rules with no limit allow the plan."""
    if setting.is_select:
        counts = sums_by(placed.line, placed.count, len(setting.lines))
        least, most = times(setting.lower, placed.denominator), times(setting.upper, placed.denominator)
        return bool(((least <= counts) & (counts <= most)).all())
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


def is_stranded(line: int, setting: Setting, quotas: Sequence[Quota] = ()) -> bool:
    """Whether no plan can give the line what it needs. A bin is closed where the line alone breaks a quota."""
    block = block_of(line, setting)
    least, most = setting.lower[block].max(), setting.upper[block].min()
    if setting.is_select or least > most:
        return bool(least > most)
    bins, required = open_bins(line, setting), np.unique(setting.required.bin[np.isin(setting.required.line, block)])
    for quota, amounts in plain_sums(quotas):
        if (ceiling := quota.whole_range(True)[1]) is not None and not (amounts < 0).any():
            size = total(amounts[np.isin(quota.scope.lines, block)])
            bins = np.setdiff1d(bins, quota.scope.bins[np.broadcast_to(ceiling[0] < size, len(quota.scope.bins))])
    return len(bins) < least or len(required) > most or not np.isin(required, bins).all()


def moved(placed: Placed, lines: Indices, sources: Indices, target: int, setting: Setting) -> Placed:
    """With these lines out of those bins, and all their other pieces in the target."""
    kept = ~(np.isin(placed.line, lines) & np.isin(placed.bin, sources))
    if target == OUT:
        return Placed(placed.line[kept], placed.bin[kept], placed.count[kept])
    line, bins = np.append(placed.line[kept], lines), np.append(placed.bin[kept], np.full(len(lines), target))
    order = np.argsort(line * setting.bin_count + bins, kind="stable")
    return Placed(line[order], bins[order], np.append(placed.count[kept], setting.pieces[lines])[order])


def nudged(placed: Placed, line: int, statement: Statement, bent: bool, random: Random) -> Iterator[Placed]:
    """Plans in which the line does what the setting asks: alone, then by a swap, then as others make room for it.

    They may break rules.
    """
    setting = statement.setting
    if setting.is_select:
        counts = sums_by(placed.line, placed.count, len(setting.lines)).astype(object)
        counts[line] = int(setting.lower[line]) * placed.denominator
        taken = np.flatnonzero(counts)
        yield Placed(taken, np.zeros(len(taken), np.int64), compact(counts[taken]), placed.denominator)
        return
    block, own, room = block_of(line, setting), placed.bin[placed.line == line], Room(statement, placed, bent)
    targets, closed = _targets(placed, line, setting, random), np.setdiff1d(own, open_bins(line, setting))
    has_room = room.takes(line, targets)
    roomy, targets = targets[has_room], np.append(targets[has_room], targets[~has_room])
    if len(closed) > 1 and setting.most[line] > 1:
        for first in range(len(targets) - len(closed) + 1):
            plan = placed
            for source, target in zip(closed[:, None], targets[first:].tolist(), strict=False):
                plan = moved(plan, block, source, target, setting)
            yield plan
        return
    sources = [own] if setting.most[line] <= 1 else [closed] if len(closed) else [own[:0], *own[:, None]]
    for target, source in product((roomy if len(roomy) else targets[:1]).tolist(), sources):
        yield moved(placed, block, source, target, setting)
    for target, source in product(targets.tolist() if setting.copies is None else (), sources):
        plan, back = moved(placed, block, source, target, setting), int(source[0]) if len(source) else OUT
        others = _movers_first(placed.line[placed.bin == target], target, setting, random)
        fitting = others if back == OUT else others[room.swaps(line, back, others, np.array([target]))]
        for other in fitting[: max(_FEW_SWAPS, _SWAPS // len(targets))].tolist():
            yield moved(plan, block_of(other, setting), np.array([target]), back, setting)
        for _ in range(max(1, _CLEARINGS // len(targets))):
            yield from _with_room_made(plan, line, target, others, room, setting, random)


def _targets(placed: Placed, line: int, setting: Setting, random: Random) -> Indices:
    own, bins = placed.bin[placed.line == line], open_bins(line, setting)
    if len(required := np.setdiff1d(setting.required.bin[setting.required.line == line], own)):
        return required
    targets = random.permutation(bins if setting.copies is not None else np.setdiff1d(bins, own))
    used, empty = targets[np.isin(targets, placed.bin)], np.setdiff1d(targets, placed.bin)
    # Of a stock, one empty bin of a type is as good as another.
    return np.append(used, empty[np.unique(setting.bin_type[empty], return_index=True)[1]])


def _movers_first(lines: Indices, bins: Indices | int, setting: Setting, random: Random) -> Indices:
    """At random, but first those that are not in today's bin, since they move again for nothing."""
    stays = 0 if setting.current is None else setting.current[lines] == bins
    return lines[np.argsort(random.random(len(lines)) + stays)]


def _with_room_made(
    plan: Placed, line: int, target: int, others: Indices, room: Room, setting: Setting, random: Random
) -> Iterator[Placed]:
    """The plan after the fewest of the others have left the target for bins with room, if that can be done."""
    gone, used = list[int](), np.unique(plan.bin)
    while len(others) and room.lacks(line, target, gone):
        relief = room.relief(line, target, others, gone)
        moves_anyway = 0 if setting.current is None else setting.current[others] != target
        other = int(others[np.argmax(relief + _JITTER * (random.random(len(others)) + moves_anyway))])
        bins = np.setdiff1d(open_bins(other, setting), [target])
        bins, others = bins[room.takes(other, bins)], others[others != other]
        if len(bins):
            home = int(random.choice(in_use if len(in_use := np.intersect1d(bins, used)) else bins))
            plan, gone = moved(plan, block_of(other, setting), np.array([target]), home, setting), [*gone, other]
        if len(gone) > _MOST_CLEARED:
            return
    if gone and not room.lacks(line, target, gone):
        yield plan


def steps_from(placed: Placed, statement: Statement, bent: bool, random: Random, spared: Indices) -> Iterator[Placed]:
    """The plan with one line moved, or two swapped, at random and where there is room. `spared` stay as they are."""
    setting, room = statement.setting, Room(statement, placed, bent)
    movable = np.flatnonzero(~np.isin(placed.line, spared))
    stays = np.zeros(len(movable), bool)
    if setting.current is not None:
        stays = setting.current[placed.line[movable]] == placed.bin[movable]
    used = np.unique(placed.bin)
    for at in movable[np.argsort(random.random(len(movable)) + stays)].tolist():
        line, source = int(placed.line[at]), placed.bin[[at]]
        block, bins = block_of(line, setting), np.setdiff1d(np.intersect1d(open_bins(line, setting), used), source)
        for target in random.permutation(bins[room.takes(line, bins)])[:_FEW_SWAPS].tolist():
            yield moved(placed, block, source, target, setting)
        near = movable[np.isin(placed.bin[movable], bins)]
        near = near[room.swaps(line, int(source[0]), placed.line[near], placed.bin[near])]
        near = near[setting.permits(placed.line[near], np.repeat(source, len(near)))]
        for other in random.permutation(near)[:_FEW_SWAPS].tolist():
            plan = moved(placed, block, source, int(placed.bin[other]), setting)
            yield moved(plan, block_of(int(placed.line[other]), setting), placed.bin[[other]], int(source[0]), setting)
