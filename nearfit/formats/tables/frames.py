"""pandas, Polars and Arrow frames, through Narwhals. No frame library is a requirement."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.cells import Column, as_column, distinct_headings
from nearfit.formats.tables.reading import Reading, is_type
from nearfit.formats.tables.table import Table, check_size
from nearfit.formats.tables.times import moment_texts, time_text
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe

_FEW_TEXTS = 0.5
"""A column of text with less than this share of distinct cells is converted by its distinct cells."""


def read_frame(source: Any, path: str, limits: Limits) -> Table:
    import narwhals as nw

    notes: list[str] = []
    if nw.dependencies.is_pandas_dataframe(source):
        flat = _with_index_as_columns(source)
        names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in flat.columns]
        headings, notes = distinct_headings(names)
        frame = nw.from_native(flat.set_axis(headings, axis=1), eager_only=True)
    elif nw.dependencies.is_pyarrow_table(source):
        headings, notes = distinct_headings(source.column_names)
        source = source.rename_columns(headings).replace_schema_metadata(source.schema.metadata)
        frame = nw.from_native(source, eager_only=True)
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
    types = {heading: name for heading, cells in series.items() if is_type(name := _type_name(cells.dtype))}
    dates = tuple(heading for heading, cells in series.items() if cells.dtype in (nw.Date, nw.Datetime))
    columns = {}
    for heading, cells in series.items():
        try:
            columns[heading] = _column(cells)
        except (ValueError, OverflowError) as error:  # such as a time that Python cannot hold, inside a list
            raise InvalidRequest(path, f"column {heading[:60]!r} cannot be read ({str(error)[:200]})") from None
    how = Reading(dates=dates, types=types, notes=tuple(notes))
    return Table(columns, np.arange(1, len(frame) + 1), how, path, limits, source)


def _with_index_as_columns(frame: Any) -> Any:
    """A pandas index that has a name, or holds text, is part of the table."""
    index = frame.index
    if index.names == [None] and index.dtype.kind in "iu":
        return frame
    if any(name in frame.columns for name in index.names if name is not None):
        return frame
    return frame.reset_index(allow_duplicates=True)


def _type_name(dtype: Any) -> str:
    import narwhals as nw

    if dtype == nw.Datetime:
        return f"timestamp[{', '.join(filter(None, (dtype.time_unit, dtype.time_zone)))}]"
    if dtype == nw.Duration:
        return f"duration[{dtype.time_unit}]"
    if dtype == nw.Decimal:
        return f"decimal({dtype.precision}, {dtype.scale})"
    return "date" if dtype == nw.Date else "time" if dtype == nw.Time else ""


def _column(series: Any) -> Column:
    import narwhals as nw

    dtype, nulls = series.dtype, series.null_count()
    if dtype.is_float() or (not nulls and (dtype.is_integer() or dtype == nw.Boolean) and dtype != nw.Int128):
        return as_column(series.to_numpy())
    if dtype == nw.Datetime and dtype.time_zone:
        utc = series.dt.convert_time_zone("UTC")
        return moment_texts(*(each.dt.replace_time_zone(None).to_numpy() for each in (series, utc)))
    if dtype in (nw.Datetime, nw.Duration) or (dtype == nw.Date and not series.implementation.is_pandas_like()):
        return as_column(series.to_numpy())
    if dtype == nw.Time and series.implementation.is_pyarrow():  # Python's time has no nanoseconds
        counts = series.to_native().cast("time64[ns]").cast("int64").to_pylist()
        return [None if count is None else time_text(count, width=2) for count in counts]
    if dtype == nw.String and not nulls and series.implementation.is_pandas():
        if series.head(100_000).n_unique() < _FEW_TEXTS * min(len(series), 100_000):
            codes, texts = series.to_native().factorize()
            return as_column(np.asarray(texts, object)[codes].tolist())
        return as_column(series.to_numpy().tolist())
    cells = series.to_list()
    if nulls:
        for position in np.flatnonzero(series.is_null().to_numpy()).tolist():
            cells[position] = None
    return as_column(cells)


def extended(table: Table, added: Mapping[str, Any]) -> Any:
    """The table's own frame, with just the table's lines, and with these columns after its own."""
    import narwhals as nw

    native, kept = table.frame, table.lines - 1
    is_whole = np.array_equal(kept, np.arange(len(native)))
    if nw.dependencies.is_pandas_dataframe(native):
        native = native.copy() if is_whole else native.iloc[kept].copy()
        for heading, cells in added.items():
            native[heading] = cells
        return native
    frame = nw.from_native(native, eager_only=True)
    frame = frame if is_whole else frame[kept]
    backend = frame.implementation
    return frame.with_columns(nw.new_series(name, cells, backend=backend) for name, cells in added.items()).to_native()
