"""At the defaults, logic never bends and units stay apart."""

import itertools
import random
from fractions import Fraction

import pytest

import nearfit
from tests.nearfit.certificate.second_checker import Rejected, check_rows
from tests.nearfit.oracle import dot, violation
from tests.nearfit.written import disguised, written

SCALES = [None, "auto", "matrix", "row", "rhs"]


def solved(problem, **options):
    request = {"problem": problem, **options}
    result = nearfit.solve(request)
    assert (nearfit.verify(request, result).findings, result.outcome) == ([], "certified")
    return result


def test_a_mandatory_project_is_kept():
    result = solved(written("max 700 y1 + 600 y2 + 10 y3", "4000 y1 + 3000 y2 + 4000 y3 <= 7000", "y3 == 1"))
    assert (result.objective, result.named["y3"]) == (610, 1)


@pytest.mark.parametrize(
    ("options", "tolerance", "allowed", "reason", "people"),
    [
        ({}, "20000", "0.35", "own units", 7),
        ({"scale": "auto"}, "0.35", "0.35", None, 7),
        ({"scale": "auto", "method": "paper"}, "0.35", "0.35", None, 7),
        ({"scale": "matrix"}, "20000", "20000", None, 13),
        ({"method": "paper"}, "20000", "20000", None, 13),
        ({"tolerances": {"people": 1}}, "1", "1", None, 13),
    ],
)
def test_a_headcount_keeps_its_own_units_unless_the_request_says_otherwise(options, tolerance, allowed, reason, people):
    weights = {"weights": [[400000, 300000], [7, 6]], "capacities": [900000, 12], "row_names": ["cost", "people"]}
    row = solved({"kind": "knapsack", "profits": [9, 5], **weights}, **options).certificate.rows[1]
    assert (row.tolerance, row.allowed, row.reason) == (tolerance, allowed, reason)
    assert int(row.activity) <= people


def test_machines_share_a_unit():
    problem = {"kind": "assignment", "costs": [[1, 2]], "sizes": [[100, 4]], "capacities": [120, 110]}
    assert [row.allowed for row in solved(problem).certificate.rows] == ["5", "5"]


ONE_HUGE_ITEM = {
    "kind": "knapsack",
    "profits": [5, 5, 5, 1],
    "weights": [[100, 100, 100, 100_000]],
    "capacities": [100],
}


@pytest.mark.parametrize(
    ("options", "tolerance", "allowed", "reason"),
    [
        ({}, "5000", "5", "small limit"),
        ({"scale": "auto"}, "5", "5", None),
        ({"scale": "row"}, "5000", "5000", None),
        ({"method": "paper"}, "5000", "5000", None),
        ({"tolerances": [200]}, "200", "200", None),
    ],
)
def test_one_huge_item_does_not_multiply_a_budget(options, tolerance, allowed, reason):
    row = solved(ONE_HUGE_ITEM, **options).certificate.rows[0]
    assert (row.tolerance, row.allowed, row.reason) == (tolerance, allowed, reason)


@pytest.mark.parametrize("demand", ["900 n1 + 700 n2 >= 40", "- 900 n1 - 700 n2 <= -40"])
def test_a_small_demand_is_served(demand):
    result = solved(written("min 9 n1 + 8 n2", demand))
    assert (result.objective, result.certificate.rows[0].allowed) == (8, "2")


def test_a_machine_with_no_capacity_gets_no_job_and_a_balance_keeps_its_bend():
    machines = {"kind": "assignment", "costs": [[1, 2], [1, 2]], "sizes": [[100, 100], [4, 4]], "capacities": [0, 120]}
    assert [row.allowed for row in solved(machines).certificate.rows] == ["0", "5"]
    assert solved(written("max y1 + y2 + y3", "900 y1 - 700 y2 + 300 y3 <= 40")).certificate.rows[0].allowed == "45"


def test_a_result_of_format_1_keeps_the_bend_that_it_was_made_with():
    row = {"tolerance": "5000", "allowed": "5000", "violation": "200"}
    saved = {"outcome": "unproven", "limit": "time", "solution": [1, 1, 1, 0], "certificate": {"rows": [row]}}
    verdict = nearfit.verify(ONE_HUGE_ITEM, saved)
    assert verdict.valid and "only 5 is allowed" in verdict.notes[1]
    assert not nearfit.verify(ONE_HUGE_ITEM, saved | {"format": 2}).valid


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("scale", SCALES)
def test_logic_holds_under_every_scale_and_method(scale, method):
    options = {"scale": scale, "method": method}
    vans = written("max 9 y1 + 9 y2", "y1 + y2 <= 1", "400 y1 <= 500", "400 y2 <= 500")
    assert solved(vans, epsilon=1, **options).objective == 9
    workshop = written("max 20 n - 900 y", "n - 2000 y <= 0", "300 n <= 9000")
    assert solved(workshop, **options).solution == [0, 0]
    teams = written("min t", "900 y1 + 1000 y2 - t <= 960", "900 y1 + 1000 y2 + t >= 960")
    assert solved(teams, **options).objective == 40


