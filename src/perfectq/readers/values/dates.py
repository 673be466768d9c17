"""Read dates as nanoseconds since 1970, allowing for the order of their fields.

One cell shows a format, and Polars reads every cell that is written like it.
"""

import re

import numpy as np
import pandas as pd
import polars as pl

from perfectq.readers.tables.cells import BEFORE_TIME, DATE, HALF, MONTH, ZONE, match
from perfectq.readers.tables.grid import Bools, Ints, fits
from perfectq.readers.tables.table import Column
from perfectq.readers.values.clocks import SECOND

_STAMP = (
    rf"(?P<day>{DATE}|\d{{8}}|\d{{6}}$)(?:(?P<before>{BEFORE_TIME}|[_-]?)"
    r"(?P<time>\d\d?:(?:\d\d?:\d\d?|\d\d(?![.,]))|\d{6}|\d{4}(?![.,\d]))"
    rf"(?P<fraction>[.,]\d+|\d{{3}})?(?P<half>{HALF})?(?P<zone>{ZONE})?)?"
)
_OFFSET = r" ?(?:z|utc|gmt|(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?)"
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_CYCLE = 146_097 * 86_400  # The calendar repeats after 400 years.
_YEAR = _CYCLE // 400
_SHAPES = {
    **dict.fromkeys(("%y", "%m", "%d", "%H"), r"\d\d?"),
    **dict.fromkeys(("%M", "%S"), r"[0-5]?\d"),
    **{"%Y": r"\d{4}", "%b": f"(?i:{MONTH})", "%I": "(?:0?[1-9]|1[0-2])"},
}
"""What each directive may stand for. Polars itself would take 24 for the year 0024."""


class _UnreadError(ValueError):
    """Holds the position of a cell, and the cause."""


def read_dates(column: Column, orders: tuple[str, ...] = ()) -> tuple[Ints, Ints | None]:
    """The times on the clock, and how far they are ahead of UTC if they say so.

    They are read under the one order that fits all cells, or under any if the gaps agree.
    """
    given, read, failures = column.options.date_order, {}, []
    cells = "1970-01-01 " + column.cells if column.kind == "clock" else column.cells
    for order in [given] if given else orders or _usual_orders(cells):
        try:
            read[order] = _in_order(cells, order, any_era=not column.options.is_log)
        except _UnreadError as error:
            failures.append(error.args)
    if not read:
        raise column.error(*max(failures))
    wall, ahead = next(iter(read.values()))
    if len(read) > 1:
        walls = np.array([each for each, _ in read.values()])
        firsts = " or the ".join(_FIRST[order] for order in read)
        choices = " or ".join(f'date_order="{order}"' for order in read)
        question = f"in column {column.label} may have the {firsts} first: pass {choices}"
        column.refuse(np.ptp(walls - walls[:, :1], axis=0) > 0, question)
        if np.ptp(walls[:, 0]):
            taken = f"{pd.Timestamp(wall[0]):%d %B %Y}".lstrip("0")
            column.note(f"Took {column.show(0)} to be on {taken}; {choices} settles it.")
    return wall, ahead


def _usual_orders(cells: pl.Series) -> list[str]:
    """Those of this spelling, or all of them if the first field never changes."""
    in_doubt = ~cells.str.starts_with(f"{cells[0][:4]}-").to_numpy()  # ISO dates are not.
    open_order = cells.filter(
        fits(cells, r"\D*\d\d?[-/.]\d.*", in_doubt | (not cells[0][:4].isdecimal()))
    )
    if not len(open_order):
        return ["ymd"]
    day = re.match(r"(\D*\d*\D?)[-/.\d]*", open_order[0]) or ["", ""]
    unchanging = cells.str.starts_with(day[1]).all() and not cells.str.starts_with(day[0]).all()
    if unchanging or re.fullmatch(r"\D*\d\d-\d\d-\d\d", day[0]):
        return ["dmy", "mdy", "ymd"]
    return ["dmy"] if "." in day[0] else ["dmy", "mdy"]


