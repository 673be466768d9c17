"""Arrivals by day and period, and how much of each period the data cover."""

import datetime
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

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
"""A judgement: the arrivals in a small part of a period are scaled up at most tenfold."""
DEFAULT_EVERY = 1800
"""Half an hour, the usual period of a call centre's plans."""


class Label(NamedTuple):
    """When a period is: its weekday and its date, if it has them, and its time of day."""

    weekday: str | None
    start: str
    date: str | None


class Work(NamedTuple):
    """By day and period: how many of those who came have a service time, and the sum of those."""

    served: Floats
    total: Floats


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
    work: Work | None = None
    """None if one law, with one mean, holds all day."""

    def totals(self, values: Floats, group: Ints) -> Floats:
        """Add up the days of each group."""
        totals = np.zeros((group.max() + 1, *values.shape[1:]))
        np.add.at(totals, group, values)
        return totals

    def mean_arrivals(self, group: Ints, days: Bools) -> Floats:
        """For each group and column, the mean of these days; NaN where they do not cover it."""
        counts, seen = (self.totals(x * days[:, None], group) for x in (self.counts, self.seen))
        # The row with which a log begins or ends is there by definition, and shows no rate.
        lone = (seen < _GLIMPSE) & (counts <= 1)
        means = np.where(lone, counts, counts / np.maximum(seen, _GLIMPSE))
        return np.where((seen > 0) | (counts > 0), means, np.nan)

    def expected(self, group: Ints, days: Bools) -> Floats:
        """The counts that each day would have at its group's mean rates over these days."""
        return self.seen * np.nan_to_num(self.mean_arrivals(group, days))[group]


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotients, with 0 wherever the divisor is 0."""
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)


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
