"""A statement's limits as a fleet's capacities, quotas and budgets. A floor becomes a limit on negated amounts."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.fleet.model import Capacity, Quota, Tally, sums
from nearfit.certificate.direct.fleet.totals import Listing, parts_of, tally_of
from nearfit.certificate.direct.fleet.units import MOST_ENTRIES, Units, Unsupported
from nearfit.model.exact import Indices, Ints, Mask, compact, divided, gcd, times, total
from nearfit.model.matrix import spans
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules import quotas
from nearfit.problems.rules.grids import Grid, in_cells
from nearfit.problems.rules.linked import Linked
from nearfit.problems.rules.measures import Measure, Sum
from nearfit.problems.rules.scopes import Scope

_MOST_BUDGETS = 16
"""Of one rule: each is looked at in every move."""

Side = Capacity | Quota | Tally
Entries = tuple[Indices, Indices, Ints]
"""Lines, their groups and their amounts."""


def is_summed(measure: Measure) -> bool:
    """Whether each line has one amount, wherever it goes."""
    return isinstance(measure, Sum) and measure.amounts is not None and measure.scope.pairs is None


def is_each_bin(scope: Scope) -> bool:
    return scope.groups == 1 and not scope.pooled


def side_of(
    units: Units, scope: Scope, entries: Entries, most: Grid, absent: Mask | None, rule: int, unit: Fraction | int = 1
) -> Side:
    """The amounts are divided by their greatest common divisor, and the limits rounded down.

    Both come as multiples of `unit`. Where all amounts are 0, the limits stay in the rule's own units.
    """
    lines, groups, amounts = entries
    if is_each_bin(scope):
        amounts = units.summed(lines, amounts)
    else:
        at, lines = units.of(lines)
        groups, amounts = groups[at], amounts[at]
        if units.joined or scope.repeats or len(lines) > len(scope.lines):
            keys, positions = np.unique(lines * scope.groups + groups, return_inverse=True)
            (lines, groups), amounts = np.divmod(keys, scope.groups), sums(positions, amounts, len(keys))
    divisor, most = gcd(amounts) or 1, most if amounts.any() else most * unit
    amounts, limits = divided(amounts, divisor), divided(np.atleast_2d(most.floor()), divisor)
    ample = compact(np.array([total(amounts[amounts > 0])], object))
    if absent is not None:
        limits = np.where(absent, ample, limits)
    if is_each_bin(scope):
        by_pool = np.append(np.broadcast_to(limits[0], scope.pools), ample)
        return Capacity(amounts, compact(by_pool[scope.pool]), rule)
    if (limits < 0).any() and scope.cells > MOST_ENTRIES:
        raise Unsupported("")
    return Quota(lines, groups, amounts, scope.groups, scope.pool, limits, rule)


def _by_group(grid: Grid, groups: int) -> tuple[Ints, Ints]:
    """The numerators and denominators of a value that must be the same in every pool."""
    parts = [np.atleast_2d(part) for part in (grid.numerators, grid.denominators)]
    if any((part != part[:, :1]).any() for part in parts):
        raise Unsupported("")
    return np.broadcast_to(parts[0][:, 0], groups), np.broadcast_to(parts[1][:, 0], groups)


def _of_mean(measure: Sum, value: Grid, sign: int) -> Entries:
    """The mean is at most m where the sum of C − m is at most 0."""
    scope = measure.scope
    assert measure.amounts is not None
    assert measure.weights is not None
    above, below = (part[scope.group] for part in _by_group(value / measure.unit, scope.groups))
    return scope.lines, scope.group, compact(times(measure.amounts, below) - times(measure.weights, above)) * sign


def _of_plan(measure: Sum, base: Measure, share: Grid, sign: int) -> tuple[Entries, Grid]:
    """Each group has its own lines, less its share of all lines. Also what each group's amounts were multiplied by."""
    scope = measure.scope
    if not is_summed(base) or measure.divides or scope.groups * len(base.scope.lines) > MOST_ENTRIES // 5:
        raise Unsupported("")
    assert isinstance(base, Sum)
    assert measure.amounts is not None
    assert base.amounts is not None
    if not np.array_equal(base.scope.pool, scope.pool):
        raise Unsupported("")
    above, below = _by_group(share * (base.unit / measure.unit), scope.groups)
    every = np.repeat(np.arange(scope.groups), len(base.amounts))
    amounts = [times(measure.amounts, below[scope.group]), -times(np.tile(base.amounts, scope.groups), above[every])]
    lines = np.append(scope.lines, np.tile(base.scope.lines, scope.groups))
    return (lines, np.append(scope.group, every), np.concatenate(amounts) * sign), Grid.ratio(below[:, None])


