"""From what a search has found to its Result, and to its progress."""

import math
from fractions import Fraction
from typing import Any

from nearfit import collector
from nearfit.certificate import near
from nearfit.certificate.direct.judged import sign_of
from nearfit.certificate.direct.reading import blamed_rules, table_of, written
from nearfit.direct.search import Found
from nearfit.model.exact import number, text
from nearfit.outcome import Facts, decide
from nearfit.report import credit, empty_result
from nearfit.request import Request


@collector.paused()
def result_of(request: Request, found: Found, stopped_by: str | None) -> dict[str, Any]:
    """`stopped_by` is the limit that ended the work, if one did."""
    problem, plan, bound = table_of(request), found.plan, found.bound
    sign, solved = sign_of(problem.statement), plan is not None and plan.is_solution
    assert plan is None or not plan.exact or plan.value >= bound, "an exact plan refutes a checked proof"
    value = plan.value if plan is not None and solved else None
    near_enough = value is not None and isinstance(bound, Fraction) and near.is_within(request.gap, value, bound)
    facts = Facts(
        solution=solved,
        no_exact_solution=bound == math.inf,
        meets_bound=plan is not None and plan.meets(bound),
        stopped_by="gap" if near_enough else stopped_by,
        goal_open=bound == math.inf and not solved and stopped_by is not None,
    )
    outcome, limit = decide(facts)
    result = empty_result(limit)
    result |= {"outcome": outcome, "notes": list(problem.notes), "warnings": [*problem.warnings, *request.warnings]}
    certificate = result["certificate"]
    certificate["direct"] = True
    if plan is not None:
        certificate |= plan.certificate()
        result |= plan.figures(request.epsilon, bound) | {"summary": problem.summary_of(plan.placed, plan.tallies)}
        result["solution" if solved else "closest"] = problem.solution_of(plan.placed)
        credit(result, "plan", found.plan_by)
    if value is not None:
        result["objective"], certificate["objective"] = number(value * sign), text(value * sign)
    if found.proof is not None:
        certificate["proof"], result["bound_checked"] = written(found.proof), True
        credit(result, "bound", found.bound_by)
        if isinstance(bound, Fraction):
            result["bound"], certificate["bound"] = number(bound * sign), text(bound * sign)
            result["gap"] = near.shown_gap(value, bound)
        else:
            result["conflict"] = blamed_rules(problem, found.proof)
    return result


def progress_of(request: Request, found: Found) -> dict[str, Any]:
    plan, bound, sign = found.plan, found.bound, sign_of(table_of(request).statement)
    return {
        "objective": number(plan.value * sign) if plan is not None and plan.is_solution else None,
        "bound": number(bound * sign) if isinstance(bound, Fraction) else None,
        "violation": None if plan is None else number(plan.max_violation),
    }
