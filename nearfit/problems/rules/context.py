"""What a form needs to work a rule out on the tables: its scope, its measure and the default bend."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from nearfit.formats.tables import Groups, Numbers
from nearfit.model.exact import Ints, compact, gcd, magnitude
from nearfit.problems.rules.arithmetic import first_word, formula_of
from nearfit.problems.rules.columns import Lists
from nearfit.problems.rules.conditions import table_of
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Distinct, Measure, Moves, Sum
from nearfit.problems.rules.scopes import Scope, scope_key, scopes_of, warn_of_odd_groups
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word

_ROUND_FACTORS = 10**60
"""A column sheds only twos and fives. Other factors would give each right-hand side a denominator of its own."""
_SIZES = ("Ki", "Mi", "Gi", "Ti", "Pi")


@dataclass(frozen=True)
class Bending:
    """What the request says about sums that have no bend of their own."""

    epsilon: Fraction
    by_limit: bool
    """Whether the scale is `rhs`."""
    capped: bool
    """Whether a sum whose entries all have its limit's sign may bend by no more than epsilon times that limit."""

    def scale(self, measure: Sum, limit: Grid | None) -> Grid:
        """What epsilon multiplies. A level has no `limit`."""
        if self.by_limit:
            return abs(limit) if limit is not None and measure.largest else Grid.of(0)
        largest, (lowest, highest) = Grid.of(measure.largest), measure.extremes
        if not self.capped or limit is None or lowest < 0 < highest:
            return largest
        other_sign = limit > 0 if lowest < 0 else -limit > 0
        return largest.where(other_sign, abs(limit).at_most(largest))


@dataclass(frozen=True, eq=False)
class Measured:
    """One measure of a rule. A pattern has one for each of its columns."""

    measure: Measure
    numbers: Numbers | None = None
    """Its column, whose units the rule's numbers may have."""
    column: str | None = None
    """For a pattern: that column's heading, and what the * stood for."""
    wildcard: str = ""


