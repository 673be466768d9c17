"""The rows of a text file, a sheet or a data frame, each as one line of well-formed CSV.

Polars reads whole columns from them. Its table alone would not do, as it pads short rows unseen.
"""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perfectq.readers.tables.cells import tidy

Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

PREVIEW_ROWS = 200
MAX_ROWS = 10_000_000


class Grid:
    """Row i is line `i + first` of its source. `delimiter` is the source's own, if it has one."""

    def __init__(
        self,
        data: bytes,
        separator: str = ",",
        delimiter: str | None = None,
        sheet: str | None = None,
        first: int = 1,
    ) -> None:
        self._data = b" " + data if data.startswith(b"x^") else data  # Else it is taken for zlib.
        self.lines, self.separator = self._read(0, "\0", None), separator
        self.delimiter, self.sheet, self.first = delimiter, sheet, first
        if len(self.lines) > MAX_ROWS:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
        self.preview = self.filled_rows(range(len(self.lines)))

    def row(self, i: int) -> list[str]:
        """The tidy cells of one row."""
        pattern = f"[{self.separator}]({cell_pattern(self.separator)})"
        cells = re.findall(pattern, self.separator + self.lines[int(i)])
        return [tidy(cell[1:-1].replace('""', '"') if '"' in cell else cell) for cell in cells]

    def filled_rows(self, rows: Iterable[int]) -> dict[int, list[str]]:
        """The first of these rows that are not empty."""
        return dict(islice(((i, cells) for i in rows if any(cells := self.row(i))), PREVIEW_ROWS))

    def column(self, index: int, rows: Ints) -> pl.Series:
        """The tidy cells of one column, empty where a row ends before it."""
        cells = self._read(index, self.separator, '"')[rows].str.strip_chars()
        odd = (cells.str.len_bytes() > cells.str.len_chars()).arg_true()
        return cells.scatter(odd, [*map(tidy, cells[odd])]) if len(odd) else cells

    def search(self, pattern: str) -> Bools:
        """Which lines hold a pattern."""
        return self.lines.str.contains(pattern).to_numpy()

    def _read(self, index: int, separator: str, quote: str | None) -> pl.Series:
        frame = pl.read_csv(
            self._data,
            has_header=False,
            schema={str(i): pl.String for i in range(index + 1)},
            columns=[index],
            separator=separator,
            quote_char=quote,
            missing_columns="insert",
            extra_columns="ignore",
            truncate_ragged_lines=True,
            raise_if_empty=False,
        )
        return frame.to_series().fill_null("").rechunk()


def cell_pattern(separator: str) -> str:
    """A cell that is quoted in good order, or has no quotation mark."""
    return f'(?:(?:"[^"]*")+|[^"{separator}]*)'


def encoded(lines: Iterable[str]) -> bytes:
    """Lines as the data of a grid."""
    return "\n".join([*lines, ""]).encode(errors="replace")


def joined(cells: Iterable[str], separator: str = ",") -> str:
    """Cells as a line of a grid."""
    line = separator.join('"' + cell.replace('"', '""') + '"' for cell in cells)
    return line.replace("\n", " ").replace("\r", " ")
