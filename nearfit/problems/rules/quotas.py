"""A rule with a limit, worked out on the table: what each line adds, and the limit in each group and bin."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearfit.formats.tables import Numbers
from nearfit.model.exact import Indices, Ints, compact, dot, gcd, magnitude, text, times, total
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.limits import MOST_ROWS
from nearfit.problems.rules.scopes import Scope, grouped, repeated, sums_by
from nearfit.problems.rules.syntax import Mistake, Rule, Value, Word

Grid = NDArray[np.object_]
"""Fractions by group and bin. An axis along which they are all the same has length 1."""

SD_DIGITS = 6
"""A standard deviation is irrational, and is rounded down to this many digits. Saved proofs depend on it."""
_ROUND_FACTORS = 10**60
"""A column sheds only twos and fives. Other factors would give each right-hand side a denominator of its own."""
_SIZES = ("Ki", "Mi", "Gi", "Ti", "Pi")

floors = np.frompyfunc(math.floor, 1, 1)
ceilings = np.frompyfunc(math.ceil, 1, 1)


def grid(value: Fraction | int) -> Grid:
    return np.full((1, 1), Fraction(value), object)


@dataclass(frozen=True, eq=False)
class Limit:
    relation: int
    value: Grid
    bend: Grid | None
    """None leaves it to the request's epsilon."""


@dataclass(frozen=True, eq=False)
class Quota:
    """In each group and bin, `unit` × Σ amounts, over Σ weights where there are any, is held to `limits`."""

    rule: Rule
    index: int | None
    """The rule's place among the request's rules. None for the loads that an objective levels."""
    measure: str
    scope: Scope
    amounts: Ints
    """One for each line of the scope."""
    unit: Fraction
    limits: list[Limit]
    weights: Ints | None = None
    """1 for each line that a mean divides by, and otherwise 0. In a balance, those are the smaller group."""
    column: str | None = None
    """What tells it from the other quotas of its rule."""
    shown_in: str | None = None
    """The unit in which people would read its numbers."""
    deviation: Fraction = Fraction(1)
    """What a balance in sd divides its column by. Its rows are in the column's own units."""

    @cached_property
    def largest(self) -> Fraction:
        return self.unit * magnitude(self.amounts)

    def measured(self, counts: Ints, cell: Indices, cells: int) -> tuple[Ints, Ints]:
        """The measure in each cell, as numerators and denominators before `unit`. The mean of nothing is 0 / 0.

        Each line of the scope is in `cell`, `counts` times.
        """
        taken = np.flatnonzero(counts)
        counts, cell = counts[taken], cell[taken]
        amounts = repeated(self.amounts[taken], counts)
        if self.weights is None:
            return sums_by(cell, amounts, cells), np.ones(cells, np.int64)
        weights = self.weights[taken]
        first, size = sums_by(cell, amounts * weights, cells), sums_by(cell, counts * weights, cells)
        if self.rule.form != "balance":
            return first, size
        # Each group's own mean, so that this is true of a plan with groups of unequal size too.
        others = 1 - weights
        second, other_size = sums_by(cell, amounts * others, cells), sums_by(cell, counts * others, cells)
        return compact(times(first, other_size) + times(second, size)), times(size, other_size)

    def totals(self) -> tuple[Ints, Ints]:
        """The measure of each group with every line taken once."""
        return self.measured(np.ones(len(self.amounts), np.int64), self.scope.group, self.scope.groups)


