"""The signs that a row is not data, as far as the row shows them by itself.

They need every cell of a row, so they are taken a block of rows at a time, and kept as flags.
"""

from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perfectq.arrays import Bools
from perfectq.readers.tables.cells import BROKEN, VALUES, is_value
from perfectq.readers.tables.grid import PREVIEW_ROWS, fits, lacks_leading_digit
from perfectq.readers.tables.table import Table

_SUMMARY = (
    r"(?:(?:sub-?|.{1,30} )?total(?:s|e|t| \D{1,20})?|(?:sum|average|avg|mean|median)(?: \D{1,20})?"
    r"|count|maximum|minimum|totaal|summe|somme|suma|gesamt|mittelwert|moyenne|итого|合計|合计)[.:]?"
)
# These are names and codes too, so they count only where a number or a date belongs.
SHORT_SUMMARY = r"(?:max|min|st(?:d|andard)?\.? ?dev[a-z]*|std|sd)[.:]?"
_RULE = r"[-=+_:| ]*[-=_]{3}[-=+_:| ]*| *-+ +-[- ]*|```\w* *| *\(\d+ rows?\D*\) *"
_VALUE = "|".join(VALUES.values())
_IS_TEXT = (pl.all() >= "A") | pl.all().str.ends_with("otal")  # As in 101 Total.


class RowSigns(NamedTuple):
    """An entry for each row. A row's text is its first cell that is in words."""

    filled: NDArray[np.int32]
    """How many of its cells are not empty."""
    valued: Bools
    """Whether its main cell is one of them."""
    hashed: Bools
    """Whether it begins with #."""
    decoration: Bools
    """Whether it is a comment, a repeat of the header or a ruled line."""
    lone_phrase: Bools
    unkeyed: Bools
    """Whether it lacks the key, a number or a date, with which the rows of data begin."""
    word: NDArray[np.int32]
    """Its text's place in the list of summary words, or 0 if that is not one."""
    word_leads: Bools
    """Whether that word is its first filled cell."""
    in_value_column: Bools
    """Whether that word stands where a number or a date belongs."""
    like_total: Bools
    """Whether that word, in that place, suggests a total or another statistic."""


def row_signs(table: Table) -> tuple[RowSigns, pl.Series]:
    """The signs of the rows from `table.start` on, and the summary words, such as "Total"."""
    words = {"": 0}
    blocks = [_signs(table, cells, words) for cells in table.grid.blocks_from(table.start)]
    return RowSigns(*map(np.concatenate, zip(*blocks, strict=True))), pl.Series(list(words))


def _signs(table: Table, cells: pl.DataFrame, words: dict[str, int]) -> RowSigns:
    first = cells.to_series(0)
    is_filled = cells.select(pl.all() != "").to_numpy()
    filled = is_filled.sum(axis=1, dtype=np.int32)
    alone, hashed = filled == 1, first.str.starts_with("#").to_numpy()
    word = _summary_words(cells, words)
    in_value_column, like_total = np.zeros((2, len(cells)), bool)
    if (worded := word > 0).any():
        in_value_column[worded], like_total[worded] = _like_total(table, cells.filter(worded))
    unkeyed = np.zeros(len(cells), bool)
    if _has_keys(table):
        unkeyed = lacks_leading_digit(first)
        unkeyed[-PREVIEW_ROWS:] = True  # A footer may begin with a digit, as 90th percentile does.
        unkeyed &= ~fits(first, _VALUE, unkeyed & (first != "").to_numpy())
    return RowSigns(
        filled=filled,
        valued=is_filled[:, table.main].copy(),
        hashed=hashed,
        decoration=_decoration(table, cells, alone, hashed),
        lone_phrase=_among(alone & (cells.width > 1), cells, _is_phrase),
        unkeyed=unkeyed,
        word=word,
        word_leads=_among(worded, cells, _text_leads),
        in_value_column=in_value_column,
        like_total=like_total,
    )


