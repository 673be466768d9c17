"""Read a table of how many arrived in each period."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats, Ints
from perfectq.messages import Message, unique
from perfectq.readers.logs.selection import (
    Conditions,
    Selection,
    chosen_rows,
    weekday_named,
    weekday_of,
)
from perfectq.readers.options import Name, ReadingOptions
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.source import Source, opened
from perfectq.readers.tables.table import Table
from perfectq.readers.values.clocks import DAY, SECOND
from perfectq.readers.values.days import date_index
from perfectq.readers.values.numbers import floats
from perfectq.readers.values.times import Times, read_times, time_form

_PERIOD = r"(?i)^([\d:]+(?: ?[ap]m)?) ?(?:-|–|to) ?\d[\d:]*(?: ?[ap]m)?$"


@dataclass(frozen=True, eq=False, kw_only=True)
class Counts:
    """One entry a row. `start` is in seconds after midnight, and Monday is weekday 0."""

    start: Ints
    count: Floats
    weekday: Ints | None
    date: NDArray[np.datetime64] | None
    source: str
    messages: tuple[Message, ...]


def read_counts(
    source: Source,
    *,
    arrival: Name,
    count: Name,
    date: Name | None = None,
    where: Conditions | None = None,
    dates: str | None = None,
    weekdays: str | None = None,
    hours: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
) -> Counts:
    """Like `read_log`. `arrival` holds each period's start, and `date` may hold weekdays."""
    options = ReadingOptions.from_arguments(
        locals() | {"clock": "h:m"}, ("arrival", "date", "count")
    )
    selection = Selection(dates, weekdays, hours)
    with opened(source, options) as main:
        weekly = _weekday_index(table := main.table)
        if weekly is not None and dates:
            raise ValueError("it has weekdays, but no dates to select")
        if weekly is not None:  # Then the table is read as the week from Monday, 5 January 1970.
            options.columns["date"] = "1970-01-05"
        rows, times, _ = chosen_rows(main, where, selection, partial(_starts, weekly))
        column = main.beside(table.index_of(count, "count"))[rows]
        column.refuse(column.fits(""), "is no count; write 0 if nobody came")
        counts = floats(column)
        column.refuse(~((counts >= 0) & (counts < 1e15)), "is not a possible count")
    day, time = np.divmod(times.wall, DAY)
    return Counts(
        start=time // SECOND,
        count=counts,
        weekday=weekday_of(day) if times.dated else None,
        date=day.astype("datetime64[D]") if times.dated and weekly is None else None,
        source=table.source,
        messages=unique(table.messages),
    )


def _weekday_index(table: Table) -> int | None:
    """The column of weekdays, unless one of dates is named or found."""
    found = date_index(table, table.main)
    if "datetime" in table.kinds[table.main]:
        return None
    columns = range(len(table.kinds)) if found is None else [found]
    return next((i for i in columns if weekday_named("".join(table.samples[i][:1])) >= 0), None)


def _starts(weekly: int | None, column: Column) -> Times:
    column = replace(column, cells=column.cells.str.replace(_PERIOD, "$1"))
    if not column.options.time_format and column.fits(r"[01]?\d|2[0-3]").all():
        column.note("time_format", f"Took the numbers in {column.label} as hours of the day.")
        column = replace(column, cells=column.cells + ":00")
    times = read_times(column, form := time_form(column))
    if form == "elapsed":
        raise column.error(0, "is not the start of a period, such as 09:30")
    if not times.dated and np.ptp(times.wall) >= DAY:
        raise ValueError("the days are bare numbers: write them as dates, or as Mon to Sun")
    if weekly is None:
        return times
    names = column.beside(weekly)
    names.refuse((days := np.array([*map(weekday_named, names.cells)])) < 0, "is not a weekday")
    return Times(times.wall + days * DAY, times.real, True)
