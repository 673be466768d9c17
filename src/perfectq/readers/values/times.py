"""Read a column of instants, in any form, as nanoseconds on the wall clock and in real time."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
import pandas as pd

from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.cells import CLOCK, COMPACT, DATE
from perfectq.readers.tables.column import Column, Fields
from perfectq.readers.tables.grid import Bools, Ints
from perfectq.readers.tables.table import Table
from perfectq.readers.values.clocks import DAY, HOUR, SECOND, spans, time_in
from perfectq.readers.values.dates import midnights, offsets, spans_clock_change, to_utc
from perfectq.readers.values.days import SERIAL_ORIGIN, date_index, days_beside, stated_day
from perfectq.readers.values.disguises import UNIX_UNITS, number_format, unix_unit
from perfectq.readers.values.numbers import exact, plain_numbers

FALLS = "is half a day out of order: the times may lack AM and PM, or a new date after midnight"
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


def time_form(table: Table, column: Column) -> str:
    """How the cells are written: "clock", "date", "compact", a pattern or one of `TIME_FORMATS`."""
    pattern, kind = table.options.time_format or "", column.kind
    if "%" in pattern and (column.index == table.main.index or kind not in ("clock", "datetime")):
        return pattern
    if kind == "number":
        return number_format(table, column)
    return "clock" if kind == "clock" else "date"


def read_times(table: Table, column: Column, form: str, after: Times | None = None) -> Times:
    """Read filled cells. A time of day that follows others, `after`, takes its day from them."""
    main = date_index(table, table.main.index)
    follows = after is not None and date_index(table, column.index) == main
    wall, ahead, dated = _as_written(table, column, form)
    wall = _with_halves(table, column, wall)
    if dated and wall.min() // DAY == wall.max() // DAY in _NO_DAY and ahead is None:
        wall, dated = wall % DAY, False
    if dated:
        pass
    elif after is not None and follows and form != "elapsed" and wall.max() <= DAY:
        wall, dated = wall + after.wall // DAY * DAY, after.dated
        wall += DAY * (after.wall - wall > 12 * HOUR)
        if ahead is None and not table.options.timezone:
            return Times(wall, wall + after.real - after.wall, dated)
    elif (day := stated_day(table)) is not None:
        wall, dated = wall + day, True
    elif (form != "elapsed" or table.options.columns["date"]) and (
        days := days_beside(table, column)
    ):
        column.refuse(wall > DAY, "is not a valid time of day")
        wall, dated = wall + days[0], days[1]
    if after is None and dated and (i := _falls_within_day(wall)):
        column.warnings.append(f"{column.show(i)} {FALLS}")
    return _in_zone(table, column, Times(wall, wall, dated), ahead, after)


def restarts(times: Ints) -> bool:
    """Whether times fall back by much of their range, as those of several days do."""
    times = _forward(times)
    return bool((np.maximum.accumulate(times) - times).max() > (times.max() - times.min()) / 10)


def _forward(times: Ints) -> Ints:
    """The times, negated if most of them run backward. Two may as well straddle midnight."""
    steps = np.diff(times)
    return -times if np.sum(steps < 0) > max(1, int(np.sum(steps > 0))) else times


def _falls_within_day(wall: Ints) -> int:
    """The first of a few times that are half a day out of order on their own date, or 0."""
    steps = np.diff(_forward(wall))
    falls = (steps < -10 * HOUR) & (np.diff(wall // DAY) == 0)
    few = len(steps) > 1 and np.sum(steps < -HOUR) <= max(1, len(steps) / 10)
    return int(falls.argmax()) + 1 if few and falls.any() else 0


def _as_written(table: Table, column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    """The times on the clock, how far they are ahead of UTC, and whether they have a date."""
    options = table.options
    if form in ("date", "compact"):
        fields = Fields(column, DATE, COMPACT)
        column.expect(fields.matched, "a date and time such as 2024-01-31 09:15:00")
        column.refuse((time := time_in(fields, "h:m")) >= DAY, "is not a valid time")
        if not fields.has("second").any():
            column.warnings.append(
                "the dates have no times of day, so the gaps are whole days; "
                "if another column has the times, name that one"
            )
        days = midnights(column, fields.text("day"), options.date_order)
        if days.max() > 3650 * DAY:
            column.expect(~np.isin(days // DAY, _NO_DAY), "a real date, but stands for none")
        return days + time, offsets(fields), True
    if form == "clock":
        return *_clock_times(table, column), False
    if "%" in form:
        zoned = "%z" in form.lower()
        read = pd.to_datetime(
            np.strings.decode(column.cells), format=form, errors="coerce", utc=zoned
        )
        column.expect(read.year < 2200, f'a time that fits time_format="{form}"')
        if re.search("%[yY]", form) is None and re.search("%[djbBm]", form):
            column.notes.append("The dates have no year, so weekdays and 29 February are unknown.")
        wall = read.as_unit("ns").asi8
        dated = bool(re.search("%[yYcxF]", form))
        return wall - (not dated) * _NO_DAY[2] * DAY, 0 * wall if zoned else None, dated
    return _number_times(table, column, form)


def _with_halves(table: Table, column: Column, wall: Ints) -> Ints:
    """AM and PM may stand in the next column."""
    beside = {cell.lower().replace(".", "") for cell in table.layout.sample(column.index + 1)}
    if not beside or beside - {"am", "pm"} or not np.isin(wall % DAY // HOUR, range(1, 13)).all():
        return wall
    halves = table.beside(column, column.index + 1)
    halves.expect(halves.where(re.compile(r"[ap]\.?m\.?", re.I).fullmatch), "AM or PM")
    column.notes.append(f"Took AM and PM from column {halves.label}.")
    return (
        wall - wall % DAY + wall % (12 * HOUR) + 12 * HOUR * halves.where(lambda s: s[:1] in "pP")
    )


def _clock_times(table: Table, column: Column) -> tuple[Ints, Ints | None]:
    options = table.options
    has_days = date_index(table, column.index) is not None or options.columns.get("date")
    fields = Fields(column, CLOCK)
    if has_days and fields.matched.all() and not (fields.has("sign") | fields.has("days")).any():
        time, ahead = time_in(fields, "h:m"), offsets(fields)
        if ahead is not None and len(np.unique(ahead)) > 1 and ahead[0] + time[0] < 0:
            column.refuse(abs(ahead + time) <= HOUR, "is a period, not a time")
        return time, ahead
    short = fields.has("second") & ~fields.has("third") & ~fields.has("half")
    if options.is_log and short.any():  # There, `clock` is about the durations.
        question = 'if it is minutes and seconds, pass time_format="%M:%S"'
        column.refuse(short & (fields.number("first") > 24), f"is no time of day; {question}")
        if options.clock != "h:m":
            column.notes.append(f"Took {column.show(short.argmax())} as a time of day; {question}.")
    return spans(column, "h:m" if options.is_log else options.clock, times_of_day=True), None


def _number_times(table: Table, column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    numbers = plain_numbers(column, table.options.decimal)
    values = numbers.astype(float)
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
    unit = SECOND * SECONDS_IN[table.options.unit]
    if form == "unix":
        unit = SECOND // UNIX_UNITS[name := unix_unit(numbers)]
        column.notes.append(f"Took the numbers as Unix times in {name}.")
    column.refuse(abs(values) * unit > 9e18, "is too large")
    ticks, scale = exact(numbers)
    factor = Fraction(unit, scale)
    time = (ticks * factor.numerator // factor.denominator).astype(np.int64)
    return time, 0 * time if form == "unix" else None, form == "unix"


def _in_zone(
    table: Table, column: Column, times: Times, ahead: Ints | None, after: Times | None
) -> Times:
    wall, zone = times.wall, table.options.zone()
    if not times.dated:
        column.refuse(np.full(1, ahead is not None), "has a time zone but no date")
        return times
    if ahead is not None:
        real = wall - ahead
        if zone:
            wall = pd.to_datetime(real, utc=True).tz_convert(zone).tz_localize(None).asi8
        elif table.options.is_log and not ahead.any():
            column.notes.append("Hours and days are in UTC; for local ones, pass timezone=NAME.")
        return Times(wall, real, True)
    if zone:
        return Times(wall, to_utc(column, wall, zone, None if after is None else after.real), True)
    if spans_clock_change(wall):
        column.notes.append(
            "The times state no zone and were taken to have no clock change; "
            "if they had one, pass timezone=NAME."
        )
    return times
