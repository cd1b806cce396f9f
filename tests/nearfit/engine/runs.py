"""Runs of single steps, on programs small enough to enumerate and on seeded LPs."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from nearfit.engine.relaxation.lp import by_highs
from nearfit.engine.scheduler import Scheduler
from nearfit.engine.state.clock import Clock, finish
from nearfit.engine.state.run import Run
from nearfit.engine.state.settings import Settings
from nearfit.engine.state.step import Pace
from nearfit.model.exact import Rationals
from nearfit.model.matrix import Matrix
from nearfit.model.program import EQUAL, Domain, Objective, Program, Rows
from nearfit.problems.base import Unavailable
from nearfit.request import parse_request
from tests.nearfit.generators import random_request
from tests.nearfit.oracle import Oracle
from tests.nearfit.problems.structure.structured import Enumeration, structured

_FAMILIES = ("ip", "mixed", "choice", "assignment", "makespan")


def program_of(problem, epsilon=0):
    return parse_request({"problem": problem, "epsilon": epsilon}).program


def run_on(program, **settings):
    return Run(program, Clock(math.inf), Settings(**settings))


def take_turns(run, steps, budget=math.inf):
    """The steps begin at once, and need no relaxation. Floats may overflow, as in any solve."""
    eager = [replace(step, pace=lambda run: Pace(), after_relaxation=False, endless=False) for step in steps]
    with np.errstate(all="ignore"):
        for _ in Scheduler(run, eager).take_turns(budget):
            pass
    return run


@cache
def enumerated(seed):
    """A program and its least value: inf without an exact solution, and −inf if it is unbounded.

    Odd seeds give the plain kinds. Even ones give the form `structure`, with its ranges and levels.
    """
    if seed % 2:
        request = random_request(_FAMILIES[seed // 2 % len(_FAMILIES)], seed)
        oracle = Oracle(request)
        return parse_request(request).program, math.inf if oracle.optimum is None else oracle.sign * oracle.optimum
    request = structured(seed)
    parsed, optimum = parse_request(request), Enumeration(request).best(0)
    try:
        return parsed.problem.restate("structure", parsed.working_tolerances).program, optimum
    except Unavailable:
        return parsed.program, optimum


def assert_true_bounds(run, optimum):
    """Also of the claims that the run has withdrawn."""
    assert not run.bound.refuted
    for bound in filter(None, (run.bound.checked, run.bound.claim)):
        assert (math.inf if bound.value is None else bound.value) <= optimum


def seeded_lp(seed, height=6, variables=12, blocks=4, options=3, density=0.6, feasible=True):
    """Inequalities, equalities and ranges around a planted point. Else the last row contradicts the first two."""
    random, picks = np.random.default_rng(seed), blocks * options
    width = picks + variables
    dense = random.integers(-9, 30, (height, width)) * (random.random((height, width)) < density)
    lower = np.append(np.zeros(picks, int), random.integers(-2, 2, variables))
    upper = np.append(random.random(picks) < 0.9, lower[picks:] + random.integers(0, 5, variables))
    planted = np.append(np.arange(picks) % options == 0, random.integers(lower[picks:], upper[picks:] + 1))
    upper = np.maximum(upper, planted)
    relations, room = random.choice([-1, -1, 0, 1], height), random.integers(0, 12, height)
    leeway = np.where((relations == EQUAL) & ((random.random(height) < 0.6) | (height > width)), room, 0)
    rhs = dense @ planted - relations * room
    if not feasible:
        relations[[0, 1, -1]], leeway[[0, 1, -1]] = (-1, -1, 1), 0
        dense[-1], rhs[-1] = dense[0] + dense[1], rhs[0] + rhs[1] + 5
    never = np.zeros(width, bool)
    return Program(
        Objective.of(Rationals(random.integers(-50, 50, width))),
        replace(Rows.of(Matrix.from_dense(dense), 1, Rationals(rhs), relations), leeway=Rationals(leeway)),
        Domain(lower, upper, never, never),
        np.arange(width) < picks,
        np.arange(blocks + 1) * options,
        Rationals(np.zeros(height, np.int64)),
    )


def solved(solving):
    return finish(solving, Clock(math.inf))


def cost_by_highs(model):
    return model.costs @ solved(by_highs(model, Clock(math.inf))).values


def assert_meets_rows(model, values, within=1e-7):
    whole = model.without_blocks()
    activity = whole.matrix @ values
    assert np.clip(activity, whole.row_lower, whole.row_upper) == pytest.approx(activity, abs=within)
    assert np.clip(values, model.lower, model.upper) == pytest.approx(values, abs=within)
