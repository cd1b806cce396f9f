"""Tabu search on the moves of least reduced cost, for programs with few rows."""

from dataclasses import dataclass

import numpy as np

from nearfit.engine.kernels import tabu
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.search.neighbourhood import Neighbourhood, cheapest
from nearfit.engine.search.targets import certifying_cost, improving_cost, least_gain, target_cost, with_level_at
from nearfit.engine.state.budgets import offer_work
from nearfit.engine.state.clock import CALL_WORK, SLICE, Work
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats
from nearfit.model.program import Point


@dataclass(frozen=True)
class TabuParams:
    """Where a field is a tuple, successive restarts take its entries in turn."""

    breadth: int = 24
    """How many moves an iteration tries as the first of a pair."""
    weight_growth: float = 0.08
    """How fast a violated row gains weight at a local minimum."""
    tenures: tuple[int, ...] = (6, 4, 3)
    """The most iterations for which a move may not be undone."""
    least_row_weight: float = 0.3
    """A row starts with its dual as its weight, but at least with this part of the mean dual."""
    cost_weight: float = 0.7
    dense_sizes: tuple[float, ...] = (1, 1.4, 0.8, 2, 1.2, 1.6, 4)
    sparse_sizes: tuple[float, ...] = (1, 0.6, 2, 0.8, 0.5, 1.2, 4)
    """The neighbourhood's size, as a multiple of the usual one."""
    dense_moves_a_row: float = 1.5
    sparse_moves_a_row: float = 10
    """In a dense program every move disturbs every row, so a large neighbourhood leads astray."""
    noise: float = 0.3
    """By what share a restart perturbs the reduced costs that choose its neighbourhood."""
    pause: int = 300_000
    """The least work between two offers, each of which costs an exact check."""


PARAMS = TabuParams()


class TabuSearch:
    """Treats "as good as the target" as one more row, and mends all rows."""

    def __init__(self, run: Run) -> None:
        self._run, model, vertex = run, run.model, run.relaxation.vertex
        self.rounded = nearest(model, vertex.values)
        self._reduced = np.abs(model.reduced_costs(vertex.duals))
        self._reduced[model.integer & (np.abs(vertex.values - self.rounded) > 1e-6)] = -1
        prices = np.abs(vertex.duals)
        typical = float(prices.mean()) if prices.any() else 1.0
        self._weights = np.append(np.maximum(prices, PARAMS.least_row_weight * typical), PARAMS.cost_weight)
        self._sizes = _neighbourhood_sizes(model, ties=int((self._reduced < 1e-9).sum()) - len(model.blocks))
        self._winner: tuple[Neighbourhood, Point | None, float] | None = None
        """The neighbourhood that last gave an incumbent, that point, and the cost that it aimed for."""

    def search(self, centre: Floats, budget: int, restart: int, reduced: Floats | None = None) -> Work:
        """Offer ever better points near `centre`. `reduced` are the reduced costs there, if not the root's."""
        run, target, overhead = self._run, target_cost(self._run, restart), offer_work(self._run.model)
        neighbourhood = self._neighbourhood(*with_level_at(run, centre, target), restart, reduced)
        moves, found, tenure = neighbourhood.moves, 0, PARAMS.tenures[restart % len(PARAMS.tenures)]
        yield overhead
        while (before := int(moves.counts[tabu.WORK])) < budget:
            goal = np.inf
            if run.program.level is None:
                goal = certifying_cost(run)
                moves.marks[tabu.BEST_COST] = min(moves.marks[tabu.BEST_COST], improving_cost(run))
                moves.marks[tabu.TARGET] = max(goal, min(target, moves.marks[tabu.BEST_COST]))
                if run.incumbent.point is not None:
                    moves.marks[tabu.BEST_MISS] = 0
            limit = min(budget, before + min(SLICE, max(PARAMS.pause, before, 4 * overhead)))
            done = tabu.search(moves, goal, least_gain(run), False, PARAMS.breadth, tenure, PARAMS.weight_growth, limit)
            work = int(moves.counts[tabu.WORK]) - before + CALL_WORK
            if moves.counts[tabu.FOUND] > found:
                found, work, earlier = int(moves.counts[tabu.FOUND]), work + overhead, run.incumbent.point
                offer_values(run, neighbourhood.best())
                if run.incumbent.point is not earlier:
                    self._winner = neighbourhood, run.incumbent.point, target
            yield work
            if done:
                return

    def shrink(self, centre: Floats, goal: float, share: float, budget: int, restart: int) -> Floats | None:
        """Values that cost at most `goal` and use less than a `share` of the tolerances, if the budget finds any."""
        run = self._run
        (neighbourhood, found, target), self._winner = self._winner or (None, None, None), None
        # Laying out a neighbourhood takes longer than a brief search of it, so go on with the one that found the point.
        outdated = found is not run.incumbent.point or (run.program.level is not None and target != goal)
        if neighbourhood is None or outdated:
            neighbourhood = self._neighbourhood(*with_level_at(run, centre, goal), restart)
        moves = neighbourhood.moves
        moves.marks[tabu.SHARE], moves.marks[tabu.TARGET] = 0.9 * share, goal
        moves.counts[tabu.WORK] = moves.counts[tabu.FOUND] = 0
        tabu.search(moves, goal, least_gain(run), True, PARAMS.breadth, PARAMS.tenures[0], PARAMS.weight_growth, budget)
        return neighbourhood.best() if moves.counts[tabu.FOUND] else None

    def _neighbourhood(
        self, model: Model, centre: Floats, restart: int, reduced: Floats | None = None
    ) -> Neighbourhood:
        run, size = self._run, self._sizes[restart % len(self._sizes)]
        if reduced is None:
            reduced = np.where(centre == self.rounded, self._reduced, -1)
        if restart:
            # Now and then strong noise, because the cheapest columns may be too alike to fill a small gap.
            noise = run.random.random(model.width)
            reduced = (reduced + 1e-9) * (noise**3 if restart % 5 == 3 else 1 + PARAMS.noise * noise)
        columns = cheapest(model, reduced, centre, size)
        run.stats["core"] = max(len(columns), run.stats.get("core", 0))
        return Neighbourhood(model, columns, centre, self._weights, int(run.random.integers(2**62)))


def _neighbourhood_sizes(model: Model, ties: int) -> list[int]:
    """One or two rows need many moves to hit a sum. Columns of zero reduced cost may double the size."""
    dense = len(model.values) > model.width * model.height / 2
    moves_a_row = PARAMS.dense_moves_a_row if dense else PARAMS.sparse_moves_a_row
    usual = 15 + moves_a_row * model.height + 200 / max(1, model.height) ** 2
    usual = min(max(ties, usual), 2 * usual)
    return [int(usual * factor) for factor in (PARAMS.dense_sizes if dense else PARAMS.sparse_sizes)]
