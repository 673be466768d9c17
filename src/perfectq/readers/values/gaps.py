"""Put timestamps in order, where that is safe, and take the gaps between them."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perfectq.arrays import Floats
from perfectq.messages import argument
from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.column import Column
from perfectq.readers.values.clocks import DAY, HOUR, SECOND
from perfectq.readers.values.days import one_day_advice, used_columns
from perfectq.readers.values.numbers import exact, floats, rounded
from perfectq.readers.values.periods import warn_of_periods
from perfectq.readers.values.repeats import warn_of_repeats
from perfectq.readers.values.times import Times, read_times, time_form

_LACKS_PM = "is half a day out of order: the times may lack AM and PM, or a new date after midnight"
_LACKS_NEW_DATE = "is over half a day out of order: a time after midnight may lack its new date"
_RESTART_SHARE = 0.1
"""Of the range of the times. Rows that were merely written late fall back by less than this."""
_FEWEST_FOR_A_RESTART = 6
"""Fewer plain numbers that are out of order always fall back by much of their range."""
_HALF_DAY = 10 * HOUR
"""A lost PM sets a time back by twelve hours, less the gap, for which this allows two."""


def gaps(column: Column, sort: bool) -> tuple[Floats, bool]:
    """The gaps, with no rounding on the way, and whether they are of plain numbers."""
    options = column.options
    if len(column) < 2:
        raise column.error(0, "is the only timestamp, and a gap needs two")
    form = time_form(column)
    plain = form == "elapsed" and options.columns["date"] is None
    ticks: NDArray
    if plain:
        ticks, dated, half_day_back = floats(column), False, ""
        times = exact(column)
    else:
        read = read_times(column, form)
        ticks, times = read.real, pl.Series(read.real)
        dated = on_one_clock(read, form)
        half_day_back = warn_of_half_day_back(column, read)
        warn_of_periods(column, read.wall, used_columns(column))
        order = slice(None) if times.is_sorted() else np.argsort(ticks, kind="stable")
        advice = (
            "if they are not, read the file as a log, and pass "
            f"{argument('unique', placeholder='COLUMN')}"
        )
        warn_of_repeats(column, ticks, order, None, advice)
    if sort and not times.is_sorted():
        if not dated and (not plain or (len(ticks) >= _FEWEST_FOR_A_RESTART and restarts(ticks))):
            column.warn(
                "unsure_days",
                "the times have no dates, and were sorted as if of one day; if they are not, "
                f"name the column of dates as {argument('date', placeholder='COLUMN')}",
            )
        times = times.sort()
    elif not times.is_sorted():
        # Two bare times that fall are as likely to straddle midnight as to run backward.
        if not times.is_sorted(descending=True) or not (dated or plain or len(ticks) > 2):
            raise _disorder(column, ticks, form, dated, half_day_back)
        column.note(
            "reversed_rows", "The newest timestamp comes first, so they were read in reverse."
        )
        times = times.reverse()
    steps = times.diff()[1:]
    if plain:
        return rounded(steps), True
    return steps.to_numpy() / (SECOND * SECONDS_IN[options.unit]), False


def _disorder(
    column: Column, ticks: NDArray, form: str, dated: bool, half_day_back: str
) -> ValueError:
    """The error for timestamps out of order. It advises sorting only if that cannot merge days."""
    back, options = int(np.argmax(np.diff(ticks) < 0)), column.options
    advice = f"if the rows are just out of order, pass {argument('sort', True)}"
    if not dated and restarts(ticks) and (form != "elapsed" or len(ticks) >= _FEWEST_FOR_A_RESTART):
        advice = need_dates_advice()
    elif half_day_back:
        advice = f"it {half_day_back}"
    elif form == "date" and ticks[back] - ticks[back + 1] <= HOUR and not options.timezone:
        advice += f"; if the clocks went back, pass {argument('timezone', placeholder='NAME')}"
    return column.error(back + 1, f"is earlier than {column.show(back)}: {advice}")


def on_one_clock(times: Times, form: str) -> bool:
    """Whether times cannot begin anew each day: they have dates, or their hours run past 24."""
    return times.dated or (form != "elapsed" and "%" not in form and bool(np.ptp(times.wall) > DAY))


def need_dates_advice() -> str:
    """What to do if times of day begin anew."""
    return (
        f"times on several days need their dates, as {argument('date', placeholder='COLUMN')}; "
        f"{one_day_advice()}"
    )


def restarts(times: NDArray) -> bool:
    """Whether times fall back by much of their range, as those of several days do."""
    times = times * _direction(times)
    return bool((np.maximum.accumulate(times) - times).max() > _RESTART_SHARE * np.ptp(times))


def _direction(times: NDArray) -> int:
    """1, or −1 if most of the times run backward. Two may as well straddle midnight."""
    steps = np.diff(times)
    return -1 if np.sum(steps < 0) > max(1, int(np.sum(steps > 0))) else 1


def warn_of_half_day_back(column: Column, times: Times) -> str:
    """Warn if a few times are half a day out of order on their own date, and return the cause.

    If over a tenth of the rows go back by an hour, the rows are in no order, and it means nothing.
    """
    forward = slice(None, None, _direction(times.wall))
    rows, steps = range(len(times.wall))[forward], np.diff(wall := times.wall[forward])
    if not times.dated or len(steps) < 2 or np.sum(steps < -HOUR) > max(1, len(steps) / 10):
        return ""
    back = np.flatnonzero(steps < -_HALF_DAY) + 1
    back, cause = back[wall[back] // DAY == wall[back - 1] // DAY], _LACKS_PM
    if len(back) and not np.isin(wall % DAY // HOUR, range(1, 13)).all():
        # The clock has 24 hours. A row that was merely written late is followed by more of its day.
        latest = np.maximum.accumulate(wall)
        resumed = np.append(latest, wall.max() + DAY)[latest.searchsorted(latest[back], "right")]
        back = back[(steps[back - 1] < -DAY // 2) & (wall[back] + DAY <= resumed)]
        cause = _LACKS_NEW_DATE
    if not len(back):
        return ""
    column.warn("half_day_back", f"{column.show(rows[back[0]])} {cause}; check that row")
    return cause
