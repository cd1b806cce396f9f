"""All pairs of a line and a bin, in room that follows the listed pairs + classes of lines × bins."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from nearfit.certificate.direct.charges import Ceiling, Charge
from nearfit.model.exact import Indices, Mask
from nearfit.model.matrix import offsets, spans
from nearfit.problems.rules.placed import Placed, by_first_appearance
from nearfit.problems.rules.setting import FREE, Setting


def pairs_of(lines: Indices, bins: Indices) -> Placed:
    """In any order, and only to be measured."""
    return Placed(lines, bins, np.broadcast_to(np.int64(1), len(lines)))


class PairClasses:
    """A pair is *special* if it is listed, or the line is in that bin today or must be. Any other is *ordinary*.

    In their ordinary pairs, the lines of a class may go to the same bins, and pay the same but for what is
    `of_line_alone`. So one line can stand for the class in each bin. The setting has no stock.
    """

    def __init__(self, setting: Setting, charges: list[Charge], ceilings: list[Ceiling]) -> None:
        self.setting, self._ceilings, count = setting, ceilings, len(setting.lines)
        self.special = _special(setting)
        self.line_class, self.classes = np.zeros(count, np.int64), 0
        """There is no class where only listed pairs are allowed."""
        if not setting.lists_options:
            varying = [*(each for each in charges if not each.of_line_alone), *(Charge(c.measure) for c in ceilings)]
            own = [setting.line_class, setting.fixed == FREE, setting.upper > 0]
            self.line_class = _classes([*own, *(trait for charge in varying for trait in charge.traits())], count)
            self.classes = int(self.line_class.max(initial=-1)) + 1

    def admits(self, pairs: Placed) -> Mask:
        admitted = self.setting.permits(pairs.line, pairs.bin)
        for ceiling in self._ceilings:
            admitted &= ceiling.admits(pairs)
        return admitted

    @property
    def lacks_required(self) -> bool:
        """Whether a pair that every plan must have is not open."""
        return bool(len(self.setting.required)) and not self.admits(self.setting.required).all()

    @cached_property
    def open_special(self) -> Placed:
        special = self.special
        return special if (kept := self.admits(special)).all() else pairs_of(special.line[kept], special.bin[kept])

    @cached_property
    def typical(self) -> Placed:
        """For each class and each bin in which it has an open ordinary pair, one such pair. Ordered by class."""
        if not self.classes:
            return pairs_of(np.zeros(0, np.int64), np.zeros(0, np.int64))
        bins, sizes = self.setting.bin_count, np.bincount(self.line_class)
        members, starts = np.argsort(self.line_class, kind="stable"), offsets(sizes)
        rank = np.empty(len(members), np.int64)
        rank[members] = np.arange(len(members)) - np.repeat(starts[:-1], sizes)
        # In each cell, the first line of the class whose pair is not special: as many come before it as are in a row.
        cell = self.line_class[self.special.line] * bins + self.special.bin
        order = np.argsort(cell.astype(np.min_scalar_type(self.classes * bins)), kind="stable")
        firsts = offsets(np.bincount(cell, minlength=self.classes * bins))
        leading = rank[self.special.line[order]] == np.arange(len(order)) - firsts[cell[order]]
        skipped = np.bincount(cell[order][leading], minlength=self.classes * bins)
        some = np.flatnonzero(skipped < np.repeat(sizes, bins))
        pairs = pairs_of(members[starts[some // bins] + skipped[some]], some % bins)
        kept = self.admits(pairs)
        return pairs_of(pairs.line[kept], pairs.bin[kept])

    @cached_property
    def class_starts(self) -> Indices:
        """Where each class begins in `typical`."""
        return offsets(np.bincount(self.line_class[self.typical.line], minlength=max(self.classes, 1)))

    def ordinary(self, lines: Indices) -> tuple[Placed, Indices]:
        """The open ordinary pairs of these lines, and the typical pair that stands for each."""
        starts, like = spans(self.class_starts, self.line_class[lines])
        line, bins = np.repeat(lines, np.diff(starts)), self.typical.bin[like]
        kept = self.special.find(line, bins) < 0
        return pairs_of(line[kept], bins[kept]), like[kept]


def _special(setting: Setting) -> Placed:
    parts = [] if setting.pairs is None else [(setting.pairs.line, setting.pairs.type)]
    if not setting.lists_options:
        own = [setting.fixed] + ([] if setting.current is None else [setting.current])
        parts += [(np.flatnonzero(bins >= 0), bins[bins >= 0]) for bins in own]
        parts.append((setting.required.line, setting.required.bin))
    if sum(len(line) > 0 for line, _ in parts) <= 1:
        return pairs_of(*max(parts, key=lambda part: len(part[0])))
    joined = Placed.gathered(*(np.concatenate(ends) for ends in zip(*parts, strict=True)))
    return pairs_of(joined.line, joined.bin)


def _classes(traits: Iterable[Indices], count: int) -> Indices:
    classes = np.zeros(count, np.int64)
    for trait in traits:
        if count and (trait != trait[0]).any():
            values, codes = np.unique(trait, return_inverse=True)
            classes = by_first_appearance(classes * len(values) + codes)[0]
    return classes