def test_a_tolerance_by_name_lets_logic_bend():
    vans = written("max 9 y1 + 9 y2", "y1 + y2 <= 1") | {"row_names": ["once"]}
    result = solved(vans, tolerances={"once": 1}, start=[1, 1])
    assert (result.certificate.rows[0].allowed, result.notes) == ("1", [])


def test_an_nfolds_local_switch_holds_and_its_proof_is_checked():
    block = {"objective": [20, -900], "linking": [[300, 0]], "upper": [200, 1]}
    block |= {"local": [[1, -2000]], "local_rhs": [0], "local_relations": "<="}
    problem = {"kind": "nfold", "sense": "max", "blocks": [block], "rhs": [9000], "relations": "<="}
    assert solved(problem, scale="matrix").solution == [[0, 0]]


def test_a_saved_proof_on_options_that_bend_local_logic_still_holds():
    """The first release made this tree. It listed the blocks' options by `tolerance`, and so has other columns."""
    local = {"local": [[1, 1, 1]], "local_rhs": [1], "upper": 1}
    blocks = [
        {"objective": [7, 1, 9], "linking": [[34, 48, 51]], **local, "local_relations": "<="},
        {"objective": [6, 4, 4], "linking": [[49, 38, 21]], **local},
    ]
    problem = {"kind": "nfold", "sense": "max", "blocks": blocks, "rhs": [75], "relations": "<="}
    request = {"problem": problem, "scale": "matrix", "epsilon": 0.2, "method": "paper"}
    multipliers = ["1000000 -176471", "0 0", "16384 -2009", "16384 -4173"]
    tree = {"kind": "tree", "scales": ["1", "1"], "multipliers": multipliers, "nodes": ["0 +", "1 4 0", "2", "3"]}
    proof = {"kind": "restated", "form": "major_options", "proof": tree}
    claims = ({"outcome": "unknown", "certificate": {"bound": bound, "proof": proof}} for bound in ("13", "12"))
    assert [nearfit.verify(request, each).bound_checked for each in claims] == [True, False]


CHOICE = written("min 5 y1 + 6 y2 + y3", "y1 + y2 == 1", "y3 >= 1", "100 y1 + 100 y2 <= 500")


def claim(solution, stated=("allowed", "notes")):
    """A result whose figures are all true of `solution`, and that makes only some of its statements."""
    rows = [row.to_dict() for row in nearfit.verify(CHOICE, solution).rows]
    if "allowed" not in stated:
        rows = [{name: value for name, value in row.items() if name not in ("allowed", "reason")} for row in rows]
    notes = ["Pick-one rows were read as blocks and kept exact: y1 + y2 == 1."] * ("notes" in stated)
    return {"outcome": "unproven", "solution": solution, "notes": notes, "certificate": {"rows": rows}}


@pytest.mark.parametrize(
    ("solution", "stated", "valid"),
    [
        ([1, 0, 1], ["allowed", "notes"], True),
        ([0, 0, 1], ["allowed"], False),
        ([1, 0, 0], ["allowed"], False),
        ([0, 0, 1], ["notes"], False),
        ([1, 0, 0], ["notes"], True),
        ([0, 0, 0], [], True),
    ],
)
def test_the_checker_holds_a_result_to_what_it_states(solution, stated, valid):
    assert nearfit.verify(CHOICE, claim(solution, stated)).valid == valid


def test_a_note_on_logic_binds_a_result_that_lists_no_rows():
    vans = written("max 9 y1 + 9 y2", "y1 + y2 <= 1", "400 y1 <= 500")
    result = {"outcome": "unproven", "solution": [1, 1], "notes": nearfit.solve(vans).notes}
    assert nearfit.verify(vans, result).findings == ["y1 + y2 <= 1 is missed by 1, and only 0 is allowed."]


def test_the_second_checker_refuses_a_broken_choice_too():
    check_rows({"problem": CHOICE}, claim([1, 0, 1]))
    with pytest.raises(Rejected, match="bends more"):
        check_rows({"problem": CHOICE}, claim([0, 0, 1]))


@pytest.mark.parametrize(
    ("row", "change"), [(0, {"allowed": "5"}), (1, {"reason": "on/off"}), (2, {"reason": "on/off"})]
)
def test_both_checkers_recompute_what_is_allowed(row, change):
    result = claim([1, 0, 1])
    result["certificate"]["rows"][row] |= change
    assert f"rows[{row}].{next(iter(change))} does not match" in nearfit.verify(CHOICE, result).findings[0]
    with pytest.raises(Rejected, match="do not state"):
        check_rows({"problem": CHOICE}, result)


