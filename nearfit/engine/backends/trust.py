"""Where the bound of a floating-point MIP solver is believed, and how far."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nearfit.engine.state.model import Model
from nearfit.model.exact import Ints, Rationals, compact, magnitude, times
from nearfit.model.matrix import Matrix
from nearfit.model.program import AT_LEAST, EQUAL, Program

LARGEST_ENTRY = 10**4
LARGEST_COST = 10**6
LARGEST_BOUND = 10**7
LARGEST_SUM = 10**9


def in_trusted_range(program: Program) -> bool:
    """Whether one unit of the data is far above the solvers' tolerances, which are about 10⁻⁷.

    With entries near 10⁶, CBC reports false optima and false infeasibility on problems of a few variables.
    """
    rows, domain = program.rows, program.domain
    sizes = (
        (max(rows.matrix.largest, rows.rhs.denominator, rows.leeway.denominator if rows.leeway else 1), LARGEST_ENTRY),
        (magnitude(program.objective.costs), LARGEST_COST),
        (max(magnitude(domain.lower), magnitude(domain.upper)), LARGEST_BOUND),
        (magnitude(rows.rhs.numerators) // rows.rhs.denominator, LARGEST_SUM),
    )
    return all(size <= most for size, most in sizes)


def coarsened(program: Program) -> Program | None:
    """A program in the trusted range that holds every exact solution at no higher value, if rounding gives one.

    Over integers that are not negative, entries and costs are rounded to fewer digits, each to the side that loosens.
    """
    if in_trusted_range(program):
        return program
    rows, matrix, domain, objective = program.rows, program.rows.matrix, program.domain, program.objective
    if not program.integer.all() or domain.no_lower.any() or (domain.lower < 0).any() or rows.leeway is not None:
        return None
    exact = np.maximum(matrix.row_divisors, 1)
    divisors = times(exact, np.maximum(1, -(-(matrix.row_largest // exact) // LARGEST_ENTRY)))
    limits = times(divisors, rows.rhs.denominator)
    if ((rows.relations == EQUAL) & ((divisors != exact) | (rows.rhs.numerators % limits != 0))).any():
        return None
    signs = np.where(rows.relations == AT_LEAST, -1, 1)
    values = _down(matrix.values, signs[matrix.rows], divisors[matrix.rows])
    cost_divisor = max(1, -(-magnitude(objective.costs) // LARGEST_COST))
    coarse = replace(
        program,
        objective=replace(
            objective, costs=compact(objective.costs // cost_divisor), unit=objective.unit * cost_divisor
        ),
        rows=replace(
            rows,
            matrix=Matrix.from_entries(matrix.height, matrix.width, matrix.rows, matrix.columns, values),
            rhs=Rationals(_down(rows.rhs.numerators, signs, limits)),
        ),
        tolerances=Rationals(np.zeros(len(rows), np.int64)),
        level=None,
    )
    return coarse if in_trusted_range(coarse) else None


def _down(values: Ints, signs: Ints, divisors: Ints) -> Ints:
    """Divided and rounded down, or up where the sign is negative."""
    return compact(values * signs // divisors * signs)


def doubt(cost: float, model: Model) -> float:
    """How far a solver's value may be off."""
    return 1e-8 * abs(cost) + 1e-6 + 1e-4 / model.cost_scale


def cutoff_cost(program: Program, model: Model, value: Fraction | None, stepped: bool) -> float:
    """For a solver that must find every solution whose value is below this one."""
    if value is None:
        return np.inf
    if stepped:
        return (math.ceil(program.objective.cost(value)) - 0.5) / model.cost_scale
    return (cost := model.cost(program, value)) + 2 * doubt(cost, model)


def believed(program: Program, model: Model, bound: float, cutoff: Fraction | None, stepped: bool) -> Fraction | None:
    """The bound to claim, from a solver's finite one, or from inf where nothing beats a cutoff. None: no claim."""
    if bound == np.inf:
        return cutoff if cutoff is not None and abs(program.objective.cost(cutoff)) <= LARGEST_SUM else None
    lowered = (bound - min(doubt(bound, model), 0.5 / model.cost_scale + 1e-8 * abs(bound))) * model.cost_scale
    if not abs(lowered) <= LARGEST_SUM:
        return None
    value = program.objective.value(math.ceil(lowered) if stepped else Fraction(math.floor(lowered * 10**4), 10**4))
    return value if cutoff is None else min(value, cutoff)
