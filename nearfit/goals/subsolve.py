"""One solve of one program, of the several that a goal may take, and the context that they share."""

import gc
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from nearfit.certificate.near import ALL
from nearfit.certificate.shares import Share, Shares
from nearfit.engine.solver import Solver
from nearfit.engine.state.clock import SLICE, Clock, Stop, Work
from nearfit.engine.state.conditioning import is_badly_conditioned
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.engine.state.settings import Settings
from nearfit.goals.evidence import Candidate, Duals, Evidence, Proven
from nearfit.model.exact import Floats, compact, times
from nearfit.model.points import is_allowed, is_improving_ray
from nearfit.model.program import Point, Program
from nearfit.problems.base import Restatement
from nearfit.request import Request

_LARGE = 1_000_000
_LAST_CHECK = 100_000_000
"""The work that checking the last tree of an unfinished solve may still take."""
_SETUP, _SETUP_AN_ENTRY = 2_000_000, 100
"""The work of building a program and starting its solve, which the engine does not count."""


def setup_work(program: Program) -> int:
    return _SETUP + _SETUP_AN_ENTRY * len(program.rows.matrix.values)


def free_finished_solves(program: Program) -> None:
    """A solve's parts refer to each other, and the collector counts objects, not the bytes of their arrays."""
    if len(program.rows.matrix.values) > _LARGE:
        gc.collect()


class Context:
    """What the solves of one request share: its clock, and all that they have found."""

    def __init__(self, request: Request, clock: Clock, use_boxes: bool = True) -> None:
        self.request, self.clock = request, clock
        needs_check = request.proof == "none" and is_badly_conditioned(request.program, Model.of(request.program))
        self.settings = Settings("auto" if needs_check else request.proof, request.seed, use_boxes=use_boxes)
        self.shares = Shares(request.program, request.ratios)
        self.evidence = Evidence(request, self.shares)
        """Takes in what a solve has found after each of its turns, so that watching the work does not change it."""
        self.running: list[Subsolve] = []
        self.work = 0
        self.stats = {"variables": request.program.width}
        self.on_change: Callable[[], None] = lambda: None
        self.forms: dict[tuple[str | None, ...], Restatement] = {}
        self.searches: dict[Fraction, Work] = {}
        """The search for the best plan within each share, which all who want it take further."""
        self.certifier: Subsolve | None = None
        """The last solve of the request as it stands."""
        if request.start is not None and is_allowed(request.program, request.start):
            self.evidence = self.evidence.with_plan(Candidate.of(request, self.shares, request.start))

    def latest(self) -> Evidence:
        """With what the running solves have found within their turns."""
        evidence = self.evidence
        for solve in self.running:
            evidence = solve.added_to(evidence)
        return evidence

    def wind_up(self) -> None:
        """After a limit: check the claims that can be checked in a moment."""
        self.clock.allow(1.0, stoppable=False)
        with suppress(Stop):
            for solve in self.running:
                solve.confirm()


