"""Read timestamps that are written as bare numbers, or ask what they mean."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from perfectq.arrays import Floats, Ints
from perfectq.messages import argument
from perfectq.readers.options import SECONDS_IN, TIME_FORMATS
from perfectq.readers.tables.cells import match, name_key
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import PREVIEW_ROWS
from perfectq.readers.values.clocks import DAY, SECOND
from perfectq.readers.values.days import DATE_NAME, SERIAL_DAYS, SERIAL_ORIGIN, date_index
from perfectq.readers.values.durations import PARTS_OF_A_SECOND, heading_unit
from perfectq.readers.values.numbers import exact, floats, look_like_clock_digits, look_like_days

UNIX_UNITS = {"seconds": 1, **PARTS_OF_A_SECOND}
_UNIX_YEARS = (946_684_800, 4_102_444_800)  # 2000 to 2100
_PATTERNS_BY_LENGTH = {8: ["%Y%m%d"], 10: ["%Y%m%d%H", "%y%m%d%H%M"], 12: ["%y%m%d%H%M%S"]}
_PLAIN_DATE_NAMES = ("", "date", "day", "datum", "tag", "fecha", "jour")
_CLOCKS = {"hhmm": (1, [1]), "hhmmss": (1, [1, 100]), "hh.mm": (100, [1])}
"""For each form, what makes its numbers whole, and the places of their minutes and seconds."""
_FEWEST_SERIAL_DAYS, _MOST_SERIAL_DAYS = 10_000, 10**5
"""A spreadsheet's numbers for 1927 and 2173. Smaller ones count days from an unknown start."""
_LARGEST_UNIX = 1e11
"""In seconds this is the year 5138, and in milliseconds 1973, so it tells the units apart."""
_MOST_NANOSECONDS = 9e18
"""What a 64-bit integer holds."""
_CLOCK_BY_CHANCE = 0.005
"""Numbers are likely times of day if plain ones would look so less often than this."""


class OtherReading(NamedTuple):
    """What numbers may be, the `time_format` that reads them so, and whether that is likely."""

    what: str
    time_format: str
    likely: bool


def number_format(column: Column) -> str:
    """How to read bare numbers: one of `TIME_FORMATS`, or "date" for 20240131091500.

    If they may be something else, this asks. It only warns where that is unlikely and only the gaps
    are wanted.
    """
    table, values = column.table, floats(column)
    form, beside = table.options.time_format, date_index(table, column.index)
    if form not in TIME_FORMATS:
        form = _certain_format(column, values) or "elapsed"
        other = _as_date(column, values)
        if form == "elapsed" and heading_unit(column.heading) in ("", "hours", "days"):
            other = other or _as_days(column, values, beside) or _as_clock(column, values)
        if other and form in ("elapsed", "unix"):
            what, option, likely = other
            question = (
                f"looks like {what}: if it is, pass {argument('time_format', option)}, and if "
                f"not, {argument('time_format', form)}"
            )
            # Beside a plain "date", bare numbers are likely times of day.
            beside_date = beside is not None and name_key(table.names[beside]) in _PLAIN_DATE_NAMES
            if likely or beside_date or table.options.is_log:
                raise column.error(0, question)
            column.warn(
                "unsure_time_format", f"{column.show(0)} was kept as written, but {question}"
            )
    if form == "elapsed" and beside is not None and table.options.columns.get("date") is None:
        _check_days(column, values, beside)
    return str(form)


