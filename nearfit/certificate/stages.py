"""Checking a result with several objectives: each stage is a result of its own, and their order decides the outcome.

A stage speaks of the exact plans that reach its `caps` on the earlier objectives, which the plan itself does. So an
exact plan that ties with it on those is among them, and is no better than the stage's bound.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from nearfit.certificate import near
from nearfit.certificate.proofs import as_object
from nearfit.errors import InvalidRequest
from nearfit.model.exact import number
from nearfit.problems.tabular import Tabular
from nearfit.request import Request
from nearfit.result import Verdict
from nearfit.validation.fields import Batch, as_list, one_of
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import read_number

PLAN_FIELDS = ("solution", "summary", "epsilon_used", "share_used")
ROW_FIELDS = ("rows", "max_violation")
"""A result and its certificate have these from the last stage, and all else from the first."""
STAGE_FIELDS = ("outcome", "bound_checked", "near_bound", "near_checked")
PROOF_FIELDS = ("bound", "proof", "near", "direct")
"""What an entry of `certificate.stages` has of its stage's result, and of that one's certificate."""

Audit = Callable[[Request, Mapping[str, Any]], Verdict]


@dataclass(frozen=True)
class Standing:
    """One objective, as a value to minimise."""

    value: Fraction
    bound: Fraction | None
    no_exact_plan: bool


def deciding(standings: Sequence[Standing], objectives: int) -> tuple[bool, int]:
    """Whether no exact plan is better in this order, and how many stages it takes to say so or to fail."""
    for count, each in enumerate(standings, 1):
        if each.no_exact_plan or (each.bound is not None and each.value < each.bound):
            return True, count
        if each.value != each.bound:
            return False, count
    return len(standings) == objectives, len(standings)


def values_of(problem: Tabular, result: Mapping[str, Any], limits: Limits) -> list[Fraction]:
    """Each objective at the result's solution, as the user would state it."""
    placed = problem.placed_of(problem.keyed(result["solution"], result.get("summary")), "result.solution", limits)
    return [aim.value(placed) for aim in problem.aims]


def objectives_of(problem: Tabular, values: Sequence[Any], bounds: Sequence[Any]) -> list[dict[str, Any]]:
    """The result's `objectives`. Those past the end of either list have none there."""
    values, bounds = ([*each, *[None] * len(problem.aims)] for each in (values, bounds))
    return [
        {"objective": aim.text, "label": aim.label, "unit": aim.shown_in, "value": value, "bound": bound}
        for aim, value, bound in zip(problem.aims, values, bounds, strict=False)
    ]


def shown_bound(stage: Mapping[str, Any], limits: Limits) -> Any:
    """Where no exact plan reaches the earlier values, the bound on the plans within the bends stands in."""
    if stage.get("bound") is None:
        return stage.get("near_bound")
    return number(read_number(stage["bound"], "result.certificate.stages", limits))


def verdict_on(request: Request, result: Mapping[str, Any], limits: Limits, audit: Audit) -> Verdict:
    """`audit` checks a result of one objective."""
    problem, certificate = request.problem, as_object(result.get("certificate") or {}, "result.certificate")
    aims = len(problem.aims) if isinstance(problem, Tabular) else 0
    stages = as_list(certificate.get("stages") or [], "result.certificate.stages")
    if len(stages) >= max(aims, 1) or (stages and result.get("solution") is None):
        raise InvalidRequest(
            "result.certificate.stages", "must have at most one entry for each later objective of a plan"
        )
    if not isinstance(problem, Tabular):
        return audit(request, result)
    if aims < 2 or result.get("solution") is None:
        verdict = audit(request, result)
        value = None if verdict.objective is None else number(Fraction(verdict.objective))
        return _with(verdict, _misstated(result, objectives_of(problem, [value], [result.get("bound")])))

    first = {**result, "certificate": certificate}
    if result.get("outcome") == "unproven" and result.get("limit") in (None, "gap"):
        first.pop("limit", None)  # these two speak of the objective that decides, which may be a later one
    if stages:
        first = {name: value for name, value in first.items() if name not in ("epsilon_used", "share_used")}
        first["certificate"] = {name: value for name, value in certificate.items() if name not in ROW_FIELDS}
    verdicts = [audit(request, first)]
    if not verdicts[0].valid:
        return verdicts[0]
    stages = [as_object(stage, f"result.certificate.stages[{index}]") for index, stage in enumerate(stages)]
    for index, stage in enumerate(stages):
        caps = Batch(limits)
        caps.add(stage.get("caps"), f"result.certificate.stages[{index}].caps", index + 1, "earlier objective")
        own = _stage_result(request, result, certificate, stage, is_last=index + 1 == len(stages))
        verdicts.append(audit(request.at_stage(caps.numbers().fractions()), own))
    findings = [
        f"For '{aim.text}': {each}"
        for aim, own in zip(problem.aims[1:], verdicts[1:], strict=False)
        for each in own.findings
    ]

    values, stated = values_of(problem, result, limits), [{**certificate, "outcome": result.get("outcome")}, *stages]
    if stated[0].get("bound") is None:
        stated[0]["bound"] = result.get("bound")
    found = standings(problem, values, stated, limits)
    settled, needed = deciding(found, aims)
    if result.get("outcome") == "certified" and not settled:
        findings.append("The bounds do not show that no exact plan is better in the order of the objectives.")
    if result.get("outcome") == "unproven" and result.get("limit", "time") is None:
        findings.append("The outcome unproven needs a limit.")
    if result.get("limit") == "gap" and not settled and not _stopped_at_gap(found[needed - 1], request.given_gap):
        findings.append("The limit gap needs a bound, within the gap, on the first objective that is not proven best.")
    bounds = [result.get("bound"), *(shown_bound(stage, limits) for stage in stages)]
    findings += _misstated(result, objectives_of(problem, list(map(number, values)), bounds))
    claimed = [own for stage, own in zip(stages, verdicts[1:], strict=True) if _claims_a_bound(stage)]
    checked = all(own.bound_checked for own in (verdicts[0], *claimed))
    if result.get("bound_checked") and not findings and not say_checked(stages):
        findings.append("The result says that its bounds are checked, but that of a later objective is not.")
    return _with(verdicts[0].model_copy(update={"bound_checked": checked, "rows": verdicts[-1].rows}), findings)


