"""Pairs under counts: the whole call of `place` and of `select`, against OR-Tools' min-cost flow on ready arrays."""

import argparse
import csv
import gzip
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import nearfit
from benchmarks.ours import SEEDS, peak_bytes, warm

ROUTES = ("ortools", "place", "select")


@dataclass(frozen=True)
class Job:
    """Each line gets `each` bins, for the least cost."""

    lines: int
    each: int
    least: np.ndarray
    most: np.ndarray
    line: np.ndarray
    bin: np.ndarray
    cost: np.ndarray
    unlisted: int | None = None
    """If given, the costs are ranks, and each line has equally many."""


def bids(random: np.random.Generator, papers: int, reviewers: int, spare: float, levels: int) -> Job:
    """A paper has 100 candidates near its topic. Some reviewers suit most papers."""
    near = (random.integers(reviewers, size=(papers, 1)) + random.integers(1, 6, (papers, 100)).cumsum(1)) % reviewers
    scores = levels * random.beta(2, 5, near.shape) * random.uniform(0.5, 1, reviewers)[near]
    most = 1 + random.multinomial(int(3 * papers * (1 + spare)) - reviewers, np.full(reviewers, 1 / reviewers))
    return Job(papers, 3, 0 * most, most, np.arange(papers).repeat(100), near.ravel(), -scores.astype(int).ravel())


