"""Plans and proofs of whole jobs, against trying every plan of the user's own tables."""

import copy
import itertools
import math
import os
import random
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit.certificate.direct.packing.proofs import Exclusion, PatternPrices, Volume
from nearfit.certificate.direct.packing.reading import read
from nearfit.direct.packing.method import PACKING
from nearfit.direct.search import Search
from nearfit.engine.state.clock import Clock
from nearfit.request import parse_request

SEEDS = int(os.environ.get("NEARFIT_PACKING_SEEDS", 50))
FORMS = ["", "copies", "together", "twice", "stay"]
APART = "if count >= 1 where g == x then count == 0 where g == y"
FEW_BESIDE = "if count >= 1 where g == x then count <= 1 where g == y"


def statement_of(problem):
    return parse_request({"problem": {"kind": "place", **problem}}).problem.statement


def searched(problem, work=1e9):
    search, spent = Search(statement_of(problem), Clock(math.inf)), 0
    for turn in PACKING.work(search):
        if (spent := spent + turn) > work:
            break
    assert not search.stats, "something was rejected"
    return search


def small_job(seed):
    """A problem, and what says whether a bin may hold some lines, exactly or with the bends."""
    draw = random.Random(seed)
    count, types = draw.randint(2, 4), draw.randint(1, 2)
    items = {"id": [f"i{line}" for line in range(count)]}
    for name, values in {"a": [0, 1, 2.5, 3, 4, 6], "b": [-1, 1, 2, 3, 5, 5], "g": "xy", "z": "nns"}.items():
        items[name] = draw.choices(values, k=count)
    bins = {"type": [f"t{kind}" for kind in range(types)], "z": ["n", "s"][:types]}
    for name, values in {"a": [6, 7.25, 10], "b": [5, 8], "price": [0, 2, 3.5, 5], "left": [1, 2, 9]}.items():
        bins[name] = draw.choices(values, k=types)

    def total(name, lines):
        return sum(items[name][line] for line in lines)

    def cells(name, lines):
        return [items[name][line] for line in lines]

    rules = {"sum(a) <= bin.a bend 1": lambda lines, kind, bend: total("a", lines) <= bins["a"][kind] + bend}
    others = {
        "sum(b) <= bin.b bend 0": lambda lines, kind, _: total("b", lines) <= bins["b"][kind],
        "count <= 2": lambda lines, *_: len(lines) <= 2,
        "count >= 2": lambda lines, *_: len(lines) >= 2,
        "count <= 1 per g": lambda lines, *_: len(set(cells("g", lines))) == len(lines),
        "distinct(g) <= 1": lambda lines, *_: len(set(cells("g", lines))) <= 1,
        APART: lambda lines, *_: len(set(cells("g", lines))) <= 1,
        FEW_BESIDE: lambda lines, *_: "x" not in cells("g", lines) or cells("g", lines).count("y") <= 1,
        "count <= 1 where g == x": lambda lines, *_: cells("g", lines).count("x") <= 1,
        "count <= 1 where bin.z == n": lambda lines, kind, _: kind or len(lines) <= 1,
        "only where bin.z == z": lambda lines, kind, _: set(cells("z", lines)) == {bins["z"][kind]},
    }
    rules |= dict(draw.sample(sorted(others.items()), draw.randint(0, 2)))
    problem = {"items": items, "bins": bins, "stock": "left", "minimize": draw.choice(["bins", "bins(price)"])}
    problem["rules"], pieces, form = list(rules), list(range(count)), draw.choice(FORMS)
    if form == "copies":
        items["n"], problem["copies"] = [2, 0, 2, 1][:count], "n"
        pieces = [line for line in pieces for _ in range(items["n"][line])]
    elif form == "twice":
        items["n"], problem["lower"], problem["upper"] = [2] + [1] * (count - 1), "n", "n"
        pieces, rules["twice"] = [0, *pieces], lambda lines, *_: len(set(lines)) == len(lines)
    elif form == "stay":
        del problem["stock"]
        bins["left"], items["now"], problem["current"] = [1] * types, [bins["type"][-1]] * count, "now"
        problem["rules"] = [rule for rule in rules if rule != "count >= 2"] + ["stay where id == i0"]
        rules.pop("count >= 2", None)  # without a stock, it would also speak of the empty bins
        rules["stay"] = lambda lines, kind, _: 0 not in lines or kind == types - 1
    elif form == "together":
        items["order"] = ["o", "o", "p", "q"][:count]
        problem["rules"].append("together by order")
        rules["together"] = lambda lines, *_: (0 in lines) == (1 in lines)
    return problem, pieces, lambda lines, kind, bend: all(rule(lines, kind, bend) for rule in rules.values())


