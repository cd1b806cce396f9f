"""The files that a command reads."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from app.cli.exits import CommandError
from nearfit.errors import InvalidRequest
from nearfit.formats.options import OPTIONS
from nearfit.formats.read import read_json, read_request
from nearfit.formats.table_problem import TABLE_FIELD
from nearfit.formats.tables import open_table
from nearfit.saving import solution_in


def read_bytes(path: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from None


def read_document(path: str, args: argparse.Namespace) -> dict[str, Any]:
    """The file's request, with the command's flags over it."""
    with blaming(path):
        return read_request(read_bytes(path), name=path, options={name: getattr(args, name) for name in OPTIONS})


def is_table_job(document: dict[str, Any]) -> bool:
    return isinstance(problem := document.get("problem"), dict) and problem.get("kind") in tuple(TABLE_FIELD)


def read_result(path: str) -> Any:
    """A Result, the Result in a Job as curl saves it, or a bare solution."""
    try:
        result = read_json(read_bytes(path))
    except InvalidRequest as invalid:
        raise CommandError(f"{path}: {invalid}; this should be a result, as --output writes to a .json file") from None
    if isinstance(result, dict) and "status" in result and "result" in result:
        if result["result"] is None:
            raise CommandError(f"{path}: the job has no result; its status is {result['status']}")
        return result["result"]
    return result


def read_plan(path: str, problem: dict[str, Any]) -> list[Any]:
    """The solution in a plan's file, which its owner may have sorted or edited."""
    with blaming(path):
        return solution_in(open_table(read_bytes(path), name=path, totals="keep", path=""), problem)


@contextmanager
def blaming(path: str) -> Iterator[None]:
    """Name the file in an error, and spell an option as the flag that sets it."""
    try:
        yield
    except InvalidRequest as invalid:
        messages = [
            f"--{error.path.replace('_', '-')}: {error.message}" if error.path in OPTIONS else str(error)
            for error in invalid.errors
        ]
        message = "; ".join(messages)
        for name in ("date_order", "decimal", "encoding", "format", "kind", "sheet", "units", "totals"):
            message = message.replace(f"the option {name}", f"--{name.replace('_', '-')}")
        raise CommandError(f"{'standard input' if path == '-' else path}: {message}") from None
