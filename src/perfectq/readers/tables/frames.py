"""Turn a DataFrame of pandas or Polars into a grid."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import pandas as pd
import polars as pl

from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import quoted
from perfectq.readers.tables.grid import Grid, RowBlock, tidy_cells, whole_block
from perfectq.readers.tables.typed_cells import (
    is_known_zone,
    is_opaque,
    opaque_texts,
    pandas_object_texts,
    pandas_texts,
    polars_texts,
    quick_texts,
    typed,
)

_CELLS_IN_A_BLOCK = 2_000_000
"""Some 50 MB as text. With smaller blocks, the parts of a Parquet file are unpacked more often."""
_MOST_DIGITS = 38
"""Of a decimal in Polars."""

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
        if (values := typed(frame.iloc[:, i])).dtype.kind == "O" and not _is_binary(values):
            frame.isetitem(i, pd.Series(pandas_object_texts(values), dtype=object))
    return frame


class PackedFrame:
    """A frame of Polars as plain lists, since pickling the frame would need Polars' threads."""

    def __init__(self, frame: pl.DataFrame | pl.LazyFrame) -> None:
        if isinstance(frame, pl.LazyFrame):
            raise ValueError(
                "Polars cannot run a LazyFrame in a forked process; collect it beforehand"
            )
        self._columns = {values.name: self._packed(values) for values in frame.get_columns()}

    @staticmethod
    def _packed(values: pl.Series) -> tuple[list[Any], pl.DataType]:
        if isinstance(values.dtype, pl.BaseExtension):
            values = values.ext.storage()
        if is_opaque(kind := values.dtype):
            return opaque_texts(values), pl.String()
        if kind in (pl.Categorical, pl.Enum):
            return values.to_list(), pl.String()
        # Times go as numbers, as Python's have no nanoseconds and end in the year 9999.
        return (values.to_physical() if kind.is_temporal() else values).to_list(), kind

    def unpacked(self) -> pl.DataFrame:
        """A frame that reads the same as the one that was packed."""
        return pl.DataFrame(
            pl.Series(name, cells, pl.Int64 if kind.is_temporal() else kind).cast(kind)
            for name, (cells, kind) in self._columns.items()
        )


def pandas_grid(frame: pd.DataFrame) -> Grid:
    """Rows are numbered as by `iloc`."""
    binary = [i for i in range(frame.shape[1]) if _is_binary(frame.iloc[:, i])]
    deferred = {i: partial(pandas_texts, frame.iloc[:, i]) for i in binary}

    def texts(start: int, end: int, index: int | None) -> list[pl.Series]:
        return [
            _stand_in(end - start) if i in deferred else pandas_texts(frame.iloc[start:end, i])
            for i in (range(frame.shape[1]) if index is None else [index])
        ]

    return named_grid(frame.columns, len(frame), texts, deferred=deferred)


def _is_binary(values: pd.Series) -> bool:
    return pd.api.types.infer_dtype(values) == "bytes"


def _stand_in(length: int) -> pl.Series:
    return pl.repeat("(not read)", length, eager=True)


def polars_grid(
    frame: pl.LazyFrame, guard: Callable[[], AbstractContextManager[object]] = nullcontext
) -> Grid:
    """Rows are numbered from 0. The frame must give the same rows each time, as a file does.

    Each query of the frame runs within `guard()`.
    """
    with guard():
        schema, length = frame.collect_schema(), frame.select(pl.len()).collect().item()
    names, kinds = schema.names(), schema.dtypes()
    unread = {i for i, kind in enumerate(kinds) if is_opaque(kind) or _fault(kind)}
    binary = {i for i, kind in enumerate(kinds) if kind == pl.Binary}

    def collected(query: pl.LazyFrame) -> pl.DataFrame:
        with guard():
            return query.collect()

    def texts(start: int, end: int, index: int | None) -> list[pl.Series]:
        wanted = range(len(names)) if index is None else [index]
        read = [pl.nth(i) for i in wanted if i not in unread]
        part = collected(frame.slice(start, end - start).select(read))
        found = {each.name: quick_texts(each) for each in part}
        cells = (found.get(names[i]) for i in wanted)
        return [_stand_in(end - start) if each is None else each for each in cells]

    def whole_column(i: int) -> pl.Series:
        if fault := _fault(kinds[i]):
            raise ValueError(f"column {quoted(names[i])} {fault}")
        return polars_texts(collected(frame.select(pl.nth(i))).to_series())

    deferred = {i: partial(whole_column, i) for i in unread | binary}
    return named_grid(names, length, texts, deferred=deferred)


def _fault(kind: pl.DataType) -> str | None:
    """Why Polars cannot read a type that a Parquet file may hold."""
    if isinstance(kind, pl.Decimal) and (kind.precision or 0) > _MOST_DIGITS:
        return f"has decimals of over {_MOST_DIGITS} digits; export it as floats or as text"
    if isinstance(kind, pl.Datetime) and kind.time_zone and not is_known_zone(kind.time_zone):
        return f"is in the unknown time zone {quoted(kind.time_zone)}; export it in UTC"
    return None


def named_grid(names: Sequence[str], length: int, texts: Texts, **details: Any) -> Grid:
    """The grid whose header is these names, and whose other rows are made as they are needed."""
    if not length or not len(names):
        raise ValueError("it is empty")

    def load(start: int, end: int, index: int | None) -> pl.DataFrame:
        columns = enumerate(texts(start, end, index), start=index or 0)
        return tidy_cells(pl.DataFrame({str(i): column for i, column in columns}))

    blocks = [whole_block(pl.DataFrame({str(i): [name] for i, name in enumerate(names)}))]
    for start in range(0, length, step := max(_CELLS_IN_A_BLOCK // len(names), 1)):
        end = min(start + step, length)
        blocks.append(RowBlock(end - start, partial(load, start, end)))
    return Grid(blocks, len(names), has_names=True, **details)
