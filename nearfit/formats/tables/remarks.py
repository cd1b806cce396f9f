"""Sets aside footnotes and section headings: lines with one cell of text, which stand apart from the others.

Any other line with one cell stays, since it may be an item whose numbers are missing.
"""

import re
from collections.abc import Collection

from nearfit.formats.options import shown
from nearfit.formats.tables.cells import is_blank, label, listing
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.table import Table

_PROSE = re.compile(r"^[#*(©`]|: |(\S+ ){4}")
_SETTING = re.compile(r".*:|budget|capacity|limit", re.IGNORECASE)  # a value may stand beside this


def without_footnotes(table: Table, gaps: Collection[int]) -> Table:
    """`gaps` are the numbers of the blank lines and totals. A footnote follows one of those, or reads as prose."""
    lone, first = _lone_cells(table, settings=True), len(table)
    while first > 1 and first - 1 in lone:
        first -= 1
    for start in range(first, len(table)):
        if table.lines[start] - 1 in gaps or _PROSE.search(lone[start]):
            return _without(table, {position: lone[position] for position in range(start, len(table))}, "a footnote")
    return table


def without_section_headings(table: Table, gaps: Collection[int]) -> Table:
    """A table in sections starts with a heading, and has the next ones after gaps."""
    lone = _lone_cells(table, settings=False) if len(table.columns) > 2 else {}
    later = {at: words for at, words in lone.items() if 0 < at < len(table) - 1 and table.lines[at] - 1 in gaps}
    return _without(table, {0: lone[0], **later}, "a section's heading") if later and 0 in lone else table


def _lone_cells(table: Table, settings: bool) -> dict[int, str]:
    """By position, the text of each line that holds nothing else."""
    columns, lone = list(table.columns.values()), {}
    if len(columns) < 2:
        return {}
    # Such a line leaves one of any three columns empty, which rules out most lines at once.
    samples = zip(columns[0], columns[len(columns) // 2], columns[-1], strict=True)
    for position in [at for at, cells in enumerate(samples) if "" in cells or None in cells]:
        cells = [column[position] for column in columns if not is_blank(column[position])]
        is_named = bool(cells) and isinstance(cells[0], str) and not looks_like_number(cells[0])
        if is_named and (len(cells) == 1 or (settings and len(cells) == 2 and _SETTING.fullmatch(label(cells[0])))):
            lone[position] = " ".join(map(label, cells))
    return lone


def _without(table: Table, remarks: dict[int, str], what: str) -> Table:
    named = listing((f"{table.lines[position]} ({shown(words)})" for position, words in remarks.items()), 30)
    return table.without(list(remarks), [f"Set aside as {what}: line {named}."])
