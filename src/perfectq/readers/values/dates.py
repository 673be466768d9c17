"""Read dates, allowing for the order of their fields, and place local times in their zone."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from perfectq.readers.tables.column import Column, Fields, distinct
from perfectq.readers.tables.grid import Cells, Ints
from perfectq.readers.values.clocks import DAY, HOUR, SECOND

_OFFSET = re.compile(r"z|utc|gmt|(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?", re.I)
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


def midnights(column: Column, written: Cells, date_order: str | None) -> Ints:
    """Read days under the one order that fits them all, or under any if the gaps agree."""
    days, codes = distinct(written)
    read = {
        order: calendar(days, order) for order in ([date_order] if date_order else orders(days))
    }
    fitting = {order: dates.asi8 for order, dates in read.items() if not dates.hasnans}
    if not fitting:
        last = max(dates.isna().argmax() for dates in read.values())
        column.refuse(codes == last, "is not a valid date in the order of the other rows")
    readings = np.array(list(fitting.values()))
    firsts = " or the ".join(_FIRST[order] for order in fitting)
    choices = " or ".join(f'date_order="{order}"' for order in fitting)
    column.refuse(
        np.ptp(readings - readings[:, :1], axis=0)[codes] > 0,
        f"in column {column.label} may have the {firsts} first: pass {choices}",
    )
    if np.ptp(readings[:, 0]):
        taken = f"{pd.Timestamp(readings[0, 0]):%d %B %Y}".lstrip("0")
        column.notes.append(f"Took {column.show(0)} to be on {taken}; {choices} settles it.")
    return readings[0][codes]


def orders(days: list[str]) -> tuple[str, ...]:
    """The usual orders for this spelling, or all of them if the first field never changes."""
    unchanging = len(days) > 1 and len({re.split(r"\W", day)[0] for day in days}) == 1
    if days[0].isdecimal():
        return ("ymd", "dmy", "mdy")
    if unchanging or re.fullmatch(r"\d\d-\d\d-\d\d", days[0]):
        return ("dmy", "mdy", "ymd")
    return ("dmy",) if "." in days[0] else ("dmy", "mdy")


def calendar(days: list[str], order: str) -> pd.DatetimeIndex:
    """Each day, or NaT. `order` matters only where the spelling leaves it open."""
    spelled = [" ".join(_year_month_day(day, order)) for day in days]
    dates = pd.to_datetime(spelled, format="%Y %m %d", errors="coerce")
    if (named := np.array([not text.replace(" ", "").isdecimal() for text in spelled])).any():
        dates = dates.where(~named, pd.to_datetime(spelled, format="%Y %b %d", errors="coerce"))
    earliest = 1970 if days[0].isdecimal() else 1800
    return dates.where((earliest <= dates.year) & (dates.year < 2100)).as_unit("ns")


def _year_month_day(day: str, order: str) -> list[str]:
    if day.isdecimal():  # A spreadsheet drops the 0 of 030624.
        digits, year = day.zfill(len(day) + len(day) % 2), r"(\d{4})" if len(day) > 6 else r"(..)"
        parts = re.fullmatch("".join(year if each == "y" else "(..)" for each in order), digits)
        fields = list(parts.groups()) if parts else []
    else:
        fields = re.findall(r"\d+|(?<!\d)\b[a-z]{3}", day.lower())
    if len(fields) != 3:
        return []
    if fields[0].isalpha() or fields[1].isalpha():
        order = "mdy" if fields[0].isalpha() else "dmy"
    elif len(fields[0]) == 4:
        order = "ymd"
    year, month, date = (fields[order.index(letter)] for letter in "ymd")
    return [year if len(year) > 2 else str((int(year) - 69) % 100 + 1969), month, date]


def offsets(fields: Fields) -> Ints | None:
    """How far each time is ahead of UTC, if the cells name their zone."""
    if not fields.has("zone").any():
        return None
    zones, codes = distinct(fields.text("zone"))
    found = [_OFFSET.fullmatch(zone) for zone in zones]
    sorts = np.array(["offset" if m else z.lower() for z, m in zip(zones, found, strict=True)])
    fields.column.refuse(
        (sorts != sorts[0])[codes],
        f"differs in its time zone from {fields.column.show(0)}; "
        "give every timestamp an offset such as +01:00, or none",
    )
    if not found[0]:
        return None
    parts = (match.groups("0") for match in found if match)
    minutes = [(-1 if sign == "-" else 1) * (int(h) * 60 + int(m)) for sign, h, m in parts]
    return np.array(minutes)[codes] * 60 * SECOND


def to_utc(column: Column, wall: Ints, zone: ZoneInfo, after: Ints | None) -> Ints:
    """Convert local times. An hour that occurs twice is settled by `after`, or by the order."""

    def localized(times: Ints, ambiguous: object) -> Ints:
        return pd.to_datetime(times).tz_localize(zone, ambiguous, nonexistent="NaT").asi8

    if (real := localized(wall, "NaT")).min() > pd.NaT.value:
        return real
    early, late = np.sort([localized(wall, np.full(len(wall), dst)) for dst in (True, False)], 0)
    column.refuse(early == pd.NaT.value, f"does not exist in {zone.key}: the clocks went forward")
    if after is not None:
        return np.where(early >= after, early, late)
    direction = 1 if wall[0] <= wall[-1] else -1
    new = np.diff(wall[::direction], prepend=0) != 0
    new[0] = True
    try:
        return localized(wall[::direction][new], "infer")[new.cumsum() - 1][::direction]
    except Exception:  # Before version 3, pandas raises an error of pytz.
        raise column.error(
            np.argmax(early != late),
            f"occurs twice in {zone.key}, and the order of the rows does not tell which is meant; "
            "export the timestamps in UTC or with offsets",
        ) from None


def spans_clock_change(wall: Ints) -> bool:
    """Nearly everywhere, clocks change in the small hours of a Sunday in spring or autumn."""
    first, last = wall.min(), wall.max()
    days = pd.to_datetime(np.arange(first // DAY, last // DAY + 1) * DAY)
    sundays = days[(days.day_of_week == 6) & days.month.isin(_CLOCK_CHANGE_MONTHS)].asi8
    return bool(np.any((first < sundays + 3 * HOUR) & (last > sundays + HOUR)))
