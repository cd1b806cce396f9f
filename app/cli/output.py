"""`--output`: the Result as JSON, or the solution as a table for a spreadsheet."""

import csv
import io
import os
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from app.cli.exits import FAILED, CommandError
from app.cli.solution import solution_table
from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps
from nearfit.formats.table_problem import TABLE_FIELD
from nearfit.plans import as_plan, lines_of
from nearfit.printable import printable
from nearfit.result import Result

TABLE_ENDINGS = (".xlsx", ".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")
_READ_AS_A_VALUE = re.compile(r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./-]?\d.*", re.I)


def check_output(path: str, source: str) -> None:
    """Find a bad path before the solve, not after it."""
    if os.path.isdir(path):
        raise CommandError(f"--output: {path} is a folder")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise CommandError(f"--output: there is no folder {folder}")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise CommandError(f"--output: {path} cannot be written")
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise CommandError(f"--output: {path} is the file being solved")


def write_output(path: str, result: Result, request: dict[str, Any]) -> None:
    problem = request["problem"]
    try:
        if problem["kind"] in TABLE_FIELD and path.lower().endswith(TABLE_ENDINGS):
            if result.solution is not None or result.closest is not None:
                as_plan(result, request, lines_of(problem)).save(path, closest=True)
        elif path.lower().endswith(".csv"):
            Path(path).write_bytes(_csv(result, problem))
        else:
            Path(path).write_bytes(dumps(result.to_dict()) + b"\n")
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}", FAILED) from None
    except InvalidRequest as invalid:
        raise CommandError(f"cannot write {path}: {invalid.errors[0].message}", FAILED) from None


def _csv(result: Result, problem: Mapping[str, Any]) -> bytes:
    """With no solution, the header alone. The byte-order mark tells Excel that this is UTF-8."""
    headings, lines = solution_table(problem, result.solution or [])
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(headings)
    writer.writerows([_cell(value) for value in line] for line in lines)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: str | int | Fraction) -> str | int | Decimal:
    """A spreadsheet would run a name such as `=1+1`, and make a number or a date of `007` or `MAR1`."""
    if isinstance(value, str):
        name = printable(value)
        return name if (name[0].isalpha() or name[0] == "_") and not _READ_AS_A_VALUE.fullmatch(name) else f"'{name}"
    return value if isinstance(value, int) else Decimal(value.numerator) / value.denominator
