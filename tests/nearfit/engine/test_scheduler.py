"""Steps taking turns."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from nearfit.engine.scheduler import Scheduler
from nearfit.engine.state.clock import Stop, idle
from nearfit.engine.state.step import Pace, Step
from nearfit.model.program import Point
from tests.nearfit.engine.runs import program_of, run_on
from tests.nearfit.written import written


@pytest.fixture
def run():
    return run_on(program_of(written("min y1 + y2", "y1 + y2 <= 5")))


def step(name, log, works=None, pace=Pace(), **options):  # noqa: B008
    """Each turn logs the clock's name for the running step, and takes the next of `works`, or 10."""

    def work(run):
        for amount in works or itertools.repeat(10):
            log.append(run.clock.step)
            yield amount

    return Step(name, "search", work, lambda run: pace, **{"after_relaxation": False} | options)


def turns(run, steps, budget=math.inf, last_chance=0):
    return list(Scheduler(run, steps, last_chance).take_turns(budget))


def test_work_is_divided_by_the_shares_until_the_budget_is_spent(run):
    log = []
    spent = turns(run, [step("a", log), step("b", log, pace=Pace(share=2)), step("c", log, [50] * 9)], 800)
    assert (Counter(log), sum(spent), run.work) == ({"a": 20, "b": 40, "c": 4}, 800, 800)


def test_a_step_waits_unless_the_others_have_ended(run):
    log = []
    turns(run, [step("a", log, [10] * 5), step("b", log, [10], Pace(25)), step("c", log, [10], Pace(1e9))])
    assert "".join(log) == "aaabaac"


def test_a_step_that_does_not_apply_never_runs(run):
    assert turns(run, [step("a", [], pace=None)]) == []


def test_sitting_out_costs_turns_but_no_work(run):
    log = []
    turns(run, [step("a", log, [idle(35), 10]), step("b", log, [10] * 5)])
    assert ("".join(log), run.work) == ("abbbbab", 60)


def test_a_step_that_needs_the_relaxation_begins_to_wait_only_then(run):
    log = []
    scheduler = Scheduler(run, [step("a", log), step("b", log, [10], Pace(15), after_relaxation=True)])
    list(scheduler.take_turns(50))
    run.relaxed = True
    list(scheduler.take_turns(40))
    assert "".join(log) == "aaaaa" + "abaa"


def test_endless_steps_alone_get_as_much_work_again_and_a_last_chance(run):
    turns(run, [step("a", [], [100]), step("b", [], endless=True)], last_chance=300)
    assert run.work == pytest.approx(2 * 200 + 300, abs=20)


def test_it_ends_with_the_run_unless_told_otherwise(run):
    run.incumbent.offer(Point(np.zeros(2, np.int64)))
    run.bound.offer_multipliers(np.array([1, 0]))
    assert turns(run, [step("a", [])]) == []
    assert list(Scheduler(run, [step("a", [])]).take_turns(20, even_if_done=True)) == [10, 10]


def test_the_deadline_stops_it(run):
    run.clock.allow(-1)
    with pytest.raises(Stop):
        turns(run, [step("a", [])])
