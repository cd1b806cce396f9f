"""Putting proof trees together, and choosing which to grow."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from nearfit.certificate.tree import LEAF, ONWARD, Tree, find_flaw
from nearfit.engine.relaxation.steps import SIMPLEX
from nearfit.engine.tree.assembly import chain, renumber, splice
from nearfit.engine.tree.exact_tree import exact_tree
from nearfit.engine.tree.prover import FINAL_TREE, RISING_TREES, TreeSchedule
from nearfit.model.program import Point
from tests.nearfit.engine.runs import assert_true_bounds, enumerated, program_of, run_on, solved, take_turns
from tests.nearfit.written import written

PAIR = program_of(written("max 2 y1 + 3 y2", "2 y1 + 2 y2 <= 3"))
"""To minimise, the optimum is −3, and the LP proves −4."""


def holds(program, tree, bound):
    return find_flaw(program, tree, Fraction(bound), lambda *spent: None) is None


def tree_of(lines, *nodes):
    """Each node is its line, its column and its value."""
    uses, columns, values = np.array(nodes).T
    return Tree(Tree.leaf(PAIR, np.zeros(2, int)).sums, np.array(lines), uses, columns, values)


def nodes_of(tree):
    return list(zip(tree.multipliers[tree.uses].tolist(), tree.columns.tolist(), tree.values.tolist(), strict=True))


def test_a_chain_applies_its_steps_in_order():
    """The first fixes both variables at 1, after which the second shows that they do not fit."""
    steps = [np.array([1, 0]), np.array([0, -1])]
    assert chain(PAIR, steps).columns.tolist() == [ONWARD, LEAF]
    assert holds(PAIR, chain(PAIR, steps), -3)
    assert not holds(PAIR, chain(PAIR, steps[::-1]), -3) and not holds(PAIR, chain(PAIR, steps[:1]), -3)


def test_grafts_close_the_leaves_that_they_replace_and_unused_lines_go():
    stem = tree_of([[0, 0], [7, 0]], (0, 1, 0), (1, LEAF, 0), (1, LEAF, 0))
    without, with_it = tree_of([[1, 0]], (0, LEAF, 0)), tree_of([[2, 0], [0, -1]], (0, ONWARD, 0), (1, LEAF, 0))
    whole = splice(stem, {2: with_it, 1: without})
    assert nodes_of(whole) == [([0, 0], 1, 0), ([1, 0], LEAF, 0), ([2, 0], ONWARD, 0), ([0, -1], LEAF, 0)]
    assert len(whole.multipliers) == 4
    assert holds(PAIR, whole, -3) and not holds(PAIR, splice(stem, {1: without}), -3)


def test_renumbering_stretches_a_range_of_options_over_those_left_out():
    tree = tree_of([[0, 0]], (0, 0, 1), (0, LEAF, 0), (0, 3, 1), (0, ONWARD, 0), (0, LEAF, 0), (0, LEAF, 0))
    whole = renumber(tree, np.array([1, 4, 5, 9]), options=3)
    assert (whole.columns.tolist(), whole.values[[0, 2]].tolist()) == ([1, LEAF, 9, ONWARD, LEAF, LEAF], [3, 1])


def test_a_tree_on_a_restriction_holds_for_the_whole_program():
    program = program_of(written("max 9 y0 + 2 y1 + 3 y2", "y0 + 2 y1 + 2 y2 <= 4"))
    program = replace(program, domain=replace(program.domain, lower=np.array([1, 0, 0])))
    part = program.restrict(program.domain)
    tree = solved(exact_tree(part.program, lambda value: value > -13, lambda point: None, np.zeros(2, bool)))
    assert holds(program, renumber(tree, part.columns, 0), -12) and not holds(program, tree, -12)


@pytest.mark.parametrize("step", [RISING_TREES, FINAL_TREE], ids=lambda step: step.name)
def test_trees_alone_prove_the_answer_to_each_small_program(step):
    for program, optimum in map(enumerated, range(60)):
        run = take_turns(run_on(program, proof="required"), [SIMPLEX])
        for _ in range(2):  # a tree for infeasibility ends at the first point
            take_turns(run, [step])
        assert_true_bounds(run, optimum)
        assert run.done or optimum == -math.inf


@pytest.fixture
def wide():
    """The LP proves 0, and the incumbent is worth 1000."""
    run = run_on(program_of(written("min n", "n <= 5000", n=5000)))
    run.bound.offer_multipliers(np.array([1, 0]))
    run.incumbent.offer(Point(np.array([1000])))
    return run


def test_the_first_tree_aims_at_the_top_and_ends_the_schedule_if_it_is_finished(wide):
    schedule = TreeSchedule(wide)
    target, patience = schedule.next_target()
    assert (target, patience < math.inf, schedule.record(5)) == (1000, True, False)


def test_each_tree_that_is_given_up_is_followed_by_a_lower_one_until_one_must_finish(wide):
    schedule, targets = TreeSchedule(wide), []
    while (aim := schedule.next_target())[1] < math.inf:
        targets.append(aim[0])
        assert schedule.record(None) and len(targets) < 50
    assert len(targets) > 1 and aim[0] > 0
    assert [*targets, aim[0]] == sorted({*targets, aim[0]}, reverse=True)


@pytest.mark.parametrize("doubling", [20, 200])
def test_finished_trees_rise_to_the_top_for_a_small_multiple_of_its_work(wide, doubling):
    """The work of a tree doubles with each `doubling` of its bound."""
    schedule, proven, total = TreeSchedule(wide), [0], 0

    def work(bound):
        return int(10**7 * 2 ** (bound / doubling))

    for _ in range(200):
        target, patience = schedule.next_target()
        assert proven[-1] < target <= 1000
        finished, total = work(target) <= patience, total + min(work(target), patience)
        if finished:
            wide.bound.offer_claim("tree", target)
            proven.append(target)
        if not schedule.record(work(target) if finished else None):
            break
    assert proven[-1] == 1000 and total < 20 * work(1000)


def test_without_costs_the_only_tree_is_one_for_infeasibility():
    run = run_on(program_of(written("min 0 n", "2 n == 1")))
    run.bound.offer_multipliers(np.array([1, 0]))
    assert TreeSchedule(run).next_target() == (None, math.inf)
