"""Find the rows below a header that are not data: blanks, totals, rules, comments and footers."""

import re

import numpy as np
import polars as pl

from perfectq.readers.tables.cells import counted, is_value, kind, name_key, quoted
from perfectq.readers.tables.grid import Bools, cell_pattern
from perfectq.readers.tables.layout import Layout, cell_at, filled

_WORDS = (
    r"(?:sum|average|avg|mean|median)(?: \D{1,20})?|count|maximum|minimum|totaal|summe|somme|suma"
    r"|gesamt|mittelwert|moyenne|итого|合計|合计"
)
_SUMMARY = re.compile(rf"(?:(?:sub-?|.{{1,30}} )?total(?:s|e|t| \D{{1,20}})?|{_WORDS})[.:]?", re.I)
# These are names and codes too, so they count only where a number or a date belongs.
_SHORT_WORDS = r"(?:max|min|st(?:d|andard)?\.? ?dev\w*|std|sd)[.:]?"
_RULE = re.compile(r"[-=+_:| ]*[-=_]{3}[-=+_:| ]*|```\w*|\(\d+ rows?\D*\)")


def data_rows(
    layout: Layout, index: int, cells: pl.Series, timed: bool, notes: list[str], doubts: list[str]
) -> Bools:
    """Which of a column's cells are in rows of data. What is skipped or doubted is told."""
    grid, ragged = layout.grid, _ragged(layout, index)
    odd = ragged.copy()
    odd[layout.start :] |= ~cells.str.contains(r"^(?:$|[-+.,]?[0-9])|[0-9]:").to_numpy()
    if (name := cell_at(layout.names, index))[:1].isdecimal():
        odd[layout.start :] |= (cells == name).to_numpy()
    extras = _Extras(layout, index, timed)
    blank, dropped, doubted = extras.sort(odd)
    if dropped:
        skipped, first = counted(len(dropped), "row"), extras.show(min(dropped))
        notes.append(f"Skipped {skipped} of totals, headings or notes, from {first}.")
    for rows, verdict in (
        (doubted, "kept as data; if it is a summary, delete its row"),
        ([*filter(extras.may_be_data, dropped)], "skipped; if it is data, reword it"),
    ):
        doubts += [f"{extras.show(min(rows))} was {verdict}"] if rows else []
    keep = np.arange(len(grid.lines)) >= layout.start
    keep[dropped + blank] = False
    if not (keep[layout.start :] & (cells != "").to_numpy()).any():
        raise ValueError(f"column {layout.label(index)} has no values")
    for row in np.flatnonzero(keep & ragged)[:1]:
        model = keep.argmax() if layout.header is None else layout.header
        has, should = len(grid.row(row)), len(grid.row(int(model)))
        hint = " (a comma inside a value needs quotation marks)"
        raise ValueError(
            f"row {row + grid.first} has {counted(has, 'cell')} but row {model + grid.first} "
            f"has {should}{hint * bool(grid.delimiter == ',' and has > should)}"
        )
    if sum(each != "empty" for each in layout.kinds) == 1:  # A blank row is then an empty cell.
        top, bottom = np.flatnonzero(keep)[[0, -1]]
        keep[[i for i in blank if top < i < bottom]] = True
    return keep[layout.start :]


def _ragged(layout: Layout, index: int) -> Bools:
    """The rows whose cells may have slipped into the wrong columns."""
    grid, first = layout.grid, len(layout.body[0])
    if grid.delimiter is None:
        return np.zeros(len(grid.lines), bool)
    most = len(layout.names) or first
    least = most if grid.delimiter == " " else min(most, max([index, *layout.keys]) + 1)
    if first > 1000:  # Polars would find the pattern too long.
        widths = np.array([len(grid.row(i)) for i in range(len(grid.lines))])
        return (widths < least) | (widths > max(most, first))
    cell, cut = cell_pattern(grid.separator), f"[{grid.separator}]"
    # Some programs end every row but the header with a delimiter.
    padding = f'(?:{cut}{cell}){{{most - least}}}(?:{cut}[ "]*){{{max(first - most, 0)}}}'
    rest = f"(?:{cut}{cell}){{0,{most - least}}}|{padding}"
    return ~grid.search(f"^{cell}(?:{cut}{cell}){{{least - 1}}}(?:{rest})$")


