"""A plan held against its statement, and the figures that a result states of it. Solver and checker share this."""

from dataclasses import dataclass
from decimal import ROUND_CEILING
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from nearfit.certificate.claims import short
from nearfit.certificate.direct.proof import Bound
from nearfit.model.exact import Indices, text
from nearfit.model.program import EQUAL, RELATIONS
from nearfit.problems.rules.grids import Grid
from nearfit.problems.rules.placed import Placed
from nearfit.problems.rules.remarks import short as cut
from nearfit.problems.rules.statement import Statement
from nearfit.problems.rules.tally import Tally

ROWS_LISTED = 100
"""For each quota, the cells that are missed and then the tightest. Saved results depend on this number."""
_SIGNS = {code: sign for sign, code in RELATIONS.items()}


@dataclass(frozen=True, eq=False)
class JudgedPlan:
    statement: Statement
    placed: Placed
    value: Fraction
    """To minimise."""
    tallies: list[Tally]
    meets_caps: bool

    @staticmethod
    def of(statement: Statement, placed: Placed) -> "JudgedPlan":
        """The plan has passed the setting's own checks."""
        value = statement.value(placed) * sign_of(statement)
        return JudgedPlan(statement, placed, value, statement.tallies(placed), statement.meets_caps(placed))

    @cached_property
    def broken(self) -> int:
        """How many limits are missed by more than they allow."""
        return sum(tally.broken for tally in self.tallies if tally.bent)

    @property
    def is_solution(self) -> bool:
        return self.meets_caps and not self.broken

    @property
    def exact(self) -> bool:
        return self.meets_caps and not any(tally.bent for tally in self.tallies)

    @cached_property
    def share(self) -> Fraction:
        return max((tally.share for tally in self.tallies if tally.bent), default=Fraction(0))

    @cached_property
    def max_violation(self) -> Fraction:
        return max((tally.misses.miss.largest() for tally in self.tallies if tally.bent), default=Fraction(0))

    @cached_property
    def hard_misses(self) -> int:
        """How many limits are missed that may not bend at all."""
        return sum(tally.bent - int((tally.misses.allowed > 0).sum()) for tally in self.tallies if tally.bent)

    def meets(self, bound: Bound) -> bool:
        return self.value - level_of(self.statement) <= bound

    def figures(self, epsilon: Fraction, bound: Bound) -> dict[str, Any]:
        """The result's `epsilon_used` and `share_used`. A makespan bends by as much as it is above the bound."""
        free = (tally for tally in self.tallies if tally.bent and all(x.bend is None for x in tally.quota.limits))
        used, share = epsilon * max((tally.share for tally in free), default=0), self.share
        if (level := level_of(self.statement)) and isinstance(bound, Fraction) and self.meets(bound):
            above = max(self.value - bound, Fraction(0)) / level
            used, share = max(used, epsilon * above), max(share, above)
        rigid = not self.meets_caps or self.hard_misses
        return {
            "epsilon_used": short(used, ROUND_CEILING) if self.is_solution else None,
            "share_used": None if rigid else short(share, ROUND_CEILING),
        }

    def certificate(self) -> dict[str, Any]:
        rows = [row for tally in self.tallies for row in _rows(tally, tally.tightest(ROWS_LISTED))]
        return {"max_violation": text(self.max_violation), "rows": rows}


def sign_of(statement: Statement) -> int:
    return 1 if statement.aim is None else statement.aim.sign


def level_of(statement: Statement) -> Fraction:
    """How far a certified plan may be above the bound."""
    return Fraction(0) if statement.aim is None else statement.aim.level or Fraction(0)


def _rows(tally: Tally, at: Indices) -> list[dict[str, str]]:
    """For each cell, its limit that is missed or nearer. A cell that is asked nothing has no row."""
    quota, scope = tally.quota, tally.quota.scope
    applies = [limit.applies(tally.group[at], tally.pool[at]) for limit in quota.limits]
    kept = np.any(applies, axis=0) & ~tally.waived[at] & (tally.below[at] != 0)
    at, applies = at[kept], [each[kept] for each in applies]
    if not len(at):
        return []
    judged, uses = tally.judged(at), tally.use(at).fractions()
    limits = [each.fractions() for each in judged.limits]
    rows = []
    for index, (use, miss, allowed) in enumerate(zip(uses, *map(_texts, (judged.miss, judged.allowed)), strict=True)):
        sides = (
            (limit.relation, own[index])
            for limit, own, on in zip(quota.limits, limits, applies, strict=True)
            if on[index]
        )
        relation, limit = max(
            sides, key=lambda side: abs(side[1] - use) if side[0] == EQUAL else (side[1] - use) * side[0]
        )
        group, pool = scope.group_name(int(tally.group[at[index]])), scope.pool_names(tally.pool[at[[index]]])[0]
        name = ", ".join(filter(None, (quota.column, group, pool if scope.pooled else f"bin {cut(str(pool))}")))
        rows.append(
            {
                "name": f"{cut(quota.rule.text)} [{name}]" if name else cut(quota.rule.text),
                "activity": text(use),
                "relation": _SIGNS[relation],
                "rhs": text(limit),
                "violation": miss,
                "tolerance": allowed,
                "allowed": allowed,
            }
        )
    return rows


def _texts(values: Grid) -> list[str]:
    return list(map(text, values.fractions()))
