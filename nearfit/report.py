"""From what the engine found to the Result. The outcome is decided here, on numbers recomputed from the request."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nearfit.certificate import claims
from nearfit.certificate.knapsacks import Prices
from nearfit.certificate.proof_format import write_multipliers, write_prices, write_tree
from nearfit.certificate.tree import Tree
from nearfit.engine.state.standing import Proof, Standing
from nearfit.model.exact import Ints, number, text
from nearfit.model.points import is_allowed, is_improving_ray, level_rows, measure
from nearfit.problems.base import Restatement
from nearfit.request import Request

_PHASES = ("queued", "relax", "round", "search", "mip", "certify", "total")
_COUNTS = ("variables", "core", "boxes", "integer_variables", "fractional")
_ROWS_NAMED = 5


@dataclass(frozen=True)
class Findings:
    """`standing` has its points in the request's own program, and its bound in that of `stated`."""

    stated: Restatement
    standing: Standing = field(default_factory=Standing)


def empty_result(limit: str | None) -> dict[str, Any]:
    """The Result of a job that was stopped before it found anything."""
    blank = dict.fromkeys(("closest", "named", "loads", "epsilon_used", "conflict", "epsilon_needed"))
    return {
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


def report(request: Request, findings: Findings, limit: str | None) -> dict[str, Any]:
    """`limit` is what stopped the engine. It shows only where the question is still open."""
    problem, standing = request.problem, findings.standing
    program, result = problem.program, empty_result(None)
    certificate, sign = result["certificate"], program.objective.sign
    result["notes"], result["warnings"] = _notes(request), request.warnings + _warnings(request)

    bound = None if standing.bound is None else standing.bound.value
    if standing.bound is not None:
        stated, proof = _plainest(request, findings.stated, standing.bound.proof)
        certificate["proof"], result["bound_checked"] = _write_proof(request, stated, proof), proof is not None
        if bound is None:
            assert not isinstance(proof, Prices)
            result |= {"outcome": "infeasible", **claims.infeasibility_claims(request, stated, proof)}
        else:
            result["bound"], certificate["bound"] = number(bound * sign), text(bound * sign)

    point = standing.point or standing.closest
    if point is not None and is_allowed(program, point):
        value, uses = measure(program, point, bound)
        loads, solution = level_rows(program), problem.solution(point)
        missed = {row for row, use in enumerate(uses) if use.violation > request.tolerances[row]}
        certificate |= claims.point_claims(request, uses)
        if missed.difference(loads):
            result["closest"] = solution
        else:
            result |= {"solution": solution, **claims.solution_claims(request, solution, uses)}
            result["objective"], certificate["objective"] = number(value * sign), text(value * sign)
            if standing.ray and is_improving_ray(program, standing.ray) and not any(use.violation for use in uses):
                certificate["proof"] = {"kind": "ray", "point": solution, "ray": problem.solution(standing.ray)}
                result |= {"outcome": "unbounded", "bound_checked": True}
            elif result["outcome"] != "infeasible":
                met = bound is not None and (not missed if loads else value <= bound)
                result["outcome"] = "certified" if met else "unproven"
    if result["outcome"] in ("unproven", "unknown"):
        result["limit"] = limit or "precision"
    return result


def _only_multipliers(proof: Proof) -> Ints | None:
    if isinstance(proof, Tree) and len(proof.uses) == 1 and not proof.sums.width:
        return np.asarray(proof.multipliers[proof.uses[0]])
    return None


def _plainest(request: Request, stated: Restatement, proof: Proof) -> tuple[Restatement, Proof]:
    multipliers = _only_multipliers(proof)
    if multipliers is None or stated.lift_multipliers is None:
        return stated, proof
    return Restatement(None, request.program), Tree.leaf(request.program, stated.lift_multipliers(multipliers))


def _write_proof(request: Request, stated: Restatement, proof: Proof) -> dict[str, Any]:
    if proof is None:
        return {"kind": "solver"}
    program, multipliers, written = stated.program, _only_multipliers(proof), None
    if multipliers is not None and not request.problem.rounded_bounds:
        written = write_multipliers(program, multipliers)
    written = written or (write_tree(program, proof) if isinstance(proof, Tree) else write_prices(program, proof))
    return written if stated.form is None else {"kind": "restated", "form": stated.form, "proof": written}


def _listed(request: Request, rows: list[int]) -> str:
    names = ", ".join(request.problem.row_names[row] for row in rows[:_ROWS_NAMED])
    return names if len(rows) <= _ROWS_NAMED else f"{names} and {len(rows) - _ROWS_NAMED} more"


def _notes(request: Request) -> list[str]:
    if not request.kept_exact:
        return []
    return [f"Pick-one rows were read as blocks and kept exact: {_listed(request, request.kept_exact)}."]


def _warnings(request: Request) -> list[str]:
    if request.scale != "matrix":
        return []
    pairs = zip(request.problem.largest_entries(), request.working_tolerances, strict=True)
    loose = [
        row
        for row, (largest, tolerance) in enumerate(pairs)
        if request.scales[row] > 2 * largest and 0 < largest <= 2 * tolerance
    ]
    if not loose:
        return []
    return [
        f"The tolerance {text(request.tolerances[loose[0]])} comes from the largest entry of the whole matrix, and is "
        f"large beside the entries of {_listed(request, loose)}. Set scale to 'row', or set tolerances (0 is hard)."
    ]
