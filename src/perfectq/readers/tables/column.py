"""A column of cells, read all at once.

A million cells have few shapes, such as 11:11:11. A pattern is matched once for each shape, and
tells where the fields lie in all cells of that shape.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from perfectq.readers.tables.cells import UNCOMPUTED, Kind, column_kind, quoted
from perfectq.readers.tables.grid import PREVIEW_ROWS, Bools, Cells, Ints, letters, slices

_TO_ONES = bytes.maketrans(b"0123456789", b"1" * 10)


def groups(cells: Cells) -> tuple[Cells, Ints]:
    """The different cells, in order of appearance, and which of them each cell is."""
    count = -(-cells.itemsize // 8)
    words = cells.astype(f"S{8 * count}").view(np.uint64).reshape(-1, count)
    new = np.arange(len(cells)) == 0  # Equal cells often come in runs.
    for word in words.T:
        new[1:] |= word[1:] != word[:-1]
    heads = np.flatnonzero(new)
    number = partial(pd.factorize, size_hint=1024)
    codes = number(words[heads, 0])[0]
    for word in words.T[1:]:
        codes = number(codes * len(heads) + number(word[heads])[0])[0]
    firsts = heads[np.diff(np.maximum.accumulate(codes), prepend=-1) > 0]
    return cells[firsts], codes.repeat(np.diff(heads, append=len(cells)))


def distinct(cells: Cells) -> tuple[list[str], Ints]:
    """Like `groups`, as text."""
    different, codes = groups(cells)
    return [cell.decode(errors="replace") for cell in different.tolist()], codes


def shapes_of(cells: Cells) -> tuple[list[str], Ints]:
    """Like `distinct`, with every digit made 1 after the first two characters."""
    shapes = np.frombuffer(bytearray(cells.tobytes().translate(_TO_ONES)), cells.dtype)
    letters(shapes)[:, :2] = letters(cells)[:, :2]
    return distinct(shapes)


@dataclass
class Column:
    """Cells with the numbers of their rows. `notes` and `warnings` are those of the whole table."""

    cells: Cells
    rows: Ints
    shapes: list[str]
    codes: Ints
    index: int
    label: str
    heading: str
    """The column's name, and its unit if a row below the header gives one."""
    marks: frozenset[str]
    """The decimal marks that numbers anywhere in the table's first rows are sure to use."""
    delimiter: str | None
    notes: list[str]
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, keep: Bools) -> Self:
        if keep.all():
            return self
        return replace(self, cells=self.cells[keep], rows=self.rows[keep], codes=self.codes[keep])

    @cached_property
    def kind(self) -> Kind:
        """The form of most of the first values. A bare 0 goes with any form, so it has no say."""
        codes = self.codes[self.where(lambda shape: shape not in ("", "0"))][:PREVIEW_ROWS]
        return column_kind(self.shapes[code] for code in codes) if len(codes) else "number"

    def where(self, test: Callable[[str], Any]) -> Bools:
        """Which cells have a shape that passes the test."""
        return self.spread([bool(test(shape)) for shape in self.shapes])

    def spread(self, truths: Any) -> Bools:
        """From a truth for each shape to one for each cell."""
        truths = np.array(truths, bool)
        return (
            truths[self.codes] if truths.any() > truths.all() else np.full(len(self), truths.any())
        )

    def text(self, i: int) -> str:
        """One cell."""
        return self.cells[i].decode(errors="replace")

    def show(self, i: Any) -> str:
        """A cell and its row, for a message."""
        return f"{quoted(self.text(i))} in row {self.rows[i]}"

    def error(self, i: Any, cause: str) -> ValueError:
        """The error that blames one cell."""
        if self.text(i) == UNCOMPUTED:
            advice = "open the workbook in a spreadsheet program and save it"
            return ValueError(f"row {self.rows[i]}: a formula has no saved result; {advice}")
        return ValueError(f"row {self.rows[i]}: {quoted(self.text(i))} {cause}")

    def refuse(self, bad: Bools, cause: str) -> None:
        """Raise the error of the first bad cell, if there is one."""
        if bad.any():
            raise self.error(bad.argmax(), cause)

    def expect(self, good: Bools, form: str) -> None:
        """Refuse a cell that is not what the rest of its column is."""
        self.refuse(~good, f"is not {form}; correct it, or empty the cell to leave it out")


class Fields:
    """The named groups, in every cell, of the first pattern that matches it."""

    def __init__(self, column: Column, *patterns: re.Pattern[str]) -> None:
        self.column = column
        tries = ((each.fullmatch(shape) for each in patterns) for shape in column.shapes)
        self._matches = [next(filter(None, each), None) for each in tries]
        self.matched = column.spread([bool(match) for match in self._matches])

    def _spans(self, name: str) -> Ints:
        spans = [m.span(name) if m and m.groupdict().get(name) else (0, 0) for m in self._matches]
        return np.array(spans).T

    def has(self, name: str) -> Bools:
        """Which cells have the field."""
        return self.column.spread(self._spans(name)[1] > 0)

    def text(self, name: str) -> Cells:
        """The field as it is written."""
        (start, end), codes, cells = self._spans(name), self.column.codes, self.column.cells
        if not end.any():
            return np.zeros(len(cells), "S1")
        first, last = start[end > 0][0], end[end > 0][0]
        if self.column.spread((start == first) & (end == last)).all():
            return letters(cells)[:, first:last].copy().view(f"S{last - first}")[:, 0]
        data = np.pad(letters(cells).ravel(), (0, cells.itemsize))
        return slices(
            data, np.arange(len(cells)) * cells.itemsize + start[codes], (end - start)[codes]
        )

    def number(self, name: str, places: int = 0) -> Ints:
        """The field's digits as a number, or as so many decimal places. It is 0 where missing."""
        digits, value = (
            letters(self.text(name))[:, : places or 9],
            np.zeros(len(self.column), np.int32),
        )
        for digit in digits.T:
            value *= 10 if places else 1 + 9 * (digit > 0).view(np.uint8)
            value += digit & 15
        return value * np.int64(10 ** (places and places - digits.shape[1]))
