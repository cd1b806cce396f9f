"""Step 4 by branching: trees that raise the bound, and that anyone can check."""

import math
import os
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.tree import Tree
from nearfit.engine.boxes import Boxes, form_boxes, paper_widths, round_in_boxes
from nearfit.engine.branching import Branching, fits_kernel
from nearfit.engine.clock import Work
from nearfit.engine.exact_simplex import is_small
from nearfit.engine.exact_tree import exact_tree
from nearfit.engine.grafting import chain, renumber, splice
from nearfit.engine.kernels import branch
from nearfit.engine.ledger import Draft, Ledger
from nearfit.engine.model import Model, loose_rows
from nearfit.engine.relax import Relaxation
from nearfit.engine.rounding import nearest, offer_values
from nearfit.engine.trunk import grow_trunk
from nearfit.exact import Floats, Rationals, gcd, to_float
from nearfit.matrix import Matrix, offsets
from nearfit.program import EQUAL, Point, Program

KERNEL, EXACT = "kernel", "exact"
"""The claimants."""

_MOST_BOX_SUMS = 40


def P(n, d):
    return type(d)(os.environ.get(n, d))


class GaveUp(Exception):
    """No tree can be built for this bound."""


class Attempt:
    """One tree, for the bound `target` or the best point's value, whichever is less. No target: for infeasibility."""

    def __init__(self, ledger: Ledger, relaxation: Relaxation, target: Fraction | None) -> None:
        self._ledger, self._relaxation, self._target = ledger, relaxation, target

    def bound(self) -> Fraction | None:
        value = self._ledger.value
        return self._target if self._target is None or value is None else min(self._target, value)

    def run(self) -> Work:
        """Ends with a claim in the ledger, or raises GaveUp."""
        ledger, program = self._ledger, self._ledger.program
        trunk = grow_trunk(program, self.bound(), self._relaxation.multipliers, ledger.clock)
        trunk_work = (1 + len(trunk.steps)) * (100_000 + 30 * program.width + 2 * len(program.rows.matrix.values))
        if trunk.domain is None:
            ledger.offer_claim(EXACT, self.bound(), Draft(lambda: chain(program, trunk.steps), 0))
            yield trunk_work
            return
        self._restriction = restriction = program.restrict(trunk.domain)
        self._plain = Model.of(restriction.program)
        self._boxes = self._few_boxes()
        sums, roles = self._sums()
        self._core = core = restriction.program.with_sums(sums)
        model = Model.of(core) if sums.width else self._plain
        yield 2 * trunk_work + 300_000

        claimant, branching = KERNEL, self._branching(model, roles)
        if branching is None:
            claimant, tree = EXACT, (yield from self._exactly(core, lambda point: point))
            draft: Draft | None = Draft(lambda: tree, 0)
        else:
            yield from self._walk(branching)
            draft = branching.draft()
        if draft is not None:
            part = draft

            def build() -> Tree:
                ids = np.concatenate([restriction.columns, program.width + np.arange(sums.width)])
                stem = chain(program, [*trunk.steps, np.zeros(1 + len(program.rows), np.int64)])
                whole_sums = replace(sums, height=program.width, rows=restriction.columns[sums.rows])
                crown = renumber(part.build(), ids, core.options)
                if not trunk.steps and crown.columns[0] >= 0:
                    return replace(crown, sums=whole_sums)
                return splice(stem, {len(trunk.steps): crown}, whole_sums)

            draft = Draft(build, draft.work + trunk_work)
        ledger.offer_claim(claimant, self.bound(), draft)

    def _branching(self, model: Model, roles: Floats) -> Branching | None:
        ledger, stepped = self._ledger, self._ledger.program.stepped
        if KERNEL in ledger.refuted or not fits_kernel(model):
            return None
        with_costs, record = self._target is not None, ledger.proof_policy != "none"
        roles = np.concatenate([np.where(self._plain.integer, branch.VARIABLE, branch.NEVER), roles]).astype(np.int64)
        branching = Branching(self._core, model, roles, stepped, with_costs, record)
        blurred = with_costs and stepped and branching.margin * model.cost_scale > 0.5
        return (
            None
            if blurred and is_small(self._core) and self._gap() < 20 * branching.margin * model.cost_scale
            else branching
        )

    def _gap(self) -> float:
        known, bound = self._ledger.checked, self.bound()
        if known is None or known.value is None or bound is None:
            return math.inf
        return to_float((bound - known.value) / self._ledger.program.objective.unit)

    def _walk(self, branching: Branching) -> Work:
        ledger = self._ledger
        while (status := (yield from branching.explore(self.bound))) != branch.DONE:
            if status == branch.OUT_OF_ROOM:
                raise GaveUp
            if status != branch.STUCK:
                values = branching.values()[: self._plain.width]
                whole = Rationals(self._restriction.fixed).floats()
                whole[self._restriction.columns] = nearest(
                    self._plain, round_in_boxes(self._plain, self._boxes, values)
                )
                offer_values(ledger, whole)
                yield 100_000 + 10 * ledger.model.width + 2 * len(ledger.model.values)
                if status == branch.SUMS_INTEGRAL or branching.passes(self.bound()):
                    continue
            # A tie, or numbers that floating point cannot tell apart.
            node = self._core.restrict(branching.domain())
            tree = yield from self._exactly(node.program, node.lift)
            if not branching.graft(renumber(tree, node.columns, node.program.options)):
                break
        ledger.stats["nodes"] = ledger.stats.get("nodes", 0) + branching.nodes

    def _exactly(self, part: Program, lift: Callable[[Point], Point]) -> Generator[int, None, Tree]:
        ledger = self._ledger

        def closes(value: Fraction) -> bool:
            bound = self.bound()
            assert bound is not None
            return value > bound - part.objective.unit if ledger.program.stepped else value >= bound

        def offer(point: Point) -> None:
            lifted = lift(point)
            ledger.offer(self._restriction.lift(Point(lifted.numerators[: self._plain.width], lifted.denominator)))

        tree = None
        if EXACT not in ledger.refuted and is_small(part):
            tree = yield from exact_tree(part, None if self._target is None else closes, offer)
        if tree is None:
            raise GaveUp
        return tree

    def _few_boxes(self) -> Boxes:
        """Boxes, where they are few enough for each sum to be a row, and hold most columns."""
        model, boxes = self._plain, None
        if self._ledger.use_boxes and model.width >= 30 and model.height:
            widths = paper_widths(model, loose_rows(self._restriction.program)) * model.height
            boxes = form_boxes(model, widths, self._ledger.clock, min(_MOST_BOX_SUMS, model.width / 6))
        if boxes is None or sum(box.shape[1] for box in boxes.shared) > _MOST_BOX_SUMS:
            return Boxes([], 0)
        self._ledger.stats["boxes"] = boxes.count
        return boxes

    def _sums(self) -> tuple[Matrix, Floats]:
        """Sums to branch on, with the role of each."""
        core = self._restriction.program
        sums = _indivisible_row(core)
        if sums is None and self._boxes.shared:
            sums = self._boxes.sums(core.width)
            return sums, np.full(sums.width, branch.BOX)
        if sums is None:
            # Where every column fills every row, the number of columns taken decides much of the bound.
            counted = core.options + np.flatnonzero(self._plain.integer[core.options :])
            matrix = core.rows.matrix
            packing = (
                len(counted) > 8 and (matrix.values > 0).sum() > 0.9 * core.width * len(core.rows) and P("CARD", 1)
            )
            counted = counted if packing else counted[:0]
            sums = Matrix(
                core.width, offsets([len(counted)] if packing else []), counted, np.ones(len(counted), np.int64)
            )
        return sums, np.full(sums.width, branch.SUM)


