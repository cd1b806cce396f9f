"""Numba, set up so that a first solve waits as little as it can.

Each kernel is compiled when it is first called. Numba would optimise each helper twice and give it machine code that
nothing calls, and then optimise it again inside the kernel. Here only whole kernels are optimised, once. This uses
Numba's inner classes, so pyproject.toml holds Numba to one minor version.
"""

# mypy: allow-subclassing-any

import gc
import logging
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from nearfit.engine import stopwatch
from nearfit.engine.kernels.cache import KernelCache

# Reference counting would dominate small calls, so it is off, and kernels allocate nothing.
_OPTIONS = {
    "nopython": True,
    "fastmath": {"nsz", "arcp", "contract", "reassoc"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def as_kernel(function: Callable[..., Any]) -> Any:
    if config.DISABLE_JIT:
        return function
    dispatcher = Dispatcher(function, {}, _OPTIONS | {"nogil": True}, _KernelCompiler)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def as_helper(function: Callable[..., Any]) -> Any:
    if config.DISABLE_JIT:
        return function
    return Dispatcher(function, {}, _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}, _HelperCompiler)


class Dispatcher(CPUDispatcher):
    def _compile_for_args(self, *arguments: Any) -> Any:
        if self.targetoptions.get("no_cpython_wrapper"):  # the call would jump to address 0
            raise TypeError(f"{self.__name__} is inline, so only a kernel can call it")
        with stopwatch.paused():
            return super()._compile_for_args(*arguments)

    def _compilation_chain_init_hook(self) -> None:
        """Kernels use no other package's Numba extensions, so none are looked for."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """One version serves all constant arguments. LLVM folds them after inlining."""
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """Code that is only ever linked into kernels."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _HelperCompiler(Compiler):
    library: type = _HelperLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _KernelCompiler(_HelperCompiler):
    library = _KernelLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        _announce()
        collecting = gc.isenabled()
        gc.disable()  # collections would take a tenth of the time, and free next to nothing
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


@cache
def _announce() -> None:
    logging.getLogger("nearfit").warning(
        "Nearfit is compiling the parts of its solver that it needs, once for this installation. That takes some "
        "seconds, which do not count towards the time limit. `nearfit warm-up` compiles all of them ahead of time."
    )
