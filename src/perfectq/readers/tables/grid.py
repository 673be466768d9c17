"""The cells of a text file, a sheet or a data frame, as one block of bytes.

Unlike a data frame, it keeps the number and the width of each row, and makes no object of a cell.
"""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from perfectq.readers.tables.cells import tidy

Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Cells = NDArray[np.bytes_]

SEPARATOR = "\x1f"
PREVIEW_ROWS = 200
MAX_ROWS = 10_000_000
_LONGEST_CELL = 160


class Grid:
    """Lines of cells between `SEPARATOR`s. Row i is line `i + first` of its source."""

    def __init__(
        self, data: bytes, *, delimiter: str | None = None, sheet: str | None = None, first: int = 1
    ) -> None:
        self.delimiter, self.sheet, self.first = delimiter, sheet, first
        self._data = b"".join([b"\n", data.replace(b"\0", b""), b"\n", b" " * _LONGEST_CELL])
        self._bytes = np.frombuffer(self._data, np.uint8)
        controls = np.flatnonzero(self._bytes < ord(" "))
        signs = self._bytes[controls]
        cuts = (signs == ord(SEPARATOR)) | (signs == ord("\n"))
        self._cuts = controls if cuts.all() else controls[cuts]
        self._breaks = np.flatnonzero(signs[cuts] == ord("\n"))
        if len(self._breaks) > MAX_ROWS + 2:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
        self._starts = self._cuts[self._breaks]
        self.widths = np.diff(self._breaks)
        self.preview = self.filled_rows(range(len(self.widths)))

    def row(self, i: int) -> list[str]:
        """The tidy cells of one row."""
        line = self._data[self._starts[i] + 1 : self._starts[i + 1]].decode()
        return [tidy(cell) for cell in line.split(SEPARATOR)]

    def filled_rows(self, rows: Iterable[int]) -> dict[int, list[str]]:
        """The first of these rows that are not empty."""
        return dict(islice(((i, cells) for i in rows if any(cells := self.row(i))), PREVIEW_ROWS))

    def column(self, index: int, rows: Ints) -> Cells:
        """The tidy cells of one column, empty where a row ends before it."""
        widths = self.widths[rows]
        cut = self._breaks[rows] + np.minimum(index, widths - 1)
        starts = self._cuts[cut] + 1
        sizes = np.minimum(self._cuts[cut + 1] - starts, _LONGEST_CELL) * (index < widths)
        cells = slices(self._bytes, starts, sizes)
        edges = np.minimum(self._bytes[starts], self._bytes[starts + sizes - 1])
        if ((edges <= ord(" ")) & (sizes > 0)).any():
            cells = np.strings.strip(cells, b" \t\x1a")
        if letters(cells).max(initial=0) > 127:
            odd = np.flatnonzero(letters(cells).max(axis=1) > 127)
            cells[odd] = [tidy(cell.decode(errors="ignore")).encode() for cell in cells[odd]]
        for i in np.flatnonzero(sizes == _LONGEST_CELL):  # It may be padded with spaces.
            cells[i] = self.row(rows[i])[index].encode()
        return cells

    def beginning(self, words: Iterable[str]) -> Ints:
        """The rows that begin with no letter or digit, or as one of these words does."""
        heads = np.ndarray(len(self._bytes) - 1, "<u2", self._bytes, strides=(1,))
        heads = heads[self._starts[:-1] + 1]
        known = [int.from_bytes(word.encode()[:2], "little") for word in words]
        return np.flatnonzero((heads & 255 < ord("0")) | np.isin(heads, known))

    def search(self, pattern: str) -> Ints:
        """The rows in which a pattern occurs. A line break in it stands for a row's start."""
        found = [match.start() for match in re.finditer(pattern.encode(), self._data)]
        rows = self._starts.searchsorted(found, side="right") - 1
        return rows[rows < len(self.widths)]


def slices(data: NDArray[np.uint8], starts: Ints, sizes: Ints) -> Cells:
    """Cut cells out of bytes that run on far enough beyond the last start."""
    width = int(sizes.max(initial=1))
    cells = np.ndarray(len(data) - width + 1, f"S{width}", data, strides=(1,))[starts]
    if sizes.min(initial=width) < width:
        letters(cells)[:] *= np.tri(width + 1, width, -1, np.uint8).take(sizes, axis=0)
    return cells


def letters(cells: Cells) -> NDArray[np.uint8]:
    """The bytes of each cell as a row, filled up with zeros."""
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize)
