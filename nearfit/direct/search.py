"""The best plan and the best bound so far. Each is checked exactly as it is offered."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.direct.judged import JudgedPlan, level_of
from nearfit.certificate.direct.proof import Bound, Flaw, Proof
from nearfit.certificate.near import is_within
from nearfit.engine.state.clock import Clock
from nearfit.problems.base import Misfit
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.statement import Statement


@dataclass(frozen=True, eq=False)
class Found:
    """What is known at one moment."""

    plan: JudgedPlan | None = None
    """The best plan within the bends, or else the closest."""
    plan_by: str = ""
    bound: Bound = -math.inf
    proof: Proof | None = None
    bound_by: str = ""


class Search:
    """Values and bounds are of the objective to minimise: that of a `maximize` is negated."""

    def __init__(
        self,
        statement: Statement,
        clock: Clock,
        seed: int = 0,
        gap: Fraction = Fraction(0),
        start: Placed | None = None,
        strives: bool = False,
    ) -> None:
        """If it `strives`, the methods are told of no gap, and get a little more work once they are within it."""
        self.clock, self.gap, self._wanted_gap = clock, Fraction(0) if strives else gap, gap
        self.statement = statement
        """What the methods are to solve. While an exact plan is looked for first, it allows no bend."""
        self.start = start
        """A plan that is likely near the answer. It fits the setting, but may break any rule."""
        self.random = np.random.default_rng(seed % 2**64)
        self.found = Found()
        self.on_change: Callable[[], None] = lambda: None
        self.reporting = 0.0
        """The first plan brings the deadline forward by these seconds. Without one there is nothing to report."""
        self.stats: dict[str, int] = {}
        self.obstacles: list[str] = []
        """What methods have found only on the way that they cannot take."""
        self._stated = statement

    @property
    def plan(self) -> Placed | None:
        """The best plan within the bends, or else the closest."""
        return None if self.found.plan is None else self.found.plan.placed

    @property
    def value(self) -> Fraction | None:
        """None until a plan is within the bends."""
        plan = self.found.plan
        return plan.value if plan is not None and plan.is_solution else None

    @property
    def bound(self) -> Bound:
        return self.found.bound

    @property
    def proof(self) -> Proof | None:
        return self.found.proof

    @property
    def settled(self) -> bool:
        """A plan within the bends is within the gap of the bound. Where there is no exact plan, any is."""
        return self._is_within(self.gap)

    @property
    def near_enough(self) -> bool:
        return self._is_within(self._wanted_gap)

    def _is_within(self, gap: Fraction) -> bool:
        value, bound = self.value, self.bound
        if value is None or not isinstance(bound, Fraction):
            return value is not None and bound == math.inf
        return value - level_of(self.statement) <= bound or is_within(gap, value, bound)

    def offer_plan(self, placed: Placed, step: str) -> bool:
        """Returns whether it is the new best. The check takes a pass over the lines for each rule, so offer seldom."""
        setting = self._stated.setting
        with self.clock.phase("certify"):
            try:
                _check_shape(placed, len(setting.lines), setting.bin_count)
                placed = setting.packed(placed)
                setting.check_pairs(placed)
                setting.check_counts(placed)
            except Misfit:
                return self._reject("plans")
            plan, best = JudgedPlan.of(self._stated, placed), self.found.plan
            if best is not None and self._rank(plan) >= self._rank(best):
                return False
        self.found = replace(self.found, plan=plan, plan_by=step)
        self.clock.deadline -= self.reporting if best is None else 0
        self.on_change()
        return True

    def offer_proof(self, proof: Proof, step: str) -> bool:
        """Returns whether it raised the bound."""
        with self.clock.phase("certify"):
            try:
                bound = proof.bound(self._stated)
            except Flaw:
                return self._reject("proofs")
        if bound <= self.bound:
            return False
        self.found = replace(
            self.found, bound=bound if bound == math.inf else Fraction(bound), proof=proof, bound_by=step
        )
        self.on_change()
        return True

    def give_up(self, obstacle: str) -> None:
        """Record what a method cannot take, in the words of `Method.obstacle`."""
        self.obstacles += [] if obstacle in self.obstacles else [obstacle]

    def _rank(self, plan: JudgedPlan) -> tuple[Fraction | float, ...]:
        """Of plans that meet the bound, the one that bends least is best. Of broken ones, the nearest to the rules."""
        if not plan.is_solution:
            return 2, not plan.meets_caps, plan.hard_misses, plan.share, plan.broken, plan.value
        if self.bound < math.inf and plan.value <= self.bound:
            return 0, plan.share, sum(tally.bent for tally in plan.tallies), plan.value
        return 1, plan.value, plan.share, sum(tally.bent for tally in plan.tallies)

    def _reject(self, what: str) -> bool:
        self.stats[f"{what} rejected"] = self.stats.get(f"{what} rejected", 0) + 1
        return False


def _check_shape(placed: Placed, lines: int, bins: int) -> None:
    """The setting's checks rely on what `Placed` promises."""
    keys = placed.line * bins + placed.bin
    inside = not len(keys) or (
        placed.bin.min() >= 0 and placed.bin.max() < bins and keys[0] >= 0 and keys[-1] < lines * bins
    )
    if not inside or placed.denominator != 1 or (keys[1:] <= keys[:-1]).any():
        raise Misfit("its pairs are not distinct, in order and of the tables")
