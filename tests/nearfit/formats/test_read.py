"""Bytes to a request: gzip, encodings, the choice of format, and options."""

import codecs
import gzip
from pathlib import Path

import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.read import TooLarge, read_request
from nearfit.request import parse_request

EXAMPLES = Path(__file__).parents[3] / "examples"
REQUEST = """{"problem": {"kind": "knapsack", "profits": [60, 100], "weights": [[10, 20], [1, 2]],
"capacities": [49, 3], "row_names": ["größe", "load[a,b]"]}, "epsilon": 0.2}"""
TABLE = "job,time A,time B\ncafé,1,2\nthé,3,4\n"
SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-16, big-endian with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-32 with no mark": lambda text: text.encode("utf-32-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: b"\n" + text.replace("\n", "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("text", [REQUEST, TABLE], ids=["json", "csv"])
def test_a_file_reads_the_same_however_it_was_saved(text, save):
    assert read_request(save(text)) == read_request(text.encode())


@pytest.mark.parametrize("name", ["workshop.mps", "workshop.lp"])
def test_a_model_saved_on_windows_is_known_by_its_content(name):
    text = (EXAMPLES / name).read_text()
    problem = read_request(gzip.compress(text.replace("\n", "\r\n").encode("utf-16")))["problem"]
    assert (problem["sense"], problem["offset"], problem["rhs"]) == ("max", -1200, [240, 150, 340])


def test_the_format_option_beats_the_name_and_the_name_beats_the_content():
    assert read_request(TABLE.encode(), name="jobs.json", options={"format": "CSV"})["problem"]["kind"] == "makespan"
    with pytest.raises(InvalidRequest, match="not valid JSON"):
        read_request(TABLE.encode(), name="JOBS.JSON.GZ")


def test_a_code_page_is_never_guessed_in_silence():
    with pytest.raises(InvalidRequest, match=r"line 2 is not UTF-8 .* option encoding"):
        read_request(REQUEST.encode("cp1252"))
    assert "read as cp1252" in read_request(TABLE.encode("cp1252"))["warnings"][0]
    for text in (REQUEST, TABLE):
        assert read_request(text.encode("cp1252"), options={"encoding": "cp1252"}) == read_request(text.encode())


def test_a_byte_order_mark_beats_the_encoding_option():
    problem = read_request(TABLE.encode("utf-8-sig"), options={"encoding": "cp1252"})["problem"]
    assert problem["job_names"] == ["café", "thé"]


def test_unpacking_stops_at_the_limit():
    packed = gzip.compress(REQUEST.encode().ljust(5_000_000))
    assert read_request(packed, max_bytes=5_000_000)["epsilon"] == 0.2
    with pytest.raises(TooLarge):
        read_request(packed, max_bytes=4_999_999)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "empty"),
        (b"hello", "not JSON, MPS, LP or CSV"),
        (b"[1]", "a request is a JSON object"),
        (gzip.compress(REQUEST.encode())[:-9], "cut short"),
        (gzip.compress(gzip.compress(REQUEST.encode())), "gzipped twice"),
        (b"PK\x03\x04sheet", "Excel workbook"),
        (TABLE.encode("utf-16")[:-1], "not valid utf-16"),
        (TABLE.replace("3", "3\0").encode(), "line 3 holds a zero byte"),
    ],
)
def test_what_cannot_be_read_says_why(data, message):
    with pytest.raises(InvalidRequest, match=message):
        read_request(data)


def test_options_as_text_replace_the_files_own():
    options = {"epsilon": "1/3", "time_limit": "2.5", "seed": "7", "scale": "rhs", "polish": None}
    request = parse_request(read_request(REQUEST.encode(), options=options))
    assert (str(request.epsilon), request.time_limit, request.seed) == ("1/3", 2.5, 7)
    assert [str(tolerance) for tolerance in request.tolerances] == ["49/3", "1"]


@pytest.mark.parametrize("tolerances", [",0.5", "null, 0.5", "load[a,b]=0.5", {"load[a,b]": 0.5}, [None, 0.5]])
def test_tolerances_go_by_position_or_by_name(tolerances):
    """The first row keeps 0.2 times the largest weight, 20."""
    assert parse_request(read_request(REQUEST.encode(), options={"tolerances": tolerances})).tolerances == [4, 0.5]


def test_a_tolerance_by_name_keeps_the_files_others():
    data = REQUEST.replace('"epsilon": 0.2', '"tolerances": [1, 2]').encode()
    assert parse_request(read_request(data, options={"tolerances": "größe=0"})).tolerances == [0, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epsilom": "0.1"}, "epsilom: is not an option"),
        ({"seed": "1.5"}, "seed: must be a whole number"),
        ({"time_limit": "10s"}, "time_limit: must be a number of seconds"),
        ({"time_limit": "inf"}, "time_limit: must be a number of seconds"),
        ({"format": "xlsx"}, "format: must be one of"),
        ({"encoding": "zlib"}, "encoding: 'zlib' is not a known encoding"),
        ({"capacities": "5"}, "capacities: applies to CSV files"),
        ({"sense": "max"}, "sense: applies to MPS, LP, CSV files"),
        ({"tolerances": "size=1"}, "there is no 'size'; the names are 'größe'"),
        ({"tolerances": "größe=1,größe=2"}, "given twice"),
        ({"tolerances": "größe=1,5"}, "decimal point"),
    ],
)
def test_an_option_is_never_ignored(options, message):
    with pytest.raises(InvalidRequest, match=message):
        read_request(REQUEST.encode(), options=options)
