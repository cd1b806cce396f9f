"""One limit in words, and which of several is pressed hardest."""

import math

from nearfit.explanation.numbers import DIGITS, amount, digits_apart
from nearfit.explanation.parts import LimitLine, State
from nearfit.result import Use


def limit_line(name: str, use: Use, unit: str | None, soft: bool = False, digits: int = DIGITS) -> LimitLine:
    is_over = use.upper is not None and use.use is not None and use.use >= use.upper
    passed = use.upper if is_over or use.lower is None else use.lower
    close = digits_apart(use.use, passed, unit, digits) if use.bend and use.use is not None and passed else digits
    today = use.today
    return LimitLine(
        name=name,
        state=_state(use, soft),
        unit=unit,
        **{field: getattr(use, field) for field in ("use", "lower", "upper", "bend", "allowed")},
        today=today,
        used="no lines" if use.use is None else amount(use.use, unit, close),
        limit="no limit here" if use.waived else _limit(use, unit, close),
        may_bend=amount(use.allowed, unit, digits) if use.allowed else "",
        miss=f"{amount(use.bend, unit, digits)} {'over' if is_over else 'under'}" if use.bend else "",
        before="" if today is None else amount(today, unit, digits),
    )


def tightness(use: Use) -> tuple[bool, bool, float]:
    """Sorts a limit that is broken above one that bends, and that above one with little room."""
    ends = [end for end in (use.lower, use.upper) if end is not None]
    if use.use is None or not ends or use.waived:
        return False, False, -math.inf
    try:
        distance = min(abs(use.use - end) / (abs(use.use) + abs(end) or 1) for end in ends)
    except OverflowError:  # a float beside a whole number of over 308 digits
        distance = 1.0
    return use.bend > use.allowed, bool(use.bend), distance if use.bend else -distance


def _state(use: Use, soft: bool) -> State:
    if use.bend > use.allowed:
        return "missed" if soft else "broken"
    return "bent" if use.bend else "holds"


def _limit(use: Use, unit: str | None, digits: int) -> str:
    if use.lower is None:
        return "" if use.upper is None else f"at most {amount(use.upper, unit, digits)}"
    if use.upper is None:
        return f"at least {amount(use.lower, unit, digits)}"
    if use.lower == use.upper:
        return f"exactly {amount(use.lower, unit, digits)}"
    digits = digits_apart(use.lower, use.upper, unit, digits)
    return f"{amount(use.lower, unit, digits)} to {amount(use.upper, unit, digits)}"
