"""Sums of columns that make better branches than single columns do."""

import numpy as np

from nearfit.engine.kernels import branch
from nearfit.engine.paper.boxes import Boxes, form_boxes, paper_widths
from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.model.exact import Indices, Ints
from nearfit.model.matrix import Matrix, offsets
from nearfit.model.program import EQUAL, Program

_MOST_SUMS = 40
"""Each sum is one more row of the LP."""
_MOST_ENTRIES = 300_000
"""Past this, clustering the columns takes longer than most solves."""


def few_boxes(run: Run, core: Program, model: Model) -> Boxes:
    """Coarse boxes, where the columns form so few that each box's sum can be a row."""
    boxes = None
    if run.settings.use_boxes and model.width >= 30 and 0 < len(model.values) <= _MOST_ENTRIES:
        widths = paper_widths(model, core.continuous_rows) * model.height
        boxes = form_boxes(model, widths, run.clock, min(_MOST_SUMS, model.width / 6))
    if boxes is None or sum(box.shape[1] for box in boxes.shared) > _MOST_SUMS:
        return Boxes([], 0)
    run.stats["boxes"] = boxes.count
    return boxes


def sums_to_branch_on(core: Program, model: Model, boxes: Boxes) -> tuple[Matrix, Indices]:
    """The sums, and the role of each column, the sums' own columns included."""
    terms = indivisible_row(core) or [(columns, np.ones(len(columns), np.int64)) for columns in _counts(core, model)]
    roles = [branch.COUNT] * len(terms)
    members = [option for box in boxes.shared for option in box.T]
    terms += [(columns, np.ones(len(columns), np.int64)) for columns in members]
    roles += [branch.BOX] * len(members)

    own = np.where(model.integer, branch.BOX if members else branch.VARIABLE, branch.NEVER)
    for columns in members:
        own[columns] = branch.VARIABLE
    none = np.zeros(0, np.int64)
    columns, weights = (np.concatenate([none, *(term[part] for term in terms)]) for part in (0, 1))
    sums = Matrix(core.width, offsets([len(term[0]) for term in terms]), columns, weights)
    return sums, np.concatenate([own, np.array(roles, np.int64)])


def _counts(core: Program, model: Model) -> list[Indices]:
    """Where a row's entries are alike, how many columns it takes decides most of its activity."""
    matrix, plain = core.rows.matrix, core.options + np.flatnonzero(model.integer[core.options :])
    if len(plain) > 8 and (matrix.values > 0).sum() > 0.9 * core.width * len(core.rows):
        return [plain]
    counted = model.integer[matrix.columns]
    rows, values = matrix.rows[counted], model.values[counted]
    sizes, totals, squares = (np.bincount(rows, weights, model.height) for weights in (None, values, values**2))
    alike = (sizes > 4) & (sizes < 0.6 * core.width) & (sizes * squares < 1.2 * totals**2)
    alike &= core.rows.matrix.row_largest > 1
    return [matrix.columns[counted & (matrix.rows == row)] for row in np.flatnonzero(alike)[:_MOST_SUMS]]


def indivisible_row(core: Program) -> list[tuple[Indices, Ints]]:
    """An equality over integers whose entries share a divisor that its right-hand side lacks, if there is one."""
    rows, matrix = core.rows, core.rows.matrix
    equalities = (rows.relations == EQUAL) & ~core.continuous_rows
    if rows.leeway is not None:
        equalities &= rows.leeway.numerators == 0
    if not equalities.any():
        return []
    divisors = matrix.row_divisors
    for row in np.flatnonzero(equalities & (divisors > 0)).tolist():
        if rows.rhs.at(row) % int(divisors[row]):
            entries = matrix.rows == row
            return [(matrix.columns[entries], matrix.values[entries] // divisors[row])]
    return []
