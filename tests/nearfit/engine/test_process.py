"""The helper processes that CBC and HiGHS run in."""

import math
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psutil
import pytest

import nearfit
from nearfit.engine.backends import highs, pool
from nearfit.engine.backends.flat import Flat
from nearfit.engine.backends.process import BackendError, Conversation, call, supervised
from nearfit.engine.paper.box_mip import three_steps
from nearfit.engine.second_opinion import second_opinion
from nearfit.engine.state.clock import Clock, Stop, finish
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.engine.state.settings import Settings
from nearfit.request import parse_request
from tests.nearfit.engine import helper_tasks

KNAPSACK = {"kind": "knapsack", "profits": [60, 100, 120, 7], "weights": [[10, 20, 30, 3]], "capacities": [49]}


def run(task, *arguments, seconds=math.inf):
    return call("X", task, *arguments, clock=Clock(seconds))


def talk(task, *arguments):
    return Conversation("X", task, *arguments, clock=Clock(math.inf))


def relaxed(model):
    clock = Clock(math.inf)
    return finish(highs.solve_relaxation(model, clock), clock)


def model():
    return Model.of(parse_request({"problem": KNAPSACK}).program)


def test_a_helper_outlives_the_thread_that_started_it_and_serves_again():
    pool.end_idle()
    with ThreadPoolExecutor(1) as thread:
        pid = thread.submit(run, os.getpid).result()
    assert run(os.getpid) == pid != os.getpid()
    values = np.arange(10**6)
    assert (run(np.negative, values) == -values).all()


def test_a_helper_loads_its_solver_and_nothing_heavy():
    pool.end_idle()
    assert relaxed(model())[0][:2].tolist() == [1, 1]
    assert run(helper_tasks.modules) & {"highspy", "mip", "scipy", "numba", "pydantic"} == {"highspy"}


def test_a_task_that_hangs_is_killed_at_the_deadline():
    pid = run(os.getpid)
    with pytest.raises(Stop, match="time"):
        run(time.sleep, 600, seconds=0.05)
    assert not psutil.pid_exists(pid)


def test_each_failure_is_raised_and_noted_once():
    failures = []
    with supervised(failures):
        for _ in range(2):
            with pytest.raises(BackendError, match="signal 9"):
                run(signal.raise_signal, signal.SIGKILL)
        with pytest.raises(BackendError, match="ValueError"):
            run(int, "x")
        assert relaxed(replace(model(), lower=np.full(4, 1e30))) is False
    assert ["signal 9" in failures[0], "ValueError" in failures[1], "HiGHS failed" in failures[2]] == [True] * 3
    with pytest.raises(MemoryError):
        run(bytearray, 2**60)


def test_an_idle_helper_that_was_killed_is_replaced():
    pid = run(os.getpid)
    os.kill(pid, signal.SIGKILL)
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    assert run(os.getpid) != pid


def test_a_helper_that_has_grown_is_not_kept():
    with supervised([]):
        pid = run(helper_tasks.hoard, 250)
    assert not psutil.pid_exists(pid)


def test_conversations_take_turns_and_end_with_their_solve():
    with supervised([]):
        one, other = talk(helper_tasks.add_up, 1), talk(helper_tasks.add_up, 100)
        (first, _), (second, _) = one.resume(), other.resume()
        assert (one.resume(2), other.resume(5), one.resume(4)) == ((first, 3), (second, 105), (first, 7))
        assert (one.resume("end"), one.done, other.done, first != second) == (7, True, False, True)
    assert other.done
    assert [talk(helper_tasks.add_up, 0).resume()[1], run(abs, -3)] == [0, 3]


def test_a_task_that_ignores_the_end_of_its_conversation_dies():
    with supervised([]):
        pid = talk(helper_tasks.deaf).resume()
    assert os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT).si_status == signal.SIGALRM
    assert run(os.getpid) != pid


def test_highs_can_ask_from_its_callback():
    conversation, said = talk(helper_tasks.incumbents, Flat.of(model())), []
    while not conversation.done:
        said.append(conversation.resume())
    assert (said[-2] * model().cost_scale, said[-1]) == (pytest.approx(-187), "kOptimal")


def test_a_solver_that_cannot_start_is_named_in_the_warnings(monkeypatch, tmp_path):
    pool.end_idle()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    result = nearfit.solve(KNAPSACK, 0, method="paper")
    assert (result.objective, result.bound_checked) == (187, True)
    assert "The solver CBC failed" in result.warnings[0] and "could not start" in result.warnings[0]


@pytest.mark.parametrize("sound", [True, False])
def test_cbc_is_believed_only_if_the_second_opinion_ran(sound, monkeypatch, tmp_path):
    if not sound:
        pool.end_idle()
        (tmp_path / "highspy.py").write_text("raise ImportError('a broken wheel')")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    run, failures = Run(parse_request({"problem": KNAPSACK, "epsilon": 0}).program, Clock(600), Settings("none")), []
    with supervised(failures):
        three_steps(run)
        assert run.done
        second_opinion(run)
    pool.end_idle()
    assert (run.done, ["a broken wheel" in failure for failure in failures]) == (sound, [] if sound else [True])
