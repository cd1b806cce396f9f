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
    assert noted in " ".join(table.notes + table.warnings)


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
        ("a,b\nмост,1\n".encode("cp1251"), {}, r"line 2 is not UTF-8.*seems to be cp1251 \(Cyrillic\)"),
        ("a,b\nさくら,1\n".encode("cp932"), {}, "seems to be cp932"),
        ("a,b\nŁódź,1\n".encode("cp1250"), {}, "seems to be cp1250"),
        ("a,b\ncafé,1\n".encode() + "thé,2\n".encode("cp1252"), {}, "line 3 is not UTF-8"),
        (CLEAN.encode(), {"sheet": "Plans"}, "applies to workbooks"),
        (CLEAN.encode(), {"limits": replace(DEFAULT_LIMITS, nonzeros=5)}, "limit of 5 cells"),
        (gzip.compress(b"a,b\n" * 10000), {"max_bytes": 1000}, "limit of 1,000 bytes"),
        ("no such file.csv", {}, "cannot read 'no such file.csv'"),
        (5, {}, "must be a path, a data frame or a dict"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_the_cause(source, options, message):
    with pytest.raises(InvalidRequest, match=message):
        open_table(source, **options)


def test_western_text_that_is_not_unicode_is_read_with_a_warning():
    table = open_table("name;cost\nCafé Zoë;5 €\nGröße;4 €\n".encode("cp1252"))
    assert table.to_json() == {"name": ["Café Zoë", "Größe"], "cost": ["5 €", "4 €"]}
    assert "read as cp1252, with 'Café' on line 2" in table.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        '"name" "cost"\n"1" "old mill" 5\n"2" "b,c" 4.5\n',
        '"name"\t"cost"\n"1"\t"old mill"\t5\n"2"\t"b,c"\t4.5\n',
        '"name","cost"\n"1","old mill",5\n"2","b,c",4.5\n',
        '"name" "cost"\n"old mill" 5\n"b,c" 4.5\n',
    ],
    ids=["spaces", "tabs", "commas", "no row names"],
)
def test_the_layouts_of_write_table_in_r(text):
    columns = open_table(text.encode()).to_json()
    assert (columns["name"], columns["cost"]) == (["old mill", "b,c"], ["5", "4.5"])


def test_spaces_part_cells_only_where_that_gives_a_table():
    assert open_table(b"name cost gain\n1 a 5 2\n2 b 4 9\n").labels("gain") == ["2", "9"]
    assert open_table(b"Name of pupil\nAda May King\nBo Li Chen\n").headings == ["Name of pupil"]


def test_the_name_of_a_pandas_index_is_no_line():
    table = open_table(b",Cost,Cost,Gain\n,min,max,sum\nZone,,,\nEast,31,34,69\nWest,8,12,46\n")
    assert (table.headings, table.labels("Zone")) == (["Zone", "Cost min", "Cost max", "Gain sum"], ["East", "West"])


def test_a_second_header_line_that_repeats_most_headings_is_no_line():
    table = open_table(b"id,name,cost,,gain,a,b\nid,name,low,high,gain,,\n1,x,5,6,9,0,0\n2,y,4,8,7,1,0\n")
    assert (table.headings[:5], len(table)) == (["id", "name", "cost low", "cost high", "gain"], 2)


def test_a_heading_is_found_in_another_case_where_only_one_fits():
    table = open_table({"Cost": [1], "Ab": [2], "aB": [3]})
    assert [table.heading_for(name) for name in ("cost", "aB", "ab", "gain")] == ["Cost", "aB", None, None]
