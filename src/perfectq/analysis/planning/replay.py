"""Serve a log's customers, first come first served, with a number of servers that changes.

Times are whole microseconds held in floats, so that sums and ties are exact.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Bools, Floats, Ints
from perfectq.sampler.kernel.compiling import entry_point


@entry_point
def _serve(
    arrival: Floats,
    service: Floats,
    patience: Floats,
    changes: Floats,
    servers: Ints,
    ends: Floats,
    offered: Floats,
) -> None:
    """Fill `offered`. With the `ends` of services latest first, fewer than c are busy from the cth.

    Nobody can start before the time offered to an earlier customer, even to one who left.
    """
    now, shift = -np.inf, 0
    for customer in range(len(arrival)):
        now = max(now, arrival[customer])
        while True:
            free = max(now, ends[servers[shift] - 1])
            if shift + 1 == len(changes) or free < changes[shift + 1]:
                break
            shift += 1
            now = max(now, changes[shift])
        now = free
        offered[customer] = now - arrival[customer]
        if offered[customer] <= patience[customer]:
            place, end = servers[shift] - 1, now + service[customer]
            while place > 0 and ends[place - 1] < end:
                ends[place] = ends[place - 1]
                place -= 1
            ends[place] = end


class Timeline(NamedTuple):
    """The times at which periods begin, in order. Each period lasts until the next begins."""

    start: Floats
    period: Ints
    day: Ints

    def shift_at(self, times: Floats) -> Ints:
        """Which entry is in force at each time."""
        return self.start.searchsorted(times, "right") - 1


@dataclass(frozen=True)
class Customers:
    """A log's arrivals, in order, with a row of services and patience for each run of a replay."""

    arrival: Floats
    service: Floats
    patience: Floats
    ticks: float
    """Microseconds in the log's unit of time."""

    def offered_waits(self, timeline: Timeline, servers: Ints) -> Floats:
        """How long each would wait for one of the periods' servers, of which there is always one.

        When the count drops, services under way finish, and none starts while as many are busy as
        planned.
        """
        offered, on_duty = np.empty_like(self.service), servers[timeline.period]
        for service, patience, row in zip(self.service, self.patience, offered, strict=True):
            ends = np.full(on_duty.max(), -np.inf)
            _serve(self.arrival, service, patience, timeline.start, on_duty, ends, row)
        return offered

    def outcomes(self, offered: Floats, measure: str, within: float | None) -> Floats | Bools:
        """What each customer adds to a measure, which is the mean of these."""
        if measure == "mean_wait":
            return np.minimum(offered, self.patience) / self.ticks
        if measure == "p_wait":
            return offered > 0
        if measure == "p_abandon":
            return offered > self.patience
        assert within is not None
        return (offered <= round(within * self.ticks)) & (offered <= self.patience)

    def scores(self, offered: Floats, target: Target) -> Floats | Bools:
        """The `outcomes` for a target's measure."""
        return self.outcomes(offered, target.measure, target.within)
