"""Find the header of a table and the wanted column, from the table's first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from perfectq.readers.cells import (
    VALUE_KINDS,
    Kind,
    Row,
    Table,
    day_only,
    is_value,
    kind,
    listed,
    name_key,
    quoted,
)
from perfectq.readers.options import Options

_UNIT = re.compile(
    r"[(\[]?(?:in )?(?:ms|s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|(?:h+:)?mm:ss|h+:mm)"
    r"[)\]]?",
    re.I,
)
_TYPICAL_NAME = re.compile(r"duration|time|gap|service|arriv|length|value|start", re.I)
_POSITION = re.compile(r"\d{1,3}")  # A longer number, such as 2024, is a name.
_IDENTIFIER = re.compile(r"(?:.* )?(?:id|no\.?|index|row|#)")


@dataclass(frozen=True)
class Layout:
    """Where the data lie. `start` counts the preview's rows, and `index` a row's cells."""

    header: Row | None
    start: int
    index: int
    kinds: list[Kind]
    date_index: int | None
    """The column of dates that goes with a column of times of day."""

    def label(self, index: int) -> str:
        """A column as a message names it."""
        return _label(self.header[1] if self.header else [], index)


def cell_at(cells: list[str], index: int) -> str:
    """A row's cell, or an empty one beyond its end."""
    return cells[index] if index < len(cells) else ""


def filled(cells: list[str]) -> int:
    """How many cells are not empty."""
    return sum(map(bool, cells))


def choose_table(tables: list[Table], column: str | int | None) -> Table:
    """The one sheet that has the named column or, failing that, the one with any values."""
    named = [table for table in tables if _rows_naming(table.preview, column)]
    with_values = [t for t in tables if any(is_value(c) for _, cells in t.preview for c in cells)]
    found = named or with_values or tables[:1]
    if len(found) > 1:
        titles = listed([quoted(table.sheet or "") for table in found])
        raise ValueError(f"several sheets hold data ({titles}): choose one with sheet=NAME")
    return found[0]


def find_layout(table: Table, options: Options) -> Layout:
    """Locate the column that the options ask for, or the only one that could be meant."""
    if not table.preview:
        raise ValueError("it is empty")
    rows = [cells for _, cells in table.preview]
    naming = _rows_naming(table.preview, options.column)
    position = _best_named(rows, naming) if naming else _guess_header(rows)
    names = [] if position is None else rows[position]
    start = 0 if position is None else position + 1
    if names and start < len(rows) and _is_units(rows[start]):
        start += 1
    body = rows[start:]
    if not body:
        raise ValueError(f"there are no values below row {table.preview[-1][0]}")
    width = max(map(len, [names, *body]))
    kinds = [column_kind([cell_at(cells, i) for cells in body]) for i in range(width)]
    if options.column is None:
        index = _only_candidate(names, body, kinds, options.timestamps)
    else:
        index = _index_of(options.column, names, width)
    dates = _dates_for(index, body) if options.timestamps and kinds[index] == "clock" else None
    header = None if position is None else table.preview[position]
    return Layout(header, start, index, kinds, dates)


def _dates_for(index: int, body: list[list[str]]) -> int | None:
    """The column of dates for a column of times: the nearest on its left, or else on its right."""
    columns = range(max(map(len, body)))
    days = ([day_only(cell_at(cells, i)) for cells in body] for i in columns)
    found = [i for i, cells in enumerate(days) if column_kind(cells) == "date"]
    return max((i for i in found if i < index), default=found[0] if found else None)


def _label(names: list[str], index: int) -> str:
    return quoted(names[index]) if cell_at(names, index) else str(index + 1)


def _is_text(cells: list[str]) -> bool:
    return all(kind(cell) in ("text", "empty") for cell in cells)


def _is_units(cells: list[str]) -> bool:
    return not any(map(is_value, cells)) and any(map(_UNIT.fullmatch, cells))


def _rows_naming(preview: list[Row], column: str | int | None) -> list[int]:
    if not isinstance(column, str) or _POSITION.fullmatch(column):
        return []
    key = name_key(column)
    return [i for i, (_, cells) in enumerate(preview) if key in map(name_key, cells)]


