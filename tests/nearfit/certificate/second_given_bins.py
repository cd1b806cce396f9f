"""The second checker's bounds `by_bin`, `too_large` and `crowded`, by docs/proofs.md. No Nearfit import."""

import itertools
import math
from collections import Counter

from tests.nearfit.certificate.second_fleet import Fleet, Side
from tests.nearfit.certificate.second_program import INF, require


def _read(job, caps, proof):
    """The fleet, with its level as a last capacity, and the bound where it then has no plan."""
    fleet = Fleet(job, caps)
    if proof.get("level") is None:
        return fleet, INF
    require(fleet.loads is not None, "a level with no largest load")
    level = int(proof["level"])
    fleet.capacities.append(Side([fleet.loads], [[at] for at in fleet.bins], [level] * len(fleet.bins)))
    return fleet, (level + 1) * fleet.cost.step


def too_large(job, caps, proof):
    (fleet, past), index = _read(job, caps, proof), proof["unit"]
    sides, unit = [side for side in fleet.capacities + fleet.quotas if side.has_no_negative], fleet.units[index]
    fits = any(not any(_exceeds(side, [index], at) for side in sides) for at in unit.reach)
    return -INF if fits or unit.optional else past


def _exceeds(side, units, at, cells=None):
    used = Counter()
    for unit in units:
        used.update(dict(side.cells(unit, at)))
    own = [cell for cell in range(len(side.limits)) if at in side.pools[cell % len(side.pools)]]
    return any(used[cell] > side.limits[cell] for cell in own if cells is None or cell in cells)


def crowded(job, caps, proof):
    fleet, group = Fleet(job, caps), proof["group"]
    side = fleet.quotas[proof["quota"]]
    members = [(unit, amount) for unit, amount in zip(fleet.units, side.amounts[group], strict=True) if amount]
    reach = {at for unit, _ in members for at in unit.reach}
    leaks = reach - {at for bins in side.pools for at in bins}
    limits = zip(side.pools, side.limits[group * len(side.pools) :], strict=False)
    room = sum(limit for bins, limit in limits if limit < 0 or reach & set(bins))
    return INF if sum(amount for unit, amount in members if amount < 0 or not (unit.optional or leaks)) > room else -INF


def _terms(proof, name, sides, needs_no_negative=True):
    """Each side that has terms, with its multipliers by cell."""
    texts = proof.get(name) or [""] * len(sides)
    require(len(texts) == len(sides), f"{name} does not match the sides")
    terms = [dict(map(int, term.split("*")) for term in text.split()) for text in texts]
    found = [(side, each) for side, each in zip(sides, terms, strict=True) if each]
    require(all(y >= 0 and 0 <= cell < len(side.limits) for side, each in found for cell, y in each.items()), "a term")
    require(not needs_no_negative or all(side.has_no_negative for side, _ in found), "a negative amount")
    return found


def _charged(terms, unit, at):
    return sum(amount * each.get(cell, 0) for side, each in terms for cell, amount in side.cells(unit, at))


def _priced_limits(terms, at=None):
    return sum(
        y * side.limits[cell]
        for side, each in terms
        for cell, y in each.items()
        if at is None or at in side.pools[cell % len(side.pools)]
    )


