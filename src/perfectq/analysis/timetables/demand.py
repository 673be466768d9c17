"""Arrivals by day and period, and how much of each period the data cover."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats, Ints

_GLIMPSE = 0.1
"""A judgement: the arrivals in a small part of a period are scaled up at most tenfold."""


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

    def mean_arrivals(self, group: Ints) -> Floats:
        """For each group and column, the mean of its days; NaN where they do not cover it."""
        counts, seen = (self.totals(x, group) for x in (self.counts, self.seen))
        # The row with which a log begins or ends is there by definition, and shows no rate.
        lone = (seen < _GLIMPSE) & (counts <= 1)
        means = np.where(lone, counts, counts / np.maximum(seen, _GLIMPSE))
        return np.where((seen > 0) | (counts > 0), means, np.nan)

    def expected(self, group: Ints) -> Floats:
        """The counts that each day would have at its group's mean rates."""
        return self.seen * np.nan_to_num(self.mean_arrivals(group))[group]


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotients, with 0 wherever the divisor is 0."""
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)
