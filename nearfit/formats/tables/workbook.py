"""The cells of an xlsx workbook's sheet, through calamine."""

import datetime
import io
from dataclasses import dataclass, replace
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.options import shown
from nearfit.formats.tables.cells import as_column, is_blank, listing, on_lines
from nearfit.formats.tables.grid import Grid, NoTable, Row
from nearfit.formats.tables.layout import Block, find_block
from nearfit.formats.tables.numeric import is_numeric
from nearfit.formats.tables.quantities import looks_like_number
from nearfit.formats.tables.xlsx_parts import Archive
from nearfit.validation.limits import Limits

_SHEETS_SEARCHED = 20


@dataclass(frozen=True)
class Sheet:
    block: Block
    blank_lines: list[int]
    dates: list[int]
    """The positions of the columns that held dates."""
    formats: dict[int, str]
    """By position, how a column's numbers were shown."""
    names: tuple[str, ...] = ()
    """The workbook's sheets, this one first."""


def read_sheet(data: bytes, wanted: str | int | None, path: str, limits: Limits, max_bytes: int) -> Sheet:
    """The sheet of that name or number, or else the first visible one that holds a table with numbers."""
    import python_calamine as calamine

    archive = Archive(data, path, max_bytes)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        about = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in about if sheet.name in archive.sheets]
        visible = [each.name for each in about if each.visible == calamine.SheetVisibleEnum.Visible]
        candidates = [name for name in names if name in visible] if wanted is None else [_named(wanted, names)]
        name, sheet = _first_table(book, archive, candidates[:_SHEETS_SEARCHED], limits)
    except BaseException as error:
        if not isinstance(error, calamine.CalamineError) and type(error).__name__ != "PanicException":  # from Rust
            raise
        raise InvalidRequest(path, f"the Excel workbook cannot be read ({str(error)[:200]})") from None
    others = [other for other in names if other != name]
    if wanted is None and (filled := [other for other in others if archive.is_filled(other)]):
        note = f"Sheet {shown(name)} was read, and not {listing(map(shown, filled))}; the option sheet chooses another."
        sheet.block.notes.insert(0, note)
    return replace(sheet, names=(name, *others))


def _named(wanted: str | int, names: list[str]) -> str:
    text = str(wanted).strip()
    numbered = names[int(text) - 1 : int(text)] if text.isdecimal() and len(text) < 6 else []
    for name in [*(name for name in names if name.strip().casefold() == text.casefold()), *numbered]:
        return name
    raise InvalidRequest("sheet", f"there is no sheet {shown(text)}; the workbook has {listing(map(shown, names), 20)}")


def _first_table(book: Any, archive: Archive, names: list[str], limits: Limits) -> tuple[str, Sheet]:
    without_numbers: list[tuple[str, Sheet]] = []
    refusal = NoTable(archive.path, "the workbook has no visible sheet that holds a table")
    for name in names:
        try:
            sheet = _read(book, archive, name, limits)
        except NoTable as error:
            refusal = error if len(names) == 1 else refusal
            continue
        if len(sheet.block.lines) > 1 and any(map(is_numeric, sheet.block.columns)):
            return name, sheet
        without_numbers.append((name, sheet))
    if not without_numbers:
        raise refusal
    return max(without_numbers, key=lambda found: len(found[1].block.lines) * len(found[1].block.columns))


def _read(book: Any, archive: Archive, name: str, limits: Limits) -> Sheet:
    survey = archive.survey(name, limits.nonzeros)
    sheet = book.get_sheet_by_name(name)
    cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (line, column), text in survey.valueless.items():
        cells += [[] for _ in range(line - len(cells))]
        cells[line - 1] += [""] * (column - len(cells[line - 1]))
        cells[line - 1][column - 1] = text
    merged = _fill_merged(cells, sheet.merged_cell_ranges or [])

    rows: list[Row] = []
    lines, blank_lines = [], []
    for line, values in enumerate(cells, start=1):
        if values.count("") == len(values) or all(map(is_blank, values)):
            blank_lines.append(line)
        else:
            rows.append(values)
            lines.append(line)
    block = find_block(Grid(rows, lines, blank_lines), archive.path, limits)
    in_table = set(block.lines.tolist())
    if merged := sorted(in_table.intersection(merged)):
        block.notes.append(f"The text of a merged cell was repeated on {on_lines(merged)}.")
    if hidden := sorted(in_table.intersection(survey.hidden_lines)):
        block.notes.append(f"Lines that the sheet hides or filters out were read too: {on_lines(hidden)}.")
    dates = [at for at, column in enumerate(block.columns) if {datetime.date, datetime.datetime} & {*map(type, column)}]
    formats = {at: survey.formats[column] for at, column in enumerate(block.positions) if column in survey.formats}
    columns = [as_column(list(map(_cell, column))) for column in block.columns]
    return Sheet(replace(block, columns=columns), blank_lines, dates, formats)


def _cell(value: Any) -> Any:
    if type(value) is float and value.is_integer() and abs(value) < 2**53:  # Excel has only floats
        return int(value)
    return None if value == "" else value


def _fill_merged(cells: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> list[int]:
    """Repeats text that is merged down a column, such as a region, and returns the lines that got it.

    A merged number is not repeated, since it would then count several times.
    """
    lines: list[int] = []
    budget = sum(map(len, cells))  # merged cells do not overlap, but a damaged file's may
    for (top, left), (bottom, _) in ranges:
        value = cells[top][left] if top < len(cells) and left < len(cells[top]) else ""
        if isinstance(value, str) and value and not looks_like_number(value) and budget > 0:
            below = cells[top + 1 : bottom + 1]
            budget -= len(below)
            for line, row in enumerate(below, start=top + 2):
                if left < len(row) and row[left] == "" and row.count("") < len(row):
                    row[left] = value
                    lines.append(line)
    return lines