def _best_named(rows: list[list[str]], naming: list[int]) -> int:
    """A title may bear the column's name too; a repeat below the data is not the header."""
    best = naming[0]
    for later in naming[1:]:
        between = rows[best + 1 : later]
        repeat = rows[later] == rows[best] and not all(map(_is_text, between))
        if not repeat and _is_text(rows[later]) and _all_preamble(between, rows[later]):
            best = later
    return best


def _all_preamble(above: list[list[str]], header: list[str]) -> bool:
    return all(_is_preamble(cells, header) for cells in above)


def _is_preamble(cells: list[str], header: list[str]) -> bool:
    """Whether a row above this header is a title, or a detail such as "Exported, 1/2/2024"."""
    labelled = kind(next(filter(None, cells))) == "text"
    unlike_data = filled(cells) < filled(header) or any(map(_TYPICAL_NAME.search, header))
    return _is_text(cells) or (labelled and filled(cells) <= 2 and unlike_data)


def _guess_header(rows: list[list[str]]) -> int | None:
    """The widest row of text with nothing like data above it."""
    candidates: list[int] = []
    widest_above_values = 0
    for i, cells in enumerate(rows):
        if not _is_text(cells):
            widest_above_values = max((filled(rows[j]) for j in candidates), default=0)
        elif filled(cells) > widest_above_values and _all_preamble(rows[:i], cells):
            candidates.append(i)
    if all(map(_is_text, rows)):
        return 0

    def merit(i: int) -> tuple[bool, int, bool, int]:
        typical = any(map(_TYPICAL_NAME.search, rows[i]))
        # Text below "duration" is a bad value, but text below "Call durations" is the header.
        is_title = any(len(cell.split()) > 1 for cell in rows[i]) and filled(rows[i]) == 1
        return not _is_units(rows[i]), filled(rows[i]), typical and not is_title, i

    return max(candidates, key=merit, default=None)


def column_kind(cells: list[str]) -> Kind:
    """The commonest kind of value, or "broken" for a column that only might hold values."""
    kinds = Counter(kind(cell) for cell in cells if cell)
    values = [each for each, _ in kinds.most_common() if each in VALUE_KINDS]
    if values:
        return "datetime" if values[0] == "date" and kinds["datetime"] else values[0]
    if kinds["broken"] or any(cell[:1].isdecimal() for cell in cells):
        return "broken"
    return "text" if kinds else "empty"


def _only_candidate(
    names: list[str], body: list[list[str]], kinds: list[Kind], timestamps: bool
) -> int:
    used = [i for i, each in enumerate(kinds) if each != "empty" or cell_at(names, i)]
    if len(used) == 1:
        return used[0]
    if len(used) > filled(names) == 1 and all(filled(cells) == 1 for cells in body[:1]):
        return next(i for i in used if cell_at(body[0], i))
    preferences: list[tuple[Kind, ...]] = [("number", "clock", "broken", "empty")]
    if timestamps:
        preferences = [("datetime",), ("clock",), ("date", "number", "broken", "empty")]
    groups = ([i for i in used if kinds[i] in wanted] for wanted in preferences)
    found = next(filter(None, groups), used)
    if len(found) == 1 and not _IDENTIFIER.fullmatch(name_key(cell_at(names, found[0]))):
        return found[0]
    labels = listed([_label(names, i) for i in used])
    how = "column=NAME" if names else "a position such as column=2"
    raise ValueError(f"there are several columns ({labels}): choose one with {how}")


def _index_of(column: str | int, names: list[str], width: int) -> int:
    if isinstance(column, int) or _POSITION.fullmatch(column):
        if not 1 <= int(column) <= width:
            raise ValueError(f"there is no column {column}: the columns run from 1 to {width}")
        return int(column) - 1
    found = [i for i, name in enumerate(names) if name_key(name) == name_key(column)]
    if len(found) > 1:
        positions = " or ".join(f"column={i + 1}" for i in found)
        raise ValueError(f"{len(found)} columns are named {quoted(column)}: pass {positions}")
    if found:
        return found[0]
    if not names:
        raise ValueError(
            f"there is no header, so no column {quoted(column)}: give a position such as column=1"
        )
    known = listed([quoted(name) for name in names if name])
    raise ValueError(f"there is no column {quoted(column)}; the columns are {known}")
