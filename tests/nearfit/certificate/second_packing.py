"""The second checker's bounds of the kinds `volume`, `exclusion` and `patterns`, by docs/proofs.md.

It imports no Nearfit. Where Nearfit's checker branches or fills tables, this one tries every choice.
"""

import itertools
import math
from fractions import Fraction

from tests.nearfit.certificate.second_program import INF, dot, exact, gcd, require
from tests.nearfit.certificate.second_table_program import (
    adds_up,
    blocks_of,
    is_plain,
    kept_bins,
    least_bins,
    most_bins,
    terms_of,
    varies,
)
from tests.nearfit.problems.rules.table_measures import cells_of


class Packing:
    def __init__(self, job, stage):
        self.job, self.items, terms = job, blocks_of(job), terms_of(job, stage)
        require(terms and adds_up(terms, ("bins",)), "the objective is not the cost of the bins")
        for *_, measure in terms:
            require(measure.lines == job.in_play and not measure.rule.conditions("pair"), "not every line counts")
        self.types = [kind for kind, count in enumerate(job.stocks) if count]
        self.first = {kind: job.type_of.index(kind) for kind in self.types}
        self.cost = {kind: job.value(stage, [(job.in_play[0], at, 1)]) for kind, at in self.first.items()}
        require(all(cost >= 0 for cost in self.cost.values()), "a bin costs less than 0")
        self.demands, self.most = (
            [max(bins(job, line) * job.pieces[line] for line in item) for item in self.items]
            for bins in (least_bins, most_bins)
        )
        only = [each for rule in job.given if rule.form == "only" for each in rule.conditions("bin")]
        self.allowed = [
            {kind for kind, at in self.first.items() if all(job.meets(only, line, at) for line in item)}
            for item in self.items
        ]
        self.forced = {at for line in range(len(job.lines)) if job.pieces[line] for at in kept_bins(job, line)} - {None}
        self.capacities, self.group_limits = {}, []
        for index, rule in enumerate(job.rules):
            if rule.form in ("count", "sum") and is_plain(rule) and not varies(rule):
                for column, cells in enumerate(job.limits(index)):
                    self._read((index, column), rule, [limits for limits, _ in cells])

    def _read(self, name, rule, cells):
        job, uppers = self.job, [each.fixed and each.fixed[1] for each in cells]
        known = [upper for upper in uppers if upper is not None]
        if not known or min(known) < 0 or not all(place.single for place in cells_of(job, rule)):
            return
        for group in dict.fromkeys(each.place.group for each in cells):
            own = {each.place.bins[0]: each for each in cells if each.place.group == group}
            measure, place = next((each.measure, each.place) for each in own.values())
            amounts = [[measure.amounts[line, 0] for line in item if line in place.lines] for item in self.items]
            sizes = [Fraction(sum(each) if demand else 0) for each, demand in zip(amounts, self.demands, strict=True)]
            varying = [most > demand for most, demand in zip(self.most, self.demands, strict=True)]
            limits = {kind: own[at].fixed[1] if at in own else None for kind, at in self.first.items()}
            if rule.per and min(itertools.chain([0], *amounts)) >= 0 and len(set(limits.values()) - {None}) == 1:
                self.group_limits += [] if None in limits.values() else [(sizes, limits)]
            elif not rule.per and not any(sum(each) < 0 and free for each, free in zip(amounts, varying, strict=True)):
                step, most = gcd(sizes), sum(max(0, size) * n for size, n in zip(sizes, self.demands, strict=True))
                rooms = {kind: most if limit is None else limit // step * step for kind, limit in limits.items()}
                self.capacities[name] = sizes, rooms

    def capacity(self, name):
        require(tuple(name) in self.capacities, "no such capacity")
        return self.capacities[tuple(name)]

    def raised(self, sizes, rooms):
        """With no negative size."""
        more = sum(max(0, -size) * demand for size, demand in zip(sizes, self.demands, strict=True))
        return [max(0, size) for size in sizes], {kind: room + more for kind, room in rooms.items()}

    def parts(self):
        parts = [([], {kind}) for kind in self.types]
        for item in (item for item, demand in enumerate(self.demands) if demand):
            joined = [part for part in parts if part[1] & self.allowed[item]]
            merged = [item, *(each for items, _ in joined for each in items)], set().union(*(k for _, k in joined))
            parts = [part for part in parts if part not in joined] + [merged]
        return parts

    def bound(self, pricings):
        """Each pricing has a price for each item, and the most that each type holds."""
        return sum(max(self._cheapest(*part, *pricing) for pricing in pricings) for part in self.parts())

    def _cheapest(self, items, kinds, prices, holds):
        need, kinds = sum(prices[item] * self.demands[item] for item in items), sorted(kinds)
        choices = [range(self.first[kind] in self.forced, self.job.stocks[kind] + 1) for kind in kinds]
        costs = [
            sum(count * self.cost[kind] for kind, count in zip(kinds, counts, strict=True))
            for counts in itertools.product(*choices)
            if sum(count * holds[kind] for kind, count in zip(kinds, counts, strict=True)) >= need
        ]
        return min(costs, default=INF)


def volume(job, caps, proof):
    packing, pricings = Packing(job, len(caps)), []
    for weights in proof["weights"]:
        parts = list(zip(map(exact, weights), map(packing.capacity, proof["limits"]), strict=True))
        require(all(weight >= 0 for weight, _ in parts), "a negative weight")
        prices = [sum(weight * sizes[item] for weight, (sizes, _) in parts) for item in range(len(packing.items))]
        pricings.append((prices, {k: sum(weight * rooms[k] for weight, (_, rooms) in parts) for k in packing.types}))
    return packing.bound(pricings or [([0] * len(packing.items), dict.fromkeys(packing.types, 0))])


def exclusion(job, caps, proof):
    packing, least = Packing(job, len(caps)), exact(proof["threshold"])
    sizes, rooms = packing.raised(*packing.capacity(proof["limit"]))
    largest, step = max(rooms.values()), gcd(packing.capacity(proof["limit"])[0])
    require(0 <= least <= largest / 2 and (2 * least / step).denominator == 1, "no such threshold")
    prices = [0 if size < least else largest if size > largest - least else size for size in sizes]
    return packing.bound([(prices, {k: largest if room > largest - least else room for k, room in rooms.items()})])


def patterns(job, caps, proof):
    packing, stated = Packing(job, len(caps)), dict(zip(proof["lines"], proof["prices"], strict=True))
    require(all(sum(line in item for line in proof["lines"]) <= 1 for item in packing.items), "an item comes twice")
    require(all(price >= 0 for price in stated.values()), "a negative price")
    prices = [sum(stated.get(line, 0) for line in item) for item in packing.items]
    limits = [packing.raised(*capacity) for capacity in packing.capacities.values()] + packing.group_limits
    most = math.inf if "copies" in job.problem else 1

    def holds(kind):
        counts = [
            range(min(n, most) * (kind in own) + 1) for n, own in zip(packing.demands, packing.allowed, strict=True)
        ]
        fitting = (
            taken
            for taken in itertools.product(*counts)
            if all(dot(taken, sizes) <= rooms[kind] for sizes, rooms in limits)
        )
        return max((dot(taken, prices) for taken in fitting), default=0)

    return packing.bound([(prices, {kind: holds(kind) for kind in packing.types})])
