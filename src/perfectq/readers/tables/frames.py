"""Turn a DataFrame of pandas or Polars, or a Parquet file, into a grid."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

import pandas as pd
import polars as pl

from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import STORED_POINT
from perfectq.readers.tables.grid import Grid, RowBlock, tidy_cells, whole_block

PARQUET_SIGNATURE = b"PAR1"
"""The first bytes of a Parquet file."""
_CELLS_IN_A_BLOCK = 2_000_000
"""Some 50 MB as text. With smaller blocks, the parts of a Parquet file are unpacked more often."""
_NESTED = "(nested)"
"""Stands for a list or a record, which no reader can use."""

Texts = Callable[[int, int, int | None], list[pl.Series]]
"""Gives the rows from a start to an end as text: every column, or one."""


def plain_frame(frame: pd.DataFrame, options: ReadingOptions) -> pd.DataFrame:
    """The frame with texts for names. An index with a name becomes the last column."""
    for name in options.columns.values():
        if isinstance(name, int) and name in frame.columns and frame.columns[0] == 0:
            raise ValueError(f"{name} may be a label or a position from 1: give the columns names")
    index = frame.index
    extra = {n: index.get_level_values(n) for n in index.names if n and n not in frame.columns}
    frame = frame.copy(deep=False)
    frame.index, frame.columns, frame.attrs = range(len(frame)), [*map(str, frame.columns)], {}
    for name, values in extra.items():
        frame[str(name)] = values
    return frame


def without_objects(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame that reads the same, and that another process can load whatever classes it held."""
    frame = frame.copy(deep=False)
    for i in range(frame.shape[1]):
        if (values := _typed(frame.iloc[:, i])).dtype.kind == "O":
            frame.isetitem(i, pd.Series(_object_texts(values), dtype=object))
    return frame


def polars_to_pandas(frame: pl.DataFrame | pl.LazyFrame) -> pd.DataFrame:
    """The frame for pandas, made without Polars' threads, which pickling it would need."""
    if isinstance(frame, pl.LazyFrame):
        raise ValueError("Polars cannot run a LazyFrame in a forked process; collect it beforehand")
    columns = {}
    for values in frame.get_columns():
        if (kind := values.dtype).is_nested():
            column = pd.Series([_NESTED] * len(values))
        elif kind in (pl.Datetime, pl.Duration, pl.Float32):
            column = pd.Series(values.to_numpy())
        else:
            column = pd.Series(values.to_list(), dtype=object)
        if isinstance(kind, pl.Datetime) and kind.time_zone:
            column = column.dt.tz_localize("UTC").dt.tz_convert(kind.time_zone)
        columns[values.name] = column
    return pd.DataFrame(columns)


def pandas_grid(frame: pd.DataFrame) -> Grid:
    """Rows are numbered as by `iloc`."""

    def texts(start: int, end: int, index: int | None) -> list[pl.Series]:
        part = frame.iloc[start:end, slice(None) if index is None else [index]]
        return [_pandas_texts(values) for _, values in part.items()]

    return _grid(frame.columns, len(frame), texts)


def polars_grid(frame: pl.DataFrame | pl.LazyFrame) -> Grid:
    """Rows are numbered from 0. A lazy frame must give the same rows each time, as a file does."""
    frame = frame.lazy()

    def texts(start: int, end: int, index: int | None) -> list[pl.Series]:
        columns = pl.all() if index is None else pl.nth(index)
        return [*map(_polars_texts, frame.slice(start, end - start).select(columns).collect())]

    length = frame.select(pl.len()).collect().item()
    return _grid(frame.collect_schema().names(), length, texts)


def _grid(names: Sequence[str], length: int, texts: Texts) -> Grid:
    if not length or not len(names):
        raise ValueError("it is empty")

    def load(start: int, end: int, index: int | None) -> pl.DataFrame:
        columns = enumerate(texts(start, end, index), start=index or 0)
        return tidy_cells(pl.DataFrame({str(i): column for i, column in columns}))

    blocks = [whole_block(pl.DataFrame({str(i): [name] for i, name in enumerate(names)}))]
    for start in range(0, length, step := max(_CELLS_IN_A_BLOCK // len(names), 1)):
        end = min(start + step, length)
        blocks.append(RowBlock(end - start, partial(load, start, end)))
    return Grid(blocks, len(names), is_frame=True)


def _polars_texts(values: pl.Series) -> pl.Series:
    """A column as a file would have it."""
    kind = values.dtype
    if kind.is_float():  # Whole numbers become floats in pandas if one of them is missing.
        texts = values.fill_nan(None).cast(str).str.strip_suffix(".0")
        return texts.str.replace(".", STORED_POINT, literal=True)
    if kind.is_decimal():
        return values.cast(str).str.replace(".", STORED_POINT, literal=True)
    if kind == pl.Duration:
        return (values.dt.total_nanoseconds().cast(pl.Decimal(38, 9)) / 10**9).cast(str) + "s"
    if kind == pl.Time:
        return values.dt.to_string("%H:%M:%S%.f")
    if isinstance(kind, pl.Datetime) and kind.time_zone:
        return values.dt.to_string("%Y-%m-%d %H:%M:%S%.9f%:z")
    if not kind.is_nested() and kind != pl.Object:
        try:
            return values.cast(str)
        except pl.exceptions.PolarsError:  # Such as bytes that are not text.
            pass
    return pl.repeat(_NESTED, len(values), eager=True)


def _pandas_texts(values: pd.Series) -> pl.Series:
    """Polars writes numbers and times far faster than pandas, so those go through it."""
    values = _typed(values)
    if (kind := values.dtype.kind) == "f":
        size = "f4" if values.dtype.itemsize == 4 else "f8"
        return _polars_texts(pl.Series(values.to_numpy(size, na_value=float("nan"))))
    if kind in "iu" and not values.hasnans:
        return _polars_texts(pl.Series(values.to_numpy(f"{kind}8")))
    if kind == "m":
        return _polars_texts(pl.Series(values.to_numpy("m8[ns]")))
    if kind != "M":
        return pl.Series(_object_texts(values))
    wall = values.dt.tz_localize(None)
    texts = _polars_texts(pl.Series(wall.to_numpy("M8[ns]" if wall.dt.unit == "ns" else "M8[us]")))
    if values.dt.tz is None:
        return texts
    offsets = (wall - values.dt.tz_convert(None)).dt.total_seconds().fillna(0) // 60
    zones = {m: f"{'+-'[m < 0]}{abs(m) // 60:02.0f}:{abs(m) % 60:02.0f}" for m in set(offsets)}
    return texts + pl.Series(offsets.to_numpy()).replace_strict(zones)


def _typed(values: pd.Series) -> pd.Series:
    """The column in the ordinary type of its values."""
    is_sparse = isinstance(values.dtype, pd.SparseDtype)
    return (values.sparse.to_dense() if is_sparse else values).infer_objects()


def _object_texts(values: pd.Series) -> list[str]:
    cells = values.astype(object).where(values.notna(), "")
    return [
        str(cell).replace(".", STORED_POINT) if isinstance(cell, float | Decimal) else str(cell)
        for cell in cells
    ]