def quotas_of(rule: Rule, index: int, scope: Scope, columns: Columns, bins: Columns | None) -> list[Quota]:
    """One quota for a count, and one for each column of a sum, a mean or a balance."""
    if rule.form == "balance":
        return _balances(rule, index, scope, columns)
    ones = np.ones(len(scope.lines), np.int64)
    if rule.form == "count":
        columns.spend(len(ones) + math.prod(scope.shape), Word("count", 0))
        quota = Quota(rule, index, "count", scope, ones, Fraction(1), [])
        return [_Limits(quota, None, "", columns, bins).added()]
    word, quotas = rule.columns[0], []
    for heading, wildcard in columns.expand(word):
        columns.spend(len(ones) + math.prod(scope.shape), word)
        numbers = columns.numbers(heading, scope.kept, word.position)
        amounts, unit = _in_scope(numbers, scope)
        weights, column = (
            ones if rule.form == "mean" else None,
            heading if "*" in word.text and heading != word.text else None,
        )
        quota = Quota(rule, index, f"{rule.form}({heading})", scope, amounts, unit, [], weights, column)
        quotas.append(_Limits(quota, numbers, wildcard, columns, bins).added())
    return quotas


def display_unit(numbers: Numbers, literals: tuple[str, ...] = ()) -> str | None:
    """The unit that the rule's own numbers are written in, or else the column's."""
    for literal in literals:
        if literal.endswith(_SIZES):
            return literal[-2:]
    if numbers.unit == "bytes":
        return "Gi" if magnitude(numbers.values.numerators) >= 2**28 * numbers.values.denominator else "Mi"
    return numbers.unit if numbers.unit in ("%", "$", "€", "£", "¥", "₹") else None


