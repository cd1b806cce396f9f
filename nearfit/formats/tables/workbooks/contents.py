"""What a workbook of any kind gives of its sheets. Lines and columns count from 1."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from nearfit.formats.tables.grid import Area

MOST_BYTES = 256 << 20
"""Unpacked bytes of a workbook, and characters of a sheet's text."""
MOST_CELLS = 10_000_000
"""A sheet's filled lines, times its last filled column."""


@dataclass(frozen=True)
class Formula:
    """A formula that reads other lines of its own column."""

    line: int
    column: int
    first: int
    last: int
    """The first and the last line that it reads there."""
    aggregates: bool
    """Whether it does nothing but sum up those lines, as SUM, SUMPRODUCT and AVERAGE do."""


@dataclass
class Cells:
    rows: dict[int, list[Any]] = field(default_factory=dict)
    """By line, the cells as the sheet shows them, up to the last that is filled. An empty one is ""."""
    merges: list[Area] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    formats: dict[int, str] = field(default_factory=dict)
    """By column, the format that most of its numbers are shown in, such as `0%`."""
    types: dict[int, str] = field(default_factory=dict)
    """By column, `date`, `time` or `duration[ms]`, if it holds mostly those."""


class Book(Protocol):
    names: list[str]
    visible: list[str]
    notes: list[str]
    """What this kind of file does not tell."""

    def is_filled(self, name: str) -> bool: ...

    def cells(self, name: str) -> Cells: ...
