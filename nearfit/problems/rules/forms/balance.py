"""`balance a, b by C within 0.05 sd`: two groups of one size, whose means of each column are close."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Ints, compact, dot, times, total
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.context import Context, display_unit, small
from nearfit.problems.rules.forms.base import Form
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.scopes import Scope, grouped
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word
from nearfit.problems.rules.values import bend_of

SD_DIGITS = 6
"""A standard deviation is irrational, and is rounded down to this many digits. Saved proofs depend on it."""


@dataclass(frozen=True, eq=False)
class Difference(Sum):
    """The smaller group has the weight 1, and the other has its amounts negated.

    Where the sizes are equal, the difference of the means is that of the sums over one group's size, as its rows say.
    On a plan it takes each group's own mean, so that it is true of unequal sizes too.
    """

    def parts(self, amounts: Ints, entry: Indices | slice) -> list[Ints]:
        assert self.weights is not None
        first = self.weights[entry]
        return [amounts * first, first, amounts * (1 - first), 1 - first]

    def combined(self, sums: list[Ints], denominator: int) -> tuple[Ints, Ints]:
        first, size, second, other_size = sums
        return compact(times(first, other_size) + times(second, size)), times(size, other_size)


class Balance(Form):
    keywords = ("balance",)

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        parts: Parts = {"columns": grammar.names(text), **grammar.by(text)}
        text.need(text.keyword("within"))
        parts |= {"within": text.need(text.number()), "in_sd": text.keyword("sd") is not None}
        parts |= grammar.clauses(text, grammar.where, grammar.per, grammar.bend)
        if parts.get("bend_in_sd") and not parts["in_sd"]:
            raise parts["bend"].mistake("the bend can be in sd only where the limit is")
        return parts

    def check_kind(self, rule: Rule, setting: Setting) -> None:
        if not setting.is_select:
            instead = "for bins that are alike, write mean(COLUMN) == even bend 1%"
            raise Mistake(rule.position, f"'balance' is a rule of select only; {instead}")

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        if rule.soft:
            raise Mistake(0, "a balance cannot be preferred; give it a bend, and ask for the goal least_bend")
        context.need_whole(rule, "a balance")
        scope, columns = context.scope(rule), context.setting.lines
        smaller = _smaller_group(rule, scope, columns)
        sizes = Sum("sizes", "difference in size", scope, Fraction(1), None, 2 * smaller - 1)
        quotas = [Quota(rule, index, sizes, [Limit.stated(EQUAL, 0)], "size")]
        for word in rule.columns:
            for heading, _ in columns.expand(word):
                columns.spend(len(smaller) + scope.groups, word)
                quotas.append(_difference(rule, index, scope, smaller, heading, word))
        return quotas

    def words(self, rule: Rule, setting: Setting) -> str:
        assert rule.within is not None
        return (
            f"{wording.cells(rule, setting)}both groups of {wording.listed(rule.by)}{wording.conditions(rule.where)} "
            f"have one size, and means of {wording.listed(rule.columns)} within {rule.within.text}{' sd' * rule.in_sd}"
        )


def _difference(rule: Rule, index: int, scope: Scope, smaller: Ints, heading: str, word: Word) -> Quota:
    assert rule.within is not None
    columns = scope.setting.lines
    numbers = columns.numbers(heading, scope.kept & scope.setting.usable_lines(), word.position)
    values, divisor = small(numbers.values.numerators[scope.lines])
    unit, like = Fraction(divisor, numbers.values.denominator), None if rule.in_sd else numbers
    within = Grid.of(columns.quantity(rule.within, like))
    if within.item() < 0:
        raise rule.within.mistake("a difference cannot be less than 0")
    bend, shown_in = bend_of(rule, within, like, columns), display_unit(numbers)
    deviation = standard_deviation(values[smaller == 1], unit) if rule.in_sd else Fraction(0)
    if deviation:
        unit, shown_in = unit / deviation, "sd"
    elif rule.in_sd:
        columns.remarks.warn(f"{heading} does not vary in the smaller group, so its means must be equal")
        within = bend = Grid.of(0)
    amounts, name = values * (2 * smaller - 1), f"difference in mean({heading})"
    measure = Difference("balance", name, scope, unit, shown_in, amounts, None, smaller)
    limits = [Limit.stated(AT_LEAST, -within, bend), Limit.stated(AT_MOST, within, bend)]
    return Quota(rule, index, measure, limits, heading, deviation=deviation or Fraction(1))


def _smaller_group(rule: Rule, scope: Scope, columns: Columns) -> Ints:
    """1 for each line of the smaller group, or of the first where they tie, and otherwise 0."""
    word = rule.by[0]
    if len(rule.by) > 1 or word.each or word.table:
        raise rule.by[-1].mistake("a balance is by one column")
    _, group, [(values, codes)] = grouped([word], scope.lines, columns)
    labels = [values[code] for code in codes[:4]]
    if "" in labels:
        line = columns.line_number(int(scope.lines[np.argmax(group == labels.index(""))]))
        raise word.mistake(f"{word.text} is empty in line {line}")
    if len(codes) != 2:
        some = ", ".join(map(repr, labels[:3])) + (", …" if len(labels) > 3 else "")
        raise word.mistake(f"a balance needs two groups, and {word.text} has {len(codes):,}: {some[:200]}".rstrip(": "))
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


FORM = Balance()
