"""The costs that a search aims for, in the floating-point model's units."""

from dataclasses import replace

import numpy as np

from nearfit.engine.state.model import Model
from nearfit.engine.state.run import Run
from nearfit.model.exact import Floats, to_float
from nearfit.model.program import Point

_RESTARTS_AT_THE_BOUND = 2
"""So many restarts aim at the bound itself. Later ones take anything better than the incumbent."""


def values_of(run: Run, point: Point) -> Floats:
    return point.floats() / np.where(run.program.integer, 1, to_float(run.program.grain))


def least_gain(run: Run) -> float:
    """The least fall in cost that counts as an improvement."""
    return 1 / run.model.cost_scale if run.program.stepped else 1e-7


def certifying_cost(run: Run) -> float:
    """The cost at which a point meets the bound, with room for floating-point error."""
    bound = run.bound.best
    if bound is None or bound.value is None:
        return -np.inf if bound is None else np.inf
    return run.model.cost(run.program, bound.value) + 0.25 * least_gain(run) * run.program.stepped


def improving_cost(run: Run) -> float:
    """The cost below which a point beats the incumbent."""
    value = run.incumbent.value
    return np.inf if value is None else run.model.cost(run.program, value) - 0.5 * least_gain(run)


def target_cost(run: Run, restart: int) -> float:
    goal = certifying_cost(run)
    return goal if restart < _RESTARTS_AT_THE_BOUND and goal > -np.inf else max(goal, improving_cost(run))


def with_level_at(run: Run, centre: Floats, cost: float) -> tuple[Model, Floats]:
    """A level column does not move: it stands at the cost to aim for."""
    model, level = run.model, run.program.level
    if level is None:
        return model, centre
    centre, lower, upper = centre.copy(), model.lower.copy(), model.upper.copy()
    centre[level] = lower[level] = upper[level] = np.floor(np.clip(cost * model.cost_scale, 0, model.upper[level]))
    return replace(model, lower=lower, upper=upper), centre
