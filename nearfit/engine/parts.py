"""Parts of a program that share no row are solved apart, since one tree for all is as large as their trees' product.

A shared row with room to spare, such as an ample budget over all sites, is left out. The sum of the parts' bounds holds
all the same, and their points are tried against the whole program.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Protocol

import numpy as np

from nearfit.certificate.effort import MOST_MULTIPLIERS, MOST_SUMS
from nearfit.certificate.tree import Tree
from nearfit.engine.backends.agreement import CBC, HIGHS
from nearfit.engine.relaxation.rounding import fractional
from nearfit.engine.state.budgets import offer_work, suits_kernel_tree
from nearfit.engine.state.clock import Work
from nearfit.engine.state.run import Run
from nearfit.engine.state.standing import Bound
from nearfit.engine.state.step import LATE, Pace, Step
from nearfit.engine.tree.joining import Piece, WholeCost, side_by_side
from nearfit.model.exact import Indices, Mask, Rationals, compact
from nearfit.model.matrix import offsets
from nearfit.model.program import Point, Program

PARTS = "parts"
"""The claimant of a sum of bounds whose proofs were not put together."""


@dataclass(frozen=True)
class PartsParams:
    wait: float = 5e6
    wait_offers: int = 60
    """Most runs end sooner than it takes to look for parts."""
    wait_on_knapsacks: float = 1e8
    share: float = 8
    """Where there are parts, the other steps seldom win."""
    most_parts: int = 100
    """More are put in groups, each of which splits again."""
    turn: float = 5e6
    start_work: int = 1_500_000
    """What starting the solve of a part takes."""
    spare: float = 2
    """A row has room to spare where the LP's point is this many of its largest entries short of its limit."""


PARAMS = PartsParams()


class Solves(Protocol):
    run: Run

    def auto(self, budget: float) -> bool: ...


@dataclass(eq=False)
class _Part:
    columns: Indices
    rows: Mask
    solver: Solves
    ended: bool = False


def parts_step(solver: Callable[[Run], Solves]) -> Step:
    def pace(run: Run) -> Pace | None:
        wait = PARAMS.wait + PARAMS.wait_offers * offer_work(run.model)
        wait += PARAMS.wait_on_knapsacks * suits_kernel_tree(run.model)
        return Pace(wait, PARAMS.share) if run.model.height > 1 and run.program.level is None else None

    return Step("independent parts", "mip", lambda run: _solve_apart(run, solver), pace, least_wait=LATE)


def spare_rows(run: Run) -> Mask:
    model = run.model
    uses = model.matrix @ run.relaxation.vertex.values
    room = np.minimum(model.row_upper - uses, uses - model.row_lower) * model.row_scales
    return np.asarray(room >= PARAMS.spare * Rationals(run.program.rows.matrix.row_largest).floats())


