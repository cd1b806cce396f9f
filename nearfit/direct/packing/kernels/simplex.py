"""The simplex method for the pattern LP, with a dense inverse.

Primal steps follow new columns, and dual steps follow a change of the demands. So neither starts afresh.
The pivots' changes to the inverse wait in a list, and are then applied in one pass over it.
"""

from typing import NamedTuple

from nearfit.engine.kernels import Array, inline, kernel

OPTIMAL, PAUSED, FAILED = range(3)
WAITING, WORK, COUNTS = range(3)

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
    lines: Array
    directions: Array
    """The true inverse is `inverse` less the outer products of the first WAITING of these two."""
    picked: Array
    factors: Array
    counts: Array


@inline
def _column(t: Tableau, column: int) -> None:
    for place in range(len(t.head)):
        t.direction[place] = 0.0
    for entry in range(t.starts[column], t.starts[column + 1]):
        row, value = t.inverse[t.rows[entry]], t.entries[entry]
        for place in range(len(t.head)):
            t.direction[place] += value * row[place]
    for change in range(t.counts[WAITING]):
        value, row = 0.0, t.directions[change]
        for entry in range(t.starts[column], t.starts[column + 1]):
            value += t.entries[entry] * t.lines[change, t.rows[entry]]
        if value != 0:
            for place in range(len(t.head)):
                t.direction[place] -= value * row[place]


@inline
def _row(t: Tableau, place: int) -> None:
    for row in range(len(t.head)):
        t.line[row] = t.inverse[row, place]
    for change in range(t.counts[WAITING]):
        value, line = t.directions[change, place], t.lines[change]
        if value != 0:
            for row in range(len(t.head)):
                t.line[row] -= value * line[row]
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
    line, direction = t.lines[t.counts[WAITING]], t.directions[t.counts[WAITING]]
    for index in range(height):
        line[index], direction[index] = t.line[index] / pivot, t.direction[index]
    t.counts[WAITING] += 1
    t.counts[WORK] += 2 * t.starts[len(t.reduced)] + 5 * len(t.reduced) + 25 * height


@inline
def _apply_changes(t: Tableau) -> None:
    """Four at a time, skipping those that leave a row as it is."""
    height = len(t.head)
    for index in range(height):
        row, count = t.inverse[index], 0
        for change in range(t.counts[WAITING]):
            if abs(t.lines[change, index]) > 1e-13:
                t.picked[count], t.factors[count] = change, t.lines[change, index]
                count += 1
        while count % 4:
            t.picked[count], t.factors[count] = 0, 0.0
            count += 1
        for k in range(0, count, 4):
            a, b = t.directions[t.picked[k]], t.directions[t.picked[k + 1]]
            c, d = t.directions[t.picked[k + 2]], t.directions[t.picked[k + 3]]
            fa, fb, fc, fd = t.factors[k], t.factors[k + 1], t.factors[k + 2], t.factors[k + 3]
            for place in range(height):
                row[place] -= fa * a[place] + fb * b[place] + fc * c[place] + fd * d[place]
        t.counts[WORK] += count * height // 7


@kernel
def pivot_on(t: Tableau, slack: float) -> int:
    """Until the basis is feasible, and no reduced cost is below -`slack`; or until the list of changes is full."""
    t.counts[WAITING] = t.counts[WORK] = 0
    status = _pivots(t, slack)
    _apply_changes(t)
    return status


@inline
def _pivots(t: Tableau, slack: float) -> int:
    while t.counts[WAITING] < len(t.lines):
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
