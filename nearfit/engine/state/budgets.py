"""Sizes and amounts of work that several steps share. Work is in operations of about a nanosecond."""

from nearfit.engine.kernels.basis import ENDLESS
from nearfit.engine.state.model import Model

FEW_ROWS = 150
"""Up to here, a dense inverse of the basis beats a sparse factorisation."""

_BRIEF_SEARCH = 10_000_000
_BRIEF_SEARCH_AN_ENTRY = 2000


def brief_search(model: Model) -> int:
    """A search that no user would notice. With many rows it has to grow with the model to achieve anything."""
    return _BRIEF_SEARCH + _BRIEF_SEARCH_AN_ENTRY * len(model.values) * (model.height > FEW_ROWS)


def offer_work(model: Model) -> int:
    """What the exact check of one point takes."""
    return 100_000 + 10 * model.width + 2 * len(model.values)


def pass_work(model: Model) -> int:
    """One pass over the columns, in a kernel."""
    return len(model.values) + 4 * model.width + 5 * model.height


def fits_kernel(model: Model) -> bool:
    """Whether the compiled branch and bound can take the model: few rows, and bounds on every column."""
    return bool(model.height <= FEW_ROWS and model.widest_bound < ENDLESS / 2 and model.cost_scale < 1e100)


def suits_kernel_tree(model: Model) -> bool:
    """Few inequalities over blocks alone, or over dense columns: the tabu search and our own trees are far ahead."""
    if not (fits_kernel(model) and model.costs.any()) or (model.row_lower == model.row_upper).any():
        return False
    return model.options >= model.width - 1 or len(model.values) > model.width * model.height / 2
