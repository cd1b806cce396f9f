"""The limits of a measure, worked out for each group and pool from what the rule says."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.formats.tables import Numbers
from nearfit.model.exact import Ints, Mask, text
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.conditions import table_of
from nearfit.problems.rules.context import Context, Measured, display_unit
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.limits import MOST_ROWS
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import sums_by
from nearfit.problems.rules.quotas import Limit
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.syntax import Mistake, Rule, Value, Word


def bend_of(rule: Rule, limit: Grid, like: Numbers | None, columns: Columns) -> Grid:
    """As the rule states it, or 0."""
    if rule.bend is None:
        return Grid.of(0)
    bend = columns.quantity(rule.bend, like)
    if bend < 0:
        raise rule.bend.mistake("a bend cannot be negative")
    if like is not None and (like.unit == "bytes" or rule.measure != "sum"):
        columns.warn_of_bare(rule.bend, bend, like)
    return abs(limit) * bend if rule.bend.text.endswith("%") else Grid.of(bend)


class Limits:
    def __init__(self, rule: Rule, measured: Measured, context: Context, by_epsilon: bool) -> None:
        """`by_epsilon` lets a sum with no bend have the request's."""
        self._rule, self._measured, self._context, self._by_epsilon = rule, measured, context, by_epsilon
        self._measure, self._numbers, self._scope = measured.measure, measured.numbers, measured.measure.scope
        self._lines = context.setting.lines
        self._literals: list[str] = []
        """The numbers of the rule that are in the measure's own unit."""
        self._absent: dict[Value, Mask] = {}
        self.limits = self._limits()
        self.shown_in = None if self._numbers is None else display_unit(self._numbers, tuple(self._literals))
        if self.shown_in == "%" and rule.bend and rule.bend.text.endswith("%"):
            self._lines.remarks.note(
                f"the bend is {rule.bend.text} of the limit; bend 0.01 would be one percentage point"
            )

    def _limits(self) -> list[Limit]:
        rule = self._rule
        if rule.lower is not None and rule.lower is rule.upper:
            value, said = self._value(rule.lower), rule.lower
            if rule.within:
                reach = self._within(rule.within, value)
                return [self._limit(AT_LEAST, value - reach, said), self._limit(AT_MOST, value + reach, said)]
            if rule.measure == "count" and said.base in ("total", "even") and self._context.setting.whole:
                return [replace(limit, absent=self._absent.get(said)) for limit in self._nearest_whole_numbers(value)]
            return [self._limit(EQUAL, value, said)]
        sides = ((AT_LEAST, rule.lower), (AT_MOST, rule.upper))
        limits = [self._limit(relation, self._value(value), value) for relation, value in sides if value]
        if rule.lower and rule.upper:
            if (rule.lower.base == "plan") != (rule.upper.base == "plan"):
                raise Mistake(rule.lower.position, "both limits are shares of plan, or neither; write two rules")
            crossed = limits[0].value > limits[1].value
            for absent in self._absent.values():
                crossed = crossed & ~absent
            if crossed.any():
                raise Mistake(rule.lower.position, "the first limit is above the second")
        return limits

    def _within(self, word: Word, value: Grid) -> Grid:
        reach = self._lines.quantity(word, self._numbers)
        if reach < 0:
            raise word.mistake("a difference cannot be less than 0")
        if self._rule.lower and self._rule.lower.base == "plan":
            raise word.mistake("for a share of plan, write between … and …")
        return abs(value) * reach if word.text.endswith("%") else Grid.of(reach)

    def _limit(self, relation: int, value: Grid, said: Value) -> Limit:
        rule, absent, bending = self._rule, self._absent.get(said), self._context.bending
        if rule.bend is None and rule.measure == "sum" and self._by_epsilon and said.base != "plan":
            assert isinstance(self._measure, Sum)
            scale = bending.scale(self._measure, value)
            return Limit(relation, value, None, scale * bending.epsilon, scale, absent)
        bend = bend_of(rule, value, self._numbers, self._lines)
        relative = said.base == "plan" and rule.bend is not None and rule.bend.text.endswith("%") and bend.any()
        return Limit(relation, value, bend, bend, None, absent, relative)

    def _nearest_whole_numbers(self, value: Grid) -> list[Limit]:
        """Both meet the rule. The bend is measured from the exact share, so that no count is further off than that."""
        bend = bend_of(self._rule, value, None, self._lines)
        below, above = value.floor(), value.ceil()
        further_below, further_above = below - (value - bend).ceil(), (value + bend).floor() - above
        if (below == above).all():
            return [Limit.stated(EQUAL, value, Grid.ratio(further_above))]
        return [
            Limit.stated(AT_LEAST, Grid.ratio(below), Grid.ratio(np.maximum(further_below, 0))),
            Limit.stated(AT_MOST, Grid.ratio(above), Grid.ratio(np.maximum(further_above, 0))),
        ]

    def _value(self, value: Value) -> Grid:
        setting, scope = self._context.setting, self._scope
        if setting.is_select and (value.base == "even" or (value.column and value.column.table)):
            raise Mistake(value.position, "select has no bins; 'even' and bin.COLUMN are for place")
        product = Grid.of(1 if value.number is None else self._number(value, value.number))
        if value.whole:
            self._literals.append(value.whole.text)
            product *= self._lines.quantity(value.whole, self._numbers)
        if value.column:
            product *= self._of_bins(value, value.column) if value.column.table else self._of_lines(value, value.column)
        if value.base in ("total", "even"):
            if scope.groups * product.numerators.shape[-1] > MOST_ROWS:
                raise Mistake(value.position, f"this gives more than {MOST_ROWS:,} different limits")
            product *= self._total(value)
        if value.base == "even" and self._rule.measure != "mean":
            if setting.stock:
                raise Mistake(value.position, "'even' needs a fixed number of bins, and not a stock")
            product /= max(1, scope.pools)
        return product

    def _total(self, value: Value) -> Grid:
        measure, setting = self._measure, self._context.setting
        if not isinstance(measure, Sum) or measure.amounts is None or self._scope.pairs is not None:
            raise Mistake(value.position, f"'{value.base}' is for a count, or a sum or mean of the lines' own cells")
        repeats: Ints | int = 1
        if value.base == "even" and (setting.most > 1).any():
            if (setting.lower != setting.most)[~setting.ignored].any():
                raise Mistake(value.position, "'even' needs each line to get a fixed number of bins")
            repeats = setting.most
        above, below = measure.totals(repeats)
        return Grid.ratio(above[:, None], np.maximum(below, 1)[:, None]) * measure.unit

    def _number(self, value: Value, word: Word) -> Fraction:
        if value.base or value.column or value.whole:
            share = self._lines.quantity(word, None)
            if share > 2 and not word.text.endswith("%"):
                raise word.mistake(f"this is {word.text} times as much; for a percentage write {word.text}%")
            return share
        number, as_percent = self._lines.quantity(word, self._numbers), word.text.endswith("%")
        self._literals.append(word.text)
        if as_percent and self._rule.measure in ("count", "distinct", "moves", "bins") and self._numbers is None:
            whole = (
                f"Write {word.text} of total, or {word.text} of plan"
                if self._rule.measure == "count"
                else "Give a number"
            )
            raise word.mistake(f"a percentage of what? {whole}")
        if self._numbers is not None and isinstance(self._measure, Sum):
            self._warn_of_other_units(word, number, self._numbers, self._measure.largest)
        return number

    def _warn_of_other_units(self, word: Word, number: Fraction, numbers: Numbers, largest: Fraction) -> None:
        warn, kind = self._lines.remarks.warn, self._rule.measure
        if word.text.endswith("%") and numbers.unit != "%" and largest > 1:
            fix = f"{word.text} of total" if kind == "sum" else word.text.rstrip("% ")
            warn(
                f"{word.text} is {text(number)}, but the column has numbers up to {text(largest)}; perhaps write {fix}"
            )
        elif numbers.unit == "%" and kind == "mean" and number > 1 and number > largest:
            warn(f"the column is in percent, and {word.text} is {text(number * 100)}%; perhaps write {word.text}%")
        elif numbers.unit == "bytes" and word.text[-1].isdigit() and 0 < number * 1000 < largest:
            warn(f"the column is read in bytes, and so is {word.text}; perhaps write {word.text}Gi")

    def _heading(self, word: Word, columns: Columns) -> str:
        if "*" in word.text and word.text not in columns.headings and self._measured.column is not None:
            word = replace(word, text=word.text.replace("*", self._measured.wildcard))
        return columns.find(word)

    def _of_bins(self, value: Value, word: Word) -> Grid:
        setting, scope, warn = self._context.setting, self._scope, self._lines.remarks.warn
        if word.table == "pair":
            raise word.mistake("a limit is a column of the bins or of the lines")
        bins, types, pool = table_of(word, setting), setting.bin_type[scope.bins], scope.pool[scope.bins]
        needed = np.isin(np.arange(len(bins)), types)
        numbers = bins.numbers(self._heading(word, bins), needed, word.position, added=value.summed)
        cells, one, name = (
            numbers.values.numerators[types],
            numbers.values.denominator,
            f"bin.{bins.spelled(word.text)}",
        )
        if value.base and ((cells < 0) | (cells > one)).any():
            raise word.mistake(f"{name} must hold shares, such as 0.8 or 80%")
        if value.summed:
            if setting.stock and scope.pooled:
                raise word.mistake("with a stock, the bins' cells cannot be added up")
            cells = sums_by(pool, cells, scope.pools)
        elif scope.pooled:
            by_pool, absent = np.zeros(scope.pools, cells.dtype), np.ones(scope.pools, bool)
            by_pool[pool], absent[pool] = cells, False
            if (cells != by_pool[pool]).any():
                raise word.mistake(f"{name} differs among bins that the rule adds up; for their sum, write sum({name})")
            if np.count_nonzero(~absent) < len(cells) and self._rule.measure == "sum":
                warn(f"the limit is the {word.text} of one bin; for that of all of them, write sum({name})")
            cells = by_pool
            if absent.any():  # one half of an `if` may keep no bin of a pool that the other half brings in
                self._absent[value] = absent[None, :]
        whole = Fraction(int(cells.astype(object).sum()), one)
        if value.base and self._rule.lower is self._rule.upper and len(scope.bins) == len(bins) and whole != 1:
            warn(f"the shares in bin.{word.text} add up to {text(whole)}, not to 1")
        if not value.base and self._numbers and (self._numbers.unit == "bytes") != (numbers.unit == "bytes"):
            warn("only one of its two columns has units such as Gi, so the other is read in bytes")
        return Grid.ratio(cells[None, :], one)

    def _of_lines(self, value: Value, word: Word) -> Grid:
        """An empty cell says nothing, so a group whose cells are all empty has no limit."""
        lines, scope, bins = self._lines, self._scope, self._context.setting.bins
        if bins is not None and word.text in bins.headings and (word.text not in lines.headings or not scope.labels):
            raise word.mistake(f"a column of the bins is written bin.{bins.spelled(word.text)}")
        heading = self._heading(word, lines)
        filled = np.ones(len(lines), bool) if heading in lines.blanks else ~lines.empty(heading)
        values = lines.numbers(heading, scope.kept & filled, word.position, added=False).values
        given = slice(None) if filled.all() else filled[scope.lines]
        said, group = values.numerators[scope.lines[given]], scope.group[given]
        cells, absent = np.zeros(scope.groups, values.numerators.dtype), np.ones(scope.groups, bool)
        cells[group], absent[group] = said, False
        if (differs := cells[group] != said).any():
            name = scope.group_name(int(group[np.argmax(differs)]))
            among = f"the lines of {name}" if name else "its lines; add per, to give each group its own"
            fix = f". For the bin's cell, write bin.{word.text}" * (bins is not None and word.text in bins.headings)
            raise word.mistake(f"a limit has one value, and {short(heading)} differs among {among}{fix}")
        if absent.any():
            self._absent[value] = absent[:, None]
        return Grid.ratio(cells[:, None], values.denominator)
