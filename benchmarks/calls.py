"""One whole call of the library on a generated shape or table. Run as a module, it prints a line of JSON."""

import json
import sys
import time

import nearfit
from benchmarks import shapes, table_cases
from benchmarks.ours import peak_bytes, warm

NAMES = (*shapes.CASES, *table_cases.CASES)


def call(name: str, seed: int, limit: float) -> dict:
    """The seed draws the data, and seeds the search. Drawing is not timed, but its memory counts."""
    if name in shapes.CASES:
        solve, keywords = nearfit.solve, {"problem": shapes.CASES[name](seed)}
    else:
        keywords = table_cases.CASES[name](seed)
        solve = nearfit.place if "bins" in keywords else nearfit.select
    started = time.perf_counter()
    result = solve(**keywords, seed=seed, time_limit=limit)
    return {
        "seconds": time.perf_counter() - started,
        "megabytes": peak_bytes() / 1e6,
        "outcome": result.outcome if result.limit != "gap" else "within the gap",
        "gap": result.gap,
    }


if __name__ == "__main__":
    warm()
    print(json.dumps(call(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))))
