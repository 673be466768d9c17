"""The cells of one column, and the errors that blame one of them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import polars as pl

from perfectq.arrays import Bools, Floats, Ints
from perfectq.messages import note, warning
from perfectq.readers.tables.cells import UNCOMPUTED, column_kind, quoted
from perfectq.readers.tables.grid import PREVIEW_ROWS, fits
from perfectq.readers.tables.table import Table


@dataclass
class Column:
    """Cells of a table, with their rows in its grid."""

    table: Table
    index: int
    cells: pl.Series
    rows: Ints
    numbers: tuple[pl.Series, Floats] | None = field(default=None, init=False)
    """The cells as plain decimals, and their values, once `values.numbers` has read them."""

    def __post_init__(self) -> None:
        table, self.options = self.table, self.table.options
        self.label, self.heading = table.label(self.index), table.headings[self.index]

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, keep: Bools) -> Self:
        if keep.all():
            return self
        return replace(self, cells=self.cells.filter(keep), rows=self.rows[keep])

    @classmethod
    def of(cls, table: Table, index: int, rows: Ints) -> Self:
        """A column's cells in these rows of the grid."""
        cells, unbroken = table.grid.column(index), rows[-1] - rows[0] == len(rows) - 1
        return cls(table, index, cells[rows[0] : rows[-1] + 1] if unbroken else cells[rows], rows)

    def beside(self, index: int) -> Self:
        """Another column, in the same rows."""
        return self.of(self.table, index, self.rows)

    @cached_property
    def kind(self) -> str:
        """The kind of most of the first values. A bare 0 suits any kind, so it is not counted."""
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
        return f"{quoted(self.cells[int(i)])} in {self.table.grid.place(self.rows[i])}"

    def note(self, code: str, text: str) -> None:
        """Record something that was skipped or assumed."""
        self.table.messages.append(note(code, text))

    def warn(self, code: str, text: str) -> None:
        """Record something that may have been misread, with what to do about it."""
        self.table.messages.append(warning(code, text))

    def error(self, i: Any, cause: str) -> ValueError:
        """The error that blames one cell."""
        problem = f"{quoted(cell := self.cells[int(i)])} {cause}"
        if cell == UNCOMPUTED:
            problem = (
                "a formula has no saved result; open the workbook in a spreadsheet and save it"
            )
        return ValueError(f"{self.table.grid.place(self.rows[i])}: {problem}")

    def refuse(self, bad: Bools, cause: str) -> None:
        """Raise the error of the first bad cell, if there is one."""
        if bad.any():
            raise self.error(bad.argmax(), cause)

    def expect(self, good: Bools, form: str) -> None:
        """Refuse a cell that is not what the rest of its column is."""
        self.refuse(~good, f"is not {form}; correct it, or empty the cell to leave it out")
