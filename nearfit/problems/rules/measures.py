"""What a rule or an objective measures in each cell of its scope: on a plan, and as sums of a Program's columns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, compact, holding, magnitude, times
from nearfit.model.matrix import spans
from nearfit.model.program import AT_MOST
from nearfit.problems.rules.arithmetic import Formula, counts_anything
from nearfit.problems.rules.builder import Builder
from nearfit.problems.rules.columns import Lists
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.placed import Placed, repeated, sums_by
from nearfit.problems.rules.scopes import Scope
from nearfit.problems.rules.setting import NEW

_PLAIN_LABELS = {"count": "number of lines", "bins": "bins in use"}
_LABELS = {
    "sum": "total {}",
    "mean": "average {}",
    "distinct": "different {}",
    "moves": "{} that moves",
    "bins": "{} of the bins in use",
    "difference in mean": "difference in average {}",
}


@dataclass(frozen=True, eq=False)
class Measure(ABC):
    kind: str
    """count, sum, mean, balance, moves, distinct, bins, or the word of a link."""
    name: str
    scope: Scope
    unit: Fraction
    """The measure is this times its integers."""
    shown_in: str | None
    """The unit in which people would read its numbers."""

    @abstractmethod
    def terms(self, placed: Placed) -> tuple[Indices, list[Ints]]:
        """Some cells, with repeats, and the amounts that add up in them: one array, and more for a mean."""

    @abstractmethod
    def linear(self, builder: Builder, relation: int) -> Linear:
        """A row for each cell. With AT_MOST it may overstate the measure, and with AT_LEAST understate it.

        Either way, it is exact once the helper columns are settled.
        """

    @property
    def label(self) -> str:
        """`name`, as a person would say it."""
        word, _, rest = self.name.partition("(")
        column = rest[:-1].removeprefix("pair.").removeprefix("bin.").removeprefix("each ")
        return (_LABELS.get(word, "{}").format(column) if rest else _PLAIN_LABELS.get(word, word)) or self.name

    @property
    def divides(self) -> bool:
        """Whether it is a mean, or a difference of means."""
        return False

    def divisor(self, builder: Builder) -> Linear:
        raise NotImplementedError

    def combined(self, sums: list[Ints], denominator: int) -> tuple[Ints, Ints]:
        """From the sums of `terms`: numerators and denominators, before `unit`. The mean of nothing is 0 / 0."""
        return sums[0], times(np.ones(len(sums[0]), np.int64), denominator)

    def measured(self, placed: Placed) -> tuple[Ints, Ints]:
        """`combined`, in every cell."""
        cell, parts = self.terms(placed)
        return self.combined([sums_by(cell, part, self.scope.cells) for part in parts], placed.denominator)

    def costs(self, builder: Builder, relation: int) -> Linear:
        """`linear`, as an objective has it."""
        return self.linear(builder, relation)

    def forbid(self, builder: Builder) -> bool:
        """Hold the measure to 0 by rows of its own, if it has a better way than a limit on `linear`."""
        return False


@dataclass(frozen=True, eq=False)
class Sum(Measure):
    """A count, a sum or a mean."""

    amounts: Ints | None
    """One for each of the scope's lines. None where a line's amount depends on its bin."""
    formula: Formula | None = None
    """Gives the amounts then."""
    weights: Ints | None = None
    """For a mean, 1 for each of the scope's lines that it divides by."""

    @property
    def divides(self) -> bool:
        return self.weights is not None

    @cached_property
    def largest(self) -> Fraction:
        """No line adds more than this in size."""
        size = magnitude(self.amounts) if self.amounts is not None else max(map(abs, self.extremes))
        return self.unit * size * (1 if self.divides else self.scope.setting.grain)

    @cached_property
    def extremes(self) -> tuple[int, int]:
        """Bounds on the amounts."""
        if self.amounts is None:
            assert self.formula is not None
            return self.formula.extremes if counts_anything(self.scope) else (0, 0)
        return (int(self.amounts.min()), int(self.amounts.max())) if len(self.amounts) else (0, 0)

    def amounts_at(self, placed: Placed) -> tuple[Indices | slice, Indices, Indices, Ints]:
        """The scope's `hits`, and the amount of each."""
        at, entry, cell = self.scope.hits(placed)
        if self.amounts is not None:
            return at, entry, cell, self.amounts[entry]
        assert self.formula is not None
        return at, entry, cell, self.formula.at(placed.line[at], self.scope.setting.bin_type[placed.bin[at]])

    def terms(self, placed: Placed) -> tuple[Indices, list[Ints]]:
        at, entry, cell, amounts = self.amounts_at(placed)
        return cell, [repeated(part, placed.count[at]) for part in self.parts(amounts, entry)]

    def parts(self, amounts: Ints, entry: Indices | slice) -> list[Ints]:
        """What these of the scope's lines add to each of the sums that `combined` takes."""
        return [amounts] if self.weights is None else [amounts, self.weights[entry]]

    def combined(self, sums: list[Ints], denominator: int) -> tuple[Ints, Ints]:
        return (sums[0], sums[1]) if self.divides else super().combined(sums, denominator)

    def linear(self, builder: Builder, relation: int) -> Linear:
        at, _, cell, amounts = self.amounts_at(builder.options)
        return Linear(self.scope.cells, cell, builder.column[at], amounts)

    def divisor(self, builder: Builder) -> Linear:
        assert self.weights is not None
        at, entry, cell = self.scope.hits(builder.options)
        return Linear(self.scope.cells, cell, builder.column[at], self.weights[entry])

    def totals(self, repeats: Ints | int = 1) -> tuple[Ints, Ints]:
        """The measure of each group with every piece of every line taken `repeats` times. It needs `amounts`."""
        assert self.amounts is not None
        scope, setting = self.scope, self.scope.setting
        counts = times(times(setting.pieces, repeats)[scope.lines], setting.grain)
        return self.combined(
            [scope.totals(repeated(part, counts)) for part in self.parts(self.amounts, slice(None))], 1
        )


