"""What is known of a line and a bin together: from a long table, a wide one, or columns of choices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nearfit.formats.tables import Table
from nearfit.formats.tables.cells import Column, as_cells, is_blank, label, take
from nearfit.model.exact import Indices, Mask
from nearfit.problems.rules.columns import Columns, nearest
from nearfit.problems.rules.placed import positions
from nearfit.problems.rules.remarks import short
from nearfit.problems.rules.syntax import Mistake


@dataclass(eq=False)
class Pairs:
    """Ordered by line, and then by the bin's type."""

    line: Indices
    type: Indices
    types: int
    columns: Columns
    """A line for each pair, and a last one that stands for every pair that is not listed."""
    open: Mask
    """By line of `columns`: whether a plan may have that pair."""

    @cached_property
    def _keys(self) -> Indices:
        return np.asarray(self.line * self.types + self.type)

    def find(self, lines: Indices, types: Indices) -> Indices:
        """The line of `columns` for each of these pairs: −1, the last, where it is not listed."""
        keys = lines * self.types + types
        return np.arange(len(keys)) if np.array_equal(keys, self._keys) else positions(self._keys, keys)


@dataclass(frozen=True, eq=False)
class Listed:
    """Pairs as the request has them, before the bins' names are looked up."""

    line: Indices
    bin_codes: Indices
    bin_labels: list[str]
    table: Table
    """A line for each pair."""

    def paired(self, lines: Columns, bin_names: list[str], unlisted: Any) -> Pairs:
        """`unlisted` is the cell of a pair that is not listed, or None where those are forbidden."""
        index_of = {name: index for index, name in enumerate(bin_names)}
        types = _looked_up(self.bin_labels, self.bin_codes, index_of, "bin", self.table)
        keys, table = self.line * len(bin_names) + types, self.table
        order = np.arange(len(keys)) if (np.diff(keys) > 0).all() else np.argsort(keys, kind="stable")
        if (twice := np.diff(keys[order]) == 0).any():
            at = int(order[np.argmax(twice) + 1])
            pair = f"{lines.name(int(self.line[at]))} and {short(bin_names[types[at]])}"
            raise Mistake(0, f"line {table.lines[at]} lists the pair of {pair} again")
        cells = {heading: _with_last(take(column, order), unlisted) for heading, column in table.columns.items()}
        how = replace(table.how, units={name: unit for name, unit in table.how.units.items() if name in cells})
        table = replace(table, columns=cells, lines=np.append(table.lines[order], 0), how=how, frame=None)
        allowed = np.append(np.ones(len(keys), bool), unlisted is not None)
        columns = Columns(table, "pair", lines.remarks, lines.budget)
        return Pairs(self.line[order], types[order], len(bin_names), columns, allowed)


def _with_last(column: Column, cell: Any) -> Column:
    if isinstance(column, np.ndarray) and len(column):
        last = column[:1] if cell is None else np.array([cell])
        if last.dtype == column.dtype:
            return np.concatenate([column, last])
    return [*as_cells(column), cell]


def _looked_up(labels: list[str], codes: Indices, index_of: dict[str, int], noun: str, table: Table) -> Indices:
    found: Indices = np.array([index_of.get(text, -1) for text in labels], np.int64)[codes]
    if (found < 0).any():
        at = int(np.argmax(found < 0))
        text, more = labels[codes[at]], len(np.unique(codes[found < 0])) - 1
        hint = nearest(text, list(index_of), "; the nearest is {}") + f" ({more:,} more names are unknown)" * (more > 0)
        hint += "; to leave a line out, keep it in its table and write ignore where …" * (noun == "line")
        raise Mistake(0, f"line {table.lines[at]} names the {noun} {short(text)!r}, and there is none{hint}")
    return found


