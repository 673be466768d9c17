"""Go between the clock on the wall and real time."""

import numpy as np
import pandas as pd

from perfectq.arrays import Ints
from perfectq.messages import argument
from perfectq.readers.tables.column import Column
from perfectq.readers.values.clocks import DAY, HOUR


def in_zone(
    column: Column, wall: Ints, utc_offset: Ints | None, after: Ints | None = None
) -> tuple[Ints, Ints]:
    """The times on the local clock and the real ones, of times that may state a `utc_offset`.

    An hour that occurs twice is settled by the real times that they come `after`, or by the order.
    """
    zone = column.options.timezone
    if utc_offset is not None:
        utc = pd.DatetimeIndex(wall - utc_offset, tz="UTC")
        return utc.tz_convert(zone).tz_localize(None).asi8 if zone else wall, utc.asi8
    if not zone:
        _note_clock_change(column, wall.min(), wall.max())
        return wall, wall
    both = (np.full(len(wall), summer) for summer in (True, False))
    one, other = (pd.DatetimeIndex(wall).tz_localize(zone, each, "NaT").asi8 for each in both)
    real, later = np.minimum(one, other), np.maximum(one, other)
    column.refuse(real == pd.NaT.value, f"does not exist in {zone}: the clocks went forward")
    if after is not None:
        return wall, np.where(real >= after, real, later)
    twice = np.flatnonzero(real != later)[:: 1 if wall[0] <= wall[-1] else -1]
    for night in np.unique(wall[twice] // DAY):
        rows = twice[wall[twice] // DAY == night]
        if len(falls := np.flatnonzero(np.diff(wall[rows]) < 0)) != 1:
            advice = "the order of the rows does not tell which is meant; export offsets or UTC"
            raise column.error(rows.min(), f"occurs twice in {zone}, and {advice}")
        real[rows[falls[0] + 1 :]] = later[rows[falls[0] + 1 :]]
    return wall, real


def _note_clock_change(column: Column, first: int, last: int) -> None:
    """Nearly everywhere, clocks change in the small hours of a Sunday in spring or autumn."""
    days = pd.to_datetime(np.arange(first // DAY, last // DAY + 1) * DAY)
    sundays = days[(days.day_of_week == 6) & days.month.isin([3, 4, 9, 10, 11])].asi8
    if np.any((first < sundays + 3 * HOUR) & (last > sundays + HOUR)):
        column.note(
            "time_zone",
            "The times state no zone; if the clocks changed among them, pass "
            f"{argument('timezone', placeholder='NAME')}.",
        )
