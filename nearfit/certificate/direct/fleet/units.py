"""A fleet's lines, from a statement's: a block of lines that are together, a copy, or one of a line's several bins."""

from functools import cached_property

import numpy as np

from nearfit.certificate.direct.fleet.model import NO_BIN, Quota, sums
from nearfit.model.exact import Indices, Ints, Mask, times, total
from nearfit.model.matrix import offsets, spans
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.setting import FREE, Setting

MOST_UNITS = 5_000_000
"""Where copies or several bins make them more than the lines."""
MOST_ENTRIES = 50_000_000
"""In the lists of the bins that lines may go to, and in any one limit."""


class Unsupported(Exception):
    """The message names what a fleet cannot state, in the user's words."""


def distinct(parts: list[Indices]) -> Indices:
    """As `np.unique`, which is slow where nearly all are distinct and in order already."""
    keys = np.sort(np.concatenate(parts), kind="stable")
    return np.asarray(keys[np.diff(keys, prepend=-1) > 0])


class Units:
    def __init__(self, setting: Setting) -> None:
        self.setting, block = setting, setting.block_of
        blocks = int(block.max(initial=-1)) + 1
        self.joined = blocks < len(block)
        if setting.is_select or setting.stock:
            raise Unsupported("a selection" if setting.is_select else "a stock of bins")
        if not setting.single and (self.joined or len(setting.required)):
            raise Unsupported("together, with or stay on lines that have copies or several bins")
        counts = np.ones(blocks, np.int64)
        if not setting.single:
            counts = times(np.minimum(np.maximum(setting.most, 1), setting.bin_count + 1), setting.pieces)
            if total(counts) > max(MOST_UNITS, blocks):
                raise Unsupported(f"over {MOST_UNITS:,} placements")
        self.starts = offsets(counts.astype(np.int64))
        self.block = np.repeat(np.arange(blocks), np.diff(self.starts))
        self.count = len(self.block)
        self.several = not setting.single and setting.copies is None
        self.rank = np.arange(self.count) - self.starts[self.block] if self.several else np.zeros(self.count, np.int64)
        """Which of its line's bins it is."""
        lower = np.bincount(block, setting.lower > 0) if self.joined else setting.lower
        self.optional: Mask = self.rank >= lower[self.block]

    def of(self, lines: Indices) -> tuple[Indices | slice, Indices]:
        """The units of these lines, and the position of each one's line among them."""
        if self.setting.single:
            return slice(None), self.setting.block_of[lines] if self.joined else lines
        starts, units = spans(self.starts, lines)
        return np.repeat(np.arange(len(lines)), np.diff(starts)), units

    def summed(self, lines: Indices, amounts: Ints) -> Ints:
        at, units = self.of(lines)
        if len(units) == self.count and np.array_equal(units, np.arange(self.count)):
            return amounts[at]
        return sums(units, amounts[at], self.count)

    @cached_property
    def home(self) -> Indices:
        """That of a block's first line which has one. Of a line's several bins, only the first has a home."""
        current = self.setting.current
        homes = np.full(len(self.starts) - 1, NO_BIN)
        if current is not None:
            lines = np.flatnonzero(current >= 0)
            if self.joined:
                lines = lines[np.unique(self.setting.block_of[lines], return_index=True)[1]]
            homes[self.setting.block_of[lines]] = current[lines]
        return np.where(self.rank == 0, homes[self.block], NO_BIN)

    @cached_property
    def members(self) -> tuple[Indices, Indices]:
        """The lines by block, and where each block starts."""
        block = self.setting.block_of
        return np.argsort(block, kind="stable"), offsets(np.bincount(block, minlength=len(self.starts) - 1))

    def _named_bins(self) -> tuple[Mask, Indices, Indices]:
        """The blocks that the classes do not decide for, and some pairs that include all of their allowed ones."""
        setting, block, bins = self.setting, self.setting.block_of, self.setting.bin_count
        special = np.zeros(len(self.starts) - 1, np.bool_)
        fixed = np.flatnonzero(setting.fixed != FREE)
        special[block[fixed]] = special[block[setting.upper == 0]] = True
        keys = [block[fixed] * bins + setting.fixed[fixed]]
        if (pairs := setting.pairs) is not None and setting.lists_options:
            special[:] = True
            keys.append(block[pairs.line] * bins + pairs.type)
        elif pairs is not None:
            barred = np.setdiff1d(block[pairs.line[~pairs.open[:-1]]], np.flatnonzero(special))
            if len(barred) * bins > MOST_ENTRIES:
                raise Unsupported("so many lines with a forbidden pair, where unlisted pairs are allowed")
            special[barred] = True
            keys.append((barred[:, None] * bins + np.arange(bins)).ravel())
        return special, *np.divmod(distinct(keys), bins)

    def _classes(self) -> tuple[Indices, Mask]:
        """Each block's class, and by class and class of bin whether all of its lines may go there."""
        setting = self.setting
        if not self.joined:
            return setting.line_class, setting.open
        if len(setting.line_class) * setting.open.shape[1] > 10 * MOST_ENTRIES:
            raise Unsupported("together beside only, with so many different bins")
        order, starts = self.members
        packed = np.bitwise_and.reduceat(np.packbits(setting.open, axis=1)[setting.line_class[order]], starts[:-1])
        if len(setting.open) == 1:
            return np.zeros(len(packed), np.int64), setting.open
        rows, classes = np.unique(packed, axis=0, return_inverse=True)
        return classes.ravel(), np.unpackbits(rows, axis=1, count=setting.open.shape[1]).astype(np.bool_)

    def reach(self) -> tuple[Indices, Indices, Indices]:
        """Each unit's kind, where each kind's bins start, and those bins."""
        setting = self.setting
        classes, allowed = self._classes()
        if allowed.sum(axis=0) @ np.bincount(setting.type_class, minlength=allowed.shape[1]) > MOST_ENTRIES:
            raise Unsupported("only, with so many different sets of bins")
        lists = [np.flatnonzero(row[setting.type_class]) for row in allowed]
        special, blocks, bins = self._named_bins()
        if len(blocks):
            starts, at = spans(self.members[1], blocks)
            permitted = setting.permits(self.members[0][at], np.repeat(bins, np.diff(starts)))
            kept = np.logical_and.reduceat(permitted, starts[:-1])
            blocks, bins = blocks[kept], bins[kept]
        kinds = np.where(special, len(lists) + np.cumsum(special) - 1, classes)
        counts = np.append([len(each) for each in lists], np.bincount(blocks, minlength=len(special))[special])
        return kinds[self.block], offsets(counts.astype(np.int64)), np.concatenate([*lists, bins])

    def apart(self) -> tuple[Quota, ...]:
        """A line's several bins are different ones."""
        if not self.several:
            return ()
        ones, bins = np.ones(self.count, np.int64), np.arange(self.setting.bin_count)
        return (Quota(np.arange(self.count), self.block, ones, len(self.starts) - 1, bins, np.ones((1, 1), np.int64)),)

    def placed(self, plan: Indices) -> Placed:
        bins = np.where(plan < self.setting.bin_count, plan, -1)
        if self.setting.single:
            return Placed.of(bins[self.setting.block_of])
        return Placed.gathered(self.block[bins >= 0], bins[bins >= 0])

    def plan(self, placed: Placed) -> Indices:
        """The inverse of `placed`. A line's home comes first among its bins."""
        plan = np.full(self.count, self.setting.bin_count)
        if self.setting.single:
            plan[self.setting.block_of[placed.line]] = placed.bin
            return plan
        lines, bins = (np.repeat(part, placed.count.astype(np.int64)) for part in (placed.line, placed.bin))
        order = np.lexsort((bins != self.home[self.starts[lines]], lines))
        plan[self.starts[lines] + np.arange(len(lines)) - np.searchsorted(lines, lines)] = bins[order]
        return plan
