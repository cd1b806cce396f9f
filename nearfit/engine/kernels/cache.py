"""Compiled kernels on disk, one file for each kernel and signature, named after everything that shaped its code.

Numba's own cache watches only the file that defines a function, so it runs stale code once a helper in another file
has changed, and it raises on a damaged file. Here a file that fails its checksum is compiled again. No index is kept,
so any number of processes and versions can share one folder.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
import platformdirs
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_KEEP_SECONDS = 30 * 24 * 3600
"""Saving a kernel removes its other versions of this age. One that is still in use is compiled again."""
_IMPORT = re.compile(r"^(?:from|import) [^\n(]*(?:\([^)]*\))?", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def source_key(file: Path) -> str:
    """A hash of the file, its `__init__.py`, and the files beside them that they import, directly or not."""
    beside = {path.stem: path for path in file.parent.glob("*.py")}
    texts: dict[str, str] = {}
    waiting = {file.stem, "__init__"} & beside.keys()
    while waiting:
        name = waiting.pop()
        texts[name] = _text(beside[name])
        words = set(re.findall(r"\w+", " ".join(_IMPORT.findall(texts[name]))))
        waiting |= (words & beside.keys()) - texts.keys()
    return hashlib.sha256(repr(sorted(texts.items())).encode()).hexdigest()


def folders(file: Path) -> list[Path]:
    """Where the kernels of that file are looked for. They are saved in the first folder that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen) / "nearfit" if chosen else file.parent / "__pycache__"
    return [first, platformdirs.user_cache_path("nearfit") / "kernels"]


def read(places: list[Path], name: str) -> bytes | None:
    for folder in places:
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
                return stored[_CHECKSUM_BYTES:]
    return None


def write(places: list[Path], name: str, content: bytes) -> bool:
    """Returns whether any of the folders could be written."""
    for folder in places:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                whole = Path(scratch, name)
                whole.write_bytes(hashlib.sha256(content).digest() + content)
                whole.replace(folder / name)
            for other in folder.glob(name.partition("-")[0] + "-*"):
                if time.time() - other.stat().st_mtime > _KEEP_SECONDS:
                    other.unlink(missing_ok=True)
            return True
    return False


class KernelCache:
    """What a Numba dispatcher asks of its cache."""

    unsaved: ClassVar[list[str]] = []
    """The kernels that serve this process only."""

    def __init__(self, function: Callable[..., Any]) -> None:
        file = Path(function.__code__.co_filename)
        self._name = f"{file.stem}.{function.__name__}"
        self._sources = source_key(file)  # now, because an upgrade may replace the files under a running process
        self._folders = folders(file)
        self.cache_path = str(self._folders[0])

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike Numba, this does not refresh the context, which takes 0.3 s and serves only the compiler."""
        content = read(self._folders, self._file_name(signature, context.codegen()))
        return None if content is None else CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        name = self._file_name(signature, compiled.codegen)
        # Code with dynamic globals holds addresses of this process.
        if compiled.library.has_dynamic_globals or not write(self._folders, name, dumps(compiled._reduce())):
            self.unsaved.append(self._name)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        tools = (numba.__version__, sys.implementation.cache_tag, numba.config.BOUNDSCHECK, int(numba.config.OPT))
        key = (self._sources, str(signature), codegen.magic_tuple(), tools)
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.kernel"
