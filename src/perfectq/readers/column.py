"""Collect the cells of one column, leaving out the rows that are not data."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from perfectq.readers.cells import (
    NUMBER,
    VALUE_KINDS,
    Row,
    Stored,
    Table,
    counted,
    day_only,
    quoted,
)
from perfectq.readers.extras import Extras
from perfectq.readers.layout import Layout, cell_at

MAX_VALUES = 10_000_000


@dataclass
class Column:
    """The filled cells of a column, and what is worth telling about how they were read."""

    cells: list[str] = field(default_factory=list)
    rows: "array[int]" = field(default_factory=lambda: array("q"))
    empty: int = 0
    delimiter: str | None = None
    marks: frozenset[str] = frozenset()
    """The decimal marks that numbers anywhere in the table's first rows are sure to use."""
    heading: str = ""
    """The column's name, and its unit if a row below the header gives one."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def show(self, i: int) -> str:
        """A cell and its row, for a message."""
        return f"{quoted(self.cells[i])} in row {self.rows[i]}"

    def error(self, i: int, cause: str) -> ValueError:
        """The error that blames one cell."""
        return ValueError(f"row {self.rows[i]}: {quoted(self.cells[i])} {cause}")


def collect(table: Table, layout: Layout) -> Column:
    """Go through the table once and keep the wanted column."""
    column = Column(delimiter=table.delimiter, marks=_sure_marks(table.preview[layout.start :]))
    _note_layout(column, table, layout)
    rows = table.rows_from(layout.start)
    if sum(kind != "empty" for kind in layout.kinds) == 1:
        rows = _with_blank_rows(rows)
    extras = Extras(layout)
    rows = extras.without(rows)
    if table.delimiter is not None:
        rows = _aligned(rows, layout, table)
    for number, cells in rows:
        cell = cell_at(cells, layout.index)
        if not cell:
            column.empty += 1
            continue
        if layout.date_index is not None:
            cell = _with_date(cell, cell_at(cells, layout.date_index), number)
        column.cells.append(cell)
        column.rows.append(number)
        if len(column.cells) > MAX_VALUES:
            raise ValueError(f"it has more than the limit of {MAX_VALUES:,} values")
    if not column.cells:
        raise ValueError(f"column {layout.label(layout.index)} has no values")
    column.notes += extras.notes()
    column.warnings += extras.warnings()
    return column


def _with_date(time: str, date: str, number: int) -> str:
    if not date:
        raise ValueError(f"row {number}: the time {quoted(time)} has no date beside it")
    return f"{day_only(date)} {time}"


def _sure_marks(rows: list[Row]) -> frozenset[str]:
    texts = (cell for _, cells in rows for cell in cells if not isinstance(cell, Stored))
    fits = ([mark for mark in NUMBER if NUMBER[mark].fullmatch(cell)] for cell in texts)
    return frozenset(marks[0] for marks in fits if len(marks) == 1)


def _note_layout(column: Column, table: Table, layout: Layout) -> None:
    if layout.header is not None:
        above = table.preview.index(layout.header)
        heads = table.preview[above : layout.start]
        column.heading = " ".join(cell_at(cells, layout.index) for _, cells in heads)
        if above:
            column.notes.append(
                f"Skipped {counted(above, 'row')} above the header in row {layout.header[0]}."
            )
        if layout.start > above + 1:
            number, cells = table.preview[above + 1]
            unit = quoted(cell_at(cells, layout.index))
            column.notes.append(f"Skipped the units in row {number} ({unit}).")
    if layout.date_index is not None:
        column.notes.append(f"Took the dates from column {layout.label(layout.date_index)}.")


def _with_blank_rows(rows: Iterator[Row]) -> Iterator[Row]:
    """In a table of one column, a blank row between values is an empty cell."""
    previous = None
    for number, cells in rows:
        if previous is not None and number > previous + 1:
            yield from ((blank, [""]) for blank in range(previous + 1, number))
        previous = number
        yield number, cells


def _aligned(rows: Iterator[Row], layout: Layout, table: Table) -> Iterator[Row]:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    first = next(rows, None)
    if first is None:
        return
    model_number, model = layout.header or first
    last_value = max((i for i, k in enumerate(layout.kinds) if k in VALUE_KINDS), default=0)
    least = min(len(model), max(layout.index, last_value) + 1)
    if table.delimiter == " ":
        least = len(model)
    for number, cells in chain([first], rows):
        # Some programs end every row but the header with a delimiter.
        padded = len(cells) == len(first[1]) and not any(cells[len(model) :])
        if any(cells) and (len(cells) < least or (len(cells) > len(model) and not padded)):
            hint = " (a comma inside a value needs quotation marks)"
            raise ValueError(
                f"row {number} has {counted(len(cells), 'cell')} but row {model_number} has "
                f"{len(model)}{hint if table.delimiter == ',' and len(cells) > least else ''}"
            )
        yield number, cells
