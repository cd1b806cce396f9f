"""The best plan and the best bound so far. Each is checked exactly as it is offered."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.certificate.direct.proof import Bound, Proof
from nearfit.engine.state.clock import Clock

Statement = Any
Placed = Any


class Search:
    """Values and bounds are of the objective to minimise: that of a `maximize` is negated."""

    def __init__(
        self, statement: Statement, clock: Clock, seed: int = 0, gap: Fraction = Fraction(0), start: Placed = None
    ) -> None:
        self.statement, self.clock, self.gap, self.start = statement, clock, gap, start
        self.random = np.random.default_rng(seed % 2**64)
        self.plan: Placed | None = None
        """The best plan within the bends, or else the closest."""
        self.value: Fraction | None = None
        """None until a plan is within the bends."""
        self.bound: Bound = -math.inf
        self.proof: Proof | None = None

    @property
    def settled(self) -> bool:
        """The plan is within the gap of the bound."""
        if self.value is None or self.bound == -math.inf:
            return False
        return self.value <= self.bound or self.value - self.bound <= self.gap * abs(self.bound)

    def offer_plan(self, placed: Placed, step: str) -> bool:
        """Returns whether it is the new best. The check takes a pass over the lines for each rule, so offer seldom."""
        raise NotImplementedError

    def offer_proof(self, proof: Proof, step: str) -> bool:
        """Returns whether it raised the bound."""
        bound = proof.bound(self.statement)
        if raised := bound > self.bound:
            self.bound, self.proof = bound, proof
        return raised
