"""Read a column of instants, in any form, as nanoseconds on the wall clock and in real time."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import polars as pl

from perfectq.arrays import Bools, Ints
from perfectq.readers.tables.cells import HALF, OF_DAY, match
from perfectq.readers.tables.column import Column
from perfectq.readers.values.clocks import DAY, HOUR, clock_times
from perfectq.readers.values.dates import read_dates, zone_name
from perfectq.readers.values.days import date_index, on_their_days
from perfectq.readers.values.disguises import number_format, number_times
from perfectq.readers.values.zones import in_zone

_NO_DAY = (-25_569, -25_568, -25_567, 0)
"""The days that programs put before a bare time: 1899-12-30 to 1900-01-01, and 1970-01-01."""


@dataclass(frozen=True)
class Times:
    """Instants since 1970. Without `dated`, their first day is unknown."""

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
    return "clock" if kind == "clock" else "date"


def read_times(column: Column, form: str, after: Times | None = None) -> Times:
    """Read filled cells. A time of day that follows others, `after`, takes its day from them."""
    table = column.table
    wall, ahead, dated = _as_written(column, form)
    wall = _with_halves(column, wall)
    if dated and wall.min() // DAY == wall.max() // DAY in _NO_DAY and ahead is None:
        wall, dated = wall % DAY, False
    if ahead is not None and np.ptp(ahead):
        length = -ahead - wall % DAY
        if np.mean((length > 0) & (length <= HOUR)) > 0.9:
            raise column.error(0, "is a period, not a time")
    zone = "offset" if ahead is not None else zone_name(column.cells[0])
    follows = after and not dated and form != "elapsed" and wall.max() <= DAY
    follows = follows and date_index(table, column.index) == date_index(table, table.main)
    if after and zone != after.zone and (zone or not follows) and not table.options.timezone:
        raise column.error(
            0, "differs in its time zone from the time before it: pass timezone=NAME"
        )
    if after and follows:
        wall, dated = wall + after.wall // DAY * DAY, after.dated
        wall += DAY * (after.wall - wall > 12 * HOUR)
        if ahead is None and not table.options.timezone:
            return Times(wall, wall + after.real - after.wall, dated, after.zone)
    elif not dated and (form != "elapsed" or table.options.columns["date"]):
        wall, dated = on_their_days(column, wall)
    if dated:
        return Times(*in_zone(column, wall, ahead, after.real if after else None), True, zone)
    column.refuse(np.array([ahead is not None]), "has a zone but no date")
    return Times(wall, wall, False, zone)


def _as_written(column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    """The times on the clock, how far they are ahead of UTC, and whether they have a date."""
    options = column.options
    if form == "date":
        wall, ahead = read_dates(column)
        if column.kind == "date" and not (wall % DAY).any():
            column.warn(
                "dates_without_times",
                "the dates have no times of day; if another column has them, name that one",
            )
        if wall.max() > 3650 * DAY:
            column.expect(~np.isin(wall // DAY, _NO_DAY), "a real date, but stands for none")
        return wall, ahead, True
    if form == "clock" and column.fits(OF_DAY).any():
        return *read_dates(column), False
    if form == "clock":
        of_day = options.columns.get("date") or date_index(column.table, column.index) is not None
        clock = "h:m" if of_day or options.is_log else options.clock
        return clock_times(column, clock), None, False
    if "%" not in form:
        return number_times(column, form)
    read, dated = _by_pattern(column.cells, form), bool(re.search("%[yYcxF]", form))
    column.expect(read.year < 2200, f'a time that fits time_format="{form}"')
    if not dated and re.search("%[djbBm]", form):
        column.note("no_year", "The dates have no year, so weekdays and 29 February are unknown.")
    wall = real = read.as_unit("ns").asi8
    if "%z" in form:
        local = column.cells.str.replace(r"^(.*)(?:[-+]\d\d:?\d\d|Z)", "${1}+0000")
        wall = _by_pattern(local, form).as_unit("ns").asi8
    ahead = wall - real if "%z" in form.lower() else None
    return wall - (not dated) * _NO_DAY[2] * DAY, ahead, dated


def _by_pattern(cells: pl.Series, form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(cells.to_list(), format=form, errors="coerce", utc="%z" in form.lower())


def _with_halves(column: Column, wall: Ints) -> Ints:
    """AM and PM may stand in the next column."""
    sample = [*column.table.samples, []][column.index + 1]
    if not sample or not all(match(HALF, cell) for cell in sample):
        return wall
    if not np.isin(wall % DAY // HOUR, range(1, 13)).all():
        return wall
    halves = column.beside(column.index + 1)
    halves.expect(halves.fits(HALF), "AM or PM")
    column.note("time_format", f"Took AM and PM from column {halves.label}.")
    return wall - wall % DAY + wall % (12 * HOUR) + 12 * HOUR * halves.fits("p.*")
