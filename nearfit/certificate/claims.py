"""The figures that a result states beside its solution and its proof. The solver and the checker both get them here."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.certificate.multipliers import contradiction, is_empty
from nearfit.certificate.tree import Tree
from nearfit.model import rationals
from nearfit.model.exact import Mask, Rationals, number, text
from nearfit.model.points import Usage
from nearfit.model.program import RELATIONS, Point, Program
from nearfit.problems.base import Restatement
from nearfit.problems.structure.integers import whole_making
from nearfit.request import Request

KEPT_EXACT = "Pick-one rows were read as blocks and kept exact"
LOGIC_KEPT_EXACT = "Constraints that state logic were kept exact"
"""How two notes begin. In a result of format 1 with no `allowed`, the checker holds those rows to them."""

_SIGNS = {code: sign for sign, code in RELATIONS.items()}


def point_claims(request: Request, uses: Usage) -> dict[str, Any]:
    """The certificate's fields about the rows."""
    allowances = request.allowances
    figures = uses.activities, uses.rhs, uses.violations, allowances.tolerance, allowances.allowed
    rows = [
        {
            "name": name,
            "activity": activity,
            "relation": _SIGNS[relation],
            "rhs": rhs,
            "violation": violation,
            "tolerance": tolerance,
            "allowed": allowed,
        }
        for name, relation, activity, rhs, violation, tolerance, allowed in zip(
            request.problem.row_names, uses.relations.tolist(), *map(rationals.texts, figures), strict=True
        )
    ]
    for row, reason in zip(rows, allowances.reasons, strict=True):
        if reason:
            row["reason"] = reason
    return {"max_violation": text(rationals.largest(uses.violations)), "rows": rows}


def summary_claims(request: Request, point: Point) -> dict[str, Any]:
    """The kind's own account of a solution or a closest point, if it gives one."""
    summary = request.problem.summary(point, request.allowances.allowed)
    return {} if summary is None else {"summary": summary}


def solution_claims(request: Request, solution: list[Any], uses: Usage) -> dict[str, Any]:
    """The result's fields that restate the solution."""
    problem = request.problem
    loads = {problem.row_names[row]: number(uses.activities.at(row)) for row in range(problem.machines)}
    return {
        "named": problem.named(solution),
        "loads": loads or None,
        "epsilon_used": short(rationals.largest_ratio(uses.violations, request.allowances.scales), ROUND_CEILING),
    }


def infeasibility_claims(request: Request, stated: Restatement, tree: Tree | None) -> dict[str, Any]:
    """What a valid proof of infeasibility blames. Without a tree, that is every row."""
    problem, program = request.problem, stated.program
    if is_empty(program):
        crossed = [problem.owner(int(column)) for column in np.flatnonzero(problem.program.domain.crossed)]
        hollow = [problem.name(int(block)) for block in np.flatnonzero(np.diff(program.blocks) == 0)]
        return {"conflict": crossed + hollow, "epsilon_needed": None}
    plain = tree is not None and stated.form is None and len(tree.uses) == 1 and not tree.sums.width
    return {
        "conflict": [problem.row_names[row] for row in np.flatnonzero(blamed_rows(request, stated, tree))],
        "epsilon_needed": _epsilon_needed(request, program, tree) if tree and plain else None,
    }


def blamed_rows(request: Request, stated: Restatement, tree: Tree | None) -> Mask:
    """The problem's rows that a proof rests on."""
    blamed, height = np.ones(len(request.program.rows), bool), len(stated.program.rows)
    if tree is None or is_empty(stated.program):
        return blamed & (not is_empty(request.program))
    used = (tree.multipliers[np.unique(tree.uses), 1 : 1 + height] != 0).any(axis=0)
    if stated.places is not None:
        blamed = stated.resting_on(used)
        return _with_whole_making(request.program, blamed) if request.result_format > 1 else blamed
    # A block's listed options rest on its local rows, and on linking rows that no multiplier shows.
    if stated.form is None or stated.lift_multipliers is not None:
        blamed[:height] = used
        if stated.form is not None:
            blamed[request.kept_exact] = True
    return blamed


def _with_whole_making(program: Program, blamed: Mask) -> Mask:
    """A proof may treat a continuous variable of these rows as whole. It then rests on the row that makes it so."""
    rows, columns = whole_making(program)
    if len(rows):
        matrix = program.rows.matrix
        blamed[rows[np.isin(columns, matrix.columns[blamed[matrix.rows]])]] = True
    return blamed


def _epsilon_needed(request: Request, program: Program, tree: Tree) -> int | float | None:
    """The combined row misses by a known amount, which the rows' weighted tolerances would have to cover."""
    multipliers = tree.multipliers[tree.uses[0]]
    missing, allowances = contradiction(program, multipliers), request.allowances
    if missing is None:
        return None
    weights = rationals.quotient(Rationals(np.abs(multipliers[1:])), program.rows.unit_array)
    reach = rationals.inner(weights, allowances.scales)
    missing -= rationals.inner(weights, rationals.zeroed(allowances.tolerance, allowances.scales.numerators != 0))
    return short(missing / reach, ROUND_FLOOR) if reach and missing > 0 else None


def short(value: Fraction, rounding: str) -> int | float:
    """Six digits, rounded to the safe side."""
    if value.denominator == 1:
        return value.numerator
    rounded = Context(6, rounding).divide(value.numerator, value.denominator)
    return int(rounded) if rounded == rounded.to_integral_value() else float(rounded)
