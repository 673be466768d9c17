"""Read times such as 0:03:25 or 3m 25s in whole nanoseconds, so nothing is rounded."""

import re
from typing import Any

import numpy as np
import polars as pl

from perfectq.arrays import Ints
from perfectq.messages import argument
from perfectq.readers.tables.cells import CLOCK, SPELLED, anchored, kind
from perfectq.readers.tables.column import Column

SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR
TWO_FIELDS = r"[^:]*:\d\d"
"""Two fields, such as 3:25, with no fraction."""
_INVALID = r"[^:]*:(?:\d\d?:)?[6-9]\d.*|[^:]*:\d(?:[^:\d].*)?|\d+[.-](?:\d+:\d+|\d?:.*)"
"""Minutes or seconds above 59, a last field of one digit, or days before an incomplete time."""
_MOST_SECONDS = 4e9
"""Two such times, in nanoseconds, still add up within a 64-bit integer."""


def clock_times(column: Column, clock: str | None) -> Ints:
    """Read durations, or times with no date. `clock` is the meaning of 3:25, if it is known."""
    column, codes = column.distinct()
    if not (good := column.fits(f"{CLOCK}|{SPELLED}|0")).all():
        is_number = kind(column.cells[int(good.argmin())]) == "number"
        like = " like the rest, so its unit is unknown" if is_number else ""
        column.expect(good, f"a time such as 0:03:25{like}")
    if form := re.search(r"(?<![a-z:])(?:(mm?:ss)|hh?:mm)(?![a-z:])", column.heading, re.I):
        clock = clock or ("m:s" if form[1] else "h:m")
    column.refuse(column.fits("-.*"), "is negative")
    question = (
        f"may be minutes and seconds or hours and minutes: pass {argument('clock', 'm:s')} or "
        f"{argument('clock', 'h:m')}"
    )
    column.refuse(column.fits(TWO_FIELDS) & (clock is None), question)
    column.refuse(column.fits(r"[^:]*:\d\d[.,].*") & (clock == "h:m"), "has a fraction of a minute")
    if clock == "m:s" and column.fits(r"[^:]*:[^:]*").any():
        cause = "may be minutes and seconds as a spreadsheet rewrites it; write 25:30 as 0:25:30"
        column.refuse(column.fits(r"(?:2[4-9]|[3-9]\d|\d{3,}):\d\d:00"), cause)
    column.refuse(column.fits(_INVALID), "is not a valid time")
    days, first, second, third, fraction = _numbers(column, CLOCK)
    minutes, short = first * 60 + second, ~column.fits(".*:.*:.*")
    seconds = days * 86400 + np.where(short & (clock != "h:m"), minutes, minutes * 60 + third)
    spelled = np.dot([86400, 3600, 60, 1, 1e-3, 1e-6, 1e-9], _numbers(column, SPELLED))
    column.refuse(seconds + spelled > _MOST_SECONDS, "is too large")
    return (seconds.astype(int) * SECOND + np.rint((fraction + spelled) * SECOND).astype(int))[
        codes
    ]


def _numbers(column: Column, pattern: str) -> Any:
    """An array for each group of the pattern, with 0 where a cell lacks that group."""
    fields = column.cells.str.extract_groups(anchored(pattern)).struct.unnest()
    numbers = pl.all().str.replace(",", ".").cast(float, strict=False).fill_null(0)
    return fields.select(numbers).to_numpy().T
