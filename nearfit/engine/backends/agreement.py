"""From a MIP solver's bound to a claim. Beside continuous variables, the other solver must prove it too."""

import math
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from nearfit.engine.backends import cbc, highs
from nearfit.engine.backends.process import BackendError
from nearfit.engine.backends.trust import believed, cutoff_cost, in_trusted_range
from nearfit.engine.state.clock import Work
from nearfit.engine.state.conditioning import is_badly_conditioned
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.engine.state.standing import Bound
from nearfit.model.exact import Floats, Ints
from nearfit.model.matrix import Matrix
from nearfit.model.program import Program

CBC, HIGHS = "cbc", "highs"
"""The claimants."""

_FIRST_NODES, _NODE_GROWTH = 100, 8
"""CBC cannot be paused, so it starts afresh with ever more nodes, and other steps take their turns in between."""

_INTERIM_GROWTH, _INTERIM_SHARE, _INTERIM_SIZE = 3, 0.5, 20_000
"""A bound that leaves the run open is put to the other solver each time that the run's work has grown that many times,
for that share of the work, and only on a program of at most that size."""

_Word = tuple[int, Floats | None, float]
"""A turn of a solver: its work, a solution, and its bound."""


@dataclass(eq=False)
class Testimony:
    """What `solver` says of `core`, which holds every exact solution of the run's program that beats `cutoff`."""

    run: Run
    solver: str
    core: Program
    model: Model
    cutoff: Fraction | None
    offer: Callable[[Floats], object]
    """Takes a solution of `core` that the other solver finds."""

    def __post_init__(self) -> None:
        self._asked_at = 0.0

    @cached_property
    def is_heard(self) -> bool:
        """Whether a solver's bound counts at all on these numbers."""
        return (
            in_trusted_range(self.core)
            and self.run.bound.takes_claims
            and not is_badly_conditioned(self.core, self.model)
        )

    def read(self, bound: float) -> Bound | None:
        """A solver's bound, in the model's costs, as far as it can be believed."""
        return self._read(bound, self.cutoff)

    def _read(self, bound: float, cutoff: Fraction | None) -> Bound | None:
        if bound == np.inf and cutoff is None:
            return Bound(None, None)
        value = believed(self.core, self.model, bound, cutoff, self.run.program.stepped)
        return None if value is None else Bound(value, None)

    def claim(self, said: Bound, last: bool) -> Work:
        """Offer a bound that this solver has given. `last`: it will give no better one."""
        run = self.run
        if not self.is_heard:
            return
        if self.core.integer.all():
            run.bound.offer_claim(self.solver, said.value)
            return
        decisive = last or said.covers(run.bound.enough)
        due = run.work >= _INTERIM_GROWTH * self._asked_at and cbc.size(self.core) <= _INTERIM_SIZE
        if self._asked_at < math.inf and (decisive or due):
            with suppress(BackendError):
                yield from self._have_proven(said, math.inf if decisive else _INTERIM_SHARE * run.work)
            self._asked_at = math.inf if decisive else run.work

    def _have_proven(self, said: Bound, budget: float) -> Work:
        """Claim what the other solver proves of it. That it finds nothing is no agreement."""
        run, other = self.run, HIGHS if self.solver == CBC else CBC
        target = said.value
        if target is not None and said.covers(run.bound.enough):
            target = run.bound.enough
        limit = cutoff_cost(self.core, self.model, target, run.program.stepped)
        with closing(self._by_cbc(limit) if other == CBC else self._by_highs(limit)) as words:
            for work, values, bound in words:
                if values is not None:
                    self.offer(values)
                if other in run.bound.refuted:
                    return
                if (proven := self._read(bound, target)) is not None:
                    run.bound.offer_claim(self.solver, proven.value)
                yield work
                budget -= work
                if budget < 0 or (proven is not None and proven.covers(target)):
                    return

    def _by_highs(self, limit: float) -> Generator[_Word, None, None]:
        for work, news in highs.search(self.model, limit, -np.inf, 0, self.run.clock):
            yield work, news.values, news.bound

    def _by_cbc(self, limit: float) -> Generator[_Word, None, None]:
        # A sum of nothing gives CBC an integer column, without which it is not asked.
        nothing: Ints = np.zeros((self.model.width, 1), np.int64)
        nodes, finished = _FIRST_NODES, False
        while not finished:
            answer = cbc.solve(self.model, Matrix.from_dense(nothing), limit, nodes, 0, self.run.clock)
            finished = answer.finished
            yield cbc.work(self.core, 0 if finished else nodes), answer.values, answer.bound
            nodes *= _NODE_GROWTH
