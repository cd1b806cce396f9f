"""Finds a point within tolerance and a bound that it meets. It knows Programs, and no kind of problem."""

import sys
from importlib.util import find_spec

from nearfit.errors import CLIENT_ONLY

if sys.platform == "win32" or not find_spec("numba"):
    raise ModuleNotFoundError(CLIENT_ONLY, name="numba")
