"""Whether some rows are nearly dependent, so that rounding errors can decide which points seem to meet them."""

from typing import Any

import numpy as np

from nearfit.engine.state.model import Model
from nearfit.model.program import EQUAL, Program

_LONG_ENTRY = 50
"""Rows of smaller whole numbers, as of a network, may have small singular values too, but solvers get them right."""
_NEARLY = 1e-2
"""Rows of length 1 are nearly dependent where some combination of length 1 is shorter than this, and is not 0."""
_ROUNDING = 1e-12
"""A squared length below this is that of an exact dependence, such as the two sides of a range."""
_MOST_ROWS = 1000
"""A larger set of rows is examined only in pairs."""
_MOST_PRODUCTS = 20_000_000
"""Where comparing the rows would take more, a sample of the columns stands for all."""
_BALANCING_PASSES = 4


def is_badly_conditioned(program: Program, model: Model) -> bool:
    """Looks at each pair of rows with long entries, at all such equalities together, and at all such rows together."""
    matrix = program.rows.matrix
    long = np.flatnonzero(matrix.row_largest // np.maximum(matrix.row_divisors, 1) >= _LONG_ENTRY)
    if len(long) < 2:
        return False
    rows = model.matrix.tocsr()[long].tocsc()
    stride = 1 + int((np.diff(rows.indptr).astype(float) ** 2).sum() // _MOST_PRODUCTS)
    rows = _balanced(rows[:, ::stride].tocoo())
    cosines = (rows @ rows.T).tocsr()
    if _is_nearly_zero(1 - np.abs(cosines.data)):
        return True
    groups = np.flatnonzero(program.rows.relations[long] == EQUAL), np.arange(len(long))
    return any(
        _is_nearly_zero(np.linalg.eigvalsh(cosines[group][:, group].toarray()))
        for group in groups
        if 2 < len(group) <= _MOST_ROWS
    )


def _is_nearly_zero(squared_lengths: Any) -> bool:
    return bool(((squared_lengths > _ROUNDING) & (squared_lengths < _NEARLY**2)).any())


def _balanced(entries: Any) -> Any:
    """Rows of length 1, after scaling by geometric means. One huge column would make any two rows look alike."""
    entries.eliminate_zeros()
    sizes = np.log(np.abs(entries.data))
    for owners in (entries.row, entries.col) * _BALANCING_PASSES:
        sizes -= (np.bincount(owners, sizes) / np.maximum(np.bincount(owners), 1))[owners]
    values = np.copysign(np.exp(sizes.clip(-100, 100)), entries.data)
    entries.data = values / np.sqrt(np.bincount(entries.row, values**2))[entries.row]
    return entries.tocsr()
