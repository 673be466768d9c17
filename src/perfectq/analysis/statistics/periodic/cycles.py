"""Simulates whole cycles of a `PeriodicQueue`, some thousands of customers at a time."""

import math
from collections.abc import Iterator

import numpy as np

from perfectq.analysis.statistics.effort import CUSTOMERS_AT_ONCE
from perfectq.analysis.statistics.periodic.counting import (
    BUSY,
    COLUMNS,
    CURSOR,
    WAITING,
    Arrivals,
    ExpectedArrivals,
    Visits,
    add_customers,
    place_arrivals,
)
from perfectq.analysis.statistics.tally import deadline_for
from perfectq.arrays import Floats
from perfectq.queue import PeriodicQueue, most_servers
from perfectq.sampler.engine.schedule import schedule_of
from perfectq.sampler.engine.setup import new_record
from perfectq.sampler.forward.scheduled import ScheduledQueue

_SPARE_DEVIATIONS = 4
"""Gaps are drawn for this many standard deviations more arrivals than are expected, so that one
batch nearly always reaches the end of a short run."""
_LONGEST_SPAN = 1e5
"""Between rewinds, the clock should advance by at most about this many services or periods. Its
rounding then stays far below the tolerance for ties."""
_FEWEST_AT_ONCE = 256


def arrivals_per_cycle(queue: PeriodicQueue) -> float:
    """The expected number of arrivals in one cycle."""
    return queue.arrival_rate * queue.cycle


class Cycles:
    """One replication at a time of a queue, in one thread. It is always at the start of a cycle.

    `run` yields customers, `count` adds those that matter to a record, and `record` returns that.
    """

    def __init__(self, queue: PeriodicQueue, within: float | None = None) -> None:
        self._queue, self._deadline = queue, deadline_for(within)
        expected = queue.every * np.array(queue.arrival_rates)
        self._demand = ExpectedArrivals(queue.every, expected, float(expected.sum()))
        self._schedule = schedule_of(queue)
        self._servers = ScheduledQueue(self._schedule, queue.waiting_room)
        span = _LONGEST_SPAN * min(queue.service.mean, queue.every) * queue.arrival_rate
        self._at_once = int(np.clip(span, _FEWEST_AT_ONCE, CUSTOMERS_AT_ONCE))
        self.start()

    def start(self, state: Floats | None = None) -> None:
        """Begin a replication: empty, or with these workloads and then waits in a waiting room."""
        if state is None:
            self._servers.start(0.0)
        else:
            self._servers.start(0.0, *np.split(state, [most_servers(self._queue)]))
        self._record = np.zeros((len(self._queue.servers), COLUMNS))
        self._spanning = np.zeros((2, len(self._record)), np.int64)

    def run(self, cycles: int, rng: np.random.Generator) -> Iterator[tuple[Arrivals, Visits]]:
        """Serve the customers of so many more cycles, and yield them in batches."""
        cursor, left = new_record(CURSOR), float(cycles)
        while left > 0:
            expected = left * self._demand.per_cycle
            size = math.ceil(expected + _SPARE_DEVIATIONS * (math.sqrt(expected) + 1))
            gaps = rng.standard_exponential(min(size, self._at_once))
            arrays = Arrivals(np.empty_like(gaps), np.empty(len(gaps), np.int64), gaps)
            count = place_arrivals(self._demand, gaps, cursor, left, arrays)
            if count:
                arrivals = Arrivals(arrays.time[:count], arrays.period[:count], arrays.into[:count])
                yield arrivals, self._serve(arrivals.time, rng)
            self._servers.rewind(int(cursor["cycles"]))
            left -= cursor["cycles"]
            cursor["cycles"] = 0

    def _serve(self, times: Floats, rng: np.random.Generator) -> Visits:
        queue = self._queue
        service = np.require(queue.service.draw(rng, len(times)), float, ["C", "W"])
        patience = None if queue.patience is None else queue.patience.draw(rng, len(times))
        offered, blocked = self._servers.serve(times, service, patience)
        wait = offered if patience is None else np.minimum(offered, patience)
        if len(blocked):
            wait = np.where(blocked, 0.0, wait)
        return Visits(wait, offered, service, blocked)

    def count(self, arrivals: Arrivals, visits: Visits) -> None:
        """Add a batch of customers to the record."""
        times = self._queue.every, self._deadline, self._schedule.tie
        add_customers(arrivals, visits, *times, self._record, self._spanning)

    def record(self) -> Floats:
        """What was counted since the start: a row for each period, with `counting`'s columns."""
        record = self._record.copy()
        record[:, [WAITING, BUSY]] += self._queue.every * np.cumsum(self._spanning, axis=1).T
        return record
