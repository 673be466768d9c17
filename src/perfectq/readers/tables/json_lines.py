"""Turn JSON Lines (https://jsonlines.org) into a grid: a row for each line, a column for each key.

Python parses it. Polars would give each key one type, and so round a long timestamp that stands
among floats, or lose a key that first appears late.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import compress
from typing import Any

import numpy as np
import polars as pl

from perfectq.arrays import Ints
from perfectq.messages import Message, note, warning
from perfectq.output.display import count
from perfectq.readers.tables.cells import quoted
from perfectq.readers.tables.frames import named_grid
from perfectq.readers.tables.grid import Grid
from perfectq.readers.tables.typed_cells import object_texts

_MOST_KEYS = 10_000
"""More than a service has fields. The keys are then data, and the preview would be slow to make."""
_OPENING = re.compile(r'\s*\[?\s*\{\s*"[^"]*"\s*:')
"""How an object begins, or an array of them."""
_LIKE_A_RECORD = re.compile(r'\{\s*"|"\s*:|^\{')
"""A line with none of these, such as a banner or part of a stack trace, holds no record."""
_DECODER = json.JSONDecoder(
    parse_float=Decimal,  # A float would round a Unix time with nine decimals.
    parse_constant=lambda name: None if name == "NaN" else name,
    strict=False,
)
_UNREADABLE = (ValueError, ArithmeticError, RecursionError)
"""Bad JSON, a number of absurd size, or nesting of absurd depth."""

Record = dict[str, Any]
Columns = dict[str, tuple[list[int], list[Any]]]
"""For each name, the lines that have it, and their values."""


def is_json(head: list[str]) -> bool:
    """Whether a file with these first lines is JSON: it begins so, or has an object for a line."""
    if _OPENING.match("".join(head[:3])):
        return True
    return any(_OPENING.match(line) and isinstance(_parsed(line), dict) for line in head)


def read_json_lines(pieces: list[bytes]) -> Grid:
    """Row n is line n. A key within an object is named as http.status. The pieces are used up."""
    # A key may be in few lines, so a column is kept as its cells and their lines.
    cells: dict[str, list[pl.Series]] = defaultdict(list)
    cell_lines: dict[str, list[Ints]] = defaultdict(list)
    record_lines: list[Ints] = []
    messages: list[Message] = []
    for lines, records in _records(pieces, messages):
        record_lines.append(np.array(lines, np.int64))
        columns: Columns = defaultdict(lambda: ([], []))
        _add_values(columns, "", lines, records)
        for name, (places, values) in columns.items():
            cells[name].append(_series(object_texts(values)))
            cell_lines[name].append(np.array(places, np.int32))
        if len(cells) > _MOST_KEYS:
            raise ValueError(
                f"it has over {_MOST_KEYS:,} different keys; pass a DataFrame of those that matter"
            )
    if not cells:
        raise ValueError("no line holds a whole JSON object with a key")
    names, rows = list(cells), np.concatenate(record_lines)
    sparse = [_by_line(cell_lines.pop(name), cells.pop(name)) for name in names]

    def texts(start: int, end: int, index: int | None) -> list[pl.Series]:
        return [
            _dense(*each, start, end) for each in (sparse if index is None else [sparse[index]])
        ]

    names = _series(names).to_list()
    return named_grid(names, int(rows[-1]), texts, records=rows, messages=messages)


def _records(
    pieces: list[bytes], messages: list[Message]
) -> Iterator[tuple[list[int], list[Record]]]:
    """For each piece, the numbers of the lines that hold an object, and those objects."""
    number, plain, first_plain = 0, 0, ""
    while pieces:
        lines, numbers, records = pieces.pop(0).decode().split("\n")[:-1], [], []
        for i, text in enumerate(lines):
            number += 1
            # Files that were joined keep their byte-order marks.
            if not (line := text.strip(" \t\ufeff")):
                continue
            if type(record := _parsed(line)) is dict:
                numbers.append(number)
                records.append(record)
            elif not _LIKE_A_RECORD.search(line):
                plain, first_plain = plain + 1, first_plain or f"{quoted(line)} in line {number}"
            elif _is_cut_off(line) and _are_blank(lines[i + 1 :], pieces):
                messages.append(note("skipped_rows", f"Skipped line {number}, which is cut off."))
            else:
                raise ValueError(
                    f"line {number}: {quoted(line)} is not one whole JSON object; correct or "
                    "delete it, or if the file is not JSON Lines, pass what pandas.read_json gives"
                )
        yield numbers, records
    if plain:
        text = f"skipped {count(plain, 'line')} with no JSON object, from {first_plain}"
        messages.append(warning("unsure_row_skipped", f"{text}; check that none is a customer"))


def _parsed(line: str) -> Any:
    """The value that fills a line, or None."""
    try:
        value, end = _DECODER.raw_decode(line := line.strip())
    except _UNREADABLE:
        return None
    return value if end == len(line) else None


def _are_blank(lines: list[str], pieces: list[bytes]) -> bool:
    return not any(map(str.strip, lines)) and not any(map(bytes.strip, pieces))


def _is_cut_off(line: str) -> bool:
    """Whether a line begins an object and never ends it, as the last of an open log may."""
    try:
        _DECODER.raw_decode(line)
    except json.JSONDecodeError as error:
        unended = error.pos == len(line) or error.msg.startswith("Unterminated")
        return line.startswith("{") and (unended or "}" not in line[error.pos :])
    except _UNREADABLE:
        pass
    return False


def _add_values(columns: Columns, prefix: str, lines: list[int], records: list[Record]) -> None:
    """Add each value and its line to its key's column. Records with the same keys go at once."""
    alike = defaultdict(list)
    for i, keys in enumerate(map(tuple, records)):
        alike[keys].append(i)
    for keys, group in alike.items():
        their_lines, their_records = [lines[i] for i in group], [records[i] for i in group]
        for key in keys:
            places, values = their_lines, [record[key] for record in their_records]
            if dict in map(type, values):
                nested = [type(value) is dict for value in values]
                inner = [*compress(places, nested)], [*compress(values, nested)]
                _add_values(columns, f"{prefix}{key}.", *inner)
                flat = [not each for each in nested]
                places, values = [*compress(places, flat)], [*compress(values, flat)]
            if values:
                columns[prefix + key][0].extend(places)
                columns[prefix + key][1].extend(values)


def _series(texts: list[str]) -> pl.Series:
    try:
        return pl.Series(texts, dtype=pl.String)
    except (UnicodeError, TypeError):  # A logger that shortens a text may cut an emoji in half.
        return pl.Series([text.encode(errors="backslashreplace").decode() for text in texts])


def _by_line(lines: list[Ints], cells: list[pl.Series]) -> tuple[Ints, pl.Series]:
    """A column's lines in order, and their cells after one empty cell."""
    order = np.argsort(joined := np.concatenate(lines), kind="stable")
    return joined[order], pl.concat([pl.Series([""]), pl.concat(cells)[order]], rechunk=True)


def _dense(lines: Ints, cells: pl.Series, start: int, end: int) -> pl.Series:
    """A column's cells in the lines after `start` and up to `end`."""
    first, last = lines.searchsorted(np.array([start, end], lines.dtype), side="right")
    places = np.zeros(end - start, np.int64)
    places[lines[first:last] - start - 1] = np.arange(first, last) + 1
    return cells[places]
