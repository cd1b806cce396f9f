"""Seeded placements into given bins. Each case takes a random generator and gives the keywords of `nearfit.place`."""

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import table_cases
from benchmarks.table_cases import Keywords

RESOURCES = ("cpu", "memory", "disk", "network")


def hosts(
    random: np.random.Generator, pods: int, count: int, full: float, resources: int = 2, bend: str = "1%", gone: int = 0
) -> Keywords:
    """Services of one to six equal pods, one to a host, on hosts of four sizes in racks of ten and three zones.

    Today's hosts are drawn in proportion to their size, so some are overfull. The last `gone` are not among the bins.
    """
    service = random.permutation(np.repeat(np.arange(pods), random.integers(1, 7, pods))[:pods])
    size = random.choice([2, 3, 4, 6], count)
    names = np.char.add("host-", np.arange(count).astype(str)).astype(object)
    items = {"pod": np.arange(pods), "service": service, "now": random.choice(names, pods, p=size / size.sum())}
    kept, weight = slice(count - gone), random.gamma(2, 250, pods).clip(20, 2500)
    bins = {"host": names, "rack": np.arange(count) // 10, "zone": np.arange(count) // 10 % 3}
    bins["price"] = np.rint(40 * size**0.9 * random.choice([1, 1.1], count)).astype(int)
    for name in RESOURCES[:resources]:
        items[name] = np.ceil(weight * random.uniform(0.4, 1.8, pods)).astype(int)[service]
        bins[name] = np.ceil(items[name].sum() / full * size / size[kept].sum()).astype(int)
    rules = [f"sum({name}) <= bin.{name} bend {bend}" for name in RESOURCES[:resources]] + ["count <= 1 per service"]
    return {"items": items, "bins": {name: cells[kept] for name, cells in bins.items()}, "rules": rules}


def relieve(random: np.random.Generator, *shape: float, also: tuple[str, ...] = (), **options) -> Keywords:
    job = hosts(random, *shape, **options)
    return job | {"current": "now", "minimize": "moves", "rules": [*job["rules"], *also]}


def pools(random: np.random.Generator, pods: int, count: int, full: float) -> Keywords:
    """One pod in twenty cannot move, and the others keep their zone."""
    job = relieve(random, pods, count, full, also=("only where bin.zone == zone", "stay where pinned == 1"))
    items, zone_of = job["items"], dict(zip(job["bins"]["host"], job["bins"]["zone"], strict=True))
    first = np.zeros(pods, bool)
    first[np.unique(items["service"], return_index=True)[1]] = True
    items["zone"] = np.array([zone_of[name] for name in items["now"]])
    items["pinned"] = (first & (items["cpu"] < np.median(items["cpu"])) & (random.random(pods) < 0.35)).astype(int)
    return job


def shrink(random: np.random.Generator, pods: int, count: int, full: float) -> Keywords:
    return hosts(random, pods, count, full) | {
        "current": "now",
        "objectives": ["minimize bins(price)", "minimize moves"],
    }


def admit(random: np.random.Generator, pods: int, count: int) -> Keywords:
    """There is room for three pods in four, and each has a priority."""
    job = hosts(random, pods, count, 4 / 3)
    job["items"]["priority"] = random.integers(1, 100, pods)
    return job | {"lower": 0, "maximize": "sum(priority)"}


def cheapen(random: np.random.Generator, pods: int, count: int) -> Keywords:
    """Pods pay their host's rate for each unit of cpu, and a tenth of them may move."""
    job = hosts(random, pods, count, 0.7)
    job["bins"]["rate"] = random.integers(5, 13, count)
    return job | {
        "current": "now",
        "minimize": "sum(cpu * bin.rate)",
        "rules": [*job["rules"], f"moves <= {pods // 10}"],
    }


def brokers(random: np.random.Generator, partitions: int, count: int) -> Keywords:
    """Three replicas a partition, in different racks. A tenth of the brokers are new, and all are to hold as many."""
    old = count - count // 10
    items = {"replica": np.arange(3 * partitions), "partition": np.arange(3 * partitions) // 3}
    items["now"] = random.integers(0, old, 3 * partitions)
    bins = {"broker": np.arange(count), "rack": np.arange(count) % 20}
    rules = ["count == even", "count <= 1 per partition, bin.rack"]
    return {"items": items, "bins": bins, "current": "now", "minimize": "moves", "rules": rules}


def level(random: np.random.Generator, shards: int, count: int, moves: int) -> Keywords:
    load = np.ceil(20 * random.pareto(2.5, shards) + random.gamma(2, 30, shards)).astype(int).clip(max=4000)
    items = {"shard": np.arange(shards), "load": load, "now": random.integers(1, count + 1, shards)}
    return {
        "items": items,
        "bins": count,
        "current": "now",
        "minimize": "max(sum(load))",
        "rules": [f"moves <= {moves}"],
    }


def _of_tables(name: str, random: np.random.Generator) -> Keywords:
    return table_cases.CASES[name](int(random.integers(1000)))


CASES: dict[str, Callable[[np.random.Generator], Keywords]] = {
    "relieve-10000x500": lambda random: relieve(random, 10_000, 500, 0.9),
    "relieve-100000x2000": lambda random: relieve(random, 100_000, 2000, 0.93),
    "relieve-1000000x10000": lambda random: relieve(random, 1_000_000, 10_000, 0.9),
    "relieve-unbent-20000x500": lambda random: relieve(random, 20_000, 500, 0.85, bend="0"),
    "drain-200000x2000": lambda random: relieve(random, 200_000, 2000, 0.95, resources=3, gone=100),
    "zones-100000x2000": lambda random: relieve(random, 100_000, 2000, 0.9, also=("count <= 2 per service, bin.zone",)),
    "pools-50000x1200": lambda random: pools(random, 50_000, 1200, 0.9),
    "brokers-150000x300": lambda random: brokers(random, 50_000, 300),
    "fit-100000x8000": lambda random: hosts(random, 100_000, 8000, 0.92, resources=3),
    "admit-30000x600": lambda random: admit(random, 30_000, 600),
    "cheapen-30000x600": lambda random: cheapen(random, 30_000, 600),
    "shrink-20000x1000": lambda random: shrink(random, 20_000, 1000, 0.6),
    "level-100000x1000": lambda random: level(random, 100_000, 1000, 800),
    "priced-10000x500": partial(_of_tables, "place-priced-10000x500"),
    "replicas-2000x50": partial(_of_tables, "place-replicas-2000x50"),
    "tight-fit-10000x500": lambda random: hosts(random, 10_000, 500, 0.99, resources=4, bend="0"),
    "tight-relieve-10000x500": lambda random: relieve(random, 10_000, 500, 0.99, resources=3),
}

_PUBLIC = {
    "openb-fit": {},
    "tianchi-6000": {"current": "now", "minimize": "moves", "rules": ["count <= per_host per app"]},
    "roadef-b_1-drain": {"current": "now", "minimize": "moves", "rules": ["count <= 1 per service"]},
}


def public(folder: Path) -> dict[str, Keywords]:
    """Those of three public clusters that the folder has, each as items.csv.gz and bins.csv."""
    jobs = {}
    for name, job in _PUBLIC.items():
        items, bins = folder / name / "items.csv.gz", folder / name / "bins.csv"
        if items.exists():
            resources = next(csv.reader(bins.read_text().splitlines()))[1:]
            shares = {"cpu": "80% of "} if name.startswith("tianchi") else {}
            rules = [f"sum({each}) <= {shares.get(each, '')}bin.{each} bend 1%" for each in resources]
            jobs[name] = job | {"items": items, "bins": bins, "rules": rules + job.get("rules", [])}
    return jobs
