"""Checking a result against its request. Everything is recomputed from the request, in exact arithmetic."""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from os import PathLike
from typing import Any, get_args

import numpy as np

from nearfit import collector
from nearfit.certificate import claims, proof_format
from nearfit.certificate.audit import MOST_FINDINGS, Audit
from nearfit.certificate.completion import ANY_GAP
from nearfit.certificate.direct.audit import DirectAudit, is_direct
from nearfit.certificate.effort import Oversized
from nearfit.certificate.goal_audit import GoalAudit
from nearfit.certificate.proofs import BOUND_KINDS, as_object, judge, kind_of
from nearfit.certificate.stages import verdict_on
from nearfit.certificate.tree import Tree
from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Mask, Rationals, number, text
from nearfit.model.points import Usage, is_improving_ray, level_rows, measure, outside_domain
from nearfit.model.program import Point
from nearfit.problems.base import Restatement
from nearfit.request import Request, format_of, parse_request, request_document
from nearfit.result import RESULT_FORMAT, Limit, Outcome, Result, Verdict
from nearfit.validation.fields import is_list, one_of
from nearfit.validation.limits import DEFAULT_LIMITS, Limits
from nearfit.validation.numbers import describe, read_number

_PROOF_KINDS = (*BOUND_KINDS, "near", "ray", "solver")
_MOST_NAMED = 8


@collector.paused()
def verify(request: Any, result: Any, limits: Limits = DEFAULT_LIMITS) -> Verdict:
    """Check a result, or a bare solution made elsewhere, with no solver.

    `request` is the whole request, or a problem or a file's path if it was solved with no further options.
    `result` is a Result, its JSON form, `{"solution": ...}` or the solution alone. The whole claim is proven where the
    verdict is both `valid` and `bound_checked`. Raises InvalidRequest where either argument is malformed or oversized.
    """
    if isinstance(request, str | PathLike) or (isinstance(request, Mapping) and "kind" in request):
        request = request_document(request)
    if isinstance(result, Result):
        result = result.to_dict()
    elif is_list(result):
        result = {"solution": result}
    result_format = format_of(as_object(result, "result"))
    try:
        parsed, wider = parse_request(request, limits, result_format), limits.for_results()
        verdict = verdict_on(parsed, result, wider, partial(_audit, limits=wider))
    except Oversized as limit:
        raise InvalidRequest("result.certificate.proof", str(limit)) from None
    if not verdict.valid or result.get("format") == RESULT_FORMAT:
        return verdict
    notes = [*verdict.notes, *_older_rules(request, result, verdict, limits)]
    return verdict.model_copy(update={"notes": notes})


def _audit(request: Request, result: Mapping[str, Any], limits: Limits) -> Verdict:
    return (DirectAudit if is_direct(request, result) else _Audit)(request, result, limits).verdict()


def _older_rules(request: Any, result: Mapping[str, Any], verdict: Verdict, limits: Limits) -> list[str]:
    """What to say of a valid result that was not held to the present format's `allowed`."""
    rows = [row for row in verdict.rows if row.violation != "0" and result.get("solution") is not None]
    if result.get("outcome") is None:
        past = [row.name for row in rows if Fraction(row.violation) > Fraction(row.allowed or 0)]
        rule = "A solution alone is held to each row's tolerance, which is looser than what a solve allows"
        return [f"{rule}. A solve would not let these bend as far: {_some(past)}."] if past else []
    notes = [f"It was judged by the older rules of format {format_of(result)}, by which it was made."]
    if rows:
        alone = {"format": RESULT_FORMAT, "solution": result["solution"]}
        try:
            findings = verify(request, alone, limits).findings
        except InvalidRequest as refusal:
            findings = [f"{refusal}."]
        notes += [f"By the present rules: {finding}" for finding in findings[:_MOST_NAMED]]
    return notes


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