def partitions(pieces):
    if not pieces:
        yield []
        return
    for rest in partitions(pieces[1:]):
        yield [[pieces[0]], *rest]
        for index, part in enumerate(rest):
            yield [*rest[:index], [pieces[0], *part], *rest[index + 1 :]]


def cost_of(problem, kinds):
    bins = problem["bins"]
    if any(kinds.count(kind) > left for kind, left in enumerate(bins["left"])):
        return math.inf
    return len(kinds) if problem["minimize"] == "bins" else sum(bins["price"][kind] for kind in kinds)


def optimum(problem, pieces, holds, bend):
    best, types = math.inf, range(len(problem["bins"]["type"]))
    for parts in partitions(pieces):
        for kinds in itertools.product(*([kind for kind in types if holds(part, kind, bend)] for part in parts)):
            best = min(best, cost_of(problem, kinds))
    return best


def test_plans_and_bounds_agree_with_enumeration():
    settled = 0
    for seed in range(SEEDS):
        problem, pieces, holds = small_job(seed)
        if PACKING.obstacle(statement_of(problem)):
            assert {"distinct(g) <= 1", APART, FEW_BESIDE} & set(problem["rules"]), seed
            continue
        search, best = searched(problem, 3e7), optimum(problem, pieces, holds, 0)
        assert search.bound <= best, seed
        if search.value is not None:
            placed, setting = search.plan, search.statement.setting
            lines, bins = np.repeat(placed.line, placed.count), np.repeat(placed.bin, placed.count)
            kinds = setting.bin_type[np.unique(bins)].tolist()
            assert lines.tolist() == pieces, seed
            assert all(holds(lines[bins == at].tolist(), setting.bin_type[at], 1) for at in set(bins)), seed
            assert cost_of(problem, kinds) == search.value, seed
        settled += search.settled or search.bound == math.inf
    assert settled >= 0.8 * SEEDS


def test_no_proof_whatever_is_above_the_optimum():
    for seed in range(SEEDS):
        (problem, pieces, holds), draw = small_job(seed), random.Random(seed)
        statement, best = statement_of(problem), optimum(problem, pieces, holds, 0)
        resources, lines = read(statement).resources, statement.setting.first_lines
        weights = [[Fraction(draw.randint(0, 3), 7) for _ in resources] for _ in range(2)]
        proofs = [Volume([each.name for each in resources], weights), Exclusion((0, 0), Fraction(0))]
        proofs += [PatternPrices(lines, np.array(draw.choices(range(4), k=len(lines)))) for _ in range(3)]
        assert max(proof.bound(statement) for proof in proofs) <= best, seed


BOARDS = {"items": {"piece": ["a", "b"], "mm": [6, 4], "qty": [30, 9]}, "copies": "qty", "minimize": "bins"}
BOARDS["rules"] = ["sum(mm) <= 10 bend 0", "count >= 1"]


@pytest.fixture(scope="module")
def boards():
    plan = nearfit.place(**BOARDS)
    assert (plan.outcome, plan.objective) == ("certified", 30)
    return plan.request, plan.model_dump(mode="json")


def verdict(boards, proof):
    request, result = boards[0], copy.deepcopy(boards[1])
    result["certificate"]["proof"] = proof
    return nearfit.verify(request, result)


@pytest.mark.parametrize(
    "proof",
    [{"kind": "exclusion", "limit": [0, 0], "threshold": "5"}, {"kind": "patterns", "lines": [0], "prices": [7]}],
)
def test_a_true_proof_is_accepted(boards, proof):
    assert verdict(boards, proof).bound_checked


