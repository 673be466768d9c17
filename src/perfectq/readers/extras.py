"""Leave out the rows below a header that are not data: totals, rules, comments and footers."""

import re
from collections.abc import Iterator

from perfectq.readers.cells import VALUE_KINDS, Row, counted, is_value, kind, name_key, quoted
from perfectq.readers.layout import Layout, cell_at, filled

_SUMMARY = re.compile(
    r"(?:(?:sub-?|.{1,30} )?total(?:s|e|t| \D{1,20})?|(?:sum|average|avg|mean|median)(?: \D{1,20})?"
    r"|count|maximum|minimum|totaal|summe|somme|suma|gesamt|mittelwert|moyenne|итого|合計|合计)"
    r"[.:]?",
    re.I,
)
# These are names and codes too, so they count only where a number or a date belongs.
_SHORT_SUMMARY = re.compile(r"(?:max|min|st(?:d|andard)?\.? ?dev\w*|std|sd)[.:]?", re.I)
_RULE = re.compile(r"[-=+_:| ]*[-=_]{3}[-=+_:| ]*|```\w*")
_ROW_COUNT = re.compile(r"\(\d+ rows?\D*\)")


class Extras:
    """Filters a table's rows, and remembers what it left out or doubted."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._header = layout.header[1] if layout.header else []
        self._others = [i for i in range(len(layout.kinds)) if i != layout.index]
        self._keys = [i for i in self._others if layout.kinds[i] in VALUE_KINDS]
        self._keyed = 0 in self._keys
        self._dropped: list[Row] = []
        self._kept: dict[str, Row] = {}
        """Each word such as "Total" that proved to be data, and its first row."""
        self._bare: Row | None = None
        """The first value alone in its row, as a subtotal with no label is."""
        self._tail: Row | None = None
        """Where the first column's numbers or dates stopped, if they have not resumed."""

    def without(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Yield the rows of data.

        A word such as "Total" can be data too. So it must stand where a number or a date belongs,
        or begin a row that is emptier than the data, or end the table and be new to it.
        """
        held: list[Row] = []
        above: list[str] = []
        in_totals = False
        for row in rows:
            cells = row[1]
            word = self._summary_word(cells)
            if self._is_furniture(cells):
                self._dropped.append(row)
            elif word and self._is_surely_summary(word, cells, above):
                self._dropped.append(row)
                in_totals = True
            elif (word and word not in self._kept) or self._is_footer(cells, above, in_totals):
                held.append(row)
            else:
                for each in held:
                    self._kept.setdefault(self._summary_word(each[1]), each)
                    yield each
                self._watch(row, above)
                held, above, in_totals = [], cells if any(cells) else above, False
                yield row
        self._dropped += held

    def notes(self) -> list[str]:
        """What was left out."""
        if not self._dropped:
            return []
        skipped, first = counted(len(self._dropped), "row"), self._show(min(self._dropped))
        return [f"Skipped {skipped} of totals, headings or notes, from {first}."]

    def warnings(self) -> list[str]:
        """What was kept, though it may not be data."""
        rows = [row for word, row in self._kept.items() if "total" in word.lower()]
        rows += filter(None, (self._bare, self._tail))
        if not rows:
            return []
        return [f"{self._show(min(rows))} was kept as data; if it is a summary, delete its row"]

    def _show(self, row: Row) -> str:
        return f"{quoted(self._summary_word(row[1]) or _label(row[1]))} in row {row[0]}"

    def _summary_word(self, cells: list[str]) -> str:
        """The row's first text beside the wanted column, if it is a word such as "Total"."""
        for i in self._others:
            cell = cell_at(cells, i)
            if cell[:1].isalpha():
                short = i in self._keys and _SHORT_SUMMARY.fullmatch(cell)
                numbered = i > 0 and self._keyed and cells[0] and "total" not in cell.lower()
                return cell if not numbered and (short or _SUMMARY.fullmatch(cell)) else ""
        return ""

    def _is_surely_summary(self, word: str, cells: list[str], above: list[str]) -> bool:
        if word in self._kept or word != _label(cells):
            return False
        return cells.index(word) in self._keys or filled(cells) < filled(above)

    def _is_furniture(self, cells: list[str]) -> bool:
        """A repeat of the header, a ruled line or a comment."""
        wanted = cell_at(cells, self._layout.index)
        if cells[0].startswith("# "):
            return filled(cells) == 1 or self._layout.kinds[0] in VALUE_KINDS
        if wanted[:1].isdecimal() or not any(cells):
            return bool(self._header) and cells == self._header
        if list(map(name_key, cells)) == list(map(name_key, self._header)):
            return True
        line = " ".join(cells).strip()
        dashes = filled(cells) > 1 and not line.strip("- ")
        return bool(dashes or _RULE.fullmatch(line) or _ROW_COUNT.fullmatch(line))

    def _is_footer(self, cells: list[str], above: list[str], in_totals: bool) -> bool:
        """Whether a row is no data if it ends the table: a lone sentence, or more statistics."""
        if in_totals and self._breaks_key(cells, above):
            return True
        label = _label(cells)
        return " " in label and filled(cells) == 1 < filled(above) and kind(label) == "text"

    def _watch(self, row: Row, above: list[str]) -> None:
        """Remember a value with no proper row around it."""
        cells = row[1]
        if self._breaks_key(cells, above) and cell_at(cells, self._layout.index):
            self._tail = self._tail or row
            self._bare = self._bare or (row if filled(cells) == 1 else None)
        elif self._tail and is_value(cells[0]):
            self._tail = None

    def _breaks_key(self, cells: list[str], above: list[str]) -> bool:
        """Whether a first column of numbers or dates stops at this row."""
        first = cells[0]
        if not self._keyed or not above or (first[:1] + first[-1:]).isdecimal():
            return False
        return not is_value(first) and is_value(above[0])


def _label(cells: list[str]) -> str:
    return next(filter(None, cells), "")