def group_columns(run: Run, left_out: Mask) -> tuple[Indices, Indices]:
    """The group of each column and of each row. The parts in which the LP's point is whole form the group 0.

    A row that is `left_out` joins no parts. It gets the group of its columns, or -1 if they are in several.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    model, blocks = run.model, len(run.model.blocks) - 1
    unit = model.height + np.concatenate([model.block_of, blocks + np.arange(model.width - model.options)])
    size = model.height + blocks + model.width - model.options
    units, joins = np.repeat(unit, np.diff(model.starts)), ~left_out[model.rows]
    edges = np.ones(np.count_nonzero(joins), bool), (model.rows[joins], units[joins])
    count, labels = connected_components(coo_array(edges, shape=(size, size)), directed=False)
    hard = np.zeros(count, bool)
    hard[labels[unit[fractional(model, run.relaxation.vertex.values)]]] = True
    group = np.where(hard, 1 + (np.cumsum(hard) - 1) % PARAMS.most_parts, 0)
    of_row, of_entry = group[labels[: model.height]], group[labels[units]]
    of_row[model.rows] = of_entry
    of_row[model.rows[of_row[model.rows] != of_entry]] = -1
    return group[labels[unit]], of_row


def _solve_apart(run: Run, solver: Callable[[Run], Solves]) -> Work:
    of_column, of_row = group_columns(run, np.zeros(run.model.height, bool))
    yield 10 * offer_work(run.model)
    if of_column.max(initial=0) < 2 and (spare := spare_rows(run)).any():
        of_column, of_row = group_columns(run, spare)
        yield 10 * offer_work(run.model)
    if of_column.max(initial=0) < 2:
        return
    parts = []
    for group in np.union1d(of_column, of_row[of_row >= 0]).tolist():
        columns, rows = np.flatnonzero(of_column == group), of_row == group
        parts.append(_Part(columns, rows, solver(Run(_part_of(run.program, columns, rows), run.clock, run.settings))))
        yield PARAMS.start_work + offer_work(run.model)
    while waiting := [part for part in parts if not part.ended]:
        for part in waiting:
            inner, before = part.solver.run, part.solver.run.work
            if (point := run.incumbent.point) is not None:
                inner.incumbent.offer(Point(point.numerators[part.columns], point.denominator))
            part.ended = part.solver.auto(PARAMS.turn)
            if inner.incumbent.ray is not None:
                return
            if (bound := inner.bound.best) is not None and bound.value is None and part.ended:
                return _offer_bound(run, [part], None)
            yield inner.work - before + PARAMS.start_work
        if not _offer_point(run, parts) and all(part.solver.run.incumbent.point is not None for part in parts):
            return  # a row that was left out has no room to spare after all
        yield offer_work(run.model)
    bounds = [part.solver.run.bound.best for part in parts]
    values = [bound.value for bound in bounds if bound is not None and bound.value is not None]
    if len(values) == len(parts):
        _offer_bound(run, parts, sum(values, run.program.objective.offset))


def _part_of(program: Program, columns: Indices, rows: Mask) -> Program:
    sizes = np.bincount(program.block_of[columns[columns < program.options]])
    return replace(
        program,
        objective=replace(program.objective, costs=program.objective.costs[columns], offset=Fraction(0)),
        rows=replace(program.rows, matrix=program.rows.matrix.select(columns)).only(rows),
        domain=program.domain[columns],
        integer=program.integer[columns],
        blocks=offsets(sizes[sizes > 0]),
        tolerances=replace(program.tolerances, numerators=program.tolerances.numerators[rows]),
    )


def _offer_point(run: Run, parts: list[_Part]) -> bool:
    """Whether the parts have points that together are within tolerance."""
    points = [part.solver.run.incumbent.point or part.solver.run.incumbent.closest for part in parts]
    if any(point is None for point in points):
        return False
    denominator = int(np.lcm.reduce(np.array([point.denominator for point in points if point], object)))
    numerators = np.zeros(run.program.width, object)
    for part, point in zip(parts, filter(None, points), strict=True):
        numerators[part.columns] = point.over(denominator).astype(object)
    return run.incumbent.offer(Point(compact(numerators), denominator))


def _piece_of(part: _Part) -> Piece | None:
    """None where its bound has no proof that can be joined to others."""
    inner = part.solver.run
    if (bound := inner.bound.best) is None or not isinstance(bound.proof, Tree):
        return None
    cost = None if bound.value is None else WholeCost.of(inner.program, bound.value)
    return Piece(bound.proof, part.columns, np.flatnonzero(part.rows), cost) if cost or bound.value is None else None


def _offer_bound(run: Run, parts: list[_Part], value: Fraction | None) -> None:
    """With no value, `parts` is one that has no exact solution."""
    pieces = list(filter(None, map(_piece_of, parts)))
    sums, lines = (
        sum(piece.tree.sums.width + 1 for piece in pieces),
        sum(len(piece.tree.multipliers) for piece in pieces),
    )
    fits = sums <= MOST_SUMS and lines * (len(run.program.rows) + sums) <= MOST_MULTIPLIERS
    if len(pieces) == len(parts) and fits and run.settings.proof != "none":
        run.bound.adopt(Bound(value, side_by_side(run.program, pieces), run.clock.step))
    # A sum that rests on a solver's claim is that solver's, and gets the same second opinion.
    bounds = [part.solver.run.bound for part in parts]
    claimants = [bound.claimant for bound in bounds if bound.best is bound.claim]
    run.bound.offer_claim(next((name for name in (CBC, HIGHS) if name in claimants), PARTS), value)
