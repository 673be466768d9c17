"""Read dates as nanoseconds since 1970, allowing for the order of their fields.

One cell shows a format, and Polars reads every cell that is written like it.
"""

import re

import numpy as np
import pandas as pd
import polars as pl

from perfectq.arrays import Ints
from perfectq.messages import argument
from perfectq.readers.tables.cells import AM_PM, BEFORE_TIME, DATE, MONTH, ZONE, match
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import fits
from perfectq.readers.values.clocks import SECOND

_STAMP = (
    rf"(?P<day>{DATE}|\d{{8}}|\d{{6}}$)(?:(?P<before>{BEFORE_TIME}|[_-]?)"
    r"(?P<time>\d\d?:(?:\d\d?:\d\d?|\d\d(?![.,]))|\d{6}|\d{4}(?![.,\d]))"
    rf"(?P<fraction>[.,]\d+|\d{{3}})?(?P<end>(?P<am_pm>{AM_PM})?(?P<zone>{ZONE})?))?"
)
_OFFSET = r" ?(?:z|utc|gmt|(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?)"
_OPEN_ORDER = r"\D*\d\d?[-/.]\d.*"
"""A date whose first field has one or two digits, so that its order is not known."""
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_CYCLE = 146_097 * 86_400  # The calendar repeats after 400 years.
_YEAR = _CYCLE // 400
_MOST_YEARS_FROM_1970 = 290
"""Nanoseconds in a 64-bit integer reach 292 years each way."""
_MOST_YEARS_FROM_FIRST = 90
"""With the first date moved to within 200 years of 1970, this keeps the others in that reach."""


class _UnreadError(ValueError):
    """Holds the position of a cell, and the cause."""


def read_dates(column: Column, orders: list[str] | None = None) -> tuple[Ints, Ints | None]:
    """The times on the wall clock, and their offsets from UTC if they state any.

    Day, month and year are read in the one order that fits all cells, or in any if the gaps agree.
    That holds across the columns of a table.
    """
    cells = "1970-01-01 " + column.cells if column.kind == "clock" else column.cells
    given, read, failures = column.options.date_order, {}, []
    origins = column.table.origins if match(_OPEN_ORDER, cells[0]) else {}
    for order in [given] if given else orders or list(origins) or _usual_orders(cells):
        try:
            read[order] = _in_order(cells, order, any_era=not column.options.is_log)
        except _UnreadError as error:
            failures.append(error.args)
    if not read:
        raise column.error(*max(failures))
    wall, utc_offset = next(iter(read.values()))
    if not origins:
        origins.update({order: each[0] for order, (each, _) in read.items()})
    if len(origins) > 1:
        firsts = " or the ".join(_FIRST[order] for order in origins)
        choices = " or ".join(argument("date_order", order) for order in origins)
        spans = [each - origins[order] for order, (each, _) in read.items()]
        differ = (np.ptp(spans, axis=0) > 0) | (next(iter(origins)) not in read)
        column.refuse(
            differ, f"in column {column.label} may have the {firsts} first: pass {choices}"
        )
    short_year = not given and match(r"\d\d?[-/.]\d\d?[-/.]\d\d(?:\D.*)?", cells[0])
    if short_year or len({each[0] for each, _ in read.values()}) > 1:
        taken = f"{pd.Timestamp(wall[0]):%d %B %Y}".lstrip("0")
        column.note(
            "date_order",
            f"Took {column.show(0)} to be on {taken}; if not, pass "
            f"{argument('date_order', placeholder='ORDER')}.",
        )
    return wall, utc_offset


def zone_name(cell: str) -> str:
    """The abbreviation that ends a timestamp, such as CET, if it has one."""
    found = match(r".*[^a-z]([a-z]{2,4}t)", cell)
    return found[1].upper() if found else ""


def _usual_orders(cells: pl.Series) -> list[str]:
    """The orders in which dates of this spelling are written.

    A first field that never changes, while the dates do, may be the year or the month in any
    spelling.
    """
    year = cells[0][:4]
    others = cells.filter(~cells.str.starts_with(year)) if year.isdecimal() else cells
    open_order = others.filter(fits(others, _OPEN_ORDER))
    if not len(open_order):
        return ["ymd"]
    day = re.match(r"(\D*\d*\D?)[-/.\d]*", open_order[0]) or ["", ""]
    unchanging = cells.str.starts_with(day[1]).all() and not cells.str.starts_with(day[0]).all()
    if unchanging or re.fullmatch(r"\D*\d\d-\d\d-\d\d", day[0]):
        return ["dmy", "mdy", "ymd"]
    return ["dmy"] if "." in day[0] else ["dmy", "mdy"]


