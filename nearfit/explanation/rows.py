"""The constraints and the machines of the kinds that are not tables, in the shape of rules and bins."""

import heapq
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from nearfit.explanation.limits import limit_line, tightness
from nearfit.explanation.parts import BinLine, LimitLine, RuleLine
from nearfit.explanation.rules import MOST_LINES
from nearfit.model.exact import number
from nearfit.result import Row, Use

ROW_DIGITS = 6
_WHY = {
    "pick-one": "picks exactly one",
    "at-most-one": "picks at most one",
    "at-least-one": "picks at least one",
    "on/off": "switches on or off",
    "definition": "defines a variable",
    "own units": "has its own units",
    "small limit": "bends by a share of its limit",
}


def allowed_of(row: Row) -> str:
    """A result of the first release states only the tolerance."""
    return row.tolerance if row.allowed is None else row.allowed


def is_broken(row: Row) -> bool:
    return row.violation != "0" and Fraction(row.violation) > Fraction(allowed_of(row))


def row_lines(rows: Sequence[Row]) -> list[RuleLine]:
    """Those that bend, most first. Then those that could have, and then those that may not."""
    bent = (index for index, row in enumerate(rows) if row.violation != "0")
    worst = heapq.nlargest(MOST_LINES, bent, key=lambda index: tightness(_use(rows[index])))
    held = (
        index
        for is_hard in (False, True)
        for index, row in enumerate(rows)
        if row.violation == "0" and (allowed_of(row) == "0") == is_hard
    )
    return [_row_line(index, rows[index]) for index in islice(chain(worst, held), MOST_LINES)]


def _row_line(index: int, row: Row) -> RuleLine:
    line = _limit("", row)
    return RuleLine(
        index=index,
        rule=row.name,
        words=row.name,
        logic=row.reason not in (None, "own units", "small limit"),
        soft=False,
        state=line.state,
        status=line.miss or "holds",
        remark=_WHY.get(row.reason or "", row.reason or ""),
        limits=1,
        bent=int(row.violation != "0"),
        tightest=line,
        uses=[line],
    )


def machine_lines(names: Sequence[str], rows: Sequence[Row], solution: list[Any]) -> list[BinLine]:
    """The machines' rows come first."""
    jobs = Counter(solution if names else ())
    pairs = islice(enumerate(zip(names, rows, strict=False)), MOST_LINES)
    return [BinLine(name=name, lines=jobs[index], loads=[_limit("load", row)]) for index, (name, row) in pairs]


def _limit(name: str, row: Row) -> LimitLine:
    return limit_line(name, _use(row), None, digits=ROW_DIGITS)


def _use(row: Row) -> Use:
    use, limit, bend, allowed = (
        number(Fraction(text)) for text in (row.activity, row.rhs, row.violation, allowed_of(row))
    )
    lower, upper = None if row.relation == "<=" else limit, None if row.relation == ">=" else limit
    return Use.model_construct(group=None, bin=None, use=use, lower=lower, upper=upper, bend=bend, allowed=allowed)
