"""Serves a log's own arrivals, in their order, with a fixed number of servers."""

from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.measures.visits import Visits
from perfectq.arrays import Floats
from perfectq.laws import interface
from perfectq.laws.record import LogRecord
from perfectq.queue import AnyQueue, Queue
from perfectq.sampler.engine.clock import schedule_tie
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.forward.scheduled import ScheduledQueue
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.kernel.servers import fixed_schedule

Start = Literal["empty", "busy", "joined"]
"""A log does not say who was present as it begins, or resumes after unselected time. A replay can
take it that nobody was; that every server was busy for the first wait, and then for the rest of a
service; or that those from the end of the last stretch still were."""

_COST_OF_A_STRETCH = 2000
"""Roughly, the customers that the kernel could serve in the time that it takes to restart it."""


def record_of(queue: AnyQueue) -> LogRecord | None:
    """The log whose arrivals the queue has. Its waits say nothing of any other demand."""
    return interface.log_record(queue.interarrival) if isinstance(queue, Queue) else None


def replays_if_days_differ(queue: AnyQueue, seed: SeedSequence) -> "Replays | None":
    """The replays of the queue's log, if its daily totals vary more than one steady rate allows."""
    record = record_of(queue)
    if isinstance(queue, Queue) and record is not None and record.days_differ:
        return Replays(queue, record, seed)
    return None


class Replays:
    """Replays of one log. Customers keep their service times if the queue has the log's law.

    The other service times, and every patience, are drawn from the queue's laws.
    """

    def __init__(self, queue: Queue, record: LogRecord, seed: SeedSequence) -> None:
        self.queue, self.record, self._seed = queue, record, seed
        self._arrival = np.append(0.0, record.gaps.cumsum())
        self._service = record.service
        if interface.log_record(queue.service) is not record:
            self._service = np.full(len(self._arrival), np.nan)
        self._edges = [0, *record.resumes.tolist(), len(self._arrival)]
        self.cost = len(self._arrival) + _COST_OF_A_STRETCH * (len(self._edges) - 1)
        """Of one replay, in customers."""

    def run(self, servers: int, start: Start, repeat: int = 0) -> Visits:
        """One replay. Those with the same `repeat` have the same customers."""
        queue, arrival, rng = self.queue, self._arrival, generator(child(self._seed, repeat))
        n, service = len(arrival), self._service.copy()
        service[np.isnan(service)] = queue.service.draw(rng, int(np.isnan(service).sum()))
        patience = None if queue.patience is None else queue.patience.draw(rng, n)
        servers = min(servers, n)
        tie = schedule_tie(queue.service.mean, np.inf, arrival[-1])
        state = ScheduledQueue(fixed_schedule(servers)._replace(tie=tie), queue.waiting_room)
        offers = []
        with announcing_compilation():
            for first, stop in pairwise([0, n] if start == "joined" else self._edges):
                rows = slice(first, stop)
                workload = self.busy(servers, first, rng) if start == "busy" else None
                state.start(arrival[first], workload)
                limits = None if patience is None else patience[rows]
                offers.append(state.serve(arrival[rows], service[rows], limits))
        offered, blocked = map(np.concatenate, zip(*offers, strict=True))
        wait = offered.copy() if patience is None else np.minimum(offered, patience)
        wait[np.flatnonzero(blocked)] = 0
        return Visits(wait, offered, service, blocked)

    def busy(self, servers: int, customer: int, rng: np.random.Generator) -> Floats:
        """Workloads at the high end of what a customer may have found, given its logged wait."""
        wait = 0.0 if self.record.wait is None else np.nan_to_num(self.record.wait[customer])
        under_way = interface.length_biased(self.queue.service)(rng, servers)
        return wait + under_way * rng.random(servers)
