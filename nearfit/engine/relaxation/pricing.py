"""Bounds above the LP's for programs whose rows are separate knapsacks, by pricing the blocks."""

import math
from fractions import Fraction

import numpy as np

from nearfit.certificate.knapsacks import MOST_CAPACITY, Prices, capacities, placement
from nearfit.engine.kernels import prices
from nearfit.engine.state.clock import CALL_WORK, SLICE, Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace, Step
from nearfit.model.exact import Floats, Indices, Ints, from_floats, magnitude
from nearfit.model.matrix import offsets

_MOST_CELLS = 10_000_000
"""The largest table of a knapsack's dynamic program."""
_MARGIN = 1e-3
"""By how many steps of the objective the prices must clear a bound, so that rounding them cannot lose it."""
_WAIT, _WAIT_A_COLUMN = 5e6, 600
"""Most runs end before the prices would have paid."""


def _raise_by_prices(run: Run) -> Work:
    """Ends at once where the program has another shape, and otherwise when the prices stop improving."""
    program, model, placed = run.program, run.model, placement(run.program)
    if placed is None or model.height < 2 or max(model.cost_scale, magnitude(placed[1])) > 1e9:
        return
    # At the LP's duals, the prices already prove the LP's bound.
    charged = (model.costs - model.matrix.T @ run.relaxation.vertex.duals)[: model.options] * model.cost_scale
    start, level = np.minimum.reduceat(charged, model.blocks[:-1]), program.level is not None
    if level:
        start = (start + 1e-3 * start.mean() + 1e-9) / (start.mean() + 1e-9)
    weight = 2 ** math.ceil(math.log2(2 * len(start) * model.height / _MARGIN))
    market, stride = None, 1
    while run.bound.best is not None and run.bound.best.value is not None:
        known = int(program.objective.cost(run.bound.best.value))
        gap = 2**62 if run.incumbent.value is None else int(program.objective.cost(run.incumbent.value)) - known
        aim = known + min(stride, gap)
        if market is None or level:
            market = _market(run, placed, program.objective.value(aim), start)
        if market is None:
            return
        goal = _MARGIN + (0 if level else float(aim - 1))
        while market.marks[prices.BEST] <= goal and market.marks[prices.PACE] > prices.LEAST_PACE:
            before = market.marks[prices.WORK]
            reach = 0.02 * len(start) ** 0.5 if level else float(min(max(gap, 2), 10 + 1e-3 * abs(known)))
            prices.ascend(market, goal, reach, level, before + SLICE / 2)
            yield int(market.marks[prices.WORK] - before) + CALL_WORK
        best = market.marks[prices.BEST]
        reached = aim if best > goal else known if level else math.ceil(best - _MARGIN)
        if reached > known:
            start = market.best_prices
            run.bound.offer_prices(Prices(weight, from_floats(start * weight)), program.objective.value(reached))
            yield 10_000 * len(start) + 20 * model.width
        if best <= goal and (stride == 1 or not level):
            return
        # Each bound costs an exact check, so aim further each time.
        stride = 2 * stride if best > goal else 1


KNAPSACK_PRICES = Step(
    "knapsack prices", "relax", _raise_by_prices, lambda run: Pace(_WAIT + _WAIT_A_COLUMN * run.model.width)
)


def _market(run: Run, placed: tuple[Indices, Ints], bound: Fraction, start: Floats) -> prices.Market | None:
    program, (row_of, sizes) = run.program, placed
    limits, counts = capacities(program, bound), np.bincount(row_of, minlength=len(program.rows))
    cells = (max(limits) + 1) * (int(counts.max()) + 1)
    if max(limits) > MOST_CAPACITY or cells > _MOST_CELLS:
        return None
    order = np.argsort(row_of, kind="stable")
    marks = np.zeros(prices.MARKS)
    marks[prices.BEST], marks[prices.PACE] = -np.inf, 1.0
    return prices.Market(
        starts=offsets(counts),
        sizes=sizes[order].astype(np.int64),
        costs=program.objective.costs[order].astype(np.float64),
        block=program.block_of[order],
        capacities=np.array(limits, np.int64),
        prices=start.copy(),
        best_prices=start.copy(),
        missing=np.zeros(len(start)),
        direction=np.zeros(len(start)),
        table=np.empty(cells),
        chosen=np.empty(len(order), np.int64),
        marks=marks,
    )
