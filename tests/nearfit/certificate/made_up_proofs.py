"""Random proofs of each direct kind, as anyone might write them. None may prove more than is true.

The solver's own proofs would never show a gap in a checker, since they try nothing false.
"""

import contextlib
from fractions import Fraction

import nearfit
from nearfit.certificate.direct.proof import Flaw
from nearfit.certificate.direct.reading import checked
from nearfit.request import parse_request
from nearfit.validation.limits import DEFAULT_LIMITS
from tests.nearfit.certificate.second_fleet import Fleet, Side
from tests.nearfit.certificate.second_program import INF, Rejected
from tests.nearfit.certificate.second_tables import DIRECT


def _potentials(job, caps, rng):
    limits = []
    for index in (index for index, rule in enumerate(job.rules) if rule.form == "count"):
        cells = [cell for cell in range(len(job.limits(index)[0])) if rng.random() < 0.6]
        sign = {"<=": -1, ">=": 1}.get(job.rules[index].sign) or rng.choice([-1, 1])
        limits.append({"rule": index, "cells": cells, "prices": [sign * rng.randrange(4) for _ in cells]})
    proof = {"kind": "potentials", "lines": [rng.randint(-1, 3) for _ in job.lines], "limits": limits}
    proof |= {"caps": [rng.randrange(2) for _ in caps], "infeasible": rng.random() < 0.3}
    yield proof | ({"worst": str(rng.randint(-3, 3))} if proof["infeasible"] and rng.random() < 0.3 else {})


def _packing(job, rng):
    names = [[index, 0] for index, rule in enumerate(job.rules) if rule.form in ("count", "sum")]
    if names:
        yield {"kind": "volume", "limits": [rng.choice(names)], "weights": [["1"]]}
        yield {"kind": "exclusion", "limit": rng.choice(names), "threshold": str(rng.randrange(4))}
    lines = [line for line in range(len(job.lines)) if rng.random() < 0.7]
    yield {"kind": "patterns", "lines": lines, "prices": [rng.randrange(4) for _ in lines]}


def _given_bins(fleet, rng):
    def terms(sides):
        cells = [range(len(side.limits) * (rng.random() < 0.4)) for side in sides]
        return [" ".join(f"{cell}*{rng.randint(1, 3)}" for cell in each if rng.random() < 0.6) for each in cells]

    level = {"level": str(rng.randint(-9, 9))} if fleet.loads is not None else {}
    capacities = fleet.capacities + [Side([], [], fleet.bins)] * len(level)
    proof = {"kind": "by_bin", "weight": "0" if level else str(rng.choice([0, 1, 3, 6])), **level}
    proof |= {"budgets": [str(rng.randrange(3)) for _ in fleet.budgets], "prices": terms(capacities)}
    proof |= {"own": terms(capacities), "cells": terms(fleet.quotas), "own_cells": terms(fleet.quotas)}
    strangers = [index for index, unit in enumerate(fleet.units) if not unit.settled]
    proof |= {"newcomer": rng.choice(strangers)} if strangers and rng.random() < 0.4 else {}
    yield proof | ({"short": [rng.choice(fleet.bins)]} if rng.random() < 0.2 else {})
    if fleet.units:
        yield {"kind": "too_large", "unit": rng.randrange(len(fleet.units)), **level}
    for index, side in enumerate(fleet.quotas):
        if side.amounts:
            yield {"kind": "crowded", "quota": index, "group": rng.randrange(len(side.amounts))}


def judge_made_up_proofs(judge, rng, rounds=3):
    """Neither checker's bound may pass the best plan, and Nearfit's may not pass the manual's."""
    job, exact = judge.oracle, [values for share, values in judge.plans.values() if not share]
    stage = rng.randrange(len(job.signs)) if exact else 0
    caps = [*map(Fraction, rng.choice([min(exact), rng.choice(exact)])[:stage])] if stage else []
    capped = [values for values in exact if all(value <= cap for value, cap in zip(values, caps, strict=False))]
    best, request = min((values[stage] for values in capped), default=INF), parse_request(judge.request)
    if stage:
        request = request.at_stage([sign * cap for sign, cap in zip(job.signs, caps, strict=False)])
    fleet = None
    with contextlib.suppress(Rejected):
        fleet = Fleet(job, caps)
    for _ in range(rounds):
        for proof in (*_potentials(job, caps, rng), *_packing(job, rng), *(_given_bins(fleet, rng) if fleet else ())):
            try:
                ours = checked(request, proof, "proof", DEFAULT_LIMITS)[1]
            except (Flaw, nearfit.InvalidRequest):
                continue
            assert ours <= best, f"FALSE: {proof} proves {ours} after {caps}, and a plan has {best}"
            if ours > -INF:
                second = DIRECT[proof["kind"]](job, caps, proof)
                assert ours <= second <= best, f"{proof} proves {ours}, by the manual {second}; the best is {best}"
                judge.checked.append(f"made-up {proof['kind']}")
