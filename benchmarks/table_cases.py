"""Seeded tables and rules. Each case gives the keywords of `nearfit.place` if it has `bins`, else of `nearfit.select`.

The large tables are pandas frames where pandas is installed, and otherwise dicts of NumPy arrays.
"""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

Keywords = dict[str, Any]


def _frame(columns: dict[str, Any]) -> Any:
    if not find_spec("pandas"):
        return columns
    import pandas

    return pandas.DataFrame(columns)


def portfolio(lines: int, seed: int) -> Keywords:
    """Projects under a budget, a headcount, a mean risk, a count a region, and a few that are mandatory."""
    rng = np.random.default_rng(seed)
    cost = np.round(rng.lognormal(11, 0.8, lines), 2)
    table = {
        "cost": cost,
        "staff": rng.integers(1, 12, lines),
        "benefit": np.round(cost * rng.uniform(0.8, 3, lines), 2),
        "risk": rng.integers(1, 50, lines) / 100,
        "region": np.array([f"region {number}" for number in range(20)], object)[rng.integers(0, 20, lines)],
        "mandatory": np.where(rng.random(lines) < 0.01, "Yes", "No").astype(object),
    }
    rules = [
        "sum(cost) <= 20% of total",
        "sum(staff) <= 15% of total",
        "mean(risk) <= 0.2 bend 0.001",
        "count >= 15% of total per region",
        "all where mandatory == Yes",
    ]
    return {"table": _frame(table), "maximize": "benefit", "rules": rules}


def matching(lines: int, seed: int) -> Keywords:
    """The largest treated and control groups whose six means agree. One line in ten is treated."""
    rng = np.random.default_rng(seed)
    treated = rng.random(lines) < 0.1
    table = {f"x{number}": np.round(rng.normal(0.6 * treated, 1), 3) for number in range(6)}
    rules = ["balance x* by treated within 0.05 sd"]
    return {"table": _frame({"treated": treated.astype(int), **table}), "maximize": "count", "rules": rules}


def households(lines: int, seed: int) -> Keywords:
    """Fractional weights rounded up or down, so that the weighted totals of twelve columns hold."""
    rng = np.random.default_rng(seed)
    weight = np.round(rng.gamma(2, 4, lines), 2)
    table = {f"c{number}": rng.poisson(0.4 + number / 10, lines) for number in range(12)}
    rules = [f"sum({name}) == {round(float(weight @ cells))} bend 1" for name, cells in table.items()]
    return {
        "table": _frame({"weight": weight, **table}),
        "lower": "floor(weight)",
        "upper": "ceil(weight)",
        "rules": [f"count == {round(float(weight.sum()))}", *rules],
    }


def placement(items: int, bins: int, seed: int, replicas: int = 1) -> Keywords:
    """The fewest moves that relieve unevenly loaded machines, which are 90 % full on two resources."""
    rng = np.random.default_rng(seed)
    cpu = np.ceil(rng.lognormal(6, 0.7, items)).astype(int)
    memory = np.ceil(cpu * rng.lognormal(1, 0.5, items)).astype(int)
    size = rng.choice([1, 1.5, 2], bins)
    share, names = size / size.sum(), np.array([f"m{number}" for number in range(bins)], object)
    table = {
        "service": rng.permutation(items) // replicas,
        "cpu": cpu,
        "memory": memory,
        "now": names[rng.choice(bins, items, p=share)],
    }
    machines = {"machine": names} | {name: np.ceil(table[name].sum() * share / 0.9) for name in ("cpu", "memory")}
    rules = ["sum(cpu) <= bin.cpu bend 1%", "sum(memory) <= bin.memory bend 1%"]
    rules += ["count <= 1 per service"] if replicas > 1 else []
    return {"items": _frame(table), "bins": _frame(machines), "minimize": "moves", "current": "now", "rules": rules}


def packing(items: int, bins: int, seed: int, priced: bool = False) -> Keywords:
    """The same machines with no placement to start from: any that fits, or the cheapest by a price for each process."""
    case = placement(items, bins, seed)
    del case["current"], case["minimize"]
    if priced:
        case["bins"]["price"] = np.random.default_rng(seed).integers(10, 30, bins)
        case["minimize"] = "sum(bin.price)"
    return case


def teams(people: int, bins: int, seed: int) -> Keywords:
    """Teams of even size, score and gender, with families kept together."""
    rng = np.random.default_rng(seed)
    table = {
        "family": rng.integers(0, 2 * people, people),
        "score": np.round(rng.normal(70, 12, people), 1),
        "gender": rng.choice(["f", "m"], people).astype(object),
    }
    rules = ["together by family", "count == even", "count == even per gender bend 1", "mean(score) == even bend 0.5"]
    return {"items": _frame(table), "bins": bins, "rules": rules}


def shards(items: int, bins: int, seed: int) -> Keywords:
    """The smallest largest load, under a hard limit on disk."""
    rng = np.random.default_rng(seed)
    table = {"load": np.ceil(rng.lognormal(4, 1, items)).astype(int), "disk": rng.integers(1, 200, items)}
    rules = ["sum(disk) <= 110% of even bend 0"]
    return {"items": _frame(table), "bins": bins, "minimize": "max(sum(load))", "rules": rules}


CASES: dict[str, Callable[[int], Keywords]] = {
    "select-portfolio-1000": partial(portfolio, 1000),
    "select-portfolio-1000000": partial(portfolio, 1_000_000),
    "select-matching-20000": partial(matching, 20_000),
    "select-households-5000": partial(households, 5000),
    "place-moves-2000x60": partial(placement, 2000, 60),
    "place-moves-10000x500": partial(placement, 10_000, 500),
    "place-fit-10000x500": partial(packing, 10_000, 500),
    "place-priced-10000x500": partial(packing, 10_000, 500, priced=True),
    "place-replicas-2000x50": partial(placement, 2000, 50, replicas=4),
    "place-teams-600x40": partial(teams, 600, 40),
    "place-shards-2000x50": partial(shards, 2000, 50),
}