class _ByBin:
    def __init__(self, fleet, proof):
        self.fleet, self.proof, self.weight = fleet, proof, int(proof.get("weight", 0))
        budgets = [*map(int, proof.get("budgets") or [0] * len(fleet.budgets))]
        require(min(self.weight, *budgets, 0) == 0 and len(budgets) == len(fleet.budgets), "the multipliers")
        require(fleet.loads is None or not self.weight, "a largest load has no cost")
        self.parts, self.spent = Counter(), sum(y * limit for y, (_, limit) in zip(budgets, fleet.budgets, strict=True))
        for y, cost in zip([self.weight, *budgets], [fleet.cost, *(cost for cost, _ in fleet.budgets)], strict=True):
            self.parts.update({key: y * part for key, part in cost.parts.items() if y})
        self.prices = _terms(proof, "prices", fleet.capacities, needs_no_negative=False)
        self.cells, self.own_cells = _terms(proof, "cells", fleet.quotas), _terms(proof, "own_cells", fleet.quotas)
        require(all(len(s.pools[c % len(s.pools)]) == 1 for s, each in self.own_cells for c in each), "a wide pool")
        self.own = _terms(proof, "own", fleet.capacities) + self.own_cells
        self.hard = [side for side in fleet.capacities if side.has_no_negative]

    def pays(self, index, at):
        return self.parts["price", index, at] + _charged(self.prices, index, at)

    def away(self, index, unit):
        listed = [at for at in unit.reach if ("listed", index, at) in self.parts]
        costs = [self.pays(index, at) + self.parts["listed", index, at] for at in listed]
        costs += [self.pays(index, at) for at in unit.reach if len(listed) < len(unit.reach)]
        costs = [cost + self.parts["moving", index] for cost in costs]
        return min(costs + [self.parts["outside", index]] * unit.optional)

    def keeps(self, at, gains, pinned, free):
        charges = {index: _charged(self.own, index, at) for index in pinned + free}
        total = _priced_limits(self.own, at) - sum(charges[index] for index in pinned)
        total += sum(max(0, gains[index] - charges[index]) for index in free)
        step = math.gcd(*(int(gains[index]) for index in free if gains[index] > 0)) or 1
        total = total // step * step
        if at in self.proof.get("short", ()):
            gaining = [index for index in free if gains[index] > 0]
            for chosen in (each for k in range(len(gaining) + 1) for each in itertools.combinations(gaining, k)):
                stay = [*pinned, *chosen]
                overfull = any(_exceeds(side, stay, at) for side in self.hard)
                overfull |= any(_exceeds(side, stay, at, each) for side, each in self.own_cells)
                require(overfull or sum(map(gains.get, chosen)) != total, "a short bin reaches its sum")
            total -= step
        return total + sum(map(gains.get, pinned))

    def floor(self):
        fleet, units = self.fleet, self.fleet.units
        aways, gains = [self.away(*each) for each in enumerate(units)], {}
        for index, unit in ((index, unit) for index, unit in enumerate(units) if unit.settled):
            at_home = self.pays(index, unit.home) + self.parts["listed", index, unit.home]
            gains[index] = aways[index] - at_home - _charged(self.cells, index, unit.home)
        floor, extra = sum(aways) - self.spent - _priced_limits(self.cells), {}
        smallest = min((gain for index, gain in gains.items() if gain > 0 and not units[index].pinned), default=0)
        newcomer = self.proof.get("newcomer")
        for at in fleet.bins:
            own = [index for index in gains if units[index].home == at]
            pinned, free = ([index for index in own if units[index].pinned == side] for side in (True, False))
            keeps = self.keeps(at, gains, pinned, free)
            opened = self.parts["opening", at] - keeps - _priced_limits(self.prices, at)
            value = opened if pinned or any(side.limits[at] < 0 for side in fleet.capacities) else min(opened, 0)
            floor, extra[at] = floor + value, opened - value
            stayers = [index for index in own if index in pinned or gains[index] > 0]
            if newcomer is not None and any(_exceeds(side, [newcomer, *stayers], at) for side in self.hard):
                extra[at] += max(0, keeps - sum(map(gains.get, stayers)) + smallest)
        if newcomer is None:
            return floor
        require(not units[newcomer].settled and not units[newcomer].optional, "no newcomer")
        return floor + min(map(extra.get, units[newcomer].reach))


def by_bin(job, caps, proof):
    fleet, past = _read(job, caps, proof)
    if any(not unit.reach and not unit.optional for unit in fleet.units):
        return INF
    argument = _ByBin(fleet, proof)
    floor = argument.floor()
    if argument.weight:
        return -(-floor // argument.weight) * fleet.cost.step + fleet.cost.constant
    return past if floor > 0 else -INF
