"""Read a column of instants, in any form, as nanoseconds on the wall clock and in real time."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import polars as pl

from perfectq.arrays import Bools, Ints
from perfectq.messages import argument
from perfectq.readers.tables.cells import AM_PM, TIME_OF_DAY, match
from perfectq.readers.tables.column import Column
from perfectq.readers.values.clocks import DAY, HOUR, clock_times
from perfectq.readers.values.dates import read_dates, zone_name
from perfectq.readers.values.days import date_index, with_dates
from perfectq.readers.values.numeric_timestamps import number_format, number_times
from perfectq.readers.values.periods import counts_advice, is_range
from perfectq.readers.values.zones import in_zone

_NO_DAY = (-25_569, -25_568, -25_567, 0)
"""The days that programs put before a bare time: 1899-12-30 to 1900-01-01, and 1970-01-01."""


@dataclass(frozen=True)
class Times:
    """Instants, in nanoseconds since 1970. Without `dated`, their first day is unknown.

    `wall` is what the local clock showed, and gives the hour and the day. `real` runs evenly
    through a change of the clocks, and gives the gaps.
    """

    wall: Ints
    real: Ints
    dated: bool
    zone: str = ""
    """An abbreviation, "offset", or nothing."""

    def __getitem__(self, keep: Bools | Ints) -> Self:
        return replace(self, wall=self.wall[keep], real=self.real[keep])


def time_form(column: Column) -> str:
    """How the cells are written: "clock", "date", a pattern or one of `TIME_FORMATS`."""
    pattern, kind = column.options.time_format or "", column.kind
    is_other = column.index != column.table.main and kind in ("clock", "datetime")
    if "%" in pattern and not (is_other and _by_pattern(column.cells[:1], pattern).hasnans):
        return pattern
    if kind == "number":
        return number_format(column)
    if is_range(column.cells[0]):
        raise _period_error(column)
    return "clock" if kind == "clock" else "date"


def read_times(column: Column, form: str, after: Times | None = None) -> Times:
    """Read filled cells. A time of day that follows others, `after`, takes its day from them."""
    table = column.table
    wall, utc_offset, dated = _as_written(column, form)
    wall = _with_am_pm(column, wall)
    if dated and wall.min() // DAY == wall.max() // DAY in _NO_DAY and utc_offset is None:
        wall, dated = wall % DAY, False
    if utc_offset is not None and np.ptp(utc_offset):
        # 09:00-09:30 reads as a time with an offset. Real offsets do not follow the time of day.
        length = -utc_offset - wall % DAY
        if np.mean((length > 0) & (length <= HOUR)) > 0.9:
            raise _period_error(column)
    zone = "offset" if utc_offset is not None else zone_name(column.cells[0])
    follows = after and not dated and form != "elapsed" and wall.max() <= DAY
    follows = follows and date_index(table, column.index) == date_index(table, table.main)
    if after and zone != after.zone and (zone or not follows) and not table.options.timezone:
        raise column.error(
            0,
            "differs in its time zone from the time before it: pass "
            f"{argument('timezone', placeholder='NAME')}",
        )
    if after and follows:
        wall, dated = wall + after.wall // DAY * DAY, after.dated
        wall += DAY * (after.wall - wall > 12 * HOUR)  # Then the next day's time is the nearer.
        if utc_offset is None and not table.options.timezone:
            return Times(wall, wall + after.real - after.wall, dated, after.zone)
    elif not dated and (form != "elapsed" or table.options.columns["date"]):
        wall, dated = with_dates(column, wall)
    if dated:
        return Times(*in_zone(column, wall, utc_offset, after.real if after else None), True, zone)
    column.refuse(np.array([utc_offset is not None]), "has a zone but no date")
    return Times(wall, wall, False, zone)


def _as_written(column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    """The times on the wall clock, their offsets from UTC, and whether they have a date."""
    options = column.options
    if form == "date":
        wall, utc_offset = read_dates(column)
        if column.kind == "date" and not (wall % DAY).any():
            column.warn(
                "dates_without_times",
                "the dates have no times of day; if another column has them, name that one",
            )
        if wall.max() > 3650 * DAY:  # Among dates after 1980, these are placeholders.
            column.expect(~np.isin(wall // DAY, _NO_DAY), "a real date, but stands for none")
        return wall, utc_offset, True
    if form == "clock" and column.fits(TIME_OF_DAY).any():
        return *read_dates(column), False
    if form == "clock":
        of_day = options.columns.get("date") or date_index(column.table, column.index) is not None
        clock = "h:m" if of_day or options.is_log else options.clock
        return clock_times(column, clock), None, False
    if "%" not in form:
        return number_times(column, form)
    read, dated = _by_pattern(column.cells, form), bool(re.search("%[yYcxF]", form))
    column.expect(read.year < 2200, f"a time that fits {argument('time_format', form)}")
    if not dated and re.search("%[djbBm]", form):
        column.note("no_year", "The dates have no year, so weekdays and 29 February are unknown.")
    wall = real = read.as_unit("ns").asi8
    if "%z" in form:
        local = column.cells.str.replace(r"^(.*)(?:[-+]\d\d:?\d\d|Z)", "${1}+0000")
        wall = _by_pattern(local, form).as_unit("ns").asi8
    utc_offset = wall - real if "%z" in form.lower() else None
    # With no year in the pattern, pandas counts from 1 January 1900.
    return wall if dated else wall - _NO_DAY[2] * DAY, utc_offset, dated


def _by_pattern(cells: pl.Series, form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(cells.to_list(), format=form, errors="coerce", utc="%z" in form.lower())


def _with_am_pm(column: Column, wall: Ints) -> Ints:
    """AM and PM may stand in the next column."""
    sample = [*column.table.samples, []][column.index + 1]
    if not sample or not all(match(AM_PM, cell) for cell in sample):
        return wall
    if not np.isin(wall % DAY // HOUR, range(1, 13)).all():
        return wall
    am_pm = column.beside(column.index + 1)
    am_pm.expect(am_pm.fits(AM_PM), "AM or PM")
    column.note("time_format", f"Took AM and PM from column {am_pm.label}.")
    return wall - wall % DAY + wall % (12 * HOUR) + 12 * HOUR * am_pm.fits("p.*")


def _period_error(column: Column) -> ValueError:
    return column.error(0, f"is a period, not a time; for an interval report, {counts_advice()}")
