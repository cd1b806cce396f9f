"""A bound and a point before any LP has ended, so that a run that is cut short has something to show."""

import numpy as np

from nearfit.certificate.multipliers import is_empty
from nearfit.engine.relaxation.first_order import dual_value, even_shares
from nearfit.engine.relaxation.multipliers import level_duals, offer_duals, offer_farkas
from nearfit.engine.relaxation.rounding import nearest, offer_values
from nearfit.engine.relaxation.steps import head_start
from nearfit.engine.search.greedy import round_greedily, typical_entries
from nearfit.engine.search.targets import certifying_cost, with_level_at
from nearfit.engine.state.budgets import offer_work
from nearfit.engine.state.clock import Work
from nearfit.engine.state.relaxation import Relaxation, Status, Vertex
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step


def _first_points(run: Run) -> Work:
    model, work = run.model, offer_work(run.model)
    if is_empty(run.program):
        return
    even, duals = even_shares(model), level_duals(run, -model.row_scales)
    if run.bound.checked is None:
        run.relaxation = Relaxation(Vertex(Status.UNSETTLED, even, duals))
        # Equal weights on equal bins add their rows up, which shows where the totals themselves clash.
        activity = model.matrix @ even
        if offer_farkas(run, np.clip(activity, model.row_lower, model.row_upper) - activity):
            return
        if np.isfinite(value := dual_value(model, duals)):
            offer_duals(run, duals, value)
        yield 3 * work
    if model.options and run.incumbent.point is None:
        levelled, even = with_level_at(run, even, max(0.0, certifying_cost(run)))
        offer_values(run, round_greedily(levelled, even, duals, typical_entries(model)))
        yield 6 * work
    widened = model.widened()
    for ends in (even, model.upper, model.lower) if model.width > model.options else ():
        if run.incumbent.point is None:
            values = nearest(model, np.where(np.isfinite(ends), ends, even))
            activity = model.matrix @ values
            if ends is even or ((widened.row_lower <= activity) & (activity <= widened.row_upper)).all():
                offer_values(run, values)
            yield work


FIRST_POINTS = Step(
    "first points", "round", _first_points, lambda run: Pace(head_start(run)), after_relaxation=False, least_wait=LATE
)
