"""The table on a workbook's sheet."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import as_column, is_blank, listing, on_lines
from nearfit.formats.tables.grid import Grid, NoTable
from nearfit.formats.tables.layout import Block, find_block
from nearfit.formats.tables.numeric import is_numeric
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.workbooks.archive import Archive
from nearfit.formats.tables.workbooks.contents import Book, Cells
from nearfit.formats.tables.workbooks.other_kinds import OtherBook, ods_book
from nearfit.formats.tables.workbooks.saved_job import JOB_SHEET, PLAN_SHEET, SavedJob, saved_job
from nearfit.formats.tables.workbooks.xlsx import Xlsx, main_part
from nearfit.validation.limits import Limits

ZIP = b"PK\x03\x04"
SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
OTHER_SHEET = "the option sheet chooses another"
"""Ends the note on a sheet that nobody chose."""
_SHEETS_SEARCHED = 20
_LONGEST_GAP = 100
"""Of more blank lines than this in a row, only the first and the last are listed."""


@dataclass(frozen=True)
class Sheet:
    block: Block
    blank_lines: list[int]
    cells: Cells
    merged: dict[int, list[int]]
    """By column of the sheet, the lines that repeat a merged number."""
    names: tuple[str, ...] = ()
    """The workbook's sheets, this one first."""
    job: SavedJob | None = None
    """Where this is the table of a plan's workbook."""


def open_book(data: bytes, path: str, limits: Limits, max_bytes: int) -> Book:
    if not data.startswith(ZIP):
        return OtherBook(data, "xls", path, limits.nonzeros)
    archive = Archive(data, path, max_bytes)
    main = main_part(archive)
    if main and not main.endswith(".bin"):
        return Xlsx(archive, main, limits.nonzeros)
    if main:
        return OtherBook(data, "xlsb", path, limits.nonzeros)
    if "content.xml" in archive:
        return ods_book(data, archive, limits.nonzeros)
    raise InvalidRequest(path, "the file is a zip archive, but no Excel workbook; save it as xlsx or CSV")


def read_sheet(book: Book, wanted: str | int | None, path: str, limits: Limits) -> Sheet:
    """The sheet of that name or number, or else the first visible one that holds a table with numbers."""
    if (wanted is None or _named(wanted, book.names) == PLAN_SHEET) and (job := saved_job(book, path, limits)):
        cells = book.cells(PLAN_SHEET)
        sheet = _table_in(cells, path, limits, has_header=job.decision in cells.rows.get(1, ()))
        names = (name for name in book.names if name not in (PLAN_SHEET, JOB_SHEET))
        return replace(sheet, names=(PLAN_SHEET, *names), job=job)
    candidates = book.visible if wanted is None else [_named(wanted, book.names)]
    name, sheet = _first_table(book, candidates[:_SHEETS_SEARCHED], path, limits)
    others = [other for other in book.names if other != name]
    if wanted is None and (filled := [other for other in others[:1000] if book.is_filled(other)]):
        note = f"Sheet {shown(name)} was read, and not {listing(map(shown, filled))}; {OTHER_SHEET}."
        sheet.block.notes.insert(0, note)
    sheet.block.notes.extend(book.notes)
    return replace(sheet, names=(name, *others))


def _named(wanted: str | int, names: list[str]) -> str:
    text = str(wanted).strip()
    numbered = names[int(text) - 1 : int(text)] if text.isdecimal() and len(text) < 6 else []
    for name in [*(name for name in names if name.strip().casefold() == text.casefold()), *numbered]:
        return name
    raise InvalidRequest("sheet", f"there is no sheet {shown(text)}; the workbook has {listing(map(shown, names), 20)}")


def _first_table(book: Book, names: list[str], path: str, limits: Limits) -> tuple[str, Sheet]:
    without_numbers: list[tuple[str, Sheet]] = []
    refusal = NoTable(path, "the workbook has no visible sheet that holds a table")
    for name in names:
        try:
            sheet = _table_in(book.cells(name), path, limits)
        except NoTable as error:
            refusal = error if len(names) == 1 else refusal
            continue
        if len(sheet.block.lines) > 1 and any(map(is_numeric, sheet.block.columns)):
            return name, sheet
        without_numbers.append((name, sheet))
    if not without_numbers:
        raise refusal
    return max(without_numbers, key=lambda found: len(found[1].block.lines) * len(found[1].block.columns))


def _table_in(cells: Cells, path: str, limits: Limits, has_header: bool = False) -> Sheet:
    lines = sorted(line for line, row in cells.rows.items() if not all(map(is_blank, row)))
    gaps = (range(above + 1, below) for above, below in pairwise([0, *lines]) if below > above + 1)
    blank_lines = [line for gap in gaps for line in (gap if len(gap) <= _LONGEST_GAP else (gap[0], gap[-1]))]
    repeated = _fill_merged(cells, lines)
    block = find_block(
        Grid([cells.rows[line] for line in lines], lines, blank_lines, None, cells.merges, has_header), path, limits
    )
    in_table = set(block.lines.tolist())
    if shown_on := sorted({line for line, _ in repeated} & in_table):
        block.notes.append(f"A merged cell was repeated on {on_lines(shown_on)}.")
    if hidden := sorted(in_table.intersection(cells.hidden_lines)):
        block.notes.append(f"Lines that the sheet hides or filters out were read too: {on_lines(hidden)}.")
    merged: dict[int, list[int]] = {}
    for line, column in repeated:
        if line in in_table and looks_like_number(cells.rows[line][column - 1]):
            merged.setdefault(column, []).append(line)
    columns = [as_column([None if cell == "" else cell for cell in column]) for column in block.columns]
    return Sheet(replace(block, columns=columns), blank_lines, replace(cells, rows={}), merged)


def _fill_merged(cells: Cells, lines: list[int]) -> list[tuple[int, int]]:
    """Repeats a cell that is merged down a column, such as a region or a year, and returns the places that got it."""
    places = []
    budget = len(lines) * max(map(len, cells.rows.values()), default=0)  # a damaged file's merges may overlap
    for top, left, bottom, _ in cells.merges:
        value = "" if len(first := cells.rows.get(top, [])) < left else first[left - 1]
        if value != "" and budget > 0:
            below = lines[bisect_right(lines, top) : bisect_right(lines, bottom)]
            budget -= len(below)
            for line in below:
                (row := cells.rows[line]).extend([""] * (left - len(row)))
                if row[left - 1] == "":
                    row[left - 1] = value
                    places.append((line, left))
    return places
