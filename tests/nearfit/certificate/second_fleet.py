"""The second checker's units, sides and cost of a placement in given bins, by docs/proofs.md. It imports no Nearfit."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction

from tests.nearfit.certificate.second_program import gcd, require
from tests.nearfit.certificate.second_table_program import (
    adds_up,
    blocks_of,
    is_open,
    is_plain,
    kept_bins,
    least_bins,
    terms_of,
    varies,
)
from tests.nearfit.problems.rules.table_measures import Limits, Measure, cells_of, kept_lines
from tests.nearfit.problems.rules.table_oracle import LINKS


@dataclass
class Unit:
    lines: list
    optional: bool
    home: int | None
    reach: list

    @property
    def settled(self):
        return self.home in self.reach

    @property
    def pinned(self):
        return self.reach == [self.home] and not self.optional


@dataclass
class Side:
    """A capacity has one group, and a pool for each bin."""

    amounts: list
    """By group and unit."""
    pools: list
    limits: list
    """By cell."""

    @property
    def has_no_negative(self):
        return all(amount >= 0 for group in self.amounts for amount in group)

    def cells(self, unit, at):
        """Each cell that counts the unit in this bin, and its amount there."""
        pools = [pool for pool, bins in enumerate(self.pools) if at in bins]
        return [(g * len(self.pools) + p, own[unit]) for g, own in enumerate(self.amounts) for p in pools if own[unit]]


@dataclass
class Cost:
    parts: Counter = field(default_factory=Counter)
    """By the part's name, and its unit, its bin or both."""
    constant: Fraction = Fraction(0)
    step: Fraction = Fraction(1)

    def whole(self):
        step = gcd([*map(Fraction, self.parts.values())])
        return Cost(Counter({key: part / step for key, part in self.parts.items()}), self.constant, step)


