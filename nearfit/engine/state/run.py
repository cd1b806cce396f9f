"""The context of one run: what every step reads, and the two places where it offers what it finds."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from nearfit.engine.state.clock import Clock
from nearfit.engine.state.dual_bound import DualBound
from nearfit.engine.state.incumbent import Incumbent
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Relaxation, Status, Vertex
from nearfit.engine.state.settings import Settings
from nearfit.engine.state.standing import Standing
from nearfit.model.exact import Floats
from nearfit.model.points import is_allowed
from nearfit.model.program import Point, Program

_Shared = TypeVar("_Shared")


class Run:
    def __init__(self, program: Program, clock: Clock, settings: Settings | None = None) -> None:
        self.program, self.clock, self.settings = program, clock, settings or Settings()
        self.model = Model.of(program)
        self.random = np.random.default_rng(self.settings.seed % 2**64)
        self.on_change: Callable[[], None] = lambda: None
        """Hears of each better point and each better bound."""
        self.incumbent = Incumbent(program, self.model, clock, lambda: self.on_change())
        self.bound = DualBound(program, self.model, self.incumbent, clock, self.settings, lambda: self.on_change())
        self.stats: dict[str, int] = {}
        self.work = 0
        """The operations that the steps have counted so far."""
        self.start: Point | None = None
        """A point that the caller expects to be near the answer."""
        self.current_node: Callable[[], tuple[Floats, Floats]] | None = None
        """While a tree is growing: the values and the reduced costs at its current node."""
        self.violation_scales = program.tolerances.floats()
        """They weigh the rows' violations in a proof of infeasibility."""
        self.relaxed = False
        """Whether the relaxation is as good as it will get for now: solved, nearly solved, or given up."""
        self._relaxation: Relaxation | None = None
        self._shared: dict[object, Any] = {}
        self._kept: dict[object, Any] = {}

    @property
    def relaxation(self) -> Relaxation:
        self._relaxation = self._relaxation or Relaxation(Vertex.none(self.model, Status.UNSETTLED))
        return self._relaxation

    @relaxation.setter
    def relaxation(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._shared.clear()

    @property
    def ray(self) -> Point | None:
        """Along which the relaxation improves without end."""
        return None if self._relaxation is None else self._relaxation.ray

    def begin_at(self, point: Point) -> None:
        """The kernels index by each block's one option and check no index, so any other point is no start."""
        if is_allowed(self.program, point):
            self.start = point

    def shared(self, make: Callable[["Run"], _Shared]) -> _Shared:
        """`make(run)`, made once for each relaxation, for what several steps derive from it."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return cast(_Shared, self._shared[make])

    def kept(self, make: Callable[["Run"], _Shared]) -> _Shared:
        """`make(run)`, made once for the whole run."""
        if make not in self._kept:
            self._kept[make] = make(self)
        return cast(_Shared, self._kept[make])

    @property
    def standing(self) -> Standing:
        best = self.incumbent
        return Standing(best.point, best.value, best.closest, self.bound.best, best.ray, best.found_by)

    @property
    def done(self) -> bool:
        """Whether the question is settled, or the incumbent is within the gap of the bound."""
        bound = self.bound.best
        return self.incumbent.ray is not None or (bound is not None and bound.covers(self.bound.enough))
