"""The columns of data in a grid, and what is worth telling about them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import polars as pl

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import UNCOMPUTED, column_kind, quoted
from perfectq.readers.tables.extras import data_rows
from perfectq.readers.tables.grid import PREVIEW_ROWS, Bools, Floats, Ints, fits
from perfectq.readers.tables.layout import Layout


class Table:
    """The rows of data in a grid. `main` is the column that the first keyword names."""

    def __init__(self, name: str, layout: Layout, options: Options) -> None:
        grid, self.layout, self.options = layout.grid, layout, options
        self.name = name if grid.sheet is None else f"{name}, sheet {grid.sheet!r}"
        self.notes = layout.notes
        self.warnings = grid.doubts
        index = self.index(next(iter(options.columns)))
        index = layout.only_candidate() if index is None else index
        self.main = self.column(index, data_rows(layout, index, self.notes, self.warnings))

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
