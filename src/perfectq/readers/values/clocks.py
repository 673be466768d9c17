"""Read times written with colons, such as 0:03:25, in whole nanoseconds, so nothing is rounded."""

import re
from fractions import Fraction

import numpy as np

from perfectq.readers.tables.cells import CLOCK, SPELLED, kind
from perfectq.readers.tables.column import Column, Fields, distinct
from perfectq.readers.tables.grid import Ints

SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR


def time_in(fields: Fields, clock: str | None) -> Ints:
    """The time that each cell shows, without its days or its date."""
    column, half, fraction = fields.column, fields.has("half"), fields.has("fraction")
    hours, minutes, seconds = map(fields.number, ("first", "second", "third"))
    invalid = (minutes > 59) | (seconds > 59) | (half & ((hours < 1) | (hours > 12)))
    short = fields.has("second") & ~fields.has("third")
    no_hours = short & ~half & (fraction if clock is None else clock == "m:s")
    column.refuse(short & ~no_hours & fraction, "has a fraction of a minute")
    column.refuse(
        short & ~no_hours & ~half & (clock != "h:m"),
        'may be minutes and seconds or hours and minutes: pass clock="m:s" or clock="h:m"',
    )
    column.refuse(invalid, "is not a valid time")
    if half.any():
        hours = np.where(half, hours % 12 + 12 * np.isin(fields.text("half"), [b"p", b"P"]), hours)
    whole = np.where(no_hours, hours * 60 + minutes, (hours * 60 + minutes) * 60 + seconds)
    column.refuse(whole > 4 * 10**9, "is too large")
    return whole * SECOND + fields.number("fraction", places=9)


def spans(column: Column, clock: str | None, *, times_of_day: bool = False) -> Ints:
    """Read a column of durations, or of times with no date."""
    fields, spelled = Fields(column, CLOCK), column.where(SPELLED.fullmatch)
    if not (good := fields.matched | spelled | (column.cells == b"0")).all():
        is_number = kind(column.text(int(good.argmin()))) == "number"
        like = " like the rest, so its unit is unknown" if is_number else ""
        column.expect(good, f"a time such as 0:03:25{like}")
    column.refuse(fields.has("sign"), "is negative")
    if not times_of_day:
        _note_whole_minutes(fields)
    column.refuse(fields.has("zone"), "has a time zone but no date")
    if form := re.search(r"(?<![a-z:])(?:(mm?:ss)|hh?:mm)(?![a-z:])", column.heading, re.I):
        clock = clock or ("m:s" if form[1] else "h:m")
    if clock == "m:s":
        _refuse_stretched(fields)
    column.refuse((days := fields.number("days")) > 50_000, "is too large")
    times = days * DAY + time_in(fields, clock)
    texts, codes = distinct(column.cells[spelled])
    times[spelled] = np.array([*map(_spelled, texts)], np.int64)[codes]
    column.refuse(times < 0, "is too large")
    return times


def _spelled(text: str) -> int:
    days, hours, minutes, seconds = (Fraction(each or 0) for each in SPELLED.findall(text)[0])
    time = int(days * DAY + hours * HOUR + (minutes * 60 + seconds) * SECOND)
    return time if time < 2**63 else -1


def _note_whole_minutes(fields: Fields) -> None:
    """A spreadsheet takes 3:25 for hours and minutes, and saves it as 03:25:00."""
    column = fields.column
    whole = (fields.has("third") & np.strings.endswith(column.cells, b":00")).all()
    if whole and np.mean(fields.number("first") > 0) > 0.5:
        column.notes.append(
            f"Every time ends in :00. Took {column.show(0)} as hours, minutes and seconds; "
            "a spreadsheet also rewrites minutes and seconds that way."
        )


def _refuse_stretched(fields: Fields) -> None:
    """Among minutes and seconds, a spreadsheet rewrites 25:30 as 25:30:00."""
    column, long = fields.column, fields.has("third")
    stretched = long & (fields.number("first") >= 24) & np.strings.endswith(column.cells, b":00")
    if stretched.any() and (fields.has("second") & ~long).any():
        meant = column.text(i := int(stretched.argmax()))[:-3]
        raise column.error(i, f"may be {meant} as a spreadsheet rewrites it; write it as 0:{meant}")
