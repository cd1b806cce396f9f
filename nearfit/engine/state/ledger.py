"""The best point and the best bound so far. No point gets in without an exact check."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.certificate.effort import Effort, Oversized
from nearfit.certificate.knapsacks import Prices, prices_prove
from nearfit.certificate.multipliers import contradiction, proven_bound
from nearfit.certificate.tree import Tree, find_flaw
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.engine.state.standing import Bound, Standing
from nearfit.model.exact import Floats, Ints, magnitude
from nearfit.model.points import is_allowed, level_rows, with_level, within_tolerance
from nearfit.model.program import Domain, Point, Program

_LONGEST_NUMBER = 10**600
"""Longer numbers would make a result that the checker refuses to read."""


@dataclass(frozen=True, eq=False)
class Draft:
    """A tree that a search has finished, and that is neither written out nor checked yet."""

    build: Callable[[], Tree]
    work: int
    """What writing and checking it would take."""


class Ledger:
    def __init__(self, program: Program, clock: Clock, proof: str, seed: int, use_boxes: bool = True) -> None:
        self.program, self.clock, self.proof_policy, self.use_boxes = program, clock, proof, use_boxes
        self.model = Model.of(program)
        self.random = np.random.default_rng(seed % 2**64)
        self.on_change: Callable[[], None] = lambda: None
        self.stats: dict[str, int] = {}
        self.work = 0
        self.point: Point | None = None
        self.value: Fraction | None = None
        self.closest: Point | None = None
        self.ray: Point | None = None
        self.start: Point | None = None
        """A point that the user expects to be near the answer."""
        self.peek: Callable[[], tuple[Floats, Floats]] | None = None
        """While a tree is growing: the values and the reduced costs at its current node."""
        self.checked: Bound | None = None
        self.claim: Bound | None = None
        """A bound above `checked` that rests on floating point."""
        self.draft: Draft | None = None
        self.refuted: set[str] = set()
        """The solvers that have made a false claim about this program. They are not believed again."""
        self.claimant, self._least_miss = "", math.inf

    @property
    def bound(self) -> Bound | None:
        """The best bound, but a checked one where that is enough."""
        if self.claim is None or (self.checked is not None and self.checked.covers(self.value)):
            return self.checked
        return self.claim

    @property
    def standing(self) -> Standing:
        return Standing(self.point, self.value, self.closest, self.bound, self.ray)

    @property
    def settled(self) -> bool:
        return self.standing.settled

    @property
    def to_prove(self) -> Fraction | None:
        """The bound that would settle the question. None: that there is no exact solution."""
        return None if self.claim is not None and self.claim.value is None else self.value

    def offer(self, point: Point) -> bool:
        """Take a point if it is the best so far. Returns whether it is within tolerance."""
        program = self.program
        if program.level is not None:
            point = self._with_least_level(point)
        if max(point.denominator, magnitude(point.numerators)) > _LONGEST_NUMBER or not is_allowed(program, point):
            return False
        if not within_tolerance(program, point):
            self._note_miss(point)
            return False
        value = program.value(point)
        beats_claim = self.claim is not None and (self.claim.value is None or value < self.claim.value)
        if beats_claim and not program.rows.violations(point).numerators.any():
            self.refute()
        if self.value is None or value < self.value:
            self.point, self.value = point, value
            self.on_change()
        return True

    def _with_least_level(self, point: Point) -> Point:
        program = self.program
        excess = program.rows.excess(with_level(program, point, 0))
        needs = (math.ceil(excess.at(row) - program.tolerances.at(row)) for row in level_rows(program))
        return with_level(program, point, max(0, *needs))

    def _note_miss(self, point: Point) -> None:
        if self.point is None:
            beyond = self.program.rows.violations(point).floats() - self.program.tolerances.floats()
            miss = float((beyond / self.model.row_scales).max())
            if miss < self._least_miss:
                self.closest, self._least_miss = point, miss
                self.on_change()

    def offer_multipliers(self, multipliers: Ints) -> Bound | None:
        """Take the bound, or the infeasibility, that one set of multipliers proves, and return it."""
        if magnitude(multipliers) > _LONGEST_NUMBER:
            return None
        value = proven_bound(self.program, multipliers)
        if value is None and contradiction(self.program, multipliers) is None:
            return None
        bound = Bound(value, Tree.leaf(self.program, multipliers))
        self._take_checked(bound)
        return bound

    def offer_prices(self, prices: Prices, value: Fraction) -> None:
        """Take a bound if the prices prove it."""
        with suppress(Oversized), self.clock.phase("certify"):
            if prices_prove(self.program, prices, value):
                self._take_checked(Bound(value, prices))

    def offer_claim(self, claimant: str, value: Fraction | None, draft: Draft | None = None) -> None:
        """Take a bound that rests on floating point. `confirm` checks its draft."""
        claim, draft = Bound(value, None), None if self.proof_policy == "none" else draft
        if claimant in self.refuted or not _improves(claim, self.checked):
            return
        if self.proof_policy == "required" or not _improves(claim, self.claim):
            if draft is not None and (self.proof_policy == "required" or claim.covers(self.value)):
                self._check(claimant, value, draft)
            return
        self.claim, self.claimant, self.draft = claim, claimant, draft
        self.on_change()

    def confirm(self, budget: float) -> None:
        """Check the claim's draft, if the claim is needed and that takes no more work than `budget`."""
        claim, draft = self.claim, self.draft
        if claim is not None and self.bound is claim and draft is not None and draft.work <= budget:
            self.draft = None
            self._check(self.claimant, claim.value, draft)

    def _check(self, claimant: str, value: Fraction | None, draft: Draft) -> None:
        with self.clock.phase("certify"):
            tree = draft.build()
            try:
                effort = Effort(tree, value)

                def spend(program: Program, domains: Domain, committed: bool) -> None:
                    self.clock.check()
                    effort(program, domains, committed)

                flaw = find_flaw(self.program, tree, value, spend)
            except Oversized:
                return
        if flaw is not None:
            self.refuted.add(claimant)
            if claimant == self.claimant:
                self.refute()
        elif magnitude(tree.multipliers) <= _LONGEST_NUMBER:
            self._take_checked(Bound(value, tree))

    def _take_checked(self, bound: Bound) -> None:
        if _improves(bound, self.checked):
            self.checked = bound
            if self.claim is not None and not _improves(self.claim, bound):
                self.claim = self.draft = None
            self.on_change()

    def refute(self) -> None:
        """Drop the claim, and believe its claimant no more."""
        self.refuted.add(self.claimant)
        self.claim = self.draft = None
        self.on_change()


def _improves(bound: Bound, other: Bound | None) -> bool:
    return other is None or not other.covers(bound.value)
