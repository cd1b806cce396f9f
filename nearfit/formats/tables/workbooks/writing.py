"""Tables on the sheets of a new workbook. Each cell gets back its type and format, and text stays text."""

import datetime
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import as_cells, label
from nearfit.formats.tables.numeric import is_numeric
from nearfit.formats.tables.table import MOST_COLUMNS, Table
from nearfit.formats.tables.times import read_time
from nearfit.formats.tables.workbooks.number_formats import EPOCHS, style_of
from nearfit.model.exact import magnitude, number
from nearfit.model.rationals import as_list, scaled

MOST_CHARACTERS = 32_767
"""Of one cell."""
MANY_CELLS = 100_000
"""A table of more is written in bulk."""
INK, FAINT, RULE, ACCENT = "#1F2937", "#6B7280", "#D1D5DB", "#1E3A5F"
AS_NEEDED = "#,##0.0###"
"""The format of a column of unlike figures, whose whole numbers get no decimal mark."""
_EXCEL_DIGITS, _EXCEL_LINES = 15, 1_048_576
_TOO_LONG = 10**_EXCEL_DIGITS
_WIDEST_COLUMN = 50
_WIDEST_UPRIGHT = 95
"""A table of more characters than this is printed across the page."""
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_AMOUNT = re.compile(r"-?([$€£¥₹]) ?[0-9][0-9.,]*|-?[0-9][0-9.,]* ?([$€£¥₹%])")
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( [0-9:]{8}(\.[0-9]{3}0*)?)?")  # Excel has no zones or microseconds
_FIRST_SURE_DAY = datetime.datetime(1900, 3, 1)
_DIGITS = re.compile("[^0-9]")


@dataclass
class Columns:
    """Cells as a workbook holds them, with their number formats by heading."""

    cells: dict[str, list[Any]]
    formats: dict[str, str] = field(default_factory=dict)

    def at(self, positions: list[int]) -> "Columns":
        return Columns({name: [cells[at] for at in positions] for name, cells in self.cells.items()}, self.formats)


