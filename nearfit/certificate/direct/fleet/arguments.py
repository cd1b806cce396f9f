"""The arguments that bound a fleet's value. Each gives the least value that it leaves, or infinity for no plan."""

import math
from dataclasses import dataclass

import numpy as np

from nearfit.certificate.direct.fleet.lagrangian import Multipliers, at_level, floor
from nearfit.certificate.direct.fleet.model import Fleet, sums
from nearfit.certificate.direct.proof import Flaw
from nearfit.model.exact import Mask, total


def _questioned(fleet: Fleet, level: int | None) -> Fleet:
    if level is not None and fleet.loads is None:
        raise Flaw("it has a level, but the objective is not a largest load")
    return fleet if level is None else at_level(fleet, level)


def _refuted(level: int | None) -> float:
    return math.inf if level is None else level + 1


def _reached(fleet: Fleet, kinds: Mask) -> Mask:
    """The bins that a line of one of these kinds may go to."""
    return np.bincount(fleet.reach[np.repeat(kinds, np.diff(fleet.reach_starts))], minlength=fleet.bins) > 0


@dataclass(frozen=True, eq=False)
class ByBin:
    """The Lagrangian bound. With no weight it refutes the fleet, or its plans whose largest load is at most `level`."""

    multipliers: Multipliers
    level: int | None = None

    def least(self, fleet: Fleet) -> float:
        weight = self.multipliers.weight
        if weight and fleet.loads is not None:
            raise Flaw("it has a weight, but the objective is a largest load")
        value = floor(_questioned(fleet, self.level), self.multipliers)
        if value is None:
            return math.inf
        if weight:
            return -(-value // weight)
        return _refuted(self.level) if value > 0 else -math.inf


@dataclass(frozen=True)
class TooLarge:
    """A line that must be placed is alone over a limit in each bin that it may go to."""

    line: int
    level: int | None = None

    def least(self, fleet: Fleet) -> float:
        fleet = _questioned(fleet, self.level)
        fits = _reached(fleet, np.arange(len(fleet.reach_starts) - 1) == fleet.kinds[self.line])
        for capacity in fleet.capacities:
            if capacity.packs:
                fits &= capacity.limits >= int(capacity.amounts[self.line])
        for quota in (quota for quota in fleet.quotas if quota.packs):
            for entry in np.flatnonzero(quota.lines == self.line).tolist():
                limits = quota.limits_of(int(quota.groups[entry]) * quota.zone_count + np.maximum(quota.zones, 0))
                fits &= (quota.zones < 0) | (limits >= int(quota.amounts[entry]))
        return -math.inf if fleet.optional[self.line] or fits.any() else _refuted(self.level)


@dataclass(frozen=True)
class Crowded:
    """A group's lines add up to more than all of its cells allow."""

    quota: int
    group: int

    def least(self, fleet: Fleet) -> float:
        quota = fleet.quotas[self.quota]
        lines, amounts = (part[quota.groups == self.group] for part in (quota.lines, quota.amounts))
        bins = _reached(fleet, np.bincount(fleet.kinds[lines], minlength=len(fleet.reach_starts) - 1) > 0)
        limits = quota.limits_of(self.group * quota.zone_count + np.arange(quota.zone_count))
        reached = sums(quota.zones[bins] + 1, np.ones(bins.sum(), np.int64), quota.zone_count + 1) > 0
        # A line that may stay out of every cell counts only where that lowers the sum.
        free = fleet.optional[lines] | reached[0]
        least = total(amounts[~free | (amounts < 0)])
        return math.inf if least > total(limits[reached[1:] | (limits < 0)]) else -math.inf


Argument = ByBin | TooLarge | Crowded
