"""Read an interval report or a forecast: how many arrived in each period."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats, Ints
from perfectq.messages import Message, argument, unique
from perfectq.readers.logs.duration_columns import named_durations
from perfectq.readers.logs.selection import (
    Condition,
    Conditions,
    Selection,
    chosen_rows,
    parse_conditions,
    weekday_of,
)
from perfectq.readers.options import DEFAULT_UNIT, Name, ReadingOptions
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.source import Source, read_source
from perfectq.readers.tables.table import Table
from perfectq.readers.values.clocks import DAY, SECOND
from perfectq.readers.values.days import date_index
from perfectq.readers.values.numbers import floats
from perfectq.readers.values.periods import check_period_lengths, period_starts
from perfectq.readers.values.times import Times, read_times, time_form
from perfectq.weekdays import weekday_named

_MOST_ARRIVALS = 1e15
"""Floats hold whole numbers exactly up to 9 × 10¹⁵."""
_A_MONDAY = "1970-01-05"
"""A table with weekdays and no dates is read as the week that begins on this day."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Counts:
    """An interval report or a forecast, as `read_counts` returns it. Arrays have an entry a row.

    Attributes
    ----------
    start : ndarray of int
        The start of each period, in seconds after midnight.
    count : ndarray of float
        Its arrivals.
    service : ndarray of float, or None
        Their mean service time, above 0. It is NaN where the count is 0, and None if no column
        was named.
    unit : str or None
        The unit of `service`. It is None if neither that column nor a unit was given.
    weekday : ndarray of int, or None
        Monday is 0. It is None if the table has neither dates nor weekdays.
    date : ndarray of datetime64, or None
        The days, if the table has dates.
    source : str
        The file and sheet, in words.
    messages : tuple of Message
        Every warning and note of the reading.
    """

    start: Ints
    count: Floats
    service: Floats | None = None
    unit: str | None = None
    weekday: Ints | None
    date: NDArray[np.datetime64] | None
    source: str
    messages: tuple[Message, ...]


def read_counts(
    source: Source,
    *,
    arrival: Name,
    count: Name,
    service: Name | None = None,
    date: Name | None = None,
    where: Conditions | None = None,
    dates: str | None = None,
    weekdays: str | None = None,
    hours: str | None = None,
    sheet: str | None = None,
    unit: str = DEFAULT_UNIT,
    decimal: str | None = None,
    clock: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
) -> Counts:
    """Read an interval report or a forecast: a table with one row a period, for `plan`.

    Parameters
    ----------
    source : str, path or DataFrame
        A text file, JSON Lines, a workbook, a Parquet file, or a DataFrame of pandas or Polars.
    arrival : str or int
        The column of periods: starts such as 09:30 or 2024-01-31 09:30, or ranges such as
        9AM-10AM. A column is given by its name, or by its position counted from 1.
    count : str or int
        The column of arrivals in each period. A forecast's may be fractions.
    service : str or int, optional
        The column of mean service times, or a sum of columns such as "talk+hold+wrap".
    date : str or int, optional
        The column of dates or of weekdays, if it is not found.
    where, dates, weekdays, hours : str, optional
        The rows to keep, as for `read_log`.
    unit : {"seconds", "minutes", "hours", "days"}, default "seconds"
        The unit of the result, and of plain numbers whose heading names none.
    sheet, decimal, clock, date_order, time_format : str, optional
        As for `read_log`. They are needed only when an error asks for them.

    Returns
    -------
    Counts
        Each period's `start`, `count` and `service`, with its `date` or `weekday`.

    Raises
    ------
    ValueError
        For anything ambiguous or impossible, with the row and the cause.

    See Also
    --------
    read_log : Reads a table with one row a customer.
    plan : Staffs each period.

    Examples
    --------
    >>> import pandas as pd
    >>> from perfectq.readers import read_counts
    >>> report = pd.DataFrame(
    ...     {"slot": ["9AM-10AM", "10AM-11AM"], "offered": [30, 50], "aht": ["0:04:30", "0:05:00"]}
    ... )
    >>> counts = read_counts(report, arrival="slot", count="offered", service="aht")
    >>> counts.count, counts.service
    (array([30., 50.]), array([270., 300.]))
    """
    for keyword, name in (("arrival", arrival), ("count", count)):
        if name is None:
            raise TypeError(f"{keyword} must be a name or a position, not None")
    options = ReadingOptions.from_arguments(locals(), ("arrival", "date", "count", "service"))
    selection = Selection(dates, weekdays, hours)
    conditions = parse_conditions("where", where)
    return read_source(source, options, partial(_read, selection, conditions, bool(dates)))


def _read(selection: Selection, where: list[Condition], by_dates: bool, main: Column) -> Counts:
    table, options = main.table, main.options
    if (weekly := _weekday_index(table)) is not None:
        if by_dates:
            raise ValueError("it has weekdays, but no dates to select")
        options.columns["date"] = _A_MONDAY
    rows, times, _ = chosen_rows(main, where, selection, partial(_starts, weekly))
    day, time = np.divmod(times.wall, DAY)
    check_period_lengths(main := main[rows], time // SECOND)
    column = main.beside(table.index_of(options.columns["count"] or 0, "count"))
    column.refuse(column.fits(""), "is no count; write 0 if nobody came")
    counts = floats(column)
    column.refuse(~((counts >= 0) & (counts < _MOST_ARRIVALS)), "is not a possible count")
    service = _mean_services(main, counts)
    return Counts(
        start=time // SECOND,
        count=counts,
        service=service,
        unit=options.unit if service is not None or options.unit_was_given else None,
        weekday=weekday_of(day) if times.dated else None,
        date=day.astype("datetime64[D]") if times.dated and weekly is None else None,
        source=table.source,
        messages=unique(table.messages),
    )


def _mean_services(main: Column, counts: Floats) -> Floats | None:
    """Where nobody came, reports write 0, a dash or an error, so those cells are not read."""
    table = main.table
    if table.index("count") in table.indices("service"):
        raise ValueError(
            f"{argument('count', placeholder='COLUMN')} and "
            f"{argument('service', placeholder='COLUMN')} name the same column"
        )
    if (service := named_durations(main, "service", counts > 0)) is None:
        return None
    if (unknown := (counts > 0) & ~(service > 0)).any():
        column = main.beside(table.indices("service")[0])
        raise column.error(
            unknown.argmax(),
            f"in column {column.label} is no mean service time for a period with arrivals "
            f"({unknown.sum():,} of {len(counts):,} rows); fill it in, leave such rows out with "
            f"{argument('where', placeholder='COLUMN!=VALUE')}, or give a law as "
            f"{argument('service', placeholder='LAW')}",
        )
    return service


def _weekday_index(table: Table) -> int | None:
    """The column of weekdays, unless one of dates is named or found."""
    found = date_index(table, table.main)
    if "datetime" in table.kinds[table.main]:
        return None
    columns = range(len(table.kinds)) if found is None else [found]
    return next((i for i in columns if weekday_named("".join(table.samples[i][:1])) >= 0), None)


def _starts(weekly: int | None, column: Column) -> Times:
    column = period_starts(column)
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
