"""Finding the table in a CSV file."""

import gzip
from dataclasses import replace

import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import open_table
from nearfit.validation.limits import DEFAULT_LIMITS

LINES = "crm,5,9\nweb,4,7\n"
CLEAN = "Plan,Cost,Gain\n" + LINES
COLUMNS = {"Plan": ["crm", "web"], "Cost": ["5", "4"], "Gain": ["9", "7"]}


@pytest.mark.parametrize(
    ("text", "lines", "noted"),
    [
        ("Budget 2027\nBy:,Ana\nLimit:,900\n\n" + CLEAN, [6, 7], "1 ('Budget 2027'), 2 ('By: Ana') and 3"),
        ("Budget,2027,draft\n\n" + CLEAN, [4, 5], "title"),
        ("Plan,Cost,Gain\n,EUR,EUR\n" + LINES, [3, 4], "Line 2 ('EUR' and 'EUR')"),
        ("Plan,Cost,Gain\ncrm,5,9\n,,\nweb,4,7\n", [2, 4], "line 3"),
        ("Plan,Cost,Gain\ncrm,5,9\n# checked\nweb,4,7\n", [2, 4], "comment on line 3"),
        ("Plan,Cost,Gain\ncrm,5,9\nPlan,Cost,Gain\nweb,4,7\n", [2, 4], "header on line 3"),
        ("Plan,Cost,Gain\nEast,,\ncrm,5,9\n\nWest,,\nweb,4,7\n", [3, 6], "2 ('East') and 5 ('West')"),
        (CLEAN + "Total,9,16\nDraft,,\n", [2, 3], "5 ('Draft')"),
        (CLEAN + "Source: finance\n", [2, 3], "4 ('Source: finance')"),
        (CLEAN + "Total,9,16\n\nBudget:,900,\n", [2, 3], "6 ('Budget"),
    ],
)
def test_what_surrounds_the_table_is_set_aside_and_named(text, lines, noted):
    table = open_table(text.encode())
    assert (table.to_json(), table.lines.tolist()) == (COLUMNS, lines)
    assert noted in " ".join(table.notes)


@pytest.mark.parametrize(
    ("header", "headings"),
    [
        ("Plan,2026,2027\n", ["Plan", "2026", "2027"]),
        ("Plan,Cost,2027\n", ["Plan", "Cost", "2027"]),
        (",Cost,Gain\n", ["Column 1", "Cost", "Gain"]),
        ("Plan,Cost,Cost\n", ["Plan", "Cost (1)", "Cost (2)"]),
        ('Plan,"Cost\n(EUR)", Gain \n', ["Plan", "Cost (EUR)", "Gain"]),
        ("Plan,Cost,\n,low,high\n", ["Plan", "Cost low", "Cost high"]),
        ("Plan,Cost,\n,2026,2027\n", ["Plan", "Cost 2026", "Cost 2027"]),
        (",Cost,Gain\nPlan,EUR,EUR\n", ["Plan", "Cost EUR", "Gain EUR"]),
    ],
)
def test_headings(header, headings):
    table = open_table((header + LINES).encode())
    assert table.to_json() == dict(zip(headings, COLUMNS.values(), strict=True))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Name\nAna\nBo\n", {"Name": ["Ana", "Bo"]}),
        ("Name\nLee, Ana\nBo\n", {"Name": ["Lee, Ana", "Bo"]}),
        ("Size\n1,5\n2,25\n", {"Size": ["1,5", "2,25"]}),
        ("Name,Team\nAna,red\nBo,blue\n", {"Name": ["Ana", "Bo"], "Team": ["red", "blue"]}),
        ("a;b\n1,5;2,5\n", {"a": ["1,5"], "b": ["2,5"]}),
        ("a,tags\n1,x;y;z\n2,u;v;w\n", {"a": ["1", "2"], "tags": ["x;y;z", "u;v;w"]}),
        ('a,memo\n1,"so,\nand, so"\n', {"a": ["1"], "memo": ["so,\nand, so"]}),
        ("a,b,c\nx,TBD,TBD\ny,1,2\n", {"a": ["x", "y"], "b": ["TBD", "1"], "c": ["TBD", "2"]}),
        ("a,b,c\nx,,\ny,1,2\nz,,\n", {"a": ["x", "y", "z"], "b": ["", "1", ""], "c": ["", "2", ""]}),
        ("a,b,c\nx,1,2\n\ny,,\nz,3,4\n", {"a": ["x", "y", "z"], "b": ["1", "", "3"], "c": ["2", "", "4"]}),
        ("a,b,c\nx,1\ny,1,2\n", {"a": ["x", "y"], "b": ["1", "1"], "c": ["", "2"]}),
        ("a,b,c,d,e\nx,1,,,\ny,2,,,\n", {"a": ["x", "y"], "b": ["1", "2"]} | {key: ["", ""] for key in "cde"}),
    ],
)
def test_unusual_tables_keep_their_lines(text, columns):
    assert open_table(text.encode()).to_json() == columns


def test_a_path_may_be_gzipped_utf_16(tmp_path):
    path = tmp_path / "plans.csv.gz"
    path.write_bytes(gzip.compress(CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")))
    assert open_table(path).to_json() == open_table(str(path)).to_json() == COLUMNS


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"", {}, "empty"),
        (LINES.encode(), {}, "no header"),
        (b"a,b\nx,1,5\ny,2\nz,3,5\n", {}, "line 2: expected 2 cells.*line 4: expected 2 cells"),
        ("a,b\ncafé,1\n".encode("cp1252"), {}, "line 2 is not UTF-8"),
        (CLEAN.encode(), {"sheet": "Plans"}, "applies to xlsx"),
        (CLEAN.encode(), {"limits": replace(DEFAULT_LIMITS, nonzeros=5)}, "limit of 5 cells"),
        (gzip.compress(b"a,b\n" * 10000), {"max_bytes": 1000}, "limit of 1,000 bytes"),
        ("no such file.csv", {}, "cannot read 'no such file.csv'"),
        (5, {}, "must be a path, a data frame or a dict"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_the_cause(source, options, message):
    with pytest.raises(InvalidRequest, match=message):
        open_table(source, **options)