class NewBook:
    def __init__(self, book: Any) -> None:
        self.book = book
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(item for item in properties.items() if item[1] is not None))
        if key not in self._styles:
            self._styles[key] = self.book.add_format(dict(key))
        return self._styles[key]

    def table(self, name: str, columns: Columns, marked: Collection[str] = (), starts: Collection[int] = ()) -> Any:
        """A sheet with a header on line 1. The `marked` columns stand out, and a rule is drawn above `starts`."""
        height, width = max(map(len, columns.cells.values()), default=0), len(columns.cells)
        if height >= _EXCEL_LINES or width > MOST_COLUMNS:
            raise InvalidRequest("output", f"{height:,} lines of {width:,} columns do not fit a sheet; write CSV")
        from nearfit.formats.tables.workbooks.long_sheets import LongColumn, LongSheet  # it loads XlsxWriter

        is_long = height * width > MANY_CELLS and not starts
        sheet, across = self.book.add_worksheet(name, LongSheet if is_long else None), 0
        for position, (heading, cells) in enumerate(columns.cells.items()):
            code, align = columns.formats.get(heading), "right" if is_numeric(cells[:1000]) else "left"
            look = {"bold": True, "bg_color": "#E8F0F9"} if heading in marked else {}
            # One indent for all, since LibreOffice may draw a cell with its neighbour's.
            look |= {"align": align, "indent": 1}
            head = look | {"bold": True, "font_color": "white", "bg_color": ACCENT, "valign": "top"}
            write_cell(sheet, 0, position, heading, self.style(**head))
            sheet.set_column(position, position, size := _width(heading, cells, code))
            across += size
            plain, ruled = (self.style(**look, num_format=code, top=top, top_color=FAINT) for top in (None, 1))
            whole = self.style(**look, num_format=code or "0")  # Excel would show twelve digits as 1.2E+11
            if code == AS_NEEDED:
                whole = self.style(**look, num_format="#,##0")
            least = 0 if code == AS_NEEDED else 10**11
            if is_long:
                sheet.add_column(LongColumn(list(map(_held, cells)), plain, whole, least))
                continue
            for row, cell in enumerate(cells):
                style = ruled if row in starts else whole if type(cell) is int and abs(cell) >= least else plain
                if (cell is not None and cell != "") or style is ruled or heading in marked:
                    write_cell(sheet, row + 1, position, cell, style)
        sheet.set_row(0, 30)  # the filters' buttons stand below the headings
        sheet.freeze_panes(1, int(across > _WIDEST_UPRIGHT))
        if height:
            sheet.autofilter(0, 0, height, width - 1)
        if height and not starts:  # a faint rule that leads the eye along a line, on paper too
            faint = self.style(bottom=1, bottom_color="#E5E7EB")
            sheet.conditional_format(1, 0, height, width - 1, {"type": "formula", "criteria": "TRUE", "format": faint})
        sheet.repeat_rows(0)
        fit_to_page(sheet, across > _WIDEST_UPRIGHT, 1 + across // 300)
        return sheet


@contextmanager
def new_book(out: io.BytesIO) -> Iterator[NewBook]:
    import xlsxwriter  # type: ignore[import-untyped]

    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        yield NewBook(book)


def fit_to_page(sheet: Any, is_wide: bool, pages: int = 1) -> None:
    if is_wide:
        sheet.set_landscape()
    sheet.fit_to_pages(pages, 0)
    sheet.set_margins(0.5, 0.5, 0.6, 0.7)
    sheet.set_footer("&L&A&R&P / &N")


def _held(cell: Any) -> Any:
    """The cell as a sheet can hold it: a number of too many digits becomes text."""
    if cell is None or isinstance(cell, float) or (isinstance(cell, int) and -_TOO_LONG < cell < _TOO_LONG):
        return cell
    if len(text := str(cell)) > MOST_CHARACTERS:
        raise InvalidRequest("output", f"a text of {len(text):,} characters does not fit a sheet's cell; write CSV")
    return text


def write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    if (cell := _held(cell)) is None or cell == "":
        sheet.write_blank(row, column, None, style)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, style)
    elif isinstance(cell, float):
        sheet.write_number(row, column, _AllDigits(cell), style)
    elif isinstance(cell, int):
        sheet.write_number(row, column, cell, style)
    elif cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, cell, style)


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def columns_of(table: Table) -> Columns:
    how, columns = table.how, Columns({})
    for heading, column in table.columns.items():
        cells, code = as_cells(column), how.formats.get(heading)
        convert: Callable[[str], Any] | None = None
        if heading in how.dates:
            longest = max((len(cell) for cell in cells if type(cell) is str and _MOMENT.fullmatch(cell)), default=0)
            own = "yyyy-mm-dd" + " hh:mm:ss" * (longest > 10) + ".000" * (longest > 19)
            convert, code = _day_number, code if code and style_of(code).kind == "date" else own
        elif how.holds_times(heading) and (code or any(str(cell).count(":") > 1 for cell in cells[:1000])):
            code = code or ("hh:mm:ss" if how.types[heading] == "time" else "[h]:mm:ss")
            convert = partial(_part_of_day, style_of(code).parts)
        elif code and style_of(code).kind == "padded":
            convert = partial(_padded_number, code)
        elif how.delimiter:
            cells = as_numbers(cells, table)
        if convert:
            known = {cell: convert(cell) if type(cell) is str else str(cell) for cell in set(cells) - {None}}
            cells = [known.get(cell) for cell in cells]
        if not code and (scale := re.fullmatch(r"decimal\(\d+, (\d+)\)", how.types.get(heading, ""))):
            code = f"0.{'0' * int(scale[1])}".rstrip(".")
        columns.cells[heading] = cells
        columns.formats |= {heading: code} if code else {}
    return columns


def with_amounts(columns: Columns, table: Table) -> Columns:
    """The table's `columns`, where a CSV file's money and percentages have become numbers."""
    typed = Columns(dict(columns.cells), dict(columns.formats))
    for heading, cells in columns.cells.items():
        if table.how.delimiter and heading not in columns.formats and (found := _as_amounts(cells, heading, table)):
            typed.cells[heading], typed.formats[heading] = found
    return typed


