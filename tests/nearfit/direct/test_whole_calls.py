"""The path with no Program, as a user meets it: results, checks, limits and refusals."""

import copy
import math
import os
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import nearfit
from nearfit import pipeline
from nearfit.certificate.direct.judged import JudgedPlan
from nearfit.certificate.direct.packing.job import equal_rows
from nearfit.direct import dispatch, solving
from nearfit.direct.method import Method
from nearfit.direct.pairs.flow import PAIRS
from nearfit.direct.search import Search
from nearfit.direct.shares import bend_less
from nearfit.engine.kernels.compiler import Dispatcher
from nearfit.engine.network import circulation
from nearfit.engine.state.clock import Clock
from nearfit.model.exact import compact
from nearfit.problems.rules import summary
from nearfit.problems.rules.placed import Placed
from nearfit.problems.tabular import Tabular
from nearfit.request import parse_request
from nearfit.validation.limits import Limits
from tests.nearfit.direct.fleet.small_tables import all_plans, drawn, statement_of

SEEDS = range(int(os.environ.get("NEARFIT_TEST_DIRECT", 15)))


def courses(students=600, count=40, seats=16, **fields):
    random = np.random.default_rng(0)
    appeal = random.lognormal(0, 0.8, count)
    wishes = np.array([random.choice(count, 3, False, appeal / appeal.sum()) + 1 for _ in range(students)])
    items = {"name": list(range(students)), "hours": random.integers(1, 9, students).tolist()}
    items |= {name: column.tolist() for name, column in zip("abc", wishes.T, strict=True)}
    problem = {"kind": "place", "items": items, "bins": count, "choices": ["a", "b", "c"], "unlisted": 9}
    return problem | {"minimize": "sum(pair.rank)", "rules": [f"count <= {seats}"]} | fields


@pytest.fixture
def no_program(monkeypatch):
    def refuse(self):
        raise AssertionError("a Program was made")

    monkeypatch.setattr(Tabular, "translation", property(refuse))


@pytest.mark.parametrize("path", ["direct_only", "all_large"])
def test_small_placements_agree_with_enumeration(request, path):
    request.getfixturevalue(path)
    direct = 0
    for seed in SEEDS:
        problem = drawn(2 * seed + (path == "all_large"))
        try:
            statement = statement_of(problem)
        except nearfit.InvalidRequest:
            continue
        plans = (JudgedPlan.of(statement, placed) for placed in all_plans(statement.setting))
        best = min((plan.value for plan in plans if plan.exact), default=None)
        result, sign = nearfit.solve(problem, time_limit=0.3), statement.aim.sign if statement.aim else 1
        verdict = nearfit.verify(problem, result)
        assert verdict.valid and not any("rejected" in name for name in result.stats), (seed, verdict.findings)
        if best is not None:
            assert result.outcome != "infeasible", seed
            assert result.bound is None or sign * Fraction(result.certificate.bound) <= best, seed
            if result.outcome == "certified":
                level = statement.aim and statement.aim.level
                assert sign * Fraction(result.certificate.objective) <= best + (level or 0), seed
        direct += result.certificate.direct
    assert direct >= len(SEEDS) / (3 if path == "direct_only" else 10)


def test_a_large_job_is_solved_checked_and_previewed_with_no_program(no_program):
    from app.api.allowances import preview_of

    problem, heard = courses(2000, 150), []
    result = nearfit.solve(problem, on_progress=heard.append)
    assert (result.outcome, result.certificate.direct, len(result.certificate.rows)) == ("certified", True, 100)
    assert {"plan by min-cost flow", "bound by min-cost flow"} <= result.stats.keys()
    assert (heard[0].objective, heard[-1].objective, heard[-1].bound) == (None, result.objective, result.objective)
    verdict, alone = nearfit.verify(problem, result), nearfit.verify(problem, result.solution)
    assert verdict.valid and verdict.bound_checked and alone.valid and not alone.bound_checked
    assert preview_of(parse_request({"problem": problem})).rules[0].limits == 150


