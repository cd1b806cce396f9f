"""From what the engine found to the Result. Every figure is recomputed from the request."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.certificate import claims
from nearfit.certificate.proof_format import write_multipliers, write_prices, write_tree
from nearfit.certificate.tree import Tree
from nearfit.engine.state.standing import Bound, Proof, Standing
from nearfit.model import rationals
from nearfit.model.exact import number, text
from nearfit.model.points import Usage, is_allowed, is_improving_ray, level_rows, measure
from nearfit.model.program import Point
from nearfit.notes import notes_on, warnings_on
from nearfit.outcome import Facts, decide
from nearfit.problems.base import Restatement
from nearfit.request import Request
from nearfit.result import RESULT_FORMAT

_PHASES = ("queued", "relax", "round", "search", "mip", "certify", "total")
_COUNTS = ("variables", "core", "boxes", "integer_variables", "fractional")


@dataclass(frozen=True)
class Findings:
    """`standing` has its points in the request's own program, and its bound in that of `stated`."""

    stated: Restatement
    standing: Standing = field(default_factory=Standing)


def empty_result(limit: str | None) -> dict[str, Any]:
    """The Result of a job that was stopped before it found anything."""
    blank = dict.fromkeys(("closest", "named", "loads", "epsilon_used", "conflict", "epsilon_needed"))
    blank |= dict.fromkeys(("gap", "near_bound", "near_checked", "share_used", "share_needed", "prices", "tradeoff"))
    return {
        "format": RESULT_FORMAT,
        "outcome": "unknown",
        "limit": limit,
        "objective": None,
        "bound": None,
        "bound_checked": False,
        "solution": None,
        **blank,
        "notes": [],
        "warnings": [],
        "certificate": {"objective": None, "bound": None, "max_violation": None, "rows": [], "proof": None},
        "timings": dict.fromkeys(_PHASES, 0.0),
        "stats": dict.fromkeys(_COUNTS, 0),
    }


@dataclass(frozen=True, eq=False)
class JudgedPoint:
    """A point inside its bounds, held against what the request allows."""

    point: Point
    value: Fraction
    """To minimise."""
    uses: Usage
    is_solution: bool
    """No row bends by more than it allows. A schedule's loads do not count: they only decide `meets_bound`."""
    meets_bound: bool

    @staticmethod
    def of(request: Request, point: Point, bound: Fraction | None) -> "JudgedPoint":
        program = request.problem.program
        value, uses = measure(program, point, bound)
        missed, loads = rationals.above(uses.violations, request.allowances.allowed), level_rows(program)
        meets_bound = bound is not None and (not missed[loads].any() if loads else value <= bound)
        return JudgedPoint(point, value, uses, not np.delete(missed, loads).any(), meets_bound)

    def refutes(self, bound: Bound) -> bool:
        return self.uses.exact and (bound.value is None or self.value < bound.value)


def report(request: Request, findings: Findings, limit: str | None, goal_open: bool = False) -> dict[str, Any]:
    """`limit` is what stopped the engine. It shows only where the outcome, or the goal beyond it, is still open."""
    program, standing = request.problem.program, findings.standing
    bound, point, plan = standing.bound, standing.point or standing.closest, None
    if point is not None and is_allowed(program, point):
        plan = JudgedPoint.of(request, point, None if bound is None else bound.value)
        if bound is not None and plan.refutes(bound):  # only a solver's unchecked word can be that wrong
            bound, plan = None, JudgedPoint.of(request, point, None)
    outcome, limit = decide(
        Facts(
            solution=plan is not None and plan.is_solution,
            exact=plan is not None and plan.uses.exact,
            improving_ray=standing.ray is not None and is_improving_ray(program, standing.ray),
            no_exact_solution=bound is not None and bound.value is None,
            meets_bound=plan is not None and plan.meets_bound,
            stopped_by=limit,
            goal_open=goal_open,
        )
    )

    result = empty_result(limit)
    result |= {"outcome": outcome, "notes": notes_on(request), "warnings": warnings_on(request)}
    if plan is not None:
        _state_plan(result, request, plan)
        credit(result, "plan", standing.found_by)
    if outcome == "unbounded":
        assert standing.ray is not None
        ray = request.problem.solution(standing.ray)
        result["certificate"]["proof"] = {"kind": "ray", "point": result["solution"], "ray": ray}
        result["bound_checked"] = True
    elif bound is not None:
        _state_bound(result, request, findings.stated, bound)
        credit(result, "bound", bound.found_by)
    return result


def credit(result: dict[str, Any], finding: str, step: str) -> None:
    """Say which step found the plan or the bound. The key says it, since all values of `stats` are integers."""
    if step:
        result["stats"][f"{finding} by {step}"] = 1


def _state_plan(result: dict[str, Any], request: Request, plan: JudgedPoint) -> None:
    solution, objective = request.problem.solution(plan.point), plan.value * request.problem.program.objective.sign
    result["certificate"] |= claims.point_claims(request, plan.uses)
    result |= claims.summary_claims(request, plan.point)
    if plan.is_solution:
        result |= {"solution": solution, **claims.solution_claims(request, solution, plan.uses)}
        result["objective"], result["certificate"]["objective"] = number(objective), text(objective)
    else:
        result["closest"] = solution


def _state_bound(result: dict[str, Any], request: Request, stated: Restatement, bound: Bound) -> None:
    stated, proof = plainest(request, stated, bound.proof)
    result["certificate"]["proof"], result["bound_checked"] = write_proof(request, stated, proof), proof is not None
    if bound.value is None:
        assert proof is None or isinstance(proof, Tree)
        result |= claims.infeasibility_claims(request, stated, proof)
    else:
        value = bound.value * request.problem.program.objective.sign
        result["bound"], result["certificate"]["bound"] = number(value), text(value)


def plainest(request: Request, stated: Restatement, proof: Proof) -> tuple[Restatement, Proof]:
    multipliers = proof.only_multipliers if isinstance(proof, Tree) else None
    if multipliers is None or stated.lift_multipliers is None:
        return stated, proof
    return Restatement(None, request.program), Tree.leaf(request.program, stated.lift_multipliers(multipliers))


def write_proof(request: Request, stated: Restatement, proof: Proof) -> dict[str, Any]:
    """In the plainest kind that holds it."""
    stated, proof = plainest(request, stated, proof)
    if proof is None:
        return {"kind": "solver"}
    if isinstance(proof, dict):
        return proof
    program, written = stated.program, None
    multipliers = proof.only_multipliers if isinstance(proof, Tree) else None
    if multipliers is not None and not request.problem.rounded_bounds:
        written = write_multipliers(program, multipliers)
    written = written or (write_tree(program, proof) if isinstance(proof, Tree) else write_prices(program, proof))
    return written if stated.form is None else {"kind": "restated", "form": stated.form, "proof": written}
