"""From the evidence to its Result, and to its progress."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from nearfit import collector
from nearfit.certificate import claims, near
from nearfit.certificate.near import ALL, CURVE_SHARES
from nearfit.certificate.prices import prices_of
from nearfit.engine.state.standing import Standing
from nearfit.goals.evidence import Duals, Evidence, Proven
from nearfit.goals.pursue import is_reached
from nearfit.model import rationals
from nearfit.model.exact import number, text
from nearfit.model.points import measure
from nearfit.model.program import Point
from nearfit.problems.base import Restatement
from nearfit.report import Findings, report, write_proof
from nearfit.request import Request

_ENDLESS = "Within what is allowed, the objective improves without end. A bound or a constraint may be missing."
_BIASED = (
    "This split could not be drawn at random, so large groups may favour the large bins. A wider bend, or more time, "
    "leaves more to chance."
)


@collector.paused()
def result_of(evidence: Evidence, stopped_by: str | None) -> dict[str, Any]:
    """`stopped_by` is the limit that ended the work, if one did."""
    request, claim, limit = evidence.request, evidence.exact_claim, _limit(evidence, stopped_by)
    own = Restatement(None, request.program)
    borrowed = claim is not None and bool(claim.share)
    bound = claim and (replace(claim.bound, proof=None) if borrowed else claim.bound)
    found_by = "" if evidence.answer is None else evidence.answer.found_by
    standing = Standing(_point(evidence), bound=bound, ray=evidence.ray and evidence.ray[1], found_by=found_by)
    findings = Findings(own if claim is None or borrowed else claim.stated, standing)
    result = report(request, findings, limit, goal_open=limit != "gap")
    certificate = result["certificate"]
    if claim is not None and borrowed and claim.checked:
        certificate["proof"], result["bound_checked"] = {"kind": "near"}, True
    if evidence.clashing:
        if evidence.conflict is not None:
            result["conflict"] = claims.infeasibility_claims(request, own, evidence.conflict)["conflict"]
            certificate["conflict_proof"] = write_proof(request, own, evidence.conflict)
        if not _can_be_followed(evidence, result["epsilon_needed"]):
            result["epsilon_needed"] = None
        if evidence.endless_from <= ALL:
            result["warnings"].append(_ENDLESS)
    if evidence.biased:
        result["warnings"].append(_BIASED)

    used = _claims_used(evidence)
    cited = list(dict.fromkeys(each for each in (*used, claim) if each and (each.share or each is not claim)))
    if cited:
        certificate["near"] = [_written(evidence, each) for each in cited]
    result["near_checked"] = all(each.checked for each in used) if used else None
    # The checker sees the cited claims alone, so the figures must follow from those.
    known = [*cited, *([claim] if claim is not None and not borrowed else [])]
    result |= _figures(evidence, known)
    return result | {"prices": _prices(evidence, certificate["proof"]), "tradeoff": _curve(evidence, known)}


def progress_of(evidence: Evidence) -> dict[str, Any]:
    """The best values so far."""
    request, plan, point = evidence.request, evidence.answer, _point(evidence)
    violation = (
        None if point is None else rationals.largest(measure(request.program, point, evidence.bound)[1].violations)
    )
    values: dict[str, Any] = {
        "objective": near.shown_value(request, plan.value if plan is not None and plan.share <= ALL else None),
        "bound": near.shown_value(request, evidence.bound),
        "violation": None if violation is None else number(violation),
    }
    if request.goal != "certify" or evidence.clashing:
        values |= {name: value for name, value in _figures(evidence, evidence.claims).items() if name != "gap"}
    if request.tradeoff:
        ends = [(share, evidence.best(share), evidence.claim(share)) for share in CURVE_SHARES]
        values["tradeoff"] = [
            {
                "share": number(share),
                "objective": near.shown_value(request, best and best.value),
                "bound": near.shown_value(request, claim and claim.value),
            }
            for share, best, claim in ends
        ]
    return values


def _point(evidence: Evidence) -> Point | None:
    if evidence.ray is not None:
        return evidence.ray[0]
    return (evidence.closest or evidence.stray) if evidence.answer is None else evidence.answer.point


def _limit(evidence: Evidence, stopped_by: str | None) -> str | None:
    """`gap` shows only beside a plan that does not meet the bound."""
    request = evidence.request
    # A limit that cuts no more than the shrinking leaves the promise kept.
    only_promise = request.goal == "certify" and not request.tradeoff and not evidence.clashing
    if is_reached(evidence) and (stopped_by is None or only_promise or evidence.ray):
        return "gap"
    return stopped_by or "precision"


def _can_be_followed(evidence: Evidence, epsilon: float | None) -> bool:
    """An epsilon above 1 cannot be given, and one that was given and admits no plan is no news."""
    return epsilon is not None and epsilon <= 1 and (evidence.best() is not None or epsilon > evidence.request.epsilon)


def _has_near_bound(evidence: Evidence) -> bool:
    goal = evidence.request.goal
    return goal == "best_objective" or (goal == "certify" and evidence.clashing)


def _has_share_needed(evidence: Evidence) -> bool:
    asked = evidence.request.goal == "least_bend" or (evidence.clashing and evidence.out_of_reach)
    return asked and not evidence.rigid


def _claims_used(evidence: Evidence) -> list[Proven]:
    shares = [*(CURVE_SHARES if evidence.request.tradeoff else ()), *([ALL] if _has_near_bound(evidence) else ())]
    used = [evidence.claim(share) for share in shares]
    if _has_share_needed(evidence):
        used.append(near.widest_refusal(evidence.claims))
    return [claim for claim in used if claim is not None]


def _written(evidence: Evidence, claim: Proven) -> dict[str, Any]:
    request = evidence.request
    return {
        "share": text(claim.share),
        "bound": None if claim.value is None else text(claim.value * request.program.objective.sign),
        "proof": write_proof(request, claim.stated, claim.bound.proof),
    }


def _figures(evidence: Evidence, known: list[Proven]) -> dict[str, Any]:
    request, shares, point = evidence.request, evidence.shares, _point(evidence)
    widest = near.strongest(known, shares, ALL) if _has_near_bound(evidence) else None
    near_bound, plan = widest and widest.value, evidence.answer
    value = plan.value if plan is not None and plan.share <= ALL else None
    return {
        "gap": near.shown_gap(value, evidence.bound if near_bound is None else near_bound),
        "near_bound": near.shown_value(request, near_bound),
        "share_used": point and near.shown_share(near.share_used(request, shares, point, evidence.bound)),
        "share_needed": near.shown_need(known, shares) if _has_share_needed(evidence) else None,
    }


def _prices(evidence: Evidence, proof: dict[str, Any] | None) -> dict[str, int | float] | None:
    """Where limits clash, they are those of the plans within all that is allowed."""
    request = evidence.request
    if proof is not None and proof["kind"] == "dual":
        read = cache(Fraction)
        return prices_of(request, lambda row: read(proof["multipliers"][row]))
    for duals in () if evidence.ray else evidence.duals:
        fits = evidence.shares.includes(duals.share, ALL) if evidence.clashing else not duals.share
        if fits and duals.multipliers[0] > 0:
            return prices_of(request, _in_own_units(request, duals).get)
    return None


def _in_own_units(request: Request, duals: Duals) -> dict[int, Fraction]:
    """By row of the problem, as a `dual` proof has them. Rows that a restatement has no multiplier for are left out."""
    stated, multipliers = duals.stated, duals.multipliers
    if stated.lift_multipliers is not None:
        multipliers, stated = stated.lift_multipliers(multipliers), Restatement(None, request.program)
    program, (weight, *counts) = stated.program, multipliers.tolist()
    relations, worth = request.program.rows.relations.tolist(), program.objective.unit / weight
    return {
        row: count and count * worth / unit
        for row, count, unit in zip(stated.sources().tolist(), counts, program.rows.units, strict=True)
        if count * relations[row] >= 0
    }


def _curve(evidence: Evidence, known: list[Proven]) -> list[dict[str, Any]] | None:
    request, unbounded = evidence.request, evidence.ray is not None
    if not request.tradeoff:
        return None
    plans = [(share, evidence.best(share)) for share in CURVE_SHARES]
    return [
        near.curve_point(request, evidence.shares, known, share, plan and plan.point, unbounded)
        for share, plan in plans
    ]
