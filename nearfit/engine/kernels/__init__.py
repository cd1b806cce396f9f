"""The inner loops, compiled by Numba. They work in floating point, so what they find is only a proposal.

Each counts its work in operations of roughly a nanosecond and returns when its budget is spent. Budgets in work,
not in seconds, make a run repeatable.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from nearfit.engine.kernels.cache import KernelCache

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reference counting would dominate small calls, so it is off, and kernels allocate nothing.
_OPTIONS = {"fastmath": {"nsz", "arcp", "contract", "reassoc"}, "error_model": "numpy", "_nrt": False}


def kernel(function: _Function) -> _Function:
    """A function that Python calls, or that is too large to copy into its callers."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def inline(function: _Function) -> _Function:
    """A function that only kernels call. A real call would pass each field of each array of the state."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
    return cast(_Function, compiler(function))


@inline
def random_below(state: Array, limit: int) -> int:
    """A linear congruential generator, whose state is one int64."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31)
