"""pandas, Polars and Arrow frames, through Narwhals, and Parquet files. No frame library is a requirement."""

import importlib
import importlib.util
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import Column, as_column, distinct_headings
from nearfit.formats.tables.reading import Reading
from nearfit.formats.tables.table import Table, check_size
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe


def read_frame(source: Any, path: str, limits: Limits) -> Table:
    import narwhals as nw

    notes: list[str] = []
    if nw.dependencies.is_pandas_dataframe(source):
        flat = _with_index_as_columns(source)
        names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in flat.columns]
        headings, notes = distinct_headings(names)
        frame = nw.from_native(flat.set_axis(headings, axis=1), eager_only=True)
    else:
        frame = nw.from_native(source, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            frame = frame.collect()
        if not isinstance(frame, nw.DataFrame):
            raise InvalidRequest(path, f"must be a path, a data frame or a dict of columns, not {describe(source)}")
        source = frame.to_native()
        headings, notes = distinct_headings(frame.columns)
    if not all(frame.shape):
        raise InvalidRequest(path, "the table has no lines")
    check_size(len(frame), len(headings), path, limits)
    series = dict(zip(headings, frame.iter_columns(), strict=True))
    dates = tuple(heading for heading, cells in series.items() if cells.dtype in (nw.Date, nw.Datetime))
    columns = {heading: _column(cells) for heading, cells in series.items()}
    return Table(columns, np.arange(1, len(frame) + 1), Reading(dates=dates, notes=tuple(notes)), path, limits, source)


def _with_index_as_columns(frame: Any) -> Any:
    """A pandas index that has a name, or holds text, is part of the table."""
    index = frame.index
    if index.names == [None] and index.dtype.kind in "iu":
        return frame
    if any(name in frame.columns for name in index.names if name is not None):
        return frame
    return frame.reset_index(allow_duplicates=True)


def _column(series: Any) -> Column:
    import narwhals as nw

    dtype, nulls = series.dtype, series.null_count()
    if dtype.is_float() or (not nulls and (dtype.is_integer() or dtype == nw.Boolean) and dtype != nw.Int128):
        return as_column(series.to_numpy())
    cells = series.to_list()
    if nulls:
        for position in np.flatnonzero(series.is_null().to_numpy()).tolist():
            cells[position] = None
    return as_column(cells)


def extended(table: Table, added: Mapping[str, Any]) -> Any:
    """The table's own frame, less the lines that were set aside, with these columns after its own."""
    import narwhals as nw

    native, kept = table.frame, table.lines - 1
    if nw.dependencies.is_pandas_dataframe(native):
        native = native.iloc[kept].copy()
        for heading, cells in added.items():
            native[heading] = cells
        return native
    frame = nw.from_native(native, eager_only=True)
    frame = frame if len(kept) == len(frame) else frame[kept]
    backend = frame.implementation
    return frame.with_columns(nw.new_series(name, cells, backend=backend) for name, cells in added.items()).to_native()


def parquet_library(path: str) -> str:
    for library in ("pyarrow", "polars"):
        if importlib.util.find_spec(library):
            return library
    raise InvalidRequest(path, "Parquet needs pyarrow or Polars; run pip install pyarrow, or use CSV")


def read_parquet(data: bytes, path: str, limits: Limits, max_bytes: int) -> Any:
    """The file's frame. Its size is checked first, since a small file can hold a huge table."""
    library = parquet_library(path)
    try:
        if library == "polars":
            polars = importlib.import_module("polars")
            lazy = polars.scan_parquet(io.BytesIO(data))
            check_size(lazy.select(polars.len()).collect().item(), len(lazy.collect_schema()), path, limits)
            return lazy.collect()
        file = importlib.import_module("pyarrow.parquet").ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_size(about.num_rows, about.num_columns, path, limits)
        if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > max_bytes:
            raise InvalidRequest(path, f"the Parquet file unpacks to more than the limit of {max_bytes:,} bytes")
        return file.read(use_threads=False)
    except InvalidRequest:
        raise
    except Exception as error:  # each library has errors of its own
        raise InvalidRequest(path, f"the Parquet file cannot be read ({str(error)[:200]})") from None