def _indivisible_row(core: Program) -> Matrix | None:
    """An equality over integers whose entries share a divisor that its right-hand side lacks, as a sum."""
    rows, matrix = core.rows, core.rows.matrix
    equalities = (rows.relations == EQUAL) & ~loose_rows(core)
    if not equalities.any():
        return None
    divisors = np.zeros(len(rows), matrix.values.dtype)
    np.gcd.at(divisors, matrix.rows, matrix.values)
    for row in np.flatnonzero(equalities & (divisors > 0)).tolist():
        if rows.rhs.at(row) % int(divisors[row]):
            entries = matrix.rows == row
            weights = matrix.values[entries] // divisors[row]
            return Matrix(core.width, offsets([len(weights)]), matrix.columns[entries], weights)
    return None


def prove(ledger: Ledger, relaxation: Relaxation) -> Work:
    """One tree for the bound that settles the question."""
    try:
        yield from _while_useful(ledger, relaxation, ledger.to_prove, math.inf)
    except GaveUp:
        return


def _while_useful(
    ledger: Ledger, relaxation: Relaxation, target: Fraction | None, patience: float
) -> Generator[int, None, int | None]:
    """Run an attempt. Returns its work, or None if it ran out of patience or a point made it moot."""
    spent = 0
    try:
        for work in Attempt(ledger, relaxation, target).run():
            spent += work
            yield work
            if spent > patience or (target is None and ledger.to_prove is not None):
                return None
    except GaveUp:
        if target is None and ledger.to_prove is not None:
            return None
        raise
    return spent


