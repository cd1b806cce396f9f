"""The result's account of a plan by rule and by bin, and the account of the rules before there is one."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.model.exact import Indices, number
from nearfit.model.program import AT_LEAST, AT_MOST
from nearfit.problems.rules.forms import in_words
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.measures import Sum
from nearfit.problems.rules.placed import Placed, sums_by
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Rule
from nearfit.problems.rules.tally import Allowed, Tally

USES_LISTED = 100
"""For each rule. Saved results are compared with a new summary, so this must not change."""
STOCK_MEASURED = 50_000
"""Only this many of a stock's bins have `uses`, which would take longer than the plan. It must not change either."""
Entry = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Summarizer:
    setting: Setting
    rules: list[Rule]
    restricted: dict[int, int]
    """For each rule that has no limit, by its index: the number of lines that it speaks of."""
    brief: bool
    """Whether to give only the fields that a result of format 1 has."""

    def rule_entries(self, tallies: list[Tally], todays: list[Tally | None]) -> list[Entry]:
        entries = []
        for tally, today in zip(tallies, todays, strict=True):
            quota, soft = tally.quota, tally.quota.rule.soft
            if quota.index is not None:
                uses = self._uses(tally, tally.tightest(USES_LISTED), today)
                entry = self._heading(quota) | {"limits": tally.limit_count, "bent": tally.bent}
                entry |= {"broken": 0 if soft else tally.broken, "uses": uses}
                entries.append(entry if self.brief else entry | {"miss": number(tally.excess) if soft else None})
        return self._with_restrictions(entries, bent=0, broken=0, **({} if self.brief else {"miss": None}))

    def bin_entries(self, tallies: list[Tally], todays: list[Tally | None], placed: Placed) -> list[Entry]:
        """With a stock, only the bins that are opened."""
        setting = self.setting
        sizes = sums_by(placed.bin, placed.count, setting.bin_count)
        listed = np.flatnonzero(sizes) if setting.stock else np.arange(setting.bin_count)
        bins: list[Entry] = [
            {"bin": name, "lines": size, "uses": []}
            for name, size in zip(setting.bin_names(listed), sizes[listed].tolist(), strict=True)
        ]
        if setting.stock:
            for entry, kind in zip(bins, setting.bin_type[listed].tolist(), strict=True):
                entry["type"] = kind
        for tally, today in zip(tallies, todays, strict=True):
            quota = tally.quota
            if not quota.scope.labels and not quota.scope.pooled:
                about = {"index": quota.index, "measure": quota.measure.name, "unit": quota.measure.shown_in}
                about |= {} if self.brief else {"label": quota.measure.label}
                places = np.searchsorted(listed, quota.scope.bins[tally.pool])
                at = np.flatnonzero(places < (STOCK_MEASURED if setting.stock else len(bins)))
                for place, use in zip(places[at].tolist(), self._uses(tally, at, today), strict=True):
                    bins[place]["uses"].append(about | use)
        return bins

    def _uses(self, tally: Tally, at: Indices, today: Tally | None) -> list[Entry]:
        quota, judged = tally.quota, tally.judged(at)
        columns = _limits(quota, tally.group[at], tally.pool[at], judged.limits if quota.index is not None else [])
        columns["use"] = tally.uses_in(tally.cells[at])
        for name, values in (("bend", judged.miss), ("allowed", judged.allowed)):
            columns[name] = [0] * len(at) if quota.index is None else values.numbers()
        if today is not None:
            columns["today"] = today.uses_in(tally.cells[at])
        if not quota.is_plain:
            columns["waived"] = tally.waived[at].tolist()
        return _transposed(columns)

    def preview(self, quotas: list[Quota], allowed: list[Allowed | None]) -> list[Entry]:
        """Each limit beside the measure of all the lines of its group, where that does not depend on a plan."""
        entries = []
        for quota, own in zip(quotas, allowed, strict=True):
            measure, sides = quota.measure, range(len(quota.limits))
            group, pool = np.divmod(np.arange(min(quota.scope.cells, USES_LISTED)), max(quota.scope.pools, 1))
            values = [limit.value.at(group, pool) for limit in quota.limits] if quota.base is None else []
            columns = _limits(quota, group, pool, values) | {"total": [None] * len(group)}
            if isinstance(measure, Sum) and measure.amounts is not None:
                above, below = (part[group].tolist() for part in measure.totals())
                pairs = zip(above, below, strict=True)
                columns["total"] = [number(measure.unit * Fraction(a, b)) if b else None for a, b in pairs]
            most = Grid.ratio(np.zeros(len(group), np.int64))
            for side in sides:
                most = most.at_least(own(side, group, pool) if own else quota.limits[side].allowed.at(group, pool))
            entries.append(self._heading(quota) | {"uses": _transposed(columns | {"allowed": most.numbers()})})
        return self._with_restrictions(entries)

    def _heading(self, quota: Quota) -> Entry:
        assert quota.index is not None
        about = {"measure": quota.measure.name, "unit": quota.measure.shown_in}
        about |= {} if self.brief else {"label": quota.measure.label}
        return (
            self._about(quota.index, quota.logic)
            | about
            | {"lines": int(quota.scope.kept.sum()), "limits": quota.scope.cells}
        )

    def _about(self, index: int, logic: bool) -> Entry:
        rule = self.rules[index]
        entry: Entry = {"index": index, "rule": rule.text}
        if self.brief:
            return entry
        entry |= {"form": rule.form, "words": in_words(rule, self.setting), "logic": logic, "soft": rule.soft}
        return entry | {"stated_bend": rule.bend and rule.bend.text}

    def _with_restrictions(self, entries: list[Entry], **blank: Any) -> list[Entry]:
        """The quotas' entries, with one for each rule that has no limit, in the request's order."""
        unmeasured: list[Entry] = [
            self._about(index, True) | {"measure": None, "unit": None, "lines": count, "limits": 0, **blank, "uses": []}
            for index, count in self.restricted.items()
        ]
        return sorted(entries + unmeasured, key=lambda entry: entry["index"])


def _limits(quota: Quota, group: Indices, pool: Indices, values: list[Grid]) -> dict[str, Sequence[Any]]:
    scope = quota.scope
    columns: dict[str, Sequence[Any]] = {
        "group": scope.group_names(group),
        "bin": scope.pool_names(pool),
        "lower": [None] * len(group),
        "upper": [None] * len(group),
    }
    for limit, value in zip(quota.limits, values, strict=False):
        pairs = zip(value.numbers(), limit.applies(group, pool).tolist(), strict=True)
        numbers = [each if applies else None for each, applies in pairs]
        columns |= {
            name: numbers for name, other in (("lower", AT_MOST), ("upper", AT_LEAST)) if limit.relation != other
        }
    return columns


def _transposed(columns: dict[str, Sequence[Any]]) -> list[Entry]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
