"""xls, ods and xlsb workbooks. LibreOffice wrote the two files beside this one."""

import io
import struct
import zipfile
from pathlib import Path

import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import open_table
from nearfit.formats.text import TooLarge

HERE = Path(__file__).parent
LINKS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
LINK = (
    '<Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}" Target="{}"/>'
)


def xlsb(rows):
    """`rows` gives the cells by line and column, from 0."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, 1, 0, 1)) + record(0x91)
    for line, cells in rows.items():
        sheet += record(0, struct.pack("<I", line) + bytes(13))
        for column, cell in cells.items():
            place = struct.pack("<II", column, 0)
            sheet += record(6, place + text(cell)) if type(cell) is str else record(5, place + struct.pack("<d", cell))
    book = record(0x83) + record(0x8F) + record(0x9C, bytes(8) + text("r1") + text("S")) + record(0x90) + record(0x84)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("_rels/.rels", LINKS.format(LINK.format("officeDocument", "xl/workbook.bin")))
        archive.writestr("xl/_rels/workbook.bin.rels", LINKS.format(LINK.format("worksheet", "worksheets/sheet1.bin")))
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(0x92) + record(0x82))
    return out.getvalue()


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_cells_keep_their_types_and_lines(kind):
    table = open_table((HERE / f"plans.{kind}").read_bytes())
    assert (table.lines.tolist(), table.labels("due")) == ([3, 4], ["2027-01-31", "2027-02-01"])
    assert [each.values.fractions() for each in table.numbers(["cost", "work"]).values()] == [[5, 2.5], [26, 1.5]]
    assert table.labels("zone") == ["N", "N"]
    assert "number formats are not seen" in table.notes[-1]


def test_an_xlsb_workbook_is_read():
    rows = {0: {0: "name", 1: "cost"}, 1: {0: "a", 1: 5}, 2: {0: "b", 1: 2.5}}
    assert open_table(xlsb(rows)).to_json() == {"name": ["a", "b"], "cost": [5, 2.5]}


@pytest.mark.parametrize("column", [90, 16_000])
def test_a_far_cell_is_refused_and_does_not_end_this_process(column):
    with pytest.raises(TooLarge, match="too large"):
        open_table(xlsb({0: {0: "name"}, 1_000_000: {column: 1}}))


def test_a_damaged_workbook_is_refused():
    with pytest.raises(InvalidRequest, match="xls workbook"):
        open_table((HERE / "plans.xls").read_bytes()[:900])
