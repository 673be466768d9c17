"""Read a column of instants, in any form, as nanoseconds on the wall clock and in real time."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.cells import HALF, ZONE
from perfectq.readers.tables.grid import Bools, Ints
from perfectq.readers.tables.table import Column
from perfectq.readers.values.clocks import DAY, HOUR, SECOND, SHORT, clock_times
from perfectq.readers.values.dates import read_dates
from perfectq.readers.values.days import ONE_DAY, SERIAL_ORIGIN, date_index, on_their_days
from perfectq.readers.values.disguises import UNIX_UNITS, number_format
from perfectq.readers.values.numbers import exact, floats
from perfectq.readers.values.zones import spans_clock_change, to_local, to_utc

FALLS = "is half a day out of order: the times may lack AM and PM, or a new date after midnight"
NEED_DATES = f"times on several days need their dates, as date=COLUMN; {ONE_DAY}"
_NO_DAY = (-25_569, -25_568, -25_567, 0)
"""The days that programs put before a bare time: 1899-12-30 to 1900-01-01, and 1970-01-01."""


@dataclass(frozen=True)
class Times:
    """Instants since 1970. Without `dated`, their first day is unknown."""

    wall: Ints
    real: Ints
    dated: bool

    def __getitem__(self, keep: Bools | Ints) -> Self:
        return type(self)(self.wall[keep], self.real[keep], self.dated)


def time_form(column: Column) -> str:
    """How the cells are written: "clock", "date", a pattern or one of `TIME_FORMATS`."""
    table, kind = column.table, column.kind
    pattern = table.options.time_format or ""
    if "%" in pattern and (column.index == table.main.index or kind not in ("clock", "datetime")):
        return pattern
    if kind == "number":
        return number_format(column)
    return "clock" if kind == "clock" else "date"


def read_times(column: Column, form: str, after: Times | None = None) -> Times:
    """Read filled cells. A time of day that follows others, `after`, takes its day from them."""
    table = column.table
    main = date_index(table, table.main.index)
    follows = after is not None and date_index(table, column.index) == main
    wall, ahead, dated = _as_written(column, form)
    wall = _with_halves(column, wall)
    if dated and wall.min() // DAY == wall.max() // DAY in _NO_DAY and ahead is None:
        wall, dated = wall % DAY, False
    if not dated and after is not None and follows and form != "elapsed" and wall.max() <= DAY:
        wall, dated = wall + after.wall // DAY * DAY, after.dated
        wall += DAY * (after.wall - wall > 12 * HOUR)
        if ahead is None and not table.options.timezone:
            return Times(wall, wall + after.real - after.wall, dated)
    elif not dated and (form != "elapsed" or table.options.columns["date"]):
        wall, dated = on_their_days(column, wall)
    if after is None and dated and (i := _falls_within_day(wall)):
        column.warn(f"{column.show(i)} {FALLS}")
    return Times(*_in_zone(column, wall, ahead, dated, after), dated)


def on_one_clock(times: Times, form: str) -> bool:
    """Whether times cannot begin anew each day: they have dates, or their hours run past 24."""
    return times.dated or (form != "elapsed" and "%" not in form and bool(np.ptp(times.wall) > DAY))


def restarts(times: NDArray) -> bool:
    """Whether times fall back by much of their range, as those of several days do."""
    times = _forward(times)
    return bool((np.maximum.accumulate(times) - times).max() > (times.max() - times.min()) / 10)


def _forward(times: NDArray) -> NDArray:
    """The times, negated if most of them run backward. Two may as well straddle midnight."""
    steps = np.diff(times)
    return -times if np.sum(steps < 0) > max(1, int(np.sum(steps > 0))) else times


def _falls_within_day(wall: Ints) -> int:
    """The first of a few times that are half a day out of order on their own date, or 0."""
    steps = np.diff(_forward(wall))
    falls = (steps < -10 * HOUR) & (np.diff(wall // DAY) == 0)
    few = len(steps) > 1 and np.sum(steps < -HOUR) <= max(1, len(steps) / 10)
    return int(falls.argmax()) + 1 if few and falls.any() else 0


def _as_written(column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    """The times on the clock, how far they are ahead of UTC, and whether they have a date."""
    if form == "date":
        wall, ahead = read_dates(column)
        if column.kind == "date" and not (wall % DAY).any():
            column.warn(
                "the dates have no times of day, so the gaps are whole days; "
                "if another column has the times, name that one"
            )
        if wall.max() > 3650 * DAY:
            column.expect(~np.isin(wall // DAY, _NO_DAY), "a real date, but stands for none")
        return wall, ahead, True
    if form == "clock":
        return *_clock_times(column), False
    if "%" in form:
        zoned = "%z" in form.lower()
        read = pd.to_datetime(column.cells.to_list(), format=form, errors="coerce", utc=zoned)
        column.expect(read.year < 2200, f'a time that fits time_format="{form}"')
        if re.search("%[yY]", form) is None and re.search("%[djbBm]", form):
            column.note("The dates have no year, so weekdays and 29 February are unknown.")
        wall = read.as_unit("ns").asi8
        dated = bool(re.search("%[yYcxF]", form))
        return wall - (not dated) * _NO_DAY[2] * DAY, 0 * wall if zoned else None, dated
    return _number_times(column, form)


def _with_halves(column: Column, wall: Ints) -> Ints:
    """AM and PM may stand in the next column."""
    table = column.table
    beside = {cell.lower().replace(".", "") for cell in table.layout.sample(column.index + 1)}
    if not beside or beside - {"am", "pm"} or not np.isin(wall % DAY // HOUR, range(1, 13)).all():
        return wall
    halves = table.column(column.index + 1, column.rows)
    halves.expect(halves.fits(r"[ap]\.?m\.?"), "AM or PM")
    table.notes.append(f"Took AM and PM from column {halves.label}.")
    return wall - wall % DAY + wall % (12 * HOUR) + 12 * HOUR * halves.fits("p.*")


def _clock_times(column: Column) -> tuple[Ints, Ints | None]:
    table, options = column.table, column.options
    has_days = date_index(table, column.index) is not None or options.columns.get("date")
    if column.fits(f".*:.*(?:{HALF}|{ZONE})").any():
        column.refuse(column.fits(f".*{ZONE}") & (not has_days), "has a zone but no date")
        time, ahead = read_dates(column)
        if ahead is not None and np.ptp(ahead) and ahead[0] + time[0] < 0:
            column.refuse(abs(ahead + time) <= HOUR, "is a period, not a time")
        return time, ahead
    time = clock_times(column, "h:m" if has_days or options.is_log else options.clock)
    if options.is_log and not has_days and (short := column.fits(SHORT)).any():
        question = 'if it is minutes and seconds, pass time_format="%M:%S"'
        column.refuse(short & (time >= 25 * HOUR), f"is no time of day; {question}")
        if options.clock != "h:m":  # In a log, `clock` is about the durations.
            table.notes.append(f"Took {column.show(short.argmax())} as a time of day; {question}.")
    return time, None


def _number_times(column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    values = floats(column)
    if form.startswith("hh"):
        scaled = values * {"hhmm": 100, "hh.mm": 10_000, "hhmmss": 1}[form]
        whole = np.round(scaled).clip(0, 10**9).astype(np.int64)
        minutes, seconds = whole // 100 % 100, whole % 100
        bad = (minutes > 59) | (seconds > 59 * (form == "hhmmss")) | (abs(scaled - whole) > 1e-3)
        column.refuse(bad, f'does not fit time_format="{form}"')
        return (whole // 10_000 * 3600 + minutes * 60 + seconds) * SECOND, None, False
    if form == "days":
        column.refuse(abs(values) > 10**5, "is too large")
        coarse = np.array_equal(values.round(7), values)  # Then its milliseconds are noise.
        step, dated = SECOND if coarse else SECOND // 1000, bool(values.min() > 10_000)
        time = np.round(values * (DAY // step)).astype(np.int64) * step
        return time + dated * SERIAL_ORIGIN * DAY, None, dated
    unit = SECOND * SECONDS_IN[column.options.unit]
    if form == "unix":
        name = next((u for u, n in UNIX_UNITS.items() if values[0] < 1e11 * n), "nanoseconds")
        unit = SECOND // UNIX_UNITS[name]
        column.note(f"Took the numbers as Unix times in {name}.")
    column.refuse(abs(values) * unit > 9e18, "is too large")
    time = (exact(column, 12) * unit).cast(int).to_numpy()
    return time, 0 * time if form == "unix" else None, form == "unix"


def _in_zone(
    column: Column, wall: Ints, ahead: Ints | None, dated: bool, after: Times | None
) -> tuple[Ints, Ints]:
    """The local times and the real ones."""
    zone = column.options.timezone
    if ahead is not None:
        column.refuse(np.array([not dated]), "has a zone but no date")
        if column.options.is_log and not zone and not ahead.any():
            column.note("Hours and days are in UTC; for local ones, pass timezone=NAME.")
        return to_local(wall - ahead, zone) if zone else wall, wall - ahead
    if dated and zone:
        return wall, to_utc(column, wall, zone, None if after is None else after.real)
    if dated and spans_clock_change(wall):
        column.note(
            "The times state no zone and were taken to have no clock change; "
            "if they had one, pass timezone=NAME."
        )
    return wall, wall
