"""Workbooks as other programs write them."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import Table, open_table, write_xlsx
from nearfit.formats.text import TooLarge

ROWS = [["name", "cost"], ["a", 5], ["b", 2.5]]


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(out := io.BytesIO())
    return out.getvalue()


def patched(data, part, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out := io.BytesIO(), "w", 8) as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return out.getvalue()


def computed(*values):
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "cost"])
        for row, value in enumerate(values, start=1):
            sheet.write(row, 0, f"item {row}")
            sheet.write_formula(row, 1, "=2*3", None, value)
    return out.getvalue()


def test_cells_keep_their_types_and_lines():
    rows = [["Plans"], [], [None, "id", "due", "must", "cost"], [None, "007", datetime.date(2027, 1, 31), True, 3]]
    table = open_table(workbook(S=rows))
    assert table.to_json() == {"id": ["007"], "due": ["2027-01-31"], "must": [True], "cost": [3]}
    assert (table.lines.tolist(), table.reading()["dates"]) == ([4], ["due"])


def test_the_first_sheet_with_a_table_is_read_unless_another_is_chosen():
    data = workbook(Cover=[["Read me"], ["Ask Ana"]], Plans=ROWS, Hosts=[["host", "cpu"], ["h", 8]], Empty=[])
    table = open_table(data)
    assert table.to_json() == {"name": ["a", "b"], "cost": [5, 2.5]}
    assert "Sheet 'Plans' was read, and not 'Cover' and 'Hosts';" in table.notes[0]
    assert open_table(data, sheet="hosts").headings == open_table(data, sheet=3).headings == ["host", "cpu"]
    with pytest.raises(InvalidRequest, match="no sheet 'Bins'; the workbook has 'Cover', 'Plans'"):
        open_table(data, sheet="Bins")


def test_merged_headings_are_joined_and_merged_text_is_repeated():
    rows = [["zone", "name", "cost", None], [None, None, "low", "high"], ["N", "a", 1, 7], [None, "b", 5, None]]

    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "A3:A4", "D3:D4"):
            sheet.merge_cells(cells)

    table = open_table(workbook(merge, S=rows))
    assert table.to_json() == {"zone": ["N", "N"], "name": ["a", "b"], "cost low": [1, 5], "cost high": [7, None]}
    assert "merged cell was repeated on line 4" in " ".join(table.notes)


def test_hidden_lines_are_read_and_named():
    table = open_table(workbook(lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), S=ROWS))
    assert len(table) == 2
    assert "hides or filters out were read too: line 3" in table.notes[0]


def test_a_formula_counts_by_its_saved_value():
    assert open_table(computed(6, 0)).to_json()["cost"] == [6, 0]
    assert len(open_table(workbook(S=[*ROWS, ["Total", "=SUM(B2:B3)"]]))) == 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: workbook(S=[*ROWS, ["c", "=B2*2"]]), r"line 4, column 'cost': '=B2\*2' is a formula with no saved"),
        (lambda: workbook(S=[["name", "cost"], ["a", "=1"], ["b", "=2"]]), "line 2.*formula.*line 3.*formula"),
        (lambda: computed(0, 0), "line 2.*formula with no saved value"),
        (lambda: computed(6, "#DIV/0!"), "line 3, column 'cost': '#DIV/0!' is not a number"),
        (lambda: workbook(S=[*ROWS, ["c", datetime.date(2027, 3, 4)]]), "'2027-03-04' is not a number"),
    ],
)
def test_a_cell_with_no_value_is_a_fault_and_not_zero(data, message):
    with pytest.raises(InvalidRequest, match=message):
        open_table(data()).numbers(["cost"])


@pytest.mark.parametrize("place", [b'r="XFD1048576"', b"r='XFD1048576'", b'r = "xfd1048576"'])
def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_built(place):
    with pytest.raises(TooLarge, match="past the limit of 10,000,000 cells"):
        open_table(patched(workbook(S=ROWS), "xl/worksheets/sheet1.xml", b'r="B3"', place))


def test_empty_formatted_cells_far_away_do_no_harm():
    assert len(open_table(workbook(lambda sheet: setattr(sheet["ZZ900000"], "number_format", "0"), S=ROWS))) == 2


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    data = patched(workbook(S=ROWS), "xl/worksheets/sheet1.xml", b"<sheetData>", b"<sheetData>" + b" " * 2_000_000)
    with pytest.raises(TooLarge, match="unpacks to more than the limit of 1,000,000 bytes"):
        open_table(data, max_bytes=1_000_000)


def test_one_long_text_used_in_many_cells_is_refused():
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["long"] * 300)
    with pytest.raises(TooLarge, match="characters"):
        open_table(patched(out.getvalue(), "xl/sharedStrings.xml", b"long", b"x" * 1_000_000))


def test_a_damaged_workbook_is_refused():
    data = workbook(S=ROWS)
    for damaged in (data[:-40], patched(data, "xl/worksheets/sheet1.xml", b"</sheetData>", b"</row><c")):
        with pytest.raises(InvalidRequest, match="workbook"):
            open_table(damaged)


def test_number_formats_give_the_unit_and_are_written_back():
    def show(sheet):
        sheet["B2"].number_format, sheet["C2"].number_format = "0%", "#,##0 [$€-407]"

    table = open_table(workbook(show, S=[["name", "risk", "cost"], ["a", 0.04, 1200]]))
    table = Table.from_fields(table.to_json(), table.reading())
    assert [numbers.unit for numbers in table.numbers(["risk", "cost"]).values()] == ["%", "€"]
    cells = openpyxl.load_workbook(io.BytesIO(write_xlsx(table, {}))).active[2][1:]
    assert [(cell.value, cell.number_format) for cell in cells] == [(0.04, "0%"), (1200, "#,##0 [$€-407]")]