def _in_order(cells: pl.Series, order: str, any_era: bool) -> tuple[Ints, Ints | None]:
    seconds, nanoseconds, ahead = np.zeros((3, len(cells)), np.int64)
    rest, sorts = np.arange(len(cells)), set()
    while len(rest):
        if not (found := match(_STAMP, cells[0])):
            cause = "is not a date such as 2024-01-31 09:15:00; correct it, or empty the cell"
            raise _UnreadError(rest[0], cause)
        offset = match(_OFFSET, zone := found["zone"] or "")
        sorts.add("offset" if offset else zone.strip().lower())
        if len(sorts) > 1:
            advice = "give every timestamp an offset such as +01:00, or none"
            raise _UnreadError(rest[0], f"differs in its time zone from the first; {advice}")
        alike, whole, fraction = _spelled_like(cells, found, order)
        if not alike[0] or whole.has_nulls():
            cause = "is not a valid date in the order of the other rows, or not a valid time"
            raise _UnreadError(rest[alike][whole.is_null()][0] if alike[0] else rest[0], cause)
        sign, hours, minutes = offset.groups("0") if offset else "000"
        rows = slice(None) if len(whole) == len(seconds) else rest[alike]
        seconds[rows], nanoseconds[rows] = whole.to_numpy(), fraction
        ahead[rows] = (int(sign + hours) * 60 + int(sign + minutes)) * 60 * SECOND
        cells, rest = cells.filter(~alike), rest[~alike]
    # Nanoseconds can span 292 years. Gaps are the same in any cycle of the calendar.
    seconds -= any_era * ((seconds[0] + 200 * _YEAR) // _CYCLE * _CYCLE)
    if (far := (abs(seconds - seconds[0]) > 90 * _YEAR) | (abs(seconds) > 290 * _YEAR)).any():
        raise _UnreadError(far.argmax(), "is not a valid date: it is far from our time or the rest")
    return seconds * SECOND + nanoseconds, ahead if offset else None


def _spelled_like(
    cells: pl.Series, found: re.Match[str], order: str
) -> tuple[Bools, pl.Series, Ints | int]:
    """Which cells are written like this one, and their seconds and nanoseconds."""
    day, before, time, fraction, half, zone = found.groups("")
    fields = iter("IMS" if half else "HMS")
    form = _day_format(day, order) + before + re.sub(r"\d\d?", lambda _: f"%{next(fields)}", time)
    shape = re.sub("%?.", lambda piece: _SHAPES.get(piece[0], pl.escape_regex(piece[0])), form)
    if day.isdecimal() and ":" not in time:  # Without separators, each field has all its digits.
        shape = shape.replace("d?", "d").replace("]?", "]")
    shape += re.sub(r"\d", r"\\d", pl.escape_regex(fraction)) + pl.escape_regex(half + zone)
    cells = cells.filter(alike := fits(cells, f"(?-i){shape}"))
    tail, digits = len(fraction + half + zone), fraction.lstrip(".,")
    stems = cells.str.head(-tail) if tail else cells
    form = form.replace("%I", "%H")
    read = stems.str.to_datetime(form, time_unit="ms", strict=False, cache=False)
    seconds = read.to_physical() // 1000
    if half:
        seconds += (12 * ("p" in half.lower()) - 12 * (read.dt.hour() == 12).cast(int)) * 3600
    if "%y" in form:  # As in POSIX, 69 is 1969.
        seconds -= (read.dt.year() == 2069).cast(int) * 36_525 * 86_400
    if not digits:
        return alike, seconds, 0
    part = cells.str.slice(-len(digits + half + zone), places := min(len(digits), 9))
    return alike, seconds, part.cast(int).to_numpy() * 10 ** (9 - places)


def _day_format(day: str, order: str) -> str:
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
