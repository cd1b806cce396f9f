"""Branch and bound on a core, in floating point, with a margin that lets exact arithmetic repeat each step."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.effort import MOST_DEPTH, MOST_MULTIPLIERS, MOST_NODES
from nearfit.certificate.tree import Tree
from nearfit.engine.kernels import Array, basis, branch
from nearfit.engine.relaxation.simplex import load
from nearfit.engine.state.clock import CALL_WORK, SLICE
from nearfit.engine.state.dual_bound import UncheckedTree
from nearfit.engine.state.model import Model, inner
from nearfit.engine.tree.assembly import splice
from nearfit.model.exact import Floats, from_floats, to_float
from nearfit.model.program import Domain, Program

_NOISE = 1e-12
"""The most that rounding errors may add to a bound, relative to the size of its terms."""
_FIRST_FRAMES, _MOST_STACK = 8, 40_000_000
"""The stack of open nodes starts with room for that depth, and may grow to that many numbers."""


class Branching:
    """One walk of the tree. Without costs, every leaf must be empty."""

    def __init__(self, core: Program, model: Model, roles: Array, stepped: bool, with_costs: bool, proof: str) -> None:
        self._core, self._stepped, self._with_costs = core, stepped, with_costs
        self._model = model = model if with_costs else replace(model, costs=np.zeros(model.width), cost_scale=1.0)
        sizes = np.maximum(np.abs(model.lower), np.abs(model.upper))
        limits = np.maximum(*(np.abs(np.where(np.isinf(side), 0, side)) for side in (model.row_lower, model.row_upper)))
        self._reach: Floats = abs(model.matrix) @ sizes + limits
        mass = inner(np.abs(model.costs), sizes)
        wanted = 1e-3 if not with_costs else 1e-2 / model.cost_scale if stepped else 1e-9 * mass
        self.margin = wanted + 4 * _NOISE * mass + 1e-300
        """A quarter for the nudged costs, a half for rounding the multipliers, and a quarter for other errors."""
        self._noise = _NOISE * float(self._reach.sum())
        self._data, self._basis = load(model, self.margin / 4, 2 * self._reach + 1)

        height, size = model.height, model.width + model.height
        self._capacity = min(MOST_NODES - 1000, MOST_MULTIPLIERS // (height + 1) - 1000) if proof != "none" else 0
        self._must_record = proof == "required"
        self._grafts: dict[int, Tree] = {}
        marks = np.zeros(branch.MARKS, np.int64)
        marks[branch.NODES], marks[branch.BRANCHED] = 1, -1
        marks[branch.OFFERED] = not (roles == branch.BOX).any()  # without boxes, rounding inside them offers nothing
        self._walk = branch.Walk(
            role=np.append(roles, np.full(height, branch.NEVER)),
            fixed=np.zeros(size),
            gains=np.zeros((size + 1, 2)),
            distances=np.zeros((size + 1, 2)),
            stack=np.empty(_FIRST_FRAMES * (branch.COLUMN_RECORD * size + height * height + 99)),
            marks=marks,
            last=np.zeros(branch.LAST),
            **self._records(0),
        )

    def _records(self, nodes: int) -> dict[str, Array]:
        return {
            "duals": np.empty((nodes, self._model.height)),
            "columns": np.empty(nodes, np.int64),
            "values": np.empty(nodes),
            "children": np.empty((nodes, 2), np.int64),
        }

    @property
    def nodes(self) -> int:
        return int(self._walk.marks[branch.NODES])

    def explore(self, bound: Callable[[], Fraction | None]) -> Generator[int, None, int]:
        """Go on until the tree is done or a node needs help, and return the kernel's reason."""
        while True:
            walk, before = self._walk, int(self._basis.counts[basis.WORK])
            work = min(SLICE, max(200_000, before // 2))
            # No node takes less than 100 units of work.
            needed = min(self.nodes + work // 100 + 2, self._capacity)
            if needed > len(walk.columns):
                grown = self._records(min(4 * needed, self._capacity))
                for name, new in grown.items():
                    old = getattr(walk, name)
                    new[: min(self.nodes, len(old))] = old[: self.nodes]
                walk = self._walk = walk._replace(**grown)
            cutoff = self._cutoff(bound())
            status = branch.explore(self._data, self._basis, walk, cutoff, self.margin, self._noise, before + work)
            yield 3 * (int(self._basis.counts[basis.WORK]) - before) // 2 + CALL_WORK
            if self._must_record and self.nodes > self._capacity:
                return branch.OUT_OF_ROOM
            if status == branch.OUT_OF_ROOM and len(walk.stack) < _MOST_STACK:
                self._walk = walk._replace(stack=np.concatenate([walk.stack, np.empty(3 * len(walk.stack))]))
            elif status != branch.OUT_OF_WORK:
                return status

    def _cutoff(self, bound: Fraction | None) -> float:
        """The greatest cost of a solution that would beat the bound."""
        if bound is None or not self._with_costs:
            return 0.0
        cost = self._core.objective.cost(bound)
        cutoff = to_float(math.ceil(cost) - 1 if self._stepped else cost) / self._model.cost_scale
        return cutoff + 1e-15 * abs(cutoff)

    def passes(self, bound: Fraction | None) -> bool:
        """Whether the current node's bound now closes it."""
        error = self.margin + self._noise * self._basis.sums[basis.PEAK]
        return bool(self._basis.sums[basis.VALUE] > self._cutoff(bound) + error)

    def values(self) -> Floats:
        values = self._walk.fixed.copy()
        basis.read_values(self._basis, values)
        return values[: self._model.width]

    def reduced_costs(self) -> Floats:
        return self._model.reduced_costs(self._basis.duals) * self._model.cost_scale

    def domain(self) -> Domain:
        """The current node's."""
        state, core = self._basis, self._core
        lower, upper, active = self._walk.fixed.copy(), self._walk.fixed.copy(), state.counts[basis.ACTIVE]
        lower[state.column[:active]], upper[state.column[:active]] = state.lower[:active], state.upper[:active]
        lower[: core.options] = 0
        return replace(
            core.domain,
            lower=np.where(self._model.integer, from_floats(lower[: core.width]), core.domain.lower),
            upper=np.where(self._model.integer, from_floats(upper[: core.width]), core.domain.upper),
        )

    def graft(self, tree: Tree) -> bool:
        """Close the current node with a tree from elsewhere. Returns whether any node is still open."""
        walk, node = self._walk, int(self._walk.marks[branch.NODE])
        if node < len(walk.columns):
            walk.columns[node], walk.values[node], walk.duals[node], self._grafts[node] = branch.LEAF, 0, 0, tree
        return branch.backtrack(self._data, self._basis, walk)

    def tree(self) -> UncheckedTree | None:
        """The finished tree, unless it is past the limits of a proof."""
        if self.nodes > self._capacity or self._walk.marks[branch.DEEPEST] > MOST_DEPTH // 2:
            return None
        model = self._model
        largest = to_float(self._weight()) * model.cost_scale * float(np.maximum(-model.lower, model.upper).sum())
        slowdown = 1 if largest < 2.0**58 else 15
        each = 10 * model.width + len(model.values) + 150 * model.height + 500
        return UncheckedTree(self._build, self.nodes * each * slowdown)

    def _weight(self) -> int:
        """Rounding a multiplier moves any point's bound by at most half a unit times the row's reach."""
        error = float(self._reach @ self._model.row_scales) / self._model.cost_scale
        return 1 << max(0, math.ceil(math.log2(min(1e300, error / self.margin) + 1e-300)))

    def _build(self) -> Tree:
        walk, model, order = self._walk, self._model, np.empty(self.nodes, np.int64)
        branch.preorder(walk.columns, walk.children, order, np.empty(self.nodes + 1, np.int64))
        duals = walk.duals[order]
        useful = np.append(True, ~np.isnan(duals[:, 0]) if model.height else np.ones(len(order), bool))
        table = model.multipliers(np.vstack([np.zeros(model.height), duals])[useful], self._weight())
        table[: 1 if self._with_costs else None, 0] = 0
        uses = np.where(useful, np.cumsum(useful) - 1, 0)[1:]
        tree = Tree(
            Tree.leaf(self._core, table[0]).sums, table, uses, walk.columns[order], from_floats(walk.values[order])
        )
        places = np.argsort(order) if self._grafts else order
        return splice(tree, {int(places[node]): graft for node, graft in self._grafts.items()})
