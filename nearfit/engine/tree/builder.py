"""One proof tree: a trunk that fixes most columns, then branching on the core that is left."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.tree import Tree
from nearfit.engine.kernels import branch
from nearfit.engine.paper.boxes import Boxes, round_in_boxes
from nearfit.engine.relaxation.exact_simplex import is_small
from nearfit.engine.relaxation.root import Relaxation
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.state.clock import Work
from nearfit.engine.state.ledger import Draft, Ledger
from nearfit.engine.state.model import Model
from nearfit.engine.tree.assembly import chain, renumber, splice
from nearfit.engine.tree.branching import Branching, fits_kernel
from nearfit.engine.tree.exact_tree import exact_tree
from nearfit.engine.tree.sums import few_boxes, sums_to_branch_on
from nearfit.model.exact import Floats, Indices, Rationals, to_float
from nearfit.model.program import Point, Program

KERNEL, EXACT = "kernel", "exact"
"""The claimants."""


class GaveUp(Exception):
    """No tree can be built for this bound."""


class Attempt:
    """One tree, for the bound `target` or the best point's value, whichever is less. No target: for infeasibility."""

    def __init__(self, ledger: Ledger, relaxation: Relaxation, target: Fraction | None, boxed: bool) -> None:
        self._boxed = boxed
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
        self._boxes = few_boxes(ledger, restriction.program, self._plain) if self._boxed else Boxes([], 0)
        sums, roles = sums_to_branch_on(restriction.program, self._plain, self._boxes)
        self._core = core = restriction.program.with_sums(sums)
        model = Model.of(core) if sums.width else self._plain
        yield 2 * trunk_work + 300_000

        claimant, branching = KERNEL, self._branching(model, roles)
        if branching is None:
            claimant, tree = EXACT, (yield from self._exactly(core, lambda point: point, roles))
            draft: Draft | None = Draft(lambda: tree, 0)
        else:
            ledger.peek = lambda: self._peek(branching)
            yield from self._walk(branching, roles)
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

    def _branching(self, model: Model, roles: Indices) -> Branching | None:
        ledger, stepped = self._ledger, self._ledger.program.stepped
        if KERNEL in ledger.refuted or not fits_kernel(model):
            return None
        with_costs = self._target is not None
        branching = Branching(self._core, model, roles, stepped, with_costs, ledger.proof_policy)
        # Where the margin for error covers the step and much of the gap, floating point would prune next to nothing.
        margin = branching.margin * model.cost_scale
        blurred = with_costs and stepped and margin > max(0.5, self._gap() / 20)
        return None if blurred and is_small(self._core) else branching

    def _gap(self) -> float:
        known, bound = self._ledger.checked, self.bound()
        if known is None or known.value is None or bound is None:
            return math.inf
        return to_float((bound - known.value) / self._ledger.program.objective.unit)

    def _walk(self, branching: Branching, roles: Indices) -> Work:
        ledger = self._ledger
        while (status := (yield from branching.explore(self.bound))) != branch.DONE:
            if status == branch.OUT_OF_ROOM:
                raise GaveUp
            if status != branch.STUCK:
                values = branching.values()[: self._plain.width]
                offer_values(ledger, self._whole(round_in_boxes(self._plain, self._boxes, values)))
                yield 100_000 + 10 * ledger.model.width + 2 * len(ledger.model.values)
                if status == branch.SUMS_INTEGRAL or branching.passes(self.bound()):
                    continue
            # A tie, or numbers that floating point cannot tell apart.
            node = self._core.restrict(branching.domain())
            tree = yield from self._exactly(node.program, node.lift, roles[node.columns])
            if not branching.graft(renumber(tree, node.columns, node.program.options)):
                break
        ledger.stats["nodes"] = ledger.stats.get("nodes", 0) + branching.nodes

    def _whole(self, values: Floats) -> Floats:
        """The core's values, rounded, among those of the fixed columns."""
        whole = Rationals(self._restriction.fixed).floats()
        whole[self._restriction.columns] = nearest(self._plain, values[: self._plain.width])
        return whole

    def _peek(self, branching: Branching) -> tuple[Floats, Floats]:
        reduced = np.full(self._ledger.model.width, np.inf)
        reduced[self._restriction.columns] = branching.reduced_costs()[: self._plain.width]
        return self._whole(np.nan_to_num(branching.values())), reduced / self._ledger.model.cost_scale

    def _exactly(self, part: Program, lift: Callable[[Point], Point], roles: Indices) -> Generator[int, None, Tree]:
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
            tree = yield from exact_tree(part, None if self._target is None else closes, offer, roles > branch.VARIABLE)
        if tree is None:
            raise GaveUp
        return tree
