"""The parts of a rule's text that several forms share, and the text of an objective. Text is never evaluated."""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any

from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.syntax import Condition, Expression, Mistake, Operation, Rule, Term, Value, Word

MEASURES = ("count", "sum", "mean", "distinct", "moves", "bins")
EXTREMES = ("max", "min", "spread")
_MOST_OPERANDS = 100

Parts = dict[str, Any]
"""Fields of a Rule."""
Clause = Callable[[Scanner], Parts | None]


def clauses(text: Scanner, *kinds: Clause) -> Parts:
    """These clauses in any order, each at most once."""
    parts: Parts = {}
    while True:
        position = text.position
        clause = next(filter(None, (kind(text) for kind in kinds)), None)
        if clause is None:
            return parts
        if clause.keys() & parts.keys():
            word = text.text[position:].split()[0]
            twice = "limit; write between … and …, or two rules" if "lower" in clause else f"'{word}'"
            raise Mistake(position, f"a rule has only one {twice}")
        parts |= clause


def names(text: Scanner) -> tuple[Word, ...]:
    found = [name(text)]
    while text.mark(","):
        found.append(name(text))
    return tuple(found)


def name(text: Scanner) -> Word:
    each = text.prefix("each")
    return replace(text.need(text.column()), each=each)


def where(text: Scanner) -> Parts | None:
    if not text.keyword("where"):
        return None
    conditions = [_condition(text)]
    while text.keyword("and"):
        conditions.append(_condition(text))
    return {"where": tuple(conditions)}


def _condition(text: Scanner) -> Condition:
    column = text.need(text.column(always_bins=True))
    if operator := text.operator():
        return Condition(column, operator.text, (text.need(text.term()),))
    negated = text.keyword("not")
    text.need(text.keyword("in"))
    text.need(text.mark("("))
    values = [text.need(text.term())]
    while text.mark(","):
        values.append(text.need(text.term()))
    text.need(text.mark(")"))
    return Condition(column, "!=" if negated else "==", tuple(values))


def per(text: Scanner) -> Parts | None:
    return {"per": names(text)} if text.keyword("per") else None


def overall(text: Scanner) -> Parts | None:
    return {"overall": True} if text.keyword("overall") else None


def by(text: Scanner) -> Parts:
    text.need(text.keyword("by"))
    return {"by": names(text)}


def bend(text: Scanner) -> Parts | None:
    if not text.keyword("bend"):
        return None
    return {"bend": text.need(text.number()), "bend_in_sd": text.keyword("sd") is not None}


def limit(text: Scanner) -> Parts | None:
    if text.keyword("between"):
        lower = _value(text)
        text.need(text.keyword("and"))
        return {"lower": lower, "upper": _value(text)}
    if (operator := text.operator()) is None:
        return None
    value = _value(text)
    if operator.text not in ("<=", ">=", "=="):
        raise operator.mistake(f"a limit is <=, >=, == or between … and …, not {operator.text}")
    within = text.need(text.number()) if operator.text == "==" and text.keyword("within") else None
    ends = {end: None if operator.text == other else value for end, other in (("lower", "<="), ("upper", ">="))}
    return {**ends, "within": within}


def _value(text: Scanner) -> Value:
    value = Value(text.position, text.number())
    if value.number and not text.keyword("of"):
        return value
    if value.number and (whole := text.number()):
        return replace(value, whole=whole)
    if base := text.keyword("total", "even", *["plan"] * bool(value.number)):
        return replace(value, base=base.text)
    if text.at_clause:
        text.fail()
    column = text.need(text.column(always_bins=True))
    if column.text.lower() == "sum" and text.mark("("):
        column = text.need(text.column(always_bins=True))
        text.need(text.mark(")"))
        if column.table != "bin":
            raise column.mistake("a limit can add up only a column of the bins; for the lines', write total")
        value = replace(value, summed=True)
    if not value.number and text.keyword("of"):
        value = replace(value, base=text.need(text.keyword("total", "plan")).text)
    return replace(value, column=column)


def measure(text: Scanner, keyword: Word, always_bins: bool = False) -> Parts:
    """What follows one of `MEASURES`."""
    parts: Parts = {"measure": keyword.text}
    if keyword.text == "count" or (keyword.text in ("moves", "bins") and not text.text.startswith("(", text.position)):
        return parts
    text.need(text.mark("("))
    parts["argument"] = name(text) if keyword.text == "distinct" else _Arithmetic(text, always_bins).sum()
    text.need(text.mark(")"))
    return parts


class _Arithmetic:
    """An operator has a space on each side, so that `r*` stays a pattern and `a-b` a name."""

    def __init__(self, text: Scanner, always_bins: bool) -> None:
        self._text, self._always_bins, self._operands = text, always_bins, 0

    def sum(self) -> Expression:
        expression = self._product()
        while sign := self._text.sign("+-−"):
            expression = Operation(sign.text, expression, self._product())
        return expression

    def _product(self) -> Expression:
        expression = self._operand()
        while sign := self._text.sign("*×/"):
            expression = Operation(sign.text, expression, self._operand())
        return expression

    def _operand(self) -> Expression:
        text, self._operands = self._text, self._operands + 1
        if self._operands > _MOST_OPERANDS:
            raise Mistake(text.position, f"a measure has at most {_MOST_OPERANDS} columns, numbers and brackets")
        if word := text.column(self._always_bins):
            return word
        text.need(text.mark("("))
        expression = self.sum()
        text.need(text.mark(")"))
        return expression


def parse_objective(written: str, headings: Container[str]) -> list[Term]:
    """A weighted sum. Raises Mistake."""
    text = Scanner(written, headings)
    terms = [_term(text, text.sign("-−", spaced=False))]
    while sign := text.sign("+-−", spaced=False):
        terms.append(_term(text, sign))
        if len(terms) > _MOST_OPERANDS:
            raise sign.mistake(f"an objective has at most {_MOST_OPERANDS} parts")
    text.end()
    return terms


def _term(text: Scanner, sign: Word | None) -> Term:
    factors = []
    while number := text.number():
        factors.append(("*", number))
        text.need(text.mark("*"))
    keyword = text.need(text.keyword(*MEASURES, *EXTREMES))
    if keyword.text in EXTREMES:
        text.need(text.mark("("))
        measured = _measured(text, _inner_measure(text), keyword.position)
        text.need(text.mark(")"))
    else:
        measured = _measured(text, keyword, keyword.position)
    while operation := text.sign("*×/", spaced=False):
        factors.append((operation.text, text.need(text.number())))
    extreme = keyword.text if keyword.text in EXTREMES else None
    return Term(sign is not None and sign.text == "-", tuple(factors), extreme, measured)


def _inner_measure(text: Scanner) -> Word | None:
    """None where a column stands there."""
    if (keyword := text.keyword(*MEASURES)) is None or text.text.startswith("(", text.position):
        return keyword
    if keyword.text in ("count", "moves", "bins") and (text.at_clause or text.text.startswith(")", text.position)):
        return keyword
    text.back_to(keyword)
    return None


def _measured(text: Scanner, keyword: Word | None, position: int) -> Rule:
    parts = {"argument": _Arithmetic(text, True).sum()} if keyword is None else measure(text, keyword, True)
    return Rule(text.text, "objective", position, **parts, **clauses(text, where, per, overall))
