"""Random tables against enumeration, for as many seeds as there is time for, in one process:

    python -m tests.nearfit.problems.rules.long_run 0 20000

It prints each table that disagrees, and ends with the counts. With one seed, it prints that request and its error.
"""

import argparse
import contextlib
import json
import random
import re
import sys
import time
import traceback
from collections import Counter
from unittest import mock

import nearfit
from nearfit.direct import dispatch
from nearfit.direct.methods import METHODS
from nearfit.request import parse_request
from tests.nearfit.certificate.made_up_proofs import judge_made_up_proofs
from tests.nearfit.problems.rules.table_job import Job
from tests.nearfit.problems.rules.table_judge import Judge
from tests.nearfit.problems.rules.table_mixes import mixed
from tests.nearfit.problems.rules.table_sizes import sized

GOALS = [{}, {}, {"goal": "best_objective"}, {"goal": "least_bend"}, {"tradeoff": True}]
SECONDS = 4
DIRECT_SECONDS = 0.5
"""With no engine to follow them, the methods search until the time limit where their bounds are weak."""


@contextlib.contextmanager
def direct_only():
    """Every placement goes to the methods, and the engine follows only where none applies."""
    params = dispatch.DispatchParams(few_bins=0, engine_helps=-1, engine_fits=-1, engine_explains=-1)
    with mock.patch("nearfit.request.FEW_OPTIONS", -1), mock.patch.object(dispatch, "PARAMS", params):
        yield


def case(seed, draw=mixed):
    """A judge of the seed's table, and the options to solve it with."""
    rng, problem = random.Random(-seed), draw(seed)
    rules, tolerances = problem["rules"], None
    plain = [at for at, rule in enumerate(rules) if re.match("count|sum|moves|bins|distinct|if", rule)]
    plain = [at for at in plain if sum(rule.startswith(rules[at]) for rule in rules) == 1 and "*" not in rules[at]]
    plain = [at for at in plain if len(rules[at]) <= 80 and "then mean" not in rules[at]]  # a longer name is cut
    if plain and rng.random() < 0.15:
        tolerances = {rng.choice(plain): rng.choice([0, 1, 2.5, "50%"])}
    judge = Judge(problem, rng.choice([0.2, 0.2, 0.5, 0, None]), tolerances, rng.choice([None] * 8 + ["row", "rhs"]))
    has_one_goal = len(problem.get("objectives", "x")) + sum(rule.startswith("prefer") for rule in rules) == 1
    options = rng.choice(GOALS if has_one_goal else GOALS[:3]) | {"time_limit": SECONDS}
    if rng.random() < 0.1 and "stock" not in problem and (plans := list(Job(problem).plans())):
        options["start"] = Job(problem).solution_of(rng.choice(plans))[0]
    return judge, options


def agree(seed, plans=1, draw=mixed):
    """Raise AssertionError unless Nearfit agrees with the enumeration, or refuses. Returns what happened, in words."""
    judge, options = case(seed, draw)
    try:
        results = [judge.judge_answer(**options)]
    except nearfit.InvalidRequest as refusal:
        return [
            "refused: " + re.sub(r"'[^']*'|\d+", "…", str(refusal).splitlines()[0].rpartition("': ")[2]).split(";")[0]
        ]
    judge.judge_plans(plans)
    if judge.problem["kind"] == "place" and not judge.tolerances:
        judge_made_up_proofs(judge, random.Random(seed))
        if _has_a_method(judge.request):
            with direct_only():
                results.append(judge.judge_answer(time_limit=DIRECT_SECONDS))
    return ["agreed", *map(_in_words, results), *(f"second checker: {kind}" for kind in judge.checked)]


def _has_a_method(request):
    statement = parse_request(request).problem.statement
    return any(method.finds_plans and method.obstacle(statement) is None for method in METHODS)


def _in_words(result):
    certificate = result["certificate"]
    proof = f"direct {(certificate['proof'] or {}).get('kind')}" if certificate.get("direct") else "program"
    return f"{proof}: {result['outcome']}, limit {result['limit']}, checked {result['bound_checked']}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("stop", type=int, nargs="?", help="the seed after the last")
    parser.add_argument("--plans", type=int, default=1, help="how many plans of each sort `verify` is asked about")
    parser.add_argument("--large", action="store_true", help="with numbers of up to 68 bits, or 25 decimals")
    arguments, counts = parser.parse_args(), Counter()
    draw = sized if arguments.large else mixed
    if arguments.stop is None:
        judge, options = case(arguments.first, draw)
        print(json.dumps(judge.request | options))
        print(agree(arguments.first, arguments.plans, draw))
        return 0
    with contextlib.suppress(KeyboardInterrupt):
        for seed in range(arguments.first, arguments.stop):
            try:
                counts.update(words := agree(seed, arguments.plans, draw))
                if words[0] == "agreed" and not words[1].endswith("limit None, checked True"):
                    print(f"unsettled {seed}: {words[1]}", flush=True)
            except Exception as error:
                frame = traceback.extract_tb(error.__traceback__)[-1]
                print(f"seed {seed}: {frame.name}: {type(error).__name__}: {str(error)[:250]}", flush=True)
                counts["DISAGREED"] += 1
    for name, count in sorted(counts.items()):
        print(f"{count:7} {name}")
    print(f"{time.process_time():.0f} s of CPU")
    return bool(counts["DISAGREED"])


if __name__ == "__main__":
    sys.exit(main())
