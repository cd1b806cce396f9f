"""Seeded requests in the shapes that users bring: many machines, placements, teams and offers."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import block_diag, csc_array

from benchmarks.families import Request


def machines(likeness: str, jobs: int, count: int, seed: int) -> Request:
    """A makespan on machines that are `identical`, `related` by their speeds, or `unrelated`."""
    random = np.random.default_rng(seed)
    if likeness == "unrelated":
        return {"problem": {"kind": "makespan", "times": random.integers(10, 100, (jobs, count))}, "epsilon": 0.05}
    lengths = random.integers(1 if likeness == "identical" else 10, 1000, jobs)
    slowness = np.ones(count, int) if likeness == "identical" else random.choice([2, 3, 4, 6], count)
    return {"problem": {"kind": "makespan", "times": np.outer(lengths, slowness)}, "epsilon": 0.01}


def placement(items: int, hosts: int, resources: int, seed: int) -> Request:
    """Move the least load. The last quarter of the hosts is new and empty, and no host may pass 93 % of even."""
    random = np.random.default_rng(seed)
    sizes = random.lognormal(3, 0.8, (items, resources)).clip(1, 200).astype(int)
    now = random.integers(0, hosts - hosts // 4, items)
    costs = np.repeat(sizes[:, 0], hosts)
    costs[np.arange(items) * hosts + now] = 0
    limits = np.repeat((sizes.sum(axis=0) / (0.93 * hosts)).astype(int), hosts)
    return _one_bin_each(costs, sizes, hosts, "<=", limits, limits // 50)


def teams(people: int, count: int, scores: int, seed: int) -> Request:
    """Teams of equal size and even scores. The targets are rounded down, so they clash."""
    random = np.random.default_rng(seed)
    sizes = np.column_stack([np.ones(people, int), random.integers(0, 100, (people, scores))])
    targets, bends = (np.repeat(row, count) for row in (sizes.sum(axis=0) // count, [0] + [15] * scores))
    return _one_bin_each(np.zeros(people * count, int), sizes, count, "==", targets, bends)


def offers(customers: int, each: str, reach: str, spend: int, seed: int) -> Request:
    """One of five offers, or none, for each customer. Each offer's reach is hard, and the budget bends by 5."""
    random, tiers = np.random.default_rng(seed), np.arange(1, 6)
    gains = random.gamma(2, 1, (customers, 1)) * tiers**0.5 * random.uniform(0.8, 1.2, (customers, 5))
    prices = (random.uniform(0.5, 4.5, (customers, 1)) * tiers).round(2).ravel()
    columns = np.arange(5 * customers)
    rows = np.concatenate([columns // 5, customers + columns % 5, np.full(len(columns), customers + 5)])
    matrix = csc_array((np.concatenate([np.ones(2 * len(columns)), prices]), (rows, np.tile(columns, 3))))
    problem = {
        "kind": "ip",
        "sense": "max",
        "objective": gains.round(3).ravel(),
        "matrix": matrix,
        "relations": [each] * customers + [reach] * 5 + ["<="],
        "rhs": [1] * customers + [customers // 6] * 5 + [spend * customers],
        "upper": 1,
    }
    return {"problem": problem, "tolerances": [0] * (customers + 5) + [5]}


def facilities(places: int, customers: int, seed: int) -> Request:
    """Which depots to open, and what continuous part of each customer's demand each one serves."""
    random = np.random.default_rng(seed)
    demands = random.integers(5, 36, customers)
    distances = np.linalg.norm(random.random((places, 1, 2)) - random.random((customers, 2)), axis=2)
    capacities = random.integers(2 * demands.sum() // places, 5 * demands.sum() // places, places)
    served = np.hstack([np.tile(np.eye(customers, dtype=int), places), np.zeros((customers, places), int)])
    loads = np.hstack([np.kron(np.eye(places, dtype=int), demands), -np.diag(capacities)])
    problem = {
        "kind": "ip",
        "objective": np.append((10 * distances * demands).round(), random.integers(200, 500, places)),
        "matrix": np.vstack([served, loads]),
        "relations": ["=="] * customers + ["<="] * places,
        "rhs": [1] * customers + [0] * places,
        "upper": 1,
        "integer": [False] * (places * customers) + [True] * places,
    }
    return {"problem": problem}


def lots(products: int, periods: int, seed: int, decimals: bool = False) -> Request:
    """When to make each product, on one line: continuous amounts and stocks, and a cost for each set-up."""
    random, count = np.random.default_rng(seed), products * periods
    each, none = np.eye(count, dtype=int), np.zeros((count, count), int)
    carried = np.kron(np.eye(products, dtype=int), np.eye(periods, k=-1, dtype=int))
    line = np.hstack([np.tile(np.eye(periods, dtype=int), products), np.zeros((periods, 2 * count), int)])
    problem = {
        "kind": "ip",
        "objective": np.concatenate([[0] * count, random.integers(1, 4, count), random.integers(200, 500, count)]),
        "matrix": np.vstack([np.block([[each, carried - each, none], [each, none, -600 * each]]), line]),
        "relations": ["=="] * count + ["<="] * (count + periods),
        "rhs": np.concatenate([random.integers(0, 100, count), [0] * count, [90 * products] * periods]),
        "upper": [None] * 2 * count + [1] * count,
        "integer": [False] * 2 * count + [True] * count,
    }
    if decimals:  # too many digits for any solver's bound to be believed
        problem["objective"] = problem["objective"] * random.uniform(0.9, 1.1, 3 * count)
    return {"problem": problem, "gap": "0.01"}


def evictions(hosts: int, seed: int) -> Request:
    """The fewest moves. Each host holds ten items and is just over one of its two limits, and a few hosts are empty."""
    sizes, spare = np.random.default_rng(seed).integers(50, 100, (10 * hosts, 2)), hosts // 4
    costs = np.arange(hosts + spare) != np.arange(10 * hosts)[:, None] // 10
    limits = sizes.reshape(hosts, 10, 2).sum(axis=1) + np.where(np.arange(hosts)[:, None] % 2, [-5, 300], [300, -5])
    limits = np.vstack([limits, np.full((spare, 2), 999)]).T.ravel()
    return _one_bin_each(costs.ravel().astype(int), sizes, hosts + spare, "<=", limits, 0 * limits)


def sites(count: int, items: int, seed: int) -> Request:
    """Sites that share nothing, each with three budgets of its own, solved exactly as one program."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 100, (count, 3, items))
    problem = {
        "kind": "knapsack",
        "profits": (weights.sum(axis=1) // 3 + random.integers(0, 50, (count, items))).ravel(),
        "weights": block_diag(list(weights)).toarray(),
        "capacities": weights.sum(axis=2).ravel() // 2,
    }
    return {"problem": problem, "epsilon": 0}


def oversized(items: int, hosts: int, seed: int) -> Request:
    """A placement with room to spare, but for one item that no host can hold."""
    sizes = np.random.default_rng(seed).integers(1, 30, (items, 2))
    limits = np.repeat(2 * sizes.sum(axis=0) // hosts, hosts)
    sizes[items // 2, 1] = limits.max() + 1
    return _one_bin_each(np.zeros(items * hosts, int), sizes, hosts, "<=", limits, 0 * limits)


def _one_bin_each(costs, sizes, bins: int, relation: str, limits, bends) -> Request:
    """As a plain `ip`: a column for each item and bin, a row for each item, then one for each resource and bin."""
    items, resources = sizes.shape
    rows = np.empty((items, bins, 1 + resources), np.int32)
    rows[:, :, 0] = np.arange(items)[:, None]
    rows[:, :, 1:] = items + np.arange(bins)[:, None] + bins * np.arange(resources)
    values = np.repeat(np.column_stack([np.ones(items, int), sizes]), bins, axis=0)
    starts = np.arange(0, rows.size + 1, 1 + resources, dtype=np.int32)
    problem = {
        "kind": "ip",
        "objective": costs,
        "matrix": csc_array((values.ravel(), rows.ravel(), starts)).tocsr(),
        "relations": ["=="] * items + [relation] * len(limits),
        "rhs": np.concatenate([np.ones(items, int), limits]),
        "upper": 1,
    }
    return {"problem": problem, "tolerances": np.concatenate([np.zeros(items, int), bends])}


def float_knapsack(rows: int, items: int, seed: int) -> Request:
    """Every number has all the digits of a double."""
    random = np.random.default_rng(seed)
    weights = random.random((rows, items))
    profits = weights.mean(axis=0) + random.random(items) / 2
    return {"problem": {"kind": "knapsack", "profits": profits, "weights": weights, "capacities": weights.sum(1) / 2}}


CASES: dict[str, Callable[[int], Request]] = {
    "identical-60x20": partial(machines, "identical", 60, 20),
    "identical-1000x50": partial(machines, "identical", 1000, 50),
    "identical-5000x300": partial(machines, "identical", 5000, 300),
    "related-300x40": partial(machines, "related", 300, 40),
    "unrelated-2000x160": partial(machines, "unrelated", 2000, 160),
    "unrelated-3000x400": partial(machines, "unrelated", 3000, 400),
    "placement-2000x60": partial(placement, 2000, 60, 3),
    "placement-3000x200": partial(placement, 3000, 200, 2),
    "placement-10000x500": partial(placement, 10_000, 500, 2),
    "teams-200x10": partial(teams, 200, 10, 4),
    "teams-600x40": partial(teams, 600, 40, 4),
    "offers-one": partial(offers, 20_000, "==", ">=", 7),
    "offers-at-most-one": partial(offers, 20_000, "<=", "<=", 2),
    "offers-infeasible": partial(offers, 20_000, "==", ">=", 2),
    "floats-5x100000": partial(float_knapsack, 5, 100_000),
}
