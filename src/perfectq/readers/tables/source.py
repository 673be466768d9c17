"""Open a file or a data frame as a table."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import pandas as pd
import polars as pl

from perfectq.checks import type_name
from perfectq.messages import argument
from perfectq.readers.forks import call_with_polars, polars_may_hang
from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables import frames
from perfectq.readers.tables.cells import first_few, is_value, quoted
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import Grid
from perfectq.readers.tables.header import named_header
from perfectq.readers.tables.non_data_rows import data_rows
from perfectq.readers.tables.parquet import is_parquet, read_parquet
from perfectq.readers.tables.table import Table
from perfectq.readers.tables.text import read_text
from perfectq.readers.tables.workbook import SIGNATURES, read_sheets

Frame: TypeAlias = pd.DataFrame | pl.DataFrame | pl.LazyFrame
Source: TypeAlias = str | os.PathLike[str] | Frame
Content: TypeAlias = Frame | frames.PackedFrame | list[bytes]
Result = TypeVar("Result")

MAX_BYTES = 10**9
"""A file is held in memory while it is read, and this much suits an ordinary laptop."""
_PIECE_BYTES = 2**22
"""Large enough that a call to Polars costs little beside its work, and small beside that limit."""


def read_source(
    source: Source, options: ReadingOptions, interpret: Callable[[Column], Result]
) -> Result:
    """Find the data in a source, and return what `interpret` makes of the main column.

    Errors in reading the source begin with its name. In a forked process the work may be done by
    another one (see `forks`), so `interpret` must allow pickling and have no other effect.
    """
    if not isinstance(source, str | os.PathLike | Frame):
        method = next(filter(partial(hasattr, source), ("to_frame", "to_pandas")), None)
        advice = f"; convert it with .{method}()" if method else ""
        expected = "the name of a file, or a DataFrame of pandas or Polars"
        raise TypeError(f"expected {expected}, not {type_name(source)}{advice}")
    name = "the data frame" if isinstance(source, Frame) else os.fspath(source)
    try:
        content: Content = source if isinstance(source, Frame) else _pieces(Path(name))
        if isinstance(content, pl.DataFrame | pl.LazyFrame) and polars_may_hang():
            content = frames.PackedFrame(content)
        if isinstance(content, pd.DataFrame):
            content = frames.plain_frame(content, options)
            content = frames.without_objects(content) if polars_may_hang() else content
        return call_with_polars(_interpreted, name, content, options, interpret)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _pieces(path: Path) -> list[bytes]:
    """A file's bytes. Where it has short lines, each piece ends with one."""
    with path.expanduser().open("rb") as file:
        pieces, size, read = [], os.fstat(file.fileno()).st_size, 0  # A pipe reports no size.
        while max(size, read) <= MAX_BYTES and (piece := file.read(_PIECE_BYTES)):
            pieces.append(piece + file.readline(_PIECE_BYTES))
            read += len(pieces[-1])
    if max(size, read) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES / 10**9:g} GB")
    if not pieces:
        raise ValueError("it is empty")
    return pieces


def _interpreted(
    name: str,
    content: Content,
    options: ReadingOptions,
    interpret: Callable[[Column], Result],
) -> Result:
    table = Table(name, _grid(content, options), options)
    index = table.index(next(iter(options.columns)))
    table.main = table.only_candidate() if index is None else index
    return interpret(Column.of(table, table.main, data_rows(table)))


def _grid(content: Content, options: ReadingOptions) -> Grid:
    if isinstance(content, list) and content[0].startswith(SIGNATURES):
        return _chosen_sheet(read_sheets(_joined(content), options.sheet), options.name)
    if options.sheet is not None:
        raise ValueError("this is not a workbook, so it has no sheets")
    if isinstance(content, pd.DataFrame):
        return frames.pandas_grid(content)
    if isinstance(content, frames.PackedFrame):
        content = content.unpacked()
    if not isinstance(content, list):
        return frames.polars_grid(content.lazy().collect().lazy())
    return read_parquet(_joined(content)) if is_parquet(content) else read_text(content, options)


def _joined(pieces: list[bytes]) -> bytes:
    data = b"".join(pieces)
    pieces.clear()
    return data


def _chosen_sheet(grids: list[Grid], name: str | None) -> Grid:
    """The one sheet that has the named column or, failing that, the one with any values."""
    named = [g for g in grids if named_header(list(g.preview.values()), name) is not None]
    with_values = [g for g in grids if any(is_value(c) for row in g.preview.values() for c in row)]
    found = named or with_values or grids[:1]
    if len(found) > 1:
        titles = first_few([quoted(grid.sheet or "") for grid in found])
        raise ValueError(
            f"several sheets hold data ({titles}): choose one with "
            f"{argument('sheet', placeholder='NAME')}"
        )
    return found[0]
