"""The figures that a result states beside its solution and its proof. The solver and the checker both get them here."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.certificate.multipliers import contradiction, is_empty
from nearfit.certificate.tree import Tree
from nearfit.model.exact import number, text
from nearfit.model.points import RowUse
from nearfit.model.program import RELATIONS, Program
from nearfit.problems.base import Restatement
from nearfit.request import Request

_SIGNS = {code: sign for sign, code in RELATIONS.items()}


def point_claims(request: Request, uses: list[RowUse]) -> dict[str, Any]:
    """The certificate's fields about the rows."""
    violations = [use.violation for use in uses]
    rows = [
        {
            "name": name,
            "activity": text(use.activity),
            "relation": _SIGNS[use.relation],
            "rhs": text(use.rhs),
            "violation": text(violation),
            "tolerance": text(tolerance),
        }
        for name, use, violation, tolerance in zip(
            request.problem.row_names, uses, violations, request.tolerances, strict=True
        )
    ]
    return {"max_violation": text(max(violations, default=0)), "rows": rows}


def solution_claims(request: Request, solution: list[Any], uses: list[RowUse]) -> dict[str, Any]:
    """The result's fields that restate the solution."""
    problem = request.problem
    shares = [use.violation / scale for use, scale in zip(uses, request.scales, strict=True) if scale]
    loads = {problem.row_names[row]: number(uses[row].activity) for row in range(problem.machines)}
    return {
        "named": problem.named(solution),
        "loads": loads or None,
        "epsilon_used": _short(max(shares, default=Fraction(0)), ROUND_CEILING),
    }


def infeasibility_claims(request: Request, stated: Restatement, tree: Tree | None) -> dict[str, Any]:
    """What a valid proof of infeasibility blames. Without a tree, that is every row."""
    problem, program = request.problem, stated.program
    if is_empty(program):
        crossed = [problem.owner(int(column)) for column in np.flatnonzero(problem.program.domain.crossed)]
        hollow = [problem.name(int(block)) for block in np.flatnonzero(np.diff(program.blocks) == 0)]
        return {"conflict": crossed + hollow, "epsilon_needed": None}
    used = np.ones(len(problem.row_names), bool)
    # A block's listed options rest on its local rows, and on linking rows that no multiplier shows.
    if tree is not None and (stated.form is None or stated.lift_multipliers is not None):
        used[: len(program.rows)] = (tree.multipliers[np.unique(tree.uses), 1 : 1 + len(program.rows)] != 0).any(axis=0)
        if stated.form is not None:
            used[request.kept_exact] = True
    plain = tree is not None and stated.form is None and len(tree.uses) == 1 and not tree.sums.width
    return {
        "conflict": [problem.row_names[row] for row in np.flatnonzero(used)],
        "epsilon_needed": _epsilon_needed(request, program, tree) if tree and plain else None,
    }


def _epsilon_needed(request: Request, program: Program, tree: Tree) -> int | float | None:
    """The combined row misses by a known amount, which the rows' weighted tolerances would have to cover."""
    multipliers = tree.multipliers[tree.uses[0]]
    missing, reach = contradiction(program, multipliers), Fraction(0)
    if missing is None:
        return None
    for y, unit, scale, tolerance in zip(
        multipliers[1:].tolist(), program.rows.units, request.scales, request.tolerances, strict=True
    ):
        reach += abs(y) * scale / unit
        missing -= 0 if scale else abs(y) * tolerance / unit
    return _short(missing / reach, ROUND_FLOOR) if reach and missing > 0 else None


def _short(value: Fraction, rounding: str) -> int | float:
    """Six digits, rounded to the safe side."""
    if value == math.floor(value):
        return number(value)
    return number(Fraction(Context(6, rounding).divide(value.numerator, value.denominator)))
