"""Read dates with times as instants, allowing for the order of their fields and for time zones."""

import datetime as dt
import re
from array import array
from dataclasses import dataclass, field
from itertools import groupby
from zoneinfo import ZoneInfo

from perfectq.readers.cells import DATE
from perfectq.readers.clocks import DAY, TICKS, ticks_of
from perfectq.readers.column import Column
from perfectq.readers.numbers import unreadable
from perfectq.readers.options import Options

_MONTHS = "january february march april may june july august september october november december"
_OFFSET = re.compile(r"z|utc|gmt|(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?")
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


@dataclass
class _Parts:
    """A column of dates taken apart. Days and zones repeat, so each spelling is read once."""

    days: dict[str, int] = field(default_factory=dict)
    """Each spelling of a day, and the first cell that has it."""
    day_of: "array[int]" = field(default_factory=lambda: array("q"))
    times: list[int] = field(default_factory=list)
    """Ticks since midnight, less the offset from UTC where one is given."""
    zones: dict[str, int] = field(default_factory=dict)
    """Each sort of zone ("" for none, "offset", or an abbreviation), and its first cell."""


def instants(column: Column, options: Options) -> list[int]:
    """The ticks of each cell since a fixed origin."""
    parts = _take_apart(column)
    if len(parts.zones) > 1:
        first, second = sorted(parts.zones.values())[:2]
        raise column.error(
            second,
            f"differs in its time zone from {column.show(first)}; "
            "give every timestamp an offset such as +01:00, or none",
        )
    ordinals = _ordinals(column, parts.days, options.date_order)
    ticks = [ordinals[i] * DAY + time for i, time in zip(parts.day_of, parts.times, strict=True)]
    if parts.zones.keys() != {""}:
        return ticks
    if zone := options.zone():
        return _to_utc(column, ticks, zone)
    _note_clock_change(column, min(ticks), max(ticks))
    return ticks


def _take_apart(column: Column) -> _Parts:
    parts = _Parts()
    for i, cell in enumerate(column.cells):
        date = DATE.fullmatch(cell)
        if date is None:
            raise unreadable(column, i, "a date and time such as 2024-01-31 09:15:00")
        try:
            time = ticks_of(date, "h:m") if date["first"] else 0
        except ValueError as error:
            raise column.error(i, str(error)) from None
        if time >= DAY:
            raise column.error(i, "is not a valid time")
        zone = (date["zone"] or "").lower()
        if zone and (offset := _OFFSET.fullmatch(zone)):
            sign, hours, minutes = offset.groups("0")
            time -= (-1 if sign == "-" else 1) * (int(hours) * 60 + int(minutes)) * 60 * TICKS
            zone = "offset"
        parts.zones.setdefault(zone, i)
        parts.day_of.append(parts.days.setdefault(date["day"], i))
        parts.times.append(time)
    return parts


def _ordinal(day: str, order: str) -> int:
    """The number of a day. `order` matters only where the spelling leaves it open."""
    fields = re.findall(r"\d+|(?<!\d)\b[a-z]+", day.lower())
    if fields[0].isalpha() or fields[1].isalpha():
        order = "mdy" if fields[0].isalpha() else "dmy"
        name = fields[order.index("m")]
        months = (i for i, full in enumerate(_MONTHS.split(), 1) if full.startswith(name))
        fields[order.index("m")] = str(next(months, 0))
    elif len(fields[0]) == 4:
        order = "ymd"
    year, month, date = (int(fields[order.index(letter)]) for letter in "ymd")
    if year < 100:
        year += 2000 if year < 69 else 1900
    return dt.date(year, month, date).toordinal()


def _plausible_orders(days: list[str]) -> tuple[str, ...]:
    """The usual orders for this spelling, or all of them if the first field never changes."""
    unchanging = len(days) > 1 and len({re.split(r"\W", day)[0] for day in days}) == 1
    if unchanging or re.fullmatch(r"\d\d-\d\d-\d\d", days[0]):
        return ("dmy", "mdy", "ymd")
    return ("dmy",) if "." in days[0] else ("dmy", "mdy")


def _ordinals(column: Column, days: dict[str, int], date_order: str | None) -> dict[int, int]:
    """Number each day, under the one order that fits them all or any if the gaps agree."""
    readings: dict[str, dict[int, int]] = {}
    failures = []
    for order in (date_order,) if date_order else _plausible_orders(list(days)):
        reading = {}
        for day, i in days.items():
            try:
                reading[i] = _ordinal(day, order)
            except ValueError:
                failures.append(i)
                break
        else:
            readings[order] = reading
    if not readings:
        raise column.error(max(failures), "is not a valid date in the order of the other rows")
    for i in days.values():
        if len({reading[i] - reading[0] for reading in readings.values()}) > 1:
            firsts = " or the ".join(_FIRST[order] for order in readings)
            choices = " or ".join(f'date_order="{order}"' for order in readings)
            raise column.error(i, f"may have the {firsts} first: pass {choices}")
    return next(iter(readings.values()))


def _wall(ticks: int) -> dt.datetime:
    return dt.datetime.min + dt.timedelta(seconds=(ticks - DAY) // TICKS)


def _to_utc(column: Column, ticks: list[int], zone: ZoneInfo) -> list[int]:
    """Convert local times, where an hour may be skipped or repeated."""

    def offsets(i: int) -> tuple[int, ...]:
        wall = _wall(ticks[i])
        both = (zone.utcoffset(wall), zone.utcoffset(wall.replace(fold=1)))
        return tuple(int((each or dt.timedelta()).total_seconds()) * TICKS for each in both)

    direction = 1 if ticks[0] <= ticks[-1] else -1
    utc = list(ticks)
    for (before, after), group in groupby(range(len(ticks))[::direction], key=offsets):
        run = list(group)
        if before < after:
            raise column.error(run[0], f"does not exist in {zone.key}: the clocks went forward")
        change = len(run)
        if before > after:
            steps = [k for k in range(1, len(run)) if ticks[run[k]] < ticks[run[k - 1]]]
            if len(steps) != 1:
                raise column.error(
                    run[0],
                    f"occurs twice in {zone.key}, and the order of the rows does not tell "
                    "which is meant; export the timestamps in UTC or with offsets",
                )
            change = steps[0]
        for k, i in enumerate(run):
            utc[i] -= before if k < change else after
    return utc


def _note_clock_change(column: Column, first: int, last: int) -> None:
    """Nearly everywhere, clocks change in the small hours of a Sunday in spring or autumn."""
    for ordinal in range(max(first // DAY, 1), min(last // DAY, first // DAY + 366) + 1):
        day = dt.date.fromordinal(ordinal)
        spanned = first < ordinal * DAY + 3 * 3600 * TICKS and last > ordinal * DAY + 3600 * TICKS
        if spanned and day.isoweekday() == 7 and day.month in _CLOCK_CHANGE_MONTHS:
            column.notes.append(
                "The times state no zone and were taken to have no clock change; "
                "if they had one, pass timezone=NAME."
            )
            return
