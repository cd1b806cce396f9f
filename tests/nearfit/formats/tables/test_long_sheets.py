"""A sheet that is written in bulk reads as one that is written cell by cell."""

import io

import openpyxl

from nearfit.formats.tables import open_table, write_xlsx
from nearfit.formats.tables.workbooks import long_sheets, writing

CELLS = {
    "text": ["a", " padded ", "=1+1", "<r>x</r>", "R&D\nnext", "_x0041_", "é😀\x01"],
    "gaps": [None, 1, None, 10**12, 10**17, -3, None],
    "floats": [0.1 + 0.2, 1e300, -2.5e-9, 2.0, None, 1 / 3, 7.5],
    "truth": [True, False, None, True, True, False, True],
}


def test_both_ways_give_the_same_cells_and_formats(monkeypatch):
    def read():
        data = write_xlsx(open_table(CELLS), {"bin": [*"xyxyxy", None]})
        sheet = openpyxl.load_workbook(io.BytesIO(data))["Plan"]
        # openpyxl undoes escapes only in the shared strings
        filled = [cell for row in sheet for cell in row if cell.value is not None and "_x" not in str(cell.value)]
        looks = [
            (cell.coordinate, cell.value, cell.data_type == "n" and cell.number_format, cell.font.b) for cell in filled
        ]
        size = openpyxl.load_workbook(io.BytesIO(data), read_only=True)["Plan"].calculate_dimension()
        return data, (looks, size, open_table(data).to_json())

    usual, expected = read()
    monkeypatch.setattr(writing, "MANY_CELLS", 0)
    monkeypatch.setattr(long_sheets, "_LINES_AT_ONCE", 3)
    bulk, found = read()
    assert found == expected
    assert bulk != usual
