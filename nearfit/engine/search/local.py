"""Step 3: local search for a point within tolerance that is as good as the bound."""

import itertools
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csc_array, vstack

from nearfit.engine.kernels import jump, tabu
from nearfit.engine.relaxation.lp import FEW_ROWS, Vertex
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.search.neighbourhood import Core, cheapest
from nearfit.engine.state.clock import SLICE, Work
from nearfit.engine.state.ledger import Ledger
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats, to_float
from nearfit.model.program import Point

_BREADTH = 24
"""How many moves an iteration tries as the first of a pair."""
_WEIGHT_GROWTH = 0.08
_TENURES = (6, 4, 3)
_DENSE_CORES = (1, 1.4, 0.8, 2, 1.2, 1.6, 4)
_SPARSE_CORES = (1, 0.6, 2, 0.8, 0.5, 1.2, 4)
"""The core's size in successive attempts, as multiples of the usual one."""
_PAUSE = 300_000
"""The least work between two offers, each of which costs an exact check."""


class Search:
    def __init__(self, ledger: Ledger, vertex: Vertex) -> None:
        self._ledger, self._level = ledger, ledger.program.level
        model = self._model = ledger.model
        self._rounded = nearest(model, vertex.values)
        self._reduced = np.abs(model.reduced_costs(vertex.duals))
        self._reduced[model.integer & (np.abs(vertex.values - self._rounded) > 1e-6)] = -1
        prices = np.abs(vertex.duals)
        typical = float(prices.mean()) if prices.any() else 1.0
        self._weights = np.append(np.maximum(prices, 0.3 * typical), 0.7)
        self._step = 1 / model.cost_scale if ledger.program.stepped else 1e-7
        # In a dense program every move disturbs every row, so a large core leads astray, unless the rows are very few.
        dense = len(model.values) > model.width * model.height / 2
        size = 15 + (1.5 if dense else 10) * model.height + 200 / max(1, model.height) ** 2
        size = np.clip((self._reduced < 1e-9).sum() - len(model.blocks), size, 2 * size)
        self._core_sizes = [int(size * factor) for factor in (_DENSE_CORES if dense else _SPARSE_CORES)]
        self._winner: tuple[Core, Point | None, float] | None = None
        """The core that last gave a best point, that point, and the cost that it aimed for."""
        self._overhead = 100_000 + 10 * model.width + 2 * len(model.values)

    def improve(self) -> Work:
        """Offer ever better points, from fresh starts on cores of several sizes and on growing budgets."""
        model, ledger = self._model, self._ledger
        wide = (model.upper - model.lower)[model.integer].max(initial=0) > 4
        for attempt in itertools.count():
            budget = int(2e6 * 1.25 ** min(attempt, 22)) + 4 * self._overhead
            centre, doubt = self._rounded, self._reduced
            if ledger.start is not None and attempt == 0:
                centre = self.values_of(ledger.start)
            elif ledger.peek is not None and attempt % 4 == 2:
                # Deep in a tree, counts are whole, which rounding the root's LP cannot achieve.
                centre, doubt = ledger.peek()
                doubt = np.abs(doubt)
            elif ledger.point is not None and (attempt % 2 or model.height > FEW_ROWS):
                centre = self.values_of(ledger.point)
            if model.height > FEW_ROWS or (wide and attempt % 3 == 1):
                yield from self.by_jumps(centre, budget + 20 * self._overhead, attempt)
            else:
                yield from self.by_tabu(centre, budget, attempt, doubt)

    def values_of(self, point: Point) -> Floats:
        program = self._ledger.program
        return point.floats() / np.where(program.integer, 1, to_float(program.grain))

    def _cost(self, value: Fraction) -> float:
        return self._model.cost(self._ledger.program, value)

    def _goal(self) -> float:
        """The cost at which a point is certified, with room for floating-point error."""
        bound = self._ledger.bound
        if bound is None or bound.value is None:
            return -np.inf if bound is None else np.inf
        return self._cost(bound.value) + 0.25 * self._step * self._ledger.program.stepped

    def _best(self) -> float:
        return np.inf if self._ledger.value is None else self._cost(self._ledger.value) - 0.5 * self._step

    def _target(self, attempt: int) -> float:
        """The cost to aim for: at first the bound itself, and later anything better than the best point."""
        goal = self._goal()
        return goal if attempt < 2 and goal > -np.inf else max(goal, self._best())

    def _at_level(self, centre: Floats, cost: float) -> tuple[Model, Floats]:
        """A level column does not move: it stands at the cost to aim for."""
        if self._level is None:
            return self._model, centre
        model, centre = self._model, centre.copy()
        centre[self._level] = np.floor(np.clip(cost * model.cost_scale, 0, model.upper[self._level]))
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[self._level] = upper[self._level] = centre[self._level]
        return replace(model, lower=lower, upper=upper), centre

    def _core(self, model: Model, centre: Floats, attempt: int, doubt: Floats | None = None) -> Core:
        ledger, size = self._ledger, self._core_sizes[attempt % len(self._core_sizes)]
        if doubt is None or doubt is self._reduced:
            doubt = np.where(centre == self._rounded, self._reduced, -1)
        if attempt:
            # Now and then strong noise, because the cheapest columns may be too alike to fill a small gap.
            noise = ledger.random.random(model.width)
            doubt = (doubt + 1e-9) * (noise**3 if attempt % 5 == 3 else 1 + 0.3 * noise)
        columns = cheapest(model, doubt, centre, size)
        ledger.stats["core"] = max(len(columns), ledger.stats.get("core", 0))
        return Core(model, columns, centre, self._weights, int(ledger.random.integers(2**62)))

    def by_tabu(self, centre: Floats, budget: int, attempt: int, doubt: Floats | None = None) -> Work:
        target = self._target(attempt)
        core = self._core(*self._at_level(centre, target), attempt, doubt)
        moves, found, tenure = core.moves, 0, _TENURES[attempt % len(_TENURES)]
        yield self._overhead
        while (before := int(moves.counts[tabu.WORK])) < budget:
            goal = self._goal() if self._level is None else np.inf
            if self._level is None:
                moves.marks[tabu.BEST_COST] = min(moves.marks[tabu.BEST_COST], self._best())
                moves.marks[tabu.TARGET] = max(goal, min(target, moves.marks[tabu.BEST_COST]))
                if self._ledger.point is not None:
                    moves.marks[tabu.BEST_MISS] = 0
            limit = before + min(SLICE, max(_PAUSE, before, 4 * self._overhead))
            done = tabu.search(moves, goal, self._step, False, _BREADTH, tenure, _WEIGHT_GROWTH, min(budget, limit))
            work = int(moves.counts[tabu.WORK]) - before + 20_000
            if moves.counts[tabu.FOUND] > found:
                found, work = int(moves.counts[tabu.FOUND]), work + self._overhead
                before_offer = self._ledger.point
                offer_values(self._ledger, core.best())
                self._winner = (
                    self._winner if self._ledger.point is before_offer else (core, self._ledger.point, target)
                )
            yield work
            if done:
                return

    def by_jumps(self, centre: Floats, budget: int, attempt: int) -> Work:
        target = self._target(attempt) if self._ledger.point is not None else np.inf
        model, centre = self._at_level(centre, target)
        walker, found = self._walker(model.widened(), centre, target if self._level is None else np.inf), 0
        yield 5 * self._overhead
        while (before := int(walker.counts[jump.WORK])) < budget:
            goal = self._goal() if self._level is None else np.inf
            done = jump.walk(walker, goal, self._step, min(budget, before + SLICE))
            if walker.counts[jump.FOUND] > found:
                found = int(walker.counts[jump.FOUND])
                offer_values(self._ledger, walker.best)
            yield int(walker.counts[jump.WORK]) - before + self._overhead
            if done:
                return

    def _walker(self, model: Model, centre: Floats, target: float) -> jump.Walker:
        by_column: Any = csc_array(vstack([model.matrix, csc_array(model.costs[None])]))
        by_row, height = by_column.tocsr(), model.height + 1
        block = np.full(model.width, -1)
        block[: model.options] = model.block_of
        return jump.Walker(
            *(by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64), by_column.data),
            *(by_row.indptr.astype(np.int64), by_row.indices.astype(np.int64), by_row.data),
            *(model.lower, model.upper, model.integer, block, model.blocks, np.flatnonzero(centre[: model.options])),
            *(centre.copy(), centre.copy(), np.full(model.width, -10), by_column @ centre),
            *(np.append(model.row_lower - 1e-11, -np.inf), np.append(model.row_upper + 1e-11, target), np.ones(height)),
            *(np.zeros(height, np.int64), np.full(height, -1), np.zeros(4, np.int64)),
            np.array([int(self._ledger.random.integers(2**62))]),
        )

    def shrink(self, point: Point, share: float, budget: int, attempt: int) -> Floats | None:
        """Values that still meet the bound and use less than a `share` of the tolerances, if the budget finds any."""
        goal, (core, found, target), self._winner = self._goal(), self._winner or (None, None, None), None
        # Laying out a core takes longer than a brief search of it, so go on with the one that found the point.
        if core is None or found is not self._ledger.point or (self._level is not None and target != goal):
            model, centre = self._at_level(self.values_of(point), goal)
            if model.height > FEW_ROWS:
                walker = self._walker(model.widened(share / 2), centre, goal)
                return walker.best if jump.walk(walker, goal, self._step, budget) else None
            core = self._core(model, centre, attempt)
        moves = core.moves
        moves.marks[tabu.SHARE], moves.marks[tabu.TARGET] = 0.9 * share, goal
        moves.counts[tabu.WORK] = moves.counts[tabu.FOUND] = 0
        tabu.search(moves, goal, self._step, True, _BREADTH, _TENURES[0], _WEIGHT_GROWTH, budget)
        return core.best() if moves.counts[tabu.FOUND] else None