class _Audit(Audit):
    def __init__(self, request: Request, result: Mapping[str, Any], limits: Limits) -> None:
        super().__init__(request, result, limits, [])
        if self.outcome is not None:
            one_of(self.outcome, get_args(Outcome), "result.outcome")
        elif result.get("solution") is None:
            raise InvalidRequest("result", "must hold an outcome or a solution")
        self.recomputed: dict[str, Any] = {}
        self.point: Point | None = None
        """The solution, or else the closest point."""
        self._conflict: Mask | None = None
        """The rows that the checked proof of a clash rests on."""
        self._goals = GoalAudit(request, result, limits, self.findings)

    def verdict(self) -> Verdict:
        bound = self._claimed_bound()
        self._check_absent()
        self._check_point(bound)
        self._goals.read_claims()
        checked = self._check_proof(bound)
        if self.result.get("bound_checked") and not checked and not self.findings:
            self.findings.append("The result says that its bound is checked, but it holds no checkable proof.")
        checked &= self._goals.check(self.point, bound, checked)
        notes = self._check_limit()
        findings = self.findings[:MOST_FINDINGS]
        with collector.paused():
            return Verdict(valid=not findings, bound_checked=checked, findings=findings, notes=notes, **self.recomputed)

    def _check_limit(self) -> list[str]:
        """A null limit says that the goal is reached. Returns a note where that is neither shown nor refuted."""
        limit = self.result.get("limit", "time")
        if limit is not None and limit not in get_args(Limit):
            self.findings.append(f"limit is {describe(limit)}, and must be null or {', '.join(get_args(Limit))}.")
        if limit is not None or self.outcome is None or self.findings:
            return []
        if self.outcome == "infeasible" and format_of(self.result) == 1 and not self._goals.speaks_of_allowed:
            return []  # Release 0.1.0 stopped at the clash, and claimed no more.
        gap, unshown = self.request.given_gap, partial(self._goals.unshown, self.point, self._conflict)
        if unshown(gap, False) is None:
            return []
        widest = ANY_GAP if gap is None else gap
        if unshown(widest, False) is None:
            return ["The goal is reached only to within a wider gap than the default. Give the gap to check that."]
        if (missing := unshown(widest, True)) is None:
            return ["No best plan is shown. That plans which bend improve without end is claimed, but not proven."]
        self.findings.append(f"A null limit says that the goal is reached, but the result does not show {missing}.")
        return []

    def _check_absent(self) -> None:
        """Fields that have no meaning beside the rest must be null."""
        result, no_solution = self.result, self.result.get("solution") is None
        absent = ["objective", "named", "loads", "epsilon_used"] if no_solution else ["closest"]
        absent += [] if self.outcome == "infeasible" else ["conflict", "epsilon_needed"]
        absent += [] if self.outcome in ("unproven", "unknown") or self._goals.goes_further else ["limit"]
        if self.outcome != "infeasible":
            self._compare(self.certificate, {"conflict_proof": None}, "certificate.")
        self._compare(result, dict.fromkeys(absent), "")
        if no_solution:
            no_point: dict[str, Any] = {"max_violation": None, "rows": []} if result.get("closest") is None else {}
            self._compare(self.certificate, {"objective": None, **no_point}, "certificate.")
            self._compare(result, {"summary": None} if no_point else {}, "")

    def _claimed_bound(self) -> Fraction | None:
        """As a limit on the value to minimise."""
        exact, shown = self.certificate.get("bound"), self.result.get("bound")
        if exact is None and shown is None:
            if self.outcome == "certified":
                self.findings.append("A certified result needs a bound.")
            return None
        path = "result.bound" if exact is None else "result.certificate.bound"
        bound = read_number(shown if exact is None else exact, path, self.limits)
        self._compare(self.result, {"bound": number(bound)}, "")
        return bound * self.program.objective.sign

    def _check_point(self, bound: Fraction | None) -> None:
        solution, closest = self.result.get("solution"), self.result.get("closest")
        if solution is None:
            if self.outcome not in ("infeasible", "unknown"):
                self.findings.append(f"The outcome {self.outcome} needs a solution.")
            self.point = point = None if closest is None else self._read_point(closest, "result.closest")
            if point is not None:
                self._compare_rows(measure(self.program, point, bound)[1])
                if not self.findings:
                    self._compare(self.result, claims.summary_claims(self.request, point), "")
            return
        if self.outcome == "unknown":
            self.findings.append("The outcome unknown cannot have a solution.")
        before = len(self.findings)
        self.point = point = self._read_point(solution, "result.solution")
        if point is None:
            return
        summary = claims.summary_claims(self.request, point) if len(self.findings) == before else {}
        self.recomputed |= summary

        value, uses = measure(self.program, point, bound)
        objective, loads = value * self.program.objective.sign, level_rows(self.program)
        self.recomputed["objective"] = text(objective)
        self._compare_rows(uses)
        allowed = self._allowed()
        missed = rationals.above(uses.violations, allowed)
        missed[loads] &= self.outcome == "certified"
        for row in np.flatnonzero(missed)[:MOST_FINDINGS].tolist():
            name, bend = self.problem.row_names[row], text(uses.violations.at(row))
            self.findings.append(f"{name} is missed by {bend}, and only {text(allowed.at(row))} is allowed.")
        if self.outcome == "certified" and bound is not None and not loads and value > bound:
            self.findings.append(f"The objective {text(objective)} is worse than the bound.")
        beats_claim = self.outcome == "infeasible" or (bound is not None and value < bound)
        if beats_claim and not self.findings and uses.exact:
            self.findings.append("The solution is exact, and refutes the bound or the infeasibility itself.")
        if not self.findings:
            restated = claims.solution_claims(self.request, self.problem.solution(point), uses)
            self._compare(self.result, restated | summary, "")
        self._compare(self.result, {"objective": number(objective)}, "")
        self._compare(self.certificate, {"objective": text(objective)}, "certificate.")

    def _allowed(self) -> Rationals:
        """What the solution is held to. That is `tolerance` for a bare solution, and a result of release 0.1.0."""
        allowances, rows, notes = self.request.allowances, self.certificate.get("rows"), self.result.get("notes")
        if self.outcome == "unbounded":
            return rationals.filled(0, len(self.program.rows))
        if self.result.get("format") not in (None, 1) or self._goals.speaks_of_allowed:
            return allowances.allowed
        # Format 1 has two rules. Release 0.1.0 listed every row, gave none an `allowed`, and named the exact ones.
        listed = rows if isinstance(rows, list) else []
        states_it = any(isinstance(row, Mapping) and row.get("allowed") is not None for row in listed)
        if states_it or (self.outcome is not None and not listed):
            return allowances.allowed
        said = "\n".join(note for note in notes if isinstance(note, str)) if isinstance(notes, list) else ""
        if claims.LOGIC_KEPT_EXACT in said:
            return rationals.zeroed(allowances.tolerance, allowances.logic)
        return self.request.pick_one_tolerances if claims.KEPT_EXACT in said else allowances.tolerance

    def _compare_rows(self, uses: Usage) -> None:
        true = claims.point_claims(self.request, uses)
        self.recomputed["rows"] = true["rows"]
        stated = self.certificate.get("rows")
        if isinstance(stated, list) and len(stated) == len(uses):
            for index, (row, true_row) in enumerate(zip(stated, true.pop("rows"), strict=True)):
                if row != true_row:
                    path = f"certificate.rows[{index}]"
                    self._compare(as_object(row, f"result.{path}"), {"reason": None} | true_row, f"{path}.")
        self._compare(self.certificate, true, "certificate.")

    def _check_proof(self, bound: Fraction | None) -> bool:
        """Whether the proof proves the outcome's claim about the optimum."""
        proof, path = self.certificate.get("proof"), "result.certificate.proof"
        if proof is None:
            if self.outcome in ("certified", "infeasible", "unbounded"):
                self.findings.append(f"The outcome {self.outcome} needs a proof.")
            return False
        kind = kind_of(proof, path, _PROOF_KINDS)
        if (kind == "ray") != (self.outcome == "unbounded"):
            flaw: str | None = f"its kind {kind} does not fit the outcome"
        elif kind == "ray":
            flaw = self._ray_flaw(proof, path, bound)
        elif kind == "solver" or (bound is None and self.outcome != "infeasible"):
            if self.outcome == "infeasible":
                self._check_conflict(Restatement(None, self.program), None)
            return False
        elif kind == "near":
            flaw = self._goals.borrowing_flaw(None if self.outcome == "infeasible" else bound)
        else:
            flaw = self._bound_flaw(proof, path, None if self.outcome == "infeasible" else bound)
        if flaw:
            self.findings.append(f"The proof fails: {flaw}.")
        return flaw is None

    def _ray_flaw(self, proof: Mapping[str, Any], path: str, bound: Fraction | None) -> str | None:
        fields = proof_format.proof_fields(proof, path, self.limits, ["point", "ray"])
        if len(self.program.blocks) > 1 or bound is not None:
            return "this problem is bounded, or is said to be"
        point, ray = (self.problem.point(fields.get(name), fields.at(name), self.limits) for name in ("point", "ray"))
        if len(outside_domain(self.program, point)) or self.program.rows.violations(point).numerators.any():
            return "its point is not an exact solution"
        return None if is_improving_ray(self.program, ray) else "its ray leaves the problem, or does not improve"

    def _bound_flaw(self, proof: Any, path: str, bound: Fraction | None) -> str | None:
        """With no bound, the claim is that no exact solution exists."""
        judgement = judge(self.request, proof, path, self.limits, bound)
        if judgement.flaw is None and bound is None:
            self._check_conflict(judgement.stated, judgement.tree)
        return judgement.flaw

    def _check_conflict(self, stated: Restatement, tree: Tree | None) -> None:
        """The rows to blame are those of `conflict_proof` where there is one, and else those of the outcome's proof."""
        blamed, proof = claims.infeasibility_claims(self.request, stated, tree), self.certificate.get("conflict_proof")
        self._conflict = claims.blamed_rows(self.request, stated, tree)
        if proof is not None:
            own = judge(self.request, proof, "result.certificate.conflict_proof", self.limits, None)
            if own.flaw is not None:
                self.findings.append(f"The proof of the conflict fails: {own.flaw}.")
            blamed["conflict"] = claims.infeasibility_claims(self.request, own.stated, own.tree)["conflict"]
            self._conflict = claims.blamed_rows(self.request, own.stated, own.tree)
        self._compare(self.result, blamed, "")
