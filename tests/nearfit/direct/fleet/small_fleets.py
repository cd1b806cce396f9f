"""Random fleets that are small enough to enumerate, judged one line at a time."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from nearfit.certificate.direct.fleet.model import Capacity, Fleet, Quota, Tally


def plain(sizes, limits, home=None, **fields):
    """Every line may go to every bin. `sizes` and `limits` have a row for each capacity. Moves cost 1."""
    sizes, limits, none = np.array(sizes), np.array(limits), np.zeros(0, np.int64)
    lines, bins = sizes.shape[1], limits.shape[1]
    homes = np.full(lines, -1) if home is None else np.array(home)
    fleet = Fleet(bins, homes, np.zeros(lines, int), np.array([0, bins]), np.arange(bins), homes < -1, none, none)
    cost = Tally() if home is None else Tally(moving=np.ones(lines, np.int64))
    return replace(fleet, **{"capacities": tuple(map(Capacity, sizes, limits)), "cost": cost} | fields)


def _tally(random, fleet):
    lines, bins, parts = fleet.lines, fleet.bins, {}
    if random.random() < 0.7:
        parts["moving"] = random.integers(0, 4, lines) if random.random() < 0.4 else np.ones(lines, np.int64)
    if random.random() < 0.3:
        parts |= {"weights": random.integers(-1, 4, lines), "prices": random.integers(-1, 5, bins)}
    if random.random() < 0.5 and len(fleet.pair_bins):
        parts["listed"] = random.integers(-4, 5, len(fleet.pair_bins))
    if fleet.optional.any():
        parts["outside"] = random.integers(0, 9, lines)
    if random.random() < 0.25:
        parts["opening"] = random.integers(0, 6, bins)
    return Tally(**parts)


def _quota(random, lines, bins):
    groups, zones = int(random.integers(1, 4)), np.arange(bins)
    if random.random() < 0.5:
        zones = random.integers(-1, 2, bins)
    keys = np.flatnonzero(random.random(lines * groups) < 1 / groups)
    shape = (random.choice([1, groups]), random.choice([1, max(zones.max() + 1, 1)]))
    if random.random() < 0.2:
        return Quota(
            *np.divmod(keys, groups), -np.ones(len(keys), np.int64), groups, zones, random.integers(-1, 1, shape)
        )
    amounts = random.integers(1, random.choice([2, 4]), len(keys))
    return Quota(*np.divmod(keys, groups), amounts, groups, zones, random.integers(1, 4, shape))


def drawn(seed):
    random = np.random.default_rng(seed)
    lines, bins = int(random.integers(2, 7)), int(random.integers(1, 4))
    capacities = []
    for _ in range(random.integers(0, 3)):
        amounts, slack = random.integers(0, 9, lines), random.uniform(0.9, 2, bins)
        if random.random() < 0.2:
            amounts, slack = random.choice([-1, 1]) * (amounts - 6), 2 - slack
        scale = 10**18 if random.random() < 0.05 else 1
        limits = np.ceil(amounts.sum() / bins * slack).astype(int)
        capacities.append(Capacity(*(part.astype(object) * scale if scale > 1 else part for part in (amounts, limits))))
    lists = [np.arange(bins)] + [np.flatnonzero(random.random(bins) < 0.7) for _ in range(2)]
    kinds = random.integers(0, 3, lines) * (random.random(lines) < random.choice([0, 0.5]))
    pairs = np.flatnonzero(random.random(lines * bins) < random.choice([0, 0, 0.4, 1]))
    fleet = Fleet(
        bins,
        random.integers(-1, bins, lines),
        kinds,
        np.cumsum([0, *map(len, lists)]),
        np.concatenate(lists),
        random.random(lines) < random.choice([0, 0, 0.5]),
        *np.divmod(pairs, bins),
        tuple(capacities),
        tuple(_quota(random, lines, bins) for _ in range(random.integers(0, 3))),
    )
    if random.random() < 0.35:
        fleet = replace(fleet, budgets=(replace(_tally(random, fleet), limit=int(random.integers(0, 10))),))
    if random.random() < 0.2:
        return replace(fleet, loads=random.integers(0, 9, lines) * random.choice([1, 1, -1]))
    return replace(fleet, cost=_tally(random, fleet))


def _measure(fleet, tally, plan):
    def at(part, index):
        return 0 if part is None else int(part[index])

    value = sum(at(tally.opening, each) for each in set(plan) - {fleet.bins})
    value += sum(at(tally.listed, k) for k, line in enumerate(fleet.pair_lines) if plan[line] == fleet.pair_bins[k])
    for line, to in enumerate(plan):
        if to == fleet.bins:
            value += at(tally.outside, line)
        else:
            value += at(tally.moving, line) * (to != fleet.home[line]) + at(tally.weights, line) * at(tally.prices, to)
    return value


def _by_bin(fleet, amounts, plan):
    return [
        sum(int(amount) for amount, to in zip(amounts, plan, strict=True) if to == each) for each in range(fleet.bins)
    ]


def _options(fleet, line):
    return [*fleet.reach_of(line).tolist(), *[fleet.bins] * bool(fleet.optional[line])]


def holds(fleet, plan):
    if any(to not in _options(fleet, line) for line, to in enumerate(plan)):
        return False
    for capacity in fleet.capacities:
        if any(use > limit for use, limit in zip(_by_bin(fleet, capacity.amounts, plan), capacity.limits, strict=True)):
            return False
    for quota in fleet.quotas:
        uses, zones = Counter(), [*quota.zones, -1]
        for line, group, amount in zip(quota.lines, quota.groups, quota.amounts, strict=True):
            uses[group, zones[plan[line]]] += amount
        limits = np.broadcast_to(quota.limits, (quota.group_count, quota.zone_count))
        if any(uses[cell] > limit for cell, limit in np.ndenumerate(limits)):
            return False
    return all(_measure(fleet, budget, plan) <= budget.limit for budget in fleet.budgets)


def value(fleet, plan):
    return _measure(fleet, fleet.cost, plan) if fleet.loads is None else max(_by_bin(fleet, fleet.loads, plan))


def optimum(fleet):
    plans = product(*(_options(fleet, line) for line in range(fleet.lines)))
    return min((value(fleet, plan) for plan in plans if holds(fleet, plan)), default=math.inf)


def finish(work, most=math.inf):
    """What the generator returns, or None if it has not ended after that much work."""
    try:
        while most > 0:
            most -= next(work) + 1000
    except StopIteration as end:
        return end.value
    return None
