"""A measure and its limit, such as `sum(Cost) <= 15M per Region`, with `of plan`, `or 0` and `for some`."""

from dataclasses import replace

import numpy as np

from nearfit.model.exact import Indices
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.context import Context, Measured, over_all_bins
from nearfit.problems.rules.forms.base import Form
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.measures import Measure, Sum
from nearfit.problems.rules.placed import by_first_appearance
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.scopes import Labels, Scope
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word
from nearfit.problems.rules.values import Limits


class Limited(Form):
    keywords = grammar.MEASURES

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        parts = grammar.measure(text, keyword)
        clauses = grammar.limit, grammar.where, grammar.per, grammar.bend, grammar.overall, _or_zero, _for_some
        parts |= grammar.clauses(text, *clauses)
        if "lower" not in parts:
            text.end()
            raise keyword.mistake("the rule needs a limit: <=, >=, == or between … and …")
        if parts.get("bend_in_sd"):
            raise parts["bend"].mistake("only a balance bends in sd")
        return parts

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        rule = replace(rule, overall=over_all_bins(rule))
        scope = context.scope(rule)
        _warn_of_traps(rule, scope)
        return [quota_of(rule, index, measured, context) for measured in context.measures(rule, scope)]

    def words(self, rule: Rule, setting: Setting) -> str:
        return wording.cells(rule, setting) + wording.limit(rule)


def _or_zero(text: Scanner) -> Parts | None:
    if (word := text.keyword("or")) is None:
        return None
    if (zero := text.number()) is None or zero.text != "0":
        raise word.mistake("only 0 can follow 'or', as in count >= 4 or 0; for values, write in (a, b)")
    return {"or_zero": True}


def _for_some(text: Scanner) -> Parts | None:
    if (word := text.keyword("for")) is None:
        return None
    if not text.keyword("some"):
        raise word.mistake("expected 'for some'; for each value of a column, write 'per'")
    return {"some": grammar.names(text)}


def quota_of(rule: Rule, index: int, measured: Measured, context: Context, conditional: bool = False) -> Quota:
    """`conditional` marks either half of an `if`."""
    scope, setting = measured.measure.scope, context.setting
    logic = conditional or rule.or_zero or rule.measure == "distinct"
    if rule.or_zero:
        context.need_whole(rule, "'or 0'")
        if rule.measure == "moves":
            raise Mistake(rule.position, "'or 0' speaks of bins and groups with no lines, and not of moves")
    if rule.soft and rule.measure == "mean":
        context.need_whole(rule, "a preferred mean")
    stated = Limits(rule, measured, context, by_epsilon=not (logic or rule.soft))
    limits = stated.limits
    if limits[0].relation == EQUAL and (conditional or rule.or_zero or rule.some or rule.soft or setting.stock):
        limits = [replace(limits[0], relation=relation) for relation in (AT_LEAST, AT_MOST)]  # each is waived apart
    measure, base = replace(measured.measure, shown_in=stated.shown_in), _base(rule, measured, context)
    if any(limit.relative for limit in limits) and isinstance(base, Sum) and base.extremes[0] < 0:
        raise Mistake(rule.position, "with negative cells, a share of plan bends by an amount, and not by a percentage")
    quota = Quota(rule, index, measure, limits, measured.column, base, None, _families(rule, scope), logic)
    if conditional or rule.soft or not quota.empty_cells_hold or not scope.labels:
        context.need_all_cells(rule, scope)
    return quota


def _base(rule: Rule, measured: Measured, context: Context) -> Measure | None:
    value = rule.lower or rule.upper
    if value is None or value.base != "plan":
        return None
    if rule.measure == "mean":
        raise Mistake(value.position, "'of plan' is for a count or a sum; for the mean of all lines, write total")
    whole = context.measures(rule, measured.measure.scope.of_lines(np.flatnonzero(~context.setting.ignored)))
    return next(each.measure for each in whole if each.column == measured.column)


def _families(rule: Rule, scope: Scope) -> Indices | None:
    """Cells are of one family where they differ only in the columns after `for some`."""
    if not rule.some:
        return None
    if not scope.cells:
        raise rule.some[0].mistake("no line and bin meet its conditions, so it holds for none")

    def shared(labels: Labels, count: int) -> Indices:
        keys = np.zeros(count, np.int64)
        for values, codes in labels:
            keys = by_first_appearance(keys * len(values) + codes)[0]
        return keys

    of_bins = sum(1 for word in rule.per if word.table)
    groups = shared(scope.labels[: len(rule.per) - of_bins], scope.groups)
    pools = np.arange(scope.pools) if scope.pool_labels is None else shared(scope.pool_labels[:of_bins], scope.pools)
    families: Indices = (groups[:, None] * (int(pools.max()) + 1) + pools[None, :]).ravel()
    return families


def _warn_of_traps(rule: Rule, scope: Scope) -> None:
    setting, warn = scope.setting, scope.setting.lines.remarks.warn
    on_bins = [each.column for each in rule.where if each.column.table == "bin" and each.operator == "=="]
    if on_bins and not scope.pooled and scope.pools > 1 and rule.per and rule.upper and setting.bins is not None:
        per = ", ".join(setting.lines.spelled(word.text) for word in rule.per)
        warn(
            f"it holds in each of those {scope.pools:,} bins by itself, not in all of them together; to add up the "
            f"bins of each {on_bins[0].text}, write per {per}, bin.{setting.bins.spelled(on_bins[0].text)}"
        )
    for value in (rule.lower, rule.upper) if rule.lower is not rule.upper and rule.measure != "mean" else ():
        if value and value.number and value.base == "total" and rule.per and setting.is_select:
            warn(
                f"this is a share of each group's own total, whether or not its lines are taken; for a share of all "
                f"that is taken, write {value.number.text} of plan"
            )
    if rule.measure == "sum" and scope.pooled:
        warn_of_price_per_line(rule, setting)


def warn_of_price_per_line(rule: Rule, setting: Setting) -> None:
    if isinstance(word := rule.argument, Word) and word.table == "bin" and setting.bins is not None:
        name = setting.bins.spelled(word.text)
        setting.lines.remarks.warn(
            f"this adds a bin's {word.text} once for each line in it; to add it once for each bin in use, write "
            f"bins({name}), and if it is meant, sum(1 * bin.{name})"
        )


FORM = Limited()
