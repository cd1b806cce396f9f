"""What one more unit of each limit is worth. These are the LP's multipliers, with the sign of the user's objective."""

from collections.abc import Callable
from decimal import ROUND_HALF_EVEN
from fractions import Fraction
from functools import cache

import numpy as np

from nearfit.certificate.claims import short
from nearfit.model.logic import Logic
from nearfit.model.points import level_rows
from nearfit.request import Request


def priced_rows(request: Request) -> list[int]:
    """Those that limit an amount, where there is an objective to be worth anything in."""
    program, allowances = request.program, request.allowances
    exact_logic = (request.problem.logic.rows != Logic.NONE) & (allowances.allowed.numerators == 0)
    priced = ~exact_logic & program.objective.costs.any()
    priced[level_rows(program) + request.problem.ratio_rows()] = False
    return list(np.flatnonzero(priced).tolist())


def prices_of(request: Request, multiplier: Callable[[int], Fraction | None]) -> dict[str, int | float] | None:
    """From each row's multiplier as a `dual` proof has it, where it has one."""
    names, sign = request.problem.row_names, request.program.objective.sign
    known = ((row, multiplier(row)) for row in priced_rows(request))
    shown = cache(lambda above, below: short(Fraction(above * sign, below), ROUND_HALF_EVEN))  # most are alike
    return {names[row]: shown(y.numerator, y.denominator) for row, y in known if y is not None} or None