def test_it_agrees_with_the_engine():
    ours, engine = (nearfit.solve(courses(), tolerances=given) for given in (None, "0%"))
    assert ours.certificate.direct and not engine.certificate.direct
    assert (ours.outcome, ours.objective) == (engine.outcome, engine.objective)
    assert {row.name for row in ours.certificate.rows} == {row.name for row in engine.certificate.rows}


def _overfill(result):
    result["solution"][:17] = [0] * 17


def _claim_more(result):
    result["bound"] += 1
    result["certificate"]["bound"] = str(result["bound"])


TAMPERINGS = {
    "is missed by": _overfill,
    "no bin with the index": lambda result: result["solution"].__setitem__(0, 40),
    "objective does not match": lambda result: result.update(objective=1),
    "proves only the bound": _claim_more,
    "The proof fails: it proves only": lambda result: result["certificate"]["proof"].update(limits=[]),
    "sign of a limit": lambda result: result["certificate"]["proof"]["limits"][0]["prices"].__setitem__(0, "1"),
    "no plain limit": lambda result: result["certificate"]["proof"]["limits"][0].update(rule=3),
    "do not ascend": lambda result: result["certificate"]["proof"]["limits"][0]["cells"].reverse(),
    "proves no bound": lambda result: result["certificate"]["proof"].update(infeasible=True),
    "worst is for": lambda result: result["certificate"]["proof"].update(infeasible=True, worst="9999"),
    "has an objective": lambda result: result["certificate"].update(proof={"kind": "no objective"}),
    "needs a proof": lambda result: result["certificate"].update(proof=None),
    "rows does not match": lambda result: result["certificate"]["rows"].pop(),
    "summary does not match": lambda result: result["summary"]["bins"][0].update(lines=0),
    "refutes": lambda result: result.update(outcome="infeasible"),
    "cannot have the limit": lambda result: result.update(outcome="unproven"),
    "near_bound does not match": lambda result: result.update(near_bound=1),
}


def test_a_result_that_was_tampered_with_is_refuted():
    problem = courses()
    result = nearfit.solve(problem).to_dict()
    for words, tamper in TAMPERINGS.items():
        tamper(changed := copy.deepcopy(result))
        verdict = nearfit.verify(problem, changed)
        assert not verdict.valid and any(words in finding for finding in verdict.findings), (words, verdict.findings)
    assert not nearfit.verify(courses(seats=17), result).valid


def test_too_few_seats_give_a_proof_and_the_plan_that_bends_or_comes_closest(no_program):
    for rule, field in (("count <= 13 bend 1", "solution"), ("count <= 13", "closest")):
        problem = courses(2000, 150, rules=[rule])
        result = nearfit.solve(problem)
        assert (result.outcome, result.conflict) == ("infeasible", [rule])
        assert field == "solution" or np.maximum(np.bincount(result.closest) - 13, 0).sum() == 2000 - 13 * 150
        assert result[field] and nearfit.verify(problem, result).bound_checked


def test_the_engine_goes_on_from_the_flow(monkeypatch):
    monkeypatch.setattr(dispatch, "METHODS", [each for each in dispatch.METHODS if each.conclusive])
    problem = courses(150, 20, rules=["count <= 8", "sum(hours) <= 40 bend 0"])
    result = nearfit.solve(problem, gap=0.5)
    assert not result.certificate.direct and result.solution and nearfit.verify(problem, result).bound_checked


def test_the_engine_keeps_a_bound_that_it_was_handed():
    problem = courses()
    result = nearfit.solve(problem, polish=0.01)
    assert (result.outcome, result.certificate.direct) == ("certified", False)
    assert result.certificate.proof["kind"] == "potentials" and nearfit.verify(problem, result).bound_checked
    changed = result.to_dict()
    changed["certificate"]["proof"]["limits"] = []
    assert not nearfit.verify(problem, changed).valid


