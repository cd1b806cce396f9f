"""A model as plain arrays, which is all that a helper process gets."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from nearfit.engine.state.model import Model
    from nearfit.model.exact import Floats, Indices, Mask

_LARGEST_SCALE = 2.0**20


class Flat(NamedTuple):
    """Minimise `costs`. The matrix is stored by column, and has a row for each block after the model's own."""

    costs: "Floats"
    starts: "Indices"
    rows: "Indices"
    values: "Floats"
    row_lower: "Floats"
    row_upper: "Floats"
    lower: "Floats"
    upper: "Floats"
    integer: "Mask"

    @staticmethod
    def of(model: "Model") -> "Flat":
        whole = model.without_blocks()
        return Flat(*(getattr(whole, name) for name in Flat._fields))

    @staticmethod
    def unscaled(model: "Model") -> "tuple[Flat, float]":
        """In moderate whole numbers, as MIP solvers' cuts and tolerances assume. And the costs' factor."""
        cost_scale = min(model.cost_scale, _LARGEST_SCALE)
        whole = replace(model, row_scales=model.row_scales.clip(max=_LARGEST_SCALE)).without_blocks()
        flat = Flat.of(whole)._replace(
            costs=whole.costs * cost_scale,
            values=whole.values * whole.row_scales[whole.rows],
            row_lower=whole.row_lower * whole.row_scales,
            row_upper=whole.row_upper * whole.row_scales,
        )
        return flat, cost_scale
