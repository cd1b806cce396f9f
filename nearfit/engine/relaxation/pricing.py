"""Bounds above the LP's for programs whose rows are separate knapsacks, by pricing the blocks."""

import math
from fractions import Fraction

import numpy as np

from nearfit.certificate.knapsacks import MOST_CAPACITY, Prices, capacities, placement
from nearfit.engine.kernels import prices
from nearfit.engine.relaxation.lp import Vertex
from nearfit.engine.state.clock import SLICE, Work
from nearfit.engine.state.ledger import Ledger
from nearfit.model.exact import Floats, Indices, Ints, from_floats, magnitude
from nearfit.model.matrix import offsets

_MOST_CELLS = 10_000_000
_MARGIN = 1e-3


def raise_by_prices(ledger: Ledger, vertex: Vertex) -> Work:
    """Ends at once where the program has another shape, and otherwise when the prices stop improving."""
    program, model, placed = ledger.program, ledger.model, placement(ledger.program)
    if placed is None or model.height < 2 or max(model.cost_scale, magnitude(placed[1])) > 1e9:
        return
    # At the LP's duals, the prices already prove the LP's bound.
    charged = (model.costs - model.matrix.T @ vertex.duals)[: model.options] * model.cost_scale
    start, level = np.minimum.reduceat(charged, model.blocks[:-1]), program.level is not None
    if level:
        start = (start + 1e-3 * start.mean() + 1e-9) / (start.mean() + 1e-9)
    weight = 2 ** math.ceil(math.log2(2 * len(start) * model.height / _MARGIN))
    market, stride = None, 1
    while ledger.bound is not None and ledger.bound.value is not None:
        known = int(program.objective.cost(ledger.bound.value))
        gap = 2**62 if ledger.value is None else int(program.objective.cost(ledger.value)) - known
        aim = known + min(stride, gap)
        if market is None or level:
            market = _market(ledger, placed, program.objective.value(aim), start)
        if market is None:
            return
        goal = _MARGIN + (0 if level else float(aim - 1))
        while market.marks[prices.BEST] <= goal and market.marks[prices.PACE] > 1e-3:
            before = market.marks[prices.WORK]
            reach = 0.02 * len(start) ** 0.5 if level else float(min(max(gap, 2), 10 + 1e-3 * abs(known)))
            prices.ascend(market, goal, reach, level, before + SLICE / 2)
            yield int(market.marks[prices.WORK] - before) + 20_000
        best = market.marks[prices.BEST]
        reached = aim if best > goal else known if level else math.ceil(best - _MARGIN)
        if reached > known:
            start = market.best_prices
            ledger.offer_prices(Prices(weight, from_floats(start * weight)), program.objective.value(reached))
            yield 10_000 * len(start) + 20 * model.width
        if best <= goal and (stride == 1 or not level):
            return
        # Each bound costs an exact check, so aim further each time.
        stride = 2 * stride if best > goal else 1


def _market(ledger: Ledger, placed: tuple[Indices, Ints], bound: Fraction, start: Floats) -> prices.Market | None:
    program, (row_of, sizes) = ledger.program, placed
    limits, counts = capacities(program, bound), np.bincount(row_of, minlength=len(program.rows))
    cells = (max(limits) + 1) * (int(counts.max()) + 1)
    if max(limits) > MOST_CAPACITY or cells > _MOST_CELLS:
        return None
    order = np.argsort(row_of, kind="stable")
    return prices.Market(
        *(offsets(counts), sizes[order].astype(np.int64), program.objective.costs[order].astype(np.float64)),
        *(program.block_of[order], np.array(limits, np.int64)),
        *(start.copy(), start.copy(), np.zeros(len(start)), np.zeros(len(start))),
        *(np.empty(cells), np.empty(len(order), np.int64), np.array([-np.inf, 1.0, 0.0, 0.0])),
    )
