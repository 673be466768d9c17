"""Find and read the column of dates that goes with a column of bare times."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl

from perfectq.readers.tables.cells import MONTH, column_kind, match, name_key
from perfectq.readers.tables.grid import Ints
from perfectq.readers.tables.layout import IDENTIFIER, Layout, cell_at
from perfectq.readers.tables.table import Column, Table
from perfectq.readers.values.clocks import DAY
from perfectq.readers.values.dates import read_dates

SERIAL_DAYS = (36_526, 55_153)  # 2000 to 2050
SERIAL_ORIGIN = -25_569
DATE_NAME = re.compile(
    r".*(?<!up)(?<!di)date\b.*|(?:week|call |arrival )?day(?: no\.?| number| of \w+)?"
    r"|datum|tag|fecha|jour|d[ií]a|дата|日付|日期"
)
ONE_DAY = 'if all rows are of one day, name it, as in date="2024-01-31"'
_MIDNIGHT = re.compile(r"[T ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$")


def _stated_day(table: Table) -> int | None:
    """The midnight of the day that `date` gives in place of a column."""
    date = str(table.options.columns.get("date"))
    is_name = date in table.layout.names or not re.fullmatch(r"\d{4}-\d\d-\d\d", date)
    return None if is_name else pd.Timestamp(date).value


def date_index(table: Table, index: int, least: int = 1) -> int | None:
    """The column that the user names, or else the likeliest: named alike, or next on the left."""
    if table.options.columns.get("date") is not None:
        return table.index("date") if _stated_day(table) is None else None
    layout = table.layout
    names = [name_key(cell_at(layout.names, i)) for i in range(len(layout.kinds))]
    twin = names[index].replace("time", "date")
    grades = {i: _likeness(layout, i, name) for i, name in enumerate(names) if i != index}
    return max(
        (i for i, grade in grades.items() if grade >= least),
        key=lambda i: (grades[i], names[i] == twin != "", i < index, -abs(i - index)),
        default=None,
    )


def _likeness(layout: Layout, index: int, name: str) -> int:
    """3 for plain dates, 2 for a name such as "day", 1 for numbers that might be dates."""
    cells = [_MIDNIGHT.sub("", cell) for cell in layout.sample(index)]
    if not cells or re.search(r"birth|\b(?:dob|born)\b", name) or IDENTIFIER.fullmatch(name):
        return 0
    if (kind := column_kind(cells)) == "date":
        return 3
    before = layout.sample(index - 1)[:1] if index else []
    close = bool(match(rf"{MONTH}[a-z]* \d\d?", " ".join(before + cells[:1])))  # As in May 14.
    if all(re.fullmatch(r"\d{5,8}", cell) for cell in cells):
        year = "%Y" if len(cells[0]) > 6 else "%y"
        forms = (f"{year}%m%d", f"%d%m{year}", f"%m%d{year}")
        readings = (
            pd.to_datetime([*_padded(pl.Series(cells))], format=f, errors="coerce") for f in forms
        )
        close = any(not days.hasnans and (days.max() - days.min()).days < 400 for days in readings)
        low, high = min(map(int, cells)), max(map(int, cells))
        close |= SERIAL_DAYS[0] <= low and high <= min(SERIAL_DAYS[1], low + 400)
    if close and len(cells[0]) == 8:
        return 3
    if DATE_NAME.fullmatch(name) and kind != "clock" and re.search(r"\d|^\w{2,3}$|day$", cells[0]):
        return 2
    return int(close and (len(cells[0]) < 3 or 2 * len(set(cells)) <= len(cells) + 1))


def on_their_days(times: Column, wall: Ints) -> tuple[Ints, bool]:
    """Bare times with their days, if these are given, and whether they are days of the calendar."""
    if (day := _stated_day(table := times.table)) is not None:
        return wall + day, True
    if (index := date_index(table, times.index)) is None:
        return wall, False
    column, name = table.column(index, times.rows), name_key(cell_at(table.layout.names, index))
    grade = _likeness(table.layout, index, name) if table.options.columns.get("date") is None else 3
    try:
        if grade == 1:
            raise ValueError(f"if it does, pass {table.layout.option('date', index)}; {ONE_DAY}")
        times.refuse(column.fits(""), "has no date beside it")
        days, dated = _read(column)
    except ValueError as error:
        if grade == 3:
            raise
        if column.cells.n_unique() == 1:
            return wall, False
        raise ValueError(f"column {column.label} may hold the days: {error}") from None
    table.notes.append(f"Took the dates from column {column.label}.")
    times.refuse(wall > DAY, "is not a valid time of day")
    return wall + days, dated


def _padded(digits: pl.Series) -> pl.Series:
    """A spreadsheet drops the 0 of 030624."""
    return digits.str.zfill((digits.str.len_bytes() + 1) // 2 * 2)


def _read(column: Column) -> tuple[Ints, bool]:
    table, order = column.table, column.options.date_order
    if not column.fits(r"\d{1,11}").all():
        return read_dates(column)[0] // DAY * DAY, True
    numbers, names = column.cells.cast(int).to_numpy(), list(map(name_key, table.layout.names))
    low, high = numbers.min(), numbers.max()
    if high <= 31 and {"year", "month"} <= set(names):
        year, month = (table.column(names.index(n), column.rows).cells for n in ("year", "month"))
        year = year.str.replace(r"^(\d\d)$", "20$1")
        return read_dates(replace(column, cells=year + "-" + month + "-" + column.cells))[0], True
    if high < 10_000:
        steps = np.diff(numbers, prepend=numbers[0]) * np.sign(numbers[-1] - numbers[0] + 0.5)
        column.refuse(steps < 0, "is neither a date nor the next number of a day")
        return (numbers - low) * DAY, False
    if SERIAL_DAYS[0] <= low and high <= min(SERIAL_DAYS[1], low + 5000) and not order:
        return (numbers + SERIAL_ORIGIN) * DAY, True
    return read_dates(replace(column, cells=_padded(column.cells)), ("ymd", "dmy", "mdy"))[0], True