@pytest.mark.parametrize(
    ("fields", "options", "words"),
    [
        ({"rules": ["count <= 16", "distinct(hours) <= 3 or 0"]}, {}, "the rule 'distinct(hours) <= 3 or 0'"),
        ({"minimize": "spread(mean(hours))"}, {}, "the objective 'minimize spread(mean(hours))'"),
        ({}, {"goal": "least_bend"}, "the goal least_bend"),
        ({}, {"tradeoff": True}, "tradeoff"),
    ],
)
def test_what_no_method_takes_is_refused_by_name_where_no_program_fits(monkeypatch, fields, options, words):
    monkeypatch.setattr(dispatch, "METHODS", (PAIRS,))
    request = parse_request({"problem": courses(**fields), **options}, Limits(nonzeros=10_000))
    with pytest.raises(nearfit.InvalidRequest, match="600 lines and 40 bins") as refusal:
        pipeline.run(request)
    assert f"cannot take {words}." in str(refusal.value)


@pytest.mark.parametrize("too_slow", [False, True])
def test_a_later_objective_that_is_too_large_leaves_the_plan_of_the_first(monkeypatch, too_slow):
    problem = courses(minimize=None, objectives=["minimize sum(pair.rank)", "minimize spread(mean(hours))"])
    if too_slow:
        monkeypatch.setattr(dispatch, "PARAMS", dispatch.DispatchParams(engine_fits=0, engine_seconds=1))
    result = pipeline.run(parse_request({"problem": problem}, Limits() if too_slow else Limits(nonzeros=10_000)))
    assert (result["outcome"], result["limit"]) == ("unproven", "memory")
    assert result["objective"] == result["bound"] == nearfit.solve(courses()).objective
    assert "not improved for 'minimize spread(mean(hours))'" in result["warnings"][-1]
    assert nearfit.verify(problem, result).valid


def first_found(problem):
    """What the methods hand to the engine."""
    direct = solving.DirectSolve(parse_request({"problem": {"kind": "place", **problem}}), Clock(math.inf))
    direct.run()
    return direct.search


@pytest.mark.parametrize(
    ("rules", "bins"),
    [
        (["count >= 3 or 0"], 10),
        (["distinct(sort) <= 2", "sum(kg) >= 50"], 10),
        (["if count >= 1 where sort == a then sum(kg) <= 80 bend 0"], 13),
    ],
)
def test_a_packing_job_that_no_method_takes_still_starts_from_few_bins(rules, bins):
    items = {"id": list(range(100)), "kg": [10] * 100, "sort": list("ab") * 50}
    search = first_found({"items": items, "minimize": "bins", "rules": ["sum(kg) <= 100 bend 0", *rules]})
    assert search.bound == 10 and search.value <= bins


@pytest.mark.parametrize(
    "rule", ["distinct(sort) <= 1", "if count >= 1 where sort == a then count == 0 where sort != a"]
)
def test_too_few_bins_that_may_not_mix_start_with_the_lines_that_are_worth_most(rule):
    worth = np.random.default_rng(0).integers(-5, 100, 400)
    items = {"id": list(range(400)), "kg": [10] * 400, "worth": worth.tolist(), "sort": list("ab") * 200}
    rules = ["sum(kg) <= 100 bend 0", rule]
    search = first_found({"items": items, "bins": 8, "lower": 0, "maximize": "worth", "rules": rules})
    a, b = (np.sort(worth[first::2])[::-1] for first in (0, 1))
    assert -search.value == max(a[: 10 * bins].sum() + b[: 80 - 10 * bins].sum() for bins in range(9))


def test_a_rule_that_only_forbids_makes_no_random_split(no_program):
    items = {"id": list(range(300)), "cpu": [1, 2, 3] * 100, "gpu": [1, 0, 0, 0, 0] * 60}
    bins = {"host": list(range(30)), "gpu": [1, 0, 0] * 10}
    plan = nearfit.place(items, bins, rules=["sum(cpu) <= 25", "count == 0 where gpu == 1 and bin.gpu == 0"])
    assert plan.outcome == "certified" and all(host % 3 == 0 for host in plan.solution[::5])


def test_where_no_program_fits_a_start_is_the_answer_only_if_it_keeps_every_rule(monkeypatch):
    monkeypatch.setattr(dispatch, "PARAMS", dispatch.DispatchParams(engine_fits=0))
    problem = {"kind": "place", "items": {"id": list(range(100)), "kg": [10] * 100}, "minimize": "bins"}

    def solved(rule):
        request = {"problem": problem | {"rules": ["sum(kg) <= 100 bend 0", rule]}}
        return request, pipeline.run(parse_request(request, Limits(nonzeros=5000)))

    request, result = solved("count <= 8 or 0")
    assert (result["outcome"], result["objective"], result["bound"]) == ("unproven", 13, 10)
    assert nearfit.verify(request["problem"], result).valid
    with pytest.raises(nearfit.InvalidRequest, match="count >= 11 or 0"):
        solved("count >= 11 or 0")


