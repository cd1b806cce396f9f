"""A table: named columns of cells as they were written, and the number that each line had in its file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import (
    Column,
    Groups,
    are_distinct,
    as_cells,
    as_column,
    distinct_cells,
    groups_of,
    is_name_heading,
    label,
    labels_of,
    listing,
    refusal,
    take,
    texts_of,
)
from nearfit.formats.tables.dates import is_in_doubt, iso_date, orders_shown
from nearfit.formats.tables.numeric import Faults, Numbers, NumericColumn, is_numeric
from nearfit.formats.tables.reading import Reading, read_reading
from nearfit.formats.tables.totals import find_totals
from nearfit.formats.tables.workbooks.saved_job import SavedJob
from nearfit.model.exact import Indices, Mask
from nearfit.validation.fields import is_list
from nearfit.validation.hints import closest
from nearfit.validation.limits import DEFAULT_LIMITS, Limits
from nearfit.validation.numbers import describe

MOST_COLUMNS = 16_384
"""As in Excel."""
_DATES_SEARCHED = 1000
_MERGED = "the cell is merged with the one above, so it cannot be added up; give each line a number of its own"


@dataclass(frozen=True, eq=False)
class Table:
    """At least one line and one column. `columns` and `reading()` are its JSON form, and `from_fields` reads that."""

    columns: dict[str, Column]
    lines: Indices
    """Each line's number in its file. In a frame or a dict of columns, the first line is 1."""
    how: Reading = field(default_factory=Reading)
    path: str = "table"
    """The field that errors name."""
    limits: Limits = DEFAULT_LIMITS
    frame: Any = None
    """The frame that the table came from, with all its lines."""
    sheets: tuple[str, ...] = ()
    """The sheets of the workbook that the table came from, its own first."""
    job: SavedJob | None = None
    """The job that a plan's workbook keeps. The table still has the plan's decision."""

    @staticmethod
    def from_fields(
        columns: Any,
        reading: Any = None,
        *,
        path: str = "table",
        reading_path: str = "reading",
        limits: Limits = DEFAULT_LIMITS,
    ) -> "Table":
        """A table from a request. Every line stays, so that a solution has one entry for each and a proof rests on no
        guess. Lines that look like totals get a warning, unless `reading` numbers the lines and so has settled that.
        """
        cells = checked_columns(columns, path, limits)
        height = len(next(iter(cells.values())))
        how, lines = read_reading(reading, reading_path, height, limits)
        table = Table(cells, np.arange(1, height + 1) if lines is None else lines, how, path, limits)
        table.check_units(f"{reading_path}.units")
        return table._after_totals(set_aside=False) if lines is None else table

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def headings(self) -> list[str]:
        return list(self.columns)

    @property
    def notes(self) -> list[str]:
        """What was set aside or renamed. `Numbers.notes` say how each column was read."""
        return list(self.how.notes)

    @property
    def warnings(self) -> list[str]:
        """What may have been read wrongly, such as a line that may be a total."""
        return list(self.how.warnings)

    def reading(self) -> dict[str, Any]:
        return self.how.document(self.lines)

    def to_json(self) -> dict[str, list[Any]]:
        return {heading: as_cells(column) for heading, column in self.columns.items()}

    @cached_property
    def name_column(self) -> str | None:
        """The column that tells the lines apart: one headed as a name, or else the first such column of text."""
        named = [heading for heading in self.columns if is_name_heading(heading)]
        texts = (heading for heading, cells in self.columns.items() if not is_numeric(cells))
        return next((heading for heading in chain(named, texts) if are_distinct(self.columns[heading])), None)

    def heading_for(self, name: str) -> str | None:
        """The heading `name`, or else the only one that differs from it in letter case alone."""
        if name in self.columns:
            return name
        alike = [heading for heading in self.columns if heading.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else None

    def at(self, positions: Indices) -> "Table":
        """These lines, in this order. A line may come several times."""
        columns = {heading: take(column, positions) for heading, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[positions])

    def free_heading(self, heading: str) -> str:
        """`heading`, with a number if the table has it already."""
        taken, free, count = {own.casefold() for own in self.columns}, heading, 1
        while free.casefold() in taken:
            count += 1
            free = f"{heading} ({count})"
        return free

    def is_numeric(self, heading: str) -> bool:
        return self.how.holds_times(heading) or is_numeric(self.columns[heading])

    def labels(self, heading: str) -> list[str]:
        return labels_of(as_cells(self.columns[heading]))

    def groups(self, heading: str) -> Groups:
        if heading not in self._groups:
            self._groups[heading] = groups_of(self.columns[heading])
        return self._groups[heading]

    def dates(self, heading: str) -> Groups:
        """`groups`, with each date spelt as `2025-03-31`. Raises InvalidRequest if day and month cannot be told."""
        groups, order = self.groups(heading), self.date_order(heading)
        if order is None and (doubtful := next(filter(is_in_doubt, groups.labels), None)):
            line = self.lines[np.argmax(groups.codes == groups.labels.index(doubtful))]
            doubt = f"{shown(doubtful)} may start with the day or the month; set the option date_order to dmy or mdy"
            raise InvalidRequest(self.path, f"line {line}, column {shown(heading)}: {doubt}")
        merged, labels = distinct_cells([iso_date(text, order or "dmy") or text for text in groups.labels])
        return Groups(merged[groups.codes], labels)

    def date_order(self, heading: str) -> str | None:
        """By the option, else by the column's dates, else by those of the other columns."""
        if self.how.date_order:
            return self.how.date_order
        orders = orders_shown(self.groups(heading).labels)
        if not orders:
            others = (text for cells in self.columns.values() for text in texts_of(cells[:_DATES_SEARCHED]))
            orders = orders_shown(map(label, others))
        return orders.pop() if len(orders) == 1 else None

    @cached_property
    def keys(self) -> "Table":
        """The table for comparisons and limits, in which a merged number holds for each of its lines."""
        return replace(self, how=replace(self.how, merged={})) if self.how.merged else self

    def numbers(self, headings: Iterable[str], needed: Mapping[str, Mask] | None = None) -> dict[str, Numbers]:
        """These columns as exact numbers. Raises one InvalidRequest with all their faults, by line and column.

        `needed` may give, by heading, the lines that must hold a number. The default is all.
        """
        numbers, faults = self.try_numbers(list(dict.fromkeys(headings)), needed or {})
        if faults.count:
            raise refusal(self.path, self.messages(faults), faults.count)
        return numbers

    def try_numbers(self, headings: Sequence[str], needed: Mapping[str, Mask]) -> tuple[dict[str, Numbers], Faults]:
        faults, numbers = Faults(), {}
        for heading in headings:
            mark_nearby = partial(self._mark_nearby, headings)
            numbers[heading] = self._numeric[heading].read(needed.get(heading), self.lines, mark_nearby, faults)
            if heading in self.how.merged:
                merged = np.isin(self.lines, self.how.merged[heading])
                faults.add(heading, np.flatnonzero(merged & needed.get(heading, True)), lambda _: _MERGED)
                numbers[heading] = numbers[heading].without(merged)
        return numbers, faults

    def messages(self, faults: Faults) -> list[str]:
        ordered = sorted(faults.first, key=lambda fault: fault[0])
        return [f"line {self.lines[position]}, column {shown(heading)}: {why}" for position, heading, why in ordered]

    def check_units(self, path: str) -> None:
        for heading in self.how.units:
            if heading not in self.columns:
                close = closest(heading, self.headings)
                hint = f"did you mean {shown(close)}?" if close else f"it has {listing(map(shown, self.columns))}"
                raise InvalidRequest(path, f"the table has no column {shown(heading)}; {hint}")

    def without_totals(self) -> "Table":
        return self._after_totals(set_aside=True)

    def _after_totals(self, set_aside: bool) -> "Table":
        values = {heading: self._numeric[heading].estimates() for heading in self.columns if self.is_numeric(heading)}
        for heading in values.keys() & self.how.merged.keys():  # a total counts a merged number once
            values[heading] = np.where(np.isin(self.lines, self.how.merged[heading]), 0.0, values[heading])
        found = find_totals(self.columns, values, self.lines, set_aside)
        return self.without(found.positions, found.notes, found.warnings)

    def without(self, positions: Sequence[int], notes: Sequence[str], warnings: Sequence[str] = ()) -> "Table":
        """The table with these lines set aside, and with notes and warnings that say so."""
        how = replace(self.how, notes=(*self.how.notes, *notes), warnings=(*self.how.warnings, *warnings))
        if not positions:
            return replace(self, how=how) if notes or warnings else self
        kept = np.delete(np.arange(len(self)), positions)
        if not len(kept):
            raise InvalidRequest(self.path, "has no lines but totals and remarks")
        return replace(self.at(kept), how=how)

    @cached_property
    def _groups(self) -> dict[str, Groups]:
        return {}

    @cached_property
    def _numeric(self) -> dict[str, NumericColumn]:
        return {
            heading: NumericColumn(heading, cells, self.how, self.limits) for heading, cells in self.columns.items()
        }

    @cached_property
    def _marks_shown(self) -> set[str]:
        marked = (heading for heading, cells in self.columns.items() if texts_of(cells) and is_numeric(cells))
        return {mark for heading in marked for mark in self._numeric[heading].marks_shown}

    def _mark_nearby(self, read_together: Sequence[str]) -> str | None:
        """The decimal mark that other columns show: None if they show none, and "" if it cannot be trusted."""
        marks = {mark for heading in read_together for mark in self._numeric[heading].marks_shown}
        if not marks:
            marks = self._marks_shown
            if "," in marks and self.how.delimiter == ",":  # `1,2` in a column that no rule reads may be a list
                return ""
        return None if not marks else "" if len(marks) > 1 else min(marks)


def check_size(height: int, width: int, path: str, limits: Limits) -> None:
    if width > MOST_COLUMNS:
        raise InvalidRequest(path, f"the table has {width:,} columns, and the limit is {MOST_COLUMNS:,}")
    if height * width > limits.nonzeros:
        raise InvalidRequest(
            path, f"the table has {height:,} lines of {width:,} columns, and the limit is {limits.nonzeros:,} cells"
        )


def checked_columns(value: Any, path: str, limits: Limits) -> dict[str, Column]:
    """A dict of equally long, flat columns."""
    if not isinstance(value, Mapping) or not value:
        found = "an empty one" if isinstance(value, Mapping) else describe(value)
        raise InvalidRequest(path, f'must be an object of columns, such as {{"cost": [5, 3]}}, not {found}')
    columns: dict[str, Column] = {}
    for heading, cells in value.items():
        if not isinstance(heading, str) or not heading or heading.encode(errors="ignore").decode() != heading:
            raise InvalidRequest(path, f"a heading must be non-empty text, not {describe(heading)}")
        if not is_list(cells) or getattr(cells, "ndim", 1) != 1:
            raise InvalidRequest(path, f"column {shown(heading)} must be a flat list of cells, not {describe(cells)}")
        first = next(iter(value))
        if len(cells) != len(value[first]):
            raise InvalidRequest(
                path, f"column {shown(heading)} has {len(cells):,} cells, but {shown(first)} has {len(value[first]):,}"
            )
        if not len(cells):
            raise InvalidRequest(path, "the table has no lines")
        check_size(len(cells), len(value), path, limits)
        columns[heading] = as_column(np.asanyarray(cells) if hasattr(cells, "__array__") else cells)
    return columns
