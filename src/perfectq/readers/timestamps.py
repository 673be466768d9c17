"""Turn a column of arrival times into the gaps between them, with no rounding on the way."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from itertools import pairwise
from typing import TypeVar

import numpy as np

from perfectq.readers.cells import Kind
from perfectq.readers.clocks import TICKS, clock_ticks
from perfectq.readers.column import Column
from perfectq.readers.dates import instants
from perfectq.readers.numbers import in_sixtieths, plain_numbers, unreadable
from perfectq.readers.options import SECONDS_IN, Options

Time = TypeVar("Time", int, Decimal)

_UNIX_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_UNIX_YEARS = (946_684_800, 4_102_444_800)  # 2000 to 2100
_SERIAL_YEARS = (36_526, 55_153)  # 2000 to 2050


def gaps(column: Column, kind: Kind, options: Options) -> tuple[list[float], str | None]:
    """The gaps, and their unit if the timestamps have one."""
    if len(column.cells) < 2:
        raise column.error(0, "is the only timestamp, and a gap needs two")
    if kind in ("date", "datetime"):
        ticks = instants(column, options)
        if not any(":" in cell for cell in column.cells):
            column.warnings.append("the dates have no times of day, so the gaps are whole days")
    elif kind == "clock":
        ticks = clock_ticks(column, options.clock, times_of_day=True)
        if options.sort:
            column.warnings.append("the times have no dates, and were sorted as if of one day")
    elif kind != "number" and column.cells[0] != "0":
        raise unreadable(column, 0, "a date and time such as 2024-01-31 09:15:00")
    else:
        with localcontext(Context(prec=60)):
            return _numeric_gaps(column, options)
    per_unit = TICKS * SECONDS_IN[options.unit]
    ordered = _in_order(column, ticks, kind, options)
    return [(later - earlier) / per_unit for earlier, later in pairwise(ordered)], options.unit


def _numeric_gaps(column: Column, options: Options) -> tuple[list[float], str | None]:
    times = [Decimal(text) for text in plain_numbers(column, options.decimal)]
    low, high = min(times), max(times)
    _refuse_disguised_dates(column, low, high)
    if low >= 0 and high < 240_000:
        plain = np.array(times, dtype=float)
        if in_sixtieths(plain, 100) or in_sixtieths(plain, 1):
            raise column.error(0, "looks like a time of day without colons; write 09:15:00")
    ordered = _in_order(column, times, "number", options)
    unit, per_unit = None, 1
    for name, per_second in _UNIX_UNITS.items():
        if _UNIX_YEARS[0] * per_second <= low and high <= _UNIX_YEARS[1] * per_second:
            column.notes.append(f"Took the numbers as Unix times in {name}.")
            unit, per_unit = options.unit, per_second * SECONDS_IN[options.unit]
    return [float((later - earlier) / per_unit) for earlier, later in pairwise(ordered)], unit


def _refuse_disguised_dates(column: Column, low: Decimal, high: Decimal) -> None:
    if _SERIAL_YEARS[0] <= low and high <= _SERIAL_YEARS[1] and high - low < len(column.cells) - 1:
        raise column.error(
            0,
            "looks like a spreadsheet's serial date, in days: format the column as date and time "
            "(or, if these are plain times, subtract the first from all)",
        )
    if any(1970 * shift <= low and high < 2100 * shift for shift in (10**8, 10**10)):
        raise column.error(0, "looks like a date without separators; write 2024-01-31 09:15:00")


def _in_order(column: Column, times: list[Time], kind: Kind, options: Options) -> Sequence[Time]:
    steps = range(1, len(times))
    back = next((i for i in steps if times[i] < times[i - 1]), None)
    if back is None:
        return times
    if options.sort:
        return sorted(times)
    # Two bare times that fall are as likely to straddle midnight as to run backward.
    if all(times[i] <= times[i - 1] for i in steps) and (kind != "clock" or len(times) > 2):
        column.notes.append("The newest timestamp comes first, so they were read in reverse.")
        return times[::-1]
    advice = "if the rows are just out of order, pass sort=True"
    if kind == "clock":
        advice += "; times on several days need their dates"
    elif (
        kind != "number" and times[back - 1] - times[back] <= 3600 * TICKS and not options.timezone
    ):
        advice += "; if the clocks went back, pass timezone=NAME"
    raise column.error(back, f"is earlier than {column.show(back - 1)}: {advice}")