@dataclass(eq=False)
class Context:
    setting: Setting
    bending: Bending
    most_cells: int
    _scopes: dict[Hashable, Scope] = field(default_factory=dict)

    def scope(self, rule: Rule) -> Scope:
        key = scope_key(rule)
        if key not in self._scopes or not len(self._scopes[key].lines):  # each rule about no lines gets its warning
            self._scopes[key] = scopes_of([rule.where], rule, self.setting)[0]
        lines, scope = self.setting.lines, self._scopes[key]
        for word in (word for word in (*rule.per, *rule.some) if not word.table and not word.each):
            lines.spend(len(lines), word)
            warn_of_odd_groups(rule, lines.find(word), scope.lines, self.setting)
        return scope

    def need_whole(self, rule: Rule, what: str) -> None:
        if not self.setting.whole:
            raise Mistake(rule.position, f"{what} needs whole amounts, and whole is false")

    def need_all_cells(self, rule: Rule, scope: Scope) -> None:
        if scope.cells > self.most_cells:
            raise Mistake(rule.position, f"this has more than {self.most_cells:,} limits, one for each group and bin")

    def measures(self, rule: Rule, scope: Scope) -> list[Measured]:
        self.setting.lines.spend(len(scope.lines) + scope.pools, Word(rule.measure, rule.position))
        if rule.measure == "count":
            ones = np.ones(len(scope.lines), np.int64)
            return [Measured(Sum("count", "count", scope, Fraction(1, self.setting.grain), None, ones))]
        if rule.measure == "moves":
            return [self._moves(rule, scope)]
        if rule.measure in ("distinct", "bins"):
            self.need_whole(rule, rule.measure)
            return [self._bins(rule, scope) if rule.measure == "bins" else self._distinct(rule, scope)]
        word = rule.argument
        if not isinstance(word, Word):
            return [self.sum(rule, scope)]
        found, measures = table_of(word, self.setting).expand(word), []
        for heading, wildcard in found:
            own = self.sum(rule, scope, Word(heading, word.position, "name", word.table))
            is_pattern = "*" in word.text and heading != word.text
            measures.append(Measured(own.measure, own.numbers, heading if is_pattern else None, wildcard))
        return measures

    def sum(self, rule: Rule, scope: Scope, column: Word | None = None) -> Measured:
        """A sum or a mean of one column, or of the rule's own arithmetic."""
        expression = column or rule.argument
        assert expression is not None
        formula, kind = formula_of(expression, scope), "mean" if rule.measure == "mean" else "sum"
        name, shown_in = f"{kind}({expression})", display_unit(formula.numbers) if formula.numbers else None
        weights = np.ones(len(scope.lines), np.int64) if kind == "mean" else None
        unit = Fraction(1, formula.denominator * (1 if kind == "mean" else self.setting.grain))
        if formula.tables - {""}:
            return Measured(Sum(kind, name, scope, unit, shown_in, None, formula, weights), formula.numbers)
        amounts, divisor = small(formula.at(scope.lines, scope.lines))
        return Measured(Sum(kind, name, scope, unit * divisor, shown_in, amounts, None, weights), formula.numbers)

    def _moves(self, rule: Rule, scope: Scope) -> Measured:
        if self.setting.current is None:
            what = "says how often each line is taken" if self.setting.is_select else "names each line's bin"
            raise Mistake(rule.position, f"moves needs current, the column that {what} today")
        for word in (*rule.per, *rule.some, *(condition.column for condition in rule.where)):
            if word.table:
                raise word.mistake("moves are counted over all bins, so this takes a column of the lines")
        if rule.argument is None:
            ones = np.ones(len(scope.lines), np.int64)
            return Measured(Moves("moves", "moves", scope, Fraction(1, self.setting.grain), None, ones))
        own = self.sum(rule, scope)
        assert isinstance(own.measure, Sum)
        amounts, word = own.measure.amounts, first_word(rule.argument)
        if amounts is None:
            raise word.mistake("moves adds up a column of the lines")
        if (amounts < 0).any():
            line = self.setting.lines.line_number(int(scope.lines[np.argmax(amounts < 0)]))
            raise word.mistake(f"{rule.argument} is negative in line {line}")
        moves = Moves("moves", f"moves({rule.argument})", scope, own.measure.unit, own.measure.shown_in, amounts)
        return Measured(moves, own.numbers)

    def _distinct(self, rule: Rule, scope: Scope) -> Measured:
        word = rule.argument
        assert isinstance(word, Word)
        if word.table == "pair" or (word.table and word.each):
            raise word.mistake("distinct takes a column of the lines, or one value for each bin")
        columns = table_of(word, self.setting)
        heading = columns.find(word)
        if word.each:
            values = columns.lists(heading)
        else:
            groups = columns.groups(heading)
            values = Lists.single(Groups(groups.codes[self.setting.bin_type], groups.labels) if word.table else groups)
        return Measured(Distinct("distinct", f"distinct({word})", scope, Fraction(1), None, values, bool(word.table)))

    def _bins(self, rule: Rule, scope: Scope) -> Measured:
        setting, word = self.setting, rule.argument
        if setting.bins is None:
            raise Mistake(rule.position, "select has no bins")
        own = Lists(np.arange(setting.bin_count + 1), np.arange(setting.bin_count), [])
        if word is None:
            return Measured(Distinct("bins", "bins", scope, Fraction(1), None, own, True))
        if not isinstance(word, Word) or word.table == "pair":
            raise first_word(word).mistake("bins adds up one column of the bins")
        formula = formula_of(Word(word.text, word.position, word.quoted, "bin"), scope)
        assert formula.numbers is not None
        prices, divisor = small(formula.at(setting.bin_type, setting.bin_type))
        if (prices[scope.bins] < 0).any():
            raise word.mistake(f"{word.text} is negative for some bin")
        unit, shown_in = Fraction(divisor, formula.denominator), display_unit(formula.numbers)
        return Measured(
            Distinct("bins", f"bins({word.text})", scope, unit, shown_in, own, True, prices), formula.numbers
        )


def over_all_bins(rule: Rule) -> bool:
    """Whether its measure is over the whole plan, with no need to say `overall`."""
    of_bins = rule.measure == "distinct" and isinstance(rule.argument, Word) and rule.argument.table == "bin"
    return rule.overall or rule.measure in ("moves", "bins") or of_bins


def display_unit(numbers: Numbers, literals: tuple[str, ...] = ()) -> str | None:
    """The unit that the rule's own numbers are written in, or else the column's."""
    for literal in literals:
        if literal.endswith(_SIZES):
            return literal[-2:]
    if numbers.unit == "bytes":
        return "Gi" if magnitude(numbers.values.numerators) >= 2**28 * numbers.values.denominator else "Mi"
    return numbers.unit if numbers.unit in ("%", "$", "€", "£", "¥", "₹") else None


def small(values: Ints) -> tuple[Ints, int]:
    """Smaller integers, and what they were divided by. Sizes in bytes would otherwise dwarf the other rows."""
    divisor = math.gcd(common_divisor(values), _ROUND_FACTORS)
    return compact(values if divisor == 1 else values // divisor), divisor


def common_divisor(values: Ints) -> int:
    """1 where all are 0. It makes no Python integer for each of millions of values."""
    if values.dtype == object or math.gcd(*values[:64].tolist()) == 1:
        return gcd(values) or 1
    return int(np.gcd.reduce(values, initial=0)) or 1
