"""Which rows are taken for logic, and which are not."""

import random

import pytest

from nearfit.model.logic import Logic
from nearfit.problems.allowances import LOGIC_REASONS
from nearfit.request import parse_request
from tests.nearfit.certificate import second_allowed
from tests.nearfit.written import disguised, written

PICK, MOST, LEAST, SWITCH, DEFINES = LOGIC_REASONS.values()
AMOUNT = None

MODELS = {
    "choices": (
        "max y1 + y2 + y3",
        {"y1 + y2 + y3 == 1": PICK, "y1 + y2 <= 1": MOST, "y1 + y2 + y3 >= 1": LEAST, "y1 + y2 + y3 <= 2": AMOUNT},
    ),
    "bounds left to rows": ("max 2 x + 2 z", {"n1 + n2 <= 1": MOST, "n3 <= 1": AMOUNT, "2 n1 - n3 + 5 y <= 0": SWITCH}),
    "shares": ("min x1 + 2 x2", {"x1 + x2 == 1": PICK, "x1 + x2 <= 1": AMOUNT}),
    "implications": ("max y1 + y2 + y3", {"y1 - y2 <= 0": SWITCH, "y1 + y2 - y3 <= 1": SWITCH, "y1 - y3 == 0": SWITCH}),
    "a plant": (
        "max 30 n1 + 20 n2 - 1500 y",
        {"n1 - 1000 y <= 0": SWITCH, "n2 - 10 y >= 0": SWITCH, "250 n1 + 90 n2 <= 10000": AMOUNT},
    ),
    "bins": (
        "min y8 + y9",
        {
            "40 y1 + 130 y2 + 7 y3 - 100 y8 <= 0": SWITCH,
            "40 y1 + 70 y2 - 100 y8 - 80 y9 <= 0": SWITCH,
            "40 y1 + 70 y2 - 100 n <= 0": SWITCH,
        },
    ),
    "inverted switches": (
        "max y",
        {"x + 500 y <= 500": SWITCH, "x + 8 y >= 8": SWITCH, "3 y1 + 4 y2 + 9 y <= 9": SWITCH},
    ),
    "big M with a constant": (
        "max y",
        {"x - 1000 y <= 50": SWITCH, "y1 + y2 + y3 + 1000 y <= 1002": SWITCH, "x - 100 y <= 500": AMOUNT},
    ),
    "orders": (
        "max y",
        {"s - t + 8 y <= 5": SWITCH, "s - t + 900 y + 900 y1 + 900 y2 <= 2693": SWITCH, "n1 - n2 + 5 y <= 4": SWITCH},
    ),
    "budgets": (
        "max y1 + y2 + y3 + y4",
        {
            "50 y1 + 40 y2 - 30 y3 <= 60": AMOUNT,
            "100 y1 + 30 y2 + 40 y3 + 50 y4 <= 100": AMOUNT,
            "10 y1 + 20 y2 + 35 y3 <= 49": AMOUNT,
            "10 y1 + 10 y2 <= 19": AMOUNT,
            "500 y1 + 40 n1 - 30 n2 <= 6000": AMOUNT,
        },
    ),
    "a mean": ("max y1 + y2 + y3 + y4", {"12 y1 + 5 y2 - 3 y3 - 8 y4 <= 0": AMOUNT}),
    "min-max": (
        "min t",
        {"5 y1 + 7 y2 - t <= 0": DEFINES, "5 y1 + 7 y2 + t >= 12": DEFINES, "3 y1 + 4 y2 <= 6": AMOUNT},
    ),
    "max-min": ("max t", {"t - 5 n1 - 7 n2 <= 0": DEFINES, "t + 3 n1 + 4 n2 <= 50": DEFINES, "2 n1 + n2 <= 9": AMOUNT}),
    "an absolute value": ("min t + 2 x + 3 z", {"4 x + 9 z - t <= 50": DEFINES, "4 x + 9 z + t >= 50": DEFINES}),
    "a total": ("min c", {"30 n1 + 45 n2 - c == 0": DEFINES, "7 n1 + 9 n2 >= 50": AMOUNT}),
    "elastic": (
        "min 9 over + 9 under + n1 + n2",
        {"30 n1 + 45 n2 + under - over == 200": DEFINES, "n1 + n2 <= 9": AMOUNT},
    ),
    "a whole shortfall": ("min 3 n1 + 5 n2 + 100 n3", {"20 n1 + 35 n2 + n3 >= 100": DEFINES}),
    "two rates of overtime": ("max 9 y1 + 8 y2 - 2 a - 3 b", {"30 y1 + 25 y2 - a - b <= 40": DEFINES}),
    "stock": (
        "min s1 + s2 + 4 b1 + 4 b2 + 2 x1 + 2 x2",
        {"x1 - s1 + b1 == 30": DEFINES, "s1 - b1 + x2 - s2 + b2 == 20": DEFINES, "3 x1 + 2 x2 <= 90": AMOUNT},
    ),
    "a chain": (
        "min t",
        {
            "t - a >= 0": DEFINES,
            "a - b - c == 0": DEFINES,
            "b - 4 n1 - 6 n2 >= 3": DEFINES,
            "7 n1 + 9 n2 >= 50": AMOUNT,
        },
    ),
    "stock that spoils": (
        "min s1 + s2 + 4 b1 + 4 b2",
        {"0.9 s1 - b1 + 50 n - s2 + b2 == 20": DEFINES},
    ),
    "the least room": (
        "max t + y1 + y2",
        {"300 y1 + 500 y2 + t <= 900": DEFINES, "700 y1 + 100 y2 + t <= 900": DEFINES},
    ),
    "a named total": ("max 3 n1 + 4 n2", {"30 n1 + 45 n2 - spent == 0": DEFINES, "spent <= 740": AMOUNT}),
    "a slack with no cost": ("max 3 n1 + 4 n2", {"30 n1 + 45 n2 + s == 740": AMOUNT, "7 n1 + 2 n2 - r == 0": AMOUNT}),
    "a constant": ("min 1000 one + y", {"one == 1": DEFINES}),
    "a diet": (
        "min 2 n1 + 3 n2 + n3",
        {"290 n1 + 340 n2 + 90 n3 == 1800": AMOUNT, "22 n1 + 6 n2 + 39 n3 >= 120": AMOUNT},
    ),
    "a mixed knapsack": ("max 2 x + 9 y1 + 8 y2", {"x + 30 y1 + 25 y2 <= 100": AMOUNT}),
    "a covering knapsack": ("min 2 n1 + 3 n2 + 9 n3", {"12 n1 + 31 n2 + 97 n3 >= 500": AMOUNT}),
}