class _Extras:
    """A word such as "Total" can be data too. So it must stand where a number or a date belongs, or
    begin a row that is emptier than the data, or end the table and be new to it.
    """

    def __init__(self, layout: Layout, index: int, timed: bool) -> None:
        self._grid, self._layout, self._index, self._timed = layout.grid, layout, index, timed
        self._keyed = 0 in layout.keys and index != 0

    def sort(self, odd: Bools) -> tuple[list[int], list[int], list[int]]:
        """The rows that are blank, those that are no data, and those that are kept in doubt."""
        blank, dropped = [], []
        doubted: list[int] = []
        kept: dict[str, int] = {}  # Each word such as "Total" that proved to be data, and its row.
        held: list[int] = []  # They are data unless they end the table.
        unkeyed: list[int] = []  # Values below the last number or date of the first column.
        above: list[str] = []
        in_totals = False
        for i in self._suspects(odd):
            if not any(cells := self._grid.row(i)):
                blank.append(i)
                continue
            word, label = self._word(cells), next(filter(None, cells))
            is_new = bool(word) and word not in kept
            emptier = filled(cells) < filled(above)
            breaks = self._keyed and not is_value(cells[0]) and is_value(cell_at(above, 0))
            sentence = " " in label and filled(cells) == 1 and emptier and kind(label) == "text"
            if self._is_furniture(cells):
                dropped.append(i)
            elif is_new and word == label and (emptier or cells.index(word) in self._layout.keys):
                dropped.append(i)
                in_totals = True
            elif is_new or sentence or (in_totals and breaks):
                held.append(i)
            else:
                kept = {self._word(self._grid.row(j)): j for j in held[::-1]} | kept
                if breaks and cell_at(cells, self._index):
                    (doubted if filled(cells) == 1 else unkeyed).append(i)
                elif is_value(cells[0]):
                    unkeyed = []
                held, above, in_totals = [], cells, False
        doubted += [i for word, i in kept.items() if word[:1].isupper() or "total" in word]
        return blank, dropped + held, doubted + unkeyed

    def may_be_data(self, i: int) -> bool:
        word = self._word(cells := self._grid.row(i))
        unsure = word and "total" not in word.lower() and cells.index(word) not in self._layout.keys
        return bool(unsure) and is_value(cell_at(cells, self._index))

    def show(self, i: int) -> str:
        cells = self._grid.row(i)
        label = self._word(cells) or next(filter(None, cells))
        return f"{quoted(label)} in row {i + self._grid.first}"

    def _suspects(self, odd: Bools) -> list[int]:
        """The rows worth a look, with their neighbours and the last ones."""
        grid, start = self._grid, self._layout.start
        last = grid.filled_rows(range(len(odd) - 1, start - 1, -1))
        odd[list(last)] = True
        seen = {"otal", "OTAL", *filter(None, map(self._word, last.values()))}
        odd |= grid.search("|".join(map(pl.escape_regex, seen)))
        words = _WORDS if self._layout.kinds[0] == "text" else f"{_WORDS}|{_SHORT_WORDS}"
        cut = grid.separator
        unkeyed = f'|^[ "]*[{cut}][{cut} "]*[^{cut}]*[{cut} "]*$' * self._keyed
        odd |= grid.search(rf"(?i)^\W*(?:$|# |(?:{words})(?:\W|$)){unkeyed}")
        rows = np.flatnonzero(odd)[:, None] + [-1, 0, 1]
        return np.unique(rows.clip(start, len(odd) - 1)).tolist()

    def _word(self, cells: list[str]) -> str:
        """The row's first text, if it is a word such as "Total" with something beside it."""
        i = next((i for i, c in enumerate(cells) if c[:1].isalpha() and not is_value(c)), None)
        if i is None or (i == self._index and filled(cells) == 1):
            return ""
        word, is_key = cells[i], i in self._layout.keys
        # A row that has its number, or its time of arrival, is no average.
        timed = self._timed and kind(cell_at(cells, self._index)) in ("clock", "datetime")
        numbered = i and self._keyed and cells[0]
        if "total" not in word.lower() and ((timed and not is_key) or numbered):
            return ""
        is_short = is_key and re.fullmatch(_SHORT_WORDS, word, re.I)
        return word if is_short or _SUMMARY.fullmatch(word) else ""

    def _is_furniture(self, cells: list[str]) -> bool:
        """A repeat of the header, a ruled line or a comment."""
        if cells[0].startswith("# "):
            return filled(cells) == 1 or 0 in self._layout.keys or self._grid.delimiter == " "
        if cell_at(cells, self._index)[:1].isdecimal():
            return cells == self._layout.names
        if list(map(name_key, cells)) == list(map(name_key, self._layout.names)):
            return True
        line = " ".join(cells).strip()
        return bool((filled(cells) > 1 and not line.strip("- ")) or _RULE.fullmatch(line))
