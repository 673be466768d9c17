"""Find the rows below a header that are not data: blanks, totals, rules, comments and footers."""

import numpy as np
import polars as pl

from perfectq.arrays import Bools, Ints
from perfectq.messages import note, warning
from perfectq.output.display import count
from perfectq.readers.tables.cells import BROKEN, VALUES, is_value, quoted
from perfectq.readers.tables.grid import PREVIEW_ROWS, fits, lacks_leading_digit
from perfectq.readers.tables.table import Table

_SUMMARY = (
    r"(?:(?:sub-?|.{1,30} )?total(?:s|e|t| \D{1,20})?|(?:sum|average|avg|mean|median)(?: \D{1,20})?"
    r"|count|maximum|minimum|totaal|summe|somme|suma|gesamt|mittelwert|moyenne|итого|合計|合计)[.:]?"
)
# These are names and codes too, so they count only where a number or a date belongs.
_SHORT_SUMMARY = r"(?:max|min|st(?:d|andard)?\.? ?dev[a-z]*|std|sd)[.:]?"
_RULE = r"[-=+_:| ]*[-=_]{3}[-=+_:| ]*| *-+ +-[- ]*|```\w* *| *\(\d+ rows?\D*\) *"
_VALUE = "|".join(VALUES.values())
_IS_TEXT = (pl.all() >= "A") | pl.all().str.ends_with("otal")  # As in 101 Total.


def data_rows(table: Table) -> Ints:
    """The rows of the grid that are data. What is skipped or unsure gets a message.

    A word such as "Total" can be data too. So it must stand where a number or a date belongs, or
    begin a row that is emptier than the data, or end the table and be new to it.
    """
    rows = _Rows(table, top := _first_suspect(table))
    sure = (
        rows.like_total
        & (rows.text == rows.label).to_numpy()
        & (rows.in_value_column | rows.emptier)
    )
    # More statistics may follow a total.
    ending = _below(rows.plain & _above(sure & rows.past_keys))
    known = rows.text.filter(rows.like_total & ~sure & ~ending).unique().implode()
    dropped = (sure | ending) & (rows.in_value_column | ~rows.text.is_in(known).to_numpy())
    dropped = (dropped | rows.decoration) & ~rows.blank
    data = ~dropped & ~rows.blank
    if not (data & rows.valued).any():
        raise ValueError(f"column {table.label(table.main)} has no values")
    trusted = np.arange(table.start, top)
    _check_widths(table, np.append(trusted, np.flatnonzero(data) + top))
    _add_messages(table, rows, data, dropped)
    if sum(each != "empty" for each in table.kinds) == 1:  # A blank row is then an empty cell.
        data |= rows.blank & ~_above(data) & ~_below(data)
    return np.append(trusted, np.flatnonzero(data) + top)


def _add_messages(table: Table, rows: "_Rows", data: Bools, dropped: Bools) -> None:
    for row in rows.first(dropped):
        skipped = count(dropped.sum(), "row")
        text = f"Skipped {skipped} of totals, headings or notes, from {row}."
        table.messages.append(note("skipped_rows", text))
    stray = rows.unkeyed & rows.valued & (rows.past_keys | rows.alone)
    suspect = stray & (not table.options.timestamps)
    suspect |= fits(rows.text, r"(?-i:\p{Lu}).*|.*total.*", rows.like_total)
    suspect |= fits(rows.text, _SHORT_SUMMARY, rows.emptier | _below(np.append(data[1:], False)))
    suspect |= rows.hashed & (data & ~rows.hashed).any()
    for row in rows.first(data & suspect):
        text = f"{row} was kept as data; if it is not, delete its row"
        table.messages.append(warning("unsure_row_kept", text))
    unsure = dropped & rows.like_total & rows.valued & ~rows.in_value_column
    unsure &= ~rows.emptier | fits(rows.text, "(?-i:[a-z]).*", unsure)
    for row in rows.first(unsure & ~fits(rows.text, r".*total\S?:?", unsure)):
        text = f"{row} was skipped; if it is data, reword it"
        table.messages.append(warning("unsure_row_skipped", text))


def _check_widths(table: Table, rows: Ints) -> None:
    """Refuse a row of data whose cells may have slipped into the wrong columns."""
    if (grid := table.grid).widths is None:
        return
    model, widths = rows[0] if table.header is None else table.header, grid.widths[rows]
    most = grid.widths[model]
    least = (
        most if grid.delimiter == " " else min(most, max([table.main, *table.value_columns]) + 1)
    )
    padded = widths == widths[0]  # Some programs end every row but the header with a delimiter.
    for extra in grid.cells[:, most:]:
        padded &= (extra == "").to_numpy()[rows]
    for i in np.flatnonzero((widths < least) | (widths > most) & ~padded)[:1]:
        problem = f"row {rows[i] + 1} has {count(widths[i], 'cell')} but row {model + 1} has {most}"
        if grid.delimiter == "," and widths[i] > most:
            problem += " (a comma inside a value needs quotation marks)"
        raise ValueError(problem)