def test_methods_that_have_nothing_left_to_try_do_not_blame_floating_point(monkeypatch):
    monkeypatch.setattr(dispatch, "PARAMS", dispatch.DispatchParams(engine_fits=0, engine_seconds=1))
    items = {"id": list(range(100)), "kg": [10] * 100}
    plan = nearfit.place(items, minimize="bins", rules=["sum(kg) <= 100 bend 0", "count <= 8 or 0"])
    assert plan.limit == "precision" and "the search ended" in " ".join(str(plan).split())
    assert "floating" not in str(plan) and "similar size" not in str(plan)


def test_a_spread_starts_from_a_plan_that_is_level_at_both_ends():
    sizes = np.random.default_rng(0).integers(1, 20, 600)
    items = {"id": list(range(600)), "gb": sizes.tolist(), "now": [1 + line % 25 for line in range(600)]}
    problem = {"items": items, "bins": 30, "current": "now", "minimize": "spread(sum(gb))", "rules": ["moves <= 150"]}
    search = first_found(problem)
    loads = np.bincount(search.plan.bin, sizes[search.plan.line], 30)
    assert search.value == np.ptp(loads) == (sizes.sum() % 30 > 0)
    assert (search.plan.bin + 1 != items["now"]).sum() <= 150


def test_a_stop_returns_the_plan_so_far_and_a_snapshot_is_a_whole_result(direct_only, monkeypatch):
    def endless(search):
        search.offer_plan(Placed.of(np.arange(600) % 40), "round robin")
        while True:
            yield 1000

    monkeypatch.setattr(dispatch, "METHODS", (Method("endless", lambda statement: None, endless),))
    problem, snapshots = courses(), []
    result = pipeline.run(
        parse_request({"problem": problem}),
        lambda values, snapshot: values["objective"] and snapshots.append(snapshot),
        lambda: "canceled" if snapshots else None,
    )
    assert (result["outcome"], result["limit"], result["stats"]["plan by round robin"]) == ("unproven", "canceled", 1)
    assert snapshots[0]()["solution"] == result["solution"] and nearfit.verify(problem, snapshots[0]()).valid


def test_time_for_the_report_is_kept_from_the_first_plan_on():
    statement = parse_request({"problem": courses(students=4, count=3)}).problem.statement
    search = Search(statement, clock := Clock(100))
    search.reporting, deadline = 30, clock.deadline
    by_value = sorted((Placed.of(np.full(4, each)) for each in range(3)), key=statement.value)
    assert search.offer_plan(by_value[-1], "") and search.offer_plan(by_value[0], "")
    assert clock.deadline == deadline - 30


def test_only_the_first_bins_of_a_large_stock_state_their_uses(monkeypatch):
    monkeypatch.setattr(summary, "STOCK_MEASURED", 3)
    plan = nearfit.place({"id": list("abcde"), "kg": [6] * 5}, minimize="bins", rules=["sum(kg) <= 10"])
    assert [(each.bin, each.lines) for each in plan.summary.bins] == [(name, 1) for name in "12345"]
    assert [[use.use for use in each.uses] for each in plan.summary.bins] == [[6], [6], [6], [], []]
    assert nearfit.verify(plan.request, plan).valid and "5" in str(plan)


@pytest.mark.parametrize("scale", [1, 1000, 2**70])
def test_equal_rows_are_numbered_in_their_order(scale):
    table = np.random.default_rng(0).integers(-2, 2, (60, 3))
    first, which = equal_rows(compact(table[:, :2].astype(object) * scale), table[:, 2] > 0)
    table[:, 2] = table[:, 2] > 0
    _, true_first, true_which = np.unique(table, axis=0, return_index=True, return_inverse=True)
    assert (first.tolist(), which.tolist()) == (true_first.tolist(), true_which.tolist())


