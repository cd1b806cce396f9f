"""Where the paper's text is wrong. docs/algorithm.md lists the corrections; each test fails on the printed version."""

from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.engine.paper.boxes import Boxes, round_in_boxes
from nearfit.engine.state.model import Model
from nearfit.model.program import EQUAL
from nearfit.problems.major_parts import Enumerator, LocalRow, split_variable
from nearfit.problems.nfold import MAJOR
from nearfit.request import parse_request
from tests.nearfit.generators import random_request
from tests.nearfit.oracle import Oracle


def nfold(blocks, rhs, **fields):
    return {"problem": {"kind": "nfold", "blocks": blocks, "rhs": rhs, **fields}, "epsilon": 0.1, "method": "paper"}


def restated(request):
    parsed = parse_request(request)
    return parsed.problem.restate(MAJOR, parsed.working_tolerances).program


def test_1_rounding_a_box_of_blocks_does_not_raise_the_cost():
    """All four options are at ½, for a cost of 6. The greedy takes the 0 and is left with the 10."""
    blocks = [{"objective": costs, "linking": [[1, 2]]} for costs in ([0, 1], [1, 10])]
    model = Model.of(parse_request({"problem": {"kind": "choice", "blocks": blocks, "rhs": [3]}}).program)
    rounded = round_in_boxes(model, Boxes([np.array([[0, 1], [2, 3]])], 1), np.full(4, 0.5))
    assert rounded.tolist() == [0, 1, 1, 0]


def test_2_a_major_part_costs_lambda_times_as_much():
    """x comes in steps of λ = 50 and costs 3 a unit, y costs 2. Without λ, x would look 33 times cheaper than y."""
    x = {"objective": [3], "linking": [[1]], "local": [[1]], "local_rhs": [1000], "local_relations": "<="}
    y = {"objective": [2], "linking": [[1]], "upper": 1000}
    request = nfold([x, y], [1000])
    assert restated(request).objective.costs[:3].tolist() == [0, 150, 300]
    assert nearfit.solve(request).solution == [[0], [1000]]


@pytest.mark.parametrize("upper", range(60))
def test_3_the_two_parts_cover_every_value(upper):
    """With u = 10 and λ = 5, the printed bound u mod λ leaves only 0, 5 and 10."""
    split = split_variable([(1, Fraction(10))], upper, 1)
    values = {split.step * major + minor for major in range(split.major + 1) for minor in range(split.minor + 1)}
    assert values == set(range(upper + 1))
    assert split.minor <= 10
    assert split.step == (5 if upper > 10 else 1)


def test_4_options_are_the_major_parts_that_a_minor_part_can_complete():
    """x = 103 has the major part 95 and the minor part 8. No multiple of λ = 5 meets the row exactly."""
    row = LocalRow((1,), EQUAL, Fraction(103), Fraction(103, 10))
    (split,), options = Enumerator(100, 100).block((row,), (None,))
    assert (split.step, split.minor, options.tolist()) == (5, 8, [[95]])
    block = {"objective": [1], "linking": [[1]], "local": [[1]], "local_rhs": [103]}
    assert nearfit.solve(nfold([block], [103])).solution == [[103]]


def test_5_the_linking_error_is_relative_to_each_right_hand_side():
    """Boxes of width εΔ would merge all blocks, and round the small row to 7 or 14. The last row admits nothing."""
    block = {"objective": [0, 0, -1], "local": [[1, 1, 0]], "local_rhs": [1], "upper": 1}
    blocks = [
        block | {"objective": [-cost, 0, -1], "linking": [[10**6, 0, 0], [weight, 0, 0], [0, 0, 1]]}
        for cost, weight in ((9, 14), (8, 7), (1, 10), (20, 11))
    ]
    request = nfold(blocks, [10**6, 10, 0], relations="<=")
    program, result = restated(request), nearfit.solve(request)
    assert (np.diff(program.blocks).tolist(), program.width) == ([1, 2, 2, 1], 6)
    assert (result.objective, result.certificate.max_violation) == (-8, "0")


def test_6_blocks_are_boxed_by_their_real_number_of_options():
    """By κᵗ = 1000² options, a box would be too narrow to hold two of these blocks."""
    pair, triple = [[1000, 0], [0, 1000]], [[1000, 0], [0, 1000], [0, 0]]
    blocks = [{"objective": [k, 1], "linking": [[10**6 + k, 0]], "options": (pair, triple)[k % 2]} for k in range(8)]
    result = nearfit.solve({"kind": "choice", "blocks": blocks, "rhs": [3 * 10**9], "relations": ">="}, method="paper")
    assert (result.outcome, result.stats["variables"], result.stats["boxes"]) == ("certified", 20, 2)


def test_7_no_solution_need_exist_and_a_small_epsilon_is_not_exact_on_fractions():
    """ε = 0.4 is below 1/Δ = 2, yet 0.5·x = 0.6 has a solution within tolerance and no exact one."""
    result = nearfit.solve({"kind": "ip", "objective": [1], "matrix": [[0.5]], "rhs": [0.6]}, 0.4, method="paper")
    assert (result.outcome, result.solution, result.certificate.max_violation) == ("infeasible", [1], "0.1")


def test_the_random_nfold_cases_include_steps_above_1_and_minor_parts_in_use():
    found = 0
    for seed in range(10):
        request = random_request("split_nfold", seed) | {"method": "paper"}
        if Oracle(request).optimum is None:
            continue
        parsed = parse_request(request)
        options, _ = parsed.problem._list_options(
            parsed.working_tolerances[parsed.problem.adjustable_rows :], lambda: None
        )
        pairs = zip(options, nearfit.solve(request).solution, strict=True)
        found += any((np.gcd.reduce(majors) > 1).any() and vector not in majors.tolist() for majors, vector in pairs)
    assert found >= 3
