"""Parquet files keep their types and their index, and a small file cannot take all memory."""

import datetime
import io
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import Table, open_table, parquet, write_table, write_xlsx
from nearfit.formats.text import TooLarge

TYPED = {
    "day": pa.array([datetime.date(2027, 1, 31), None]),
    "nanoseconds": pa.array([1_800_000_000_123_456_789, None], pa.timestamp("ns")),
    "zoned": pa.array([1_800_000_000_000_000, 1_815_000_000_000_001], pa.timestamp("us", "Europe/Berlin")),
    "far": pa.array([400_000_000_000_000, 0], pa.timestamp("ms")),
    "time": pa.array([datetime.time(9, 30), None]),
    "duration": pa.array([93_600_500_000, -60_000_000], pa.duration("us")),
    "price": pa.array([Decimal("1.10"), Decimal("12345678901234567890.12")], pa.decimal128(30, 2)),
}


def saved(table, **options):
    pq.write_table(table, out := io.BytesIO(), **options)
    return out.getvalue()


@pytest.fixture(params=["pyarrow", "polars"])
def library(request, monkeypatch):
    monkeypatch.setattr(parquet, "_library", lambda _: request.param)


def test_times_and_decimals_come_back_as_they_went_in(tmp_path, library):
    table = open_table(saved(pa.table(TYPED)))
    assert [cells[0] for cells in table.columns.values()] == [
        "2027-01-31",
        "2027-01-15 08:00:00.123456789",
        "2027-01-15 09:00:00+01:00",
        "14645-06-30 15:06:40",
        "09:30:00",
        "26:00:00.5",
        1.1,
    ]
    write_table(tmp_path / "plan.parquet", Table.from_fields(table.to_json(), table.reading()), {})
    again = pq.read_table(tmp_path / "plan.parquet")
    for heading, cells in TYPED.items():
        assert again[heading].combine_chunks().cast(cells.type).equals(cells)
        assert again[heading].type == cells.type or heading == "time"
    assert open_table(write_xlsx(table, {})).to_json() == table.to_json()


def test_nanoseconds_need_no_pandas():
    script = "import sys; sys.modules['pandas'] = None; from nearfit.formats.tables import open_table as o"
    command = [sys.executable, "-c", f"{script}; print(o(sys.stdin.buffer.read()).labels('nanoseconds')[0])"]
    done = subprocess.run(command, input=saved(pa.table(TYPED)), capture_output=True, check=True)
    assert done.stdout == b"2027-01-15 08:00:00.123456789\n"


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.RangeIndex(10, 14, 2, name="id"), ("id", [10, 12])),
        (pd.Index(["x", "y"], name="id"), ("id", ["x", "y"])),
        (pd.Index(["x", "y"]), ("index", ["x", "y"])),
        (pd.Index([7, 3]), ("cost", [5, 4])),
    ],
)
def test_a_pandas_index_is_read_as_in_the_frame(index, first):
    frame = pd.DataFrame({"cost": [5, 4]}, index=index)
    columns = open_table(frame.to_parquet()).to_json()
    assert (columns, next(iter(columns.items()))) == (open_table(frame).to_json(), first)


def test_columns_of_one_name_are_numbered():
    assert open_table(saved(pa.table([[1], [2]], names=["a", "a"]))).to_json() == {"a (1)": [1], "a (2)": [2]}


def test_whole_numbers_past_64_bits_are_saved_whole(tmp_path, library):
    write_table(tmp_path / "plan.parquet", open_table({"a": [2**70, 1], "b": [2**60 + 1, 0.5]}), {})
    numbers = open_table(tmp_path / "plan.parquet").numbers(["a", "b"])
    assert [each.values.fractions() for each in numbers.values()] == [[2**70, 1], [2**60 + 1, 0.5]]


def repeated(text, count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [text])


@pytest.mark.parametrize(
    "data",
    [
        lambda: saved(pa.table({"a": repeated("x" * 100_000, 100_000)}), compression="zstd", store_schema=False),
        lambda: saved(pa.table({"a": pa.ListArray.from_arrays([0, 10**6], np.zeros(10**6, np.int8))})),
        lambda: saved(pa.table({"a": pa.ListArray.from_arrays([0, 1000], repeated("x" * 100_000, 1000))})),
        lambda: saved(pa.table({"a": ["x" * 10_000] * 3000}), use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"),
    ],
    ids=["a dictionary", "a long list", "a list of texts", "shared prefixes"],
)
def test_a_small_file_is_refused_by_its_decoded_size(data):
    data = data()
    assert len(data) < 100_000
    with pytest.raises(TooLarge, match="unpacks to more than the limit of 20,000,000 bytes"):
        open_table(data, max_bytes=20_000_000)


def test_polars_measures_texts_too(monkeypatch):
    monkeypatch.setattr(parquet, "_library", lambda _: "polars")
    with pytest.raises(TooLarge):
        open_table(saved(pa.table({"a": repeated("x" * 100_000, 100_000)}), store_schema=False))


def test_a_short_list_is_text_and_a_missing_library_is_named(monkeypatch):
    data = saved(pa.table({"a": [["x", "y"]], "b": [{"c": 1}]}))
    assert open_table(data).labels("a") == ["['x', 'y']"]
    monkeypatch.setattr(parquet.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InvalidRequest, match=r"pip install 'nearfit\[parquet\]'"):
        open_table(data)
