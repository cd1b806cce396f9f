"""The inner loops, compiled by Numba. They work in floating point, so what they find is only a proposal.

Each counts its work in operations of roughly a nanosecond and returns when its budget is spent. Budgets in work,
not in seconds, make a run repeatable. A kernel that Python calls needs an exercise in `engine/warm.py`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

from nearfit.engine.kernels.compiler import as_helper, as_kernel

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """A function that Python calls, or that is too large to copy into its callers."""
    return cast(_Function, as_kernel(function))


def inline(function: _Function) -> _Function:
    """A function that only kernels call. A real call would pass each field of each array of the state."""
    return cast(_Function, as_helper(function))


@inline
def random_below(state: Array, limit: int) -> int:
    """A linear congruential generator, whose state is one int64."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31)
