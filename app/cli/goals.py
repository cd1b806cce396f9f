"""What a result says beyond its outcome, in plain words: the shares, the curve, the prices and what to loosen."""

import re
import shlex
from collections.abc import Callable
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from nearfit.result import Number, Result, RuleSummary, TradeoffPoint

Show = Callable[[Number], str]
"""Writes a value of the objective."""

CURVE_TITLE = "What bending buys:"
CURVE_ALIGNMENTS = ">>>><"
_MOST_PRICES, _MOST_TO_LOOSEN = 5, 8
_ADVISED_DIGITS = Context(prec=4, rounding=ROUND_CEILING)
_UNNAMEABLE = re.compile(r",(?![^(\[]*[)\]])|^\s|\s$")
"""The flag splits at each comma outside brackets, and drops spaces around a name."""
_LOCAL_ROW = re.compile(r" local \d+$")
_RULE_LIMIT = re.compile(r"^(count|sum\((?:`[^`]*`|[^()])*\))\s*[<>=]=\s*\S+( of \S+)?")
_RULE_BEND = re.compile(r" bend [\d.$€£]\S*")
_PRICED_UNITS: dict[str | None, tuple[str, float]] = {
    "%": ("percentage point", 0.01),
    **{f"{prefix}i": (f"{prefix}i", 1024**power) for power, prefix in enumerate("KMGTP", 1)},
}
"""What a price is told for, where one byte would be too little and 100 % too much."""
_NO_PLAN = {"infeasible": "no plan exists", "unknown": "no plan found", "unbounded": "improves without end"}


def percent(share: Number, digits: int = 3) -> str:
    return f"{Context(digits).create_decimal(repr(100 * share)).normalize():f}%"


def bend_figure(result: Result) -> list[tuple[str, str]]:
    """How much of what is allowed the plan uses, where the least of that was sought."""
    used, needed = result.share_used, result.share_needed
    if used is None or needed is None:
        return []
    if not used:
        return [("bend", "none")]
    amount = f"{percent(used)} of" if used <= 1 else f"{used:.4g} times"
    floor = percent(needed) if used <= 1 else f"{needed:.4g} times"
    least = "the least possible" if used <= needed * 1.0001 else f"at least {floor} is needed" if needed else ""
    unchecked = "not checked" if least and result.near_checked is False else ""
    return [("bend", "; ".join(filter(None, [f"{amount} what is allowed", least, unchecked])))]


def curve_cells(result: Result, show: Show) -> list[tuple[str, ...]]:
    """A heading and a line for each point, or nothing. The change is counted from the first point that has a plan."""
    if not result.tradeoff:
        return []
    first = next((point.objective for point in result.tradeoff if point.objective is not None), None)
    return [
        ("of allowed", "objective", "change", "bound", ""),
        *(
            (
                percent(point.share),
                "" if point.objective is None else show(point.objective),
                _change(first, point.objective),
                "" if point.bound is None else show(point.bound),
                _standing(point),
            )
            for point in result.tradeoff
        ),
    ]


def _change(first: Number | None, value: Number | None) -> str:
    if not first or value is None or value == first:
        return ""
    return f"{'+' if value > first else '-'}{percent(abs((value - first) / first))}"


def _standing(point: TradeoffPoint) -> str:
    if point.outcome == "certified":
        return "best possible"
    return _NO_PLAN.get(point.outcome) or (f"within {percent(point.gap, 2)}" if point.gap else "")


def price_sentences(result: Result, show: Show, maximising: bool) -> list[str]:
    """For the limits that hold the objective back most, judged by what 1 % of each is worth."""
    limits = {row.name: abs(Fraction(row.rhs)) for row in result.certificate.rows}
    rules = {" ".join(rule.rule.split()): rule for rule in (result.summary.rules if result.summary else ())}
    of_table = {name: _rule_of(name, rules) for name, price in (result.prices or {}).items() if price}
    prices = [(name, price) for name, price in (result.prices or {}).items() if price and _is_amount(of_table[name])]
    prices.sort(key=lambda pair: abs(Fraction(pair[1])) * limits.get(pair[0], 1), reverse=True)
    sentences = []
    for name, price in prices[:_MOST_PRICES] if result.solution is not None else []:
        rule = of_table[name]
        unit, size = _PRICED_UNITS.get(rule.unit if rule else None, ("unit", 1))
        step = f"more {unit}" if (price > 0) == maximising else f"{unit} less"
        sentences.append(f"One {step} of {_label(name)} is worth about {show(_two_digits(abs(price) * size))}.")
    return sentences


def _rule_of(name: str, rules: dict[str, RuleSummary]) -> RuleSummary | None:
    """A table's limit is named by its rule, and then its group and bin in brackets."""
    return rules.get(name) or rules.get(name.rpartition(" [")[0])


def _is_amount(rule: RuleSummary | None) -> bool:
    """Nobody buys unequal groups in a balance, or a second replica on one host."""
    if rule is None:
        return True
    keeps_apart = rule.measure == "count" and all(use.upper == 1 for use in rule.uses)
    return not keeps_apart and not rule.rule.lstrip().lower().startswith("balance")


def _label(name: str) -> str:
    """A table's limit is named by its whole rule. Without the value and the bend, that reads as a thing."""
    shorter = _RULE_LIMIT.sub(r"\1", name)
    return name if shorter == name else _RULE_BEND.sub("", shorter)


def _two_digits(value: Number) -> Number:
    rounded = Context(2).create_decimal(repr(value))
    return int(rounded) if rounded == rounded.to_integral_value() else float(rounded)


def loosening(result: Result, kind: str) -> str | None:
    """A flag with which the closest point becomes a solution, where it breaks no hard limit and few others."""
    rows = result.certificate.rows if result.closest is not None else []
    past = [row for row in rows if Fraction(row.violation) > Fraction(row.allowed or row.tolerance)]
    if not past or len(past) > _MOST_TO_LOOSEN or result.share_used is None:
        return None
    if any(_UNNAMEABLE.search(row.name) or (kind == "nfold" and _LOCAL_ROW.search(row.name)) for row in past):
        return None
    pairs = ",".join(f"{row.name}={_rounded_up(Fraction(row.violation))}" for row in past)
    return f"--tolerances {shlex.quote(pairs)}"


def _rounded_up(value: Fraction) -> str:
    if value.denominator == 1:
        return str(value)
    return f"{_ADVISED_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)):f}"


def gentler(result: Result) -> list[str]:
    """Where limits clash or values are continuous, the default goal may bend further than its user would."""
    if result.solution is None or result.share_needed is not None or not result.share_used or not result.objective:
        return []
    continuous = result.near_bound is None and any(isinstance(value, float | str) for value in result.solution)
    advice = "This plan is chosen for its objective. --goal least_bend looks for the one that bends least."
    return [advice] if result.outcome == "infeasible" or (continuous and not result.tradeoff) else []


def unfinished(result: Result, cause: str) -> str:
    """Where the outcome is final but a limit cut the goal short, a sentence that says so."""
    if result.limit is None or result.outcome not in ("certified", "infeasible"):
        return ""
    if result.tradeoff and any(point.outcome in ("unproven", "unknown") for point in result.tradeoff):
        return f"The curve is not fully proven: {cause} first."
    if result.solution is None:
        return f"A closer one may exist: {cause} first." if result.closest is not None else ""
    better = "that bends less" if result.share_needed is not None else "with a better objective"
    return "" if result.gap == 0 and result.share_needed is None else f"A plan {better} may exist: {cause} first."