def _first_suspect(table: Table) -> int:
    """The row above the first that is worth a look. Rows of nothing but digits are not."""
    cells = table.grid.cells[table.start : -PREVIEW_ROWS]
    cells = cells[
        : _above((cells.to_series(table.main) == table.names[table.main]).to_numpy()).sum()
    ]
    for name in cells.columns[::-1]:
        odd = lacks_leading_digit(cells[name]) | cells[name].str.ends_with("otal").to_numpy()
        cells = cells[: _above(odd).sum()]
    return table.start + max(len(cells) - 1, 0)


def _above(rows: Bools) -> Bools:
    """The rows before the first of these."""
    above = np.zeros_like(rows)
    above[: rows.argmax() if rows.any() else None] = True
    return above


def _below(rows: Bools) -> Bools:
    return _above(rows[::-1])[::-1]


class _Rows:
    """The signs that a row is not data, for each row from `top` on.

    A row's `label` is its first filled cell, and its `text` the first that is in words. It is
    `plain` unless it is blank, a `decoration`, worded `like_total`, or a lone phrase. Its key is
    the number or date with which rows of data begin, if they do. It is `unkeyed` if it lacks one,
    and `past_keys` below the last plain row that has one.
    """

    def __init__(self, table: Table, top: int) -> None:
        self._table, self._top, self._cells = table, top, table.grid.cells[top:]
        self._first, self._main = self._cells.to_series(0), self._cells.to_series(table.main)
        self._has_keys = 0 in table.value_columns and table.main != 0
        filled = self._cells.select(pl.sum_horizontal(pl.all() != "")).to_series()
        self.blank, self.alone = (filled == 0).to_numpy(), (filled == 1).to_numpy()
        self.hashed = self._first.str.starts_with("#").to_numpy()
        self.valued = (self._main != "").to_numpy()
        self.label, self.text = self._leftmost(pl.all() != ""), self._leftmost(_IS_TEXT)
        self.like_total, self.in_value_column = self._like_total()
        self.decoration = self._decoration(table.names[table.main])
        self.plain = ~(self.blank | self.decoration | self.like_total)
        above = filled.set(pl.Series(~self.plain | self.alone), None).forward_fill()
        self.emptier = (filled < above.fill_null(0)).to_numpy()
        phrase = fits(self.label, ".* .*", self.emptier & self.alone)
        self.plain &= ~phrase | fits(self.label, f"{_VALUE}|{BROKEN}", phrase)
        asked = lacks_leading_digit(self._first)
        asked[-PREVIEW_ROWS:] = True
        asked &= self.plain & self._has_keys
        self.unkeyed = asked & ~fits(self._first, _VALUE, asked & (self._first != "").to_numpy())
        self.past_keys = _below(self.plain & ~self.unkeyed)

    def first(self, which: Bools) -> list[str]:
        """The first of these rows, if there is one, as a message shows it."""
        i = int(which.argmax())
        if not which[i]:
            return []
        cell = self.text[i] if self.like_total[i] else self.label[i]
        return [f"{quoted(cell)} in row {self._top + self._table.grid.first + i}"]

    def _leftmost(self, test: pl.Expr) -> pl.Series:
        return self._cells.select(pl.coalesce(pl.when(test).then(pl.all()), pl.lit(""))).to_series()

    def _like_total(self) -> tuple[Bools, Bools]:
        """Whether a row's first text is like "Total", and whether a value belongs in its place."""
        text = self.text
        filled = (text != "").to_numpy() & ~((text == self._main).to_numpy() & self.alone)
        in_value_column = np.zeros(len(text), bool)
        for i in self._table.value_columns:
            in_value_column |= filled & (self._cells.to_series(i) == text).to_numpy()
        like_total = fits(text, _SUMMARY, filled) | fits(text, _SHORT_SUMMARY, in_value_column)
        # A row that has its number, or its time of arrival, is no average.
        complete = (
            like_total & self._has_keys & ((self._first != "") & (self._first != text)).to_numpy()
        )
        complete |= fits(
            self._main, r".*\d:.*", like_total & ~in_value_column & self._table.options.timestamps
        )
        like_total &= ~complete | fits(text, ".*total.*", complete)
        return like_total, in_value_column & like_total

    def _decoration(self, name: str) -> Bools:
        """Comments, repeats of the header and ruled lines."""
        table, main = self._table, self._main
        commented = self.alone | (0 in table.value_columns or table.grid.delimiter == " ")
        found = commented & fits(self._first, "# .*", self.hashed)
        odd = lacks_leading_digit(main)
        if is_value(name) and not table.grid.is_frame:
            found |= ((main == name) & (self._first == table.names[0])).to_numpy()
        elif name and not is_value(name):
            repeat = pl.escape_regex(name).replace("_", "[_ ]")
            found |= fits(main, repeat, odd | name[0].isdecimal())
        lines = self._cells.filter(odd).select(pl.concat_str(pl.all(), separator=" ")).to_series()
        found[odd] |= fits(lines, _RULE)
        return found
