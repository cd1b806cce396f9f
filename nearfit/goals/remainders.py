"""A mean that no number of lines within a count's limits can have, such as 12.35 for five whole numbers.

The entries e of the mean's row are, modulo some g, a multiple of the entries n of the count's row. Then n − u·e is
g times a vector of integers for some u, and one branch on that vector's sum refutes the two rules.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from nearfit.certificate.tree import LEAF, Tree, find_flaw
from nearfit.engine.state.standing import Bound
from nearfit.goals.evidence import Proven
from nearfit.goals.subsolve import Context
from nearfit.model.exact import Indices, Ints, Mask, compact, gcd, integers, times
from nearfit.model.matrix import Matrix
from nearfit.model.program import AT_LEAST, AT_MOST, EQUAL, Program
from nearfit.problems.base import Restatement

_MOST_TRIED = 100


def refute_by_remainders(context: Context) -> None:
    """Only rows that may not bend are tried: for any others, a plan that bends is a better answer than this proof."""
    program, firm = context.request.program, context.request.problem.firm_rows()
    if not firm.any() or program.is_empty:
        return
    hard = ~context.shares.bendable & ~program.continuous_rows & (program.rows.matrix.row_lengths > 0)
    for target, lower, upper in _with_counts(program, hard & ~firm & (program.rows.relations == EQUAL), hard & firm):
        context.clock.check()
        tree = _refutation(program, target, lower, upper)
        if tree is not None and find_flaw(program, tree, None, lambda *batch: context.clock.check()) is None:
            claim = Proven.of(Fraction(0), Bound(None, tree, "remainders"), Restatement(None, program))
            context.evidence = context.evidence.with_claim(claim)
            return


def _with_counts(program: Program, targets: Mask, counts: Mask) -> Iterator[tuple[int, int, int]]:
    """Equalities, each with the tightest lower and upper limit of a count over the same columns. Bins that are alike
    are tried once.
    """
    if not (targets.any() and counts.any()):
        return
    rows, matrix = program.rows, program.rows.matrix
    marks = np.random.default_rng(0).integers(2**30, size=program.width)
    supports = np.bincount(matrix.rows, marks[matrix.columns], len(rows)).tolist()
    limits: dict[tuple[float, int], int] = {}
    for row in np.flatnonzero(counts).tolist():
        for side in {AT_LEAST, AT_MOST} - {-int(rows.relations[row])}:
            known = limits.setdefault((supports[row], side), row)
            if side * (rows.rhs.at(row) - rows.rhs.at(known)) > 0:
                limits[supports[row], side] = row
    tried: set[tuple[object, ...]] = set()
    for row in np.flatnonzero(targets).tolist():
        lower, upper = limits.get((supports[row], AT_LEAST)), limits.get((supports[row], AT_MOST))
        if lower is not None and upper is not None and len(tried) < _MOST_TRIED:
            key = matrix.row_largest[row], matrix.row_lengths[row], *map(rows.rhs.at, (row, lower, upper))
            if key not in tried:
                tried.add(key)
                yield row, lower, upper


def _refutation(program: Program, target: int, lower: int, upper: int) -> Tree | None:
    rows = program.rows
    (columns, amounts), (counted, sizes) = _entries(program, target), _entries(program, lower)
    if not np.array_equal(columns, counted):
        return None
    step, size = gcd(amounts), gcd(sizes)
    amounts, sizes = compact(amounts // step), compact(sizes // size)
    ratio = _common_ratio(amounts, sizes)
    modulus = gcd(compact(amounts.astype(object) - times(sizes, ratio).astype(object)))
    if modulus < 2:
        return None
    inverse = pow(ratio, -1, modulus)
    shift = inverse * rows.rhs.at(target) / step
    value = math.floor((rows.rhs.at(upper) / size - shift) / modulus)
    if modulus * value >= rows.rhs.at(lower) / size - shift:
        return None
    weights = compact((sizes.astype(object) - times(amounts, inverse).astype(object)) // modulus)
    sums = Matrix(program.width, np.array([0, np.count_nonzero(weights)]), columns[weights != 0], weights[weights != 0])
    multipliers = np.zeros((3, len(rows) + 2), object)
    for node, sign, count in ((1, 1, lower), (2, -1, upper)):
        multipliers[node, [1 + count, 1 + target, -1]] = [
            sign * each for each in (step, -inverse * size, -modulus * step * size)
        ]
    return Tree(
        sums, compact(multipliers), np.arange(3), np.array([program.width, LEAF, LEAF]), integers([value, 0, 0])
    )


def _entries(program: Program, row: int) -> tuple[Indices, Ints]:
    matrix = program.rows.matrix
    own = matrix.rows == row
    return matrix.columns[own], matrix.values[own]


def _common_ratio(amounts: Ints, sizes: Ints) -> int:
    """λ·amounts, for integers λ with λ·sizes = 1."""
    amount, size = 0, 0
    for other_amount, other_size in zip(amounts.tolist(), sizes.tolist(), strict=True):
        while other_size:
            times_in = size // other_size
            amount, other_amount = other_amount, amount - times_in * other_amount
            size, other_size = other_size, size - times_in * other_size
        if abs(size) == 1:
            break
    return amount * size