def reasons(problem):
    parsed = parse_request({"problem": problem}).problem
    return dict(zip(parsed.row_names, (LOGIC_REASONS.get(Logic(kind)) for kind in parsed.logic.rows), strict=True))


@pytest.mark.parametrize("name", MODELS)
def test_logic_is_known_however_it_is_signed_scaled_and_ordered(name):
    objective, rows = MODELS[name]
    problem, rng = written(objective, *rows), random.Random(name)
    assert reasons(problem) == rows
    for _ in range(4):
        assert reasons(disguised(problem, rng)) == rows


def test_a_knapsacks_capacity_is_no_switch():
    weights = [[10, 20, 30], [1, 1, 0], [1, 0, -1]]
    problem = {"kind": "knapsack", "profits": [1, 1, 1], "weights": weights, "capacities": [30, 1, 0]}
    assert list(reasons(problem).values()) == [AMOUNT, MOST, SWITCH]


def test_a_fractional_bound_does_not_change_what_a_row_is():
    """Such a bound makes the program count a continuous variable in smaller steps."""
    assert list(reasons(written("max y", "x - 5 y <= 1", "x - 50 y <= 1", x="7.125")).values()) == [AMOUNT, SWITCH]


def test_a_chain_of_any_length_is_followed():
    rows = [f"s{step} - s{step + 1} >= 2" for step in range(150)]
    assert set(reasons(written("min s0", *rows)).values()) == {DEFINES}


def sparse_model(rng):
    """Few distinct numbers, so that each shape of logic comes up, and so does each near miss."""
    width, height = rng.randint(2, 6), rng.randint(1, 6)
    sizes = rng.choice([[1], [1, 1, 10], [1, 2, 5, 20], [3, 30, 10**20], [0.5, 5, 7]])
    matrix = [[rng.choice([0, 0, 1, 1, -1]) * rng.choice(sizes) for _ in range(width)] for _ in range(height)]
    return {
        "kind": "ip",
        "sense": rng.choice(["min", "max"]),
        "objective": [rng.choice([0, 0, 1, -2]) for _ in range(width)],
        "matrix": matrix,
        "rhs": [rng.choice([0, 0, 1, 4, rng.choice(row), rng.choice(row), max(row) - 1]) for row in matrix],
        "relations": [rng.choice(["<=", ">=", "=="]) for _ in matrix],
        "lower": [rng.choice([0, 0, 0, 0, None]) for _ in range(width)],
        "upper": [rng.choice([1, 1, 1, 2.5, None]) for _ in range(width)],
        "integer": [rng.random() < 0.75 for _ in range(width)],
    }


def test_the_rules_are_those_of_the_documentation():
    rng, seen = random.Random(0), set()
    for _ in range(400):
        request = {"problem": sparse_model(rng), "scale": rng.choice([None, None, "auto", "matrix", "row", "rhs"])}
        request["method"] = rng.choice(["auto", "paper"])
        parsed = parse_request(request)
        found = list(zip(parsed.tolerances, parsed.working_tolerances, parsed.allowances.reasons, strict=True))
        assert found == second_allowed.allowances(request), request
        seen.update(parsed.allowances.reasons)
    assert seen == {None, "own units", "small limit", *LOGIC_REASONS.values()}
