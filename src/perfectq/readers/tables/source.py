"""Open a file or a data frame as a table."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from perfectq.checks import type_name
from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import first_few, is_value, quoted
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.frames import frame_grid
from perfectq.readers.tables.grid import Grid
from perfectq.readers.tables.header import named_header
from perfectq.readers.tables.non_data_rows import data_rows
from perfectq.readers.tables.table import Table
from perfectq.readers.tables.text import read_text
from perfectq.readers.tables.workbook import SIGNATURES, read_sheets

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
MAX_BYTES = 10**9
"""A file is held in memory while it is read, and this much suits an ordinary laptop."""


@contextmanager
def opened(source: Source, options: ReadingOptions) -> Iterator[Column]:
    """The first keyword's column. Errors in reading the source begin with its name."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        advice = "; convert it with .to_pandas()" if hasattr(source, "to_pandas") else ""
        raise TypeError(
            f"expected the name of a file or a pandas DataFrame, not {type_name(source)}{advice}"
        )
    is_frame = isinstance(source, pd.DataFrame)
    name = "the data frame" if is_frame else os.fspath(source)
    try:
        grid = frame_grid(source, options) if is_frame else _file_grid(Path(name), options)
        table = Table(name, grid, options)
        index = table.index(next(iter(options.columns)))
        table.main = table.only_candidate() if index is None else index
        yield Column.of(table, table.main, data_rows(table))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _file_grid(path: Path, options: ReadingOptions) -> Grid:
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
