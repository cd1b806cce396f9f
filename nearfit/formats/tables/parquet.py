"""Parquet files, through pyarrow or else Polars. A small file can hold a huge table, so it is measured first."""

import datetime
import importlib
import importlib.util
import io
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import Column
from nearfit.formats.tables.table import check_size
from nearfit.formats.tables.times import read_time
from nearfit.formats.text import TooLarge
from nearfit.validation.limits import Limits

MOST_BYTES = 512 << 20
"""Of a file's texts and lists, once each cell has its own copy."""
_BYTES_A_LIST_VALUE = 100
"""What Python takes for a value in a list, and for its text."""
_OFFSET = re.compile(r"([+-])([0-9]{2}):([0-9]{2})(?::([0-9]{2}))?$")
_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _library(path: str) -> Any:
    for library in ("pyarrow", "polars"):
        if importlib.util.find_spec(library):
            return library
    raise InvalidRequest(path, "Parquet needs pyarrow; run pip install 'nearfit[parquet]', or use CSV")


def read_parquet(data: bytes, path: str, limits: Limits, max_bytes: int) -> Any:
    """The file's frame."""
    read = _by_polars if _library(path) == "polars" else _by_arrow
    try:
        return read(data, _Room(path, min(max_bytes, MOST_BYTES)), limits)
    except InvalidRequest:
        raise
    except Exception as error:  # each library has errors of its own
        raise InvalidRequest(path, f"the Parquet file cannot be read ({str(error)[:200]})") from None


