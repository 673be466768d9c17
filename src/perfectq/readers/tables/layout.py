"""Find the header of a table and its columns, from the first rows of its grid."""

import re

from perfectq.readers.options import Name, Options, position
from perfectq.readers.tables.cells import (
    VALUE_KINDS,
    Kind,
    column_kind,
    counted,
    is_value,
    kind,
    listed,
    name_key,
    quoted,
)
from perfectq.readers.tables.grid import Grid

IDENTIFIER = re.compile(r"(?:.* )?(?:id|no\.?|index|row|#)")
_UNIT = re.compile(
    r"[(\[]?(?:in )?(?:ms|s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|(?:h+:)?mm:ss|h+:mm)"
    r"[)\]]?",
    re.I,
)
_TYPICAL_NAME = re.compile(r"duration|time|gap|service|arriv|length|value|start", re.I)

Rows = list[list[str]]


class Layout:
    """Where the data lie. `header` and `start` are rows of the grid."""

    def __init__(self, grid: Grid, options: Options, *, header_first: bool = False) -> None:
        if not grid.preview:
            raise ValueError("it is empty")
        self.grid, numbers, rows = grid, list(grid.preview), list(grid.preview.values())
        top = 0 if header_first else _named_header(rows, options.name)
        top = _guess_header(rows) if top is None else top
        start = 0 if top is None else top + 1
        self.units = rows[start] if 0 < start < len(rows) and _is_units(rows[start]) else []
        start += bool(self.units)
        if start == len(rows):
            raise ValueError(f"there are no values below row {numbers[-1] + grid.first}")
        self.body = [cells for cells in rows[start:] if cells[0][:2] != "# "] or rows[start:]
        unnamed = (
            top is not None and not options.name and (options.column or rows[top][0][:1] == "#")
        )
        if unnamed and _misfits(rows[top or 0], self.body[0], grid.delimiter):
            top = None
        self.header, self.start = None if top is None else numbers[top], numbers[start]
        self.skipped = start if top is None else top
        self.names = [] if top is None else rows[top]
        width = max(map(len, [self.names, *self.body]))
        self.kinds = [column_kind(self.sample(i)) for i in range(width)]
        self.keys = [i for i, each in enumerate(self.kinds) if each in VALUE_KINDS]

    def notes(self) -> list[str]:
        """What lies above the data and was skipped."""
        header, units = self.header, " ".join(map(quoted, filter(None, self.units)))
        place = "values" if header is None else f"header in row {header + self.grid.first}"
        above = [f"Skipped {counted(self.skipped, 'row')} above the {place}."] * bool(self.skipped)
        return above + [f"Skipped the units below the header ({units})."] * bool(units)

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

    def only_candidate(self, timestamps: bool) -> int:
        """The only column that could be meant."""
        used, first = self._used(), self.body[0]
        if len(used) == 1:
            return used[0]
        if filled(self.names) == 1 == filled(first):
            return next(i for i in used if cell_at(first, i))
        preferences: list[tuple[Kind, ...]] = [("number", "clock", "broken", "empty")]
        if timestamps:
            preferences = [("datetime",), ("clock",), ("date", "number", "broken", "empty")]
        groups = ([i for i in used if self.kinds[i] in wanted] for wanted in preferences)
        found = next(filter(None, groups), used)
        if len(found) == 1 and not IDENTIFIER.fullmatch(name_key(cell_at(self.names, found[0]))):
            return found[0]
        how = "column=NAME" if self.names else "a position such as column=2"
        raise ValueError(f"there are several columns ({self._listing()}): choose one with {how}")

    def _used(self) -> list[int]:
        return [i for i, each in enumerate(self.kinds) if each != "empty" or cell_at(self.names, i)]

    def _listing(self) -> str:
        def show(i: int) -> str:
            values = "" if cell_at(self.names, i) else " ".join(map(quoted, self.sample(i)[:2]))
            return f"{self.label(i)} with {values}" if values else self.label(i)

        return listed([show(i) for i in self._used()])