def _budgets(
    measure: Measure, listing: Listing, most: Grid, absent: Mask | None, sign: int, rule: int
) -> Iterator[Tally]:
    scope = measure.scope
    if scope.cells > _MOST_BUDGETS:
        raise Unsupported("")
    for cell in range(scope.cells):
        group, pool = np.divmod(np.array([cell]), scope.pools)
        if absent is None or not in_cells(absent, group, pool)[0]:
            yield tally_of([parts_of(measure, Fraction(sign), listing, cell)], most.at(group, pool).item(), rule)[0]


def held(measure: Measure, listing: Listing, most: Grid, absent: Mask | None, sign: int, rule: int) -> Iterator[Side]:
    """In each cell, `sign` times the measure is at most `most`."""
    scope = measure.scope
    if not is_summed(measure) or (scope.cells == 1 and scope.pooled and not measure.divides):
        yield from _budgets(measure, listing, most, absent, sign, rule)
        return
    assert isinstance(measure, Sum)
    assert measure.amounts is not None
    if measure.divides:
        entries, most = _of_mean(measure, most * sign, sign), Grid.of(0)
    else:
        entries, most = (scope.lines, scope.group, measure.amounts * sign), most / measure.unit
    yield side_of(listing.units, scope, entries, most, absent, rule, measure.unit)


def _of_links(measure: Linked, units: Units, rule: int) -> Quota:
    """In each bin: one of two lines that are apart, and no line without each, or one, of those that it names."""
    setting, sets = units.setting, measure.set_of[measure.scope.lines]
    starts, at = spans(measure.starts, sets)
    named, sources = measure.members[at], np.repeat(measure.scope.lines, np.diff(starts))
    groups = own = np.arange(len(named))
    if measure.mode == "any":
        sources, own = measure.scope.lines, np.arange(len(sets))
        groups = np.repeat(own, np.diff(starts))
    apart, bins = measure.mode == "none", setting.bin_count
    amounts = np.append(np.ones(len(own), np.int64), np.full(len(groups), 1 if apart else -1))
    scope = Scope(setting, named[:0], groups[:0], len(own), [], np.arange(bins), bins, [])
    side = side_of(
        units, scope, (np.append(sources, named), np.append(own, groups), amounts), Grid.of(int(apart)), None, rule
    )
    assert isinstance(side, Quota)
    return side


def sides_of(quota: quotas.Quota, listing: Listing, share: Fraction) -> Iterator[Side]:
    """With that share of each bend. An Unsupported from here has no message."""
    measure, rule = quota.measure, -1 if quota.index is None else quota.index
    if quota.condition is not None or quota.family is not None or quota.rule.or_zero:
        raise Unsupported("")
    if not quota.scope.cells:
        return
    if isinstance(measure, Linked):
        if not listing.units.setting.single or any((limit.allowed.floor() > 0).any() for limit in quota.limits):
            raise Unsupported("")
        yield from [_of_links(measure, listing.units, rule)] if len(measure.scope.lines) else []
        return
    for limit in quota.limits:
        for sign in (sign for sign, other in ((-1, AT_MOST), (1, AT_LEAST)) if limit.relation != other):
            bend = limit.allowed * share
            if quota.base is None:
                yield from held(measure, listing, limit.value * sign + bend, limit.absent, sign, rule)
                continue
            if not is_summed(measure):
                raise Unsupported("")
            assert isinstance(measure, Sum)
            entries, scale = _of_plan(measure, quota.base, limit.value + bend * (sign * limit.relative), sign)
            most = Grid.of(0) if limit.relative else bend * scale / measure.unit
            yield side_of(listing.units, quota.scope, entries, most, limit.absent, rule)
