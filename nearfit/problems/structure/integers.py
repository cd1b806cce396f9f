"""Continuous variables that a hard equality makes whole, such as the size of a selection."""

from dataclasses import replace

import numpy as np

from nearfit.model.exact import Indices, times
from nearfit.model.program import EQUAL, Program
from nearfit.problems.base import Restatement


def whole_making(program: Program) -> tuple[Indices, Indices]:
    """Such rows, and the column of each: its only continuous one, whose entry divides the others and the limit."""
    continuous = np.flatnonzero(~program.integer)
    if not len(continuous) or program.grain > 1:
        return continuous[:0], continuous[:0]
    rows, matrix = program.rows, program.rows.matrix
    part = matrix.select(continuous)
    setting = (rows.relations == EQUAL) & (program.tolerances.numerators == 0) & (part.row_lengths == 1)
    entries = np.flatnonzero(setting[part.rows])
    if not len(entries):
        return entries, entries
    at, sizes = part.rows[entries], np.abs(part.values[entries])
    divides = (sizes == matrix.row_divisors[at]) & (rows.rhs.numerators[at] % times(sizes, rows.rhs.denominator) == 0)
    return at[divides], continuous[part.columns[entries[divides]]]


def implied_integers(program: Program) -> Restatement | None:
    columns = whole_making(program)[1]
    if not len(columns):
        return None
    integer = program.integer.copy()
    integer[columns] = True
    restated = replace(program, integer=integer)
    # A bound is rounded to a new step, and a widened row to its new divisor. Before, the same multipliers prove less.
    now_whole = program.continuous_rows & ~restated.continuous_rows
    rounds = restated.stepped != program.stepped or program.tolerances.numerators[now_whole].any()
    lift = None if rounds else lambda multipliers: multipliers
    return Restatement("", restated, lift_multipliers=lift, places=np.arange(len(program.rows)))
