"""The parts of a rule as a person would say them."""

from collections.abc import Sequence

from nearfit.problems.rules.context import over_all_bins
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Condition, Expression, Rule, Term, Value, Word

_COMPARISONS = {"==": "is", "!=": "is not", "<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}
_BASES = {"total": "that of all lines", "even": "an even share", "plan": "the whole"}


def column(expression: Expression | None) -> str:
    if not isinstance(expression, Word):
        return str(expression)
    if expression.table == "pair":
        return "the score" if expression.text == "value" else f"the {expression.text}"
    return f"the bin's {expression.text}" if expression.table == "bin" else expression.text


def listed(words: Sequence[Word], joint: str = "and") -> str:
    texts = [word.text or "empty" for word in words]
    return f" {joint} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def conditions(where: Sequence[Condition]) -> str:
    """With a space before it, or nothing."""
    return f" where {' and '.join(map(_condition, where))}" if where else ""


def _condition(condition: Condition) -> str:
    first = condition.values[0]
    if len(condition.values) == 1 and not first.text and condition.operator == "!=":
        return f"{column(condition.column)} is given"
    value = column(first) if first.table else listed(condition.values, "or")
    return f"{column(condition.column)} {_COMPARISONS[condition.operator]} {value}"


def measure(rule: Rule) -> str:
    argument = rule.argument and column(rule.argument).removeprefix("the ").removeprefix("bin's ")
    plain = {"count": "the number of lines", "moves": "the number of moves", "bins": "the number of bins in use"}
    of_column = {
        "sum": f"the total {argument}",
        "mean": f"the average {argument}",
        "distinct": f"the number of different {argument}",
        "moves": f"the {argument} that moves",
        "bins": f"the {argument} of the bins in use",
    }
    return (plain if argument is None else of_column)[rule.measure]


def limit(rule: Rule, where_first: bool = True) -> str:
    if rule.lower and rule.lower is rule.upper:
        said = f"within {rule.within.text} of {_value(rule.lower, rule)}" if rule.within else _value(rule.lower, rule)
    elif rule.lower and rule.upper:
        said = f"between {_value(rule.lower, rule)} and {_value(rule.upper, rule)}"
    else:
        said = f"at least {_value(rule.lower, rule)}" if rule.lower else f"at most {_value(rule.upper, rule)}"
    where = conditions(rule.where)
    subject = f"{where.lstrip()}, {measure(rule)}" if where and where_first else measure(rule) + where
    return f"{subject} is {said}" + ", or there is none" * rule.or_zero


def _value(value: Value | None, rule: Rule) -> str:
    assert value is not None
    parts = [word.text for word in (value.number, value.whole) if word]
    if value.column:
        parts.append(f"the bins' total {value.column.text}" if value.summed else column(value.column))
    if value.base:
        parts.append(_BASES["total" if rule.measure == "mean" else value.base])
    return " of ".join(parts)


def cells(rule: Rule, setting: Setting) -> str:
    """Where a rule holds, with a comma after it, or nothing."""
    in_bins = not (setting.is_select or over_all_bins(rule) or any(word.table for word in (*rule.per, *rule.some)))
    parts = ["in each bin"] * in_bins + [f"for each {listed(rule.per)}"] * bool(rule.per)
    return "".join(f"{part}, " for part in parts + [f"for some {listed(rule.some)}"] * bool(rule.some))


def objective(term: Term, label: str, setting: Setting) -> str:
    """`label` is that of the term's measure."""
    rule = term.measure
    if term.extreme is None:
        return label + conditions(rule.where)
    extreme = {"max": "largest", "min": "smallest", "spread": "spread of the"}[term.extreme]
    if not rule.measure:
        return f"{extreme} {label.removeprefix('total ')}{conditions(rule.where)}"
    among = f" per {listed(rule.per)}" if rule.per else "" if setting.is_select or rule.overall else " in a bin"
    return f"{extreme} {label}{among}{conditions(rule.where)}"
