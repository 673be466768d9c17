"""Find the row of names among the first rows of a grid."""

import re

from perfectq.readers.tables.cells import is_value, kind, name_key

_UNIT = re.compile(
    r"[(\[]?(?:in )?(?:ms|s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|(?:h+:)?m+:ss|h+:mm)"
    r"[)\]]?",
    re.I,
)
_TYPICAL_NAME = re.compile(r"duration|time|gap|service|arriv|length|value|start", re.I)

Row = list[str]


def named_header(rows: list[Row], name: str | None) -> int | None:
    """The row with this name. A title may bear it too; a repeat below the data is no header."""
    naming = [i for i, cells in enumerate(rows) if name and name_key(name) in map(name_key, cells)]
    if not naming:
        return None
    best = naming[0]
    for later in naming[1:]:
        between, header = rows[best + 1 : later], rows[later]
        repeat = header == rows[best] and not all(map(is_text, between))
        if not repeat and is_text(header) and all(_is_preamble(row, header) for row in between):
            best = later
    return best


def likely_header(rows: list[Row], delimiter: str | None) -> int | None:
    """The widest row of names with nothing like data above it, or the last of several.

    This serves when the user names no column. None means that there is no header.
    """
    best = None
    for i, cells in enumerate(rows):
        on_top = all(_is_preamble(row, cells) for row in rows[:i])
        units = best is not None and is_units(cells)
        if units or not on_top or not _is_names(cells, rows[i + 1 :], delimiter):
            continue
        if best is None or filled(cells) > filled(rows[best]):
            best = i
        elif filled(cells) == filled(rows[best]) and all(map(is_text, rows[best:i])):
            # Text below "duration" is a bad value, but text below "Call durations" is the header.
            stays = _is_typical(rows[best]) and not is_title(rows[best]) and not _is_typical(cells)
            best = best if stays else i
    return 0 if all(map(is_text, rows)) else best


def filled(cells: Row) -> int:
    """How many cells are not empty."""
    return sum(map(bool, cells))


def is_units(cells: Row) -> bool:
    """Whether a row gives units, such as (s)."""
    return not any(map(is_value, cells)) and any(map(_UNIT.fullmatch, cells))


def is_title(cells: Row) -> bool:
    """Whether a row is one phrase."""
    return filled(cells) == 1 and " " in max(cells)


def is_text(cells: Row) -> bool:
    """Whether a row has nothing like a value."""
    return all(kind(cell) in ("text", "empty") for cell in cells)


def _is_typical(cells: Row) -> bool:
    """Whether a row has a word that is common in the headers of logs, such as "duration"."""
    return any(map(_TYPICAL_NAME.search, cells))


def _is_names(cells: Row, below: list[Row], delimiter: str | None) -> bool:
    """Whether a row can be a header: all text, or with no value and some text above a value.

    The second case allows names such as NA or X.1, which look like failed values.
    """
    values = next((row for row in below if any(map(is_value, row))), cells)
    phrase = len(cells) > len(values) if delimiter == " " else is_title(cells)
    if len(cells) != len(values) and (phrase or cells[0].startswith("#")):
        return False
    pairs = zip(cells, below[0] if below else [], strict=False)
    heads_value = any(kind(cell) == "text" and is_value(under) for cell, under in pairs)
    return is_text(cells) or (heads_value and not any(map(is_value, cells)))


def _is_preamble(cells: Row, header: Row) -> bool:
    """Whether a row above this header is a title, or a detail such as "Exported, 1/2/2024"."""
    detail = kind(next(filter(None, cells))) == "text" and filled(cells) <= 2
    unlike_data = filled(cells) < filled(header) or _is_typical(header)
    return is_text(cells) or cells[0].startswith("# ") or (detail and unlike_data)
