"""A long CSV file is cut into columns in bulk, and gives what the reader of short files gives."""

import csv
import io

import numpy as np
import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import long_csv, open_table, with_columns, write_csv

HEIGHT = 500
ODD_CELLS = [
    "",
    " 5",
    "007",
    "-0",
    "+3",
    "1.50",
    "-",
    "9" * 19,
    "é",
    '"a,b"',
    '"a""b"',
    '""',
    '""""',
    ' "q"',
    'a"b',
    '"x\ny"',
]
ODD_LINES = ["", ",,", " , , ", "id,name,cost", "# remark", "1,a", "1,a,2,3", '1,"a,2', "Total,,5"]


def lines(rng):
    return [[str(at), f"p{rng.integers(9)}", str(rng.integers(-50, 10**6))] for at in range(HEIGHT)]


def outcome(data):
    try:
        table = open_table(data)
    except InvalidRequest as error:
        return str(error)
    return with_columns(table, {}), table.reading(), write_csv(table, {})


def both_ways(data, monkeypatch):
    by_lines = outcome(data)
    with monkeypatch.context() as patch:
        patch.setattr(long_csv, "LEAST_LINES", 10)
        return outcome(data), by_lines


def test_titles_and_footnotes_are_found_and_whole_numbers_become_arrays(monkeypatch):
    text = "\r\n".join(["Pods", "", "id,name,cost", *map(",".join, lines(np.random.default_rng(0))), "", "* draft"])
    in_bulk, by_lines = both_ways(text.encode(), monkeypatch)
    assert in_bulk == by_lines
    monkeypatch.setattr(long_csv, "LEAST_LINES", 10)
    columns = open_table(text.removesuffix("* draft").encode()).columns
    assert list(map(type, columns.values())) == [np.ndarray, list, np.ndarray]


@pytest.mark.parametrize("odd", [*ODD_CELLS, *([line] for line in ODD_LINES)], ids=str)
def test_an_odd_cell_or_line_anywhere_is_read_as_in_a_short_file(odd, monkeypatch):
    rng = np.random.default_rng(1)
    for row, column in ((198, 1), (199, 0), (250, 1), (250, 2), (299, 2), (300, 0)):
        rows = lines(rng)
        if isinstance(odd, list):
            rows[row] = odd
        else:
            rows[row][column] = odd
        in_bulk, by_lines = both_ways("\n".join(["id,name,cost", *map(",".join, rows), ""]).encode(), monkeypatch)
        assert in_bulk == by_lines


def test_a_plan_is_written_as_the_csv_module_writes_it():
    columns = {
        "a %s": ["x,y", 'q"', "l\nf", "", "%d"],
        "b": np.array([0.1, 2, 3e20, -4, 5]),
        "c": [1, None, 2.5, True, "é"],
    }
    csv.writer(out := io.StringIO()).writerows(
        [columns, *zip(*(list(cells) for cells in columns.values()), strict=True)]
    )
    assert write_csv(open_table(columns), {}).decode("utf-8-sig") == out.getvalue()
