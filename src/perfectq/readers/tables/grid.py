"""The cells of a file, a sheet or a data frame, as text."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, compress, islice
from typing import Any, NamedTuple, Self

import polars as pl

from perfectq.arrays import Bools, Ints
from perfectq.messages import Message
from perfectq.readers.tables.cells import LOOKALIKES, anchored

PREVIEW_ROWS = 200
"""The rows from which the layout is found: more than any title takes, yet quick in plain Python."""
MAX_ROWS = 10_000_000
"""Years of a large call centre. It keeps the memory for reading to a few gigabytes."""
_MOST_CELLS_KEPT = 6_000_000
"""Polars takes 16 bytes or more for a cell, so a grid of this size holds about 100 MB or 200 MB."""


class RowBlock(NamedTuple):
    """Consecutive rows. `load` makes their tidy cells: of every column, or of a given one."""

    length: int
    load: Callable[[int | None], pl.DataFrame]


@dataclass
class Grid:
    """Cells in blocks of rows, which are made when they are needed.

    A large grid keeps only the columns that are asked for, since all of its cells would take many
    times the memory of its file. Row i is row `i + first` of its source. A text file has the
    `widths` of its rows. `preview` has the first rows that are not empty, by their numbers.

    With `has_names`, row 0 is surely the header, and is no row of the source. JSON Lines have
    `records`, the rows that hold one. A column that is slow or impossible to read is `deferred`:
    the blocks may hold a stand-in, and a function gives its cells below the header when asked.
    """

    blocks: list[RowBlock]
    width: int
    widths: Ints | None = None
    delimiter: str | None = None
    sheet: str | None = None
    has_names: bool = False
    records: Ints | None = None
    deferred: Mapping[int, Callable[[], pl.Series]] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.first = 0 if self.records is not None else -1 if self.has_names else 1
        self._tops = [0, *accumulate(block.length for block in self.blocks)]
        if self._tops[-1] > MAX_ROWS:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
        self._is_small = self._tops[-1] * self.width <= _MOST_CELLS_KEPT
        self._kept_blocks: dict[int, pl.DataFrame] = {}
        self._kept_columns: dict[int, pl.Series] = {}
        rows = enumerate(row for cells in self.blocks_from(0) for row in cells.iter_rows())
        header = 0 if self.has_names else None  # Even if all of the names are empty.
        filled = ((i, self._cut(i, row)) for i, row in rows if any(row) or i == header)
        self.preview = dict(islice(filled, PREVIEW_ROWS))

    @classmethod
    def of(cls, cells: pl.DataFrame, **details: Any) -> Self:
        """The grid of cells that are in memory already."""
        return cls([whole_block(cells)], cells.width, **details)

    def blocks_from(self, row: int) -> Iterator[pl.DataFrame]:
        """All the cells from this row on, a block at a time."""
        for k in range(bisect(self._tops, row) - 1, len(self.blocks)):
            if self._is_small and k not in self._kept_blocks:
                self._kept_blocks[k] = self.blocks[k].load(None)
            cells = self._kept_blocks[k] if self._is_small else self.blocks[k].load(None)
            yield cells[row - self._tops[k] :] if row > self._tops[k] else cells

    def column(self, index: int) -> pl.Series:
        """The cells of one column."""
        if index not in self._kept_columns:
            if index in self.deferred:
                below = tidy_cells(self.deferred[index]().to_frame("cells")).to_series()
                parts = [self.blocks[0].load(index).to_series(), below]
            elif self._is_small:
                parts = [cells.to_series(index) for cells in self.blocks_from(0)]
            else:
                parts = [block.load(index).to_series() for block in self.blocks]
            self._kept_columns[index] = pl.concat(parts, rechunk=True)
        return self._kept_columns[index]

    def place(self, i: int) -> str:
        """A row as a message names it."""
        return f"{'row' if self.records is None else 'line'} {i + self.first}"

    def row(self, i: int) -> list[str]:
        """The cells of one row."""
        return self._cut(i, next(self.blocks_from(i)).row(0))

    def _cut(self, i: int, cells: tuple[str, ...]) -> list[str]:
        return list(cells[: None if self.widths is None else self.widths[i]])


def whole_block(cells: pl.DataFrame) -> RowBlock:
    """The block of cells that are in memory already."""
    cells = tidy_cells(cells)
    return RowBlock(len(cells), lambda index: cells if index is None else cells[:, [index]])


def tidy_cells(cells: pl.DataFrame) -> pl.DataFrame:
    """Do what `tidy` does to every cell, and make the missing ones empty."""
    if cells.width:
        longer = cells.select((pl.all().str.len_bytes() > pl.all().str.len_chars()).any()).row(0)
        if names := [*compress(cells.columns, longer)]:
            cells = cells.with_columns(pl.col(names).str.replace_many(LOOKALIKES))
    return cells.select(pl.all().str.strip_chars().fill_null(""))


def lacks_leading_digit(cells: pl.Series) -> Bools:
    """Which cells do not begin with a digit. This is far quicker than a pattern."""
    return ((cells < "0") | (cells >= ":")).to_numpy(writable=True)


def fits(cells: pl.Series, pattern: str, among: Bools | None = None) -> Bools:
    """Which cells are written as the pattern says. Only those `among` some rows may be tried."""
    if among is None:
        return cells.str.contains(anchored(pattern)).to_numpy()
    found = among.copy()
    if among.any():
        found[among] = fits(cells.filter(among), pattern)
    return found
