"""What a sheet's formulas say about its lines: which ones sum others up, and which follow from those."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from nearfit.formats.options import shown
from nearfit.formats.tables.cells import listing
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.table import Table
from nearfit.formats.tables.total_signs import name_of
from nearfit.formats.tables.workbooks.contents import Formula

_LONGEST = 2000
_TEXT = re.compile(r'"[^"]*"')
_REFERENCE = re.compile(r"(?<![\w!:$.])\$?([A-Z]{1,3})(\$?[0-9]{1,7})(?::\$?([A-Z]{1,3})(\$?[0-9]{1,7}))?(?![\w(!])")
_SUMS = "SUM|SUMPRODUCT|SUBTOTAL|AGGREGATE|SUMIFS?|AVERAGE|AVERAGEIFS?|MEDIAN|MIN|MAX|COUNTA?|COUNTIFS?"
_CALL = rf"(?:_xlfn\.)?(?:{_SUMS})\((?:[^()]|\([^()]*\))*+\)"
_TERM = rf"(?:{_CALL}|\$?[A-Z]{{1,3}}\$?[0-9]+)"
_AGGREGATE = re.compile(rf"\+?(?:ROUND\()?{_TERM}(?:\+{_TERM})*+(?:,-?[0-9]\))?")
_TABLE_COLUMN = re.compile(r"\[[^@\[\]]+\]")  # as in the last line of an Excel table, SUBTOTAL(109,[Cost])


@lru_cache(1 << 14)
def column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"a cell is in the column {shown(letters)}")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def read_formula(text: str, line: int, column: int, written_at: tuple[int, int]) -> Formula | None:
    """None unless it reads other lines of its own column. A shared formula was written for another cell."""
    if len(text) > _LONGEST:
        return None
    text, read = _TEXT.sub("", text).replace(" ", ""), list[int]()
    for left, top, right, bottom in _REFERENCE.findall(text):
        if column_number(left) <= written_at[1] <= column_number(right or left):
            ends = (top, bottom or top)
            read += [int(end[1:]) if end[0] == "$" else int(end) + line - written_at[0] for end in ends]
    aggregates = "!" not in text and bool(_AGGREGATE.fullmatch(text))
    if not read:
        is_whole_column = aggregates and "@" not in text and "#This" not in text and _TABLE_COLUMN.search(text)
        return Formula(line, column, 1, line - 1, True) if is_whole_column else None
    return Formula(line, column, min(read), max(read), aggregates and ("(" in text or min(read) < max(read)))


def without_computed_lines(table: Table, formulas: Sequence[Formula], positions: Sequence[int]) -> Table:
    """The table less the lines that its formulas show to be no items.

    `positions` number the table's columns as the sheet does.
    """
    if not formulas:
        return table
    inside, by_line = set(table.lines.tolist()), defaultdict[int, list[Formula]](list)
    formulas = [each for each in formulas if each.line in inside and each.column in positions]
    # A running total, or an id that counts up, is a formula on most lines.
    usual = {
        column for column, count in Counter(each.column for each in formulas).items() if 2 * count > len(table) + 4
    }
    usual |= _running(formulas)
    for formula in formulas:
        if formula.column not in usual:
            by_line[formula.line].append(formula)
    computed: dict[int, int] = {}
    doubts = []
    for line, own in sorted(by_line.items()):
        position = int(np.searchsorted(table.lines, line))
        cells = [column[position] for column in table.columns.values()]
        numbers = sum(looks_like_number(cell) or str(cell).startswith("=") for cell in cells)
        if any(each.aggregates and not each.first <= line <= each.last for each in own):
            if _is_summary(table, position, own, numbers):
                computed[line] = position
            else:
                doubts.append(position)
        elif len(own) == numbers and _is_below_the_items(line, own, computed, by_line, table):
            computed[line] = position

    def named(found: Iterable[int]) -> str:
        return listing((f"{table.lines[at]}{name_of(table.columns, at)}" for at in found), 30)

    notes = [f"Set aside, since formulas compute it from other lines: line {named(computed.values())}."] * bool(
        computed
    )
    doubt = f"A formula sums up other lines on line {named(doubts)}, which was kept. Remove it if it is a total."
    return table.without(list(computed.values()), notes, [doubt] * bool(doubts))


def _running(formulas: list[Formula]) -> set[int]:
    """The columns in which three lines in a row each read the line above."""
    steps = {(each.column, each.line) for each in formulas if each.last == each.line - 1 and not each.aggregates}
    return {column for column, line in steps if {(column, line + 1), (column, line + 2)} <= steps}


def _is_summary(table: Table, position: int, own: list[Formula], numbers: int) -> bool:
    """An item may have an average for one missing number. It then has other numbers, and is described like the rest."""
    if len(own) == numbers or len(own) > 1:
        return True
    neighbour = position - 1 if position else 1
    has_gap = any(cells[position] is None and cells[neighbour] is not None for cells in table.columns.values())
    return has_gap and numbers <= 2


def _is_below_the_items(
    line: int, own: list[Formula], computed: dict[int, int], by_line: dict[int, list[Formula]], table: Table
) -> bool:
    """Whether a line such as `Left` follows from a total, and reads no item."""
    if not computed or not any(each.first in computed or each.last in computed for each in own):
        return False
    end = max(each.last for each in by_line[next(reversed(computed))] if each.line != line)
    return all(each.first > end or each.first in computed for each in own) and table.lines[-1] - line < 30
