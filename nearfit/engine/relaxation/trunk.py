"""What every solution that beats a bound must satisfy: reduced-cost fixing, and bounds derived from the rows.

The checker's own rule does the tightening, so the multipliers that it took form the trunk of a proof tree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.certificate.tree import budgets, tighten
from nearfit.engine.state.budgets import FEW_ROWS
from nearfit.engine.state.clock import Clock
from nearfit.model.exact import Ints, magnitude
from nearfit.model.program import AT_LEAST, AT_MOST, Domain, Program

_WIDE = 10**4
"""A range wider than this is worth narrowing from the rows."""
_ROUNDS = 3
"""Passes over the rows. More seldom narrow anything."""


@dataclass(frozen=True, eq=False)
class Trunk:
    steps: list[Ints]
    domain: Domain | None
    """None where the last step leaves nothing."""


def grow_trunk(program: Program, bound: Fraction | None, root: Ints | None, clock: Clock) -> Trunk:
    """`root` are the LP's multipliers. With no bound to beat, only the rows can fix anything."""
    domains, steps = program.domain[None], list[Ints]()

    def candidates() -> Iterator[Ints]:
        if bound is not None and root is not None:
            yield root
        for _ in range(_ROUNDS if len(program.rows) <= FEW_ROWS else 0):
            taken = len(steps)
            if _worth_propagating(program, domains[0], bound):
                yield from _single_rows(program, bound is not None)
            if len(steps) == taken:
                return
            if bound is not None and root is not None:
                yield root

    for multipliers in candidates():
        clock.check()
        still_open, tightened = tighten(program, domains, multipliers[None], budgets(program, bound, multipliers[None]))
        if not len(still_open) or tightened.crossed.any():
            return Trunk([*steps, multipliers], None)
        if any((old != new).any() for old, new in zip(domains.arrays(), tightened.arrays(), strict=True)):
            domains = tightened
            steps.append(multipliers)
    return Trunk(steps, domains[0])


def _worth_propagating(program: Program, domain: Domain, bound: Fraction | None) -> bool:
    if program.level is not None:
        allowed = domain.upper[program.rows.matrix.columns] > 0
        return bound is not None and magnitude(program.rows.matrix.values[allowed]) >= program.objective.cost(bound)
    return not domain.bounded.all() or magnitude(domain.upper - domain.lower) > _WIDE


def _single_rows(program: Program, with_objective: bool) -> Iterator[Ints]:
    sides = [(0, 1)] if with_objective else []
    for row, relation in enumerate(program.rows.relations.tolist(), 1):
        sides += [(row, sign) for sign in (AT_MOST, AT_LEAST) if relation != -sign]
    for place, sign in sides:
        multipliers = np.zeros(1 + len(program.rows), np.int64)
        multipliers[place] = sign
        yield multipliers
