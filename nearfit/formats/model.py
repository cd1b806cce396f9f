"""Reads an MPS or LP file in a child process, so that a reader that crashes or hangs takes no server with it."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.json import loads
from nearfit.validation.limits import Limits

BASE_SECONDS = 60.0
SECONDS_PER_BYTE = 2e-6


def read_model(data: bytes, codec: str, file_format: str, limits: Limits) -> dict[str, Any]:
    """The file's model as an `ip` problem. `file_format` is `mps` or `lp`."""
    seconds = BASE_SECONDS + SECONDS_PER_BYTE * len(data)
    with tempfile.TemporaryDirectory(prefix="nearfit-") as folder:
        # -P keeps the working directory, which may hold anyone's files, out of the child's import path.
        command = [sys.executable, "-P", "-m", "nearfit.formats.highs", file_format, codec, folder]
        try:
            child = subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=False)
        except subprocess.TimeoutExpired:
            raise InvalidRequest("", f"the {file_format.upper()} file was not read within {seconds:.0f} s") from None
        if child.returncode != 0:
            cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {child.returncode}"
            raise InvalidRequest("", f"the {file_format.upper()} reader stopped on this file ({cause[:200]})")
        answer = loads(Path(folder, "answer.json").read_bytes(), limits)
    if "error" in answer:
        raise InvalidRequest(answer["path"], answer["error"])
    problem: dict[str, Any] = answer["problem"]
    return problem
