"""What a plan may do before any limit applies: how often each line is placed, and where it may go."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, times, total
from nearfit.model.matrix import offsets, spans
from nearfit.problems.base import Misfit
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.pairs import Pairs
from nearfit.problems.rules.placed import Placed, by_first_appearance, sums_by
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.syntax import Word

NEW, GONE = -1, -2
"""In place of a line's current bin: it has none, or one that is not among the bins."""
FREE = -1
"""In place of the bin that a line is fixed to."""
_FEW_OPTIONS = 1_000_000
"""Up to here, a warning may look at every pair of a line and a bin."""


@dataclass(eq=False)
class Setting:
    """The fields and the rules with no limit fill this in. Its size follows lines + bins + listed pairs.

    A stock is spelt out as bins, type by type, with as many of each as any plan could open.
    """

    lines: Columns
    bins: Columns | None
    """The table of the bins, with a line for each type. None in `select`, which counts as one bin."""
    lower: Ints
    upper: Ints
    """By line. In `select`, how often it is taken, in steps of 1 / `grain`. In `place`, how many bins it gets."""
    type_names: list[str] = field(default_factory=lambda: [""])
    bin_type: Indices = field(default_factory=lambda: np.zeros(1, np.int64))
    """Each bin's line in `bins`, ascending. With no stock, that is its own index."""
    stock: bool = False
    """If so, a rule that holds in each bin asks nothing of a bin that gets no line."""
    copies: Ints | None = None
    """By line: its number of pieces. Each gets between `lower` and `upper` bins, and `upper` is at most 1."""
    current: Ints | None = None
    """By line. In `place`, its bin today, or NEW or GONE. In `select`, how often it is taken today."""
    pairs: Pairs | None = None
    whole: bool = True
    grain: int = 1

    def __post_init__(self) -> None:
        self.most = self.upper
        """`upper` as the field gave it, before any rule."""
        self.ignored = np.zeros(len(self.lines), bool)
        """Lines that no plan has, and that no rule counts."""
        self.block_of = np.arange(len(self.lines))
        """Lines of one block get the same bins. Blocks are numbered as they first appear."""
        self.line_class = np.zeros(len(self.lines), np.int64)
        self.type_class = np.zeros(len(self.type_names), np.int64)
        self.open = np.ones((1, 1), bool)
        """By class of line and class of type: whether `only` lets the two meet."""
        self.fixed = np.full(len(self.lines), FREE)
        """By line: the only bin that it may go to, or FREE."""
        self.required = Placed.of(np.zeros(0, np.int64))
        """Pairs that every plan has, for lines that may get several bins."""

    @property
    def is_select(self) -> bool:
        return self.bins is None

    @property
    def bin_count(self) -> int:
        return len(self.bin_type)

    @property
    def single(self) -> bool:
        """Whether this places each line once at most."""
        return self.bins is not None and self.copies is None and not (self.most > 1).any()

    @property
    def pieces(self) -> Ints:
        return np.ones(len(self.lines), np.int64) if self.copies is None else self.copies

    @property
    def first_lines(self) -> Indices:
        """The first line of each block."""
        return by_first_appearance(self.block_of)[1]

    @cached_property
    def first_bins(self) -> Indices:
        """The bins of type t are `first_bins[t]:first_bins[t + 1]`."""
        return offsets(np.bincount(self.bin_type, minlength=len(self.type_names)))

    def bin_name(self, index: int) -> str:
        return self.bin_names(np.array([index]))[0]

    def bin_names(self, bins: Indices) -> list[str]:
        kinds = self.bin_type[bins]
        names = map(self.type_names.__getitem__, kinds.tolist())
        if not self.stock:
            return list(names)
        numbers = (bins - self.first_bins[kinds] + 1).tolist()
        return [f"{name} {number}".strip() for name, number in zip(names, numbers, strict=True)]

    def reach(self, pooled: bool) -> Ints:
        """How often each line can be in one bin, or in all bins together, whatever the rules say."""
        if self.is_select:
            return self.most
        return times(self.most if pooled else np.minimum(self.most, 1), self.pieces)

    def narrow(self, line_class: Indices, type_class: Indices, open_pairs: Mask, word: Word) -> None:
        """Let lines and types meet only where `open_pairs` says so of their classes."""
        lines, line_firsts = by_first_appearance(self.line_class * len(open_pairs) + line_class)
        types, type_firsts = by_first_appearance(self.type_class * open_pairs.shape[1] + type_class)
        self.lines.spend(len(line_firsts) * len(type_firsts), word)
        before = self.open[np.ix_(self.line_class[line_firsts], self.type_class[type_firsts])]
        self.open = before & open_pairs[np.ix_(line_class[line_firsts], type_class[type_firsts])]
        self.line_class, self.type_class = lines, types

    def keep(self, lines: Indices, bins: Indices) -> None:
        """Every plan has these lines in these bins."""
        several = self.most[lines] > 1
        earlier = self.required
        joined = Placed.gathered(np.append(earlier.line, lines[several]), np.append(earlier.bin, bins[several]))
        self.required = Placed(joined.line, joined.bin, np.ones(len(joined), np.int64))
        lines, bins = lines[~several], bins[~several]
        self.upper = self.upper.copy()
        self.upper[lines[(self.fixed[lines] != FREE) & (self.fixed[lines] != bins)]] = 0
        self.fixed[lines] = bins
        self.lower = self.lower.copy()
        self.lower[lines] = np.maximum(self.lower[lines], 1)

    def permits(self, lines: Indices, bins: Indices) -> Mask:
        """Whether each of these lines, taken by itself, may go to the bin beside it."""
        permitted = self.lets_meet(lines, self.bin_type[bins])
        if (self.fixed != FREE).any() or not self.upper.all():
            permitted &= ((self.fixed[lines] == FREE) | (self.fixed[lines] == bins)) & (self.upper[lines] > 0)
        return permitted

    def lets_meet(self, lines: Indices, types: Indices) -> Mask:
        """By `only` and the listed pairs alone."""
        permitted = np.ones(len(lines), bool)
        if not self.open.all():
            permitted &= self.open[self.line_class[lines], self.type_class[types]]
        if self.pairs is not None:
            permitted &= self.pairs.open[self.pairs.find(lines, types)]
        return permitted

    @property
    def lists_options(self) -> bool:
        """Whether only listed pairs are allowed."""
        return self.pairs is not None and not self.pairs.open[-1]

    @property
    def option_count(self) -> int:
        """No fewer than `options` has."""
        if self.pairs is not None and self.lists_options:
            return total(np.diff(self.first_bins)[self.pairs.type])
        return len(self.lines) * self.bin_count

    def options(self) -> Placed:
        """Every pair of a line and a bin that is open to the line's whole block, with the count 1."""
        options = self._options_by_line()
        if len(options) == self.option_count and not self.lists_options:
            return options
        kept = self._with_whole_block(options.line, options.bin)
        return options if kept.all() else Placed(options.line[kept], options.bin[kept], options.count[kept])

    def _options_by_line(self) -> Placed:
        if self.pairs is not None and self.lists_options:
            starts, bins = spans(self.first_bins, self.pairs.type)
            lines = np.repeat(self.pairs.line, np.diff(starts))
        else:
            lines = np.repeat(np.arange(len(self.lines)), self.bin_count)
            bins = np.tile(np.arange(self.bin_count), len(self.lines))
        if not self.is_select and not (kept := self.permits(lines, bins)).all():
            lines, bins = lines[kept], bins[kept]
        return Placed(lines, bins, np.broadcast_to(np.int64(1), len(lines)))

    def _with_whole_block(self, lines: Indices, bins: Indices) -> Mask:
        sizes = np.bincount(self.block_of)
        if len(sizes) == len(self.lines):
            return np.ones(len(lines), bool)
        _, which, found = np.unique(self.block_of[lines] * self.bin_count + bins, False, True, True)
        return np.asarray(found[which] == sizes[self.block_of[lines]])

    def stranded_block(self) -> int | None:
        """A block whose lines each have a bin, but have none in common."""
        sizes = np.bincount(self.block_of)
        anywhere = self.open.all() and self.pairs is None and (self.fixed == FREE).all()
        if len(sizes) == len(self.lines) or anywhere or self.option_count > _FEW_OPTIONS:
            return None
        options = self._options_by_line()
        shared = options.line[self._with_whole_block(options.line, options.bin)]
        stranded = np.setdiff1d(self.block_of[self.lower > 0], self.block_of[shared])
        return int(stranded[0]) if len(stranded) and len(np.unique(options.line)) == len(self.lines) else None

    def today(self) -> Placed | None:
        """The plan that `current` gives."""
        if self.current is None:
            return None
        lines = np.flatnonzero(self.current if self.is_select else (self.current >= 0) & (self.pieces > 0))
        if self.is_select:
            return Placed(lines, np.zeros(len(lines), np.int64), self.current[lines])
        return Placed(lines, self.current[lines], self.pieces[lines])

    @property
    def has_bins(self) -> Mask:
        """By line: whether `only` leaves it a bin."""
        return np.asarray(self.open.any(axis=1))[self.line_class]

    def usable_lines(self) -> Mask:
        """False for lines that no plan can take or place."""
        usable: Mask = (self.upper > 0) & (self.pieces > 0) & self.has_bins
        return usable

    def usable_types(self) -> Mask:
        classes = np.bincount(self.line_class[self.usable_lines()], minlength=len(self.open)) > 0
        usable: Mask = np.asarray(self.open[classes].any(axis=0))[self.type_class] & (np.diff(self.first_bins) > 0)
        return usable

    def usable_pairs(self) -> Mask:
        """By line of the pairs' table."""
        pairs = self.pairs
        assert pairs is not None
        usable = pairs.open.copy()
        usable[:-1] &= self.usable_lines()[pairs.line] & self.usable_types()[pairs.type]
        return usable

    def check_pairs(self, placed: Placed) -> None:
        """Raises Misfit where a plan of `place` has a pair that it may not have, or lacks one that it must."""
        name = self.lines.name
        if not (permitted := self.permits(placed.line, placed.bin)).all():
            at = int(np.argmin(permitted))
            where = short(self.bin_name(int(placed.bin[at])))
            raise Misfit(f"{name(int(placed.line[at]))} may not go to bin {where}")
        if (twice := (placed.count < 1) | (placed.count > self.pieces[placed.line])).any():
            raise Misfit(f"{name(int(placed.line[np.argmax(twice)]))} is in one bin too often")
        if not (whole := self._with_whole_block(placed.line, placed.bin)).all():
            at = int(np.argmin(whole))
            block = np.flatnonzero(self.block_of == self.block_of[placed.line[at]])
            absent = block[placed.find(block, np.full(len(block), placed.bin[at])) < 0]
            raise Misfit(f"{name(int(absent[0]))} must be together with {name(int(placed.line[at]))}")
        if len(self.required) and (lacking := placed.find(self.required.line, self.required.bin) < 0).any():
            at = int(np.argmax(lacking))
            where = short(self.bin_name(int(self.required.bin[at])))
            raise Misfit(f"{name(int(self.required.line[at]))} must be in bin {where}")

    def check_counts(self, placed: Placed) -> None:
        """Raises Misfit where a plan of `place` gives a line too few or too many bins."""
        counts = sums_by(placed.line, placed.count, len(self.lines))
        least, most = times(self.lower, self.pieces), times(self.upper, self.pieces)
        if (wrong := (counts < least) | (counts > most)).any():
            at = int(np.argmax(wrong))
            wanted = least[at] if least[at] == most[at] else f"{least[at]} to {most[at]}"
            raise Misfit(f"{self.lines.name(at)} is placed {counts[at]} times, and not {wanted}")

    def packed(self, placed: Placed) -> Placed:
        """With a stock: the same plan in the first bins of each type."""
        if not self.stock:
            return placed
        opened, which = np.unique(placed.bin, return_inverse=True)
        return Placed(placed.line, self.bins_of_types(self.bin_type[opened])[which], placed.count)

    def bins_of_types(self, types: Indices) -> Indices:
        """A different bin for each of these types, the first ones of each. Raises Misfit past the stock."""
        order = np.argsort(types, kind="stable")
        rank = np.empty(len(types), np.int64)
        rank[order] = np.arange(len(types)) - np.searchsorted(types[order], types[order])
        if (over := rank >= np.diff(self.first_bins)[types]).any():
            raise Misfit(f"there are not that many bins of the type {short(self.type_names[types[np.argmax(over)]])}")
        bins: Indices = self.first_bins[types] + rank
        return bins
