"""One point of a result's curve, as a result of its own."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from nearfit.certificate import claims, near
from nearfit.errors import InvalidRequest
from nearfit.model.exact import text
from nearfit.model.points import measure
from nearfit.request import format_of, parse_request
from nearfit.result import Result, TradeoffPoint
from nearfit.validation.limits import DEFAULT_LIMITS


def point_at(result: Result, share: float) -> TradeoffPoint:
    """Raises InvalidRequest unless the curve has a point at that share."""
    if not result.tradeoff:
        raise InvalidRequest("share", "needs a result that was solved with tradeoff")
    point = next((point for point in result.tradeoff if point.share == share), None)
    if point is None:
        raise InvalidRequest("share", f"must be one of {', '.join(f'{each.share:g}' for each in result.tradeoff)}")
    return point


def result_at(document: Mapping[str, Any], result: Result, share: float) -> Result:
    """The result of the request in `document`, with the plan at that share as its solution. It verifies as well."""
    chosen = point_at(result, share)
    if chosen.solution == result.solution:
        return result
    if chosen.solution is None:
        return _without_plan(result, chosen)
    stated = result.to_dict()
    request = parse_request(document, DEFAULT_LIMITS, format_of(stated))
    sign = request.program.objective.sign
    bound = None if result.certificate.bound is None else Fraction(result.certificate.bound) * sign
    point = request.problem.point(chosen.solution, "solution", DEFAULT_LIMITS.for_results())
    value, uses = measure(request.program, point, bound)
    if result.outcome in ("certified", "unproven"):
        certified = bound is not None and value <= bound
        stated["outcome"] = "certified" if certified else "unproven"
        stated["limit"] = result.limit if result.limit != "gap" else None
        if not certified and bound is not None and near.is_within(request.gap, value, bound):
            stated["limit"] = stated["limit"] or "gap"
    stated["certificate"] |= claims.point_claims(request, uses) | {"objective": text(value * sign)}
    stated |= claims.solution_claims(request, request.problem.solution(point), uses)
    stated |= claims.summary_claims(request, point)
    stated |= {"solution": chosen.solution, "objective": chosen.objective, "share_used": chosen.share_used}
    _restate_objective(stated)
    return Result.model_validate(stated | {"near_bound": None, "gap": near.shown_gap(value, bound)})


def _without_plan(result: Result, chosen: TradeoffPoint) -> Result:
    stated = result.to_dict()
    of_the_plan = ("solution", "objective", "named", "loads", "summary", "epsilon_used", "share_used", "gap")
    stated |= dict.fromkeys(of_the_plan) | {"outcome": "infeasible" if result.outcome == "infeasible" else "unknown"}
    stated["certificate"] |= {"objective": None, "max_violation": None, "rows": []}
    _restate_objective(stated)
    verdict = "No plan exists" if chosen.outcome == "infeasible" else "No plan was found"
    warning = f"{verdict} within {chosen.share:g} of what is allowed. A larger share has one."
    return Result.model_validate(stated | {"warnings": [*result.warnings, warning], "epsilon_needed": None})


def _restate_objective(stated: dict[str, Any]) -> None:
    if stated.get("objectives"):
        stated["objectives"] = [stated["objectives"][0] | {"value": stated["objective"]}]
