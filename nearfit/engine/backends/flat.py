"""A model as plain arrays, which is all that a helper process gets."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from nearfit.engine.state.model import Model
    from nearfit.model.exact import Floats, Indices, Mask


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