@pytest.mark.parametrize(
    "proof",
    [
        {"kind": "volume", "limits": [[0, 0]], "weights": [["1"]]},
        {"kind": "volume", "limits": [[0, 0], [0, 0]], "weights": [["2", "-1"]]},
        {"kind": "volume", "limits": [[1, 0]], "weights": [["1"]]},
        {"kind": "volume", "limits": [], "weights": []},
        {"kind": "exclusion", "limit": [0, 0], "threshold": "6"},
        {"kind": "exclusion", "limit": [0, 0], "threshold": "4"},
        {"kind": "exclusion", "limit": [0, 0], "threshold": "4.5"},
        {"kind": "exclusion", "limit": [0, 1], "threshold": "5"},
        {"kind": "patterns", "lines": [0, 1], "prices": [1, 1]},
        {"kind": "patterns", "lines": [0, 0], "prices": [1, 1]},
        {"kind": "patterns", "lines": [], "prices": []},
    ],
)
def test_a_weak_or_false_proof_is_refused(boards, proof):
    refused = verdict(boards, proof)
    assert not refused.valid and not refused.bound_checked


@pytest.mark.parametrize(
    "proof",
    [
        {"kind": "volume", "limits": [[0, 0]], "weights": [["1", "1"]]},
        {"kind": "volume"},
        {"kind": "exclusion", "limit": [0, 0]},
        {"kind": "patterns", "lines": [0, 1], "prices": [1, -1]},
        {"kind": "patterns", "lines": [2], "prices": [1]},
        {"kind": "patterns", "lines": [0], "prices": [2**70]},
        {"kind": "patterns", "lines": [0], "prices": ["1/2"]},
    ],
)
def test_a_malformed_proof_is_an_error_that_names_its_field(boards, proof):
    with pytest.raises(nearfit.InvalidRequest, match=r"result\.certificate\.proof\.\w+"):
        verdict(boards, proof)


def test_a_proof_does_not_carry_over_to_longer_boards(boards):
    request = copy.deepcopy(boards[0])
    request["problem"]["rules"][0] = "sum(mm) <= 12 bend 0"
    assert not nearfit.verify(request, boards[1]).bound_checked


def parcels(count, *ranges):
    draw = np.random.default_rng(0)
    return {"id": list(range(count))} | {f"r{k}": draw.integers(*ends, count).tolist() for k, ends in enumerate(ranges)}


def test_the_bend_is_left_alone_where_an_exact_plan_meets_the_bound():
    search = searched({"items": parcels(120, (20, 101)), "minimize": "bins", "rules": ["sum(r0) <= 150 bend 5%"]})
    assert search.settled and search.found.plan.share == 0


def test_a_bend_that_is_more_than_enough_is_used_only_in_part():
    items = parcels(3000, (2000, 10001))
    search = searched({"items": items, "minimize": "bins", "rules": ["sum(r0) <= 15000 bend 8%"]})
    assert search.value <= search.bound and search.found.plan.share <= 0.5


def test_resources_are_weighed_by_what_they_cost_among_the_types():
    bins = {"type": ["lean", "rich"], "r0": [400, 400], "r1": [400, 800], "price": [10, 14]}
    rules = ["sum(r0) <= bin.r0 bend 0", "sum(r1) <= bin.r1 bend 0"]
    problem = {"items": parcels(2000, (5, 30), (10, 40)), "bins": bins, "stock": "unlimited", "rules": rules}
    search = searched(problem | {"minimize": "bins(price)"}, 5e7)
    assert search.found.bound_by == "volume" and search.value <= search.bound * 1.03


def test_a_limit_on_distinct_values_is_part_of_the_patterns():
    items = parcels(60, (10, 70), (0, 12))
    search = searched({"items": items, "minimize": "bins", "rules": ["sum(r0) <= 150 bend 1%", "distinct(r1) <= 2"]})
    assert search.settled
    colours = np.array(items["r1"])[search.plan.line]
    assert max(len(set(colours[search.plan.bin == at])) for at in set(search.plan.bin)) == 2


