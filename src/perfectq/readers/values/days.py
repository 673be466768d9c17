"""Find and read the column of dates that goes with a column of bare times."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from perfectq.readers.tables.cells import COMPACT, DATE, column_kind, name_key
from perfectq.readers.tables.column import Column, Fields
from perfectq.readers.tables.grid import Ints
from perfectq.readers.tables.layout import IDENTIFIER, Layout, cell_at
from perfectq.readers.tables.table import Table
from perfectq.readers.values.clocks import DAY
from perfectq.readers.values.dates import calendar, midnights

SERIAL_DAYS = (36_526, 55_153)  # 2000 to 2050
SERIAL_ORIGIN = -25_569
DATE_NAME = re.compile(
    r".*(?<!up)(?<!di)date\b.*|(?:week|call |arrival )?day(?: no\.?| number| of \w+)?"
    r"|datum|tag|fecha|jour|d[ií]a|дата|日付|日期"
)
ONE_DAY = 'if all rows are of one day, name it, as in date="2024-01-31"'
_MIDNIGHT = re.compile(r"[T ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$")


def stated_day(table: Table) -> int | None:
    """The midnight of the day that `date` gives in place of a column."""
    date = str(table.options.columns.get("date"))
    is_name = date in table.layout.names or not re.fullmatch(r"\d{4}-\d\d-\d\d", date)
    return None if is_name else pd.Timestamp(date).value


def date_index(table: Table, index: int, least: int = 1) -> int | None:
    """The column that the user names, or else the likeliest: named alike, or next on the left."""
    if table.options.columns.get("date") is not None:
        return table.index("date") if stated_day(table) is None else None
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
    if not cells or re.search(r"birth|\bdob\b", name) or IDENTIFIER.fullmatch(name):
        return 0
    if (kind := column_kind(cells)) == "date":
        return 3
    close = False
    if all(re.fullmatch(r"\d{5,8}", cell) for cell in cells):
        readings = [calendar(cells, order) for order in ("ymd", "dmy", "mdy")]
        close = any(not each.hasnans and np.ptp(each.asi8) < 400 * DAY for each in readings)
        low, high = min(map(int, cells)), max(map(int, cells))
        close |= SERIAL_DAYS[0] <= low and high <= min(SERIAL_DAYS[1], low + 400)
    if close and len(cells[0]) == 8:
        return 3
    if DATE_NAME.fullmatch(name) and kind != "clock" and re.search(r"\d|^\w{2,3}$|day$", cells[0]):
        return 2
    return int(close and 2 * len(set(cells)) <= len(cells) + 1)


def days_beside(table: Table, times: Column) -> tuple[Ints, bool] | None:
    """The midnight before each time, if a column tells, and whether it is a day of the calendar."""
    if (index := date_index(table, times.index)) is None:
        return None
    column, name = table.beside(times, index), name_key(cell_at(table.layout.names, index))
    grade = _likeness(table.layout, index, name) if table.options.columns.get("date") is None else 3
    one_day = (column.cells == column.cells[0]).all()
    try:
        if grade == 1:
            raise ValueError(f"if it does, pass {table.layout.option('date', index)}; {ONE_DAY}")
        times.refuse(column.cells == b"", "has no date beside it")
        days = _read(table, column)
    except ValueError as error:
        if grade == 3:
            raise
        if one_day:
            return None
        raise ValueError(f"column {column.label} may hold the days: {error}") from None
    table.notes.append(f"Took the dates from column {column.label}.")
    return days


def _read(table: Table, column: Column) -> tuple[Ints, bool]:
    order = table.options.date_order
    if not column.where(str.isdecimal).all() or column.cells.itemsize > 12:
        fields = Fields(column, DATE, COMPACT)
        column.refuse(~fields.matched, "is not a date such as 2024-01-31")
        return midnights(column, fields.text("day"), order), True
    numbers, names = column.cells.astype(np.int64), list(map(name_key, table.layout.names))
    low, high = numbers.min(), numbers.max()
    if high <= 31 and {"year", "month"} <= set(names):
        year, month = (table.beside(column, names.index(each)).cells for each in ("year", "month"))
        column = replace(column, cells=year + b"-" + month + b"-" + column.cells)
        return midnights(column, column.cells, "ymd"), True
    if high < 10_000:
        steps = np.diff(numbers, prepend=numbers[0]) * np.sign(numbers[-1] - numbers[0] + 0.5)
        column.refuse(steps < 0, "is neither a date nor the next number of a day")
        return (numbers - low) * DAY, False
    if SERIAL_DAYS[0] <= low and high <= min(SERIAL_DAYS[1], low + 5000) and not order:
        return (numbers + SERIAL_ORIGIN) * DAY, True
    return midnights(column, column.cells, order), True