def cell_at(cells: list[str], index: int) -> str:
    """A row's cell, or an empty one beyond its end."""
    return cells[index] if index < len(cells) else ""


def filled(cells: list[str]) -> int:
    """How many cells are not empty."""
    return sum(map(bool, cells))


def choose_grid(grids: list[Grid], name: str | None) -> Grid:
    """The one sheet that has the named column or, failing that, the one with any values."""
    named = [g for g in grids if _named_header(list(g.preview.values()), name) is not None]
    with_values = [g for g in grids if any(is_value(c) for row in g.preview.values() for c in row)]
    found = named or with_values or grids[:1]
    if len(found) > 1:
        titles = listed([quoted(grid.sheet or "") for grid in found])
        raise ValueError(f"several sheets hold data ({titles}): choose one with sheet=NAME")
    return found[0]


def _is_text(cells: list[str]) -> bool:
    return all(kind(cell) in ("text", "empty") for cell in cells)


def _is_units(cells: list[str]) -> bool:
    return not any(map(is_value, cells)) and any(map(_UNIT.fullmatch, cells))


def _misfits(cells: list[str], below: list[str], delimiter: str | None) -> bool:
    """Whether a row is a comment or a phrase that does not fit the columns below it."""
    if len(cells) == len(below) or (len(cells) < len(below) and not any(below[len(cells) :])):
        return False
    lone = len(cells) == 1 and (" " in cells[0] or delimiter != ",")  # Else 1,5 may be one value.
    phrase = len(cells) > len(below) if delimiter == " " else lone
    return delimiter is not None and (cells[0].startswith("#") or phrase)


def _is_preamble(cells: list[str], header: list[str]) -> bool:
    """Whether a row above this header is a title, or a detail such as "Exported, 1/2/2024"."""
    labelled = kind(next(filter(None, cells))) == "text"
    unlike_data = filled(cells) < filled(header) or any(map(_TYPICAL_NAME.search, header))
    return (
        _is_text(cells) or cells[0][:2] == "# " or (labelled and filled(cells) <= 2 and unlike_data)
    )


def _named_header(rows: Rows, name: str | None) -> int | None:
    """A title may bear the column's name too; a repeat below the data is not the header."""
    naming = [i for i, cells in enumerate(rows) if name and name_key(name) in map(name_key, cells)]
    best = naming[0] if naming else 0
    for later in naming[1:]:
        between, header = rows[best + 1 : later], rows[later]
        repeat = header == rows[best] and not all(map(_is_text, between))
        if not repeat and _is_text(header) and all(_is_preamble(row, header) for row in between):
            best = later
    return best if naming else None


def _guess_header(rows: Rows) -> int | None:
    """The widest row of names with nothing like data above it."""

    def is_names(i: int) -> bool:
        # A name above a value shows that NA or X.1 beside it is a name too.
        pairs = zip(rows[i], rows[i + 1] if i + 1 < len(rows) else [], strict=False)
        heads_value = any(kind(cell) == "text" and is_value(below) for cell, below in pairs)
        return _is_text(rows[i]) or (heads_value and not any(map(is_value, rows[i])))

    def merit(i: int) -> tuple[bool, bool, int, bool, int]:
        typical = any(map(_TYPICAL_NAME.search, rows[i]))
        # Text below "duration" is a bad value, but text below "Call durations" is the header.
        is_title = any(len(cell.split()) > 1 for cell in rows[i]) and filled(rows[i]) == 1
        fits = rows[i][0][:1] != "#" or len(rows[i]) == len(rows[-1])
        return not _is_units(rows[i]), fits, filled(rows[i]), typical and not is_title, i

    if all(map(_is_text, rows)):
        return 0
    candidates: list[int] = []
    widest_above_values = 0
    for i, cells in enumerate(rows):
        if not is_names(i):
            widest_above_values = max((filled(rows[j]) for j in candidates), default=0)
        elif filled(cells) > widest_above_values and all(_is_preamble(r, cells) for r in rows[:i]):
            candidates.append(i)
    return max(candidates, key=merit, default=None)
