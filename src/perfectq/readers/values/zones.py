"""Go between the clock on the wall and real time."""

import numpy as np
import pandas as pd
import polars as pl

from perfectq.readers.tables.grid import Ints
from perfectq.readers.tables.table import Column
from perfectq.readers.values.clocks import DAY, HOUR, SECOND

_MINUTE = 60 * SECOND


def to_local(real: Ints, zone: str) -> Ints:
    """What the clocks of a zone show."""
    times = pl.Series(real).cast(pl.Datetime("ns", zone)).dt.replace_time_zone(None)
    return times.to_physical().to_numpy()


def to_utc(column: Column, wall: Ints, zone: str, after: Ints | None) -> Ints:
    """Convert local times. An hour that occurs twice is settled by `after`, or by the order."""
    codes, minutes = pd.factorize(wall // _MINUTE * _MINUTE)
    local = pl.Series(minutes).cast(pl.Datetime("ns"))
    early, late = (
        local.dt.replace_time_zone(zone, ambiguous=which, non_existent="null").cast(int) - minutes
        for which in ("earliest", "latest")
    )
    skipped = early.is_null().to_numpy()[codes]
    column.refuse(skipped, f"does not exist in {zone}: the clocks went forward")
    real, later = wall + early.to_numpy()[codes], wall + late.to_numpy()[codes]
    if after is not None:
        return np.where(real >= after, real, later)
    twice = np.flatnonzero(real != later)[:: 1 if wall[0] <= wall[-1] else -1]
    for night in np.unique(wall[twice] // DAY):
        rows = twice[wall[twice] // DAY == night]
        if len(falls := np.flatnonzero(np.diff(wall[rows]) < 0)) != 1:
            raise column.error(
                rows.min(),
                f"occurs twice in {zone}, and the order of the rows does not tell which is meant; "
                "export the timestamps in UTC or with offsets",
            )
        real[rows[falls[0] + 1 :]] = later[rows[falls[0] + 1 :]]
    return real


def spans_clock_change(wall: Ints) -> bool:
    """Nearly everywhere, clocks change in the small hours of a Sunday in spring or autumn."""
    first, last = wall.min(), wall.max()
    days = pd.to_datetime(np.arange(first // DAY, last // DAY + 1) * DAY)
    sundays = days[(days.day_of_week == 6) & days.month.isin([3, 4, 9, 10, 11])].asi8
    return bool(np.any((first < sundays + 3 * HOUR) & (last > sundays + HOUR)))
