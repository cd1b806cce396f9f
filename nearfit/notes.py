"""What a result and a preview say in words about how a request was read."""

from collections.abc import Sequence

import numpy as np

from nearfit.certificate.claims import KEPT_EXACT, LOGIC_KEPT_EXACT
from nearfit.model import rationals
from nearfit.model.exact import text
from nearfit.model.logic import Logic
from nearfit.problems.allowances import AUTO
from nearfit.request import Request

_ROWS_NAMED = 5
_LOGIC = {
    Logic.PICK_ONE: "it picks exactly one",
    Logic.AT_MOST_ONE: "it picks at most one",
    Logic.AT_LEAST_ONE: "it picks at least one",
    Logic.ON_OFF: "it switches something on or off",
    Logic.DEFINITION: "it defines a variable",
}


def notes_on(request: Request) -> list[str]:
    notes, others = list(request.problem.notes), request.allowances.logic.copy()
    if request.kept_exact:
        notes.append(f"{KEPT_EXACT}: {_listed(request, request.kept_exact)}.")
    others[request.kept_exact] = False
    if others.any() and request.epsilon:
        notes.append(f"{LOGIC_KEPT_EXACT}: {_listed(request, np.flatnonzero(others).tolist())}.")
    return notes


def warnings_on(request: Request) -> list[str]:
    return [*request.problem.warnings, *request.warnings, *_mixed_units(request)]


def why_allowed(request: Request, row: int) -> str:
    """Where a row's `allowed` comes from."""
    allowances, problem = request.allowances, request.problem
    if allowances.given[row]:
        return "set in tolerances"
    if allowances.logic[row]:
        return _LOGIC[Logic(problem.logic.rows[row])]
    if row in problem.hard_rows():
        return "it is always hard"
    size = text(allowances.allowed_scales.at(row))
    if problem.stated_bends() is not None:
        return allowances.reasons[row] or ("set by its rule" if size == "0" else f"epsilon × {size}")
    scale = problem.scales[0] if request.scale == AUTO else request.scale
    if scale == "rhs" or allowances.capped[row]:
        return "epsilon × its limit"
    own = scale == "row" or allowances.own_units[row]
    return f"epsilon × {size}, {'its own largest number' if own else 'the largest number in any constraint'}"


def _mixed_units(request: Request) -> list[str]:
    """Where the matrix's largest entry gives a row a tolerance of half its own largest entry, or more."""
    if request.scale != "matrix" or request.problem.stated_bends() is not None:
        return []
    allowances, entries = request.allowances, request.problem.largest_entries()
    loose = rationals.above(allowances.scales, rationals.scaled(entries, 2)) & ~allowances.logic
    loose &= (entries.numerators > 0) & ~rationals.above(entries, rationals.scaled(allowances.tolerance, 2))
    rows = np.flatnonzero(loose & ~allowances.capped).tolist()
    if not rows:
        return []
    names = _listed(request, rows)
    if allowances.own_units[rows[0]]:
        return [
            "The constraints seem to have different units, so each of these may bend by only epsilon times its own "
            f"largest number: {names}. Set tolerances to choose for yourself."
        ]
    return [
        f"The tolerance {text(allowances.tolerance.at(rows[0]))} comes from the largest entry of the whole matrix, and "
        f"is large beside the entries of {names}. Set scale to 'row', or set tolerances (0 is hard)."
    ]


def _listed(request: Request, rows: Sequence[int]) -> str:
    names = ", ".join(request.problem.row_names[row] for row in rows[:_ROWS_NAMED])
    return names if len(rows) <= _ROWS_NAMED else f"{names} and {len(rows) - _ROWS_NAMED} more"
