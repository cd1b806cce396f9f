"""From fractional values to whole ones, largest first, each making up for the errors of those before it."""

from dataclasses import dataclass, replace

import numpy as np

from nearfit.engine.kernels import greedy
from nearfit.engine.relaxation.rounding import fractional, nearest
from nearfit.engine.state.model import Model
from nearfit.model.exact import Floats


@dataclass(frozen=True)
class GreedyParams:
    stiffness: float = 2.0
    """Exceeding a limit by one typical entry raises its price by this many times the row's worth."""
    least_worth: float = 0.3
    """A row's worth is its price, but at least this part of the typical price."""


PARAMS = GreedyParams()
_NOISE = 1e-10
"""The simplex nudges costs to break ties, which leaves duals of less than this."""


def _absolute(model: Model) -> Model:
    return replace(model, values=np.abs(model.values)) if model.values.min(initial=0) < 0 else model


def typical_entries(model: Model) -> Floats:
    """The mean size of each row's entries."""
    sizes = np.bincount(model.rows, _absolute(model).values, model.height)
    return np.where(sizes > 0, sizes / np.maximum(1, np.bincount(model.rows, minlength=model.height)), 1)


def row_worth(model: Model, duals: Floats, entries: Floats) -> Floats:
    """What a unit of each row is worth in cost. Without prices, a typical entry is worth a typical cost."""
    paid = np.abs(duals) * entries
    if (priced := paid > _NOISE).any():
        typical = float(paid[priced].mean())
    else:
        typical = float(np.abs(model.costs).mean()) if model.costs.any() else 1.0
    return np.maximum(paid, PARAMS.least_worth * typical) / entries


def round_greedily(model: Model, values: Floats, duals: Floats, entries: Floats, noise: Floats | None = None) -> Floats:
    """`entries` are the typical ones. `noise` has a factor for the size of each block and variable."""
    values = np.clip(values, model.lower, model.upper)
    loose = np.flatnonzero(fractional(model, values))
    worth = row_worth(model, duals, entries)
    firsts = np.searchsorted(loose, model.blocks)
    blocks, count = np.flatnonzero(np.diff(firsts)), firsts[-1]
    sizes, variables = _absolute(model.part(loose)).transposed @ worth, loose[count:]
    sizes[:count] *= values[loose[:count]]
    owner = np.repeat(np.arange(len(blocks)), np.diff(firsts)[blocks])
    sizes = np.append(np.bincount(owner, sizes[:count], len(blocks)), sizes[count:])
    units = np.append(blocks, variables)
    if noise is not None:
        sizes *= noise[np.append(blocks, variables - model.options + len(model.blocks) - 1)]

    activity, stiffness = model.matrix @ values, PARAMS.stiffness * worth / entries
    pressure = greedy.Pressure(
        activity=activity,
        reference=activity.copy(),
        row_lower=model.row_lower + duals / stiffness,
        row_upper=model.row_upper + duals / stiffness,
        stiffness=stiffness,
    )
    greedy.round_in_order(model.columns, pressure, units[np.argsort(-sizes, kind="stable")], values)
    whole = np.rint(values, out=values, where=model.integer)
    # Shares may be lost to rounding errors. The chains index by each block's pick, so there must be exactly one.
    if model.options and (np.add.reduceat(whole[: model.options], model.blocks[:-1]) != 1).any():
        return nearest(model, np.nan_to_num(whole))
    return whole