def _claims_a_bound(stage: Mapping[str, Any]) -> bool:
    return any(stage.get(name) is not None for name in ("proof", "bound", "near_bound")) or bool(stage.get("near"))


def say_checked(stages: Sequence[Mapping[str, Any]]) -> bool:
    """Whether each stage that claims a bound says that it is checked."""
    return all(stage.get("bound_checked") for stage in stages if _claims_a_bound(stage))


def _stopped_at_gap(standing: Standing, gap: Fraction | None) -> bool:
    value, bound = standing.value, standing.bound
    return bound is not None and value > bound and (gap is None or near.is_within(gap, value, bound))


def standings(
    problem: Tabular, values: Sequence[Fraction], stages: Sequence[Mapping[str, Any]], limits: Limits
) -> list[Standing]:
    """From each stage's `outcome` and exact `bound`. A claim with no `proof` does not count."""
    found = []
    for aim, value, stage in zip(problem.aims, values, stages, strict=False):
        proven, bound = stage.get("proof") is not None, stage.get("bound")
        bound = (
            aim.sign * read_number(bound, "result.certificate.stages", limits) if proven and bound is not None else None
        )
        found.append(Standing(aim.sign * value, bound, proven and stage.get("outcome") == "infeasible"))
    return found


def _stage_result(
    request: Request, result: Mapping[str, Any], certificate: Mapping[str, Any], stage: Mapping[str, Any], is_last: bool
) -> dict[str, Any]:
    one_of(stage.get("outcome"), ("certified", "unproven", "infeasible"), "result.certificate.stages.outcome")
    own: dict[str, Any] = {
        name: result.get(name) for name in ("format", *(PLAN_FIELDS if is_last else PLAN_FIELDS[:2]))
    }
    own |= {name: stage.get(name) for name in STAGE_FIELDS}
    own["certificate"] = {name: stage[name] for name in PROOF_FIELDS if name in stage}
    own["certificate"] |= {name: certificate.get(name) for name in ROW_FIELDS if is_last}
    goes_further = request.goal != "certify" or result.get("outcome") == "infeasible"
    return own | ({"limit": None} if goes_further and result.get("limit", "time") is None else {})


def _misstated(result: Mapping[str, Any], true: list[dict[str, Any]]) -> list[str]:
    stated = result.get("objectives")
    if stated is None:
        return []
    entries = [as_object(each, "result.objectives") for each in as_list(stated, "result.objectives")]
    same = len(entries) == len(true) and all(
        entry.get(name) in (None, own[name])
        for entry, own in zip(entries, true, strict=True)
        for name in ("objective", "value", "bound")
    )
    return [] if same else ["objectives does not match the request, the solution and the bounds."]


def _with(verdict: Verdict, findings: list[str]) -> Verdict:
    return (
        verdict.model_copy(update={"valid": False, "findings": [*verdict.findings, *findings]}) if findings else verdict
    )