def from_choices(headings: Sequence[str], lines: Columns) -> Listed:
    """A bin that a line names twice keeps its better rank. An empty cell is no choice."""
    code_of: dict[str, int] = {"": 0}
    by_rank = []
    for heading in headings:
        groups = lines.table.groups(heading)
        by_rank.append(np.array([code_of.setdefault(text, len(code_of)) for text in groups.labels])[groups.codes])
    codes = np.stack(by_rank, axis=1)
    kept = codes > 0
    for rank in range(1, len(headings)):
        kept[:, rank] &= (codes[:, :rank] != codes[:, [rank]]).all(axis=1)
    if (again := (codes > 0) & ~kept).any():
        lines.remarks.warn(f"{lines.name(int(np.argmax(again.any(axis=1))))} names a bin twice; the better rank counts")
    line, rank_of = np.nonzero(kept)
    table = Table({"rank": rank_of + 1}, lines.table.lines[line], path=lines.table.path, limits=lines.table.limits)
    return Listed(line, codes[kept] - 1, list(code_of)[1:], table)


def from_table(table: Table, lines: Columns, bin_heading: str | None, bin_names: list[str] | None) -> Listed:
    """`bin_heading` and `bin_names` are None where the request leaves the bins to this table."""
    headings, line_of = table.headings, lines.line_of
    if len(headings) < 2:
        raise Mistake(0, "it needs a column that names lines, and one that names bins or one for each bin")
    of_lines = table.heading_for(str(lines.id_column))
    of_bins = table.heading_for(bin_heading) if bin_heading else None
    if of_lines is None or of_bins is None or of_lines == of_bins:
        others = [heading for heading in headings if heading != (of_lines or headings[0])]
        if _is_wide(table, of_lines or headings[0], others, bin_names):
            return _melted(table, of_lines or headings[0], others, lines, bin_names)
        of_lines, of_bins = headings[::-1][-2:] if of_lines == headings[1] or of_bins == headings[0] else headings[:2]
    named, bins = table.groups(of_lines), table.groups(of_bins)
    line = _looked_up(named.labels, named.codes, line_of, "line", table)
    cells = {heading: column for heading, column in table.columns.items() if heading not in (of_lines, of_bins)}
    return Listed(
        line, bins.codes, bins.labels, replace(table, columns=cells or {"listed": np.ones(len(line), np.int64)})
    )


def _is_wide(table: Table, of_lines: str, others: list[str], bin_names: list[str] | None) -> bool:
    if bin_names is None:
        return len(table.groups(of_lines).labels) == len(table) and len(others) > 1 and table.is_numeric(others[0])
    return not set(map(label, others)).isdisjoint(bin_names)


def _melted(table: Table, of_lines: str, others: list[str], lines: Columns, bin_names: list[str] | None) -> Listed:
    """An empty cell is a pair that is not listed."""
    if bin_names is not None:
        known = set(bin_names)
        if ignored := [heading for heading in others if label(heading) not in known]:
            hint = nearest(ignored[0], list(known - set(map(label, others))), "; the nearest is {}")
            more = f" and {len(ignored) - 1:,} more" * (len(ignored) > 1)
            lines.remarks.warn(f"no bin is named like its column {short(ignored[0])!r}{more}, which is not used{hint}")
        others = [heading for heading in others if label(heading) in known]
        if absent := sorted(known - set(map(label, others))):
            lines.remarks.warn(f"it has no column for {len(absent):,} of the bins, such as {short(absent[0])!r}")
    named, columns = table.groups(of_lines), [table.columns[heading] for heading in others]
    source, codes = np.tile(np.arange(len(table)), len(others)), np.repeat(np.arange(len(others)), len(table))
    values: Column
    if len({getattr(column, "dtype", None) for column in columns}) == 1 and isinstance(columns[0], np.ndarray):
        values = np.concatenate(columns)
    else:
        values = [cell for column in columns for cell in as_cells(column)]
        filled = np.flatnonzero([not is_blank(cell) for cell in values])
        values, source, codes = take(values, filled), source[filled], codes[filled]
    line = _looked_up(named.labels, named.codes, lines.line_of, "line", table)[source]
    return Listed(
        line, codes, list(map(label, others)), replace(table, columns={"value": values}, lines=table.lines[source])
    )
