"""Replay a log against the servers of each period, and sum up what its customers met."""

from dataclasses import dataclass
from functools import cached_property

from perfectq.analysis.replays.traffic import MEASURES, Traffic, measures_for
from perfectq.analysis.timetables.clock import DAY
from perfectq.analysis.timetables.days import SECOND
from perfectq.analysis.timetables.timeline import Timeline
from perfectq.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Averages:
    """What the customers of a log met, over all its periods, in a replay or as it records itself.

    A measure that a log does not record is None.

    Attributes
    ----------
    service_level : float or None
        The share who began service within the time `within`; None if that was not given. Those who
        gave up count as not served in time.
    mean_wait : float
        The mean time until service began or the customer gave up, in the log's unit.
    p_wait : float
        The share who could not begin at once.
    p_abandon : float or None
        The share who gave up; None if nobody can.
    customers, days : int
        How many these are means of.
    """

    service_level: float | None
    mean_wait: float
    p_wait: float
    p_abandon: float | None
    customers: int
    days: int


@dataclass(frozen=True)
class Replay:
    """A log's customers on its own timeline, with the `day` on which each came."""

    traffic: Traffic
    timeline: Timeline
    day: Ints
    within: float | None
    held: Floats | float = 0
    """How long each waits for the doors to open, in microseconds."""
    first_day: int = 0
    """The days before this one only fill the system, which starts empty, and are not counted."""

    def counted(self, days: Bools) -> Bools:
        """Which customers count for these days."""
        return days[self.day] & (self.day >= self.first_day)

    @cached_property
    def slot(self) -> Ints:
        """The slot in which each customer came, or for which it waited at the door."""
        return self.timeline.slot_at(self.traffic.arrival + self.held)

    def offered_waits(self, servers: Ints) -> Floats:
        """The offered waits with so many servers in each period."""
        return self.traffic.offered_waits(self.timeline, servers, self.held)

    def outcomes(self, offered: Floats) -> dict[str, Floats]:
        """What each customer adds to each measure that has a meaning."""
        measures = measures_for(self.within, self.traffic.has_patience)
        return {each: self.traffic.outcomes(offered, each, self.within) for each in measures}

    def summary(self, offered: Floats, days: Bools) -> Averages:
        """What the customers of these days met."""
        counted = self.counted(days)
        means = {name: float(x[counted].mean()) for name, x in self.outcomes(offered).items()}
        sizes = {"customers": int(counted.sum()), "days": int(days[self.first_day :].sum())}
        return Averages(**{**dict.fromkeys(MEASURES), **means, **sizes})  # type: ignore[arg-type]

    def overtime(self, offered: Floats, servers: Ints, every: float) -> float:
        """The time for which more serve than are planned, as a share of the planned time."""
        traffic = self.traffic
        served = offered[0] <= traffic.patience[0]
        began, service = (traffic.arrival + offered[0])[served], traffic.service[0, served]
        return self.timeline.overtime(servers, began, service, every, DAY * SECOND)
