"""Open a file or a data frame as a table."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import polars as pl

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import POINT, first_few, is_value, quoted
from perfectq.readers.tables.grid import Grid
from perfectq.readers.tables.header import named_header
from perfectq.readers.tables.layout import Layout
from perfectq.readers.tables.table import Table
from perfectq.readers.tables.text import read_text
from perfectq.readers.tables.workbook import SIGNATURES, read_sheets

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
MAX_BYTES = 10**9


@contextmanager
def opened(source: Source, options: Options) -> Iterator[Table]:
    """The table in a source. Errors in reading it begin with the source's name."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise TypeError(f"expected the name of a file or a DataFrame, not {type(source).__name__}")
    try:
        pl.Series([0]).cast(pl.Datetime).dt.replace_time_zone(options.timezone)
    except pl.exceptions.ComputeError:
        zone = options.timezone
        raise ValueError(f"unknown time zone {zone!r}: use a name such as Europe/Berlin") from None
    is_frame = isinstance(source, pd.DataFrame)
    name = "the data frame" if is_frame else os.fspath(source)
    try:
        grid = _frame_grid(source, options) if is_frame else _file_grid(Path(name), options)
        yield Table(name, Layout(grid, options, header_first=is_frame), options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _file_grid(path: Path, options: Options) -> Grid:
    with path.expanduser().open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        # A pipe reports no size.
        if size > MAX_BYTES or len(data := file.read(size or MAX_BYTES + 1)) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES / 10**9:g} GB")
    if data.startswith(SIGNATURES):
        return _chosen_sheet(read_sheets(data, options.sheet), options.name)
    if options.sheet is not None:
        raise ValueError("this is not a workbook, so it has no sheets")
    return read_text(data, options)


def _chosen_sheet(grids: list[Grid], name: str | None) -> Grid:
    """The one sheet that has the named column or, failing that, the one with any values."""
    named = [g for g in grids if named_header(list(g.preview.values()), name) is not None]
    with_values = [g for g in grids if any(is_value(c) for row in g.preview.values() for c in row)]
    found = named or with_values or grids[:1]
    if len(found) > 1:
        titles = first_few([quoted(grid.sheet or "") for grid in found])
        raise ValueError(f"several sheets hold data ({titles}): choose one with sheet=NAME")
    return found[0]


def _frame_grid(frame: pd.DataFrame, options: Options) -> Grid:
    """Rows are numbered as by `iloc`. An index with a name becomes the last column."""
    if frame.empty or options.sheet is not None:
        raise ValueError("it is empty" if frame.empty else "it has no sheets")
    for name in options.columns.values():
        if isinstance(name, int) and name in frame.columns and frame.columns[0] == 0:
            raise ValueError(f"{name} may be a label or a position from 1: give the columns names")
    index = frame.index
    extra = {n: index.get_level_values(n) for n in index.names if n and n not in frame.columns}
    frame = frame.assign(**{str(name): values for name, values in extra.items()})
    columns = [pl.Series([str(name)]).append(_texts(values)) for name, values in frame.items()]
    return Grid(pl.DataFrame(columns), first=-1)


def _texts(values: pd.Series) -> pl.Series:
    if values.dtype.kind != "f":
        return pl.Series(values.astype("string").fillna("").tolist(), dtype=pl.String)
    texts = pl.Series(values.to_numpy(na_value=float("nan")), nan_to_null=True).cast(str)
    # Whole numbers become floats if one of them is missing.
    return texts.str.strip_suffix(".0").str.replace(".", POINT, literal=True)
