"""Open a file or a data frame as a table: columns of data, and what is worth telling about them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import NUMBER, POINT, VALUE_KINDS, counted, is_value, quoted
from perfectq.readers.tables.column import Column, shapes_of
from perfectq.readers.tables.extras import Extras
from perfectq.readers.tables.grid import SEPARATOR, Grid, Ints
from perfectq.readers.tables.layout import Layout, cell_at, choose_grid
from perfectq.readers.tables.text import read_text, separated
from perfectq.readers.tables.workbook import SIGNATURES, read_sheets

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
MAX_BYTES = 10**9


@contextmanager
def opened(source: Source, options: Options) -> Iterator["Table"]:
    """The table in a source. Errors in reading it begin with the source's name."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise TypeError(f"expected the name of a file or a DataFrame, not {type(source).__name__}")
    is_frame = isinstance(source, pd.DataFrame)
    name = "the data frame" if is_frame else os.fspath(source)
    try:
        grid = _frame_grid(source, options) if is_frame else _file_grid(Path(name), options)
        yield Table(name, grid, Layout(grid, options, header_first=is_frame), options)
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
    names = [str(name) for name in frame.columns]
    frame = frame.set_axis(names, axis=1).replace("[\r\n]", " ", regex=True)
    text = frame.to_csv(sep=SEPARATOR, decimal=POINT, index=False, lineterminator="\n")
    for end in (SEPARATOR, "\n"):  # Whole numbers become floats if one of them is missing.
        text = text.replace(f"{POINT}0{end}", end)
    return Grid(separated(text, SEPARATOR), first=-1)


class Table:
    """The rows of data in a grid. `main` is the column that the first keyword names."""

    def __init__(self, name: str, grid: Grid, layout: Layout, options: Options) -> None:
        self.name = name if grid.sheet is None else f"{name}, sheet {grid.sheet!r}"
        self.layout, self.options, self._grid = layout, options, grid
        self.notes = self._layout_notes()
        self.warnings: list[str] = []
        cells = (cell for row in layout.body for cell in row)
        fits = ([mark for mark in NUMBER if NUMBER[mark].fullmatch(cell)] for cell in cells)
        self._marks = frozenset(marks[0] for marks in fits if len(marks) == 1)
        index = self.index(next(iter(options.columns)))
        index = layout.only_candidate(options.timestamps) if index is None else index
        self._rows = np.arange(layout.start, len(grid.widths))
        main = self.column(index)
        odd = ~main.where(is_value) & (main.cells != b"")
        # A row with no value needs a look only if it may be blank.
        odd |= grid.widths[self._rows] < np.where(main.cells == b"", 2, 0)
        suspects = np.union1d(self._rows[odd], self._ragged(index))
        extras = Extras(grid, layout, index, suspects, options.timestamps)
        self.notes += extras.notes()
        self.warnings += extras.warnings()
        keep = self._data_rows(extras)
        self._rows, self.main = self._rows[keep], main[keep]
        if not (self.main.cells != b"").any():
            raise ValueError(f"column {main.label} has no values")
        self._refuse_ragged(index, extras.blank)

    def index(self, keyword: str) -> int | None:
        """Which column a keyword names, if it was given."""
        name = self.options.columns.get(keyword)
        return None if name is None else self.layout.index_of(name, keyword)

    def column(self, index: int) -> Column:
        """A column's cell in each row of data, also the empty ones."""
        layout, cells = self.layout, self._grid.column(index, self._rows)
        return Column(
            cells,
            self._rows + self._grid.first,
            *shapes_of(cells),
            index=index,
            label=layout.label(index),
            heading=f"{cell_at(layout.names, index)} {cell_at(layout.units, index)}".strip(),
            marks=self._marks,
            delimiter=self._grid.delimiter,
            notes=self.notes,
            warnings=self.warnings,
        )

    def beside(self, column: Column, index: int) -> Column:
        """Another column, in the rows of this one."""
        other = self.column(index)
        return other[np.isin(other.rows, column.rows, kind="table")]

    def _layout_notes(self) -> list[str]:
        layout, first, notes = self.layout, self._grid.first, []
        if layout.skipped:
            place = "values" if layout.header is None else f"header in row {layout.header + first}"
            notes.append(f"Skipped {counted(layout.skipped, 'row')} above the {place}.")
        if layout.units:
            units = " ".join(map(quoted, filter(None, layout.units)))
            notes.append(f"Skipped the units below the header ({units}).")
        return notes

    def _data_rows(self, extras: Extras) -> np.ndarray:
        """In a table of one column, a blank row between values is an empty cell."""
        keep = ~np.isin(self._rows, extras.dropped + extras.blank)
        if sum(kind != "empty" for kind in self.layout.kinds) == 1 and keep.any():
            between = (self._rows[keep][0] < self._rows) & (self._rows < self._rows[keep][-1])
            keep |= between & np.isin(self._rows, extras.blank)
        return keep

    def _ragged(self, index: int) -> Ints:
        """The rows whose cells may have slipped into the wrong columns."""
        grid, layout, rows = self._grid, self.layout, self._rows
        if grid.delimiter is None:
            return rows[:0]
        widths, first = grid.widths[rows], len(layout.body[0])
        model = len(layout.names) or first
        last_value = max((i for i, k in enumerate(layout.kinds) if k in VALUE_KINDS), default=0)
        least = model if grid.delimiter == " " else min(model, max(index, last_value) + 1)
        padded = widths == first  # Some programs end every row but the header with a delimiter.
        for extra in range(model, first):
            padded &= grid.column(extra, rows) == b""
        return rows[(widths < least) | ((widths > model) & ~padded)]

    def _refuse_ragged(self, index: int, blank: list[int]) -> None:
        grid, header = self._grid, self.layout.header
        for row in np.setdiff1d(self._ragged(index), blank)[:1]:
            model = self._rows[0] if header is None else header
            has, should = grid.widths[[row, model]]
            hint = " (a comma inside a value needs quotation marks)"
            raise ValueError(
                f"row {row + grid.first} has {counted(has, 'cell')} but row {model + grid.first} "
                f"has {should}{hint * bool(grid.delimiter == ',' and has > should)}"
            )
