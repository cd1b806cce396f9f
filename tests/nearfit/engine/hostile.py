"""Programs built to mislead a floating-point solver, around a planted exact solution.

For a long run: python -m tests.nearfit.engine.hostile 3000
"""

import random
import sys
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import numpy as np

import nearfit
from nearfit.engine.proving import until_proven
from nearfit.engine.state.clock import Clock, Stop
from nearfit.engine.state.run import Run
from nearfit.engine.state.settings import Settings
from nearfit.engine.tree.highs_bound import HIGHS_BOUND
from tests.nearfit.engine.runs import program_of, take_turns

ROUTES = ("HiGHS", "auto", "HiGHS", "paper")
"""The first is HiGHS's bound with no step beside it, since our own trees would often come first."""


def hostile(seed):
    """A problem, and the value of its planted solution. Some rows are others, or sums of others, plus noise."""
    rng = random.Random(seed)
    width, size = rng.randint(4, 7), rng.choice([45, 300, 990, 990, 9900])
    noise = rng.choice([1, 2, 3, 3, max(4, size // 50), size // 8])
    rows = [[rng.choice([-1, 1]) * rng.randint(size * 9 // 10, size) for _ in range(width)]]
    for _ in range(rng.randint(1, 4)):
        first, second, shape = rng.choice(rows), rng.choice(rows), rng.random()
        if shape < 0.25:
            rows.append([rng.randint(-size, size) for _ in range(width)])
        else:
            near = first if shape < 0.8 else [(a + b) // 2 for a, b in zip(first, second, strict=True)]
            rows.append([entry + rng.randint(-noise, noise) for entry in near])
    integer = [True] * width
    for column in rng.sample(range(width), rng.choice([0, 1, 1, 1, 2])):
        integer[column] = False
    upper = [rng.choice([1, 10, 100, 1000] if whole else [10, 1000, 100_000]) for whole in integer]
    planted = [rng.choice([0, top, rng.randint(0, top), rng.randint(0, top)]) for top in upper]
    relations = rng.choices(["==", "<=", ">="], [4, 1, 1], k=len(rows))
    slack = {"==": 0, "<=": rng.randint(0, 20), ">=": -rng.randint(0, 20)}
    costs = [rng.randint(-1000, 1000) for _ in range(width)]
    problem = {
        "kind": "ip",
        "objective": costs,
        "matrix": rows,
        "rhs": [int(np.dot(row, planted)) + slack[relation] for row, relation in zip(rows, relations, strict=True)],
        "relations": relations,
        "upper": upper,
        "integer": integer,
    }
    return problem, int(np.dot(costs, planted))


def ending(seed, seconds):
    """`false` where a bound passes the planted value, or the program is called infeasible."""
    (problem, value), route = hostile(seed), ROUTES[seed % len(ROUTES)]
    proof = "none" if seed // len(ROUTES) % 2 else "auto"
    if route == "HiGHS":
        run = Run(program_of(problem), Clock(seconds), Settings(proof))
        with suppress(Stop):
            take_turns(run, [HIGHS_BOUND])
            if run.done:
                list(until_proven(run, []))
        bound = run.bound.best
        is_false = bound is not None and (bound.value is None or bound.value > value)
        checked = bound and bound.proof is not None
    else:
        result = nearfit.solve(problem, epsilon=0, method=route, proof=proof, time_limit=seconds)
        bound, checked = result.certificate.bound, result.bound_checked
        is_false = result.outcome == "infeasible" or (bound is not None and Fraction(bound) > value)
    return "false" if is_false else "no bound" if bound is None else "checked" if checked else "unchecked"


if __name__ == "__main__":
    endings = Counter()
    for seed in range(int(sys.argv[1])):
        endings[end := ending(seed, 1)] += 1
        if end == "false" or seed % 100 == 99:
            print(seed, end, dict(endings), flush=True)
    sys.exit(endings["false"] > 0)
