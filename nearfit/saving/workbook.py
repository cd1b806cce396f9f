"""A plan's workbook: the whole table first, for programs, and then the sheets for people. It opens on the summary."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from nearfit.explanation import Explanation
from nearfit.formats.options import REQUEST_FIELDS
from nearfit.formats.table_problem import TABLE_FIELD
from nearfit.formats.tables.cells import as_cells
from nearfit.formats.tables.workbooks.saved_job import JOB_SHEET, PLAN_SHEET, SavedJob
from nearfit.formats.tables.workbooks.writing import (
    Columns,
    NewBook,
    columns_of,
    new_book,
    with_added,
    with_amounts,
    write_cell,
)
from nearfit.result import Summary
from nearfit.saving.decision import Decision
from nearfit.saving.figures import bin_columns, limit_columns
from nearfit.saving.nouns import Noun, capital, noun_for
from nearfit.saving.pages import write_notes, write_summary
from nearfit.saving.records import record_sheets

MOST_CELLS_TWICE = 1_000_000
"""A table with more cells than this is written once, on the sheet `Plan`."""
_KEPT_READING = ("decimal", "units", "delimiter", "date_order", "types")


def plan_workbook(
    request: Mapping[str, Any],
    decision: Decision,
    told: Explanation,
    summary: Summary | None,
    result: Mapping[str, Any] | None,
    bin_word: str | None = None,
) -> bytes:
    """`result` has the fields of the solve that gave the plan, if one did."""
    lines, noun = decision.lines, noun_for(request["problem"], decision.lines, bin_word)
    added, placement = {decision.heading: as_cells(decision.cells)}, None
    if decision.placements is not None and decision.placements.max() > 1:
        added[placement := lines.free_heading("placement")] = [count or None for count in decision.placements.tolist()]
    own = columns_of(lines)
    with new_book(out := io.BytesIO()) as book:
        book.table(PLAN_SHEET, with_added(own, added), marked=[decision.heading])
        write_summary(book, told, noun)
        if len(lines) * len(own.cells) <= MOST_CELLS_TWICE:
            if decision.bins is None:
                _write_chosen(book, with_amounts(own, lines), decision)
            else:
                _write_by_bin(book, with_amounts(own, lines), decision, noun)
        if summary and summary.bins:
            book.table(f"{capital(noun.word)} totals", bin_columns(summary, noun))
        if told.rules:
            book.table("Limits", limit_columns(told, noun))
        write_notes(book, told, noun)
        for name, columns in record_sheets(result, summary).items() if summary else ():
            book.table(name, columns).hide()
        sheet = book.book.add_worksheet(JOB_SHEET)
        sheet.hide()
        for row, text in enumerate(_job(request, decision, placement).cells()):
            write_cell(sheet, row, 0, text)
    return out.getvalue()


def _write_chosen(book: NewBook, own: Columns, decision: Decision) -> None:
    """The count shows only where some line is taken other than once."""
    counts = as_cells(decision.cells)
    taken = [position for position, count in enumerate(counts) if count]
    added = {decision.heading: counts} if set(counts) - {0, 1} else {}
    book.table("Chosen", with_added(own, added).at(taken), marked=added)


def _write_by_bin(book: NewBook, own: Columns, decision: Decision, noun: Noun) -> None:
    """The lines with no bin come last."""
    assert decision.bins is not None
    order = np.argsort(np.where(decision.bins < 0, decision.bins.max() + 1, decision.bins), kind="stable")
    names = ["(none)" if name is None else name for name in as_cells(decision.cells)]
    starts = set((np.flatnonzero(np.diff(decision.bins[order])) + 1).tolist())
    heading = "closest " * decision.heading.startswith("closest_") + noun.word
    if heading.casefold() in map(str.casefold, own.cells):  # the column of today's bins, as a rule
        heading = decision.lines.free_heading(f"new {heading}")
    columns = Columns({heading: names} | own.cells, own.formats).at(order.tolist())
    book.table(f"By {noun.word}", columns, marked=[heading], starts=starts)


def _job(request: Mapping[str, Any], decision: Decision, placement: str | None) -> SavedJob:
    lines, problem = decision.lines, request["problem"]
    fields = {
        name: value
        for name, value in problem.items()
        if name not in (TABLE_FIELD[problem["kind"]], "reading", "what_if")
    }
    options = {name: request[name] for name in REQUEST_FIELDS if request.get(name) is not None}
    reading = {name: value for name, value in lines.reading().items() if name in _KEPT_READING}
    if merged := lines.how.merged:  # by their numbers on the new sheet
        reading["merged"] = {
            name: (np.flatnonzero(np.isin(lines.lines, at)) + 2).tolist() for name, at in merged.items()
        }
    return SavedJob({"problem": fields, **options}, reading, decision.heading, placement, len(lines))
