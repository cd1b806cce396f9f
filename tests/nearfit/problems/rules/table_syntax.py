"""Rules and objectives from their text, as docs/rules.md has them, where they are written tidily. No Nearfit import."""

import operator
import re
from dataclasses import dataclass, field
from fractions import Fraction

SIGNS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CLAUSES = re.compile(
    r"(?P<head>.*?)(?P<or_zero> or 0)?(?: where (?P<where>.*?))?(?: per (?P<per>.*?))?(?: for some (?P<some>.*?))?"
    r"(?P<overall> overall)?(?: bend (?P<bend>\S+))?"
)
_LIMITED = re.compile(r"(\w+)(?:\((.*?)\))?(?: (<=|>=|==|between) (.*?)(?: within (\S+))?)?")
_OTHER = re.compile(r"(ignore|all|none|only|stay|requires|excludes|with|apart from|together by|balance)( any\b)? ?(.*)")


def cell(value):
    """A number where it is one. Whole numbers are ints, which are quicker."""
    try:
        exact = Fraction(str(value))
    except ValueError:
        return "" if value is None else value
    return exact.numerator if exact.denominator == 1 else exact


def number(text):
    return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)


def listed(value):
    return [cell(part.strip()) for part in re.split("[,;]", str(value)) if part.strip()]


@dataclass
class Rule:
    form: str
    """Its keyword, or the name of its measure."""
    argument: str | None = None
    sign: str | None = None
    values: list = field(default_factory=list)
    within: str | None = None
    where: list = field(default_factory=list)
    """Each condition as a column, a sign and a text."""
    per: list = field(default_factory=list)
    some: bool = False
    overall: bool = False
    or_zero: bool = False
    any: bool = False
    bend: str | None = None
    soft: bool = False
    premise: "Rule | None" = None

    def conditions(self, owner):
        """Those on a `line`, a `bin` or a `pair`."""
        return [each for each in self.where if (each[0].partition(".")[0] if "." in each[0] else "line") == owner]


def parse_rule(text):
    soft, text = text.startswith("prefer "), text.removeprefix("prefer ")
    if text.startswith("if "):
        premise, rule = map(parse_rule, text.removeprefix("if ").split(" then "))
        premise.per, premise.overall, rule.premise, rule.soft = rule.per, rule.overall, premise, soft
        return rule
    parts = _CLAUSES.fullmatch(text)
    if other := _OTHER.fullmatch(parts["head"]):
        rule = Rule(other[1].split()[0], other[3], any=bool(other[2]))
    else:
        form, argument, sign, values, within = _LIMITED.fullmatch(parts["head"]).groups()
        rule = Rule(form, argument, sign, values.split(" and ") if values else [], within)
    conditions = parts["where"].split(" and ") if parts["where"] else []
    rule.where = [re.fullmatch(r"(\S+) (not in|\S+) (.+)", condition).groups() for condition in conditions]
    rule.per = [name for clause in (parts["per"], parts["some"]) if clause for name in clause.split(", ")]
    rule.some, rule.overall, rule.or_zero = bool(parts["some"]), bool(parts["overall"]), bool(parts["or_zero"])
    rule.bend, rule.soft = parts["bend"], soft
    return rule


def parse_objective(text):
    """Its terms: a weight, `max`, `min`, `spread`, `cell max`, `cell min` or `total`, and a measure."""
    terms, depth, start = [], 0, 0
    for at, letter in enumerate(text + " + "):
        depth += (letter == "(") - (letter == ")")
        if not depth and (text + " + ")[at : at + 3] in (" + ", " - "):
            terms.append(_term(text[start:at].removeprefix("+ ")))
            start = at + 1
    return terms


def _term(text):
    minus, weight, text = re.fullmatch(r"(- )?(?:([\d.]+) \* )?(.*)", text).groups()
    weight = cell(weight or 1) * (-1 if minus else 1)
    extreme = re.fullmatch(r"(max|min|spread)\((.*)\)", text)
    kind, text = extreme.groups() if extreme else ("total", text)
    if re.match(r"(count|sum|mean|distinct|moves|bins)\b", text):
        return weight, kind, parse_rule(text)
    return weight, f"cell {kind}" if extreme else kind, parse_rule(re.sub(r"^(\S+)", r"sum(\1)", text))