def test_a_search_takes_no_malformed_plan():
    search, good = Search(statement_of(courses()), Clock(np.inf)), Placed.of(np.arange(600) % 40)
    twice = replace(good, line=np.append(0, good.line[:-1]), bin=np.append(0, good.bin[:-1]))
    for bad in (twice, replace(good, bin=good.bin + 1), replace(good, bin=good.bin - 1), Placed.of(good.bin[:-1])):
        assert not search.offer_plan(bad, "")
    assert search.stats == {"plans rejected": 4} and search.offer_plan(good, "") and not search.offer_plan(good, "")


def test_a_flow_that_is_stopped_has_a_plan(monkeypatch):
    monkeypatch.setattr(circulation, "_FIRST_NEWS", 0)
    heard = []
    result = pipeline.run(
        parse_request({"problem": courses()}),
        lambda values, snapshot: heard.append(values["objective"]),
        lambda: "canceled" if any(heard) else None,
    )
    assert (result["outcome"], result["bound"]) == ("unproven", None) and nearfit.verify(courses(), result).valid


def test_the_closest_plan_spreads_its_misses(direct_only):
    sizes = np.random.default_rng(0).integers(5, 60, 400)
    limit = int(0.9 * sizes.sum() / 20)
    plan = nearfit.place({"name": range(400), "size": sizes}, 20, rules=[f"sum(size) <= {limit} bend 1%"])
    assert plan.outcome == "infeasible" and np.bincount(plan.closest, sizes).max() < 1.15 * limit


def test_a_certified_plan_bends_no_more_than_it_needs():
    """Either item of the first bin relieves it, but only the larger does so with no bend."""

    def least_effort(search):
        [quota] = search.statement.quotas
        bends = quota.whole_range(bent=True)[1].max() > 10
        search.offer_plan(Placed.of(np.array([0, 1, 0] if bends else [1, 0, 0])), "by hand")
        yield 1

    statement = statement_of(
        {"kind": "place", "items": {"name": list("abc"), "size": [3, 2, 8], "now": [1, 1, 1]}, "bins": 2}
        | {"current": "now", "minimize": "moves", "rules": ["sum(size) <= 10 bend 1"]}
    )
    search, methods = Search(statement, Clock(np.inf)), [Method("by hand", lambda statement: None, least_effort)]
    search.found = replace(search.found, bound=Fraction(1))
    list(least_effort(search))
    assert search.settled and search.found.plan.share == 1
    bend_less(search, methods)
    assert search.found.plan.exact and search.plan.bin.tolist() == [1, 0, 0]


def test_warming_up_leaves_no_kernel_of_a_method_out():
    solving.warm_up()
    modules = [module for name, module in sys.modules.items() if name.startswith("nearfit.direct.")]
    functions = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    called_by_kernels = {name for function in functions for name in function.py_func.__code__.co_names}
    entries = [f for f in functions if f.targetoptions.get("nogil") and f.__name__ not in called_by_kernels]
    assert entries and [kernel.__name__ for kernel in entries if not kernel.signatures] == []


def test_a_direct_certificate_cannot_ask_for_the_looser_bends_of_format_1():
    problem = {"kind": "place", "items": {"w": [100, 1]}, "bins": 1, "lower": 0, "rules": ["sum(w) <= 95.1"]}
    certificate = {"direct": True, "bound": "0", "proof": {"kind": "no objective"}}
    result = {"outcome": "certified", "solution": [[0], []], "certificate": certificate}
    assert nearfit.verify(problem, result | {"format": 2, "solution": [[], [0]]}).valid
    assert not nearfit.verify(problem, result | {"format": 2}).valid
    assert not nearfit.verify(problem, result).valid


@pytest.mark.parametrize(("field", "outcome"), [("upper", "certified"), ("lower", "infeasible")])
def test_a_number_of_bins_past_int64_is_answered(direct_only, field, outcome):
    plan = nearfit.place({"w": [3, 4]}, 2, rules=["sum(w) <= 5"], minimize="bins", time_limit=1, **{field: 10**30})
    assert plan.outcome == outcome and nearfit.verify(plan.request, plan).bound_checked
