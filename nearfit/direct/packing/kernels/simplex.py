"""The simplex method for the pattern LP, with a dense inverse.

Primal steps follow new columns, and dual steps follow a change of the demands. So neither starts afresh.
"""

from typing import NamedTuple

from nearfit.engine.kernels import Array, inline, kernel

OPTIMAL, PAUSED, FAILED = range(3)
PIVOTS, WORK, COUNTS = range(3)

TOLERANCE = 1e-9
_SMALLEST_PIVOT = 1e-7


class Tableau(NamedTuple):
    # By column.
    starts: Array
    rows: Array
    entries: Array
    reduced: Array
    norms: Array
    """Devex estimates of the lengths of the edges."""
    along: Array
    """The row of the tableau that leaves."""
    # By place in the basis, or by row.
    head: Array
    values: Array
    inverse: Array
    """Transposed: by row, then place."""
    direction: Array
    line: Array
    counts: Array


@inline
def _column(t: Tableau, column: int) -> None:
    for place in range(len(t.head)):
        t.direction[place] = 0.0
    for entry in range(t.starts[column], t.starts[column + 1]):
        row, value = t.inverse[t.rows[entry]], t.entries[entry]
        for place in range(len(t.head)):
            t.direction[place] += value * row[place]


@inline
def _row(t: Tableau, place: int) -> None:
    for row in range(len(t.head)):
        t.line[row] = t.inverse[row, place]
    for column in range(len(t.reduced)):
        total = 0.0
        for entry in range(t.starts[column], t.starts[column + 1]):
            total += t.entries[entry] * t.line[t.rows[entry]]
        t.along[column] = total


@inline
def _leaving(t: Tableau) -> int:
    """Harris's ratio test: of the places that block at about the same step, the one with the largest pivot."""
    step, leaving, pivot = 1e300, -1, _SMALLEST_PIVOT
    for place in range(len(t.head)):
        if t.direction[place] > _SMALLEST_PIVOT:
            step = min(step, (max(t.values[place], 0.0) + TOLERANCE) / t.direction[place])
    for place in range(len(t.head)):
        if t.direction[place] > pivot and t.values[place] <= step * t.direction[place]:
            leaving, pivot = place, t.direction[place]
    return leaving


@inline
def _entering(t: Tableau) -> int:
    """The same test for a dual step."""
    step, entering, pivot = 1e300, -1, _SMALLEST_PIVOT
    for column in range(len(t.reduced)):
        if -t.along[column] > _SMALLEST_PIVOT:
            step = min(step, (max(t.reduced[column], 0.0) + TOLERANCE) / -t.along[column])
    for column in range(len(t.reduced)):
        if -t.along[column] > pivot and t.reduced[column] <= step * -t.along[column]:
            entering, pivot = column, -t.along[column]
    return entering


@inline
def _pivot(t: Tableau, entering: int, leaving: int) -> None:
    pivot, height = t.direction[leaving], len(t.head)
    step, dual_step, norm = t.values[leaving] / pivot, t.reduced[entering] / pivot, t.norms[entering] / pivot**2
    for column in range(len(t.reduced)):
        t.reduced[column] -= dual_step * t.along[column]
        t.norms[column] = min(max(t.norms[column], norm * t.along[column] ** 2), 1e12)
    t.norms[t.head[leaving]], t.reduced[entering], t.head[leaving] = max(norm, 1.0), 0.0, entering
    t.direction[leaving] -= 1.0
    for place in range(height):
        t.values[place] -= step * t.direction[place]
    for index in range(height):
        if abs(t.line[index]) > 1e-13:
            row, factor = t.inverse[index], t.line[index] / pivot
            for place in range(height):
                row[place] -= factor * t.direction[place]
            t.counts[WORK] += height // 3
    t.counts[PIVOTS] += 1
    t.counts[WORK] += 2 * t.starts[len(t.reduced)] + 5 * len(t.reduced) + 15 * height


@kernel
def pivot_on(t: Tableau, slack: float, most_work: int) -> int:
    """Until the basis is feasible, and no reduced cost is below -`slack`."""
    while t.counts[WORK] < most_work:
        entering, leaving, worst = -1, -1, -100 * TOLERANCE
        for place in range(len(t.head)):
            if t.values[place] < worst:
                leaving, worst = place, t.values[place]
        if leaving >= 0:
            _row(t, leaving)
            entering = _entering(t)
            if entering < 0:
                return FAILED
            _column(t, entering)
        else:
            best = 0.0
            for column in range(len(t.reduced)):
                if t.reduced[column] < -slack and t.reduced[column] ** 2 > best * t.norms[column]:
                    entering, best = column, t.reduced[column] ** 2 / t.norms[column]
            if entering < 0:
                return OPTIMAL
            _column(t, entering)
            leaving = _leaving(t)
            if leaving < 0:
                return FAILED
            t.values[leaving] = max(t.values[leaving], 0.0)
            _row(t, leaving)
        _pivot(t, entering, leaving)
    return PAUSED
