"""An item that is too large for every bin. The LP cannot see that, since it may split the item."""

import numpy as np

from nearfit.certificate.knapsacks import packing_rows
from nearfit.engine.relaxation.steps import head_start
from nearfit.engine.state.budgets import offer_work
from nearfit.engine.state.clock import Work
from nearfit.engine.state.dual_bound import UncheckedTree
from nearfit.engine.state.run import Run
from nearfit.engine.state.step import LATE, Pace, Step
from nearfit.engine.tree.assembly import chain
from nearfit.engine.tree.builder import EXACT
from nearfit.model.exact import Indices, compact
from nearfit.model.program import Program


def rows_that_bar_a_block(program: Program) -> Indices | None:
    """For a block each of whose options alone exceeds a row: one such row an option."""
    matrix, rhs, domain = program.rows.matrix, program.rows.rhs, program.domain
    limits = compact(rhs.numerators.astype(object) // rhs.denominator)
    barring = matrix.row_largest > limits
    if program.level is not None or not barring.any() or domain.no_lower.any() or (domain.lower < 0).any():
        return None
    entries = np.flatnonzero((barring & packing_rows(program))[matrix.rows])
    entries = entries[matrix.values[entries] > limits[matrix.rows[entries]]]
    barred_by = np.full(program.width, -1)
    barred_by[np.searchsorted(matrix.starts, entries, "right") - 1] = matrix.rows[entries]
    possible = np.logical_or.reduceat(((barred_by < 0) & (domain.upper > 0))[: program.options], program.blocks[:-1])
    if possible.all():
        return None
    block = int(np.argmin(possible))
    rows = np.unique(barred_by[program.blocks[block] : program.blocks[block + 1]])
    return rows[rows >= 0]


def _find_misfit(run: Run) -> Work:
    program, rows = run.program, rows_that_bar_a_block(run.program)
    if rows is not None:
        # Each row rules out the options that exceed it, and a last node finds the block empty.
        steps = np.zeros((len(rows) + 1, 1 + len(program.rows)), np.int64)
        steps[np.arange(len(rows)), 1 + rows] = -1
        tree = UncheckedTree(lambda: chain(program, list(steps)), len(rows) * offer_work(run.model) // 10)
        run.bound.offer_claim(EXACT, None, tree)
    yield offer_work(run.model)


def _pace(run: Run) -> Pace | None:
    return Pace(head_start(run)) if run.model.options and np.diff(run.model.blocks).all() else None


MISFITS = Step("misfits", "certify", _find_misfit, _pace, after_relaxation=False, least_wait=LATE)