class Subsolve:
    """Solves the program of `stated`, whose bounds speak of the share `low`, for points within the share `high`.

    `low` is None for a program that stands for no one share. Only its points are kept.
    """

    def __init__(
        self, context: Context, stated: Restatement, low: Fraction | None, high: Share, gap: Fraction = Fraction(0)
    ) -> None:
        self._context, self.stated, self.low, self.high = context, stated, low, high
        if context.work:
            free_finished_solves(stated.program)
        self.run = Run(stated.program, context.clock, replace(context.settings, gap=gap))
        self.run.on_change = context.on_change
        self.solver = Solver(self.run, self._scales())
        self.ended = False
        self._has_costs = stated.program.objective.costs.any() or not context.request.program.objective.costs.any()
        """Without the request's costs, a bound says nothing but that there is no point."""
        self._offered: Candidate | None = None
        self._measured: tuple[Point, Candidate] | None = None
        self._counted = -setup_work(stated.program)
        context.running.append(self)

        # A plan that bends a little more is the best guess at one that bends a little less.
        wider = [plan for plan in context.evidence.plans if high < plan.share <= ALL]
        nearest = min(wider, key=lambda plan: plan.share, default=None)
        start = context.request.start if nearest is None else nearest.point
        self.start_from(start and self._lowered(start), "start" if nearest is None else nearest.found_by)
        self._take_best_plan()

    def start_from(self, point: Point | None, found_by: str) -> None:
        """`point` is one of the solve's own program."""
        if point is not None:
            self.run.begin_at(point)
            self.run.incumbent.offer(point, found_by)

    def _scales(self) -> Floats | None:
        """A proof of infeasibility then shows the epsilon that is needed or, for a widened program, the share."""
        if self.low is None:
            return None
        allowances, stated = self._context.request.allowances, self.stated
        sizes = (allowances.allowed if self.low else allowances.scales).floats()[stated.sources()]
        return sizes / stated.program.rows.unit_array.floats()

    def _lowered(self, point: Point) -> Point | None:
        lowered = self.stated.lower(point)
        return lowered if lowered is not None and is_allowed(self.stated.program, lowered) else None

    def _take_best_plan(self) -> None:
        plan = self._context.evidence.best(self.high)
        if plan is not None and plan is not self._offered and (self._measured is None or plan is not self._measured[1]):
            self._offered = plan
            if (point := self._lowered(plan.point)) is not None:
                self.run.incumbent.offer(point, plan.found_by)

    @property
    def state(self) -> tuple[object, ...]:
        """Equal for two moments between which the solve has found nothing."""
        run = self.run
        return run.incumbent.point, run.incumbent.closest, run.bound.checked, run.bound.best

    @property
    def plan(self) -> Candidate | None:
        """The solve's best point, or else its closest."""
        point = self.run.incumbent.point or self.run.incumbent.closest
        if point is not None and (self._measured is None or self._measured[0] is not point):
            request, shares, step = self._context.request, self._context.shares, self.run.incumbent.found_by
            self._measured = point, Candidate.of(request, shares, self.stated.lift(point), step)
        return self._measured and self._measured[1]

    def work(self, wanted: Callable[[Evidence], bool], budget: float = math.inf, shrink: bool = False) -> Work:
        """Take turns until the solve ends, is no longer wanted, or has spent its budget. Then close it."""
        run, context = self.run, self._context
        # A run that is done has only its proof left to check.
        while not self.ended and (run.done or (run.work < budget and wanted(context.evidence))):
            context.clock.check()
            self._take_best_plan()
            self.ended = self.solver.auto(SLICE)
            if self.ended and run.done and shrink:
                self.shrink()
            yield self.record()
        self.close()

    def shrink(self, seconds: float = 0.0, budget: float | None = None) -> None:
        if self.run.incumbent.ray is None:
            self.solver.shrink(seconds, budget)

    def record(self) -> int:
        """Add the findings to the context's evidence. Returns the work since the last call."""
        context = self._context
        context.evidence = self.added_to(context.evidence)
        spent, self._counted = self.run.work - self._counted, self.run.work
        context.work += spent
        return spent

    def confirm(self) -> None:
        if self._context.request.proof == "auto":
            self.run.bound.confirm(_LAST_CHECK)

    def close(self) -> None:
        if not self.ended:
            self.confirm()
        self.record()
        self._context.running.remove(self)

    def added_to(self, evidence: Evidence) -> Evidence:
        standing, run = self.run.standing, self.run
        if (plan := self.plan) is not None:
            evidence = evidence.with_plan(plan)
        if self.low is None:
            return evidence
        if plan is not None and standing.point is not None and standing.ray is not None:
            evidence = self._with_ray(evidence, plan, standing.point, standing.ray)
        multipliers = run.relaxation.multipliers
        if multipliers is not None and self._has_costs:
            duals = {each.share: each for each in evidence.duals} | {
                self.low: Duals(self.low, multipliers, self.stated)
            }
            evidence = replace(evidence, duals=tuple(duals.values()))
        # The run may have withdrawn a claim since it was last asked.
        kept = tuple(claim for claim in evidence.offered if claim.checked or claim.stated is not self.stated)
        evidence = replace(evidence, offered=kept)
        for bound in (run.bound.checked, standing.bound):
            if bound is not None and (self._has_costs or bound.value is None):
                evidence = evidence.with_claim(Proven.of(self.low, bound, self.stated))
        return evidence

    def _with_ray(self, evidence: Evidence, plan: Candidate, point: Point, ray: Point) -> Evidence:
        """Only an exact solution makes the problem itself unbounded, and a restated one may lift to one that bends."""
        if plan.share:
            return replace(evidence, endless_from=min(evidence.endless_from, plan.share))
        if self.stated.form is not None:
            further = point.numerators.astype(object) + times(ray.numerators, point.denominator)
            start, end = self.stated.lift(point), self.stated.lift(Point(further, point.denominator))
            ray = Point(compact((end.over(point.denominator) - start.over(point.denominator)) // point.denominator))
        proves = is_improving_ray(evidence.request.program, ray)
        return replace(evidence, ray=(plan.point, ray)) if proves else evidence
