"""Continuous variables that a hard equality makes whole, such as the size of a selection."""

from dataclasses import replace

import numpy as np

from nearfit.model.exact import times
from nearfit.model.program import EQUAL, Program
from nearfit.problems.base import Restatement


def implied_integers(program: Program) -> Restatement | None:
    """The row's only continuous variable has an entry that divides all the others and the right-hand side."""
    if program.integer.all() or program.grain > 1:
        return None
    rows, matrix = program.rows, program.rows.matrix
    continuous = np.flatnonzero(~program.integer)
    part = matrix.select(continuous)
    setting = (rows.relations == EQUAL) & (program.tolerances.numerators == 0) & (part.row_lengths == 1)
    entries = np.flatnonzero(setting[part.rows])
    if not len(entries):
        return None
    at, sizes = part.rows[entries], np.abs(part.values[entries])
    divides = (sizes == matrix.row_divisors[at]) & (rows.rhs.numerators[at] % times(sizes, rows.rhs.denominator) == 0)
    if not divides.any():
        return None
    integer = program.integer.copy()
    integer[continuous[part.columns[entries[divides]]]] = True
    restated = replace(program, integer=integer)
    # Where the objective gains a step, bounds are rounded up to it, which the same multipliers do not prove before.
    lift = (lambda multipliers: multipliers) if restated.stepped == program.stepped else None
    return Restatement("", restated, lift_multipliers=lift, places=np.arange(len(rows)))
