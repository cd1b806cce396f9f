"""How long `why` takes on large fleets, and what it settles."""

import argparse
import time
from pathlib import Path
from statistics import median

import numpy as np

import nearfit
from benchmarks.fleets import cases
from benchmarks.ours import warm


def measure(name: str, plan: nearfit.Plan, questions: int) -> str:
    """Every other question names a bin. Lines and bins are drawn at random, and lines are named by their index."""
    assert plan.summary is not None and plan.summary.bins is not None
    random, seconds, answers = np.random.default_rng(0), [], []
    for number in range(questions):
        wanted = plan.summary.bins[random.integers(len(plan.summary.bins))].bin if number % 2 else None
        began = time.perf_counter()
        answers.append(plan.why(int(random.integers(plan.summary.lines)), wanted))
        seconds.append(time.perf_counter() - began)
    settled = sum(each.possible is not None for each in answers)
    proven = sum(each.cost is not None or each.possible is False for each in answers)
    cells = (
        f"{median(seconds):.2f}",
        f"{max(seconds):.2f}",
        settled,
        proven,
        max(len(each.changes) for each in answers),
    )
    return f"| {name} | {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.questions", description=__doc__)
    parser.add_argument("names", nargs="*", help="cases whose names begin like this (default: all)")
    parser.add_argument("--questions", type=int, default=6, help="for each case (default: 6)")
    parser.add_argument("--module", type=Path, help="instead, the cases in the dict FLEETS of this Python file")
    parser.set_defaults(jobs=None)
    options = parser.parse_args()
    warm()
    print("| case | median s | longest s | answered | proven | most changes |\n|---|---|---|---|---|---|")
    for name, draw in cases(options).items():
        if name.startswith(tuple(options.names or [""])):
            plan = nearfit.place(**draw(np.random.default_rng(0)), time_limit=10)
            try:
                print(f"| {name} | no plan |" if plan.solution is None else measure(name, plan, options.questions))
            except nearfit.InvalidRequest as refusal:
                print(f"| {name} | refused: {refusal} |")


if __name__ == "__main__":
    main()