class _Room:
    def __init__(self, path: str, most: int) -> None:
        self.path, self.most, self.left = path, most, most

    def take(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise TooLarge(self.path, f"the Parquet file unpacks to more than the limit of {self.most:,} bytes")


def _by_polars(data: bytes, room: _Room, limits: Limits) -> Any:
    polars = importlib.import_module("polars")
    lazy = polars.scan_parquet(io.BytesIO(data))
    schema = lazy.collect_schema()
    check_size(lazy.select(polars.len()).collect().item(), len(schema), room.path, limits)
    if any(dtype.is_nested() for dtype in schema.values()):
        raise InvalidRequest(room.path, "a Parquet file with lists needs pyarrow; run pip install 'nearfit[parquet]'")
    frame = lazy.collect()  # Polars shares a repeated text
    for column in frame:
        if column.dtype in (polars.String, polars.Binary, polars.Categorical, polars.Enum):
            texts = column if column.dtype == polars.Binary else column.cast(polars.String).cast(polars.Binary)
            room.take(texts.bin.size().cast(polars.Int64).sum())
    return frame


def _by_arrow(data: bytes, room: _Room, limits: Limits) -> Any:
    parquet = importlib.import_module("pyarrow.parquet")
    file = parquet.ParquetFile(io.BytesIO(data))
    about = file.metadata
    check_size(about.num_rows, about.num_columns, room.path, limits)
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    _Room(room.path, 2 * room.most).take(sum(group.total_byte_size for group in groups))
    texts, by_prefix, largest = [], False, 1
    for position in range(about.num_columns):
        leaf, chunks = file.schema.column(position), [group.column(position) for group in groups]
        count = sum(chunk.num_values for chunk in chunks)
        is_nested = leaf.max_repetition_level or leaf.path != leaf.name
        room.take(count * (max(leaf.length, 0) + _BYTES_A_LIST_VALUE * bool(is_nested)))
        if leaf.physical_type == "BYTE_ARRAY":
            texts.append(position)
            by_prefix |= any(coding.startswith("DELTA") for chunk in chunks for coding in chunk.encodings)
            largest = max(largest, *(chunk.total_uncompressed_size for chunk in chunks))
    if texts and by_prefix:  # no text is longer than its chunk, so a few lines at a time are safe to decode
        for batch in file.iter_batches(max(8, min(65_536, room.most // largest // 4)), use_threads=False):
            room.take(sum(map(_text_bytes, batch.columns)))
    elif texts:
        for batch in parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).iter_batches(use_threads=False):
            room.take(sum(map(_text_bytes, batch.columns)))
    return _with_pandas_index(file.read(use_threads=False))


def _text_bytes(array: Any) -> int:
    types, compute = importlib.import_module("pyarrow.types"), importlib.import_module("pyarrow.compute")
    array = getattr(array, "storage", array)
    if types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    if types.is_nested(array.type):
        return _text_bytes(array.values)
    values = array.dictionary if types.is_dictionary(array.type) else array
    if not re.search("string|binary", str(values.type)):
        return 0
    lengths = compute.binary_length(values.cast("large_binary"))
    return compute.sum(lengths if values is array else lengths.take(array.indices)).as_py() or 0


def _with_pandas_index(frame: Any) -> Any:
    """The index first, as in the frame that was saved. pandas keeps one that counts up in the metadata alone."""
    arrow, about = importlib.import_module("pyarrow"), None
    with suppress(ValueError):
        about = frame.schema.pandas_metadata
    for index in reversed(about.get("index_columns", []) if isinstance(about, dict) else []):
        if isinstance(index, str) and frame.column_names.count(index) == 1:
            cells, frame = frame[index], frame.drop_columns(index)
            is_unnamed = index.startswith("__index_level_")
            if not (is_unnamed and arrow.types.is_integer(cells.type)):
                frame = frame.add_column(0, "index" if is_unnamed else index, cells)
        elif isinstance(index, dict) and index.get("name") is not None and index["name"] not in frame.column_names:
            counted = range(index["start"], index["stop"], index["step"])
            if len(counted) == len(frame):
                frame = frame.add_column(0, str(index["name"]), arrow.array(counted))
    return frame


def parquet_bytes(columns: Mapping[str, Column], types: Mapping[str, str]) -> bytes:
    """A column gets back the type that it was read with, where each of its cells fits that."""
    import narwhals as nw

    library, series = _library("output"), []
    for heading, cells in columns.items():
        typed = None
        if heading in types and isinstance(cells, list):
            with suppress(ValueError, TypeError, ArithmeticError):
                typed = _typed(heading, cells, types[heading], library)
        series.append(nw.new_series(heading, _of_one_type(cells), backend=library) if typed is None else typed)
    nw.from_dict({each.name: each for each in series}).write_parquet(out := io.BytesIO())
    return out.getvalue()


def _of_one_type(cells: Column) -> Column:
    """Text, where no type of number holds each cell exactly."""
    if isinstance(cells, np.ndarray):
        return cells
    types = set(map(type, cells)) - {type(None)}
    largest = max((abs(cell) for cell in cells if type(cell) is int), default=0) if int in types else 0
    if len(types) <= 1 and largest < 2**63:
        return cells
    convert = float if types == {int, float} and largest <= 2**53 else str
    return [None if cell is None else convert(cell) for cell in cells]


def _typed(heading: str, cells: list[Any], name: str, library: Any) -> Any:
    import narwhals as nw

    kind, *details = re.split(r"[\[(]|, ", name.rstrip("])"))

    def series(convert: Any, dtype: Any) -> Any:
        return nw.new_series(
            heading, [convert(cell) if cell not in (None, "") else None for cell in cells], dtype, backend=library
        )

    if kind == "decimal":
        return series(lambda cell: Decimal(str(cell)), nw.Decimal(*map(int, details)))
    if kind == "time":
        return series(lambda cell: datetime.time.fromisoformat(cell.zfill(5 if cell.count(":") < 2 else 8)), nw.Time)
    if kind == "date" and all(len(cell or "") <= 10 for cell in cells):
        return series(datetime.date.fromisoformat, nw.Date)
    unit: Any = details[0] if details else "ms"
    unit = "ms" if unit == "s" else unit  # Parquet has no seconds
    if kind == "duration":
        counts = series(lambda cell: round(read_time(cell) * 3600 * _A_SECOND[unit]), nw.Int64)  # type: ignore[operator]
        return counts.cast(nw.Duration(unit))
    moments = series(lambda cell: _since_1970(cell, unit), nw.Int64).cast(nw.Datetime(unit))
    return moments.dt.replace_time_zone("UTC").dt.convert_time_zone(details[1]) if details[1:] else moments


def _since_1970(text: str, unit: Any) -> int:
    seconds = 0
    if " " in text and (offset := _OFFSET.search(text)):
        text, seconds = text[: offset.start()], 3600 * int(offset[2]) + 60 * int(offset[3]) + int(offset[4] or 0)
        seconds *= -1 if offset[1] == "-" else 1
    return int(np.datetime64(text, unit).astype(np.int64)) - seconds * _A_SECOND[unit]
