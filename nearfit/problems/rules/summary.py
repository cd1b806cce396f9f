"""A plan against its rules, in the rules' own units. Everything is measured on the table, and not on the Program."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from nearfit.model.exact import Floats, Indices, Ints, Mask, Rationals, compact, number, times
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules.quotas import Grid, Quota
from nearfit.problems.rules.rows import Band, denominators, numerators
from nearfit.problems.rules.syntax import Rule

USES_LISTED = 100
"""For each rule. Saved results are compared with a new summary, so this must not change."""
Entry = dict[str, Any]
Allowed = Callable[[int], Fraction]
"""How far the request lets a row of the Program be missed."""


class Tally:
    """One quota's measure in each group and bin, at one plan."""

    def __init__(self, band: Band, counts: Ints, bin_of: Indices, bin_names: list[str] | None, allowed: Allowed):
        self.band, self.quota, self.bin_names, self.allowed = band, band.quota, bin_names, allowed
        scope = band.quota.scope
        place = np.full(1 if bin_names is None else len(bin_names), -1)
        place[scope.bins] = np.arange(len(scope.bins))
        place = place[bin_of[scope.lines]]
        cell = scope.group * len(scope.bins) + np.maximum(place, 0)
        size = scope.groups * len(scope.bins)
        if size:
            above, below = self.quota.measured(counts[scope.lines] * (place >= 0), cell, size)
        else:
            above = below = np.zeros(0, np.int64)
        self.above, self.below = above.reshape(scope.shape), below.reshape(scope.shape)

    def entry(self) -> Entry:
        bent = self._bent
        broken = sum(bend > allowed for bend, allowed in self.bends())
        cells = np.arange(bent.size)
        if bent.size > USES_LISTED:
            tightness = np.where(bent, 3, 0) + self._tightness()
            cells = np.argsort(-tightness.ravel(), kind="stable")[:USES_LISTED]
        uses = [self.use(*divmod(cell, bent.shape[1])) for cell in cells.tolist()]
        return {**_heading(self.quota), "bent": int(bent.sum()), "broken": broken, "uses": uses}

    def bends(self) -> list[tuple[Fraction, Fraction]]:
        """For each limit that is missed: by how much, and by how much it may be."""
        return [self._judged(*cell)[1:] for cell in np.argwhere(self._bent).tolist()]

    def use(self, group: int, place: int) -> Entry:
        use, bend, allowed = self._judged(group, place)
        return {
            **_limits(self.quota, group, place, self.bin_names),
            "use": None if use is None else number(use),
            "bend": number(bend),
            "allowed": number(allowed),
        }

    def _judged(self, group: int, place: int) -> tuple[Fraction | None, Fraction, Fraction]:
        """The use, how far it misses its limit, and how far it may on the side that is missed or nearer."""
        quota, below = self.quota, int(self.below[group, place])
        use = quota.unit * Fraction(int(self.above[group, place]), below) if below else None
        if quota.index is None:
            return use, Fraction(0), Fraction(0)
        misses = [
            Fraction(0) if use is None else _miss(use, limit.relation, _at(limit.value, group, place))
            for limit in quota.limits
        ]
        side = misses.index(max(misses))
        return use, max(misses[side], Fraction(0)), _allowed(self.band, group, place, side, self.allowed)

    @cached_property
    def _bent(self) -> Mask:
        bent = np.zeros(self.above.shape, bool)
        for limit, side in zip(self.quota.limits, self.band.sides, strict=False):
            use = times(self.above, compact(denominators(side.limit)))
            bound = times(self.below, compact(numerators(side.limit)))
            bent |= (limit.relation != AT_LEAST) & (use > bound) | (limit.relation != AT_MOST) & (use < bound)
        bent[self.below == 0] = False
        return bent

    def _tightness(self) -> Floats:
        """From −1 to 1: how far each use is past its limit, as a share of the two. It only orders a list."""
        use = _floats(self.above) / np.maximum(_floats(self.below), 1)
        tightness = np.full(use.shape, -1.0)
        for limit, side in zip(self.quota.limits, self.band.sides, strict=False):
            bound = _floats(numerators(side.limit)) / _floats(denominators(side.limit))
            share = (use - bound) / np.maximum(np.abs(use) + np.abs(bound), 1e-300)
            np.maximum(tightness, np.abs(share) if limit.relation == 0 else -limit.relation * share, out=tightness)
        return np.where(self.below != 0, tightness, -1.0)


