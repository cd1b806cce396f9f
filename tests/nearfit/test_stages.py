"""Several objectives, in order."""

import pytest

import nearfit
from nearfit.errors import InvalidRequest

PODS = {"pod": list("abcdef"), "kg": [4, 3, 3, 2, 2, 2], "now": [1, 2, 3, 1, 2, 3]}


def packed(*objectives, rule="sum(kg) <= 8 bend 0", **options):
    return nearfit.place(PODS, 3, current="now", objectives=objectives, rules=[rule], **options)


def figures(plan):
    verdict = nearfit.verify(plan.request, plan)
    assert (verdict.findings, verdict.bound_checked) == ([], True)
    return plan.outcome, [(each.value, each.bound) for each in plan.objectives]


def test_the_order_decides():
    assert figures(packed("minimize bins", "minimize moves")) == ("certified", [(2, 2), (2, 2)])
    assert figures(packed("minimize moves", "minimize bins")) == ("certified", [(0, 0), (3, 3)])


def test_a_preference_comes_first_unless_it_is_listed_later():
    wish = "prefer count <= 0 where bin.bin == 3"
    first = nearfit.place(PODS, 3, current="now", minimize="moves", rules=[wish])
    assert figures(first) == ("certified", [(0, 0), (2, 2)]) and first.objectives[0].objective == wish
    assert figures(packed("minimize moves", wish)) == ("certified", [(0, 0), (2, 2)])


def test_a_plan_that_beats_every_exact_one_still_improves_the_later_objectives():
    plan = packed("minimize bins", "minimize moves", rule="sum(kg) <= 7 bend 1", goal="best_objective")
    outcome, [(bins, bound), (moves, _)] = figures(plan)
    assert (outcome, bins, bound, moves) == ("certified", 2, 3, 2)


@pytest.mark.parametrize(
    "edit",
    [
        lambda result: result["certificate"].update(stages=[]),
        lambda result: result["certificate"]["stages"][0].update(caps=["1"]),
        lambda result: result["certificate"]["stages"][0].update(caps=["3"]),
        lambda result: result["certificate"]["stages"][0].update(bound="3"),
        lambda result: result["certificate"]["stages"][0].update(proof=None),
        lambda result: result["certificate"]["stages"][0].update(outcome="infeasible", bound=None),
        lambda result: result["objectives"][1].update(value=1),
    ],
)
def test_an_edited_stage_is_refuted(edit):
    plan = packed("minimize bins", "minimize moves")
    edit(result := plan.to_dict())
    assert not nearfit.verify(plan.request, result).valid


def cut_short(limit, **stage):
    """A plan of two bins and three moves, where two will do, with the true proof about the bins."""
    plan = packed("minimize bins", "minimize moves")
    first = plan.to_dict()["certificate"]
    certificate = {name: first[name] for name in ("bound", "proof")} | {"stages": [first["stages"][0] | stage]}
    certificate["stages"][0]["outcome"] = "unproven"
    result = {"format": 2, "outcome": "unproven", "limit": limit, "solution": [1, 2, 2, 1, 1, 2]}
    return plan.request, result | {"certificate": certificate}


def test_a_later_bound_with_no_proof_is_not_checked():
    assert nearfit.verify(*cut_short("time")).bound_checked
    request, result = cut_short("time", bound="3", proof=None, bound_checked=False)
    assert not nearfit.verify(request, result).bound_checked
    assert not nearfit.verify(request, result | {"bound_checked": True}).valid


def test_the_limit_gap_is_held_to_the_objective_that_is_open():
    request, result = cut_short("gap")
    assert [nearfit.verify(request | {"gap": gap}, result).valid for gap in (0.5, 0.49)] == [True, False]
    assert not nearfit.verify(*cut_short("gap", bound=None, proof=None, bound_checked=False)).valid
    assert not nearfit.verify(*cut_short("weather")).valid


def test_progress_keeps_to_the_first_objective():
    heard = []
    packed("minimize bins", "maximize moves", on_progress=heard.append)
    assert {each.objective for each in heard if each.stage == 1} == {2}


@pytest.mark.parametrize("options", [{"tradeoff": True}, {"goal": "least_bend"}])
def test_a_goal_about_one_objective_is_refused(options):
    with pytest.raises(InvalidRequest, match="takes one objective"):
        packed("minimize bins", "minimize moves", **options)