def number_times(column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    """The times in one of `TIME_FORMATS`, their offsets from UTC, and whether they have a date."""
    values = floats(column)
    if form.startswith("hh"):
        scaled = values * {"hhmm": 100, "hh.mm": 10_000, "hhmmss": 1}[form]
        whole = np.round(scaled).clip(0, 10**9).astype(np.int64)
        minutes, seconds = whole // 100 % 100, whole % 100
        bad = (
            (minutes > 59)
            | (seconds > (59 if form == "hhmmss" else 0))
            | (abs(scaled - whole) > 1e-3)
        )
        column.refuse(bad, f"does not fit {argument('time_format', form)}")
        return (whole // 10_000 * 3600 + minutes * 60 + seconds) * SECOND, None, False
    if form == "days":
        column.refuse(abs(values) > _MOST_SERIAL_DAYS, "is too large")
        # The seventh decimal of a day is 9 milliseconds, so with no more than that they are noise.
        coarse = np.array_equal(values.round(7), values)
        step, dated = SECOND if coarse else SECOND // 1000, bool(values.min() > _FEWEST_SERIAL_DAYS)
        time = np.round(values * (DAY // step)).astype(np.int64) * step
        return time + SERIAL_ORIGIN * DAY if dated else time, None, dated
    if form == "unix":
        units = (each for each, n in UNIX_UNITS.items() if values[0] < _LARGEST_UNIX * n)
        name = next(units, "nanoseconds")
        column.note("time_format", f"Took the numbers as Unix times in {name}.")
    else:
        name = heading_unit(column.heading) or heading_unit(
            column.table.headings[column.table.main]
        )
        name = name or column.options.unit
        column.note("time_format", f"Took the numbers in {column.label} as {name} from the start.")
    unit = SECOND * SECONDS_IN.get(name, 1) // UNIX_UNITS.get(name, 1)
    column.refuse(abs(values) * unit > _MOST_NANOSECONDS, "is too large")
    time = (exact(column, 12) * unit).cast(int).to_numpy()
    return time, 0 * time if form == "unix" else None, form == "unix"


def _certain_format(column: Column, values: Floats) -> str | None:
    """The format that the size and the digits of the numbers settle, if any.

    Dates begin with a year from 1970 to 2099. A spreadsheet's days are fractions of one day or lie
    from 1954 to 2119, and must come to whole seconds. Unix times lie in `_UNIX_YEARS`.
    """
    low, high = values.min(), values.max()
    if any(1970 * shift <= low and high < 2100 * shift for shift in (10**8, 10**10, 10**13)):
        return "date"
    if ((low >= 0 and high <= 1) or (low > 20_000 and high < 80_000)) and look_like_days(values):
        column.note(
            "time_format", f"Took numbers such as {column.show(0)} as a spreadsheet's days."
        )
        return "days"
    unix = (_UNIX_YEARS[0] * n <= low and high <= _UNIX_YEARS[1] * n for n in UNIX_UNITS.values())
    return "unix" if any(unix) else None


def _as_date(column: Column, values: Floats) -> OtherReading | None:
    """Whether a sample of the numbers all spell dates from 1990 to 2059, as logs have."""
    cells = column.cells[:: len(column) // PREVIEW_ROWS + 1].to_list()
    if not 1e9 < values.max() < 2e9:  # These are the Unix times of our years.
        for pattern in _PATTERNS_BY_LENGTH.get(len(cells[0]), ()):
            dates = pd.to_datetime(cells, format=pattern, errors="coerce")
            if ((dates.year >= 1990) & (dates.year < 2060)).all():
                return OtherReading("a date without separators", pattern, likely=True)
    return None


def _as_days(column: Column, values: Floats, beside: int | None) -> OtherReading | None:
    """Whether the numbers may be a spreadsheet's days, or Unix times outside the usual years.

    Serial dates are likely if they average less than 1 apart, or their heading says so. Fractions
    may be times of day if dates stand beside them, or none is before 6:00.
    """
    low, high = values.min(), values.max()
    if SERIAL_DAYS[0] <= low and high <= SERIAL_DAYS[1] and not _as_clock(column, values):
        likely = high - low < len(values) - 1 or match(DATE_NAME, name_key(column.heading))
        return OtherReading("a spreadsheet's serial date, in days", "days", bool(likely))
    if low >= 0 and high <= 1 and (beside is not None or low >= 0.25):
        return OtherReading("a fraction of a day", "days", likely=False)
    return OtherReading("a Unix time", "unix", likely=False) if low > _LARGEST_UNIX else None


def _as_clock(column: Column, values: Floats) -> OtherReading | None:
    """Whether the numbers may be times of day without colons, as 915 is for 9:15.

    Their minutes and seconds must all be below 60. A plain number passes that test with probability
    0.6. It ends on a quarter hour still less often, for which 0.2 is a cautious figure, as people
    like round numbers. Endings of 00 and 50 alone are no evidence. A leading zero settles it.
    """
    for form, (scale, places) in _CLOCKS.items():
        tries = (each * scale for each in (values[:9], values))  # A few rule out most files.
        if not all(np.allclose(each, each.round(), rtol=0, atol=1e-6) for each in tries):
            continue
        whole, hour = np.round(values * scale), 100 * places[-1]
        pairs = [np.unique(whole // place) % 100 for place in places]
        too_late = whole.max() > 24 * hour and not (scale > 1 and look_like_clock_digits(whole))
        if too_late or values.min() < 0 or max(map(np.max, pairs)) > 59 or whole.max() < hour / 4:
            continue
        odds = [(0.6 if (p % 15).any() else 0.2) ** len(p) for p in pairs if (p % 50).any()]
        likely = np.ptp(whole // 100) > 0 and (np.ptp(whole) >= 100 or whole.min() >= 100)
        likely = likely and np.prod(odds) < _CLOCK_BY_CHANCE
        padded = column.fits(r"0\d.*").any()
        if likely or padded or (scale == 1 and whole.min() >= hour):
            return OtherReading("a time of day without colons", form, bool(likely or padded))
    return None


def _check_days(column: Column, values: Floats, index: int) -> None:
    """Ask whether numbers beside dates begin anew each day.

    If they run on through the days, then sorting them keeps the rows of each day together.
    """
    days, codes = column.beside(index).distinct()
    question = (
        f"if the numbers begin anew on each day in column {days.label}, pass "
        f'{days.table.option("date", index)}, with {argument("unit", "minutes")} or "hours" if '
        "not seconds"
    )
    together = np.count_nonzero(np.diff(codes[np.argsort(values, kind="stable")])) < len(days)
    if not together and (np.diff(values) < 0).any() and (np.diff(values) > 0).any():
        raise ValueError(f"the times overlap from day to day: {question}")
    if len(days) > 1 and values.max() <= 86400:
        column.warn("unsure_days", question)
