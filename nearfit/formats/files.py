"""Reading a file by its path, for Python programs."""

import os
from pathlib import Path
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.read import read_request


def read(path: str | os.PathLike[str], **options: Any) -> dict[str, Any]:
    """The request in a file, as `nearfit solve` reads it: JSON, MPS, LP or a table, gzipped or not.

    The keywords are the command's options, such as `sense="max"`, `encoding="cp1252"` or `capacities={"cost": 90}`.
    The request is a dict with the model under `problem`, for `solve`, `verify` and `Client`. Raises InvalidRequest.

    >>> request = read("examples/workshop.lp", epsilon=0.1)
    >>> request["problem"]["kind"], request["epsilon"]
    ('ip', 0.1)
    """
    if not isinstance(path, str | os.PathLike):
        raise InvalidRequest("path", f"must be the path of a file, not a {type(path).__name__}")
    try:
        data = Path(path).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InvalidRequest("", f"cannot read the file {shown(os.fspath(path))}: {cause}") from error
    return read_request(data, name=os.fspath(path), options=options)
