"""From floating-point duals that are only roughly right to the exact multipliers that prove the same."""

import math

import numpy as np

from nearfit.engine.relaxation.first_order import dual_value
from nearfit.engine.state.model import inner
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats, Ints, compact, gcd
from nearfit.model.points import level_rows

_FARKAS_DIGITS = 7
_STEP_ERROR, _RELATIVE_ERROR = 1e-3, 1e-9
"""Rounding the duals may cost a bound this part of the objective's step, or of itself if that is more."""


def level_duals(run: Run, duals: Floats) -> Floats:
    """Scaled so that they just pay for the level column, without which they prove nothing. With no level, zeros."""
    model, level = run.model, run.program.level
    if level is None:
        return np.zeros(model.height)
    own = slice(model.starts[level], model.starts[level + 1])
    duals = model.signed(duals)
    paid = inner(duals[model.rows[own]], model.values[own])
    return duals * (model.costs[level] / paid) if paid > 0 else duals


def with_weight(run: Run, duals: Floats, weight: int) -> Ints:
    """Rounded to whole multiples of 1/`weight`. With a level column, the weight follows from its rows."""
    multipliers = run.model.multipliers(duals[None], weight)[0]
    if loaded := level_rows(run.program):
        multipliers[1 + loaded[0]] -= not multipliers[1:][loaded].any()
        multipliers[0] = -multipliers[1:][loaded].sum()
    return compact(multipliers // gcd(multipliers))


def offer_duals(run: Run, duals: Floats, value: float) -> Ints:
    """Offer the bound of duals whose value is about that. Short multipliers keep its check inside int64."""
    model = run.model
    limits = np.where(duals > 0, model.row_lower, np.where(duals < 0, model.row_upper, 0))
    reach = inner(np.abs(limits) + 1 + model.width / max(1, model.height), model.row_scales)
    error = max(_STEP_ERROR, _RELATIVE_ERROR * abs(value) * model.cost_scale)
    multipliers = with_weight(run, duals, 10 ** max(0, math.ceil(math.log10(min(1e300, 1 + reach / error)))))
    run.bound.offer_multipliers(multipliers)
    return multipliers


def offer_farkas(run: Run, duals: Floats) -> bool:
    """Whether these duals, of any size, prove that there is no exact solution."""
    model = run.model
    largest = np.abs(duals / model.row_scales).max(initial=0) * model.cost_scale
    if not 0 < largest < np.inf or not dual_value(model, duals, 0.0) > 1e-9 * np.abs(duals).max():
        return False
    return run.bound.offer_multipliers(farkas_multipliers(run, duals / largest, _FARKAS_DIGITS)) is not None


def farkas_multipliers(run: Run, duals: Floats, digits: int) -> Ints:
    """`duals` are scaled so that the largest multiplier of a row is 1."""
    spread = run.model.row_scales.max() / run.model.row_scales.min()
    multipliers = run.model.multipliers(duals[None], 10 ** (digits + math.ceil(math.log10(spread))))[0]
    multipliers[0] = 0
    return compact(multipliers // (gcd(multipliers) or 1))