def _has_keys(table: Table) -> bool:
    return 0 in table.value_columns and table.main != 0


def _among(rows: Bools, cells: pl.DataFrame, test: Callable[[pl.DataFrame], Bools]) -> Bools:
    """Which of a few rows pass a test that would be slow for all."""
    passed = rows.copy()
    if rows.any():
        passed[rows] = test(cells.filter(rows))
    return passed


def _leftmost(cells: pl.DataFrame, test: pl.Expr) -> pl.Series:
    """Each row's first cell that passes the test, or else an empty one."""
    passes, found = cells.select(test), pl.repeat("", len(cells), eager=True)
    for name in reversed([*compress(cells.columns, passes.select(pl.all().any()).row(0))]):
        found = cells[name] if passes[name].all() else cells[name].zip_with(passes[name], found)
    return found


def _summary_words(cells: pl.DataFrame, words: dict[str, int]) -> NDArray[np.int32]:
    """Add those that are new to `words`, and return each row's place there."""
    if cells.width > 1:  # A single column has no room for a label beside a value.
        different = (text := _leftmost(cells, _IS_TEXT)).unique()
        if len(found := different.filter(fits(different, f"{_SUMMARY}|{SHORT_SUMMARY}"))):
            places = {each: words.setdefault(each, len(words)) for each in found}
            return text.replace_strict(places, default=0, return_dtype=pl.Int32).to_numpy()
    return np.zeros(len(cells), np.int32)


def _text_leads(cells: pl.DataFrame) -> Bools:
    return (_leftmost(cells, _IS_TEXT) == _leftmost(cells, pl.all() != "")).to_numpy()


def _is_phrase(cells: pl.DataFrame) -> Bools:
    label = _leftmost(cells, pl.all() != "")
    spaced = fits(label, ".* .*")
    return spaced & ~fits(label, f"{_VALUE}|{BROKEN}", spaced)


def _like_total(table: Table, cells: pl.DataFrame) -> tuple[Bools, Bools]:
    """For rows whose text is a summary word: `in_value_column` and `like_total`."""
    first, main, text = cells.to_series(0), cells.to_series(table.main), _leftmost(cells, _IS_TEXT)
    # A word alone in the main column is a bad value, and is refused as one.
    alone = cells.select(pl.all() != "").to_numpy().sum(axis=1) == 1
    candidate = ~((text == main).to_numpy() & alone)
    in_value_column = np.zeros(len(text), bool)
    for i in table.value_columns:
        in_value_column |= candidate & (cells.to_series(i) == text).to_numpy()
    like_total = fits(text, _SUMMARY, candidate) | fits(text, SHORT_SUMMARY, in_value_column)
    # A row that has its key, or its time of arrival, is no average.
    complete = like_total & _has_keys(table) & ((first != "") & (first != text)).to_numpy()
    complete |= fits(main, r".*\d:.*", like_total & ~in_value_column & table.options.timestamps)
    like_total &= ~complete | fits(text, ".*total.*", complete)
    return in_value_column & like_total, like_total


def _decoration(table: Table, cells: pl.DataFrame, alone: Bools, hashed: Bools) -> Bools:
    first, main, name = cells.to_series(0), cells.to_series(table.main), table.names[table.main]
    commented = alone | (0 in table.value_columns or table.grid.delimiter == " ")
    found = commented & fits(first, "# .*", hashed)
    odd = lacks_leading_digit(main)
    if is_value(name) and not table.grid.has_names:
        found |= ((main == name) & (first == table.names[0])).to_numpy()
    elif name and not is_value(name):
        repeat = pl.escape_regex(name).replace("_", "[_ ]")
        found |= fits(main, repeat, odd | name[0].isdecimal())
    return found | _among(odd, cells, _is_rule)


def _is_rule(cells: pl.DataFrame) -> Bools:
    return fits(cells.select(pl.concat_str(pl.all(), separator=" ")).to_series(), _RULE)
