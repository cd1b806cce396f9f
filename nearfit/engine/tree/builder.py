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
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.state.budgets import FEW_ROWS, fits_kernel, offer_work
from nearfit.engine.state.clock import Work
from nearfit.engine.state.dual_bound import UncheckedTree
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.engine.tree.assembly import chain, renumber, splice
from nearfit.engine.tree.branching import Branching
from nearfit.engine.tree.exact_tree import exact_tree
from nearfit.engine.tree.sums import few_boxes, sums_to_branch_on
from nearfit.model.exact import Floats, Indices, Rationals, to_float
from nearfit.model.program import Point, Program

KERNEL, EXACT = "kernel", "exact"
"""The claimants."""
_CACHED_ENTRIES, _SET_UP_AN_ENTRY = 50_000, 200
"""Past that size, copying and sorting a core's entries outweighs the rest of a tree's set-up."""


class GaveUp(Exception):
    """No tree can be built for this bound."""


class TreeBuilder:
    """One tree, for the bound `target` or the one that ends the run, whichever is less. None: for infeasibility."""

    def __init__(self, run: Run, target: Fraction | None, boxed: bool) -> None:
        self._boxed = boxed
        self._run, self._target = run, target

    def bound(self) -> Fraction | None:
        value = self._run.bound.enough
        return self._target if self._target is None or value is None else min(self._target, value)

    def grow(self) -> Work:
        """Ends with a claim in the run's dual bound, or raises GaveUp."""
        run, program = self._run, self._run.program
        trunk = grow_trunk(program, self.bound(), run.relaxation.multipliers, run.clock)
        trunk_work = (1 + len(trunk.steps)) * (100_000 + 30 * program.width + 2 * len(program.rows.matrix.values))
        if trunk.domain is None:
            run.bound.offer_claim(EXACT, self.bound(), UncheckedTree(lambda: chain(program, trunk.steps), 0))
            yield trunk_work
            return
        self._restriction = restriction = program.restrict(trunk.domain)
        if len(program.rows) > FEW_ROWS and not is_small(restriction.program):
            raise GaveUp
        self._plain = Model.of(restriction.program)
        self._boxes = few_boxes(run, restriction.program, self._plain) if self._boxed else Boxes([], 0)
        sums, roles = sums_to_branch_on(restriction.program, self._plain, self._boxes)
        self._core = core = restriction.program.with_sums(sums)
        model = Model.of(core) if sums.width else self._plain
        yield 2 * trunk_work + 300_000 + _SET_UP_AN_ENTRY * max(0, len(model.values) - _CACHED_ENTRIES)

        claimant, branching = KERNEL, self._branching(model, roles)
        if branching is None:
            claimant, tree = EXACT, (yield from self._exactly(core, lambda point: point, roles))
            unchecked: UncheckedTree | None = UncheckedTree(lambda: tree, 0)
        else:
            run.current_node = lambda: self._current_node(branching)
            yield from self._walk(branching, roles)
            unchecked = branching.tree()
        if unchecked is not None:
            part = unchecked

            def build() -> Tree:
                ids = np.concatenate([restriction.columns, program.width + np.arange(sums.width)])
                stem = chain(program, [*trunk.steps, np.zeros(1 + len(program.rows), np.int64)])
                whole_sums = replace(sums, height=program.width, rows=restriction.columns[sums.rows])
                crown = renumber(part.build(), ids, core.options)
                if not trunk.steps and crown.columns[0] >= 0:
                    return replace(crown, sums=whole_sums)
                return splice(stem, {len(trunk.steps): crown}, whole_sums)

            unchecked = UncheckedTree(build, unchecked.work + trunk_work)
        run.bound.offer_claim(claimant, self.bound(), unchecked)

    def _branching(self, model: Model, roles: Indices) -> Branching | None:
        run, stepped = self._run, self._run.program.stepped
        if KERNEL in run.bound.refuted or not fits_kernel(model):
            return None
        with_costs = self._target is not None
        branching = Branching(self._core, model, roles, stepped, with_costs, run.settings.proof)
        # Where the margin for error covers the step and much of the gap, floating point would prune next to nothing.
        margin = branching.margin * model.cost_scale
        blurred = with_costs and stepped and margin > max(0.5, self._gap() / 20)
        return None if blurred and is_small(self._core) else branching

    def _gap(self) -> float:
        known, bound = self._run.bound.checked, self.bound()
        if known is None or known.value is None or bound is None:
            return math.inf
        return to_float((bound - known.value) / self._run.program.objective.unit)

    def _walk(self, branching: Branching, roles: Indices) -> Work:
        run = self._run
        while (status := (yield from branching.explore(self.bound))) != branch.DONE:
            if status == branch.OUT_OF_ROOM:
                raise GaveUp
            if status != branch.STUCK:
                values = branching.values()[: self._plain.width]
                offer_values(run, self._whole(round_in_boxes(self._plain, self._boxes, values)))
                yield offer_work(run.model)
                if status == branch.SUMS_INTEGRAL or branching.passes(self.bound()):
                    continue
            # A tie, or numbers that floating point cannot tell apart.
            node = self._core.restrict(branching.domain())
            tree = yield from self._exactly(node.program, node.lift, roles[node.columns])
            if not branching.graft(renumber(tree, node.columns, node.program.options)):
                break
        run.stats["nodes"] = run.stats.get("nodes", 0) + branching.nodes

    def _whole(self, values: Floats) -> Floats:
        """The core's values, rounded, among those of the fixed columns."""
        whole = Rationals(self._restriction.fixed).floats()
        whole[self._restriction.columns] = nearest(self._plain, values[: self._plain.width])
        return whole

    def _current_node(self, branching: Branching) -> tuple[Floats, Floats]:
        reduced = np.full(self._run.model.width, np.inf)
        reduced[self._restriction.columns] = branching.reduced_costs()[: self._plain.width]
        return self._whole(np.nan_to_num(branching.values())), reduced / self._run.model.cost_scale

    def _exactly(self, part: Program, lift: Callable[[Point], Point], roles: Indices) -> Generator[int, None, Tree]:
        run = self._run

        def closes(value: Fraction) -> bool:
            bound = self.bound()
            assert bound is not None
            return value > bound - part.objective.unit if run.program.stepped else value >= bound

        def offer(point: Point) -> None:
            lifted = lift(point)
            run.incumbent.offer(
                self._restriction.lift(Point(lifted.numerators[: self._plain.width], lifted.denominator))
            )

        tree = None
        if EXACT not in run.bound.refuted and is_small(part):
            tree = yield from exact_tree(part, None if self._target is None else closes, offer, roles > branch.VARIABLE)
        if tree is None:
            raise GaveUp
        return tree
