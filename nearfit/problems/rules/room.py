"""What plain arithmetic says about bins that are too small, or that ask too much.

A conflict names the limits, but not the cause.
"""

from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Ints, times, total
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import sums_by
from nearfit.problems.rules.quotas import Limit, Quota
from nearfit.problems.rules.remarks import short

_BYTES = {f"{prefix}i": 1024**power for power, prefix in enumerate("KMGTP", 1)}
_DIGITS = Context(10)
_MOST_NAMED = 3


def shortage(quota: Quota) -> str | None:
    """A sentence where a limit on a sum or a count, which holds in all bins, cannot be met whatever else is asked."""
    measure, scope, rule = quota.measure, quota.scope, quota.rule
    if not isinstance(measure, Sum) or measure.amounts is None or measure.divides or not quota.is_plain:
        return None
    if not len(measure.amounts) or measure.extremes[0] < 0 or scope.pairs is not None or (scope.pool < 0).any():
        return None
    for limit in (limit for limit in quota.limits if limit.absent is None and scope.pools):
        sentence = None if limit.relation == AT_LEAST else _crowded(measure, measure.amounts, limit)
        # Shares of the total have a warning of their own.
        if not sentence and len(np.atleast_2d(limit.value.numerators)) == 1 and not (rule.lower and rule.lower.base):
            values = limit.value.at(np.zeros(scope.pools, np.int64), np.arange(scope.pools)).rationals()
            largest, together = (
                Fraction(int(each), values.denominator) for each in (values.numerators.max(), total(values.numerators))
            )
            sentence = None if limit.relation == AT_LEAST else _misfits(measure, measure.amounts, largest)
            sentence = sentence or _totals(measure, measure.amounts, limit.relation, together)
        if sentence:
            return f"'{short(rule.text)}': {sentence}."
    return None


def _crowded(measure: Sum, amounts: Ints, limit: Limit) -> str | None:
    """The lines that must be together, where they alone are furthest past the limit of every bin."""
    scope, setting = measure.scope, measure.scope.setting
    sizes = np.bincount(setting.block_of)
    if len(sizes) == len(setting.lines):
        return None
    joined = np.flatnonzero((sizes[setting.block_of] > 1)[scope.lines] & (setting.lower[scope.lines] > 0))
    keys, which = np.unique(
        setting.block_of[scope.lines[joined]] * scope.groups + scope.group[joined], return_inverse=True
    )
    if not len(keys):
        return None
    block, group = np.divmod(keys, scope.groups)
    limits = limit.value.rationals().numerators.reshape(limit.value.numerators.shape)
    roomiest = np.argmax(np.atleast_2d(limits), axis=1)
    loads, room = Grid.ratio(sums_by(which, amounts[joined], len(keys))) * measure.unit, limit.value
    room = room.at(group, roomiest[np.minimum(group, len(roomiest) - 1)])
    worst = int(np.argmax((loads - room).floats()))
    if loads.item(worst) <= room.item(worst):
        return None
    name, of_group = setting.lines.name(int(setting.first_lines[block[worst]])), scope.group_name(int(group[worst]))
    load, most, over = (_shown(each.item(worst), measure.shown_in) for each in (loads, room, loads - room))
    return (
        f"the {sizes[block[worst]]:,} lines that must be together with {name} alone come to {load}"
        f"{f' for {of_group}' if of_group else ''}, and no bin takes more than {most}, "
        f"so every plan is over by {over} or more"
    )


def _misfits(measure: Sum, amounts: Ints, largest: Fraction) -> str | None:
    if measure.kind != "sum" or measure.largest <= largest:
        return None
    lines, setting, unit = measure.scope.lines, measure.scope.setting, measure.shown_in
    misfits = np.flatnonzero((amounts > largest // measure.unit) & (times(setting.lower, setting.pieces)[lines] > 0))
    named = [
        f"{setting.lines.name(int(lines[each]))} ({_shown(measure.unit * int(amounts[each]), unit)})"
        for each in misfits[:_MOST_NAMED]
    ]
    more = f" and {len(misfits) - len(named):,} more" if len(misfits) > len(named) else ""
    return (
        f"no bin is large enough for {', '.join(named)}{more}; the largest takes {_shown(largest, unit)}"
        if named
        else None
    )


def _totals(measure: Sum, amounts: Ints, relation: int, together: Fraction) -> str | None:
    scope, setting = measure.scope, measure.scope.setting
    for side, repeats, verb in ((AT_MOST, setting.lower, "take only"), (AT_LEAST, setting.upper, "need")):
        if relation not in (side, EQUAL) or (setting.stock and side == AT_LEAST):
            continue
        totals = scope.totals(times(amounts, times(repeats, setting.pieces)[scope.lines]))
        group = int(np.argmax(totals) if side == AT_MOST else np.argmin(totals))
        total = measure.unit * int(totals[group])
        if total > together if side == AT_MOST else total < together:
            whose = f"the lines of {name}" if (name := scope.group_name(group)) else "its lines"
            have, limits, lack = (_shown(each, measure.shown_in) for each in (total, together, abs(total - together)))
            return f"{whose} come to {have}, and all bins together {verb} {limits}, which is {lack} short"
    return None


def _shown(value: Fraction, unit: str | None) -> str:
    value = value * 100 if unit == "%" else value / _BYTES.get(unit or "", 1)
    digits = f"{_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize():,f}"
    return f"{digits}{unit or ''}" if unit is None or unit == "%" or unit in _BYTES else f"{unit}{digits}"
