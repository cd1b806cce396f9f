"""Seconds to the promise, for Nearfit and its peers. Every run has a process of its own, and runs alone."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import calls, families, tables
from benchmarks.ours import SEEDS
from benchmarks.peers import PEERS
from nearfit.formats.json import dumps
from nearfit.formats.read import read_request

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
SIZES = (1_000, 10_000, 100_000, 1_000_000)
EPSILONS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


def run(module: str, *arguments: object, timeout: float | None = None) -> dict:
    """A peer that crashes or overruns has not kept the promise. For Nearfit, either is an error."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    try:
        done = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, timeout=timeout, check=True)
    except subprocess.SubprocessError as error:
        if timeout is None:
            raise
        print(f"  {arguments[1]}: {type(error).__name__}", file=sys.stderr)
        return {"seconds": None, "gap": None}
    return json.loads([line for line in done.stdout.splitlines() if line.startswith(b"{")][-1])


def race(file: Path, limit: float, peers: list[str]) -> dict:
    row = {"nearfit": run("ours", "race", file, limit)}
    for peer in peers:
        row[f"{peer} exact"] = run("peers", file, peer, limit, timeout=limit + 10)
    for peer in peers if row["nearfit"]["lp_bound"] is not None else []:
        # Only a peer's best route counts, so the second may stop where the first ended.
        left = row[f"{peer} exact"]["seconds"] or limit
        row[f"{peer} widened"] = run("peers", file, peer, left, row["nearfit"]["lp_bound"], timeout=left + 10)
    return row


def against_highs(file: Path, limit: float) -> tuple[dict, float | None]:
    own = run("models", file, limit)
    return own, own["objective"] and run("models", file, limit, own["objective"], timeout=limit + 10)["seconds"]


def cases(folder: Path | None) -> Iterator[tuple[str, dict]]:
    if folder is None:
        yield from ((name, generate()) for name, generate in families.CASES.items())
    for file in sorted(folder.glob("*.json*")) if folder else []:
        yield file.name.split(".json")[0], read_request(file.read_bytes(), name=file.name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="JSON requests, gzipped or not (default: generated ones)")
    parser.add_argument("--limit", type=float, default=10, help="seconds a run (default: 10)")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="give none to measure Nearfit alone")
    parser.add_argument("--scaling", action="store_true", help="instead, measure and plot time against n and epsilon")
    parser.add_argument("--epsilon", help="for every case, in place of its own")
    parser.add_argument("--models", action="store_true", help="instead, race the folder's models against widened HiGHS")
    parser.add_argument(
        "--shapes",
        nargs="*",
        choices=calls.NAMES,
        metavar="NAME",
        help="instead, time whole calls on generated shapes and tables (default: all)",
    )
    parser.add_argument("--out", type=Path, default=Path("benchmarks/out"), help="where figures and plots go")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)

    if options.shapes is not None:
        names = options.shapes or calls.NAMES
        print(
            tables.calls({name: [run("calls", name, seed, options.limit) for seed in range(SEEDS)] for name in names})
        )
        return

    with tempfile.TemporaryDirectory() as scratch:

        def saved(request: dict) -> Path:
            Path(scratch, "case.json").write_bytes(dumps(request))
            return Path(scratch, "case.json")

        if options.scaling:
            large = {f"knapsack 5 × {items:,}": (families.knapsack, 5, items, 0.1) for items in SIZES}
            large["nfold, 1,000 blocks"] = (families.nfold, 1000, 0.1)
            large["makespan, 10,000 jobs on 10 machines"] = (families.makespan, 10, 10_000, "uniform", 0.1)
            sizes = {name: run("ours", "scale", saved(make(*shape)), 0) for name, (make, *shape) in large.items()}
            curves = {
                name: [
                    run("ours", "time", saved(generate() | {"epsilon": e}), options.limit)["seconds"] for e in EPSILONS
                ]
                for name, generate in families.CASES.items()
                if name in ("knapsack-5x250", "equalities-3x100", "assignment-10x200", "makespan-uniform-20x500")
            }
            print(tables.scaling(sizes))
            tables.plot(SIZES, list(sizes.values()), EPSILONS, curves, options.limit, options.out / "scaling.png")
            return
        rows = {}
        for name, request in cases(options.folder):
            print(name, file=sys.stderr)
            file = saved(request | ({"epsilon": options.epsilon} if options.epsilon else {}))
            rows[name] = (
                against_highs(file, options.limit) if options.models else race(file, options.limit, list(options.peers))
            )
            (options.out / f"{options.folder.name if options.folder else 'generated'}.json").write_text(
                json.dumps(rows)
            )
    if not rows:
        parser.error(f"{options.folder} holds no .json or .json.gz file")
    print(
        tables.models(rows, options.limit) if options.models else tables.race(rows, list(options.peers), options.limit)
    )


main()
