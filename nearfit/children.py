"""The command that runs a module of the library in a fresh Python, which no module of the user's can shadow."""

import sys
from pathlib import Path

ROOT = str(Path(__file__).parent.parent)
"""The folder that holds this copy of nearfit."""

# This very copy of nearfit, then Python's own paths, and only then the host's: its script may well be named mip.py.
_BOOTSTRAP = """import sys
sys.path.insert(0, {root!r})
import nearfit
sys.path[:] = sys.path[1:] + {paths!r}
from {module} import main
main(*sys.argv[1:])"""


def child_command(module: str, *arguments: str) -> list[str]:
    """The command with which the library runs `main(*arguments)` of one of its modules."""
    paths = [str(path) for path in sys.path if path]
    return [_python(), "-P", "-c", _BOOTSTRAP.format(root=ROOT, paths=paths, module=module), *arguments]


def _python() -> str:
    """Where Python is embedded, as in uWSGI or QGIS, `sys.executable` is the host, which must not be started again."""
    if Path(sys.executable or "").name.lower().startswith("python"):
        return sys.executable
    return str(Path(sys.exec_prefix, "bin", f"python{sys.version_info.major}.{sys.version_info.minor}"))
