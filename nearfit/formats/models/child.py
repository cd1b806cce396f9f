"""Reads an MPS or LP file in a child process, so that a reader that crashes or hangs takes no server with it."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from nearfit.children import child_command
from nearfit.errors import InvalidRequest
from nearfit.formats.json import loads
from nearfit.validation.limits import Limits

BASE_SECONDS = 60.0
SECONDS_PER_BYTE = 2e-6
_NO_SENSE = (
    "The file does not say whether to minimise or maximise, so it was minimised. GLPK and python-mip leave that out. "
    "To maximise, give --sense max (the option sense=max)."
)


def read_model(data: bytes, codec: str, file_format: str, sense: str | None, limits: Limits) -> dict[str, Any]:
    """The request for the file's model, an `ip`. `file_format` is `mps` or `lp`, and `sense` overrides the file's."""
    seconds = BASE_SECONDS + SECONDS_PER_BYTE * len(data)
    with tempfile.TemporaryDirectory(prefix="nearfit-") as folder:
        command = child_command("nearfit.formats.models.highs", file_format, codec, folder)
        try:
            # With close_fds, subprocess forks on macOS, which can deadlock a host program that has threads.
            child = subprocess.run(command, input=data, capture_output=True, timeout=seconds, close_fds=False)
        except subprocess.TimeoutExpired:
            raise InvalidRequest("", f"the {file_format.upper()} file was not read within {seconds:.0f} s") from None
        if child.returncode != 0:
            cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {child.returncode}"
            raise InvalidRequest("", f"the {file_format.upper()} reader stopped on this file ({cause[:200]})")
        answer = loads(Path(folder, "answer.json").read_bytes(), limits)
    if "error" in answer:
        raise InvalidRequest(answer["path"], answer["error"])
    answer["problem"]["sense"] = sense or answer["problem"]["sense"]
    if answer.pop("doubtful_sense") and not sense:
        answer["warnings"].append(_NO_SENSE)
    return {name: value for name, value in answer.items() if value}
