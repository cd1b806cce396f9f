"""What each row may bend, and why."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nearfit.model import rationals
from nearfit.model.exact import Mask, Rationals
from nearfit.model.logic import Logic
from nearfit.problems.base import Problem
from nearfit.problems.tolerances import OwnTolerances

AUTO = "auto"
"""The scale at which `tolerance` is the default `allowed`."""
OWN_UNITS, SMALL_LIMIT = "own units", "small limit"
LOGIC_REASONS = {
    Logic.PICK_ONE: "pick-one",
    Logic.AT_MOST_ONE: "at-most-one",
    Logic.AT_LEAST_ONE: "at-least-one",
    Logic.ON_OFF: "on/off",
    Logic.DEFINITION: "definition",
}

_UNIT_GAP = 2
"""A row has a unit of its own where the matrix's largest entry is more than this many times the row's."""


@dataclass(frozen=True, eq=False)
class Allowances:
    """By row, in the user's units."""

    tolerance: Rationals
    """What the certificate's `tolerance` states: epsilon times the scale."""
    allowed: Rationals
    """What a solution is held to. It is never above `tolerance`."""
    scales: Rationals
    """What epsilon multiplies to give `tolerance`; 0 where epsilon has no say."""
    allowed_scales: Rationals
    """The same for `allowed`."""
    given: Mask
    """The request's `tolerances` set the row."""
    logic: Mask
    """The row is kept exact as logic."""
    own_units: Mask
    """The row's own largest entry stands in for the matrix's."""
    capped: Mask
    """The row's limit stands in for an entry that is larger."""
    reasons: list[str | None]
    """Why `allowed` is below `tolerance`, or the kind's own word on the row."""


def allowances_of(
    problem: Problem, epsilon: Fraction, scale: str | None, paper: bool, own: OwnTolerances, result_format: int
) -> Allowances:
    """`scale` is None where the request gives none."""
    height, stated = len(problem.program.rows), problem.stated_bends()
    hard, own_units, capped = np.zeros((3, height), bool)
    hard[problem.hard_rows()] = True
    logic, free = (problem.logic.rows != Logic.NONE) & ~own.given, ~own.given & ~hard
    basis = problem.scales[0] if scale in (None, AUTO) else scale

    scales = _scales(problem, basis) if stated is None or basis == "rhs" else stated.scales
    scales = allowed_scales = scales if stated is None else rationals.zeroed(scales, stated.scales.numerators == 0)
    by_default = stated is None and basis == "matrix" and (scale == AUTO or not (scale or paper))
    if by_default and not problem.one_unit:
        entries = problem.largest_entries()
        own_units = rationals.above(scales, rationals.scaled(entries, _UNIT_GAP)) & free & ~logic
        allowed_scales = rationals.where(own_units, entries, scales)
    if by_default and result_format > 1 and problem.program.level is None:
        limits = _scales(problem, "rhs")
        capped = rationals.above(allowed_scales, limits) & _adds_up_to_its_limit(problem) & free & ~logic
        allowed_scales = rationals.where(capped, limits, allowed_scales)
    if stated is not None and stated.allowed_scales is not None and basis != "rhs":
        capped, allowed_scales = rationals.above(allowed_scales, stated.allowed_scales) & free, stated.allowed_scales
    allowed_scales = rationals.zeroed(allowed_scales, logic | ~free)
    scales = allowed_scales if scale == AUTO else rationals.zeroed(scales, ~free)

    fixed = own.values if stated is None else rationals.where(own.given, own.values, stated.fixed)
    tolerance, allowed = (
        rationals.added(fixed, rationals.scaled(sizes, epsilon)) for sizes in (scales, allowed_scales)
    )
    reasons = np.full(height, None, object)
    if stated is not None and stated.reasons is not None:
        reasons[~own.given] = np.array(stated.reasons, object)[~own.given]
    lowered = rationals.above(tolerance, allowed)
    reasons[lowered & own_units] = OWN_UNITS
    reasons[lowered & capped] = SMALL_LIMIT
    for kind, reason in LOGIC_REASONS.items() if logic.any() else ():
        reasons[lowered & (problem.logic.rows == kind)] = reason
    return Allowances(tolerance, allowed, scales, allowed_scales, own.given, logic, own_units, capped, reasons.tolist())


def _adds_up_to_its_limit(problem: Problem) -> Mask:
    """No two of the row's entries and limit have opposite signs, as in a budget or a demand and unlike a balance."""
    rows = problem.program.rows
    (least, most), limits = rows.matrix.row_extremes, rows.rhs.numerators
    return np.asarray(((least >= 0) & (limits >= 0)) | ((most <= 0) & (limits <= 0)), bool)


def _scales(problem: Problem, scale: str) -> Rationals:
    if scale == "rhs":
        return rationals.absolute(problem.limits())
    entries = problem.largest_entries()
    return entries if scale == "row" else rationals.filled(rationals.largest(entries), len(entries))
