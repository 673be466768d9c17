"""Where the data of a grid begin, and which column a name or a position means."""

import re

import numpy as np

from perfectq.output.display import count
from perfectq.readers.options import Name, Options, position
from perfectq.readers.tables.cells import (
    VALUES,
    column_kind,
    first_few,
    name_key,
    quoted,
)
from perfectq.readers.tables.grid import Bools, Grid
from perfectq.readers.tables.header import filled, is_title, is_units, likely_header, named_header

IDENTIFIER = re.compile(r"(?:.* )?(?:id|no\.?|index|row|#)")


class Layout:
    """Where the data lie. `header` and `start` are rows of the grid."""

    def __init__(self, grid: Grid, options: Options, *, header_first: bool = False) -> None:
        if not grid.preview:
            raise ValueError("it is empty")
        self.grid, numbers, rows = grid, list(grid.preview), list(grid.preview.values())
        self.timed = options.timestamps
        named = 0 if header_first else named_header(rows, options.name)
        top = likely_header(rows) if named is None else named
        start = 0 if top is None else top + 1
        self.units = rows[start] if 0 < start < len(rows) and is_units(rows[start]) else []
        start += bool(self.units)
        while start < len(rows) and top is None and rows[start][0].startswith("#"):
            start += 1
        if start == len(rows):
            raise ValueError(f"there are no values below row {numbers[-1] + grid.first}")
        self.body = [cells for cells in rows[start:] if cells[0][:2] != "# "] or rows[start:]
        if top is not None and named is None and _misfits(rows[top], self.body[0], grid, options):
            top = None
        self.header, self.start = None if top is None else numbers[top], numbers[start]
        self.names, above = ([], rows[:start]) if top is None else (rows[top], rows[:top])
        width = max(map(len, [self.names, *self.body]))
        self.kinds = [column_kind(self.sample(i)) for i in range(width)]
        self.keys = [i for i, each in enumerate(self.kinds) if each in VALUES]
        place = "values" if top is None else f"header in row {numbers[top] + grid.first}"
        self.notes = [f"Skipped {count(len(above), 'row')} above the {place}."] * bool(above)
        if units := " ".join(map(quoted, filter(None, self.units))):
            self.notes.append(f"Skipped the units below the header ({units}).")
        rivals = (row for row in above if not is_title(row) and row[0][:1] != "#")
        if named is None and filled(self.names) in map(filled, rivals):
            grid.doubts.append(f"the rows above the {place} may be data; if not, name the column")

    def sample(self, index: int) -> list[str]:
        """The first cells of a column that are not empty."""
        return [cell for cells in self.body if (cell := cell_at(cells, index))]

    def label(self, index: int) -> str:
        """A column as a message names it."""
        return quoted(name) if (name := cell_at(self.names, index)) else str(index + 1)

    def heading(self, index: int) -> str:
        """A column's name, and its unit if a row below the header gives one."""
        return f"{cell_at(self.names, index)} {cell_at(self.units, index)}".strip()

    def option(self, keyword: str, index: int) -> str:
        """How to pass a column as this keyword."""
        name = cell_at(self.names, index)
        return f'{keyword}="{name}"' if name.isprintable() and name else f"{keyword}={index + 1}"

    def index_of(self, name: Name, keyword: str) -> int:
        """The column with this name or position, which was given as `keyword`."""
        found = [i for i, each in enumerate(self.names) if name_key(each) == name_key(str(name))]
        if position(name):
            found = [int(name) - 1] if 1 <= int(name) <= len(self.kinds) else []
        if len(found) == 1:
            return found[0]
        problem = f"no column {name if position(name) else quoted(str(name))}"
        if found:
            positions = " or ".join(f"{keyword}={i + 1}" for i in found)
            raise ValueError(
                f"{len(found)} columns are named {quoted(str(name))}: pass {positions}"
            )
        if not self.names and not position(name):
            problem = f"no header, so {problem}: give a position such as {keyword}=1"
        raise ValueError(f"there is {problem}; the columns are {self._listing()}")

    def only_candidate(self) -> int:
        """The only column that could be meant."""
        used, first = self._used(), self.body[0]
        if len(used) == 1:
            return used[0]
        if filled(self.names) == 1 == filled(first):
            return next(i for i in used if cell_at(first, i))
        preferences: list[tuple[str, ...]] = [("number", "clock", "broken", "empty")]
        if self.timed:
            preferences = [("datetime",), ("clock",), ("date", "number", "broken", "empty")]
        groups = ([i for i in used if self.kinds[i] in wanted] for wanted in preferences)
        found = next(filter(None, groups), used)
        if len(found) == 1 and not IDENTIFIER.fullmatch(name_key(cell_at(self.names, found[0]))):
            return found[0]
        how = "column=NAME" if self.names else "a position such as column=2"
        raise ValueError(f"there are several columns ({self._listing()}): choose one with {how}")

    def check_widths(self, index: int, data: Bools) -> None:
        """Refuse a row of data whose cells may have slipped into the wrong columns."""
        grid, top = self.grid, self.start + int(data.argmax())
        if grid.widths is None:
            return
        model, widths = top if self.header is None else self.header, grid.widths[self.start :]
        most = grid.widths[model]
        least = most if grid.delimiter == " " else min(most, max([index, *self.keys]) + 1)
        # Some programs end every row but the header with a delimiter.
        padded = widths == grid.widths[top]
        for extra in grid.cells[self.start :, most:]:
            padded &= (extra == "").to_numpy()
        for i in np.flatnonzero(data & ((widths < least) | (widths > most) & ~padded))[:1]:
            hint = " (a comma inside a value needs quotation marks)"
            raise ValueError(
                f"row {i + self.start + 1} has {count(widths[i], 'cell')} but row {model + 1} "
                f"has {most}{hint * bool(grid.delimiter == ',' and widths[i] > most)}"
            )

    def _used(self) -> list[int]:
        return [i for i, each in enumerate(self.kinds) if each != "empty" or cell_at(self.names, i)]

    def _listing(self) -> str:
        def show(i: int) -> str:
            values = "" if cell_at(self.names, i) else " ".join(map(quoted, self.sample(i)[:2]))
            return f"{self.label(i)} with {values}" if values else self.label(i)

        return first_few([show(i) for i in self._used()])


def _misfits(cells: list[str], below: list[str], grid: Grid, options: Options) -> bool:
    """Whether a row of text is a phrase above columns that have no names."""
    if grid.delimiter == " " and len(cells) > len(below):
        return True
    lone = len(cells) == 1 < filled(below) and options.column is not None
    return lone and (is_title(cells) or grid.delimiter != ",")  # Else 1,5 may be one value.


def cell_at(cells: list[str], index: int) -> str:
    """A row's cell, or an empty one beyond its end."""
    return cells[index] if index < len(cells) else ""
