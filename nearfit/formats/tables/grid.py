"""A file's lines, before the table among them is found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import is_blank

LINES_SEARCHED = 100
"""The header must be among this many filled lines."""

Row = Sequence[Any]


class NoTable(InvalidRequest):
    """The sheet has no header with lines below it."""


class Area(NamedTuple):
    """Merged cells. Lines and columns count from 1."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """The lines of a file that are not blank."""

    rows: list[Row]
    lines: list[int]
    blank_lines: list[int]
    delimiter: str | None = None
    merges: Sequence[Area] = ()
    has_header: bool = False
    """Whether the first line is known to be the whole header."""


def filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)
