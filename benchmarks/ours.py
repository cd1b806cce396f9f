"""Nearfit on one case, from the parsed JSON to the exact certificate. Run as a module, it prints a line of JSON."""

import json
import resource
import statistics
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

import nearfit
from benchmarks.families import knapsack
from nearfit import pipeline
from nearfit.engine.relaxation.root import relax_alone
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.run import Run
from nearfit.formats.json import loads
from nearfit.request import parse_request

SEEDS = 3


def warm() -> None:
    """Imports and other first-call costs are no part of a running worker's."""
    pipeline.warm_up()
    nearfit.verify(knapsack(2, 30, 0.01), nearfit.solve(knapsack(2, 30, 0.01)))


def timed(request: dict, use_boxes: bool = True) -> tuple[float, dict]:
    """The seconds to the first certificate, which leave out the shrinking after it, and the result."""
    started = time.perf_counter()
    result = pipeline.run(parse_request(request), use_boxes=use_boxes)
    return time.perf_counter() - started - result["timings"].get("polish", 0), result


def median_run(request: dict, use_boxes: bool = True) -> tuple[float, dict]:
    """The run of median time among a few seeds, so that no figure is a lucky draw."""
    runs = []
    for seed in range(SEEDS):
        runs.append(timed(request | {"seed": seed}, use_boxes))
        if sum(result["outcome"] != "certified" for _, result in runs) > SEEDS // 2:
            break
    return sorted(runs, key=lambda run: run[0])[-1 if len(runs) < SEEDS else SEEDS // 2]


def seconds_to_promise(run: tuple[float, dict]) -> float | None:
    return run[0] if run[1]["outcome"] == "certified" else None


def lp_bound(request: dict) -> str | None:
    program = parse_request(request).program
    run = Run(program, Clock(np.inf))
    relax_alone(run)
    return (
        None
        if run.bound.best is None or run.bound.best.value is None
        else str(run.bound.best.value * program.objective.sign)
    )


def used_share(result: dict) -> float:
    """The largest violation of a row, as a part of its tolerance."""
    rows = [(Fraction(row["violation"]), Fraction(row["allowed"])) for row in result["certificate"]["rows"]]
    return float(max((violation / tolerance for violation, tolerance in rows if tolerance), default=0))


def shares(request: dict) -> list[float]:
    """The used share of the tolerance: when first certified, after the default pass, and with 0.5 s of polish."""
    snapshots = []
    polished = pipeline.run(
        parse_request(request | {"polish": 0.5}),
        lambda progress, snapshot: snapshots.append(snapshot) if progress["phase"] == "polish" else None,
    )
    return [used_share(result) for result in (snapshots[0](), timed(request)[1], polished)]


def race(request: dict) -> dict:
    run = median_run(request)
    # The cost of proofs comes from a further pair of runs, so that neither has the colder start.
    result = run[1]
    bare = median_run(request | {"proof": "none"}) if seconds_to_promise(run) else run
    again = median_run(request) if seconds_to_promise(run) else run
    started = time.perf_counter()
    verdict = nearfit.verify(request, result)
    checking, proof = time.perf_counter() - started, result["certificate"]["proof"] or {}
    assert verdict.valid, verdict.findings
    certified, value, bound = result["outcome"] == "certified", result["objective"], result["bound"]
    return {
        "seconds": seconds_to_promise(run),
        "full_seconds": seconds_to_promise(again),
        "polished_seconds": seconds_to_promise(run) and run[0] + result["timings"].get("polish", 0),
        "bare_seconds": seconds_to_promise(bare),
        "no_boxes_seconds": seconds_to_promise(median_run(request, False) if result["stats"]["boxes"] else run),
        "boxes": result["stats"]["boxes"],
        "gap": 0.0 if certified else None if None in (value, bound) else abs(value - bound) / max(1, abs(value)),
        "lp_bound": lp_bound(request),
        "checked": verdict.bound_checked and certified,
        "proof": proof.get("proof", proof).get("kind"),
        "proof_bytes": len(json.dumps(proof)),
        "check_seconds": checking,
        "shares": shares(request) if certified else None,
    }


def peak_bytes() -> int:
    """On Linux, getrusage also counts the peak of the process that started this one."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def at_scale(data: bytes) -> dict:
    """From the request's bytes, against what json.loads needs for them."""

    def seconds(task) -> float:
        started = time.perf_counter()
        task()
        return time.perf_counter() - started

    outcomes = []
    whole = [seconds(lambda: outcomes.append(nearfit.solve(loads(data)).outcome)) for _ in range(SEEDS)]
    return {
        "seconds": statistics.median(whole) if set(outcomes) == {"certified"} else None,
        "megabytes": peak_bytes() / 1e6,
        "json_seconds": statistics.median(seconds(lambda: json.loads(data)) for _ in range(SEEDS)),
    }


if __name__ == "__main__":
    mode, file, limit = sys.argv[1:]
    warm()
    content = Path(file).read_bytes()
    if mode == "scale":
        print(json.dumps(at_scale(content)))
    else:
        document = loads(content) | {"time_limit": float(limit)}
        print(json.dumps(race(document) if mode == "race" else {"seconds": seconds_to_promise(median_run(document))}))
