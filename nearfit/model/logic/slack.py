"""Taking the slack out of defined variables, so that the objective is the plan's own.

A search that is cut short may hold a finish time of 90 for a plan that ends at 82. Here the plan stays as it is, and
the variables that definitions set move towards a better objective until a row or a bound stops them. Where a stopped
row has another defined variable, the two move together: a finish time with a load, or a total with one of its terms.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Indices, Rationals, compact, times
from nearfit.model.matrix import Matrix
from nearfit.model.program import Point, Program

_LONGEST_CHAIN = 20
"""How many definitions deep a move may reach."""
_SPARE_VISITS = 20_000
"""The entries that the search for moves may look at, beyond a few visits to each defined column."""
_VISITS_EACH = 4

Move = dict[int, Fraction]
"""How far each column goes in one step."""


def without_slack(program: Program, defined: Indices, point: Point) -> Point:
    """A point that differs only in the `defined` columns, is no worse, and misses no row by more."""
    if not len(defined):
        return point
    state = _Slack(program, defined, point)
    pending = state.movable()
    for column in pending:
        state.make_room(column)
    # A column that moved may move again with another partner, as a total does with each of its terms.
    while moved := [column for column in pending if state.improve(column)]:
        pending = moved
    return state.point()


class _Slack:
    """The defined columns, counted from 0, and the rows' excess over their limits as these columns move."""

    def __init__(self, program: Program, defined: Indices, start: Point) -> None:
        self._defined, self._start = defined, start
        self._matrix = matrix = program.rows.matrix.select(defined)
        self._by_row = Matrix.from_entries(len(defined), matrix.height, matrix.columns, matrix.rows, matrix.values)
        self._costs, self._integer = program.objective.costs[defined], program.integer[defined]
        self._domain, self._relations = program.domain[defined], program.rows.relations
        self._first_excess = program.rows.excess(start)
        self._excess: dict[int, Fraction] = {}
        self._values: dict[int, Fraction] = {}
        self._visits = _SPARE_VISITS + _VISITS_EACH * len(matrix.values)

    def movable(self) -> list[int]:
        """The columns with a cost that no bound stops, nor a row that no other defined column is free to relieve."""
        matrix, domain, one = self._matrix, self._domain, self._start.denominator
        values, rising = self._start.numerators[self._defined], self._costs < 0
        can_rise = domain.no_upper | (values < times(domain.upper, one))
        can_fall = domain.no_lower | (values > times(domain.lower, one))
        free, positive = np.where(rising, can_rise, can_fall), matrix.values > 0
        for sign in (1, -1):  # the way in which the row's activity moves
            with_sign = positive == (sign > 0)
            relieves = np.where(with_sign, can_fall[matrix.columns], can_rise[matrix.columns])
            others = np.bincount(matrix.rows[relieves], minlength=matrix.height)[matrix.rows] - relieves
            tight = (self._relations * sign <= 0) & (self._first_excess.numerators * sign >= 0)
            free[matrix.columns[(with_sign == rising[matrix.columns]) & tight[matrix.rows] & (others == 0)]] = False
        return list(np.flatnonzero((self._costs != 0) & free).tolist())

    def make_room(self, column: int) -> None:
        """Move each partner with no cost out of this column's way, as far as it can go alone.

        `improve` would get there too, but with many loads under one finish time it would take a move for each.
        """
        for row, entry in _entries(self._matrix, column):
            change = entry * self._step(column)
            if int(self._relations[row]) * change < 0 and self._visits >= 0:
                partners = _entries(self._by_row, row)
                self._visits -= len(partners)
                for partner, partner_entry in partners:
                    if not self._costs[partner]:
                        step, entries = -change / partner_entry, _entries(self._matrix, partner)
                        self._visits -= len(entries)
                        self._go({partner: step}, {each: size * step for each, size in entries})

    def improve(self, column: int) -> bool:
        """Make the first move of this column that lowers the cost, and say whether there was one."""
        return any(
            sum(int(self._costs[moved]) * step for moved, step in move.items()) < 0 and self._go(move, changes)
            for move, changes in self._moves({}, {}, column, self._step(column), 0)
        )

    def _step(self, column: int) -> Fraction:
        return Fraction(1 if self._costs[column] < 0 else -1)

    def _go(self, move: Move, changes: Move) -> bool:
        """Follow a move as far as it goes, and say whether that was any way at all."""
        length = self._length(move, changes)
        if not length:
            return False
        for column, step in move.items():
            self._values[column] = self._value(column) + length * step
        for row, change in changes.items():
            self._excess[row] = self._excess_of(row) + length * change
        return True

    def point(self) -> Point:
        if not self._values:
            return self._start
        moved = Rationals.of(list(self._values.values()))
        denominator = math.lcm(moved.denominator, self._start.denominator)
        numerators = self._start.over(denominator).astype(object)
        numerators[self._defined[list(self._values)]] = moved.over(denominator).tolist()
        return Point(compact(numerators), denominator).reduced()

    def _moves(self, move: Move, changes: Move, column: int, step: Fraction, depth: int) -> Iterator[tuple[Move, Move]]:
        """Each way to add this step to a move so that no row stops it, with the change in each row's activity."""
        entries = _entries(self._matrix, column)
        self._visits -= len(entries) + (len(move) + len(changes)) // 8
        if self._visits < 0 or depth > _LONGEST_CHAIN or self._reach(column, step) == 0:
            return
        move, changes = move | {column: step}, dict(changes)
        for row, entry in entries:
            changes[row] = changes.get(row, 0) + entry * step
        # Depth first with a stack, since a finish time may have to take along the loads of a thousand machines.
        stack = [iter([(move, changes)])]
        while stack and self._visits >= 0:
            found = next(stack[-1], None)
            if found is None:
                stack.pop()
                continue
            self._visits -= len(entries) // 8
            stopping = next((row for row, _ in entries if self._room(row, found[1][row]) == 0), None)
            if stopping is None:
                yield found
            else:
                stack.append(self._reliefs(*found, stopping, depth + 1))

    def _reliefs(self, move: Move, changes: Move, row: int, depth: int) -> Iterator[tuple[Move, Move]]:
        for column, entry in _entries(self._by_row, row):
            self._visits -= 1
            if column not in move:
                yield from self._moves(move, changes, column, -changes[row] / entry, depth)

    def _length(self, move: Move, changes: Move) -> Fraction | None:
        """How many steps fit, with the integer columns kept whole. None where nothing ever stops the move."""
        limits = [self._reach(column, step) for column, step in move.items()]
        limits += [self._room(row, change) for row, change in changes.items()]
        length = min((limit for limit in limits if limit is not None), default=None)
        whole = [step for column, step in move.items() if self._integer[column]]
        if length is None or not whole:
            return length
        least = Fraction(math.lcm(*(step.denominator for step in whole)), math.gcd(*(s.numerator for s in whole)))
        return length // least * least

    def _reach(self, column: int, step: Fraction) -> Fraction | None:
        """How many such steps the column's bounds leave room for."""
        bounds, missing = (
            (self._domain.upper, self._domain.no_upper) if step > 0 else (self._domain.lower, self._domain.no_lower)
        )
        return None if missing[column] else (int(bounds[column]) - self._value(column)) / step

    def _room(self, row: int, change: Fraction) -> Fraction | None:
        """How many such changes the row takes before it misses its limit, or misses it by more."""
        if not change or int(self._relations[row]) * change > 0:
            return None
        return max(Fraction(0), -self._excess_of(row) / change)

    def _value(self, column: int) -> Fraction:
        return self._values[column] if column in self._values else self._start.at(int(self._defined[column]))

    def _excess_of(self, row: int) -> Fraction:
        return self._excess[row] if row in self._excess else self._first_excess.at(row)


def _entries(matrix: Matrix, column: int) -> list[tuple[int, int]]:
    span = slice(matrix.starts[column], matrix.starts[column + 1])
    return list(zip(matrix.rows[span].tolist(), matrix.values[span].tolist(), strict=True))