def ranked(random: np.random.Generator, students: int, courses: int, spare: float) -> Job:
    """Five different wishes each, for courses of unequal appeal. Any other course counts as rank 20."""
    appeal, wishes = random.lognormal(0, 0.5, courses), np.zeros((students, 5), int)
    while (again := (np.diff(np.sort(wishes)) == 0).any(axis=1)).any():
        wishes[again] = random.choice(courses, (again.sum(), 5), p=appeal / appeal.sum())
    most = np.full(courses, int(students * (1 + spare)) // courses)
    line, rank = np.divmod(np.arange(wishes.size), 5)
    return Job(students, 1, 0 * most, most, line, wishes.ravel(), rank + 1, unlisted=20)


def conference(folder: Path) -> Job:
    """Three reviews a paper. `bins.csv` has reviewer, least and most, and `pairs.csv.gz` reviewer, paper and score."""
    with (folder / "bins.csv").open() as bins, gzip.open(folder / "pairs.csv.gz", "rt") as pairs:
        reviewers, scores = list(csv.DictReader(bins)), list(csv.DictReader(pairs))
    index = {each["reviewer"]: at for at, each in enumerate(reviewers)}
    papers, line = np.unique([each["paper"] for each in scores], return_inverse=True)
    least, most = (np.array([int(each[end]) for each in reviewers]) for end in ("least", "most"))
    to, cost = np.array([(index[each["reviewer"]], -int(each["score"])) for each in scores]).T
    return Job(len(papers), 3, least, most, line, to, cost)


CASES = {
    "bids-20000x10000": partial(bids, papers=20_000, reviewers=10_000, spare=0.12, levels=100),
    "bids-tight-fine": partial(bids, papers=20_000, reviewers=10_000, spare=0.002, levels=10**6),
    "ranked-100000x2000": partial(ranked, students=100_000, courses=2000, spare=0.1),
    "ranked-full": partial(ranked, students=100_000, courses=2000, spare=0),
}


def as_place(job: Job) -> partial:
    items, bins = (
        {"line": np.arange(job.lines)},
        {"bin": np.arange(len(job.most)), "least": job.least, "most": job.most},
    )
    rules = ["count <= bin.most"] + ["count >= bin.least"] * bool(job.least.any())
    if job.unlisted is not None:
        wishes = {f"wish{rank}": column for rank, column in enumerate(job.bin.reshape(job.lines, -1).T)}
        fields = {"choices": list(wishes), "unlisted": job.unlisted, "minimize": "sum(pair.rank)"}
        return partial(nearfit.place, items | wishes, bins, rules=rules, **fields)
    fields = {"pairs": {"line": job.line, "bin": job.bin, "cost": job.cost}, "lower": job.each, "upper": job.each}
    return partial(nearfit.place, items, bins, minimize="sum(pair.cost)", rules=rules, **fields)


def as_select(job: Job) -> partial:
    """A student who gets no wish takes a line that stands for any other course. There are enough seats in all."""
    line, bins, cost = job.line, job.bin, job.cost
    if job.unlisted is not None:
        others = np.arange(job.lines), np.full(job.lines, -1), np.full(job.lines, job.unlisted)
        line, bins, cost = (np.concatenate(parts) for parts in zip((line, bins, cost), others, strict=True))
    table = {"line": line, "bin": bins, "cost": cost, "most": np.append(job.most, job.lines)[bins]}
    rules = [f"count == {job.each} per line", "count <= most per bin"]
    if job.least.any():
        table["least"], rules = job.least[bins], [*rules, "count >= least per bin"]
    return partial(nearfit.select, table, minimize="cost", rules=rules)


def by_ortools(job: Job) -> int:
    """Nodes are the lines, the bins, a sink, and a hub for the unlisted pairs."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow, lines, bins = SimpleMinCostFlow(), np.arange(job.lines), job.lines + np.arange(len(job.most))
    sink, hub = bins[-1] + 1, bins[-1] + 2
    arcs = [(job.line, bins[job.bin], 1, job.cost), (bins, sink, job.most - job.least, 0)]
    for parts in arcs + [(lines, hub, 1, job.unlisted), (hub, bins, job.lines, 0)] * (job.unlisted is not None):
        flow.add_arcs_with_capacity_and_unit_cost(*np.broadcast_arrays(*parts))
    supplies = [np.full(job.lines, job.each), -job.least, [job.least.sum() - job.each * job.lines]]
    flow.set_nodes_supplies(np.arange(hub), np.concatenate(supplies))
    assert flow.solve() == flow.OPTIMAL
    return flow.optimal_cost()


def call(name: str, route: str, seed: int) -> dict:
    job = CASES[name](np.random.default_rng(seed)) if name in CASES else conference(Path(name))
    stated = {"place": as_place, "select": as_select, "ortools": lambda job: partial(by_ortools, job)}[route]
    if route != "ortools":
        warm()
    stated(ranked(np.random.default_rng(0), 300, 10, 0))()  # each side has loaded its modules, as a worker has
    solve = stated(job)
    started = time.process_time()
    plan = solve()
    figures = {"seconds": time.process_time() - started, "megabytes": peak_bytes() / 1e6}
    if route == "ortools":
        return figures | {"objective": plan}
    started = time.process_time()
    verdict = nearfit.verify(plan.request, plan)
    proven = plan.outcome == "certified" and verdict.valid and verdict.bound_checked
    return figures | {"objective": plan.objective if proven else None, "verify": time.process_time() - started}


def _in_process(name: str, route: str, seed: int) -> dict:
    command = [sys.executable, "-m", "benchmarks.pairs", "--one", name, route, str(seed)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pairs", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(CASES)}, or a conference's folder (default: all)")
    parser.add_argument("--draws", type=int, default=SEEDS)
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(call(*options.one[:2], int(options.one[2]))))
        return
    print(
        "| case | stated as | proven optimal | CPU, s | OR-Tools, s | ratio | verify, s | MB |\n|---|---|" + "---:|" * 6
    )
    for name in options.names or CASES:
        # The three take turns, since a machine's speed drifts.
        draws = [[_in_process(name, route, seed) for route in ROUTES] for seed in range(options.draws)]
        theirs, *both = zip(*draws, strict=True)
        for route, ours in zip(ROUTES[1:], both, strict=True):
            agreed = sum(one["objective"] == other["objective"] for one, other in zip(ours, theirs, strict=True))
            own, peer = (median(run["seconds"] for run in runs) for runs in (ours, theirs))
            check, memory = median(run["verify"] for run in ours), max(run["megabytes"] for run in ours)
            figures = f"{own:.2f} | {peer:.2f} | {own / peer:.1f} | {check:.2f} | {memory:.0f}"
            print(f"| {Path(name).name} | `{route}` | {agreed} of {len(ours)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
