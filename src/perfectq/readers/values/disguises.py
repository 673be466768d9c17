"""Read timestamps that are written as bare numbers, or ask what they mean."""

import numpy as np
import pandas as pd

from perfectq.arrays import Floats, Ints
from perfectq.readers.options import SECONDS_IN, TIME_FORMATS
from perfectq.readers.tables.cells import match, name_key
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import PREVIEW_ROWS
from perfectq.readers.values.clocks import DAY, SECOND
from perfectq.readers.values.days import DATE_NAME, SERIAL_DAYS, SERIAL_ORIGIN, date_index
from perfectq.readers.values.lengths import heading_unit
from perfectq.readers.values.numbers import exact, floats, in_days, in_sixtieths

UNIX_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_UNIX_YEARS = (946_684_800, 4_102_444_800)  # 2000 to 2100
_PATTERNS = {8: ["%Y%m%d"], 10: ["%Y%m%d%H", "%y%m%d%H%M"], 12: ["%y%m%d%H%M%S"]}
_DATE = ("", "date", "day", "datum", "tag", "fecha", "jour")
_CLOCKS = {"hhmm": (1, [1]), "hhmmss": (1, [1, 100]), "hh.mm": (100, [1])}
"""For each form, what makes its numbers whole, and the places of their minutes and seconds."""

Suspicion = tuple[str, str, bool]
"""What the numbers look like, the `time_format` that reads them so, and whether that is likely."""


def number_format(column: Column) -> str:
    """One of `TIME_FORMATS`, or "date" for 20240131091500."""
    table, values = column.table, floats(column)
    form, beside = table.options.time_format, date_index(table, column.index)
    if form not in TIME_FORMATS:
        form = _settled(column, values) or "elapsed"
        suspicion = _as_date(column, values)
        if form == "elapsed" and heading_unit(column.heading) in ("", "hours", "days"):
            suspicion = suspicion or _as_days(column, values, beside) or _as_clock(column, values)
        if suspicion and form in ("elapsed", "unix"):
            what, option, likely = suspicion
            question = (
                f'looks like {what}: if it is, pass time_format="{option}", '
                f'and if not, time_format="{form}"'
            )
            # Beside a plain "date", bare numbers are likely times of day.
            beside_date = beside is not None and name_key(table.names[beside]) in _DATE
            if likely or beside_date or table.options.is_log:
                raise column.error(0, question)
            column.warn(
                "unsure_time_format", f"{column.show(0)} was kept as written, but {question}"
            )
    if form == "elapsed" and beside is not None and table.options.columns.get("date") is None:
        _check_days(column, values, beside)
    return str(form)


def number_times(column: Column, form: str) -> tuple[Ints, Ints | None, bool]:
    """The times in one of `TIME_FORMATS`, how far ahead of UTC, and whether they have a date."""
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
    if form == "unix":
        name = next((u for u, n in UNIX_UNITS.items() if values[0] < 1e11 * n), "nanoseconds")
        column.note("time_format", f"Took the numbers as Unix times in {name}.")
    else:
        name = heading_unit(column.heading) or heading_unit(
            column.table.headings[column.table.main]
        )
        name = name or column.options.unit
        column.note("time_format", f"Took the numbers in {column.label} as {name} from the start.")
    unit = SECOND * SECONDS_IN.get(name, 1) // UNIX_UNITS.get(name, 1)
    column.refuse(abs(values) * unit > 9e18, "is too large")
    time = (exact(column, 12) * unit).cast(int).to_numpy()
    return time, 0 * time if form == "unix" else None, form == "unix"


def _settled(column: Column, values: Floats) -> str | None:
    low, high = values.min(), values.max()
    if any(1970 * shift <= low and high < 2100 * shift for shift in (10**8, 10**10, 10**13)):
        return "date"
    if ((low >= 0 and high <= 1) or (low > 20_000 and high < 80_000)) and in_days(values):
        column.note(
            "time_format", f"Took numbers such as {column.show(0)} as a spreadsheet's days."
        )
        return "days"
    unix = (_UNIX_YEARS[0] * n <= low and high <= _UNIX_YEARS[1] * n for n in UNIX_UNITS.values())
    return "unix" if any(unix) else None


def _as_date(column: Column, values: Floats) -> Suspicion | None:
    cells = column.cells[:: len(column) // PREVIEW_ROWS + 1].to_list()
    if not 1e9 < values.max() < 2e9:  # These are the Unix times of our years.
        for pattern in _PATTERNS.get(len(cells[0]), ()):
            dates = pd.to_datetime(cells, format=pattern, errors="coerce")
            if ((dates.year >= 1990) & (dates.year < 2060)).all():
                return "a date without separators", pattern, True
    return None


def _as_days(column: Column, values: Floats, beside: int | None) -> Suspicion | None:
    low, high = values.min(), values.max()
    if SERIAL_DAYS[0] <= low and high <= SERIAL_DAYS[1] and not _as_clock(column, values):
        likely = high - low < len(values) - 1 or match(DATE_NAME, name_key(column.heading))
        return "a spreadsheet's serial date, in days", "days", bool(likely)
    if low >= 0 and high <= 1 and (beside is not None or low >= 0.25):
        return "a fraction of a day", "days", False
    return ("a Unix time", "unix", False) if low > 1e11 else None


def _as_clock(column: Column, values: Floats) -> Suspicion | None:
    """Plain numbers end below 60 three times in five, and on a quarter hour more seldom."""
    for form, (scale, places) in _CLOCKS.items():
        tries = (each * scale for each in (values[:9], values))  # A few rule out most files.
        if not all(np.allclose(each, each.round(), rtol=0, atol=1e-6) for each in tries):
            continue
        whole, hour = np.round(values * scale), 100 * places[-1]
        pairs = [np.unique(whole // place) % 100 for place in places]
        too_late = whole.max() > 24 * hour and not (scale > 1 and in_sixtieths(whole))
        if too_late or values.min() < 0 or max(map(np.max, pairs)) > 59 or whole.max() < hour / 4:
            continue
        odds = [(0.6 if (p % 15).any() else 0.2) ** len(p) for p in pairs if (p % 50).any()]
        likely = np.ptp(whole // 100) > 0 and (np.ptp(whole) >= 100 or whole.min() >= 100)
        likely = likely and np.prod(odds) < 0.005
        padded = column.fits(r"0\d.*").any()
        if likely or padded or (scale == 1 and whole.min() >= hour):
            return "a time of day without colons", form, bool(likely or padded)
    return None


def _check_days(column: Column, values: Floats, index: int) -> None:
    """Numbers that run on through the days keep each day together. Others begin anew."""
    days, codes = column.beside(index).distinct()
    question = (
        f"if the numbers begin anew on each day in column {days.label}, pass "
        f'{days.table.option("date", index)}, with unit="minutes" or "hours" if not seconds'
    )
    together = np.count_nonzero(np.diff(codes[np.argsort(values, kind="stable")])) < len(days)
    if not together and (np.diff(values) < 0).any() and (np.diff(values) > 0).any():
        raise ValueError(f"the times overlap from day to day: {question}")
    if len(days) > 1 and values.max() <= 86400:
        column.warn("unsure_days", question)