@pytest.mark.parametrize(
    ("rule", "taken"),
    [
        (APART, True),
        (FEW_BESIDE, True),
        ("if sum(kg) >= 5 where g == x then mean(kg) <= 1 where g == y per id", True),
        ("if count <= 1 where g == x then count == 0 where g == y", False),
        ("if count >= 0 where g == x then count == 0 where g == y", False),
        ("if mean(kg) >= 1 where g == x then count == 0 where g == y", False),
        ("if count >= 1 where g == x then count >= 1 where g == y", False),
        ("if count >= 1 where g == x then count <= 1", False),
        (APART + " overall", False),
    ],
)
def test_an_if_is_part_of_the_patterns_only_where_keeping_its_halves_apart_meets_it(rule, taken):
    items = {"id": list("abcd"), "g": list("xyxy"), "kg": [5, 6, 7, 8]}
    assert read(statement_of({"items": items, "minimize": "bins", "rules": [rule]})).complete == taken


def test_keeping_the_halves_of_an_if_apart_proves_nothing():
    items = {"id": list("abc"), "g": list("xxy")}
    search = searched({"items": items, "minimize": "bins", "rules": [FEW_BESIDE, "count <= 3"]}, 3e7)
    assert search.bound == 1


@pytest.mark.parametrize("stock", [{"stock": "left"}, {"stock": "unlimited"}])
def test_goods_that_may_not_mix_fill_as_few_trucks_as_their_weight_needs(stock):
    draw, count = random.Random(1), 600
    items = {"id": list(range(count)), "kg": [draw.randint(40, 1400) for _ in range(count)]}
    items |= {"g": draw.choices("xyz", [3, 1, 6], k=count), "cold": draw.choices([1, 0], [1, 9], k=count)}
    items["route"] = draw.choices("NESW", k=count)
    weights = [sum(kg for kg, own in zip(items["kg"], items["route"], strict=True) if own == at) for at in "NESW"]
    bins = {"type": ["dry", "reefer"], "cools": [0, 1], "left": [30, 8]}
    rules = ["sum(kg) <= 24000 bend 0", APART, "distinct(route) <= 1", "count == 0 where cold == 1 and bin.cools == 0"]
    search = searched({"items": items, "bins": bins, "minimize": "bins", "rules": rules} | stock, 2e8)
    assert search.value == sum(math.ceil(weight / 24000) for weight in weights)
    for at in set(search.plan.bin):
        held = {
            name: [cells[line] for line in search.plan.line[search.plan.bin == at]] for name, cells in items.items()
        }
        assert sum(held["kg"]) <= 24000 and len(set(held["route"])) == 1 and not {"x", "y"} <= set(held["g"])
        assert max(held["cold"]) <= search.statement.setting.bin_type[at]


def test_many_sizes_are_put_in_bands_for_a_bound_that_volume_misses():
    items = parcels(1500, (2500, 5000))
    search = searched({"items": items, "minimize": "bins", "rules": ["sum(r0) <= 10000 bend 1%"]})
    assert search.settled and search.proof.kind == "patterns"
    assert search.bound > sum(items["r0"]) / 10000 + 1


def test_sizes_too_long_for_the_kernels_still_give_an_exact_plan():
    items = {"id": ["a", "b"], "mm": [str(10**25 + 1), str(2 * 10**24)], "qty": [5, 9]}
    search = searched(
        {"items": items, "copies": "qty", "minimize": "bins", "rules": [f"sum(mm) <= {2 * 10**25} bend 0"]}
    )
    assert search.value == search.bound == 5


def test_rules_that_the_patterns_leave_out_are_met_by_emptying():
    items = {"id": list("abcdef"), "kg": [5] * 6, "rival": ["b, c", "c", "", "", "", ""]}
    search = searched({"items": items, "minimize": "bins", "rules": ["sum(kg) <= 10 bend 0", "apart from rival"]})
    assert search.value == search.bound == 3 and search.found.plan_by == "emptying"


def test_a_line_that_stays_keeps_its_dear_bin_open():
    items = {"id": list("abcd"), "kg": [5] * 4, "now": ["dear", "x", "y", "y"]}
    bins = {"host": ["x", "y", "dear"], "price": [1, 1, 9]}
    rules = ["sum(kg) <= 10 bend 0", "stay where id == a"]
    search = searched({"items": items, "bins": bins, "current": "now", "minimize": "bins(price)", "rules": rules})
    assert search.value == search.bound == 10
