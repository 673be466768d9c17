"""Where the data of a grid begin, and which column a name or a position means."""

import re
from itertools import takewhile, zip_longest

from perfectq.messages import argument, note, warning
from perfectq.output.display import count
from perfectq.readers.options import Name, ReadingOptions, is_position
from perfectq.readers.tables.cells import VALUES, column_kind, first_few, name_key, quoted
from perfectq.readers.tables.grid import Grid
from perfectq.readers.tables.header import (
    filled,
    is_text,
    is_title,
    is_units,
    likely_header,
    named_header,
)

IDENTIFIER = re.compile(r"(?:.* )?(?:id|no\.?|index|row|#)")
"""A heading such as "Call ID", whose numbers are labels and not times."""


class Table:
    """A grid with its header found.

    `header` and `start` are the grid's rows of the names and of the first data. Each column has a
    name, a heading (the name with any unit below it), `samples` of its first values, and a kind.
    `value_columns` are those of numbers, times or dates. `messages` collects all that is said about
    the file.
    """

    main = 0
    """The column of the arrivals or durations, once it is chosen."""

    def __init__(self, source: str, grid: Grid, options: ReadingOptions) -> None:
        if not grid.preview:
            raise ValueError("it is empty")
        self.source = source if grid.sheet is None else f"{source}, sheet {grid.sheet!r}"
        self.grid, self.options, self.messages = grid, options, grid.messages
        self.origins: dict[str, int] = {}  # The first date, under each order that fits so far.
        numbers, rows = list(grid.preview), list(grid.preview.values())
        named = 0 if grid.has_names else named_header(rows, options.name)
        top = likely_header(rows, grid.delimiter) if named is None else named
        start = 0 if top is None else top + 1
        has_units = not grid.has_names and 0 < start < len(rows) and is_units(rows[start])
        units = rows[start] if has_units else []
        start += bool(units)
        if top is None:  # Titles and comments may stand above the values.
            start = len([*takewhile(lambda row: is_text(row) or row[0][:2] == "# ", rows)])
        if start == len(rows):
            raise ValueError(f"there are no values below {grid.place(numbers[-1])}")
        self.header, self.start = None if top is None else numbers[top], numbers[start]
        names, above = ([], rows[:start]) if top is None else (rows[top], rows[:top])
        body = [cells for cells in rows[start:] if cells[0][:2] != "# "] or rows[start:]
        columns = list(zip_longest(names, units, *body, fillvalue=""))
        self.names = [column[0] for column in columns]
        self.headings = [" ".join(column[:2]).strip() for column in columns]
        self.samples = [list(filter(None, column[2:])) for column in columns]
        self.kinds = [column_kind(sample) for sample in self.samples]
        self.value_columns = [i for i, each in enumerate(self.kinds) if each in VALUES]

        place = "values" if top is None else f"header in {grid.place(numbers[top])}"
        if above:
            text = f"Skipped {count(len(above), 'row')} above the {place}."
            self.messages.append(note("skipped_rows", text))
        if units:
            text = f"Skipped the units below the header ({quoted(max(units))})."
            self.messages.append(note("skipped_rows", text))
        # A skipped row that is as full as the header may be data whose value is a word.
        rivals = (row for row in above if not is_title(row) and row[0][:1] != "#")
        if named is None and filled(names) in map(filled, rivals):
            text = f"the rows above the {place} may be data; if not, name the column"
            self.messages.append(warning("unsure_header", text))

    def label(self, index: int) -> str:
        """A column as a message names it."""
        return quoted(self.names[index]) if self.names[index] else str(index + 1)

    def option(self, keyword: str, index: int) -> str:
        """How to pass a column as this keyword."""
        name = self.names[index]
        return argument(keyword, name if name.isprintable() and name else index + 1)

    def index(self, keyword: str) -> int | None:
        """Which column a keyword names, if it was given."""
        name = self.options.columns.get(keyword)
        return None if name is None else self.index_of(name, keyword)

    def indices(self, keyword: str) -> list[int]:
        """The columns that a keyword joins, as talk+wrap does. A name with a plus sign wins."""
        if (name := self.options.columns.get(keyword)) is None:
            return []
        parts, known, found = str(name).split("+"), set(map(name_key, self.names)), []
        while parts:
            fitting = (
                n for n in range(len(parts), 0, -1) if name_key("+".join(parts[:n])) in known
            )
            n = next(fitting, 1)
            part, parts = "+".join(parts[:n]).strip(), parts[n:]
            if not part:
                raise ValueError(f"{quoted(str(name))} lacks a column's name beside a plus sign")
            found.append(self.index_of(name if isinstance(name, int) else part, keyword))
        if len(set(found)) < len(found):
            raise ValueError(f"{quoted(str(name))} names one column twice")
        return found

    def index_of(self, name: Name, keyword: str) -> int:
        """The column with this name or position, which was given as `keyword`."""
        found = [i for i, each in enumerate(self.names) if name_key(each) == name_key(str(name))]
        if is_position(name):
            found = [int(name) - 1] if 1 <= int(name) <= len(self.names) else []
        if len(found) == 1:
            return found[0]
        shown = name if is_position(name) else quoted(str(name))
        if found:
            positions = " or ".join(argument(keyword, i + 1) for i in found)
            raise ValueError(f"{len(found)} columns are named {shown}: pass {positions}")
        problem = f"no column {shown}"
        if self.header is None and not is_position(name):
            problem = f"no header, so {problem}: give a position such as {argument(keyword, 1)}"
        raise ValueError(f"there is {problem}; the columns are {self._listing()}")

    def only_candidate(self) -> int:
        """The only column that could be meant."""
        used, first = self._used(), self.grid.preview[self.start]
        if len(used) == 1 or filled(self.names) == 1 == filled(first):
            return next((i for i, cell in enumerate(first) if cell), used[0])
        preferences = ["datetime", "clock", "date number broken empty"]
        for wanted in preferences if self.options.timestamps else ["number clock broken empty"]:
            if found := [i for i in used if self.kinds[i] in wanted.split()]:
                break
        if len(found) == 1 and not IDENTIFIER.fullmatch(name_key(self.names[found[0]])):
            return found[0]
        how = (
            f"a position such as {argument('column', 2)}"
            if self.header is None
            else argument("column", placeholder="NAME")
        )
        raise ValueError(f"there are several columns ({self._listing()}): choose one with {how}")

    def _used(self) -> list[int]:
        return [i for i, sample in enumerate(self.samples) if sample or self.names[i]]

    def _listing(self) -> str:
        """The columns, for a message. One with no name is shown with its first values."""
        labels = {i: self.label(i) for i in self._used()}
        for i in labels:
            if not self.names[i]:
                labels[i] += " with " + " ".join(map(quoted, self.samples[i][:2]))
        return first_few(list(labels.values()))
