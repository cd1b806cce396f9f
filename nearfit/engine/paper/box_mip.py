"""The box MIP on CBC, a vertex of what it leaves open, and rounding inside the boxes."""

from collections.abc import Generator
from dataclasses import dataclass
from fractions import Fraction

from nearfit.engine.backends import cbc
from nearfit.engine.backends.agreement import CBC, Testimony
from nearfit.engine.backends.trust import cutoff_cost
from nearfit.engine.paper.boxes import Boxes, form_boxes, paper_widths, round_in_boxes, with_fixed_sums
from nearfit.engine.relaxation.lp import solve_lp
from nearfit.engine.relaxation.rounding import fractional, offer_core_values
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.state.budgets import brief_search, fits_kernel
from nearfit.engine.state.clock import Work, finish, idle
from nearfit.engine.state.model import Model
from nearfit.engine.state.relaxation import Status
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step
from nearfit.model.exact import Floats
from nearfit.model.program import Restriction


@dataclass(frozen=True)
class BoxMipParams:
    first_nodes: int = 500
    node_growth: int = 4
    """Each run that ends unfinished is repeated with this many times the nodes."""
    narrowing: float = 3
    """Boxes start as many times the paper's width as there are rows, and narrow by this where rounding fails."""
    largest_core: int = 100_000
    """On more entries, with a column counted as ten, one call of CBC would take all the time that is left."""
    wait_for_highs: float = 3e9
    share_beside_highs: float = 0.3
    """CBC cannot be paused, so HiGHS, which can, goes first."""
    wait_for_kernel: float = 2e9
    share_beside_kernel: float = 0.1
    """Where it applies, the compiled tree does dozens of nodes in the time that CBC does one."""


PARAMS = BoxMipParams()


def three_steps(run: Run) -> None:
    """The paper's pipeline: boxes of its worst-case width, the MIP at gap 0, a vertex, and rounding."""
    with run.clock.phase("mip", BOX_MIP.name):
        finish(_solve_boxes(run, run.program.restrict(run.program.domain), 1, None, None), run.clock)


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
        size = cbc.size(restriction.program)
        if size > PARAMS.largest_core:
            yield idle(2 * run.work + 1000 * size)
            if run.incumbent.value == cutoff:
                return
            continue
        answer, rounded = yield from _solve_boxes(run, restriction, coarseness, cutoff, nodes)
        yield cbc.work(restriction.program, 0 if answer.finished else nodes)
        if answer.values is not None and not rounded and coarseness > 1:
            coarseness = max(1, coarseness / PARAMS.narrowing)
        elif not answer.finished:
            nodes *= PARAMS.node_growth
        elif run.incumbent.value == cutoff:
            return


def _pace(run: Run) -> Pace:
    if fits_kernel(run.model):
        return Pace(PARAMS.wait_for_kernel, PARAMS.share_beside_kernel)
    return Pace(PARAMS.wait_for_highs + 3 * brief_search(run.model), PARAMS.share_beside_highs)


BOX_MIP = Step("box MIP", "mip", _on_growing_budgets, _pace, least_wait=LATE)


def _solve_boxes(
    run: Run, restriction: Restriction, coarseness: float, cutoff: Fraction | None, nodes: int | None
) -> Generator[int, None, tuple[cbc.Answer, bool]]:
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

    limit = cutoff_cost(core, model, cutoff, run.program.stepped)
    answer = cbc.solve(model, sums, limit, nodes, int(run.random.integers(2**31 - 1)), clock)

    def offer(values: Floats) -> bool:
        return offer_core_values(run, restriction, model, values)

    rounded = False
    if answer.values is not None:
        with clock.phase("round"):
            values = _vertex(run, model, boxes, answer.values)
            run.stats["fractional"] = int(fractional(model, values).sum())
            rounded = offer(round_in_boxes(model, boxes, values))
    testimony = Testimony(run, CBC, core, model, cutoff, offer)
    if (said := testimony.read(answer.bound)) is not None:
        yield from testimony.claim(said, last=answer.finished)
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
