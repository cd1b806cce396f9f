"""Step 4 by branching: trees that raise the bound, and that anyone can check."""

import itertools
import math
from collections.abc import Generator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from nearfit.engine.relaxation.root import Relaxation
from nearfit.engine.state.clock import SLICE, Work
from nearfit.engine.state.ledger import Ledger
from nearfit.engine.state.model import inner
from nearfit.engine.tree.builder import Attempt, GaveUp
from nearfit.engine.tree.sums import few_boxes
from nearfit.model.exact import to_float

_PATIENCE = 3_000_000

Rung = tuple[float, int]
"""How far a tree's bound was above the LP's, in units of the objective, and the work that it took."""


def prove(ledger: Ledger, relaxation: Relaxation) -> Work:
    """One tree for the bound that settles the question."""
    with suppress(GaveUp):
        yield from _attempt(ledger, Attempt(ledger, relaxation, ledger.to_prove, _is_clustered(ledger)), math.inf)


def climb(ledger: Ledger, relaxation: Relaxation, alone: bool = False) -> Work:
    """Trees for ever higher bounds, each several times the work of the last, up to the best point's value.

    A tree for a low bound is small, shows how the work grows, and gives the search a goal that is easier to meet.
    `alone`: no search runs beside it, so there is no better point to wait for.
    """
    ladder, boxed = _Ladder(ledger), False
    for count in itertools.count():
        boxed = _is_clustered(ledger) if count == 1 else boxed
        target, patience = ladder.next_target()
        refuted = len(ledger.refuted)
        try:
            spent = yield from _attempt(ledger, Attempt(ledger, relaxation, target, boxed), patience)
            yield 0
            if ladder.record(spent) or len(ledger.refuted) > refuted:
                continue
        except GaveUp:
            pass
        # Only a better point, with its smaller core, can bring a tree within reach.
        best = ledger.value
        yield 4 * ledger.work + 10_000_000
        while ledger.value == best and ledger.proof_policy == "required" and not alone:
            yield 10 * SLICE
        if ledger.value == best:
            return


def _is_clustered(ledger: Ledger) -> bool:
    return bool(few_boxes(ledger, ledger.program, ledger.model).shared)


def _attempt(ledger: Ledger, attempt: Attempt, patience: float) -> Generator[int, None, int | None]:
    """Returns the attempt's work, or None if it ran out of patience or a point made it moot."""
    spent = 0

    def moot() -> bool:
        return attempt.bound() is None and ledger.to_prove is not None

    try:
        for work in attempt.run():
            spent += work
            yield work
            if spent > patience or moot():
                return None
    except GaveUp:
        if moot():
            return None
        raise
    return spent


class _Ladder:
    """Chooses the bounds to prove. The first try is the top; until a tree is done, each further one aims lower."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._shortfall = ledger, 1
        has_costs = ledger.checked is not None and ledger.program.objective.costs.any()
        self._floor = ledger.checked.value if ledger.checked and has_costs else None
        self._rungs: list[Rung] = []
        self._tried, self._too_far = 0.0, math.inf
        """The gap of the current attempt, and that of the last one if it was given up."""
        self._gap: float | None = None
        """That of the current rung. None for the top."""

    def next_target(self) -> tuple[Fraction | None, float]:
        """The bound, or None for infeasibility, and the work after which to give it up."""
        ledger, program, floor, rungs = self._ledger, self._ledger.program, self._floor, self._rungs
        target, known, unit, self._gap = ledger.to_prove, ledger.bound, program.objective.unit, None
        if floor is None or known is None or known.value is None:
            return target, math.inf
        top = _ceiling(ledger) if target is None else to_float((target - floor) / unit)
        proven = to_float((known.value - floor) / unit)
        self._tried = top
        if self._shortfall > 1:
            first = top / self._shortfall / (1000 if target is None else 1)
            gap = min(_next_gap(rungs, top, target is not None), (proven + self._too_far) / 2) if rungs else first
            # With no point yet, a tree for the ceiling is plain branch and bound, which finds one soonest.
            if gap < top or (target is None and not (rungs and rungs[-1][0] >= top)):
                rise = Fraction(math.ceil(gap)) if program.stepped else Fraction(f"{gap * 1.01:.3g}")
                target = max(floor + unit * rise, known.value + unit * program.stepped)
                self._gap = self._tried = to_float((target - floor) / unit)
        if self._tried <= max(proven + program.stepped, 1.02 * proven) or (
            rungs and ledger.value is None and self._tried >= top
        ):
            return target, math.inf
        if rungs:
            return target, _PATIENCE + 8 * sum(work for _, work in rungs)
        return target, math.inf if self._shortfall > 100 else _PATIENCE + 200 * program.width

    def record(self, spent: int | None) -> bool:
        """Note how the last attempt ended. False once the top is done."""
        self._shortfall *= 1 if self._rungs else 3
        self._too_far = self._tried if spent is None and self._rungs else math.inf
        if spent is not None and self._gap is not None:
            self._rungs.append((self._gap, spent))
        return spent is None or self._gap is not None


def _ceiling(ledger: Ledger) -> float:
    """With no point to aim at: a gap past which the costs no longer rule much out."""
    model = ledger.model
    return min(
        1e300, (inner(np.abs(model.costs), np.minimum(model.upper - model.lower, 100)) + 1e-9) * model.cost_scale
    )


def _next_gap(rungs: list[Rung], top: float, has_point: bool) -> float:
    """Work grows about exponentially with the gap. Where the top is only a little further, go straight there."""
    gap, work = rungs[-1]
    rise = gap if has_point else 7 * gap
    if len(rungs) > 1:
        growth = work / rungs[-2][1]
        if growth < 1.5 and work > 10_000_000:
            return top
        if growth > 1.2:
            rise = min(rise, max(0.05 * gap, (gap - rungs[-2][0]) * math.log(5) / math.log(growth)))
    return top if gap + 2 * rise >= top or len(rungs) > 50 else gap + rise
