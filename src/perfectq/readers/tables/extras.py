"""Find the rows below a header that are not data: blanks, totals, rules, comments and footers."""

import re

import numpy as np

from perfectq.readers.tables.cells import VALUE_KINDS, counted, is_value, kind, name_key, quoted
from perfectq.readers.tables.grid import SEPARATOR, Grid, Ints
from perfectq.readers.tables.layout import Layout, cell_at, filled

_WORDS = "count maximum minimum totaal summe somme suma gesamt mittelwert moyenne итого 合計 合计"
_OPENINGS = "sum average avg mean median"
_SUMMARY = re.compile(
    r"(?:(?:sub-?|.{1,30} )?total(?:s|e|t| \D{1,20})?"
    rf"|(?:{_OPENINGS.replace(' ', '|')})(?: \D{{1,20}})?|{_WORDS.replace(' ', '|')})[.:]?",
    re.I,
)
# These are names and codes too, so they count only where a number or a date belongs.
_SHORT_SUMMARY = re.compile(r"(?:max|min|st(?:d|andard)?\.? ?dev\w*|std|sd)[.:]?", re.I)
_RULE = re.compile(r"[-=+_:| ]*[-=_]{3}[-=+_:| ]*|```\w*|\(\d+ rows?\D*\)")


class Extras:
    """Sorts out the rows that may not be data: the `odd` ones, and those it finds itself.

    A word such as "Total" can be data too. So it must stand where a number or a date belongs, or
    begin a row that is emptier than the data, or end the table and be new to it.
    """

    def __init__(self, grid: Grid, layout: Layout, index: int, odd: Ints, timestamps: bool) -> None:
        self._grid, self._layout, self._index, self._timestamps = grid, layout, index, timestamps
        self._keys = [i for i, each in enumerate(layout.kinds) if each in VALUE_KINDS]
        self._keyed = 0 in self._keys and index != 0
        self.blank: list[int] = []
        self.dropped: list[int] = []
        self._kept: dict[str, int] = {}
        """Each word such as "Total" that proved to be data, and its first row."""
        self._doubted: list[int] = []
        self._sort(self._suspects(odd))

    def notes(self) -> list[str]:
        """What was left out."""
        if not self.dropped:
            return []
        skipped, first = counted(len(self.dropped), "row"), self._show(min(self.dropped))
        return [f"Skipped {skipped} of totals, headings or notes, from {first}."]

    def warnings(self) -> list[str]:
        """What was kept, though it may not be data, and what was left out, though it may be."""
        kept = self._doubted + [
            i for word, i in self._kept.items() if word[:1].isupper() or "total" in word
        ]
        return [
            f"{self._show(min(rows))} was {verdict}"
            for rows, verdict in (
                (kept, "kept as data; if it is a summary, delete its row"),
                ([*filter(self._may_be_data, self.dropped)], "skipped; if it is data, reword it"),
            )
            if rows
        ]

    def _may_be_data(self, i: int) -> bool:
        word = self._word(cells := self._grid.row(i))
        among_names = word and "total" not in word.lower() and cells.index(word) not in self._keys
        return bool(among_names) and is_value(cell_at(cells, self._index))

    def _suspects(self, odd: Ints) -> list[int]:
        """The rows worth a look, with their neighbours and the last ones."""
        grid, start, end = self._grid, self._layout.start, len(self._grid.widths)
        last = grid.filled_rows(range(end - 1, start - 1, -1))
        words = (
            f"{_WORDS} {_OPENINGS}{' max min st sd' * (self._layout.kinds[0] != 'text')}".split()
        )
        words = [case(word) for word in words for case in (str, str.title, str.upper)]
        gap, cell = f"[ {SEPARATOR}]*+", f"[^\n{SEPARATOR}]*+"
        alone = f"{SEPARATOR}{gap}{cell}{gap}\n"
        patterns = {"otal", "OTAL", *map(re.escape, filter(None, map(self._word, last.values())))}
        if len(opening := grid.beginning(words)) > 1000:  # Too many to look at each.
            patterns.add(f"\n(?= *# |{alone}|{gap}(?:{'|'.join(words)}))")
            opening = opening[:0]
        rows = np.concatenate([odd, opening, np.fromiter(last, int), *map(grid.search, patterns)])
        return np.unique(np.clip(rows[:, None] + [-1, 0, 1], start, end - 1)).tolist()

    def _sort(self, rows: list[int]) -> None:
        held: list[int] = []  # They are data unless they end the table.
        unkeyed: list[int] = []  # Values below the last number or date of the first column.
        above: list[str] = []
        in_totals = False
        for i in rows:
            if not any(cells := self._grid.row(i)):
                self.blank.append(i)
                continue
            word, label = self._word(cells), next(filter(None, cells))
            is_new = bool(word) and word not in self._kept
            emptier = filled(cells) < filled(above)
            breaks = self._keyed and not is_value(cells[0]) and is_value(cell_at(above, 0))
            sentence = " " in label and filled(cells) == 1 and emptier and kind(label) == "text"
            if self._is_furniture(cells):
                self.dropped.append(i)
            elif is_new and word == label and (emptier or cells.index(word) in self._keys):
                self.dropped.append(i)
                in_totals = True
            elif is_new or sentence or (in_totals and breaks):
                held.append(i)
            else:
                self._kept = {self._word(self._grid.row(j)): j for j in held[::-1]} | self._kept
                if breaks and cell_at(cells, self._index):
                    (self._doubted if filled(cells) == 1 else unkeyed).append(i)
                elif unkeyed and is_value(cells[0]):
                    unkeyed = []
                held, above, in_totals = [], cells, False
        self.dropped += held
        self._doubted += unkeyed

    def _show(self, i: int) -> str:
        cells = self._grid.row(i)
        label = self._word(cells) or next(filter(None, cells))
        return f"{quoted(label)} in row {i + self._grid.first}"

    def _word(self, cells: list[str]) -> str:
        """The row's first text, if it is a word such as "Total" with something beside it."""
        i = next((i for i, c in enumerate(cells) if c[:1].isalpha() and not is_value(c)), None)
        if i is None or (i == self._index and filled(cells) == 1):
            return ""
        word, is_key = cells[i], i in self._keys
        # A row that has its number, or its time of arrival, is no average.
        timed = self._timestamps and kind(cell_at(cells, self._index)) in ("clock", "datetime")
        if "total" not in word.lower() and (
            (timed and not is_key) or (i and self._keyed and cells[0])
        ):
            return ""
        return (
            word if _SUMMARY.fullmatch(word) or (is_key and _SHORT_SUMMARY.fullmatch(word)) else ""
        )

    def _is_furniture(self, cells: list[str]) -> bool:
        """A repeat of the header, a ruled line or a comment."""
        if cells[0].startswith("# "):
            return filled(cells) == 1 or 0 in self._keys or self._grid.delimiter == " "
        if cell_at(cells, self._index)[:1].isdecimal():
            return cells == self._layout.names
        if list(map(name_key, cells)) == list(map(name_key, self._layout.names)):
            return True
        line = " ".join(cells).strip()
        return bool((filled(cells) > 1 and not line.strip("- ")) or _RULE.fullmatch(line))
