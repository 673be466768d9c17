"""Serve given customers, first come first served, with a number of servers that changes."""

from dataclasses import dataclass

import numpy as np

from perfectq.analysis.timetables.timeline import Timeline
from perfectq.arrays import Bools, Floats, Ints

MEASURES = ("service_level", "mean_wait", "p_wait", "p_abandon")


def outcomes(
    measure: str, offered: Floats, patience: Floats | None, within: float | None
) -> Floats | Bools:
    """What each customer adds to a measure, which is the mean of these.

    The offered wait is what a customer would wait if it never gave up.
    """
    if measure == "p_wait":
        return offered > 0
    if measure == "mean_wait":
        return offered if patience is None else np.minimum(offered, patience)
    if measure == "p_abandon":
        return offered > (np.inf if patience is None else patience)
    assert within is not None
    return offered <= (within if patience is None else np.minimum(patience, within))


def measures_for(within: float | None, has_patience: bool) -> list[str]:
    """The measures that have a meaning."""
    absent = {"service_level": within is None, "p_abandon": not has_patience}
    return [measure for measure in MEASURES if not absent.get(measure)]


@dataclass(frozen=True)
class Traffic:
    """A log's arrivals, in order, with a row of services and patience for each run of a replay.

    Times are whole microseconds held in floats, so that sums and ties are exact.
    """

    arrival: Floats
    service: Floats
    patience: Floats
    ticks: float
    """Microseconds in the log's unit of time."""

    @property
    def has_patience(self) -> bool:
        """Whether anyone would give up."""
        return bool(np.isfinite(self.patience).any())

    def offered_waits(self, timeline: Timeline, servers: Ints, held: Floats | float = 0) -> Floats:
        """The offered waits in each run. `held` is the time that each spends at a closed door."""
        admitted = self.arrival + held
        return held + np.array(
            [
                timeline.empty_queue(servers).serve(admitted, service, patience - held).wait
                for service, patience in zip(self.service, self.patience, strict=True)
            ]
        )

    def outcomes(self, offered: Floats, measure: str, within: float | None) -> Floats:
        """Each customer's outcome, as a mean of the runs. Times are in the log's unit."""
        limit = None if within is None else round(within * self.ticks)
        means = outcomes(measure, offered, self.patience, limit).mean(axis=0)
        return means / self.ticks if measure == "mean_wait" else means
