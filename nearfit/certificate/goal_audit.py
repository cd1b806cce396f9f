"""Checking what a result says beyond its outcome: `gap`, `near_bound`, the shares, `tradeoff` and `prices`."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from nearfit.certificate import near, proof_format
from nearfit.certificate.audit import Audit
from nearfit.certificate.completion import Completion
from nearfit.certificate.near import ALL, Claim
from nearfit.certificate.prices import priced_rows, prices_of
from nearfit.certificate.proofs import BOUND_KINDS, as_object, judge, kind_of
from nearfit.certificate.shares import Shares
from nearfit.errors import InvalidRequest
from nearfit.model import rationals
from nearfit.model.exact import Mask, text
from nearfit.model.program import Point
from nearfit.request import Request
from nearfit.validation.fields import as_list
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe, read_number

# Stored results must stay checkable, so these limits may grow but never shrink.
MOST_CLAIMS = 12
MOST_CURVE_POINTS = 50


class GoalAudit(Audit):
    def __init__(self, request: Request, result: Mapping[str, Any], limits: Limits, findings: list[str]) -> None:
        super().__init__(request, result, limits, findings)
        self._shares = Shares(request.program, request.ratios)
        self._claims: list[Claim] = []
        self._relied_on: list[Claim] = []
        self._curve: list[Point] = []

    @property
    def goes_further(self) -> bool:
        """Whether the work may have gone on after the outcome was settled, so that a limit could cut it short."""
        return self.speaks_of_allowed or self.outcome == "infeasible"

    @property
    def speaks_of_allowed(self) -> bool:
        """Whether the result has a figure, or answers a goal, that is defined by `allowed`."""
        stated = any(self.result.get(name) is not None for name in ("near_bound", "share_needed", "tradeoff"))
        return stated or (self.outcome is not None and self.request.goal != "certify")

    def read_claims(self) -> None:
        """Check the proof of each entry of `certificate.near`."""
        for path, entry in self._entries(self.certificate.get("near"), "result.certificate.near", MOST_CLAIMS):
            share, value, proof = self._share(entry, path), None, entry.get("proof")
            if entry.get("bound") is not None:
                value = read_number(entry["bound"], f"{path}.bound", self.limits) * self.program.objective.sign
            checked = kind_of(proof, f"{path}.proof", (*BOUND_KINDS, "solver")) != "solver"
            if checked and (flaw := judge(self.request, proof, f"{path}.proof", self.limits, value, share).flaw):
                self.findings.append(f"The proof for the share {text(share)} fails: {flaw}.")
                checked = False
            self._claims.append(Claim(share, value, checked))

    def borrowing_flaw(self, bound: Fraction | None) -> str | None:
        """An exact solution is within every share, so any checked claim speaks of it too."""
        holds = bound is not None and any(claim.checked and claim.height >= bound for claim in self._claims)
        return None if holds else "no checked entry of certificate.near gives that bound"

    def check(self, point: Point | None, bound: Fraction | None, bound_checked: bool) -> bool:
        """`point` is the solution or the closest point. Returns whether all that is stated here is proven."""
        result, request, shares = self.result, self.request, self._shares
        all_checked = all(claim.checked for claim in self._claims)
        if self.outcome == "infeasible" or bound is not None:
            self._claims.append(Claim(Fraction(0), None if self.outcome == "infeasible" else bound, bound_checked))
        true: dict[str, Any] = dict.fromkeys(("gap", "near_bound", "share_used", "share_needed"))
        target = bound
        if result.get("near_bound") is not None:
            widest = self._relying(near.strongest(self._claims, shares, ALL))
            target = None if widest is None else widest.value
            true["near_bound"] = near.shown_value(request, target)
        if result.get("share_needed") is not None:
            self._relying(near.widest_refusal(self._claims))
            true["share_needed"] = near.shown_need(self._claims, shares)
        if point is not None and (self.certificate.get("near") or any(result.get(name) is not None for name in true)):
            value = self._hold_against_claims(point, "The solution")
            true["share_used"] = near.shown_share(near.share_used(request, shares, point, bound))
            true["gap"] = None if result.get("solution") is None else near.shown_gap(value, target)
        self._compare(result, true, "")
        self._check_gap_limit(point, bound)
        self._check_curve()
        self._check_prices()
        if result.get("near_checked") and not all(claim.checked for claim in self._relied_on) and not self.findings:
            self.findings.append("The result says near_checked, but rests on a claim with no checkable proof.")
        return all_checked

    def unshown(self, point: Point | None, conflict: Mask | None, gap: Fraction | None, endless: bool) -> str | None:
        """After `check`: what the goal asks for and the result does not show. `conflict` has the rows to blame."""
        points = self._curve if point is None else [point, *self._curve]
        rigid = conflict is not None and not self._shares.bendable[conflict].any()
        return Completion(
            self.request, self._shares, str(self.outcome), self._claims, points, rigid, gap, endless
        ).missing()

    def _entries(self, value: Any, path: str, most: int) -> list[tuple[str, Mapping[str, Any]]]:
        entries = [] if value is None else as_list(value, path)
        if len(entries) > most:
            raise InvalidRequest(path, f"has more than {most} entries")
        return [(f"{path}[{index}]", as_object(entry, f"{path}[{index}]")) for index, entry in enumerate(entries)]

    def _share(self, entry: Mapping[str, Any], path: str) -> Fraction:
        share = read_number(entry.get("share"), f"{path}.share", self.limits)
        if share < 0:
            raise InvalidRequest(f"{path}.share", "must not be negative")
        return share

    def _relying(self, claim: Claim | None) -> Claim | None:
        self._relied_on += [claim] if claim else []
        return claim

    def _hold_against_claims(self, point: Point, name: str) -> Fraction:
        """Returns the point's value."""
        value, used = near.own_value(self.program, point), self._shares.used(point)
        if not self.findings and any(used <= claim.share and value < claim.height for claim in self._claims):
            self.findings.append(f"{name} itself refutes a bound, or a claim that no such point exists.")
        return value

    def _check_gap_limit(self, point: Point | None, bound: Fraction | None) -> None:
        """The gap need not be given again for a check. Where it is, a result that stopped at it must be within it."""
        if self.result.get("limit") != "gap":
            return
        gap = self.request.given_gap
        if self.outcome != "unproven" or point is None or bound is None:
            self.findings.append("The limit gap needs the outcome unproven, and a bound.")
        elif gap is not None and not near.is_within(gap, near.own_value(self.program, point), bound):
            self.findings.append(f"The objective is not within the gap {text(gap)} of the bound.")

    def _check_curve(self) -> None:
        earlier: tuple[Fraction, Fraction | None] | None = None
        for path, entry in self._entries(self.result.get("tradeoff"), "result.tradeoff", MOST_CURVE_POINTS):
            share, name, point, value = self._share(entry, path), path.removeprefix("result."), None, None
            if entry.get("solution") is not None:
                if (point := self._read_point(entry["solution"], f"{path}.solution")) is None:
                    continue
                value = self._hold_against_claims(point, name)
                self._curve.append(point)
                if self._shares.used(point) > min(share, ALL):
                    self.findings.append(f"{name} bends by more than {text(min(share, ALL))} of what is allowed.")
            self._relying(near.strongest(self._claims, self._shares, share))
            true = near.curve_point(self.request, self._shares, self._claims, share, point, self.outcome == "unbounded")
            self._compare(entry, {field: true[field] for field in true if field != "solution"}, f"{name}.")
            if earlier is not None and share <= earlier[0]:
                self.findings.append(f"{name} does not have a larger share than the point before it.")
            elif earlier is not None and earlier[1] is not None and (value is None or value > earlier[1]):
                self.findings.append(f"{name} is worse than the point before it.")
            earlier = share, value

    def _check_prices(self) -> None:
        """They are estimates, but each has the sign of its limit. Beside a `dual` proof they are its multipliers."""
        if self.result.get("prices") is None or self.findings:
            return
        prices, proof = as_object(self.result["prices"], "result.prices"), self.certificate.get("proof") or {}
        if proof.get("kind") == "dual":
            fields = proof_format.proof_fields(proof, "result.certificate.proof", self.limits, ["multipliers"])
            multipliers = fields.batch("multipliers", len(self.program.rows), "row").numbers()
            self._compare(
                self.result, {"prices": prices_of(self.request, rationals.as_list(multipliers).__getitem__)}, ""
            )
            return
        rows = {self.problem.row_names[row]: row for row in priced_rows(self.request)}
        for name, price in prices.items():
            multiplier = read_number(price, "result.prices", self.limits) * self.program.objective.sign
            if name not in rows or multiplier * int(self.program.rows.relations[rows[name]]) < 0:
                self.findings.append(f"prices has {describe(name)}, which is no such limit or has the wrong sign.")
