"""Read a column of plain numbers, with one decimal mark for all of it."""

import numpy as np
import polars as pl

from perfectq.readers.tables.cells import NUMBER, POINT, kind, match
from perfectq.readers.tables.grid import PREVIEW_ROWS, Floats, fits
from perfectq.readers.tables.table import Column

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}


def floats(column: Column) -> Floats:
    """Each cell's number."""
    return _numbers(column)[1]


def exact(column: Column, places: int | None = None) -> pl.Series:
    """The numbers as decimals, which can be subtracted with no rounding."""
    plain, values = _numbers(column)
    room = 37 - len(str(int(np.abs(values).max())))
    if places is None:  # Fewer are quicker.
        exponents = plain.str.contains_any(["e", "E"]).any()
        places = max(0, min(room, 99 if exponents else plain.str.len_bytes().to_numpy().max()))
    if places > room:
        raise column.error(np.abs(values).argmax(), "is too large")
    return plain.cast(pl.Decimal(38, int(places)))


def _numbers(column: Column) -> tuple[pl.Series, Floats]:
    """Each cell with a decimal point and no marks for thousands, and its value."""
    if column.numbers is None:
        values = (plain := column.cells).cast(float, strict=False).to_numpy()
        sample = plain.gather_every(len(plain) // PREVIEW_ROWS + 1)
        # Polars reads the usual spelling, but cannot know that 1.234 may be thousands.
        usual = column.options.decimal != "," and np.isfinite(values).all()
        if not usual or (
            fits(sample, NUMBER[","]).all() and plain.str.contains(".", literal=True).any()
        ):
            mark = _decimal_mark(column)
            plain = plain.str.replace_many(
                {" ": "", "'": "", _OTHER[mark]: "", mark: ".", POINT: "."}
            )
            values = plain.cast(float).to_numpy()
        column.refuse(~(np.abs(values) < 1e150), "is too large")
        column.numbers = plain, values + 0.0  # Turns −0 into 0.
    return column.numbers


def _decimal_mark(column: Column) -> str:
    table, decimal = column.table, column.options.decimal
    fitting = {mark: column.fits(pattern) for mark, pattern in NUMBER.items()}
    if not (good := fitting["."] | fitting[","]).all():
        is_time = kind(column.cells[int(good.argmin())]) == "clock"
        column.expect(good, "a plain number like the rest" if is_time else "a number")
    if decimal:
        column.refuse(~fitting[decimal], f'does not fit decimal="{decimal}"')
        return decimal
    # A cell that does not fit one mark needs the other, and one such as 1,234 fits both.
    needs = sorted((fitting[m].argmin(), _OTHER[m]) for m in fitting if not fitting[m].all())
    if len(needs) == 2:
        (first, _), (i, mark) = needs
        raise column.error(i, f"has a decimal {_NAMES[mark]}, unlike {column.show(first)}")
    twofold = np.flatnonzero(column.fits(r"[-+]?[1-9]\d?\d?[.,]\d{3}"))
    signs = column.cells[twofold].str.slice(-4, 1)
    doubts = {signs[i]: twofold[i] for i in signs.arg_unique()}
    for witness, mark in needs:
        if _OTHER[mark] in doubts:
            table.warnings.append(
                f"{column.show(doubts[_OTHER[mark]])} was read as thousands, because "
                f'{column.show(witness)} has a decimal {_NAMES[mark]}; pass decimal="{mark}" to '
                "confirm it"
            )
        return mark
    for mark, i in doubts.items():
        if len(doubts) > 1 or not _is_decimal(column, mark):
            question = 'may have three decimals or be thousands: pass decimal="." or decimal=","'
            raise column.error(min(doubts.values()), question)
        if (mark, table.layout.grid.delimiter) != (".", ","):
            table.notes.append(f"Took the {_NAMES[mark]} of {column.show(i)} as decimal.")
    return next(iter(doubts), ".")


def _is_decimal(column: Column, mark: str) -> bool:
    """Whether the file settles that 1.234, or 1,234, is a little over one."""
    layout = column.table.layout
    fitting = ([m for m in NUMBER if match(NUMBER[m], cell)] for row in layout.body for cell in row)
    if sure := {marks[0] for marks in fitting if len(marks) == 1}:
        return sure == {mark}
    # Programs write a fixed three decimals; whole numbers among them suggest thousands.
    fixed = column.fits(f"0|.*[{mark}{POINT}].*").all()
    return bool(fixed) and (mark == ",") == (layout.grid.delimiter == ";")


def in_sixtieths(values: Floats) -> bool:
    """Whether numbers look like times without their colon, as 959 does.

    Their last two digits take many values, all below 60. By chance that is under 0.6^20 likely.
    """
    whole = np.round(values := values[:10_000])
    if np.ptp(whole) < 100 or np.abs(values - whole).max() > 1e-6 or (whole % 100).max() >= 60:
        return False
    return len(np.unique(whole % 100)) >= 20


def in_days(values: Floats) -> bool:
    """Whether numbers are plainly in days: whole seconds if so, but not if in hours or minutes."""
    seconds = np.round((values := values[:10_000]) * 86400)
    if np.abs(values * 86400 - seconds).max() > 0.005 or len(np.unique(values % 1)) < 2:
        return False
    return bool((seconds % 24).any() and (values.round(6) != values).any())
