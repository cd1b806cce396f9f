"""All that is known at one moment, whichever solve found it, and what that settles."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import final

from nearfit.certificate import near
from nearfit.certificate.near import ALL, EXACT, Claim, is_within
from nearfit.certificate.shares import Share, Shares
from nearfit.certificate.tree import Tree
from nearfit.engine.state.standing import Bound
from nearfit.model import rationals
from nearfit.model.exact import Ints
from nearfit.model.logic.slack import without_slack
from nearfit.model.points import level_rows, loads
from nearfit.model.program import Point
from nearfit.problems.base import Restatement
from nearfit.request import Request

CLASH_GAP = Fraction(1, 10_000)
"""The gap where limits clash and the request gives none."""


@final
@dataclass(frozen=True, eq=False)
class Candidate:
    """A point of the request's own program, measured exactly, with no slack in the variables that it defines."""

    point: Point
    share: Share
    value: Fraction
    promise: Fraction
    """The least bound that certifies it: its value, but for a makespan, whose loads may pass the bound."""
    found_by: str = ""

    @staticmethod
    def of(request: Request, shares: Shares, point: Point, found_by: str = "start") -> "Candidate":
        program = request.program
        point = without_slack(program, request.problem.logic.defined, request.problem.settled(point))
        value = promise = near.own_value(program, point)
        if program.tolerances.numerators[level_rows(program)].any():
            promise = program.objective.value(rationals.largest(loads(program, point)))
        return Candidate(point, shares.used(point), value, promise, found_by)

    def dominates(self, other: "Candidate") -> bool:
        return self.share <= other.share and self.value <= other.value and self.promise <= other.promise


@final
@dataclass(frozen=True, eq=False)
class Proven(Claim):
    """A claim with what it rests on: a bound on the program of `stated`, which is widened to the claim's share."""

    bound: Bound
    stated: Restatement

    @staticmethod
    def of(share: Fraction, bound: Bound, stated: Restatement) -> "Proven":
        return Proven(share, bound.value, bound.proof is not None, bound, stated)


@dataclass(frozen=True, eq=False)
class Duals:
    """The multipliers that solve the LP of `stated`, or show that it has no solution."""

    share: Fraction
    multipliers: Ints
    stated: Restatement


