"""The inner loops, compiled by Numba. They work in floating point, so what they find is only a proposal.

Each counts its work in operations of roughly a nanosecond and returns when its budget is spent. Budgets in work,
not in seconds, make a run repeatable.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile without reference counting, which would dominate small calls. Kernels therefore allocate nothing."""
    options = {"nsz", "arcp", "contract", "reassoc"}
    compiled = numba.njit(cache=True, nogil=True, fastmath=options, error_model="numpy", _nrt=False)(function)
    return cast(_Function, compiled)


@kernel
def random_below(state: Array, limit: int) -> int:
    """A linear congruential generator, whose state is one int64."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31)
