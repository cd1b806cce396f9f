"""Workbooks as other programs write them."""

import datetime
import io
import tracemalloc
import zipfile

import openpyxl
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import Table, open_table, write_xlsx
from nearfit.formats.text import TooLarge

SHEET = "xl/worksheets/sheet1.xml"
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
    assert table.to_json() == {"zone": ["N", "N"], "name": ["a", "b"], "cost low": [1, 5], "cost high": [7, 7]}
    assert "merged cell was repeated on line 4" in " ".join(table.notes)


def test_a_merged_number_is_a_key_on_each_of_its_lines_and_is_never_added_twice():
    rows = [["name", "year", "cost"], ["a", 2026, 1], ["b", None, 5], ["c", 2027, 2]]
    table = open_table(workbook(lambda sheet: sheet.merge_cells("B2:B3"), S=rows))
    table = Table.from_fields(table.to_json(), table.reading())
    assert table.labels("year") == ["2026", "2026", "2027"]
    assert table.keys.numbers(["year"])["year"].values.fractions() == [2026, 2026, 2027]
    with pytest.raises(InvalidRequest, match="line 3, column 'year': the cell is merged"):
        table.numbers(["year"])


def test_merges_show_the_second_line_of_a_header_whatever_stands_beside_it():
    rows = [["id", "cost", None, "x", "y", "z"], [None, 2027, 2028], ["a", 1, 7, 0, 0, 1], ["b", 5, 3, 1, 0, 0]]
    table = open_table(workbook(lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:C1")], S=rows))
    assert (table.headings, len(table)) == (["id", "cost 2027", "cost 2028", "x", "y", "z"], 2)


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
def test_a_stray_cell_far_away_takes_no_room_and_is_named(place):
    data = patched(workbook(S=[*ROWS, ["c", 9], ["stray"]]), "xl/worksheets/sheet1.xml", b'r="A5"', place)
    tracemalloc.start()
    table, (_, peak) = open_table(data), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (table.labels("name"), peak < 20_000_000) == (["a", "b", "c"], True)
    assert "footnote: line 1048576 ('stray')" in table.warnings[-1]


def test_many_lines_beside_a_far_column_are_refused():
    with pytest.raises(TooLarge, match="past the limit of 10,000,000 cells"):
        open_table(workbook(lambda sheet: sheet.cell(1, 16_384, "x"), S=ROWS * 300))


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


@pytest.mark.parametrize(
    ("value", "code", "cell"),
    [
        (2134, "00000", "02134"),
        (21340042, "00000\\-0000", "02134-0042"),
        (12, '"P-"0000', "P-0012"),
        (5, '00" kg"', 5),
        (5, '0 "days"', 5),
        (1200, "[Red]#,##0", 1200),
        (26.25 / 24, "[h]:mm", "26:15"),
        (9.5 / 24, "hh:mm", "09:30"),
        (205 / 86_400, "mm:ss", "03:25"),
        (46_053, "dd/mm/yyyy", "2026-01-31"),
        (46_053.5, "d mmm yy hh:mm", "2026-01-31 12:00:00"),
        (0.1 + 0.2, "0.00", 0.3),
        (1e12, "[h]:mm", 10**12),
        (1e7, "yyyy-mm-dd", 10**7),
    ],
)
def test_a_cell_is_read_as_the_sheet_shows_it_and_is_written_back_so(value, code, cell):
    table = open_table(
        workbook(lambda sheet: setattr(sheet["B2"], "number_format", code), S=[["a", "b"], ["x", value]])
    )
    assert table.to_json()["b"] == [cell]
    again = open_table(data := write_xlsx(Table.from_fields(table.to_json(), table.reading()), {}))
    assert again.labels("b") == table.labels("b")
    if value < 1e6 or "0" in code:
        assert (again.how.formats["b"], b't="s"><v>3<' in zipfile.ZipFile(io.BytesIO(data)).read(SHEET)) == (
            code,
            False,
        )


def test_times_add_up_in_hours_or_in_the_minutes_that_the_format_shows():
    def show(sheet):
        for row in (2, 3):
            sheet.cell(row, 2).number_format, sheet.cell(row, 3).number_format = "[h]:mm", "mm:ss"

    table = open_table(
        workbook(show, S=[["job", "work", "lap"], ["a", 26.25 / 24, 90 / 86_400], ["b", 1 / 48, 1 / 24]])
    )
    work, lap = table.numbers(["work", "lap"]).values()
    assert (work.values.fractions(), lap.values.fractions()) == ([26.25, 0.5], [1.5, 60])
    assert work.notes + lap.notes == [
        "Column 'work' adds up in hours, with '26:15' as 26.25.",
        "Column 'lap' adds up in minutes, with '01:30' as 1.5.",
    ]


def with_formulas(*lines):
    """Three items, and then these lines. A pair is a formula with its value."""
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        items = [["name", "zone", "cost", "gain"], ["a", "N", 12, 31], ["b", "S", 24, 52], ["c", "N", 8, 15]]
        for row, line in enumerate([*items, *lines]):
            for column, cell in enumerate(line):
                if isinstance(cell, tuple):
                    sheet.write_formula(row, column, cell[0], None, cell[1])
                else:
                    sheet.write(row, column, cell)
    return open_table(out.getvalue())


@pytest.mark.parametrize(
    ("lines", "kept"),
    [
        ([["Picked so far", None, ("=SUMPRODUCT(C2:C4,F2:F4)", 20), ("=SUMPRODUCT(D2:D4,F2:F4)", 46)]], []),
        ([["North", "N", ('=SUMIF(B2:B4,"N",C2:C4)', 20), ('=SUMIF(B2:B4,"N",D2:D4)', 46)]], []),
        ([[], ["Spend", None, ("=SUM(C2:C3)", 36)], ["Budget", None, 60], ["To go", None, ("=C7-C6", 24)]], []),
        ([["d", "S", ("=C4*2", 16), ("=D4*2", 30)]], ["d"]),
        ([["d", "S", ("=AVERAGE(C2:C4)", 14), 9]], ["d"]),
        ([["Reserve", "S", ("=SUM(C2:C4)*0.25", 11), 9]], ["Reserve"]),
        ([["d", "S", ("=SUM(Other!C2:C4)", 7), ("=SUM(F5:H5)", 9)]], ["d"]),
    ],
    ids=["SUMPRODUCT", "SUMIF", "a footer", "twice another", "one average", "a share", "sums of other cells"],
)
def test_formulas_show_which_lines_are_no_items(lines, kept):
    assert with_formulas(*lines).labels("name") == ["a", "b", "c", *kept]


def test_the_parts_of_a_workbook_may_lie_anywhere():
    with zipfile.ZipFile(io.BytesIO(workbook(S=ROWS))) as source, zipfile.ZipFile(out := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name.removeprefix("xl/"), source.read(name).replace(b"xl/", b""))
    assert open_table(out.getvalue()).to_json() == {"name": ["a", "b"], "cost": [5, 2.5]}


@pytest.mark.parametrize("from_1904", [False, True])
def test_cells_agree_with_those_that_calamine_reads(from_1904):
    with xlsxwriter.Workbook(out := io.BytesIO(), {"date_1904": from_1904, "constant_memory": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["text", "number", "truth", "day"])
        for row, text in enumerate([" a ", "x\ry", "_x0041_", "<&>", "名前"], start=1):
            sheet.write_row(row, 0, [text, 1.5e-7 * 1000**row + row, row % 2 == 0])
            sheet.write_datetime(row, 3, datetime.date(1900 + 25 * row, 2, 28), book.add_format({"num_format": 14}))
    _, *rows = CalamineWorkbook.from_filelike(io.BytesIO(out.getvalue())).get_sheet_by_index(0).to_python()
    ours = zip(*open_table(out.getvalue()).to_json().values(), strict=True)
    assert list(ours) == [(*row[:3], str(row[3])) for row in rows]
