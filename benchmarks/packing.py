"""The fewest and the cheapest bins: whole calls of `nearfit.place`, with and without a bend.

python -m benchmarks.packing [--public FOLDER] [--only NAME ...] [--draws 3] [--limit 10]
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import nearfit

Job = dict[str, Any]
"""The arguments of `place`. Each rule has `{}` where its bend goes."""
BENDS = ("0", "1%")


def vectors(sizes: np.ndarray, capacity: int) -> Job:
    items = {"item": np.arange(len(sizes))} | {f"r{k}": column for k, column in enumerate(sizes.T)}
    return {"items": items, "minimize": "bins", "rules": [f"sum(r*) <= {capacity} bend {{}}"]}


def uniform(count: int, resources: int, least: int, most: int, capacity: int) -> Callable[[np.random.Generator], Job]:
    return lambda random: vectors(random.integers(least, most + 1, (count, resources)), capacity)


def triplets(bins: int, resources: int) -> Callable[[np.random.Generator], Job]:
    """Three items fill each bin to the brim, so the optimum is known and has no room to spare."""

    def draw(random: np.random.Generator) -> Job:
        two = random.integers(250, 376, (2, bins, resources))
        return vectors(random.permutation(np.vstack([*two, 1000 - two.sum(axis=0)])), 1000)

    return draw


def cutting(lengths: int, kinds: int) -> Callable[[np.random.Generator], Job]:
    """Long bars are a little cheaper by the metre, and all but the longest are scarce."""

    def draw(random: np.random.Generator) -> Job:
        items = {"piece": np.arange(lengths), "mm": random.integers(300, 3500, lengths)}
        items["qty"] = random.integers(1, 200, lengths)
        mm = np.linspace(7000, 4000, kinds).astype(int)
        bins = {"bar": np.arange(kinds), "mm": mm, "price": (mm**0.95 / 100).astype(int)}
        bins["left"] = np.append(items["qty"].sum(), np.full(kinds - 1, 5 * lengths))
        fields = {"copies": "qty", "stock": "left", "minimize": "bins(price)", "rules": ["sum(mm) <= bin.mm bend {}"]}
        return {"items": items, "bins": bins} | fields

    return draw


def nodes(pods: int, zoned: bool) -> Callable[[np.random.Generator], Job]:
    """Services of 1 to 9 replicas on nodes of four shapes. With zones, at most half of a service is in any one."""

    def draw(random: np.random.Generator) -> Job:
        service = np.repeat(np.arange(pods), random.integers(1, 10, pods))[:pods]
        cpu = random.lognormal(6, 0.8, pods).clip(20, 4000)
        memory = (3 * cpu * random.lognormal(0, 0.6, pods)).clip(32, 14000)
        items = {"pod": np.arange(pods), "service": service, "cpu": cpu.astype(int)[service]}
        items["memory"] = memory.astype(int)[service]
        count = pods // 10
        shapes = np.array([[8000, 16000, 34], [8000, 32000, 38], [8000, 64000, 50], [16000, 64000, 75]])
        bins = {"node": np.arange(count), "zone": np.arange(count) % 3}
        bins |= dict(zip(("cpu", "memory", "price"), shapes[random.integers(0, 4, count)].T, strict=True))
        rules = ["sum(cpu) <= bin.cpu bend {}", "sum(memory) <= bin.memory bend {}", "count <= 1 per service"]
        rules += ["count <= 4 per service, bin.zone"] * zoned
        return {"items": items, "bins": bins, "minimize": "bins(price)", "rules": rules}

    return draw


FAMILIES = {
    "cutting 20 lengths": cutting(20, 1),
    "cutting 100 lengths, 4 bars": cutting(100, 4),
    "parcels 1,000": uniform(1000, 1, 200, 700, 1500),
    "parcels 1,000,000": uniform(1_000_000, 1, 1000, 9000, 15_000),
    "thirds 100,000": uniform(100_000, 1, 2500, 5000, 10_000),
    "triplets 249": triplets(83, 1),
    "triplets 240 × 3": triplets(80, 3),
    "vectors 300 × 3": uniform(300, 3, 20, 100, 150),
    "vectors 5,000 × 3": uniform(5000, 3, 20, 100, 150),
    "vectors 20,000 × 2": uniform(20_000, 2, 1, 700, 1000),
    "small vectors 3,000 × 5": uniform(3000, 5, 1, 300, 1000),
    "nodes 2,000": nodes(2000, False),
    "nodes 50,000": nodes(50_000, False),
    "nodes 10,000 in zones": nodes(10_000, True),
}


def public(folder: Path) -> Iterator[tuple[str, Job]]:
    """Each folder with an items.csv and a bins.csv whose first heading is `type`. Shared columns are capacities."""
    for path in sorted(folder.glob("*/bins.csv")):
        bins = pd.read_csv(path)
        if bins.columns[0] == "type" and (path.parent / "items.csv").exists():
            items = pd.read_csv(path.parent / "items.csv")
            rules = [f"sum({name}) <= bin.{name} bend {{}}" for name in items.columns[1:] if name in bins]
            job = {"items": items, "bins": bins, "stock": "unlimited", "rules": rules}
            job["minimize"] = "bins(cost)" if "cost" in bins else "bins"
            yield path.parent.name, job | ({"copies": "copies"} if "copies" in items else {})


def measure(job: Job, bend: str, limit: float, seed: int) -> dict[str, Any]:
    job = job | {"rules": [rule.format(bend) for rule in job["rules"]]}
    started = time.perf_counter(), time.process_time()
    plan = nearfit.place(**job, time_limit=limit, seed=seed)
    seconds, cpu = time.perf_counter() - started[0], time.process_time() - started[1]
    checked = plan.bound_checked and plan.objective is not None
    steps = {name.split(" by ")[0]: name.split(" by ")[1] for name in plan.stats if " by " in name}
    gap = max(0.0, plan.objective / plan.bound - 1) if checked and plan.bound else np.inf
    row = {"seconds": seconds, "cpu": cpu, "gap": gap, "certified": checked and plan.outcome == "certified"}
    return row | {"result": f"{plan.objective} / {plan.bound}", "steps": f"{steps.get('plan')}; {steps.get('bound')}"}


def line(name: str, jobs: list[Job], limit: float, clock: str) -> str:
    cells = [name]
    for bend in BENDS:
        runs = [measure(job, bend, limit, seed) for seed, job in enumerate(jobs)]
        worst = max(runs, key=lambda run: (run["gap"], run[clock]))
        cells += [f"{sum(run['certified'] for run in runs)} of {len(runs)}"]
        cells += [f"{median(run[clock] for run in runs):.2g}", f"{100 * worst['gap']:.2g}"]
        cells += [f"{worst['result']} ({worst['steps']})"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--public", type=Path, help="run the cases of this folder, and not the generated ones")
    parser.add_argument("--only", nargs="+", default=[""], help="only the cases whose names hold one of these")
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--limit", type=float, default=10, help="seconds a run")
    parser.add_argument("--cpu", action="store_true", help="report CPU time, for a machine that is busy")
    options = parser.parse_args()
    for warm_up in (cutting(5, 2), nodes(200, True), uniform(60, 3, 20, 100, 150)):
        measure(warm_up(np.random.default_rng(0)), "0", 1, 0)

    cases = FAMILIES
    if options.public:
        cases = {name: lambda _, job=job: job for name, job in public(options.public)}
    columns = [f"{column}, bend {bend}" for bend in BENDS for column in ("certified", "seconds", "gap %", "worst run")]
    print(f"| case | {' | '.join(columns)} |\n|---{'|---:' * len(columns)}|")
    for name, draw in cases.items():
        if any(part in name for part in options.only):
            jobs = [draw(np.random.default_rng(seed)) for seed in range(options.draws)]
            print(line(name, jobs, options.limit, "cpu" if options.cpu else "seconds"), flush=True)


if __name__ == "__main__":
    main()
