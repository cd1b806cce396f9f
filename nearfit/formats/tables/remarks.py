"""Sets aside the lines that speak of the table: footnotes, section headings, and a footer such as `Budget left`.

They stand apart from the others, or their words give them away. Any other line with few cells stays, since it may be an
item whose numbers are missing.
"""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from nearfit.formats.options import shown
from nearfit.formats.tables.cells import is_blank, label, listing
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.table import Table
from nearfit.formats.tables.total_signs import name_of

_MARKED = re.compile(r"^[#*(©`]|: ")
_SETTING = re.compile(r".*:|budget|capacity|limit", re.IGNORECASE)  # a value may stand beside this
_FOOTER_WORDS = {
    *("budget", "budgets", "capacity", "capacities", "limit", "limits", "available", "target", "objective", "rhs"),
    *("chosen", "selected", "picked", "used", "spent", "remaining", "remainder", "left", "slack", "unused", "headroom"),
    *("difference", "variance", "count"),
}
_FOOTER_FILLERS = {"total", "sum", "of", "over", "under", "max", "min", "cost", "value", "amount", "items", "projects"}
_LONGEST_FOOTER = 30


def without_footnotes(table: Table, gaps: Collection[int]) -> Table:
    """`gaps` are the numbers of the blank lines and totals. A footnote follows one of those, or reads as prose."""
    lone, first = _lone_cells(table, settings=True), len(table)
    while first > 1 and first - 1 in lone:
        first -= 1
    for start in range(first, len(table)):
        if table.lines[start] - 1 in gaps or _is_prose(lone[start], table, first):
            remarks = {position: lone[position] for position in range(start, len(table))}
            return _without(table, remarks, "a footnote", is_doubtful=any(map(str.isalnum, remarks.values())))
    return table


def _is_prose(text: str, table: Table, end: int) -> bool:
    """Whether a text is marked as a remark, or is a sentence, and in that unlike the names before position `end`."""
    names = [label(cell) for cell in next(iter(table.columns.values()))[max(0, end - _LONGEST_FOOTER) : end]]
    if _MARKED.search(text) and not any(map(_MARKED.search, names)):
        return True
    return text.count(" ") >= max(4, 2 * max(name.count(" ") for name in names) + 2)


def without_section_headings(table: Table, gaps: Collection[int]) -> Table:
    """A table in sections starts with a heading, and has the next ones after gaps."""
    lone = _lone_cells(table, settings=False) if len(table.columns) > 2 else {}
    if 0 not in lone:
        return table
    starts = [at for at in range(1, len(table) - 1) if table.lines[at] - 1 in gaps]
    later = {at: lone[at] for at in starts if at in lone}
    if not later or len(later) < 0.75 * len(starts) or (len(table.columns) < 4 and len(later) < len(starts)):
        return table
    names = {
        _pattern(label(cell)) for at, cell in enumerate(next(iter(table.columns.values()))[:200]) if at not in lone
    }
    if _pattern(lone[0]) in names - {""}:  # P1 beside P2 is an item
        return table
    return _without(table, {0: lone[0], **later}, "a section's heading")


def _pattern(name: str) -> str:
    return re.sub(r"\d+", "0", name) if any(map(str.isdigit, name)) else ""


def _lone_cells(table: Table, settings: bool) -> dict[int, str]:
    """By position, the text of each line that holds nothing else."""
    columns, lone = list(table.columns.values()), {}
    if len(columns) < 2 or sum(isinstance(column, np.ndarray) for column in columns) > settings:  # those have no gaps
        return {}
    # Such a line leaves one of any three columns empty, which rules out most lines at once.
    samples = zip(columns[0], columns[len(columns) // 2], columns[-1], strict=True)
    for position in [at for at, cells in enumerate(samples) if "" in cells or None in cells]:
        cells = [column[position] for column in columns if not is_blank(column[position])]
        is_named = bool(cells) and isinstance(cells[0], str) and not looks_like_number(cells[0])
        if is_named and (len(cells) == 1 or (settings and len(cells) == 2 and _SETTING.fullmatch(label(cells[0])))):
            lone[position] = " ".join(map(label, cells))
    return lone


def _without(table: Table, remarks: dict[int, str], what: str, is_doubtful: bool = False) -> Table:
    named = listing((f"{table.lines[position]} ({shown(words)})" for position, words in remarks.items()), 30)
    sentence = f"Set aside as {what}: line {named}."
    if is_doubtful:  # one word may be the name of an item that has no numbers yet
        return table.without(list(remarks), [], [f"{sentence} If it is an item, fill in its cells."])
    return table.without(list(remarks), [sentence])


def without_footer(table: Table, gaps: Collection[int]) -> Table:
    """The table less the last lines that speak of it as a whole, such as `Budget left`.

    The other lines there that stand apart and are unlike the items get a warning.
    """
    first = max(2, len(table) - _LONGEST_FOOTER)
    if first >= len(table):
        return table
    lists = [column for column in table.columns.values() if isinstance(column, list)]
    labels = {at: _first_words(lists, at) for at in range(first, len(table))}
    named = {at for at, words in labels.items() if _is_footer_label(words)}
    starts = [at for at in labels if table.lines[at] - 1 in gaps or at in named]
    for start in starts:
        full = [column for column in lists if not any(map(is_blank, column[max(0, start - _LONGEST_FOOTER) : start]))]
        sparse = {at for at in range(start, len(table)) if any(is_blank(column[at]) for column in full)}
        if all(at in sparse or at in named for at in range(start, len(table))):
            break
    else:
        return table
    is_apart = table.lines[start] - 1 in gaps
    footer = {
        at: labels[at] for at in sorted(named & sparse) if at >= start and (is_apart or _follow(named, at, table))
    }
    others = [f"{table.lines[at]}{name_of(table.columns, at)}" for at in range(start, len(table)) if at not in footer]
    if is_apart and others:
        doubt = f"The table's end is unlike its other lines, and was kept: line {listing(others)}."
        table = table.without([], [], [f"{doubt} Remove any that is no item."])
    return _without(table, footer, "a footer") if footer else table


def _follow(named: set[int], position: int, table: Table) -> bool:
    """Whether the lines from this one on all have a footer's label."""
    return named.issuperset(range(position, len(table)))


def _first_words(columns: list[list[Any]], position: int) -> str:
    cells = (column[position] for column in columns)
    return next((label(cell) for cell in cells if type(cell) is str and any(map(str.isalpha, cell))), "")


def _is_footer_label(text: str) -> bool:
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"\(.*\)", "", text).casefold()))
    return text.endswith(":") or bool(words & _FOOTER_WORDS and words <= _FOOTER_WORDS | _FOOTER_FILLERS)
