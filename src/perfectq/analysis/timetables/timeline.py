"""The periods of a schedule, laid out on real days."""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.sampler.forward.scheduled import ScheduledQueue
from perfectq.sampler.kernel.servers import Schedule


class Timeline(NamedTuple):
    """The slots in order: when each starts, its period and its day.

    A slot's servers stay until the next slot starts, so after closing time they clear the queue.
    """

    start: Floats
    period: Ints
    day: Ints

    def slot_at(self, times: Floats) -> Ints:
        """Which slot is in force at each time."""
        return self.start.searchsorted(times, "right") - 1

    def empty_queue(self, servers: Ints, waiting_room: int | None = None) -> ScheduledQueue:
        """A queue with so many servers in each period, ready for its first customer."""
        edges = np.concatenate([[-np.inf], self.start[1:], [np.inf]])
        schedule = Schedule(edges, servers[self.period], cycle=0.0, tie=0.0)
        queue = ScheduledQueue(schedule, waiting_room)
        queue.start(self.start[0])
        return queue

    def overtime(
        self, servers: Ints, began: Floats, service: Floats, every: float, day: float
    ) -> float:
        """The time for which more serve than are planned, as a share of the planned time.

        Slots last `every`, and a day lasts `day`. Time stops when the next day would open.
        """
        start, planned = self.start, servers[self.period]
        end = np.minimum(start + every, [*start[1:], np.inf])
        closed = day - np.sum(end - np.clip(end[-1] - day, start, end))
        times = np.concatenate([began, began + service, start, end])
        steps = np.concatenate([np.repeat([1, -1], len(began)), -planned, planned])
        order = np.argsort(times)
        excess = np.maximum(steps[order].cumsum()[:-1], 0)
        lengths = np.diff(np.clip(times[order], start[0], end[-1] + closed))
        return float(excess @ lengths / (planned @ (end - start)))


ONE_PERIOD = Timeline(np.zeros(1), np.zeros(1, np.int64), np.zeros(1, np.int64))
"""For a number of servers that never changes."""
