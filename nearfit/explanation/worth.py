"""What bending buys: the limits' prices, and the trade-off curve."""

import heapq
from fractions import Fraction

from nearfit.explanation.figures import is_preference, objective_text
from nearfit.explanation.numbers import BYTES, percent, significant
from nearfit.explanation.parts import CurveLine
from nearfit.explanation.rules import entries_by_text, entry_named, is_logic, is_soft
from nearfit.result import Number, Result, RuleSummary, TradeoffPoint

_MOST_PRICES = 5
_STEPS: dict[str | None, tuple[str, float]] = {
    "%": ("percentage point", 0.01),
    **{name: (name, size) for name, size in BYTES.items()},
}
"""What a price is told for, where one byte would be too little and 100 % too much."""
_PRESSING = Fraction(1, 10)
"""A plan that leaves more than this share of a limit unused would gain nothing from a little more."""
_NO_PLAN = {"infeasible": "no plan exists", "unknown": "no plan found", "unbounded": "improves without end"}


def price_sentences(result: Result, maximising: bool) -> list[str]:
    """For the limits that hold the objective back most, judged by what 1 % of each is worth."""
    if result.solution is None or not result.prices or not _has_telling_prices(result):
        return []
    by_text = entries_by_text(result.summary)
    priced = {name: entry_named(name, by_text) for name, price in result.prices.items() if price}
    sizes = {row.name: abs(Fraction(row.rhs)) for row in result.certificate.rows if row.name in priced}
    worth = {name: abs(Fraction(result.prices[name])) * sizes.get(name, 1) for name in priced}
    amounts = (name for name, (entry, _) in priced.items() if (_is_amount(entry) if entry else not result.summary))
    sentences = []
    for name in heapq.nlargest(_MOST_PRICES, amounts, key=worth.__getitem__):
        (entry, place), price = priced[name], result.prices[name]
        unit, size = _STEPS.get(entry.unit if entry else None, ("unit", 1))
        step = f"more {unit}" if (price > 0) == maximising else f"{unit} less"
        what = name if entry is None else _what(entry, place, result)
        gain = objective_text(significant(abs(price) * size, 2), result.summary)
        sentences.append(f"One {step} of {what} is worth about {gain}.")
    return sentences


def _has_telling_prices(result: Result) -> bool:
    """The LP may open a part of a bin, or grant a part of a wish, and what that would gain tells nobody anything."""
    aim = result.summary.objective or "" if result.summary else ""
    return not (is_preference(aim) or aim.startswith("minimize bins"))


def _is_alone(entry: RuleSummary, result: Result) -> bool:
    return sum(each.measure == entry.measure for each in (result.summary.rules if result.summary else [])) == 1


def _what(entry: RuleSummary, place: str, result: Result) -> str:
    """The measure alone, unless that would not say which limit is meant."""
    rules = result.summary.rules if result.summary else []
    if sum(each.index == entry.index for each in rules) > 1:
        return f"rule {entry.index + 1} ({place})"
    is_shared = not _is_alone(entry, result)
    what = (entry.label or str(entry.measure)).removeprefix("total ")
    return f"{what}{f' in rule {entry.index + 1}' * is_shared}{f' ({place})' * bool(place)}"


def _is_amount(entry: RuleSummary) -> bool:
    """A price is for a small change to a limit that presses. One more line, move or bin is no small change."""
    if not (entry.measure or "").startswith("sum") or is_logic(entry) or is_soft(entry):
        return False
    sides = ((use.use, side) for use in entry.uses for side in (use.lower, use.upper))
    pairs = ((Fraction(use), Fraction(side)) for use, side in sides if use is not None and side is not None)
    return bool(entry.bent) or any(abs(use - side) <= _PRESSING * abs(side) for use, side in pairs)


def curve_lines(result: Result) -> list[CurveLine]:
    points = result.tradeoff or []
    first = next((point.objective for point in points if point.objective is not None), None)
    return [
        CurveLine(
            share=percent(point.share),
            objective="" if point.objective is None else objective_text(point.objective, result.summary),
            change=_change(first, point.objective),
            bound="" if point.bound is None else objective_text(point.bound, result.summary),
            standing=_standing(point),
        )
        for point in points
    ]


def _change(first: Number | None, value: Number | None) -> str:
    if not first or value is None or value == first:
        return ""
    return f"{'+' if value > first else '-'}{percent(abs(Fraction(value) / Fraction(first) - 1))}"


def _standing(point: TradeoffPoint) -> str:
    if point.outcome == "certified":
        return "best possible"
    return _NO_PLAN.get(point.outcome) or (f"within {percent(point.gap, 2)}" if point.gap else "")