def test_a_bare_solution_is_held_to_what_is_allowed_under_the_scale_auto():
    assert not nearfit.verify({"problem": CHOICE, "scale": "auto"}, [0, 0, 1]).valid


def planning_model(rng):
    """Six projects and a quantity, under money, a count and logic. Also the plan's rows, and its true objective."""

    def weighted(low, high):
        weights = [rng.randint(low, high) for _ in range(6)]
        return " + ".join(f"{weight} y{j}" for j, weight in enumerate(weights)), weights

    a, b, c, d = (f"y{j}" for j in rng.sample(range(6), 4))
    (money, costs), (people, _), (load, loads), (profit, profits) = (weighted(s, 9 * s) for s in (10000, 1, 100, 30))
    logic = [rng.choice([f"n - 500 {a} <= 0", f"n + 500 {a} <= 500", f"n - 500 {a} <= 1"])]
    choices = [
        f"{a} + {b} + {c} == 1",
        f"{b} + {d} <= 1",
        f"{c} + {d} >= 1",
        f"{d} - {b} <= 0",
        f"{a} + {c} - {d} <= 1",
    ]
    logic += rng.sample(choices, 2)
    target = sum(loads) // 2
    definitions, penalty = rng.choice(
        [
            ([f"{load} - t <= 0"], lambda used: used),
            ([f"{load} - t <= {target}", f"{load} + t >= {target}"], lambda used: abs(used - target)),
            ([f"{load} + u - v == {target}", "t - u - v >= 0"], lambda used: abs(used - target)),
            ([f"{load} - u <= 0", "t - 2 u == 0"], lambda used: 2 * used),
        ]
    )
    limits = [f"{money} + 700 n <= {sum(costs) * 2 // 3}", f"{people} <= {rng.randint(14, 24)}"]

    def objective(plan):
        chosen = [plan[f"y{j}"] for j in range(6)]
        return dot(profits, chosen) + 40 * plan["n"] - penalty(dot(loads, chosen))

    return written(f"max {profit} + 40 n - t", *limits, *logic, *definitions, n=3), logic + limits, objective


def misses(problem, rows, plan):
    values = [plan.get(name, 0) for name in problem["variable_names"]]
    lines = zip(problem["row_names"], problem["matrix"], problem["relations"], problem["rhs"], strict=True)
    return (violation(dot(entries, values), relation, rhs) for name, entries, relation, rhs in lines if name in rows)


@pytest.mark.parametrize("seed", range(20))
def test_no_logic_bends_and_the_objective_is_the_plans_own(seed):
    rng = random.Random(seed)
    problem, rows, objective = planning_model(rng)
    names = [*(f"y{j}" for j in range(6)), "n"]
    plans = [dict(zip(names, values, strict=True)) for values in itertools.product(*[range(2)] * 6, range(4))]
    plans.sort(key=objective, reverse=True)
    optimum = next((objective(plan) for plan in plans if not any(misses(problem, rows, plan))), None)

    shown = disguised(problem, rng)
    request = {"problem": shown, "scale": SCALES[seed % 5], "method": rng.choice(["auto", "auto", "paper"])}
    result = nearfit.solve(request)
    assert nearfit.verify(request, result).findings == []
    assert result.outcome == "certified" or optimum is None
    if result.solution is not None:
        check_rows(request, result.to_dict())
        assert not any(misses(problem, rows[:3], result.named))
        assert Fraction(result.objective) * (1 if shown["sense"] == "max" else -1) == objective(result.named)
        assert optimum is None or objective(result.named) >= optimum
        if request["scale"] == "auto" or (request["scale"], request["method"]) == (None, "auto"):
            assert not any(misses(problem, rows[-1:], result.named))


@pytest.mark.parametrize("options", [{"goal": "best_objective"}, {"goal": "least_bend"}, {"tradeoff": True}])
def test_the_answer_to_a_goal_is_held_to_allowed_though_it_leaves_that_out(options):
    request = {"problem": written("max 9 y1 + 9 y2", "y1 + y2 <= 1", "400 y1 + 300 y2 <= 900"), **options}
    true = nearfit.solve(request).to_dict()
    certificate = {name: true["certificate"].get(name) for name in ("bound", "proof", "near")}
    forged = {"outcome": "certified", "tradeoff": true.get("tradeoff"), "certificate": certificate}
    assert nearfit.verify(request, forged | {"solution": [1, 0]}).valid
    assert "only 0 is allowed" in nearfit.verify(request, forged | {"solution": [1, 1]}).findings[0]
