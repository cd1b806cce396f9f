"""What one set of multipliers proves, in one pass over the data.

Multipliers are integers (w, y₁ … yₘ): a weight w ≥ 0 on the costs c, and y ≤ 0 on `<=` rows, y ≥ 0 on `>=` rows.
Every exact solution x has w·c·x ≥ y·b + (w·c − y·A)·x, and the right side is easy to minimise over a domain.
"""

import math
from fractions import Fraction

import numpy as np

from nearfit.model.exact import Ints, dot, total
from nearfit.model.program import Program


def signs_hold(program: Program, multipliers: Ints) -> bool:
    """For one set of multipliers a line."""
    wrong = ((multipliers[:, 1:] < 0) & (program.rows.relations > 0)) | (
        (multipliers[:, 1:] > 0) & (program.rows.relations < 0)
    )
    return not (wrong.any() or (multipliers[:, 0] < 0).any())


def is_empty(program: Program) -> bool:
    """Whether some variable has no value, or some block no option."""
    return program.is_empty


def least_sum(program: Program, multipliers: Ints) -> Fraction | None:
    """y·b + min (w·c − y·A)·x over a domain that is not empty. None stands for minus infinity."""
    reduced, options = program.reduced_costs(multipliers[None])[0], program.options
    plain, domain = reduced[options:], program.domain[options:]
    if (((plain > 0) & domain.no_lower) | ((plain < 0) & domain.no_upper)).any():
        return None
    least = dot(plain, np.where(plain > 0, domain.lower, domain.upper))
    if options:
        least += total(program.cheapest_by_block(reduced))
    return least + program.rows.floors(multipliers[None, 1:]).at(0)


def proven_bound(program: Program, multipliers: Ints) -> Fraction | None:
    """The bound on the optimum that the multipliers prove, rounded up to the objective's step."""
    if multipliers[0] <= 0 or not signs_hold(program, multipliers[None]) or is_empty(program):
        return None
    least = least_sum(program, multipliers)
    if least is None:
        return None
    cost = least / int(multipliers[0])
    return program.objective.value(math.ceil(cost) if program.stepped else cost)


def contradiction(program: Program, multipliers: Ints) -> Fraction | None:
    """By how much the combined row misses at best, where that shows that no exact solution exists (Farkas)."""
    if multipliers[0] != 0 or not signs_hold(program, multipliers[None]):
        return None
    least = Fraction(1) if is_empty(program) else least_sum(program, multipliers)
    return least if least is not None and least > 0 else None
