"""Certified near-feasible answers to integer programs with few coupling constraints.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nearfit.adapters import from_mip, milp
    from nearfit.api import solve
    from nearfit.certificate.verify import verify
    from nearfit.client import Client, Job, ServiceError
    from nearfit.errors import InvalidRequest
    from nearfit.formats.files import read
    from nearfit.plans import Plan
    from nearfit.result import Progress, Result, Verdict
    from nearfit.tables import place, select

__all__ = [
    "Client",
    "InvalidRequest",
    "Job",
    "Plan",
    "Progress",
    "Result",
    "ServiceError",
    "Verdict",
    "from_mip",
    "milp",
    "place",
    "read",
    "select",
    "solve",
    "verify",
]

# Names load on first use, so that a program that only calls a server or checks a result loads no solver.
_HOMES = {
    "Client": "client",
    "InvalidRequest": "errors",
    "Job": "client",
    "Plan": "plans",
    "Progress": "result",
    "Result": "result",
    "ServiceError": "client",
    "Verdict": "result",
    "from_mip": "adapters",
    "milp": "adapters",
    "place": "tables",
    "read": "formats.files",
    "select": "tables",
    "solve": "api",
    "verify": "certificate.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nearfit' has no attribute {name!r}")
    return getattr(import_module(f"nearfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
