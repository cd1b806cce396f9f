"""The box MIP on CBC, a vertex of what it leaves open, and rounding inside the boxes."""

from functools import partial

import numpy as np

from nearfit.engine.backends import cbc
from nearfit.engine.backends.agreement import CBC, Testimony
from nearfit.engine.paper.boxes import Boxes, form_boxes, paper_widths, round_in_boxes, with_fixed_sums
from nearfit.engine.relaxation.lp import solve_lp
from nearfit.engine.relaxation.rounding import fractional, offer_core_values
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats


def three_steps(run: Run) -> None:
    """The paper's pipeline: boxes of its worst-case width, the MIP at gap 0, a vertex, and rounding."""
    with run.clock.phase("mip", "box MIP"):
        _solve_boxes(run)


def _solve_boxes(run: Run) -> None:
    restriction, clock = run.program.restrict(run.program.domain), run.clock
    core = restriction.program
    model = Model.of(core)
    boxes = form_boxes(model, paper_widths(model, core.continuous_rows), clock) if run.settings.use_boxes else None
    boxes = boxes or Boxes([], int(model.integer.sum()))
    sums = boxes.sums(model.width)
    integers = int(model.integer.sum()) - len(sums.rows) + sums.width
    run.stats |= {"core": model.width, "boxes": boxes.count, "integer_variables": integers}

    answer = cbc.solve(model, sums, np.inf, None, int(run.random.integers(2**31 - 1)), clock)
    offer = partial(offer_core_values, run, restriction, model)
    if answer.values is not None:
        with clock.phase("round"):
            values = _vertex(run, model, boxes, answer.values)
            run.stats["fractional"] = int(fractional(model, values).sum())
            offer(round_in_boxes(model, boxes, values))
    testimony = Testimony(run, CBC, core, model, None, offer)
    if (answer.finished or answer.values is not None) and (said := testimony.read(answer.bound)) is not None:
        for _ in testimony.claim(said, last=True):
            clock.check()


def _vertex(run: Run, model: Model, boxes: Boxes, values: Floats) -> Floats:
    if not boxes.shared:
        return values
    rest, columns, fixed = with_fixed_sums(model, boxes, values)
    vertex = solve_lp(rest, run.clock)
    if vertex.status != Status.OPTIMAL:
        return values
    fixed[columns] = vertex.values
    return fixed
