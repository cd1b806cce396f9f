"""Frames in and out, and files in which users' text stays text."""

import csv
import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import open_table, with_columns, write_csv, write_table, write_xlsx

DAY = datetime.date(2027, 1, 31)
COLUMNS = {"name": ["a", "b", "Total"], "cost": [0.1, 2.0, 2.1], "staff": [3, None, 3], "due": [DAY, None, None]}
TEXTS = ["=1+1", "+A1", "-A1", "@A1", "007", "12345678901234567890", "http://example.com", "<r>x</r>", "{=A1}"]


def sheets(data):
    return {sheet.title: list(sheet.iter_rows()) for sheet in openpyxl.load_workbook(io.BytesIO(data))}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_a_frame_comes_back_as_its_own_kind_with_the_decision(make):
    table = open_table(frame := make(COLUMNS))
    assert table.to_json() == {"name": ["a", "b"], "cost": [0.1, 2], "staff": [3, None], "due": ["2027-01-31", None]}
    plan = with_columns(table, {"cost": np.array([1, 0]), "bin": ["x", "y"]})
    assert type(plan) is type(frame)
    assert open_table(plan).to_json() == table.to_json() | {"cost (2)": [1, 0], "bin": ["x", "y"]}
    assert open_table(frame).headings == list(COLUMNS)


def test_pandas_keeps_its_index_and_types():
    columns = {0: pd.array([2**60 + 1, None], "Int64"), "zone": pd.Categorical(["N", None]), "mixed": [1, "x"]}
    frame = pd.DataFrame(columns, index=pd.Index(["h2", "h1"], name="host"))
    table = open_table(frame)
    assert table.to_json() == {"host": ["h2", "h1"], "0": [2**60 + 1, None], "zone": ["N", None], "mixed": [1, "x"]}
    pd.testing.assert_frame_equal(with_columns(table, {"n": [1, 0]}), frame.assign(n=[1, 0]))


@pytest.mark.parametrize("name", ["p.csv", "p.tsv", "p.csv.gz", "p.xlsx", "p.parquet"])
def test_each_format_reads_back(tmp_path, name):
    write_table(tmp_path / name, open_table("name;cost\nZoë;1,5\nBo;2\n".encode()), {"take": [1, 0]})
    table = open_table(tmp_path / name)
    assert table.labels("name") == ["Zoë", "Bo"]
    assert [each.values.fractions() for each in table.numbers(["cost", "take"]).values()] == [[1.5, 2], [1, 0]]


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InvalidRequest, match="must end in"):
        write_table(tmp_path / "p.doc", open_table({"a": [1]}), {})


def test_no_text_in_a_csv_file_runs_as_a_formula():
    data = write_csv(open_table({"=name": [*TEXTS[:5], "-5", -5]}), {})
    cells = [row[0] for row in csv.reader(io.StringIO(data.decode()))]
    assert cells == ["'=name", "'=1+1", "'+A1", "'-A1", "'@A1", "007", "-5", "-5"]


def test_text_in_a_workbook_stays_text():
    rows = sheets(write_xlsx(open_table({"=name": TEXTS}), {}))["Plan"]
    assert [(cell.value, cell.data_type) for (cell,) in rows] == [(text, "s") for text in ["=name", *TEXTS]]


def test_a_workbook_gets_numbers_and_dates_only_where_nothing_is_lost():
    table = open_table(b"cost,zip,card,version\n1.5,01234,1234567890123456,1.10\n2,99999,1,1.1\n")
    row = sheets(write_xlsx(table, {"id": [2**60, 1]}))["Plan"][1]
    assert [cell.value for cell in row] == [1.5, "01234", "1234567890123456", "1.10", str(2**60)]
    assert sheets(write_xlsx(open_table(pl.DataFrame({"due": [DAY]})), {}))["Plan"][1][0].value.date() == DAY
