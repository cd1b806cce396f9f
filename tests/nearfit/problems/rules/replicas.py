"""The random tables at sizes that no enumeration reaches, where other methods take over:

    NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(mktemp -d) python -m tests.nearfit.problems.rules.replicas 0 1000

Each table and its bins are repeated many times. So is its best plan, which no claim may then contradict.
"""

import argparse
import contextlib
import faulthandler
import json
import random
import sys
import traceback
from collections import Counter
from fractions import Fraction

import nearfit
from tests.nearfit.problems.rules.long_run import GOALS
from tests.nearfit.problems.rules.table_mixes import mixed

TIMES = (6, 25, 25, 120)
_LINE_NAMES, _BIN_NAMES = ("id", "code", "friend", "rival"), ("name", "now", "first", "second")


def _renamed(cell, copy):
    """The first copy keeps its names, which rules and pins may use."""
    return ", ".join(f"{name}-{copy}" for name in str(cell).split(", ")) if copy and cell != "" else cell


def _repeated(table, times, named):
    return {
        heading: [_renamed(cell, copy) if heading in named else cell for copy in range(times) for cell in cells]
        for heading, cells in table.items()
    }


def replica(problem, times):
    if problem["kind"] == "select":
        return problem | {"table": _repeated(problem["table"], times, _LINE_NAMES)}
    problem, bins, pairs = dict(problem), problem.get("bins"), problem.get("pairs")
    if isinstance(bins, int):
        bins = list(range(1, bins + 1))
    named = _LINE_NAMES if "stock" in problem or bins is None else _LINE_NAMES + _BIN_NAMES
    problem["items"] = _repeated(problem["items"], times, named)
    if "name" in named:
        table = _repeated(bins if isinstance(bins, dict) else {"name": list(map(str, bins))}, times, named)
        problem["bins"] = table if isinstance(bins, dict) else table["name"]
    elif isinstance(stock := problem.get("stock"), int):
        problem["stock"] = stock * times
    elif stock == "have":
        problem["bins"] = bins | {"have": [count * times for count in bins["have"]]}
    if pairs and "score" not in pairs:
        cells = [(line, at, cell) for at in list(pairs)[1:] for line, cell in zip(pairs["id"], pairs[at], strict=True)]
        listed = [each for each in cells if each[2] != ""]
        pairs = {heading: [each[at] for each in listed] for at, heading in enumerate(("id", "name", "value"))}
    return problem | ({"pairs": _repeated(pairs, times, named)} if pairs else {})


def _replica_of_plan(small, problem, times):
    """As `verify` takes it."""
    if problem["kind"] == "select":
        return small.solution * times
    bins = len(small.summary.bins)
    solution = [
        [at + copy * bins for at in entry] if isinstance(entry, list) else entry + copy * bins
        for copy in range(times)
        for entry in small.solution
    ]
    if "stock" not in problem and "bins" in problem:
        return solution
    return {"solution": solution, "types": [each.type for each in small.summary.bins] * times}


def _known_value(small, problem, request, times):
    """That of the repeated plan, if it keeps every rule exactly."""
    if small.solution is None:
        return None
    verdict = nearfit.verify(request, {"format": 2, "solution": _replica_of_plan(small, problem, times)})
    exact = verdict.valid and not any(rule.bent and not rule.soft for rule in verdict.summary.rules)
    return Fraction(verdict.objective) if exact else None


def case(seed):
    """The small problem, how often it is repeated, and the large request."""
    rng, problem = random.Random(seed), mixed(seed)
    times = rng.choice(TIMES)
    return problem, times, {"problem": replica(problem, times), "seed": seed} | rng.choice(GOALS)


def _ask(request, result, seconds):
    """Show the plan and ask the second question of it. Each plan in an answer must verify."""
    problem = dict(request["problem"])
    call, lines = getattr(nearfit, problem.pop("kind")), problem.pop("table", None) or problem.pop("items")
    plan = call(lines, **problem, start=result.solution, time_limit=seconds)
    assert str(plan)
    with contextlib.suppress(nearfit.InvalidRequest):
        for other in filter(None, [plan.why("item1", time_limit=seconds).plan]):
            assert not nearfit.verify(other.request, other).findings
        for other in plan.alternatives(1, time_limit=seconds):
            assert not nearfit.verify(other.request, other).findings and plan.compare(other).changes


def holds(seed, seconds):
    """Raise AssertionError unless the result verifies and the known plan refutes none of it. Returns what happened."""
    problem, times, request = case(seed)
    try:
        small = nearfit.solve(problem, epsilon=0, time_limit=seconds)
        result = nearfit.solve(request, time_limit=seconds)
    except nearfit.InvalidRequest:
        return "refused"
    verdict = nearfit.verify(request, json.loads(json.dumps(result.to_dict())))
    assert not verdict.findings, verdict.findings
    assert "proofs rejected" not in result.stats, result.stats
    if result.solution is not None and seed % 2:
        _ask(request, result, seconds)
    if (known := _known_value(small, problem, request, times)) is None:
        return result.outcome
    assert result.outcome != "infeasible", "the repeated plan is exact"
    if result.certificate.bound is not None and result.objectives:
        sign = -1 if result.objectives[0].objective.startswith("maximize") else 1
        assert sign * Fraction(result.certificate.bound) <= sign * known, f"the repeated plan has {known}"
    return f"{result.outcome}, with a known plan"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("stop", type=int, help="the seed after the last")
    parser.add_argument("--seconds", type=float, default=1)
    arguments, counts = parser.parse_args(), Counter()
    faulthandler.enable()
    for seed in range(arguments.first, arguments.stop):
        print(seed, end=" ", flush=True)  # a crash leaves its seed last
        try:
            words = holds(seed, arguments.seconds)
        except Exception as error:
            frame, words = traceback.extract_tb(error.__traceback__)[-1], "FAILED"
            print(f"{frame.name}:{frame.lineno}: {type(error).__name__}: {str(error)[:250]}", end=" ")
        print(words)
        counts[words] += 1
    for name, count in sorted(counts.items()):
        print(f"{count:7} {name}")
    return bool(counts["FAILED"])


if __name__ == "__main__":
    sys.exit(main())
