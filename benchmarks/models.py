"""Users' models: how soon Nearfit has its answer, and how soon HiGHS has one as good on the widened program.

Run as a module, it measures one solver on one case and prints a line of JSON.
"""

import json
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

import nearfit
from benchmarks.ours import SEEDS, warm
from nearfit.engine.backends import highs_tasks
from nearfit.engine.backends.flat import Flat
from nearfit.engine.state.model import Model
from nearfit.formats.json import loads
from nearfit.request import parse_request

SAME = 1e-6
"""Objectives that differ by less than this share count as equally good."""


def ours(request: dict) -> dict:
    """The median of a few seeds, by the time from the parsed JSON until the objective was reached."""
    return sorted((_our_run(request | {"seed": seed}) for seed in range(SEEDS)), key=lambda run: run["answer"])[
        SEEDS // 2
    ]


def _our_run(request: dict) -> dict:
    seen, started = [], time.perf_counter()
    result = nearfit.solve(
        request, on_progress=lambda news: seen.append((time.perf_counter() - started, news.objective))
    )
    seconds, verdict = time.perf_counter() - started, nearfit.verify(request, result)
    assert verdict.valid, verdict.findings
    settled, final = result.limit is None, result.objective
    as_good = (at for at, value in seen if None not in (value, final) and abs(value - final) <= SAME * abs(final))
    return {
        "seconds": seconds,
        "answer": seconds if settled else next(as_good, seconds),
        "outcome": result.outcome,
        "checked": result.bound_checked,
        "objective": result.certificate.objective,
        "gap": result.gap,
    }


def highs(request: dict, objective: str, limit: float) -> dict:
    """It is told the objective to reach, and has no bound to prove. Building its model is not timed."""
    program = parse_request(request).program.widened()
    model, value = Model.of(program), Fraction(objective) * program.objective.sign
    scale = model.cost_scale * float(program.objective.unit)
    target = model.cost(program, value) * scale + SAME * abs(float(value)) + 1e-9
    flat = Flat.unscaled(model)[0]._replace(costs=model.costs * scale)
    options = {"time_limit": limit, "mip_rel_gap": 0.0, "objective_target": target}
    solver = highs_tasks.build(flat, True, options | {"presolve_rule_off": 0, "dual_feasibility_tolerance": 1e-7})
    started = time.perf_counter()
    solver.run()
    seconds, solution = time.perf_counter() - started, solver.getSolution()
    reached = solution.value_valid and float(np.dot(flat.costs, solution.col_value)) <= target and seconds <= limit
    return {"seconds": seconds if reached else None}


if __name__ == "__main__":
    file, limit, *objective = sys.argv[1:]
    document = loads(Path(file).read_bytes()) | {"time_limit": float(limit)}
    if objective:
        print("\n" + json.dumps(highs(document, objective[0], float(limit))))
    else:
        warm()
        print(json.dumps(ours(document)))
