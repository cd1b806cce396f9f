"""The best point so far. No point gets in without an exact check."""

import math
from collections.abc import Callable
from fractions import Fraction

from nearfit.engine.state.clock import Clock
from nearfit.engine.state.model import Model
from nearfit.engine.state.standing import LONGEST_NUMBER
from nearfit.model import rationals
from nearfit.model.exact import magnitude
from nearfit.model.points import is_allowed, is_improving_ray, loads, with_level, within_tolerance
from nearfit.model.program import Point, Program


class Incumbent:
    def __init__(self, program: Program, model: Model, clock: Clock, on_change: Callable[[], None]) -> None:
        self._program, self._model, self._clock, self._on_change = program, model, clock, on_change
        self._point: Point | None = None
        self._value: Fraction | None = None
        self._closest: Point | None = None
        self._ray: Point | None = None
        self._found_by, self._least_miss = "", math.inf
        self.on_candidate: Callable[[Point, Fraction], None] = lambda point, value: None
        """Hears of each point within tolerance and its value, before it is compared with the best one."""

    @property
    def point(self) -> Point | None:
        """The best point within tolerance."""
        return self._point

    @property
    def value(self) -> Fraction | None:
        return self._value

    @property
    def closest(self) -> Point | None:
        """Of the points offered while none was within tolerance, the one that came nearest."""
        return self._closest

    @property
    def ray(self) -> Point | None:
        """An improving ray from `point`, which is then an exact solution."""
        return self._ray

    @property
    def found_by(self) -> str:
        """The step that offered `point`, or else `closest`. Replacing the point with a like one keeps it."""
        return self._found_by

    def offer(self, point: Point, found_by: str = "") -> bool:
        """Take a point if it is the best so far. Returns whether it is within tolerance.

        `found_by` names the step of another run that found it.
        """
        program, found_by = self._program, found_by or self._clock.step
        if program.level is not None:
            point = self._with_least_level(point)
        if not self._is_allowed(point):
            return False
        if not within_tolerance(program, point):
            self._note_miss(point, found_by)
            return False
        value = program.value(point)
        self.on_candidate(point, value)
        if self._value is None or value < self._value:
            self._take(point, value, found_by)
        return True

    def replace(self, point: Point, ceiling: Fraction) -> bool:
        """Take a point that is preferred for another reason, if it is within tolerance and worth `ceiling` or less."""
        if not (self._is_allowed(point) and within_tolerance(self._program, point)):
            return False
        if (value := self._program.value(point)) > ceiling:
            return False
        self._take(point, value, self._found_by)
        return True

    def offer_ray(self, point: Point, ray: Point) -> None:
        """Take the proof that the program is unbounded, if `point` is an exact solution and `ray` improves it."""
        program = self._program
        exact = self._is_allowed(point) and not program.rows.violations(point).numerators.any()
        if exact and is_improving_ray(program, ray):
            self._ray = ray
            self._take(point, program.value(point), self._clock.step)

    def _is_allowed(self, point: Point) -> bool:
        short = max(point.denominator, magnitude(point.numerators)) <= LONGEST_NUMBER
        return short and is_allowed(self._program, point)

    def _take(self, point: Point, value: Fraction, found_by: str) -> None:
        self._point, self._value, self._found_by = point, value, found_by
        self._on_change()

    def _with_least_level(self, point: Point) -> Point:
        highest = rationals.largest(loads(self._program, point))
        return with_level(self._program, point, max(0, math.ceil(highest)))

    def _note_miss(self, point: Point, found_by: str) -> None:
        if self._point is None:
            beyond = self._program.rows.violations(point).floats() - self._program.tolerances.floats()
            miss = float((beyond / self._model.row_scales).max())
            if miss < self._least_miss:
                self._closest, self._least_miss, self._found_by = point, miss, found_by
                self._on_change()
