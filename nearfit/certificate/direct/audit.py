"""Checking a result on the tables themselves. It is the check of a result whose certificate says `direct`."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from nearfit.certificate import near
from nearfit.certificate.audit import MOST_FINDINGS, Audit
from nearfit.certificate.direct.judged import JudgedPlan, sign_of
from nearfit.certificate.direct.kinds import KINDS
from nearfit.certificate.direct.proof import Bound, Flaw
from nearfit.certificate.direct.reading import blamed_rules, checked, table_of
from nearfit.certificate.proofs import as_object, kind_of
from nearfit.model.exact import number, text
from nearfit.problems.base import Misfit
from nearfit.problems.place import Place
from nearfit.request import Request
from nearfit.result import Verdict
from nearfit.validation.fields import one_of
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe, read_number

_MANY_OPTIONS = 200_000
_NEVER = ("named", "loads", "epsilon_needed", "near_bound", "near_checked", "share_needed", "prices", "tradeoff")
_LIMITS = ("time", "memory", "canceled", "precision")
_LIMITS_BY_OUTCOME = {
    "certified": (None,),
    "unproven": ("gap", *_LIMITS),
    "infeasible": (None, *_LIMITS),
    "unknown": _LIMITS,
}


def is_direct(request: Request, result: Mapping[str, Any]) -> bool:
    """Whether this is the check for the result. A bare solution gets it where a Program would be large."""
    if not isinstance(request.problem, Place):
        return False
    if result.get("outcome") is None:
        large = request.is_large and request.problem.setting.option_count > _MANY_OPTIONS
        return large and result.get("solution") is not None
    return as_object(result.get("certificate") or {}, "result.certificate").get("direct") is True


class DirectAudit(Audit):
    def __init__(self, request: Request, result: Mapping[str, Any], limits: Limits) -> None:
        super().__init__(request, result, limits, [])
        self._table = table_of(request)
        self._sign = sign_of(self._table.statement)
        self._recomputed: dict[str, Any] = {}
        if self.outcome is not None:
            one_of(self.outcome, _LIMITS_BY_OUTCOME, "result.outcome")

    def verdict(self) -> Verdict:
        result, bound = self.result, self._claimed_bound()
        self._check_absent()
        plan = self._read_plan()
        if plan is not None:
            self._check_plan(plan, bound)
        proven = self._check_proof(bound)
        if result.get("bound_checked") and not proven and not self.findings:
            self.findings.append("The result says that its bound is checked, but it holds no checkable proof.")
        self._check_limit(plan, bound)
        findings = self.findings[:MOST_FINDINGS]
        return Verdict(valid=not findings, bound_checked=proven, findings=findings, **self._recomputed)

    def _claimed_bound(self) -> Bound:
        exact, shown = self.certificate.get("bound"), self.result.get("bound")
        if self.outcome == "infeasible":
            return math.inf
        if exact is None and shown is None:
            if self.outcome == "certified":
                self.findings.append("A certified result needs a bound.")
            return -math.inf
        path = "result.bound" if exact is None else "result.certificate.bound"
        bound = read_number(shown if exact is None else exact, path, self.limits)
        self._compare(self.result, {"bound": number(bound)}, "")
        return bound * self._sign

    def _check_absent(self) -> None:
        """Fields that have no meaning beside the rest must be null."""
        result, certificate = dict.fromkeys(_NEVER), dict[str, Any](conflict_proof=None, near=[])
        asks_more = self.request.goal != "certify" or self.request.tradeoff or self.request.own_tolerances
        if asks_more and self.outcome is not None:
            self.findings.append("A direct certificate answers no other goal, no tradeoff and no tolerances.")
        if self.request.result_format == 1:  # whose looser bends would else be anyone's for the asking
            self.findings.append("A direct certificate needs format 2 or later.")
        if self.outcome == "infeasible":
            result["bound"] = certificate["bound"] = None
        else:
            result["conflict"] = None
        if self.result.get("solution") is not None:
            result["closest"] = None
        else:
            result["objective"] = result["gap"] = certificate["objective"] = None
            if self.result.get("closest") is None:
                result |= dict.fromkeys(("summary", "epsilon_used", "share_used"))
                certificate |= {"max_violation": None, "rows": []}
        self._compare(self.result, result, "")
        self._compare(self.certificate, certificate, "certificate.")

    def _read_plan(self) -> JudgedPlan | None:
        field = "closest" if self.result.get("solution") is None else "solution"
        if field == "closest" and self.outcome not in ("infeasible", "unknown"):
            self.findings.append(f"The outcome {self.outcome} needs a solution.")
        if field == "solution" and self.outcome == "unknown":
            self.findings.append("The outcome unknown cannot have a solution.")
        if self.result.get(field) is None:
            return None
        keyed = self._table.keyed(self.result[field], self.result.get("summary"))
        try:
            placed = self._table.placed_of(keyed, f"result.{field}", self.limits)
            self._table.statement.setting.check_counts(placed)
        except Misfit as misfit:
            self.findings.append(f"The solution is not allowed: {misfit}.")
            return None
        return JudgedPlan.of(self._table.statement, placed)

    def _check_plan(self, plan: JudgedPlan, bound: Bound) -> None:
        certificate, summary = plan.certificate(), self._table.summary_of(plan.placed, plan.tallies)
        true = plan.figures(self.request.epsilon, bound) | {"summary": summary}
        self._recomputed |= {"rows": certificate["rows"], "summary": summary}
        if self.result.get("solution") is not None:
            objective = plan.value * self._sign
            self._recomputed["objective"] = certificate["objective"] = text(objective)
            gap = near.shown_gap(plan.value, bound if isinstance(bound, Fraction) else None)
            true |= {"objective": number(objective), "gap": gap}
            self._check_rules(plan, certificate["rows"])
            if self.outcome == "certified" and bound > -math.inf and not plan.meets(bound):
                self.findings.append(f"The objective {text(objective)} is worse than the bound.")
        if plan.exact and plan.value < bound:
            self.findings.append("The solution is exact, and refutes the bound or the infeasibility itself.")
        if self.result.get("summary") == summary:  # with many bins, that is ten times as quick as the comparison
            del true["summary"]
        self._compare(self.result, true, "")
        self._compare(self.certificate, certificate, "certificate.")

    def _check_rules(self, plan: JudgedPlan, rows: list[dict[str, str]]) -> None:
        if not plan.meets_caps:
            self.findings.append("The solution is worse in an earlier objective than the stage before it.")
        past = [row for row in rows if Fraction(row["violation"]) > Fraction(row["allowed"])] if plan.broken else []
        for row in past:
            self.findings.append(
                f"{row['name']} is missed by {row['violation']}, and only {row['allowed']} is allowed."
            )
        if plan.broken > len(past):
            self.findings.append(f"{plan.broken:,} limits in all are missed by more than is allowed.")

    def _check_proof(self, bound: Bound) -> bool:
        proof, path = self.certificate.get("proof"), "result.certificate.proof"
        if proof is None and self.outcome in ("certified", "infeasible"):
            self.findings.append(f"The outcome {self.outcome} needs a proof.")
        if proof is None or bound == -math.inf:
            return False
        kind_of(proof, path, tuple(KINDS))
        try:
            read, proven = checked(self.request, proof, path, self.limits)
        except Flaw as flaw:
            self.findings.append(f"The proof fails: {flaw}.")
            return False
        if proven < bound:
            shown = f"only the bound {describe(number(proven * self._sign))}" if isinstance(proven, Fraction) else ""
            self.findings.append(f"The proof fails: it proves {shown or 'no bound'}.")
        elif bound == math.inf:
            self._compare(self.result, {"conflict": blamed_rules(self._table, read)}, "")
        return proven >= bound

    def _check_limit(self, plan: JudgedPlan | None, bound: Bound) -> None:
        if self.outcome is None or "limit" not in self.result:
            return
        limit, gap = self.result["limit"], self.request.given_gap
        if limit not in _LIMITS_BY_OUTCOME[self.outcome]:
            self.findings.append(f"The outcome {self.outcome} cannot have the limit {describe(limit)}.")
        elif limit == "gap" and not isinstance(bound, Fraction):
            self.findings.append("The limit gap needs a bound.")
        elif limit == "gap" and plan and gap is not None and not near.is_within(gap, plan.value, Fraction(bound)):
            self.findings.append(f"The objective is not within the gap {text(gap)} of the bound.")
