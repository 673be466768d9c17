"""Open a file or a data frame as a table: columns of data, and what is worth telling about them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import polars as pl

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import POINT, UNCOMPUTED, column_kind, quoted
from perfectq.readers.tables.extras import data_rows
from perfectq.readers.tables.grid import PREVIEW_ROWS, Bools, Floats, Grid, Ints, fits
from perfectq.readers.tables.layout import Layout, choose_grid
from perfectq.readers.tables.text import read_text
from perfectq.readers.tables.workbook import SIGNATURES, read_sheets

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
MAX_BYTES = 10**9


@contextmanager
def opened(source: Source, options: Options) -> Iterator["Table"]:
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
        return choose_grid(read_sheets(data, options.sheet), options.name)
    if options.sheet is not None:
        raise ValueError("this is not a workbook, so it has no sheets")
    return read_text(data, options)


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
    return Grid(
        pl.DataFrame([_texts(values) for _, values in frame.items()], orient="col"), first=-1
    )


def _texts(values: pd.Series) -> pl.Series:
    """A column as text, below its name."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
        texts = pl.Series(values.to_numpy()).cast(str)
    elif values.dtype.kind == "f":  # Whole numbers become floats if one of them is missing.
        texts = pl.Series(values.to_numpy(na_value=np.nan), nan_to_null=True).cast(str)
        texts = texts.str.strip_suffix(".0").str.replace(".", POINT, literal=True)
    else:
        texts = pl.Series(values.astype("string").fillna("").tolist(), dtype=pl.String)
    return pl.Series([str(values.name)]).append(texts)


class Table:
    """The rows of data in a grid. `main` is the column that the first keyword names."""

    def __init__(self, name: str, layout: Layout, options: Options) -> None:
        grid, self.layout, self.options = layout.grid, layout, options
        self.name = name if grid.sheet is None else f"{name}, sheet {grid.sheet!r}"
        self.notes = layout.notes
        self.warnings = grid.doubts
        index = self.index(next(iter(options.columns)))
        index = layout.only_candidate() if index is None else index
        data = data_rows(layout, index, self.notes, self.warnings)
        self.main = self.column(index, np.flatnonzero(data) + layout.start)

    def told(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The notes and the warnings, each once."""
        return tuple(dict.fromkeys(self.notes)), tuple(dict.fromkeys(self.warnings))

    def index(self, keyword: str) -> int | None:
        """Which column a keyword names, if it was given."""
        name = self.options.columns.get(keyword)
        return None if name is None else self.layout.index_of(name, keyword)

    def column(self, index: int, rows: Ints | None = None) -> "Column":
        """A column's cells in these rows of the grid, or in every row of data."""
        rows = self.main.rows if rows is None else rows
        cells = self.layout.grid.cells.to_series(index)
        unbroken = rows[-1] - rows[0] == len(rows) - 1
        return Column(self, index, cells[rows[0] : rows[-1] + 1] if unbroken else cells[rows], rows)


@dataclass
class Column:
    """Cells of a table, with their rows in its grid."""

    table: Table
    index: int
    cells: pl.Series
    rows: Ints
    numbers: tuple[pl.Series, Floats] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.options, layout = self.table.options, self.table.layout
        self.note, self.warn = self.table.notes.append, self.table.warnings.append
        self.label, self.heading = layout.label(self.index), layout.heading(self.index)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, keep: Bools) -> Self:
        if keep.all():
            return self
        return replace(self, cells=self.cells.filter(keep), rows=self.rows[keep])

    @cached_property
    def kind(self) -> str:
        """The form of most of the first values. A bare 0 goes with any form, so it has no say."""
        cells = self.cells.filter((self.cells != "") & (self.cells != "0"))[:PREVIEW_ROWS]
        return column_kind(cells) if len(cells) else "number"

    def fits(self, pattern: str) -> Bools:
        """Which cells are written as the pattern says."""
        return fits(self.cells, pattern)

    def distinct(self) -> tuple[Self, Ints]:
        """The first of each different cell, and which of them each cell is."""
        codes = self.cells.cast(pl.Categorical(pl.Categories.random())).to_physical().to_numpy()
        codes = pd.factorize(codes)[0]
        return self[np.diff(np.maximum.accumulate(codes), prepend=-1) > 0], codes

    def show(self, i: Any) -> str:
        """A cell and its row, for a message."""
        return f"{quoted(self.cells[int(i)])} in row {self.rows[i] + self.table.layout.grid.first}"

    def error(self, i: Any, cause: str) -> ValueError:
        """The error that blames one cell."""
        cell, row = self.cells[int(i)], self.rows[i] + self.table.layout.grid.first
        if cell == UNCOMPUTED:
            advice = "open the workbook in a spreadsheet program and save it"
            return ValueError(f"row {row}: a formula has no saved result; {advice}")
        return ValueError(f"row {row}: {quoted(cell)} {cause}")

    def refuse(self, bad: Bools, cause: str) -> None:
        """Raise the error of the first bad cell, if there is one."""
        if bad.any():
            raise self.error(bad.argmax(), cause)

    def expect(self, good: Bools, form: str) -> None:
        """Refuse a cell that is not what the rest of its column is."""
        self.refuse(~good, f"is not {form}; correct it, or empty the cell to leave it out")
