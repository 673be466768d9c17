"""Find the rows below a header that are not data: blanks, totals, rules, comments and footers."""

import numpy as np

from perfectq.arrays import Bools, Ints
from perfectq.messages import note, warning
from perfectq.output.display import count
from perfectq.readers.tables.cells import quoted
from perfectq.readers.tables.grid import fits
from perfectq.readers.tables.row_signs import SHORT_SUMMARY, row_signs
from perfectq.readers.tables.table import Table


def data_rows(table: Table) -> Ints:
    """The rows of the grid that are data. What is skipped or unsure gets a message.

    A word such as "Total" can be data too. So it must stand where a number or a date belongs, or
    begin a row that is emptier than the data, or end the table and be new to it.
    """
    if (records := table.grid.records) is not None:  # JSON Lines have no totals or rules.
        if not (table.grid.column(table.main)[1:] != "").any():
            raise ValueError(f"column {table.label(table.main)} has no values")
        return records
    rows = _Rows(table)
    signs = rows.signs
    sure = signs.like_total & signs.word_leads & (signs.in_value_column | rows.emptier)
    # More statistics may follow a total.
    ending = _below(rows.plain & _above(sure & rows.past_keys))
    dropped = sure | ending
    known = signs.word[signs.like_total & ~dropped]
    dropped[dropped] = signs.in_value_column[dropped] | ~np.isin(signs.word[dropped], known)
    dropped = (dropped | signs.decoration) & ~rows.blank
    data = ~dropped & ~rows.blank
    if not (data & signs.valued).any():
        raise ValueError(f"column {table.label(table.main)} has no values")
    _check_widths(table, np.flatnonzero(data) + table.start)
    _add_messages(table, rows, data, dropped)
    if sum(each != "empty" for each in table.kinds) == 1:  # A blank row is then an empty cell.
        data |= rows.blank & ~_above(data) & ~_below(data)
    return np.flatnonzero(data) + table.start


class _Rows:
    """The signs of each row from `table.start` on, and those that depend on the rows around it.

    A row is `plain` unless it is blank, a decoration, like a total, or a lone phrase. It is
    `emptier` if it has fewer cells than the last plain row, and `past_keys` below the last plain
    row that has its key.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        self.signs, self._words = row_signs(table)
        signs = self.signs
        self.blank, self.alone = signs.filled == 0, signs.filled == 1
        self.plain = ~(self.blank | signs.decoration | signs.like_total)
        self.emptier = np.zeros_like(self.plain)
        if len(models := np.flatnonzero(self.plain & ~self.alone)):
            others = np.flatnonzero(~self.plain | self.alone)
            others = others[others > models[0]]
            last_model = models[models.searchsorted(others) - 1]
            self.emptier[others] = signs.filled[others] < signs.filled[last_model]
        self.plain &= ~(signs.lone_phrase & self.emptier)
        self.unkeyed = signs.unkeyed & self.plain
        self.past_keys = _below(self.plain & ~self.unkeyed)

    def worded(self, pattern: str) -> Bools:
        """Which rows have a summary word that is written as the pattern says."""
        fitting = np.flatnonzero(fits(self._words, pattern))
        return np.isin(self.signs.word, fitting, kind="sort")

    def first(self, which: Bools) -> list[str]:
        """The first of these rows, if there is one, as a message shows it."""
        if not which[i := int(which.argmax())]:
            return []
        grid, row = self._table.grid, self._table.start + i
        cell = self._words[int(self.signs.word[i])]
        if not self.signs.like_total[i]:
            cell = next(filter(None, grid.row(row)), "")
        return [f"{quoted(cell)} in {grid.place(row)}"]


def _add_messages(table: Table, rows: _Rows, data: Bools, dropped: Bools) -> None:
    signs = rows.signs
    for row in rows.first(dropped):
        skipped = count(dropped.sum(), "row")
        text = f"Skipped {skipped} of totals, headings or notes, from {row}."
        table.messages.append(note("skipped_rows", text))
    stray = rows.unkeyed & signs.valued & (rows.past_keys | rows.alone)
    suspect = stray & (not table.options.timestamps)
    suspect |= rows.worded(r"(?-i:\p{Lu}).*|.*total.*") & signs.like_total
    suspect |= rows.worded(SHORT_SUMMARY) & (rows.emptier | _below(np.append(data[1:], False)))
    suspect |= signs.hashed & (data & ~signs.hashed).any()
    for row in rows.first(data & suspect):
        text = f"{row} was kept as data; if it is not, delete its row"
        table.messages.append(warning("unsure_row_kept", text))
    unsure = dropped & signs.like_total & signs.valued & ~signs.in_value_column
    unsure &= ~rows.emptier | rows.worded("(?-i:[a-z]).*")
    for row in rows.first(unsure & ~rows.worded(r".*total\S?:?")):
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
    for extra in range(most, grid.width):
        if (padded & (widths > most)).any():
            padded &= (grid.column(extra) == "").to_numpy()[rows]
    for i in np.flatnonzero((widths < least) | (widths > most) & ~padded)[:1]:
        problem = f"row {rows[i] + 1} has {count(widths[i], 'cell')} but row {model + 1} has {most}"
        if grid.delimiter == "," and widths[i] > most:
            problem += " (a comma inside a value needs quotation marks)"
        raise ValueError(problem)


def _above(rows: Bools) -> Bools:
    """The rows before the first of these."""
    above = np.zeros_like(rows)
    above[: rows.argmax() if rows.any() else None] = True
    return above


def _below(rows: Bools) -> Bools:
    """The rows after the last of these."""
    return _above(rows[::-1])[::-1]
