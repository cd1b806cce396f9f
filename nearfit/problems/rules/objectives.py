"""From the text of an objective to its Aim."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.model.exact import compact
from nearfit.problems.rules import grammar, syntax, wording
from nearfit.problems.rules.aims import Aim, Extreme, Term, Total, Worst
from nearfit.problems.rules.columns import Columns
from nearfit.problems.rules.context import Context, common_divisor, over_all_bins
from nearfit.problems.rules.forms.limit import warn_of_price_per_line
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.syntax import Mistake, Rule, Word

_MEASURE = re.compile(r"\s*(sum|mean|distinct|moves|bins|max|min|spread)\s*\(|\s*(count|moves|bins)\s*$", re.IGNORECASE)
_SUM = re.compile(
    r"\s[-+−*]\s|^\s*(count|moves|bins)\s+(where|per)\s|\b(sum|distinct|moves|bins|max|min|spread)\(", re.IGNORECASE
)


def column_word(text: str, columns: Columns) -> Word:
    """Outside a rule, a name needs no backticks."""
    quoted = text not in columns.headings and len(text) > 2 and text[0] == text[-1] == "`"
    return Word(text[1:-1].replace("``", "`") if quoted else text, 0)


def aim_of(sense: str, text: str, context: Context, alone: bool) -> Aim:
    """`alone` says that the request has no other objective."""
    sign, written = 1 if sense == "minimize" else -1, _written(text, context)
    terms = [_term(each, sign, context) for each in written]
    first, setting = terms[0], context.setting
    assert isinstance(first, Total | Extreme | Worst)
    only = written[0] if len(terms) == 1 and first.weight == 1 else None
    label = text if only is None else wording.objective(only, first.measure.label, setting)
    aim = Aim(f"{sense} {text}", sign, terms, label, first.measure.shown_in)
    if len(terms) > 1 or not isinstance(first.measure, Sum) or first.measure.amounts is None:
        if sign > 0 and isinstance(first, Total) and first.measure.kind == "sum":
            warn_of_price_per_line(written[0].measure, setting)
        return aim
    measure, rule = first.measure, written[0].measure
    all_placed = not setting.is_select and (setting.lower == setting.upper).all()
    if (
        all_placed
        and isinstance(first, Total)
        and len(measure.scope.bins) == setting.bin_count
        and measure.scope.pairs is None
    ):
        raise Mistake(0, "every plan has the same sum, since each line is placed; with lower=0, a line may stay out")
    is_load = isinstance(first, Extreme) and measure.kind == "sum" and first.kind == "max" and first.weight == 1
    plain = isinstance(rule.argument, Word) and not (rule.where or rule.per or rule.overall)
    if not (is_load and plain and alone and all_placed and setting.single and not setting.stock):
        return aim
    assert measure.amounts is not None and isinstance(rule.argument, Word)
    if (negative := measure.amounts < 0).any():
        line = setting.lines.line_number(int(np.argmax(negative)))
        raise rule.argument.mistake(f"{rule.argument.text} is negative in line {line}")
    step = common_divisor(measure.amounts)
    loads = replace(measure, amounts=compact(measure.amounts // step), unit=measure.unit * step)
    allowed = context.bending.scale(loads, None).item() * context.bending.epsilon
    return replace(aim, terms=[Extreme(Fraction(1), "max", loads)], level=allowed)


def _written(text: str, context: Context) -> list[syntax.Term]:
    """A column's name by itself stands for its sum. In `select`, it does so even where it is also a keyword."""
    setting, lines = context.setting, context.setting.lines
    if text == "count" and text in lines.headings:
        lines.remarks.warn("this is the number of lines taken; for the column of that name, write sum(count)")
    is_column = text in lines.headings and text != "count" and (setting.is_select or not _MEASURE.match(text))
    if not is_column and (_MEASURE.match(text) or _SUM.search(text)):
        return grammar.parse_objective(text, lines.headings)
    word = column_word(text, lines)
    if not is_column and (prefixed := re.fullmatch(r"(bin|pair)\.(.+)", text)):
        word = replace(column_word(prefixed[2], lines), table=prefixed[1])
    elif not is_column and not setting.is_select and lines.table.heading_for(word.text) is None:
        return grammar.parse_objective(text, lines.headings)
    return [syntax.Term(False, (), None, Rule(text, "objective", measure="sum", argument=replace(word, quoted="name")))]


def _term(written: syntax.Term, sign: int, context: Context) -> Term:
    setting, rule = context.setting, written.measure
    weight = Fraction(-1 if written.negative else 1)
    for operation, word in written.factors:
        if not (factor := setting.lines.quantity(word, None)) and operation == "/":
            raise word.mistake("this divides by 0")
        weight = weight / factor if operation == "/" else weight * factor
    kind, lowers = written.extreme, weight * sign > 0
    if kind and weight and lowers != (kind != "min"):
        raise Mistake(rule.position, f"this can only be {'maximized' if kind == 'min' else 'minimized'}")
    if rule.per and not kind:
        raise rule.per[0].mistake("per goes inside max, min or spread, as in max(count per team)")
    rule = replace(rule, overall=over_all_bins(rule) or not kind or not rule.measure)
    scope = context.scope(rule)
    if not rule.measure:
        if kind == "spread" or rule.per:
            raise Mistake(rule.position, "this needs a measure inside, as in spread(sum(COLUMN))")
        context.need_whole(rule, f"{kind} of a column")
        amounts = context.sum(rule, scope).measure
        assert isinstance(amounts, Sum) and kind is not None
        return Worst(weight, kind, amounts)
    measure = (
        context.sum(rule, scope) if rule.measure in ("sum", "mean") else context.measures(rule, scope)[0]
    ).measure
    if rule.measure == "mean":
        context.need_whole(rule, "a mean as an objective")
    elif not kind:
        return Total(weight, measure)
    if not scope.cells:
        raise Mistake(rule.position, "no line and bin meet its conditions")
    context.need_all_cells(rule, scope)
    falls = isinstance(measure, Sum) and measure.extremes[0] < 0
    if setting.stock and not scope.pooled and not measure.divides and (kind != "max" or falls):
        raise Mistake(rule.position, f"this {kind} needs a fixed number of bins, and not a stock")
    return Extreme(weight, kind or ("max" if lowers else "min"), measure)
