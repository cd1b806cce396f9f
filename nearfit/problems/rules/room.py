"""What plain arithmetic says about bins that are too small, or that ask too much.

A conflict names the limits, but not the cause.
"""

from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.remarks import short

_BYTES = {f"{prefix}i": 1024**power for power, prefix in enumerate("KMGTP", 1)}
_DIGITS = Context(10)
_MOST_NAMED = 3


def shortage(quota: Quota, bins: int, name_of: Callable[[int], str]) -> str | None:
    """A sentence where a limit on a sum or a count, which holds in all `bins`, cannot be met whatever else is asked."""
    if quota.index is None or quota.weights is not None or len(quota.scope.bins) < bins:
        return None
    if not len(quota.amounts) or quota.amounts.min() < 0 or (quota.rule.lower and quota.rule.lower.base):
        return None  # shares of the total have a warning of their own
    for limit in (limit for limit in quota.limits if len(limit.value) == 1):
        values = np.broadcast_to(limit.value[0], bins)
        sentence = None if limit.relation == AT_LEAST else _misfits(quota, values.max(), name_of)
        if sentence := sentence or _totals(quota, limit.relation, values.sum()):
            return f"'{short(quota.rule.text)}': {sentence}."
    return None


def _misfits(quota: Quota, largest: Fraction, name_of: Callable[[int], str]) -> str | None:
    if quota.rule.form != "sum" or quota.largest <= largest:
        return None
    misfits, unit = np.flatnonzero(quota.amounts > largest // quota.unit), quota.shown_in
    named = [
        f"{name_of(int(quota.scope.lines[each]))} ({_shown(quota.unit * int(quota.amounts[each]), unit)})"
        for each in misfits[:_MOST_NAMED]
    ]
    more = f" and {len(misfits) - len(named):,} more" if len(misfits) > len(named) else ""
    return f"no bin is large enough for {', '.join(named)}{more}; the largest takes {_shown(largest, unit)}"


def _totals(quota: Quota, relation: int, together: Fraction) -> str | None:
    totals = quota.scope.totals(quota.amounts)
    for side, group, verb in ((AT_MOST, np.argmax(totals), "take only"), (AT_LEAST, np.argmin(totals), "need")):
        total = quota.unit * int(totals[group])
        if relation in (side, EQUAL) and (total > together if side == AT_MOST else total < together):
            whose = f"the lines of {name}" if (name := quota.scope.group_name(int(group))) else "its lines"
            have, limits = _shown(total, quota.shown_in), _shown(together, quota.shown_in)
            return f"{whose} come to {have}, and all bins together {verb} {limits}"
    return None


def _shown(value: Fraction, unit: str | None) -> str:
    value = value * 100 if unit == "%" else value / _BYTES.get(unit or "", 1)
    digits = f"{_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize():,f}"
    return f"{digits}{unit or ''}" if unit is None or unit == "%" or unit in _BYTES else f"{unit}{digits}"
