"""Read times such as 0:03:25 or 3m 25s in whole nanoseconds, so nothing is rounded."""

import re
from typing import Any

import numpy as np
import polars as pl

from perfectq.readers.tables.cells import CLOCK, SPELLED, kind
from perfectq.readers.tables.grid import Ints
from perfectq.readers.tables.table import Column

SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR
SHORT = r"[^:]*:\d\d"
"""Two fields, such as 3:25, with neither a fraction nor AM or PM."""
_INVALID = r"[^:]*:(?:\d\d?:)?[6-9]\d.*|[^:]*:\d(?:[^:\d].*)?|\d+\.(?:\d+:\d+|\d?:.*)"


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
    question = 'may be minutes and seconds or hours and minutes: pass clock="m:s" or clock="h:m"'
    column.refuse(column.fits(SHORT) & (clock is None), question)
    column.refuse(column.fits(r"[^:]*:\d\d[.,].*") & (clock == "h:m"), "has a fraction of a minute")
    if clock == "m:s" and column.fits(r"[^:]*:[^:]*").any():
        cause = "may be minutes and seconds as a spreadsheet rewrites it; write 25:30 as 0:25:30"
        column.refuse(column.fits(r"(?:2[4-9]|[3-9]\d|\d{3,}):\d\d:00"), cause)
    fields = column.fields(CLOCK)
    days, first, second, third, fraction = _numbers(fields[:, :5])
    half, short = fields["half"].is_not_null().to_numpy(), fields["third"].is_null().to_numpy()
    column.refuse(
        column.fits(_INVALID) | half & ((first < 1) | (first > 12)), "is not a valid time"
    )
    minutes = first * 60 + second
    seconds = np.where(short & ~half & (clock != "h:m"), minutes, minutes * 60 + third)
    spelled = np.dot([86400, 3600, 60, 1], _numbers(column.fields(SPELLED)))
    column.refuse((seconds := seconds + days * 86400) + spelled > 4e9, "is too large")
    times = seconds.astype(np.int64) * SECOND + np.rint((fraction + spelled) * SECOND).astype(int)
    return np.where(half, in_half(times, column.fits(r".*p\.?m.*")), times)[codes]


def in_half(times: Ints, pm: Any) -> Ints:
    """From a clock of 12 hours to one of 24."""
    return times - times % DAY + times % (12 * HOUR) + 12 * HOUR * pm


def _numbers(fields: pl.DataFrame) -> Any:
    numbers = pl.all().str.replace(",", ".").cast(float, strict=False).fill_null(0)
    return fields.select(numbers).to_numpy().T
