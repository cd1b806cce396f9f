"""From a floating-point vertex to the exact one, by solving the equations that hold there."""

from collections.abc import Iterable
from fractions import Fraction

from nearfit.engine.state.clock import Clock

Equation = tuple[dict[int, int], Fraction | int]
"""Coefficients by unknown, and the right-hand side."""

_MOST_OPERATIONS = 300_000


def short_decimal(value: float) -> Fraction:
    return Fraction(f"{value:.12g}")


def solve_near(equations: Iterable[Equation], guess: dict[int, Fraction], clock: Clock) -> dict[int, Fraction] | None:
    """Values for the unknowns of `guess`, or None if that is too much work.

    An equation that earlier ones already decide is skipped, and an unknown that none decides keeps its guess.
    """
    pivots: dict[int, tuple[dict[int, Fraction], Fraction]] = {}
    order: dict[int, int] = {}
    operations = 0
    for coefficients, given in equations:
        if len(pivots) == len(guess):
            break
        clock.check()
        row, rhs = {unknown: Fraction(value) for unknown, value in coefficients.items() if value}, Fraction(given)
        while known := [unknown for unknown in row if unknown in pivots]:
            first = min(known, key=order.__getitem__)
            factor, (others, constant) = row.pop(first), pivots[first]
            rhs -= factor * constant
            for unknown, value in others.items():
                row[unknown] = row.get(unknown, 0) - factor * value
                if not row[unknown]:
                    del row[unknown]
            operations += (len(others) + 1) * (1 + factor.denominator.bit_length() // 300)
            if operations > _MOST_OPERATIONS:
                return None
        if row:
            pivot = max(row, key=lambda unknown: abs(row[unknown]))
            size = row.pop(pivot)
            order[pivot], pivots[pivot] = (
                len(order),
                ({other: value / size for other, value in row.items()}, rhs / size),
            )
    values = dict(guess)
    for pivot, (others, constant) in reversed(pivots.items()):
        values[pivot] = constant - sum(value * values[unknown] for unknown, value in others.items())
    return values
