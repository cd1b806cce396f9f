"""An objective that is one variable, which only has to reach the largest of some loads, as a level column."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Ints, Rationals, compact, holding, integers, magnitude, times
from nearfit.model.program import AT_MOST, Domain, Point, Program
from nearfit.problems.base import Restatement


def objective_as_level(program: Program) -> Restatement | None:
    """The variable then counts whole steps, as a makespan does, and each of its rows reads: load − steps ≤ limit."""
    column = _pressed_column(program)
    if column is None:
        return None
    rows, matrix, domain = program.rows, program.rows.matrix, program.domain
    own = slice(matrix.starts[column], matrix.starts[column + 1])
    loaded, entries = matrix.rows[own], matrix.values[own].tolist()
    in_loads = np.isin(matrix.rows, loaded)
    in_loads[own] = False
    members = matrix.columns[in_loads]
    if not (program.integer[members] & domain.bounded[members]).all():
        return None

    divisors = np.zeros(matrix.height, matrix.values.dtype)
    np.gcd.at(divisors, matrix.rows[in_loads], matrix.values[in_loads])
    parts = [
        Fraction(part) / entry
        for row, entry in zip(loaded.tolist(), entries, strict=True)
        for part in (int(divisors[row]), rows.rhs.at(row))
    ]
    step = Fraction(math.gcd(*(part.numerator for part in parts)), math.lcm(*(part.denominator for part in parts)))
    if not step or (program.integer[column] and step.denominator > 1):
        return None

    # Each row is divided by what one step adds to it, which turns a >= row around.
    factors = [Fraction(1)] * matrix.height
    for row, entry in zip(loaded.tolist(), entries, strict=True):
        factors[row] = -1 / (entry * step)
    scales = Rationals.of(factors)
    values = times(matrix.values, scales.numerators[matrix.rows])
    values = holding(values, magnitude(values) + scales.denominator) // scales.denominator
    values[own] = -1
    rhs = Rationals(times(rows.rhs.numerators, scales.numerators), rows.rhs.denominator * scales.denominator).reduced()
    relations = rows.relations.copy()
    relations[loaded] = AT_MOST
    units = list(rows.units)
    for row in loaded.tolist():
        units[row] /= abs(factors[row])
    scaled = replace(rows, matrix=replace(matrix, values=compact(values)), rhs=rhs, relations=relations, units=units)

    ends = [times(values[in_loads], bounds[members]) for bounds in (domain.lower, domain.upper)]
    ends = [holding(end, max(map(magnitude, ends)) * len(members)) for end in ends]
    emptiest, fullest = np.zeros((2, matrix.height), ends[0].dtype)
    np.add.at(emptiest, matrix.rows[in_loads], np.minimum(*ends))
    np.add.at(fullest, matrix.rows[in_loads], np.maximum(*ends))
    if domain.no_lower[column] and all(int(emptiest[row]) < rhs.at(row) for row in loaded.tolist()):
        return None
    ceiling = max(0, *(int(int(fullest[row]) - rhs.at(row)) for row in loaded.tolist()))
    if not domain.no_upper[column]:
        ceiling = min(ceiling, math.floor(int(domain.upper[column]) / step))
    is_level = np.arange(program.width) == column
    restated = replace(
        program,
        objective=replace(program.objective, unit=program.objective.unit * step),
        rows=scaled,
        domain=Domain(
            domain.lower, _with(domain.upper, column, ceiling), domain.no_lower & ~is_level, domain.no_upper & ~is_level
        ),
        integer=program.integer | is_level,
        level=column,
    )

    def lift(point: Point) -> Point:
        value = int(point.numerators[column]) * step.numerator
        numerators = _with(times(point.numerators, step.denominator), column, value)
        return Point(numerators, point.denominator * step.denominator).reduced()

    def lower(point: Point) -> Point:
        steps = max(0, min(ceiling, math.floor(point.at(column) / step)))
        return Point(_with(point.numerators, column, steps * point.denominator), point.denominator).reduced()

    return Restatement("", restated, lift, lower, places=np.arange(len(rows)))


def _pressed_column(program: Program) -> int | None:
    """The only column with a cost, if it starts at 0 or is free, and only hard inequalities keep it from falling."""
    costs, matrix, domain = program.objective.costs, program.rows.matrix, program.domain
    if program.level is not None or program.grain > 1 or np.count_nonzero(costs) != 1:
        return None
    column = int(np.flatnonzero(costs)[0])
    own = slice(matrix.starts[column], matrix.starts[column + 1])
    rows = matrix.rows[own]
    from_zero = column >= program.options and domain.lower[column] == 0 and domain.upper[column] >= 0
    pressed = (times(matrix.values[own], program.rows.relations[rows]) > 0).all()
    hard = not program.tolerances.numerators[rows].any()
    return column if costs[column] > 0 and len(rows) and from_zero and pressed and hard else None


def _with(values: Ints, place: int, value: int) -> Ints:
    changed = holding(values, max(magnitude(values), magnitude(integers([value])))).copy()
    changed[place] = value
    return changed