def climb(ledger: Ledger, relaxation: Relaxation) -> Work:
    """Trees for ever higher bounds, each several times the work of the last, up to the best point's value.

    A tree for a low bound is small, shows how the work grows, and gives the search a goal that is easier to meet.
    """
    program, rungs = ledger.program, list[tuple[float, int]]()
    unit, floor = program.objective.unit, ledger.checked.value if ledger.checked else None
    patience = P("PAT", 3e6) + 200.0 * program.width
    while True:
        target, known = ledger.to_prove, ledger.bound.value if ledger.bound else None
        on_ladder = False
        if floor is not None and known is not None and patience == math.inf and program.objective.costs.any():
            top = _ceiling(ledger, floor) if target is None else to_float((target - floor) / unit)
            gap, beyond = _next_gaps(rungs, top, target is not None)
            if beyond < top and len(rungs) < 60:
                rise = Fraction(math.ceil(gap)) if program.stepped else Fraction(f"{gap:.3g}")
                target, on_ladder = max(floor + unit * rise, known + unit * program.stepped), True
        try:
            spent = yield from _while_useful(ledger, relaxation, target, patience)
        except GaveUp:
            best = ledger.value
            # A better point makes a smaller core, which may be within reach.
            for _ in range(4):
                if ledger.value == best:
                    yield 4 * ledger.work + 10_000_000
            if ledger.value == best:
                return
            continue
        patience = math.inf
        if spent is not None and on_ladder and target is not None and floor is not None:
            rungs.append((to_float((target - floor) / unit), spent))
        elif spent is not None:
            yield 0
            if KERNEL not in ledger.refuted:
                return


def _ceiling(ledger: Ledger, floor: Fraction) -> float:
    """With no point to aim at: a gap past which the costs no longer rule much out."""
    model = ledger.model
    return float(np.abs(model.costs) @ np.minimum(model.upper - model.lower, 100) + 1e-9) * model.cost_scale / 4


def _next_gaps(rungs: list[tuple[float, int]], top: float, has_point: bool) -> tuple[float, float]:
    """The next gap to prove, and the largest for which going straight to the top would still be worth it."""
    if not rungs:
        first = top / (P("FG", 4.0) if has_point else 1000)
        return first, first + 1
    gap, work = rungs[-1]
    rise = gap
    if len(rungs) > 1 and work > 1.2 * rungs[-2][1]:
        rise = (gap - rungs[-2][0]) * math.log(P("GR", 5.0)) / math.log(work / rungs[-2][1])
    rise = min(max(rise, 0.05 * gap), gap if has_point else 3 * gap)
    return gap + rise, gap + P("BY", 2.0) * rise
