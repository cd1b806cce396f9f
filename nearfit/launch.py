"""Starting the command line and the server so that no module of the user's takes the place of one of ours.

The command line and the server live in the packages `app` and `worker`, which are common names. Here they are loaded
from beside this package, whatever PYTHONPATH holds. `python -m nearfit.launch MODULE ...` does so for `-m MODULE`.
"""

import atexit
import gc
import os
import runpy
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

from nearfit.children import ROOT

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> int:
    """The `nearfit` command."""
    # Imports make a great many lasting objects. Searching them for garbage, then and at exit, slows a small solve.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a solve uses one core, and the pool is slow to start
    _load_our_packages()
    code: int = import_module("app.cli").main()
    return code


def _load_our_packages() -> None:
    for name in ("app", "worker"):
        if (spec := PathFinder.find_spec(name, [ROOT])) and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])


if __name__ == "__main__":
    _load_our_packages()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