def rule_entries(rules: list[Rule], lines: dict[int, int], entries: list[Entry], **blank: Any) -> list[Entry]:
    """The quotas' entries, with one for each rule that has no limit, in the request's order."""
    unmeasured = [
        {"index": index, "rule": rules[index].text, "measure": None, "unit": None, "lines": count, "limits": 0}
        | {**blank, "uses": []}
        for index, count in lines.items()
    ]
    return sorted(entries + unmeasured, key=lambda entry: entry["index"])


def bin_entries(tallies: list[Tally], bin_of: Indices, bin_names: list[str]) -> list[Entry]:
    sizes = np.bincount(bin_of, minlength=len(bin_names)).tolist()
    bins: list[Entry] = [{"bin": name, "lines": size, "uses": []} for name, size in zip(bin_names, sizes, strict=True)]
    for tally in tallies:
        quota = tally.quota
        if not quota.rule.per:
            about = {"index": quota.index, "measure": quota.measure, "unit": quota.shown_in}
            for place, each in enumerate(quota.scope.bins.tolist()):
                bins[each]["uses"].append({**about, **tally.use(0, place)})
    return bins


def preview_entry(band: Band, bin_names: list[str] | None, allowed: Allowed) -> Entry:
    """Each limit beside the measure of all the lines of its group."""
    quota, uses = band.quota, []
    (above, below), (groups, bins) = quota.totals(), quota.scope.shape
    for group, place in (divmod(cell, bins) for cell in range(min(groups * bins, USES_LISTED))):
        whole = number(quota.unit * Fraction(int(above[group]), int(below[group]))) if below[group] else None
        most = max(_allowed(band, group, place, side, allowed) for side in range(len(quota.limits)))
        uses.append({**_limits(quota, group, place, bin_names), "total": whole, "allowed": number(most)})
    return {**_heading(quota), "uses": uses}


def _heading(quota: Quota) -> Entry:
    groups, bins = quota.scope.shape
    return {
        "index": quota.index,
        "rule": quota.rule.text,
        "measure": quota.measure,
        "unit": quota.shown_in,
        "lines": len(quota.scope.lines),
        "limits": groups * bins,
    }


def _limits(quota: Quota, group: int, place: int, bin_names: list[str] | None) -> Entry:
    entry: Entry = {
        "group": quota.scope.group_name(group),
        "bin": None if bin_names is None else bin_names[quota.scope.bins[place]],
        "lower": None,
        "upper": None,
    }
    for limit in quota.limits if quota.index is not None else ():
        for name, other_side in (("lower", AT_MOST), ("upper", AT_LEAST)):
            if limit.relation != other_side:
                entry[name] = number(_at(limit.value, group, place))
    return entry


def _allowed(band: Band, group: int, place: int, side: int, allowed: Allowed) -> Fraction:
    """A mean's rows are in other units than its bend, and a limit that no plan can miss has no row."""
    row, bend = int(band.row[group, place, side]), band.quota.limits[side].bend
    if row >= 0 and band.quota.weights is None:
        return allowed(row)
    return Fraction(0) if bend is None else _at(bend, group, place)


def _miss(use: Fraction, relation: int, limit: Fraction) -> Fraction:
    """Negative where there is room."""
    return relation * (limit - use) if relation else abs(use - limit)


def _at(values: Grid, group: int, place: int) -> Fraction:
    return Fraction(values[min(group, values.shape[0] - 1), min(place, values.shape[1] - 1)])


def _floats(values: Ints) -> Floats:
    return Rationals(values.ravel()).floats().reshape(values.shape)
