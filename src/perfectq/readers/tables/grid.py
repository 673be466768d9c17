"""The cells of a text file, a sheet or a data frame, as text."""

from dataclasses import dataclass, field
from itertools import islice

import polars as pl

from perfectq.arrays import Bools, Ints
from perfectq.messages import Message
from perfectq.readers.tables.cells import LOOKALIKES, anchored

PREVIEW_ROWS = 200
"""The rows from which the layout is found: more than any title takes, yet quick in plain Python."""
MAX_ROWS = 10_000_000
"""Years of a large call centre. It keeps the memory for reading to a few gigabytes."""


@dataclass
class Grid:
    """Row i is row `i + first` of its source. A text file has the `widths` of its rows."""

    cells: pl.DataFrame
    widths: Ints | None = None
    delimiter: str | None = None
    sheet: str | None = None
    is_frame: bool = False
    messages: list[Message] = field(default_factory=list)

    def __post_init__(self) -> None:
        if len(self.cells) > MAX_ROWS:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
        self.first = -1 if self.is_frame else 1
        self.cells = pl.DataFrame([_tidy(column.fill_null("")) for column in self.cells])
        rows = ((i, cells) for i in range(len(self.cells)) if any(cells := self.row(i)))
        names = {0: self.row(0)} if self.is_frame else {}  # They may all be empty.
        self.preview = names | dict(islice(rows, PREVIEW_ROWS))

    def row(self, i: int) -> list[str]:
        """The cells of one row."""
        return list(self.cells.row(i)[: None if self.widths is None else self.widths[i]])


def _tidy(cells: pl.Series) -> pl.Series:
    is_ascii = cells.str.len_bytes().sum() == cells.str.len_chars().sum()
    return (cells if is_ascii else cells.str.replace_many(LOOKALIKES)).str.strip_chars()


def lacks_leading_digit(cells: pl.Series) -> Bools:
    """Which cells do not begin with a digit. This is far quicker than a pattern."""
    return ((cells < "0") | (cells >= ":")).to_numpy(writable=True)


def fits(cells: pl.Series, pattern: str, among: Bools | None = None) -> Bools:
    """Which cells are written as the pattern says. Only those `among` some rows may be tried."""
    if among is None:
        return cells.str.contains(anchored(pattern)).to_numpy()
    found = among.copy()
    if among.any():
        found[among] = fits(cells.filter(among), pattern)
    return found
