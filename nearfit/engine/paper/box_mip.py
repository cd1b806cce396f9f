"""Step 4 on CBC: the box MIP, a vertex of what it leaves open, and rounding inside the boxes."""

import math
from fractions import Fraction

import numpy as np

from nearfit.engine.backends import cbc, highs
from nearfit.engine.backends.process import BackendError
from nearfit.engine.paper.boxes import Boxes, form_boxes, fractional, paper_widths, round_in_boxes, with_fixed_sums
from nearfit.engine.relaxation.lp import Status, solve_lp
from nearfit.engine.relaxation.root import Relaxation
from nearfit.engine.relaxation.rounding import clipped, complete, nearest, offer_values
from nearfit.engine.relaxation.trunk import grow_trunk
from nearfit.engine.state.clock import Stop, Work
from nearfit.engine.state.ledger import Ledger
from nearfit.engine.state.model import Model, loose_rows
from nearfit.model.exact import Floats, Rationals
from nearfit.model.program import Program, Restriction

CLAIMANT = "cbc"

_FIRST_NODES = 500
_LARGEST_CORE = 300_000


def three_steps(ledger: Ledger) -> None:
    """The paper's pipeline: boxes of its worst-case width, the MIP at gap 0, a vertex, and rounding."""
    _solve_boxes(ledger, ledger.program.restrict(ledger.program.domain), 1, None, None)


def tighten(ledger: Ledger, relaxation: Relaxation) -> Work:
    """Give CBC the box MIP of the columns that could still beat the best point, with ever more nodes."""
    program, nodes = ledger.program, _FIRST_NODES
    coarseness = float(max(1, len(program.rows)))
    while CLAIMANT not in ledger.refuted:
        cutoff = ledger.value
        domain = grow_trunk(program, cutoff, relaxation.multipliers, ledger.clock).domain
        if domain is None:
            return
        restriction = program.restrict(domain)
        size = len(restriction.program.rows.matrix.values) + 10 * restriction.program.width
        if restriction.program.width > _LARGEST_CORE:
            yield 1000 * size
            continue
        word, rounded = _solve_boxes(ledger, restriction, coarseness, cutoff, nodes)
        yield 50_000_000 + 2000 * size + (0 if word.finished else nodes * (200_000 + 100 * size))
        if word.values is not None and not rounded and coarseness > 1:
            coarseness = max(1, coarseness / 3)
        elif not word.finished:
            nodes *= 4
        elif ledger.value == cutoff:
            return


def second_opinion(ledger: Ledger) -> None:
    """Give HiGHS as long as CBC took to find an exact solution that refutes CBC's claim.

    Even within its range, CBC now and then misjudges nearly dependent rows. So its claim falls if HiGHS fails
    or is cut short.
    """
    program, model, clock, claim = ledger.program, ledger.model, ledger.clock, ledger.claim
    assert claim is not None
    cutoff = (
        np.inf if claim.value is None else model.cost(program, claim.value) - 0.5 * program.stepped / model.cost_scale
    )
    try:
        values = highs.find_solution(model, cutoff, 0.5 + clock.timings["mip"], clock)
    except BackendError:
        return ledger.refute()
    except (Stop, MemoryError):
        ledger.refute()
        raise
    if values is not None:
        point = clipped(program, values)
        ledger.offer(point if program.integer.all() else complete(program, point, Fraction(0), clock) or point)


def _solve_boxes(
    ledger: Ledger, restriction: Restriction, coarseness: float, cutoff: Fraction | None, nodes: int | None
) -> tuple[cbc.Word, bool]:
    """Boxes are `coarseness` times the paper's width. Also returns whether rounding kept the tolerances."""
    core, clock = restriction.program, ledger.clock
    model = Model.of(core)
    boxes = form_boxes(model, coarseness * paper_widths(model, loose_rows(core)), clock) if ledger.use_boxes else None
    boxes = boxes or Boxes([], int(model.integer.sum()))
    sums = boxes.sums(model.width)
    integers = int(model.integer.sum()) - len(sums.rows) + sums.width
    ledger.stats |= {"core": model.width, "boxes": boxes.count, "integer_variables": integers}

    limit = np.inf
    if cutoff is not None:
        limit = model.cost(core, cutoff)
        limit += -0.5 / model.cost_scale if ledger.program.stepped else 2 * _doubt(limit, model)
    word = cbc.solve(model, sums, limit, nodes, int(ledger.random.integers(2**31 - 1)), clock)

    rounded = False
    if word.values is not None:
        with clock.phase("round"):
            values = _vertex(ledger, model, boxes, word.values)
            ledger.stats["fractional"] = int(fractional(model, values).sum())
            whole = Rationals(restriction.fixed).floats()
            whole[restriction.columns] = nearest(model, round_in_boxes(model, boxes, values))
            rounded = offer_values(ledger, whole)
    if word.bound > -np.inf and cbc.in_trusted_range(core):
        _claim(ledger, core, model, word.bound, cutoff)
    return word, rounded


def _vertex(ledger: Ledger, model: Model, boxes: Boxes, values: Floats) -> Floats:
    if not boxes.shared:
        return values
    rest, columns, fixed = with_fixed_sums(model, boxes, values)
    vertex = solve_lp(rest, ledger.clock)
    if vertex.status != Status.OPTIMAL:
        return values
    fixed[columns] = vertex.values
    return fixed


def _doubt(cost: float, model: Model) -> float:
    """How far a value of CBC's may be off."""
    return 1e-8 * abs(cost) + 1e-6 + 1e-4 / model.cost_scale


def _claim(ledger: Ledger, core: Program, model: Model, bound: float, cutoff: Fraction | None) -> None:
    """The core holds every solution below the cutoff, so the smaller of the two is a bound."""
    if bound == np.inf:
        if cutoff is None or abs(core.objective.cost(cutoff)) <= cbc.LARGEST_SUM:
            ledger.offer_claim(CLAIMANT, cutoff)
        return
    cost = Fraction((bound - min(_doubt(bound, model), 0.5 / model.cost_scale + 1e-8 * abs(bound))) * model.cost_scale)
    if abs(cost) <= cbc.LARGEST_SUM:
        shortened = math.ceil(cost) if ledger.program.stepped else Fraction(math.floor(cost * 10**4), 10**4)
        value = core.objective.value(shortened)
        ledger.offer_claim(CLAIMANT, value if cutoff is None else min(value, cutoff))
