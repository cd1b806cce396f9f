"""The box MIP on CBC, a vertex of what it leaves open, and rounding inside the boxes."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.engine.backends import cbc, highs
from nearfit.engine.backends.process import BackendError
from nearfit.engine.paper.boxes import Boxes, form_boxes, paper_widths, round_in_boxes, with_fixed_sums
from nearfit.engine.relaxation.lp import solve_lp
from nearfit.engine.relaxation.rounding import clipped, complete, fractional, nearest, offer_values
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.state.budgets import brief_search, fits_kernel
from nearfit.engine.state.clock import Stop, Work
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import Pace, Step
from nearfit.model.exact import Floats, Rationals
from nearfit.model.program import Program, Restriction

CBC = "cbc"
"""The claimant of CBC's bounds."""


@dataclass(frozen=True)
class BoxMipParams:
    first_nodes: int = 500
    node_growth: int = 4
    """Each run that ends unfinished is repeated with this many times the nodes."""
    narrowing: float = 3
    """Boxes start as many times the paper's width as there are rows, and narrow by this where rounding fails."""
    largest_core: int = 300_000
    """With more columns, building CBC's model alone takes seconds."""
    wait_for_kernel: float = 2e9
    share_beside_kernel: float = 0.1
    """Where it applies, the compiled tree does dozens of nodes in the time that CBC does one."""


PARAMS = BoxMipParams()


def three_steps(run: Run) -> None:
    """The paper's pipeline: boxes of its worst-case width, the MIP at gap 0, a vertex, and rounding."""
    with run.clock.phase("mip", BOX_MIP.name):
        _solve_boxes(run, run.program.restrict(run.program.domain), 1, None, None)


def _on_growing_budgets(run: Run) -> Work:
    """Give CBC the box MIP of the columns that could still beat the best point, with ever more nodes."""
    program, nodes = run.program, PARAMS.first_nodes
    coarseness = float(max(1, len(program.rows)))
    while CBC not in run.bound.refuted:
        cutoff = run.incumbent.value
        domain = grow_trunk(program, cutoff, run.relaxation.multipliers, run.clock).domain
        if domain is None:
            return
        restriction = program.restrict(domain)
        size = len(restriction.program.rows.matrix.values) + 10 * restriction.program.width
        if restriction.program.width > PARAMS.largest_core:
            yield 1000 * size
            continue
        answer, rounded = _solve_boxes(run, restriction, coarseness, cutoff, nodes)
        yield 50_000_000 + 2000 * size + (0 if answer.finished else nodes * (200_000 + 100 * size))
        if answer.values is not None and not rounded and coarseness > 1:
            coarseness = max(1, coarseness / PARAMS.narrowing)
        elif not answer.finished:
            nodes *= PARAMS.node_growth
        elif run.incumbent.value == cutoff:
            return


def _pace(run: Run) -> Pace:
    if fits_kernel(run.model):
        return Pace(PARAMS.wait_for_kernel, PARAMS.share_beside_kernel)
    return Pace(wait=3 * brief_search(run.model))


BOX_MIP = Step("box MIP", "mip", _on_growing_budgets, _pace)


def second_opinion(run: Run) -> None:
    """Give HiGHS as long as CBC took to find an exact solution that refutes CBC's claim.

    Even within its range, CBC now and then misjudges nearly dependent rows. So its claim falls if HiGHS fails
    or is cut short.
    """
    program, model, clock, claim = run.program, run.model, run.clock, run.bound.claim
    assert claim is not None
    cutoff = (
        np.inf if claim.value is None else model.cost(program, claim.value) - 0.5 * program.stepped / model.cost_scale
    )
    try:
        values = highs.find_solution(model, cutoff, 0.5 + clock.timings["mip"], clock)
    except BackendError:
        return run.bound.refute(CBC)
    except (Stop, MemoryError):
        run.bound.refute(CBC)
        raise
    if values is not None:
        point = clipped(program, values)
        run.incumbent.offer(point if program.integer.all() else complete(program, point, Fraction(0), clock) or point)


def _solve_boxes(
    run: Run, restriction: Restriction, coarseness: float, cutoff: Fraction | None, nodes: int | None
) -> tuple[cbc.Word, bool]:
    """Boxes are `coarseness` times the paper's width. Also returns whether rounding kept the tolerances."""
    core, clock = restriction.program, run.clock
    model = Model.of(core)
    boxes = (
        form_boxes(model, coarseness * paper_widths(model, core.continuous_rows), clock)
        if run.settings.use_boxes
        else None
    )
    boxes = boxes or Boxes([], int(model.integer.sum()))
    sums = boxes.sums(model.width)
    integers = int(model.integer.sum()) - len(sums.rows) + sums.width
    run.stats |= {"core": model.width, "boxes": boxes.count, "integer_variables": integers}

    limit = np.inf
    if cutoff is not None:
        limit = model.cost(core, cutoff)
        limit += -0.5 / model.cost_scale if run.program.stepped else 2 * _doubt(limit, model)
    answer = cbc.solve(model, sums, limit, nodes, int(run.random.integers(2**31 - 1)), clock)

    rounded = False
    if answer.values is not None:
        with clock.phase("round"):
            values = _vertex(run, model, boxes, answer.values)
            run.stats["fractional"] = int(fractional(model, values).sum())
            whole = Rationals(restriction.fixed).floats()
            whole[restriction.columns] = nearest(model, round_in_boxes(model, boxes, values))
            rounded = offer_values(run, whole)
    if answer.bound > -np.inf and cbc.in_trusted_range(core):
        _claim(run, core, model, answer.bound, cutoff)
    return answer, rounded


def _vertex(run: Run, model: Model, boxes: Boxes, values: Floats) -> Floats:
    if not boxes.shared:
        return values
    rest, columns, fixed = with_fixed_sums(model, boxes, values)
    vertex = solve_lp(rest, run.clock)
    if vertex.status != Status.OPTIMAL:
        return values
    fixed[columns] = vertex.values
    return fixed


def _doubt(cost: float, model: Model) -> float:
    """How far a value of CBC's may be off."""
    return 1e-8 * abs(cost) + 1e-6 + 1e-4 / model.cost_scale


def _claim(run: Run, core: Program, model: Model, bound: float, cutoff: Fraction | None) -> None:
    """The core holds every solution below the cutoff, so the smaller of the two is a bound."""
    if bound == np.inf:
        if cutoff is None or abs(core.objective.cost(cutoff)) <= cbc.LARGEST_SUM:
            run.bound.offer_claim(CBC, cutoff)
        return
    cost = Fraction((bound - min(_doubt(bound, model), 0.5 / model.cost_scale + 1e-8 * abs(bound))) * model.cost_scale)
    if abs(cost) <= cbc.LARGEST_SUM:
        shortened = math.ceil(cost) if run.program.stepped else Fraction(math.floor(cost * 10**4), 10**4)
        value = core.objective.value(shortened)
        run.bound.offer_claim(CBC, value if cutoff is None else min(value, cutoff))