class Fleet:
    def __init__(self, job, caps):
        require(not job.stock, "there is a stock")
        self.job, self.bins, self.units = job, range(len(job.bins)), _units(job)
        self.budgets, self.capacities, self.quotas = [], [], []
        for index, rule in enumerate(job.rules):
            if not rule.soft and rule not in job.given:
                self._rule(index, rule)
        for stage, cap in enumerate(caps):
            self._cap(stage, cap)
        if job.several and "copies" not in job.problem:
            amounts = [[int(line in unit.lines) for unit in self.units] for line in range(len(job.lines))]
            self.quotas.append(_whole(amounts, [[at] for at in self.bins], [1] * len(amounts) * len(self.bins)))
        terms, self.loads = terms_of(job, len(caps)), None
        if adds_up(terms, ("count", "sum", "moves", "bins")):
            self.cost = self._cost([(weight, measure, None) for weight, _, measure in terms])
            return
        require(len(terms) == 1 and terms[0][1] in ("max", "min"), "the objective cannot be restated")
        weight, _, measure = terms[0]
        places = cells_of(job, measure.rule)
        in_each_bin = [place.bins for place in places if place.single] == [[at] for at in self.bins]
        require(measure.form in ("count", "sum") and in_each_bin and not varies(measure.rule), "no load of each bin")
        loads = self._by_unit({line: weight * measure.amounts[line, 0] for line in measure.lines})
        self.cost, self.loads = Cost(step=gcd(loads)), [load / gcd(loads) for load in loads]

    def _by_unit(self, amounts):
        return [Fraction(sum(amounts.get(line, 0) for line in unit.lines)) for unit in self.units]

    def _rule(self, index, rule, with_bend=False):
        if rule.form in (*LINKS, "together"):
            return self._link(rule)
        if rule.form in ("only", "stay"):
            return self._wish(rule)
        require(is_plain(replace(rule, soft=False)) and rule.form != "distinct", "a rule cannot be restated")
        for column in self.job.limits(index):
            cells = [limits for limits, _ in column]
            ends = [each.fixed or each.shares for each in cells]
            for end, sign in ((0, -1), (1, 1)):
                if rule.sign != ("<=", ">=")[end]:
                    limits = [None if e[end] is None else e[end] + sign * e[2 + end] * with_bend for e in ends]
                    self._side(cells, sign, limits)

    def _wish(self, rule):
        """A preferred `stay` is a budget of no moves, and `only` one of no listed pair that misses it."""
        job, cost = self.job, Cost()
        if rule.form == "stay":
            return self._budget([(1, Measure(job, replace(rule, form="moves", argument=None), None), None)], 0)
        require(job.pairs is not None and "unlisted" not in job.problem, "a preference cannot be restated")
        for index, unit in enumerate(self.units):
            for line in set(unit.lines).intersection(job.in_play):
                listed = [at for at in self.bins if job.is_listed(line, at)]
                cost.parts.update({("listed", index, at): int(not job.meets(rule.where, line, at)) for at in listed})
        return self.budgets.append((cost.whole(), 0))

    def _cap(self, stage, cap):
        job, terms = self.job, terms_of(self.job, stage)
        if adds_up(terms, ("count", "sum", "moves", "bins")):
            return self._budget([(weight, measure, None) for weight, _, measure in terms], cap)
        require(len(terms) == 1, "an earlier objective cannot be restated")
        [(weight, kind, measure)] = terms
        if kind == "prefer":
            index = job.texts.index(job.goals[stage])
            require(cap == 0, "a preference was missed")
            return self._rule(index, job.rules[index], with_bend=True)
        require(kind in ("max", "min") and measure.form != "distinct", "an earlier objective cannot be restated")
        cells = [Limits(measure, place, 1, 0) for place in cells_of(job, measure.rule)]
        return self._side(cells, 1 if kind == "max" else -1, [Fraction(cap) / weight] * len(cells))

    def _side(self, cells, sign, limits):
        if not cells:
            return
        measure, places, of_plan = cells[0].measure, [each.place for each in cells], any(cells[0].of_plan)
        is_ratio, rule = of_plan or measure.form == "mean", measure.rule
        groups = list({place.group: place.lines for place in places}.values())
        pools = [place.bins for place in places[: len(places) // len(groups)]]
        in_one_pool = len(places) == 1 and not places[0].single and not is_ratio
        if measure.form in ("moves", "bins") or varies(rule) or in_one_pool:
            require(not is_ratio, "a rule cannot be restated")
            for place, limit in zip(places, limits, strict=True):
                if limit is not None:
                    self._budget([(sign, measure, place)], sign * limit)
            return
        own = [{line: measure.amounts[line, 0] for line in lines if line in measure.lines} for lines in groups]
        if is_ratio:
            own = [self._against(measure, amounts, limits[at * len(pools)], of_plan) for at, amounts in enumerate(own)]
            limits = [None if limit is None else 0 for limit in limits]
        amounts = [[sign * amount for amount in self._by_unit(each)] for each in own]
        limits = [None if limit is None else sign * limit for limit in limits]
        if len(groups) == 1 and all(place.single for place in places):
            by_bin = {place.bins[0]: limit for place, limit in zip(places, limits, strict=True)}
            self.capacities.append(_whole(amounts, [[at] for at in self.bins], [*map(by_bin.get, self.bins)]))
        else:
            self.quotas.append(_whole(amounts, pools, limits))

    def _against(self, measure, amounts, limit, of_plan):
        """A group's amounts for a mean or a share of the plan, whose limit is then 0."""
        limit, unit = Fraction(limit or 0), gcd([Fraction(measure.amounts[line, 0]) for line in measure.lines])
        base = {line: measure.amounts[line, 0] for line in self.job.in_play} if of_plan else None
        factor = (limit if of_plan else limit / unit).denominator
        base = base or dict.fromkeys(amounts, 1)
        return {line: factor * (amounts.get(line, 0) - limit * base[line]) for line in base}

    def _link(self, rule):
        names = self.job.fellows if rule.form == "together" else self.job.named_by
        named = {line: names(rule, line) for line in kept_lines(self.job, rule)}
        sign, apart = 1 if rule.form == "apart" else -1, int(rule.form == "apart")
        sets = [(line, others) for line, others in named.items() if others]
        sets = sets if rule.any else [(line, [other]) for line, others in sets for other in others]
        amounts = [
            self._by_unit(dict.fromkeys(others, sign) | {line: int(line not in others)}) for line, others in sets
        ]
        require(not rule.bend or rule.bend == "0" or not rule.soft, "a preferred link was missed")
        if sets:
            self.quotas.append(_whole(amounts, [[at] for at in self.bins], [apart] * len(sets) * len(self.bins)))

    def _budget(self, terms, limit):
        cost = self._cost(terms)
        self.budgets.append((cost, math.floor((limit - cost.constant) / cost.step)))

    def _cost(self, terms):
        """Each term is a weight, a measure, and its cell or None for the whole plan."""
        job, cost = self.job, Cost()
        for weight, measure, place in terms:
            lines, bins = set(measure.lines) & set(place.lines if place else measure.lines), (place or measure).bins
            if measure.form == "bins":
                require(len(lines) == len(job.in_play), "the bins of some lines cannot be restated")
                cost.parts.update({("opening", at): weight * measure.amounts[0, at] for at in bins})
                continue
            first = {}
            for index, unit in enumerate(self.units):
                for line in lines.intersection(unit.lines):
                    if measure.form != "moves":
                        self._add_sum(cost, index, line, weight, measure, bins)
                    elif "copies" in job.problem or first.setdefault(line, index) == index:
                        self._add_move(cost, index, line, weight * measure.amounts[line, 0])
        return cost.whole()

    def _add_move(self, cost, index, line, amount):
        job, unit = self.job, self.units[index]
        if job.home[line] is not None and job.home[line] == unit.home:
            cost.parts.update({("moving", index): amount, ("outside", index): amount * unit.optional})
        elif job.today[line] != "":
            cost.constant += amount
            if job.home[line] is not None:
                cost.parts["listed", index, job.home[line]] -= amount

    def _add_sum(self, cost, index, line, weight, measure, bins):
        job, rule = self.job, measure.rule
        own = [weight * measure.amounts[line, at] * (at in bins and (line, at) in measure.counted) for at in self.bins]
        listed_only = job.pairs is not None and "unlisted" not in job.problem
        if "pair." in (rule.argument or "") or rule.conditions("pair") or (listed_only and varies(rule)):
            unlisted = [own[at] for at in self.bins if not job.is_listed(line, at) and "unlisted" in job.problem]
            same = unlisted[0] if unlisted else 0
            cost.parts.update({("listed", index, at): own[at] - same for at in self.bins if job.is_listed(line, at)})
        elif len(set(own)) > 1:
            return cost.parts.update({("price", index, at): own[at] for at in self.bins})
        else:
            same = own[0]
        cost.constant += same
        cost.parts["outside", index] -= same * self.units[index].optional


def _whole(amounts, pools, limits):
    step = gcd([Fraction(amount) for group in amounts for amount in group])
    amounts = [[int(amount / step) for amount in group] for group in amounts]
    free = sum(max(0, amount) for group in amounts for amount in group)
    return Side(amounts, pools, [free if limit is None else math.floor(limit / step) for limit in limits])


def _units(job):
    units = []
    for block in blocks_of(job):
        line, homes = block[0], [job.home[line] for line in block if job.home[line] is not None]
        reach = [at for at in range(len(job.bins)) if all(is_open(job, line, at) for line in block)]
        unit = Unit(block, not any(least_bins(job, line) for line in block), [*homes, None][0], reach)
        if job.several and "copies" not in job.problem:
            needed = job.upper[line] > 1 and kept_bins(job, line) - {None}
            require(len(block) == 1 and not needed, "a line of several bins is bound")
            count = min(max(1, job.stated_upper[line]), len(job.bins) + 1)
            units += [Unit(block, k >= least_bins(job, line), None if k else unit.home, reach) for k in range(count)]
        else:
            units += [unit] * job.pieces[line]
    return units
