"""The schedule of proof trees: which bound each one aims at, and when to give it up."""

import itertools
import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import SLICE, Work, idle
from nearfit.engine.state.model import inner
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace, Step
from nearfit.engine.tree.builder import GaveUp, TreeBuilder
from nearfit.engine.tree.sums import few_boxes
from nearfit.model.exact import to_float


@dataclass(frozen=True)
class TreeParams:
    wait: float = 1e6
    wait_a_column: float = 250
    wait_an_entry: float = 30
    """The search goes first, since a better point makes every tree smaller."""
    many_rows_wait: float = 5
    """With many rows, only a trunk or a tiny core can end in a proof."""
    patience: int = 3_000_000
    patience_a_column: int = 200
    """The work after which a first tree is given up for one that aims lower."""
    patience_a_finished_unit: int = 8
    """A later tree gets this many times the work of all that were finished."""
    retreat: int = 3
    """Until a tree is finished, each one aims this many times nearer to the LP's bound."""
    growth: float = 5
    """Each tree should take about this many times the work of the last."""
    most_trees: int = 50


PARAMS = TreeParams()

Finished = tuple[float, int]
"""How far a tree's bound was above the LP's, in units of the objective, and the work that it took."""


def _final_tree(run: Run) -> Work:
    """One tree for the bound that settles the question."""
    with suppress(GaveUp):
        yield from _grow(run, TreeBuilder(run, run.bound.to_prove, _is_clustered(run)), math.inf)


def _rising_trees(run: Run, alone: bool = False) -> Work:
    """Trees for ever higher bounds, each several times the work of the last, up to the best point's value.

    A tree for a low bound is small, shows how the work grows, and gives the search a goal that is easier to meet.
    `alone`: no search runs beside it, so there is no better point to wait for.
    """
    schedule, boxed = TreeSchedule(run), False
    for count in itertools.count():
        boxed = _is_clustered(run) if count == 1 else boxed
        target, patience = schedule.next_target()
        refuted = len(run.bound.refuted)
        try:
            spent = yield from _grow(run, TreeBuilder(run, target, boxed), patience)
            yield 0
            if schedule.record(spent) or len(run.bound.refuted) > refuted:
                continue
        except GaveUp:
            pass
        # Only a better point, with its smaller core, can bring a tree within reach.
        best = run.incumbent.value
        yield idle(4 * run.work + 10_000_000)
        while run.incumbent.value == best and run.settings.proof == "required" and not alone:
            yield idle(10 * SLICE)
        if run.incumbent.value == best:
            return


def _pace(run: Run) -> Pace:
    wait = PARAMS.wait + PARAMS.wait_a_column * run.model.width + PARAMS.wait_an_entry * len(run.model.values)
    return Pace(wait if run.model.height <= FEW_ROWS else PARAMS.many_rows_wait * wait)


RISING_TREES = Step("trees", "mip", _rising_trees, _pace)
TREES_ALONE = Step("trees", "certify", lambda run: _rising_trees(run, alone=True))
FINAL_TREE = Step("final tree", "certify", _final_tree)


def _is_clustered(run: Run) -> bool:
    return bool(few_boxes(run, run.program, run.model).shared)


def _grow(run: Run, builder: TreeBuilder, patience: float) -> Generator[int, None, int | None]:
    """Returns the tree's work, or None if it ran out of patience or a point made it moot."""
    spent = 0

    def moot() -> bool:
        return builder.bound() is None and run.bound.to_prove is not None

    try:
        for work in builder.grow():
            spent += work
            yield work
            if spent > patience or moot():
                return None
    except GaveUp:
        if moot():
            return None
        raise
    return spent


class TreeSchedule:
    """Chooses the bounds to prove. The first try is the top; until a tree is done, each further one aims lower."""

    def __init__(self, run: Run) -> None:
        self._run, self._shortfall = run, 1
        has_costs = run.bound.checked is not None and run.program.objective.costs.any()
        self._floor = run.bound.checked.value if run.bound.checked and has_costs else None
        self._finished: list[Finished] = []
        self._tried, self._too_far = 0.0, math.inf
        """The gap of the current tree, and that of the last one if it was given up."""
        self._gap: float | None = None
        """That of the current tree. None where it aims at the top, the bound that ends the run."""

    def next_target(self) -> tuple[Fraction | None, float]:
        """The bound, or None for infeasibility, and the work after which to give it up."""
        run, program, floor, finished = self._run, self._run.program, self._floor, self._finished
        target, known, unit, self._gap = run.bound.to_prove, run.bound.best, program.objective.unit, None
        if floor is None or known is None or known.value is None:
            return target, math.inf
        top = _ceiling(run) if target is None else to_float((target - floor) / unit)
        proven = to_float((known.value - floor) / unit)
        self._tried = top
        if self._shortfall > 1:
            first = top / self._shortfall / (1000 if target is None else 1)
            gap = min(_next_gap(finished, top, target is not None), (proven + self._too_far) / 2) if finished else first
            # With no point yet, a tree for the ceiling is plain branch and bound, which finds one soonest.
            if gap < top or (target is None and not (finished and finished[-1][0] >= top)):
                rise = Fraction(math.ceil(gap)) if program.stepped else Fraction(f"{gap * 1.01:.3g}")
                target = max(floor + unit * rise, known.value + unit * program.stepped)
                self._gap = self._tried = to_float((target - floor) / unit)
        if self._tried <= max(proven + program.stepped, 1.02 * proven) or (
            finished and run.incumbent.value is None and self._tried >= top
        ):
            return target, math.inf
        if finished:
            return target, PARAMS.patience + PARAMS.patience_a_finished_unit * sum(work for _, work in finished)
        return target, math.inf if self._shortfall > 100 else PARAMS.patience + PARAMS.patience_a_column * program.width

    def record(self, spent: int | None) -> bool:
        """Note how the last tree ended. False once the top is done."""
        self._shortfall *= 1 if self._finished else PARAMS.retreat
        self._too_far = self._tried if spent is None and self._finished else math.inf
        if spent is not None and self._gap is not None:
            self._finished.append((self._gap, spent))
        return spent is None or self._gap is not None


def _ceiling(run: Run) -> float:
    """With no point to aim at: a gap past which the costs no longer rule much out."""
    model = run.model
    return min(
        1e300, (inner(np.abs(model.costs), np.minimum(model.upper - model.lower, 100)) + 1e-9) * model.cost_scale
    )


def _next_gap(finished: list[Finished], top: float, has_point: bool) -> float:
    """Work grows about exponentially with the gap. Where the top is only a little further, go straight there."""
    gap, work = finished[-1]
    rise = gap if has_point else 7 * gap
    if len(finished) > 1:
        growth = work / finished[-2][1]
        if growth < 1.5 and work > 10_000_000:
            return top
        if growth <= 1.2:
            rise = max(rise, 3 * gap)
        else:
            rise = min(rise, max(0.05 * gap, (gap - finished[-2][0]) * math.log(PARAMS.growth) / math.log(growth)))
    return top if gap + 2 * rise >= top or len(finished) > PARAMS.most_trees else gap + rise
