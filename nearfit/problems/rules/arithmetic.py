"""Arithmetic on the cells of a line, of its bin and of their pair, in exact integers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nearfit.formats.tables import Numbers
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact, integers, times
from nearfit.problems.rules.conditions import table_of
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.scopes import Scope
from nearfit.problems.rules.syntax import Expression, Operation, Word

_MOST_DIGITS = 1000
"""Of a formula's values and of its denominator."""


@dataclass(frozen=True, eq=False)
class Formula:
    at: Callable[[Indices, Indices], Ints]
    """From lines, and the types of their bins, to numerators."""
    denominator: int
    extremes: tuple[int, int]
    """No numerator is outside these."""
    tables: frozenset[str]
    """Which it reads: "" for the lines, "bin" and "pair"."""
    line_cells: tuple[Ints, ...]
    """The columns of the lines that it reads."""
    numbers: Numbers | None = None
    """The column, where it is only one."""
    factors: "tuple[Formula, Formula] | None" = None
    """Where it is a product."""


def formula_of(expression: Expression, scope: Scope) -> Formula:
    """Only the cells that the scope speaks of, and that some plan can use, must be numbers."""
    if isinstance(expression, Word):
        return _column(expression, scope)
    left = _operand(expression.left, scope)
    if expression.sign != "/":
        formula = _combined(expression.sign, left, _operand(expression.right, scope))
    elif isinstance(expression.right, Word):
        formula = _combined("*", left, _operand(expression.right, scope, inverse=True))
    else:
        raise first_word(expression.right).mistake("a divisor is one column or one number")
    if max(formula.denominator, *map(abs, formula.extremes)) > 10**_MOST_DIGITS:
        raise first_word(expression).mistake(f"its exact values have over {_MOST_DIGITS:,} digits; round the divisor")
    return formula


def counts_anything(scope: Scope) -> bool:
    """Whether it speaks of a line and of a bin that some plan can use."""
    return bool(_needed("", scope).any() and _needed("bin", scope).any())


def first_word(expression: Expression) -> Word:
    return first_word(expression.left) if isinstance(expression, Operation) else expression


def _operand(expression: Expression, scope: Scope, inverse: bool = False) -> Formula:
    lines = scope.setting.lines
    if isinstance(expression, Operation):
        return formula_of(expression, scope)
    if expression.table or expression.quoted or expression.text in lines.headings:
        return _column(expression, scope, inverse)
    if not looks_like_number(expression.text):
        return _column(expression, scope, inverse)
    value = lines.quantity(expression, None)
    if inverse and not value:
        raise expression.mistake("this divides by 0")
    value = 1 / value if inverse else value
    cell = integers([value.numerator])
    return Formula(
        lambda line, _: np.repeat(cell, len(line)), value.denominator, (value.numerator,) * 2, frozenset(), ()
    )


def _column(word: Word, scope: Scope, inverse: bool = False) -> Formula:
    columns, needed, pairs = table_of(word, scope.setting), _needed(word.table, scope), scope.setting.pairs
    columns.spend(len(columns), word)
    numbers = columns.numbers(columns.find(word), needed, word.position, added=not word.table)
    values = numbers.values
    if inverse:
        if (zero := needed & (values.numerators == 0)).any() and not columns.remarks.errors:
            raise word.mistake(f"this divides by 0 in line {columns.line_number(int(np.argmax(zero)))}")
        values = _inverses(values, needed, word)
    cells = values.numerators

    def at(line: Indices, types: Indices) -> Ints:
        index = line if not word.table else types if word.table == "bin" or pairs is None else pairs.find(line, types)
        found: Ints = cells[index]
        return found

    used = cells[needed]
    extremes = (int(used.min()), int(used.max())) if len(used) else (0, 0)
    own = () if word.table else (cells,)
    return Formula(at, values.denominator, extremes, frozenset([word.table]), own, None if inverse else numbers)


def _inverses(values: Rationals, needed: Mask, word: Word) -> Rationals:
    sizes, common = np.where(needed & (values.numerators != 0), np.abs(values.numerators), 1), 1
    for size in np.unique(sizes).tolist():
        if (common := math.lcm(common, size)) > 10**_MOST_DIGITS:
            raise word.mistake("this has too many different values to divide by exactly; add a column of the ratio")
    return Grid.ratio(times(np.where(values.numerators < 0, -1, 1), values.denominator), sizes).rationals()


def _needed(table: str, scope: Scope) -> Mask:
    setting = scope.setting
    if not table:
        return scope.kept & setting.usable_lines()
    types = np.isin(np.arange(len(setting.type_names)), setting.bin_type[scope.bins])
    if table == "bin" or setting.pairs is None:
        return types & setting.usable_types()
    needed = setting.usable_pairs() & np.append(scope.kept[setting.pairs.line] & types[setting.pairs.type], True)
    return np.asarray(needed if scope.pairs is None else needed & scope.pairs)


def _combined(sign: str, left: Formula, right: Formula) -> Formula:
    tables = left.tables | right.tables
    if sign == "*":
        ends = [one * other for one in left.extremes for other in right.extremes]
        return Formula(
            lambda line, types: compact(times(left.at(line, types), right.at(line, types))),
            left.denominator * right.denominator,
            (min(ends), max(ends)),
            tables,
            left.line_cells + right.line_cells,
            factors=(left, right),
        )
    common = math.lcm(left.denominator, right.denominator)
    first, second = common // left.denominator, common // right.denominator * (1 if sign == "+" else -1)
    ends = [one * first + other * second for one in left.extremes for other in right.extremes]
    return Formula(
        lambda line, types: compact(times(left.at(line, types), first) + times(right.at(line, types), second)),
        common,
        (min(ends), max(ends)),
        tables,
        left.line_cells + right.line_cells,
    )