def _in_order(cells: pl.Series, order: str, any_era: bool) -> tuple[Ints, Ints | None]:
    """Read dates in one order. With `any_era`, only the gaps between them need be right."""
    seconds, nanoseconds, utc_offset = np.zeros((3, len(cells)), np.int64)
    rest, zones = np.arange(len(cells)), set()
    while len(rest):
        if not (found := match(_STAMP, cells[0])):
            cause = "is not a date such as 2024-01-31 09:15:00; correct it, or empty the cell"
            raise _UnreadError(rest[0], cause)
        offset = match(_OFFSET, found["zone"] or "")
        zones.add("offset" if offset else zone_name(cells[0]))
        if len(zones) > 1:
            advice = "give every timestamp an offset such as +01:00, or none"
            raise _UnreadError(rest[0], f"differs in its time zone from the first; {advice}")
        same = (cells.str.len_bytes() == len(cells[0])) & cells.str.ends_with(found["end"] or "")
        read = _read_like(cells.filter(same), found, order)
        alike = same.to_numpy(writable=True)
        alike[alike] = valid = read[0].is_not_null().to_numpy() & read[1].is_not_null().to_numpy()
        if not alike[0]:
            cause = "is not a valid date in the order of the other rows, or not a valid time"
            raise _UnreadError(rest[0], cause)
        sign, hours, minutes = offset.groups("0") if offset else "000"
        rows = slice(None) if valid.sum() == len(seconds) else rest[alike]
        seconds[rows], nanoseconds[rows] = (each.filter(valid).to_numpy() for each in read)
        utc_offset[rows] = (int(sign + hours) * 60 + int(sign + minutes)) * 60 * SECOND
        if alike.all():
            break
        cells, rest = cells.filter(~alike), rest[~alike]
    if any_era:  # Gaps are the same in any cycle of the calendar.
        seconds -= (seconds[0] + _CYCLE // 2) // _CYCLE * _CYCLE
    low = max(seconds[0] - _MOST_YEARS_FROM_FIRST * _YEAR, -_MOST_YEARS_FROM_1970 * _YEAR)
    high = min(seconds[0] + _MOST_YEARS_FROM_FIRST * _YEAR, _MOST_YEARS_FROM_1970 * _YEAR)
    if (far := (seconds < low) | (seconds > high)).any():
        raise _UnreadError(far.argmax(), "is not a valid date: it is far from our time or the rest")
    return seconds * SECOND + nanoseconds, utc_offset if offset else None


def _read_like(cells: pl.Series, found: re.Match[str], order: str) -> tuple[pl.Series, pl.Series]:
    """The seconds and nanoseconds of cells of this one's length, or null where its format fails."""
    day, before, time, fraction, end, am_pm, _ = found.groups("")
    digits, fields = fraction.lstrip(".,"), iter("HMS")
    form = _day_format(day, order) + before + re.sub(r"\d\d?", lambda _: f"%{next(fields)}", time)
    form, tail = form + fraction.removesuffix(digits), len(digits + end)
    stems = cells.str.head(-tail) if tail else cells
    read = stems.str.to_datetime(form, time_unit="ms", strict=False, cache=False)
    seconds = read.to_physical() // 1000
    if am_pm:
        hour = read.dt.hour().cast(int)
        hour = hour.set((hour < 1) | (hour > 12), None)
        seconds += (hour % 12 + (12 if "p" in am_pm.lower() else 0) - hour) * 3600
    if "%y" in form:  # As in POSIX, 69 is 1969: a century, or 36,525 days, before Polars has it.
        seconds -= (read.dt.year() == 2069).cast(int) * 36_525 * 86_400
    elif seconds.min() != seconds[0]:  # Polars would take 24 for the year 0024.
        seconds = seconds.set(seconds < (seconds[0] or 0) - 1000 * _YEAR, None)
    if not digits:
        return seconds, pl.zeros(len(cells), pl.Int64, eager=True)
    part = cells.str.slice(-tail, places := min(len(digits), 9)).cast(pl.UInt32, strict=False)
    return seconds, part.cast(int) * 10 ** (9 - places)


def _day_format(day: str, order: str) -> str:
    """The pattern for `strptime` of a date that is written like this one."""
    if day.isdecimal():
        return "%" + "%".join(order.replace("y", "Y") if len(day) == 8 else order)
    pieces = re.split(rf"(\d+|{MONTH})", day, flags=re.I, maxsplit=3)
    first, second = pieces[1], pieces[3]
    if first.isalpha() or second.isalpha():
        order = "bdy" if first.isalpha() else "dby"
    elif len(first) == 4:
        order = "ymd"
    for i, letter in zip((1, 3, 5), order, strict=True):
        pieces[i] = "%Y" if letter == "y" and len(pieces[i]) > 2 else f"%{letter}"
    return "".join(pieces)
