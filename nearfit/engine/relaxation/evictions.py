"""A bound for placements that move the least: what does not fit in a bin has to leave it whole.

The LP moves a fraction of each bin's largest item, which can understate the number of moves by half. Here each block
is priced at its second cheapest option, so only its cheapest has a profit, and each bin keeps the best that fit.
"""

from contextlib import suppress

import numpy as np

from nearfit.certificate.effort import Oversized
from nearfit.certificate.knapsacks import Prices, least_by_rows, least_lost, packing_rows, profitable
from nearfit.certificate.multipliers import is_empty
from nearfit.engine.state.budgets import offer_work
from nearfit.engine.state.clock import CALL_WORK, Work, idle
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step
from nearfit.model.exact import Ints, holding, magnitude
from nearfit.model.program import Program

_WAIT, _WAIT_OFFERS = 2e7, 3
"""The LP's bound is often enough."""
_UNEQUAL_WAIT, _UNEQUAL_WAIT_OFFERS = 5e8, 40
"""Where moves differ in cost, the LP is closer, and the knapsacks take longer."""


def second_cheapest(program: Program) -> Ints:
    """The cost of each block's second cheapest allowed option, or of its only one."""
    costs, starts = program.objective.costs, program.blocks[:-1]
    never = magnitude(costs) + 1
    offered = np.where(program.domain.upper > 0, holding(costs, never), never)
    least = np.minimum.reduceat(offered, starts)
    cheapest = np.flatnonzero(offered == least[program.block_of])
    offered[cheapest[np.diff(program.block_of[cheapest], prepend=-1) > 0]] = never
    second = np.minimum.reduceat(offered, starts)
    return np.where(second == never, least, second)


def _evictions(run: Run) -> Work:
    program = run.program
    prices = Prices(1, second_cheapest(program))
    columns, profits = profitable(program, prices)
    yield 2 * offer_work(run.model)
    if not len(columns):
        return
    if profits.min() < profits.max():
        yield idle(_UNEQUAL_WAIT + _UNEQUAL_WAIT_OFFERS * offer_work(run.model))
    by_row, losses = program.rows.matrix.select(columns).transposed(), {}
    for row in np.flatnonzero(packing_rows(program) & (np.diff(by_row.starts) > 0)).tolist():
        entries = slice(by_row.starts[row], by_row.starts[row + 1])
        with suppress(Oversized):
            loss, work = least_lost(by_row.values[entries], profits[by_row.rows[entries]], program.rows.rhs.at(row))
            losses[row] = loss
            yield 10 * work + CALL_WORK
    rows = sorted((row for row, loss in losses.items() if loss), key=lambda row: -losses[row])
    with suppress(Oversized):
        proof = Prices(1, prices.prices, np.array(rows, np.int64))
        least, known = least_by_rows(program, proof), run.bound.checked
        if least is not None and (known is None or not known.covers(program.objective.value(least))):
            run.bound.offer_prices(proof, program.objective.value(least))
    yield 4 * offer_work(run.model)


def _pace(run: Run) -> Pace | None:
    program = run.program
    if not program.width == program.options > 0 or not run.model.costs.any() or is_empty(program):
        return None
    return Pace(_WAIT + _WAIT_OFFERS * offer_work(run.model), share=3)


EVICTIONS = Step("evictions", "relax", _evictions, _pace, least_wait=LATE)
