"""Read times written with colons, such as 0:03:25, in whole ticks so that nothing is rounded."""

import re
from fractions import Fraction

from perfectq.readers.cells import CLOCK, SPELLED, Unrounded, kind
from perfectq.readers.column import Column
from perfectq.readers.numbers import unreadable

TICKS = 10**12
"""Ticks in a second."""
DAY = 86400 * TICKS


def ticks_of(time: re.Match[str], clock: str | None) -> int:
    """The ticks in a matched time. A ValueError says what is wrong with it."""
    first, second, third, fraction, half = time.group(
        "first", "second", "third", "fraction", "half"
    )
    first = first or "0"
    if third is not None:
        hours, minutes, seconds = int(first), int(second), int(third)
    elif not half and (clock == "m:s" or (fraction and clock is None)):
        hours, minutes, seconds = 0, int(first), int(second)
    elif fraction:
        raise ValueError("has a fraction of a minute")
    elif half or clock == "h:m":
        hours, minutes, seconds = int(first), int(second), 0
    else:
        raise ValueError(
            'may be minutes and seconds or hours and minutes: pass clock="m:s" or clock="h:m"'
        )
    if max(int(second), seconds) > 59 or (half and not 1 <= hours <= 12):
        raise ValueError("is not a valid time")
    if half:
        hours = hours % 12 + (12 if half in "pP" else 0)
    whole = (hours * 60 + minutes) * 60 + seconds
    return whole * TICKS + (int(fraction.ljust(12, "0")) if fraction else 0)


def clock_ticks(column: Column, clock: str | None, *, times_of_day: bool) -> list[int]:
    """Read a column of durations, or of times with no date."""
    clock = _settled(column, clock)
    if clock == "m:s":
        _refuse_stretched(column)
    if not times_of_day:
        _note_whole_minutes(column)
    ticks = []
    for i, cell in enumerate(column.cells):
        time = CLOCK.fullmatch(cell)
        if time is None and (spelled := SPELLED.fullmatch(cell)):
            hours, minutes, seconds = map(Fraction, spelled.groups("0"))
            ticks.append(int(((hours * 60 + minutes) * 60 + seconds) * TICKS))
            continue
        if time is None and cell != "0":
            like = " like the rest, so its unit is unknown" if kind(cell) == "number" else ""
            raise unreadable(column, i, f"a time such as 0:03:25{like}")
        try:
            ticks.append(_checked_ticks(time, clock, times_of_day) if time else 0)
        except ValueError as error:
            raise column.error(i, str(error)) from None
    return ticks


def _settled(column: Column, clock: str | None) -> str | None:
    """How to read 3:25: as a workbook proves, as the user says, or as the heading says."""
    if any(isinstance(cell, Unrounded) for cell in column.cells):
        return "h:m"
    form = re.search(r"(?<![a-z:])(?:(mm?:ss)|hh?:mm)(?![a-z:])", column.heading, re.I)
    return clock or (form and ("m:s" if form[1] else "h:m"))


def _note_whole_minutes(column: Column) -> None:
    """A spreadsheet takes 3:25 for hours and minutes, and saves it as 03:25:00."""
    whole = all(cell.count(":") == 2 and cell.endswith(":00") for cell in column.cells)
    if whole and 2 * sum(cell.lstrip("0")[0] != ":" for cell in column.cells) > len(column.cells):
        column.notes.append(
            f"Every time ends in :00. Took {column.show(0)} as hours, minutes and seconds; "
            "a spreadsheet also rewrites minutes and seconds that way."
        )


def _checked_ticks(time: re.Match[str], clock: str | None, times_of_day: bool) -> int:
    if time["sign"]:
        raise ValueError("is negative")
    if not times_of_day and (time["half"] or time["zone"]):
        raise ValueError("is a time of day, not a duration; for arrivals pass timestamps=True")
    if time["zone"]:
        raise ValueError("has a time zone but no date")
    return int(time["days"] or 0) * DAY + ticks_of(time, clock)


def _refuse_stretched(column: Column) -> None:
    """Among minutes and seconds, a spreadsheet rewrites 25:30 as 25:30:00."""
    if any(cell.count(":") == 1 for cell in column.cells):
        for i, cell in enumerate(column.cells):
            if re.fullmatch(r"(2[4-9]|[3-9]\d|\d{3}):\d\d:00", cell):
                raise column.error(
                    i, f"may be {cell[:-3]} as a spreadsheet rewrites it; write it as 0:{cell[:-3]}"
                )
