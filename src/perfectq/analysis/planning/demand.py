"""Arrivals by day and period, and how much of each period the data cover."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Bools, Floats, Ints
from perfectq.output import display

DAY = 86_400
_LENGTH = re.compile(
    r"(?:(\d*\.?\d+)(?:d|days?))?"
    r"(?:(\d*\.?\d+)(?:h|hrs?|hours?))?"
    r"(?:(\d*\.?\d+)(?:m|mins?|minutes?))?"
)
_GLIMPSE = 0.1
"""A period seen for less than this share counts as seen for this share."""


@dataclass(frozen=True, kw_only=True)
class Demand:
    """A row for each day and a column for each period of the day."""

    every: int
    """Seconds in a period."""
    origin: int = 0
    """Seconds from midnight to the first column."""
    counts: Floats
    seen: Floats
    """The share of the period that the data cover: 2 if the clocks went back over it."""
    weekday: Ints | None
    dates: NDArray[np.datetime64] | None

    def totals(self, values: Floats, group: Ints) -> Floats:
        """Add up the days of each group."""
        return np.array([values[group == each].sum(axis=0) for each in range(group.max() + 1)])

    def mean_arrivals(self, group: Ints, days: Bools) -> Floats:
        """For each group and column, the mean of these days; NaN where they do not cover it."""
        counts, seen = (self.totals(x * days[:, None], group) for x in (self.counts, self.seen))
        return np.where((seen > 0) | (counts > 0), counts / np.maximum(seen, _GLIMPSE), np.nan)


def period_length(every: Any) -> int:
    """The seconds in "30min", "1h", "1h30min", "1d" or a timedelta."""
    if isinstance(every, np.timedelta64 | datetime.timedelta):
        minutes = float(np.timedelta64(every) / np.timedelta64(1, "m"))
    elif isinstance(every, str) and (parts := _LENGTH.fullmatch(every.replace(" ", "").lower())):
        days, hours, minutes = map(float, parts.groups("0"))
        minutes = round(1440 * days + 60 * hours + minutes, 9)
    elif isinstance(every, str) and re.search("[a-zA-Z:]", every):
        raise ValueError(
            f'every must be written in min, h or d, as in every="30min", and be at most a day, '
            f"not {every!r}"
        )
    else:
        raise ValueError(f'every needs a length with its unit, as in every="30min", not {every!r}')
    if not (1 <= minutes <= 1440 and minutes.is_integer()):
        raise ValueError(f"every must be a whole number of minutes, up to a day, not {every!r}")
    return 60 * int(minutes)


def length_text(seconds: int) -> str:
    """A period's length as `period_length` reads it."""
    return f"{seconds // 60}min" if seconds % 3600 else f"{seconds // 3600}h"


def clock_text(seconds: float) -> str:
    """A time of day, as "09:30"."""
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"


def listed(names: Any, most: int = 7) -> str:
    """Names in a sentence, as "a, b and c"."""
    shown = [str(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return display.listed(shown)