@dataclass(frozen=True, eq=False)
class Moves(Measure):
    """How far a plan is from today's, over all bins. A line of `place` that is left out has moved."""

    amounts: Ints
    """What a move of each of the scope's lines counts. None is negative."""

    def terms(self, placed: Placed) -> tuple[Indices, list[Ints]]:
        scope, setting = self.scope, self.scope.setting
        assert setting.current is not None
        here = slice(None) if setting.is_select else placed.bin == setting.current[placed.line]
        counts = sums_by(placed.line[here], placed.count[here], len(setting.lines))
        changes = np.abs(times(self._today, placed.denominator) - counts)
        return scope.group, [times(self.amounts, changes[scope.lines])]

    @cached_property
    def _today(self) -> Ints:
        setting = self.scope.setting
        assert setting.current is not None
        return setting.current if setting.is_select else np.where(setting.current == NEW, 0, setting.pieces)

    def linear(self, builder: Builder, relation: int) -> Linear:
        scope, setting, options = self.scope, self.scope.setting, builder.options
        assert setting.current is not None
        here = slice(None) if setting.is_select else options.bin == setting.current[options.line]
        counts = Linear(len(setting.lines), options.line[here], builder.column[here], options.count[here])
        change = counts.take(scope.lines) - self._today[scope.lines]
        change = change.scaled(self.amounts)
        if not setting.is_select:
            return (-change).summed(scope.group, scope.groups)
        return (builder.positive_part(change, relation).scaled(2) - change).summed(scope.group, scope.groups)

    def costs(self, builder: Builder, relation: int) -> Linear:
        """Where each line gets one bin, every other bin than today's costs. Saved proofs rest on that."""
        scope, setting, options = self.scope, self.scope.setting, builder.options
        if not setting.single or not setting.lower.all():
            return self.linear(builder, relation)
        assert setting.current is not None
        at, entry, cell = scope.hits(options)
        today = setting.current[options.line[at]]
        away = (options.bin[at] != today) & (today != NEW)
        return Linear(scope.cells, cell, builder.column[at], np.where(away, self.amounts[entry], 0))


@dataclass(frozen=True, eq=False)
class Distinct(Measure):
    """How many different values the placements have, or the sum of a price for each. `bins` is one of these."""

    values: Lists
    """The values of each line, or of each bin."""
    of_bins: bool
    prices: Ints | None = None
    """By value."""

    def _keys(self, placed: Placed) -> tuple[Indices, Indices, Indices, Ints]:
        """Placements, with which of the keys each has, and the cell and the price of each key."""
        at, _, cell = self.scope.hits(placed)
        at = np.arange(len(placed))[at]
        starts, found = spans(self.values.starts, (placed.bin if self.of_bins else placed.line)[at])
        sizes, width = np.diff(starts), int(self.values.codes.max(initial=0)) + 1
        cell = holding(cell, self.scope.cells * width)  # groups × pools × values can be past int64
        keys, key = np.unique(np.repeat(cell, sizes) * width + self.values.codes[found], return_inverse=True)
        cell, value = compact(keys // width), compact(keys % width)
        prices = np.ones(len(keys), np.int64) if self.prices is None else compact(self.prices[value])
        return np.repeat(at, sizes), key, cell, prices

    def terms(self, placed: Placed) -> tuple[Indices, list[Ints]]:
        _, _, cell, prices = self._keys(placed)
        return cell, [prices]

    @property
    def counts_open_bins(self) -> bool:
        """Whether it is `bins` or `bins(C)` with no word about the lines."""
        scope = self.scope
        return self.kind == "bins" and not scope.labels and scope.pairs is None and scope.has_all_lines

    def linear(self, builder: Builder, relation: int) -> Linear:
        scope = self.scope
        if self.counts_open_bins:
            prices = 1 if self.prices is None else self.prices
            return builder.opened.scaled(prices).summed(scope.pool, scope.pools)
        at, key, cell, prices = self._keys(builder.options)
        holders = Linear(len(cell), key, builder.column[at], np.ones(len(key), np.int64))
        return builder.used(holders, relation, tight=relation == AT_MOST).scaled(prices).summed(cell, scope.cells)
