"""Read a column of plain numbers, with one decimal mark for all of it."""

import numpy as np
import polars as pl

from perfectq.arrays import Floats
from perfectq.messages import argument
from perfectq.readers.tables.cells import NUMBER, STORED_POINT, kind, match
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import PREVIEW_ROWS, fits

_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_LARGEST = 1e150
"""Its square, which a variance needs, is still a float."""
_DIGITS = 38
"""What a decimal in Polars holds. One of them is kept spare, for a difference."""
_FEW_PLACES = 13
"""Nearly every file has no more decimal places than this."""
_SAMPLE_SIZE = 10_000
"""More values than this add nothing to a test of their digits."""
_FEWEST_ENDINGS = 20
"""So many different endings of plain numbers are all below 60 with probability under 0.6²⁰."""


def floats(column: Column) -> Floats:
    """Each cell's number."""
    return _numbers(column)[1]


def exact(column: Column, places: int = _DIGITS - 1) -> pl.Series:
    """The numbers as integers or decimals, which can be subtracted with no rounding."""
    plain, values = _numbers(column)
    whole = plain.cast(int, strict=False) if values[-1] % 1 == 0 <= values.min() else None
    if whole is not None and not whole.has_nulls():
        return whole
    column.refuse(abs(values) > 10.0 ** (_DIGITS - 2), "is too large")
    room = _DIGITS - 1 - len(str(int(abs(values).max())))
    return plain.cast(pl.Decimal(_DIGITS, min(places, room)))


def rounded(numbers: pl.Series) -> Floats:
    """The nearest floats to exact numbers. Polars is far quicker with those of few places."""
    if not isinstance(numbers.dtype, pl.Decimal) or numbers.dtype.scale <= _FEW_PLACES:
        return numbers.cast(float).to_numpy(writable=True)
    long = ((short := numbers.cast(pl.Decimal(_DIGITS, _FEW_PLACES))) != numbers).arg_true()
    return short.cast(float).scatter(long, numbers[long].cast(float)).to_numpy(writable=True)


def _numbers(column: Column) -> tuple[pl.Series, Floats]:
    """Each cell with a decimal point and no marks for thousands, and its value."""
    if column.numbers is None:
        values = (plain := column.cells).cast(float, strict=False).to_numpy()
        if column.options.decimal == "," or not _is_settled(plain, values):
            mark = _decimal_mark(column)
            signs = {" ": "", "'": "", _OTHER_MARK[mark]: "", mark: ".", STORED_POINT: "."}
            values = (plain := plain.str.replace_many(signs)).cast(float).to_numpy()
        column.refuse(abs(values) > _LARGEST, "is too large")
        column.numbers = plain, values + 0.0  # Turns −0 into 0.
    return column.numbers


def _is_settled(cells: pl.Series, values: Floats) -> bool:
    """Whether Polars read every cell, and no point can stand for thousands."""
    sample = cells.gather_every(len(cells) // PREVIEW_ROWS + 1)
    decimal = values.min() >= 1000 or not fits(sample, NUMBER[","]).all()
    return bool(np.isfinite(values).all() and (decimal or not cells.str.contains(r"\.").any()))


def _decimal_mark(column: Column) -> str:
    """The column's decimal mark: the user's, or that of a cell that allows only one.

    Cells such as 1.234 allow both. If nothing in the file settles them, this asks.
    """
    fitting = {mark: column.fits(pattern) for mark, pattern in NUMBER.items()}
    if not (good := fitting["."] | fitting[","]).all():
        is_time = kind(column.cells[int(good.argmin())]) == "clock"
        column.expect(good, "a plain number like the rest" if is_time else "a number")
    if mark := column.options.decimal:
        column.refuse(~fitting[mark], f"does not fit {argument('decimal', mark)}")
        return mark
    both = fitting["."] & fitting[","]
    three_digits_after = {mark: fits(column.cells, rf".*[{mark}]\d{{3}}", both) for mark in NUMBER}
    if not both.all():
        mark, witness = "." if fitting["."][both.argmin()] else ",", column.show(both.argmin())
        column.refuse(
            ~fitting[mark], f"has a decimal {_NAMES[_OTHER_MARK[mark]]}, unlike {witness}"
        )
        for i in np.flatnonzero(three_digits_after[_OTHER_MARK[mark]])[:1]:
            column.warn(
                "unsure_decimal",
                f"{column.show(i)} was read as thousands, because {witness} has a decimal "
                f"{_NAMES[mark]}; pass {argument('decimal', mark)} to confirm it",
            )
        return mark
    mark, ambiguous = (
        "," if three_digits_after[","].any() else ".",
        three_digits_after["."] | three_digits_after[","],
    )
    if ambiguous.any() and (
        three_digits_after[_OTHER_MARK[mark]].any() or not _is_decimal(column, mark)
    ):
        question = (
            f"may have three decimals or be thousands: pass {argument('decimal', '.')} or "
            f"{argument('decimal', ',')}"
        )
        column.refuse(ambiguous, question)
    if ambiguous.any() and (mark, column.table.grid.delimiter) != (".", ","):
        advice = f"if it marks thousands, pass {argument('decimal', _OTHER_MARK[mark])}"
        column.note(
            "decimal_mark",
            f"Took the {_NAMES[mark]} of {column.show(ambiguous.argmax())} as decimal; {advice}.",
        )
    return mark


def _is_decimal(column: Column, mark: str) -> bool:
    """Whether the file settles that 1.234, or 1,234, is a little over one."""
    cells = (cell for sample in column.table.samples for cell in sample)
    marks = ([each for each in NUMBER if match(NUMBER[each], cell)] for cell in cells)
    if sure := {each[0] for each in marks if len(each) == 1}:
        return sure == {mark}
    # Programs write a fixed three decimals; whole numbers among them suggest thousands.
    fixed = column.fits(f"0|.*[{mark}{STORED_POINT}].*").all()
    return bool(fixed) and (mark == ",") == (column.table.grid.delimiter == ";")


def look_like_clock_digits(values: Floats) -> bool:
    """Whether numbers look like times without their colon, as 959 does.

    They must be whole and pass a multiple of 100, with many endings that are all below 60.
    """
    whole = np.round(values := values[:_SAMPLE_SIZE])
    if np.ptp(whole) < 100 or np.abs(values - whole).max() > 1e-6 or (whole % 100).max() >= 60:
        return False
    return len(np.unique(whole % 100)) >= _FEWEST_ENDINGS


def look_like_days(values: Floats) -> bool:
    """Whether numbers are plainly in days: whole seconds if so, but not if in hours or minutes.

    A spreadsheet's 15 digits put a date within 0.005 seconds of the true time. Numbers of six
    decimals or fewer may have been typed, and so prove nothing.
    """
    seconds = np.round((values := values[:_SAMPLE_SIZE]) * 86400)
    if np.abs(values * 86400 - seconds).max() > 0.005 or len(np.unique(values % 1)) < 2:
        return False
    return bool((seconds % 24).any() and (values.round(6) != values).any())