@dataclass(frozen=True, eq=False)
class Evidence:
    request: Request
    shares: Shares
    plans: tuple[Candidate, ...] = ()
    """None of them dominates another, and each keeps the rows that may not bend."""
    stray: Point | None = None
    """A point that breaks such a row: `closest`, for want of a plan."""
    closest: Point | None = None
    """A better such point, which was chosen by a table's rules."""
    offered: tuple[Proven, ...] = ()
    ray: tuple[Point, Point] | None = None
    """An exact solution, and a ray along which it improves without end."""
    endless_from: Share = math.inf
    """Within this share, plans improve without end."""
    conflict: Tree | None = None
    """A proof of infeasibility on fewer rows than the first one used."""
    rigid: bool = False
    """Whether the rows that may not bend clash among themselves, so that no share admits a plan."""
    tidied: Candidate | None = None
    """A plan past all that is allowed, which bends few rows."""
    biased: bool = False
    """The plan is a split into unequal parts, and was not drawn at random."""
    duals: tuple[Duals, ...] = ()
    """Of the LP at each share that has been solved for."""

    def with_plan(self, plan: Candidate) -> "Evidence":
        """Of two equal plans the later one stays, since shrinking finds it."""
        if plan.share == math.inf:
            return replace(self, stray=plan.point)
        others = tuple(other for other in self.plans if not plan.dominates(other))
        return self if any(other.dominates(plan) for other in others) else replace(self, plans=(*others, plan))

    def with_claim(self, claim: Proven) -> "Evidence":
        """A checked claim stays beside a stronger one that is only a solver's word."""

        def implies(first: Proven, second: Proven) -> bool:
            same_sort = bool(first.share) == bool(second.share) and first.checked >= second.checked
            return same_sort and first.share >= second.share and first.height >= second.height

        if any(implies(other, claim) for other in self.offered):
            return self
        return replace(self, offered=(*(other for other in self.offered if not implies(claim, other)), claim))

    @property
    def findings(self) -> tuple[object, ...]:
        """Equal for two moments with the same plans and bounds."""
        return (
            *self.plans,
            self.closest or self.stray,
            self.tidied,
            self.conflict,
            *(claim.bound for claim in self.offered),
        )

    @cached_property
    def claims(self) -> list[Proven]:
        """Those that no plan refutes."""
        return [
            claim
            for claim in self.offered
            if claim.checked or not any(plan.share <= claim.share and plan.value < claim.height for plan in self.plans)
        ]

    @cached_property
    def clashing(self) -> bool:
        return any(not claim.share and claim.value is None for claim in self.claims)

    @property
    def gap(self) -> Fraction:
        return CLASH_GAP if self.clashing and self.request.given_gap is None else self.request.gap

    def best(self, share: Share = ALL) -> Candidate | None:
        within = (plan for plan in self.plans if plan.share <= share)
        return min(within, key=lambda plan: (plan.value, plan.share, plan.promise), default=None)

    @property
    def least_bent(self) -> Candidate | None:
        plan = min(self.plans, key=lambda plan: (plan.share, plan.value), default=None)
        return self.tidied if self.tidied and plan and self.tidied.share <= plan.share else plan

    @property
    def out_of_reach(self) -> bool:
        """Whether it is known that no plan is within all that is allowed."""
        claim = self.claim(ALL)
        return claim is not None and claim.value is None

    @property
    def share_needed(self) -> Share:
        return near.share_needed(self.claims, self.shares)

    def claim(self, share: Fraction) -> Proven | None:
        """The strongest claim about a share, but a checked one where that settles it."""
        checked = near.strongest((claim for claim in self.claims if claim.checked), self.shares, share)
        return checked if self._settles(checked, share) else near.strongest(self.claims, self.shares, share)

    def is_settled(self, share: Fraction) -> bool:
        """Whether the best plan within a share is known to within the gap, or that there is none, or no best."""
        return self.ray is not None or share >= self.endless_from or self._settles(self.claim(share), share)

    def _settles(self, claim: Claim | None, share: Fraction) -> bool:
        if claim is None or claim.value is None:
            return claim is not None
        plan = self.best(share)
        return plan is not None and is_within(self.gap, plan.value, claim.value)

    @property
    def _prefers_exact(self) -> bool:
        """Whether an exact plan within the gap goes before one that bends, even if that has the firmer proof."""
        request = self.request
        return request.goal == "least_bend" or (request.goal == "certify" and not request.asks_to_bend)

    @cached_property
    def exact_claim(self) -> Proven | None:
        """What the outcome rests on. A bound for a wider share holds for exact solutions too."""
        settling = self.claim(EXACT)
        if self._prefers_exact and not self.clashing and self.best(EXACT) and self._settles(settling, EXACT):
            return settling

        def rank(claim: Proven) -> tuple[bool, bool, bool, Fraction | float, bool, bool]:
            certifies = claim.value is None or any(plan.promise <= claim.value for plan in self._allowed)
            settles = certifies or bool(self._within_gap(claim.value))
            return (
                claim.value is None,
                certifies,
                settles and claim.checked,
                claim.height,
                claim.checked,
                not claim.share,
            )

        return max(
            (claim for claim in self.claims if claim.value is not None or not claim.share), key=rank, default=None
        )

    @property
    def bound(self) -> Fraction | None:
        """On the value of the best exact solution."""
        return None if self.exact_claim is None else self.exact_claim.value

    @property
    def _allowed(self) -> list[Candidate]:
        return [plan for plan in self.plans if plan.share <= ALL]

    def _within_gap(self, bound: Fraction | None) -> list[Candidate]:
        return [plan for plan in self._allowed if bound is not None and is_within(self.gap, plan.value, bound)]

    @cached_property
    def certified(self) -> list[Candidate]:
        return [plan for plan in self._allowed if self.bound is not None and plan.promise <= self.bound]

    @property
    def good_enough(self) -> list[Candidate]:
        """The plans that are as good as the optimum, or within the gap of that."""
        return self.certified + self._within_gap(self.bound)

    @cached_property
    def answer(self) -> Candidate | None:
        """The plan that the request's goal prefers. Past a share of 1 it is `closest`."""
        goal, candidates = self.request.goal, []
        if goal == "least_bend":
            candidates = self._allowed if self.clashing else self.good_enough
        elif goal == "certify":
            exact = [plan for plan in self.good_enough if self._prefers_exact and not plan.share]
            candidates = exact or self.certified or self.good_enough
        preferred = min(candidates, key=lambda plan: (plan.share, plan.value), default=None)
        return preferred or self.best() or self.least_bent
