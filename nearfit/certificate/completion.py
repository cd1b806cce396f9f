"""What a null `limit` claims: that the request's goal is reached. It must follow from the result's plans and bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from nearfit.certificate import near
from nearfit.certificate.near import ALL, CURVE_SHARES, EXACT, Claim
from nearfit.certificate.shares import Share, Shares
from nearfit.model.exact import text
from nearfit.model.program import Point, Program
from nearfit.request import Request

CLASH_GAP = Fraction(1, 10_000)
"""The gap where limits clash and the request gives none."""
ANY_GAP = Fraction(1)
"""The widest gap that a request can give."""
SHARE_PRECISION = Fraction(1, 100_000)
"""Where a row can bend by any amount, the least share is only approached: to within this part of it."""


@dataclass(frozen=True)
class Completion:
    request: Request
    shares: Shares
    outcome: str
    claims: Sequence[Claim]
    points: Sequence[Point]
    """The solution or the closest point, and the plans of the curve."""
    rigid: bool
    """The proof of the clash rests on no row that may bend, so that no share admits a plan."""
    given_gap: Fraction | None
    endless: bool
    """Take it that plans improve without end wherever the bounds of the variables allow it and no bound is given."""

    def missing(self) -> str | None:
        """The first thing that the goal asks for and the result does not show."""
        goal, clashing = self.request.goal, self.outcome == "infeasible"
        if self.outcome == "unbounded" or self.rigid:
            return None
        if self.outcome in ("unproven", "unknown") and not self._meets(ALL, EXACT):
            return "that a plan is as good as the optimum"
        for share in CURVE_SHARES if self.request.tradeoff else ():
            if not self._meets(share, share):
                return f"the best plan within the share {text(share)}"
        if goal == "least_bend":
            return None if (self._is_least() if clashing else self._meets(EXACT, EXACT)) else "that no plan bends less"
        # The goal need not be given again for a check, so a clash may have been answered by the least bend.
        if goal == "certify" and (not clashing or self._is_least()):
            return None
        if not self._meets(ALL, ALL):
            return "the best plan within what is allowed, or that there is none"
        return None

    def _meets(self, within: Fraction, about: Fraction) -> bool:
        """Whether a plan `within` a share is near enough to the bound `about` another, or that one has no plan."""
        request, claim = self.request, near.strongest(self.claims, self.shares, about)
        if claim is None:
            return self.endless and about > 0 and _has_open_end(request.program) and self._any_within(within)
        if claim.value is None:
            return True
        gap = self._gap(CLASH_GAP if self.outcome == "infeasible" else request.gap)
        plans = (point for point in self.points if self.shares.used(point) <= within)
        return any(near.is_within(gap, near.own_value(request.program, plan), claim.value) for plan in plans)

    def _any_within(self, share: Fraction) -> bool:
        return any(self.shares.used(point) <= share for point in self.points)

    def _is_least(self) -> bool:
        gap = max(self._gap(self.request.gap), SHARE_PRECISION if self.shares.continuous else EXACT)
        used: Share = min(map(self.shares.used, self.points), default=math.inf)
        needed = near.share_needed(self.claims, self.shares)
        return needed == math.inf or used <= needed * (1 + gap)

    def _gap(self, default: Fraction) -> Fraction:
        return default if self.given_gap is None else self.given_gap


def _has_open_end(program: Program) -> bool:
    costs, domain = program.objective.costs, program.domain
    return bool((((costs < 0) & domain.no_upper) | ((costs > 0) & domain.no_lower)).any())
