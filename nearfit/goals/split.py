"""A split with no objective, such as one into train and test, is drawn at random as far as its rules allow.

The search for any plan places large groups first, in the bin with most room, which would bias the parts. So each block
is drawn from an urn. The smallest ones are then solved for again, as few as it takes to meet the rules.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from nearfit.certificate.near import ALL
from nearfit.engine.state.clock import Work
from nearfit.goals.evidence import Candidate
from nearfit.goals.programs import between, narrowed
from nearfit.goals.subsolve import Context, Subsolve, setup_work
from nearfit.goals.urn import Draw, Urn
from nearfit.model import rationals
from nearfit.model.exact import Indices, Mask, Rationals, holding, magnitude
from nearfit.model.matrix import offsets, spans
from nearfit.model.program import AT_MOST, Point, Program
from nearfit.problems.base import Restatement
from nearfit.request import Request


@dataclass(frozen=True)
class SplitParams:
    growth: int = 2
    """After a failure, this many times as many blocks of each row are solved for."""
    mending: int = 10_000_000
    """The work for one try, besides half of what the first plan took."""
    brief_tries: int = 2
    """A brief mending ends once this many tries have run out of work."""
    draws: int = 3
    """How many draws are tried before the larger blocks may be moved."""
    small: float = 0.5
    """The smaller blocks are those after the first this part of the draw."""
    uneven: float = 1.2
    """Bins differ in size from this ratio of their chances."""


PARAMS = SplitParams()


def sizing_rows(request: Request) -> Mask | None:
    """The rows that say how much a bin gets, if the request is a split: one that fills bins, and does not just fit."""
    program, problem = request.program, request.problem
    if program.objective.costs.any() or request.start is not None or not program.options:
        return None
    if (bins := problem.option_bins()) is None or len(bins) != program.options:
        return None
    matrix, others = program.rows.matrix, np.arange(program.width) >= program.options
    ruled = (problem.row_rules() >= 0) & (matrix.row_lengths > 0)
    sizing = ruled & (matrix.row_negatives == 0) & ~matrix.rows_holding(others)
    sizing[problem.ratio_rows()] = False
    fills = (program.rows.relations[sizing] != AT_MOST).any() or problem.firm_rows()[ruled].all()
    return sizing if sizing.any() and fills else None


def draw_split(context: Context) -> Work:
    """The plan so far shows how little the rules need to bend. Parts of unequal size may bend more, to stay random."""
    request, first = context.request, context.evidence.answer
    if first is None or first.share > ALL or (sizing := sizing_rows(request)) is None:
        return
    with context.clock.phase("round", "random split"):
        urn, random = Urn(request.program, sizing), np.random.default_rng(request.seed % 2**64)
    by_bin = np.bincount(np.asarray(request.problem.option_bins()), urn.chances)
    uneven = bool(by_bin.max() > PARAMS.uneven * by_bin.min())
    may_bend = uneven and request.asks_to_bend and request.goal == "certify" and not request.polish
    context.evidence = replace(context.evidence, biased=uneven)
    least = Fraction(first.share)
    # Between bins that are alike no search can favour one, so matching a least bend is worth only a brief try.
    mender = _Mender(context, is_brief=bool(least) and not uneven)
    plan = None
    for attempt in range(PARAMS.draws if uneven else 1):
        with context.clock.phase("round", "random split"):
            draw = urn.draw(random)
        last = attempt == PARAMS.draws - 1 or not uneven
        plan = yield from mender.mend(draw, least, small_only=may_bend or not last)
        if plan is None and may_bend:
            plan = yield from mender.mend(draw, ALL, small_only=not last)
        if plan is not None:
            context.evidence = replace(context.evidence, plans=(plan,), tidied=None, biased=False)
            context.certifier = context.certifier if plan.share else None
            return


class _Mender:
    def __init__(self, context: Context, is_brief: bool) -> None:
        self._context, self._patience = context, PARAMS.brief_tries if is_brief else math.inf
        self._budget = PARAMS.mending + (0 if is_brief else context.work // 2)

    def mend(self, draw: Draw, share: Fraction, small_only: bool) -> Generator[int, None, Candidate | None]:
        context = self._context
        whole = narrowed(context, share) if share else between(context, share, share)
        undecided = 0
        for free in _smallest(whole.program, draw.order):
            if small_only and free[draw.order[: int(PARAMS.small * len(free))]].any():
                break
            stated, start = _with_only(whole, draw, free)
            solve = Subsolve(context, stated, None, share)
            solve.start_from(start, "random split")
            yield from solve.work(lambda evidence: True, self._budget + setup_work(stated.program), shrink=True)
            if solve.run.incumbent.point is not None and solve.plan is not None:
                return replace(solve.plan, found_by="random split")
            undecided += not solve.run.done
            if undecided >= self._patience:
                break
        return None


def _smallest(program: Program, order: Indices) -> Iterator[Mask]:
    """Ever more blocks, up to all: those that come last in the draw among the blocks of some row."""
    matrix, count = program.rows.matrix, len(order)
    own = matrix.columns < program.blocks[count]
    lateness = np.empty(count, np.int64)
    lateness[order[::-1]] = np.arange(count)
    keys = np.sort(matrix.rows[own].astype(np.int64) * count + lateness[program.block_of[matrix.columns[own]]])
    rows, late = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
    rank = np.full(count, count)
    np.minimum.at(rank, order[::-1][late], np.arange(len(rows)) - np.searchsorted(rows, rows))
    most, given = 1, 0
    while given < np.count_nonzero(rank < count):
        if np.count_nonzero(free := rank < most) > given:
            given = int(np.count_nonzero(free))
            yield free
        most *= PARAMS.growth


def _with_only(whole: Restatement, draw: Draw, free: Mask) -> tuple[Restatement, Point]:
    """The program in which the other blocks keep their draw, and the draw as a point of it.

    Its blocks are in the order of the draw, so that the search breaks its ties at random too.
    """
    program, blocks = whole.program, draw.order[free[draw.order]]
    blocks = np.concatenate([blocks, np.arange(len(free), len(program.blocks) - 1)])
    columns = np.concatenate([spans(program.blocks, blocks)[1], np.arange(program.options, program.width)])
    drawn = program.domain.lower.copy()
    drawn[draw.options] = 1
    drawn[program.blocks[len(free) + 1 :] - 1] = 1  # blocks that restating has added, as for `distinct <= 1`
    fixed = drawn.copy()
    fixed[columns] = 0
    rows = program.rows
    rhs = rationals.subtracted(rows.rhs, Rationals(rows.matrix.times(fixed)))
    smaller = replace(
        program,
        objective=replace(program.objective, costs=program.objective.costs[columns]),
        rows=replace(rows, matrix=rows.matrix.select(columns), rhs=rhs),
        domain=program.domain[columns],
        integer=program.integer[columns],
        blocks=offsets(np.diff(program.blocks)[blocks]),
    )

    def lift(point: Point) -> Point:
        values = holding(fixed, magnitude(point.numerators) + point.denominator) * point.denominator
        values[columns] = point.numerators
        return whole.lift(Point(values, point.denominator))

    return Restatement(whole.form, smaller, lift, lambda point: None), Point(drawn[columns])