def as_numbers(cells: list[Any], table: Table) -> list[Any]:
    """A CSV file's column as numbers, if no cell loses anything by that: not `007`, a long id, or version `1.10`."""
    texts = {cell for cell in cells if cell not in ("", None)}
    if not all(type(cell) is str and len(cell) <= _EXCEL_DIGITS and _PLAIN_NUMBER.fullmatch(cell) for cell in texts):
        return cells
    point_is_decimal = table.how.decimal == "point" or (table.how.delimiter == "," and not table.how.decimal)
    if len(set(map(float, texts))) < len(texts) or not (point_is_decimal or all("." not in cell for cell in texts)):
        return cells
    return [(float(cell) if "." in cell else int(cell)) if cell else None for cell in cells]


def _as_amounts(cells: list[Any], heading: str, table: Table) -> tuple[list[Any], str] | None:
    """A CSV file's column of money or percentages as numbers, with a format that shows them. `TBD` stays text."""
    first = next((found for cell in cells[:1000] if (found := _AMOUNT.fullmatch(str(cell)))), None)
    if first is None or heading in table.how.units or not table.is_numeric(heading):
        return None
    numbers, faults = table.try_numbers([heading], {heading: np.zeros(len(table), bool)})
    values, missing, sign = numbers[heading].values, numbers[heading].missing.tolist(), first[1] or first[2]
    shown = scaled(values, 100 if sign == "%" else 1)
    places = next((places for places in range(7) if 10**places % shown.denominator == 0), None)
    if (
        faults.count
        or numbers[heading].unit != sign
        or places is None
        or magnitude(shown.numerators) * 10**places >= _TOO_LONG
    ):
        return None
    if not all(absent or _AMOUNT.fullmatch(str(cell)) for cell, absent in zip(cells, missing, strict=True)):
        return None
    digits = f"#,##0.{'0' * (places if sign == '%' or not places else max(places, 2))}".rstrip(".")
    amounts = zip(cells, map(number, as_list(values)), missing, strict=True)
    return [
        cell if absent else amount for cell, amount, absent in amounts
    ], f"{digits}%" if sign == "%" else f'"{sign}"{digits}'


def _day_number(cell: str) -> Any:
    try:
        moment = datetime.datetime.fromisoformat(cell) if _MOMENT.fullmatch(cell) else None
    except ValueError:
        return cell
    return (moment - EPOCHS[False]) / datetime.timedelta(days=1) if moment and moment >= _FIRST_SURE_DAY else cell


def _part_of_day(parts: str, cell: str) -> Any:
    """Excel shows no time below 0."""
    if (time := read_time(cell)) is None or time < 0 or time > 10**9 or not parts:
        return cell
    hours = time if "h" in parts or cell.count(":") > 1 else time / 60
    return cell if (hours * 3_600_000).denominator > 1 else float(hours / 24)


def _padded_number(code: str, cell: str) -> Any:
    digits = _DIGITS.sub("", cell)
    return (
        int(digits) if 0 < len(digits) <= _EXCEL_DIGITS and style_of(code).show(float(digits), False) == cell else cell
    )


def _width(heading: str, cells: list[Any], code: str | None) -> int:
    """Excel shows ### where a number does not fit."""
    if code and style_of(code).kind not in ("number", "padded"):
        shown = [
            len(cell) if type(cell) is str else len(code) + 4 * ("mmmm" in code or "dddd" in code)
            for cell in cells[:1000]
        ]
    else:
        shown = [min(12, len(repr(cell))) if type(cell) is float else len(label(cell)) for cell in cells[:1000]]
    longest = max(shown, default=0)
    longest += longest // 3 + 2 + 3 * ("." in code) if code and style_of(code).kind == "number" else 0
    return min(max(len(heading) + 4, longest + 4), _WIDEST_COLUMN)


def with_added(columns: Columns, added: Mapping[str, list[Any]]) -> Columns:
    return Columns(columns.cells | dict(added), columns.formats)
