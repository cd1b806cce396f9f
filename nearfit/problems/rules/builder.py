"""The columns of a Program: one for each option of the setting, and then the helpers that rules ask for.

A helper comes with hard rows that tie it to earlier columns, and with its settled value: the one that a plan implies.
Settling a point keeps those rows, misses no limit by more, and makes no objective worse.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact, divided, integers, times
from nearfit.model.matrix import offsets
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL, Point
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.linear import Linear
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.setting import Setting

DEFINITION = -1
"""In place of a row's rule: it only says what a plan or a helper is."""
_MOST_TIGHT_ROWS = 20_000
"""Up to here a switch has a row for each column that turns it on, which bounds better than one for their sum.

Saved proofs depend on it."""

Settle = Callable[[Point], Rationals]


@dataclass(frozen=True, eq=False)
class HardRows:
    """Each row of `linear` stands in this relation to 0."""

    linear: Linear
    relation: int
    rule: int
    names: list[str]


class Builder:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.options = setting, setting.options()
        self.hard: list[HardRows] = []
        self.counts_bins = setting.stock
        """Whether limits should speak of `opened`, so that the LP sees what a bin costs."""
        self._settlers: list[Settle] = []
        self._title, self._rule, self._numbered = "", DEFINITION, dict[str, int]()
        self.blocks: Indices = np.zeros(1, np.int64)
        self.column: Indices = self.options.line
        """The column of each option. The lines of a block share theirs."""
        self.lower, self.upper = setting.lower, setting.upper
        if not setting.is_select:
            self._place()
        self.integer: Mask = np.full(len(self.lower), setting.whole)
        self.plan_width = len(self.lower)
        """The columns before the helpers."""

    def _place(self) -> None:
        """Block by block, a column for each bin. A block that picks one bin or none has a last column for none."""
        setting, options, firsts = self.setting, self.options, self.setting.first_lines
        by_line = np.bincount(options.line, minlength=len(setting.lines))
        may_stay_out = np.full(len(firsts), setting.single)
        may_stay_out[setting.block_of[setting.lower > 0]] = False
        starts = offsets(by_line[firsts] + may_stay_out)
        shift = starts[setting.block_of] - offsets(by_line)[:-1]
        self.column = np.arange(len(options)) + (shift[options.line] if shift.any() else 0)
        self._out, self._out_blocks = starts[1:][may_stay_out] - 1, np.flatnonzero(may_stay_out)
        self.lower, self.upper = np.zeros(starts[-1], np.int64), np.ones(starts[-1], np.int64)
        if setting.single:
            self.blocks = starts
            return
        self.upper = self.upper.astype(setting.pieces.dtype)
        self.upper[self.column] = setting.pieces[options.line]
        found = options.find(setting.required.line, setting.required.bin)
        self.lower[self.column[found[found >= 0]]] = 1
        counts = Linear(len(by_line), options.line, self.column, options.count)
        least, most = times(setting.lower, setting.pieces), times(setting.upper, setting.pieces)
        sides = ((EQUAL, least == most, least), (AT_LEAST, (least != most) & (least > 0), least))
        for relation, applies, bound in (*sides, (AT_MOST, least != most, most)):
            lines = np.flatnonzero(applies)
            what = {EQUAL: "", AT_LEAST: "at least ", AT_MOST: "at most "}[relation]
            names = [f"{setting.lines.name(line)} is placed {what}{bound[line]} times" for line in lines.tolist()]
            self.hard.append(HardRows(counts.take(lines) - bound[lines], relation, DEFINITION, names))
        if (lost := np.flatnonzero(found < 0)).size:
            names = [f"{setting.lines.name(line)} keeps a bin" for line in setting.required.line[lost].tolist()]
            self.hard.append(HardRows(Linear.of(np.ones(len(lost), np.int64)), AT_MOST, DEFINITION, names))

    @property
    def width(self) -> int:
        return len(self.lower)

    def placed(self, point: Point) -> Placed:
        counts = point.numerators[self.column]
        taken = np.flatnonzero(counts)
        if not self.setting.whole:
            return Placed(self.options.line[taken], self.options.bin[taken], counts[taken], point.denominator)
        return Placed(
            self.options.line[taken], self.options.bin[taken], compact(divided(counts[taken], point.denominator))
        )

    def point(self, placed: Placed) -> Point:
        """The settled point of a plan whose pairs are all options."""
        values = np.zeros(self.plan_width, placed.count.dtype)
        values[self.column[self.options.find(placed.line, placed.bin)]] = placed.count
        if self.setting.single:
            values[self._out] = ~np.isin(self._out_blocks, self.setting.block_of[placed.line])
        point = Point(values, placed.denominator)
        for settle in self._settlers:
            more = settle(point)
            common = math.lcm(point.denominator, more.denominator)
            point = Point(np.concatenate([point.over(common), more.over(common)]), common)
        return point.reduced()

    @contextmanager
    def about(self, text: str, rule: int | None = None) -> Iterator[None]:
        """The rows that are added meanwhile are named after this rule or objective."""
        before = self._title, self._rule
        self._title, self._rule = short(text), DEFINITION if rule is None else rule
        yield
        self._title, self._rule = before

    def define(self, linear: Linear, relation: int) -> None:
        """Rows that tie helpers to other columns. Every plan has helpers that meet them."""
        first = self._numbered.get(self._title, 0) + 1
        self._numbered[self._title] = first + linear.height - 1
        names = [f"{self._title} [definition {number}]" for number in range(first, first + linear.height)]
        self.hard.append(HardRows(linear, relation, DEFINITION, names))

    def require(self, linear: Linear, relation: int, details: Sequence[str]) -> None:
        """Rows of the present rule that never bend."""
        names = [f"{self._title} [{detail}]" if detail else self._title for detail in details]
        self.hard.append(HardRows(linear, relation, self._rule, names))

    def variables(self, lower: Ints, upper: Ints, settle: Settle, integer: bool = True) -> Linear:
        new = np.arange(len(upper))
        columns = Linear(len(new), new, self.width + new, np.ones(len(new), np.int64))
        self.lower, self.upper = np.concatenate([self.lower, lower]), np.concatenate([self.upper, upper])
        self.integer = np.concatenate([self.integer, np.full(len(new), integer)])
        self._settlers.append(settle)
        return columns

    def switches(self, count: int, is_on: Callable[[Point], Mask]) -> Linear:
        ends = np.zeros(count, np.int64), np.ones(count, np.int64)
        return self.variables(*ends, lambda point: Rationals(np.asarray(is_on(point), np.int64)))

    def extremes(self, linear: Linear) -> tuple[Ints, Ints]:
        return linear.extremes(self.lower, self.upper)

    def used(self, counts: Linear, relation: int, tight: bool = False) -> Linear:
        """1 where a sum of whole columns is not 0. With AT_MOST it may be 1 elsewhere, and with AT_LEAST 0 there."""
        highest = self.extremes(counts)[1]
        several, single = np.flatnonzero(highest > 1), np.where(highest > 1, -1, np.arange(counts.height))
        own = counts.take(several)
        on = self.switches(len(several), lambda point: own.at(point) > 0)
        if relation != AT_LEAST and tight and len(own.rows) <= _MOST_TIGHT_ROWS:
            each = Linear(len(own.rows), np.arange(len(own.rows)), own.columns, np.ones(len(own.rows), np.int64))
            self.define(each - on.take(own.rows).scaled(self.upper[own.columns]), AT_MOST)
        elif relation != AT_LEAST:
            self.define(own - on.scaled(highest[several]), AT_MOST)
        if relation != AT_MOST:
            self.define(own - on, AT_LEAST)
        return counts.summed(single, counts.height) + on.summed(several, counts.height)

    @cached_property
    def opened(self) -> Linear:
        """By bin: 1 where it has a line. A stock opens the bins of each type in order."""
        setting, options = self.setting, self.options
        with self.about("bins in use"):
            opened = self.used(Linear(setting.bin_count, options.bin, self.column, options.count), EQUAL)
            later = np.flatnonzero(np.diff(setting.bin_type) == 0) + 1
            self.define(opened.take(later) - opened.take(later - 1), AT_MOST)
        return opened

    @cached_property
    def present(self) -> Linear:
        """By option: 1 where the line is taken, or is in that bin. A last row is 0, and stands for no option."""
        count = len(self.options)
        with self.about("lines that are taken"):
            return self.used(Linear(count + 1, np.arange(count), self.column, self.options.count), EQUAL)

    def presence(self, lines: Indices, bins: Indices) -> Linear:
        found = self.options.find(lines, bins)
        return self.present.take(np.where(found < 0, len(self.options), found))

    def ceiling(self, linear: Linear, family: Indices, floors: Ints, highest: Ints | None = None) -> Linear:
        """For each family, at least its floor and each of its rows. It settles on the largest of those."""

        def largest(start: Ints, values: Ints) -> Ints:
            found = start.astype(np.result_type(start, values))
            np.maximum.at(found, family, values.astype(found.dtype))
            return found

        def settle(point: Point) -> Rationals:
            return Rationals(largest(times(floors, point.denominator), linear.at(point)), point.denominator)

        upper = largest(floors, self.extremes(linear)[1] if highest is None else highest)
        top = self.variables(floors, upper, settle, self.setting.whole)
        self.define(linear - top.take(family), AT_MOST)
        return top

    def positive_part(self, linear: Linear, relation: int) -> Linear:
        """Each row, or 0 where it is negative. With AT_MOST it may be more."""
        lowest, highest = self.extremes(linear)
        open_rows = np.flatnonzero((lowest < 0) & (highest > 0))
        own, count = linear.take(open_rows), len(open_rows)
        part = self.ceiling(own, np.arange(count), np.zeros(count, np.int64))
        if relation != AT_MOST:
            positive = self.switches(count, lambda point: own.at(point) > 0)
            self.define(part - positive.scaled(highest[open_rows]), AT_MOST)
            self.define(part - own - (positive - 1).scaled(lowest[open_rows]), AT_MOST)
        never_negative = np.where(lowest >= 0, np.arange(linear.height), -1)
        return linear.summed(never_negative, linear.height) + part.summed(open_rows, linear.height)

    def ratio_ceiling(self, top: Linear, bottom: Linear, family: Indices, floors: Ints, highest: Ints) -> Linear:
        """As `ceiling`, of the ratios top / bottom where the count `bottom` is not 0. No ratio is above `highest`.

        Where `bottom` is 0, `top` is not positive. The product of the ceiling and `bottom` is a sum over the binary
        digits of `bottom`, with a helper for each digit times the ceiling.
        """
        lengths = np.array([int(most).bit_length() for most in self.extremes(bottom)[1].tolist()], np.int64)
        owner = np.repeat(np.arange(top.height), lengths)
        worth = integers(1 << int(digit) for digit in np.arange(len(owner)) - offsets(lengths)[owner])
        span = compact(np.maximum(highest, floors) - floors)

        def settle(point: Point) -> Rationals:
            above, below, best = top.at(point), bottom.at(point), Grid.ratio(floors).fractions()
            for row in np.flatnonzero(below > 0).tolist():
                best[family[row]] = max(best[family[row]], Grid.ratio(above[[row]], below[[row]]).item())
            return Rationals.of(best)

        ceiling = self.variables(floors, compact(floors + span), settle, integer=False)
        digits = self.switches(len(owner), lambda at: divided(bottom.at(at), at.denominator)[owner] // worth % 2 == 1)
        rise, reach = (ceiling - floors).take(family[owner]), span[family[owner]]
        products = self.variables(
            np.zeros(len(owner), np.int64),
            reach,
            lambda point: Rationals(np.where(digits.at(point) > 0, rise.at(point), 0), point.denominator),
            integer=False,
        )
        self.define(digits.scaled(worth).summed(owner, top.height) - bottom, EQUAL)
        self.define(products - rise, AT_MOST)
        self.define(products - digits.scaled(reach), AT_MOST)
        self.define(top - bottom.scaled(floors[family]) - products.scaled(worth).summed(owner, top.height), AT_MOST)
        return ceiling