def _in_scope(numbers: Numbers, scope: Scope) -> tuple[Ints, Fraction]:
    """The scope's cells as small integers, and their unit. Sizes in bytes would otherwise dwarf the other rows."""
    values = numbers.values.numerators
    values = values if len(scope.lines) == len(values) else compact(values[scope.lines])
    divisor = math.gcd(common_divisor(values), _ROUND_FACTORS)
    return values if divisor == 1 else compact(values // divisor), Fraction(divisor, numbers.values.denominator)


def common_divisor(values: Ints) -> int:
    """1 where all are 0. It makes no Python integer for each of millions of values."""
    if values.dtype == object or math.gcd(*values[:64].tolist()) == 1:
        return gcd(values) or 1
    return int(np.gcd.reduce(values, initial=0)) or 1


def _bend(rule: Rule, limit: Grid, like: Numbers | None, columns: Columns) -> Grid | None:
    if rule.bend is None:
        return None if rule.form == "sum" else grid(0)
    bend = columns.quantity(rule.bend, like)
    if bend < 0:
        raise rule.bend.mistake("a bend cannot be negative")
    if like is not None and (like.unit == "bytes" or rule.form != "sum"):
        columns.warn_of_bare(rule.bend, bend, like)
    return np.abs(limit) * bend if rule.bend.text.endswith("%") else grid(bend)


class _Limits:
    """Works out the limits of a count, a sum or a mean."""

    def __init__(self, quota: Quota, numbers: Numbers | None, wildcard: str, lines: Columns, bins: Columns | None):
        self.quota, self.rule, self.numbers, self.wildcard = quota, quota.rule, numbers, wildcard
        self.lines, self.bins = lines, bins
        self.literals: list[str] = []
        """The numbers of the rule that are in the measure's own unit."""

    def added(self) -> Quota:
        limits = self._limits()
        shown_in = None if self.numbers is None else display_unit(self.numbers, tuple(self.literals))
        bend = self.rule.bend
        if shown_in == "%" and bend and bend.text.endswith("%"):
            self.lines.remarks.note(f"the bend is {bend.text} of the limit; bend 0.01 would be one percentage point")
        return replace(self.quota, limits=limits, shown_in=shown_in)

    def _limits(self) -> list[Limit]:
        rule = self.rule
        if rule.lower is not None and rule.lower is rule.upper:
            value = self._value(rule.lower)
            if rule.form == "count" and rule.lower.base:
                return self._nearest_whole_numbers(value)
            return [self._limit(EQUAL, value)]
        sides = ((AT_LEAST, rule.lower), (AT_MOST, rule.upper))
        limits = [self._limit(relation, self._value(value)) for relation, value in sides if value]
        if rule.lower and rule.upper and (limits[0].value > limits[1].value).any():
            raise Mistake(rule.lower.position, "the first limit is above the second")
        return limits

    def _limit(self, relation: int, value: Grid) -> Limit:
        return Limit(relation, value, _bend(self.rule, value, self.numbers, self.lines))

    def _nearest_whole_numbers(self, value: Grid) -> list[Limit]:
        """Both meet the rule. A bend still counts from the value itself, so that no count is further off than that."""
        bend = _bend(self.rule, value, None, self.lines)
        below, above = floors(value), ceilings(value)
        further_below, further_above = below - ceilings(value - bend), floors(value + bend) - above
        one = Fraction(1)
        if (below == above).all():
            return [Limit(EQUAL, value, further_above * one)]
        return [
            Limit(AT_LEAST, below * one, np.maximum(further_below, 0) * one),
            Limit(AT_MOST, above * one, np.maximum(further_above, 0) * one),
        ]

    def _value(self, value: Value) -> Grid:
        if self.bins is None and (value.bin_column or value.base == "even"):
            raise Mistake(value.position, "select has no bins; 'even' and bin.COLUMN are for place")
        product = grid(1 if value.number is None else self._number(value, value.number))
        if value.bin_column:
            product = product * self._of_bins(value.bin_column, as_shares=value.base is not None)
        if value.base:
            if self.quota.scope.groups * product.size > MOST_ROWS:
                raise Mistake(value.position, f"this gives more than {MOST_ROWS:,} different limits")
            totals = zip(*(part.tolist() for part in self.quota.totals()), strict=True)
            product = product * self.quota.unit * np.array([Fraction(a, b or 1) for a, b in totals], object)[:, None]
        if value.base == "even" and self.rule.form != "mean":
            product = product / max(1, len(self.quota.scope.bins))
        return product

    def _number(self, value: Value, word: Word) -> Fraction:
        if value.base or value.bin_column:
            share = self.lines.quantity(word, None)
            if share > 2 and not word.text.endswith("%"):
                raise word.mistake(f"this is {word.text} times as much; for a percentage write {word.text}%")
            return share
        number, as_percent = self.lines.quantity(word, self.numbers), word.text.endswith("%")
        self.literals.append(word.text)
        if as_percent and self.rule.form == "count":
            raise word.mistake(f"a percentage of what? Write {word.text} of total")
        if self.numbers is not None:
            self._warn_of_other_units(word, number, self.numbers)
        return number

    def _warn_of_other_units(self, word: Word, number: Fraction, numbers: Numbers) -> None:
        largest, warn = self.quota.largest, self.lines.remarks.warn
        if word.text.endswith("%") and numbers.unit != "%" and largest > 1:
            fix = f"{word.text} of total" if self.rule.form == "sum" else word.text.rstrip("% ")
            warn(
                f"{word.text} is {text(number)}, but the column has numbers up to {text(largest)}; perhaps write {fix}"
            )
        elif numbers.unit == "%" and self.rule.form == "mean" and number > 1 and number > largest:
            warn(f"the column is in percent, and {word.text} is {text(number * 100)}%; perhaps write {word.text}%")
        elif numbers.unit == "bytes" and word.text[-1].isdigit() and 0 < number * 1000 < largest:
            warn(f"the column is read in bytes, and so is {word.text}; perhaps write {word.text}Gi")

    def _of_bins(self, word: Word, as_shares: bool) -> Grid:
        assert self.bins is not None
        if "*" in word.text and word.text not in self.bins.headings and self.quota.column is not None:
            word = replace(word, text=word.text.replace("*", self.wildcard))
        in_scope = self.quota.scope.bins
        needed = np.isin(np.arange(len(self.bins)), in_scope)
        numbers = self.bins.numbers(self.bins.find(word), needed, word.position)
        values = np.array(numbers.values.fractions(), object)[in_scope]
        if as_shares and ((values < 0) | (values > 1)).any():
            raise word.mistake(f"bin.{word.text} must hold shares, such as 0.8 or 80%")
        if as_shares and self.rule.lower is self.rule.upper and len(values) == len(self.bins) and values.sum() != 1:
            self.lines.remarks.warn(f"the shares in bin.{word.text} add up to {text(values.sum())}, not to 1")
        if not as_shares and self.numbers and (self.numbers.unit == "bytes") != (numbers.unit == "bytes"):
            self.lines.remarks.warn("only one of its two columns has units such as Gi, so the other is read in bytes")
        return values[None, :]


def _balances(rule: Rule, index: int, scope: Scope, columns: Columns) -> list[Quota]:
    """The groups' sizes are equal, so the difference of their means is that of their sums over one group's size."""
    assert rule.upper is not None and rule.upper.number is not None
    smaller = _smaller_group(rule, scope, columns)
    signs = 2 * smaller - 1
    equal_sizes = [Limit(EQUAL, grid(0), grid(0))]
    quotas = [Quota(rule, index, "difference in size", scope, signs, Fraction(1), equal_sizes, column="size")]
    for word in rule.columns:
        for heading, _ in columns.expand(word):
            columns.spend(len(signs) + scope.groups, word)
            numbers = columns.numbers(heading, scope.kept, word.position)
            values, unit = _in_scope(numbers, scope)
            like = None if rule.in_sd else numbers
            within = grid(columns.quantity(rule.upper.number, like))
            if within[0, 0] < 0:
                raise rule.upper.number.mistake("a difference cannot be less than 0")
            bend, shown_in = _bend(rule, within, like, columns), display_unit(numbers)
            deviation = standard_deviation(values[smaller == 1], unit) if rule.in_sd else Fraction(0)
            if deviation:
                unit, shown_in = unit / deviation, "sd"
            elif rule.in_sd:
                columns.remarks.warn(f"{heading} does not vary in the smaller group, so its means must be equal")
                within = bend = grid(0)
            limits = [Limit(AT_LEAST, -within, bend), Limit(AT_MOST, within, bend)]
            measure = f"difference in mean({heading})"
            quota = Quota(rule, index, measure, scope, values * signs, unit, limits, smaller, heading, shown_in)
            quotas.append(replace(quota, deviation=deviation or Fraction(1)))
    return quotas


def _smaller_group(rule: Rule, scope: Scope, columns: Columns) -> Ints:
    """1 for each line of the smaller group, or of the first where they tie, and otherwise 0."""
    word = rule.by[0]
    if len(rule.by) > 1:
        raise rule.by[1].mistake("a balance is by one column")
    group, firsts = grouped([word], scope.lines, columns)
    values = columns.groups(columns.find(word))
    labels: list[Any] = [values.labels[code] for code in values.codes[firsts[:4]]]
    if "" in labels:
        raise word.mistake(f"{word.text} is empty in line {columns.line_number(int(firsts[labels.index('')]))}")
    if len(firsts) != 2:
        some = ", ".join(map(repr, labels[:3])) + (", …" if len(labels) > 3 else "")
        raise word.mistake(
            f"a balance needs two groups, and {word.text} has {len(firsts):,}: {some[:200]}".rstrip(": ")
        )
    smaller: Ints = (group == np.argmin(np.bincount(group))).astype(np.int64)
    return smaller


def standard_deviation(values: Ints, unit: Fraction) -> Fraction:
    """Of a sample, with n − 1, rounded down to `SD_DIGITS` digits. 0 for a single value."""
    count = len(values)
    spread = count * dot(values, values) - total(values) ** 2
    if not spread:
        return Fraction(0)
    variance, step = unit**2 * Fraction(spread, count * (count - 1)), Fraction(1)
    while variance >= (step * 10**SD_DIGITS) ** 2:
        step *= 10
    while variance < (step * 10 ** (SD_DIGITS - 1)) ** 2:
        step /= 10
    return math.isqrt(math.floor(variance / step**2)) * step
