"""Whole calls of `place` on large fleets, each in a process of its own, and a race with Rebalancer."""

import argparse
import json
import math
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

import nearfit
from benchmarks import fleet_cases
from benchmarks.ours import SEEDS, peak_bytes, warm
from benchmarks.table_cases import Keywords

MOVE_TYPES = ("single", "singleFast", "singleGreedy", "singleRandomBatches")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def cases(options: argparse.Namespace) -> dict[str, Callable[[np.random.Generator], Keywords]]:
    if options.jobs:
        return {name: lambda _, job=job: job for name, job in fleet_cases.public(options.jobs).items()}
    return runpy.run_path(str(options.module))["FLEETS"] if options.module else fleet_cases.CASES


def _small(job: Keywords) -> Keywords:
    """A call that loads the same modules as the job's, which a worker has loaded."""
    small = fleet_cases.relieve(np.random.default_rng(0), 400, 20, 0.8)
    return small if isinstance(job["items"], dict | Path) else small | {"items": type(job["items"])(small["items"])}


def call(options: argparse.Namespace, name: str, seed: int) -> dict:
    """Drawing the data is not timed, but its memory counts. With several objectives, the gap is the largest."""
    job = cases(options)[name](np.random.default_rng(seed))
    warm()
    nearfit.place(**_small(job))
    started, cpu = time.perf_counter(), time.process_time()
    plan = nearfit.place(**job, seed=seed, time_limit=options.limit, gap=options.gap)
    seconds, cpu, megabytes = time.perf_counter() - started, time.process_time() - cpu, peak_bytes() / 1e6
    started = time.perf_counter()
    verdict = nearfit.verify(plan.request, plan)
    checked = time.perf_counter() - started
    stages = plan.to_dict().get("objectives") or [{"value": plan.objective, "bound": plan.bound}]
    sign = -1 if "maximize" in job else 1
    gaps = [
        max(sign * (stage["value"] - stage["bound"]), 0) / (abs(stage["bound"]) or 1)
        for stage in stages
        if stage["value"] is not None and stage["bound"] is not None
    ]
    return {
        "seconds": seconds,
        "cpu": cpu,
        "verify": checked,
        "megabytes": megabytes,
        "outcome": plan.outcome if verdict.valid else "NOT VERIFIED",
        "values": ", ".join(f"{_number(stage['value'])} / {_number(stage['bound'])}" for stage in stages),
        "objective": plan.objective,
        "gap": max(gaps) if gaps and plan.solution is not None and verdict.bound_checked else None,
    }


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:,.10g}"


