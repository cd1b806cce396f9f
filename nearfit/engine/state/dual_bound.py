"""The best bound so far. A bound counts as checked only once the checker's own code has accepted its proof."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import cast

from nearfit.certificate.effort import Effort, Oversized
from nearfit.certificate.knapsacks import Prices, prices_prove
from nearfit.certificate.multipliers import contradiction, proven_bound
from nearfit.certificate.tree import Tree, find_flaw
from nearfit.engine.state.clock import Clock
from nearfit.engine.state.conditioning import is_badly_conditioned
from nearfit.engine.state.incumbent import Incumbent
from nearfit.engine.state.model import Model
from nearfit.engine.state.settings import Settings
from nearfit.engine.state.standing import LONGEST_NUMBER, Bound
from nearfit.model.exact import Ints, magnitude
from nearfit.model.program import Domain, Point, Program


@dataclass(frozen=True, eq=False)
class UncheckedTree:
    """A tree that branching has finished, and that is neither written out nor checked yet."""

    build: Callable[[], Tree]
    work: int
    """What writing and checking it would take."""


class DualBound:
    """Holds the best checked bound and, above it, at most one claim: a bound that rests on floating point."""

    def __init__(
        self,
        program: Program,
        model: Model,
        incumbent: Incumbent,
        clock: Clock,
        settings: Settings,
        on_change: Callable[[], None],
    ) -> None:
        self._model = model
        self._program, self._incumbent, self._clock, self._on_change = program, incumbent, clock, on_change
        self._proof, self._gap = settings.proof, settings.gap
        self._checked: Bound | None = None
        self._claim: Bound | None = None
        self._claims_tree: UncheckedTree | None = None
        self._claimant, self._refuted = "", frozenset[str]()
        incumbent.on_candidate = self._test_claim

    @property
    def checked(self) -> Bound | None:
        return self._checked

    @property
    def claim(self) -> Bound | None:
        return self._claim

    @property
    def claimant(self) -> str:
        """The solver that made the last claim."""
        return self._claimant

    @property
    def refuted(self) -> frozenset[str]:
        """The solvers that have made a false claim about this program. They are not believed again."""
        return self._refuted

    @cached_property
    def takes_claims(self) -> bool:
        """False where only a checked proof will do: on request, and on nearly dependent rows."""
        return self._proof == "none" or (self._proof == "auto" and not is_badly_conditioned(self._program, self._model))

    @property
    def best(self) -> Bound | None:
        """The highest bound, but the checked one where that is enough."""
        if self._claim is None or (self._checked is not None and self._checked.covers(self.enough)):
            return self._checked
        return self._claim

    @property
    def enough(self) -> Fraction | None:
        """The least bound that has the incumbent within the gap. None while there is no incumbent."""
        value, objective = self._incumbent.value, self._program.objective
        if value is None or not self._gap or (value <= 0 and self._gap >= 1):
            return value
        least = value / (1 + self._gap if value > 0 else 1 - self._gap)
        return objective.value(math.ceil(objective.cost(least))) if self._program.stepped else least

    @property
    def to_prove(self) -> Fraction | None:
        """The bound that would end the run. None: that there is no exact solution."""
        return None if self._claim is not None and self._claim.value is None else self.enough

    def offer_multipliers(self, multipliers: Ints) -> Bound | None:
        """Take the bound, or the infeasibility, that one set of multipliers proves, and return it."""
        if magnitude(multipliers) > LONGEST_NUMBER:
            return None
        value = proven_bound(self._program, multipliers)
        if value is None and contradiction(self._program, multipliers) is None:
            return None
        bound = Bound(value, Tree.leaf(self._program, multipliers), self._clock.step)
        self._take_checked(bound)
        return bound

    def offer_prices(self, prices: Prices, value: Fraction) -> None:
        """Take a bound if the prices prove it."""
        with suppress(Oversized), self._clock.phase("certify"):
            if prices_prove(self._program, prices, value):
                self._take_checked(Bound(value, prices, self._clock.step))

    def adopt(self, bound: Bound) -> None:
        """Take a bound that another run has proven of a program with the same exact solutions, if it holds here."""
        if _improves(bound, self._checked):
            if isinstance(bound.proof, Tree):
                self._check("", bound, UncheckedTree(lambda: cast(Tree, bound.proof), 0))
            elif isinstance(bound.proof, Prices) and bound.value is not None:
                self.offer_prices(bound.proof, bound.value)

    def offer_claim(self, claimant: str, value: Fraction | None, tree: UncheckedTree | None = None) -> None:
        """Take a bound that rests on floating point. `confirm` checks its tree."""
        claim, tree = Bound(value, None, self._clock.step), None if self._proof == "none" else tree
        if claimant in self._refuted or not _improves(claim, self._checked):
            return
        if (point := self._incumbent.point) is not None and self._beats(point, self._incumbent.value, claim):
            return self.refute(claimant)
        exact = self._proof == "auto" and tree is not None and not tree.work  # it was built with no floating point
        needs_check = not (exact or self.takes_claims)
        if needs_check or not _improves(claim, self._claim):
            if tree is not None and (needs_check or claim.covers(self.enough)):
                self._check(claimant, claim, tree)
            return
        self._claim, self._claimant, self._claims_tree = claim, claimant, tree
        self._on_change()

    def confirm(self, budget: float) -> None:
        """Check the claim's tree, if the claim is needed and that takes no more work than `budget`."""
        claim, tree = self._claim, self._claims_tree
        if claim is not None and self.best is claim and tree is not None and tree.work <= budget:
            self._claims_tree = None
            self._check(self._claimant, claim, tree)

    def _check(self, claimant: str, claim: Bound, unchecked: UncheckedTree) -> None:
        with self._clock.phase("certify"):
            tree = unchecked.build()
            try:
                effort = Effort(tree, claim.value)

                def spend(program: Program, domains: Domain, committed: bool) -> None:
                    self._clock.check()
                    effort(program, domains, committed)

                flaw = find_flaw(self._program, tree, claim.value, spend)
            except Oversized:
                return
        if flaw is not None:
            self.refute(claimant)
        elif magnitude(tree.multipliers) <= LONGEST_NUMBER:
            self._take_checked(Bound(claim.value, tree, claim.found_by))

    def _take_checked(self, bound: Bound) -> None:
        if _improves(bound, self._checked):
            self._checked = bound
            if self._claim is not None and not _improves(self._claim, bound):
                self._claim = self._claims_tree = None
            self._on_change()

    def _test_claim(self, point: Point, value: Fraction) -> None:
        if self._claim is not None and self._beats(point, value, self._claim):
            self.refute(self._claimant)

    def _beats(self, point: Point, value: Fraction | None, claim: Bound) -> bool:
        """An exact solution below a claim wins over it, whichever came first."""
        below = claim.value is None or (value is not None and value < claim.value)
        return below and not self._program.rows.violations(point).numerators.any()

    def refute(self, claimant: str) -> None:
        """Drop a solver's claim, and believe it no more."""
        self._refuted |= {claimant}
        if claimant == self._claimant:
            self._claim = self._claims_tree = None
            self._on_change()


def _improves(bound: Bound, other: Bound | None) -> bool:
    return other is None or not other.covers(bound.value)