def in_process(name: str, seed: int) -> dict:
    command = [sys.executable, "-m", "benchmarks.fleets", "--one", name, str(seed), *sys.argv[1:]]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def _line(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _heading(*cells: str) -> None:
    _line(*cells)
    _line("---", *["---:"] * (len(cells) - 1))


def measure(options: argparse.Namespace, names: list[str]) -> None:
    _heading(
        "case",
        "outcome",
        "first draw: value / bound",
        "worst gap, %",
        "median, s",
        "slowest, s",
        "CPU, s",
        "verify, s",
        "MB",
    )
    for name in names:
        runs = [in_process(name, seed) for seed in range(options.draws)]
        gaps = [run["gap"] for run in runs]
        _line(
            name,
            ", ".join(dict.fromkeys(run["outcome"] for run in runs)),
            runs[0]["values"],
            "–" if None in gaps else f"{100 * max(gaps):.2f}",
            *(f"{pick(run['seconds'] for run in runs):.2f}" for pick in (median, max)),
            *(f"{median(run[part] for run in runs):.2f}" for part in ("cpu", "verify")),
            f"{max(run['megabytes'] for run in runs):.0f}",
        )


def _for_rebalancer(job: Keywords) -> dict:
    """Its capacities are ours with their bend of 1 %."""
    items, bins = ({name: np.asarray(table[name]) for name in table} for table in (job["items"], job["bins"]))
    index = {name: number for number, name in enumerate(bins["host"])}
    names = [name for name in fleet_cases.RESOURCES if name in items]
    return {
        "hosts": len(index),
        "now": [index[name] for name in items["now"]],
        "service": items["service"].tolist(),
        "resources": {name: (items[name].tolist(), (bins[name] * 101 // 100).tolist()) for name in names},
    }


def _judged(job: dict, plan: np.ndarray) -> tuple[int, int]:
    """The moves, and the hosts that are overfull or hold a service twice."""
    hosts = job["hosts"]
    broken = np.any([np.bincount(plan, sizes, hosts) > limits for sizes, limits in job["resources"].values()], axis=0)
    cells, counts = np.unique(np.array(job["service"]) * hosts + plan, return_counts=True)
    broken[cells[counts > 1] % hosts] = True
    return int((plan != job["now"]).sum()), int(broken.sum())


def _rebalance(python: str, job: dict, move_type: str, limit: int) -> tuple[float, int, int]:
    """Its seconds, and then as `_judged`. It has every core, and no network."""
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(job, file)
        file.flush()
        script = [python, Path(__file__).with_name("rebalancer_race.py"), file.name, move_type, str(limit)]
        done = subprocess.run(["unshare", "--map-root-user", "--net", *script], stdout=subprocess.PIPE, check=True)
    theirs = json.loads(done.stdout.splitlines()[-1])
    return theirs["seconds"], *_judged(job, np.array(theirs["plan"]))


def race(options: argparse.Namespace, names: list[str]) -> None:
    """Rebalancer gets `lead` times our time. It tells of no plan on the way, so if it does as well, it gets half."""
    _heading("case", "solver", "moves", "hosts still over", "seconds", "times Nearfit's")
    for name in names:
        ours = sorted((in_process(name, 0) for _ in range(SEEDS)), key=lambda run: run["seconds"])[SEEDS // 2]
        job = _for_rebalancer(cases(options)[name](np.random.default_rng(0)))
        _line(name, "Nearfit", _number(ours["objective"]), 0, f"{ours['seconds']:.3f}", 1)
        for move_type in options.move_types:
            limit = math.ceil(options.lead * ours["seconds"])
            while limit:
                seconds, moves, broken = _rebalance(options.rebalancer, job, move_type, limit)
                _line("", f"`{move_type}`", f"{moves:,}", broken, f"{seconds:.1f}", f"{seconds / ours['seconds']:.0f}")
                limit = limit // 2 if moves <= ours["objective"] and not broken else 0


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fleets", description=__doc__)
    parser.add_argument("names", nargs="*", help="cases whose names begin like this (default: all)")
    parser.add_argument("--limit", type=float, default=10, help="seconds a call (default: 10)")
    parser.add_argument("--gap", type=float, default=0.005, help="a call may stop this near its bound (default: 0.005)")
    parser.add_argument("--draws", type=int, default=SEEDS)
    parser.add_argument("--jobs", type=Path, help="instead, the public clusters in this folder")
    parser.add_argument("--module", type=Path, help="instead, the cases in the dict FLEETS of this Python file")
    parser.add_argument("--rebalancer", metavar="PYTHON", help="race the `relieve` cases, with a Python that has it")
    parser.add_argument("--move-types", nargs="+", default=MOVE_TYPES)
    parser.add_argument("--lead", type=float, default=100, help="its time, as a multiple of ours (default: 100)")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(call(options, options.one[0], int(options.one[1]))))
        return
    names = [name for name in cases(options) if name.startswith(tuple(options.names or [""]))]
    if options.rebalancer:
        names = [name for name in names if name.startswith("relieve") and "unbent" not in name]
    if not names:
        parser.error("no case has such a name")
    (race if options.rebalancer else measure)(options, names)


if __name__ == "__main__":
    main()
